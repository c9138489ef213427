"""Solves small contiguous problems exactly, with the continuous MILP."""

import numpy as np

from scheduler.cake import Allocation, Floats, tidy
from scheduler.engines.continuous.candidate import FAIR, is_sound
from scheduler.engines.continuous.discretise import (
    breakpoints,
    grid_slots,
    relaxed_slots,
    slot_count,
    subdivided,
    with_cuts,
)
from scheduler.engines.continuous.incumbent import CakeIncumbent, count_work
from scheduler.engines.continuous.layout import lay_out
from scheduler.engines.continuous.params import PARAMS
from scheduler.engines.continuous.parts import parts_of
from scheduler.engines.continuous.refine import refine
from scheduler.engines.continuous.shares import ShareTable, as_arrays, as_blocks
from scheduler.models.continuous.exact import ExactModel
from scheduler.models.solvers.effort import SolverAnswer
from scheduler.models.solvers.solve import solve
from scheduler.search.clock import SearchClock

_OPTIONS = {"highs": {"mip_feasibility_tolerance": 1e-8, "mip_rel_gap": 2e-7}}
_MOST_ATTEMPTS = 8


def size_of(table: ShareTable) -> int:
    """Returns the agents times the slots of the relaxation. The exact model's time grows with this."""
    return table.agents * slot_count(table, breakpoints(table)) * (table.degree + 1)


def prove_if_small(incumbent: CakeIncumbent, clock: SearchClock, part: float) -> None:
    """Gives the exact model this part of the time that is left, if the problem is small enough for it."""
    table, goal = incumbent.table, incumbent.goal
    size = max(size_of(one.table) for one in parts_of(table)) if goal.is_separable else size_of(table)
    largest: float = PARAMS.medium_size
    if clock.budget.repeatable:  # HiGHS cannot count the work at its root, so the clock must allow for all of it
        largest = min(PARAMS.small_size, PARAMS.exact_size_a_second * clock.remaining)
    if not goal.contiguous or size > largest or clock.is_over():
        return
    if size > PARAMS.small_size:
        part *= PARAMS.medium_exact_part
    solve_exactly(incumbent, clock.within(part * clock.remaining))


def solve_exactly(incumbent: CakeIncumbent, clock: SearchClock) -> None:
    """Solves the MILP in continuous time, and gives its schedules and bounds to the incumbent.

    The first attempts allow overlaps within a cell, which is faster and usually enough. Later ones forbid them.
    """
    table = incumbent.table
    if incumbent.goal.is_separable and len(parts_of(table)) > 1:
        _solve_part_by_part(incumbent, clock)
        return
    times = subdivided(table, breakpoints(table), 6) if table.degree else breakpoints(table)
    for attempt in range(_MOST_ATTEMPTS):
        if table.degree:
            times = with_cuts(table, times, incumbent.best.blocks)
        ordered = attempt >= (3 if table.degree else 1)
        run = _ExactRun(incumbent, clock, times, ordered)
        if not run.solve_in_order_of_aims() or clock.is_over() or (ordered and not table.degree):
            return
        if table.degree:
            times = with_cuts(table, times, run.relaxed_blocks)


def _solve_part_by_part(incumbent: CakeIncumbent, clock: SearchClock) -> None:
    """Solves each part alone. With no fairness and a sum to maximise, the parts' optima add up."""
    total = 0.0
    parts = parts_of(incumbent.table)
    for done, part in enumerate(parts):
        inside, outside = part.split(incumbent.best.blocks)
        inner = CakeIncumbent(part.table, incumbent.goal, inside)
        solve_exactly(inner, clock.within(clock.remaining / (len(parts) - done), inner.is_solved))
        total += inner.most_welfare
        incumbent.offer(outside + part.restore(inner.best.blocks))
    incumbent.prove_welfare(total)


class _ExactRun:
    """One attempt with the MILP, on the grid `times`. If `ordered`, the model forbids all overlaps."""

    def __init__(self, incumbent: CakeIncumbent, clock: SearchClock, times: Floats, ordered: bool) -> None:
        self.incumbent, self.clock, self.table, self.times = incumbent, clock, incumbent.table, times
        near = np.diag(self.table.shares(incumbent.best.blocks))
        self.model = ExactModel(relaxed_slots(self.table, times), incumbent.goal, self.table.degree, near)
        self.relaxed_blocks: Allocation = []
        self._last = np.zeros(0)
        if ordered:
            self.model.forbid_overlaps()

    def solve_in_order_of_aims(self) -> bool:
        """Minimises the unfairness, and then maximises the welfare. Returns whether the solver finished both."""
        incumbent, rows = self.incumbent, self.model.rows
        if not incumbent.best.is_fair:
            rows.minimise_unfairness()
            answer = self._run()
            if answer.values is None or not answer.finished:
                return False
            incumbent.prove_unfairness(answer.bound / rows.unit)
        tolerated = incumbent.best.unfairness + FAIR if incumbent.is_impossible else 0.0
        rows.tolerate(tolerated)
        answer = self._run()
        if answer.values is not None:
            incumbent.prove_welfare(-answer.bound / rows.unit, tolerated)
        return answer.values is not None and answer.finished

    def _run(self) -> SolverAnswer:
        clock = self.clock
        seconds = clock.remaining / (4 if clock.budget.repeatable else 1)
        start = self.model.hint(_ends(self.table, self.incumbent.best.blocks))
        answer = solve(self.model.program, clock.effort(seconds), start, self._take, options=_OPTIONS)
        count_work(clock, min(seconds, 0.2) if answer.finished else 2 * seconds)
        return answer

    def _take(self, solution: Floats) -> None:
        """Turns a solution of the MILP into a schedule, if that can be done without overlaps, and submits it."""
        table, incumbent = self.table, self.incumbent
        if np.array_equal(solution, self._last):
            return
        self._last = solution
        start, end = table.snapped(self.model.times(solution).ravel(), 1e-7 * table.unit).reshape(2, -1)
        agent, layer = np.indices((table.agents, len(table.opens))).reshape(2, -1)
        self.relaxed_blocks = tidy(as_blocks(agent, layer, start, end))
        laid_out = lay_out(grid_slots(table, self.times), np.clip(np.round(self.model.held(solution), 7), 0, 1))
        for blocks in (self.relaxed_blocks, laid_out):
            if is_sound(table, incumbent.goal, blocks):
                incumbent.submit(refine(table, incumbent.goal, blocks, self.clock.overtime(1.0)))
                return


def _ends(table: ShareTable, blocks: Allocation) -> Floats:
    """Returns the blocks' times by side (start or end), agent and layer. A missing block is empty, at the opening."""
    times = np.tile(table.opens, (2, table.agents, 1))
    agent, layer, start, end = as_arrays(blocks)
    times[:, agent, layer] = start, end
    return times
