"""What leave, sickness and carried balances change about a minimum or a due."""

import pytest

from scheduler import Problem, solve
from tests.support.roster import broken, date, judged, nurse, pieces, rows, shift, solved, ward

pytestmark = pytest.mark.filterwarnings("ignore::scheduler.errors.SchedulerWarning")

FEASTS = {"count": "work", "days": [date(0), date(1)], "min": 1}


@pytest.mark.parametrize("away", ["leave", "sick"])
@pytest.mark.parametrize(
    ("policy", "unrelated", "related"),
    [(FEASTS, 6, 1), ({"count": "weekends", "min": 1}, 1, 5), ({"count": "L", "min": 1}, 1, 2)],
    ids=["named days", "weekends", "a shift of some days"],
)
def test_only_a_day_that_is_counted_lowers_a_minimum(away, policy, unrelated, related):
    def faults(day):
        problem = ward(7, ["E", shift("L", days=["wed"])], [nurse("A", **{away: date(day)})], policies=[policy])
        return broken(problem, A=".......")

    assert (faults(unrelated), faults(related)) == (["count"], [])


def test_someone_on_leave_on_another_day_works_their_holiday():
    problem = ward(7, "E", [nurse("A", {"E": -1}, leave=date(6)), nurse("B", {"E": 1})], policies=[FEASTS])
    assert rows(problem, solved(problem, fairness="none"))["A"] in ("E......", ".E.....")


def test_a_named_night_that_runs_into_leave_is_not_asked_for():
    policy = {"count": "N", "days": [date(0)], "min": 1}
    assert broken(ward(3, "N", [nurse("A", leave=date(1))], policies=[policy]), A="...") == []
    assert broken(ward(3, "N", [nurse("A", leave=date(2))], policies=[policy]), A="...") == ["count"]


def test_the_others_divide_what_is_held_when_one_is_due_nothing():
    staff = [nurse("A", carried={"held": {"N": 10}}), nurse("B", {"N": 1}), nurse("C", {"N": -1})]
    problem = ward(4, "N", staff, policies=[{"share": "N"}])
    verdict = judged(problem, pieces(problem, B="NN..", C="..NN"))
    assert ([due.due for due in verdict.dues], verdict.breaches) == ([0, 2, 2], ())
    assert [due.balance for due in verdict.dues] == pytest.approx([16 / 3, -8 / 3, -8 / 3])
    assert [row.count("N") for row in rows(problem, solved(problem, fairness="none")).values()] == [0, 2, 2]


def test_teams_divide_a_room_likewise():
    teams = [{"name": name, "preferences": {"value": value}} for name, value in (("A", 1), ("B", 1), ("C", -1))]
    teams[0]["carried"] = {"held": {"hours": 10}}
    resources = [{"name": "Elm", "open": [{"start": 0, "end": 4}]}]
    problem = Problem(resources=resources, agents=teams, rules={"step": 1}, policies=[{"share": "hours"}])
    verdict = solve(problem, fairness="none", workers=1, time_limit=600).verdict
    assert ([agent.time for agent in verdict.agents], verdict.breaches) == ([0, 2, 2], ())
