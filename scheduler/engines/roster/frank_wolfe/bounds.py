"""Lagrangian bounds from the linear relaxation, for wards on which column generation is too slow."""

import logging
import math
from dataclasses import replace

from scheduler.engines.roster.frank_wolfe.method import FractionalRoster, LinearRelaxation
from scheduler.engines.roster.frank_wolfe.relaxed_resources import RelaxedFractionalRoster
from scheduler.engines.roster.pricing import Pricing
from scheduler.engines.roster.rows.part import RosterPart
from scheduler.models.scalarisation import Scalarisation

log = logging.getLogger(__name__)


def prove_with_whole_rows(pricing: Pricing) -> None:
    """Submits bounds in which every row keeps all of its nurse's rules."""
    context = pricing.context
    params = context.params.bound
    part, about = pricing.ward_to_bound(pricing.guide_so_far)
    if part is None:
        return
    part.planners = [planner.enlarged(params.table_work) for planner in part.planners]
    relaxation = LinearRelaxation(FractionalRoster(part, pricing.wish_price, context.rng), params)
    share = params.share_with_policies if pricing.breach_costs else params.share
    _raise_bound(pricing, relaxation, part, about, share)
    context.planners.duals = relaxation.multipliers
    pricing.prove_gaps(part.cost, relaxation.multipliers)


def prove_with_relaxed_resources(pricing: Pricing) -> None:
    """Submits bounds in which the counts only have prices. They are weaker, but quick enough for a year."""
    context = pricing.context
    params = context.params
    part, about = pricing.ward_to_bound(pricing.guide_so_far)
    if part is None:
        return
    fractional = RelaxedFractionalRoster(part, pricing.wish_price, context.rng, params.long_periods)
    long = params.long_periods
    steps = replace(params.bound, penalty=long.bound_penalty, halving_sweeps=long.bound_halving_sweeps)
    share = long.bound_share_with_helpers if context.has_helpers else long.bound_share
    _raise_bound(pricing, LinearRelaxation(fractional, steps), part, about, share)
    context.planners.forget_whole_rows()


def _raise_bound(
    pricing: Pricing, relaxation: LinearRelaxation, part: RosterPart, about: Scalarisation, share: float
) -> None:
    """Runs the relaxation and submits its bounds, while they still rise much and for at most `share` of the limit."""
    context = pricing.context
    params = context.params.bound
    clock = context.clock
    clock = clock.within(min(share * clock.budget.seconds, params.most_of_a_stage * clock.remaining))
    bound = -math.inf
    while not clock.is_over():
        relaxation.run(max(params.first_sweeps, relaxation.sweeps // 2), clock.spend)
        previous = bound
        bound = relaxation.bound(context.clock.spend)
        log.debug("the relaxation bounds the cost by %.7g after %d sweeps", bound, relaxation.sweeps)
        pricing.prove(about, part, bound)
        best = context.incumbent.best_by(pricing.current.stage.order)
        ceiling = min(relaxation.value, sum(weight * best.value(name) for name, weight in about.weights.items()))
        likely_gain = min(ceiling - bound, 3 * abs(bound - previous))
        if not math.isfinite(bound) or likely_gain <= params.gap * abs(ceiling):
            return
