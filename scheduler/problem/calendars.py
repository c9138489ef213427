"""Busy times from iCalendar (.ics) files, as Google, Outlook and others export them."""

from __future__ import annotations

import codecs
import datetime as dt
import math
import re
import warnings
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

import icalendar
import recurring_ical_events

from scheduler.errors import InputError
from scheduler.problem.intervals import Interval, union

if TYPE_CHECKING:
    from scheduler.problem.clock import Clock

MAX_CALENDAR_BYTES = 20_000_000
MAX_REPEATS = 500_000  # of all events together, from their first dates to the end of the period
MAX_NESTING = 20

_MARGIN = dt.timedelta(days=2)  # more than any two zones differ
_DAYS_APART = {"SECONDLY": 1 / 86400, "MINUTELY": 1 / 1440, "HOURLY": 1 / 24, "DAILY": 1, "WEEKLY": 7, "MONTHLY": 28}
_TIMES = ("DTSTART", "DTEND", "RECURRENCE-ID", "EXDATE", "RDATE")
_ESSENTIAL = (*_TIMES, "DURATION", "RRULE", "FREEBUSY")
_LIBRARY_ERRORS = (ValueError, TypeError, KeyError, AttributeError, IndexError, OverflowError, AssertionError)

Busy = tuple[dt.datetime, dt.datetime]


def busy_times(path: str, clock: Clock) -> list[Interval]:
    """Every event that is neither cancelled nor marked free. Whole days and times with no zone are local."""
    if clock.is_plain:
        raise InputError("a calendar needs clock times, and this problem has plain numbers.", place=path)
    first, last = (clock.datetime(time).replace(tzinfo=None) for time in clock.horizon)
    spans = _busy(path, _contents(path), first - _MARGIN, last + _MARGIN)
    if clock.zone is None and any(start.tzname() == "UTC" for start, _ in spans):
        raise InputError("its times are in UTC, so the problem needs a `timezone` to place them.", place=path)
    return union((clock.hours(start, quiet=True), clock.hours(end, quiet=True)) for start, end in spans)


def _contents(path: str) -> bytes:
    if re.match(r"(https?|webcal)://", path):
        raise InputError("calendars are read from files. Download it, and give the file's name.", place=path)
    try:
        if Path(path).exists() and not Path(path).is_file():
            raise InputError("this calendar is not a file.", place=path)
        with open(path, "rb") as file:
            data = file.read(MAX_CALENDAR_BYTES + 1)
    except OSError as error:
        raise InputError(f"this calendar cannot be read: {error.strerror}.", place=path) from None
    if len(data) > MAX_CALENDAR_BYTES:
        raise InputError(f"too large: the limit for a calendar is {MAX_CALENDAR_BYTES // 10**6} MB.", place=path)
    return data


@lru_cache(maxsize=256)
def _busy(path: str, data: bytes, first: dt.datetime, last: dt.datetime) -> tuple[Busy, ...]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            calendars = icalendar.Calendar.from_ical(_clean(data), multiple=True)
            return tuple(span for calendar in calendars for span in _spans(calendar, first, last))
    except InputError as error:
        raise InputError(error.cause, place=path) from None
    except _LIBRARY_ERRORS as error:
        raise InputError(f"this calendar is damaged: {str(error)[:200]}", place=path) from None


def _clean(data: bytes) -> bytes:
    """UTF-8 with whole lines. Only times matter here, so a wrong guess at a code page does no harm."""
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    else:
        encoding = "utf-16-be" if data[:1] == b"\0" else "utf-16-le" if data[1:2] == b"\0" else "utf-8"
    text = re.sub(r"\r+\n?", "\n", data.decode(encoding, errors="replace").replace("\ufeff", ""))
    lines = [line.rstrip(" \t\x1a\0") for line in re.sub(r"\n+[ \t]", "", text.strip()).split("\n")]
    lines = [_without_spaces_in_times(line) for line in lines if line]
    if not lines or lines[0].upper() != "BEGIN:VCALENDAR":
        raise InputError("this is not an iCalendar file: it does not begin with BEGIN:VCALENDAR.")
    depth = 0
    for line in lines:
        depth += line[:6].upper() == "BEGIN:"
        depth -= line[:4].upper() == "END:"
        if depth > MAX_NESTING:
            raise InputError(f"too deeply nested: the limit for a calendar is {MAX_NESTING} levels.")
    if depth:
        raise InputError("this calendar is cut short: a BEGIN has no END. Export it again.")
    return "\r\n".join([*lines, ""]).encode()


