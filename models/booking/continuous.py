"""Models bookings in continuous time. Every schedule is a solution, so the models' bounds hold for all schedules.

Time is cut into cells wherever a value or a rule changes. A variable is the part of a cell that one agent holds.
The rows say that a cell is held at most once, and that an agent is in at most one place in each cell's time. They also
state the commitments and the aims. That much is an LP which ignores where in a cell a part lies.

The exact model adds a slot for each possible block, with a start and an end in the incremental formulation of a
piecewise linear function. A binary orders each two slots that must not overlap. It is exact on step densities.
"""

from dataclasses import dataclass, replace

import numpy as np

from scheduler.models.booking.aim_rows import ALL_PAIRS, EnvyRows, add_aims, commitments_met
from scheduler.models.booking.aims import ADDED, MOVED, SHORTFALL, GuidedScalarisation, Holdings
from scheduler.models.booking.blocks import Blocks, distinct, overlap
from scheduler.models.booking.cuts import landmarks, snap
from scheduler.models.booking.data import BookingData, same_holder
from scheduler.models.booking.rules import gap_between
from scheduler.models.program import Floats, Ints, Program, matches, ranges

_MAX_SLOTS = 6  # for one agent on one layer
_SLOPE_CELLS = 16  # per layer, at least, where densities are not steps


@dataclass(frozen=True)
class PossibleBlocks:
    """The slots, each as a block that spans its layer, with their variables. Times are in units from the opening."""

    blocks: Blocks
    used: Ints
    start: Ints
    end: Ints


@dataclass(frozen=True)
class ContinuousModel:
    """A program in which column `hold[k]` is the part of `cells[k]` that its agent holds."""

    program: Program
    data: BookingData
    cells: Blocks
    hold: Ints
    slots: PossibleBlocks | None

    def read(self, values: Floats) -> Blocks:
        """Returns the blocks of the slots that a solution uses."""
        if self.slots is None:
            return Blocks.of()
        slots, unit = self.slots, self.data.unit
        start, end = (slots.blocks.start + values[side] * unit for side in (slots.start, slots.end))
        found = Blocks(slots.blocks.agent, slots.blocks.layer, start, end)
        return snap(self.data, found[(values[slots.used] > 0.5) & (found.length > 1e-5 * unit)], 1e-6 * unit)


def cut_into_cells(data: BookingData, near: Blocks, limit: int) -> Blocks | None:
    """Returns the cells that each agent may hold, or None if they are over `limit`. Slopes are also cut at `near`."""
    gaps = np.unique(np.append(data.gap, [rest.time for rest in data.rests]))[:, None]
    parts = [landmarks(data, layer) for layer in range(len(data.layers))]
    parts += [(data.committed.start - gaps).ravel(), (data.committed.end + gaps).ravel()]
    for k in (k for k, layer in enumerate(data.layers) if layer.degree):
        parts += [np.linspace(data.opens[k], data.closes[k], _SLOPE_CELLS + 1), near.on(k).start, near.on(k).end]
    moments = distinct(np.concatenate(parts), data.tolerance)
    first, last = (np.searchsorted(moments, side - data.tolerance) for side in (data.opens, data.closes))
    if (last - first).sum() * data.agents > limit:
        return None
    layer, moment = ranges(first, last)
    agent, moment = np.repeat(np.arange(data.agents), len(layer)), np.tile(moment, data.agents)
    cells = Blocks(agent, np.tile(layer, data.agents), moments[moment], moments[moment + 1])
    free = np.ones(len(cells), dtype=bool)
    cell, barred = same_holder(data, cells, data.barred)
    free[cell[overlap(cells[cell], data.barred[barred]) > data.tolerance]] = False
    cells = cells[free]
    # No block fits in a stretch between two absences that is shorter than the shortest block.
    stretch = np.cumsum(
        (np.diff(np.flatnonzero(free), prepend=-2) > 1)
        | (np.diff(cells.layer * data.agents + cells.agent, prepend=-1) != 0)
    )
    totals = [np.where(cap.layers, cap.most, np.inf) for cap in data.caps if cap.is_total]
    longest = np.min([data.max_block, *totals], axis=0)
    room = np.minimum(np.bincount(stretch, cells.length)[stretch], longest[cells.agent, cells.layer])
    return cells[room >= data.min_block[cells.agent, cells.layer] - 2 * data.tolerance]


