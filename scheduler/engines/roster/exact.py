"""Solves a part of a roster, or all of it, with a general solver."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from scheduler.engines.roster.params import RosterParams
from scheduler.models.roster.aims import AimProgram, Term
from scheduler.models.roster.layout import Bools, never_stop
from scheduler.models.roster.ward import Ward
from scheduler.models.scalarisation import Scalarisation
from scheduler.models.solvers.effort import Effort
from scheduler.models.solvers.solve import solve
from scheduler.search.clock import SearchClock

_ROUNDING = 1e-9  # a limit is raised by this part, for the rounding in a sum
_LEAST_CELLS = 50  # even an empty model counts as this much work


class SolvedCells(NamedTuple):
    """A solver's result. `finished` means that the solver ran to its end, and not into a limit."""

    roster: Bools | None
    least: float  # a lower bound on the weighted sum; infinite if no roster exists
    finished: bool


def rows_of(ward: Ward, nurses: Sequence[int]) -> Bools:
    """Returns a mask of cells that frees the whole rows of these nurses."""
    free = np.zeros_like(ward.allowed)
    free[list(nurses)] = True
    return free


def build_model(
    ward: Ward,
    terms: Mapping[str, Term],
    base: Bools,
    free: Bools,
    scalarisation: Scalarisation,
    is_over: Callable[[], bool] = never_stop,
) -> AimProgram:
    """Returns the program that minimises a scalarisation over the `free` cells. The others stay as in `base`.

    Raises `BuildStopped` as soon as `is_over` returns True.
    """
    names = (*scalarisation.limits, *scalarisation.weights)
    model = AimProgram(ward, base, free, {name: terms[name] for name in names}, is_over)
    limits = {name: most + _ROUNDING * max(abs(most), 1) for name, most in scalarisation.limits.items()}
    model.program.pursue(scalarisation.weights, limits)
    return model


def solve_cells(
    model: AimProgram,
    clock: SearchClock,
    effort: Callable[[], Effort],
    params: RosterParams,
    on_roster: Callable[[Bools], object] | None = None,
    prefer: str = "cpsat",
    options: Mapping[str, Mapping[str, Any]] | None = None,
) -> SolvedCells:
    """Solves a model, with its base roster as the hint, and counts the work on the clock.

    `effort` is called only now, so that building the model did not use the solver's time.
    `on_roster` gets each roster that is found on the way. The user's `--solver` overrides `prefer`.
    """
    program = model.program
    # CP-SAT reasons far better about a cost of whole numbers than about one that is whole but for rounding.
    whole_cost = np.rint(program.cost)
    if np.abs(program.cost - whole_cost).max() < _ROUNDING:
        program.cost[:] = whole_cost
    hint = (model.works, model.base[model.free].astype(float))
    on_solution = None if on_roster is None else lambda values: on_roster(model.roster(values))
    given = effort()
    answer = solve(program, given, hint, on_solution, prefer, options)

    building = params.neighbourhoods.seconds_a_cell * (_LEAST_CELLS + len(model.works))
    solving = given.work or 0.0
    if answer.finished:
        solving = min(solving, params.neighbourhoods.solving_to_building * building)
    clock.spend(building + solving)
    roster = None if answer.values is None else model.roster(answer.values)
    return SolvedCells(roster, answer.bound, answer.finished)
