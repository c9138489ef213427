"""The aims that are linear costs, and the weights by which a method adds aims up to a single cost."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from scheduler.engines.roster.params import AimPriceParams
from scheduler.models.objectives import Total
from scheduler.models.roster.aims import Priced, Wishes
from scheduler.models.roster.layout import Bools, Floats
from scheduler.models.roster.linear import LinearCost, blend
from scheduler.models.roster.rules import SOFT, Priority
from scheduler.models.roster.ward import Ward
from scheduler.problem.schema import Problem

TOTAL = Total.name
COVER = ("gaps", "unfilled", "deserted")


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
    for priority, prices in zip(SOFT, ((1.0, 0.0), (0.0, 1.0)), strict=True):
        if ward.breach_sizes(priority):
            costs[priority.name.lower()] = replace(LinearCost.of_prices(nothing), breach_prices=prices)
    if problem.timetable.has_costs:
        costs["cost"] = _stated_cost(problem, ward, values)
    return costs


def _staffing_costs(problem: Problem, ward: Ward) -> dict[str, LinearCost]:
    """Returns the aims that count people on shifts. Gaps are open places and missing skills together."""
    shifts = [slot.shift for slot in problem.timetable.slots]
    need = np.array([float(shift.need) for shift in shifts])
    least = np.array([float(shift.least) for shift in shifts])
    costs = {"gaps": _head_count(ward, need, under=1.0), "extra": _head_count(ward, need, over=1.0)}
    missing_skills = _missing_skills(problem, ward)
    if missing_skills is not None:
        costs["unfilled"] = costs["gaps"]
        costs["gaps"] = blend([(1, costs["unfilled"]), (1, missing_skills)])
    if least.any():
        costs["least"] = _head_count(ward, least, under=1.0)
    if need.max() > 1:
        costs["deserted"] = _head_count(ward, need.clip(max=1), under=1.0)
    return costs


def _head_count(ward: Ward, target: Floats, under: Floats | float = 0.0, over: Floats | float = 0.0) -> LinearCost:
    """Returns a cost of `under` for each person that a slot lacks of its target, and of `over` for each one more."""
    return LinearCost.of_demands(ward, np.arange(ward.slots), np.ones(ward.nurses), target, under, over)


def _missing_skills(problem: Problem, ward: Ward) -> LinearCost | None:
    """Returns a cost of 1 for each skilled person that a slot lacks, or None if no shift asks for a skill."""
    wanted = [
        (number, skill, count)
        for number, slot in enumerate(problem.timetable.slots)
        for skill, count in slot.shift.skills.items()
        if count
    ]
    if not wanted:
        return None
    slots, skills, counts = zip(*wanted, strict=True)
    holders = {skill: [float(skill in agent.skills) for agent in problem.agents] for skill in set(skills)}
    members = np.array([holders[skill] for skill in skills])
    return LinearCost.of_demands(ward, np.array(slots), members, np.array(counts, dtype=float), 1.0, 0.0)


def _stated_cost(problem: Problem, ward: Ward, values: Floats) -> LinearCost:
    """Returns the cost in the user's units: too few or too many staff, unmet wishes, and breaches of policies."""
    shifts = [slot.shift for slot in problem.timetable.slots]
    need = np.array([float(shift.need) for shift in shifts])
    under = np.array([shift.under_cost or 0.0 for shift in shifts])
    over = np.array([shift.over_cost or 0.0 for shift in shifts])
    unmet_wishes = LinearCost.of_prices(-values, float(values.clip(min=0).sum()))
    total = blend([(1, _head_count(ward, need, under, over)), (1, unmet_wishes)])
    return replace(total, breach_prices=(1.0, 1.0))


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

    dearest_breach = 0.0
    for priority, (cheapest, most) in ((Priority.HIGH, params.high_policy), (Priority.LOW, params.low_policy)):
        if costs := ward.breach_costs(priority):
            prices[priority.name.lower()] = min(cheapest / costs[0], most / costs[-1])
            dearest_breach = max(dearest_breach, costs[-1])

    if "cost" in order:
        cost = priced["cost"].cost
        dearest = max([dearest_breach, *cost.under, *cost.over, np.abs(cost.prices).max()]) or 1.0
        prices["cost"] = prices["gaps"] / dearest
        prices["least"] = params.below_least * prices["gaps"]
        if "changes" not in order:
            prices["reserves"] = params.tie_break * prices["cost"] * (priced["cost"].step or 1.0)
    if "changes" in order:
        for name in ("high", "low", "cost", TOTAL):
            prices[name] = prices.get(name, 1.0) * params.tie_break
    if "gaps" in order and order.index("gaps") > order.index(main):
        for name in COVER:
            prices[name] *= params.optional_cover
    return {name: float(price) for name, price in prices.items() if name in priced or name == TOTAL}
