"""A policy as plain data, with its groups expanded, its defaults filled in and its lengths as numbers."""

import datetime as dt
import math
from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from typing import Literal, NamedTuple

from scheduler.errors import KeyPath
from scheduler.problem.rules.policies import Priority
from scheduler.problem.values import WEEKDAYS

Unit = Literal["shifts", "off", "without", "weekends", "hours", "bookings"]
PolicyKind = Literal["count", "in_a_row", "never", "after", "between", "share"]

_DAY = dt.timedelta(days=1)


@dataclass(frozen=True)
class Subject:
    """What a policy speaks of. `shifts` and `resources` say which shifts or bookings match; None means all.

    shifts    each match is one; in a run or a sequence, a day on which a match starts
    off       a day on which no match starts, and that is not a day of leave or sickness
    without   a day on which no match starts, for whatever reason
    weekends  a Saturday and its Sunday, if a match starts on either
    hours     the paid hours of the matches; for rooms, the time held
    bookings  each booking is one
    """

    name: str
    unit: Unit
    shifts: frozenset[str] | None = None
    resources: frozenset[str] | None = None
    passes_over: frozenset[str] = frozenset()  # the on-call shifts, for `work`, `off` and `weekends`

    @property
    def selection(self) -> Hashable:
        """Returns a key for caches, which is equal for two subjects that match the same shifts."""
        return self.shifts, self.resources, self.passes_over

    def matches(self, shift: str | None, resource: str) -> bool:
        if shift in self.passes_over:
            return False
        return (self.shifts is None or shift in self.shifts) and (self.resources is None or resource in self.resources)


class NamedScope(NamedTuple):
    """A policy's `days`, `at`, `with` and `without` as their author wrote them, for sentences."""

    days: tuple[str, ...] | None = None
    places: tuple[str, ...] | None = None
    beside: tuple[str, ...] | None = None
    apart_from: tuple[str, ...] | None = None


@dataclass(frozen=True)
class ResolvedPolicy:
    """One entry of `policies`, or a key of `rules`. Several may share a `path`, and then are one to their author.

    count     `subject` in each window of `per`, on `days`, is from `least` to `most`
    in_a_row  each run of `subject` is from `least` to `most` long
    never     `subjects` do not hold on days running, the first of them among `days`
    after     `rest` hours follow the last `subject` of a day, if the next day has none
    between   `rest` hours lie between any two shifts (`min_rest`), or with `per` "day" two of different days
    share     `subject` on `days` is held as is due, give or take `within`

    A count takes in only the shifts that an agent shares with at least one of `beside`, and with none of `apart_from`,
    where those are not None. Nobody is their own colleague. With `jointly`, the counts of all `agents` are added up.

    `key` is the key of `rules` that this stands for, or else the kind as written. `title` is the policy's name, or
    else its sentence; for `share`, its name or what it shares, which is its key under `carried.held`.
    """

    kind: PolicyKind
    key: str
    path: KeyPath
    title: str
    sentence: str
    agents: tuple[str, ...]
    subjects: tuple[Subject, ...]
    priority: Priority = "must"
    cost: float = 1.0
    least: float | None = None
    most: float | None = None
    per: str = "period"
    days: frozenset[str] | None = None
    rest: float = 0.0
    within: float | None = None  # None: 0, or for hours the longest shift
    named: NamedScope = NamedScope()  # noqa: RUF009
    beside: tuple[str, ...] | None = None
    apart_from: tuple[str, ...] | None = None
    jointly: bool = False

    @property
    def subject(self) -> Subject:
        return self.subjects[0]

    @property
    def is_hard(self) -> bool:
        return self.priority == "must"

    @property
    def is_coupled(self) -> bool:
        """Says whether checking the policy for one agent needs other agents' shifts too."""
        return self.jointly or self.beside is not None or self.apart_from is not None

    def looks_back_to(self, first: dt.date) -> dt.date:
        """Returns the earliest day that decides whether it holds in a period that begins on `first`."""
        if self.kind == "count":
            return next(windows(self.per, first, first))[0]
        if self.kind == "in_a_row":
            length = math.ceil(max(self.least or 0, self.most or 0)) + 1
            days = length * (7 if self.subject.unit == "weekends" else 1)
        else:
            days = len(self.subjects) + math.ceil(self.rest / 24) + 1
        return first - _DAY * min(days, (first - dt.date(1900, 1, 1)).days)

    def is_on(self, day: dt.date) -> bool:
        """Says whether the day is among the policy's `days`, or for a sequence among its `starting` days."""
        return self.days is None or WEEKDAYS[day.weekday()] in self.days or day.isoformat() in self.days


def windows(per: str, first: dt.date, last: dt.date) -> Iterator[tuple[dt.date, dt.date]]:
    """Yields the first and last day of each window that `per` counts in.

    The windows are the period itself, each week or month that it touches, or each run of days that ends in it.
    """
    days = days_from(first, last)
    if per == "period":
        yield first, last
    elif per == "week":
        mondays = dict.fromkeys(day - _DAY * day.weekday() for day in days)
        yield from ((monday, monday + 6 * _DAY) for monday in mondays)
    elif per == "month":
        firsts = dict.fromkeys(day.replace(day=1) for day in days)
        yield from ((start, (start + 31 * _DAY).replace(day=1) - _DAY) for start in firsts)
    else:
        length = 1 if per == "day" else int(per.removesuffix("d"))
        yield from ((day - _DAY * (length - 1), day) for day in days)


def days_from(first: dt.date, last: dt.date) -> list[dt.date]:
    """Returns the dates from `first` to `last`, both included."""
    return [first + _DAY * offset for offset in range((last - first).days + 1)]
