"""States the hard rules that holding less cannot break, for the models, the first plan and the check of each plan.

Most are tracks, on which no two spans may overlap: an agent's own time, a member's, or a booking and the rest after it.
The others are capacities, such as a cap or a pool.
Both become rows, each of which keeps what the blocks use of something within a limit.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from scheduler.models.booking.aims import SHORTFALL
from scheduler.models.booking.blocks import NOTHING, PLAIN, Blocks, keyed, moments_of, overlap
from scheduler.models.booking.data import BookingData, same_holder
from scheduler.models.program import Bools, Floats, Ints, Program, Sparse, matches, ranges


class Track(NamedTuple):
    """Spans of time, each of which its `block` takes up. No two with the same `number` may overlap."""

    name: str
    block: Ints
    number: Ints
    start: Floats
    end: Floats


class Rows(NamedTuple):
    """Entries of rows: each `block` uses `amount` of its `row`, and a row has `upper` to give."""

    name: str
    block: Ints
    row: Ints
    amount: Floats
    upper: Floats

    def beside(self, held: int) -> "Rows":
        """Returns the rows that are left once the first `held` blocks are taken. The other blocks then count from 0.

        A row that the held blocks overfill has nothing left.
        """
        if not held:
            return self
        is_held = self.block < held
        left = self.upper - np.bincount(self.row[is_held], self.amount[is_held], len(self.upper))
        return Rows(
            self.name, self.block[~is_held] - held, self.row[~is_held], self.amount[~is_held], np.maximum(left, 0)
        )

    def state(self, program: Program, variables: Ints) -> None:
        """Adds these rows to a program, in which each block has one of the `variables`."""
        program.rows(len(self.upper), (self.row, variables[self.block], self.amount), upper=self.upper, name=self.name)


def tracks(data: BookingData, blocks: Blocks) -> Iterator[Track]:
    """Yields the tracks of these blocks, in which each series is on all its dates. Spaces are not among them."""
    wants = data.wants
    yield Track("one_place", np.arange(len(blocks)), blocks.agent, blocks.start, blocks.end)
    if data.attends.size:
        block, person = np.nonzero(data.attends[np.where(blocks.want >= 0, blocks.want, len(wants) + blocks.agent)])
        yield Track("member", block, person, blocks.start[block], blocks.end[block])
    for rest in (rest for rest in data.rests if rest.aim == SHORTFALL):
        block = rest.binds(blocks)
        yield Track("rest", block, blocks.agent[block], blocks.start[block], blocks.end[block] + rest.time)
    serving = np.flatnonzero(blocks.want >= 0)
    if len(block := serving[wants.time_apart[blocks.want[serving]] > 0]):
        want = blocks.want[block]
        yield Track("apart", block, want, blocks.start[block], blocks.end[block] + wants.time_apart[want])
    if len(block := serving[wants.days_apart[blocks.want[serving]] > 0]):
        want, day = blocks.want[block], data.clock.day(blocks.start[block])
        yield Track("days_apart", block, want, day, day + wants.days_apart[want])


def fullest_moments(track: Track, slack: float) -> tuple[Ints, Ints, Ints]:
    """Finds the moments that need a row: the last start before each end. These are the maximal cliques of the spans.

    Returns each moment's track, and for each span the first moment that it covers and the first beyond it.
    """
    starts = np.unique(keyed(track.number, track.start))
    moments = starts[np.unique(np.searchsorted(starts, keyed(track.number, track.end - slack))) - 1]
    return moments_covered(track, np.sort(moments), slack)


def moments_covered(track: Track, moments: np.ndarray, slack: float) -> tuple[Ints, Ints, Ints]:
    """Returns each moment's track, and for each span the first moment that it covers and the first beyond it."""
    first, last = (np.searchsorted(moments, keyed(track.number, side - slack)) for side in (track.start, track.end))
    return moments.real.astype(np.int64), first, last


def one_at_a_time(track: Track, slack: float) -> Rows:
    """Returns the rows that let no two spans of a track overlap."""
    numbers, first, last = fullest_moments(track, slack)
    span, row = ranges(first, last)
    return Rows(track.name, track.block[span], row, np.ones(len(row)), np.ones(len(numbers)))


