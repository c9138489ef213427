import datetime as dt
import random
from collections import Counter

import pytest

from scheduler import InputError, Piece, Problem, Schedule, load, next_period, solve
from scheduler.errors import SchedulerWarning
from scheduler.verifier.roster import RosterJudge
from tests.support.joined_periods import check_next
from tests.support.roster import broken, date, fixed, nurse, pieces, shift, ward

pytestmark = pytest.mark.filterwarnings("ignore::scheduler.errors.SchedulerWarning")

NOTHING = Schedule(pieces=[])


def solved(problem):
    return solve(problem, workers=1, time_limit=600)


def worked(problem, **rows):
    return Schedule(pieces=pieces(problem, **rows))


def days_of(problem):
    return str(problem.period.first_day), str(problem.period.last_day)


def hall(first, last, teams, opening=None, **more):
    resources = [{"name": "Hall", "open": [opening or {"days": ["tue"], "start": "18:00", "end": "19:00"}]}]
    return Problem(period={"first_day": first, "last_day": last}, resources=resources, agents=teams, **more)


@pytest.mark.parametrize(
    ("days", "given", "following"),
    [
        (("2027-01-01", "2027-01-31"), {}, ("2027-02-01", "2027-02-28")),
        (("2027-02-01", "2027-02-28"), {}, ("2027-03-01", "2027-03-31")),
        (("2027-12-01", "2027-12-31"), {}, ("2028-01-01", "2028-01-31")),
        (("2027-03-01", "2027-03-28"), {}, ("2027-03-29", "2027-04-25")),
        (("2027-03-01", "2027-03-05"), {}, ("2027-03-08", "2027-03-12")),
        (("2027-03-02", "2027-03-02"), {}, ("2027-03-09", "2027-03-09")),
        (("2027-03-01", "2027-03-07"), {"last_day": "2027-03-31"}, ("2027-03-08", "2027-03-31")),
        (("2027-03-01", "2027-03-31"), {"first_day": dt.date(2027, 6, 1)}, ("2027-06-01", "2027-06-30")),
    ],
)
def test_the_following_days(days, given, following):
    assert days_of(next_period(hall(*days, [{"name": "A"}]), NOTHING, **given)) == following


def test_a_ward_that_runs_every_day_goes_on_the_next_day():
    assert days_of(next_period(ward(5, "E", ["A"]), NOTHING)) == (date(5), date(9))


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"first_day": date(3)}, "this one runs until 2027-03-07"),
        ({"last_day": date(3)}, "cannot end on"),
        ({"last_day": "2031-01-01"}, "800"),
        ({"first_day": "May"}, "not a date"),
        ({"leavers": ["Zed"]}, "not a person or team"),
        ({"leavers": ["A"]}, "nobody to plan for"),
        ({"newcomers": ["A"]}, "in the problem already"),
        ({"newcomers": ["x" * 999]}, "characters"),
    ],
)
def test_a_bad_request_gets_a_clear_error(given, words):
    with pytest.raises(InputError, match=words):
        next_period(ward(7, "E", ["A"]), NOTHING, **given)


def test_standing_entries_stay_and_past_dated_ones_go():
    standing = [{"shift": "E", "value": 1}, {"days": ["sun"], "value": -1}, {"start": date(2), "value": 2}]
    past = [{"days": [date(1)], "value": 1}, {"start": date(0), "end": date(6), "value": 1}]
    ahead = {"start": date(5), "end": date(9)}
    overnight = {"days": [date(6)], "start": "22:00", "end": "08:00"}
    ann = {
        "name": "Ann",
        "preferences": [*standing, *past, {"days": [date(1), date(8)], "value": 3}],
        "unavailable": [{"days": [date(2)]}, overnight, {"start": f"{date(6)}T10:00", "end": f"{date(7)}T00:00"}],
        "leave": [date(0), ahead],
        "sick": [date(1)],
    }
    shifts = ["E", shift("E", 2, days=[date(3)]), shift("L", days=[date(3)])]
    policies = [{"count": "work", "days": [date(2)], "max": 1}, {"count": "L", "max": 1}]
    problem = ward(7, shifts, [ann], closed=[{"days": [date(4)]}], policies=policies, fixed=[fixed("Ann", "E", 3)])
    following = next_period(problem, worked(problem, Ann="...E..."))
    kept = {"preferences": [*standing, {"days": [date(8)], "value": 3}], "unavailable": [overnight], "leave": [ahead]}
    assert following.agents == ward(1, "E", [{"name": "Ann", **kept}]).agents
    assert (following.closed, following.policies) == ((), problem.policies[1:])
    assert [(slot.shift.name, slot.shift.need) for slot in following.timetable.slots] == [("E", 1)] * 7
    assert [(str(entry.day), entry.shift) for entry in following.fixed] == [(date(3), "E")]


