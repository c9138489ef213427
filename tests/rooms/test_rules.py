"""Each rule changes the answer, with a step and without, and the verifier names it in the answer that ignores it."""

import math

import pytest

from scheduler import solve, verify
from scheduler.errors import NotApplicable
from tests.support.rooms import clocked, hours, piece, plain, spans

EARLY, LATE = [9, 8, 7, 6, 1, 1], [1, 1, 1, 1, 7, 9]


def pair(a=None, b=None, **more):
    """With no rules, A has 0 to 4 and B has 4 to 6."""
    agents = [{"preferences": {"steps": EARLY}, **(a or {})}, {"preferences": {"steps": LATE}, **(b or {})}]
    return {"agents": agents, **more}


CASES = {
    "min_block": (pair(rules={"min_block": 3}), [("A", 0, 3), ("B", 3, 6)]),
    "max_block": (pair(rules={"max_block": 2}), [("A", 0, 2), ("B", 4, 6)]),
    "gap": (pair(rules={"gap": 1}), [("A", 0, 3), ("B", 4, 6)]),
    "min_total": (pair(b={"rules": {"min_total": 4}}), [("A", 0, 2), ("B", 2, 6)]),
    "max_total": (pair(a={"rules": {"max_total": 1}}), [("A", 0, 1), ("B", 1, 6)]),
    "unavailable": (pair(a={"unavailable": {"start": 2, "end": 3}}), [("A", 0, 2), ("B", 2, 6)]),
    "fixed": (pair(fixed=[{"agent": "B", "resource": "R1", "start": 2, "end": 3}]), [("A", 0, 2), ("B", 2, 6)]),
    "requires": (pair(b={"skills": "key"}, rooms=[{"open": {"start": 0, "end": 6}, "requires": "key"}]), [("B", 0, 6)]),
    "closed": (pair(closed=[{"start": 3, "end": 5}]), [("A", 0, 3), ("B", 5, 6)]),
}
WITHOUT_RULES = [piece("A", 0, 4), piece("B", 4, 6)]


def stepped(case, step):
    return plain(**case | {"rules": case.get("rules", {}) | ({"step": step} if step else {"max_total": 99})})


@pytest.mark.parametrize("step", [1, None])
def test_the_answer_that_the_rules_below_change(step):
    assert spans(solve(stepped(pair(), step))) == [("A", "R1", 0, 4), ("B", "R1", 4, 6)]


@pytest.mark.filterwarnings("ignore:.*values nothing")
@pytest.mark.parametrize("step", [1, None])
@pytest.mark.parametrize("rule", CASES)
def test_each_rule_changes_the_answer_and_is_verified(rule, step):
    case, expected = CASES[rule]
    problem = stepped(case, step)
    schedule = solve(problem)
    assert schedule.status == "optimal"
    assert spans(schedule) == [(agent, "R1", start, end) for agent, start, end in expected]
    assert {violation.kind for violation in verify(problem, WITHOUT_RULES).violations} == {rule}


def test_the_step_changes_the_answer_and_is_verified():
    problem = plain(**pair(rules={"step": 3}))
    assert spans(solve(problem)) == [("A", "R1", 0, 3), ("B", "R1", 3, 6)]
    assert [(v.kind, v.amount) for v in verify(problem, WITHOUT_RULES).violations] == [("step", 1), ("step", 1)]


def test_one_agent_may_have_a_step_and_another_none():
    schedule = solve(plain(**pair(a={"rules": {"step": 3}}, b={"rules": {"max_total": 2.25}})))
    assert schedule.status == "optimal"
    assert spans(schedule) == [("A", "R1", 0, 3), ("B", "R1", 3.75, 6)]


@pytest.mark.parametrize("step", [{"step": "30m"}, {}])
@pytest.mark.parametrize(("rule", "limit", "expected"), [("max_per_day", "1h30m", 12), ("max_per_week", "5h", 7)])
def test_caps_by_day_and_by_any_seven_days(rule, limit, expected, step):
    def eight_days(**rules):
        return clocked([{}], ("09:00", "11:00"), "2027-03-01", "2027-03-08", step | rules)

    # Only the first and the last day share no seven days: 2 h on each, and 3 h between them.
    schedule = solve(eight_days(**{rule: limit}))
    assert hours(schedule) == [expected]
    assert schedule.status == "optimal"
    unlimited = solve(eight_days(max_total="99h"))
    assert hours(unlimited) == [16]
    assert {violation.kind for violation in verify(eight_days(**{rule: limit}), unlimited).violations} == {rule}


@pytest.mark.parametrize("rules", [{"step": 1}, {"max_total": 99}])
def test_disliked_time_is_left_free_unless_the_schedule_must_be_complete(rules):
    assert spans(solve(plain([[2, 2, 2, 2, -1, -1]], rules))) == [("A", "R1", 0, 4)]
    assert spans(solve(plain([[2, 2, 2, 2, -1, -1]], rules), complete=True)) == [("A", "R1", 0, 6)]


def test_worthless_time_is_not_booked():
    assert spans(solve(plain([[0, 0, 1, 1, 0, 0]], {"step": 1, "min_total": 1}))) == [("A", "R1", 2, 4)]


