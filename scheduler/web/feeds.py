"""A person's calendar feed. It has one address for all of their periods."""

import datetime as dt
from collections.abc import Sequence
from typing import Any
from zoneinfo import ZoneInfo

from icalendar import Calendar

from scheduler.formats.export.calendar import Calendars
from scheduler.formats.export.timezones import vtimezone
from scheduler.report.plan import ScheduleReport
from scheduler.schedule import Schedule
from scheduler.web import versions
from scheduler.web.models import Person
from scheduler.web.versions import Snapshot

_MOST_PERIODS = 6
_YEAR = dt.timedelta(weeks=53)
# How often a calendar program should ask: the standard's word (RFC 7986), and Outlook's.
_REFRESH = b"REFRESH-INTERVAL;VALUE=DURATION:PT1H\r\nX-PUBLISHED-TTL:PT1H\r\n"
_BEGINNING = b"BEGIN:VCALENDAR\r\n"


def calendar_of(periods: Sequence[Person]) -> bytes | None:
    """Returns one calendar for all of a person's periods, or None if nothing with dates is published for them."""
    calendars = []
    for person in periods[-_MOST_PERIODS:]:
        published = versions.published(person.plan)
        if published is not None and not published.problem.clock.is_plain and published.includes(person.name):
            calendars.append(_calendar(published, person))
    if not calendars:
        return None
    content = _joined(calendars) if len(calendars) > 1 else calendars[0]
    return content.replace(_BEGINNING, _BEGINNING + _REFRESH, 1)


def _calendar(published: Snapshot, person: Person) -> bytes:
    """The gate has verified what is published, so it is written as it is."""
    places = {resource.name for resource in published.problem.resources}
    own = tuple(piece for piece in published.pieces if piece.agent == person.name and piece.resource in places)
    drawn = ScheduleReport(published.problem, Schedule(pieces=own), pin_up=True)
    return Calendars(drawn, person.plan.published_at).write(person.name, None, {})


def _joined(calendars: Sequence[bytes]) -> bytes:
    read = [Calendar.from_ical(content) for content in calendars]
    # A moved date of a series has the series' UID, and is told from it by the date that it replaces.
    every = [event for calendar in read for event in calendar.walk("VEVENT")]
    events = {(str(event["uid"]), event.decoded("recurrence-id", None)): event for event in every}
    joined = read[-1]
    if events:
        starts: list[Any] = [event["dtstart"] for event in events.values()]
        names = sorted({start.params["TZID"] for start in starts if "TZID" in start.params})
        days = [start.dt.date() for start in starts]
        zones = [vtimezone(ZoneInfo(name), name, min(days) - _YEAR, max(days) + 2 * _YEAR) for name in names]
        joined.subcomponents = [*zones, *events.values()]
    return bytes(joined.to_ical())