def test_openings_that_are_only_dates_move_on_by_a_week_and_keep_their_hours():
    opening = {"start": "2027-03-23T09:00+01:00", "end": "2027-03-23T12:00+01:00"}
    problem = Problem(timezone="Europe/Berlin", resources=[{"name": "R", "open": [opening]}], agents=[{"name": "A"}])
    with pytest.warns(match="moved on by 7 days"):
        following = next_period(problem, NOTHING)
    assert [piece.start for piece in solved(following).pieces] == ["2027-03-30T09:00:00+02:00"]


def test_public_holidays_are_those_of_the_new_period_and_their_balance_waits():
    stated = {"groups": {"H": ["holidays in DE"]}, "policies": [{"share": "work", "days": ["H"], "name": "Holidays"}]}
    problem = ward(7, "E", ["A", "B"], dt.date(2027, 3, 15), **stated)
    easter = next_period(problem, worked(problem, A="EEEEEEE"))
    assert easter.clock.groups.days(["H"]) == ("2027-03-26",)
    april = next_period(easter, worked(easter, A="EEEEEEE"), first_day="2027-04-05")
    later = next_period(april, worked(april, B="EEEEEEE"))
    assert [agent.carried.held for agent in later.agents] == [{"Holidays": 0.5}, {"Holidays": -0.5}]


RULES = [
    {"rules": {"min_rest": "30h"}},
    {"rules": {"max_consecutive_days": 3, "not_after": {"N": ["E"]}}},
    {"rules": {"min_consecutive_days": 2, "min_days_off": 2}},
    {"rules": {"max_per_week": "32h"}},
    {"policies": [{"count": "N", "per": "10d", "max": 1}]},
    {"policies": [{"count": "work", "per": "week", "min": 2, "max": 4}]},
    {"policies": [{"count": "work", "per": "month", "max": 8}]},
    {"policies": [{"in_a_row": "weekends", "max": 1}]},
    {"policies": [{"in_a_row": "off", "max": 3}]},
    {"policies": [{"never": ["N", "off", "E"]}, {"never": ["off", "N", "off"]}]},
    {"policies": [{"after": "N", "rest": "72h"}]},
]


@pytest.mark.parametrize("stated", RULES, ids=str)
def test_a_period_with_its_history_is_as_legal_as_the_periods_joined(stated):
    """Legal rows grow a period at a time, and each that is tried is also judged together with all before it."""

    def is_legal(problem, row):
        judge = RosterJudge(problem)
        return not any(judge.row_faults("A", judge.rows(pieces(problem, A=row))["A"]))

    draw, verdicts = random.Random(0), Counter()
    for length in (2, 3, 5):
        problem, row = ward(length, "EN", ["A"], **stated), ""
        for _ in range(25):
            tried = "".join(draw.choice("EN...") * draw.randint(1, 3) for _ in range(length))[:length]
            if len(row) > 20:
                continue
            alone = is_legal(problem, tried)
            assert alone == is_legal(ward(len(row) + length, "EN", ["A"], **stated), row + tried), (row, tried)
            verdicts[alone] += bool(row)
            if alone:
                problem, row = next_period(problem, worked(problem, A=tried)), row + tried
    assert verdicts[True] and verdicts[False]