def slot_counts(data: BookingData, rules_only: bool) -> Ints | None:
    """Returns by [agent, layer] how many blocks a best schedule can need, or None if that is too many or unknown."""
    if data.contiguous.all():
        return np.ones((data.agents, len(data.layers)), np.int64)
    shortest = np.maximum(data.min_block, data.step * (len(data.loose_cuts) == 0))
    if not shortest.all():
        return None
    counts = np.floor((data.closes - data.opens) / shortest + 1e-9)
    if rules_only and all(count.is_total for count in data.counts if count.binds_below.any()):
        commitments = np.bincount(data.committed.agent, minlength=data.agents)
        counts = np.minimum(counts, np.ceil(data.least_time[:, None] / shortest) + commitments[:, None])
    return counts.astype(np.int64) if counts.max() <= _MAX_SLOTS else None


def continuous_model(
    data: BookingData,
    cells: Blocks,
    scalarisation: GuidedScalarisation,
    counts: Ints | None = None,
    envy: EnvyRows = ALL_PAIRS,
    present: bool = False,
) -> ContinuousModel:
    """Returns the exact model if there are `counts` of slots, and otherwise the LP.

    With `present`, the LP also gets binaries for who is on each layer at all.
    """
    program = Program()
    hold = program.columns(len(cells), name="holds_part", by=cells.labels())
    moment = np.unique(cells.start, return_inverse=True)[1]
    exclusive = [data.in_spaces(cells), (np.arange(len(cells)), cells.agent), np.nonzero(data.attends[cells.agent])]
    for cell, group in exclusive:
        keys, row = np.unique(group * (moment.max(initial=0) + 1) + moment[cell], return_inverse=True)
        program.rows(len(keys), (row, hold[cell], 1), upper=1, name="one_at_a_time")
    _commitments(program, data, cells, hold)
    if data.contiguous.all():
        _one_block_per_layer(program, data, cells, hold)
    slots = None if counts is None else _slots(program, data, cells, hold, counts)
    if slots is not None:
        _in_order(program, data, slots)
        _on_step(program, data, slots)
    elif present:
        _presence(program, data, cells, hold)
    if data.kept is not None:
        _few_changes(program, data, data.kept, cells, hold, slots)
    terms = Holdings(hold, cells, np.ones(len(cells)), value_error=_value_error(program, data, cells, hold))
    add_aims(program, data, terms.after(data.past), scalarisation, envy)
    return ContinuousModel(program.pursue(scalarisation.weights, scalarisation.limits), data, cells, hold, slots)


def _covers(program: Program, data: BookingData, cells: Blocks, hold: Ints, spans: Blocks) -> Ints:
    """Adds and returns a binary for each span, which can be 1 only if its agent holds all of it."""
    span, cell = same_holder(data, spans, cells)
    inside = overlap(spans[span], cells[cell]) > data.tolerance
    span, cell = span[inside], cell[inside]
    possible = np.bincount(span, cells.length[cell], len(spans)) >= spans.length - 1e-6 * data.unit
    possible &= spans.length <= data.max_block[spans.agent, spans.layer] + 2 * data.tolerance
    covered = program.columns(len(spans), upper=possible, integral=True)
    program.each((hold[cell], 1), (covered[span], -1), lower=0)
    return covered


