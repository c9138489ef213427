"""Any MILP solver that PuLP finds, such as CBC, SCIP or Gurobi.

PuLP cannot stop a solver, so it runs in a process of its own, which is killed on a stop and takes a crash alone.
"""

import contextlib
import math
import queue
import time
from collections.abc import Sequence
from importlib import import_module
from typing import Any, NamedTuple

import numpy as np

from scheduler.models.program import Bools, Floats, Program, Sparse
from scheduler.models.solvers.effort import INFEASIBLE, Effort, SolverAnswer, SolverFailure
from scheduler.processes import Channel, Ended, Worker

_NO_MILP = ("GLOP", "CLARABEL")
_BUILT_IN = ("HiGHS", "CPSAT")  # these are called directly, as `highs` and `cpsat`
_CBC = ("PULP_CBC_CMD", "COIN_CMD")
# CBC would otherwise pass over solutions that are better by less than 1e-5.
_CBC_OPTIONS = ["increment 1e-9", "primalTolerance 1e-8", "integerTolerance 1e-8"]
_TOLERANCE = 1e-5  # some solvers print only so many digits of a solution
_GRACE = 1.0  # seconds past the deadline in which a solver may still hand over its solution
_POLL = 0.02
_SOLVED = (1, -7)  # optimal, or for PuLP 4 within the gap that was asked for

_idle: list[tuple[Worker, bool]] = []  # each with whether it has loaded PuLP


class Arrays(NamedTuple):
    """A program as plain data."""

    cost: Floats
    lower: Floats
    upper: Floats
    integral: Bools
    row_lower: Floats
    row_upper: Floats
    matrix: Sparse

    @staticmethod
    def of(program: Program) -> "Arrays":
        columns = program.cost, program.lower, program.upper, program.integral
        return Arrays(*columns, program.row_lower, program.row_upper, program.by_row())

    def allows(self, values: Floats) -> bool:
        """Returns whether these values are a solution, within what a solver may lose by printing them."""
        matrix, height = self.matrix, len(self.row_lower)
        terms = matrix.value * values[matrix.index]
        sums = np.bincount(matrix.line, terms, height)
        slack = _TOLERANCE * (1 + np.bincount(matrix.line, np.abs(terms), height))
        is_whole = np.abs(values - np.rint(values))[self.integral].max(initial=0) < _TOLERANCE
        room = _TOLERANCE * (1 + np.abs(values))
        is_within = (values >= self.lower - room) & (values <= self.upper + room)
        holds = (sums >= self.row_lower - slack) & (sums <= self.row_upper + slack)
        return bool(is_whole and is_within.all() and holds.all())


def installed_solvers() -> dict[str, str]:
    """Returns PuLP's name for each installed solver, by a short name such as `cbc`."""
    import pulp

    names = [name for name in pulp.listSolvers(onlyAvailable=True) if name not in _NO_MILP + _BUILT_IN]
    return {"cbc" if name in _CBC else name.lower().removesuffix("_cmd").removesuffix("_py"): name for name in names}


def to_pulp(
    arrays: Arrays, columns: Sequence[str], rows: Sequence[str], maximise: bool = False
) -> tuple[Any, list[Any]]:
    """Returns the LpProblem and its variables, with these names. With `maximise`, it maximises minus the cost."""
    import pulp

    problem = pulp.LpProblem("schedule", pulp.LpMaximize if maximise else pulp.LpMinimize)
    variables = []
    for name, low, high, is_whole in zip(columns, arrays.lower, arrays.upper, arrays.integral, strict=True):
        bounds = (float(side) if math.isfinite(side) else None for side in (low, high))
        variables.append(problem.add_variable(name, *bounds, "Integer" if is_whole else "Continuous"))

    def total(which: np.ndarray, values: Floats) -> Any:
        return pulp.lpSum(value * variables[j] for j, value in zip(which.tolist(), values.tolist(), strict=True))

    costly = np.flatnonzero(arrays.cost)
    problem += total(costly, arrays.cost[costly] * (-1 if maximise else 1))
    matrix = arrays.matrix
    for row, (name, low, high) in enumerate(
        zip(rows, arrays.row_lower.tolist(), arrays.row_upper.tolist(), strict=True)
    ):
        entries = slice(matrix.starts[row], matrix.starts[row + 1])
        side = total(matrix.index[entries], matrix.value[entries])
        if entries.start == entries.stop:
            if low <= 0 <= high:
                continue
            side, low, high = side + variables[Program.ONE], low + 1, high + 1
        if low == high:
            problem += side == low, name
        if math.isfinite(low) and low != high:
            problem += side >= low, f"{name}.least" if math.isfinite(high) else name
        if math.isfinite(high) and low != high:
            problem += side <= high, f"{name}.most" if math.isfinite(low) else name
    return problem, variables


