"""When a calendar's events take place: each series less its exceptions, with moved occurrences at their new times."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from icalendar.prop import vDuration

from scheduler.errors import InputError
from scheduler.problem.calendars.components import Component, ContentLine
from scheduler.problem.calendars.rules import Expander, Rule, read_rule
from scheduler.problem.calendars.zones import Zones

When = dt.date | dt.datetime

_ONE_DAY = dt.timedelta(days=1)
_LAST_SECOND = dt.time(23, 59, 59)
_YEARS = range(2, 9999)  # a day's margin for changes of zone


class Occurrence(NamedTuple):
    start: dt.datetime
    end: dt.datetime
    is_free: bool


@dataclass(frozen=True)
class _Event:
    """One event of a calendar file.

    `start` is by the wall clock of `zone`. The end is `length` later by that clock, and then `elapsed` more.
    """

    source: Component
    start: dt.datetime
    zone: dt.tzinfo | None
    is_all_day: bool
    length: dt.timedelta
    elapsed: dt.timedelta

    @property
    def sequence(self) -> int:
        text = self.source.text("SEQUENCE")
        return int(text) if text.isdecimal() else 0

    def at(self, start: dt.datetime, length: dt.timedelta | None = None) -> list[Occurrence]:
        """Returns the occurrence that begins at `start`, in a list. The list is empty if the event is cancelled."""
        if self.source.word("STATUS") == "CANCELLED":
            return []
        start = start.replace(tzinfo=self.zone)
        end = start + (self.length if length is None else length)
        if self.elapsed and length is None:
            end = (end.astimezone(dt.UTC) + self.elapsed).astimezone(self.zone) if self.zone else end + self.elapsed
        shown_as = self.source.word("TRANSP"), self.source.word("X-MICROSOFT-CDO-BUSYSTATUS")
        return [Occurrence(min(start, end), max(start, end), shown_as[0] == "TRANSPARENT" or shown_as[1] == "FREE")]


def occurrences(
    calendar: Component, first: dt.datetime, last: dt.datetime, zone: dt.tzinfo | None, expander: Expander
) -> Iterator[Occurrence]:
    """Yields the occurrences that overlap `first` to `last`, each by its own wall clock. `zone` is the problem's."""
    if calendar.word("METHOD") == "CANCEL":
        return
    reader = _Reader(calendar, first, last, zone, expander)
    for one in (*reader.events(), *reader.listings()):
        if one.start.replace(tzinfo=None) <= last and one.end.replace(tzinfo=None) >= first:
            yield one


