"""Which of an agent's fixed bookings must serve its wants, so that a fixed meeting is not booked a second time.

This is a greedy maximum matching with augmenting paths. Whole series come first, then single bookings, the longest
and then the earliest, and pinned ones last.
Each is added if there is room for it, with those before it moved to other wants if need be.
The result says only that these bookings serve some want. Which want each serves is left to the search.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple

from scheduler.problem.intervals import Interval, clip, union
from scheduler.problem.series import Booked, regular_series
from scheduler.problem.stated_demand import StatedDemand
from scheduler.problem.statement import Pinned
from scheduler.problem.wanted import Wanted

_SLACK = 1e-7  # hours
_LONGEST_PATH = 50  # bookings that are moved to make room for one more


class FixedMeeting(NamedTuple):
    """A fixed booking that must serve a want. With all the others, it could serve the want numbered `want`."""

    resource: str
    start: float
    end: float
    want: int


class _Unit(NamedTuple):
    """One booking or a whole series, which takes `time` of one of the `quotas`: pairs of a want and a quota."""

    bookings: tuple[Booked, ...]
    time: float
    quotas: tuple[tuple[int, int], ...]


def fixed_times(demand: StatedDemand, agent: str, only_extra: bool = False) -> list[Booked]:
    """Returns the agent's fixed bookings. Entries that overlap are one booking, and no booking spans two windows.

    With `only_extra`, it returns those in which some entry is `extra`.
    """
    spans: dict[str, list[Interval]] = defaultdict(list)
    extra: dict[str, list[Interval]] = defaultdict(list)
    for booking in demand.fixed_of[agent]:
        spans[booking.resource].append((booking.start, booking.end))
        if demand.problem.fixed[booking.entry].extra:
            extra[booking.resource].append((booking.start + 1e-9, booking.end - 1e-9))
    return [
        (resource, start, end)
        for resource in (extra if only_extra else spans)
        for span in union(spans[resource], -1e-9)
        for start, end in clip(demand.windows[resource], *span)
        if end - start > 1e-9 and (not only_extra or clip(extra[resource], start, end))
    ]


def fixed_meetings(
    demand: StatedDemand, agent: str, since: float = -math.inf, past: Iterable[tuple[int, float, float]] = ()
) -> list[FixedMeeting]:
    """Returns the agent's fixed bookings from `since` on that must serve a want.

    `past` has the want's number, the start and the end of each booking that served a want before that moment.
    """
    wants = demand.wants.get(agent, ())
    extra = fixed_times(demand, agent, only_extra=True)
    bookings = [one for one in fixed_times(demand, agent) if one[1] >= since - _SLACK and one not in extra]
    if not wants or not bookings:
        return []
    matching = _Matching(demand, wants)
    for w, start, end in past:
        quota = demand.quota_of(wants[w], start)
        if quota is not None and not wants[w].recurring:
            matching.put(_Unit((("", start, end),), end - start, ()), (w, quota))
    pinned = _pinned_wants(demand, agent)
    units = [*_whole_series(demand, wants, bookings, since), *_single_bookings(demand, wants, bookings)]
    for unit in sorted(units, key=lambda unit: not pinned.keys().isdisjoint(unit.bookings)):
        named = {name for one in unit.bookings if (name := pinned.get(one))}
        quotas = tuple(pair for pair in unit.quotas if named <= {wants[pair[0]].name})
        if matching.served.isdisjoint(unit.bookings):
            matching.add(unit._replace(quotas=quotas))
    return [
        FixedMeeting(*booking, w)
        for (w, _), units in matching.held.items()
        for unit in units
        for booking in unit.bookings
        if booking in matching.served
    ]


def _pinned_wants(demand: StatedDemand, agent: str) -> dict[Booked, str | None]:
    """Returns the agent's pinned bookings, each with the want that it names."""
    entries = ((booking, demand.problem.fixed[booking.entry]) for booking in demand.fixed_of[agent])
    return {
        (booking.resource, booking.start, booking.end): entry.want
        for booking, entry in entries
        if isinstance(entry, Pinned)
    }


def _whole_series(
    demand: StatedDemand, wants: Iterable[Wanted], bookings: list[Booked], since: float
) -> Iterator[_Unit]:
    """Yields each series that is fixed on all of its dates."""
    found: dict[tuple[Booked, ...], list[tuple[int, int]]] = defaultdict(list)
    for want in (want for want in wants if want.recurring):
        fitting = [booking for booking in bookings if demand.fits(want, *booking)]
        for series in regular_series(demand, want, fitting, since, rooms_only=True):
            if series.is_whole:
                found[tuple(sorted(fitting[number] for number in series.regular))].append((want.index, series.quota))
    for dates in sorted(found, key=lambda dates: (-len(dates), _longest_first(dates[0]))):
        yield _Unit(dates, dates[0][2] - dates[0][1], tuple(found[dates]))


def _single_bookings(demand: StatedDemand, wants: Iterable[Wanted], bookings: list[Booked]) -> Iterator[_Unit]:
    for resource, start, end in sorted(bookings, key=_longest_first):
        fitting = [want for want in wants if not want.recurring and demand.fits(want, resource, start, end)]
        pairs = [(want.index, demand.quota_of(want, start)) for want in fitting]
        yield _Unit(((resource, start, end),), end - start, tuple((w, q) for w, q in pairs if q is not None))


def _longest_first(booking: Booked) -> tuple[float, float, str]:
    resource, start, end = booking
    return -round(end - start, 7), start, resource


class _Matching:
    """Which of one agent's fixed bookings serve which of its wants.

    `held` has the units in each quota, and `served` all the fixed bookings among them.
    """

    def __init__(self, demand: StatedDemand, wants: tuple[Wanted, ...]) -> None:
        self._demand, self._wants = demand, wants
        self.held: dict[tuple[int, int], list[_Unit]] = {}
        self.served: set[Booked] = set()

    def put(self, unit: _Unit, quota: tuple[int, int]) -> None:
        self.held.setdefault(quota, []).append(unit)

    def add(self, unit: _Unit) -> None:
        if self._place(unit, set(), _LONGEST_PATH):
            self.served.update(unit.bookings)

    def _place(self, unit: _Unit, tried: set[_Unit], depth: int) -> bool:
        """Puts the unit in a quota, and returns whether it could. It may move any unit that was not `tried` yet."""
        tried.add(unit)
        for quota in unit.quotas:
            if self._has_room(quota, unit):
                self.put(unit, quota)
                return True
        for quota in unit.quotas if depth else ():
            for other in list(self.held.get(quota, ())):
                if other in tried or len(other.quotas) < 2:
                    continue
                self.held[quota].remove(other)
                if self._has_room(quota, unit):
                    self.put(unit, quota)
                    if self._place(other, tried, depth - 1):
                        return True
                    self.held[quota].remove(unit)
                self.put(other, quota)
        return False

    def _has_room(self, quota: tuple[int, int], unit: _Unit) -> bool:
        want = self._wants[quota[0]]
        time = unit.time + sum(other.time for other in self.held.get(quota, ()))
        if time > want.quotas[quota[1]].time + _SLACK:
            return False
        if not (want.days_apart or want.time_apart):
            return True
        others = [other for (w, _), units in self.held.items() if w == want.index for other in units]
        spans = sorted(booking[1:] for one in (unit, *others) for booking in one.bookings)
        return all(self._demand.are_apart(want, first, second) for first, second in pairwise(spans))
