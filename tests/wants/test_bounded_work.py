"""The verifier's work on wants is bounded, and a verdict says when that has left a share unsettled."""

import pytest

from scheduler import Piece, Problem, verify
from scheduler.assemble import assemble
from scheduler.schedule import Outcome
from scheduler.verifier.allowance import AllowanceSpent, allowance

OPEN = {"days": ["mon", "tue", "wed", "thu", "fri"], "start": "08:00", "end": "18:00"}
MEETING = Piece(agent="X", resource="A", start="2027-03-01T08:00", end="2027-03-01T08:30", want="Booking 1")


def office(wants, **keys):
    """One team has very many wants, which nearly fill four weeks."""
    many = [{"length": f"{30 + 15 * (w % 7)}m", "times": 3, "apart": "1d"} for w in range(wants)]
    hours = [{"start": f"{hour:02}:00", "end": f"{hour + 1:02}:00", "value": 1 + hour % 3} for hour in range(8, 18)]
    return Problem(
        period={"first_day": "2027-03-01", "last_day": "2027-03-26"},
        rules={"step": "15m"},
        resources=[{"name": "A", "open": OPEN}],
        agents=[{"name": "X", "wants": many, "preferences": hours}, {"name": "Y", "wants": {"length": "1h"}}],
        **keys,
    )


def test_a_team_that_is_too_hard_to_value_is_unsettled_and_its_hard_rules_are_still_checked():
    problem = office(20)
    with allowance(0):
        verdict = verify(problem, [MEETING, MEETING.model_copy(update={"agent": "Y", "want": None})])
    assert verdict.rooms.unsettled == ("X",)
    assert {"unsettled", "double-booked"} <= {violation.kind for violation in verdict.violations}
    assert not verdict.properties["envy-free"]
    assert 0 < verdict.agents[0].share < 1


def test_no_proof_about_shares_is_passed_on_while_a_team_is_unsettled():
    problem = office(20)
    longer = Piece(agent="Y", resource="A", start="2027-03-01T11:00", end="2027-03-01T12:00")
    claimed = Outcome([MEETING, longer], bound=2.0, unavoidable={"envy-free": "proven", "wants": "proven"})
    with allowance(0):
        schedule = assemble(problem, problem.goal, "optimize", claimed)
    assert (schedule.status, schedule.bound) == ("closest", None)
    assert {lack.what: lack.unavoidable for lack in schedule.lacks} == {
        "wants": True,
        "unsettled": False,
        "envy-free": False,
    }


def test_a_strict_allowance_ends_the_work():
    with pytest.raises(AllowanceSpent), allowance(-1, strict=True):
        verify(office(2), [MEETING])


def test_parts_nested_past_the_limit_are_refused_at_once():
    def halls(count):
        return [
            {"name": f"R{r}", "open": {"start": 0, "end": 1}, "parts": [f"R{r + 1}"] * (r < count)}
            for r in range(count + 1)
        ]

    assert len(Problem(resources=halls(10), agents=[{"name": "A"}]).resources) == 11
    with pytest.raises(ValueError, match="11 levels of parts within parts, and the limit is 10"):
        Problem(resources=halls(11), agents=[{"name": "A"}])
