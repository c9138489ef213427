"""Solves a `Program` with the solver that the user chose: CP-SAT, or any that PuLP drives, HiGHS first among them."""

import math
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from scheduler.models.highs import Floats, Ints, Program, Stop

# CP-SAT takes whole numbers. Rounding can hide a little envy, so its answers are always measured again.
_WHOLE_UNITS = 10**6
_LARGEST_VALUE = 1e4
_LEAN_CPSAT = {"linearization_level": 2, "cp_model_probing_level": 0, "max_presolve_iterations": 1, "symmetry_level": 0}


@dataclass(frozen=True)
class Effort:
    """`work` caps the search by a count that does not depend on the machine's speed, in units of about a second.

    `one_thread` suits the small models of a neighbourhood search, which has a process on every core already.
    """

    seconds: float
    stop: Stop
    seed: int = 0
    work: float | None = None
    one_thread: bool = False


def solve_mip(
    program: Program,
    solver: str | None,
    effort: Effort,
    on_solution: Callable[[Floats], None],
    hint: tuple[Ints, Floats] | None = None,
) -> bool:
    """Whether the last solution passed on is optimal. With no `solver`, HiGHS is called directly, which is quickest."""
    if solver == "cpsat":
        return _on_cpsat(program, effort, on_solution, hint)
    if solver is not None:
        return _through_pulp(program, solver, effort, on_solution)
    program.set_options(**_highs_options(effort))
    if hint is not None:
        program.start_from(*hint)
    solved = program.solve(effort.seconds, effort.stop, lambda values, _: on_solution(values))
    if program.has_solution:
        on_solution(program.values())
    return solved


def _highs_options(effort: Effort) -> dict[str, Any]:
    nodes = {} if effort.work is None else {"mip_max_nodes": max(1, int(50 * effort.work))}
    return {"random_seed": effort.seed % 2**31, "mip_rel_gap": 1e-7, "mip_abs_gap": 1e-9, **nodes}


class _Arrays:
    def __init__(self, program: Program) -> None:
        program.highs.ensureRowwise()
        self.lp = lp = program.highs.getLp()
        self.costs, self.low, self.high = np.array(lp.col_cost_), np.array(lp.col_lower_), np.array(lp.col_upper_)
        self.whole = np.array([int(kind) != 0 for kind in lp.integrality_] or [False] * len(self.costs))

    def rows(self) -> Iterator[tuple[Ints, Floats, float, float]]:
        matrix = self.lp.a_matrix_
        starts, columns, values = matrix.start_, np.array(matrix.index_), np.array(matrix.value_)
        for row, (low, high) in enumerate(zip(self.lp.row_lower_, self.lp.row_upper_, strict=True)):
            yield columns[starts[row] : starts[row + 1]], values[starts[row] : starts[row + 1]], low, high


def _through_pulp(program: Program, solver: str, effort: Effort, on_solution: Callable[[Floats], None]) -> bool:
    import pulp

    deadline = time.monotonic() + effort.seconds
    arrays, model = _Arrays(program), pulp.LpProblem("schedule", pulp.LpMaximize)
    variables = [
        model.add_variable(
            f"x{j}", *(float(b) if math.isfinite(b) else None for b in bounds), "Integer" if whole else "Continuous"
        )
        for j, (*bounds, whole) in enumerate(zip(arrays.low, arrays.high, arrays.whole, strict=True))
    ]

    def total(columns: Ints, values: Floats) -> Any:
        return pulp.lpSum(value * variables[j] for j, value in zip(columns.tolist(), values.tolist(), strict=True))

    model += total(np.arange(len(variables)), arrays.costs)
    for columns, values, low, high in arrays.rows():
        if effort.stop.is_set() or time.monotonic() > deadline:
            return False
        side = total(columns, values)
        if low == high:
            model += side == low
        if -math.inf < low < high:
            model += side >= low
        if low < high < math.inf:
            model += side <= high
    seconds = max(deadline - time.monotonic(), 0.01)
    options = _highs_options(effort) if solver == "highs" else {}
    model.solve(pulp.getSolver("HiGHS" if solver == "highs" else solver, msg=False, timeLimit=seconds, **options))
    # PuLP's statuses differ between releases, and 3.3 calls a time-out optimal. So only the values are believed.
    solution = np.array([variable.value() or 0.0 for variable in variables])
    whole = np.abs(solution - np.rint(solution))[arrays.whole].max(initial=0) < 1e-4
    if whole and all(low - 1e-4 <= solution[at] @ values <= high + 1e-4 for at, values, low, high in arrays.rows()):
        on_solution(solution)
    return False


def _on_cpsat(
    program: Program, effort: Effort, on_solution: Callable[[Floats], None], hint: tuple[Ints, Floats] | None
) -> bool:
    from ortools.sat.python import cp_model

    from scheduler.models.cpsat import run_cpsat

    deadline = time.monotonic() + effort.seconds
    arrays, model = _Arrays(program), cp_model.CpModel()
    units = np.where(arrays.whole, 1, _WHOLE_UNITS)
    low, high = (np.clip(side, -_LARGEST_VALUE, _LARGEST_VALUE) * units for side in (arrays.low, arrays.high))
    variables = [model.new_int_var(int(least), int(most), "") for least, most in zip(low, high, strict=True)]
    for columns, values, least, most in arrays.rows():
        if effort.stop.is_set() or time.monotonic() > deadline:
            return False
        scale = 1 if arrays.whole[columns].all() and (values % 1 == 0).all() else _WHOLE_UNITS
        factors = values * scale / units[columns]
        finer = 1 if (factors[~arrays.whole[columns]] % 1 == 0).all() else 1000
        total = cp_model.LinearExpr.weighted_sum(
            [variables[j] for j in columns], np.rint(factors * finer).astype(int).tolist()
        )
        model.add_linear_constraint(
            total, *(round(np.clip(side * scale * finer, -(2.0**60), 2.0**60)) for side in (least, most))
        )
    priced = np.flatnonzero(arrays.costs)
    costs = np.rint(arrays.costs[priced] * 10 * _WHOLE_UNITS / units[priced]).astype(int)
    model.maximize(cp_model.LinearExpr.weighted_sum([variables[j] for j in priced], costs.tolist()))
    for column, value in zip(*hint or ((), ()), strict=True):
        model.add_hint(variables[column], round(value))
    parameters: dict[str, Any] = dict(_LEAN_CPSAT) if effort.one_thread else {}
    if effort.work is not None:
        parameters |= {"interleave_search": not effort.one_thread, "max_deterministic_time": effort.work / 3}
    _, status = run_cpsat(
        model,
        deadline - time.monotonic(),
        effort.stop,
        effort.seed,
        1 if effort.one_thread else 8,
        lambda found: on_solution(np.array(found.response_proto.solution) / units),
        **parameters,
    )
    return bool(status == cp_model.OPTIMAL)