class _Reader:
    def __init__(
        self, calendar: Component, first: dt.datetime, last: dt.datetime, zone: dt.tzinfo | None, expander: Expander
    ) -> None:
        self._calendar, self._expander = calendar, expander
        self._first, self._last = first, last
        self._zones = Zones(calendar, expander)
        # Google writes times in UTC, and names here the zone by whose clock they repeat.
        self._home = self._zones.named(name) if (name := calendar.text("X-WR-TIMEZONE")) else None
        self._local = zone

    def events(self) -> Iterator[Occurrence]:
        by_uid: dict[object, list[_Event]] = defaultdict(list)
        for number, source in enumerate(self._calendar.all("VEVENT")):
            by_uid[source.text("UID") or number].append(self._event(source))
        for events in by_uid.values():
            yield from self._related(events)

    def listings(self) -> Iterator[Occurrence]:
        for listing in self._calendar.all("VFREEBUSY"):
            for line in listing.lines("FREEBUSY"):
                for text in line.value.split(",") if line.parameter("FBTYPE").upper() != "FREE" else ():
                    start, length = self._period(listing, "FREEBUSY", line, text)
                    if length is None:
                        raise listing.unreadable("FREEBUSY")
                    yield Occurrence(_moment(start), _moment(start) + length, False)

    def _related(self, events: list[_Event]) -> Iterator[Occurrence]:
        """Yields the occurrences of the events with one UID.

        Those are a series, its changed occurrences, and perhaps older versions of either.
        """
        versions: dict[When | None, list[_Event]] = defaultdict(list)
        for event in events:
            versions[next(self._times(event.source, "RECURRENCE-ID"), None)].append(event)
        newest = {replaced: _newest(alike) for replaced, alike in versions.items()}
        changes = [(replaced, event) for replaced, alike in newest.items() if replaced for event in alike]
        deleted: set[When] = set()
        for series in newest.get(None, ()):
            self._expander.spend(len(changes), series.source.title)
            excluded = {self._by_clock_of(series, when) for when in self._times(series.source, "EXDATE")}
            deleted |= {when for when, _ in changes if self._by_clock_of(series, when) in excluded}
            yield from self._series(series, excluded, changes)
        for replaced, event in changes:
            if replaced not in deleted:
                yield from event.at(event.start)

    def _series(self, series: _Event, excluded: set[When], changes: list[tuple[When, _Event]]) -> Iterator[Occurrence]:
        left_out = excluded | {self._by_clock_of(series, when) for when, _ in changes}
        onward = [(_moment(self._by_clock_of(series, when)), event) for when, event in changes if _is_onward(event)]
        onward.sort(key=lambda change: change[0], reverse=True)
        brought_forward = max([dt.timedelta(), *(since - event.start for since, event in onward)])
        is_plain = not onward and dt.timedelta() <= series.length < self._first - dt.datetime.min - _ONE_DAY
        first = self._first - series.length - series.elapsed if is_plain else series.start
        for start, length in self._starts(series, first, self._last + brought_forward).items():
            if start not in left_out and start.date() not in left_out:
                since, event = next((change for change in onward if change[0] < start), (series.start, series))
                yield from event.at(event.start + (start - since), length)

    def _starts(self, series: _Event, first: dt.datetime, last: dt.datetime) -> dict[dt.datetime, dt.timedelta | None]:
        """Returns each start of a series by its own wall clock, with that occurrence's length if it has its own."""
        source = series.source
        rules = [line for line in source.lines("RRULE") if line.value]
        starts: dict[dt.datetime, dt.timedelta | None] = {} if rules else {series.start: None}
        for line in rules:
            try:
                rule = read_rule(line.value)
                until = self._until(series, rule)
                found = self._expander.starts(rule, series.start, first, min(until, last), source.title)
            except InputError:
                raise
            except ValueError:
                raise source.unreadable("RRULE") from None
            starts |= dict.fromkeys([series.start, *found] if series.start <= until else [])
        for line in source.lines("RDATE"):
            for text in filter(None, line.value.split(",")):
                when, length = self._period(source, "RDATE", line, text)
                starts[_moment(self._by_clock_of(series, when), series.start.time())] = length
        return starts

    def _until(self, series: _Event, rule: Rule) -> dt.datetime:
        """Returns the last moment at which the series may start. An UNTIL that is a date includes that day."""
        if "UNTIL" not in rule or rule["UNTIL"].startswith("9999"):
            return dt.datetime.max
        return _moment(self._by_clock_of(series, _read_time(rule["UNTIL"])), _LAST_SECOND)

    def _by_clock_of(self, series: _Event, when: When) -> When:
        """Converts `when` to a date, or to a time without a zone, that can be compared with the series' starts."""
        if not isinstance(when, dt.datetime):
            return when
        if series.is_all_day:
            return self._day_of(when)
        zone = series.zone or self._local
        return (when.astimezone(zone) if zone and when.tzinfo else when).replace(tzinfo=None)

    def _day_of(self, when: dt.datetime) -> dt.date:
        """Returns the whole day that a moment stands for.

        A moment in UTC is taken as the first or the last second of a day in some zone.
        """
        if when.tzinfo is not dt.UTC:
            return when.date()
        if when.minute % 30 == 29 and when.second == 59:
            when -= _ONE_DAY - dt.timedelta(seconds=1)
        zone = self._home or self._local
        is_midnight = when.minute % 30 == 0 and when.second == 0
        if zone and (not is_midnight or when.astimezone(zone).time() == dt.time()):
            return when.astimezone(zone).date()
        return (when + _ONE_DAY / 2).date()  # the nearest midnight

    def _event(self, source: Component) -> _Event:
        """Parses one event. One that cannot be read raises InputError, since skipping it could book a busy person."""
        if "" in source:
            raise source.unreadable("")
        starts = [*self._times(source, "DTSTART")] or [*self._times(source, "RECURRENCE-ID")]
        ends, durations = [*self._times(source, "DTEND")], [*source.lines("DURATION")]
        if not starts:
            raise InputError(f"{source.title} has no start (DTSTART).")
        if len(set(starts)) > 1 or len(set(ends)) > 1:
            raise InputError(f"{source.title} has two starts or two ends.")
        start = _moment(starts[0])
        if start.tzinfo is dt.UTC and self._home:
            start = start.astimezone(self._home)
        length = elapsed = dt.timedelta()
        if ends:
            length = _between(start, ends[0])
        elif durations:
            whole = _duration(source, "DURATION", durations[0].value)
            length = _ONE_DAY * whole.days
            elapsed = whole - length
        is_all_day = not isinstance(starts[0], dt.datetime)
        if is_all_day and not (length or elapsed):
            length = _ONE_DAY
        return _Event(source, start.replace(tzinfo=None), start.tzinfo, is_all_day, length, elapsed)

    def _times(self, source: Component, name: str) -> Iterator[When]:
        for line in source.lines(name):
            texts = filter(None, line.value.split(",")) if name == "EXDATE" else [line.value]
            yield from (self._time(source, name, line, text) for text in texts)

    def _period(self, source: Component, name: str, line: ContentLine, text: str) -> tuple[When, dt.timedelta | None]:
        first, _, rest = text.partition("/")
        start = self._time(source, name, line, first)
        if "P" in rest:
            return start, _duration(source, name, rest)
        return start, _between(_moment(start), self._time(source, name, line, rest)) if rest else None

    def _time(self, source: Component, name: str, line: ContentLine, text: str) -> When:
        try:
            when = _read_time(text)
        except ValueError:
            raise source.unreadable(name) from None
        named = line.parameter("TZID")
        if not named or not isinstance(when, dt.datetime) or when.tzinfo:
            return when
        if (zone := self._zones.named(named)) is None:
            cause = f'is in the time zone "{named[:100]}", which is neither known nor defined here.'
            raise InputError(f"{source.title} {cause}")
        return when.replace(tzinfo=zone)


