"""The list of moves for time that is shared freely, and the search that one core runs with them."""

import numpy as np

from scheduler.engines.continuous.annealing.moves import CakeAnnealing
from scheduler.engines.continuous.baselines import start_from_protocols
from scheduler.engines.continuous.exact import prove_if_small, size_of
from scheduler.engines.continuous.incumbent import CakeIncumbent
from scheduler.engines.continuous.lns import GridNeighbourhoods
from scheduler.engines.continuous.params import PARAMS
from scheduler.engines.continuous.relax import bound_by_relaxation
from scheduler.search.clock import SearchClock
from scheduler.search.compiling import Kernels
from scheduler.search.move_list import Move, MoveSelector


class CoreSearch:
    """The search of core `number`, out of `cores`. The last core also works on the bounds and the proofs."""

    def __init__(self, incumbent: CakeIncumbent, clock: SearchClock, kernels: Kernels, number: int, cores: int) -> None:
        self.incumbent = incumbent
        self.clock = clock
        self.rng = np.random.default_rng([clock.budget.seed, number + 1])
        self.annealing = CakeAnnealing(incumbent, clock, self.rng)
        self.grid = GridNeighbourhoods(incumbent, clock, self.rng)
        self.proves = number == cores - 1
        self.has_many_agents = incumbent.goal.agents > PARAMS.few_agents
        # Small repairs are wasted on a schedule that the next restart will beat, so they begin this much later.
        self.repair_delay = min(
            PARAMS.repair_delay_part * clock.remaining, PARAMS.repair_delay_each * incumbent.goal.agents
        )
        self._is_alone = cores == 1
        self._kernels = kernels
        self._bounds = bound_by_relaxation(incumbent, clock, PARAMS.bound_part * clock.remaining, kernels)

    def run(self) -> None:
        """Searches until the clock is over."""
        if self.proves:
            if self._is_alone:  # no other core looks for a schedule meanwhile
                first_clock = self.clock.within(PARAMS.first_annealing_part * self.clock.remaining)
                MoveSelector([ANNEAL], self).run(first_clock, self._progress)
            self._prove()
        MoveSelector(MOVES, self).run(self.clock, self._progress)

    def can_anneal(self) -> bool:
        return self._kernels.are_ready(self.clock.budget.remaining)

    def tighten_bound(self) -> None:
        """Makes the next attempt at a tighter bound, if any is left."""
        next(self._bounds, None)

    def _prove(self) -> None:
        incumbent, clock = self.incumbent, self.clock
        self.tighten_bound()
        start_from_protocols(incumbent, clock, PARAMS.protocols_part * clock.remaining)
        self.tighten_bound()
        if not self.has_many_agents and size_of(incumbent.table) > PARAMS.small_size:
            self.tighten_bound()
        prove_if_small(incumbent, clock, PARAMS.exact_part_alone if self._is_alone else 1.0)
        if clock.budget.solver is not None and not clock.is_over():
            self.grid.solve_whole(PARAMS.chosen_solver_part * clock.remaining)

    def _progress(self) -> tuple[float, float]:
        return self.incumbent.best.unfairness, self.incumbent.best.welfare


ANNEAL: Move[CoreSearch] = Move(
    "anneal",
    lambda core: core.annealing.restart(),
    weight=lambda core: PARAMS.annealing_weights[core.has_many_agents],
    applies=CoreSearch.can_anneal,
)

MOVES: list[Move[CoreSearch]] = [
    ANNEAL,
    Move(
        "neighbourhood",
        lambda core: core.grid.solve_one(),
        weight=PARAMS.neighbourhood_weight,
        delay=lambda core: core.repair_delay,
    ),
    Move(
        "bound",
        CoreSearch.tighten_bound,
        weight=PARAMS.bound_weight,
        applies=lambda core: core.proves,
        delay=PARAMS.bound_delay,
    ),
]
