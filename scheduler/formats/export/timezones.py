"""Describes a time zone to calendar programs, as a VTIMEZONE (RFC 5545, section 3.6.5).

icalendar's own `Timezone.from_tzinfo` searches by the wall clock, and so writes a spring change an hour late.
"""

import datetime as dt
from collections.abc import Iterator

from icalendar import Timezone, TimezoneDaylight, TimezoneStandard

_DAY = dt.timedelta(days=1)
_SECOND = dt.timedelta(seconds=1)


def vtimezone(zone: dt.tzinfo, name: str, first: dt.date, last: dt.date) -> Timezone:
    """Returns a VTIMEZONE with the zone's offset on `first`, and each change of it until `last`."""
    start, end = (dt.datetime.combine(day, dt.time(), dt.UTC) for day in (first, last))
    component = Timezone()
    component.add("tzid", name)
    for moment in (start, *_changes(zone, start, end)):
        before, after = _offset(zone, moment - _SECOND), _offset(zone, moment)
        local = moment.astimezone(zone)
        observance = TimezoneDaylight() if (local.dst() or dt.timedelta()) > dt.timedelta() else TimezoneStandard()
        # The onset is written as the clock shows it just before it changes.
        observance.add("dtstart", (moment + before).replace(tzinfo=None))
        observance.add("tzoffsetfrom", before)
        observance.add("tzoffsetto", after)
        observance.add("tzname", local.tzname() or name)
        component.add_component(observance)
    return component


def _changes(zone: dt.tzinfo, start: dt.datetime, end: dt.datetime) -> Iterator[dt.datetime]:
    """Yields the first second of each new offset, in UTC. It compares days, and bisects a day with a change."""
    for number in range((end - start) // _DAY):
        early = start + number * _DAY
        late = early + _DAY
        if _offset(zone, early) == _offset(zone, late):
            continue
        while late - early > _SECOND:
            middle = early + (late - early) // _SECOND // 2 * _SECOND
            if _offset(zone, middle) == _offset(zone, early):
                early = middle
            else:
                late = middle
        yield late


def _offset(zone: dt.tzinfo, moment: dt.datetime) -> dt.timedelta:
    return moment.astimezone(zone).utcoffset() or dt.timedelta()
