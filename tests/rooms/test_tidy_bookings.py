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
