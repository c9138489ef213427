"""Moves a plan's cuts in continuous time until no aim gains, which takes away the envy that a grid leaves."""

from dataclasses import replace

import numpy as np

from scheduler.engines.booking.incumbent import BookingIncumbent
from scheduler.engines.booking.params import PARAMS
from scheduler.models.booking.aims import DROPPED, HIGH, LOW, SHORTFALL, UNFAIRNESS, UNFILLED, GuidedScalarisation
from scheduler.models.booking.cuts import cut_model
from scheduler.models.booking.plan import BookingPlan
from scheduler.models.booking.rules import is_allowed
from scheduler.models.solvers.effort import Effort
from scheduler.models.solvers.solve import solve
from scheduler.search.incumbent import beats


def polish(plan: BookingPlan, incumbent: BookingIncumbent, effort: Effort, rounds: int) -> BookingPlan:
    """On slopes each LP is only nearly right, so the cuts then go on moving, ever less, until the envy left is gone."""
    data, order = plan.data, incumbent.order
    if data.is_stepped or not len(plan.blocks):
        return plan
    sloped = any(layer.degree for layer in data.layers)
    best = plan if is_allowed(data, plan.blocks) else None
    radius, idle = 2 * data.unit, 0
    for side in range(rounds + PARAMS.settling_rounds * sloped):
        is_nearly_fair = 0 < plan.value(UNFAIRNESS) < PARAMS.slight_unfairness
        if idle >= 2 or not effort.seconds or (side >= rounds and not is_nearly_fair):
            break
        moved = _step(plan, incumbent, effort, radius, side) or plan
        has_gained = beats(moved, plan, order)
        idle = 0 if has_gained or beats(plan, moved, order) else idle + 1
        is_far = has_gained and max(map(moved.value, (SHORTFALL, UNFILLED, UNFAIRNESS))) > PARAMS.slight_unfairness
        radius *= 1.5 if is_far else 0.5 if side + 1 < rounds else 0.15
        plan = moved
        if (best is None or not beats(best, plan, order)) and is_allowed(data, plan.blocks):
            best = plan
    return best or plan


def _step(
    plan: BookingPlan, incumbent: BookingIncumbent, effort: Effort, radius: float, side: int
) -> BookingPlan | None:
    """One LP for each aim in turn that is not yet met."""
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
