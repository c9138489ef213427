"""The order of aims for a goal, and the stages in which the search takes them up."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from scheduler.engines.roster.params import RosterParams
from scheduler.models.objectives import Objective, Total, objective_named
from scheduler.models.roster.aims import Priced, Term, Unevenness, Unfairness, Welfare, Wishes
from scheduler.models.roster.layout import Bools, Floats
from scheduler.models.roster.linear import LinearCost, blend
from scheduler.models.roster.rules import SOFT
from scheduler.models.roster.ward import Ward
from scheduler.problem.schema import Goal, Problem
from scheduler.search.incumbent import Aim, Order, welfare_aims

TOTAL = Total.name
_SOLVER_NOISE = 1e-7  # of a share


@dataclass(frozen=True)
class Stage:
    """Improves `aim` and keeps those before it in `order`, for `share` of the time that is left.

    A `brief` stage ends when it stalls.
    """

    order: Order
    aim: Aim
    share: float
    brief: bool = False
    longest: float = math.inf  # seconds

    @property
    def earlier(self) -> Order:
        return self.order[: self.order.index(self.aim)]

    @property
    def so_far(self) -> Order:
        return (*self.earlier, self.aim)


@dataclass(frozen=True)
class RosterObjective:
    """`order` judges the answer. `unfair_order`, the same without fairness, shows what fairness costs.

    `prices` weigh the aims that are `Priced`, where a method needs a single cost.
    """

    ward: Ward
    wishes: Wishes
    welfare: Objective
    terms: Mapping[str, Term]
    aims: Mapping[str, Aim]
    order: Order
    main: Aim  # the welfare or the cost
    unfair_order: Order | None
    stages: tuple[Stage, ...]
    prices: Mapping[str, float]
    family: np.ndarray  # by slot: a number for the shift's name

    def has(self, name: str) -> bool:
        return self.aims.get(name) in self.order

    def breach_costs(self, aim: Aim) -> list[float]:
        """What the breaches of policies add to an aim. Empty if it has nothing to do with them."""
        term = self.terms[aim.name]
        prices = zip(SOFT, term.cost.breach_prices, strict=True) if isinstance(term, Priced) else ()
        return [price * cost for priority, price in prices if price for cost in self.ward.breach_costs(priority)]

    def trial(self, last_aim: str) -> "RosterObjective":
        """With no aims but cover, and the changes too if they are the last aim."""
        order = tuple(self.aims[name] for name in ("least", "gaps", last_aim) if name in self.aims)
        # Someone is waiting, and to prove the fewest changes can take far longer than to find them.
        stages = tuple(
            Stage(order, aim, 1.0 if aim is order[-1] else 0.8, brief=aim.name == "changes") for aim in order
        )
        return replace(self, order=order, main=order[-1], unfair_order=None, stages=stages)

    def cost(self, weights: Mapping[str, float]) -> LinearCost:
        terms = [(weight, self.terms[name]) for name, weight in weights.items()]
        return blend((weight, term.cost) for weight, term in terms if isinstance(term, Priced))

    def guide(self, stage: Stage) -> dict[str, float]:
        """A weighted sum that leads the stage's way: of the aims so far, and the later ones up to welfare or cost."""
        names = [aim.name for aim in stage.order]
        last = max(names.index(name) for name in (stage.aim.name, self.main.name) if name in names)
        guide = {name: self.prices[name] for name in names[: last + 1] if name in self.prices}
        if any(isinstance(self.terms[name], Welfare | Unfairness) for name in names):
            guide[TOTAL] = self.prices[TOTAL]
        return guide


