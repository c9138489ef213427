"""Which of the moves that plan whole rows against prices suit a stage, and the simplest of them: price search."""

from collections.abc import Iterator
from functools import partial

from scheduler.engines.roster.column_generation.master import DemandCurves
from scheduler.engines.roster.column_generation.moves import ColumnGenerationMoves
from scheduler.engines.roster.context import CurrentRoster, RosterContext, TakeUp
from scheduler.engines.roster.frank_wolfe.long_periods import LongPeriodMoves
from scheduler.engines.roster.frank_wolfe.moves import FrankWolfeMoves
from scheduler.engines.roster.price_search import RosterPart, search_by_prices
from scheduler.engines.roster.pricing import Pricing
from scheduler.models.roster.aims import Priced
from scheduler.models.roster.layout import Floats
from scheduler.search.moves import Move

_MONTH = 31
_QUICK_DIVE = 1200  # open cells
_ONCE = 1e-6  # the weight of a move whose second turn never comes


class RowMoves:
    def __init__(self, context: RosterContext, walk: CurrentRoster, take_up: TakeUp, mend: TakeUp) -> None:
        self._context, self._walk, self._ward, self._params = context, walk, context.ward, context.params
        self._pricing = pricing = Pricing(context, walk, take_up)
        self._mixtures, self._columns = FrankWolfeMoves(pricing, mend), ColumnGenerationMoves(pricing)
        self._sweeps = self._params.sweeps[1] * (1 if context.leads else 2)
        self._prices_prove = not self._ward.shares
        self._is_cost = walk.stage.aim.name == "cost"
        self._mixes_wishes = self._is_cost and not (pricing.is_steered or pricing.breach_costs)

    def moves(self) -> Iterator[Move]:
        context, planners, pricing, mixtures = self._context, self._context.planners, self._pricing, self._mixtures
        nurses = planners.plannable[:: max(len(planners.plannable) // 2, 1)]
        examples = [planners.whole_row(nurse, pricing.cost.breach_prices) for nurse in nurses]
        sweeps_left = context.clock.remaining / (self._ward.nurses * max(planner.seconds for planner in examples))
        affordable, is_long = sweeps_left > self._params.sweeps[0], self._ward.days > _MONTH
        # Planning afresh is a last resort when a roster is to be kept.
        wait = 3.0 if context.objective.has("changes") else 0.0
        weight = 3.0 if context.leads else 8.0
        if is_long and sweeps_left < self._params.wish_sweeps and not (pricing.is_steered or pricing.breach_costs):
            long, loose = LongPeriodMoves(pricing, mixtures), self._params.loose
            loose_sweep = self._ward.nurses * max(planner.relaxed().seconds for planner in examples)
            if not wait and loose.share * context.clock.remaining > loose.sweeps[0] * loose_sweep:
                yield Move("loose mixtures", long.mix_loosely, _ONCE, -0.02)
            if self._mixes_wishes:
                yield Move("mixtures, month by month", long.mix_next_month, 40.0, wait)
                return
        if affordable and pricing.is_steered:
            is_welfare = self._walk.stage.aim == context.objective.main
            yield Move("mixtures", mixtures.mix_all, *((3 * weight, wait) if is_welfare else (weight / 2, wait + 0.2)))
        elif affordable and pricing.breach_costs:
            yield Move("mixtures", mixtures.mix_breaches, *((40.0, wait - 0.02) if self._is_cost else (6.0, wait)))
        elif affordable and (self._mixes_wishes or self._walk.stage.aim == context.objective.main):
            yield Move("mixtures", mixtures.mix_all, 3 * weight, wait)
            yield Move("prices", self._price_all, weight / 4, wait + 0.01)
        elif affordable:
            yield Move("prices", self._price_all, weight, wait)
        if is_long or not affordable:
            run, weight = (mixtures.mix_part, weight / 6) if pricing.is_steered else (self._price_part, weight)
            yield Move("prices on a part", run, min(weight, 3.0) if affordable else 3 * weight, wait + 0.01)
        if pricing.level is None:
            yield Move("dive on a part", self._columns.dive_part, 3.0, wait + 0.3)
        if affordable:
            yield from self._whole_ward(wait, sweeps_left)

    def _whole_ward(self, wait: float, sweeps_left: float) -> Iterator[Move]:
        """The moves that can give a bound."""
        context, pricing, guide, dive = self._context, self._pricing, self._pricing.guide, self._columns.dive_all
        may_prove = context.leads and isinstance(self._walk.term, Priced)
        may_bound = may_prove and pricing.alone == guide
        has_large_master = len(DemandCurves(pricing.cost).top) + self._ward.nurses > self._params.largest_master
        is_large = context.cells > _QUICK_DIVE
        # With staff to spare the relaxation has many optima, and a dive through them is slow and aimless.
        is_aimless = is_large and not self._walk.current.value("gaps")
        if has_large_master or is_aimless or pricing.level is not None or (is_large and pricing.breach_costs):
            if may_bound and not pricing.is_steered and sweeps_left > 2 * self._params.relaxation.first_sweeps:
                yield self._relaxing(wait)
            elif may_bound and pricing.is_steered and not has_large_master:
                yield Move("bound", partial(dive, guide, 0.25, bound_only=True), 1.0, 0.2)
            return
        has_few_slots = self._ward.slots < self._params.few_slots
        share = 0.4 if self._mixes_wishes and not has_few_slots else 1.0
        if share < 1 and may_bound:
            # Its duals spare the linear program most of its rounds.
            yield self._relaxing(wait)
        wait += 0.6 if pricing.is_steered or pricing.breach_costs else 0.03
        if context.leads or pricing.is_steered:
            yield Move("dive", partial(dive, guide, share), 6.0 if has_few_slots and context.leads else 2.0, wait)
        if may_prove and self._ward.shares:
            yield Move("dive alone", partial(dive, pricing.alone, 0.25, bound_only=True), 3.0, wait + 0.1)
        elif may_prove and not may_bound:
            yield Move("dive alone", partial(dive, pricing.alone, share), 3.0, wait + 0.1)

    def _relaxing(self, wait: float) -> Move:
        self._prices_prove = False
        return Move("bound", self._mixtures.relax, _ONCE, wait + 0.005)

    def _price_all(self) -> None:
        context, pricing = self._context, self._pricing
        if (part := pricing.everyone(pricing.cost)) is None:
            return
        duals = self._search(part, self._sweeps, 0.6 * context.clock.remaining)
        self._sweeps = min(5 * self._sweeps // 2, self._params.sweeps[2])
        if self._prices_prove and context.planners.columns is None:
            context.planners.duals = duals
            pricing.prove(pricing.guide, part, part.bound(duals, context.clock.spend))
            pricing.prove_gaps(duals)

    def _price_part(self) -> None:
        part, share = self._pricing.troubled_weeks()
        if part is not None:
            self._search(part, self._params.part_sweeps, 0.4 * share * self._context.clock.remaining)

    def _search(self, part: RosterPart, sweeps: int, seconds: float) -> Floats:
        clock, rng, progress = self._context.clock, self._context.rng, self._pricing.pace(sweeps, seconds)
        # A ward that can be covered needs prices only as large as its wishes; a short one, as large as its gaps.
        wish, penalty = self._pricing.wish, self._pricing.penalty
        short = part.cost.penalties(part.cost.beyond(part.rows)).max(initial=0) > 10 * wish
        coarse = rng.uniform(0.4, 1.0) if short else rng.uniform(0.0, 0.3)
        stiffnesses = (0.1 * wish * 10**coarse, (4 * wish) ** (1 - coarse) * (0.4 * penalty) ** coarse)
        found = search_by_prices(part, progress, stiffnesses, rng, clock.spend)
        self._pricing.take_up(found.roster)
        return found.duals
