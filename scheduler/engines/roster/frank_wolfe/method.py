"""The Frank-Wolfe method (Frank and Wolfe, 1956) on the augmented Lagrangian of cover, one nurse at a time.

Each nurse holds a fractional row, which is a weighted mean of legal rows. A demand whose count is `z` above its target
pays `clip(dual - penalty * z, -over, under)` for one more nurse. In a step, one nurse plans their cheapest row at those
prices, and moves part of the way towards it. After each sweep over the nurses, the duals move against `z`.

Left like that, the fractional roster solves the linear relaxation, whose duals give a lower bound. To get a roster, a
*rounding* term makes the cells that a nurse mostly holds cheaper, and the others dearer. As that term grows, the
fractional rows become whole ones.
"""

from collections.abc import Callable, Iterator
from itertools import count
from typing import NamedTuple

import numpy as np

from scheduler.engines.roster.frank_wolfe.fairness import FairnessMultipliers
from scheduler.engines.roster.params import LagrangianBoundParams, RoundingSchedule
from scheduler.engines.roster.rows.part import RosterPart
from scheduler.models.roster.layout import Bools, Floats, WorkCounter

_NOISE = 3e-5  # of the scale; it breaks ties between rows


class RoundedRoster(NamedTuple):
    """The result of a run, with the progress and the number of sweeps at which it ended."""

    roster: Bools
    progress: float
    sweeps: int


class StepDirection(NamedTuple):
    """A whole row that a nurse can move towards."""

    row: Bools
    breaches: float  # the price of its breaches
    gain: float  # what going all the way would save at the present prices
    curvature: float = 0.0  # of any penalty besides that on cover


class FractionalRoster:
    """The state of a run on a part of a roster. `scale` is the size of a usual price.

    `held` says how much of each slot each nurse has. `rows` are the whole rows that they last moved towards, and
    `breaches` are the prices of those rows' breaches.
    """

    def __init__(
        self, part: RosterPart, scale: float, rng: np.random.Generator, fairness: FairnessMultipliers | None = None
    ) -> None:
        self._part = part
        self._rng = rng
        self._fairness = fairness
        self.scale = scale
        self.rows = part.rows.copy()
        self.breaches = part.penalties.copy()
        self.held = self.rows.astype(float)
        self.held_breaches = self.breaches.copy()
        self.duals = np.zeros(len(part.cost.target))
        self._beyond = part.cost.beyond(self.rows)
        self._overlap = part.cost.overlap

    @property
    def value(self) -> float:
        """The cost of the fractional roster."""
        cost = self._part.cost
        of_rows = (cost.prices * self.held).sum() + self.held_breaches.sum()
        return cost.constant + float(of_rows + cost.penalties(self._beyond).sum())

    def pay(self, penalty: float) -> Floats:
        """Returns what each demand pays for one more nurse."""
        cost = self._part.cost
        return np.clip(self.duals - penalty * self._beyond, -cost.over, cost.under)

    def sweep(self, penalty: float, rounding: float, overshoot: float, count_work: WorkCounter) -> bool:
        """Lets each nurse take one step, in a random order. Returns False if the time ran out."""
        for nurse in self._rng.permutation(len(self.rows)).tolist():
            if count_work(self._seconds(nurse)):
                return False
            self._step(nurse, penalty, rounding, overshoot)
        return True

    def update_duals(self, penalty: float, dual_step: float) -> None:
        """Moves each multiplier against its constraint's excess. This follows each sweep."""
        cost = self._part.cost
        duals = self.duals - dual_step * penalty * self._beyond
        self.duals = np.clip(duals, -cost.over - penalty / 2, cost.under + penalty / 2)
        if self._fairness:
            self._fairness.update(penalty)

    def take_multiplier_step(self, penalty: float) -> Floats:
        """Takes the full step of the method of multipliers, and returns the new multipliers."""
        self.duals = self.pay(penalty)
        return self.duals

    def bound(self, multipliers: Floats, count_work: WorkCounter) -> float:
        """Returns the lower bound on the part's cost that these multipliers prove."""
        return self._part.bound(multipliers, count_work)

    def _step(self, nurse: int, penalty: float, rounding: float, overshoot: float) -> None:
        """Moves one nurse towards their cheapest row. The step's length is that of an exact line search."""
        held = self.held[nurse]
        prices = self._part.cost.offered(nurse, self.pay(penalty))
        prices += _NOISE * self.scale * self._rng.random(len(held))
        prices -= rounding * (held - 0.5) * self._overlap
        if self._fairness:
            prices += self._fairness.prices(nurse, penalty)
        present = float(prices @ held) + self.held_breaches[nurse]
        direction = self._find_direction(nurse, prices, present, penalty)
        if direction is None or direction.gain < 0:
            return
        change = direction.row - held
        curvature = direction.curvature + (penalty - rounding) * (change * self._overlap) @ change
        if self._fairness:
            curvature += self._fairness.curvature(nurse, change, penalty)
        length = min(overshoot * direction.gain / max(curvature, 1e-12), 1.0)
        self._move(nurse, direction, change, length)

    def _seconds(self, nurse: int) -> float:
        return self._part.planners[nurse].seconds

    def _find_direction(self, nurse: int, prices: Floats, present: float, penalty: float) -> StepDirection | None:
        """Returns the nurse's cheapest row, or None if none was found. Their fractional row costs `present`."""
        row, breaches, _ = self._part.planners[nurse].plan(prices, present)
        if row is None:
            return None
        return StepDirection(row, breaches, gain=present - breaches - float(prices @ row))

    def _move(self, nurse: int, direction: StepDirection, change: Floats, length: float) -> None:
        self.rows[nurse] = direction.row
        self.breaches[nurse] = direction.breaches
        self.held[nurse] += length * change
        self.held_breaches[nurse] += length * (direction.breaches - self.held_breaches[nurse])
        self._beyond += length * self._part.cost.counted(nurse, change)
        if self._fairness:
            self._fairness.move(nurse, length * change)


