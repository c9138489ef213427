"""Simulated annealing over ejection moves, for agents with wants. It needs no solver.

A step books one option, ejects the bookings that are in its way, and rebooks those where they fit.
That is an ejection chain of depth one, and the Metropolis test decides whether it is kept.

Each cooling starts from the best plan. It first seeks welfare alone, and then puts a rising price on unfairness.
An envy that lasts also gets a rising penalty of its own, as in the breakout method.
Only bookings for wants move. The kernel has no prices for soft policies, so some coolings keep the maxima and rests
of `high` policies as if they were hard. The incumbent judges each result on every aim.
"""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from scheduler.engines.booking import ejection_kernel
from scheduler.engines.booking.ejection_kernel import (
    ViewTable,
    touch_only,
)
from scheduler.engines.booking.ejection_tables import BookableOptions
from scheduler.engines.booking.incumbent import BookingIncumbent
from scheduler.engines.booking.kernel_support import as_declared, for_python, interpreted
from scheduler.engines.booking.large_lists import shortlist
from scheduler.engines.booking.params import PARAMS, WORK
from scheduler.models.booking.aims import HIGH, UNFAIRNESS
from scheduler.models.booking.blocks import Blocks
from scheduler.models.booking.data import containing, is_among
from scheduler.models.booking.plan import BookingPlan
from scheduler.models.program import Bools
from scheduler.search.clock import SearchClock


class EjectionSearch:
    """One thread's search. The threads share `views`, which nobody changes.

    Until `is_compiled` returns True, the kernel runs as plain Python and only seeks a fair plan near the best one.
    """

    def __init__(
        self, incumbent: BookingIncumbent, views: ViewTable, is_compiled: Callable[[], bool], rng: np.random.Generator
    ) -> None:
        self._is_compiled = is_compiled
        self.incumbent = incumbent
        self.data = incumbent.data
        self.bookable: BookableOptions | None = None
        self._is_strict = False
        self._views = views
        self._rng = rng
        self._coolings = 0
        self._batches: Iterator[bool] = iter(())

    def advance(self, clock: SearchClock) -> None:
        """Takes one turn, which goes on with the present cooling or starts the next."""
        turn = clock.within(PARAMS.annealing_turn)
        is_new = False
        while not turn.is_over():
            if next(self._batches, False):
                is_new = False
            elif is_new:
                return
            else:
                self._batches, is_new = self._cool(clock), True

    def _cool(self, clock: SearchClock) -> Iterator[bool]:
        """Runs one cooling and submits its best plan. It pauses after each batch of steps."""
        data, plan = self.data, self.incumbent.best
        bookable = self._options_around(plan, clock)
        if not len(bookable.options):
            return
        is_compiled = self._is_compiled()
        current = _CurrentPlan(bookable, self._views, plan, is_compiled)
        seconds = self._seconds_of_cooling(current.bookings, is_compiled, clock)
        batch_seconds = min(seconds / PARAMS.batches_a_cooling, PARAMS.longest_batch)
        progress = 0.0 if is_compiled else PARAMS.uncompiled_start

        best_rank, best_booked = ([np.inf], np.inf, np.inf), current.state.is_booked.copy()
        was_fair = False
        # A cooling that has found no fair plan goes on, cold and at a high price, for as long again.
        while progress < (1 if was_fair else 2):
            began = clock.now
            price = _price_at(progress) if data.fairness.binds else 0.0
            clock.spend(current.run_batch(batch_seconds, _temperature_at(progress), price, self._rng))
            progress += (clock.now - began) / seconds
            if (price or not data.fairness.binds) and (rank := current.rank()) < best_rank:
                best_rank, best_booked = rank, current.state.is_booked.copy()
                is_fair = not current.state.excess.any()
                if is_fair and not was_fair and plan.value(UNFAIRNESS):
                    self._submit(bookable, best_booked)
                was_fair = is_fair
            yield True
        self._submit(bookable, best_booked)

    def _seconds_of_cooling(self, bookings: int, is_compiled: bool, clock: SearchClock) -> float:
        """Returns how long the next cooling is. Each is longer than the last, as far as the time left allows."""
        if not is_compiled:
            return PARAMS.uncompiled_cooling_a_booking * bookings
        seconds = PARAMS.first_cooling_a_booking * bookings * PARAMS.cooling_growth**self._coolings
        self._coolings = min(self._coolings + 1, PARAMS.most_cooling_growths)
        return max(min(seconds, PARAMS.cooling_share * clock.remaining), PARAMS.shortest_cooling)

    def _submit(self, bookable: BookableOptions, is_booked: Bools) -> None:
        blocks = Blocks.join([bookable.settled.blocks, bookable.options[is_booked]])
        self.incumbent.submit_plan(BookingPlan(self.data, blocks))

    def _options_around(self, plan: BookingPlan, clock: SearchClock) -> BookableOptions:
        """Returns the options that fit around the plan's fixed bookings and its blocks of agents without wants."""
        data = self.data
        source, dates = data.spread(plan.blocks)
        stays = plan.blocks.want < 0
        stays[source[containing(data, dates)[0]]] = True
        settled = plan.blocks[stays]
        was_strict = self._is_strict
        self._is_strict = HIGH in self.incumbent.aims and (not was_strict or plan.value(HIGH) == 0)
        if self.bookable is not None and self._is_strict == was_strict and len(data.options) <= PARAMS.most_options:
            before = self.bookable.settled.blocks
            if len(settled) == len(before) and is_among(data, settled, before).all():
                return self.bookable
        self.bookable = None  # frees the old tables before the new ones are built
        which = shortlist(data, plan.blocks, self._rng)
        self.bookable = BookableOptions(data, which, settled, self._rng, keeps_high_policies=self._is_strict)
        clock.spend(len(self.bookable.table.span_start) * WORK.a_date_in_the_tables)
        return self.bookable


