"""Nights on which the clocks change, in Berlin: forward on 2027-03-28 and back on 2027-10-31."""

import csv
import datetime as dt

import pytest

from scheduler import solve, verify
from scheduler.errors import SchedulerWarning
from tests.support.rooms import clocked, hours, piece

NIGHT = ("22:00", "06:00")
NIGHTS = pytest.mark.parametrize(("day", "length"), [("2027-03-27", 7), ("2027-06-05", 8), ("2027-10-30", 9)])
STEPS = pytest.mark.parametrize("step", [{"step": "1h"}, {"max_total": "99h"}])


def elapsed(start, end):
    return (dt.datetime.fromisoformat(end) - dt.datetime.fromisoformat(start)) / dt.timedelta(hours=1)


@NIGHTS
@STEPS
def test_a_night_has_its_real_length_in_the_output(day, length, step, tmp_path):
    schedule = solve(clocked([{}], NIGHT, day, rules=step))
    (night,) = schedule.pieces
    assert (night.start[11:16], night.end[11:16]) == NIGHT
    assert elapsed(night.start, night.end) == length == hours(schedule)[0]
    schedule.save(tmp_path / "night.ics", tmp_path / "night.csv")
    import vobject

    event = vobject.readOne((tmp_path / "night.ics").read_text(encoding="utf-8")).vevent
    assert event.dtend.value.timestamp() - event.dtstart.value.timestamp() == length * 3600
    (row,) = csv.DictReader((tmp_path / "night.csv").read_text(encoding="utf-8-sig").splitlines())
    assert float(row["hours"]) == length


@NIGHTS
@STEPS
def test_a_night_has_its_real_length_in_shares(day, length, step):
    before = str(dt.date.fromisoformat(day) - dt.timedelta(days=1))
    away = {"unavailable": {"days": before, "start": "22:00", "end": "06:00"}}
    schedule = solve(clocked([away, {}], NIGHT, before, day, step))
    assert schedule.verdict.matrix[1] == pytest.approx((length / (length + 8), 8 / (length + 8)))


@NIGHTS
@STEPS
def test_a_night_has_its_real_length_in_caps(day, length, step):
    whole_night = solve(clocked([{}], NIGHT, day, rules=step))
    for rule in ("max_block", "max_total", "max_per_week"):
        problem = clocked([{}], NIGHT, day, rules=step | {rule: "8h"})
        assert hours(solve(problem)) == [min(length, 8)]
        assert verify(problem, whole_night).ok == (length <= 8)
    assert solve(clocked([{}], NIGHT, day, rules=step | {"min_total": "8h"})).ok == (length >= 8)


@NIGHTS
@STEPS
def test_a_daily_cap_splits_a_night_at_midnight(day, length, step):
    problem = clocked([{}], NIGHT, day, rules=step | {"max_per_day": "6h"})
    assert hours(solve(problem)) == [2 + min(length - 2, 6)]
    faults = verify(problem, solve(clocked([{}], NIGHT, day, rules=step))).violations
    assert [(fault.kind, fault.amount) for fault in faults] == [("max_per_day", 1)] * (length == 9)


@pytest.mark.parametrize(
    ("day", "warning", "start"),
    [("2027-03-28", "does not exist", "03:30:00+02:00"), ("2027-10-31", "happens twice", "02:30:00+02:00")],
)
def test_a_skipped_time_moves_forward_and_a_repeated_one_is_the_first(day, warning, start):
    with pytest.warns(SchedulerWarning, match=warning):
        schedule = solve(clocked([{}], ("02:30", "06:00"), day, rules={"step": "30m"}))
    assert schedule.pieces[0].start == f"{day}T{start}"


def test_an_offset_names_the_second_of_two_equal_times():
    fixed = [{"agent": "A", "resource": "Room", "start": "2027-10-31T02:00+01:00", "end": "2027-10-31T03:00+01:00"}]
    problem = clocked([{}], NIGHT, "2027-10-30", rules={"step": "1h", "max_total": "1h"}, fixed=fixed)
    assert solve(problem).pieces == (piece("A", "2027-10-31T02:00:00+01:00", "2027-10-31T03:00:00+01:00", "Room"),)
