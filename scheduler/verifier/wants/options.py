"""Lists every booking and series that could serve an agent's wants, were it alone."""

import datetime as dt
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from scheduler import limits as size
from scheduler.problem.demand import Demand, Wanted
from scheduler.problem.fixed_meetings import fixed_times
from scheduler.problem.intervals import Interval
from scheduler.problem.series import regular_series
from scheduler.verifier.room_limits import Limits
from scheduler.verifier.wants.packing import FixedSpan, WantCandidate
from scheduler.verifier.worth import TimeValues

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]

_OPTION = np.dtype(
    [(name, np.int64) for name in ("want", "quota", "resource", "day", "fixed", "candidate")]
    + [(name, np.float64) for name in ("start", "end", "value")]
)
_FEW = 100  # options, which are not worth thinning out
_DIGITS = 7  # to which times are compared


def ranges(lows: Integers, highs: Integers) -> tuple[Integers, Integers]:
    """Returns every number from each low up to its high, and which of the ranges each number is from."""
    counts = np.maximum(highs - lows, 0)
    source = np.repeat(np.arange(len(lows)), counts)
    return np.arange(counts.sum()) - (np.cumsum(counts) - counts - lows)[source], source


def groups(*keys: Floats | Integers) -> Integers:
    """Numbers the distinct combinations of keys from 0."""
    order = np.lexsort(keys)
    is_new = np.zeros(len(order), dtype=bool)
    for key in keys:
        is_new[1:] |= key[order][1:] != key[order][:-1]
    numbers = np.empty(len(order), dtype=np.int64)
    numbers[order] = np.cumsum(is_new)
    return numbers


class Dates:
    """Gives the date and the time of day of many moments at once."""

    def __init__(self, demand: Demand) -> None:
        self._clock = clock = demand.clock
        first, last = (0, 0) if clock.is_plain else (clock.datetime(time).toordinal() for time in clock.horizon)
        self._first = first
        days = () if clock.is_plain else range(first, last + 2)
        self._midnights = np.array([clock.midnight(dt.date.fromordinal(day)) for day in days])

    def ordinals(self, times: Floats) -> Integers:
        if self._clock.is_plain:
            return np.zeros(len(times), dtype=np.int64)
        return np.searchsorted(self._midnights, times + 10.0**-_DIGITS).astype(np.int64) - 1 + self._first

    def times_of_day(self, times: Floats) -> Floats:
        days = self.ordinals(times) - self._first
        hours = times - self._midnights[days]
        for i in np.flatnonzero(np.diff(self._midnights)[days] != 24):
            moment = self._clock.datetime(times[i])
            hours[i] = moment.hour + moment.minute / 60 + (moment.second + moment.microsecond / 1e6) / 3600
        return hours.round(_DIGITS)


