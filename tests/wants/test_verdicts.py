"""What the verifier says of schedules with wants, parts, members and policies, written by hand."""

import pytest

from scheduler import Piece, Problem, Schedule, verify
from scheduler.verifier.idle import Filling
from scheduler.verifier.rooms import RoomRules
from tests.support.wants import MONDAY, moment

WEEKDAYS = ["mon", "tue", "wed", "thu", "fri"]
ANY_TIME = {"preferences": {"value": 1}}
MEETING = {"name": "Meeting", "length": "1h"}


def room(name, days=WEEKDAYS, start="09:00", end="12:00", **keys):
    return {"name": name, "open": {"days": days, "start": start, "end": end}, **keys}


def office(agents, rooms=None, weeks=1, **keys):
    period = {"first_day": MONDAY, "last_day": moment(7 * weeks - 1, 0)[:10]}
    agents = [{"name": name, **own} for name, own in agents.items()]
    keys = {"goal": {"complete": False}} | keys
    return Problem(period=period, resources=rooms or [room("Elm"), room("Oak")], agents=agents, **keys)


def at(agent, resource, day, start, end, want=None):
    return Piece(agent=agent, resource=resource, start=moment(day, start), end=moment(day, end), want=want)


def fixed(piece):
    return piece.model_dump(include={"agent", "resource", "start", "end"})


def broken(problem, *pieces, since=None):
    verdict = verify(problem, Schedule(pieces=pieces, replanned_from=since))
    return [violation.kind for violation in verdict.violations if violation.hard]


def test_a_team_with_all_it_wants_at_its_best_times_envies_nobody():
    mornings = {"preferences": {"start": "09:00", "end": "10:00", "value": 3}}
    owls, foxes = {"wants": MEETING, "weight": 5, **mornings}, {"wants": {"total": "6h"}}
    pieces = [at("Owls", "Elm", 0, 9, 10), at("Foxes", "Elm", 1, 9, 12), at("Foxes", "Oak", 2, 9, 12)]
    verdict = verify(office({"Owls": owls, "Foxes": foxes}, goal={}), pieces)
    assert verdict.ok
    assert all(verdict.properties.values())
    assert verdict.matrix == ((1, 1), (pytest.approx(1 / 6), 1))
    assert verdict.agents[0].best_other_share == 1
    summaries = [team.summary for team in verdict.rooms.teams]
    assert summaries == ["got 1 of 1 meeting, at its best time", "got 6 h of 6 h, at their best times"]


def test_meetings_at_their_best_times_are_counted():
    owls = {
        "wants": MEETING | {"times": 3, "apart": "1d"},
        "preferences": {"start": "09:00", "end": "10:00", "value": 2},
    }
    pieces = [at("Owls", "Elm", 0, 9, 10), at("Owls", "Elm", 1, 9, 10), at("Owls", "Elm", 2, 11, 12)]
    verdict = verify(office({"Owls": owls}), pieces)
    assert verdict.rooms.teams[0].summary == "got 3 of 3 meetings, 2 at their best times"
    assert verdict.welfare == pytest.approx(5 / 6)


def test_a_bundle_off_every_grid_still_holds_a_meeting():
    problem = office({"Owls": {"wants": MEETING}, "Foxes": ANY_TIME})
    piece = Piece(agent="Foxes", resource="Elm", start="2027-03-01T09:07:13", end="2027-03-01T10:07:13")
    assert verify(problem, [piece]).matrix[0][1] == pytest.approx(1)
    assert verify(problem, [piece.model_copy(update={"end": "2027-03-01T10:07:12"})]).matrix[0][1] == 0


def test_a_meeting_on_a_ramp_is_best_at_its_top():
    problem = office({"Owls": {"wants": MEETING, "preferences": {"ramp": [0, 3]}}})
    assert verify(problem, [at("Owls", "Elm", 0, 9, 10)]).welfare == pytest.approx(0.5 / 2.5)


