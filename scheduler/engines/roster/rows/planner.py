"""The cheapest legal row of one nurse, for any prices on the slots: a shortest path with resources.

The path runs through the nurse's graph, and each count that can bind is a resource, here called a resource.

1. A backward pass tabulates the cost to go by day, state, and the values of as many resources as fit: the *axes*.
2. Every other resource gets a Lagrange multiplier, so that the table remains a lower bound.
3. If the table's own best path keeps those other resources too, it is the answer. If not, a resource that it breaks
   becomes an axis; and where there is no room for that, a beam search that the table guides looks for a path.
"""

import math
from collections.abc import Sequence
from copy import copy
from dataclasses import replace
from itertools import compress
from typing import NamedTuple

import numpy as np

from scheduler.engines.roster.params import PlannerParams
from scheduler.engines.roster.rows import kernels
from scheduler.engines.roster.rows.kernels import NONE, PlanningWindow, ResourceTables, RowGraph
from scheduler.engines.roster.rows.relaxed import RelaxedPlanner
from scheduler.engines.roster.rows.resources import CountResource, axis_size, band, lay_axes
from scheduler.models.roster.layout import SATURDAY, SUNDAY, WEEK, Bools, Floats, Ints, WorkCounter
from scheduler.models.roster.rules import CountRule, Priority, SlotMeasure
from scheduler.models.roster.ward import Ward

BreachPrices = tuple[float, float]  # of high and of low policies


class PlannedRow(NamedTuple):
    row: Bools | None  # None when no legal row was found
    penalty: float  # the price of its breaches
    bound: float  # no legal row costs less, with its breaches; infinite when there is none


def fits_planner(ward: Ward, nurse: int) -> bool:
    """Whether the nurse works one slot a day at most, and a Saturday's work alone tells if a weekend has counted."""
    allowed, fixed, contract = ward.allowed[nurse], ward.fixed[nurse], ward.contracts[nurse]
    if (fixed & ~allowed).any() or (np.diff(ward.day[fixed]) == 0).any():
        return False
    if contract.shifts_per_day > 1 and (np.diff(ward.day[allowed]) == 0).any():
        return False
    saturday = allowed & ((ward.day + ward.first_weekday) % WEEK == SATURDAY)
    measures = {count.measure for count in contract.counts} | {share.measure for share in ward.shares}
    measures = {measure for measure in measures if measure.per == "weekend"}
    return not any(
        (ward.days_worked(saturday & (measure.amounts > 0)) & ward.days_worked(saturday & (measure.amounts == 0))).any()
        for measure in measures
    )


