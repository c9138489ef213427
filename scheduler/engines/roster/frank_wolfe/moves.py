"""Frank-Wolfe runs as moves: how long they last, and on which days."""

import logging
import math
from dataclasses import replace

import numpy as np

from scheduler.engines.roster.context import OfferRoster
from scheduler.engines.roster.costs import TOTAL
from scheduler.engines.roster.frank_wolfe.fairness import FairnessMultipliers
from scheduler.engines.roster.frank_wolfe.method import round_by_frank_wolfe
from scheduler.engines.roster.params import RoundingSchedule
from scheduler.engines.roster.pricing import Pricing
from scheduler.engines.roster.rows.part import RosterPart
from scheduler.models.roster.layout import Bools

log = logging.getLogger(__name__)


class FrankWolfeMoves:
    """The Frank-Wolfe runs of one stage, each longer than the last.

    Rounding leaves a little unfairness, so where fairness counts, a result goes to `mend` first.
    """

    def __init__(self, pricing: Pricing, mend: OfferRoster) -> None:
        self._pricing = pricing
        self._context = pricing.context
        self._offer = mend if pricing.is_nonlinear else pricing.offer
        self._params = params = self._context.params.frank_wolfe
        self._sweeps = float(params.policy_sweeps if pricing.breach_costs else params.wish_sweeps)
        if pricing.current.stage.aim.name == "unfairness":
            self._sweeps = params.fairness_sweeps
        self._sweep_seconds = 0.0
        self._slow_range = params.slow_range

    def plan_whole_ward(self) -> None:
        """Plans every row afresh, and offers the roster."""
        part = self._pricing.whole_ward(self._pricing.cost)
        if part is None:
            return
        if self._pricing.breach_costs:
            self._plan_for_policies(part)
        else:
            self._plan_for_wishes(part)

    def round_weeks(self, part: RosterPart, seconds: float) -> Bools:
        """Returns the whole roster after a short run on this part of it."""
        sweeps = self._params.part_sweeps
        # Good weeks stand still while the penalty is high at first, and the run must not end for that.
        return self._round(part, sweeps, seconds, replace(self._params.for_wishes, still_sweeps=sweeps))

    def _plan_for_policies(self, part: RosterPart) -> None:
        """Makes one run on the scale of a breach. It is slow only near the progress at which the last one ended."""
        pricing = self._pricing
        params = self._params
        clock = self._context.clock
        aim = pricing.current.stage.aim.name
        under = self._context.objective.cost({aim: 1.0}).under
        usual_fault = np.median(under[under > 0] if under.any() else pricing.breach_costs)
        scale = pricing.guide[aim] * float(usual_fault)
        seconds = params.policy_share * clock.remaining
        sweeps = math.inf if self._is_last_run(seconds) else self._sweeps
        part_done = pricing.progress(sweeps, seconds)
        low, high = self._slow_range
        overdue_sweeps = 0

        def progress_at(sweep: int) -> float:
            nonlocal overdue_sweeps
            done = part_done(sweep)
            overdue_sweeps += done > 1
            return low + (high - low) * min(done, 1) + params.overdue_step * overdue_sweeps

        began = clock.now
        rounded = round_by_frank_wolfe(part, progress_at, scale, self._context.rng, clock.spend, params.for_policies)
        log.debug("Frank-Wolfe ended at a progress of %.2f, after %d sweeps", rounded.progress, rounded.sweeps)
        self._sweep_seconds = (clock.now - began) / max(rounded.sweeps, 1)
        self._sweeps = min(params.growth * sweeps, params.most_sweeps)
        # The next run is slower, and a slower run becomes whole at a lower progress.
        end = min(rounded.progress, high + params.later_range / 8)
        self._slow_range = (end - params.later_range, end)
        pricing.offer(rounded.roster)

    def _plan_for_wishes(self, part: RosterPart) -> None:
        """Makes one run on the scale of a usual wish."""
        params = self._params
        remaining = self._context.clock.remaining
        sweeps = self._sweeps
        if self._pricing.is_nonlinear:
            seconds = params.fair_share * remaining
            growth = params.fair_growth
            if seconds < params.part_sweeps * self._sweep_seconds:
                return
        else:
            seconds = params.wish_share * remaining
            growth = params.growth
            if self._is_last_run(seconds):
                sweeps = params.most_sweeps
        schedule = params.for_fairness if self._pricing.is_fair else params.for_wishes
        if self._pricing.current.stage.aim.name == TOTAL:
            # A fully staffed roster stands still while the penalty is high at first.
            schedule = replace(schedule, still_sweeps=int(sweeps))
        self._offer(self._round(part, sweeps, seconds, schedule))
        self._sweeps = min(growth * sweeps, params.most_sweeps)

    def _is_last_run(self, seconds: float) -> bool:
        """Returns whether the next run should take all these seconds, as one long run beats two hurried ones."""
        return self._sweeps * self._sweep_seconds > seconds / 3

    def _round(self, part: RosterPart, sweeps: float, seconds: float, schedule: RoundingSchedule) -> Bools:
        pricing = self._pricing
        context = self._context
        began = context.clock.now
        progress_at = pricing.progress(sweeps, seconds)
        fairness = None
        if pricing.is_nonlinear:
            fairness = FairnessMultipliers(
                part,
                context.objective.wishes,
                pricing.guide[TOTAL],
                pricing.unfairness_cap(is_hopeful=not self._sweep_seconds),
                pricing.level,
                context.rng,
                context.params.fairness,
            )
            schedule = replace(schedule, still_sweeps=int(sweeps))
        rounded = round_by_frank_wolfe(
            part, progress_at, pricing.wish_price, context.rng, context.clock.spend, schedule, fairness
        )
        self._sweep_seconds = (context.clock.now - began) / max(rounded.sweeps, 1)
        return rounded.roster
