"""The LP that moves the ends of blocks in continuous time, for agents with no step.

A variable is how far one start or end moves, within a cell in which values and caps change at one rate.
The rows keep the order of the blocks on each layer, with gaps, and each agent's order of blocks and their lengths.
"""

from dataclasses import dataclass, replace

import numpy as np

from scheduler.models.booking.aim_rows import EnvyRows, add_aims
from scheduler.models.booking.aims import MISSED_COMMITMENT, SHORTFALL, GuidedScalarisation, Holdings
from scheduler.models.booking.blocks import Blocks, distinct
from scheduler.models.booking.data import BookingData, containing, is_among, same_holder
from scheduler.models.booking.plan import BookingPlan
from scheduler.models.booking.rules import gap_between, neighbours, tracks
from scheduler.models.program import Floats, Ints, Program

_BREAK = 1 / 60  # in units: what is left of a break that only keeps two blocks from being one that is too long


@dataclass(frozen=True)
class CutModel:
    """A program in which the columns `moves` shift the starts of the blocks, and then their ends."""

    program: Program
    data: BookingData
    blocks: Blocks
    moves: Ints

    def read(self, values: Floats) -> Blocks:
        """Returns the blocks as a solution has moved them."""
        times = np.append(self.blocks.start, self.blocks.end) + values[self.moves] * self.data.unit
        start, end = np.split(times, 2)
        return snap(self.data, replace(self.blocks, start=start, end=end), self.data.tolerance)


def landmarks(data: BookingData, layer: int) -> Floats:
    """Returns the moments of a layer at which a value or a rule changes."""
    marked = Blocks.join(some.on(layer) for some in (data.barred, data.committed, data.kept or Blocks.of()))
    windows = [side for count in data.counters for side in (count.starts, count.ends, *(count.counted or ()))]
    times = np.concatenate([data.layers[layer].edges, marked.start, marked.end, *windows])
    return distinct(np.clip(times, data.opens[layer], data.closes[layer]), data.tolerance)


def snap(data: BookingData, blocks: Blocks, within: float) -> Blocks:
    """Returns the blocks with ends that a solver left very near a landmark, or each other, put exactly there."""
    start, end = blocks.start.copy(), blocks.end.copy()
    for layer, which in blocks.by_layer.items():
        times, marks = np.append(start[which], end[which]), landmarks(data, layer)
        own = distinct(times, within)
        times = own[np.searchsorted(own, times, side="right") - 1]
        nearest = marks[np.minimum(np.searchsorted(marks, times - within), len(marks) - 1)]
        start[which], end[which] = np.split(np.where(np.abs(nearest - times) <= within, nearest, times), 2)
    return Blocks(blocks.agent, blocks.layer, start, end)