class RowPlanner:
    """Plans the days from `first` up to `last` of a row, and leaves its other days as they are.

    The window must not split a weekend. Prices and results count slots from the first of the window.
    """

    def __init__(
        self,
        ward: Ward,
        nurse: int,
        graph: RowGraph,
        counts: Sequence[CountRule],
        breach_prices: BreachPrices,
        row: Bools,
        days: tuple[int, int],
        params: PlannerParams,
    ) -> None:
        self._ward, self._graph, self._params = ward, graph, params
        self._first, self._last = days
        self._days = self._last - self._first
        self._span = ward.slots_of(*days)
        outside = row.copy()
        outside[self._span] = False
        prices = {Priority.MUST: math.inf, Priority.HIGH: breach_prices[0], Priority.LOW: breach_prices[1]}
        counts = [count for count in counts if count.first < self._last and count.last > self._first]
        counts = [count for count in counts if prices[count.priority] and count.cost]
        self._list_options(nurse, {count.measure for count in counts}, outside, np.array(breach_prices, dtype=float))
        resources = [self._resource(count, prices[count.priority] * count.cost, outside) for count in counts]
        self._spend_of.clear()
        binds = [resource.low > 0 or resource.high < resource.ahead[0] for resource in resources]
        self.binding = list(compress(counts, binds))
        self._listed = list(compress(resources, binds))
        self._resources = self._lay_lanes()
        self._has_planned = False
        self._narrowed = False
        self._no_room: set[int] = set()
        # A hard minimum is what a beam is worst at, so it is an axis from the start.
        self._axes = lay_axes(graph, self._window, [], None)
        self._on_axes: list[int] = []
        for number, resource in enumerate(self._listed):
            if resource.low > 0 and resource.price == math.inf:
                self._add_axis(number, insist=not self._on_axes)

    @property
    def seconds(self) -> float:
        """About how long a plan takes."""
        return 4e-5 + self._days * (4e-6 + 7e-10 * self._work(self._axes.most - self._axes.least))

    def plan(self, prices: Floats, known: float = math.inf) -> PlannedRow:
        """The cheapest row found. The `known` cost of a legal row, or of a mix of them, steadies the multipliers."""
        bound = -math.inf
        for _ in range(1 if self._has_planned else self._params.retries):
            planned = self._plan(prices, known)
            bound = max(bound, planned.bound)
            if planned.row is not None or bound == math.inf:
                break
        self._has_planned |= planned.row is not None
        return planned._replace(bound=-math.inf if self._narrowed else bound)

    def least(self, prices: Floats, count_work: WorkCounter) -> float:
        """A bound like that of `plan`. While it is below the cheapest row found, larger tables and beams raise it."""
        params = self._params
        planner, bound, cost = self, -math.inf, math.inf
        for step in range(1 + params.proof_steps):
            if count_work(planner.seconds) or self._narrowed:
                break
            if step == 1:
                planner = self.enlarged(params.proof_table_work, params.proof_beam_width)
            if step > 1:
                shorter = params.proof_step_decay * planner._params.multiplier_step
                planner._params = replace(planner._params, multiplier_step=shorter)
            row, penalty, least = planner.plan(prices, cost)
            bound, cost = max(bound, least), cost if row is None else min(cost, float(prices @ row) + penalty)
            if bound >= cost - 1e-9:
                break
        return bound

    def enlarged(self, table_work: int, beam_width: int | None = None) -> "RowPlanner":
        """A slower copy that finds cheaper rows."""
        planner, params = copy(self), self._params
        width = beam_width or params.beam_width
        planner._params = replace(params, table_work=table_work, largest_table_work=table_work, beam_width=width)
        planner._no_room = set()
        changing = {key: getattr(self._resources, key).copy() for key in ("multiplier", "on_axis")}
        planner._resources = self._resources._replace(**changing)
        return planner

    def relaxed(self) -> RelaxedPlanner:
        steps = np.array([max(int(resource.spend.max()), 1) for resource in self._listed], dtype=float)
        is_weekends = np.array([count.measure.per == "weekend" for count in self.binding], dtype=bool)
        seconds = 4e-5 + self._days * (1e-6 + 2e-9 * self._arcs_a_day)
        return RelaxedPlanner(self._graph, self._window, self._resources, steps, is_weekends, seconds)

    def penalty(self, row: Bools) -> float:
        """The price of a row's breaches, as `plan` counts it. It is infinite for a row that is not legal."""
        path = self._day_off.copy()
        path[self._ward.day[self._span][row] - self._first] = self._window.option[row]
        if (path == NONE).any() or (self._window.option[row] == NONE).any():
            return math.inf
        return kernels.breaches(self._graph, self._window, self._resources, path)[0]

    def _plan(self, prices: Floats, known: float) -> PlannedRow:
        graph, window, resources = self._graph, self._window, self._resources
        while True:
            cheapest, charged = kernels.charge(window, resources, prices)
            table = kernels.costs_to_go(graph, window, self._axes, charged)
            path, bound = kernels.beam(graph, window, resources, self._axes, charged, table, 0)
            if path[0] == NONE:
                return PlannedRow(None, 0.0, math.inf)
            penalty, values = kernels.breaches(graph, window, resources, path)
            if len(self._on_axes) == len(values):
                return PlannedRow(self._row(cheapest[path]), penalty, bound)
            excess = (values - values.clip(resources.low, resources.high)) * (1 - resources.on_axis)
            if not any(self._add_axis(number) for number in np.flatnonzero(excess).tolist()):
                break
        multiplier = resources.multiplier
        limits = np.where((multiplier > 0) | ((multiplier == 0) & (excess > 0)), resources.high, resources.low)
        credit = float(multiplier @ limits)
        row = self._row(cheapest[path])
        if prices @ row + penalty <= bound - credit + 1e-9:
            return PlannedRow(row, penalty, bound - credit)
        path, tighter = kernels.beam(graph, window, resources, self._axes, charged, table, self._params.beam_width)
        planned = PlannedRow(None, 0.0, tighter - credit)
        if path[0] != NONE:
            row = self._row(cheapest[path])
            planned = PlannedRow(row, kernels.breaches(graph, window, resources, path)[0], tighter - credit)
            known = min(known, float(prices @ row) + planned.penalty)
        gap = max(known - (bound - credit), 0.0) if known < math.inf else None
        self._step_multipliers(np.where((multiplier != 0) | (excess != 0), values - limits, 0), gap, prices)
        return planned

    def _row(self, slots: Ints) -> Bools:
        row = np.zeros(len(self._window.option), dtype=bool)
        row[slots[slots != NONE]] = True
        return row

    def _step_multipliers(self, slope: Floats, gap: float | None, prices: Floats) -> None:
        """One subgradient step of Polyak's length, for the next plan."""
        if not slope.any():
            return
        resources = self._resources
        spread = float(np.ptp(np.append(prices, 0))) or 1.0
        if gap is None:
            gap = 0.3 * spread * float(np.abs(slope).sum())
        step = self._params.multiplier_step * min(gap, spread * np.abs(slope).sum()) * slope / (slope @ slope)
        most = np.minimum(resources.price, 4 * spread)
        # A multiplier stops at 0 on its way from one limit to the other.
        upper = np.where((resources.multiplier >= 0) & self._has_upper, most, 0)
        lower = np.where((resources.multiplier <= 0) & (resources.low > 0), -most, 0)
        resources.multiplier[:] = (resources.multiplier + step).clip(lower, upper)

    def _list_options(self, nurse: int, measures: set[SlotMeasure], outside: Bools, breach_prices: Floats) -> None:
        ward, graph, span = self._ward, self._graph, self._span
        day = ward.day[span] - self._first
        fixed = ward.fixed[nurse, span]
        tied = np.bincount(day[fixed], minlength=self._days) > 0
        slots = np.flatnonzero(np.where(tied[day], fixed, ward.allowed[nurse, span]))
        free_days = np.flatnonzero(~tied)
        # A day off is listed like a slot of kind 0 that counts for nothing.
        days = np.concatenate([free_days, day[slots]])
        kinds = np.concatenate([np.zeros_like(free_days), graph.kind[span][slots]])
        key = days * (graph.kinds.max() + 1) + kinds
        for measure in measures:
            amounts = np.concatenate([np.zeros_like(free_days), measure.amounts[span][slots]])
            key = key * (amounts.max() + 1) + amounts
            if key.max() > 2**31:
                key = np.unique(key, return_inverse=True)[1]
        _, examples, options = np.unique(key, return_index=True, return_inverse=True)
        option = np.full(len(day), NONE)
        option[slots] = options[len(free_days) :]
        self._day_off = np.full(self._days, NONE)
        self._day_off[free_days] = options[: len(free_days)]
        self._option_day = days[examples]
        self._example = np.concatenate([np.full(len(free_days), NONE), slots + span.start])[examples]
        self._spend_of: dict[SlotMeasure, tuple[Ints, int]] = {}

        kind_by_day = np.zeros(ward.days, dtype=np.int64)
        kind_by_day[ward.day[outside]] = graph.kind[outside]
        starts, _ = kernels.follow(graph, kind_by_day, 0, self._first, breach_prices)
        _, end_cost = kernels.follow(graph, kind_by_day, self._last, ward.days, breach_prices)
        option_start = np.searchsorted(self._option_day, np.arange(self._days + 1))
        self._window = PlanningWindow(
            self._first, int(starts[0]), end_cost, breach_prices, option_start, kinds[examples], option
        )
        states = np.diff(graph.state_start[self._first : self._last + 1])
        self._arcs_a_day = float(states @ graph.kinds[self._first : self._last]) / self._days

    def _spend(self, measure: SlotMeasure) -> tuple[Ints, int]:
        """What each option adds to a measure, by whether Saturday was worked, and in what unit."""
        if measure not in self._spend_of:
            amounts = np.append(measure.amounts, 0)[self._example]
            unit = int(np.gcd.reduce(amounts)) or 1
            spend = np.stack([amounts, amounts]) // unit
            if measure.per == "weekend":
                counted_before = np.isin(self._option_day - 1, self._option_day[amounts > 0])
                is_sunday = (self._option_day + self._ward.weekday(self._first)) % WEEK == SUNDAY
                spend[1, is_sunday & counted_before] = 0
            self._spend_of[measure] = spend, unit
        return self._spend_of[measure]

    def _resource(self, count: CountRule, price: float, outside: Bools) -> CountResource:
        first = max(count.first - self._first, 0)
        last = min(count.last - self._first, self._days)
        starts = self._window.option_start
        spend, unit = self._spend(count.measure)
        if count.measure.per == "weekend":
            # The Saturday before the count's first day is not its own.
            spend = spend.copy()
            spend[1, starts[first] : starts[first + 1]] = spend[0, starts[first] : starts[first + 1]]
        used = count.value(self._ward, outside) if last - first < count.last - count.first else 0
        low, high = (count.low - used) / unit, (count.high - used) / unit
        if price == math.inf:
            low, high = float(np.ceil(low - 1e-9)), float(np.floor(high + 1e-9))
        if low > 0 or last - first <= 8 * WEEK or count.measure.per == "weekend":
            so_far, ahead = kernels.reach(self._graph, self._window, spend, first, last)
        else:
            so_far = np.append(0, np.maximum.reduceat(spend[0], starts[:-1])[first:last].cumsum())
            ahead = so_far[-1] - so_far
        low = max(low, min(high, 0))
        high = min(high, max(float(ahead[0]), low))
        need = np.bincount(self._ward.day, self._ward.need, self._ward.days).astype(np.float64)
        busy = 1 + need[self._first + first : self._first + last]
        spend = spend[:, starts[first] : starts[last]].astype(np.min_scalar_type(spend.max(initial=0)))
        return CountResource(first, last, spend, low, high, price * unit, so_far, ahead, busy)

    def _lay_lanes(self) -> ResourceTables:
        listed, starts = self._listed, self._window.option_start
        free_from: list[int] = []
        lanes = {}
        for number in sorted(range(len(listed)), key=lambda number: listed[number].first):
            lane = next((lane for lane, day in enumerate(free_from) if day <= listed[number].first), len(free_from))
            free_from[lane : lane + 1] = [listed[number].last]
            lanes[number] = lane
        spend = np.zeros((2, starts[-1], len(free_from)), dtype=np.int32)
        numbers = np.full((self._days, len(free_from)), NONE)
        ahead = np.zeros_like(numbers)
        for number, resource in enumerate(listed):
            spend[:, starts[resource.first] : starts[resource.last], lanes[number]] = resource.spend
            numbers[resource.first : resource.last, lanes[number]] = number
            ahead[resource.first : resource.last, lanes[number]] = resource.ahead[1:]
        self._has_upper = np.array([resource.high < resource.ahead[0] for resource in listed], dtype=bool)
        return ResourceTables(
            spend,
            numbers,
            ahead,
            last=np.array([resource.last - 1 for resource in listed], dtype=np.int64),
            low=np.array([resource.low for resource in listed], dtype=float),
            high=np.array([resource.high for resource in listed], dtype=float),
            price=np.array([resource.price for resource in listed], dtype=float),
            multiplier=np.zeros(len(listed)),
            on_axis=np.zeros(len(listed), dtype=np.int64),
        )

    @property
    def _band_width(self) -> int | None:
        return self._params.narrowest_band if self._narrowed else None

    def _work(self, positions: Ints) -> float:
        return self._arcs_a_day * float(positions.clip(min=0).mean())

    def _add_axis(self, number: int, insist: bool = False) -> bool:
        """Whether there was room for it."""
        resource = self._listed[number]
        if number in self._no_room or resource.last - resource.first < self._days:
            return False
        numbers = [*self._on_axes, number]
        resources = [self._listed[one] for one in numbers]
        least, most = band(resources[0], self._band_width)
        work = self._work(most - least) * math.prod(axis_size(one) for one in resources[1:])
        if work > self._params.table_work and not insist:
            self._no_room.add(number)
            return False
        if work > self._params.largest_table_work:
            least, most = band(resource, self._params.narrowest_band)
            if self._work(most - least) > self._params.largest_table_work:
                self._no_room.add(number)
                return False
            self._narrowed = True
        self._axes = lay_axes(self._graph, self._window, resources, self._band_width)
        self._on_axes = numbers
        self._resources.on_axis[number], self._resources.multiplier[number] = 1, 0.0
        return True
