"""Polishing: a local search in continuous time that adds blocks, much as column generation adds columns.

Moving cuts cannot give an agent a block on a layer where it has none. The last LP's prices show where another
agent would gain more from a moment than its holder. That agent gets a block of length 0 there, and the cuts move again.
"""

import math
from collections.abc import Callable

import numpy as np

from scheduler.cake import Allocation, Floats
from scheduler.engines.continuous.candidate import Candidate
from scheduler.engines.continuous.params import PARAMS
from scheduler.engines.continuous.refine import refine
from scheduler.engines.continuous.shares import ShareTable, as_arrays, as_blocks
from scheduler.models.continuous.assignment import best_assignment
from scheduler.models.continuous.goal import CakeGoal
from scheduler.search.clock import SearchClock


def polish(
    table: ShareTable,
    goal: CakeGoal,
    best: Candidate,
    clock: SearchClock,
    rng: np.random.Generator,
    patience: int = 1,
    to_beat: float = -math.inf,
    on_gain: Callable[[Candidate], object] | None = None,
) -> Candidate:
    """Returns the best allocation that it reaches from `best`.

    It stops after `patience` attempts without a gain, or when the gains are too small to reach the welfare `to_beat`.
    """
    if not clock.budget.allows("polish"):
        return best
    failures = 0
    for _ in range(PARAMS.polishing_attempts * patience):
        if failures >= patience or clock.is_over() or not best.blocks:
            break
        blocks = best.blocks if best.is_fair or failures % 2 else _reassigned(table, goal, best.blocks)
        if blocks is best.blocks:
            blocks = blocks + _empty_blocks(table, goal, best, rng, with_ties=failures > 0 or not best.is_fair)
        found = refine(table, goal, blocks, clock, prices=best.prices, rounds=PARAMS.polishing_rounds, on_gain=on_gain)
        gain = found.welfare - best.welfare if best.is_fair else 1e-3 * (best.unfairness - found.unfairness)
        failures = failures + 1 if gain < 1e-8 else 0
        if found.beats(best):
            best = found
        if best.is_fair and best.welfare + 5 * max(gain, 0) < to_beat and not failures:
            break
    return best


def _reassigned(table: ShareTable, goal: CakeGoal, blocks: Allocation) -> Allocation:
    """Passes whole bundles on until no cycle of envy is left. Moving cuts cannot remove such a cycle."""
    taker = np.argsort(best_assignment(table.shares(blocks) / goal.weights))
    if not goal.envy_free or np.ptp(goal.weights) > 0 or (taker == np.arange(goal.agents)).all():
        return blocks
    return [block._replace(agent=int(taker[block.agent])) for block in blocks]


def _empty_blocks(
    table: ShareTable, goal: CakeGoal, best: Candidate, rng: np.random.Generator, with_ties: bool
) -> Allocation:
    """Returns blocks of length 0 at the ends of blocks, each for a free agent who would pay more than the holder.

    With `with_ties`, random noise also lets in agents who would pay about the same.
    """
    holder, layer, start, end = as_arrays(best.blocks)
    worth = goal.worth(*best.prices) if best.prices else np.eye(goal.agents)
    layers, times, holders = np.tile(layer, 2), np.append(start, end), np.tile(holder, 2)
    leftwards = np.arange(len(times)) >= len(start)
    bids: Floats = table.density(table.cell(layers, times, leftwards), times) @ worth.T
    size = np.abs(bids).mean() + 1e-300
    bids -= bids[np.arange(len(times)), holders, None]
    bids += size * (0.1 if with_ties else 1e-9) * rng.exponential(size=bids.shape) * rng.random()
    for agent in range(goal.agents):
        own = holder == agent
        bids[((start[own] < times[:, None]) & (times[:, None] < end[own])).any(axis=1), agent] = -np.inf
    present = np.zeros((len(table.opens), goal.agents), dtype=bool)
    present[layer, holder] = goal.contiguous
    bids[present[layers]] = -np.inf
    chosen = []
    for place in np.argsort(-bids.max(axis=1)).tolist():
        agent = int(np.where(present[layers[place]], -np.inf, bids[place]).argmax())
        if bids[place, agent] > 0 and not present[layers[place], agent] and rng.random() < PARAMS.new_block_chance:
            present[layers[place], agent] = True
            chosen.append((agent, place))
    agents, places = np.array(chosen, dtype=np.int64).reshape(-1, 2).T
    return as_blocks(agents, layers[places], times[places], times[places])