def cut_model(
    plan: BookingPlan, scalarisation: GuidedScalarisation, radius: float, side: int, envy: EnvyRows
) -> CutModel:
    """Returns the LP around this plan. On a slope, no cut moves further than `radius`.

    `side` picks which way each cut that lies on a landmark may go.
    """
    data, blocks = plan.data, plan.blocks
    count = len(blocks)
    times = np.append(blocks.start, blocks.end)
    low, high = _cells(data, blocks, times, radius, side)
    least, most = _leeway(data, blocks)
    program = Program()
    lower, upper = (np.maximum(low, least) - times) / data.unit, (np.minimum(high, most) - times) / data.unit
    moves = program.columns(2 * count, np.minimum(lower, 0), np.maximum(upper, 0))
    starts, ends = moves[:count], moves[count:]

    def apart(first: Ints, second: Ints, distance: Floats | float) -> None:
        now = blocks.start[second] - blocks.end[first]
        program.each((starts[second], 1), (ends[first], -1), lower=(distance - now) / data.unit)

    block, space = data.in_spaces(blocks)
    earlier, later = neighbours(block, space, blocks.start[block])
    one, other, where = blocks[earlier], blocks[later], (blocks.agent, blocks.layer)
    must_part = np.isfinite(data.max_block[where]) | data.counts_bookings[blocks.agent]
    is_own = (one.agent == other.agent) & (one.layer == other.layer) & must_part[earlier]
    pause = np.minimum(_BREAK * data.unit, other.start - one.end)
    apart(earlier, later, np.where(is_own, pause, gap_between(data, one, other)))
    for track in tracks(data, blocks):
        tail = np.zeros(count)
        tail[track.block] = track.end - blocks.end[track.block]
        earlier, later = neighbours(track.block, track.number, track.start)
        apart(earlier, later, tail[earlier])
    for rest in (rest for rest in data.rests if rest.aim != SHORTFALL):
        bound = rest.binds(blocks)
        earlier, later = neighbours(bound, blocks.agent[bound], blocks.start[bound])
        is_taken = blocks.start[later] - blocks.end[earlier] >= rest.time - 4 * data.tolerance
        apart(earlier[is_taken], later[is_taken], rest.time)
    shortest, longest = ((rule[where] - blocks.length) / data.unit for rule in (data.min_block, data.max_block))
    program.each((ends, 1), (starts, -1), lower=shortest, upper=longest)

    cells = Blocks(np.tile(blocks.agent, 2), np.tile(blocks.layer, 2), low, high)
    rate = np.divide(np.repeat([-data.unit, data.unit], count), cells.length, out=np.zeros(2 * count), where=high > low)
    variables, sign = np.append(np.full(count, program.ONE), moves), np.append(np.ones(count), rate)
    add_aims(
        program,
        data,
        Holdings(variables, Blocks.join([blocks, cells]), sign, count).after(data.past),
        scalarisation,
        envy,
    )
    program.add_to_aim(SHORTFALL, program.ONE, MISSED_COMMITMENT * len(plan.missed))
    return CutModel(program.pursue(scalarisation.weights, scalarisation.limits), data, blocks, moves)


def _cells(data: BookingData, blocks: Blocks, times: Floats, radius: float, side: int) -> tuple[Floats, Floats]:
    """Returns the start and the end of the cell within which each of these cuts may move."""
    # Cuts at one moment choose alike, whatever layers they are on, so that they can move together.
    moments = distinct(times, data.tolerance)
    ways = np.random.default_rng(side // 2).random(len(moments)) < (0.5 if side > 1 else 1.0)
    nudge = np.where(ways ^ bool(side % 2), 2, -2)[np.searchsorted(moments, times, side="right") - 1] * data.tolerance
    low, high = times.copy(), times.copy()
    for layer, which in blocks.by_layer.items():
        cuts, marks = np.append(which, which + len(blocks)), landmarks(data, layer)
        cell = np.searchsorted(marks[1:-1], times[cuts] + nudge[cuts])
        reach = radius if data.layers[layer].degree else np.inf
        low[cuts] = np.maximum(marks[cell], times[cuts] - reach)
        high[cuts] = np.minimum(marks[cell + 1], times[cuts] + reach)
    return low, high


def _leeway(data: BookingData, blocks: Blocks) -> tuple[Floats, Floats]:
    """Returns the earliest and the latest place that the rules allow for every start, and then for every end."""
    count, slack = len(blocks), 2 * data.tolerance
    least, most = np.tile(data.opens[blocks.layer], 2), np.tile(data.closes[blocks.layer], 2)
    block, which = same_holder(data, blocks, data.barred)
    barred = data.barred[which]
    before, after = barred.end <= blocks.start[block] + slack, barred.start >= blocks.end[block] - slack
    np.maximum.at(least, block[before], barred.end[before])
    np.minimum.at(most, block[after] + count, barred.start[after])
    block, required = containing(data, blocks)
    np.minimum.at(most, block, data.committed.start[required])
    np.maximum.at(least, block + count, data.committed.end[required])
    pinned = np.tile((data.step[blocks.agent, blocks.layer] > 0) | is_among(data, blocks, data.intact), 2)
    times = np.append(blocks.start, blocks.end)
    return np.where(pinned, times, least), np.where(pinned, times, most)
