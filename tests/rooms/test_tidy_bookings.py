"""Bookings keep to the step beside a fixed one, and come in no more pieces than the aims need."""

import pytest

from scheduler import solve, verify
from tests.support.rooms import piece, plain, spans

TWO_SEATS = {"capacity": 2, "open": {"start": 0, "end": 8}}


def beside_a_fixed_booking(contiguous, **rules):
    """Time is worth most from 2 to 6. The fixed booking is from 3 to 5, off the step of 2."""
    agent = {"preferences": [{"steps": [0, 0, 5, 1, 1, 5, 0, 0]}]}
    fixed = [{"agent": "A", "resource": "R1", "start": 3, "end": 5, "seat": 2}]
    return plain([agent], {"step": 2, **rules}, [TWO_SEATS], {"contiguous": contiguous}, fixed=fixed)


@pytest.mark.parametrize("start, end", [(5, 6), (2, 3)])
def test_a_fixed_booking_does_not_excuse_another_that_is_off_the_step(start, end):
    problem = beside_a_fixed_booking(contiguous=False)
    verdict = verify(problem, [piece("A", 3, 5, seat=2), piece("A", start, end, seat=1)])
    assert [violation.kind for violation in verdict.violations] == ["step"]
    assert verify(problem, [piece("A", 3, 5, seat=2), piece("A", start, end, seat=2)]).keeps_rules


@pytest.mark.parametrize("contiguous", [True, False])
def test_the_search_starts_no_booking_where_a_fixed_one_ends(contiguous):
    schedule = solve(beside_a_fixed_booking(contiguous, max_block=2), workers=1, time_limit=600)
    assert spans(schedule) == [("A", "R1", 3, 5)]
    assert schedule.status == "optimal"


def test_a_fixed_booking_off_the_step_grows_on_its_own_seat():
    schedule = solve(beside_a_fixed_booking(contiguous=False), workers=1, time_limit=600)
    assert [(p.seat, p.start, p.end) for p in schedule.pieces] == [(2, 2, 6)]


def alike(names, **keys):
    return [{"name": name, "preferences": {"value": 1}, **keys} for name in names]


@pytest.mark.parametrize("rules", [{}, {"step": 1}], ids=["no step", "step"])
@pytest.mark.parametrize("rooms", [[TWO_SEATS], [(0, 8), (0, 8)]], ids=["two seats", "two rooms"])
def test_nobody_changes_places_for_nothing(rooms, rules):
    agents = alike("A") + alike("B", unavailable=[{"start": 0, "end": 4}])
    schedule = solve(plain(agents, rules, rooms, {"contiguous": False}), workers=1, time_limit=600)
    assert sorted((p.agent, p.start, p.end) for p in schedule.pieces) == [("A", 0, 8), ("B", 4, 8)]
    assert schedule.status == "optimal"


@pytest.mark.parametrize("rules", [{"max_total": 4}, {"step": 1}], ids=["no step", "step"])
def test_teams_with_one_taste_do_not_take_turns(rules):
    goal = {"contiguous": False, "fairness": "envy-free", "complete": True}
    schedule = solve(plain(alike("ABC"), rules, [(0, 12)], goal), workers=1, time_limit=600)
    assert [p.end - p.start for p in schedule.pieces] == pytest.approx([4, 4, 4])


def test_pieces_stay_apart_where_joining_them_would_cost_welfare():
    schedule = solve(plain([[3, 1, 3], [1, 3, 1]], {"step": 1}, [(0, 3)], {"contiguous": False}), time_limit=600)
    assert spans(schedule) == [("A", "R1", 0, 1), ("A", "R1", 2, 3), ("B", "R1", 1, 2)]
