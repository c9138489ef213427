"""iCalendar files (RFC 5545), for everyone, for one person or for one resource.

With a time zone, single events are written in UTC: that is the same instant in every calendar program, also in the hour
that happens twice. A series must follow the wall clock, so it names the zone. Without a zone all times are floating.

A series is one event with a rule. A skipped date is an EXDATE, and a moved date is a further event with the same UID
and a RECURRENCE-ID.

A calendar program takes an event only if its SEQUENCE is above that of the copy it has. A plan need not know of the one
before it, so SEQUENCE is the time of writing; an event that the replaced file has unchanged keeps its number.
"""

import datetime as dt
import re
from collections import defaultdict
from collections.abc import Mapping
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from icalendar import Calendar, Event, Timezone, vText

from scheduler.formats.export.repeats import recurrence_rule
from scheduler.formats.export.timezones import vtimezone
from scheduler.formats.files import read_bytes
from scheduler.report.labels import printable
from scheduler.report.plan import Booking, ScheduleReport
from scheduler.search.identity import identities
from scheduler.search.recurrence import recurrences

_PRODUCT = "-//fair-scheduler//EN"
_EPOCH = dt.datetime(2025, 1, 1, tzinfo=dt.UTC)  # SEQUENCE has 31 bits: 68 years of seconds
_WEEK = dt.timedelta(days=7)
_BEGIN, _END, _CANCELLED = "\r\nBEGIN:VEVENT", "\r\nEND:VEVENT", "\r\nSTATUS:CANCELLED"
_KEY = re.compile(r"\n(UID|DTSTART|SEQUENCE)\b[^:\r]*:([^\r]*)")
_VERSION_LINE = re.compile(r"\r\n(?:DTSTAMP|SEQUENCE):[^\r]*")


class _Name(vText):
    r"""Text that reads back as it was: the library's own escaping turns a name's \N into a line break."""

    def to_ical(self) -> bytes:
        return re.sub(r"([\\;,])", r"\\\1", printable(str(self))).encode()


class Earlier(NamedTuple):
    """An event of the file that is replaced. `bodies` have its lines, less those that only date it.

    A series has a further body for each date that is moved.
    """

    bodies: tuple[str, ...]
    start: dt.datetime
    sequence: int


class _Entry(NamedTuple):
    """What has one UID: a single booking, or the `regular` bookings of a series and its `moved` ones, by date."""

    regular: list[Booking]
    moved: dict[dt.date, Booking]


def earlier_events(path: Path) -> dict[str, Earlier]:
    """Returns the events of an existing calendar by UID, if this program wrote it.

    They stay text, so that they can be compared and cancelled exactly as they were written.
    """
    found: dict[str, Earlier] = {}
    with suppress(ValueError):  # there is no such file, or it is damaged
        text = "\r\n".join(re.split(r"\r?\n", read_bytes(path).decode())) if path.is_file() else ""
        for event in text.split(_BEGIN)[1:] if _PRODUCT in text else ():
            lines, is_whole, _ = event.partition(_END)
            keys = dict(_KEY.findall(lines.replace("\r\n ", "")))
            if is_whole and len(keys) == 3 and keys["UID"].endswith("@fair-scheduler"):
                start = dt.datetime.fromisoformat(keys["DTSTART"])
                known = found.get(keys["UID"], Earlier((), start, int(keys["SEQUENCE"])))
                found[keys["UID"]] = known._replace(bodies=(*known.bodies, _VERSION_LINE.sub("", lines)))
    return found


