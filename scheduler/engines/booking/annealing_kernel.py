"""The inner loop of the annealer for agents without wants, compiled by numba.

Time is in ticks of one step, numbered alike on all layers. Each agent has at most one block on a layer.
In a move an agent takes a stretch of a layer, whatever is in the way is cut back, and the neighbours grow into the time
that this frees. Every change goes into a journal, from which a move that is refused is undone.
"""

import math
from typing import NamedTuple

import numpy as np

from scheduler.models.compiled import inner_kernel, light_kernel
from scheduler.models.program import Bools, Floats, Ints

MOST_CHANGES = 64  # in one move
NOBODY = -1
# A move resizes a block, swaps it for one of another agent, or hands it over. Otherwise it claims any stretch.
_RESIZE, _SWAP, _HAND_OVER = 0.3, 0.5, 0.7
_BY_A_BIDDER = 0.8
_SLACK = 1e-7


class TickTables(NamedTuple):
    """The problem in ticks, which no move changes. The cut of layer `l` at tick `t` is numbered `offset[l] + t`.

    A meter counts ticks or bookings on one layer towards one window of one rule.
    """

    first: Ints  # by layer, as are the next three
    last: Ints
    offset: Ints
    meters: Ints  # where its meters begin
    value_before: Floats  # by cut and agent
    barred_before: Ints
    shortest: Ints  # by agent and layer, as are the next two
    longest: Ints
    gap: Ints
    window: Ints  # by meter, as are the next two
    of_bookings: Bools
    counted_before: Floats  # and by tick from the layer's first
    least: Floats  # by agent and window, as is the next
    most: Floats


class AnnealingState(NamedTuple):
    """The plan that the annealer is at, with the tables that make a move quick to check."""

    block: Ints  # by agent and layer: the start and the end, which are equal if there is none
    commitment: Ints  # the same for what the block must contain
    holder: Ints  # by cut: who has the tick after it
    place: Ints  # by agent and tick: the layer
    counted: Floats  # by agent and window
    shares: Floats  # by holder and viewer
    journal: Ints  # by change: the agent, the layer, the start and end before, and those after
    changes: Ints  # their number
    is_touched: Bools  # by agent


class AnnealingPenalties(NamedTuple):
    """The prices that turn unfairness and free time into one cost with the welfare."""

    envy: Floats  # by holder and viewer, as are the next two; empty if envy is allowed
    ratios: Floats
    carried: Floats
    floors: Floats  # by agent, as are the next two
    below_floor: Floats
    worth: Floats  # of its own share, with all that this saves in envy
    tick: float  # what filling one is worth
    relief: float  # the most that a move is likely to save in the envy of others


@inner_kernel
def _draw(count: int) -> int:
    return int(np.random.random() * count)


@light_kernel
def write(ticks: TickTables, board: AnnealingState, agent: int, layer: int, start: int, end: int) -> None:
    """Replaces the agent's block on the layer. The shares are left as they were."""
    offset, first = ticks.offset[layer], ticks.first[layer]
    old_start, old_end = board.block[agent, layer, 0], board.block[agent, layer, 1]
    for tick in range(old_start, old_end):
        board.holder[offset + tick] = board.place[agent, tick] = NOBODY
    for tick in range(start, end):
        board.holder[offset + tick], board.place[agent, tick] = agent, layer
    board.block[agent, layer, 0], board.block[agent, layer, 1] = start, end
    for meter in range(ticks.meters[layer], ticks.meters[layer + 1]):
        gained = _counted(ticks, meter, start - first, end - first)
        board.counted[agent, ticks.window[meter]] += gained - _counted(ticks, meter, old_start - first, old_end - first)


@inner_kernel
def _counted(ticks: TickTables, meter: int, start: int, end: int) -> float:
    """Returns what a block between these ticks of its layer adds to the meter."""
    if start == end:
        return 0.0
    until = start + 1 if ticks.of_bookings[meter] else end
    return float(ticks.counted_before[meter, until] - ticks.counted_before[meter, start])


@inner_kernel
def _change(ticks: TickTables, board: AnnealingState, agent: int, layer: int, start: int, end: int) -> bool:
    """Gives the agent this block on the layer, or none if it is too short, and notes that in the journal.

    Returns False if the agent would lose a fixed booking, or if the journal is full.
    """
    if end - start < ticks.shortest[agent, layer]:
        start = end = ticks.first[layer]
    needed_from, needed_to = board.commitment[agent, layer, 0], board.commitment[agent, layer, 1]
    at = board.changes[0]
    if at == MOST_CHANGES or (needed_from < needed_to and (start > needed_from or end < needed_to)):
        return False
    board.journal[at, 0], board.journal[at, 1] = agent, layer
    board.journal[at, 2], board.journal[at, 3] = board.block[agent, layer, 0], board.block[agent, layer, 1]
    board.journal[at, 4], board.journal[at, 5] = start, end
    board.changes[0] += 1
    write(ticks, board, agent, layer, start, end)
    return True


