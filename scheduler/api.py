"""`solve` and `verify`, which check the request, choose the engine, and have the answer verified."""

import datetime as dt
import logging
import math
import os
import threading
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
from scheduler.protocols import APPROXIMATE, GUARANTEES, ProtocolRun, run_protocol
from scheduler.protocols.approximate_envy_free import DEFAULT_EPSILON, LEAST_EPSILON
from scheduler.protocols.own import ProtocolError, ProtocolFunction, ProtocolStopped, own_protocols
from scheduler.schedule import Keep, Outcome, Piece, Schedule
from scheduler.search.budget import USUAL_TIME_LIMIT, Budget, Progress, UnchosenLimit, stop_on_interrupt, usual_cores
from scheduler.search.clock import SearchClock
from scheduler.search.identity import with_series_identities
from scheduler.search.params import PARAMS
from scheduler.search.replanning import succeed, to_keep
from scheduler.search.watchdog import OutOfTime, watchdog
from scheduler.translate import to_cake, to_pieces
from scheduler.verifier.allowance import allowance
from scheduler.verifier.excuses import replan_of
from scheduler.verifier.judge import judge
from scheduler.verifier.welfare import check_objective

log = logging.getLogger(__name__)

_LEAST_SECONDS_FOR_HARD_WANTS = 1.0  # that the verifier gets, even if the search has used all the time

OPTIMISERS = ("optimize", "grid")
PROTOCOLS = tuple(GUARANTEES)


