"""The inner loop of the annealer, compiled by numba.

`try_swaps` is one long function because numba counts references to every array that is passed to another.
Here that would cost more than the work itself.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scheduler.models.compiled import kernel, summing_kernel
from scheduler.models.program import Floats, Ints

Singles = NDArray[np.float32]
SmallInts = NDArray[np.int32]

DICE = 8  # random numbers that one swap needs
# Cumulative chances that the partner holds the block before, holds the block after, or wants the slot. Else: anyone.
_BEFORE, _AFTER, _BIDDER = 0.12, 0.24, 0.75
# Cumulative chances that a swap ends with the first row's run, at the slot, with the partner's run, or further off.
_OWN_RUN, _HERE, _THEIR_RUN, _FAR_RUN = 0.42, 0.67, 0.82, 0.93
_FEW = 24  # agents, up to whom every sound swap is weighed in full
_RELIEF = 0.5  # what others see in a swap, as a part of what the two see in it
_ZERO = np.float32(0)


class SlotTable(NamedTuple):
    """What does not change during a run. A row stands for an agent, or holds slots that nobody has."""

    layer: Ints  # by slot; -1 for the extra last slot, which stands for being idle
    cell: Ints  # by slot
    before: Singles  # by slot plus its layer, and agent: the value of the layer's earlier slots
    part: Ints  # by cell: the first and the last edge of the stretch that a swap must stay in
    agent: Ints  # by row; -1 for a row of empty slots
    keeps_cover: bool


class SlotHoldings(NamedTuple):
    """Who holds what. A run is a stretch in which a row stays on one layer, or stays idle."""

    slot: SmallInts  # by row and cell
    row: Ints  # by slot
    run: SmallInts  # by row and cell: where its run of one layer, or of idleness, starts and ends
    block: SmallInts  # by row and layer: where the block starts and ends; (cells, 0) if there is none


class PenaltyTable(NamedTuple):
    """The shares, and what a change in them costs.

    `seen[k, i] - own[i]` is agent i's envy of agent k, plus that envy's price divided by `factor`.
    Where this is above 0, its square is penalised.
    """

    shares: Floats  # by holder and viewer
    seen: Singles  # by holder and viewer; empty if envy is allowed
    seen_by: Singles  # the same by viewer and holder
    ratios: Singles  # by holder and viewer
    own: Singles
    floors: Floats  # plus their prices divided by `factor`
    slope: Floats  # of the welfare in an agent's own share
    curvature: Floats
    worth: Floats  # of an agent's own share at the margin, penalties included
    envied: Floats  # what the others would pay, in all, for an agent's bundle to shrink
    factor: float  # of the squared penalty


@kernel
def index_row(table: SlotTable, holdings: SlotHoldings, row: int, low: int, high: int) -> None:
    """Records a row's runs and blocks from cell `low` to `high`. The caller first clears the blocks that it lost."""
    slots, run, block = holdings.slot[row], holdings.run[row], holdings.block[row]
    start = low
    while start < high:
        layer, end = table.layer[slots[start]], start + 1
        while end < high and table.layer[slots[end]] == layer:
            end += 1
        for cell in range(start, end):
            run[cell, 0], run[cell, 1] = start, end
        if layer >= 0:
            block[layer, 0], block[layer, 1] = min(block[layer, 0], start), max(block[layer, 1], end)
            for cell in range(start, end):
                holdings.row[slots[cell]] = row
        start = end


