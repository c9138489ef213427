"""Price search in which each nurse holds a mixture of rows.

With whole rows alone, a nurse must take all of a new row or none of it, and the search soon sticks. Here a nurse moves
part of the way to their cheapest row: a Frank-Wolfe step on the augmented Lagrangian of cover. Left at that, the
mixtures solve the linear relaxation, whose duals give a bound. A *pull* makes the cells that a nurse mostly holds
cheaper and the others dearer. As it grows the mixtures become whole rows, and the roster freezes.
"""

from collections.abc import Callable, Iterator
from copy import copy
from dataclasses import dataclass
from itertools import count
from typing import NamedTuple

import numpy as np

from scheduler.engines.roster.frank_wolfe.fairness import FairnessMultipliers
from scheduler.engines.roster.price_search import RosterPart
from scheduler.models.roster.layout import Bools, Floats, WorkCounter

_JITTER = 3e-5  # of the scale: breaks ties between rows


@dataclass(frozen=True)
class FrankWolfeParams:
    """The stiffness and the pull are given at each `firmness`, and interpolated. A run ends at the last."""

    firmness: tuple[float, ...] = (-1.0, 0.0, 1.0, 3.0)
    stiffness: tuple[float, ...] = (0.12, 0.27, 0.6, 3.0)
    """By how much a demand's price falls with each further nurse, in the usual price of a breach or a gap."""
    pull: tuple[float, ...] = (0.0, 0.5, 1.0, 1.0)
    """As a part of the stiffness."""
    dual_step: float = 0.15
    overshoot: float = 1.5
    """Of the step that would be best if no other nurse moved."""
    still_sweeps: int = 10
    """Without a change in cost, after which the roster is frozen."""


@dataclass(frozen=True)
class RelaxationParams:
    stiffness: float = 12.0
    """At first, in usual wishes."""
    softening: float = 30.0
    """Sweeps after which the stiffness is half of that. After twice as many it is a third."""
    memory: float = 8.0
    """The duals are averaged over about one in so many of the sweeps, the latest."""
    first_sweeps: int = 40
    """Before the first bound is proven."""
    gap: float = 0.015
    """Between the bound and the cost of the mixtures or of a roster, at which it is good enough. A bound that
    moves by a third of this has come to rest."""
    shares: tuple[float, float] = (0.35, 0.12)
    """Of the time limit, at most; and with soft policies, where the search has more need of it."""
    table_work: int = 70_000
    """For its row planners. With rows that are not the cheapest, the duals come to rest in the wrong place."""


class RoundedRoster(NamedTuple):
    roster: Bools
    firmness: float  # at which it froze, or was stopped
    sweeps: int


class StepDirection(NamedTuple):
    """A row to move towards, what going all the way would gain at present prices, and any curvature beside cover's."""

    row: Bools
    penalty: float
    gain: float
    curvature: float = 0.0


class FractionalRoster:
    """Each nurse has `held` a part of each slot. `rows` are the last whole rows that they moved towards."""

    def __init__(
        self, part: RosterPart, scale: float, rng: np.random.Generator, steering: FairnessMultipliers | None = None
    ) -> None:
        self._part, self.scale, self._rng, self._steering = part, scale, rng, steering
        self.rows, self.penalties = part.rows.copy(), part.penalties.copy()
        self.held, self.held_penalties = self.rows.astype(float), self.penalties.copy()
        self.duals, self._beyond = np.zeros(len(part.cost.slot)), part.cost.beyond(self.rows)
        self._in_demand = np.bincount(part.cost.slot, minlength=self.rows.shape[1]) > 0
        self._members = np.ascontiguousarray(part.cost.members.T)

    @property
    def value(self) -> float:
        cost = self._part.cost
        own = (cost.prices * self.held).sum() + self.held_penalties.sum()
        return cost.constant + float(own + cost.penalties(self._beyond).sum())

    def pay(self, stiffness: float) -> Floats:
        """What each demand offers for one more nurse."""
        return np.clip(self.duals - stiffness * self._beyond, -self._part.cost.over, self._part.cost.under)

    def sweep(self, stiffness: float, pull: float, overshoot: float, tick: WorkCounter) -> bool:
        """Lets each nurse take one step. False if it was stopped."""
        cost, steering = self._part.cost, self._steering
        for nurse in self._rng.permutation(len(self.rows)).tolist():
            if tick(self._seconds(nurse)):
                return False
            held = self.held[nurse]
            prices = cost.prices[nurse] - np.bincount(cost.slot, self._members[nurse] * self.pay(stiffness), len(held))
            prices += _JITTER * self.scale * self._rng.random(len(held)) - pull * (held - 0.5) * self._in_demand
            if steering:
                prices += steering.prices(nurse, stiffness)
            step = self._propose(nurse, prices, float(prices @ held) + self.held_penalties[nurse], stiffness)
            if step is None or step.gain < 0:
                continue
            way = step.row - held
            curvature = step.curvature + (stiffness - pull) * (way * self._in_demand) @ way
            if steering:
                curvature += steering.curvature(nurse, way, stiffness)
            self._move(nurse, step, way, min(overshoot * step.gain / max(curvature, 1e-12), 1.0))
        return True

    def learn(self, stiffness: float, dual_step: float) -> None:
        """Moves the multipliers, after a sweep."""
        cost, duals = self._part.cost, self.duals - dual_step * stiffness * self._beyond
        self.duals = np.clip(duals, -cost.over - stiffness / 2, cost.under + stiffness / 2)
        if self._steering:
            self._steering.learn(stiffness)

    def _seconds(self, nurse: int) -> float:
        return self._part.planners[nurse].seconds

    def _propose(self, nurse: int, prices: Floats, present: float, stiffness: float) -> StepDirection | None:
        row, penalty, _ = self._part.planners[nurse].plan(prices, present)
        return None if row is None else StepDirection(row, penalty, present - penalty - float(prices @ row))

    def _move(self, nurse: int, step: StepDirection, way: Floats, length: float) -> None:
        self.rows[nurse], self.penalties[nurse] = step.row, step.penalty
        self.held[nurse] += length * way
        self.held_penalties[nurse] += length * (step.penalty - self.held_penalties[nurse])
        self._beyond += length * way[self._part.cost.slot] * self._members[nurse]
        if self._steering:
            self._steering.move(nurse, length * way)


