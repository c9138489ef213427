"""CP-SAT, which takes whole numbers only.

A program is rounded so that no solution is lost and the bound stays true. Continuous columns count in ticks of about
1e-9, and each row is widened by all that rounding can move it. A solution may thus break a row by a few ticks, so
callers judge it on the true numbers. Rows of whole numbers on integral columns are passed on exactly.
"""

import math
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from scheduler.models.program import Floats, Ints, Program, Sparse
from scheduler.models.solvers.effort import INFEASIBLE, Effort, OnSolution, SolverAnswer, SolverFailure, Start

_LARGEST_VALUE = 1e6  # stands in for an infinite bound on a column; nothing is then proven
_FINEST, _HASTY_FINEST = 30, 20  # bits in a continuous column's ticks
_SECONDS_PER_UNIT = 2.0  # of CP-SAT's deterministic time, roughly
_ALONE = {"linearization_level": 2, "cp_model_probing_level": 0, "symmetry_level": 0}
# The presolve of OR-Tools 9.15 adds up a row's coefficients in 32 bits when it compares the row with an at-most-one
# constraint (google/or-tools#5293). Our scaled rows overflow that sum, and the solver then proves false bounds.
_SAFE_PRESOLVE = {"presolve_inclusion_work_limit": 0}
_POLL = 0.02
_ROWS_AT_A_TIME = 5000  # between looks at the clock


def solve_with_cpsat(
    program: Program, effort: Effort, start: Start | None, on_solution: OnSolution | None, **parameters: Any
) -> SolverAnswer:
    """Rounds the program to whole numbers and solves it. `parameters` are further fields of SatParameters."""
    whole = _WholeProgram(program, _HASTY_FINEST if effort.hasty else _FINEST)
    if not whole.state_rows(effort):
        return SolverAnswer()
    if whole.is_empty:
        return INFEASIBLE
    factor, error = whole.state_cost()
    if start is not None:
        whole.hint(start)
    settings: dict[str, Any] = dict(_ALONE) if effort.threads == 1 else {}
    settings["absolute_gap_limit"] = max(effort.gap, 1e-9) * factor
    if effort.hasty:
        settings["max_presolve_iterations"] = 1
    if effort.work is not None:
        settings["max_deterministic_time"] = effort.work / _SECONDS_PER_UNIT
    relay = None if on_solution is None else _Relay(whole, on_solution)
    solver, status = _run(whole.model, effort, relay, settings | parameters | _SAFE_PRESOLVE)
    if status == cp_model.MODEL_INVALID:
        raise SolverFailure(f"CP-SAT refused a model ({whole.model.validate()[:200]})")
    if status == cp_model.INFEASIBLE:
        return INFEASIBLE if whole.is_bounded else SolverAnswer(finished=True)
    if status == cp_model.UNKNOWN:
        return SolverAnswer()
    bound = (solver.best_objective_bound - error) / factor if whole.is_bounded else -math.inf
    return SolverAnswer(whole.read(solver.response_proto.solution), bound, status == cp_model.OPTIMAL)


