"""Column generation as moves: a bound, and dives on the whole ward or on a part of it."""

import math
from collections.abc import Mapping

import numpy as np

from scheduler.engines.roster.column_generation.master import DemandCurves, RowColumns, RowMaster
from scheduler.engines.roster.context import OfferRoster
from scheduler.engines.roster.neighbourhoods import NeighbourhoodShape
from scheduler.engines.roster.pricing import Pricing
from scheduler.engines.roster.rows.part import RosterPart
from scheduler.models.roster.aims import Priced, UnfairnessCap
from scheduler.models.scalarisation import Scalarisation
from scheduler.search.clock import SearchClock
from scheduler.search.neighbourhood_size import NeighbourhoodSize


class ColumnGenerationMoves:
    """The runs of column generation in one stage. Each run on the whole ward starts from the last one's columns."""

    def __init__(self, pricing: Pricing, mend: OfferRoster) -> None:
        self._mend = mend
        self._pricing = pricing
        self._context = context = pricing.context
        self._current = pricing.current
        self._params = params = context.params.columns
        self._part_size = NeighbourhoodSize(params.first_part, 20, 0.7 * context.cells + 21, 1.15, 0.85)
        self._precision = 1.0
        self.is_too_slow_to_dive = False

        self.master_fits = len(DemandCurves(pricing.cost).top) + context.ward.nurses <= params.largest_master
        # With staff to spare the relaxation has many optima, and a dive through them is slow and aimless.
        is_degenerate = not self._current.scored.value("gaps") or bool(pricing.breach_costs)
        is_slow = context.cells > params.quick_dive and is_degenerate
        # The exception is the welfare of a fair roster, which a dive brings nearer to its bound than any other move.
        self.seeks_fair_welfare = pricing.is_fair and self._current.stage.aim == context.objective.main
        if self.seeks_fair_welfare and context.cells <= params.fair_dive:
            is_slow = False
        self.suits_whole_ward = self.master_fits and pricing.level is None and not is_slow
        self.dive_proves = pricing.guide_gives_bound and pricing.dues_are_known
        self.has_few_slots = context.ward.slots < params.few_slots
        self.dive_share = params.share_beside_frank_wolfe if pricing.is_plain_cost and not self.has_few_slots else 1.0

    def dive(self) -> None:
        """Solves the relaxation of the whole ward, and dives from it to a roster. It submits any bound on the way."""
        self._run_on_whole_ward(self._pricing.guide, self.dive_share, may_dive=True)

    def prove_bound(self) -> None:
        """Solves the relaxation without the later aims, and submits its bound on the stage's aim."""
        if self.suits_whole_ward and not self._context.ward.shares:
            self._run_on_whole_ward(self._pricing.guide_so_far, self.dive_share, may_dive=True)
            return
        share = self._params.fair_bound_share if self.seeks_fair_welfare else self._params.bound_share
        self._run_on_whole_ward(self._pricing.guide_so_far, share, may_dive=False)

    def dive_on_a_part(self) -> None:
        """Solves the relaxation of one neighbourhood, and dives from it if it promises a gain."""
        pricing = self._pricing
        context = self._context
        params = self._params
        began = context.clock.now
        takes_whole_rows = context.rng.random() < params.whole_rows_chance and context.ward.days < params.long_row
        shape: NeighbourhoodShape = "nurses" if takes_whole_rows else "block"
        cells = context.neighbourhoods.pick(shape, self._part_size.value, self._current.term, self._current.roster)
        part = pricing.part(pricing.cost, *cells)
        if part is None:
            return
        cap = pricing.unfairness_cap()
        clock = context.clock.within(params.part_seconds)
        master = RowMaster(part, self._tolerance(pricing.guide), clock.spend, params, cap=cap)
        cutoff = self._cutoff(pricing.guide, part, cap)
        if master.relax(params.part_rounds, cutoff) <= cutoff:
            pricing.offer(master.dive(context.rng, cutoff + 0.5 * pricing.wish_price))
        self._part_size.adapt(context.clock.now < began + 0.3 * params.part_seconds)

    def _run_on_whole_ward(self, weights: Mapping[str, float], share: float, may_dive: bool) -> None:
        """Runs column generation on a weighted sum of aims, for the part `share` of the time that is left."""
        pricing = self._pricing
        context = self._context
        cap = pricing.unfairness_cap()
        # A dive takes the dues as they are now. Unless those are sure, they restrict the rows too much for a bound.
        may_prove = not may_dive or pricing.dues_are_known
        if may_prove:
            part, about = pricing.ward_to_bound(weights)
        else:
            part, about = pricing.whole_ward(pricing.cost_of(weights)), Scalarisation(weights)
        if part is None:
            return
        clock = context.clock.within(share * context.clock.remaining)
        master = self._warm_master(part, weights, clock, cap)
        cutoff = self._cutoff(weights, part, cap)
        estimate = self._relax(master, clock, cutoff, may_dive)
        if math.isfinite(estimate) and may_prove:
            pricing.prove(about, part, master.bound(context.clock.spend), cap)
        if weights == pricing.guide:
            context.planners.columns = master.columns[:2]
            context.planners.duals = master.duals
            if cutoff - estimate < self._tolerance(weights):
                self._precision /= 30  # the next run may then prove the roster
            if cap is None:
                pricing.prove_gaps(part.cost, master.duals)
        stage = self._current.stage
        is_worth_a_dive = estimate <= cutoff and not context.incumbent.is_settled(stage.aim, stage.order)
        if may_dive and is_worth_a_dive and not self.is_too_slow_to_dive:
            if cap is None:
                pricing.offer(master.dive(context.rng, cutoff))
            else:
                self._mend(master.dive(context.rng, setback=self._params.dive_setback * pricing.wish_price))

    def _relax(self, master: RowMaster, clock: SearchClock, cutoff: float, may_dive: bool) -> float:
        """Solves the relaxation, and returns its estimate. With envy, it also judges if a dive would take too long."""
        if not self.seeks_fair_welfare:
            return master.relax(self._params.rounds, cutoff)
        end = clock.deadline
        too_late = clock.now + self._params.fair_relaxation_share * self._context.clock.remaining
        if may_dive:
            clock.deadline = min(end, too_late)
        estimate = master.relax(self._params.rounds, cutoff)
        clock.deadline = end
        self.is_too_slow_to_dive |= clock.now >= too_late
        return estimate

    def _warm_master(
        self, part: RosterPart, weights: Mapping[str, float], clock: SearchClock, cap: UnfairnessCap | None
    ) -> RowMaster:
        """Returns a master problem that starts from the duals and the columns of earlier runs."""
        planners = self._context.planners
        duals = None
        if planners.duals is not None and len(planners.duals) == len(part.cost.target):
            duals = planners.duals.clip(-part.cost.over, part.cost.under)
        master = RowMaster(part, self._tolerance(weights) * self._precision, clock.spend, self._params, duals, cap)
        if planners.columns is not None:
            owners, rows = planners.columns
            penalties = [part.planners[owner].penalty(row) for owner, row in zip(owners, rows, strict=True)]
            master.add(RowColumns(owners, rows, np.array(penalties)).select(np.isfinite(penalties)))
        return master

    def _tolerance(self, weights: Mapping[str, float]) -> float:
        """Returns how near to its bound, in cost, the relaxation must be solved."""
        if weights == self._pricing.guide:
            return 0.1 * self._pricing.wish_price
        return 0.02 * min(weights.values())

    def _cutoff(self, weights: Mapping[str, float], part: RosterPart, cap: UnfairnessCap | None) -> float:
        """Returns the bound above which no roster can be cheaper than the current one."""
        terms = self._context.objective.terms
        steps = [weight * term.step for name, weight in weights.items() if isinstance(term := terms[name], Priced)]
        unfairness = cap.of(self._current.roster) if cap else 0.0
        return part.value + unfairness - 0.999 * min(steps)
