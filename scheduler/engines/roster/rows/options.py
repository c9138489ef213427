"""What one nurse can do on each day of a planning window, and what that adds to their counts.

An *option* is a day off, or those choices of one day that all of the nurse's rules treat alike. The planner's path has
one option for each day, and takes the cheapest choice of each.
"""

import math
from collections.abc import Collection

import numpy as np

from scheduler.engines.roster.rows import kernels
from scheduler.engines.roster.rows.choices import DayChoices
from scheduler.engines.roster.rows.kernels import NONE, PlanningWindow, RowGraph
from scheduler.engines.roster.rows.resources import CountResource
from scheduler.models.roster.layout import SUNDAY, WEEK, Bools, Floats, Ints
from scheduler.models.roster.rules import CountRule, SlotMeasure
from scheduler.models.roster.ward import Ward

_LONGEST_EXACT_REACH = 8 * WEEK  # a longer count with only a maximum is not worth a pass through the graph


class RowOptions:
    """The options of a nurse on the days from `first` up to `last`. Their other days stay as in `row`.

    `measures` are those of the counts, which must tell options apart. `arc_prices` go with the graph's costs.
    """

    def __init__(
        self,
        ward: Ward,
        choices: DayChoices,
        nurse: int,
        graph: RowGraph,
        measures: Collection[SlotMeasure],
        arc_prices: Floats,
        row: Bools,
        days: tuple[int, int],
    ) -> None:
        self.graph = graph
        self.first, last = days
        self.days = last - self.first
        self._ward = ward
        self._choices = choices
        self._slots = ward.slots_of(*days)
        self._span = choices.layout.slots_of(*days)
        self._outside = row.copy()
        self._outside[self._slots] = False

        option, kinds = self._list_options(nurse, [choices.measure(measure) for measure in measures])
        chosen = choices.chosen(self._outside)
        kind_by_day = np.zeros(ward.days, dtype=np.int64)
        kind_by_day[choices.layout.day[chosen]] = graph.kind[chosen]
        first_states, _ = kernels.follow(graph, kind_by_day, 0, self.first, arc_prices)
        _, end_cost = kernels.follow(graph, kind_by_day, last, ward.days, arc_prices)
        option_start = np.searchsorted(self._option_day, np.arange(self.days + 1))
        self.window = PlanningWindow(
            self.first, int(first_states[0]), end_cost, arc_prices, option_start, kinds, option
        )
        states = np.diff(graph.state_start[self.first : last + 1])
        self.arcs_a_day = float(states @ graph.kinds[self.first : last]) / self.days

    def choice_prices(self, prices: Floats) -> Floats:
        """Takes the prices of the window's slots, and returns those of its choices."""
        return self._choices.add_up(prices, self._slots)

    def row_of(self, choices: Ints) -> Bools:
        """Takes a choice or NONE for each day, and returns the row of the window's slots."""
        chosen = np.zeros(len(self.window.option), dtype=bool)
        chosen[choices[choices != NONE]] = True
        return self._choices.row_of(chosen, self._slots)

    def path_of(self, row: Bools) -> Ints | None:
        """Takes a row of the window's slots. Returns each day's option, or None if the nurse has no such options."""
        chosen = self._choices.chosen(row, self._slots)
        path = self._day_off.copy()
        path[self._choices.layout.day[self._span][chosen] - self.first] = self.window.option[chosen]
        return None if (path == NONE).any() else path

    def resource(self, count: CountRule, price: float, spends: dict[SlotMeasure, tuple[Ints, int]]) -> CountResource:
        """Returns a count as a resource of the window, with this price for each unit beyond its limits.

        `spends` remembers the work for other counts of the same measure.
        """
        first = max(count.first - self.first, 0)
        last = min(count.last - self.first, self.days)
        starts = self.window.option_start
        if count.measure not in spends:
            spends[count.measure] = self._spend(self._choices.measure(count.measure))
        spend, unit = spends[count.measure]
        counts_weekends = count.measure.per == "weekend"
        if counts_weekends:
            # The Saturday before the count's first day is not its own.
            spend = spend.copy()
            spend[1, starts[first] : starts[first + 1]] = spend[0, starts[first] : starts[first + 1]]

        used = count.value(self._ward, self._outside) if last - first < count.last - count.first else 0
        low = (count.low - used) / unit
        high = (count.high - used) / unit
        if price == math.inf:
            low = float(np.ceil(low - 1e-9))
            high = float(np.floor(high + 1e-9))
        if low > 0 or last - first <= _LONGEST_EXACT_REACH or counts_weekends:
            so_far, ahead = kernels.reach(self.graph, self.window, spend, first, last)
        else:
            so_far = np.append(0, np.maximum.reduceat(spend[0], starts[:-1])[first:last].cumsum())
            ahead = so_far[-1] - so_far
        low = max(low, min(high, 0))
        high = min(high, max(float(ahead[0]), low))

        need = np.bincount(self._ward.day, self._ward.need, self._ward.days).astype(np.float64)
        busy = 1 + need[self.first + first : self.first + last]
        spend = spend[:, starts[first] : starts[last]].astype(np.min_scalar_type(spend.max(initial=0)))
        return CountResource(first, last, spend, low, high, price * unit, so_far, ahead, busy)

    def _list_options(self, nurse: int, measures: Collection[SlotMeasure]) -> tuple[Ints, Ints]:
        """Groups the choices into options. Returns each choice's option or NONE, and each option's kind of arc."""
        span = self._span
        day = self._choices.layout.day[span] - self.first
        allowed = np.flatnonzero(self._choices.allowed[nurse, span])
        free_days = np.flatnonzero(~self._choices.must_work[nurse, self.first : self.first + self.days])
        # A day off is listed like a choice of kind 0 that counts for nothing.
        nothing = np.zeros_like(free_days)
        days = np.concatenate([free_days, day[allowed]])
        kinds = np.concatenate([nothing, self.graph.kind[span][allowed]])
        key = days * (self.graph.kinds.max() + 1) + kinds
        for measure in measures:
            amounts = np.concatenate([nothing, measure.amounts[span][allowed]])
            key = key * (amounts.max() + 1) + amounts
            if key.max() > 2**31:
                key = np.unique(key, return_inverse=True)[1]
        _, examples, options = np.unique(key, return_index=True, return_inverse=True)
        option = np.full(len(day), NONE)
        option[allowed] = options[len(free_days) :]
        self._day_off = np.full(self.days, NONE)
        self._day_off[free_days] = options[: len(free_days)]
        self._option_day = days[examples]
        self._example = np.concatenate([nothing + NONE, allowed + span.start])[examples]
        return option, kinds[examples]

    def _spend(self, measure: SlotMeasure) -> tuple[Ints, int]:
        """Returns what each option adds to a measure on choices, by whether Saturday was worked, and in what unit."""
        amounts = np.append(measure.amounts, 0)[self._example]
        unit = int(np.gcd.reduce(amounts)) or 1
        spend = np.stack([amounts, amounts]) // unit
        if measure.per == "weekend":
            counted_before = np.isin(self._option_day - 1, self._option_day[amounts > 0])
            is_sunday = (self._option_day + self._ward.weekday(self.first)) % WEEK == SUNDAY
            spend[1, is_sunday & counted_before] = 0
        return spend, unit