class _WholeProgram:
    """A program in whole numbers. A continuous column counts in ticks, of at most `finest` bits to the unit."""

    def __init__(self, program: Program, finest: int) -> None:
        self.program, self.model = program, cp_model.CpModel()
        self.matrix = program.by_row()
        self.is_bounded = bool(np.isfinite(program.lower).all() and np.isfinite(program.upper).all())
        lower = np.where(np.isinf(program.lower), -_LARGEST_VALUE, program.lower)
        upper = np.where(np.isinf(program.upper), _LARGEST_VALUE, program.upper)
        reach = np.maximum(np.abs(lower), np.abs(upper))
        is_whole = program.integral | ((lower == upper) & (lower % 1 == 0))
        largest = max(reach[~is_whole].max(initial=1.0), np.abs(self.matrix.value).max(initial=1.0))
        bits = np.full(program.width, float(min(finest, int(44 - np.log2(largest)))))
        # Where a coefficient must be rounded too, it and the ticks share the 64 bits.
        rounded = np.union1d(self.matrix.index[self.matrix.value % 1 != 0], np.flatnonzero(program.cost % 1))
        bits[rounded] = np.minimum(bits[rounded], np.floor(29 - np.log2(reach[rounded] + 1)))
        self.ticks = np.where(is_whole, 1.0, 2.0**bits)
        self.is_whole, self.reach = is_whole, reach * self.ticks
        low = np.where(is_whole, np.ceil(lower - 1e-9), np.floor(lower * self.ticks)).astype(np.int64)
        high = np.where(is_whole, np.floor(upper + 1e-9), np.ceil(upper * self.ticks)).astype(np.int64)
        self.is_empty = bool((low > high).any())
        for domain in np.column_stack([low, high]).tolist():
            self.model.proto.variables.add().domain.extend(domain)

    def state_rows(self, effort: Effort) -> bool:
        """Adds the rows to the model. Returns False if the time ran out."""
        program, matrix = self.program, self.matrix
        numbers, factor, error = self._rounded(matrix)
        sides = np.ceil(program.row_lower * factor - error), np.floor(program.row_upper * factor + error)
        domains = np.clip(np.column_stack(sides), -(2.0**62), 2.0**62).astype(np.int64)
        self.is_empty |= bool((domains[:, 0] > domains[:, 1]).any())
        starts, columns, coefficients = matrix.starts.tolist(), matrix.index.tolist(), numbers.tolist()
        constraints = self.model.proto.constraints
        for row, domain in enumerate(domains.tolist()):
            if row % _ROWS_AT_A_TIME == 0 and not effort.seconds:
                return False
            linear = constraints.add().linear
            linear.vars.extend(columns[starts[row] : starts[row + 1]])
            linear.coeffs.extend(coefficients[starts[row] : starts[row + 1]])
            linear.domain.extend(domain)
        return True

    def state_cost(self) -> tuple[float, float]:
        """Adds the cost. Returns the factor by which it was scaled, and how far rounding can move it."""
        costly = np.flatnonzero(self.program.cost)
        numbers, factor, error = self._rounded(Sparse(np.array([0, len(costly)]), costly, self.program.cost[costly]))
        if len(costly):
            self.model.proto.objective.vars.extend(costly.tolist())
            self.model.proto.objective.coeffs.extend(numbers.tolist())
        return float(factor[0]), float(error[0])

    def hint(self, start: Start) -> None:
        columns, values = start
        self.model.proto.solution_hint.vars.extend(columns.tolist())
        self.model.proto.solution_hint.values.extend(np.rint(values * self.ticks[columns]).astype(np.int64).tolist())

    def read(self, solution: Any) -> Floats:
        return np.array(list(solution)) / self.ticks

    def _rounded(self, matrix: Sparse) -> tuple[Ints, Floats, Floats]:
        """Returns whole coefficients, the factor by which each line was scaled, and how far rounding can move it."""

        def by_line(amounts: np.ndarray) -> Floats:
            return np.bincount(matrix.line, amounts, len(matrix.starts) - 1).astype(float)

        values, reach = matrix.value / self.ticks[matrix.index], self.reach[matrix.index]
        ticking = ~self.is_whole[matrix.index]
        is_exact = by_line(ticking | (values % 1 != 0)) == 0
        bits = np.floor(59 - np.log2(by_line(np.abs(values) * (reach + 1)) + 1))
        factor = np.where(is_exact, 1.0, 2.0**bits)
        scaled = values * factor[matrix.line]
        numbers = np.round(scaled)
        error = by_line(np.abs(numbers - scaled) * reach + np.abs(numbers) * ticking) + 1e-9 * factor
        return numbers.astype(np.int64), factor, error


class _Relay(cp_model.CpSolverSolutionCallback):
    def __init__(self, whole: _WholeProgram, on_solution: OnSolution) -> None:
        super().__init__()
        self._whole, self._on_solution = whole, on_solution

    def on_solution_callback(self) -> None:
        self._on_solution(self._whole.read(self.response_proto.solution))


def _run(
    model: cp_model.CpModel, effort: Effort, relay: _Relay | None, parameters: dict[str, Any]
) -> tuple[cp_model.CpSolver, cp_model.CpSolverStatus]:
    """Runs the solver in a thread, so that it can be stopped. Returns the solver and its status."""
    solver = cp_model.CpSolver()
    # Its own handler would swallow Ctrl-C, and Python's runs only while the main thread is out of the solver.
    own = {"catch_sigint_signal": False, "random_seed": effort.seed % 2**31, "num_workers": effort.threads}
    for name, value in (own | {"max_time_in_seconds": effort.seconds} | parameters).items():
        setattr(solver.parameters, name, value)
    with ThreadPoolExecutor(1) as thread:
        running = thread.submit(solver.solve, model, relay)
        try:
            while not wait([running], timeout=_POLL).done:
                if effort.should_stop():
                    solver.stop_search()
        finally:
            solver.stop_search()
    return solver, running.result()