def _read_time(text: str) -> When:
    when = dt.datetime.fromisoformat(text) if "T" in text else dt.date.fromisoformat(text.removesuffix("Z"))
    return when if when.year in _YEARS else when.replace(year=min(max(when.year, _YEARS[0]), _YEARS[-1]))


def _duration(source: Component, name: str, text: str) -> dt.timedelta:
    try:
        length: dt.timedelta = vDuration.from_ical(text)
    except (ValueError, OverflowError):
        raise source.unreadable(name) from None
    return length


def _between(start: dt.datetime, end: When) -> dt.timedelta:
    """Returns the time from `start` to `end` by the wall clock of the start's zone."""
    end = _moment(end)
    if start.tzinfo and end.tzinfo:
        end = end.astimezone(start.tzinfo)
    return end.replace(tzinfo=None) - start.replace(tzinfo=None)


def _newest(versions: list[_Event]) -> list[_Event]:
    """Returns all the versions with the highest SEQUENCE, since some programs give unrelated events one UID."""
    highest = max(event.sequence for event in versions)
    return [event for event in versions if event.sequence == highest]


def _is_onward(change: _Event) -> bool:
    return any(line.parameter("RANGE").upper() == "THISANDFUTURE" for line in change.source.lines("RECURRENCE-ID"))


def _moment(when: When, time: dt.time = dt.time.min) -> dt.datetime:
    return when if isinstance(when, dt.datetime) else dt.datetime.combine(when, time)
