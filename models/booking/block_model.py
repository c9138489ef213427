"""The block model, a set-packing formulation: choose whole bookings from a list.

There is one binary for each listed block or series, which is fixed at 1 for those that stay.
The rows allow one holder at a time in each space, with the gap, and state the rules of rules.py. They put every
commitment inside a block. The wants come from shortage.py, and the other aims from aim_rows.py.
Steps, block lengths and absences need no rows, because no block that breaks them is listed.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from scheduler.models.booking.aim_rows import ALL_PAIRS, EnvyRows, add_aims, commitments_met
from scheduler.models.booking.aims import ADDED, MOVED, GuidedScalarisation, Holdings
from scheduler.models.booking.blocks import NOTHING, Blocks, keyed, moments_of
from scheduler.models.booking.data import BookingData, containing, is_among, runs_past_midnight
from scheduler.models.booking.policies import add_soft_rests
from scheduler.models.booking.rules import (
    Track,
    fullest_moments,
    gaps_reach_past_neighbours,
    moments_covered,
    one_at_a_time,
    pool_rows,
    separate_bookings,
    short_runs,
    too_close_pairs,
    tracks,
)
from scheduler.models.booking.shortage import add_wants
from scheduler.models.program import Bools, Floats, Ints, Program, ranges


@dataclass(frozen=True)
class BlockModel:
    """A program in which column `chosen[k]` books `blocks[k]`.

    `family` groups the columns of which at most one can be 1. It is -1 for all but the free blocks.
    """

    program: Program
    blocks: Blocks
    chosen: Ints
    family: Ints

    def read(self, values: Floats) -> Blocks:
        """Returns the blocks that a solution books."""
        return self.blocks[values[self.chosen] > 0.5]


def block_model(
    data: BookingData,
    free: Blocks,
    stay: Blocks,
    scalarisation: GuidedScalarisation,
    envy: EnvyRows = ALL_PAIRS,
    large: bool = False,
) -> BlockModel:
    """Returns the model that chooses among the `free` blocks, beside those that `stay`.

    A `large` model has fewer entries. It states "one at a time" as a running count, and it leaves out `max_block` for
    runs of meetings.
    """
    program = Program()
    blocks = Blocks.join([free, stay])
    stays = np.arange(len(blocks)) >= len(free)
    chosen = program.columns(len(blocks), lower=stays, integral=True, name="books", by=blocks.labels())
    source, spread = data.spread(blocks)
    variables = chosen[source]
    terms = Holdings(variables, spread, np.ones(len(spread)), len(spread)).after(data.past)
    # Meetings are short, so they have few entries anyway, and only plain rows show which weeks are alike.
    running = large and not data.has_wants.any()
    _one_holder_at_a_time(program, data, spread, variables, running)
    if gaps_reach_past_neighbours(data):
        program.lazy_rows.append(partial(_part_those_too_close, program, data, blocks, chosen))
    families = [*separate_bookings(data, terms.blocks), *(() if large else short_runs(data, terms.blocks))]
    families += pool_rows(data, terms.blocks)
    for track in tracks(data, terms.blocks):
        if running and not len(data.past):
            _at_most_one(program, data, track, variables, running)
        else:
            families.append(one_at_a_time(track, 2 * data.tolerance))
    for rows in families:
        rows.beside(len(data.past)).state(program, variables)
    block, required = containing(data, spread)
    commitments_met(program, data, required, variables[block])
    if data.kept is not None:
        _few_changes(program, data, data.kept, spread, variables)
    add_wants(program, data, blocks, chosen, terms, scalarisation)
    add_soft_rests(program, data, terms, scalarisation)
    add_aims(program, data, terms, scalarisation, envy)
    if len(spread) > len(blocks):
        _drop_repeated_rows(program)
    family = np.full(program.width, -1)
    family[chosen[: len(free)]] = _families(data, free)
    return BlockModel(program.pursue(scalarisation.weights, scalarisation.limits), blocks, chosen, family)


def _families(data: BookingData, blocks: Blocks) -> Ints:
    """Returns a number for each block, such that at most one block with each number can be booked.

    A family is at least an agent's blocks with one start on one layer. Contiguity and wants make larger ones.
    """
    kind = blocks.layer * data.agents + blocks.agent
    time = np.where(data.contiguous[blocks.agent], 0.0, blocks.start)
    if len(serving := np.flatnonzero(blocks.want >= 0)):
        wants, want = data.wants, blocks.want[serving]
        demand = wants.demand_of(blocks[serving], data.clock)
        kind[serving] = len(data.layers) * data.agents + demand
        day = data.clock.day(blocks.start[serving])
        time[serving] = np.where(wants.days_apart[want] > 0, day, time[serving])
        time[serving[wants.time[demand] < 1.5 * wants.length[want]]] = 0.0
    return moments_of(kind, time, data.tolerance)[1]


def _one_holder_at_a_time(program: Program, data: BookingData, blocks: Blocks, chosen: Ints, running: bool) -> None:
    """Adds the rows of each space. A block also takes up its gap after it, and before it too if gaps differ."""
    block, space = data.in_spaces(blocks)
    blocks, chosen = blocks[block], chosen[block]
    gap = data.gap[blocks.agent, blocks.layer]
    earlier, later, bridged = _short_breaks(program, data, blocks, space, chosen)
    variables, sign = np.append(chosen, bridged), np.append(np.ones(len(chosen)), -np.ones(len(bridged)))
    # A break is entered backwards, from the later block's start to the earlier one's end.
    opening, closing = (np.append(np.arange(len(blocks)), side) for side in (later, earlier))
    start, end = blocks.start[opening], blocks.end[closing]
    sides = [(start, end + gap[closing]), (start - gap[opening], end)]
    for first, last in sides if len(gap) and np.ptp(gap) > 0 else sides[:1]:
        real = np.flatnonzero(last - first > 2 * data.tolerance)
        track = Track("one_holder", real, space[opening[real]], first[real], last[real])
        _at_most_one(program, data, track, variables, running, sign[real])


def _part_those_too_close(program: Program, data: BookingData, blocks: Blocks, chosen: Ints, values: Floats) -> bool:
    """Adds a row for each two booked blocks that lack their gap, and returns whether there were any."""
    taken = np.flatnonzero(values[chosen] > 0.5)
    one, other = too_close_pairs(data, blocks[taken])
    program.each((chosen[taken[one]], 1), (chosen[taken[other]], 1), upper=1, name="gap")
    return bool(len(one))


def _short_breaks(
    program: Program, data: BookingData, blocks: Blocks, space: Ints, chosen: Ints
) -> tuple[Ints, Ints, Ints]:
    """Adds a variable for each break shorter than the gap between two blocks of one agent, which needs no gap.

    The variable gives back the time that the two blocks' gaps count twice.
    Returns for each break a block that ends where it begins, one that starts where it ends, and the variable.
    """
    slack = data.tolerance
    block = np.flatnonzero(_may_follow_itself(data)[blocks.agent]) if data.gap.any() else NOTHING.layer
    if not len(block):
        return block, block, block
    holding = space[block] * data.agents + blocks.agent[block]
    seating = np.unique(holding * len(data.layers) + blocks.layer[block], return_inverse=True)[1]
    numbers, samples = [], []
    for times in (blocks.end[block], blocks.start[block]):
        numbers.append(moments_of(seating, times, slack)[1])
        sample = np.unique(numbers[-1], return_index=True)[1]
        samples.append(sample[np.lexsort((times[sample], holding[sample]))])
    ends, starts = samples
    keys = keyed(holding[starts], blocks.start[block[starts]])
    reach = (np.searchsorted(keys, keyed(holding[ends], blocks.end[block[ends]] + x)) for x in (-slack, data.gap.max()))
    end, start = ranges(*reach)
    end, start = ends[end], starts[start]
    one, other = blocks[block[end]], blocks[block[start]]
    pause = other.start - one.end
    may_touch = data.in_atoms[one.agent, one.layer] | data.has_wants[one.agent] | (one.layer != other.layer)
    gap = np.maximum(data.gap[one.agent, one.layer], data.gap[other.agent, other.layer])
    is_short = (pause < gap - 2 * slack) & (may_touch | (pause > slack))
    end, start = end[is_short], start[is_short]
    bridged = program.columns(len(end), name="short_break")
    for number, sample in zip(numbers, (end, start), strict=True):
        used, row = np.unique(number[sample], return_inverse=True)
        there = np.flatnonzero(np.isin(number, used))
        booked = np.searchsorted(used, number[there]), chosen[block[there]], -1
        program.rows(len(used), (row, bridged, 1), booked, upper=0)
    return block[end], block[start], bridged


def _may_follow_itself(data: BookingData) -> Bools:
    """Returns by agent whether two of its bookings can lie within a gap of each other in one space."""
    wants = data.wants
    is_spaced = (wants.time_apart >= data.gap.max()) | ((wants.days_apart > 0) & (not runs_past_midnight(data)))
    is_once = np.bincount(wants.demand_want, wants.time > 1.5 * wants.length[wants.demand_want], len(wants)) == 0
    is_once &= not runs_past_midnight(data) or np.bincount(wants.demand_want, minlength=len(wants)) == 1
    kinds = np.bincount(wants.agent, np.where(is_spaced | is_once, 1, 2), data.agents)
    kinds = kinds + np.bincount(data.committed.agent, minlength=data.agents)
    return np.where(data.has_wants, kinds > 1, ~data.contiguous | data.has_parts)


def _at_most_one(
    program: Program, data: BookingData, track: Track, variables: Ints, running: bool, sign: Floats | None = None
) -> None:
    """Adds rows so that the spans over any one moment of a track sum to at most 1. Some may have `sign` -1."""
    sign, slack = np.ones(len(track.block)) if sign is None else sign, 2 * data.tolerance
    if (sign > 0).all():
        numbers, first, last = fullest_moments(track, slack)
    else:
        rises = np.unique(keyed(track.number, np.where(sign > 0, track.start, track.end)))
        numbers, first, last = moments_covered(track, rises, slack)
    variables, count = variables[track.block], len(numbers)
    if not running:
        span, row = ranges(first, last)
        program.rows(count, (row, variables[span], sign[span]), upper=1, name=track.name)
        return
    load, rows = program.columns(count), np.arange(count)
    later = 1 + np.flatnonzero(np.diff(numbers) == 0)
    real = first < last
    ends = real & (np.append(numbers, -1)[last] == track.number)
    changes = (first[real], variables[real], sign[real]), (last[ends], variables[ends], -sign[ends])
    program.rows(count, *changes, (rows, load, -1), (later, load[later - 1], 1), lower=0, upper=0, name=track.name)


def _few_changes(program: Program, data: BookingData, kept: Blocks, blocks: Blocks, chosen: Ints) -> None:
    """States the aims that count the bookings moved and added."""
    program.add_to_aim(MOVED, chosen[is_among(data, blocks, data.intact)], -1)
    program.add_to_aim(MOVED, program.ONE, len(data.intact))
    added = program.columns(data.agents, upper=len(blocks), integral=True, name="added")
    before = np.bincount(kept.agent, minlength=data.agents)
    program.rows(data.agents, (blocks.agent, chosen, 1), (np.arange(data.agents), added, -1), upper=before)
    program.add_to_aim(ADDED, added, 1)


def _drop_repeated_rows(program: Program) -> None:
    """Drops each row that repeats another, as most weeks of a series do. A random sum of its entries tells a row."""
    row, column, value = program.entries_since()
    marks = np.bincount(row, value * np.random.default_rng(0).random(program.width)[column], program.height)
    signatures = np.column_stack([marks.round(11), program.row_lower, program.row_upper])
    order = np.lexsort(signatures.T)
    is_repeat = np.zeros(program.height, dtype=bool)
    is_repeat[order[1:]] = (signatures[order[1:]] == signatures[order[:-1]]).all(axis=1)
    program.row_lower[is_repeat], program.row_upper[is_repeat] = -np.inf, np.inf
    stays = ~is_repeat[row]
    program.entries = [(row[stays], column[stays], value[stays])]