@summing_kernel
def try_swaps(
    table: SlotTable, holdings: SlotHoldings, penalties: PenaltyTable, bidders: Ints, dice: Singles, temperature: float
) -> int:
    """Draws one swap from each row of `dice`, and returns how many were made.

    A swap is made if it keeps blocks contiguous and passes the Metropolis test.
    """
    layer_of, cell_of, before, part, agent_of, keeps_cover = table
    slot, row_of, run, block = holdings
    shares, seen, seen_by, ratios, own, floors, slope, curvature, worth, envied, factor = penalties
    rows, cells = slot.shape
    agents, counts_envy = len(own), len(seen) > 0
    gains = np.empty(agents, np.float32)  # to each agent's value of the first row's bundle, and from the second's
    added, taken = np.empty(2 * cells, np.int64), np.empty(2 * cells, np.int64)  # rows of `before` that give them
    last_given = np.full(block.shape[1], -1)  # by layer: the throw in which an empty run of it was given
    made = 0
    for throw in range(len(dice)):
        # Draw two rows, and a stretch around one of the first's slots.
        picked = int(float(dice[throw, 0]) * len(cell_of))
        cell, first, way = cell_of[picked], row_of[picked], dice[throw, 1]
        second = -1
        if way < _AFTER:
            second = row_of[picked - cell + (run[first, cell, 0] - 1 if way < _BEFORE else run[first, cell, 1])]
        if second < 0 and way < _BIDDER:
            second = bidders[picked, int(float(dice[throw, 2]) * bidders.shape[1])]
        elif second < 0:
            second = int(float(dice[throw, 2]) * rows)
        a, b = agent_of[first], agent_of[second]
        if a == b:
            continue
        low, high = part[cell, 0], part[cell, 1]
        start = end = cell
        for side in range(2):
            kind, room = dice[throw, 3 + side], high - cell if side else low - cell - 1
            far = cell + int(room * float(dice[throw, 5 + side]) ** 2)
            if kind < _OWN_RUN:
                end = run[first, cell, side]
            elif kind < _HERE:
                end = cell + side
            elif kind < _THEIR_RUN:
                end = run[second, cell, side]
            elif kind < _FAR_RUN:
                end = run[first, far, side]
            else:
                end = far + side
            if side == 0:
                start = end

        # List the runs that change hands. Each must join what its taker keeps of that layer.
        runs = busier = 0
        is_sound = True
        for side in range(2):
            giver, taker = (first, second) if side else (second, first)
            needs_blocks = agent_of[taker] >= 0
            if needs_blocks and layer_of[slot[taker, start]] >= 0:
                is_sound &= run[taker, start, 0] == start or run[taker, start, 1] <= end
            at = start
            while at < end and is_sound:
                given, until = slot[giver, at], min(run[giver, at, 1], end)
                layer = layer_of[given]
                if layer >= 0:
                    opens, closes = block[taker, layer, 0], block[taker, layer, 1]
                    if needs_blocks and (
                        (opens < start and not closes == at == start) or (closes > end and not opens == until == end)
                    ):
                        is_sound = False
                    if agent_of[giver] < 0:
                        is_sound &= last_given[layer] != throw
                        last_given[layer] = throw
                    earlier, later = given + layer, given + layer + until - at
                    added[runs], taken[runs] = (earlier, later) if side else (later, earlier)
                    busier += at - until if side else until - at
                    runs += 1
                at = until
        if not is_sound or (keeps_cover and busier != 0 and min(a, b) < 0):
            continue

        # Most swaps lose the two so much that no relief of others' envy is likely to make up for it.
        allowance = -temperature * math.log(1.0 - dice[throw, 7])
        hope = size = 0.0
        relief = (envied[a] if a >= 0 else 0.0) + (envied[b] if b >= 0 else 0.0)
        for side in range(2):
            agent = b if side else a
            for index in range(runs if agent >= 0 else 0):
                value = before[added[index], agent] - before[taken[index], agent]
                hope += worth[agent] * (-value if side else value)
                size += abs(value)
        if agents > _FEW and hope + _RELIEF * relief * size + allowance < 0:
            continue

        # Weigh it: the welfare, less the rise in the squares of all that is penalised.
        for viewer in range(agents):
            gains[viewer] = _ZERO
        for index in range(runs):
            plus, minus = added[index], taken[index]
            for viewer in range(agents):
                gains[viewer] += before[plus, viewer] - before[minus, viewer]
        welfare = penalty = 0.0
        for side in range(2):
            agent, other, sign = (b, a, np.float32(-1)) if side else (a, b, np.float32(1))
            if agent < 0:
                continue
            gain, has = sign * gains[agent], own[agent]
            welfare += (slope[agent] - curvature[agent] / 2 * gain) * gain
            penalty += max(floors[agent] - has - gain, 0.0) ** 2 - max(floors[agent] - has, 0.0) ** 2
            if not counts_envy:
                continue
            rise = _ZERO
            for viewer in range(agents):
                towards, felt = seen[agent, viewer] - own[viewer], seen_by[agent, viewer] - has
                towards_now, felt_now = max(towards, _ZERO), max(felt, _ZERO)
                towards = max(towards + sign * ratios[agent, viewer] * gains[viewer], _ZERO)
                felt = max(felt - gain, _ZERO)
                rise += (towards * towards - towards_now * towards_now) + (felt * felt - felt_now * felt_now)
            penalty += float(rise)
            if other >= 0:
                # Envy between the two changes from both sides, which the loops each counted alone.
                between, grows = seen_by[agent, other] - has, -gain * ratios[other, agent]
                penalty += max(between + grows - gain, 0.0) ** 2 - max(between + grows, 0.0) ** 2
                penalty -= max(between - gain, 0.0) ** 2 - max(between, 0.0) ** 2
        if factor / 2 * penalty - welfare > allowance:
            continue

        made += 1
        for at in range(start, end):
            slot[first, at], slot[second, at] = slot[second, at], slot[first, at]
        for side in range(2):
            row, agent, sign = (second, b, np.float32(-1)) if side else (first, a, np.float32(1))
            at = low
            while at < high:
                layer = layer_of[slot[first + second - row if start <= at < end else row, at]]
                if layer >= 0:
                    block[row, layer, 0], block[row, layer, 1] = cells, 0
                at = run[row, at, 1]
            index_row(table, holdings, row, low, high)
            if agent < 0:
                continue
            own[agent] += sign * gains[agent]
            for viewer in range(agents):
                shares[agent, viewer] += sign * gains[viewer]
            for viewer in range(agents if counts_envy else 0):
                seen[agent, viewer] += sign * ratios[agent, viewer] * gains[viewer]
                seen_by[viewer, agent] = seen[agent, viewer]
    return made