def separate_bookings(data: BookingData, blocks: Blocks) -> Iterator[Rows]:
    """Yields rows for agents without wants: one block on a layer if contiguous, and otherwise no two that touch."""
    holding = blocks.layer * data.agents + blocks.agent
    if len(block := np.flatnonzero(data.contiguous[blocks.agent])):
        keys, row = np.unique(holding[block], return_inverse=True)
        yield Rows("contiguous", block, row, np.ones(len(block)), np.ones(len(keys)))
    is_whole = ~(data.contiguous | data.has_wants)[blocks.agent] & ~data.in_atoms[blocks.agent, blocks.layer]
    if len(block := np.flatnonzero(is_whole)):
        ends = np.append(blocks.start[block], blocks.end[block])
        moments, row = moments_of(np.tile(holding[block], 2), ends, data.tolerance)
        yield Rows("no_touching", np.tile(block, 2), row, np.ones(len(row)), np.ones(len(moments)))


def pool_rows(data: BookingData, blocks: Blocks) -> Iterator[Rows]:
    """Yields the cumulative constraint of the pools: at no moment do the bookings use more of one than it has."""
    uses = data.wants.uses
    if not len(uses.want):
        return
    block, use = matches(blocks.want, uses.want)
    track = Track("pool", block, uses.pool[use], blocks.start[block], blocks.end[block])
    pool, first, last = fullest_moments(track, 2 * data.tolerance)
    span, row = ranges(first, last)
    yield Rows(track.name, block[span], row, uses.amount[use[span]], uses.size[pool])


def short_runs(data: BookingData, blocks: Blocks) -> Iterator[Rows]:
    """Yields the rows of `max_block` for wants, whose bookings may touch: any longer stretch has a free cell."""
    longest = data.max_block[blocks.agent, blocks.layer]
    block = np.flatnonzero(data.has_wants[blocks.agent] & (longest < data.most_held[blocks.agent] - data.tolerance))
    if not len(block):
        return
    holding = np.tile(blocks.layer[block] * data.agents + blocks.agent[block], 2)
    points, number = moments_of(holding, np.append(blocks.start[block], blocks.end[block]), data.tolerance)
    first, last = np.split(number, 2)
    reach = np.zeros(len(points))
    reach[number] = np.tile(longest[block], 2)
    beyond = np.searchsorted(points, keyed(points.real, points.imag + reach + 4 * data.tolerance))
    is_row = np.append(points.real, -1)[beyond] == points.real
    span, row = ranges(np.searchsorted(beyond, first, side="right"), last)
    span, row = span[is_row[row]], row[is_row[row]]
    cells = np.minimum(last[span], beyond[row]) - np.maximum(first[span], row)
    upper = np.maximum(beyond - np.arange(len(points)) - 1.0, 0.0)
    yield Rows("max_block", block[span], row, cells.astype(float), upper)


def every_row(data: BookingData, held: Blocks, blocks: Blocks) -> Iterator[Rows]:
    """Yields what `blocks` use of the room that the past and `held` leave. Spaces are left to the caller."""
    slack = 2 * data.tolerance
    taken = Blocks.join([data.past, data.spread(held)[1]])
    source, spread = data.spread(blocks)
    both = Blocks.join([taken, spread])
    families = [one_at_a_time(track, slack) for track in tracks(data, both)]
    families += [*separate_bookings(data, both), *short_runs(data, both), *pool_rows(data, both)]
    families += [Rows("cap", *cap.loads(both), cap.most.ravel()) for cap in data.caps]
    for rows in (rows.beside(len(taken)) for rows in families):
        if len(spread) > len(blocks):
            # The dates of one series may share a row.
            summed = Sparse.of(rows.row, source[rows.block], rows.amount, len(rows.upper))
            yield Rows(rows.name, summed.index, summed.line, summed.value, rows.upper)
        else:
            yield rows._replace(block=source[rows.block])
    if len(serving := np.flatnonzero(blocks.want >= 0)):
        demand = data.wants.demand_of(blocks[serving], data.clock)
        yield Rows("wanted", serving, demand, blocks.length[serving], data.wants.unmet(held, data.clock))


def fitting(data: BookingData, held: Blocks, blocks: Blocks) -> Bools:
    """Returns which of the blocks could each be added to those that are held."""
    fits = in_free_space(data, held, blocks)
    free = np.flatnonzero(fits)
    held = data.linked_to(held, blocks)
    for rows in every_row(data, held, blocks[free]) if len(free) else ():
        fits[free[rows.block[rows.amount > rows.upper[rows.row] + 4 * data.tolerance]]] = False
    return fits