@inner_kernel
def _cut_back(ticks: TickTables, board: AnnealingState, agent: int, layer: int, low: int, high: int) -> bool:
    """Clears the agent's block from `low` to `high`, and keeps its longer remaining part. Returns as `_change`."""
    start, end = board.block[agent, layer, 0], board.block[agent, layer, 1]
    if low - start > end - high:
        return _change(ticks, board, agent, layer, start, low)
    return _change(ticks, board, agent, layer, high, end)


@inner_kernel
def _take(
    ticks: TickTables, board: AnnealingState, agent: int, layer: int, start: int, end: int, widest_gap: int
) -> bool:
    """Gives the agent this stretch, and cuts back whatever is in the way. Returns False if a rule forbids that."""
    offset, first, last = ticks.offset[layer], ticks.first[layer], ticks.last[layer]
    start, end = max(start, first), min(end, last)
    if not ticks.shortest[agent, layer] <= end - start <= ticks.longest[agent, layer]:
        return False
    if ticks.barred_before[offset + end, agent] > ticks.barred_before[offset + start, agent]:
        return False
    for tick in range(max(start - widest_gap, first), min(end + widest_gap, last)):
        other = board.holder[offset + tick]
        if other != NOBODY and other != agent:
            gap = max(ticks.gap[agent, layer], ticks.gap[other, layer])
            if start - gap <= tick < end + gap and not _cut_back(ticks, board, other, layer, start - gap, end + gap):
                return False
    for tick in range(start, end):
        elsewhere = board.place[agent, tick]
        if elsewhere != NOBODY and elsewhere != layer and not _cut_back(ticks, board, agent, elsewhere, start, end):
            return False
    return _change(ticks, board, agent, layer, start, end) and _shed(ticks, board, agent, layer)


@inner_kernel
def _shed(ticks: TickTables, board: AnnealingState, agent: int, layer: int) -> bool:
    """Shortens the agent's blocks until it is within the caps that count this layer. Returns as `_change`."""
    layers = len(ticks.first)
    for meter in range(ticks.meters[layer], ticks.meters[layer + 1]):
        window = ticks.window[meter]
        while board.counted[agent, window] > ticks.most[agent, window] + _SLACK:
            other = _draw(layers)
            while not _counts_towards(ticks, board, agent, other, window):
                other = (other + 1) % layers
            start, end = board.block[agent, other, 0], board.block[agent, other, 1]
            length, at_the_start = end - start, np.random.random() < 0.5
            excess = math.ceil(board.counted[agent, window] - ticks.most[agent, window] - _SLACK)
            less = length if ticks.of_bookings[meter] else min(excess, length)
            if not _change(ticks, board, agent, other, start + less * at_the_start, end - less * (not at_the_start)):
                return False
    return True


@inner_kernel
def _length(ticks: TickTables, layer: int) -> int:
    return int(ticks.last[layer] - ticks.first[layer])


@inner_kernel
def _counts_towards(ticks: TickTables, board: AnnealingState, agent: int, layer: int, window: int) -> bool:
    """Returns whether the agent's block on this layer counts in this window."""
    start, end = board.block[agent, layer, 0] - ticks.first[layer], board.block[agent, layer, 1] - ticks.first[layer]
    for meter in range(ticks.meters[layer], ticks.meters[layer + 1] if start < end else 0):
        if ticks.window[meter] == window and _counted(ticks, meter, start, end) > 0:
            return True
    return False


@inner_kernel
def _may_add(ticks: TickTables, board: AnnealingState, agent: int, layer: int, tick: int, widest_gap: int) -> bool:
    """Returns whether the agent is free for this tick, and the tick is clear of everyone else's gap."""
    offset, first, last = ticks.offset[layer], ticks.first[layer], ticks.last[layer]
    if not first <= tick < last or board.place[agent, tick] != NOBODY:
        return False
    if ticks.barred_before[offset + tick + 1, agent] > ticks.barred_before[offset + tick, agent]:
        return False
    for near in range(max(tick - widest_gap, first), min(tick + widest_gap + 1, last)):
        other = board.holder[offset + near]
        is_another = other != NOBODY and other != agent
        if is_another and abs(near - tick) <= max(ticks.gap[agent, layer], ticks.gap[other, layer]):
            return False
    return True


