"""Solves a problem that has no hard rules, and says what is proven about the result."""

from collections.abc import Callable

import numpy as np

from scheduler.cake import Cake
from scheduler.engines.continuous.candidate import UNFAIRNESS, fullest_cover
from scheduler.engines.continuous.compiling import COMPILATION
from scheduler.engines.continuous.grid_method import search_the_grid_alone
from scheduler.engines.continuous.incumbent import CakeIncumbent
from scheduler.engines.continuous.shares import ShareTable
from scheduler.engines.continuous.stages import raise_levels
from scheduler.engines.continuous.whole_model import whole_model
from scheduler.errors import InputError, warn
from scheduler.messages import say
from scheduler.models.continuous.goal import CakeGoal
from scheduler.models.fairness import FairnessRule
from scheduler.models.objectives import Objective, objective_named
from scheduler.problem.schema import Goal, Problem
from scheduler.schedule import Outcome
from scheduler.search.clock import SearchClock
from scheduler.search.compiling import after_compiling
from scheduler.translate import to_cake, to_pieces


def solve_cake(problem: Problem, goal: Goal, clock: SearchClock, method: str) -> Outcome:
    """Returns the best schedule found by `method`, which is `optimize` or `grid`, with its bound and its proofs."""
    if clock.budget.repeatable and method != "grid":
        clock.budget = after_compiling(COMPILATION, clock.budget)
    began = clock.now
    cake = to_cake(problem)
    table = ShareTable(cake)
    objective, cake_goal = in_numbers(table, goal)
    incumbent = CakeIncumbent(table, cake_goal, fullest_cover(table))
    clock.keep_back_for_verifying(clock.now - began)
    notes: list[str] = []
    if method == "grid":
        search_the_grid_alone(incumbent, clock, _reporter(incumbent, objective, clock, needs_pool=True))
        best = next(iter(incumbent.pool), None)
        blocks = None if best is None else best.blocks
        open_aims = [level.name for level in objective.levels[objective.main + 1 :]]
        if not (best and best.is_fair) and not incumbent.is_impossible:
            notes.append(say("search.kept-to-the-grid"))
    else:
        blocks, open_aims = raise_levels(incumbent, objective, clock, _reporter(incumbent, objective, clock))
    if not incumbent.is_solved():
        open_aims.append(cake_goal.level.name)

    if (on_model := clock.budget.on_model) is not None:
        try:
            on_model(whole_model(incumbent, method == "grid", objective.scale, problem.clock.label), "welfare")
        except InputError as error:
            warn(f"the model is not written: {error}")

    unavoidable = {}
    if crowding := _crowding(problem, cake):
        unavoidable["complete"] = crowding
    if incumbent.is_impossible:
        unavoidable[goal.fairness] = _unfairness(goal, incumbent.bound(UNFAIRNESS))
    pieces = None if blocks is None else to_pieces(problem, cake, blocks)
    bound = None if goal.complete and crowding else _bound(incumbent, objective)
    return Outcome(pieces, bound, unavoidable, notes=notes, open_aims=open_aims)


def in_numbers(table: ShareTable, goal: Goal) -> tuple[Objective, CakeGoal]:
    """Returns the objective, and the goal for its main level."""
    cake = table.cake
    objective = objective_named(goal.objective, cake.weights, table.most_shares[0])
    rule = FairnessRule.of(goal.fairness, cake.weights, cake.fair_shares)
    expected = tuple((level, level.ceiling(*table.most_shares)) for level in objective.levels[: objective.main])
    return objective, CakeGoal(
        rule.weights,
        rule.floors,
        rule.envy_free,
        level=objective.levels[objective.main],
        contiguous=goal.contiguous,
        complete=goal.complete,
        expected=expected,
    )


def _bound(incumbent: CakeIncumbent, objective: Objective) -> float | None:
    """Returns the proven upper bound on the welfare of a fair schedule, or None if no schedule is fair."""
    if incumbent.is_impossible:
        return None
    return objective.welfare([*(value for _, value in incumbent.goal.expected), incumbent.most_welfare])


def _reporter(
    incumbent: CakeIncumbent, objective: Objective, clock: SearchClock, needs_pool: bool = False
) -> Callable[[], None]:
    def report() -> None:
        if clock.budget.on_progress is None or (needs_pool and not incumbent.pool):
            return
        best, bound = incumbent.best, _bound(incumbent, objective)
        own = np.diag(incumbent.table.shares(best.blocks))
        welfare = objective.welfare([level.of(own) for level in objective.levels[: objective.main + 1]])
        if bound is not None and best.is_fair:
            bound = max(bound, welfare)
        clock.budget.report(welfare, best.value(UNFAIRNESS.name), bound)

    return report


def _unfairness(goal: Goal, least: float) -> str:
    """Returns the sentence that says how unfair every schedule of the kind that was asked for is proven to be."""
    kind = {(True, True): "both", (True, False): "contiguous", (False, True): "complete", (False, False): "any"}
    code = "search.envy-unavoidable" if goal.fairness == "envy-free" else "search.shortfall-unavoidable"
    return say(code, kind=kind[goal.contiguous, goal.complete], least=f"{least:.4g}")


def _crowding(problem: Problem, cake: Cake) -> str:
    """Returns why no schedule can be complete if more places are open than there are agents, and otherwise ""."""
    moments, counts = cake.open_counts()
    busiest = int(counts.argmax())
    if counts[busiest] <= len(cake.agents):
        return ""
    start, end = (problem.clock.label(float(moment)) for moment in moments[busiest : busiest + 2])
    return say("search.too-few-agents", places=int(counts[busiest]), start=start, end=end, agents=len(cake.agents))
