"""Values a bundle for an agent with wants: by the best placement of the agent's own wants in it.

A knapsack bound shows for most bundles that they are not envied. The others are valued exactly, by branch and bound or
with an integer program.
"""

from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from scheduler.engines.booking.best_alone import are_regular, best_alone, best_choice, knapsack_bounds
from scheduler.engines.booking.params import PARAMS
from scheduler.models.booking.aims import SHORTFALL
from scheduler.models.booking.blocks import NOTHING, Blocks, groups, keyed
from scheduler.models.booking.data import BookingData, runs_past_midnight
from scheduler.models.booking.rules import fitting, is_allowed
from scheduler.models.program import Bools, Floats, Ints, ranges
from scheduler.search.clock import SearchClock

_APART = 1e-8


class _Item(NamedTuple):
    """An option in the form that branching needs. A series is known by its first booking."""

    demand: float
    wanted: float
    length: float
    rate: float
    start: float
    day: float
    want: float
    days_apart: float
    time_apart: float

    def clashes_with(self, other: "_Item") -> bool:
        """Returns whether the two overlap, or are too close for the want that they share."""
        distance = max(self.start - other.start - other.length, other.start - self.start - self.length)
        if self.want != other.want:
            return distance < -_APART
        return distance < self.time_apart - _APART or abs(self.day - other.day) < self.days_apart