@inner_kernel
def _grow(
    ticks: TickTables, board: AnnealingState, agent: int, layer: int, seed: int, reward: float, widest_gap: int
) -> bool:
    """Lengthens the agent's block, or a new one from the tick `seed`, over free time that is worth having."""
    start, end = board.block[agent, layer, 0], board.block[agent, layer, 1]
    length, offset = end - start, ticks.offset[layer]
    if not length:
        start = end = seed
    most = ticks.longest[agent, layer]
    for meter in range(ticks.meters[layer], ticks.meters[layer + 1]):
        left = ticks.most[agent, ticks.window[meter]] - board.counted[agent, ticks.window[meter]]
        if left < most and not ticks.of_bookings[meter]:
            most = min(most, length + int(left + _SLACK))
    for forwards in (seed >= start, seed < start):
        while end - start < most:
            tick = end if forwards else start - 1
            if not _may_add(ticks, board, agent, layer, tick, widest_gap):
                break
            if ticks.value_before[offset + tick + 1, agent] - ticks.value_before[offset + tick, agent] + reward <= 0:
                break
            start, end = min(start, tick), max(end, tick + 1)
    if end - start <= length or end - start < ticks.shortest[agent, layer]:
        return True
    return _change(ticks, board, agent, layer, start, end) and _shed(ticks, board, agent, layer)


@inner_kernel
def _refill(
    ticks: TickTables, board: AnnealingState, layer: int, tick: int, bidders: Ints, reward: float, widest_gap: int
) -> bool:
    """Grows the blocks on either side of a free tick towards it, and lets a bidder take what they leave."""
    offset, way = ticks.offset[layer], 1 - 2 * _draw(2)
    for side in (way, -way):
        near = tick
        while ticks.first[layer] <= near < ticks.last[layer] and board.holder[offset + near] == NOBODY:
            near += side
        is_held = near != tick and ticks.first[layer] <= near < ticks.last[layer]
        if is_held and not _grow(ticks, board, board.holder[offset + near], layer, tick, reward, widest_gap):
            return False
    bidder = bidders[offset + tick, _draw(bidders.shape[1])]
    if board.holder[offset + tick] != NOBODY or board.block[bidder, layer, 0] < board.block[bidder, layer, 1]:
        return True
    return _grow(ticks, board, bidder, layer, tick, reward, widest_gap)


@inner_kernel
def _propose(ticks: TickTables, board: AnnealingState, bidders: Ints, widest_gap: int) -> bool:
    """Draws a move and makes its first changes. Returns False if a rule forbids it."""
    layer = _draw(len(ticks.first))
    if not _length(ticks, layer):
        return False
    tick = ticks.first[layer] + _draw(_length(ticks, layer))
    cut, kind = ticks.offset[layer] + tick, np.random.random()
    holder = board.holder[cut]
    is_bid = np.random.random() < _BY_A_BIDDER
    agent = bidders[cut, _draw(bidders.shape[1])] if is_bid else _draw(len(board.shares))
    if holder == NOBODY or kind >= _HAND_OVER:
        shortest = ticks.shortest[agent, layer]
        length = shortest + _draw(min(ticks.longest[agent, layer], _length(ticks, layer)) - shortest + 1)
        start = tick - _draw(length)
        return _take(ticks, board, agent, layer, start, start + length, widest_gap)
    start, end = board.block[holder, layer, 0], board.block[holder, layer, 1]
    if kind < _RESIZE:
        by = (1 + int(np.random.random() ** 2 * (end - start) / 2)) * (1 - 2 * _draw(2))
        which = _draw(5)
        return _take(ticks, board, holder, layer, start + by * (which < 3), end + by * (which > 1), widest_gap)
    if agent == holder:
        return False
    theirs = layer if board.block[agent, layer, 0] < board.block[agent, layer, 1] else board.place[agent, tick]
    if kind >= _SWAP:
        return _take(ticks, board, agent, layer, start, end, widest_gap)
    if theirs == NOBODY:
        theirs = board.place[agent, _draw(board.place.shape[1])]
    if theirs == NOBODY:
        return False
    their_start, their_end = board.block[agent, theirs, 0], board.block[agent, theirs, 1]
    return (
        _change(ticks, board, agent, theirs, 0, 0)
        and _take(ticks, board, agent, layer, start, end, widest_gap)
        and _take(ticks, board, holder, theirs, their_start, their_end, widest_gap)
    )