def rounding_sweeps(
    mixtures: FractionalRoster, firmness_at: Callable[[int], float], tick: WorkCounter, params: FrankWolfeParams
) -> Iterator[float]:
    """Yields the firmness after each sweep. `firmness_at(sweeps done)` must rise without end."""
    for sweep in count():
        firmness = firmness_at(sweep)
        stiffness = mixtures.scale * np.exp(np.interp(firmness, params.firmness, np.log(params.stiffness)))
        pull = stiffness * np.interp(firmness, params.firmness, params.pull)
        if not mixtures.sweep(stiffness, pull, params.overshoot, tick):
            return
        mixtures.learn(stiffness, params.dual_step)
        yield firmness
        if firmness >= params.firmness[-1]:
            return


def round_by_frank_wolfe(
    part: RosterPart,
    firmness_at: Callable[[int], float],
    scale: float,
    rng: np.random.Generator,
    tick: WorkCounter,
    params: FrankWolfeParams,
    steering: FairnessMultipliers | None = None,
) -> RoundedRoster:
    """The roster is the best one of any sweep."""
    mixtures = FractionalRoster(part, scale, rng, steering)
    best, best_value, value = part.rows, np.inf, np.inf
    firmness, sweeps, still = 0.0, 0, 0
    for firmness in rounding_sweeps(mixtures, firmness_at, tick, params):
        sweeps += 1
        before, value = value, part.cost.of(mixtures.rows) + mixtures.penalties.sum()
        if steering:
            value += steering.of(part.whole(mixtures.rows))
        # A steered run may never match the fair roster that it began from, until it has been mended.
        if value < best_value or (steering and np.interp(firmness, params.firmness, params.pull) < 1):
            best, best_value = mixtures.rows.copy(), value
        still = still + 1 if abs(value - before) < 1e-6 * scale else 0
        if still >= params.still_sweeps:
            break
    return RoundedRoster(part.whole(best), firmness, sweeps)


class LinearRelaxation:
    """The linear relaxation by the method of multipliers. The longer it runs, the better its `duals`."""

    def __init__(self, part: RosterPart, wish: float, rng: np.random.Generator, params: RelaxationParams) -> None:
        self._wish, self._params = wish, params
        self.part = copy(part)
        self.part.planners = [planner.enlarged(params.table_work) for planner in part.planners]
        self._mixtures = FractionalRoster(self.part, wish, rng)
        self.duals = np.zeros(len(part.cost.slot))
        self.sweeps = 0

    @property
    def value(self) -> float:
        """The mixtures' cost, which no bound from prices can pass."""
        return self._mixtures.value

    def run(self, sweeps: int, tick: WorkCounter) -> None:
        mixtures, params = self._mixtures, self._params
        for _ in range(sweeps):
            stiffness = params.stiffness * self._wish / (1 + self.sweeps / params.softening)
            if not mixtures.sweep(stiffness, 0.0, 1.0, tick):
                return
            self.sweeps += 1
            mixtures.duals = mixtures.pay(stiffness)
            self.duals += (mixtures.duals - self.duals) * min(params.memory / self.sweeps, 1.0)
