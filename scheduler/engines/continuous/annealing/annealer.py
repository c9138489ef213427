"""Simulated annealing on a grid (Kirkpatrick, Gelatt and Vecchi), with fairness in an augmented Lagrangian.

Each envy, and each share below its floor, has a price and a squared penalty. The price rises while the fault lasts.
A grid seldom has an exactly fair schedule. This method leaves one so nearly fair that refining its cuts costs little.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from scheduler.engines.continuous.annealing.kernel import DICE, PenaltyTable, try_swaps
from scheduler.engines.continuous.annealing.params import ANNEALING
from scheduler.engines.continuous.annealing.tables import swap_tables
from scheduler.models.continuous.goal import CakeGoal
from scheduler.models.continuous.slots import Slots
from scheduler.models.program import Floats, Ints

_NEVER = -1e6  # stands for minus infinity, which the kernel must not meet


@dataclass(frozen=True)
class CoolingSchedule:
    """The temperature and the penalty each move geometrically, from their first value to their last."""

    temperature: tuple[float, float]
    penalty: tuple[float, float]
    batch: int  # the swaps that are tried between two changes of the prices
    learning: float = ANNEALING.price_learning
    welfare_weight: float = 1.0


class CakeAnnealer:
    """Holds one schedule on a grid, and changes it by swaps. Its shares are multiplied by the number of agents."""

    def __init__(
        self,
        slots: Slots,
        goal: CakeGoal,
        holder: Ints,
        prices: tuple[Floats, Floats] | None,
        rng: np.random.Generator,
    ) -> None:
        """Starts from the `holder` of each slot, and from the `prices` of envy and of own shares if any are known."""
        agents = goal.agents
        self.slots = slots
        self._goal = goal
        self._rng = rng
        self._table, self._holdings = swap_tables(slots, holder, goal.complete)

        self._by_holder = np.zeros((agents, agents))
        held = holder >= 0
        np.add.at(self._by_holder, holder[held], slots.values[held] * agents)
        self.shares = self._by_holder.T  # by viewer and holder; the kernel keeps it current

        # The least share is raised through everyone's floors, and the sum of shares then only breaks ties.
        self._welfare_weight = ANNEALING.tie_break_weight if goal.level.is_minimum else 1.0
        self._relative_weights = goal.weights / goal.weights.mean()
        self._target_share = float((np.diag(self.shares) / self._relative_weights).min())
        self._ratios = np.ascontiguousarray(goal.ratios.T, dtype=np.float32)
        self._approximate_welfare()

        envy_prices, own_prices = prices or (np.zeros((agents, agents)), np.ones(agents))
        self._envy_prices = envy_prices.copy()
        self._floor_prices = np.maximum(own_prices - self._slope, 0)

    @property
    def holder(self) -> Ints:
        """The agent who now holds each slot, or -1."""
        return self._table.agent[self._holdings.row[:-1]]

    @property
    def prices(self) -> tuple[Floats, Floats]:
        """The present prices of each envy and of each agent's own share."""
        return self._envy_prices, self._floor_prices + self._slope

    def run(self, cooling: CoolingSchedule, progress: Iterator[float]) -> None:
        """Tries one batch of swaps for each value of `progress`, which goes from 0 to 1."""
        self._welfare_weight *= cooling.welfare_weight
        self._approximate_welfare()
        for batch, done in enumerate(progress):
            temperature = _between(*cooling.temperature, done) * min(1.0, (1 - done) / ANNEALING.freezing_part)
            penalty = _between(*cooling.penalty, done)
            if batch % ANNEALING.batches_a_bidding == 0:
                bidders = self._bidders()
            dice = self._rng.random((cooling.batch, DICE), dtype=np.float32)
            try_swaps(self._table, self._holdings, self._penalty_table(penalty), bidders, dice, float(temperature))
            self._update_prices(penalty * cooling.learning, penalty)

    def _penalty_table(self, penalty: float) -> PenaltyTable:
        """Returns all that the kernel needs to value a swap at the present prices."""
        own = np.diag(self.shares).astype(np.float32)
        floors = self._floor_prices / penalty + self._floors()
        worth = self._slope + penalty * np.maximum(floors - own, 0)
        seen_by = np.zeros((0, 0), dtype=np.float32)
        envied = np.zeros(len(own))
        if self._goal.envy_free:
            seen = self._envy_prices / penalty + self.shares * self._goal.ratios + self._goal.carried
            seen_by = np.maximum(seen, _NEVER).astype(np.float32, order="C")
            np.fill_diagonal(seen_by, _NEVER)
            penalised = np.maximum(seen_by - own[:, None], 0)
            worth += penalty * penalised.sum(axis=1)
            envied += penalty * (penalised * self._ratios.T).sum(axis=0)
        return PenaltyTable(
            shares=self._by_holder,
            seen=seen_by.T.copy(),
            seen_by=seen_by,
            ratios=self._ratios,
            own=own,
            floors=floors,
            slope=self._slope,
            curvature=self._curvature,
            worth=worth,
            envied=envied,
            factor=float(penalty),
        )

    def _approximate_welfare(self) -> None:
        """Sets the welfare's first and second derivatives in each agent's own share, at the present shares."""
        level, agents = self._goal.level, self._goal.agents
        own = np.diag(self.shares) / agents
        slopes = np.ones(agents) if level.is_minimum else level.slopes(own)
        self._slope = self._welfare_weight * slopes
        self._curvature = self._welfare_weight * level.curvature(own) / agents

    def _bidders(self) -> Ints:
        """Returns, for each slot, the few rows that gain most from it at the present prices."""
        worth = np.vstack([self._goal.worth(*self.prices), np.zeros(self._goal.agents)])  # the last is for empty rows
        rows = len(self._table.agent)
        bids = (self.slots.values @ worth.T)[:, self._table.agent]
        count = min(rows, 3 + rows // 8)
        return np.argpartition(-bids, count - 1, axis=1)[:, :count].copy()

    def _floors(self) -> Floats:
        """Returns the least share that each agent should have."""
        floors = np.maximum(self._goal.floors * self._goal.agents, _NEVER)
        if self._goal.level.is_minimum:
            return np.maximum(floors, self._target_share * self._relative_weights)
        return floors

    def _update_prices(self, step: float, penalty: float) -> None:
        """Moves each price by `step` times its violation, as in the method of multipliers."""
        own, relative = np.diag(self.shares), self._relative_weights
        self._approximate_welfare()
        if self._goal.envy_free:
            raised = self._envy_prices + step * self._goal.envy(self.shares)
            self._envy_prices = np.clip(raised, 0, ANNEALING.highest_price)
        if self._goal.level.is_minimum:
            # The target is right when the floors' prices and penalties add up to one for each agent.
            marginal = np.maximum(self._floor_prices + penalty * (self._target_share * relative - own), 0)
            self._target_share += float(1 - (marginal * relative).mean()) / penalty / float((relative**2).mean())
        self._floor_prices = np.clip(self._floor_prices + step * (self._floors() - own), 0, ANNEALING.highest_price)


def _between(first: float, last: float, part: float) -> float:
    """Interpolates geometrically."""
    return first * (last / first) ** part
