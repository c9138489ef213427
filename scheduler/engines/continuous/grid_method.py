"""The method `grid`: a solver gets the whole grid model, and the cuts stay on the grid."""

import math
from collections.abc import Callable

import numpy as np

from scheduler.cake import Floats
from scheduler.engines.continuous.candidate import measured
from scheduler.engines.continuous.discretise import blocks_of, grid_slots, subdivided
from scheduler.engines.continuous.incumbent import CakeIncumbent, Elite
from scheduler.engines.continuous.params import PARAMS
from scheduler.engines.continuous.relax import bound_by_relaxation
from scheduler.engines.continuous.search_grid import search_grid
from scheduler.engines.continuous.shares import ShareTable
from scheduler.models.continuous.cuts import SLACK_PRICE
from scheduler.models.continuous.grid import SOLVER_OPTIONS, GridModel
from scheduler.models.solvers.solve import solve
from scheduler.search.clock import SearchClock
from scheduler.search.workers import run_search


def plain_grid(table: ShareTable) -> Floats:
    """Returns the problem's own breakpoints. They are split if there are too few to share, or if densities curve."""
    times = table.edges
    if table.degree or len(times) > PARAMS.most_plain_cells:
        return search_grid(table)
    if len(times) > table.agents:
        return times
    return subdivided(table, times, table.agents * math.ceil(PARAMS.fewest_plain_cells / table.agents))


def search_the_grid_alone(incumbent: CakeIncumbent, clock: SearchClock, report: Callable[[], None]) -> None:
    """Solves the grid model in a worker, least unfairness first. Its schedules go to the incumbent's pool."""
    run_search(incumbent, clock, helper=_solve_the_grid, helpers=1, report=report)


def _solve_the_grid(incumbent: CakeIncumbent, clock: SearchClock, _: int) -> None:
    table, goal = incumbent.table, incumbent.goal
    next(bound_by_relaxation(incumbent, clock, PARAMS.grid_bound_part * clock.remaining), None)
    slots = grid_slots(table, plain_grid(table))
    if slots.values.size * goal.agents > PARAMS.most_grid_method_entries:
        return
    model = GridModel(slots, goal, np.ones(slots.values.shape, dtype=bool), SLACK_PRICE * goal.agents)

    def submit(solution: Floats) -> None:
        incumbent.submit(Elite(measured(table, goal, blocks_of(slots, model.holders(solution)))))

    effort = clock.effort(seed=clock.budget.seed, portfolio=True)
    solve(model.program, effort, on_solution=submit, options=SOLVER_OPTIONS)
