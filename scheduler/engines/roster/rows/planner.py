"""The cheapest legal row of one nurse, for any prices on the slots: a resource-constrained shortest path.

The path runs through the nurse's graph, and each count that can bind is a resource.

1. A backward pass tabulates the cost to go by day, state, and the values of as many resources as fit: the *axes*.
2. Every other resource gets a Lagrange multiplier, so that the table remains a lower bound.
3. If the table's own best path keeps those other resources too, it is the answer. If not, a resource that it breaks
   becomes an axis. Where there is no room for that, a beam search that the table guides looks for a path.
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
from scheduler.engines.roster.rows.choices import DayChoices
from scheduler.engines.roster.rows.kernels import NONE, RowGraph
from scheduler.engines.roster.rows.options import RowOptions
from scheduler.engines.roster.rows.relaxed import RelaxedPlanner
from scheduler.engines.roster.rows.resources import axis_size, band, lay_axes, lay_lanes
from scheduler.models.roster.layout import Bools, Floats, Ints, WorkCounter
from scheduler.models.roster.rules import BreachPrices, CountRule, SlotMeasure, price_of
from scheduler.models.roster.ward import Ward

_CLOSE = 1e-9


class PlannedRow(NamedTuple):
    row: Bools | None  # None when no legal row was found
    penalty: float  # the price of its breaches
    bound: float  # no legal row costs less, with its breaches; infinite when there is none


class RowPlanner:
    """Plans one nurse on the `days` from a first up to a last. Their other days stay as in `row`.

    The days must not split a weekend. Prices and results have only the slots of those days.
    `binding` lists the counts that some path through the graph could break.
    """

    def __init__(
        self,
        ward: Ward,
        choices: DayChoices,
        nurse: int,
        graph: RowGraph,
        counts: Sequence[CountRule],
        breach_prices: BreachPrices,
        row: Bools,
        days: tuple[int, int],
        params: PlannerParams,
    ) -> None:
        self._params = params
        first, last = days
        counts = [count for count in counts if count.first < last and count.last > first]
        counts = [count for count in counts if price_of(count.priority, breach_prices) and count.cost]
        arc_prices = np.array([price_of(priority, breach_prices) for priority in ward.pattern_priorities], dtype=float)
        measures = dict.fromkeys(count.measure for count in counts)
        self._options = options = RowOptions(ward, choices, nurse, graph, measures, arc_prices, row, days)

        spends: dict[SlotMeasure, tuple[Ints, int]] = {}
        resources = [options.resource(one, price_of(one.priority, breach_prices) * one.cost, spends) for one in counts]
        binds = [resource.low > 0 or resource.has_upper_limit for resource in resources]
        self.binding = list(compress(counts, binds))
        self._resources = list(compress(resources, binds))
        self._tables = lay_lanes(options.window, self._resources)
        self._has_upper_limit = np.array([resource.has_upper_limit for resource in self._resources], dtype=bool)

        self._has_planned = False
        self._is_narrowed = False
        self._no_room: set[int] = set()
        self._on_axes: list[int] = []
        self._axes = lay_axes(graph, options.window, [], None)
        # A hard minimum is what a beam is worst at, so it is an axis from the start.
        for number, resource in enumerate(self._resources):
            if resource.low > 0 and resource.price == math.inf:
                self._add_axis(number, insist=not self._on_axes)

    @property
    def seconds(self) -> float:
        """About how long a plan takes."""
        return 4e-5 + self._options.days * (4e-6 + 7e-10 * self._work(self._axes.most - self._axes.least))

    def plan(self, prices: Floats, known: float = math.inf) -> PlannedRow:
        """Returns the cheapest row found at these prices, and a lower bound.

        `known` is the cost of some legal row, or of a fractional one. It steadies the multipliers.
        """
        bound = -math.inf
        for _ in range(1 if self._has_planned else self._params.retries):
            planned = self._plan(prices, known)
            bound = max(bound, planned.bound)
            if planned.row is not None or bound == math.inf:
                break
        self._has_planned |= planned.row is not None
        return planned._replace(bound=-math.inf if self._is_narrowed else bound)

    def least(self, prices: Floats, count_work: WorkCounter) -> float:
        """Returns a lower bound on a row's cost. While time lasts, larger tables and beams make it tight."""
        params = self._params
        planner = self
        bound = -math.inf
        cost = math.inf
        for step in range(1 + params.proof_steps):
            is_late = count_work(planner.seconds)
            if (is_late and (step or planner.seconds > params.quick_plan)) or self._is_narrowed:
                break
            if step == 1:
                planner = self.enlarged(params.proof_table_work, params.proof_beam_width)
            if step > 1:
                shorter = params.proof_step_decay * planner._params.multiplier_step
                planner._params = replace(planner._params, multiplier_step=shorter)
            planned = planner.plan(prices, cost)
            bound = max(bound, planned.bound)
            if planned.row is not None:
                cost = min(cost, float(prices @ planned.row) + planned.penalty)
            if bound >= cost - _CLOSE:
                break
        return bound

    def enlarged(self, table_work: int, beam_width: int | None = None) -> "RowPlanner":
        """Returns a slower copy of the planner, which finds cheaper rows."""
        planner = copy(self)
        width = beam_width or self._params.beam_width
        planner._params = replace(self._params, table_work=table_work, largest_table_work=table_work, beam_width=width)
        planner._no_room = set()
        tables = self._tables
        planner._tables = tables._replace(multiplier=tables.multiplier.copy(), on_axis=tables.on_axis.copy())
        return planner

    def relaxed(self) -> RelaxedPlanner:
        """Returns a far quicker planner, for which the counts have only prices."""
        steps = np.array([max(int(resource.spend.max()), 1) for resource in self._resources], dtype=float)
        is_weekends = np.array([count.measure.per == "weekend" for count in self.binding], dtype=bool)
        seconds = 4e-5 + self._options.days * (1e-6 + 2e-9 * self._options.arcs_a_day)
        return RelaxedPlanner(self._options, self._tables, steps, is_weekends, seconds)

    def penalty(self, row: Bools) -> float:
        """Returns the price of a row's breaches, as `plan` counts it. It is infinite for a row that is not legal."""
        path = self._options.path_of(row)
        return math.inf if path is None else self._breaches(path)[0]

    def _breaches(self, path: Ints) -> tuple[float, Floats]:
        return kernels.breaches(self._options.graph, self._options.window, self._tables, path)

    def _plan(self, prices: Floats, known: float) -> PlannedRow:
        """Makes one plan by the three steps at the top of this module, and then moves the multipliers."""
        options = self._options
        tables = self._tables
        choice_prices = options.choice_prices(prices)
        while True:
            cheapest, charged = kernels.charge(options.window, tables, choice_prices)
            table = kernels.costs_to_go(options.graph, options.window, self._axes, charged)
            path, bound = kernels.beam(options.graph, options.window, tables, self._axes, charged, table, 0)
            if path[0] == NONE:
                return PlannedRow(None, 0.0, math.inf)
            penalty, values = self._breaches(path)
            if len(self._on_axes) == len(values):
                return PlannedRow(options.row_of(cheapest[path]), penalty, bound)
            excess = (values - values.clip(tables.low, tables.high)) * (1 - tables.on_axis)
            if not any(self._add_axis(number) for number in np.flatnonzero(excess).tolist()):
                break

        # The table charged each multiplier for every unit, so the units up to the limit are credited back.
        multiplier = tables.multiplier
        limits = np.where((multiplier > 0) | ((multiplier == 0) & (excess > 0)), tables.high, tables.low)
        credit = float(multiplier @ limits)
        row = options.row_of(cheapest[path])
        if prices @ row + penalty <= bound - credit + _CLOSE:
            return PlannedRow(row, penalty, bound - credit)

        width = self._params.beam_width
        path, tighter = kernels.beam(options.graph, options.window, tables, self._axes, charged, table, width)
        planned = PlannedRow(None, 0.0, tighter - credit)
        if path[0] != NONE:
            row = options.row_of(cheapest[path])
            planned = PlannedRow(row, self._breaches(path)[0], tighter - credit)
            known = min(known, float(prices @ row) + planned.penalty)
        gap = max(known - (bound - credit), 0.0) if known < math.inf else None
        subgradient = np.where((multiplier != 0) | (excess != 0), values - limits, 0)
        self._step_multipliers(subgradient, gap, prices)
        return planned

    def _step_multipliers(self, subgradient: Floats, gap: float | None, prices: Floats) -> None:
        """Takes one subgradient step of Polyak's length, for the next plan. `gap` is None if no row is known."""
        if not subgradient.any():
            return
        tables = self._tables
        spread = float(np.ptp(np.append(prices, 0))) or 1.0
        largest_gap = spread * float(np.abs(subgradient).sum())
        gap = 0.3 * largest_gap if gap is None else min(gap, largest_gap)
        step = self._params.multiplier_step * gap * subgradient / (subgradient @ subgradient)
        most = np.minimum(tables.price, 4 * spread)
        # A multiplier stops at 0 on its way from one limit to the other.
        upper = np.where((tables.multiplier >= 0) & self._has_upper_limit, most, 0)
        lower = np.where((tables.multiplier <= 0) & (tables.low > 0), -most, 0)
        tables.multiplier[:] = (tables.multiplier + step).clip(lower, upper)

    @property
    def _band_width(self) -> int | None:
        return self._params.narrowest_band if self._is_narrowed else None

    def _work(self, positions: Ints) -> float:
        """Returns the table entries that are read for each day, given the number of positions on each day."""
        return self._options.arcs_a_day * float(positions.clip(min=0).mean())

    def _add_axis(self, number: int, insist: bool = False) -> bool:
        """Makes a resource an axis of the table, and returns whether there was room for it."""
        resource = self._resources[number]
        if number in self._no_room or resource.last - resource.first < self._options.days:
            return False
        numbers = [*self._on_axes, number]
        resources = [self._resources[one] for one in numbers]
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
            self._is_narrowed = True
        self._axes = lay_axes(self._options.graph, self._options.window, resources, self._band_width)
        self._on_axes = numbers
        self._tables.on_axis[number] = 1
        self._tables.multiplier[number] = 0.0
        return True
