"""What the moves that plan rows against prices share in one stage: its cost, its cap on unfairness, and its proofs."""

import math
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from scheduler.engines.roster.context import CurrentRoster, RosterContext, TakeUp
from scheduler.engines.roster.frank_wolfe.fairness import UnfairnessCap
from scheduler.engines.roster.objective import TOTAL
from scheduler.engines.roster.price_search import RosterPart
from scheduler.models.roster.aims import Unfairness, Welfare
from scheduler.models.roster.layout import WEEK, Floats
from scheduler.models.roster.linear import LinearCost, with_pairing_penalties
from scheduler.search.incumbent import Proof


class Pricing:
    """`wish` and `penalty` are the usual price of a wish, and the largest of a gap."""

    def __init__(self, context: RosterContext, walk: CurrentRoster, take_up: TakeUp) -> None:
        self.context, self.walk, self.take_up = context, walk, take_up
        objective, stage = context.objective, walk.stage
        self.guide = objective.guide(stage)
        # Later aims would blur a bound on this one.
        self.alone = {aim.name: self.guide[aim.name] for aim in stage.so_far if aim.name in self.guide}
        self.cost = self.cost_of(self.guide)
        terms = [objective.terms[aim.name] for aim in stage.so_far]
        self.is_fair = any(isinstance(term, Unfairness) for term in terms)
        self.level = next((term for term in reversed(terms) if isinstance(term, Welfare)), None)
        self.is_steered = self.is_fair or self.level is not None
        self.breach_costs = [] if self.is_steered else objective.breach_costs(stage.aim)
        prices = np.abs(self.cost.prices[self.cost.prices != 0])
        self.penalty = float(self.cost.under.max(initial=0) or self.cost.over.max(initial=0) or 1)
        self.wish = float(prices.mean()) if len(prices) else self.penalty / 100

    def cost_of(self, guide: Mapping[str, float]) -> LinearCost:
        return with_pairing_penalties(self.context.objective.cost(guide), self.context.ward)

    def part(
        self, cost: LinearCost, nurses: Sequence[int], first: int, last: int, shares: bool = True
    ) -> RosterPart | None:
        context = self.context
        days = context.ward.whole_weekends(first, last)
        return context.planners.part(cost, self.walk.current.roster, nurses, days, context.clock, shares)

    def everyone(self, cost: LinearCost, shares: bool = True) -> RosterPart | None:
        return self.part(cost, range(self.context.ward.nurses), 0, self.context.ward.days, shares)

    def troubled_weeks(self) -> tuple[RosterPart | None, float]:
        """Everyone's rows in two to four weeks around a fault, and what part of the period that is."""
        context, ward = self.context, self.context.ward
        days = min(int(context.rng.integers(2 * WEEK, 4 * WEEK + 1)), ward.days)
        _, day = context.neighbourhoods.trouble(self.walk.term, self.walk.current.roster)
        first = int(np.clip(day - context.rng.integers(days), 0, ward.days - days))
        return self.part(self.cost, range(ward.nurses), first, first + days), days / ward.days

    def pace(self, sweeps: float, seconds: float) -> Callable[[int], float]:
        """How far a run that starts now has come after some sweeps. It ends at 1, by whichever limit comes first."""
        clock, began = self.context.clock, self.context.clock.now
        return lambda done: max(done / sweeps, (clock.now - began) / max(seconds, 1e-3))

    def cap(self) -> UnfairnessCap | None:
        """Holds unfairness where it is, or in its own stage asks for less at a price that a gap still outweighs."""
        if not self.is_fair:
            return None
        context, walk, wish_price = self.context, self.walk, self.guide[TOTAL]
        wishes, (least_price, usual_price, most_price) = context.objective.wishes, context.params.excess_price
        each = wishes.unfairness(walk.current.roster)
        if not isinstance(walk.term, Unfairness):
            return UnfairnessCap(wishes, float(each.max()), usual_price * wish_price)
        most = 0.0
        if walk.term.worst:
            most = max(context.incumbent.bound(walk.stage.aim), each.max() - context.rng.uniform(0.3, 3) * wishes.usual)
        excess = max(float((each - most).clip(min=0).sum()), 1e-12)
        price = np.clip(0.6 * self.penalty / excess, least_price * wish_price, most_price * wish_price)
        return UnfairnessCap(wishes, most, float(price))

    def prove(
        self, guide: Mapping[str, float], part: RosterPart, bound: float, cap: UnfairnessCap | None = None
    ) -> None:
        """The bound is on the whole ward only if every nurse's row was planned."""
        if math.isfinite(bound) and len(part.nurses) == self.context.ward.nurses:
            given = {} if cap is None else {"unfairness": cap.most}
            self.context.incumbent.submit(Proof(guide, bound - 1e-9 * abs(bound), given))

    def prove_gaps(self, duals: Floats) -> None:
        """The shifts that the prices mark as scarce bound the gaps."""
        context, cost = self.context, self.cost
        if not self.walk.current.value("gaps") or len(duals) != len(cost.slot):
            return
        if (part := self.everyone(context.objective.cost({"gaps": 1.0}), shares=False)) is None:
            return
        paid = np.bincount(cost.slot, duals * (cost.members == 1).all(axis=1), context.ward.slots)
        scarcity = np.clip(paid / self.penalty, 0, 1)[part.cost.slot] * (part.cost.members == 1).all(axis=1)
        for rounded in (np.round(scarcity), np.round(scarcity * 6) / 6):
            self.prove({"gaps": 1.0}, part, part.bound(rounded, context.clock.spend))
