"""Every kind of series, with skipped and moved dates, as another library expands it from the calendar."""

import datetime as dt
import hashlib
import json
import random

import icalendar
import pytest
import recurring_ical_events

from scheduler import Piece, Problem, Schedule, load_schedule, solve, verify
from scheduler.formats.write import schedule_bytes
from scheduler.report.plan import ScheduleReport
from scheduler.report.weeks import agenda
from scheduler.saved import reverify

DAY = dt.timedelta(days=1)
FIRST = dt.date(2027, 3, 1)
SUNDAYS = [dt.date(2027, 3, 7) + 7 * DAY * week for week in range(35)]  # the clocks change twice in these weeks
RHYTHMS = {
    "weekly": ({}, SUNDAYS),
    "fortnightly": ({"every": 2}, SUNDAYS[1::2]),
    "every third week": ({"every": 3}, SUNDAYS[::3]),
    "first Sunday": ({"per": "month"}, [day for day in SUNDAYS if day.day <= 7]),
    "fourth Sunday": ({"per": "month"}, [day for day in SUNDAYS if 22 <= day.day <= 28]),
    "every second month": ({"per": "month", "every": 2}, [day for day in SUNDAYS if day.day <= 7][::2]),
}
LAST_SUNDAYS = [day for day in SUNDAYS if (day + 7 * DAY).month != day.month]
RHYTHMS["last Sunday"] = ({"per": "month", "days": LAST_SUNDAYS}, LAST_SUNDAYS)


def club(keys, zone="Europe/Berlin", first_day=FIRST, last_day=SUNDAYS[-1], **more):
    return Problem(
        timezone=zone,
        period={"first_day": first_day, "last_day": last_day},
        rules={"step": "2h"},
        resources=[{"name": name, "open": {"start": "10:00", "end": "14:00"}} for name in ("Hall", "Gym")],
        agents=[{"name": "Judo", "wants": {"name": "Class", "length": "2h", "recurring": True, **keys}}],
        **more,
    )


def held(day, hour=10, room="Hall"):
    return Piece(agent="Judo", resource=room, start=f"{day}T{hour}:00", end=f"{day}T{hour + 2}:00", want="Class")


def expanded(content):
    """Each occurrence's room, start and end, and the UIDs."""
    calendar = icalendar.Calendar.from_ical(content)
    found = recurring_ical_events.of(calendar).between((2027, 1, 1), (2028, 1, 1))
    found = [event for event in found if event.get("status") != "CANCELLED"]
    times = sorted((str(event["location"]), event.start.timestamp(), event.end.timestamp()) for event in found)
    return times, {str(event["uid"]) for event in found}


def instants(problem, pieces):
    def instant(moment):
        return problem.clock.datetime(problem.clock.time_of(moment)).timestamp()

    return sorted((piece.resource, instant(piece.start), instant(piece.end)) for piece in pieces)


def calendar(problem, pieces, **whose):
    return schedule_bytes(problem, reverify(problem, Schedule(pieces=pieces)), ".ics", **whose)


@pytest.mark.parametrize("zone", ["Europe/Berlin", "Australia/Sydney"])
@pytest.mark.parametrize("rhythm", RHYTHMS)
def test_a_series_with_a_skipped_and_a_moved_date_is_one_event_that_expands_to_its_bookings(rhythm, zone):
    keys, dates = RHYTHMS[rhythm]
    rng = random.Random(rhythm + zone)
    skipped, moved = rng.sample(dates, 2)
    problem = club(keys, zone, closed={"days": [skipped]})
    instead = held(moved if "days" in keys else moved - 2 * DAY, 12, "Gym")
    pieces = [*(held(day) for day in dates if day not in (skipped, moved)), instead]
    verdict = verify(problem, pieces)
    assert verdict.ok
    assert ([one.day for one in verdict.rooms.skipped], [one.day for one in verdict.rooms.moved]) == (
        [skipped],
        [moved],
    )
    times, uids = expanded(calendar(problem, pieces))
    assert (times, len(uids)) == (instants(problem, pieces), 1)
    for room in ("Hall", "Gym"):
        there = [piece for piece in pieces if piece.resource == room]
        assert expanded(calendar(problem, pieces, resource=room))[0] == instants(problem, there)


