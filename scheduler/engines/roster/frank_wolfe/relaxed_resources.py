"""FractionalRoster of rows so long that the planner is slow to follow their counts.

Each count becomes a constraint of the augmented Lagrangian, as cover is, and a row is then a plain shortest path. The
multipliers learn what an hour or a weekend of each nurse is worth over the whole period, which no search of a month at
a time can see. The frozen rows keep every pattern, but may be a little past their counts.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from scheduler.engines.roster.frank_wolfe.method import (
    FractionalRoster,
    FrankWolfeParams,
    StepDirection,
    rounding_sweeps,
)
from scheduler.engines.roster.price_search import RosterPart
from scheduler.engines.roster.rows.relaxed import RelaxedPlanner
from scheduler.models.roster.layout import Bools, Floats, WorkCounter


@dataclass(frozen=True)
class RelaxedResourceParams:
    mixtures: FrankWolfeParams
    stiffness: tuple[float, float] = (0.04, 0.12)
    """Of a count that is one shift past its limit, and of one that is a weekend past it, beside that of a demand."""
    dual_step: float = 0.2
    haste: tuple[float, float] = (1.15, 30.0)
    """The growth of a multiplier's step with each sweep that moves it the same way, and the most that it grows."""
    sweeps: tuple[int, int] = (50, 600)
    """The fewest worth making, and the most."""
    share: float = 0.38
    """Of the time that is left. Making the rows legal and polishing them takes about as long again."""


class _Counts:
    """One nurse's counts: their values in the mixture, and their multipliers."""

    def __init__(self, planner: RelaxedPlanner, row: Bools, params: RelaxedResourceParams) -> None:
        self.planner, self._params = planner, params
        _, self.penalty, self.values = planner.nearest(row.astype(float))
        self.stiffness = np.where(planner.is_weekends, *params.stiffness[::-1]) / planner.steps**2
        self._duals, self._last_change = np.zeros_like(self.values), np.zeros_like(self.values)
        self._haste = np.ones_like(self.values)

    def multipliers(self, stiffness: float) -> Floats:
        each, planner = stiffness * self.stiffness, self.planner
        shifted = self.values + self._duals / each
        multipliers: Floats = each * (shifted - shifted.clip(planner.low, planner.high))
        return multipliers.clip(-planner.price, planner.price)

    def learn(self, stiffness: float) -> None:
        change, (growth, most) = self.multipliers(stiffness) - self._duals, self._params.haste
        goes_on = change * self._last_change > 0
        self._haste, self._last_change = (self._haste * np.where(goes_on, growth, 0.5)).clip(1, most), change
        duals = self._duals + self._params.dual_step * self._haste * change
        self._duals = np.where(duals * self._duals < 0, 0.0, duals)


class RelaxedFractionalRoster(FractionalRoster):
    def __init__(self, part: RosterPart, scale: float, rng: np.random.Generator, params: RelaxedResourceParams) -> None:
        super().__init__(part, scale, rng)
        self._counts = [_Counts(p.relaxed(), row, params) for p, row in zip(part.planners, part.rows, strict=True)]
        self.held_penalties[:] = [counts.penalty for counts in self._counts]
        self._towards = np.zeros(0)

    def nearest_rows(self) -> Bools:
        pairs = zip(self._counts, self.held, strict=True)
        return np.array([counts.planner.nearest(held)[0] for counts, held in pairs])

    def learn(self, stiffness: float, dual_step: float) -> None:
        super().learn(stiffness, dual_step)
        for counts in self._counts:
            counts.learn(stiffness)

    def _seconds(self, nurse: int) -> float:
        return self._counts[nurse].planner.seconds

    def _propose(self, nurse: int, prices: Floats, present: float, stiffness: float) -> StepDirection | None:
        counts = self._counts[nurse]
        multipliers = counts.multipliers(stiffness)
        row, penalty, values = counts.planner.plan(prices, multipliers)
        self._towards = change = values - counts.values
        binds = (multipliers != 0) | (values < counts.planner.low) | (values > counts.planner.high)
        gain = present - penalty - float(prices @ row + multipliers @ change)
        return StepDirection(row, penalty, gain, stiffness * float((counts.stiffness * binds) @ change**2))

    def _move(self, nurse: int, step: StepDirection, way: Floats, length: float) -> None:
        super()._move(nurse, step, way, length)
        self._counts[nurse].values += length * self._towards


def round_with_relaxed_resources(
    part: RosterPart,
    firmness_at: Callable[[int], float],
    scale: float,
    rng: np.random.Generator,
    tick: WorkCounter,
    params: RelaxedResourceParams,
) -> tuple[Bools, Floats]:
    """The part's frozen rows, and the demands' duals."""
    mixtures = RelaxedFractionalRoster(part, scale, rng, params)
    for _ in rounding_sweeps(mixtures, firmness_at, tick, params.mixtures):
        pass
    return mixtures.nearest_rows(), mixtures.duals
