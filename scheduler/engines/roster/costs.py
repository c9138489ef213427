"""The aims that are linear costs, and the weights by which a method adds aims up to a single cost."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from scheduler.engines.roster.params import AimPriceParams
from scheduler.models.objectives import Total
from scheduler.models.roster.aims import Priced, Wishes
from scheduler.models.roster.layout import Bools, Floats
from scheduler.models.roster.linear import LinearCost, blend, single_slots, slot_sets
from scheduler.models.roster.rules import SOFT, Priority, priced_at_one
from scheduler.models.roster.ward import Ward
from scheduler.problem.schema import Problem

TOTAL = Total.name
COVER = ("gaps", "unfilled", "deserted")
REQUESTS = ("high requests", "low requests")
RULES_BEFORE_FAIRNESS = ("high requests", "high", "low requests")


def linear_costs(problem: Problem, ward: Ward, values: Floats, kept: Bools | None) -> dict[str, LinearCost]:
    """Returns the cost of each linear aim that the problem has, by the aim's name.

    `values` are the nurses' wishes in the user's own units. `kept` is the roster that a re-plan stays close to.
    """
    costs = _staffing_costs(problem, ward)
    nothing = np.zeros(ward.allowed.shape)
    if any(agent.reserve for agent in problem.agents):
        costs["reserves"] = LinearCost.of_prices(nothing + [[agent.reserve] for agent in problem.agents])
    if kept is not None:
        costs["changes"] = LinearCost.of_prices(1.0 - 2 * kept, float(kept.sum()))
    for priority, name in SOFT.items():
        if ward.breach_sizes(priority):
            constant = LinearCost.of_prices(nothing, ward.hopeless.get(priority, 0.0))
            costs[name] = replace(constant, breach_prices=priced_at_one(priority))
    if problem.timetable.has_costs:
        costs["cost"] = _stated_cost(problem, ward, values)
    return costs


def _staffing_costs(problem: Problem, ward: Ward) -> dict[str, LinearCost]:
    """Returns the aims that count people on shifts, and in the stretches of a ward's `demand`.

    Gaps are open places and missing skills together.
    """
    shifts = [slot.shift for slot in problem.timetable.slots]
    stretches = problem.stretches
    shape = ward.allowed.shape
    under_way = slot_sets([stretch.slots for stretch in stretches])

    def short_of(on_shifts: ArrayLike, in_stretches: ArrayLike) -> LinearCost:
        of_stretches = LinearCost.of_demands(shape, under_way, 1.0, in_stretches, under=1.0)
        return _sum(_head_count(ward, on_shifts, under=1.0), of_stretches)

    need = np.array([shift.need for shift in shifts])
    costs = {"gaps": short_of(need, [stretch.need for stretch in stretches])}
    missing_skills = _missing_skills(problem, ward)
    if missing_skills is not None:
        costs["unfilled"] = costs["gaps"]
        costs["gaps"] = _sum(costs["unfilled"], missing_skills)
    if any(shift.least for shift in shifts):
        costs["least"] = _head_count(ward, [shift.least for shift in shifts], under=1.0)
    if need.max() > 1 or any(stretch.need > 1 or stretch.present for stretch in stretches):
        costs["deserted"] = short_of(need > 0, [stretch.need > 0 and not stretch.present for stretch in stretches])

    # Under a demand, extra staff is counted in hours, and a shift has none of its own.
    counts_people = ~np.isin(np.arange(ward.slots), under_way.index)
    extra_people = _head_count(ward, [shift.welcome for shift in shifts], over=counts_people)
    hours = [stretch.hours for stretch in stretches]
    extra_hours = LinearCost.of_demands(shape, under_way, 1.0, [stretch.most for stretch in stretches], over=hours)
    return costs | {"extra": _sum(extra_people, extra_hours)}


def _sum(*costs: LinearCost) -> LinearCost:
    """Returns the sum of the costs. Those after the first that cost nothing are passed over."""
    others = [cost for cost in costs[1:] if len(cost.target) or cost.constant or cost.prices.any()]
    return blend((1.0, cost) for cost in (costs[0], *others)) if others else costs[0]


def _head_count(ward: Ward, target: ArrayLike, under: ArrayLike = 0.0, over: ArrayLike = 0.0) -> LinearCost:
    """Returns a cost of `under` for each person that a slot lacks of its target, and of `over` for each one more."""
    return LinearCost.of_demands(ward.allowed.shape, single_slots(np.arange(ward.slots)), 1.0, target, under, over)


def _missing_skills(problem: Problem, ward: Ward) -> LinearCost | None:
    """Returns a cost of 1 for each skilled person that a slot or a stretch lacks, or None if none asks for a skill."""
    places: list[tuple[Sequence[int], Mapping[str, int]]] = [(one.slots, one.skills) for one in problem.stretches]
    places += [((number,), slot.shift.skills) for number, slot in enumerate(problem.timetable.slots)]
    wanted = [(slots, skill, count) for slots, skills in places for skill, count in skills.items() if count]
    if not wanted:
        return None
    sets, skills, counts = zip(*wanted, strict=True)
    holders = {skill: [float(skill in agent.skills) for agent in problem.agents] for skill in set(skills)}
    members = [holders[skill] for skill in skills]
    return LinearCost.of_demands(ward.allowed.shape, slot_sets(sets), members, counts, under=1.0)


def _stated_cost(problem: Problem, ward: Ward, values: Floats) -> LinearCost:
    """Returns the cost in the user's units: too few or too many staff, unmet wishes, and breaches of policies."""
    shifts = [slot.shift for slot in problem.timetable.slots]
    need = np.array([float(shift.need) for shift in shifts])
    under = np.array([shift.under_cost or 0.0 for shift in shifts])
    over = np.array([shift.over_cost or 0.0 for shift in shifts])
    unmet_wishes = LinearCost.of_prices(-values, float(values.clip(min=0).sum()))
    welcome = [shift.welcome for shift in shifts]
    total = _sum(_head_count(ward, need, under=under), _head_count(ward, welcome, over=over), unmet_wishes)
    return replace(total, breach_prices=priced_at_one(Priority.HIGH, Priority.LOW))


