"""Puts the aims in order, and makes the scalarisations that stand for that order in one solve."""

import math
from dataclasses import replace

import numpy as np

from scheduler.engines.booking.params import PARAMS
from scheduler.models.booking.aim_rows import welfare_levels
from scheduler.models.booking.aims import (
    ADDED,
    BEHIND,
    BELOW,
    DROPPED,
    HIGH,
    LOW,
    MOVED,
    NEGLIGIBLE,
    PIECES,
    POINTS,
    SHORTFALL,
    SUM,
    TOTAL_UNFAIRNESS,
    UNFAIRNESS,
    UNFILLED,
    UNMET,
    GuidedScalarisation,
    ShortageThreshold,
)
from scheduler.models.booking.blocks import distinct
from scheduler.models.booking.data import BookingData, is_among
from scheduler.models.booking.plan import BookingPlan
from scheduler.models.booking.shortage import below, level_rates, shortage_aims
from scheduler.search.incumbent import Aim, Order, welfare_aims

_SOLVER_ERROR = 2e-5  # a bound counts as above an aim's floor only beyond this


def order_of_aims(data: BookingData, last: str | None = None) -> Order:
    """Returns the problem's aims in order.

    `last` cuts the order short: after the hard "rules", after "cover" of wants and time, or after "changes".
    """

    def aim(name: str, floor: float = 0.0, step: float = 0.0) -> Aim:
        return Aim(name, floor, NEGLIGIBLE, _SOLVER_ERROR, step=step)

    order = [aim(SHORTFALL)]
    if last == "rules":
        return tuple(order)
    order += [aim(name) for name in shortage_aims(data)]
    if data.complete:
        order.append(aim(UNFILLED, *_unfilled_steps(data)))
    changes = []
    if data.kept is not None and last != "cover":
        can_stay = int(is_among(data, data.spread(data.keepable)[1], data.intact).sum())
        changes = [aim(MOVED, len(data.intact) - can_stay, step=1), aim(ADDED, step=1), aim(DROPPED)]
    if last is not None:
        return (*order, *changes)
    priorities = {rule.aim for rule in data.policies}
    order += [aim(HIGH)] * (HIGH in priorities) + [aim(UNFAIRNESS)] * data.fairness.binds + changes
    objective = replace(data.objective, levels=welfare_levels(data))
    most = data.most_share * (2 if len(data.past) else 1)
    ceilings = [level.ceiling(most, _keenest_everywhere(data)) for level in objective.levels]
    welfare = welfare_aims(objective, ceilings, POINTS, NEGLIGIBLE / POINTS)
    count = len(data.objective.levels)
    order += [*welfare[:count], *[aim(LOW)] * (LOW in priorities), *welfare[count:]]
    return (*order, aim(PIECES, step=1)) if (data.wants.length == 0).any() else tuple(order)


def _unfilled_steps(data: BookingData) -> tuple[float, float]:
    """Returns the time that is always left free and the step, in units, if all time is held in whole steps."""
    is_even = data.has_step.all() and not np.ptp(data.step) and not data.has_wants.any()
    if not is_even or data.has_parts or len(data.loose_cuts) or len(data.past):
        return 0.0, 0.0
    step = float(data.step.max())
    left_over = data.open_time - step * math.floor(data.open_time / step + 1e-4)
    return (left_over / data.unit if left_over > 2 * data.tolerance else 0.0), step / data.unit


def _keenest_everywhere(data: BookingData) -> float:
    """Returns an upper bound on the sum of shares: every moment goes to whoever values it most."""
    if data.want_layers:
        return math.inf
    total = 0.0
    for layer in data.layers:
        keenest = (layer.control.max(axis=2) * data.scale[:, None]).max(axis=0)
        total += float(np.maximum(keenest, 0) @ np.diff(layer.edges))
    return total


def limits_before(plan: BookingPlan, aim: Aim, order: Order) -> dict[str, float]:
    """Returns the plan's value of each aim before this one."""
    return {earlier.name: plan.value(earlier.name) for earlier in order[: order.index(aim)]}


def only(plan: BookingPlan, aim: Aim, order: Order) -> GuidedScalarisation:
    """Returns the scalarisation for a proof: this aim alone, and no earlier one worse than in the plan."""
    return GuidedScalarisation({aim.name: 1.0}, limits_before(plan, aim, order), plan.own)


