"""Turns fractions of slots into blocks in which nobody is in two places, with few changes of holder."""

import numpy as np

from scheduler.cake import Allocation, Block, Floats, Ints, tidy
from scheduler.models.continuous.assignment import best_assignment
from scheduler.models.continuous.slots import Slots

_NOTHING = 1e-10


def lay_out(slots: Slots, held: Floats) -> Allocation:
    """Returns blocks in which agent i holds the part `held[s, i]` of each slot s. The slots must be of one grid."""
    blocks: Allocation = []
    by_cell = np.argsort(slots.cell, kind="stable")
    last_holder = np.full(int(slots.layer.max()) + 1, -1)
    continues = np.append(np.diff(slots.layer) == 0, False)
    for members in np.split(by_cell, np.flatnonzero(np.diff(slots.cell[by_cell])) + 1):
        layers, start, end = slots.layer[members], float(slots.start[members[0]]), float(slots.end[members[0]])
        afterwards = (held[(members + 1) % len(slots)] > _NOTHING) & continues[members, None]
        twins = _interchangeable(slots.values[members])
        turns = _turns(held[members], last_holder[layers], afterwards)
        times = np.minimum(start + (end - start) * np.cumsum([0.0, *(part for part, _ in turns)]), end)
        times[-1] = end
        for turn, (_, holders) in enumerate(turns):
            last_holder[layers] = _stay_put(holders, last_holder[layers], twins)
            span = float(times[turn]), float(times[turn + 1])
            blocks += [
                Block(int(last_holder[layer]), layer, *span) for layer in layers.tolist() if last_holder[layer] >= 0
            ]
    return tidy(blocks)


def _turns(held: Floats, before: Ints, afterwards: np.ndarray) -> list[tuple[float, Ints]]:
    """Splits one cell by a Birkhoff-von Neumann decomposition. Returns each matching with its part of the cell.

    Each matching takes in every layer and agent that has no idle time left. Among those it prefers pairs that are
    already together, and puts off pairs that will be together in the next cell.
    """
    held = np.where(held > _NOTHING, held, 0.0)
    if ((held == 0) | (held > 1 - _NOTHING)).all():
        return [(1.0, np.where(held.any(axis=1), held.argmax(axis=1), -1))]
    agents = np.flatnonzero(held.any(axis=0))
    held, afterwards, layers = held[:, agents], afterwards[:, agents], np.arange(len(held))
    size, left = max(held.shape), 1.0
    turns: list[tuple[float, Ints]] = []
    while left > 100 * _NOTHING or not turns:
        layer_idle, agent_idle = left - held.sum(axis=1), left - held.sum(axis=0)
        urgent = (layer_idle < 10 * _NOTHING)[:, None].astype(float) + (agent_idle < 10 * _NOTHING)
        profit = np.zeros((size, size))
        profit[: len(held), : len(agents)] = (held > 0) * (
            10 * size * urgent + 2 + 4 * (agents == before[:, None]) - afterwards
        )
        mate = best_assignment(profit)[: len(held)]
        paired = profit[layers, mate] > 0
        agent_idle[mate[paired]] = left
        idle = np.append(layer_idle[~paired], agent_idle)
        part = min(left, held[paired, mate[paired]].min(initial=left), idle[idle >= 10 * _NOTHING].min(initial=left))
        before = np.where(paired, agents[mate % len(agents)], -1)
        turns.append((part, before))
        held[paired, mate[paired]] -= part
        held[held < _NOTHING] = 0.0
        left -= part
    return turns


def _interchangeable(values: Floats) -> list[list[int]]:
    """Returns the groups of slots that are worth the same to everyone."""
    groups: dict[bytes, list[int]] = {}
    for index, row in enumerate(np.round(values, 14) + 0.0):
        groups.setdefault(row.tobytes(), []).append(index)
    return [group for group in groups.values() if len(group) > 1]


def _stay_put(holders: Ints, before: Ints, twins: list[list[int]]) -> Ints:
    """Returns the holders, rearranged so that nobody moves between two layers that are worth the same."""
    holders = holders.copy()
    for group in twins:
        staying = (set(holders[group].tolist()) & set(before[group].tolist())) - {-1}
        arriving = (agent for agent in holders[group].tolist() if agent not in staying)
        holders[group] = [agent if agent in staying else next(arriving) for agent in before[group].tolist()]
    return holders
