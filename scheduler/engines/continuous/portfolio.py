"""What one core does: first its part of the proofs, then moves in turn."""

from functools import partial

import numpy as np

from scheduler.engines.continuous.annealing import Annealing
from scheduler.engines.continuous.baselines import start_from_protocols
from scheduler.engines.continuous.exact import size_of, solve_exactly
from scheduler.engines.continuous.grid_search import GridSearch
from scheduler.engines.continuous.incumbent import CakeIncumbent, count_work
from scheduler.engines.continuous.params import PARAMS
from scheduler.engines.continuous.parts import parts_of
from scheduler.engines.continuous.polish import polish
from scheduler.engines.continuous.relax import bound_by_relaxation
from scheduler.search.clock import SearchClock
from scheduler.search.compiling import Kernels
from scheduler.search.moves import Move, make_next_move


def search_on_one_core(incumbent: CakeIncumbent, clock: SearchClock, kernels: Kernels, number: int, cores: int) -> None:
    """Core `number` of `cores`. The last one does the proving."""
    rng = np.random.default_rng([clock.budget.seed, number + 1])
    annealing = Annealing(incumbent, clock, rng, kernels)
    grid = GridSearch(incumbent, clock, rng, lambda: annealing.latest)
    proves, is_many = number == cores - 1, incumbent.goal.agents > PARAMS.few_agents
    # Small repairs are wasted on a schedule that the next restart will beat, so they begin later.
    late = min(0.02 * clock.remaining, 0.01 * incumbent.goal.agents)
    moves = [
        Move("anneal from scratch", annealing.restart, PARAMS.restart_weights[is_many]),
        Move("anneal a few agents", annealing.rework, PARAMS.rework_weight, late),
        Move("neighbourhood", grid.improve_the_best, PARAMS.neighbourhood_weight, late),
        Move("neighbourhood of a rival", grid.improve_a_rival, PARAMS.rival_weights[is_many], 2 * late),
        Move("likely pairs", grid.whole_of_the_likely, PARAMS.likely_weights[is_many or not proves], 3 * late),
        Move("polish", partial(polish_the_best, incumbent, clock, rng), PARAMS.polish_weight, late),
    ]
    if proves:
        if cores == 1:
            _take_turns(incumbent, clock.within(0.05 * clock.remaining), moves[:2])
        bounds = bound_by_relaxation(incumbent, clock, PARAMS.bound_part * clock.remaining, kernels)
        tighten = partial(next, bounds, None)
        tighten()
        start_from_protocols(incumbent, clock, PARAMS.protocols_part * clock.remaining)
        tighten()
        if not is_many and size_of(incumbent.table) > PARAMS.small_size:
            tighten()
        prove_if_small(incumbent, clock, part=0.6 if cores == 1 else 1.0)
        if clock.budget.solver is not None and not clock.is_over():
            grid.whole(PARAMS.chosen_solver_part * clock.remaining)
        moves.append(Move("bound", tighten, PARAMS.bound_weight, 1.0))
    _take_turns(incumbent, clock, moves)


def polish_the_best(incumbent: CakeIncumbent, clock: SearchClock, rng: np.random.Generator) -> None:
    incumbent.submit(polish(incumbent.table, incumbent.goal, incumbent.best, clock, rng, patience=2))
    count_work(clock, 0.1 + 1e-4 * len(incumbent.best.blocks) ** 2)


def prove_if_small(incumbent: CakeIncumbent, clock: SearchClock, part: float) -> None:
    table, goal = incumbent.table, incumbent.goal
    size = max(size_of(one.table) for one in parts_of(table)) if goal.is_separable else size_of(table)
    # HiGHS cannot count the work at its root, so a repeatable run must allow for all of it.
    largest = min(PARAMS.small_size, 20 * clock.remaining) if clock.budget.repeatable else PARAMS.medium_size
    if goal.contiguous and size <= largest and not clock.is_over():
        part *= 1.0 if size <= PARAMS.small_size else PARAMS.medium_exact_part
        solve_exactly(incumbent, clock.within(part * clock.remaining))


def _take_turns(incumbent: CakeIncumbent, clock: SearchClock, moves: list[Move]) -> None:
    while not clock.is_over():
        make_next_move(moves, clock, lambda: (incumbent.best.unfairness, incumbent.best.welfare))