def rounding_sweeps(
    fractional: FractionalRoster,
    progress_at: Callable[[int], float],
    count_work: WorkCounter,
    schedule: RoundingSchedule,
) -> Iterator[float]:
    """Sweeps until the schedule or the time ends, and yields the progress after each sweep.

    `progress_at` takes the number of sweeps done. It must rise without end.
    """
    for sweep in count():
        progress = progress_at(sweep)
        penalty = fractional.scale * np.exp(np.interp(progress, schedule.progress, np.log(schedule.penalty)))
        rounding = penalty * np.interp(progress, schedule.progress, schedule.rounding)
        if not fractional.sweep(penalty, rounding, schedule.overshoot, count_work):
            return
        fractional.update_duals(penalty, schedule.dual_step)
        yield progress
        if progress >= schedule.progress[-1]:
            return


def round_by_frank_wolfe(
    part: RosterPart,
    progress_at: Callable[[int], float],
    scale: float,
    rng: np.random.Generator,
    count_work: WorkCounter,
    schedule: RoundingSchedule,
    fairness: FairnessMultipliers | None = None,
) -> RoundedRoster:
    """Makes one run on a part, and returns the whole roster with the best rows of any sweep."""
    fractional = FractionalRoster(part, scale, rng, fairness)
    best_rows = part.rows
    best_value = value = np.inf
    progress = 0.0
    sweeps = still_sweeps = 0
    for progress in rounding_sweeps(fractional, progress_at, count_work, schedule):
        sweeps += 1
        previous = value
        value = part.cost.of(fractional.rows) + fractional.breaches.sum()
        is_early = False
        if fairness:
            value += fairness.cost_of(part.whole(fractional.rows))
            # The first sweeps still have the fair roster of the start, which no later one beats before it is mended.
            is_early = float(np.interp(progress, schedule.progress, schedule.rounding)) < 1
        if value < best_value or is_early:
            best_rows = fractional.rows.copy()
            best_value = value
        still_sweeps = still_sweeps + 1 if abs(value - previous) < 1e-6 * scale else 0
        if still_sweeps >= schedule.still_sweeps:
            break
    return RoundedRoster(part.whole(best_rows), progress, sweeps)


class LinearRelaxation:
    """Solves the linear relaxation by the method of multipliers. The longer it runs, the better its `multipliers`."""

    def __init__(self, fractional: FractionalRoster, params: LagrangianBoundParams) -> None:
        self._fractional = fractional
        self._params = params
        self.multipliers = fractional.take_multiplier_step(1e-9)
        self.sweeps = 0

    @property
    def value(self) -> float:
        """The cost of the fractional roster. No Lagrangian bound can be far above it."""
        return self._fractional.value

    def run(self, sweeps: int, count_work: WorkCounter) -> None:
        """Makes that many more sweeps, or fewer if the time runs out."""
        fractional = self._fractional
        params = self._params
        for _ in range(sweeps):
            penalty = params.penalty * fractional.scale / (1 + self.sweeps / params.halving_sweeps)
            if not fractional.sweep(penalty, 0.0, 1.0, count_work):
                return
            self.sweeps += 1
            change = fractional.take_multiplier_step(penalty) - self.multipliers
            self.multipliers = self.multipliers + change * min(params.memory / self.sweeps, 1.0)

    def bound(self, count_work: WorkCounter) -> float:
        """Returns the lower bound that the averaged multipliers prove."""
        return self._fractional.bound(self.multipliers, count_work)
