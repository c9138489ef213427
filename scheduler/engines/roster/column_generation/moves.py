"""Column generation as moves: bounds, and dives on the whole ward or a part."""

import math
from collections.abc import Mapping

import numpy as np

from scheduler.engines.roster.column_generation.master import RowColumns, RowMaster
from scheduler.engines.roster.frank_wolfe.fairness import UnfairnessCap
from scheduler.engines.roster.neighbourhoods import NeighbourhoodShape
from scheduler.engines.roster.price_search import RosterPart
from scheduler.engines.roster.pricing import Pricing
from scheduler.models.roster.aims import Priced
from scheduler.search.moves import NeighbourhoodSize

_ROUNDS, _PART_ROUNDS = 300, 100
_LONG_ROW = 62  # days, from which a few nurses' whole rows are too much for a dive


class ColumnGenerationMoves:
    def __init__(self, pricing: Pricing) -> None:
        self._pricing, self._context, self._walk = pricing, pricing.context, pricing.walk
        self._params = self._context.params
        self._dive_cells = NeighbourhoodSize(self._params.first_dive, 20, 0.7 * self._context.cells + 21, 1.15, 0.85)
        self._precision = 1.0

    def dive_all(self, guide: Mapping[str, float], share: float = 1.0, bound_only: bool = False) -> None:
        """In that share of the time that is left."""
        pricing, context, planners = self._pricing, self._context, self._context.planners
        cap = pricing.cap()
        if (part := pricing.everyone(pricing.cost_of(guide), shares=not bound_only)) is None:
            return
        duals = planners.duals if planners.duals is not None and len(planners.duals) == len(part.cost.slot) else None
        duals = None if duals is None else duals.clip(-part.cost.over, part.cost.under)
        clock = context.clock.within(share * context.clock.remaining)
        master = RowMaster(part, self._tolerance(guide) * self._precision, clock.spend, self._params.master, duals, cap)
        if planners.columns is not None:
            owners, rows = planners.columns
            penalties = [part.planners[owner].penalty(row) for owner, row in zip(owners, rows, strict=True)]
            master.add(RowColumns(owners, rows, np.array(penalties)))
        cutoff = self._cutoff(guide, part, cap)
        bound = master.relax(_ROUNDS, cutoff)
        if math.isfinite(bound) and (bound_only or not context.ward.shares):
            pricing.prove(guide, part, master.bound(context.clock.spend), cap)
        if guide == pricing.guide:
            planners.columns, planners.duals = master.columns[:2], master.duals
            if cutoff - bound < self._tolerance(guide):
                self._precision /= 30
            if cap is None:
                pricing.prove_gaps(master.duals)
        stage = self._walk.stage
        if bound <= cutoff and not bound_only and not context.incumbent.is_settled(stage.aim, stage.order):
            pricing.take_up(master.dive(context.rng, cutoff))

    def dive_part(self) -> None:
        pricing, context = self._pricing, self._context
        began, seconds = context.clock.now, self._params.part_dive_seconds
        shape: NeighbourhoodShape = (
            "nurses" if context.rng.random() < 0.4 and context.ward.days < _LONG_ROW else "block"
        )
        cells = context.neighbourhoods.pick(shape, self._dive_cells.value, self._walk.term, self._walk.current.roster)
        if (part := pricing.part(pricing.cost, *cells)) is None:
            return
        cap, tick = pricing.cap(), context.clock.within(seconds).spend
        master = RowMaster(part, self._tolerance(pricing.guide), tick, self._params.master, cap=cap)
        cutoff = self._cutoff(pricing.guide, part, cap)
        if master.relax(_PART_ROUNDS, cutoff) <= cutoff:
            pricing.take_up(master.dive(context.rng, cutoff + 0.5 * pricing.wish))
        self._dive_cells.adapt(context.clock.now < began + 0.3 * seconds)

    def _tolerance(self, guide: Mapping[str, float]) -> float:
        return 0.1 * self._pricing.wish if guide == self._pricing.guide else 0.02 * min(guide.values())

    def _cutoff(self, guide: Mapping[str, float], part: RosterPart, cap: UnfairnessCap | None) -> float:
        """A bound above this shows that the cost cannot fall."""
        terms = self._context.objective.terms
        steps = [weight * term.step for name, weight in guide.items() if isinstance(term := terms[name], Priced)]
        return part.value + (cap.of(self._walk.current.roster) if cap else 0) - 0.999 * min(steps)