def solve(
    problem: Problem,
    *,
    fairness: Fairness | None = None,
    objective: Objective | None = None,
    contiguous: bool | None = None,
    complete: bool | None = None,
    method: str | ProtocolFunction = "optimize",
    solver: str | None = None,
    time_limit: float = USUAL_TIME_LIMIT,
    seed: int = 0,
    workers: int | None = None,
    repeatable: bool = False,
    keep: Schedule | None = None,
    keep_before: float | str | dt.datetime | None = None,
    on_progress: Callable[[Progress], bool | None] | None = None,
    gap: float = 0.0,
    write_model: str | os.PathLike[str] | None = None,
    epsilon: float | None = None,
) -> Schedule:
    """Searches for the best schedule, verifies it, and returns it as a `Schedule`.

    The search always returns. Read `status` to learn whether it found a schedule, and what is proven about it.
    It raises `InputError` for a bad argument, and `NotApplicable` if the method does not cover the problem.

    - `fairness`, `objective`, `contiguous` and `complete` take the place of those in the problem's goal.
    - `method` is "optimize", "grid", the name of a protocol, or a function that takes a `ProtocolCake`. A function's
      schedule is `invalid` if it breaks a rule, and `unknown` if the function does not end in time.
    - `solver` names the solver for linear and integer programs. By default each engine chooses its own.
    - `time_limit` is in seconds. A search that proves its schedule best ends sooner. If you give no limit, so does a
      search that has stalled within 1% of its bound.
    - `seed` sets the random choices, and `workers` the number of cores.
    - With `repeatable`, the same problem, seed and time limit give the same schedule. The search then uses one core.
    - `keep` is a schedule to change as little as possible. Nothing in it changes before the moment `keep_before`.
    - `on_progress` is called with a `Progress` whenever the schedule or the bound improves. If it returns True, the
      search ends, as it does on Ctrl-C or SIGTERM.
    - `gap` ends the search once the welfare is within that fraction of its bound. Write 0.005 for 0.5%.
    - `write_model` names an .lp or .mps file to which the whole model is written.
    - `epsilon` is the envy that the method "approximate-envy-free" may leave.
    """
    flags = {"fairness": fairness, "objective": objective, "contiguous": contiguous, "complete": complete}
    expect(problem, Problem, "load")
    expect(keep, Schedule, "load_schedule")
    check_request(method, time_limit, seed, workers)
    if not 0 <= gap < 1:
        raise InputError(f"the gap must be from 0 to below 100%, not {gap * 100:g}%.")
    on_model = None if write_model is None else writers.call(writers.MODEL_WRITER, write_model)
    _check_epsilon(epsilon, method)
    if method not in OPTIMISERS:
        name = method if isinstance(method, str) else "this method"
        if on_model is not None:
            raise NotApplicable(f"{name} is a protocol, and has no model to write.")
        if keep is not None:
            raise NotApplicable(f"{name} builds a schedule from nothing, so it cannot keep an earlier one.")
    if not isinstance(method, str):
        return _run_own_protocol(problem, method, override(problem.goal, flags), time_limit)
    if method in PROTOCOLS:
        schedule = run_baseline(problem, method, flags, epsilon or DEFAULT_EPSILON)
        if schedule.verdict is not None and not schedule.verdict.keeps_rules:
            broken = next(violation for violation in schedule.verdict.violations if violation.hard)
            raise NotApplicable(f"{method} knows no rules, and its schedule breaks `{broken.kind}`: {broken.message}")
        return schedule

    goal = override(problem.goal, flags)
    check_objective(problem, goal.objective)
    kept = to_keep(problem, keep, keep_before)
    failures: list[str] = []
    stalled = threading.Event()
    on_stall = stalled.set if isinstance(time_limit, UnchosenLimit) and not repeatable else None
    budget = Budget(float(time_limit), seed, known_solver(solver), workers or usual_cores(), repeatable, on_progress)
    budget = replace(budget, gap=gap, on_failure=failures.append, on_stall=on_stall, on_model=on_model)
    # Writing a model, and counted work that ignores the wall clock, take as long as they take.
    watched_seconds = math.inf if on_model is not None or budget.ignores_wall_clock else time_limit
    cut_short = say("search.out-of-time-building")
    try:
        with stop_on_interrupt(budget.stop), watchdog(watched_seconds):
            outcome = run_engine(problem, goal, budget, kept, method)
            cut_short = say("search.out-of-time-verifying")
            ending = _how_it_ended(budget, failures, stalled.is_set() and bool(outcome.open_aims))
            outcome = replace(outcome, notes=[*outcome.notes, *ending])
            extra: dict[str, Any] = {"interrupted": budget.stop.is_set(), "failures": tuple(dict.fromkeys(failures))}
            if keep is not None and outcome.pieces is not None:
                pieces, changes = succeed(problem, keep, outcome.pieces)
                outcome, extra = replace(outcome, pieces=pieces), extra | changes
            elif outcome.pieces is not None:
                outcome = replace(outcome, pieces=with_series_identities(problem, outcome.pieces))
            if kept is not None and kept.since is not None:
                extra["replanned_from"] = problem.clock.moment(kept.since)
            with allowance(max(time_limit - budget.elapsed, _LEAST_SECONDS_FOR_HARD_WANTS)):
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
    """Judges a schedule against the problem's rules and goal, and returns a `Verdict`.

    `schedule` is a `Schedule` from any source, or a list of `Piece`. The goal arguments are as for `solve`.

    The verifier trusts nothing that a schedule claims. Besides the pieces it reads only `replanned_from` and `excused`.
    Faults that those excuse are listed in the verdict's own `excused`.
    """
    flags = {"fairness": fairness, "objective": objective, "contiguous": contiguous, "complete": complete}
    expect(problem, Problem, "load")
    expect(schedule, Schedule, "load_schedule")
    goal = override(problem.goal, flags)
    if not isinstance(schedule, Schedule):
        return judge(problem, schedule, goal)
    return judge(problem, schedule.pieces, goal, replan_of(problem, schedule))


def expect(value: object, kind: type, reader: str) -> None:
    """Raises TypeError if a path or a dict was given in the place of a `kind`. The error recommends `reader`."""
    if isinstance(value, str | os.PathLike | dict):
        given = type(value).__name__
        raise TypeError(f"expected a {kind.__name__}, not a {given}. Read a file with scheduler.{reader}(path).")


def override(goal: Goal, flags: dict[str, Any]) -> Goal:
    """Returns the goal with the values of `flags` in the place of its own. A flag that is None changes nothing."""
    try:
        return Goal(**goal.model_dump() | {key: value for key, value in flags.items() if value is not None})
    except ValidationError as error:
        first = error.errors()[0]
        raise InputError(f"{first['msg']}, not {first['input']!r}.", path=first["loc"]) from None


