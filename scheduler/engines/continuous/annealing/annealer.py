"""Simulated annealing on a grid.

Fairness is not enforced but priced, by an augmented Lagrangian whose prices follow the violations. A grid seldom
has an exactly fair schedule; this leaves one so near to fair that refining the cuts costs little.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from scheduler.engines.continuous.annealing.kernel import DICE, Pressure, try_swaps
from scheduler.engines.continuous.annealing.tables import rows_to_swap
from scheduler.models.continuous.goal import CakeGoal
from scheduler.models.continuous.slots import Slots
from scheduler.models.program import Floats, Ints

_NEVER = -1e6
_BATCHES_A_BIDDING = 40


@dataclass(frozen=True)
class Cooling:
    """Heat falls and the stiffness of the fairness penalty rises, each from its first to its last value."""

    heat: tuple[float, float]
    stiffness: tuple[float, float]
    batch: int  # swaps that are tried between two changes of the prices
    learning: float  # how fast prices follow violations
    highest_price: float
    welfare_weight: float = 1.0


class Annealer:
    """Shares here are multiplied by the number of agents."""

    def __init__(
        self,
        slots: Slots,
        goal: CakeGoal,
        holder: Ints,
        movers: Ints,
        prices: tuple[Floats, Floats] | None,
        rng: np.random.Generator,
        elsewhere: Floats | float = 0.0,
    ) -> None:
        """Only `movers` trade. `elsewhere` is the matrix of shares from all but their blocks in these slots."""
        n = goal.agents
        self.slots, self.goal, self.rng, self._holder = slots, goal, rng, holder
        self.table, self.holdings = rows_to_swap(slots, holder, movers, goal.complete)
        self._by_holder = np.broadcast_to(elsewhere * n, (n, n)).T.copy()
        moving = np.isin(holder, movers)
        np.add.at(self._by_holder, holder[moving], slots.values[moving] * n)
        self.shares = self._by_holder.T
        # A minimum is raised through the floors, and the sum of shares then only breaks ties.
        self._welfare_weight = 0.02 if goal.level.is_minimum else 1.0
        self._follow_the_level()
        self.envy_prices = np.zeros((n, n)) if prices is None else prices[0].copy()
        self.floor_prices = np.maximum((np.ones(n) if prices is None else prices[1]) - self.base_price, 0)
        self._relative = goal.weights / goal.weights.mean()
        self._level = float((np.diag(self.shares) / self._relative).min())
        self._ratios = np.ascontiguousarray(goal.ratios.T, dtype=np.float32)

    @property
    def holder(self) -> Ints:
        holder = self._holder.copy()
        holder[self.table.in_play] = self.table.agent[self.holdings.row[self.table.in_play]]
        return holder

    @property
    def prices(self) -> tuple[Floats, Floats]:
        return self.envy_prices, self.floor_prices + self.base_price

    def run(self, cooling: Cooling, progress: Iterator[float]) -> None:
        """One batch of swaps for each value of `progress`, which goes from 0 to 1."""
        self._welfare_weight *= cooling.welfare_weight
        self._follow_the_level()
        for batch, done in enumerate(progress):
            heat, stiffness = (first * (last / first) ** done for first, last in (cooling.heat, cooling.stiffness))
            heat *= min(1.0, 10 * (1 - done))  # the last tenth freezes
            if batch % _BATCHES_A_BIDDING == 0:
                bidders = self._bidders()
            dice = self.rng.random((cooling.batch, DICE), dtype=np.float32)
            try_swaps(self.table, self.holdings, self._pressure(stiffness), bidders, dice, float(heat))
            self._reprice(stiffness * cooling.learning, stiffness, cooling.highest_price)

    def _pressure(self, stiffness: float) -> Pressure:
        own, floors = np.diag(self.shares).astype(np.float32), self.floor_prices / stiffness + self._floors()
        seen_by, envied = np.zeros((0, 0), dtype=np.float32), np.zeros(len(own))
        worth = self.base_price + stiffness * np.maximum(floors - own, 0)
        if self.goal.envy_free:
            seen = self.envy_prices / stiffness + self.shares * self.goal.ratios + self.goal.carried
            seen_by = np.maximum(seen, _NEVER).astype(np.float32, order="C")
            np.fill_diagonal(seen_by, _NEVER)
            pressing = np.maximum(seen_by - own[:, None], 0)
            worth += stiffness * pressing.sum(axis=1)
            envied += stiffness * (pressing * self._ratios.T).sum(axis=0)
        return Pressure(
            self._by_holder,
            seen_by.T.copy(),
            seen_by,
            self._ratios,
            own,
            floors,
            self.base_price,
            self._curvature,
            worth,
            envied,
            float(stiffness),
        )

    def _follow_the_level(self) -> None:
        """What a unit of each agent's own share adds to the welfare, and how fast that falls as the share grows."""
        level, n = self.goal.level, self.goal.agents
        own = np.diag(self.shares) / n
        self.base_price = self._welfare_weight * (np.ones(n) if level.is_minimum else level.slopes(own))
        self._curvature = self._welfare_weight * level.curvature(own) / n

    def _bidders(self) -> Ints:
        """For each slot, the rows that gain most from it at today's prices."""
        worth = np.vstack([self.goal.worth(*self.prices), np.zeros(self.goal.agents)])[self.table.agent]
        bids = self.slots.values @ worth.T
        count = min(len(worth), 3 + len(worth) // 8)
        return np.argpartition(-bids, count - 1, axis=1)[:, :count].copy()

    def _floors(self) -> Floats:
        floors = np.maximum(self.goal.floors * self.goal.agents, _NEVER)
        return np.maximum(floors, self._level * self._relative) if self.goal.level.is_minimum else floors

    def _reprice(self, step: float, stiffness: float, highest: float) -> None:
        own = np.diag(self.shares)
        self._follow_the_level()
        if self.goal.envy_free:
            self.envy_prices = np.clip(self.envy_prices + step * self.goal.envy(self.shares), 0, highest)
        if self.goal.level.is_minimum:
            # The level to aim for is where the pressure on the floors adds up to one per agent.
            pressure = np.maximum(self.floor_prices + stiffness * (self._level * self._relative - own), 0)
            self._level += float(1 - (pressure * self._relative).mean()) / stiffness / float((self._relative**2).mean())
        self.floor_prices = np.clip(self.floor_prices + step * (self._floors() - own), 0, highest)