def test_a_holiday_closes_every_room():
    schedule = solve(
        clocked([{}], ("09:00", "11:00"), last_day="2027-03-24", rules={"step": "1h"}, closed={"days": "2027-03-23"})
    )
    assert [p.start[:10] for p in schedule.pieces] == ["2027-03-22", "2027-03-24"]


def test_the_larger_of_two_gaps_holds_and_none_is_needed_from_oneself():
    problem = plain(**pair(b={"rules": {"gap": 2}}, rules={"step": 1, "gap": 1}))
    assert [v.amount for v in verify(problem, [piece("A", 0, 3), piece("B", 4, 6)]).violations] == [1]
    alone = solve(plain([[1, 1, 0, 1, 1, 0]], {"step": 1, "gap": 3, "max_block": 2}), contiguous=False)
    assert spans(alone) == [("A", "R1", 0, 2), ("A", "R1", 3, 5)]


def test_touching_pieces_are_one_booking():
    problem = plain([EARLY], {"min_block": 2, "max_block": 3})
    assert verify(problem, [piece("A", 0, 1), piece("A", 1, 2)]).ok
    assert [v.kind for v in verify(problem, [piece("A", 0, 2), piece("A", 2, 4)]).violations] == ["max_block"]


@pytest.mark.parametrize(
    ("opening", "step", "expected"),
    [(("09:10", "11:00"), "15m", ("09:15", "11:00")), (("09:00", "14:00"), "2h", ("09:00", "13:00"))],
)
def test_short_steps_count_from_the_hour_and_long_ones_from_the_opening(opening, step, expected):
    (booking,) = solve(clocked([{}], opening, rules={"step": step})).pieces
    assert (booking.start[11:16], booking.end[11:16]) == expected


def test_a_fixed_booking_may_lie_off_the_step_and_name_its_seat():
    fixed = [{"agent": "A", "resource": "R1", "seat": 2, "start": 0.5, "end": 1.25}]
    rooms = [{"open": {"start": 0, "end": 6}, "capacity": 2}]
    schedule = solve(plain([EARLY], {"step": 1, "max_total": 0.75}, rooms, fixed=fixed))
    assert schedule.pieces == (piece("A", 0.5, 1.25, seat=2),)


@pytest.mark.parametrize("contiguous", [True, False])
@pytest.mark.parametrize("shape", [{"ramp": [1, 3]}, {"density": lambda t: math.exp(-((t - 2) ** 2) / 4)}])
def test_without_a_step_envy_vanishes_on_slopes(shape, contiguous):
    agents = [{"preferences": shape}] * 3
    problem = plain(agents, {"min_block": 0.5}, goal={"fairness": "envy-free", "complete": True})
    schedule = solve(problem, contiguous=contiguous, time_limit=600, on_progress=lambda progress: progress.envy == 0)
    assert schedule.ok
    assert [agent.share for agent in schedule.verdict.agents] == pytest.approx([1 / 3] * 3, abs=1e-9)


@pytest.mark.parametrize("solver", ["highs", "cpsat"])
def test_envy_that_the_step_forces_is_named_measured_and_proven(solver):
    problem = clocked(
        [{}, {}], ("09:00", "12:00"), rules={"step": "1h"}, goal={"fairness": "envy-free", "complete": True}
    )
    schedule = solve(problem, solver=solver)
    (envy,), (lack,) = schedule.verdict.violations, schedule.lacks
    assert (schedule.status, lack.what, lack.unavoidable) == ("closest", "envy-free", True)
    assert {envy.agent, envy.other} == {"A", "B"}
    assert envy.amount == pytest.approx(1 / 3)
    assert "1 h" in envy.message or "60 min" in envy.message


@pytest.mark.parametrize("solver", ["highs", "cpsat"])
@pytest.mark.parametrize(("tilt", "status"), [(0, "optimal"), (1e-6, "closest")])
def test_whole_numbers_neither_hide_envy_nor_invent_it(solver, tilt, status):
    taste = [1 / 3, 1 / 7, 1 / 3 + 1 / 7 + tilt]
    problem = plain([taste, taste], {"step": 2}, goal={"fairness": "envy-free", "complete": True})
    schedule = solve(problem, solver=solver)
    assert schedule.status == status
    assert all(lack.unavoidable for lack in schedule.lacks)


@pytest.mark.parametrize("step", [{"step": 0.5}, {}])
def test_a_gap_leaves_as_little_free_as_it_can_and_says_so(step):
    schedule = solve(
        plain([[1] * 6] * 3, {"gap": 0.5, "max_block": 3} | step, goal={"complete": True, "fairness": "envy-free"})
    )
    assert sum(hours(schedule)) == 5.5
    assert [(lack.what, lack.unavoidable) for lack in schedule.lacks] == [("complete", True), ("envy-free", True)]


def test_a_protocol_that_breaks_a_rule_is_refused_by_that_rule():
    with pytest.raises(NotApplicable, match="max_block"):
        solve(plain([EARLY, LATE], {"max_block": 1}), method="cut-and-choose")


def test_a_layer_that_nobody_may_hold_stays_free():
    away = {"preferences": [{"value": 1}], "unavailable": [{"resource": "R1"}]}
    schedule = solve(plain([away, away], {"max_total": 2}, [(0, 6), (0, 6)], {"contiguous": False}))
    assert {piece.resource for piece in schedule.pieces} == {"R2"}
    assert schedule.welfare == pytest.approx(4 / 6)