@pytest.mark.parametrize("seed", [*range(15), *(pytest.param(s, marks=pytest.mark.thorough) for s in range(15, 120))])
def test_periods_joined_get_the_verdict_of_one_long_period(seed):
    check_next(seed)


def test_leave_that_a_count_looks_back_at_does_not_become_days_off():
    staff = [nurse("Ann", leave={"start": date(1), "end": date(3)})]
    problem = ward(7, "E", staff, policies=[{"count": "off", "per": "7d", "max": 2}])
    following = next_period(problem, worked(problem, Ann="E....EE"))
    assert (broken(following, Ann=".EEEEEE"), broken(following, Ann="..EEEEE")) == ([], ["count"])


def test_someone_who_worked_nothing_is_held_to_a_monthly_minimum():
    staff, policies = [nurse("Ann", {"E": -1}), nurse("Bob", {"E": 1})], [{"count": "work", "per": "month", "min": 2}]
    problem = ward(21, [shift("E", days=["mon"])], staff, dt.date(2027, 4, 26), policies=policies)
    following = next_period(problem, worked(problem, Bob="E......" * 3), last_day="2027-05-31")
    assert following.agents[0].carried.history_from == dt.date(2027, 5, 1)
    assert sum(piece.agent == "Ann" for piece in solved(following).pieces) == 2


def test_a_newcomer_has_had_no_days_off_before_they_came():
    problem = ward(14, "E", ["Ann"], policies=[{"count": "work", "per": "month", "min": 5}])
    second = next_period(problem, worked(problem, Ann="E" * 14), newcomers=["Bo"], last_day=date(20))
    third = next_period(second, worked(second, Bo="E......"), last_day=date(30))
    assert broken(third, Bo="." * 10) == []


def test_a_holiday_in_the_history_still_counts():
    policies = [{"count": "work", "days": ["H"], "per": "month", "max": 1}]
    problem = ward(7, "E", ["A"], dt.date(2027, 3, 22), groups={"H": ["holidays in DE"]}, policies=policies)
    following = next_period(problem, worked(problem, A="....E.."))
    assert broken(following, A="E......") == ["count"]


def test_history_is_the_hours_that_were_really_worked_and_no_more_than_is_needed():
    problem = ward(28, "EL", ["A"], rules={"min_rest": "11h"})
    late = Piece(agent="A", resource="W", start=f"{date(27)}T14:00", end=f"{date(27)}T23:30")
    following = next_period(problem, Schedule(pieces=[*pieces(problem, A="E" * 27 + "."), late]))
    assert len(following.fixed) == 7
    assert following.fixed[-1].end == f"{date(27)}T23:30"


def test_no_history_is_invented_across_unknown_days():
    problem = ward(2, "E", ["A"])
    with pytest.warns(match="not known, so no history"):
        assert next_period(problem, worked(problem, A="EE"), first_day=date(4)).fixed == ()


@pytest.mark.parametrize(
    "team", [{"wants": [{"length": "1h"}]}, {"preferences": [{"value": 1}]}], ids=["wants", "envy"]
)
def test_three_teams_take_turns_at_one_slot_a_week(team):
    problem = hall(date(0), date(6), [{"name": name, **team} for name in "ABC"], rules={"step": "1h"})
    turns = []
    for _ in range(6):
        schedule = solved(problem)
        turns += [piece.agent for piece in schedule.pieces]
        problem = next_period(problem, schedule)
    assert sorted(turns[:3]) == sorted(turns[3:]) == ["A", "B", "C"]


def test_a_newcomer_does_not_wait_out_all_that_the_others_ever_lacked():
    teams = [{"name": name, "wants": [{"length": "1h"}], "carried": {"unmet": "20h"}} for name in "AB"]
    problem = hall(date(0), date(6), teams)
    booking = Piece(agent="A", resource="Hall", start=f"{date(1)}T18:00", end=f"{date(1)}T19:00")
    assert [agent.carried.unmet for agent in next_period(problem, Schedule(pieces=[booking])).agents] == [None, "1h"]