class BundleValuation:
    """Takes data with raw values and no past. `clock` limits the time of every exact valuation.

    `options` are those that can add value, sorted by demand and then by falling value per hour. `values` are theirs.
    `alone` has the value of each agent's best schedule alone.
    """

    def __init__(self, data: BookingData, clock: SearchClock) -> None:
        self.data, self._clock, wants = data, clock, data.wants
        # A change of seat ends a run, so `max_block` binds touching bookings only where there is one seat.
        self._rules = replace(data, max_block=np.where(self._has_several_seats, np.inf, data.max_block))
        seconds = max(PARAMS.best_alone_share * clock.remaining, PARAMS.grace_seconds)
        self.alone = best_alone(data, self._rules, clock.within(seconds))
        is_regular = are_regular(data, data.options)
        options = data.options[is_regular]
        values, demand = data.option_values[is_regular], wants.demand_of(options, data.clock)
        order = np.lexsort((-values / options.length, demand))
        order = order[(values[order] > 0) & _fit_alone(data, options)[order]]
        self.options, self.values, self._demand = options[order], values[order], demand[order]
        self._by_layer = _Index(data, self.options, by_want=False)
        self._bundles: dict[bytes, tuple[Ints, Floats, dict[int, tuple[tuple[int, ...], bool]]]] = {}
        self._matchings: dict[tuple[int, int], list[list[tuple[int, int, float]]]] = {}

    def spread(self, options: Ints) -> tuple[Ints, Blocks]:
        """Returns all dates of the options at these positions, as `BookingData.spread` does."""
        return self.data.spread(self.options[options])

    def ceilings(self, bundle: Blocks) -> Floats:
        """Returns for each viewer a value that no placement in the bundle exceeds."""
        return self._look_at(bundle)[1]

    def place(self, viewer: int, bundle: Blocks) -> tuple[tuple[int, ...], bool]:
        """Returns the options of the viewer's best placement in the bundle, and whether that is proven the best."""
        inside, _, placements = self._look_at(bundle)
        if viewer not in placements:
            own = inside[self.options.agent[inside] == viewer]
            taken, is_exact = self._place_by_branching(own.tolist()), True
            if taken is None or (len(taken) > 1 and not self._is_simple[viewer] and not self._keeps_rules(taken)):
                seconds = max(PARAMS.placement_share * self._clock.budget.seconds, PARAMS.grace_seconds)
                effort = self._clock.effort(seconds)
                is_taken, is_exact = best_choice(self._rules, self.options[own], [self.values[own]], effort)
                taken = own[is_taken].tolist()
            placements[viewer] = tuple(taken), is_exact
        return placements[viewer]

    def _place_by_branching(self, options: list[int]) -> list[int] | None:
        """Returns the best of one agent's sorted options that do not clash, or None if there are too many to try.

        Caps, rests and runs are not looked at, so no true placement is worth more.
        """
        if len(options) < 2 or len(options) > PARAMS.most_branched_options:
            return options if len(options) < 2 else None
        items = [_Item(*row) for row in self._table[options].tolist()]
        later = [0.0] * (len(items) + 1)  # the most that the demands after each item's own can add
        for k in range(len(items) - 2, -1, -1):
            following = items[k + 1]
            later[k] = later[k + 1] + (following.demand != items[k].demand) * following.wanted * following.rate
        best: tuple[float, list[int]] = (0.0, [])
        nodes = 0

        def branch(first: int, taken: list[int], value: float) -> None:
            nonlocal best, nodes
            best = max(best, (value, taken))
            for k in range(first, len(items)):
                item, nodes = items[k], nodes + 1
                left = item.wanted - sum([items[j].length for j in taken if items[j].demand == item.demand])
                if nodes > PARAMS.most_branching_nodes or value + left * item.rate + later[k] <= best[0] * (1 + 1e-13):
                    return
                if item.length <= left + _APART and not any(item.clashes_with(items[j]) for j in taken):
                    branch(k + 1, [*taken, k], value + item.rate * item.length)

        branch(0, [], 0.0)
        return None if nodes > PARAMS.most_branching_nodes else [options[k] for k in best[1]]

    def _keeps_rules(self, taken: list[int]) -> bool:
        return is_allowed(self._rules, self.options[np.array(taken)])

    @cached_property
    def _table(self) -> Floats:
        """The fields of `_Item`, with a row for each option."""
        wants, options = self.data.wants, self.options
        amounts = self._demand, wants.time[self._demand], options.length, self.values / options.length
        times = options.start, self.data.clock.day(options.start)
        return np.column_stack(
            [*amounts, *times, options.want, wants.days_apart[options.want], wants.time_apart[options.want]]
        )

    @cached_property
    def _is_simple(self) -> Bools:
        """By agent: whether branching knows all its rules."""
        data = self.data
        has_more = [data.counts_bookings, data.max_block.min(axis=1) < data.most_held]
        has_more += [cap.most.min(axis=1) < data.most_held for cap in data.caps]
        return ~np.any([*has_more, np.bincount(data.wants.agent, data.wants.recurring, data.agents) > 0], axis=0)

    def _look_at(self, bundle: Blocks) -> tuple[Ints, Floats, dict[int, tuple[tuple[int, ...], bool]]]:
        """Returns the options that lie in a bundle, its `ceilings`, and the placements found in it so far.

        Pieces that touch are joined, also across the seats of a resource.
        """
        data, key = self.data, bundle.layer.tobytes() + bundle.start.tobytes() + bundle.end.tobytes()
        if (known := self._bundles.get(key)) is not None:
            return known
        joined = Blocks(bundle.agent, data.first_seat[bundle.layer], bundle.start, bundle.end).tidy(2 * data.tolerance)
        _, inside = self._by_layer.inside(data.valued_on[joined.layer], np.zeros(len(joined), np.int64), joined)
        known = inside, knapsack_bounds(data, self.options[inside], self.values[inside], self._demand[inside]), {}
        if len(self._bundles) > PARAMS.most_cached_bundles:
            self._bundles = {}
        self._bundles[key] = known
        return known

    def best_inside(self, want: Ints, column: Ints, blocks: Blocks) -> tuple[Ints, Floats]:
        """Takes blocks that belong to columns, and the viewer's `want` for each block.

        Returns the columns in which an option for the want fits, and the value of the best such option in each.
        """
        layer = want * len(self.data.layers) + self.data.valued_on[blocks.layer]
        column, option = self._by_want.inside(layer, column, blocks)
        first = np.flatnonzero(np.diff(column, prepend=-1))
        return column[first], np.maximum.reduceat(self.values[option], first) if len(first) else np.zeros(0)

    @cached_property
    def _by_want(self) -> "_Index":
        return _Index(self.data, self.options, by_want=True)

    def matching(self, viewer: int, holder: int) -> list[list[tuple[int, int, float]]]:
        """Returns ways for the viewer to put its wants in the holder's bookings, wherever those are.

        Each way is a list of the viewer's want, the holder's want, and the part of its bookings that can be used.
        """
        if (viewer, holder) not in self._matchings:
            wants, is_free = self.data.wants, self._is_as_free(viewer, holder)
            longest_first = np.argsort(-wants.length, kind="stable")
            spare = longest_first[wants.agent[longest_first] == viewer].tolist()
            pairs = []
            for theirs in longest_first[wants.agent[longest_first] == holder].tolist():
                if fits := [mine for mine in spare if wants.length[mine] <= (wants.length[theirs] or np.inf)]:
                    spare.remove(fits[0])
                    pairs.append((fits[0], theirs, self._usable_part(fits[0], theirs, is_free)))
            self._matchings[viewer, holder] = [pairs] if is_free or not pairs else [[pair] for pair in pairs]
        return self._matchings[viewer, holder]

    def _usable_part(self, mine: int, theirs: int, is_free: bool) -> float:
        """Returns the part of the holder's bookings for one want that the viewer's want can surely use.

        If it can use t of m bookings, the best t are worth at least t/m of them all.
        """
        wants = self.data.wants
        own, other = (wants.demand_want == want for want in (mine, theirs))
        length = max(wants.length[mine], wants.length[theirs])
        is_aligned = (
            is_free
            and wants.recurring[mine] == wants.recurring[theirs]
            and wants.days_apart[mine] <= wants.days_apart[theirs]
            and wants.time_apart[mine] <= wants.time_apart[theirs]
            and np.array_equal([wants.low[own], wants.high[own]], [wants.low[other], wants.high[other]])
        )
        if not length:
            return float(is_aligned and (wants.time[own] >= wants.time[other]).all())
        bookings = np.maximum(np.floor(wants.time[other] / length + 1e-6), 1)
        if not is_aligned:
            return 1 / max(float(bookings.sum()), 1.0)
        usable = np.maximum(np.floor(wants.time[own] / (wants.length[mine] or length) + 1e-6), 1)
        return float((usable / bookings).min(initial=1.0))

    def _is_as_free(self, viewer: int, holder: int) -> bool:
        """Returns whether the viewer's rules let it hold a part of each of the holder's bookings, all at once."""
        data, most = self.data, self.data.most_held[viewer]
        is_shorter = (data.max_block[holder] <= data.max_block[viewer]) & ~self._has_several_seats
        return bool(
            self._is_by_day
            and (is_shorter | (data.max_block[viewer] >= most)).all()
            and all(rest.agents[holder] for rest in data.rests if rest.agents[viewer] and rest.aim == SHORTFALL)
            and all(
                (cap.most[viewer] >= np.minimum(cap.most[holder], np.inf if cap.of_bookings else most)).all()
                for cap in data.caps
            )
        )

    @cached_property
    def _has_several_seats(self) -> Bools:
        return np.bincount(self.data.first_seat)[self.data.first_seat] > 1

    @cached_property
    def _is_by_day(self) -> bool:
        return not runs_past_midnight(self.data)


