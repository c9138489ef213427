"""`compare`: every method on one problem, within one time limit."""

import math
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

import numpy as np

from scheduler import api
from scheduler.assemble import assemble
from scheduler.comparison.pareto import with_efficiency
from scheduler.comparison.protocol_results import protocol_results
from scheduler.comparison.results import INTERRUPTED, OUT_OF_TIME, Comparison, Result, planned
from scheduler.comparison.settings import Settings, added_protocols, versions
from scheduler.errors import NotApplicable
from scheduler.messages import say
from scheduler.models.objectives import objective_named
from scheduler.models.solvers.effort import Effort
from scheduler.models.solvers.solve import known_solver
from scheduler.problem.schema import Fairness, Goal, Objective, Problem
from scheduler.protocols import APPROXIMATE, STRAWMAN
from scheduler.protocols.own import ProtocolFunction
from scheduler.schedule import Outcome
from scheduler.search.budget import Budget, Progress, stop_on_interrupt, usual_cores
from scheduler.search.experiment import current_experiment, experiment
from scheduler.verifier.welfare import check_objective

_FAIRNESS: tuple[Fairness, ...] = ("envy-free", "proportional", "none")
_LEAST_SEARCH_SECONDS = 0.1
_GRACE_SECONDS = 1.0
_PARETO_PART = 0.04  # of the time limit
_BETTER = 1e-9


def compare(
    problem: Problem,
    *,
    methods: Iterable[ProtocolFunction] = (),
    fairness: Fairness | None = None,
    objective: Objective | None = None,
    contiguous: bool | None = None,
    complete: bool | None = None,
    solver: str | None = None,
    time_limit: float = 30.0,
    seed: int = 0,
    workers: int | None = None,
    repeatable: bool = False,
    on_progress: Callable[[Progress], bool | None] | None = None,
) -> Comparison:
    """Runs many methods on one problem, verifies each schedule, and returns them side by side as a `Comparison`.

    It runs every protocol, the strawman that shares each layer alone, the grid model, and the optimiser under each kind
    of fairness with and without contiguity.

    - `methods` are protocols of your own, to run beside those.
    - The goal arguments take the place of those in the problem's goal. `objective` and `complete` hold for every
      search. `fairness` and `contiguous` hold for the grid model and for your own protocols.
    - `time_limit` is in seconds, for all the methods together.
    - With `repeatable`, the time limit is an amount of counted work, and every run gives the same results.
    - If `on_progress` returns True, the comparison ends with the results so far, as it does on Ctrl-C.
    """
    api.expect(problem, Problem, "load")
    api.check_request("optimize", time_limit, seed, workers)
    own = added_protocols(methods)
    settings = Settings(
        time_limit, objective, known_solver(solver), fairness, contiguous, complete, seed, repeatable, own
    )
    return compare_with(problem, settings, workers or usual_cores(), on_progress)


def compare_with(
    problem: Problem, settings: Settings, workers: int, on_progress: Callable[[Progress], bool | None] | None = None
) -> Comparison:
    """Does the work of `compare`, with settings that have been checked."""
    goal = settings.goal_for(problem.goal)
    check_objective(problem, goal.objective)
    with experiment(current_experiment().disabled_moves, ignores_wall_clock=settings.repeatable):
        budget = Budget(settings.time_limit, settings.seed, settings.solver, workers, settings.repeatable, on_progress)
        with stop_on_interrupt(budget.stop):
            results = protocol_results(problem, goal, settings.methods, budget)
            results += _searches(problem, goal, replace(budget, seconds=(1 - _PARETO_PART) * budget.seconds))
            # Cover, wants and policies come before welfare, which ranks schedules only where those are equal.
            has_earlier_aims = problem.policies or any(
                agent.wants or agent.reserve or agent.requests for agent in problem.agents
            )
            if (goal.complete or not problem.is_roster) and not has_earlier_aims:
                results = [_best_known(problem, result, results) for result in results]
            results = with_efficiency(problem, goal.complete, results, _effort_for_pareto(budget))
    if settings.repeatable:
        results = [replace(result, seconds=None) for result in results]
    unrated = Comparison(problem, tuple(results), budget.stop.is_set(), settings.as_data(), dict(versions()))
    return replace(unrated, results=tuple(_rated(result, unrated) for result in results))


def _effort_for_pareto(budget: Budget) -> Effort:
    """In a repeatable comparison, only the size of its programs limits the check."""
    seconds = math.inf if budget.repeatable else max(budget.remaining, _GRACE_SECONDS)
    return Effort(time.monotonic() + seconds, budget.stop.is_set)


