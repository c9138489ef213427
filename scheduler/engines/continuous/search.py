"""The anytime search: a quick start in this process, then a worker per core until a proof or the time limit."""

import logging
from collections.abc import Callable
from contextlib import closing
from functools import partial

import numpy as np

from scheduler.engines.continuous.annealing.moves import Annealing, most_annealers
from scheduler.engines.continuous.baselines import start_from_protocols
from scheduler.engines.continuous.compiling import COMPILATION
from scheduler.engines.continuous.exact import prove_if_small, size_of, solve_exactly
from scheduler.engines.continuous.incumbent import CakeIncumbent
from scheduler.engines.continuous.lns import solve_grid_alone
from scheduler.engines.continuous.moves import CoreSearch, polish_the_best
from scheduler.engines.continuous.params import PARAMS
from scheduler.engines.continuous.polish import polish
from scheduler.engines.continuous.relax import bound_by_relaxation, solve_without_contiguity
from scheduler.engines.continuous.round_robin import start_by_turns
from scheduler.search.clock import SearchClock
from scheduler.search.compiling import Kernels
from scheduler.search.workers import run_search

log = logging.getLogger(__name__)


def search(incumbent: CakeIncumbent, clock: SearchClock, report: Callable[[], None]) -> None:
    budget = clock.budget
    # A repeatable worker must end by itself, or the schedule would depend on when its news arrived.
    clock = clock if budget.repeatable else clock.within(done=incumbent.is_solved)
    is_throng = incumbent.goal.contiguous and incumbent.goal.agents > PARAMS.throng
    starts_here = not budget.repeatable and (is_throng or size_of(incumbent.table) <= PARAMS.large_size)
    with closing(Kernels(COMPILATION, compiles=True)) as kernels:
        if starts_here:
            run_search(incumbent, clock, lead=partial(_quick_start, incumbent, clock, kernels), report=report)
        if starts_here and clock.remaining < PARAMS.worth_a_process:
            run_search(incumbent, clock, lead=CoreSearch(incumbent, clock, kernels, 0, 1).run, report=report)
        elif not clock.is_over():
            kernels.are_ready(0)
            cores = 1 if budget.repeatable else min(budget.workers, most_annealers(incumbent.table))
            helper = partial(_search_in_a_worker, cores=cores, has_started=starts_here)
            run_search(incumbent, clock, helper=helper, helpers=cores, report=report)
    if not incumbent.is_solved() and not budget.repeatable:
        _fall_back_on_protocols(incumbent, clock)


def search_the_grid_alone(incumbent: CakeIncumbent, clock: SearchClock, report: Callable[[], None]) -> None:
    """Only the grid model runs, and its schedules are in the pool."""
    run_search(incumbent, clock, helper=_solve_the_grid, helpers=1, report=report)


def search_a_later_level(incumbent: CakeIncumbent, clock: SearchClock, prove: bool) -> None:
    """The earlier levels leave so little room that only exact methods and moving the cuts can use it."""
    log.info("raising the %s", incumbent.goal.level.name)
    clock = clock.within(done=incumbent.is_solved)
    if not incumbent.goal.contiguous:
        solve_without_contiguity(incumbent, clock, clock.remaining)
        return
    polish_the_best(incumbent, clock, np.random.default_rng(clock.budget.seed))
    if prove:
        prove_if_small(incumbent, clock, part=0.5)


def _quick_start(incumbent: CakeIncumbent, clock: SearchClock, kernels: Kernels) -> None:
    """Gets a first schedule, and settles easy problems outright."""
    table, goal = incumbent.table, incumbent.goal
    if not goal.contiguous:
        solve_without_contiguity(incumbent, clock, PARAMS.lp_part * clock.remaining)
    if clock.is_over():
        return
    rng = np.random.default_rng(clock.budget.seed)
    if kernels.are_ready(clock.budget.remaining):
        Annealing(incumbent, clock, rng).quick_start()
    else:
        start_by_turns(incumbent, clock, rng)
    if size_of(table) <= PARAMS.tiny_size and goal.contiguous:
        incumbent.submit(polish(table, goal, incumbent.best, clock, rng))
        next(bound_by_relaxation(incumbent, clock, clock.remaining), None)
        start_from_protocols(incumbent, clock, 2 * PARAMS.protocols_part * clock.remaining)
        if not clock.is_over():
            solve_exactly(incumbent, clock.within(min(0.3 * clock.remaining, PARAMS.worth_a_process)))


def _search_in_a_worker(
    incumbent: CakeIncumbent, clock: SearchClock, number: int, cores: int, has_started: bool
) -> None:
    clock = clock.within(done=incumbent.is_solved)
    kernels = Kernels(COMPILATION)
    if not has_started and number == 0:
        _quick_start(incumbent, clock, kernels)
    CoreSearch(incumbent, clock, kernels, number, cores).run()


def _solve_the_grid(incumbent: CakeIncumbent, clock: SearchClock, number: int) -> None:
    next(bound_by_relaxation(incumbent, clock, 0.2 * clock.remaining), None)
    solve_grid_alone(incumbent, clock)


def _fall_back_on_protocols(incumbent: CakeIncumbent, clock: SearchClock) -> None:
    """If time ran out before their turn. They take milliseconds on a small cake, and get half a second on others."""
    is_small = size_of(incumbent.table) <= PARAMS.small_size
    if is_small or not incumbent.best.is_fair:
        overtime = clock.overtime(60 if is_small else 0.5)
        start_from_protocols(incumbent, overtime, overtime.remaining)