def within_caps(data: BookingData, held: Blocks, blocks: Blocks) -> Bools:
    """Returns which blocks keep the caps beside those that are held. This part of `fitting` is quick on long blocks."""
    fits = np.ones(len(blocks), dtype=bool)
    for cap in data.caps:
        block, key, amount = cap.loads(blocks)
        left = cap.most - cap.held(Blocks.join([data.past, held]))
        fits[block[amount > left.ravel()[key] + 2 * data.tolerance]] = False
    return fits


def in_free_space(data: BookingData, held: Blocks, blocks: Blocks) -> Bools:
    """Returns which blocks keep clear of those held in their spaces, and of the gap where the agent is another."""
    fits = np.ones(len(blocks), dtype=bool)
    (source, spread), taken = data.spread(blocks), data.spread(held)[1]
    (block, space), (other, taken_space) = data.in_spaces(spread), data.in_spaces(taken)
    mine, theirs = matches(space, taken_space)
    fits[source[block[mine[_too_close(data, spread[block[mine]], taken[other[theirs]])]]]] = False
    return fits


def gap_between(data: BookingData, blocks: Blocks, others: Blocks) -> Floats:
    """Returns the gap that each block needs from its counterpart, if the two are in one space."""
    gap = np.maximum(data.gap[blocks.agent, blocks.layer], data.gap[others.agent, others.layer])
    return gap * (blocks.agent != others.agent)


def _too_close(data: BookingData, blocks: Blocks, others: Blocks) -> Bools:
    return -overlap(blocks, others) < gap_between(data, blocks, others) - 2 * data.tolerance


def neighbours(block: Ints, number: Ints, start: Floats) -> tuple[Ints, Ints]:
    """Returns each two blocks that follow one another on a track or in a space."""
    order = np.lexsort((start, number))
    follows = np.flatnonzero(np.diff(number[order]) == 0)
    return block[order[follows]], block[order[follows + 1]]


def too_close_pairs(data: BookingData, blocks: Blocks) -> tuple[Ints, Ints]:
    """Returns each two blocks that overlap in a space, or that lack the gap between them."""
    source, spread = data.spread(blocks)
    block, space = data.in_spaces(spread)
    if gaps_reach_past_neighbours(data):
        one, other = (block[side] for side in matches(space, space))
        one, other = one[one < other], other[one < other]
    else:
        one, other = neighbours(block, space, spread.start[block])
    is_close = _too_close(data, spread[one], spread[other])
    return source[one[is_close]], source[other[is_close]]


def gaps_reach_past_neighbours(data: BookingData) -> bool:
    """Returns whether a gap can bind two blocks that do not follow each other.

    An agent may go straight from a part to its whole, whose longer gap then reaches back to the holder before.
    """
    return bool(data.has_parts and np.ptp(data.gap, axis=1).any())


def is_allowed(data: BookingData, blocks: Blocks) -> bool:
    """Returns whether tidy blocks keep all of these rules. This guards against the solvers' tolerances."""
    if not are_possible(data, blocks).all() or len(too_close_pairs(data, blocks)[0]):
        return False
    slack = 4 * data.tolerance
    return all(
        (np.bincount(rows.row, rows.amount, len(rows.upper)) <= rows.upper + slack).all()
        for rows in every_row(data, NOTHING, blocks)
    )


def are_possible(data: BookingData, blocks: Blocks) -> Bools:
    """Returns which blocks keep the rules that concern one block alone. For wants, the options keep the step."""
    slack, where = 2 * data.tolerance, (blocks.agent, blocks.layer)
    fine = (blocks.layer >= 0) & (blocks.start >= data.opens[blocks.layer] - slack)
    fine &= blocks.end <= data.closes[blocks.layer] + slack
    fine &= (blocks.length >= data.min_block[where] - slack) & (blocks.length <= data.max_block[where] + slack)
    block, barred = same_holder(data, blocks, data.barred)
    fine[block[overlap(blocks[block], data.barred[barred]) > slack]] = False
    is_plain = blocks.want == PLAIN
    if is_plain.any():
        may_start, may_end = data.is_on_step(blocks)
        block, loose = same_holder(data, blocks, data.loose_cuts)
        may_start[block[np.abs(blocks.start[block] - data.loose_cuts.start[loose]) <= slack]] = True
        may_end[block[np.abs(blocks.end[block] - data.loose_cuts.end[loose]) <= slack]] = True
        fine &= (may_start & may_end) | ~is_plain
    return fine
