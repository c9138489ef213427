"""What other wards have asked of a roster, each solved and read off the rows without the verifier's help."""

import re
from pathlib import Path

import pytest

from scheduler import load
from tests.support.roster import solved

pytestmark = pytest.mark.thorough

WARDS = Path(__file__).parent / "wards"


def roster(name, breached=0):
    """A letter a day for each nurse, and the facts of the roster."""
    problem = load(WARDS / f"{name}.yaml")
    schedule = solved(problem)
    assert len(schedule.verdict.breaches) == breached
    worked = {(piece.agent, piece.day): piece.shift[0] for piece in schedule.pieces}
    rows = {
        agent.name: "".join(worked.get((agent.name, day), ".") for day in problem.clock.dates)
        for agent in problem.agents
    }
    return rows, schedule.verdict.roster


def counts(rows, letter):
    return [row.count(letter) for row in rows.values()]


def test_agency_staff_are_not_used_where_the_ward_can_cover():
    rows, facts = roster("agency")
    assert (set(rows["Agency"]), facts.unfilled) == ({"."}, 0)


def test_weekends_are_whole_and_never_two_running():
    rows, facts = roster("alternate-weekends")
    assert facts.unfilled == 0
    for row in rows.values():
        assert row[5::7] == row[6::7]
        assert "EE" not in row[5::7]


def test_last_months_weekends_are_paid_back():
    rows, _ = roster("carry-over")  # what two weekends cannot pay back is carried on, and is no breach
    assert counts(rows, "D") == [0, 2]


def test_leave_counts_towards_the_contract():
    rows, facts = roster("leave-credit")
    assert (facts.nurses[0].hours in (72, 80), set(rows["Ola"][7:21])) == (True, {"."})


def test_nights_come_in_runs():
    rows, facts = roster("night-runs")
    assert facts.unfilled == 0
    for row in rows.values():
        assert not re.search("[^N]N[^N]|NNNN", row)


def test_nights_are_shared_with_the_one_who_said_nothing():
    rows, _ = roster("night-spread")
    assert counts(rows, "N") == [7, 7, 7, 7]


def test_one_kind_of_shift_a_week():
    rows, facts = roster("one-shift-type-a-week")
    assert facts.unfilled == 0
    for row in rows.values():
        assert all(len(set(week) - {"."}) <= 1 for week in (row[:7], row[7:]))
        assert not re.search(r"\w\.\w", row)


def test_rest_after_nights():
    rows, facts = roster("rest-after-nights")
    assert facts.unfilled == 0
    for row in rows.values():
        assert not re.search(r"N\.?E|N\.N", row)
        assert max(row[day : day + 7].count("N") for day in range(8)) <= 3


def test_a_short_staffed_ward_leaves_few_shifts_with_nobody():
    rows, facts = roster("short-staffed")
    # Nine shifts each is the most, and then everyone is off on the fifth and the tenth day.
    assert [len(set("ELN") - set(day)) for day in zip(*rows.values(), strict=True)] == [0, 0, 0, 0, 3] * 2 + [0] * 4
    assert facts.unfilled == 100
    assert facts.shortages[0].startswith("The shifts are 100 short")


def test_spare_hours_go_to_the_optional_shift():
    rows, facts = roster("spare-shifts")
    assert (counts(rows, "M"), facts.below_least, facts.extra) == ([2, 2, 2], 0, 0)
    assert max(day.count("M") for day in zip(*rows.values(), strict=True)) == 1


def test_an_unpaid_break_does_not_count():
    _, facts = roster("unpaid-break")
    assert ([nurse.hours for nurse in facts.nurses], facts.unfilled) == ([149.5, 149.5], 0)
