"""Frank-Wolfe with relaxed resources, for rows so long that the planner is slow to follow their counts.

Each count becomes a constraint of the augmented Lagrangian, as cover is. A row is then a plain shortest path. The
multipliers learn what an hour or a weekend of each nurse is worth over the whole period, which a search of one month
at a time cannot see. The rounded rows keep every pattern, but may be a little past their counts.
"""

from collections.abc import Callable

import numpy as np

from scheduler.engines.roster.frank_wolfe.method import FractionalRoster, StepDirection, rounding_sweeps
from scheduler.engines.roster.params import LongPeriodParams
from scheduler.engines.roster.rows.part import RosterPart
from scheduler.engines.roster.rows.relaxed import RelaxedPlanner
from scheduler.models.roster.layout import Bools, Floats, WorkCounter


class _RelaxedCounts:
    """One nurse's counts: their `values` in the fractional row, and their multipliers."""

    def __init__(self, planner: RelaxedPlanner, row: Bools, params: LongPeriodParams) -> None:
        self.planner = planner
        self._params = params
        _, self.first_breaches, self.values = planner.nearest(row.astype(float))
        self.penalties = np.where(planner.is_weekends, params.weekend_penalty, params.shift_penalty) / planner.steps**2
        self.duals = np.zeros_like(self.values)
        self._last_change = np.zeros_like(self.values)
        self._acceleration = np.ones_like(self.values)

    def multipliers(self, penalty: float) -> Floats:
        """Returns the price of one more unit of each count. It is negative below a minimum."""
        planner = self.planner
        penalties = penalty * self.penalties
        shifted = self.values + self.duals / penalties
        multipliers: Floats = penalties * (shifted - shifted.clip(planner.low, planner.high))
        return multipliers.clip(-planner.price, planner.price)

    def update(self, penalty: float) -> None:
        """Moves the duals. A dual that keeps moving one way speeds up, and one that would change sign stops at 0."""
        params = self._params
        change = self.multipliers(penalty) - self.duals
        growth = np.where(change * self._last_change > 0, params.acceleration, 0.5)
        self._acceleration = (self._acceleration * growth).clip(1, params.most_acceleration)
        self._last_change = change
        duals = self.duals + params.dual_step * self._acceleration * change
        self.duals = np.where(duals * self.duals < 0, 0.0, duals)


class RelaxedFractionalRoster(FractionalRoster):
    """A fractional roster whose rows pay for their counts, and need not keep them."""

    def __init__(self, part: RosterPart, scale: float, rng: np.random.Generator, params: LongPeriodParams) -> None:
        super().__init__(part, scale, rng)
        pairs = zip(part.planners, part.rows, strict=True)
        self._counts = [_RelaxedCounts(planner.relaxed(), row, params) for planner, row in pairs]
        self.held_breaches[:] = [counts.first_breaches for counts in self._counts]
        self._count_change = np.zeros(0)  # along the direction that was found last

    def nearest_rows(self) -> Bools:
        """Returns the whole rows that differ least from the fractional ones."""
        pairs = zip(self._counts, self.held, strict=True)
        return np.array([counts.planner.nearest(held).row for counts, held in pairs])

    def update_duals(self, penalty: float, dual_step: float) -> None:
        """Moves the multipliers of the demands and of the counts."""
        super().update_duals(penalty, dual_step)
        for counts in self._counts:
            counts.update(penalty)

    def take_multiplier_step(self, penalty: float) -> Floats:
        """Moves all multipliers, and returns those of the demands followed by those of each nurse's counts."""
        multipliers = np.concatenate([self.pay(penalty), *(counts.multipliers(penalty) for counts in self._counts)])
        self.update_duals(penalty, dual_step=1.0)
        return multipliers

    def bound(self, multipliers: Floats, count_work: WorkCounter) -> float:
        """Returns the lower bound on the part's cost that these multipliers prove. It takes as long as a sweep."""
        cost = self._part.cost
        sizes = [len(cost.target), *(len(counts.duals) for counts in self._counts)]
        duals, *of_counts = np.split(multipliers, np.cumsum(sizes)[:-1])
        bound = cost.constant + float(duals @ cost.target)
        for counts, prices, own in zip(self._counts, cost.charged(duals), of_counts, strict=True):
            count_work(counts.planner.seconds)
            bound += counts.planner.least(prices, own)
        return bound

    def _seconds(self, nurse: int) -> float:
        return self._counts[nurse].planner.seconds

    def _find_direction(self, nurse: int, prices: Floats, present: float, penalty: float) -> StepDirection | None:
        counts = self._counts[nurse]
        multipliers = counts.multipliers(penalty)
        row, breaches, values = counts.planner.plan(prices, multipliers)
        self._count_change = values - counts.values
        binds = (multipliers != 0) | (values < counts.planner.low) | (values > counts.planner.high)
        gain = present - breaches - float(prices @ row + multipliers @ self._count_change)
        curvature = penalty * float((counts.penalties * binds) @ self._count_change**2)
        return StepDirection(row, breaches, gain, curvature)

    def _move(self, nurse: int, direction: StepDirection, change: Floats, length: float) -> None:
        super()._move(nurse, direction, change, length)
        self._counts[nurse].values += length * self._count_change


def round_with_relaxed_resources(
    part: RosterPart,
    progress_at: Callable[[int], float],
    scale: float,
    rng: np.random.Generator,
    count_work: WorkCounter,
    params: LongPeriodParams,
) -> tuple[Bools, Floats]:
    """Makes one run, and returns the part's rounded rows and the demands' duals."""
    fractional = RelaxedFractionalRoster(part, scale, rng, params)
    for _ in rounding_sweeps(fractional, progress_at, count_work, params.schedule):
        pass
    return fractional.nearest_rows(), fractional.duals
