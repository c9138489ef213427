"""`solve` and `verify`: checks the request, picks the engine, and has the answer verified."""

import datetime as dt
import logging
import math
import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from pydantic import ValidationError

from scheduler import writers
from scheduler.assemble import assemble
from scheduler.errors import InputError, NotApplicable, did_you_mean
from scheduler.findings.verdict import Verdict
from scheduler.messages import say
from scheduler.models.solvers.pulp import release_processes
from scheduler.models.solvers.solve import known_solver
from scheduler.problem.schema import Fairness, Goal, Objective, Problem
from scheduler.protocols import GUARANTEES, run_protocol
from scheduler.schedule import Keep, Outcome, Piece, Schedule
from scheduler.search.budget import Budget, Progress, stop_on_interrupt, usual_cores
from scheduler.search.clock import SearchClock
from scheduler.search.replanning import succeed, to_keep
from scheduler.search.watchdog import OutOfTime, watchdog
from scheduler.translate import to_cake, to_pieces
from scheduler.verifier.excuses import replan_of
from scheduler.verifier.judge import judge
from scheduler.verifier.welfare import check_objective

log = logging.getLogger(__name__)

OPTIMISERS = ("optimize", "grid")
PROTOCOLS = (
    "cut-and-choose",
    "moving-knife",
    "perfect",
    "equitable",
    "proportional-contiguous",
    "proportional-matching",
)


def solve(
    problem: Problem,
    *,
    fairness: Fairness | None = None,
    objective: Objective | None = None,
    contiguous: bool | None = None,
    complete: bool | None = None,
    method: str = "optimize",
    solver: str | None = None,
    time_limit: float = 30.0,
    seed: int = 0,
    workers: int | None = None,
    repeatable: bool = False,
    keep: Schedule | None = None,
    keep_before: float | str | dt.datetime | None = None,
    on_progress: Callable[[Progress], bool | None] | None = None,
    gap: float = 0.0,
    write_model: str | os.PathLike[str] | None = None,
) -> Schedule:
    """The best schedule found within `time_limit` seconds, verified.

    The goal arguments override the problem's own goal. `keep` is a schedule to change as little as possible, and
    nothing in it changes before `keep_before`. Ctrl-C, SIGTERM or True from `on_progress`, ends the search early.
    So does a welfare within the part `gap` of its bound. `write_model` names an .lp or .mps file for the whole model.
    """
    flags = {"fairness": fairness, "objective": objective, "contiguous": contiguous, "complete": complete}
    expect(problem, Problem, "load")
    expect(keep, Schedule, "load_schedule")
    check_request(method, time_limit, seed, workers)
    if not 0 <= gap < 1:
        raise InputError(f"the gap must be from 0 to below 100%, not {gap * 100:g}%.")
    on_model = None if write_model is None else writers.call(writers.MODEL_WRITER, write_model)
    if method in PROTOCOLS:
        if on_model is not None:
            raise NotApplicable(f"{method} is a protocol, and has no model to write.")
        if keep is not None:
            raise NotApplicable(f"{method} builds a schedule from nothing, so it cannot keep an earlier one.")
        schedule = run_baseline(problem, method, flags)
        if schedule.verdict is not None and not schedule.verdict.keeps_rules:
            broken = next(violation for violation in schedule.verdict.violations if violation.hard)
            raise NotApplicable(f"{method} knows no rules, and its schedule breaks `{broken.kind}`: {broken.message}")
        return schedule

    goal = override(problem.goal, flags)
    check_objective(problem, goal.objective)
    kept = to_keep(problem, keep, keep_before)
    failures: list[str] = []
    budget = Budget(time_limit, seed, known_solver(solver), workers or usual_cores(), repeatable, on_progress)
    budget = replace(budget, gap=gap, on_failure=failures.append, on_model=on_model)
    # Writing a model, and counted work that ignores the wall clock, take as long as they take.
    watched_seconds = math.inf if on_model is not None or budget.ignores_wall_clock else time_limit
    cut_short = say("limits.out-of-time-building")
    try:
        with stop_on_interrupt(budget.stop), watchdog(watched_seconds):
            outcome = run_engine(problem, goal, budget, kept, method)
            cut_short = say("limits.out-of-time-verifying")
            outcome = replace(outcome, notes=[*outcome.notes, *_how_it_ended(budget, failures)])
            extra: dict[str, Any] = {"interrupted": budget.stop.is_set(), "failures": tuple(dict.fromkeys(failures))}
            if keep is not None and outcome.pieces is not None:
                heirs, changes = succeed(problem, keep, outcome.pieces)
                outcome, extra = replace(outcome, pieces=heirs), extra | changes
            if kept is not None and kept.since is not None:
                extra["replanned_from"] = problem.clock.moment(kept.since)
            schedule = assemble(problem, goal, method, outcome, **extra)
    except OutOfTime:
        return assemble(problem, goal, method, Outcome(None, notes=[cut_short]), interrupted=budget.stop.is_set())
    if schedule.verdict is not None and not schedule.verdict.keeps_rules:
        broken = next(violation for violation in schedule.verdict.violations if violation.hard)
        raise RuntimeError(f"The verifier rejected the schedule, which is a bug in fair-scheduler: {broken.message}")
    return schedule