class Calendars:
    _latest = 0  # so that two plans written within one second still have an order

    def __init__(self, plan: ScheduleReport, issued: dt.datetime | None = None) -> None:
        self._plan = plan
        self._issued = (issued or dt.datetime.now(dt.UTC)).astimezone(dt.UTC).replace(microsecond=0)
        self._sequence = max(int((self._issued - _EPOCH).total_seconds()), 0)
        if issued is None:
            self._sequence = Calendars._latest = max(self._sequence, Calendars._latest + 1)

    def write(self, agent: str | None, resource: str | None, earlier: Mapping[str, Earlier]) -> bytes:
        """Returns the calendar for an agent, for a resource, or for everyone.

        An event that an earlier plan had in it, and this plan does not have, is marked as cancelled.
        """
        events = self._events(self._current, agent, resource)
        gone = self._events(self._cancelled, agent, resource)
        gone |= {uid: event.bodies for uid, event in earlier.items() if self._is_in_period(event.start)}
        for uid in [uid for uid in gone if uid not in events]:
            events[uid] = tuple(body.replace(_CANCELLED, "") + _CANCELLED for body in gone[uid])
        title = self._plan.mark + ": ".join(filter(None, (self._plan.noun.capitalize(), agent or resource)))
        # A calendar must have some component, and a zone is one that shows nothing.
        with_zone = not events or any("\nDTSTART;TZID=" in bodies[0] for bodies in events.values())
        head, end, tail = self._calendar(title, with_zone).to_ical().decode().rpartition("\r\nEND:VCALENDAR")
        versions = {uid: self._version(bodies, earlier.get(uid)) for uid, bodies in events.items()}
        written = (_BEGIN + body + versions[uid] + _END for uid, bodies in events.items() for body in bodies)
        return "".join([head, *written, end, tail]).encode()

    @cached_property
    def _current(self) -> dict[str, _Entry]:
        problem, bookings = self._plan.problem, self._plan.bookings
        pieces = [booking.piece for booking in bookings]
        instead_of = {p: date for series in recurrences(problem, pieces) for date, p in series.moved.items()}
        entries: dict[str, _Entry] = {}
        for p, uid in enumerate(identities(problem, pieces)):
            entry = entries.setdefault(uid, _Entry([], {}))
            if p in instead_of:
                entry.moved[instead_of[p]] = bookings[p]
            else:
                entry.regular.append(bookings[p])
        return entries

    @cached_property
    def _cancelled(self) -> dict[str, _Entry]:
        entries: dict[str, _Entry] = defaultdict(lambda: _Entry([], {}))
        for piece in (piece for piece in self._plan.schedule.cancelled if piece.uid):
            entries[piece.uid or ""].regular.append(self._plan.booking(piece))
        return entries

    def _events(
        self, entries: dict[str, _Entry], agent: str | None, resource: str | None
    ) -> dict[str, tuple[str, ...]]:
        """Returns the lines of each entry that belongs in the calendar of this agent or this resource."""
        places = None if resource is None else self._plan.overlapping(resource)

        def belongs(booking: Booking) -> bool:
            is_here = places is None or booking.piece.resource in places
            # The format counts whole seconds, and an event must end after it starts.
            has_length = self._instant(booking.start) < self._instant(booking.end)
            return is_here and has_length and agent in (None, booking.piece.agent)

        events: dict[str, tuple[str, ...]] = {}
        for uid, entry in entries.items():
            regular = [booking for booking in entry.regular if belongs(booking)]
            # A cancelled entry may have been in several places. It is cancelled where it was last.
            regular = [booking for booking in regular if booking.piece.resource == regular[-1].piece.resource]
            moved = {date: booking for date, booking in entry.moved.items() if belongs(booking)}
            if len(regular) + len(moved) == 1:
                (single,) = [*regular, *moved.values()]
                events[uid] = (_lines(self._event(uid, single, with_name=agent is None)),)
            elif regular or moved:
                events[uid] = self._series(uid, (regular or entry.regular)[0], regular, moved, with_name=agent is None)
        return events

    def _event(self, uid: str, booking: Booking, with_name: bool, with_seat: bool = True) -> Event:
        piece = booking.piece
        what = self._plan.what(piece, with_seat)
        event = Event()
        event.add("uid", uid)
        event.add("dtstart", self._instant(booking.start))
        event.add("dtend", self._instant(booking.end))
        event.add("summary", _Name(f"{piece.agent}: " * with_name + what))
        event.add("location", _Name(piece.resource))
        return event

    def _series(
        self, uid: str, usual: Booking, regular: list[Booking], moved: dict[dt.date, Booking], with_name: bool
    ) -> tuple[str, ...]:
        """Returns the lines of a series that is like `usual`, and then those of each date that differs from it."""
        local, piece = self._plan.times.local, usual.piece

        def on(date: dt.date) -> dt.datetime:
            return local(usual.start) + (date - local(usual.start).date())

        def on_the_wall(booking: Booking) -> dt.timedelta:
            return local(booking.end).replace(tzinfo=None) - local(booking.start).replace(tzinfo=None)

        held = {local(booking.start).date(): booking for booking in regular}
        # Calendar programs differ over the length of a date on which the clocks change, so that date is spelt out.
        differing = moved | {date: one for date, one in held.items() if on_the_wall(one) != on_the_wall(usual)}
        dates = sorted(held | moved)
        wants = [want for want in self._plan.problem.demand.wants.get(piece.agent, ()) if want.name == piece.want]
        is_monthly = any(want.recurring and want.per == "month" for want in wants)
        rule, skipped = recurrence_rule(dates, wants[0].every if wants else 1, is_monthly)
        series = self._event(uid, usual, with_name, with_seat=all(one.piece.seat == piece.seat for one in regular))
        del series["dtstart"], series["dtend"]
        series.add("dtstart", on(dates[0]))
        series.add("dtend", on(dates[0]) + on_the_wall(usual))
        series.add("rrule", rule)
        for date in skipped:
            series.add("exdate", on(date))
        events = [series]
        for date, booking in sorted(differing.items()):
            events.append(self._event(uid, booking, with_name))
            events[-1].add("recurrence-id", on(date))
        return tuple(map(_lines, events))

    def _version(self, bodies: tuple[str, ...], before: Earlier | None) -> str:
        sequence = self._sequence
        if before is not None:
            sequence = before.sequence if before.bodies == bodies else max(sequence, before.sequence + 1)
        return f"\r\nDTSTAMP:{self._issued:%Y%m%dT%H%M%SZ}\r\nSEQUENCE:{sequence}"

    def _is_in_period(self, start: dt.datetime) -> bool:
        """Says whether an event starts in the period. Only those are cancelled, so last month's events stay."""
        clock = self._plan.clock
        return clock.dates[0] <= clock.datetime(clock.hours(start, quiet=True)).date() <= clock.dates[-1]

    def _calendar(self, title: str, with_zone: bool) -> Calendar:
        calendar = Calendar()
        calendar.add("version", "2.0")
        calendar.add("prodid", _PRODUCT)
        calendar.add("x-wr-calname", _Name(title))
        if self._plan.problem.timezone:
            calendar.add("x-wr-timezone", self._plan.problem.timezone)
        if with_zone:
            calendar.add_component(self._zone)
        return calendar

    @cached_property
    def _zone(self) -> Timezone:
        """Returns the time zone with a year to spare on either side, since a program may reuse it for other events."""
        clock, name = self._plan.clock, self._plan.problem.timezone or "UTC"
        first, last = clock.dates[0] - 53 * _WEEK, clock.dates[-1] + 53 * _WEEK
        return vtimezone(clock.zone or dt.UTC, name, first, last)

    def _instant(self, time: float) -> dt.datetime:
        moment = self._plan.times.local(time)
        return moment.astimezone(dt.UTC) if moment.tzinfo else moment


def _lines(event: Event) -> str:
    """Returns the event's lines, without those that begin and end it."""
    lines: bytes = event.to_ical()
    return lines.decode().removeprefix(_BEGIN.lstrip()).rpartition(_END)[0]
