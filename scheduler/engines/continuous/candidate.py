"""An allocation with its welfare and its unfairness, and how two of them compare."""

import heapq
from dataclasses import dataclass

import numpy as np

from scheduler.cake import Allocation, Block, Floats, tidy
from scheduler.engines.continuous.shares import ShareTable, as_arrays
from scheduler.models.continuous.goal import CakeGoal
from scheduler.search.incumbent import Aim, beats

# Well inside the verifier's 1e-9, which leaves room for fitted densities and for times written to a file.
FAIR = 2e-10
UNFAIRNESS = Aim("unfairness", tie=FAIR, noise=1e-7)
WELFARE = Aim("minus the welfare", floor=-np.inf, tie=1e-12, gap=8e-7, negotiable=True)  # `optimal` is 1e-6
ORDER = (UNFAIRNESS, WELFARE)


@dataclass(frozen=True)
class Candidate:
    """An allocation that has been measured. If an LP made it, `prices` has that LP's duals of envy and own shares."""

    blocks: Allocation
    welfare: float
    unfairness: float
    prices: tuple[Floats, Floats] | None = None

    @property
    def is_fair(self) -> bool:
        return self.unfairness <= FAIR

    @property
    def fair_welfare(self) -> float:
        """The welfare that another allocation must pass to be better. If this one is unfair, any welfare may do."""
        return self.welfare if self.is_fair else -np.inf

    def value(self, aim: str) -> float:
        if aim == WELFARE.name:
            return -self.welfare
        return 0.0 if self.is_fair else self.unfairness

    def beats(self, other: "Candidate") -> bool:
        return beats(self, other, ORDER)


def measured(
    table: ShareTable, goal: CakeGoal, blocks: Allocation, prices: tuple[Floats, Floats] | None = None
) -> Candidate:
    """Returns the blocks with their welfare and their unfairness."""
    shares = table.shares(blocks)
    return Candidate(tidy(blocks), goal.welfare(shares), goal.worst_unfairness(shares), prices)


def fullest_cover(table: ShareTable) -> Allocation:
    """Returns a contiguous allocation that leaves a layer empty only while everyone is busy. It ignores values."""
    free = [(-np.inf, agent) for agent in range(table.agents)]
    blocks = []
    for layer in np.argsort(table.opens, kind="stable").tolist():
        since, agent = free[0]
        if since < table.closes[layer]:
            blocks.append(Block(agent, layer, float(max(since, table.opens[layer])), float(table.closes[layer])))
            heapq.heapreplace(free, (table.closes[layer], agent))
    return tidy(blocks)


def is_sound(table: ShareTable, goal: CakeGoal, blocks: Allocation) -> bool:
    """Returns whether the blocks are free of overlaps, and as contiguous and complete as the goal asks."""
    agent, layer, start, end = as_arrays(blocks)
    for line in (agent, layer):
        order = np.lexsort((start, line))
        if ((np.diff(line[order]) == 0) & (start[order][1:] < end[order][:-1])).any():
            return False
    if goal.contiguous and len({block[:2] for block in blocks}) < len(blocks):
        return False
    fullest = sum(block.end - block.start for block in fullest_cover(table))
    return not goal.complete or (end - start).sum() >= fullest - table.tiny * len(table.opens)