def test_a_whole_and_its_parts_are_never_held_at_once():
    rooms = [room("Hall", parts=["East", "West"], rules={"gap": "30m"}), room("East"), room("West")]
    problem = office({"A": ANY_TIME, "B": ANY_TIME}, rooms)
    assert broken(problem, at("A", "East", 0, 9, 11), at("B", "West", 0, 9, 11)) == []
    assert broken(problem, at("A", "Hall", 0, 9, 11), at("B", "West", 0, 10, 12)) == ["parts"]
    assert broken(problem, at("A", "Hall", 0, 9, 10), at("B", "West", 0, 10, 12)) == ["gap"]
    assert verify(problem, [at("A", "Hall", day, 9, 12) for day in range(5)]).properties["complete"]


def test_teams_that_share_a_member_never_meet_at_once():
    wants = [MEETING, {"name": "Small", "length": "2h", "members": ["Bo"]}]
    problem = office({"A": {"members": ["Ann", "Bo"], "wants": wants}, "Ann": ANY_TIME})
    assert broken(problem, at("A", "Elm", 0, 9, 10), at("Ann", "Oak", 0, 9, 12)) == ["members"]
    assert broken(problem, at("A", "Elm", 0, 9, 11), at("Ann", "Oak", 0, 9, 12)) == []


def test_a_rooms_rules_and_equipment_bind_only_bookings_in_it():
    rooms = [room("Elm", has=["screen"], rules={"max_per_week": "2h", "step": "2h"}), room("Oak")]
    problem = office({"A": ANY_TIME, "B": ANY_TIME | {"needs": ["screen"]}}, rooms)
    assert broken(problem, at("A", "Elm", 0, 9, 11), at("A", "Oak", 1, 9, 12), at("B", "Elm", 1, 9, 11)) == []
    assert broken(problem, at("A", "Elm", 0, 9, 11), at("A", "Elm", 4, 9, 11)) == ["max_per_week"]
    assert broken(problem, at("A", "Elm", 0, 10, 11)) == ["step"]
    assert broken(problem, at("B", "Oak", 0, 9, 10)) == ["needs"]


@pytest.mark.parametrize(
    ("pieces", "words"),
    [
        ([at("A", "Elm", 0, 9, 11)], "for none of their wants"),
        ([at("A", "Elm", 0, 9, 11, "Meeting")], "for Meeting, which lasts 1 h"),
        ([at("A", "Elm", 0, 9, 10, "Meting")], '(did you mean "Meeting"?)'),
        ([at("A", "Oak", 0, 9, 10, "Meeting")], "for Meeting, which needs screen"),
        ([at("A", "Elm", day, 9, 10) for day in (0, 2, 4)], "beyond the 2 h that is wanted"),
        ([at("A", "Elm", day, 9, 10) for day in (0, 1)], "must be 2 days apart"),
    ],
)
def test_a_team_holds_only_what_serves_its_wants(pieces, words):
    want = MEETING | {"times": 2, "apart": "2d", "needs": ["screen"]}
    verdict = verify(office({"A": {"wants": want}}, [room("Elm", has=["screen"]), room("Oak")]), pieces)
    (fault,) = (violation for violation in verdict.violations if violation.hard)
    assert words in fault.message


def test_a_meeting_starts_on_the_step_and_keeps_its_length():
    problem = office({"A": {"wants": {"length": "50m"}}}, rules={"step": "1h"})
    assert verify(problem, [Piece(agent="A", resource="Elm", start=moment(0, 9), end="2027-03-01T09:50")]).ok


def test_a_fixed_booking_serves_a_want_that_it_fits_and_is_held_anyway():
    fits, other = at("A", "Elm", 0, 9, 10), at("A", "Elm", 1, 9, 12)
    problem = office({"A": {"wants": MEETING}}, fixed=[fixed(fits), fixed(other)])
    verdict = verify(problem, [fits, other])
    assert (verdict.ok, verdict.welfare, verdict.agents[0].time) == (True, 1, 4)


