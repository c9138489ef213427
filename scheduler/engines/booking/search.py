"""The search: one thread works on the whole problem and its proofs, and the others on neighbourhoods."""

import logging
from collections.abc import Callable
from contextlib import closing

import numpy as np

from scheduler.engines.booking.compiled_moves import CompiledMoves
from scheduler.engines.booking.ejection import EjectionSearch, suits_ejection
from scheduler.engines.booking.exact import ExactSearch
from scheduler.engines.booking.finish import in_fewer_pieces
from scheduler.engines.booking.greedy import first_plans, mended
from scheduler.engines.booking.incumbent import BookingIncumbent
from scheduler.engines.booking.lattice import bound_on_lattice, confirmed, on_a_lattice
from scheduler.engines.booking.lns import BookingLns
from scheduler.engines.booking.params import PARAMS
from scheduler.models.booking.aims import PIECES, SHORTFALL, SUM
from scheduler.models.booking.data import BookingData
from scheduler.search.clock import SearchClock
from scheduler.search.incumbent import Order
from scheduler.search.moves import Move, make_next_move
from scheduler.search.workers import run_search

log = logging.getLogger(__name__)


class BookingSearch:
    """With `grid_only`, cuts stay on the grid and nothing but the whole block model is solved."""

    def __init__(self, data: BookingData, clock: SearchClock, order: Order, grid_only: bool = False) -> None:
        self.data, self.grid_only = data, grid_only
        self.rng = np.random.default_rng(clock.budget.seed)
        limit = int(min(PARAMS.greedy_blocks, 20_000 + 10_000 * clock.remaining))
        plans = first_plans(data, limit, self.rng, clock)
        self.incumbent = BookingIncumbent(next(plans), order)
        for plan in plans:
            self.incumbent.submit_plan(plan)
        self.outer_clock = clock
        reserve = PARAMS.last_touches * (PIECES in self.incumbent.aims) + PARAMS.confirming * bool(data.grain)
        self.clock = clock.within((1 - reserve) * clock.remaining, done=lambda: not self.incumbent.open_aims())
        self.whole = ExactSearch(self.incumbent, self.clock, self.rng, grid_only)
        self.local = BookingLns(self.incumbent)
        is_plain = grid_only or self.incumbent.rules_only
        self.lattice = None if data.is_stepped or is_plain else on_a_lattice(data)
        self.compiled = CompiledMoves(self.incumbent, None if is_plain else self.lattice or data, clock)

    def run(self, report: Callable[[], None]) -> BookingIncumbent:
        """With helpers, and with the aims that only break ties."""
        budget = self.clock.budget
        helpers = 0 if budget.repeatable or self.grid_only else budget.workers - 1
        log.info(
            "%d agents on %d layers, with %d options", self.data.agents, len(self.data.layers), len(self.data.options)
        )

        def lead() -> None:
            self._lead(is_alone=not helpers)
            self._last_touches()
            self._confirm()

        with closing(self.compiled):
            run_search(self.incumbent, self.outer_clock, lead, self._help, helpers, PARAMS.head_start, True, report)
        return self.incumbent

    def run_alone(self) -> BookingIncumbent:
        """In this thread, for the many short questions of a conflict."""
        with closing(self.compiled):
            self._lead()
        self._confirm()
        return self.incumbent

    def _last_touches(self) -> None:
        data, incumbent, clock = self.data, self.incumbent, self.outer_clock
        if incumbent.best.value(SHORTFALL) > 0:
            return
        if incumbent.best.unmet.any():
            incumbent.submit_plan(mended(data, incumbent.best.blocks, clock.overtime(PARAMS.filling_seconds).is_over))
        if data.objective.tie_break and SUM in incumbent.aims and not clock.is_over():
            ExactSearch(incumbent, clock, self.rng, self.grid_only).use_the_rest()
        if PIECES in incumbent.aims:
            in_fewer_pieces(incumbent, clock.within(PARAMS.last_touches * clock.deadline), self.rng)

    def _confirm(self) -> None:
        self.clock.halt()
        if self.data.grain:
            self.incumbent = confirmed(self.incumbent, self.outer_clock, self.rng)

    def _lead(self, is_alone: bool = True) -> None:
        data, incumbent, clock, whole = self.data, self.incumbent, self.clock, self.whole
        if clock.is_over():
            return
        whole.count_hours()
        whole.sketch()
        local = self._local_moves(clock, self.rng)
        is_large = data.agents * len(data.layers) > 100
        if is_alone and is_large and data.kept is None and not incumbent.rules_only and not self.grid_only:
            self._improve(local, clock.within(clock.remaining / 4))
        whole.start()
        if self.lattice is not None and not clock.is_over():
            share = PARAMS.lattice_parts[not is_alone]
            bound_on_lattice(incumbent, self.lattice, clock.within(share * clock.remaining), self.rng)
        proofs = Move("proof", whole.prove, weight=1.0 if is_alone else 3.0)
        for move in local:
            move.waited = 2 * PARAMS.head_start
        while not clock.is_over():
            moves = [proofs] if whole.has_work() else []
            if not self.grid_only and self._is_worth_a_neighbourhood(can_prove=bool(moves)):
                moves += local
            if not moves:
                break
            make_next_move(moves, clock, lambda: incumbent.revision)

    def _is_worth_a_neighbourhood(self, can_prove: bool) -> bool:
        if self.incumbent.moves_are_settled:
            return not can_prove and self.local.idle <= PARAMS.patience_when_keeping
        patience = self.data.agents * len(self.data.layers) * (5 if self.incumbent.rules_only else 50)
        return can_prove or self.local.idle <= min(PARAMS.patience, patience)

    def _help(self, _: BookingIncumbent, clock: SearchClock, number: int) -> None:
        clock = clock.within(done=self.clock.is_over)
        self._improve(self._local_moves(clock, np.random.default_rng([clock.budget.seed, number + 1])), clock)

    def _local_moves(self, clock: SearchClock, rng: np.random.Generator) -> list[Move]:
        """The ejection search goes first, and has a head start that lets it finish a cycle."""
        neighbourhoods = Move("neighbourhood", lambda: self.local.step(clock, rng))
        if not suits_ejection(self.data):
            return [neighbourhoods, *self.compiled.moves(clock, rng)]
        ejection = EjectionSearch(self.incumbent, rng)
        neighbourhoods.waited = 3.0
        return [Move("ejection", lambda: ejection.advance(clock), weight=3.0), neighbourhoods]

    def _improve(self, moves: list[Move], clock: SearchClock) -> None:
        while not clock.is_over():
            make_next_move(moves, clock, lambda: self.incumbent.revision)
