"""Runs of price search."""

from scheduler.engines.roster.price_search import search_by_prices
from scheduler.engines.roster.pricing import Pricing
from scheduler.engines.roster.rows.part import RosterPart
from scheduler.models.roster.layout import Floats


class PriceSearchMoves:
    def __init__(self, pricing: Pricing) -> None:
        self._pricing, self._context = pricing, pricing.context
        self._sweeps = 30 if self._context.leads else 60

    def plan_whole_ward(self) -> None:
        context, pricing = self._context, self._pricing
        if (part := pricing.whole_ward(pricing.cost)) is None:
            return
        duals = self._search(part, self._sweeps, 0.6 * context.clock.remaining)
        self._sweeps = min(5 * self._sweeps // 2, 500)
        if not context.ward.shares and not pricing.guide_gives_bound and context.planners.columns is None:
            context.planners.duals = duals
            pricing.prove(pricing.guide, part, part.bound(duals, context.clock.spend))
            pricing.prove_gaps(duals)

    def plan_some_weeks(self) -> None:
        part, seconds = self._pricing.weeks_around_a_fault()
        if part is not None:
            self._search(part, self._context.params.frank_wolfe.part_sweeps, seconds)

    def _search(self, part: RosterPart, sweeps: int, seconds: float) -> Floats:
        clock, rng, progress = self._context.clock, self._context.rng, self._pricing.progress(sweeps, seconds)
        # A ward that can be covered needs prices only as large as its wishes; a short one, as large as its gaps.
        wish, penalty = self._pricing.wish_price, self._pricing.gap_price
        short = part.cost.penalties(part.cost.beyond(part.rows)).max(initial=0) > 10 * wish
        coarse = rng.uniform(0.4, 1.0) if short else rng.uniform(0.0, 0.3)
        stiffnesses = (0.1 * wish * 10**coarse, (4 * wish) ** (1 - coarse) * (0.4 * penalty) ** coarse)
        found = search_by_prices(part, progress, stiffnesses, rng, clock.spend)
        self._pricing.offer(found.roster)
        return found.duals