@dataclass
class BookingOptions:
    """The bookings that could serve one agent's wants.

    `table` has a row for each, in order of resource and start. The rows of one series have the same `candidate`.
    """

    resources: Sequence[str]
    table: NDArray[np.void]

    def __post_init__(self) -> None:
        self._sizes = np.bincount(self.table["candidate"])
        self.has_series = bool(self._sizes.max(initial=0) > 1)

    def whole(self, rows: Integers) -> Integers:
        """Returns the rows without those of a series that has only some of its dates among them."""
        if not self.has_series:
            return rows
        candidates = self.table["candidate"][rows]
        return rows[np.bincount(candidates)[candidates] == self._sizes[candidates]]

    def of(self, candidates: Sequence[WantCandidate]) -> list[WantCandidate]:
        """Returns the same candidates, each with all of its bookings."""
        order, firsts = self._by_candidate
        rows = [order[firsts[candidate.number] : firsts[candidate.number + 1]] for candidate in candidates]
        return self.candidates(np.concatenate(rows)) if rows else []

    @cached_property
    def _by_candidate(self) -> tuple[Integers, Integers]:
        return np.argsort(self.table["candidate"], kind="stable"), np.append(0, np.cumsum(self._sizes))

    @cached_property
    def sample(self) -> tuple["BookingOptions", Flags]:
        """Lets one date stand for each series. Returns a copy of the options, and a mask of the rows that stand.

        In the copy, each row has the value of its whole candidate. The chosen rows lie in one week as far as possible.
        """
        weeks = (self.table["day"] - 1) // 7
        fullest = np.bincount(weeks - weeks.min()).argmax() + weeks.min()
        order = np.lexsort((weeks != fullest, self.table["candidate"]))
        stands = np.zeros(len(order), dtype=bool)
        stands[order[np.diff(self.table["candidate"][order], prepend=-1) > 0]] = True
        table = self.table.copy()
        table["value"] = np.bincount(table["candidate"], table["value"])[table["candidate"]]
        return BookingOptions(self.resources, table), stands

    def best_rooms(self, rows: Integers, count: int, singled_out: Flags) -> Integers:
        """Returns the rows that are needed: of single bookings that differ only in their room, the best `count`.

        Fixed bookings are all kept, and so are those in a room that a rule has `singled_out`.
        """
        if len(rows) < _FEW:
            return rows
        is_kept = singled_out[self.table["resource"][rows]] | (self.table["fixed"][rows] >= 0)
        others = rows[~is_kept]
        wants, starts, ends, values = (self.table[key][others] for key in ("want", "start", "end", "value"))
        order = np.lexsort((-values, ends.round(_DIGITS), starts.round(_DIGITS), wants))
        keys = np.array([wants, starts.round(_DIGITS), ends.round(_DIGITS)])[:, order]
        is_behind = np.zeros(len(order), dtype=bool)
        is_behind[count:] = (keys[:, count:] == keys[:, :-count]).all(axis=0)
        return np.concatenate([rows[is_kept], others[order[~is_behind]]])

    def candidates(self, rows: Integers) -> list[WantCandidate]:
        table = self.table.take(rows[np.argsort(self.table["candidate"][rows], kind="stable")])
        spans = list(zip(*(table[key].tolist() for key in ("start", "end", "day", "fixed")), strict=True))
        values, numbers = table["value"].tolist(), table["candidate"].tolist()
        wants, quotas, resources = (table[key].tolist() for key in ("want", "quota", "resource"))
        edges = [r for r in range(len(rows)) if r == 0 or numbers[r] != numbers[r - 1]]
        return [
            WantCandidate(
                want=wants[r],
                quota=quotas[r],
                resource=self.resources[resources[r]],
                time=spans[r][1] - spans[r][0],
                value=sum(values[r:beyond]),
                spans=tuple(spans[r:beyond]),
                number=numbers[r],
            )
            for r, beyond in pairwise([*edges, len(rows)])
        ]