@pytest.mark.parametrize("own", [ANY_TIME, {"wants": {"total": "3h"}}])
def test_overlapping_fixed_entries_are_one_booking(own):
    first, second = at("A", "Elm", 0, 9, 11), at("A", "Elm", 0, 10, 12)
    problem = office({"A": own}, fixed=[fixed(first), fixed(second), fixed(first)], rules={"max_total": "3h"})
    assert verify(problem, [at("A", "Elm", 0, 9, 12)]).ok
    assert broken(problem, first) == ["fixed"]


def test_a_series_skips_a_closed_date_but_no_other():
    agents = {"A": {"wants": MEETING | {"recurring": True}}}
    problem = office(agents, weeks=4, closed={"days": ["2027-03-08"]})
    series = [at("A", "Elm", day, 9, 10) for day in (0, 14, 21)]
    verdict = verify(problem, series)
    assert (verdict.ok, verdict.welfare) == (True, 0.75)
    assert [(str(skip.day), skip.reason) for skip in verdict.rooms.skipped] == [("2027-03-08", "Elm is closed")]
    (unmet,) = verify(problem, series[:2]).rooms.unmet
    assert unmet.message == "A got 2 of 3 meetings for Meeting: its weekly time in Elm is not booked on Mon 2027-03-22."
    assert broken(problem, series[0], at("A", "Elm", 15, 9, 10), at("A", "Oak", 21, 9, 10)) == ["recurring"]
    half_closed = office(agents, weeks=4, closed={"days": ["2027-03-08", "2027-03-15"]})
    assert broken(half_closed, series[0], series[2]) == ["recurring"]


def test_a_series_keeps_its_time_of_day_when_the_clocks_change():
    problem = office(
        {"A": {"wants": MEETING | {"recurring": True}}}, [room("Elm", ["sun"])], 5, timezone="Europe/Berlin"
    )
    verdict = verify(problem, [at("A", "Elm", day, 9, 10) for day in range(6, 35, 7)])
    assert (verdict.ok, verdict.welfare) == (True, 1)


def test_a_series_may_move_when_it_is_replanned():
    problem = office({"A": {"wants": MEETING | {"recurring": True}}}, weeks=4)
    pieces = [*(at("A", "Elm", day, 9, 10) for day in (0, 7)), *(at("A", "Oak", day, 9, 10) for day in (15, 22))]
    assert verify(problem, Schedule(pieces=pieces, replanned_from=moment(12, 0))).ok
    assert broken(problem, *pieces) == ["recurring"]


def test_a_rule_that_was_broken_wholly_before_a_replan_is_passed_over():
    problem = office({"A": ANY_TIME}, rules={"max_block": "2h", "max_total": "2h"})
    past, later = at("A", "Elm", 0, 9, 12), at("A", "Elm", 3, 9, 10)
    assert broken(problem, past) == ["max_block", "max_total"]
    assert broken(problem, past, since=moment(1, 0)) == []
    assert broken(problem, past, later, since=moment(1, 0)) == ["max_total"]
    assert broken(problem, past, since=moment(0, 10)) == ["max_block", "max_total"]


ONE_HOUR = [room("Elm", ["mon"], end="10:00", has={"chairs": 4}), room("Oak", ["mon"], end="10:00", has=["screen"])]


@pytest.mark.parametrize(
    ("own", "holder", "reason"),
    [
        ({"needs": {"chairs": 9}}, None, "no room has chairs: 9"),
        ({"needs": {"chairs": 4, "screen": True}}, None, "no room has chairs: 4 and screen together"),
        ({"unavailable": {"days": "mon"}}, None, "no room that suits it is open for 1 h while A is available"),
        ({"rules": {"min_block": "2h"}}, None, "it is shorter than the shortest booking (min_block is 2 h)"),
        ({"rules": {"max_per_day": "30m"}}, None, "it would break a rule: max_per_day"),
        ({"needs": {"chairs": 4}}, "B", "the times that would fit are held by B"),
        ({"members": "Ann"}, "B", "the times that would fit are held by B, or clash with a member's meeting in B"),
        ({}, None, "Oak is still free at Mon 2027-03-01 09:00"),
    ],
)
def test_an_unmet_want_says_why(own, holder, reason):
    problem = office({"A": own | {"wants": MEETING}, "B": {"members": "Ann", "wants": MEETING}}, ONE_HOUR)
    verdict = verify(problem, [at("B", "Elm", 0, 9, 10)], fairness="none")
    (unmet,) = verdict.rooms.unmet
    assert (unmet.agent, unmet.want, unmet.meetings, unmet.reason) == ("A", "Meeting", 1, reason)
    assert unmet.holders == ((holder,) if holder else ())
    assert [violation.kind for violation in verdict.violations] == ["wants"]
    assert not verdict.properties["complete"]


