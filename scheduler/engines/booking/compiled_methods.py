"""Decides which compiled method suits a problem, and loads it only when it is used: numba is slow to import."""

import threading
from typing import TYPE_CHECKING, Protocol

import numpy as np

from scheduler.engines.booking.incumbent import BookingIncumbent
from scheduler.engines.booking.params import PARAMS
from scheduler.models.booking.aims import SHORTFALL, SUM
from scheduler.models.booking.blocks import on_step
from scheduler.models.booking.data import BookingData
from scheduler.search.budget import Budget
from scheduler.search.clock import SearchClock

if TYPE_CHECKING:
    from scheduler.engines.booking.ejection_kernel import ViewTable
    from scheduler.search.compiling import Compilation, Kernels

ANNEALING = "annealing"
EJECTION = "ejection"


class CompiledSearch(Protocol):
    def advance(self, clock: SearchClock) -> None:
        """Takes one turn, and gives what it finds to the incumbent."""


def suits_ejection(data: BookingData) -> bool:
    """Returns whether there are wants, no schedule to keep, and too many options for the exact search to be quick."""
    return data.valuation is not None and data.kept is None and len(data.options) > PARAMS.few_options


def suits_annealing(data: BookingData) -> bool:
    """Returns whether the annealer knows all of this problem's rules.

    It knows one block on each layer, one step for all, gaps, lengths, each agent's hard counts and fixed bookings.
    """
    step, origin = data.step.flat[0], data.origin.flat[0]
    if not step or np.ptp(data.step) or not data.contiguous.all() or data.kept is not None:
        return False
    cuts = np.concatenate([data.origin.ravel(), data.loose_cuts.start, data.loose_cuts.end])
    return bool(
        on_step(cuts - origin, np.array(step), data.tolerance).all()
        and not (data.has_parts or data.attends.size or data.shares or data.rests or len(data.past))
        and all(count.aim == SHORTFALL and not count.joint for count in data.counts)
        and [level.name for level in data.objective.levels] == [SUM]
        and data.agents * data.open_time / step <= PARAMS.most_annealed
    )


class CompiledMethod:
    """The compiled method of one search, which its threads share. `name` is None if neither method suits.

    `stepped` is the problem itself, or the problem on a lattice if it has no step.
    """

    def __init__(self, incumbent: BookingIncumbent, stepped: BookingData) -> None:
        self._incumbent = incumbent
        self._stepped = stepped
        self._kernels: Kernels | None = None
        self._views: ViewTable | None = None
        self._lock = threading.Lock()
        self.name: str | None = None
        if suits_ejection(incumbent.data):
            self.name = EJECTION
        elif stepped.agents * len(stepped.layers) > PARAMS.few_holdings and suits_annealing(stepped):
            self.name = ANNEALING

    def compiled_for(self, budget: Budget) -> Budget:
        """Compiles the kernels now, as a repeatable search needs. Returns the budget without the time that took."""
        from scheduler.search.compiling import after_compiling

        return after_compiling(self._compilation(), budget)

    def is_ready(self, clock: SearchClock) -> bool:
        """Returns whether the kernels can run. If they are not compiled yet, another process begins on that."""
        from scheduler.search.compiling import Kernels

        with self._lock:
            if self._kernels is None:
                self._kernels = Kernels(self._compilation(), compiles=clock.remaining > PARAMS.worth_compiling)
            return self._kernels.are_ready(clock.remaining / 3)

    def new_search(self, clock: SearchClock, rng: np.random.Generator) -> CompiledSearch:
        """Returns a search for one thread."""
        from scheduler.engines.booking.annealing import BookingAnnealing
        from scheduler.engines.booking.ejection import EjectionSearch
        from scheduler.engines.booking.ejection_tables import view_table

        if self.name == ANNEALING:
            return BookingAnnealing(self._incumbent, self._stepped, rng)
        with self._lock:
            if self._views is None:
                self._views = view_table(self._incumbent.data)
        return EjectionSearch(self._incumbent, self._views, lambda: self.is_ready(clock), rng)

    def close(self) -> None:
        if self._kernels is not None:
            self._kernels.close()

    def _compilation(self) -> "Compilation":
        from scheduler.engines.booking import compiling

        return compiling.ANNEALING if self.name == ANNEALING else compiling.EJECTION