class _CurrentPlan:
    """The kernel's state during one cooling, which starts with as much of `plan` as its rows allow."""

    def __init__(self, bookable: BookableOptions, views: ViewTable, plan: BookingPlan, is_compiled: bool) -> None:
        self.state = as_declared(bookable.empty_state())
        self._goal = as_declared(bookable.goal(plan))
        self._scratch = bookable.scratch(views)
        self._kernel: Any = ejection_kernel
        options, views = as_declared(bookable.table), as_declared(views)
        self._tables: tuple[Any, ...] = options, views, self._goal, self.state, self._scratch
        if not is_compiled:
            self._kernel = interpreted(ejection_kernel)
            self._tables = tuple(for_python(tables) for tables in self._tables)
        table, _, _, state, _ = self._tables
        for option in np.flatnonzero(is_among(plan.data, bookable.options, plan.blocks)).tolist():
            uses = slice(*bookable.table.first_use[option : option + 2])
            if (bookable.table.amount[uses] <= self.state.left[bookable.table.row[uses]]).all():
                self._kernel.book(table, state, option, 1)
        self.bookings = max(int(self.state.held_count.sum()), len(self.state.unmet))
        self._booking_value = max(float(np.abs(self.state.own).sum()) / self.bookings, 1e-3)
        self._knows_unfairness = False
        self._seconds_an_operation = WORK.an_ejection_operation if is_compiled else WORK.an_uncompiled_operation
        self._steps = PARAMS.least_steps_a_batch

    def run_batch(self, seconds: float, temperature: float, price: float, rng: np.random.Generator) -> float:
        """Takes about as many steps as fit in so many seconds of work, and returns the seconds that they counted."""
        if price and not self._knows_unfairness:
            self._steps = PARAMS.least_steps_a_batch  # steps take much longer from now on
        spent = self.take_steps(self._steps, temperature, price, int(rng.integers(2**31))) * self._seconds_an_operation
        self._steps = max(int(self._steps * min(seconds / spent, 4.0)), PARAMS.least_steps_a_batch)
        self.state.penalty[self.state.excess > 0] *= PARAMS.penalty_growth
        np.clip(self.state.penalty * PARAMS.penalty_decay, 1.0, PARAMS.most_penalty, out=self.state.penalty)
        return spent

    def take_steps(self, steps: int, temperature: float, price: float, seed: int) -> int:
        """Tries so many steps, and returns the work that the kernel counted. Once above 0, the price must stay so."""
        if price and not self._knows_unfairness:
            self._knows_unfairness = True
            for agent in range(len(self.state.own)):
                touch_only(self._scratch, agent)
                self._kernel.revalue(*self._tables, True)
        return int(self._kernel.try_steps(*self._tables, temperature * self._booking_value, price, steps, seed))

    def rank(self) -> tuple[list[float], float, float]:
        """Returns a key that orders states as the aims do: by who goes short, the largest unfairness, and the cost."""
        state = self.state
        levels = np.where(state.short_demands > 0, state.time / self._goal.weights, np.inf)
        return (-np.sort(levels)).round(6).tolist(), float(state.excess.max()), float(state.cost.sum())


def _temperature_at(progress: float) -> float:
    """Returns the temperature at this part of a cooling, in the value of one booking."""
    hottest, coldest = PARAMS.ejection_temperatures
    return float(hottest * (coldest / hottest) ** min(progress, 1.0))


def _price_at(progress: float) -> float:
    """Returns the price of unfairness at this part of a cooling. It grows from 1, once the unpriced part is over."""
    if progress < PARAMS.unpriced_part:
        return 0.0
    priced_progress = (progress - PARAMS.unpriced_part) / (1 - PARAMS.unpriced_part)
    return float(min(PARAMS.last_ejection_price**priced_progress, PARAMS.most_price))
