"""Moves the ends of a plan's blocks in continuous time, which takes away the envy that a grid leaves.

This is sequential linear programming with a trust region. Each round solves the LP of models/booking/cuts.py.
"""

from dataclasses import replace

import numpy as np

from scheduler.engines.booking.incumbent import BookingIncumbent
from scheduler.engines.booking.params import PARAMS, WORK
from scheduler.models.booking.aims import DROPPED, HIGH, LOW, SHORTFALL, UNFAIRNESS, UNFILLED, GuidedScalarisation
from scheduler.models.booking.cuts import cut_model
from scheduler.models.booking.plan import BookingPlan
from scheduler.models.booking.rules import is_allowed
from scheduler.models.solvers.effort import Effort
from scheduler.models.solvers.solve import solve
from scheduler.search.clock import SearchClock
from scheduler.search.incumbent import beats


def submit_polished(
    plan: BookingPlan, incumbent: BookingIncumbent, clock: SearchClock, rounds: int = PARAMS.polish_rounds
) -> None:
    """Submits the plan as it is, and again after its cuts have moved."""
    incumbent.submit_plan(plan)
    if not plan.data.is_stepped:
        incumbent.submit_plan(polish(plan, incumbent, clock.within(PARAMS.polish_share * clock.remaining), rounds))


def polish(plan: BookingPlan, incumbent: BookingIncumbent, clock: SearchClock, rounds: int) -> BookingPlan:
    """Returns the best allowed plan that so many rounds reach.

    On slopes each LP is only nearly right. Further rounds, with ever smaller moves, then remove the envy that is left.
    """
    data, order = plan.data, incumbent.order
    if data.is_stepped or not len(plan.blocks) or not clock.budget.allows("moving cuts"):
        return plan
    best = plan if is_allowed(data, plan.blocks) else None
    radius = PARAMS.first_radius * data.unit
    rounds_unchanged = 0
    for done in range(rounds + PARAMS.settling_rounds * data.has_slopes):
        is_nearly_fair = 0 < plan.value(UNFAIRNESS) < PARAMS.slight_unfairness
        # A cut on a landmark may go one way in one round, and the other way in the next.
        if rounds_unchanged >= 2 or clock.is_over() or (done >= rounds and not is_nearly_fair):
            break
        moved = _one_round(plan, incumbent, clock.effort(), radius, side=done) or plan
        clock.spend(WORK.a_round_of_cuts)
        has_gained = beats(moved, plan, order)
        rounds_unchanged = 0 if has_gained or beats(plan, moved, order) else rounds_unchanged + 1
        if has_gained and max(map(moved.value, (SHORTFALL, UNFILLED, UNFAIRNESS))) > PARAMS.slight_unfairness:
            radius *= PARAMS.radius_growth
        else:
            radius *= PARAMS.radius_shrinkage if done + 1 < rounds else PARAMS.settling_shrinkage
        plan = moved
        if (best is None or not beats(best, plan, order)) and is_allowed(data, plan.blocks):
            best = plan
    return best or plan


def _one_round(
    plan: BookingPlan, incumbent: BookingIncumbent, effort: Effort, radius: float, side: int
) -> BookingPlan | None:
    """Solves one LP for each aim in turn that is not yet met. Returns the moved plan, or None if no LP was solved."""
    envy = incumbent.envy_rows(plan, plan.blocks, PARAMS.envy_entries, 3 * len(plan.blocks))
    welfare = incumbent.levels[plan.data.objective.main :]
    aims = [aim for aim in incumbent.aims if aim in (SHORTFALL, UNFILLED, HIGH, UNFAIRNESS, DROPPED, *welfare, LOW)]
    limits: dict[str, float] = {}
    blocks = None
    for aim in aims:
        if aim not in welfare and plan.value(aim) <= 0:
            limits[aim] = 0.0
            if aim != aims[-1]:
                continue
        model = cut_model(plan, GuidedScalarisation({aim: 1.0}, limits, plan.own), radius, side, envy)
        values, least, _ = solve(model.program, replace(effort, solver=None))
        if values is None or not np.isfinite(least):
            break
        limits[aim] = least if aim in welfare else max(least, 0.0)
        blocks = model.read(values)
        if aim == SHORTFALL and least > 1e-9:
            break
    if blocks is None:
        return None
    moved = BookingPlan(plan.data, blocks)
    incumbent.watch(moved.shares, envy)
    return moved