def test_policies_count_bookings_hours_and_rests():
    policies = [
        {"count": "bookings", "per": "week", "max": 2},
        {"count": "hours", "at": ["Elm"], "max": "1h", "priority": "low", "cost": 3},
        {"count": "hours", "days": ["fri"], "min": "1h", "priority": "high"},
        {"after": "bookings", "rest": "24h", "priority": "high"},
    ]
    problem = office({"A": ANY_TIME}, policies=policies)
    pieces = [at("A", "Elm", 0, 9, 12), at("A", "Oak", 1, 9, 10)]
    verdict = verify(problem, pieces)
    assert verdict.ok
    found = [(breach.key, breach.amount, breach.cost) for breach in verdict.breaches]
    assert found == [("policies[1]", 2, 6), ("policies[2]", 1, 1), ("policies[3]", 1, 1)]
    assert broken(problem, *pieces, at("A", "Oak", 4, 9, 10)) == ["count"]


def test_a_share_counts_weights_and_what_is_carried():
    agents = {"A": ANY_TIME | {"weight": 2}, "B": ANY_TIME | {"carried": {"held": {"Elm": 2}}}}
    problem = office(agents, policies=[{"share": "bookings", "at": ["Elm"], "name": "Elm"}])
    verdict = verify(problem, [at("AB"[day % 2], "Elm", day, 9, 10) for day in range(4)])
    assert [(due.held, due.due) for due in verdict.dues] == [(2, 4), (2, 0)]
    assert [breach.amount for breach in verdict.breaches] == [2, 2]


def test_time_that_fairness_leaves_empty_is_reported():
    rules = {"min_block": "3h", "max_total": "3h"}
    problem = office(dict.fromkeys("ABC", ANY_TIME), [room("Elm", ["mon", "tue"])], rules=rules)
    facts = verify(problem, []).rooms
    assert facts.idle == 6
    assert "6 h" in facts.idle_message
    assert "`wants" in facts.idle_message
    assert verify(problem, [], fairness="none").rooms is None
    assert verify(problem, [at("A", "Elm", 0, 9, 12), at("B", "Elm", 1, 9, 12)]).rooms is None


@pytest.mark.parametrize("contiguous", [True, False])
@pytest.mark.parametrize(
    "rules", [{}, {"step": "2h"}, {"gap": "20m", "max_block": "90m"}, {"min_block": "2h", "max_per_week": "5h"}]
)
def test_the_time_called_idle_could_be_booked(rules, contiguous):
    rooms = [room("Hall", end="17:00", parts=["East"]), room("East", rules={"max_per_day": "1h"}), room("Oak")]
    agents = {"A": ANY_TIME | {"members": "Ann"}, "B": ANY_TIME | {"members": "Ann"}, "C": ANY_TIME}
    problem = office(agents, rooms, rules=rules, goal={"complete": False, "contiguous": contiguous, "fairness": "none"})
    checker, clock = RoomRules(problem), problem.clock
    added = Filling(checker.check([]).timeline, checker.limits, contiguous).added
    pieces = [
        Piece(agent=b.agent, resource=b.resource, start=clock.moment(b.start), end=clock.moment(b.end)) for b in added
    ]
    assert len(pieces) >= 3
    assert verify(problem, pieces).ok