def verify(
    problem: Problem,
    schedule: Schedule | Sequence[Piece],
    *,
    fairness: Fairness | None = None,
    objective: Objective | None = None,
    contiguous: bool | None = None,
    complete: bool | None = None,
) -> Verdict:
    """Judges a schedule's pieces against the problem's rules and goal.

    Of the schedule's other keys, only `replanned_from` and `excused` are read. What they excuse is in the verdict.
    """
    flags = {"fairness": fairness, "objective": objective, "contiguous": contiguous, "complete": complete}
    expect(problem, Problem, "load")
    expect(schedule, Schedule, "load_schedule")
    goal = override(problem.goal, flags)
    if not isinstance(schedule, Schedule):
        return judge(problem, schedule, goal)
    return judge(problem, schedule.pieces, goal, replan_of(problem, schedule))


def expect(value: object, kind: type, reader: str) -> None:
    if isinstance(value, str | os.PathLike | dict):
        given = type(value).__name__
        raise TypeError(f"expected a {kind.__name__}, not a {given}. Read a file with scheduler.{reader}(path).")


def override(goal: Goal, flags: dict[str, Any]) -> Goal:
    try:
        return Goal(**goal.model_dump() | {key: value for key, value in flags.items() if value is not None})
    except ValidationError as error:
        first = error.errors()[0]
        raise InputError(f"{first['msg']}, not {first['input']!r}.", path=first["loc"]) from None


def run_baseline(problem: Problem, method: str, flags: dict[str, Any]) -> Schedule:
    """A protocol's schedule, judged by its own guarantee except where `flags` say otherwise. It may be `invalid`."""
    cake = to_cake(problem)
    run = run_protocol(method, cake, label=problem.clock.label)
    guarantee = override(GUARANTEES[method], {"objective": problem.goal.objective})
    outcome = Outcome(to_pieces(problem, cake, run.blocks))
    return assemble(problem, override(guarantee, flags), method, outcome, trace=run.trace, queries=run.queries)


def run_engine(problem: Problem, goal: Goal, budget: Budget, keep: Keep | None, method: str) -> Outcome:
    log.info("searching for %.3g s on %d cores; %s", budget.seconds, budget.workers, goal)
    try:
        outcome = _solve_with_its_engine(problem, goal, budget, keep, method)
    finally:
        release_processes()
    log.info("the search ended after %.2f s; unproven: %s", budget.elapsed, ", ".join(outcome.open_aims) or "nothing")
    return outcome


def _solve_with_its_engine(problem: Problem, goal: Goal, budget: Budget, keep: Keep | None, method: str) -> Outcome:
    # Each engine loads slow solver libraries, so only the one that is needed is imported.
    if problem.is_roster:
        from scheduler.engines.roster import solve_roster

        return solve_roster(problem, goal, budget, keep)
    if problem.has_hard_rules or keep is not None:
        from scheduler.engines.booking import solve_bookings

        return solve_bookings(problem, goal, budget, keep, method)
    from scheduler.engines.continuous.solve import solve_cake

    return solve_cake(problem, goal, SearchClock(budget), method)


def _how_it_ended(budget: Budget, failures: Sequence[str]) -> list[str]:
    notes = [f"Part of the search stopped early: {failure}." for failure in dict.fromkeys(failures)]
    if budget.repeatable and budget.elapsed >= budget.seconds:
        notes.append("The time limit came before the counted work was done, so another run may give another schedule.")
    return notes


def check_request(method: str, time_limit: float, seed: int, workers: int | None) -> None:
    methods = OPTIMISERS + PROTOCOLS
    if method not in methods:
        hint = did_you_mean(method, methods) or f" The methods are {', '.join(methods)}."
        raise InputError(f'"{method}" is not a method.{hint}')
    if not (math.isfinite(time_limit) and time_limit > 0):
        raise InputError(f"the time limit must be a positive number of seconds, not {time_limit:g}.")
    if not 0 <= seed < 2**31:
        raise InputError(f"the seed must be from 0 to {2**31 - 1}, not {seed}.")
    if workers is not None and not 1 <= workers <= 256:
        raise InputError(f"the number of workers must be from 1 to 256, not {workers}.")
