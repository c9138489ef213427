import pytest

from scheduler import InputError, Problem, solve
from scheduler.problem.calendars import busy_times
from scheduler.problem.clock import Clock
from tests.support.rooms import clocked

MEETING = "UID:1 DTSTART;TZID=Europe/Berlin:20270326T090000 DTEND;TZID=Europe/Berlin:20270326T100000"
DAILY = f"{MEETING} RRULE:FREQ=DAILY;COUNT=3"
SECOND = "UID:1 RECURRENCE-ID;TZID=Europe/Berlin:20270327T090000"


def calendar(*events):
    """Spaces end lines, and underscores stand for spaces."""
    text = " ".join(
        ["BEGIN:VCALENDAR VERSION:2.0", *(f"BEGIN:VEVENT {e} END:VEVENT" for e in events), "END:VCALENDAR "]
    )
    return text.replace(" ", "\r\n").replace("_", " ")


def busy(path, first_day="2027-03-26", last_day="2027-03-29", timezone="Europe/Berlin"):
    room = {"name": "Room", "open": {"start": "00:00", "end": "24:00"}}
    period = {"first_day": first_day, "last_day": last_day}
    clock = Clock(Problem(timezone=timezone, period=period, resources=[room], agents=[{"name": "A"}]))
    spans = [span for span in busy_times(str(path), clock) if span[1] > 0 and span[0] < clock.horizon[1]]
    return [f"{clock.datetime(start):%d %H:%M} {end - start:g}h" for start, end in spans]


@pytest.fixture
def saved(tmp_path):
    def save(contents):
        (tmp_path / "a.ics").write_bytes(contents.encode() if isinstance(contents, str) else contents)
        return tmp_path / "a.ics"

    return save


