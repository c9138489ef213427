"""Turns times into numbers and back. With clock times, a number is the hours elapsed since the first day began."""

import datetime as dt
import math
import re
from functools import cached_property
from typing import NamedTuple
from zoneinfo import ZoneInfo, available_timezones

from scheduler import limits
from scheduler.errors import InputError, KeyPath, did_you_mean, warn
from scheduler.problem.groups import Groups, public_holidays
from scheduler.problem.intervals import Interval, subtract, union
from scheduler.problem.statement import Agent, Closure, Resource, Span, Statement
from scheduler.problem.values import WEEKDAYS, moment_kind
from scheduler.problem.wants import lacking

_ONE_DAY = dt.timedelta(days=1)
_LONGEST_TOLD = 1e10  # hours; a timedelta holds little more
_MOST_KNOWN_TIMES = 50_000
_DATE = re.compile(r"\d{4}-\d\d-\d\d(T|$)")
_FRACTION = re.compile(r"(?<=:\d\d)[.,](\d+)")


class CalendarDay(NamedTuple):
    date: dt.date
    start: float
    end: float


class Clock:
    """Turns a problem's moments and spans into numbers, and numbers back into moments."""

    def __init__(self, problem: Statement) -> None:
        self.problem = problem
        self.zone = zone_named(problem.timezone)
        self.groups = Groups(problem)
        first = problem.resources[0]
        self.is_plain = bool(first.open) and isinstance(first.open[0].start, float)
        if self.is_plain and (problem.period or problem.timezone):
            key = "period" if problem.period else "timezone"
            raise InputError(f"`{key}` goes with clock times, but the opening times are plain numbers.", path=(key,))
        self.dates = [] if self.is_plain else _dates(problem, self.groups)
        midnight = dt.datetime.combine(self.dates[0] if self.dates else dt.date(2000, 1, 1), dt.time())
        self._origin = midnight.replace(tzinfo=self.zone or dt.UTC).astimezone(dt.UTC)
        self._intervals: dict[tuple[object, ...], list[Interval]] = {}
        self._calendars: dict[tuple[str, bool], list[Interval]] = {}
        self._known_times: dict[str | dt.date, float] = {}  # a schedule names the same few moments over and over

    @cached_property
    def days(self) -> list[CalendarDay]:
        """Returns the days of the period. A problem in plain numbers has none."""
        return [CalendarDay(date, self.midnight(date), self.midnight(date + _ONE_DAY)) for date in self.dates]

    @cached_property
    def horizon(self) -> Interval:
        """Returns the time from the first opening to the last closing.

        For a roster it is the period and the day after it, on which the last nights end.
        """
        windows = [window for resource in self.problem.resources for window in self.openings(resource)]
        if not windows:
            return 0.0, self.midnight(self.dates[-1] + 2 * _ONE_DAY)
        return min(start for start, _ in windows), max(end for _, end in windows)

    def midnight(self, date: dt.date) -> float:
        if date not in self._known_times:
            self._known_times[date] = self.hours(dt.datetime.combine(date, dt.time()), quiet=True)
        return self._known_times[date]

    def hours(self, moment: dt.datetime, quiet: bool = False) -> float:
        """Returns a date-time as a number.

        As in RFC 5545, a time that happens twice means the first, and a time that the clocks skip moves forward by the
        skip. Either gives a warning, unless `quiet` is set.
        """
        if moment.tzinfo is None and self.zone is not None:
            moment = moment.replace(tzinfo=self.zone)
            if not quiet and moment.utcoffset() != moment.replace(fold=1).utcoffset():
                taken = moment.astimezone(dt.UTC).astimezone(self.zone)
                fault = "happens twice" if taken.time() == moment.time() else "does not exist"
                warn(f"{moment:%Y-%m-%d %H:%M} {fault} in {self.zone}: taken as {taken.isoformat(timespec='minutes')}.")
        elif self.zone is None:
            moment = moment.replace(tzinfo=dt.UTC)
        return (moment.astimezone(dt.UTC) - self._origin).total_seconds() / 3600

    def at(self, date: dt.date, time_of_day: str) -> float:
        """Returns a time of day, such as "09:30" or "24:00", on a date as a number."""
        hour, minute, *second = (int(part) for part in time_of_day.split(":"))
        since_midnight = dt.timedelta(hours=hour, minutes=minute, seconds=sum(second))
        return self.hours(dt.datetime.combine(date, dt.time()) + since_midnight, quiet=(hour % 24, minute) == (0, 0))

    def on(self, date: dt.date, start: str, end: str) -> Interval:
        """Returns the interval between two times of day that starts on `date`.

        An end at or before the start is on the next day.
        """
        return self.at(date, start), self.at(date + _ONE_DAY * (end <= start), end)

    def time_of(self, moment: float | str) -> float:
        """Returns a moment from a file as a number.

        The moment is a number, a date-time with any number of decimals, or a date, which means its first moment.
        """
        if not isinstance(moment, str):
            return moment
        if (known := self._known_times.get(moment)) is not None:
            return known
        fraction = _FRACTION.search(moment)
        whole = dt.datetime.fromisoformat(_FRACTION.sub("", moment))
        time = self.hours(whole, quiet=len(moment) == 10) + (float(f"0.{fraction[1]}") / 3600 if fraction else 0.0)
        local = whole.replace(tzinfo=whole.tzinfo or self.zone)
        has_warned = local.utcoffset() != local.replace(fold=1).utcoffset()
        if not fraction and not has_warned and len(self._known_times) < _MOST_KNOWN_TIMES:
            self._known_times[moment] = time
        return time

    def end_of(self, moment: float | str) -> float:
        """Returns the end of a span as a number. A date means the end of that day."""
        if isinstance(moment, str) and moment_kind(moment) == "date":
            return self.midnight(dt.date.fromisoformat(moment) + _ONE_DAY)
        return self.time_of(moment)

    @staticmethod
    def has_offset(moment: float | str) -> bool:
        is_datetime = isinstance(moment, str) and moment_kind(moment) == "datetime"
        return is_datetime and dt.datetime.fromisoformat(str(moment)).tzinfo is not None

    def datetime(self, time: float) -> dt.datetime:
        """Returns a number as a date-time in the problem's zone, to the microsecond. Without a zone it is naive."""
        return self._local(dt.timedelta(hours=time))

    def _local(self, elapsed: dt.timedelta) -> dt.datetime:
        moment = self._origin + elapsed
        return moment.astimezone(self.zone) if self.zone else moment.replace(tzinfo=None)

    def moment(self, time: float) -> float | str:
        """Returns a number as a schedule file writes it.

        Seconds may have nine decimals, because microseconds are too coarse for the verifier's tolerance.
        """
        if self.is_plain:
            return float(time)
        exact = float(time) * 3600
        if abs(exact - round(exact)) < 1e-9 + 4 * math.ulp(exact):
            exact = round(exact)
        seconds, nanoseconds = divmod(round(exact * 10**9), 10**9)
        text = self._local(dt.timedelta(seconds=seconds)).isoformat(timespec="seconds")
        return text[:19] + (f".{nanoseconds:09}".rstrip("0") if nanoseconds else "") + text[19:]

    def label(self, time: float) -> str:
        """Returns a time as short text for an error or a trace."""
        if self.is_plain:
            return f"{time:.10g}"
        moment = self._local(dt.timedelta(seconds=round(time * 3600)))
        return f"{moment:%a %Y-%m-%d %H:%M}" + (f":{moment.second:02}" if moment.second else "")

    def when(self, time: float) -> dt.datetime | str:
        """Returns a moment as the argument of a message: the wall-clock time, or the plain number."""
        if self.is_plain:
            return self.label(time)
        return self._local(dt.timedelta(seconds=round(time * 3600))).replace(tzinfo=None)

    def how_long(self, length: float) -> dt.timedelta | float:
        """Returns a length of time as the argument of a message."""
        if self.is_plain:
            return float(length)
        return dt.timedelta(hours=min(length, _LONGEST_TOLD))

    def length_label(self, length: float) -> str:
        if self.is_plain:
            return f"{length:.6g}"
        if abs(length) < 1 / 60 - 1e-9:
            return f"{length * 3600:.3g} s"
        hours, minutes = divmod(round(length * 60, 1), 60)
        return " ".join(part for part in (hours and f"{hours:g} h", minutes and f"{minutes:.3g} min") if part)

    def check_length(self, length: float | str, path: KeyPath) -> None:
        """Raises InputError unless the length has a unit with clock times, and none with plain numbers."""
        if self.is_plain and isinstance(length, str):
            raise InputError(f'"{length}" does not fit: this problem\'s times are plain numbers.', path=path)
        if not self.is_plain and not isinstance(length, str) and length != 0:
            raise InputError(f"{length:g} has no unit. Write {length:g}m or {length:g}h.", path=path)

    def dates_of(self, days: tuple[str, ...] | None) -> list[dt.date]:
        """Returns the dates that `days` stand for. None stands for the whole period.

        A weekday stands for its dates in the period. A date stands for itself, even outside the period.
        """
        days = None if days is None else self.groups.days(days)
        named = {dt.date.fromisoformat(day) for day in days or () if day not in WEEKDAYS}
        return sorted(named | {date for date in self.dates if days is None or WEEKDAYS[date.weekday()] in days})

    def intervals(self, span: Span) -> list[Interval]:
        """Returns the intervals of a span: one for each day that it repeats on. Open ends reach to the horizon."""
        if isinstance(span, Closure) and span.calendar is not None:
            return self.busy(span.calendar, free_too=True)
        if isinstance(span, Closure) and span.holidays is not None:
            return self._holidays(span.holidays)
        key = (span.days, span.start, span.end)
        if key not in self._intervals:
            self._intervals[key] = [(start, end) for start, end in self._expand(span) if end > start]
        return self._intervals[key]

    def repetition(self, span: Span, date: dt.date) -> Interval:
        """Returns a repeating span's interval on one date. A missing start or end is midnight."""
        return self.on(date, str(span.start or "00:00"), str(span.end or "24:00"))

    def _expand(self, span: Span) -> list[Interval]:
        start, end = span.start, span.end
        if span.days or span.has_time_of_day:
            return [self.repetition(span, date) for date in self.dates_of(span.days)]
        low = self.horizon[0] if start is None else self.time_of(start)
        return [(low, self.horizon[1] if end is None else self.end_of(end))]

    def openings(self, resource: Resource) -> list[Interval]:
        """Returns the resource's opening windows in order, without regard to closures."""
        return sorted(window for span in resource.open for window in self.intervals(span))

    def closures(self, resource: Resource) -> list[Interval]:
        return union(interval for span in self.problem.closed + resource.closed for interval in self.intervals(span))

    def windows(self, resource: Resource) -> list[Interval]:
        """Returns the opening windows without the closures. A closure in the middle of a window leaves two."""
        closures = self.closures(resource)
        return [part for window in self.openings(resource) for part in subtract(window, closures)]

    def blocked(self, agent: Agent, resource: Resource) -> list[Interval]:
        """Returns the intervals in which the agent may not hold the resource.

        That is the whole horizon if the agent lacks a required skill, or the resource lacks what the agent needs.
        Absences that name a shift are not included.
        """
        needs = [agent.needs, *(agent.needs | want.needs for want in agent.wants)]
        if set(resource.requires) - set(agent.skills) or all(lacking(resource.has, some) for some in needs):
            return [self.horizon]
        return self.away(agent, resource)

    def away(self, agent: Agent, resource: Resource) -> list[Interval]:
        """Returns the intervals in which the agent is on leave, or is unavailable for this resource."""
        absences = [a for a in agent.unavailable if a.shift is None and self.groups.covers(a.resource, resource.name)]
        leave = [interval for span in agent.leave for interval in self.intervals(span)]
        away = [i for a in absences for i in (self.busy(a.calendar) if a.calendar else self.intervals(a))]
        return union(away + leave)

    def _holidays(self, place: str) -> list[Interval]:
        if (place,) not in self._intervals:
            first, last = (self.datetime(time).date() for time in self.horizon)
            dates = public_holidays(place, first, last)
            self._intervals[place,] = [(self.midnight(date), self.midnight(date + _ONE_DAY)) for date in dates]
        return self._intervals[place,]

    def busy(self, calendar: str, free_too: bool = False) -> list[Interval]:
        """Returns the intervals of a calendar's events. With `free_too`, events that are marked as free count too."""
        if (calendar, free_too) not in self._calendars:
            from scheduler.problem.calendars import busy_times

            self._calendars[calendar, free_too] = busy_times(calendar, self, free_too)
        return self._calendars[calendar, free_too]


def zone_named(name: str | None) -> ZoneInfo | None:
    try:
        return None if name is None else ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        hint = did_you_mean(str(name), sorted(available_timezones()))
        raise InputError(f'"{name}" is not a time zone such as Europe/Berlin.{hint}', path=("timezone",)) from None


def _dates(problem: Statement, groups: Groups) -> list[dt.date]:
    """Returns the dates of the period. Without one, they run from the first to the last that an opening names."""
    if problem.period:
        first, last = problem.period.first_day, problem.period.last_day
    else:
        spans = [span for resource in problem.resources for span in resource.open]
        texts = [str(text) for span in spans for text in (span.start, span.end, *groups.days(span.days or ()))]
        named = [dt.date.fromisoformat(text[:10]) for text in texts if _DATE.match(text)]
        if not named:
            raise InputError("weekdays, times of day and shifts need a `period` with first_day and last_day.")
        first, last = min(named), max(named)
        limits.refuse_past((last - first).days + 1, limits.MAX_PERIOD_DAYS, "days", ("resources",))
    return [first + _ONE_DAY * offset for offset in range((last - first).days + 1)]