def test_nights_are_paid_back_and_the_schedule_says_so():
    problem = ward(4, "N", [nurse("Ben", {"N": 1}), nurse("Cy", {"N": -1})], policies=[{"share": "N"}])
    following = next_period(problem, worked(problem, Ben="NNN.", Cy="...N"))
    assert [agent.carried.held for agent in following.agents] == [{"N": 1}, {"N": -1}]
    schedule = solved(following)
    assert Counter(piece.agent for piece in schedule.pieces) == {"Ben": 1, "Cy": 3}
    assert "Ben had 1 N shift more than their due" in schedule.verdict.dues[0].message
    assert [agent.carried.held for agent in next_period(following, schedule).agents] == [{}, {}]


def test_a_debt_of_envy_is_kept_and_a_surplus_only_against_a_debt():
    nurses = [nurse("A", {"E": 1}), nurse("B", {"E": 3, "L": 1}), nurse("C", {"L": 1})]
    problem = ward(1, "EL", nurses)
    envy = [agent.carried.envy for agent in next_period(problem, worked(problem, A="E", C="L")).agents]
    assert envy == [{"B": -0.75}, {"A": 0.75, "C": 0.25}, {"B": -0.25}]


def test_newcomers_start_at_zero_and_leavers_leave_no_trace():
    nurses = [nurse("A", {"E": 1}, rules={"never_with": ["B"]}), "B", nurse("C", {"E": 1})]
    policies = [{"share": "E", "who": ["Team"]}, {"count": "E", "max": 5, "who": ["B"]}]
    problem = ward(3, "E", nurses, groups={"Team": ["A", "B", "C"]}, policies=policies)
    following = next_period(problem, worked(problem, A="E..", B=".EE"), newcomers=["D"], leavers=["b"])
    assert "'B'" not in str(following.model_dump())
    assert {agent.name: agent.carried.held for agent in following.agents} == {"A": {}, "C": {"E": -1}, "D": {}}


def test_a_rule_that_goes_with_a_leaver_is_pointed_out():
    problem = ward(3, "E", [nurse("A", rules={"only_with": ["B"]}), "B"])
    with pytest.warns(SchedulerWarning, match='A.s rule "Only with" named only B'):
        following = next_period(problem, worked(problem, B="EEE"), leavers=["B"])
    assert not following.agents[0].rules.only_with


def test_people_may_also_be_added_to_the_file_and_taken_out_of_it():
    policies = [{"share": "E"}]
    schedule = solved(ward(3, "E", ["A", "B", "C"], policies=policies))
    following = next_period(ward(3, "E", ["A", "B", "D"], policies=policies), schedule)
    assert {agent.name: agent.carried.held for agent in following.agents} == {"A": {}, "B": {}, "D": {}}
    assert {entry.agent for entry in following.fixed} == {"A", "B"}


def test_the_command_writes_one_problem_in_three_forms_from_a_grid(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    problem = ward(3, "N", [nurse(name, {"N": -1}) for name in ("Ann", "Bo")], policies=[{"share": "N"}])
    (tmp_path / "ward.json").write_text(problem.model_dump_json(exclude_defaults=True))
    (tmp_path / "worked.csv").write_text(f"Name,{date(0)},{date(1)},{date(2)}\nAnn,N,N,\nBo,sick,,N\n")
    run = cli("next", "ward.json", "worked.csv", "-o", "n.yaml", "-o", "n.json", "-o", "n.xlsx", "--first-day", date(3))
    assert run.code == 0 and "+0.5" in run.out
    assert (
        load("n.yaml") == load("n.json") == load("n.xlsx") == next_period(problem, worked(problem, Ann="NN.", Bo="..N"))
    )
    assert cli("next", "ward.json", "worked.csv", "-o", "ward.json").code == 2
