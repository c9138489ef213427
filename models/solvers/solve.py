"""Solves a program with the solver that the user chose, or else with the one that suits it."""

import math
from collections.abc import Mapping
from typing import Any

from scheduler.errors import InputError
from scheduler.models.program import Program
from scheduler.models.solvers.effort import Effort, OnSolution, SolverAnswer, SolverFailure, Start
from scheduler.models.solvers.highs import solve_with_highs
from scheduler.models.solvers.pulp import installed_solvers, solve_with_pulp

_BUILT_IN = {"auto": None, "highs": "highs", "milp": "highs", "cpsat": "cpsat", "ortools": "cpsat"}


def solve(
    program: Program,
    effort: Effort,
    start: Start | None = None,
    on_solution: OnSolution | None = None,
    prefer: str = "highs",
    options: Mapping[str, Mapping[str, Any]] | None = None,
) -> SolverAnswer:
    """Returns the best solution that the solver finds with this effort, and its bound.

    It solves again for as long as lazy rows are broken, unless the effort is hasty. The bound holds in any case.
    `on_solution` gets every solution on the way, perhaps more than once. `options` are further settings for `highs` or
    `cpsat`. HiGHS takes every plain LP, and every program that does not suit CP-SAT.
    """
    solver = effort.solver or prefer
    if not program.integral.any() or (solver == "cpsat" and not program.suits_cpsat):
        solver = "highs"
    best = SolverAnswer()
    while effort.seconds:
        try:
            answer = _solve_once(program, effort, solver, start, on_solution, (options or {}).get(solver, {}))
        except SolverFailure as failure:
            effort.on_failure(str(failure))
            break
        if answer.values is None:
            return answer if answer.bound == math.inf else best
        if on_solution is not None:
            on_solution(answer.values)
        broken = [add(answer.values) for add in program.lazy_rows if answer.finished and not effort.hasty]
        best = SolverAnswer(answer.values, max(answer.bound, best.bound), answer.finished and not any(broken))
        if not any(broken):
            break
    return best


def _solve_once(
    program: Program,
    effort: Effort,
    solver: str,
    start: Start | None,
    on_solution: OnSolution | None,
    options: Mapping[str, Any],
) -> SolverAnswer:
    if solver == "highs":
        return solve_with_highs(program, effort, start, on_solution, **options)
    if solver == "cpsat":
        from scheduler.models.solvers.cpsat import solve_with_cpsat  # OR-Tools takes a second to load

        return solve_with_cpsat(program, effort, start, on_solution, **options)
    return solve_with_pulp(program, effort, solver)


def known_solver(name: str | None) -> str | None:
    """Takes the user's name for a solver. Returns `highs`, `cpsat`, PuLP's name for another, or None for auto.

    Raises InputError if no such solver is installed.
    """

    def folded(text: str) -> str:
        return text.casefold().replace("-", "").replace("_", "")

    wanted = folded(name or "auto")
    if wanted in _BUILT_IN:
        return _BUILT_IN[wanted]
    installed = installed_solvers()
    for short, full in installed.items():
        if wanted in (folded(short), folded(full), folded(full).removesuffix("cmd")):
            return full
    choices = ", ".join(["auto", "highs", "cpsat", *installed])
    advice = " To get CBC, run: pip install 'pulp[cbc]'" if wanted == "cbc" else ""
    raise InputError(f'"{name}" is not an installed solver for mixed-integer programs. Choose from {choices}.{advice}')
