"""The search for one level of the objective: a quick start in this process, and then a worker on each core."""

from collections.abc import Callable
from contextlib import closing
from functools import partial

import numpy as np

from scheduler.engines.continuous.annealing.moves import CakeAnnealing
from scheduler.engines.continuous.baselines import start_from_protocols
from scheduler.engines.continuous.compiling import COMPILATION
from scheduler.engines.continuous.exact import prove_if_small, size_of, solve_exactly
from scheduler.engines.continuous.incumbent import CakeIncumbent
from scheduler.engines.continuous.moves import CoreSearch
from scheduler.engines.continuous.params import PARAMS
from scheduler.engines.continuous.polish import polish
from scheduler.engines.continuous.relax import bound_by_relaxation, solve_without_contiguity
from scheduler.engines.continuous.round_robin import start_by_turns
from scheduler.engines.continuous.search_grid import most_searches
from scheduler.search.clock import SearchClock
from scheduler.search.compiling import Kernels
from scheduler.search.workers import run_search


def search_main_level(incumbent: CakeIncumbent, clock: SearchClock, report: Callable[[], None]) -> None:
    """Improves the incumbent until it is proven or the clock is over. `report` is called after each improvement."""
    budget, goal = clock.budget, incumbent.goal
    if not budget.repeatable:  # a repeatable worker ends by itself, or its result would depend on when updates arrive
        clock = clock.within(done=incumbent.is_solved)
    is_crowd = goal.contiguous and goal.agents > PARAMS.agents_to_start_alone
    starts_here = not budget.repeatable and (is_crowd or size_of(incumbent.table) <= PARAMS.large_size)
    with closing(Kernels(COMPILATION, compiles=True)) as kernels:
        if starts_here:
            run_search(incumbent, clock, lead=partial(_quick_start, incumbent, clock, kernels), report=report)
        if clock.is_over():
            return
        if starts_here and clock.remaining < PARAMS.worth_a_process:
            run_search(incumbent, clock, lead=CoreSearch(incumbent, clock, kernels, 0, 1).run, report=report)
            return
        kernels.are_ready(0)  # starts the compiler if it is needed, which the workers leave to this process
        cores = 1 if budget.repeatable else min(budget.workers, most_searches(incumbent.table))
        helper = partial(_search_in_a_worker, cores=cores, has_started=starts_here)
        run_search(incumbent, clock, helper=helper, helpers=cores, report=report)


def search_later_level(incumbent: CakeIncumbent, clock: SearchClock, prove: bool) -> None:
    """Raises a level while the earlier ones are held. With `prove`, a small problem also gets the exact model.

    The earlier levels leave so little room that annealing on a grid cannot use it.
    """
    clock = clock.within(done=incumbent.is_solved)
    if not incumbent.goal.contiguous:
        solve_without_contiguity(incumbent, clock, clock.remaining)
        return
    rng = np.random.default_rng(clock.budget.seed)
    incumbent.submit(polish(incumbent.table, incumbent.goal, incumbent.best, clock, rng, patience=2))
    if prove:
        prove_if_small(incumbent, clock, PARAMS.later_exact_part)


def fall_back_on_protocols(incumbent: CakeIncumbent, clock: SearchClock) -> None:
    """Runs the protocols in overtime, if the time ended before their turn and they may still help."""
    is_small = size_of(incumbent.table) <= PARAMS.small_size
    if is_small or not incumbent.best.is_fair:
        overtime = clock.overtime(PARAMS.protocols_overtime[is_small])
        start_from_protocols(incumbent, overtime, overtime.remaining)


def _quick_start(incumbent: CakeIncumbent, clock: SearchClock, kernels: Kernels) -> None:
    """Finds a first schedule, and proves the optimum of a tiny problem."""
    table, goal = incumbent.table, incumbent.goal
    if not goal.contiguous:
        solve_without_contiguity(incumbent, clock, PARAMS.lp_part * clock.remaining)
    if clock.is_over():
        return
    rng = np.random.default_rng(clock.budget.seed)
    if kernels.are_ready(clock.budget.remaining):
        CakeAnnealing(incumbent, clock, rng).quick_start()
    else:
        start_by_turns(incumbent, clock, rng)
    if size_of(table) <= PARAMS.tiny_size and goal.contiguous:
        incumbent.submit(polish(table, goal, incumbent.best, clock, rng))
        next(bound_by_relaxation(incumbent, clock, clock.remaining), None)
        start_from_protocols(incumbent, clock, 2 * PARAMS.protocols_part * clock.remaining)
        if not clock.is_over():
            seconds = min(PARAMS.tiny_exact_part * clock.remaining, PARAMS.worth_a_process)
            solve_exactly(incumbent, clock.within(seconds))


def _search_in_a_worker(
    incumbent: CakeIncumbent, clock: SearchClock, number: int, cores: int, has_started: bool
) -> None:
    clock = clock.within(done=incumbent.is_solved)
    kernels = Kernels(COMPILATION)
    if not has_started and number == 0:
        _quick_start(incumbent, clock, kernels)
    CoreSearch(incumbent, clock, kernels, number, cores).run()
