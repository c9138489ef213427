"""The search as a whole: a first plan, the leading thread that also proves, its helpers, and the last touches."""

import logging
from collections.abc import Callable
from contextlib import ExitStack

import numpy as np

from scheduler.engines.booking.compiled_methods import CompiledMethod
from scheduler.engines.booking.exact import ExactSearch
from scheduler.engines.booking.finish import in_fewer_pieces
from scheduler.engines.booking.greedy import first_plans, mended
from scheduler.engines.booking.incumbent import BookingIncumbent
from scheduler.engines.booking.lattice import bound_on_lattice, confirmed, on_a_lattice
from scheduler.engines.booking.lns import BookingLns
from scheduler.engines.booking.moves import BookingWorker
from scheduler.engines.booking.params import PARAMS
from scheduler.models.booking.aims import PIECES, SHORTFALL, SUM
from scheduler.models.booking.data import BookingData
from scheduler.search.clock import SearchClock
from scheduler.search.incumbent import Order
from scheduler.search.workers import run_search

log = logging.getLogger(__name__)


class BookingSearch:
    """Makes the first plan at once. `run` then improves it, and returns the incumbent.

    With `grid_only`, cuts stay on the grid and nothing but the whole block model is solved.
    `clock` ends before `outer_clock` does, to leave time for the last touches.
    """

    def __init__(self, data: BookingData, clock: SearchClock, order: Order, grid_only: bool = False) -> None:
        self.data = data
        self.grid_only = grid_only
        self.rng = np.random.default_rng(clock.budget.seed)

        plans = first_plans(data, self.rng, clock)
        self.incumbent = BookingIncumbent(next(plans), order)
        for plan in plans:
            self.incumbent.submit_plan(plan)

        self.lns = None if grid_only else BookingLns(self.incumbent)
        self.lattice: BookingData | None = None
        self.compiled: CompiledMethod | None = None
        if not grid_only and not self.incumbent.rules_only:
            self.lattice = None if data.is_stepped else on_a_lattice(data)
            self.compiled = CompiledMethod(self.incumbent, self.lattice or data)
            if clock.budget.repeatable and self.compiled.name is not None:
                clock.budget = self.compiled.compiled_for(clock.budget)

        reserve = PARAMS.last_touches * (PIECES in self.incumbent.aims) + PARAMS.confirming * bool(data.grain)
        self.outer_clock = clock
        self.clock = clock.within((1 - reserve) * clock.remaining, done=lambda: not self.incumbent.open_aims())

    def run(self, report: Callable[[], None]) -> BookingIncumbent:
        """Searches with helpers, and then breaks the last ties. `report` is called whenever there is progress."""
        data, budget = self.data, self.clock.budget
        helpers = 0 if budget.repeatable or self.grid_only else budget.workers - 1
        log.info("%d agents on %d layers, with %d options", data.agents, len(data.layers), len(data.options))

        def lead() -> None:
            self._lead(has_helpers=helpers > 0)
            self._last_touches()

        with ExitStack() as cleanup:
            if self.compiled is not None:
                cleanup.callback(self.compiled.close)
            run_search(
                self.incumbent,
                self.outer_clock,
                lead,
                self._help,
                helpers,
                PARAMS.head_start,
                in_threads=True,
                report=report,
                interrupts=True,
            )
        self._confirm()
        return self.incumbent

    def run_alone(self) -> BookingIncumbent:
        """Searches in this thread, for the many short questions of a conflict."""
        self._lead(has_helpers=False)
        self._confirm()
        return self.incumbent

    def _lead(self, has_helpers: bool) -> None:
        data, incumbent, clock = self.data, self.incumbent, self.clock
        if clock.is_over():
            return
        exact = ExactSearch(incumbent, clock, self.rng, self.grid_only)
        worker = BookingWorker(incumbent, self.lns, self.compiled, clock, self.rng)
        worker.has_helpers = has_helpers
        exact.check_hours()
        exact.start_from_cells()

        # The whole model of a large problem is slow. With no helper, the heuristics have a turn before it.
        is_large = data.agents * len(data.layers) > PARAMS.few_holdings
        if is_large and not has_helpers and data.kept is None and not incumbent.rules_only:
            worker.run(clock.within(PARAMS.heuristics_first * clock.remaining))

        exact.start()
        if self.lattice is not None and not clock.is_over() and clock.budget.allows("lattice bound"):
            share = PARAMS.lattice_share_with_helpers if has_helpers else PARAMS.lattice_share
            bound_on_lattice(incumbent, self.lattice, clock.within(share * clock.remaining), self.rng)
        worker.exact = exact
        worker.run(clock)

    def _help(self, _: BookingIncumbent, clock: SearchClock, number: int) -> None:
        clock = clock.within(self.clock.remaining, done=self.clock.is_over)
        rng = np.random.default_rng([clock.budget.seed, number + 1])
        BookingWorker(self.incumbent, self.lns, self.compiled, clock, rng).run(clock)

    def _last_touches(self) -> None:
        """Books the unmet wants that still fit, and breaks the ties that need no proof."""
        data, incumbent, clock = self.data, self.incumbent, self.outer_clock
        if incumbent.best.value(SHORTFALL) > 0:
            return
        if incumbent.best.unmet.any():
            incumbent.submit_plan(mended(data, incumbent.best.blocks, clock.overtime(PARAMS.grace_seconds).is_over))
        if data.objective.tie_break and SUM in incumbent.aims and not clock.is_over():
            ExactSearch(incumbent, clock, self.rng, self.grid_only).raise_the_sum()
        if PIECES in incumbent.aims:
            in_fewer_pieces(incumbent, clock.within(PARAMS.last_touches * clock.deadline), self.rng)

    def _confirm(self) -> None:
        """Ends the helpers. If the search kept to a lattice, drops the proofs that hold only there."""
        self.clock.halt()
        if self.data.grain:
            self.incumbent = confirmed(self.incumbent, self.outer_clock, self.rng)