def solve_with_pulp(program: Program, effort: Effort, solver: str) -> SolverAnswer:
    """Solves the program in a worker process, with the solver of this name in PuLP."""
    try:
        worker, is_ready = _idle.pop()
    except IndexError:
        worker, is_ready = Worker(queue.Queue(), _answer_requests), False
    answer = None
    try:
        if not is_ready:
            answer = _next_message(worker, effort)
            is_ready = answer is not None
        if is_ready and not isinstance(answer, Ended):
            answer = None
            worker.send((Arrays.of(program), solver, effort.deadline, effort.gap))
            answer = _next_message(worker, effort)
    finally:
        # Loading PuLP can take longer than one solve may, so a process that is still at it is left to finish.
        if isinstance(answer, SolverAnswer) or not is_ready:
            _idle.append((worker, is_ready))
        else:
            worker.kill()
    if isinstance(answer, Ended):
        raise SolverFailure(f"{solver} failed: {answer.error}")
    return answer or SolverAnswer()


def _next_message(worker: Worker, effort: Effort) -> Any:
    """Returns the worker's next message, or None if the time ends first."""
    while not effort.should_stop() and time.monotonic() < effort.deadline + _GRACE:
        with contextlib.suppress(queue.Empty):
            return worker.inbox.get(timeout=_POLL)
    return None


def release_processes() -> None:
    """Ends the worker processes that are waiting for another program."""
    with contextlib.suppress(IndexError):
        while True:
            _idle.pop()[0].kill()


def _answer_requests(channel: Channel) -> None:
    import_module("pulp")
    channel.send("ready")
    while True:
        channel.send(_solve(*channel.inbox.get()))


def _solve(arrays: Arrays, solver: str, deadline: float, gap: float) -> SolverAnswer:
    import pulp

    if (arrays.lower > arrays.upper).any():
        return INFEASIBLE
    columns, rows = [f"x{j}" for j in range(len(arrays.cost))], [f"r{i}" for i in range(len(arrays.row_lower))]
    problem, variables = to_pulp(arrays, columns, rows)
    # Whole seconds, since not every solver takes fractions.
    seconds = max(int(min(0.9 * (deadline - time.monotonic()), 1e6)), 1)
    options: dict[str, Any] = {"options": _CBC_OPTIONS} if solver in _CBC else {}
    began = time.monotonic()
    try:
        engine = pulp.getSolver(solver, msg=False, timeLimit=seconds, gapRel=0.0, gapAbs=max(gap, 1e-9), **options)
        is_exact = True
    except TypeError:
        # It takes no gap, so its "optimal" may mean within a gap of its own.
        engine, is_exact = pulp.getSolver(solver, msg=False, timeLimit=seconds), False
    result = problem.solve(engine)
    # PuLP 3 calls a time-out with a solution optimal, and CBC calls one in its preprocessing infeasible.
    in_time = time.monotonic() - began < 0.9 * seconds
    status = int(getattr(result, "status", result))
    if status == -1 and in_time:
        return INFEASIBLE
    unused = np.clip(0.0, arrays.lower, arrays.upper)
    values = np.array([unused[j] if v.varValue is None else v.varValue for j, v in enumerate(variables)])
    if not arrays.allows(values):
        return SolverAnswer()
    is_optimal = status in _SOLVED and getattr(problem, "sol_status", 1) == 1 and in_time
    return SolverAnswer(values, float(arrays.cost @ values) - gap if is_optimal and is_exact else -math.inf, is_optimal)