@inner_kernel
def _make_move(ticks: TickTables, board: AnnealingState, bidders: Ints, reward: float, widest_gap: int) -> bool:
    """Makes a random move and refills the time that it frees. Returns False if the result breaks a rule.

    The changes are in the journal either way.
    """
    if not _propose(ticks, board, bidders, widest_gap):
        return False
    for at in range(board.changes[0]):
        layer, start, end = board.journal[at, 1], board.journal[at, 2], board.journal[at, 3]
        for tick in (start, end - 1):
            is_freed = start < end and board.holder[ticks.offset[layer] + tick] == NOBODY
            if is_freed and not _refill(ticks, board, layer, tick, bidders, reward, widest_gap):
                return False
    for at in range(board.changes[0]):
        agent, layer = board.journal[at, 0], board.journal[at, 1]
        for meter in range(ticks.meters[layer], ticks.meters[layer + 1]):
            if board.counted[agent, ticks.window[meter]] < ticks.least[agent, ticks.window[meter]] - _SLACK:
                return False
    return True


@inner_kernel
def _gain(ticks: TickTables, board: AnnealingState, at: int, viewer: int) -> float:
    """Returns what one change in the journal adds to its holder's bundle, as the viewer sees it."""
    journal, before = board.journal, ticks.value_before
    offset = ticks.offset[journal[at, 1]]
    lost = before[offset + journal[at, 3], viewer] - before[offset + journal[at, 2], viewer]
    return float(before[offset + journal[at, 5], viewer] - before[offset + journal[at, 4], viewer] - lost)


@inner_kernel
def _revalue(ticks: TickTables, board: AnnealingState, sign: float) -> None:
    """Adds the journal's changes to the shares, or with `sign` -1 takes them off again."""
    for at in range(board.changes[0]):
        holder = board.journal[at, 0]
        for viewer in range(len(board.shares)):
            board.shares[holder, viewer] += sign * _gain(ticks, board, at, viewer)


@inner_kernel
def _penalty(board: AnnealingState, prices: AnnealingPenalties) -> float:
    """Returns the price of all envy of and towards the touched agents, and of their shortfalls from fair shares."""
    shares, total = board.shares, 0.0
    for agent in range(len(shares)):
        if not board.is_touched[agent]:
            continue
        own = shares[agent, agent]
        total += prices.below_floor[agent] * max(prices.floors[agent] - own, 0.0)
        for other in range(len(prices.envy)):
            towards = shares[agent, other] * prices.ratios[agent, other] + prices.carried[agent, other]
            total += prices.envy[agent, other] * max(towards - shares[other, other], 0.0)
            if not board.is_touched[other]:
                felt = shares[other, agent] * prices.ratios[other, agent] + prices.carried[other, agent]
                total += prices.envy[other, agent] * max(felt - own, 0.0)
    return total


@inner_kernel
def _is_accepted(ticks: TickTables, board: AnnealingState, prices: AnnealingPenalties, heat: float) -> bool:
    """Returns whether the move passes the Metropolis test. If it does, the shares are brought up to date."""
    welfare = hope = -heat * math.log(1.0 - np.random.random())
    for at in range(board.changes[0]):
        agent = board.journal[at, 0]
        gain = _gain(ticks, board, at, agent)
        filled = board.journal[at, 5] - board.journal[at, 4] - board.journal[at, 3] + board.journal[at, 2]
        welfare += gain + prices.tick * filled
        hope += prices.worth[agent] * gain + prices.tick * filled
    if max(hope, welfare) + prices.relief < 0:
        return False
    for at in range(board.changes[0]):
        board.is_touched[board.journal[at, 0]] = True
    welfare += _penalty(board, prices)
    is_accepted = welfare >= 0
    if is_accepted:
        _revalue(ticks, board, 1.0)
        is_accepted = welfare >= _penalty(board, prices)
        if not is_accepted:
            _revalue(ticks, board, -1.0)
    for at in range(board.changes[0]):
        board.is_touched[board.journal[at, 0]] = False
    return is_accepted


@light_kernel
def try_moves(
    ticks: TickTables,
    board: AnnealingState,
    prices: AnnealingPenalties,
    bidders: Ints,
    widest_gap: int,
    heat: float,
    moves: int,
    seed: int,
) -> int:
    """Tries so many moves, and returns how many were kept. `bidders` has the agents who want each tick most."""
    np.random.seed(seed)
    kept = 0
    for _ in range(moves):
        board.changes[0] = 0
        if _make_move(ticks, board, bidders, prices.tick, widest_gap) and _is_accepted(ticks, board, prices, heat):
            kept += 1
            continue
        journal = board.journal
        for at in range(board.changes[0] - 1, -1, -1):
            write(ticks, board, journal[at, 0], journal[at, 1], journal[at, 2], journal[at, 3])
    return kept