def _commitments(program: Program, data: BookingData, cells: Blocks, hold: Ints) -> None:
    """Adds the rows that hold each commitment, and that keep its rests and gaps free."""
    committed = data.committed
    covered = _covers(program, data, cells, hold, committed)
    commitments_met(program, data, np.arange(len(committed)), covered)
    for rest in (rest for rest in data.rests if rest.aim == SHORTFALL):
        commitment, bound = rest.binds(committed), rest.binds(cells)
        required, cell = matches(committed.agent[commitment], cells.agent[bound])
        required, cell = commitment[required], bound[cell]
        near = (committed.layer[required] != cells.layer[cell]) & (
            -overlap(committed[required], cells[cell]) < rest.time
        )
        near &= (
            np.maximum(cells.end[cell] - committed.end[required], committed.start[required] - cells.start[cell])
            <= rest.time
        )
        program.each((hold[cell[near]], 1), (covered[required[near]], 1), upper=1)
    if data.gap.any():
        required, cell = matches(committed.layer, cells.layer)
        distance = -overlap(committed[required], cells[cell])
        gap = gap_between(data, committed[required], cells[cell])
        near = (distance > -data.tolerance) & (distance < gap - 2 * data.tolerance)
        program.each((hold[cell[near]], 1), (covered[required[near]], 1), upper=1)


def _one_block_per_layer(program: Program, data: BookingData, cells: Blocks, hold: Ints) -> None:
    """Limits an agent's time on a layer to its longest block, and a layer's time to what the gaps leave."""
    time = cells.length / data.unit
    longest = np.minimum(data.max_block, data.open_time)
    if np.isfinite(data.max_block).any():
        upper = longest.T.ravel() / data.unit
        program.rows(len(upper), (cells.layer * data.agents + cells.agent, hold, time), upper=upper)
    if data.gap.any():
        gaps = np.arange(data.agents)[:, None] * data.gap.min(axis=0)
        filled = np.minimum(np.cumsum(np.sort(longest, axis=0)[::-1], axis=0), data.closes - data.opens - gaps)
        program.rows(len(data.layers), (cells.layer, hold, time), upper=filled.max(axis=0) / data.unit)


def _few_bookings(program: Program, data: BookingData, spans: Blocks, used: Ints) -> None:
    """Adds the caps on bookings. Each `used` is a booking in its span, and counts where all of the span does."""
    for cap in (cap for cap in data.caps if cap.of_bookings):
        span, key, time = replace(cap, of_bookings=False).loads(spans)
        inside = time >= spans.length[span] - data.tolerance
        keys, row = np.unique(key[inside], return_inverse=True)
        left = cap.most - cap.held(data.past)
        program.rows(len(keys), (row, used[span[inside]], 1), upper=left.ravel()[keys], name="at_most")