def make_objective(
    problem: Problem, ward: Ward, wishes: Wishes, values: Floats, goal: Goal, kept: Bools | None, params: RosterParams
) -> RosterObjective:
    """`values` are the wishes in the user's own units."""
    timetable = problem.timetable
    priced = {name: Priced(ward, cost) for name, cost in _linear_costs(problem, ward, values, kept).items()}
    aims = {name: _priced_aim(name, term) for name, term in priced.items()}
    terms: dict[str, Term] = dict(priced)

    def present(*names: str) -> list[Aim]:
        return [aims[name] for name in names if name in aims]

    weights, most = wishes.rule.weights[wishes.staff], _most_shares(ward, wishes)[wishes.staff]
    objective = objective_named(goal.objective, weights, most)
    cover = present("gaps", "unfilled", "deserted")
    unfair_order: Order | None = None
    if timetable.has_costs and goal.fairness == "none" and objective.levels[0].is_additive:
        order = present("least", "cost", "reserves")
        main = aims["cost"]
        if kept is not None:
            order = [*present("least"), *cover, *present("reserves", "changes", "cost")]
    else:
        levels = [*objective.levels, *filter(None, [objective.tie_break])]
        ceilings = [level.ceiling(most, float(most.clip(min=0).sum())) for level in levels]
        welfare = welfare_aims(replace(objective, levels=tuple(levels)), ceilings)
        aims |= {aim.name: replace(aim, noise=_SOLVER_NOISE) for aim in welfare}
        terms |= {level.name: Welfare(wishes, level) for level in levels}
        terms[TOTAL] = Priced(ward, LinearCost.of_prices(-wishes.shares))
        if wishes.rule.binds:
            for name, worst in (("unfairness", True), ("total unfairness", False)):
                terms[name], aims[name] = Unfairness(wishes, worst), Aim(name, noise=_SOLVER_NOISE)
        nights = np.array([timetable.is_night(slot) for slot in timetable.slots])
        terms["unevenness"] = Unevenness(ward, nights, wishes.rule.weights, wishes.staff.tolist())
        aims["unevenness"] = Aim("unevenness", step=1.0, noise=0.1)

        # Extra staff that has a price is a matter of cost, and so may be spent on fairness and wishes.
        first = [*present("least"), *cover * goal.complete, *present("reserves", "changes")]
        first += [*present("extra") * (not timetable.has_costs), *present("high")]
        last = [aim for aim in (*cover, *present("extra", "low", "unevenness")) if aim not in first]
        levels_in_order = present(*(level.name for level in levels))
        main = levels_in_order[objective.main]
        order = [*first, *present("unfairness", "total unfairness"), *levels_in_order, *last]
        if wishes.rule.binds and kept is None:
            unfair_order = (*first, *levels_in_order[: objective.main + 1])
    stages = _stages(tuple(order), unfair_order, main, aims["gaps"], params)
    prices = _prices(ward, wishes, priced, [aim.name for aim in order], main.name, params)
    family = np.unique([slot.shift.name for slot in timetable.slots], return_inverse=True)[1]
    return RosterObjective(
        ward, wishes, objective, terms, aims, tuple(order), main, unfair_order, stages, prices, family
    )


def _linear_costs(problem: Problem, ward: Ward, values: Floats, kept: Bools | None) -> dict[str, LinearCost]:
    """Those that the problem gives rise to."""
    shifts = [slot.shift for slot in problem.timetable.slots]
    need = np.array([float(shift.need) for shift in shifts])
    least = np.array([float(shift.least) for shift in shifts])
    nothing = np.zeros(ward.allowed.shape)

    def heads(target: Floats, under: Floats | float = 1.0, over: Floats | float = 0.0) -> LinearCost:
        return LinearCost.of_demands(ward, np.arange(ward.slots), np.ones(ward.nurses), target, under, over)

    # Gaps are open places and missing skills together. Among equals, the fewest open places are best.
    costs = {"gaps": heads(need), "extra": heads(need, 0.0, 1.0)}
    skilled = [(s, skill, count) for s, shift in enumerate(shifts) for skill, count in shift.skills.items() if count]
    if skilled:
        slots, skills, counts = zip(*skilled, strict=True)
        holders = {skill: [float(skill in agent.skills) for agent in problem.agents] for skill in set(skills)}
        members = np.array([holders[skill] for skill in skills])
        unskilled = LinearCost.of_demands(ward, np.array(slots), members, np.array(counts, dtype=float), 1.0, 0.0)
        costs |= {"gaps": blend([(1, heads(need)), (1, unskilled)]), "unfilled": heads(need)}
    if least.any():
        costs["least"] = heads(least)
    if need.max() > 1:
        costs["deserted"] = heads(need.clip(max=1))
    if any(agent.reserve for agent in problem.agents):
        costs["reserves"] = LinearCost.of_prices(nothing + [[agent.reserve] for agent in problem.agents])
    if kept is not None:
        costs["changes"] = LinearCost.of_prices(1.0 - 2 * kept, float(kept.sum()))
    for priority, prices in zip(SOFT, ((1.0, 0.0), (0.0, 1.0)), strict=True):
        if ward.breach_sizes(priority):
            costs[priority.name.lower()] = replace(LinearCost.of_prices(nothing), breach_prices=prices)
    if problem.timetable.has_costs:
        under, over = np.array([(shift.under_cost or 0.0, shift.over_cost or 0.0) for shift in shifts]).T
        unmet = LinearCost.of_prices(-values, float(values.clip(min=0).sum()))
        costs["cost"] = replace(blend([(1, heads(need, under, over)), (1, unmet)]), breach_prices=(1.0, 1.0))
    return costs