CASES = {
    "repeats by the wall clock": ([DAILY], ["26 09:00 1h", "27 09:00 1h", "28 09:00 1h"]),
    "repeats in UTC": (
        ["UID:1 DTSTART:20270327T080000Z DURATION:PT1H RRULE:FREQ=DAILY;COUNT=2"],
        ["27 09:00 1h", "28 10:00 1h"],
    ),
    "ends on a date": ([f"{MEETING} RRULE:FREQ=DAILY;UNTIL=20270327"], ["26 09:00 1h", "27 09:00 1h"]),
    "exception": ([f"{DAILY} EXDATE:20270327T080000Z"], ["26 09:00 1h", "28 09:00 1h"]),
    "extra date": ([f"{MEETING} RDATE;TZID=Europe/Berlin:20270329T150000"], ["26 09:00 1h", "29 15:00 1h"]),
    "moved": (
        [DAILY, f"{SECOND} DTSTART:20270329T120000Z DURATION:PT2H"],
        ["26 09:00 1h", "28 09:00 1h", "29 14:00 2h"],
    ),
    "one cancelled": ([DAILY, f"{SECOND} STATUS:CANCELLED"], ["26 09:00 1h", "28 09:00 1h"]),
    "all cancelled": ([f"{DAILY} STATUS:Cancelled"], []),
    "tentative": ([f"{MEETING} STATUS:TENTATIVE"], ["26 09:00 1h"]),
    "free": ([f"{MEETING} TRANSP:TRANSPARENT"], []),
    "free in Outlook": ([f"{MEETING} X-MICROSOFT-CDO-BUSYSTATUS:FREE"], []),
    "a short whole day": (["UID:1 DTSTART;VALUE=DATE:20270328"], ["28 00:00 23h"]),
    "leave that began long before": (
        ["UID:1 DTSTART;VALUE=DATE:20270316 DTEND;VALUE=DATE:20270327"],
        ["16 00:00 264h"],
    ),
    "Windows zone": (["UID:1 DTSTART;TZID=Pacific_Standard_Time:20270326T090000 DURATION:PT1H"], ["26 17:00 1h"]),
    "no zone and no UID": (
        ["DTSTART:20270326T090000 DURATION:PT1H", "DTSTART:20270327T090000 DURATION:PT2H"],
        ["26 09:00 1h", "27 09:00 2h"],
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_busy_times(case, saved):
    events, expected = CASES[case]
    assert busy(saved(calendar(*events))) == expected


def test_a_free_busy_listing(saved):
    listing = (
        "BEGIN:VFREEBUSY\nFREEBUSY:20270326T080000Z/PT1H\nFREEBUSY;FBTYPE=FREE:20270326T120000Z/PT1H\nEND:VFREEBUSY"
    )
    assert busy(saved(f"BEGIN:VCALENDAR\n{listing}\nEND:VCALENDAR\n")) == ["26 09:00 1h"]


@pytest.mark.parametrize("ending", ["\r\n", "\n", "\r", " \r\r\n"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_however_it_is_saved(encoding, ending, saved):
    text = calendar(f"SUMMARY:Büro {MEETING}").replace("T09", "\r\n T09").replace("\r\n", ending)
    assert busy(saved(text.encode(encoding))) == ["26 09:00 1h"]


@pytest.mark.parametrize(
    ("contents", "cause"),
    [
        ("", "not an iCalendar file"),
        ("<html>Sign in</html>", "not an iCalendar file"),
        (calendar(MEETING)[:-30], "cut short"),
        (calendar("SUMMARY:Lunch DTSTART:tomorrow"), '"Lunch" has a DTSTART that cannot be read'),
        (calendar(f"{MEETING} RRULE:FREQ=SOMETIMES"), "RRULE"),
        (calendar("SUMMARY:Lunch"), "no start"),
        (calendar("UID:1 DTSTART;TZID=Atlantis:20270326T090000"), '"Atlantis"'),
        (calendar("UID:1 DTSTART:19700101T000000 RRULE:FREQ=SECONDLY"), "too large"),
        (calendar(f"{MEETING} RRULE:FREQ=DAILY;INTERVAL=0"), "INTERVAL"),
        ("BEGIN:VCALENDAR\n" * 5000, "nested"),
    ],
    ids=lambda value: value[:20].strip(),
)
def test_a_bad_calendar_is_refused_with_its_name_and_the_cause(contents, cause, saved):
    with pytest.raises(InputError, match=f"a.ics: .*{cause}"):
        busy(saved(contents))


@pytest.mark.parametrize(("name", "cause"), [("none.ics", "cannot be read"), (".", "not a file")])
def test_a_calendar_must_be_a_file(name, cause, tmp_path):
    with pytest.raises(InputError, match=cause):
        busy(tmp_path / name)


def test_with_no_time_zone_local_times_are_taken_as_written_and_utc_is_refused(saved):
    assert busy(saved(calendar(MEETING)), timezone=None) == ["26 09:00 1h"]
    with pytest.raises(InputError, match="needs a `timezone`"):
        busy(saved(calendar("UID:1 DTSTART:20270326T080000Z DURATION:PT1H")), timezone=None)


def test_nobody_is_booked_while_busy(saved):
    agent = {"unavailable": {"calendar": str(saved(calendar(MEETING)))}}
    (booking,) = solve(clocked([agent], ("08:00", "12:00"), "2027-03-26", rules={"step": "1h"})).pieces
    assert (booking.start[11:16], booking.end[11:16]) == ("10:00", "12:00")


def test_real_exports(shared):
    folder = shared / "data" / "calendars"
    assert busy(folder / "exchange_windows_tzid_exdate.ics", "2020-04-25", "2020-04-30") == [
        "26 14:00 0.5h",
        "28 14:00 0.5h",
    ]
    assert busy(folder / "exchange_allday_recurring.ics", "2020-04-01", "2020-04-30") == []
    assert busy(folder / "google_berlin_moved_instance.ics", "2021-11-20", "2021-12-31") == []
    chicago = busy(folder / "google_chicago_weekly_dst.ics", "2020-11-23", "2020-11-27", "America/Chicago")
    assert [span[:2] for span in chicago if "08:15" in span] == ["23", "24"]


def test_a_real_export_s_moved_whole_days_once_they_count_as_busy(shared, saved):
    text = (shared / "data" / "calendars" / "exchange_allday_recurring.ics").read_text()
    path = saved(text.replace("TRANSPARENT", "OPAQUE").replace(":FREE", ":BUSY"))
    assert busy(path, "2020-04-06", "2020-04-24", "Europe/London") == ["09 00:00 24h", "17 00:00 24h", "23 00:00 24h"]