class OptionMaker:
    """Makes the table of one agent's options. Where there is no step, bookings start on the problem's grain."""

    def __init__(self, demand: Demand, dates: Dates, limits: Limits, agent: str) -> None:
        self._demand, self._dates, self._limits, self._agent = demand, dates, limits, agent
        self._wants = demand.wants[agent]
        self._resources = list(demand.resources)
        self._extra = set(fixed_times(demand, agent, only_extra=True))
        self._common_values = TimeValues(demand, agent)
        self._own_values = {w.index: TimeValues(demand, agent, w.preferences) for w in self._wants if w.preferences}

    def values_for(self, want: int) -> TimeValues:
        """Returns what time is worth when it serves the want with this number."""
        return self._own_values.get(want, self._common_values)

    def options(
        self,
        within: dict[str, list[Interval]] | None = None,
        fixed: Sequence[FixedSpan] = (),
        uninterrupted: bool = False,
    ) -> BookingOptions:
        """Returns the table of options, with the `fixed` bookings among them.

        With `within`, options lie only there, and start on the grain as it runs from each end of those intervals too.
        With `uninterrupted`, a series skips no date for another agent's fixed booking.
        """
        tables = [np.zeros(0, _OPTION)]
        made: dict[object, NDArray[np.void]] = {}
        for r, resource in enumerate(self._resources):
            wants = [want for want in self._wants if resource in want.resources]
            if not wants or (within is not None and resource not in within):
                continue
            parts = self._demand.usable(self._agent, resource)
            shifts = [0.0]
            if within is not None:
                parts = _intersection(parts, within[resource])
                shifts += [time for held in within.values() for interval in held for time in interval]
            own = [(n, booking) for n, booking in enumerate(fixed) if booking.resource == resource]
            # Rooms are often alike, and then one table serves for all of them.
            room = (tuple(parts), tuple(own), self._limits.signature(resource))
            for want in wants:
                taken = self._demand.interruptions(want, resource) if want.recurring and not uninterrupted else []
                key = (want.index, room, tuple(taken), self.values_for(want.index).signature(resource))
                if key not in made:
                    made[key] = self._table(want, resource, parts, shifts, own, taken)
                may_lack_dates = want.recurring and within is not None
                tables.append(self._whole_series(want, resource, made[key]) if may_lack_dates else made[key].copy())
                tables[-1]["resource"] = r
            size.refuse_past(sum(map(len, tables)), size.MAX_OPTIONS, f"possible bookings for {self._agent}")
        firsts = np.cumsum([len(table) for table in tables])
        for table, first in zip(tables[1:], firsts, strict=False):
            table["candidate"] += first
        table = np.frombuffer(b"".join(table.tobytes() for table in tables), _OPTION)  # far faster than by fields
        return BookingOptions(self._resources, table.take(np.lexsort((table["start"], table["resource"]))))

    def _table(
        self,
        want: Wanted,
        resource: str,
        parts: list[Interval],
        shifts: list[float],
        own: list[tuple[int, FixedSpan]],
        taken: list[Interval],
    ) -> NDArray[np.void]:
        """Returns the options of one want in one room. `own` are its fixed bookings, with their numbers."""
        starts, ends = self._spans(want, resource, parts, shifts)
        slack = self._limits.tolerance
        fits = [(n, b) for n, b in own if want.length is None or abs(b.end - b.start - want.length) <= slack]
        fits = [(number, booking) for number, booking in fits if booking not in self._extra]
        is_new = ~overlaps(starts, ends, taken)
        for _, booking in fits:
            is_new &= (np.abs(starts - booking.start) > slack) | (np.abs(ends - booking.end) > slack)
        table = np.zeros(is_new.sum() + len(fits), _OPTION)
        table["start"] = np.append(starts[is_new], [booking.start for _, booking in fits])
        table["end"] = np.append(ends[is_new], [booking.end for _, booking in fits])
        table["fixed"] = np.append(np.full(is_new.sum(), -1), [n for n, _ in fits])
        table["want"] = want.index
        table["day"] = self._dates.ordinals(table["start"])
        table["quota"] = quotas_of(want, table["start"], table["day"])
        table = table[table["quota"] >= 0]
        table["value"] = self.values_for(want.index).between(resource, table["start"], table["end"])
        if not want.recurring:
            table["candidate"] = np.arange(len(table))
            return table
        return self._as_series(want, table)

    def _whole_series(self, want: Wanted, resource: str, table: NDArray[np.void]) -> NDArray[np.void]:
        """Returns a copy of the rows of those series that have every date that they would not skip."""
        booked = [
            (resource, start, end) for start, end in zip(table["start"].tolist(), table["end"].tolist(), strict=True)
        ]
        whole = [
            row for series in regular_series(self._demand, want, booked) if series.is_whole for row in series.regular
        ]
        table = table[np.array(sorted(whole), dtype=np.int64)]
        table["candidate"] = groups(table["candidate"])
        return table

    def _as_series(self, want: Wanted, table: NDArray[np.void]) -> NDArray[np.void]:
        """Numbers the series that the bookings form, and leaves out those that have only half of their dates."""
        rhythms = _rhythms_of(want, table["day"])
        lengths = (table["end"] - table["start"]).round(_DIGITS)
        table["candidate"] = groups(rhythms, self._dates.times_of_day(table["start"]), lengths)
        # A time of day that happens twice on one date is the first of the two.
        _, firsts = np.unique(groups(table["candidate"], table["day"]), return_index=True)
        dates = np.array([len(rhythm.dates) for rhythm in want.rhythms], dtype=np.int64)
        remaining = np.bincount(table["candidate"][firsts])[table["candidate"][firsts]]
        table = table[firsts[2 * remaining > dates[rhythms[firsts]]]]
        table["candidate"] = groups(table["candidate"])
        return table

    def _spans(self, want: Wanted, resource: str, parts: list[Interval], shifts: list[float]) -> tuple[Floats, Floats]:
        limits, slack = self._limits, self._limits.tolerance
        shortest, longest = limits.lengths(resource)
        if not parts or (want.length is not None and not shortest - slack <= want.length <= longest + slack):
            return np.zeros(0), np.zeros(0)
        lows, highs = np.array(parts).T
        points, part = self._points(resource, lows, highs, shifts)
        if want.length is not None:
            starts = points[points + want.length <= highs[part] + slack]
            return starts, starts + want.length
        longest = min(longest, max((quota.time for quota in want.quotas), default=0.0))
        nearest = np.maximum(np.searchsorted(points, points + shortest - slack), np.arange(len(points)) + 1)
        beyond = np.searchsorted(points, np.minimum(points + longest, highs[part]) + slack)
        if not (want.days_apart or want.time_apart or want.recurring or limits.counts_bookings):
            # A booking that can be cut into two allowed ones is no more than those two.
            second = np.append(nearest, len(points))[nearest]
            beyond = np.minimum(beyond, second)
        size.refuse_past(np.maximum(beyond - nearest, 0).sum(), size.MAX_OPTIONS, f"possible bookings for {want.agent}")
        last, first = ranges(nearest, beyond)
        return points[first], points[last]

    def _points(self, resource: str, lows: Floats, highs: Floats, shifts: list[float]) -> tuple[Floats, Integers]:
        """Returns the times at which a booking may start or end, and in which of the intervals each lies."""
        limits, slack = self._limits, self._limits.tolerance
        steps = limits.stated("step", resource)
        step = max(steps, default=self._demand.grain)
        if steps:
            origins = [limits.house.origins(resource, step, lows)]
        else:
            offsets = {round(math.remainder(shift, step), 10) for shift in [*shifts, *lows, *highs]}
            origins = [np.full(len(lows), offset) for offset in offsets]
        found = []
        for origin in origins:
            first = np.ceil((lows - origin - slack) / step).astype(np.int64)
            beyond = np.floor((highs - origin + slack) / step).astype(np.int64) + 1
            size.refuse_past((beyond - first).sum(), size.MAX_OPTIONS, f"possible bookings for {self._agent}")
            counts, part = ranges(first, beyond)
            found.append(origin[part] + counts * step)
        points = np.sort(np.concatenate(found))
        points = points[np.diff(points, prepend=-np.inf) > slack]
        part = np.searchsorted(lows, points + slack).astype(np.int64) - 1
        for other in steps:
            off = (points - limits.house.origins(resource, other, lows)[part]) / other
            is_on = np.abs(off - off.round()) * other <= slack
            points, part = points[is_on], part[is_on]
        return points, part


