import datetime as dt
import io
from zoneinfo import ZoneInfo

import icalendar
import pytest
from dateutil.tz import tzical

from scheduler.formats.export.timezones import vtimezone
from tests.support import outputs as made


def test_a_calendar_has_the_clock_change_at_the_hour_at_which_it_happens(tmp_path):
    made.office(timezone="Europe/Berlin")[1].save(tmp_path / "{resource}.ics")
    zone = icalendar.Calendar.from_ical((tmp_path / "Birch.ics").read_bytes())
    assert dt.datetime(2027, 3, 28, 2) in [one["dtstart"].dt for one in zone.walk("DAYLIGHT")]
    assert dt.datetime(2027, 10, 31, 3) in [one["dtstart"].dt for one in zone.walk("STANDARD")]


@pytest.mark.parametrize("name", ["America/New_York", "Australia/Lord_Howe", "Europe/Dublin", "Asia/Kathmandu"])
def test_another_reader_finds_the_true_offset_on_each_sunday_morning(name):
    zone = ZoneInfo(name)
    written = vtimezone(zone, name, dt.date(2027, 1, 1), dt.date(2028, 1, 1))
    read = tzical(io.StringIO(written.to_ical().decode())).get()
    for week in range(52):
        for hours in (0.5, 3, 3.5):
            moment = dt.datetime(2027, 1, 3) + dt.timedelta(weeks=week, hours=hours)
            assert moment.replace(tzinfo=read).utcoffset() == moment.replace(tzinfo=zone).utcoffset()