def run_baseline(problem: Problem, method: str, flags: dict[str, Any], epsilon: float = DEFAULT_EPSILON) -> Schedule:
    """Runs a built-in protocol and returns its schedule, which may be `invalid`.

    The schedule is judged by the protocol's own guarantee, except where `flags` say otherwise.
    """
    run = run_protocol(method, to_cake(problem), problem.clock.label, epsilon=epsilon)
    guarantee = override(GUARANTEES[method], {"objective": problem.goal.objective})
    return judge_run(problem, override(guarantee, flags), method, run, epsilon)


def judge_run(
    problem: Problem, goal: Goal, method: str, run: ProtocolRun, epsilon: float = DEFAULT_EPSILON
) -> Schedule:
    """Returns a protocol's schedule with the verifier's verdict, its trace and its query counts."""
    outcome = Outcome(to_pieces(problem, run.cake, run.blocks))
    schedule = assemble(problem, goal, method, outcome, trace=run.trace, queries=run.queries)
    if method != APPROXIMATE or schedule.verdict is None:
        return schedule
    envy = max(agent.envy for agent in schedule.verdict.agents)
    if envy > epsilon:  # as where envy is carried over, or the agents have wants
        goal = override(goal, {"fairness": "envy-free"})
    note = say("protocols.approximate", envy=f"{envy:.3g}", epsilon=f"{epsilon:g}")
    if goal == schedule.verdict.goal:
        return schedule.model_copy(update={"notes": (note,)})
    return assemble(problem, goal, method, replace(outcome, notes=[note]), trace=run.trace, queries=run.queries)


def _run_own_protocol(problem: Problem, function: ProtocolFunction, goal: Goal, seconds: float) -> Schedule:
    check_objective(problem, goal.objective)
    (protocol,) = own_protocols([function], taken=OPTIMISERS + PROTOCOLS)
    try:
        run = protocol.run(to_cake(problem), problem.clock.label, seconds, threading.Event())
    except ProtocolStopped:
        note = say("protocols.did-not-end", method=protocol.name, seconds=seconds)
        return assemble(problem, goal, protocol.name, Outcome(None, notes=[note]))
    except ProtocolError as failure:
        raise failure.original or failure from None
    return judge_run(problem, goal, protocol.name, run)


def run_engine(problem: Problem, goal: Goal, budget: Budget, keep: Keep | None, method: str) -> Outcome:
    """Runs the engine that suits the problem, and returns its outcome, which is not yet verified."""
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


def _how_it_ended(budget: Budget, failures: Sequence[str], has_stalled: bool) -> list[str]:
    notes: list[str] = [say("search.failed-in-part", reason=failure) for failure in dict.fromkeys(failures)]
    if budget.repeatable and budget.elapsed >= budget.seconds:
        notes.append(say("search.not-repeatable"))
    if has_stalled:
        notes.append(say("search.stalled", gap=f"{PARAMS.stalled_gap:.0%}"))
    return notes


def _check_epsilon(epsilon: float | None, method: str | ProtocolFunction) -> None:
    if epsilon is not None and method != APPROXIMATE:
        raise InputError(f"epsilon goes with the method {APPROXIMATE}.")
    if epsilon is not None and not LEAST_EPSILON <= epsilon <= 1:
        raise InputError(f"epsilon must be a share from {LEAST_EPSILON:g} to 1, not {epsilon:g}.")


def check_request(method: str | ProtocolFunction, time_limit: float, seed: int, workers: int | None) -> None:
    """Raises InputError if one of these arguments of `solve` is unknown or out of range."""
    methods = OPTIMISERS + PROTOCOLS
    if method not in methods and not callable(method):
        hint = did_you_mean(str(method), methods) or f" The methods are {', '.join(methods)}."
        raise InputError(f'"{method}" is not a method.{hint}')
    if not (math.isfinite(time_limit) and time_limit > 0):
        raise InputError(f"the time limit must be a positive number of seconds, not {time_limit:g}.")
    if not 0 <= seed < 2**31:
        raise InputError(f"the seed must be from 0 to {2**31 - 1}, not {seed}.")
    if workers is not None and not 1 <= workers <= 256:
        raise InputError(f"the number of workers must be from 1 to 256, not {workers}.")