def _presence(program: Program, data: BookingData, cells: Blocks, hold: Ints) -> None:
    """Adds a binary for each agent on each layer. Whoever is there holds whole steps and at least a shortest block.

    All but one of the agents on a layer also take up a gap.
    """
    holdings, row = np.unique(cells.layer * data.agents + cells.agent, return_inverse=True)
    layer, agent = np.divmod(holdings, data.agents)
    present, time = program.columns(len(holdings), integral=True), cells.length / data.unit
    program.each((hold, 1), (present[row], -1), upper=0)
    _few_bookings(program, data, Blocks(agent, layer, data.opens[layer], data.closes[layer]), present)
    shortest = (np.arange(len(holdings)), present, -data.min_block[agent, layer] / data.unit)
    program.rows(len(holdings), (row, hold, time), shortest, lower=0)
    whole = np.flatnonzero(data.has_step[agent, layer] & ~np.isin(agent, data.loose_cuts.agent))
    step = data.step[agent, layer][whole]
    steps = program.columns(len(whole), upper=(data.closes - data.opens)[layer[whole]] // step + 1, integral=True)
    cell, place = matches(row, whole)
    in_steps = (place, hold[cell], cells.length[cell] / step[place]), (np.arange(len(whole)), steps, -1)
    program.rows(len(whole), *in_steps, lower=0, upper=0)
    for gap in np.unique(data.gap[data.gap > 0]):
        gaps = (layer, present, np.minimum(data.gap[agent, layer], gap) / data.unit)
        program.rows(
            len(data.layers), (cells.layer, hold, time), gaps, upper=(data.closes - data.opens + gap) / data.unit
        )


def _slots(program: Program, data: BookingData, cells: Blocks, hold: Ints, counts: Ints) -> PossibleBlocks:
    """Adds the slots. Each has a fill for each cell before its start and before its end, and holds what lies between.

    Along the layer the fills fall from 1 to 0, which binaries enforce.
    """
    moments = distinct(np.concatenate([cells.start, cells.end, data.opens, data.closes]), data.tolerance)
    holdings = np.unique(cells.layer * data.agents + cells.agent)
    layer, agent = np.divmod(np.repeat(holdings, counts.T.ravel()[holdings]), data.agents)
    blocks = Blocks(agent, layer, data.opens[layer], data.closes[layer])
    slot, moment = ranges(*(np.searchsorted(moments, side - data.tolerance) for side in (blocks.start, blocks.end)))
    width, span = np.diff(moments)[moment] / data.unit, blocks.length / data.unit
    inner, each = np.flatnonzero(np.diff(slot) == 0), np.arange(len(blocks))
    fills, times = [], []
    by = {"agent": agent, "layer": layer}
    for side in ("start", "end"):
        fill, passed = program.columns(len(slot)), program.columns(len(inner), integral=True)
        program.each((fill[inner], 1), (passed, -1), lower=0)
        program.each((passed, 1), (fill[inner + 1], -1), lower=0)
        time = program.columns(len(blocks), upper=span, name=side, by=by)
        program.rows(len(blocks), (slot, fill, width), (each, time, -1), lower=0, upper=0)
        fills.append(fill)
        times.append(time)
    program.each((fills[1], 1), (fills[0], -1), lower=0)
    own = (cells.layer * data.agents + cells.agent) * len(moments) + np.searchsorted(
        moments, cells.start - data.tolerance
    )
    keys, row = np.unique(
        np.append((layer * data.agents + agent)[slot] * len(moments) + moment, own), return_inverse=True
    )
    filled = row[: len(slot)]
    program.rows(
        len(keys), (filled, fills[1], 1), (filled, fills[0], -1), (row[len(slot) :], hold, -1), lower=0, upper=0
    )
    used = program.columns(len(blocks), integral=True, name="books", by=by)
    program.each((times[1], 1), (times[0], -1), (used, -data.min_block[agent, layer] / data.unit), lower=0)
    program.each(
        (times[1], 1), (times[0], -1), (used, -np.minimum(data.max_block[agent, layer] / data.unit, span)), upper=0
    )
    twin = np.flatnonzero((np.diff(agent) == 0) & (np.diff(layer) == 0))
    program.each((times[0][twin + 1], 1), (times[1][twin], -1), lower=0)
    program.each((used[twin], 1), (used[twin + 1], -1), lower=0)
    _few_bookings(program, data, blocks, used)
    return PossibleBlocks(blocks, used, *times)


def _in_order(program: Program, data: BookingData, slots: PossibleBlocks) -> None:
    """Adds the disjunctions: of two used slots that exclude each other, one ends before the other starts."""
    blocks = slots.blocks
    a, b = np.triu_indices(len(blocks), 1)
    block, space = data.in_spaces(blocks)
    takes_up = np.zeros((len(blocks), space.max(initial=0) + 1))
    takes_up[block, space] = 1
    attends = data.attends[blocks.agent].astype(float)
    same_space, same_person = (takes_up @ takes_up.T)[a, b] > 0, (attends @ attends.T)[a, b] > 0
    same_agent = blocks.agent[a] == blocks.agent[b]
    gap = gap_between(data, blocks[a], blocks[b]) * same_space
    for rest in (rest for rest in data.rests if rest.aim == SHORTFALL):
        binds = rest.agents[blocks.agent] & rest.layers[blocks.layer]
        gap = np.maximum(gap, rest.time * (same_agent & binds[a] & binds[b]))
    clash = np.where(same_agent, blocks.layer[a] != blocks.layer[b], same_space | same_person)
    clash &= overlap(blocks[a], blocks[b]) + gap > data.tolerance
    a, b, gap = a[clash], b[clash], gap[clash]
    orders = []
    for first, second in ((a, b), (b, a)):
        before = program.columns(len(a), integral=True)
        worst = (blocks.end[first] + gap - blocks.start[second]) / data.unit
        lead = (blocks.start[first] + gap - blocks.start[second]) / data.unit
        program.each((slots.end[first], 1), (slots.start[second], -1), (before, worst), upper=worst - lead)
        orders.append(before)
    program.each((orders[0], 1), (orders[1], 1), (slots.used[a], -1), (slots.used[b], -1), lower=-1)


def _on_step(program: Program, data: BookingData, slots: PossibleBlocks) -> None:
    """Keeps each used slot's ends on its agent's step."""
    blocks = slots.blocks
    which = np.flatnonzero((data.step[blocks.agent, blocks.layer] > 0) & ~np.isin(blocks.agent, data.loose_cuts.agent))
    step = data.step[blocks.agent[which], blocks.layer[which]]
    lead = (blocks.start[which] - data.origin[blocks.agent[which], blocks.layer[which]]) % step
    for side in (slots.start, slots.end):
        steps = program.columns(len(which), upper=np.ceil(blocks.length[which] / step) + 1, integral=True)
        for sign in (1, -1):
            terms = (side[which], sign * data.unit / step), (steps, -sign), (slots.used[which], 1)
            program.each(*terms, upper=1 - sign * lead / step)


def _few_changes(
    program: Program, data: BookingData, kept: Blocks, cells: Blocks, hold: Ints, slots: PossibleBlocks | None
) -> None:
    """States the aims that count the bookings moved and added."""
    intact = data.intact
    same = _covers(program, data, cells, hold, intact)
    program.add_to_aim(MOVED, same, -1)
    program.add_to_aim(MOVED, program.ONE, len(intact))
    if data.contiguous.all():
        block, cell = same_holder(data, intact, cells)
        outside = overlap(intact[block], cells[cell]) <= data.tolerance
        program.each((hold[cell[outside]], 1), (same[block[outside]], 1), upper=1)
    if slots is not None:
        added = program.columns(data.agents, upper=len(slots.blocks), integral=True)
        before = np.bincount(kept.agent, minlength=data.agents)
        program.rows(
            data.agents, (slots.blocks.agent, slots.used, 1), (np.arange(data.agents), added, -1), upper=before
        )
        program.add_to_aim(ADDED, added, 1)


def _value_error(program: Program, data: BookingData, cells: Blocks, hold: Ints) -> tuple[Ints, Floats] | None:
    """Adds the columns of `Holdings.value_error`, or returns None if no density has a slope.

    On a slope a part of a cell may be worth more or less than its mean, unless it is none or all of the cell.
    """
    if not any(layer.degree for layer in data.layers):
        return None
    value_error, spread = program.columns(len(cells)), np.zeros((data.agents, len(cells)))
    program.each((value_error, 1), (hold, -1), upper=0)
    program.each((value_error, 1), (hold, 1), upper=1)
    for layer, which in cells.by_layer.items():
        edges = distinct(np.append(cells.start[which], cells.end[which]), data.tolerance)
        control = data.layers[layer].control_on(edges)
        furthest = np.abs(control - control.mean(axis=2, keepdims=True)).max(axis=2) * np.diff(edges)
        spread[:, which] = furthest[:, np.searchsorted(edges, cells.start[which] - data.tolerance)]
    return value_error, spread * data.scale[:, None]
