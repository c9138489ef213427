"""Solves a part of a roster, or all of it, with a general solver: the one that suits it, or the user's."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from scheduler.engines.roster.params import RosterParams
from scheduler.models.roster.aims import AimProgram, Term
from scheduler.models.roster.layout import Bools
from scheduler.models.roster.ward import Ward
from scheduler.models.scalarisation import Scalarisation
from scheduler.models.solvers.effort import Effort
from scheduler.models.solvers.solve import solve
from scheduler.search.clock import SearchClock

_SOLVING_TO_BUILDING = 3.0  # about how the two times compare, where the solver finishes
_ROOM = 1e-9  # above a limit, for the rounding in a sum


class SolvedCells(NamedTuple):
    """`least` is a lower bound on the weighted sum, and infinite if there is no roster."""

    roster: Bools | None
    least: float
    finished: bool


def rows_of(ward: Ward, nurses: Sequence[int]) -> Bools:
    free = np.zeros_like(ward.allowed)
    free[list(nurses)] = True
    return free


def state(ward: Ward, terms: Mapping[str, Term], base: Bools, free: Bools, question: Scalarisation) -> AimProgram:
    model = AimProgram(ward, base, free, {name: terms[name] for name in (*question.limits, *question.weights)})
    limits = {name: most + _ROOM * max(abs(most), 1) for name, most in question.limits.items()}
    model.program.pursue(question.weights, limits)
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
    """`effort` is asked for once the model is ready, so that building it does not eat the solver's time."""
    program = model.program
    # CP-SAT reasons far better about a cost of whole numbers than about one that is whole but for rounding.
    whole = np.rint(program.cost)
    if np.abs(program.cost - whole).max() < 1e-9:
        program.cost[:] = whole
    start = (model.works, model.base[model.free].astype(float))
    relay = None if on_roster is None else lambda values: on_roster(model.roster(values))
    given = effort()
    answer = solve(program, given, start, relay, prefer, options)
    building, work = params.seconds_a_cell * (50 + len(model.works)), given.work or 0.0
    clock.spend(building + (min(work, _SOLVING_TO_BUILDING * building) if answer.finished else work))
    return SolvedCells(None if answer.values is None else model.roster(answer.values), answer.bound, answer.finished)
