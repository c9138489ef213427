"""What the methods that plan rows against prices share in one stage: its cost, its cap on unfairness, its proofs."""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property

import numpy as np

from scheduler.engines.roster.context import CurrentRoster, OfferRoster, RosterContext
from scheduler.engines.roster.costs import RULES_BEFORE_FAIRNESS, TOTAL
from scheduler.engines.roster.coupling import with_coupled_demands
from scheduler.engines.roster.dues import present_dues, safe_dues
from scheduler.engines.roster.rows.part import RosterPart
from scheduler.engines.roster.rows.planner import RowPlanner
from scheduler.models.roster.aims import Priced, Unfairness, UnfairnessCap, Welfare
from scheduler.models.roster.layout import Floats
from scheduler.models.roster.linear import LinearCost
from scheduler.models.scalarisation import Scalarisation
from scheduler.search.incumbent import Proof

_MONTH = 31


class Pricing:
    """One stage's aims as a single linear cost, with the facts by which `moves.py` chooses among the methods."""

    def __init__(self, context: RosterContext, current: CurrentRoster, offer: OfferRoster) -> None:
        self.context = context
        self.current = current
        self.offer = offer
        objective = context.objective
        stage = current.stage
        terms = [objective.terms[aim.name] for aim in stage.so_far]

        self.guide = objective.guide(stage)
        self.cost = self.cost_of(self.guide)
        # A bound on the stage's aim needs a sum without the later aims.
        self.guide_so_far = {aim.name: self.guide[aim.name] for aim in stage.so_far if aim.name in self.guide}
        self.may_prove = context.leads and isinstance(current.term, Priced)
        self.guide_gives_bound = self.may_prove and self.guide_so_far == self.guide

        self.is_fair = any(isinstance(term, Unfairness) for term in terms)
        self.level = next((term for term in reversed(terms) if isinstance(term, Welfare)), None)
        self.is_nonlinear = self.is_fair or self.level is not None
        self.breach_costs = [] if self.is_nonlinear else objective.breach_costs(stage.aim)
        self.is_plain_cost = stage.aim.name == "cost" and not self.is_nonlinear and not self.breach_costs
        self.is_long = context.ward.days > _MONTH

        wish_prices = np.abs(self.cost.prices[self.cost.prices != 0])
        self.gap_price = float(self.cost.under.max(initial=0) or self.cost.over.max(initial=0) or 1)
        self.wish_price = float(wish_prices.mean()) if len(wish_prices) else self.gap_price / 100

    @cached_property
    def sample_planners(self) -> list[RowPlanner]:
        """The planners of two or three nurses, from which the time of a sweep is estimated."""
        planners = self.context.planners
        nurses = planners.plannable[:: max(len(planners.plannable) // 2, 1)]
        return [planners.whole_row(nurse, self.cost.breach_prices) for nurse in nurses]

    @cached_property
    def sweeps_left(self) -> float:
        """How many sweeps over whole rows the stage had time for, when this was first asked."""
        sweep_seconds = self.context.ward.nurses * max(planner.seconds for planner in self.sample_planners)
        return self.context.clock.remaining / sweep_seconds

    @property
    def has_time_for_whole_rows(self) -> bool:
        return self.sweeps_left > self.context.params.frank_wolfe.least_sweeps

    @property
    def rows_are_too_long(self) -> bool:
        """Whether the stage is linear, and its period too long for one Frank-Wolfe run on whole legal rows."""
        if self.is_nonlinear or self.breach_costs:
            return False
        return self.is_long and self.sweeps_left < self.context.params.frank_wolfe.wish_sweeps

    @property
    def dues_are_known(self) -> bool:
        """Whether the current roster's dues are those of every roster that is as good in the earlier aims."""
        safe = safe_dues(self.context.objective, self.current.stage, self.current.scored.value)
        return safe.counts == present_dues(self.context.ward, self.current.roster)

    def cost_of(self, weights: Mapping[str, float]) -> LinearCost:
        """Returns the weighted sum of aims, with demands that stand for the coupled counts."""
        return with_coupled_demands(self.context.objective.cost(weights), self.context.ward)

    def part(self, cost: LinearCost, nurses: Sequence[int], first: int, last: int) -> RosterPart | None:
        """Returns these nurses' days from `first` up to `last` in the current roster, or None if time runs out.

        The dues of the `share` policies stay as they are in that roster.
        """
        context = self.context
        roster = self.current.roster
        days = context.ward.whole_weekends(first, last)
        return context.planners.part(cost, roster, nurses, days, context.clock, present_dues(context.ward, roster))

    def whole_ward(self, cost: LinearCost) -> RosterPart | None:
        """Returns the part that has every nurse and every day."""
        return self.part(cost, range(self.context.ward.nurses), 0, self.context.ward.days)

    def ward_to_bound(self, weights: Mapping[str, float]) -> tuple[RosterPart | None, Scalarisation]:
        """Returns the whole ward as a part from which a bound may be drawn, and what that bound is about.

        An earlier aim that is at 0 weighs more than in `weights`, since that can only raise the bound.
        """
        context = self.context
        ward = context.ward
        reached = self.current.scored.value
        dues = safe_dues(context.objective, self.current.stage, reached)
        weights = dict(weights)
        for aim in self.current.stage.earlier:
            if aim.name in RULES_BEFORE_FAIRNESS and aim.name in weights and reached(aim.name) == 0:
                weights[aim.name] *= context.params.bound.kept_aim
        cost = self.cost_of(weights)
        everything = range(ward.nurses), (0, ward.days)
        part = context.planners.part(cost, self.current.roster, *everything, context.clock, dues.hardened())
        return part, Scalarisation(weights, dues.given)

    def progress(self, sweeps: float, seconds: float) -> Callable[[int], float]:
        """Returns a function from the sweeps done to the progress of a run that starts now.

        The progress reaches 1 after `sweeps` or after `seconds`, whichever comes first.
        """
        clock = self.context.clock
        began = clock.now
        return lambda done: max(done / sweeps, (clock.now - began) / max(seconds, 1e-3))

    def unfairness_cap(self, is_hopeful: bool = False) -> UnfairnessCap | None:
        """Returns the cap on unfairness for one run, or None if fairness does not count in this stage.

        After the stages of fairness, the cap is the present unfairness. In those stages it is lower, and the price of
        exceeding it is kept below that of a gap. A run that `is_hopeful` aims straight for the proven least.
        """
        if not self.is_fair:
            return None
        context = self.context
        params = context.params.fairness
        wishes = context.objective.wishes
        share_price = self.guide[TOTAL]
        term = self.current.term
        each = wishes.unfairness(self.current.roster)
        if not isinstance(term, Unfairness):
            return UnfairnessCap(wishes, float(each.max()), params.usual_price * share_price)
        if is_hopeful and term.worst:
            least = context.incumbent.bound(self.current.stage.aim)
            return UnfairnessCap(wishes, least, params.usual_price * share_price)
        most = 0.0
        if term.worst:
            hoped_for = each.max() - context.rng.uniform(*params.cap_step) * wishes.usual
            most = max(context.incumbent.bound(self.current.stage.aim), hoped_for)
        excess = max(float((each - most).clip(min=0).sum()), 1e-12)
        price = params.part_of_a_gap * self.gap_price / excess
        price = np.clip(price, params.least_price * share_price, params.most_price * share_price)
        return UnfairnessCap(wishes, most, float(price))

    def prove(self, about: Scalarisation, part: RosterPart, bound: float, cap: UnfairnessCap | None = None) -> None:
        """Submits a lower bound on a scalarisation, provided that the part has every nurse."""
        if math.isfinite(bound) and len(part.nurses) == self.context.ward.nurses:
            given = {**about.limits} if cap is None else {**about.limits, "unfairness": cap.most}
            self.context.incumbent.submit(Proof(about.weights, bound - 1e-9 * abs(bound), given))

    def prove_gaps(self, cost: LinearCost, duals: Floats) -> None:
        """Submits a Lagrangian bound on the gaps alone. The duals of another cost say which shifts are scarce."""
        context = self.context
        if not self.current.scored.value("gaps"):
            return
        everything = range(context.ward.nurses), (0, context.ward.days)
        gaps = context.objective.cost({"gaps": 1.0})
        part = context.planners.part(gaps, self.current.roster, *everything, context.clock)
        if part is None:
            return
        pay: dict[bytes, float] = defaultdict(float)
        for key, dual in zip(cost.slot_keys, (duals * (cost.members == 1).all(axis=1)).tolist(), strict=True):
            pay[key] += dual
        counts_everyone = (part.cost.members == 1).all(axis=1)
        scarcity = np.clip([pay[key] / self.gap_price for key in part.cost.slot_keys], 0, 1) * counts_everyone
        # The best duals are nearly always whole numbers, halves or thirds.
        for rounded in (np.round(scarcity), np.round(scarcity * 6) / 6):
            self.prove(Scalarisation({"gaps": 1.0}), part, part.bound(rounded, context.clock.spend))
