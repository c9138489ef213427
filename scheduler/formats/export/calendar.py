"""iCalendar files (RFC 5545), for everyone, for one person or for one resource.

With a time zone, single events are written in UTC: that is the same instant in every calendar program, also in the hour
that happens twice. A series must follow the wall clock, so it names the zone. Without a zone all times are floating.

A calendar program takes an event only if its SEQUENCE is above that of the copy it has. A plan need not know of the one
before it, so SEQUENCE is the time of writing; an event that the replaced file has unchanged keeps its number.
"""

import datetime as dt
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from icalendar import Calendar, Event, Timezone, vText

from scheduler.formats.export.timezones import vtimezone
from scheduler.formats.files import read_bytes
from scheduler.report.labels import printable
from scheduler.report.plan import Booking, Plan
from scheduler.search.identity import identities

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
    """An event of the file that is replaced. `body` has its lines, less those that only date it."""

    body: str
    start: dt.datetime
    sequence: int


def earlier_events(path: Path) -> dict[str, Earlier]:
    """By UID, if this program wrote the file. They stay text, so that they compare and are cancelled as they are."""
    found = {}
    with suppress(ValueError):  # there is no such file, or it is damaged
        text = "\r\n".join(re.split(r"\r?\n", read_bytes(path).decode())) if path.is_file() else ""
        for event in text.split(_BEGIN)[1:] if _PRODUCT in text else ():
            lines, is_whole, _ = event.partition(_END)
            keys = dict(_KEY.findall(lines.replace("\r\n ", "")))
            if is_whole and len(keys) == 3 and keys["UID"].endswith("@fair-scheduler"):
                start = dt.datetime.fromisoformat(keys["DTSTART"])
                found[keys["UID"]] = Earlier(_VERSION_LINE.sub("", lines), start, int(keys["SEQUENCE"]))
    return found


class Calendars:
    _latest = 0  # so that two plans written within one second still have an order

    def __init__(self, plan: Plan, issued: dt.datetime | None = None) -> None:
        self._plan = plan
        self._issued = (issued or dt.datetime.now(dt.UTC)).astimezone(dt.UTC).replace(microsecond=0)
        self._sequence = max(int((self._issued - _EPOCH).total_seconds()), 0)
        if issued is None:
            self._sequence = Calendars._latest = max(self._sequence, Calendars._latest + 1)

    def write(self, agent: str | None, resource: str | None, earlier: Mapping[str, Earlier]) -> bytes:
        """What an earlier plan had in this calendar, and this one has not, is cancelled."""
        events = self._events(self._current, agent, resource)
        gone = self._events(self._cancelled, agent, resource)
        gone |= {uid: event.body for uid, event in earlier.items() if self._is_in_period(event.start)}
        events |= {uid: body.replace(_CANCELLED, "") + _CANCELLED for uid, body in gone.items() if uid not in events}
        title = self._plan.mark + ": ".join(filter(None, (self._plan.noun.capitalize(), agent or resource)))
        # A calendar must have some component, and a zone is one that shows nothing.
        with_zone = not events or any("\nDTSTART;TZID=" in body for body in events.values())
        head, end, tail = self._calendar(title, with_zone).to_ical().decode().rpartition("\r\nEND:VCALENDAR")
        written = (_BEGIN + body + self._version(body, earlier.get(uid)) + _END for uid, body in events.items())
        return "".join([head, *written, end, tail]).encode()

    @cached_property
    def _current(self) -> dict[str, list[Booking]]:
        bookings = self._plan.bookings
        return _by_uid(
            zip(identities(self._plan.problem, [booking.piece for booking in bookings]), bookings, strict=True)
        )

    @cached_property
    def _cancelled(self) -> dict[str, list[Booking]]:
        return _by_uid((piece.uid, self._plan.booking(piece)) for piece in self._plan.schedule.cancelled if piece.uid)

    def _events(self, by_uid: dict[str, list[Booking]], agent: str | None, resource: str | None) -> dict[str, str]:
        places = None if resource is None else self._plan.overlapping(resource)
        events = {}
        for uid, bookings in by_uid.items():
            own = [one for one in bookings if agent in (None, one.piece.agent)]
            own = [one for one in own if places is None or one.piece.resource in places]
            own = [one for one in own if one.piece.resource == own[-1].piece.resource]  # where it was last
            # The format counts whole seconds, and an event must end after it starts.
            if own and self._instant(own[0].start) < self._instant(own[0].end):
                events[uid] = self._event(uid, own, with_name=agent is None)
        return events

    def _event(self, uid: str, bookings: list[Booking], with_name: bool) -> str:
        """The lines of an event. Several bookings are a weekly series."""
        start, end, piece, _ = bookings[0]
        moment = self._instant if len(bookings) == 1 else self._plan.times.local
        what = self._plan.what(piece)
        if any(one.piece.seat != piece.seat for one in bookings):
            what = what.removesuffix(f", seat {piece.seat}")
        event = Event()
        event.add("uid", uid)
        event.add("dtstart", moment(start))
        event.add("dtend", moment(end))
        event.add("summary", _Name(f"{piece.agent}: " * with_name + what))
        event.add("location", _Name(piece.resource))
        if len(bookings) > 1:
            held = {self._plan.day_of(booking) for booking in bookings}
            weeks = [moment(start) + _WEEK * week for week in range((max(held) - min(held)) // _WEEK + 1)]
            event.add("rrule", {"freq": "weekly", "count": len(weeks)})
            for skipped in (week for week in weeks if week.date() not in held):
                event.add("exdate", skipped)
        lines: bytes = event.to_ical()
        return lines.decode().removeprefix(_BEGIN.lstrip()).rpartition(_END)[0]

    def _version(self, body: str, before: Earlier | None) -> str:
        sequence = self._sequence
        if before is not None:
            sequence = before.sequence if before.body == body else max(sequence, before.sequence + 1)
        return f"\r\nDTSTAMP:{self._issued:%Y%m%dT%H%M%SZ}\r\nSEQUENCE:{sequence}"

    def _is_in_period(self, start: dt.datetime) -> bool:
        """Next month's calendar, written over this month's, does not cancel it."""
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
        """With a year on either side, since a program may keep it for other events of that zone."""
        clock, name = self._plan.clock, self._plan.problem.timezone or "UTC"
        first, last = clock.dates[0] - 53 * _WEEK, clock.dates[-1] + 53 * _WEEK
        return vtimezone(clock.zone or dt.UTC, name, first, last)

    def _instant(self, time: float) -> dt.datetime:
        moment = self._plan.times.local(time)
        return moment.astimezone(dt.UTC) if moment.tzinfo else moment


def _by_uid(entries: Iterable[tuple[str, Booking]]) -> dict[str, list[Booking]]:
    found: dict[str, list[Booking]] = {}
    for uid, booking in entries:
        found.setdefault(uid, []).append(booking)
    return found