def _without_spaces_in_times(line: str) -> str:
    """Stray spaces at the end of a folded line end up inside its value."""
    head, colon, value = line.rpartition(":")
    return head + colon + "".join(value.split()) if line.upper().startswith(_ESSENTIAL) else line


def _spans(calendar: Any, first: dt.datetime, last: dt.datetime) -> Iterator[Busy]:
    if _word(calendar, "METHOD") == "CANCEL":
        return
    repeats = 0.0
    for number, event in enumerate(calendar.walk("VEVENT")):
        if "DTSTART" not in event and "RECURRENCE-ID" in event:
            event["DTSTART"] = event["RECURRENCE-ID"]
        _check(event)
        if "UID" not in event:
            event["UID"] = f"unnamed-{number}"
        _include_last_day(event)
        repeats += _repeats(event, last)
        if repeats > MAX_REPEATS:
            raise InputError(f"too large: with {_title(event)}, its events repeat more than {MAX_REPEATS:,} times.")
    for event in recurring_ical_events.of(calendar).between(first, last):
        is_free = _word(event, "TRANSP") == "TRANSPARENT" or _word(event, "X-MICROSOFT-CDO-BUSYSTATUS") == "FREE"
        if not is_free and _word(event, "STATUS") != "CANCELLED":
            yield _moment(event["DTSTART"].dt), _moment(event["DTEND"].dt)
    for listing in calendar.walk("VFREEBUSY"):
        for period in _each(listing, "FREEBUSY"):
            if period.params.get("FBTYPE", "BUSY").upper() != "FREE":
                yield period.start, period.end


def _check(event: Any) -> None:
    """The parser skips what it cannot read, which would book someone who is busy."""
    for name, _ in event.errors:
        if name is None or name.upper() in _ESSENTIAL:
            raise InputError(f"{_title(event)} has {f'a {name}' if name else 'a line'} that cannot be read.")
    if "DTSTART" not in event:
        raise InputError(f"{_title(event)} has no start (DTSTART).")
    for value in (value for name in _TIMES for value in _each(event, name)):
        zone = value.params.get("TZID")
        moments = [one.dt for one in getattr(value, "dts", [value])]
        if zone and any(isinstance(moment, dt.datetime) and moment.tzinfo is None for moment in moments):
            raise InputError(f'{_title(event)} is in the time zone "{zone}", which is neither known nor defined here.')


def _include_last_day(event: Any) -> None:
    """Some programs end a series of timed events with a date alone, which the parser would take for its midnight."""
    start = event["DTSTART"].dt
    for rule in _each(event, "RRULE") if isinstance(start, dt.datetime) else ():
        for until in rule.get("UNTIL", []):
            if not isinstance(until, dt.datetime):
                end = dt.datetime.combine(min(until, dt.date(9000, 1, 1)), dt.time(23, 59, 59), start.tzinfo)
                rule["UNTIL"] = [end.astimezone(dt.UTC) if end.tzinfo else end]


def _repeats(event: Any, last: dt.datetime) -> float:
    """An upper estimate of how many occurrences lie before `last`."""
    total = 0.0
    for rule in _each(event, "RRULE"):
        until = min([last, *(_moment(end).replace(tzinfo=None) for end in rule.get("UNTIL", []))])
        days = (until - _moment(event["DTSTART"].dt).replace(tzinfo=None)).days + 1
        interval = int(rule.get("INTERVAL", [1])[0])
        if interval < 1:
            raise InputError(f"{_title(event)} repeats at an INTERVAL of {interval}.")
        apart = _DAYS_APART.get(str(rule.get("FREQ", [""])[0]).upper(), 365) * interval
        each_time = math.prod(len(rule.get(key, [0])) for key in ("BYDAY", "BYHOUR", "BYMINUTE", "BYSECOND"))
        total += min([max(days, 0) / apart * each_time, *(count for count in rule.get("COUNT", []) if count > 0)])
    return total


def _each(component: Any, name: str) -> list[Any]:
    values = component.get(name, [])
    return values if isinstance(values, list) else [values]


def _word(component: Any, name: str) -> str:
    return str(component.get(name, "")).strip().upper()


def _title(event: Any) -> str:
    return f'the event "{str(event.get("SUMMARY") or event.get("UID", ""))[:60]}"'


def _moment(when: dt.date) -> dt.datetime:
    return when if isinstance(when, dt.datetime) else dt.datetime.combine(when, dt.time())