def _searches(problem: Problem, goal: Goal, budget: Budget) -> list[Result]:
    """The grid and the optimiser. The easiest goals go first, and pass on the time that they do not need.

    In a repeatable comparison each search gets an equal part, since the time that one takes must not affect another.
    """
    results = [planned(problem, "grid", goal)] + [
        planned(problem, "optimize", api.override(goal, {"fairness": fairness, "contiguous": contiguous}))
        for fairness in _FAIRNESS
        for contiguous in ((goal.contiguous,) if problem.is_roster else (True, False))
    ]
    if problem.is_roster:
        reason = say("protocols.does-not-apply", method="grid", cause="whole shifts leave nothing to refine.")
        results[0] = replace(results[0], skipped=reason)

    def difficulty(index: int) -> tuple[bool, int]:
        return results[index].goal.contiguous, -_FAIRNESS.index(results[index].goal.fairness)

    waiting = sorted((index for index, result in enumerate(results) if result.skipped is None), key=difficulty)
    cut_short: list[tuple[int, float]] = []
    for position, index in enumerate(waiting):
        parts = len(waiting) if budget.repeatable else len(waiting) - position
        seconds = max(budget.remaining / parts, _LEAST_SEARCH_SECONDS)
        results[index] = _search(problem, results[index], budget, seconds)
        if results[index].status != "optimal" and (results[index].seconds or 0) >= 0.9 * seconds:
            cut_short.append((index, seconds))

    for position, (index, had) in enumerate(cut_short):
        seconds = budget.remaining / (len(cut_short) - position)
        if seconds > 2 * had:
            again = _search(problem, results[index], budget, seconds)
            results[index] = max(again, results[index], key=_merit)
    return results


def _merit(result: Result) -> tuple[bool, bool, bool, float]:
    return result.status == "optimal", result.meets_goal, result.welfare is not None, result.welfare or 0.0


def _search(problem: Problem, plan: Result, budget: Budget, seconds: float) -> Result:
    def relay(progress: Progress) -> bool:
        budget.report(progress.welfare, progress.envy, progress.bound, plan.label)
        return budget.stop.is_set()

    if relay(Progress(0.0, None, None, None)):
        return replace(plan, skipped=INTERRUPTED, schedule=None)
    if budget.elapsed > budget.seconds + _GRACE_SECONDS:
        return replace(plan, skipped=OUT_OF_TIME, schedule=None)
    started = budget.elapsed
    try:
        schedule = api.solve(
            problem,
            **plan.goal.model_dump(),
            method=plan.method,
            solver=budget.solver,
            time_limit=seconds,
            seed=budget.seed,
            workers=budget.workers,
            repeatable=budget.repeatable,
            on_progress=relay,
        )
    except NotApplicable as refusal:
        return replace(plan, skipped=refusal.cause, schedule=None)
    if schedule.interrupted:
        budget.stop.set()
    return replace(plan, schedule=schedule, seconds=budget.elapsed - started)


def _best_known(problem: Problem, result: Result, results: Sequence[Result]) -> Result:
    """A search that was cut short takes over a better schedule that another method found for its goal."""
    if result.method != "optimize" or result.schedule is None or result.status == "optimal":
        return result
    goal = result.goal
    asked = {goal.fairness} - {"none"} | {name for name in ("contiguous", "complete") if getattr(goal, name)}
    rivals = [rival for rival in results if rival.verdict and not rival.broken and asked <= {*rival.properties}]
    best = max(rivals, key=lambda rival: rival.welfare or 0.0, default=None)
    if best is None or best.schedule is None:
        return result
    if result.meets_goal and (best.welfare or 0.0) <= (result.welfare or 0.0) + _BETTER:
        return result
    note = f"This schedule was found by {best.label}, and is better than this search reached in its time."
    # The bound speaks of the welfare alone, and proves nothing of the aims that break its ties.
    has_ties_to_break = problem.is_roster or len(objective_named(goal.objective, np.ones(2), np.ones(2)).levels) > 1
    outcome = Outcome(best.schedule.pieces, result.schedule.bound, notes=[note], open_aims=["ties"] * has_ties_to_break)
    return replace(result, schedule=assemble(problem, goal, result.method, outcome))


def _rated(result: Result, comparison: Comparison) -> Result:
    """Adds the ratio to the optimum under the same guarantees. Approximate envy-freeness is set against exact."""
    fairness = "envy-free" if result.method == APPROXIMATE else result.goal.fairness
    optimum = comparison.optimum(fairness, result.goal.contiguous)
    if result.method == STRAWMAN or not result.meets_goal or result.welfare is None:
        return result
    if optimum is None or optimum.welfare is None or optimum.welfare <= 0:
        return result
    return replace(result, ratio=result.welfare / optimum.welfare, ratio_proven=optimum.status == "optimal")