def aim_prices(
    ward: Ward, wishes: Wishes, priced: Mapping[str, Priced], order: Sequence[str], main: str, params: AimPriceParams
) -> dict[str, float]:
    """Returns a weight for each aim in `priced` and for the sum of shares, such that earlier aims weigh more.

    `order` has the names of the aims, and `main` is the name of the welfare or the cost.
    """
    prices = dict(params.of_aims)
    prices[TOTAL] = 1.0
    if wishes.shares.any():
        prices[TOTAL] = min(1 / wishes.usual, params.strongest_wish / np.abs(wishes.shares).max())

    for priority, (cheapest, most) in ((Priority.HIGH, params.high_policy), (Priority.LOW, params.low_policy)):
        if costs := ward.breach_costs(priority):
            prices[SOFT[priority]] = min(cheapest / costs[0], most / costs[-1])
    # One shift too many is extra staff in each of its stretches.
    extra = priced["extra"].cost
    prices["extra"] /= float(np.bincount(extra.slots.index, extra.over[extra.slots.line]).max(initial=1.0))

    if "cost" in order:
        _price_the_cost(prices, ward, priced["cost"], "changes" in order, params)
    else:
        _price_the_requests(prices, ward, order, params)
    if "changes" in order:
        for name in ("low", "cost", TOTAL, *RULES_BEFORE_FAIRNESS):
            prices[name] = prices.get(name, 1.0) * params.tie_break
    if "gaps" in order and order.index("gaps") > order.index(main):
        for name in COVER:
            prices[name] *= params.optional_cover
    return {name: float(price) for name, price in prices.items() if name in priced or name == TOTAL}


def _price_the_requests(prices: dict[str, float], ward: Ward, order: Sequence[str], params: AimPriceParams) -> None:
    """Sets the weights of the requests, and raises those of the earlier aims to stay above them.

    One person's requests differ widely in weight. So that none is traded for a later aim, the lightest of each aim is
    priced above the dearest breach of the next.
    """
    if not any(name in order for name in REQUESTS):
        return
    least_price = params.lightest_request
    for priority in (Priority.LOW_REQUEST, Priority.HIGH, Priority.HIGH_REQUEST):
        if costs := ward.breach_costs(priority):
            name = SOFT[priority]
            cheapest = max(costs[0], costs[-1] / params.widest_range)
            prices[name] = max(prices.get(name, 0.0), least_price / cheapest)
            least_price = params.step_between_aims * prices[name] * costs[-1]
    factor = max(least_price / params.of_aims["extra"], 1.0)
    for name in params.of_aims:
        prices[name] *= factor


def _price_the_cost(
    prices: dict[str, float], ward: Ward, term: Priced, is_replan: bool, params: AimPriceParams
) -> None:
    """Sets the weights for a goal of least cost, in which the dearest thing that has a cost weighs like a gap."""
    cost = term.cost
    breaches = [*ward.breach_costs(Priority.HIGH), *ward.breach_costs(Priority.LOW)]
    dearest = max([*breaches, *cost.under, *cost.over, np.abs(cost.prices).max()]) or 1.0
    prices["cost"] = prices["gaps"] / dearest
    prices["least"] = params.below_least * prices["gaps"]
    tie_break = params.tie_break * prices["cost"] * (term.step or 1.0)
    prices |= dict(zip(REQUESTS, (tie_break, tie_break / 10), strict=True))
    if not is_replan:
        prices["reserves"] = tie_break
