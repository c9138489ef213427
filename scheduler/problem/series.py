"""Finds the series in the bookings of a recurring want, with the dates that they skip, lack or have moved.

A schedule does not say which booking is an exception. That follows from its times, so a row that was changed in a
spreadsheet reads the same as a date that was moved in any other way.
"""

import datetime as dt
import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from scheduler.problem.intervals import Interval
from scheduler.problem.stated_demand import StatedDemand
from scheduler.problem.wanted import Wanted

Booked = tuple[str, float, float]  # a resource, a start and an end

_SLACK = 1e-6  # hours
_WEEK = 168.0  # hours


class WeeklyPlace(NamedTuple):
    """What the regular bookings of one series have in common. `rhythm` is None on a date that no series may have."""

    resource: str
    rhythm: int | None
    time_of_day: dt.timedelta
    length: float


@dataclass
class Series:
    """One series. Its bookings are numbers in the list that it was found in.

    `regular` has the booking of each date that is held at the usual place and time.
    `moved` has the booking that stands in for a date, by that date.
    `missing` has the usual times that could be held and are not, and `skipped` those that cannot be held.
    `past` has the usual times that were not held before the moment of a re-plan.
    A series `is_running` if it has a booking from that moment on.
    It `has_most_dates` if more than half of its dates can be held at the usual place and time.
    `quota` is the number of the quota that it counts in, or -1.
    """

    place: WeeklyPlace
    quota: int
    regular: list[int]
    is_running: bool
    has_most_dates: bool = False
    moved: dict[dt.date, int] = field(default_factory=dict)
    missing: dict[dt.date, Interval] = field(default_factory=dict)
    skipped: dict[dt.date, Interval] = field(default_factory=dict)
    past: dict[dt.date, Interval] = field(default_factory=dict)

    @property
    def bookings(self) -> list[int]:
        return sorted([*self.regular, *self.moved.values()])

    @property
    def is_whole(self) -> bool:
        return self.has_most_dates and not self.missing


def find_series(
    demand: StatedDemand, want: Wanted, bookings: Sequence[Booked], since: float = -math.inf
) -> list[Series]:
    """Returns the series that the want's `bookings` form, the longest first. Every booking is in exactly one.

    Bookings that form no whole series, or one more than is wanted, are read as moved dates of a longer series.
    If no series has enough dates open for them, they are returned as a series of their own for the verifier to judge.
    """
    found: list[Series] = []
    left = [quota.time for quota in want.quotas]
    for series in regular_series(demand, want, bookings, since):
        has_room = series.quota >= 0 and series.place.length <= left[series.quota] + _SLACK
        stands_alone = series.is_running and series.is_whole and has_room
        if not stands_alone and _join_as_moved_dates(series, found, bookings, since):
            continue
        found.append(series)
        if series.is_running and series.quota >= 0:
            left[series.quota] -= series.place.length
    return found


def regular_series(
    demand: StatedDemand, want: Wanted, bookings: Sequence[Booked], since: float = -math.inf, rooms_only: bool = False
) -> list[Series]:
    """Returns a series for each place and time that the `bookings` have, the longest first. None has a moved date.

    With `rooms_only`, a fixed booking interrupts a series only by taking its room, not its members or its pools.
    """
    by_place: dict[WeeklyPlace, dict[int, dt.date]] = {}
    for number, (resource, start, end) in enumerate(bookings):
        local = demand.clock.datetime(start + 1e-9).replace(tzinfo=None)
        since_midnight = local - dt.datetime.combine(local.date(), dt.time())
        time_of_day = dt.timedelta(seconds=round(since_midnight.total_seconds(), 2))
        place = WeeklyPlace(resource, want.rhythm_of.get(local.date()), time_of_day, round(end - start, 7))
        by_place.setdefault(place, {})[number] = local.date()
    found = []
    for place, held in by_place.items():
        is_running = any(bookings[number][1] >= since - _SLACK for number in held)
        series = Series(place, -1, list(held), is_running)
        if place.rhythm is not None:
            series.quota, dates = want.rhythms[place.rhythm].quota, want.rhythms[place.rhythm].dates
            _sort_open_dates(demand, want, series, sorted(set(dates) - set(held.values())), since, rooms_only)
            series.has_most_dates = 2 * len(series.skipped) < len(dates)
        found.append(series)
    return sorted(found, key=lambda series: (-len(series.regular), not series.has_most_dates))


def _sort_open_dates(
    demand: StatedDemand, want: Wanted, series: Series, dates: list[dt.date], since: float, rooms_only: bool
) -> None:
    """Enters each date that the series does not hold under `skipped`, `past` or `missing`."""
    place = series.place
    taken = (
        demand.room_taken(want.agent, place.resource) if rooms_only else demand.interruptions_of(want, place.resource)
    )
    for date in dates:
        start = demand.clock.hours(dt.datetime.combine(date, dt.time()) + place.time_of_day, quiet=True)
        span = (start, start + place.length)
        is_usable = demand.is_usable(want.agent, place.resource, span)
        if not is_usable or any(one.overlaps(span) for one in taken):
            series.skipped[date] = span
        elif start < since - _SLACK:
            series.past[date] = span
        else:
            series.missing[date] = span


def _join_as_moved_dates(stray: Series, hosts: list[Series], bookings: Sequence[Booked], since: float) -> bool:
    """Gives each booking of `stray` an open date of one of the `hosts`, and returns whether all of them got one.

    A date that is missing is filled before one that is skipped, and among those the nearest in time.
    A series may have one moved date, or more as long as most of its bookings are regular.
    If some booking gets no date, nothing is changed.
    """
    hosts = [host for host in hosts if host.has_most_dates and abs(host.place.length - stray.place.length) < _SLACK]
    pairs = []
    for h, host in enumerate(hosts):
        for date, (usual_start, _) in (host.missing | host.skipped | host.past).items():
            for number in stray.regular:
                distance = abs(bookings[number][1] - usual_start)
                # What is over may be the first part of a series that a re-plan moved as a whole.
                if stray.is_running or distance < _WEEK:
                    is_needed = date in host.missing and (host.is_running or distance < _WEEK)
                    pairs.append((not is_needed, distance, number, h, date))
    chosen: dict[int, tuple[int, dt.date]] = {}
    spare = [max(len(host.regular) - 1, 1) - len(host.moved) for host in hosts]
    for _, _, number, h, date in sorted(pairs):
        if number not in chosen and spare[h] > 0 and (h, date) not in chosen.values():
            chosen[number] = (h, date)
            spare[h] -= 1
    if len(chosen) < len(stray.regular):
        return False
    for number, (h, date) in chosen.items():
        host = hosts[h]
        host.moved[date] = number
        host.is_running |= bookings[number][1] >= since - _SLACK
        for dates in (host.missing, host.skipped, host.past):
            dates.pop(date, None)
    return True
