"""Decides whether a search anneals, and loads the annealer only then: numba is slow to import."""

import threading
from collections.abc import Iterator
from functools import cache
from typing import TYPE_CHECKING

import numpy as np

from scheduler.engines.booking.incumbent import BookingIncumbent
from scheduler.engines.booking.params import PARAMS
from scheduler.models.booking.aims import SHORTFALL, SUM
from scheduler.models.booking.blocks import on_step
from scheduler.models.booking.data import BookingData
from scheduler.search.clock import SearchClock
from scheduler.search.moves import Move

if TYPE_CHECKING:
    from scheduler.engines.booking.annealing import BookingAnnealing
    from scheduler.search.compiling import Kernels


def suits_annealing(data: BookingData) -> bool:
    """The annealer knows one block on each layer, one step for all, gaps, lengths, hard counts and fixed bookings."""
    step, origin = data.step.flat[0], data.origin.flat[0]
    if not step or np.ptp(data.step) or not data.contiguous.all() or data.kept is not None:
        return False
    cuts = np.concatenate([data.origin.ravel(), data.loose_cuts.start, data.loose_cuts.end])
    return bool(
        on_step(cuts - origin, np.array(step), data.tolerance).all()
        and not (data.has_parts or data.attends.size or data.shares or data.rests or len(data.past))
        and all(count.aim == SHORTFALL for count in data.counts)
        and [level.name for level in data.objective.levels] == [SUM]
        and data.agents * data.open_time / step <= PARAMS.most_annealed
    )


class CompiledMoves:
    """Shared by a search's threads. A repeatable search does without, since it must not depend on what is compiled."""

    def __init__(self, incumbent: BookingIncumbent, stepped: BookingData | None, clock: SearchClock) -> None:
        is_large = incumbent.data.agents * len(incumbent.data.layers) > PARAMS.least_annealed
        is_wanted = is_large and not clock.budget.repeatable
        self._incumbent = incumbent
        self._stepped = stepped if is_wanted and stepped is not None and suits_annealing(stepped) else None
        self._kernels: Kernels | None = None
        self._lock = threading.Lock()

    def moves(self, clock: SearchClock, rng: np.random.Generator) -> Iterator[Move]:
        if (stepped := self._stepped) is None:
            return

        @cache
        def annealing() -> "BookingAnnealing":
            from scheduler.engines.booking.annealing import BookingAnnealing

            return BookingAnnealing(self._incumbent, stepped, rng)

        def anneal() -> None:
            if self._are_ready(clock):
                annealing().advance(clock)

        yield Move("anneal", anneal, PARAMS.annealing_weight, waited=0.1)

    def close(self) -> None:
        if self._kernels is not None:
            self._kernels.close()

    def _are_ready(self, clock: SearchClock) -> bool:
        from scheduler.engines.booking.compiling import COMPILATION
        from scheduler.search.compiling import Kernels

        with self._lock:
            self._kernels = self._kernels or Kernels(COMPILATION, compiles=clock.remaining > COMPILATION.worth_waiting)
            return self._kernels.are_ready(clock.remaining / 3)