def _priced_aim(name: str, term: Priced) -> Aim:
    floor = max(term.cost.floor(term.ward.allowed), 0.0)
    return Aim(
        name, floor, tie=1e-7, noise=1e-6, step=term.step, gap=0.0 if term.step else 1e-7, negotiable=name == "cost"
    )


def _most_shares(ward: Ward, wishes: Wishes) -> Floats:
    """The most that each nurse could have, by the best slots of each day."""
    liked = wishes.shares.clip(min=0) * ward.allowed
    best_of_day = np.maximum.reduceat(liked, np.unique(ward.day, return_index=True)[1], axis=1).sum(axis=1)
    one_a_day = np.array([contract.shifts_per_day == 1 for contract in ward.contracts]) & (not ward.frozen)
    return np.where(one_a_day, best_of_day, liked.sum(axis=1))


def _prices(
    ward: Ward, wishes: Wishes, priced: Mapping[str, Priced], order: list[str], main: str, params: RosterParams
) -> dict[str, float]:
    prices = dict(params.prices)
    sizes = np.abs(wishes.shares[wishes.shares != 0])
    prices[TOTAL] = min(1 / sizes.mean(), params.strongest_wish / sizes.max()) if len(sizes) else 1.0
    dearest = []
    for priority, (cheapest, most) in zip(SOFT, (params.high_price, params.low_price), strict=True):
        if costs := ward.breach_costs(priority):
            prices[priority.name.lower()] = min(cheapest / costs[0], most / costs[-1])
            dearest.append(costs[-1])
    if "cost" in order:
        cost = priced["cost"].cost
        largest = max([*dearest, *cost.under, *cost.over, np.abs(cost.prices).max()]) or 1.0
        prices["cost"] = prices["gaps"] / largest
        prices["least"] = params.least_price * prices["gaps"]
        if "changes" not in order:
            prices["reserves"] = params.after_changes * prices["cost"] * (priced["cost"].step or 1.0)
    if "changes" in order:
        for name in ("high", "low", "cost", TOTAL):
            prices[name] = prices.get(name, 1.0) * params.after_changes
    if "gaps" in order and order.index("gaps") > order.index(main):
        prices |= {name: prices[name] * params.after_changes / 10 for name in ("gaps", "unfilled", "deserted")}
    return {name: float(price) for name, price in prices.items() if name in priced or name == TOTAL}


def _stages(order: Order, unfair_order: Order | None, main: Aim, gaps: Aim, params: RosterParams) -> tuple[Stage, ...]:
    """`main` is the welfare or the cost. The aims after it only break ties."""
    names = [aim.name for aim in order]
    fair = [name for name in names if name.endswith("unfairness")]
    shares = {main.name: params.shares["welfare"], **params.shares}
    stages = [
        Stage(order, aim, shares.get(aim.name, params.usual_share), brief=number > order.index(main))
        for number, aim in enumerate(order)
    ]
    stages[-1] = replace(stages[-1], share=1.0)
    if gaps not in order:
        # With any time left over: is a gap the price of a low cost, or can it not be helped?
        stages.append(Stage((gaps,), gaps, 1.0, brief=True))
    if unfair_order is not None:
        # A fair roster comes early, after only a glance at welfare. What fairness costs is worked out afterwards.
        start = names.index(fair[0])
        unfair = [Stage(unfair_order, aim, params.usual_share / 2) for aim in unfair_order[start:]]
        glance = replace(unfair[0], longest=params.before_fairness)
        before = [replace(stage, order=unfair_order) for stage in stages[:start]]
        stages = [*before, glance, *stages[start : start + len(fair)], *unfair, *stages[start + len(fair) :]]
    if "changes" in names:
        # Someone is waiting for the answer, and after the changes only ties are left to break.
        ties = names.index("changes") + 1
        stages[:ties] = [replace(stage, share=params.shares["changes"]) for stage in stages[:ties]]
        stages[ties:] = [replace(stage, longest=params.glance, brief=True) for stage in stages[ties:]]
    return tuple(stages)