def quotas_of(want: Wanted, starts: Floats, days: Integers) -> Integers:
    """Returns the quota that each booking counts in, or -1. `days` are the ordinals of the bookings' dates."""
    if want.recurring:
        return np.array([*(rhythm.quota for rhythm in want.rhythms), -1])[_rhythms_of(want, days)]
    if not want.quotas:
        return np.full(len(starts), -1)
    times = starts + 10.0**-_DIGITS
    found = np.searchsorted([quota.start for quota in want.quotas], times) - 1
    found[times >= np.array([quota.end for quota in want.quotas])[found]] = -1
    if want.dates is not None:
        found[~np.isin(days, [date.toordinal() for date in want.dates])] = -1
    return found


def _rhythms_of(want: Wanted, days: Integers) -> Integers:
    """Returns the number of each date's rhythm, or -1."""
    distinct, which = np.unique(days, return_inverse=True)
    rhythms = [want.rhythm_of.get(dt.date.fromordinal(day), -1) for day in distinct.tolist()]
    return np.array(rhythms, dtype=np.int64)[which]


def overlaps(starts: Floats, ends: Floats, intervals: Sequence[Interval]) -> Flags:
    """Returns whether each booking overlaps one of the `intervals`, which are sorted and apart."""
    lows, highs = np.array([*intervals, (np.inf, np.inf)]).T
    following = np.searchsorted(highs, starts + 10.0**-_DIGITS)
    return lows[following] < ends - 10.0**-_DIGITS


def _intersection(first: list[Interval], second: list[Interval]) -> list[Interval]:
    return sorted((max(a, c), min(b, d)) for a, b in first for c, d in second if a < d and c < b)