class _Index:
    """Finds the options that lie within blocks."""

    def __init__(self, data: BookingData, options: Blocks, by_want: bool) -> None:
        source, spread = data.spread(options)
        keys = keyed(spread.layer + by_want * spread.want * len(data.layers), spread.start)
        order = np.lexsort((keys.imag, keys.real))
        self._keys, self._option, self._end = keys[order], source[order], spread.end[order]
        self._sizes, self._slack = np.bincount(source), 2 * data.tolerance

    def inside(self, layer: Ints, region: Ints, blocks: Blocks) -> tuple[Ints, Ints]:
        """Returns each pair of a region and an option with all its dates in that region, sorted.

        `region` numbers the blocks: those with one number form a region.
        """
        sides = (np.searchsorted(self._keys, keyed(layer, side - self._slack)) for side in (blocks.start, blocks.end))
        block, found = ranges(*sides)
        fits = self._end[found] <= blocks.end[block] + self._slack
        width = max(len(self._sizes), 1)
        codes, dates = np.unique(region[block[fits]] * width + self._option[found[fits]], return_counts=True)
        regions, options = np.divmod(codes[dates == self._sizes[codes % width]], width)
        return regions, options


def _fit_alone(data: BookingData, options: Blocks) -> Bools:
    """Returns which options could be held if nothing else were.

    Only a cap can forbid that, or a series whose dates are too close to each other.
    """
    if data.caps or (
        len(data.occurrences) and (data.rests or data.wants.days_apart.any() or data.wants.time_apart.any())
    ):
        fits = np.ones(len(options), dtype=bool)
        for own in groups(options.agent):
            fits[own] = fitting(data, NOTHING, options[own])
        return fits
    return np.ones(len(options), dtype=bool)
