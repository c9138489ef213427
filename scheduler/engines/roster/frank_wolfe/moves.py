"""FractionalRoster of rows as moves: how long their runs are, on which days, and the bound from their relaxation."""

import logging
import math
from dataclasses import replace

import numpy as np

from scheduler.engines.roster.context import TakeUp
from scheduler.engines.roster.frank_wolfe.fairness import FairnessMultipliers
from scheduler.engines.roster.frank_wolfe.method import FrankWolfeParams, LinearRelaxation, round_by_frank_wolfe
from scheduler.engines.roster.objective import TOTAL
from scheduler.engines.roster.price_search import RosterPart
from scheduler.engines.roster.pricing import Pricing
from scheduler.models.roster.layout import Bools

log = logging.getLogger(__name__)

_WINDOW = 0.18  # of firmness
_HURRY = 0.01  # firmness added by each sweep of a run that is overdue


class FrankWolfeMoves:
    """A rounded roster keeps a little unfairness, so it is given to `mend`."""

    def __init__(self, pricing: Pricing, mend: TakeUp) -> None:
        self._take_up = mend if pricing.is_steered else pricing.take_up
        self._pricing, self._context, self._walk = pricing, pricing.context, pricing.walk
        context = self._context
        self._rng, self._params = context.rng, context.params
        self._sweep_seconds = 0.0
        self._sweeps = float(self._params.mixture_sweeps[0] if pricing.breach_costs else self._params.wish_sweeps)
        self._firmness = self._params.firmness

    def mix_breaches(self) -> None:
        pricing, clock, aim = self._pricing, self._context.clock, self._walk.stage.aim
        if (part := pricing.everyone(pricing.cost)) is None:
            return
        under = self._context.objective.cost({aim.name: 1.0}).under
        scale = pricing.guide[aim.name] * float(np.median(under[under > 0] if under.any() else pricing.breach_costs))
        sweeps, (low, high), began = self._sweeps, self._firmness, clock.now
        seconds = 0.8 * clock.remaining
        if sweeps * self._sweep_seconds > seconds / 3:
            sweeps = math.inf  # one long run is worth more than a middling one and a hurried one
        late: list[int] = []

        def firmness_at(sweep: int) -> float:
            progress = max(sweep / sweeps, (clock.now - began) / seconds)
            if progress > 1:
                late.append(sweep)
            return low + (high - low) * min(progress, 1) + _HURRY * len(late)

        frozen = round_by_frank_wolfe(part, firmness_at, scale, self._rng, clock.spend, self._params.mixtures)
        self._sweep_seconds = (clock.now - began) / max(frozen.sweeps, 1)
        pricing.take_up(frozen.roster)
        self._sweeps = min(4 * sweeps, self._params.mixture_sweeps[1])
        log.debug("mixtures froze at %.2f after %d sweeps", frozen.firmness, frozen.sweeps)
        # A slower run freezes sooner.
        froze = min(frozen.firmness, high + _WINDOW / 8)
        self._firmness = (froze - _WINDOW, froze)

    def mix_all(self) -> None:
        pricing, most = self._pricing, self._params.mixture_sweeps[1]
        if (part := pricing.everyone(pricing.cost)) is None:
            return
        sweeps, seconds, growth = self._sweeps, 0.75 * self._context.clock.remaining, 4.0
        if pricing.is_steered:
            # A run may end unfair, so several are surer than one long one.
            seconds, growth = 0.6 * seconds, 1.5
            if seconds < self._params.part_sweeps * self._sweep_seconds:
                return
        elif sweeps * self._sweep_seconds > seconds / 3:
            sweeps = most
        self._take_up(self._mix_wishes(part, sweeps, seconds, self._params.wish_mixtures))
        self._sweeps = min(growth * sweeps, most)

    def mix_part(self) -> None:
        part, share = self._pricing.troubled_weeks()
        if part is not None:
            self._take_up(self.mix_weeks(part, 0.4 * share * self._context.clock.remaining))

    def relax(self) -> None:
        """Proves bounds from the relaxation, for as long as a much better one may be had."""
        pricing, context, params = self._pricing, self._context, self._params.relaxation
        if (part := pricing.everyone(pricing.cost, shares=False)) is None:
            return
        relaxation = LinearRelaxation(part, pricing.wish, self._rng, params)
        clock = context.clock.within(
            min(params.shares[bool(pricing.breach_costs)] * context.clock.budget.seconds, context.clock.remaining / 2)
        )
        bound = -math.inf
        while not clock.is_over():
            relaxation.run(max(params.first_sweeps, relaxation.sweeps // 2), clock.spend)
            before, bound = bound, relaxation.part.bound(relaxation.duals, context.clock.spend)
            log.debug("the relaxation bounds the cost by %.7g after %d sweeps", bound, relaxation.sweeps)
            pricing.prove(pricing.guide, part, bound)
            best = context.incumbent.best_by(self._walk.stage.order)
            most = min(relaxation.value, sum(weight * best.value(name) for name, weight in pricing.guide.items()))
            if not math.isfinite(bound) or min(most - bound, 3 * abs(bound - before)) <= params.gap * abs(most):
                break
        context.planners.duals = relaxation.duals
        pricing.prove_gaps(relaxation.duals)

    def mix_weeks(self, part: RosterPart, seconds: float) -> Bools:
        sweeps = self._params.part_sweeps
        # Good weeks stand still through the stiff opening, and are not frozen for that.
        return self._mix_wishes(part, sweeps, seconds, replace(self._params.wish_mixtures, still_sweeps=sweeps))

    def _mix_wishes(self, part: RosterPart, sweeps: float, seconds: float, params: FrankWolfeParams) -> Bools:
        pricing, clock, began = self._pricing, self._context.clock, self._context.clock.now
        firmness_at, steering = pricing.pace(sweeps, seconds), None
        if pricing.is_steered:
            wishes, wish_price = self._context.objective.wishes, pricing.guide[TOTAL]
            steering = FairnessMultipliers(
                part, wishes, wish_price, pricing.cap(), pricing.level, self._rng, self._params.steering
            )
            params = replace(params, still_sweeps=int(sweeps))
        frozen = round_by_frank_wolfe(part, firmness_at, pricing.wish, self._rng, clock.spend, params, steering)
        self._sweep_seconds = (clock.now - began) / max(frozen.sweeps, 1)
        return frozen.roster
