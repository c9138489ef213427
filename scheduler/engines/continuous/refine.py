"""Moves an allocation's cuts in continuous time: first to remove unfairness, then to raise welfare.

The method is successive linear programming with a trust region. Each LP is that of `models/continuous/cuts.py`.
"""

import math
from collections.abc import Callable

import numpy as np

from scheduler.cake import Allocation, Floats, Ints, tidy
from scheduler.engines.continuous.candidate import FAIR, Candidate
from scheduler.engines.continuous.params import PARAMS
from scheduler.engines.continuous.shares import ShareTable, as_arrays, as_blocks
from scheduler.models.continuous.cuts import CROWD, SLACK_PRICE, Cuts, move_cuts
from scheduler.models.continuous.goal import CakeGoal
from scheduler.search.clock import SearchClock


def refine(
    table: ShareTable,
    goal: CakeGoal,
    blocks: Allocation,
    clock: SearchClock,
    stride: float = 0.0,
    rounds: int = 40,
    prices: tuple[Floats, Floats] | None = None,
    to_beat: float = -math.inf,
    on_gain: Callable[[Candidate], object] | None = None,
) -> Candidate:
    """Moves the cuts for up to `rounds` LPs. Returns the best allocation met, which is never worse than `blocks`.

    `stride` is about how far the cuts may be from their best places, such as the width of the grid they came from.
    If the goal is complete, no held time is lost. `on_gain` is called with each better allocation.
    The search gives up early if its progress shows that it will not reach the welfare `to_beat`.
    """
    refiner = _CutRefiner(table, goal, blocks, clock, prices, on_gain or (lambda _: None))
    if not blocks:
        return refiner.best
    widths = np.subtract(*table.smooth_reach[::-1])
    if table.degree or stride > 1.5 * np.median(widths):
        refiner.trust_region_steps(stride or table.unit / 32, rounds if table.degree else rounds // 4)
    if table.degree:
        refiner.converge_on_curves()
    else:
        refiner.step_through_cells(rounds, to_beat)
    return refiner.best


class _CutRefiner:
    """Holds the times of the cuts, each with the `radius` within which one LP may move it."""

    def __init__(
        self,
        table: ShareTable,
        goal: CakeGoal,
        blocks: Allocation,
        clock: SearchClock,
        prices: tuple[Floats, Floats] | None,
        on_gain: Callable[[Candidate], object],
    ) -> None:
        self.table, self.goal, self.clock, self.on_gain = table, goal, clock, on_gain
        self.cuts, self.times, self.earliest, self.latest = _cuts_of(table, goal, blocks)
        self.prices = prices or (np.zeros((goal.agents, goal.agents)), np.ones(goal.agents))
        self.radius = np.full(len(self.times), math.inf)
        self.rng = np.random.default_rng(len(blocks))
        self.best = self.current = self._measure()
        on_gain(self.best)

    def trust_region_steps(self, stride: float, rounds: int) -> None:
        """Takes steps that use each density's mean within the radius. A cut's radius shrinks when it turns back."""
        self.radius[:] = stride
        heading = np.zeros(len(self.times))
        for _ in range(rounds):
            low, high = self._within(self.times - self.radius, self.times + self.radius)
            means = self.table.between(self.cuts.layer, low, high) / np.maximum(high - low, self.table.tiny)[:, None]
            moves = self._step(low, high, means)
            if moves is None or self.radius.max() < 1e-5 * self.table.unit:
                return
            onwards = (moves * heading >= 0) & (np.abs(moves) > 0.99 * self.radius)
            self.radius = np.minimum(self.radius * np.where(onwards, *PARAMS.radius_factors), stride)
            self.radius = np.maximum(self.radius, PARAMS.least_radius_part * self.radius.max())
            heading = moves

    def converge_on_curves(self) -> None:
        """Takes ever shorter steps until the allocation is exactly fair. A step's error is the square of its length."""
        for _ in range(16):
            self.radius = np.minimum(self.radius, self.radius.max() / 2)
            if self._step_within_jumps() is None or self.radius.max() < 1e-8 * self.table.unit:
                return
            if self.current.unfairness <= FAIR / 100:
                return
            self.radius[:] = max(
                self.radius.max() / 3, min(self.radius.max() * 2, 30 * self.current.unfairness * self.table.unit)
            )

    def step_through_cells(self, rounds: int, to_beat: float) -> None:
        """Solves one exact LP after another, for step densities. A cut at a cell's edge may go on into the next."""
        self.radius[:] = math.inf
        stalls, gains = 0, [math.inf, math.inf]
        for _ in range(rounds):
            before = self.current
            if self._step_within_jumps() is None:
                return
            gain = self._merit(self.current) - self._merit(before)
            gains = [gains[1], gain]
            stalls = stalls + 1 if gain < 1e-10 else 0
            if stalls >= 3 or self._merit(self.current) + 4 * max(gains) < to_beat:
                return
            if self.goal.agents > CROWD and self._is_crawling(before):
                return

    def _is_crawling(self, before: Candidate) -> bool:
        """Returns whether the last step gained little. In a crowd a step takes seconds, which polishing uses better."""
        if not self.current.is_fair:
            return self.current.unfairness > PARAMS.crawling_unfairness * before.unfairness
        return before.is_fair and self.current.welfare - before.welfare < PARAMS.crawling_welfare * abs(before.welfare)

    def _merit(self, candidate: Candidate) -> float:
        return candidate.welfare - SLACK_PRICE * self.goal.agents * candidate.unfairness

    def _within(self, low: Floats, high: Floats) -> tuple[Floats, Floats]:
        return np.clip(low, self.earliest, self.latest), np.clip(high, self.earliest, self.latest)

    def _step_within_jumps(self) -> Floats | None:
        """Takes one step in which no cut passes a jump of any density."""
        table = self.table
        cell = table.cell(self.cuts.layer, self.times, self._leftwards())
        before, after = (reach[cell] for reach in table.smooth_reach)
        low, high = self._within(
            np.maximum(before, self.times - self.radius), np.minimum(after, self.times + self.radius)
        )
        return self._step(low, high, table.density(cell, self.times))

    def _leftwards(self) -> np.ndarray:
        """Returns whether each cut on an edge should try the earlier cell, judging by the last prices.

        Cuts at one time that must keep their order block each other, so they mostly choose together.
        """
        table, cuts = self.table, self.cuts
        cut, holder, sign = cuts.sides
        worth = self.goal.worth(*self.prices)[holder] * sign[:, None]
        group = _tied_groups(cuts.order, self.times)
        alone = self.rng.random(len(group))[group] < PARAMS.cut_alone_chance
        gains_by_side = []
        for leftwards, room in ((True, self.times > self.earliest), (False, self.times < self.latest)):
            slopes = table.density(table.cell(cuts.layer, self.times, leftwards), self.times)
            gain = np.bincount(cut, (slopes[cut] * worth).sum(axis=1), len(self.times)) * (-1 if leftwards else 1)
            gain = np.where(room, gain, 0.0)
            together = np.bincount(group, gain)[group]
            gains_by_side.append(np.where(alone, gain, together))
        undecided = np.maximum(*gains_by_side) <= 1e-9 / table.unit
        return np.where(undecided, self.rng.random(len(group))[group] < 0.5, gains_by_side[0] > gains_by_side[1])

    def _step(self, low: Floats, high: Floats, slopes: Floats) -> Floats | None:
        """Solves one LP that keeps each cut from `low` to `high`. Returns how far each moved, or None on failure."""
        if self.clock.is_over():
            return None
        goal, table = self.goal, self.table
        near = goal.tightest_pairs(self.shares, 3) & (goal.envy(self.shares) >= -0.1 / goal.agents)
        pairs = np.argwhere(near | (self.prices[0] > 0))
        step = move_cuts(
            self.cuts, goal, self.times, (low, high), slopes, self.shares, pairs, table.unit, self.clock.effort()
        )
        if step is None:
            return None
        times = table.snapped(np.clip(self.times + step.moves, low, high), table.tiny)
        earlier, later = self.cuts.order.T
        if (overlap := (times[earlier] - times[later]).max()) > 0:
            times = table.snapped(times, min(2 * overlap, 1e-9 * table.unit))
            if (times[earlier] > times[later]).any():
                return None
        self.times, self.prices = times, (step.envy_prices, step.own_prices)
        self.current = self._measure()
        if not self.best.beats(self.current):
            self.best = self.current
            self.on_gain(self.best)
        return step.moves

    def _measure(self) -> Candidate:
        cuts = self.cuts
        upto = self.table.upto(cuts.layer, self.times)
        self.shares = self.table.by_holder(cuts.holder, upto[cuts.end] - upto[cuts.start])
        blocks = tidy(as_blocks(cuts.holder, cuts.layer[cuts.start], self.times[cuts.start], self.times[cuts.end]))
        return Candidate(blocks, self.goal.welfare(self.shares), self.goal.worst_unfairness(self.shares), self.prices)


def _tied_groups(order: Ints, times: Floats) -> Ints:
    """Returns a label for each cut. Cuts share a label if they are at one time and must keep their order."""
    first, second = order[times[order[:, 0]] == times[order[:, 1]]].T
    group = np.arange(len(times))
    while (group[first] != group[second]).any():
        least = np.minimum(group[first], group[second])
        np.minimum.at(group, first, least)
        np.minimum.at(group, second, least)
    return group


def _cuts_of(table: ShareTable, goal: CakeGoal, blocks: Allocation) -> tuple[Cuts, Floats, Floats, Floats]:
    """Returns the blocks' cuts, their times, and the earliest and the latest time that each may have."""
    holder, layer, start, end = as_arrays(blocks)
    count = len(blocks)
    times, layers = np.column_stack([start, end]).ravel(), np.repeat(layer, 2)
    earliest, latest = table.opens[layers], table.closes[layers]
    order = [np.column_stack([2 * np.arange(count), 2 * np.arange(count) + 1])]
    for line in (layer, holder):
        ranked = np.lexsort((end, start, line))
        follows = line[ranked[1:]] == line[ranked[:-1]]
        order.append(np.column_stack([2 * ranked[:-1][follows] + 1, 2 * ranked[1:][follows]]))
    same = np.arange(2 * count)
    is_full = (end - start).sum() >= (table.closes - table.opens).sum() - table.tiny
    if goal.complete and is_full:
        # With every moment held, neighbours share a cut and the layers' ends stay put.
        same[order[1][:, 1]] = order[1][:, 0]
        outer = np.ones(2 * count, dtype=bool)
        outer[order[1]] = False
        earliest, latest = np.where(outer, times, earliest), np.where(outer, times, latest)
        np.maximum.at(earliest, same, earliest.copy())
        np.minimum.at(latest, same, latest.copy())
    kept, cut = np.unique(same, return_inverse=True)
    pairs = cut[np.concatenate(order)]
    cuts = Cuts(
        layers[kept], holder, cut[::2], cut[1::2], pairs[pairs[:, 0] != pairs[:, 1]], goal.complete and not is_full
    )
    return cuts, times[kept], earliest[kept], latest[kept]
