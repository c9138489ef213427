"""The lexicographic objective of a roster: its aims, and their order for a goal."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from scheduler.engines.roster.costs import COVER, REQUESTS, RULES_BEFORE_FAIRNESS, TOTAL, aim_prices, linear_costs
from scheduler.engines.roster.params import RosterParams
from scheduler.models.objectives import Objective, objective_named
from scheduler.models.roster.aims import Priced, Term, Unevenness, Unfairness, Welfare, Wishes
from scheduler.models.roster.layout import Bools, Floats, Ints
from scheduler.models.roster.linear import LinearCost, blend
from scheduler.models.roster.rules import SOFT
from scheduler.models.roster.ward import Ward
from scheduler.problem.schema import Goal, Problem
from scheduler.search.driver import Stage
from scheduler.search.incumbent import Aim, Order, welfare_aims

FAIRNESS = ("unfairness", "total unfairness")
_SOLVER_NOISE = 1e-7  # of a share
_NOISE_OF_A_SUM = 1e-6  # a solver rounds each envy of the total on its own


@dataclass(frozen=True)
class RosterObjective:
    """Everything by which the search judges a roster."""

    ward: Ward
    wishes: Wishes
    welfare: Objective
    terms: Mapping[str, Term]  # how each aim is computed, by its name
    aims: Mapping[str, Aim]
    order: Order  # the order that judges the answer
    main: Aim  # the welfare or the cost
    unfair_order: Order | None  # the order without fairness, which shows what fairness costs
    prices: Mapping[str, float]  # the weights of the linear aims, where a method needs a single cost
    family: Ints  # by slot: a number for the shift's name
    is_trial: bool = False

    def has(self, name: str) -> bool:
        """Returns whether the aim of this name is in the order."""
        return self.aims.get(name) in self.order

    def breach_costs(self, aim: Aim) -> list[float]:
        """Returns what each kind of breach of a policy adds to this aim. It is empty if the aim counts none."""
        term = self.terms[aim.name]
        if not isinstance(term, Priced):
            return []
        prices = zip(SOFT, term.cost.breach_prices, strict=True)
        return [price * cost for priority, price in prices if price for cost in self.ward.breach_costs(priority)]

    def trial(self, last_aim: str) -> "RosterObjective":
        """Returns an objective for a question from `why`: cover alone, and the changes if they are the last aim."""
        order = tuple(self.aims[name] for name in ("least", "gaps", last_aim) if name in self.aims)
        return replace(self, order=order, main=order[-1], unfair_order=None, is_trial=True)

    def cost(self, weights: Mapping[str, float]) -> LinearCost:
        """Returns the weighted sum of the linear aims among `weights`."""
        terms = [(weight, self.terms[name]) for name, weight in weights.items()]
        return blend((weight, term.cost) for weight, term in terms if isinstance(term, Priced))

    def guide(self, stage: Stage) -> dict[str, float]:
        """Returns the weights of the sum that guides a stage.

        The sum has the stage's aim, those before it, and the later ones up to the welfare or the cost.
        """
        names = [aim.name for aim in stage.order]
        last = max(names.index(name) for name in (stage.aim.name, self.main.name) if name in names)
        guide = {name: self.prices[name] for name in names[: last + 1] if name in self.prices}
        if any(isinstance(self.terms[name], Welfare | Unfairness) for name in names):
            guide[TOTAL] = self.prices[TOTAL]
        return guide


def make_objective(
    problem: Problem, ward: Ward, wishes: Wishes, values: Floats, goal: Goal, kept: Bools | None, params: RosterParams
) -> RosterObjective:
    """Returns the objective for a goal.

    `values` are the wishes in the user's own units. `kept` is the roster that a re-plan stays close to.
    """
    priced = {name: Priced(ward, cost) for name, cost in linear_costs(problem, ward, values, kept).items()}
    terms: dict[str, Term] = dict(priced)
    aims = {name: _linear_aim(name, term) for name, term in priced.items()}
    most_shares = _most_shares(ward, wishes)[wishes.staff]
    welfare = objective_named(goal.objective, wishes.rule.weights[wishes.staff], most_shares)

    def present(names: list[str]) -> Order:
        return tuple(aims[name] for name in dict.fromkeys(names) if name in aims)

    unfair_order = None
    if problem.timetable.has_costs and goal.fairness == "none" and welfare.levels[0].is_additive:
        main = aims["cost"]
        order = present(["least", "cost", "reserves", *REQUESTS])
        if kept is not None:
            order = present(["least", *COVER, "reserves", "changes", "cost", *REQUESTS])
    else:
        levels = _add_welfare(ward, wishes, welfare, most_shares, terms, aims)
        _add_fairness(problem, ward, wishes, terms, aims)
        main = aims[levels[welfare.main]]
        first = _aims_before_fairness(problem, goal)
        order = present([*first, *FAIRNESS, *levels, *COVER, "extra", "low", "unevenness"])
        if wishes.rule.binds and kept is None:
            unfair_order = present([*first, *levels[: welfare.main + 1]])

    prices = aim_prices(ward, wishes, priced, [aim.name for aim in order], main.name, params.prices)
    family = np.unique([slot.shift.name for slot in problem.timetable.slots], return_inverse=True)[1]
    return RosterObjective(ward, wishes, welfare, terms, aims, order, main, unfair_order, prices, family)


def _aims_before_fairness(problem: Problem, goal: Goal) -> list[str]:
    names = ["least"]
    if goal.complete:
        names += COVER
    names += ["reserves", "changes"]
    # Extra staff that has a price is a matter of cost, and so may be spent on fairness and wishes.
    if not problem.timetable.has_costs:
        names.append("extra")
    return [*names, *RULES_BEFORE_FAIRNESS]


def _add_welfare(
    ward: Ward, wishes: Wishes, welfare: Objective, most_shares: Floats, terms: dict[str, Term], aims: dict[str, Aim]
) -> list[str]:
    """Adds each level of the welfare to `terms` and `aims`, and returns their names in order."""
    levels = welfare.levels if welfare.tie_break is None else (*welfare.levels, welfare.tie_break)
    total = float(most_shares.clip(min=0).sum())
    ceilings = [level.ceiling(most_shares, total) for level in levels]
    for level, aim in zip(levels, welfare_aims(replace(welfare, levels=levels), ceilings), strict=True):
        aims[aim.name] = replace(aim, noise=_SOLVER_NOISE)
        terms[aim.name] = Welfare(wishes, level)
    terms[TOTAL] = Priced(ward, LinearCost.of_prices(-wishes.shares))
    return [level.name for level in levels]


def _add_fairness(problem: Problem, ward: Ward, wishes: Wishes, terms: dict[str, Term], aims: dict[str, Aim]) -> None:
    """Adds the even load to `terms` and `aims`, and the unfairness too if the goal asks for fairness."""
    if wishes.rule.binds:
        for name in FAIRNESS:
            terms[name] = Unfairness(wishes, worst=name == "unfairness")
            aims[name] = Aim(name, noise=_SOLVER_NOISE if name == "unfairness" else _NOISE_OF_A_SUM)
    nights = np.array([problem.timetable.is_night(slot) for slot in problem.timetable.slots])
    terms["unevenness"] = Unevenness(ward, nights, wishes.rule.weights, wishes.staff.tolist())
    aims["unevenness"] = Aim("unevenness", step=1.0, noise=0.1)


def _linear_aim(name: str, term: Priced) -> Aim:
    floor = max(term.cost.floor(term.ward.allowed), 0.0)
    gap = 0.0 if term.step else 1e-7
    return Aim(name, floor, tie=1e-7, noise=1e-6, step=term.step, gap=gap, negotiable=name == "cost")


def _most_shares(ward: Ward, wishes: Wishes) -> Floats:
    """Returns a ceiling on each nurse's share: what they would have with their best slots of every day."""
    liked = wishes.shares.clip(min=0) * ward.allowed
    first_of_day = np.unique(ward.day, return_index=True)[1]
    with_one_a_day = np.maximum.reduceat(liked * ~ward.on_call, first_of_day, axis=1).sum(axis=1) + liked @ ward.on_call
    has_one_a_day = np.array([contract.shifts_per_day == 1 for contract in ward.contracts]) & (not ward.frozen)
    return np.where(has_one_a_day, with_one_a_day, liked.sum(axis=1))
