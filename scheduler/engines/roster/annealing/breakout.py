"""The breakout method (Morris, 1993): the price of each fault grows for as long as the fault lasts.

The last few faults of a roster are those that no small change cures without making another. Once a fault is dear
enough, it is traded for a fresh and cheaper one, until one comes up that has a cure. Prices fall back slowly.
A fault may also wander, as one extra nurse does from day to day. So all the prices of its kind grow a little too.
As in WalkSAT (Selman, Kautz and Cohen, 1994), many of the changes are tried where the faults are.
"""

from collections.abc import Callable, Collection
from typing import NamedTuple

import numpy as np

from scheduler.engines.roster.annealing.annealer import RosterAnnealer
from scheduler.engines.roster.annealing.kernel import ANY, NO_ENVY
from scheduler.engines.roster.params import BreakoutParams
from scheduler.models.roster.layout import Bools, Floats, Ints
from scheduler.models.roster.rules import SOFT, Priority
from scheduler.models.roster.ward import ROUNDING

_PATTERN_REACH = 3  # a change to mend a pattern is tried on the day that completes it, or up to two days before


class _Faults(NamedTuple):
    """The present faults of one kind. `is_fault` has the shape of that kind's prices.

    `nurses` and `days` are where a change might cure them. Either may be ANY.
    """

    is_fault: Bools
    nurses: Ints | int
    days: Ints | int


class _FaultKind:
    """`prices` is the kernel's own array, and `find` returns the present faults."""

    def __init__(self, prices: Floats, find: Callable[[], _Faults]) -> None:
        self.find = find
        self._prices = prices
        self._first_prices = prices.copy()
        self._factors = np.ones_like(prices)
        self._common_factor = 1.0

    def move_prices(self, is_fault: Bools, step: float, params: BreakoutParams) -> None:
        """Raises the prices of these faults, and lets the other prices fall back."""
        self._factors = 1 + params.decay * (self._factors - 1) + step * is_fault
        if is_fault.any():
            self._common_factor += params.kind_step
        else:
            self._common_factor = 1 + params.kind_decay * (self._common_factor - 1)
        self._prices[:] = self._first_prices * self._common_factor * self._factors


