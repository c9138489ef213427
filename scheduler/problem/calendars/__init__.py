"""Busy times from iCalendar (.ics) files, as Google, Outlook and others export them."""

import datetime as dt
import re
from functools import lru_cache
from pathlib import Path
from typing import Protocol

from scheduler.errors import InputError
from scheduler.problem.calendars.components import read_components
from scheduler.problem.calendars.events import Occurrence, occurrences
from scheduler.problem.calendars.rules import Expander
from scheduler.problem.intervals import Interval, clip, union

MAX_CALENDAR_BYTES = 20_000_000

_MARGIN = dt.timedelta(days=2)  # more than any two zones differ
_LIBRARY_ERRORS = (ValueError, TypeError, KeyError, IndexError, OverflowError)


class LocalTime(Protocol):
    """What a calendar needs of a problem's clock."""

    @property
    def zone(self) -> dt.tzinfo | None: ...

    @property
    def is_plain(self) -> bool: ...

    @property
    def horizon(self) -> Interval: ...

    def hours(self, moment: dt.datetime, quiet: bool = False) -> float: ...

    def datetime(self, time: float) -> dt.datetime: ...


def busy_times(path: str, clock: LocalTime, free_too: bool = False) -> list[Interval]:
    """Reads a calendar file, and returns the intervals of its events.

    Cancelled events are left out. So are those that are marked as free, unless `free_too` is set.
    """
    return busy_times_in(_contents(path), path, clock, free_too=free_too)


def busy_times_in(content: bytes, name: str, clock: LocalTime, *, free_too: bool = False) -> list[Interval]:
    """Does what `busy_times` does, for a calendar in memory. Whole days and times with no zone are local."""
    if clock.is_plain:
        raise InputError("a calendar needs clock times, and this problem has plain numbers.", place=name)
    if len(content) > MAX_CALENDAR_BYTES:
        raise InputError(f"too large: the limit for a calendar is {MAX_CALENDAR_BYTES // 10**6} MB.", place=name)
    first, last = (clock.datetime(time).replace(tzinfo=None) for time in clock.horizon)
    try:
        found = _occurrences(content, first - _MARGIN, last + _MARGIN, clock.zone)
        counted = [one for one in found if free_too or not one.is_free]
        if clock.zone is None and any(one.start.tzname() == "UTC" for one in counted):
            raise InputError("its times are in UTC, so the problem needs a `timezone` to place them.")
        return union((clock.hours(one.start, quiet=True), clock.hours(one.end, quiet=True)) for one in counted)
    except InputError as error:
        raise InputError(error.cause, place=name) from None
    except _LIBRARY_ERRORS as error:
        raise InputError(f"this calendar is damaged: {str(error)[:200]}", place=name) from None


def has_only_free_events(path: str, clock: LocalTime) -> bool:
    """Says whether the calendar has events in the planned time, and none of them counts as busy."""
    if clip(busy_times(path, clock), *clock.horizon):
        return False
    try:
        return bool(clip(busy_times(path, clock, free_too=True), *clock.horizon))
    except InputError:  # free events in UTC, which a problem with no zone need not place
        return False


def _contents(path: str) -> bytes:
    if re.match(r"(https?|webcal)://", path):
        raise InputError("calendars are read from files. Download it, and give the file's name.", place=path)
    try:
        if Path(path).exists() and not Path(path).is_file():
            raise InputError("this calendar is not a file.", place=path)
        with open(path, "rb") as file:
            return file.read(MAX_CALENDAR_BYTES + 1)
    except OSError as error:
        raise InputError(f"this calendar cannot be read: {error.strerror}.", place=path) from None


@lru_cache(maxsize=256)
def _occurrences(
    content: bytes, first: dt.datetime, last: dt.datetime, zone: dt.tzinfo | None
) -> tuple[Occurrence, ...]:
    expander = Expander()
    calendars = read_components(content)
    return tuple(one for calendar in calendars for one in occurrences(calendar, first, last, zone, expander))