def test_a_room_that_has_only_moved_dates_shows_those_alone():
    problem = club({})
    away = [held(day, 12, "Gym") for day in (SUNDAYS[0], SUNDAYS[3], SUNDAYS[-1])]
    pieces = [*away, *(held(day) for day in SUNDAYS[1:-1] if day != SUNDAYS[3])]
    assert expanded(calendar(problem, pieces, resource="Gym"))[0] == instants(problem, away)
    assert expanded(calendar(problem, pieces))[0] == instants(problem, pieces)


def test_a_series_through_the_night_of_a_clock_change_keeps_its_real_length():
    problem = Problem(
        timezone="Europe/Berlin",
        period={"first_day": "2027-03-14", "last_day": "2027-04-10"},
        rules={"step": "1h"},
        resources=[{"name": "Hall", "open": {"days": ["sun"], "start": "01:00", "end": "06:00"}}],
        agents=[{"name": "Judo", "wants": {"name": "Class", "length": "3h", "recurring": True}}],
    )
    ends = {"03-14": "04", "03-21": "04", "03-28": "05", "04-04": "04"}
    times = [{"start": f"2027-{day}T01:00", "end": f"2027-{day}T{end}:00"} for day, end in ends.items()]
    pieces = [Piece(agent="Judo", resource="Hall", want="Class", **one) for one in times]
    assert expanded(calendar(problem, pieces))[0] == instants(problem, pieces)


def test_a_date_that_is_moved_back_leaves_no_exception_in_the_file(tmp_path):
    problem, path = club({}, last_day=SUNDAYS[3]), tmp_path / "all.ics"
    usual = [held(day) for day in SUNDAYS[:4]]
    for pieces in ([*usual[:3], held(SUNDAYS[3], 12)], usual):
        reverify(problem, Schedule(pieces=pieces)).save(path)
        assert expanded(path.read_bytes())[0] == instants(problem, pieces)
    assert b"RECURRENCE-ID" not in path.read_bytes()


@pytest.mark.parametrize("form", [".json", ".csv"])
def test_a_series_has_another_uid_in_each_period_and_keeps_it_through_a_file(form, tmp_path):
    uids = []
    for first in (FIRST, FIRST + 14 * DAY):
        problem = club({}, first_day=first, last_day=first + 13 * DAY)
        schedule = solve(problem, workers=1)
        schedule.save(tmp_path / f"plan{form}")
        again = reverify(problem, load_schedule(tmp_path / f"plan{form}", problem))
        direct, saved = (expanded(schedule_bytes(problem, one, ".ics"))[1] for one in (schedule, again))
        assert direct == saved
        uids += direct
    assert len(set(uids)) == 2


def test_a_saved_schedule_without_uids_keeps_those_that_calendars_know(tmp_path):
    problem, path = club({}, last_day=SUNDAYS[1]), tmp_path / "plan.json"
    solve(problem, workers=1).save(path)
    saved = json.loads(path.read_text())
    for piece in saved["pieces"]:
        del piece["uid"]
    path.write_text(json.dumps(saved))
    known = "weekly-" + hashlib.sha256(b'["Judo", "Class"]1').hexdigest()[:32] + "@fair-scheduler"
    earlier = load_schedule(path, problem)
    for schedule in (reverify(problem, earlier), solve(problem, keep=earlier, workers=1)):
        assert expanded(schedule_bytes(problem, schedule, ".ics"))[1] == {known}


@pytest.mark.parametrize(
    ("rhythm", "note"),
    [
        ("fortnightly", "every 2 weeks, from 14 Mar"),
        ("first Sunday", "the first of each month"),
        ("last Sunday", "the last of each month"),
    ],
)
def test_a_page_says_how_often_a_series_comes_round(rhythm, note):
    keys, dates = RHYTHMS[rhythm]
    plan = ScheduleReport(club(keys), Schedule(pieces=[held(day) for day in dates]), pin_up=True)
    assert [line[2] for line in agenda(plan, "Judo")] == [note]