class Breakout:
    """Adapts an annealer's prices and focus.

    A fault is a broken hard rule, or anything that adds to one of the `aims`, which are given by name.
    """

    def __init__(
        self, annealer: RosterAnnealer, aims: Collection[str], rng: np.random.Generator, params: BreakoutParams
    ) -> None:
        self._state = state = annealer.state
        self._tables = tables = annealer.tables
        self._rng = rng
        self._params = params
        ward = tables.ward
        demands = state.demands
        self._demand_days = np.full(len(demands.beyond), ANY)
        self._demand_days[demands.demand] = np.repeat(tables.day_of_choice, np.diff(demands.start))
        self._mover_of = np.full(ward.nurses + 1, ANY)  # the last entry turns ANY into ANY
        self._mover_of[tables.movers] = np.arange(len(tables.movers))
        watched = {Priority.MUST, *(priority for priority, name in SOFT.items() if name in aims)}
        of_patterns = np.array([priority in watched for priority in ward.pattern_priorities], dtype=float)
        self._is_faulty_arc = tables.arc_costs @ of_patterns > 0
        self._watches_count = np.array([count.priority in watched for _, count in tables.counts], dtype=bool)
        self._watches_coupled = np.array([count.priority in watched for count in ward.coupled], dtype=bool)
        self._watched_shares = [number for number, share in enumerate(ward.shares) if share.priority in watched]
        self._level_prices()

        self._kinds = [
            _FaultKind(state.paths.weight, self._matched_patterns),
            _FaultKind(state.counts.limits[:, 2], self._broken_counts),
            _FaultKind(state.coupled.limits[:, 2], self._broken_coupled),
            _FaultKind(state.shares.price, self._missed_dues),
        ]
        if "gaps" in aims:
            self._kinds.append(_FaultKind(demands.under, lambda: self._missed_demands(-demands.under)))
        if "extra" in aims:
            self._kinds.append(_FaultKind(demands.over, lambda: self._missed_demands(demands.over)))
        if "unfairness" in aims:
            self._kinds.append(_FaultKind(state.fairness.weight, self._unfair_pairs))

    def update(self, step: float, focus: float) -> int:
        """Moves the prices and the focus, and returns the number of faults.

        A fault's price grows by `step` times its first price. The part `focus` of the changes goes to the faults.
        """
        count = 0
        places = []
        for kind in self._kinds:
            faults = kind.find()
            kind.move_prices(faults.is_fault, step, self._params)
            if found := int(np.count_nonzero(faults.is_fault)):
                count += found
                places.append(np.column_stack(np.broadcast_arrays(self._mover_of[faults.nurses], faults.days)))
        lines = self._state.cells.focus
        lines[:] = ANY
        if places:
            focused = int(focus * len(lines))
            lines[:focused] = self._rng.choice(np.concatenate(places), focused)
        return count

    def _level_prices(self) -> None:
        """Gives each soft rule that is watched the same first price for a breach by one shift.

        None of them is to be breached in the end, so what a breach costs does not matter.
        """
        state = self._state
        price = self._params.breach_price
        paths = state.paths
        paths.arc_cost[self._is_faulty_arc] = price
        paths.paid[:] = paths.arc_cost[self._arcs()]
        counts = state.counts
        largest = np.maximum(counts.amounts.max(axis=1, initial=0), 1)[counts.windows[:, 0]]
        is_soft = self._watches_count & np.isfinite(counts.limits[:, 2])
        counts.limits[is_soft, 2] = price / largest[is_soft]
        ward = self._tables.ward
        for number in np.flatnonzero(self._watches_coupled).tolist():
            count = ward.coupled[number]
            of_count = self._params.hard_price if count.priority is Priority.MUST else price
            state.coupled.limits[number, 2] = of_count / max(*(one.amounts.max() for one in count.measures), 1)
        for number in self._watched_shares:
            share = ward.shares[number]
            state.shares.price[number] = price / abs(share.unit) / max(share.measure.amounts.max(), 1)

    def _arcs(self) -> Ints:
        """Returns the arc that each nurse takes on each day."""
        paths = self._state.paths
        kinds = np.take_along_axis(paths.kind, self._state.cells.choice, axis=1)
        arcs: Ints = paths.arc_start + paths.state[:, :-1] * paths.kinds + kinds.astype(np.int64)
        return arcs

    def _matched_patterns(self) -> _Faults:
        # A nurse without a graph has no kinds of arc.
        is_fault = self._is_faulty_arc[self._arcs()] & (self._state.paths.kinds > 0)
        nurses, days = np.nonzero(is_fault)
        return _Faults(is_fault, nurses, (days - self._rng.integers(_PATTERN_REACH, size=len(days))).clip(min=0))

    def _broken_counts(self) -> _Faults:
        counts = self._state.counts
        is_fault = self._watches_count & _is_outside(counts.value, counts.limits[:, 0], counts.limits[:, 1])
        _, first, last, _, nurses = counts.windows[is_fault].T
        is_short = last - first < self._tables.ward.days
        return _Faults(is_fault, nurses, np.where(is_short, self._rng.integers(first, last), ANY))

    def _broken_coupled(self) -> _Faults:
        coupled = self._state.coupled
        is_fault = self._watches_coupled & _is_outside(coupled.value, coupled.limits[:, 0], coupled.limits[:, 1])
        starts = coupled.people_start[is_fault]
        first, last = coupled.windows[is_fault, :2].T
        nurses = coupled.people[self._rng.integers(starts[:, 0], starts[:, -1])]
        return _Faults(is_fault, nurses, self._rng.integers(first, last))

    def _missed_dues(self) -> _Faults:
        held = self._state.shares.held
        is_fault = np.zeros(held.shape, dtype=bool)
        for number in self._watched_shares:
            share = self._tables.ward.shares[number]
            own = held[number, share.nurses]
            is_fault[number, share.nurses] = _is_outside(own, *share.limits(own.sum()))
        return _Faults(is_fault, np.nonzero(is_fault)[1], ANY)

    def _missed_demands(self, signed_prices: Floats) -> _Faults:
        is_fault = self._state.demands.beyond * signed_prices > ROUNDING
        return _Faults(is_fault, ANY, self._demand_days[is_fault])

    def _unfair_pairs(self) -> _Faults:
        fairness = self._state.fairness
        is_fault = np.zeros(fairness.weight.shape, dtype=bool)
        if len(fairness.worth):
            is_fault = fairness.seen.T * fairness.ratios + fairness.carried - fairness.own[:, None] > NO_ENVY
        np.fill_diagonal(is_fault, fairness.floors - fairness.own > NO_ENVY)
        return _Faults(is_fault, np.concatenate(np.nonzero(is_fault)), ANY)


def _is_outside(values: np.ndarray, low: Floats, high: Floats) -> Bools:
    return (values < low - ROUNDING) | (values > high + ROUNDING)