def aim_weights(data: BookingData, order: Order) -> dict[str, float]:
    """Returns weights for a sum of aims, in which each aim nearly always outweighs the later ones."""
    if len(order) == 1:
        return {SHORTFALL: 1.0}
    time = 4 * POINTS * data.unit / data.open_time  # roughly what a unit of time is worth to someone who wants it
    least_cost = min((rule.cost for rule in data.policies if rule.aim == HIGH and rule.cost), default=1.0)
    # A level that holds only beside an earlier one cannot be in a sum, so the sum of shares stands in for it.
    welfare = SUM if data.objective.main else data.objective.levels[0].name
    weights = {
        SHORTFALL: PARAMS.shortfall_weight * time,
        UNFILLED: PARAMS.unfilled_weight * time,
        HIGH: PARAMS.high_breach_weight / least_cost,
        UNFAIRNESS: PARAMS.unfairness_weight,
        MOVED: PARAMS.moved_weight * time,
        ADDED: PARAMS.added_weight * time,
        DROPPED: PARAMS.dropped_weight * time,
        welfare: 1.0 if data.kept is None else PARAMS.replanned_welfare_weight,
    }
    names = {aim.name for aim in order}
    weights = {name: weight for name, weight in weights.items() if name in names}
    if UNFAIRNESS in names:
        weights[TOTAL_UNFAIRNESS] = PARAMS.total_unfairness_weight
    if names.intersection(shortage_aims(data)):
        unmet_unit = PARAMS.unmet_meeting_weight * data.unit / _shortest_booking(data)
        weights[UNMET] = max(unmet_unit, 3 * weights.get(UNFILLED, 0.0))
        weights[SHORTFALL] = max(weights[SHORTFALL], 10 * weights[UNMET])
    return weights


def _shortest_booking(data: BookingData) -> float:
    """Returns the length of the shortest booking that a want can have."""
    lengths = data.wants.length
    return float(np.where(lengths > 0, lengths, max(data.min_block.min(), 2 * data.step.min())).min())


def focused(
    plan: BookingPlan, aim: Aim, order: Order, pressure: float, rng: np.random.Generator
) -> GuidedScalarisation:
    """Returns a scalarisation for a neighbourhood, which improves `aim` without harm to the earlier ones.

    The later aims count for `pressure` times less than in the weighted sum.
    """
    data, limits = plan.data, limits_before(plan, aim, order)
    weights = {name: weight for name, weight in aim_weights(data, order).items() if name not in limits}
    if UNFAIRNESS in limits:
        del weights[TOTAL_UNFAIRNESS]
    if aim.name in shortage_aims(data):
        return _for_those_who_go_short(plan, weights, limits, pressure, rng)
    if aim.name != SHORTFALL:
        weights.pop(UNMET, None)
    levels = {level.name: level for level in data.objective.levels}
    if aim.name not in weights or aim.name in levels:
        weights = {aim.name: 1.0}
    pursued = (aim.name, TOTAL_UNFAIRNESS) if aim.name == UNFAIRNESS else (aim.name,)
    weights = {name: weight if name in pursued else weight / pressure for name, weight in weights.items()}
    target = None
    for level in (levels[name] for name in weights.keys() & levels if levels[name].is_minimum):
        part = data.fairness.weights / data.fairness.weights.sum()
        least = level.of(plan.own)
        target = part * (least + float(rng.choice([0.03, 0.1, 1.0])) * max(abs(least), data.agents / POINTS))
        weights[BEHIND] = weights[level.name]
    return GuidedScalarisation(weights, limits, plan.own, target)


def _for_those_who_go_short(
    plan: BookingPlan, weights: dict[str, float], limits: dict[str, float], pressure: float, rng: np.random.Generator
) -> GuidedScalarisation:
    """Returns a scalarisation that raises one of the lowest levels of time held, and harms none below it.

    Being below each of a few higher levels has a price, which falls from one level to the next.
    """
    data = plan.data
    levels = distinct(plan.levels[plan.levels < 1], 1e-9)
    lowest = levels[: min(rng.geometric(0.4), len(levels))].tolist()
    lines = [ShortageThreshold(level, most=below(plan.levels, level)) for level in lowest]
    weeks = float(data.wants.turns.min())
    rise = _shortest_booking(data) * weeks * float(np.median(level_rates(data)))
    unit = (
        weights[UNMET] * _shortest_booking(data) / data.unit / POINTS / rise
    )  # prices a rise as one meeting is priced
    lines += [
        ShortageThreshold(min(lowest[-1] + rise * (k + 1), 1.0), unit * 3.0 ** (2 - k)) for k in range(4) if lowest
    ]
    lines.append(ShortageThreshold(1.0, unit * rise / 4))
    later = {name: weight / pressure for name, weight in weights.items() if name != UNMET}
    limits = {SHORTFALL: limits[SHORTFALL]}
    return GuidedScalarisation(
        {BELOW: 1.0, UNMET: weights[UNMET] / 4, **later}, limits, plan.own, thresholds=tuple(lines)
    )
