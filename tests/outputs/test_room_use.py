import pytest

from scheduler.formats.read import problem_from_data
from scheduler.report.room_use import room_use
from scheduler.schedule import Piece

OPEN = [{"days": ["mon", "sun"], "start": "09:30", "end": "12:00"}]
MORNINGS = [{"start": "10:00", "end": "11:00", "value": 3}]
# Two weeks, and the clocks change on the first Sunday.
PROBLEM = {
    "timezone": "Europe/Berlin",
    "period": {"first_day": "2027-03-22", "last_day": "2027-04-04"},
    "resources": [
        {"name": "Hall", "open": OPEN, "parts": ["Desks"], "has": {"stage": True}},
        {"name": "Desks", "open": OPEN, "capacity": 2},
    ],
    "agents": [
        {"name": "Choir", "wants": [{"length": "1h", "needs": {"stage": True}, "preferences": MORNINGS}]},
        {
            "name": "Chess",
            "wants": [{"length": "1h"}],
            "preferences": MORNINGS,
            "unavailable": [{"days": ["2027-03-29"]}],
        },
        {"name": "Easy", "wants": [{"length": "1h"}], "preferences": [{"value": 5}]},
    ],
}


def test_use_and_demand_are_averaged_by_weekday_and_wall_clock_hour():
    pieces = [
        Piece(agent="Choir", resource="Hall", start="2027-03-28T10:00", end="2027-03-28T11:30"),
        Piece(agent="Chess", resource="Desks", start="2027-03-22T09:30", end="2027-03-22T10:00"),
    ]
    hall, desks = room_use(problem_from_data(PROBLEM), pieces)
    assert sorted(hall.hours) == [(weekday, hour) for weekday in (0, 6) for hour in (9, 10, 11)]
    assert [hall.hours[6, hour].booked for hour in (9, 10, 11)] == [0, 0.5, 0.25]
    assert (desks.hours[0, 9].booked, desks.hours[6, 10].booked) == (0.25, 0.5)
    assert hall.booked == pytest.approx(1.5 / 10)
    assert [hall.hours[6, 10].askers, hall.hours[0, 10].askers, hall.hours[0, 11].askers] == [2, 1.5, 0]
    assert desks.hours[6, 10].askers == 1
