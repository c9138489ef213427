"""Things that wards have asked of rostering tools, each stated with this one's keys and solved."""

import datetime as dt
import re
from collections import Counter
from pathlib import Path

import pytest
import yaml

from scheduler import Problem, next_period
from tests.support.roster import date, nurse, rows, shift, solved, ward

pytestmark = pytest.mark.filterwarnings("ignore::scheduler.errors.SchedulerWarning")

GUIDE = (Path(__file__).parents[2] / "docs" / "guides" / "ward-rules.md").read_text(encoding="utf-8")


def timed(name, start, end, **more):
    return {"name": name, "start": start, "end": end, **more}


def crews(schedule):
    """Returns who works each shift, by its day of the month and its name."""
    found = {}
    for piece in schedule.pieces:
        found.setdefault((piece.day.day, piece.shift), set()).add(piece.agent)
    return found


def recipe(heading, days, agents, **more):
    """Solves the guide's recipe under a heading, for these people."""
    keys = yaml.safe_load(re.search(rf"## {heading}\n.*?```yaml\n(.*?)```", GUIDE, re.S)[1])
    agents = [nurse(one) if isinstance(one, str) else one for one in agents]
    period = {"first_day": date(0), "last_day": date(days - 1)}
    return solved(Problem(period=period, agents=agents, **keys, **more))


def test_a_day_off_that_is_refused_is_none_of_one():
    schedule = solved(ward(1, "ELN", [nurse("Ada", requests={"days": date(0)}), "Bo", "Cy"]))
    assert schedule.ok and [request.granted for request in schedule.verdict.requests] == [False]


def test_a_day_off_comes_before_a_liking_for_nights():
    problem = ward(2, "N", [nurse("Ada", {"N": 3}, requests={"days": date(0)}), "Bo"])
    assert rows(problem, solved(problem)) == {"Ada": ".N", "Bo": "N."}


def test_a_small_taste_does_not_cost_the_one_important_day():
    """It is a tie, and whoever loses it wins the next."""
    saturday = {"days": [date(12)]}
    weekdays = {"shift": "E", "days": ["mon", "tue", "wed", "thu", "fri"], "value": 1}
    staff = [{"name": "Ada", "preferences": [weekdays], "requests": [saturday]}, nurse("Bo", requests=[saturday])]
    problem = ward(28, "E", staff, rules={"min_total": "112h", "max_total": "112h"}, goal={"fairness": "none"})
    assert [request.weight for request in problem.requests] == [1, 1]
    schedule = solved(problem)
    (loser,) = (request for request in schedule.verdict.requests if not request.granted)
    data = next_period(problem, schedule).model_dump(exclude_defaults=True)
    for agent in data["agents"]:
        agent["requests"] = [{"days": [date(40)]}]
    winners = [request.agent for request in solved(Problem(**data)).verdict.requests if request.granted]
    assert loser.first_next_time and winners == [loser.agent]


def test_with_hours_shared_liking_a_shift_does_not_mean_working_more():
    times = (("Morning", "09:00", "12:00"), ("Afternoon", "13:00", "16:00"))
    shifts = [timed(*one, days=["tue", "sat"], need=2) for one in times]
    tastes = [("Morning", 1), ("Afternoon", 1), ("Afternoon", -1), ("Morning", -1), ("Morning", 1), ("Afternoon", 1)]
    staff = [nurse(name, dict([taste])) for name, taste in zip("ABCDEF", tastes, strict=True)]
    schedule = solved(ward(28, shifts, [*staff, "G", "H"], policies=[{"share": "hours", "within": "0h"}]))
    assert set(Counter(piece.agent for piece in schedule.pieces).values()) == {4}
    times_of = {name: {piece.shift for piece in schedule.pieces if piece.agent == name} for name in "ABCDEF"}
    assert list(times_of.values()) == [{"Morning"}, {"Afternoon"}] * 3


def test_a_student_and_a_class_are_given_where_they_are_welcome():
    needs = {"Day": {"need": 1}, "Shadow": {"need": 0, "most": 1}, "Class": {"need": 0, "most": 1}}
    shifts = [timed(name, "08:00", "16:00", **more) for name, more in needs.items()]
    staff = [{"name": "Ada", "preferences": {"shift": "Class", "days": ["tue"], "value": 5}}, "Bo"]
    staff.append(nurse("Stu", {"Shadow": 1}, unavailable={"shift": "Day"}))
    policies = [{"count": "Shadow", "min": 3, "who": ["Stu"], "priority": "high"}]
    schedule = solved(ward(3, shifts, staff, policies=policies))
    worked = crews(schedule)
    assert [worked[day, "Shadow"] for day in (1, 2, 3)] == [{"Stu"}] * 3 and worked[2, "Class"] == {"Ada"}
    assert (schedule.verdict.roster.unfilled, schedule.verdict.roster.extra) == (0, 0)


def test_each_training_shift_is_beside_another_veteran():
    veterans = ["Runa", "Sefa", "Tilo", "Ulla"]
    shifts = [timed("Early", "08:00", "14:00", most=2), timed("Late", "14:00", "20:00")]
    nova = nurse("Nova", rules={"only_with": veterans, "min_total": "24h"})
    policies = [{"count": "work", "who": veterans, "with": ["Nova"], "max": 1}]
    schedule = solved(ward(4, shifts, [*veterans, nova], policies=policies))
    mentors = [name for crew in crews(schedule).values() if "Nova" in crew for name in crew - {"Nova"}]
    assert sorted(mentors) == veterans
    assert Counter(piece.agent for piece in schedule.pieces) == dict.fromkeys(veterans, 2) | {"Nova": 4}


def test_friends_work_together_where_that_costs_no_cover():
    meals = [("Lunch", "10:00", "14:00", "sat", 2), ("Supper", "16:00", "20:00", "sat", 2)]
    shifts = [
        timed(*meal[:3], days=[meal[3]], need=meal[4]) for meal in [*meals, ("Brunch", "10:00", "14:00", "sun", 1)]
    ]
    staff = ["Runa", *(nurse(name, unavailable={"days": ["sun"]}) for name in ("Tilo", "Sefa", "Ulla"))]
    policies = [{"count": "work", "who": ["Runa"], "with": ["Sefa"], "min": 2, "priority": "low"}]
    schedule = solved(ward(7, shifts, staff, policies=policies))
    assert sorted(map(sorted, crews(schedule).values())) == [["Runa"], ["Runa", "Sefa"], ["Tilo", "Ulla"]]


def test_a_duty_is_held_during_another_shift():
    shifts = [timed("Desk", "08:00", "16:00", need=2), timed("Phone", "08:00", "20:00", paid="1h", on_call=True)]
    facts = solved(ward(2, shifts, ["Runa", "Sefa"], policies=[{"share": "Phone"}])).verdict.roster
    assert (facts.places, facts.unfilled, [one.hours for one in facts.nurses]) == (6, 0, [17, 17])


def test_demand_by_the_hour_is_met_by_a_mix_of_shifts():
    shifts = [timed("Early", "07:00", "14:00"), timed("Late", "13:00", "19:00"), timed("Long", "07:00", "19:00")]
    resources = [{"name": "W", "shifts": shifts, "demand": {"start": "07:00", "end": "19:00", "need": 2}}]
    staff = ["Runa", "Sefa", "Tilo"]
    fewest_hours = solved(ward(1, "", staff, resources=resources, rules={"min_rest": "11h"}))
    assert [piece.shift for piece in fewest_hours.pieces] == ["Long", "Long"] and fewest_hours.ok
    policies = [{"count": "Long", "jointly": True, "per": "day", "max": 1}]
    mixed = solved(ward(1, "", staff, resources=resources, rules={"min_rest": "11h"}, policies=policies))
    assert sorted(piece.shift for piece in mixed.pieces) == ["Early", "Late", "Long"]
    assert (mixed.verdict.roster.gaps, mixed.verdict.roster.extra) == ((), 1)


def test_a_split_day_keeps_the_daily_rest():
    shifts = [timed("Morning", "07:00", "11:00"), timed("Tea", "16:00", "20:00")]
    schedule = solved(ward(2, shifts, ["Runa"], rules={"min_daily_rest": "11h", "max_shifts_per_day": 2}))
    assert len(schedule.pieces) == 4 and schedule.ok


def test_the_recipe_for_students():
    staff = [nurse("Ada", requests={"days": date(2), "shift": "Study"}), "Bo", "Stu"]
    schedule = recipe("Students and study days", 7, staff, groups={"Students": ["Stu"]})
    shifts = Counter(piece.shift for piece in schedule.pieces if piece.agent == "Stu")
    assert schedule.ok and shifts in ({"Shadow": 4}, {"Shadow": 5})
    assert {key: crew for key, crew in crews(schedule).items() if key[1] == "Study"} == {(3, "Study"): {"Ada"}}


def test_the_recipe_for_mentors():
    schedule = recipe("Mentors", 4, ["A", "B", "C", "Nova"], groups={"Mentors": ["A", "B", "C"]})
    beside = [sorted(crew) for crew in crews(schedule).values() if "Nova" in crew]
    assert schedule.ok and sorted(beside) == [["A", "Nova"], ["B", "Nova"], ["C", "Nova"]]


def test_the_recipe_for_on_call():
    schedule = recipe("On call", 4, ["A", "B"], rules={"min_rest": "11h"})
    holders = "".join(name for day in range(1, 5) for name in crews(schedule)[day, "Phone"])
    assert holders in ("ABAB", "BABA") and [one.hours for one in schedule.verdict.roster.nurses] == [36, 36]


def test_the_recipe_for_long_days():
    schedule = recipe("Long days that cover two shifts", 7, ["A", "B", "C"])
    count = Counter((piece.day.day, piece.shift) for piece in schedule.pieces)
    for day, need in enumerate([2, 2, 2, 2, 2, 1, 1], start=1):
        assert count[day, "Long"] + count[day, "Early"] == count[day, "Long"] + count[day, "Late"] == need


def test_the_recipe_for_split_shifts():
    """Tea ends 8 h before the next morning, so one person can work three of two days' four shifts."""
    worked = set(crews(recipe("Split shifts with a daily rest", 2, ["A"])))
    assert len(worked) == 3 and not {(1, "Tea"), (2, "Morning")} <= worked


@pytest.mark.parametrize(
    ("people", "need", "requests"),
    [(5, 2, [["sat", "sun"]]), pytest.param(7, 3, [["sat"]], marks=pytest.mark.thorough)],
    ids=["a weekend", "one day"],
)
def test_over_twelve_periods_everyone_is_refused_in_turn(people, need, requests):
    """Their tastes differ, and would have the same people work every time."""
    asked = [{"days": days} for days in requests]
    staff = [nurse(f"N{k}", {"E": 1 if k < 2 else -1}, requests=asked) for k in range(people)]
    problem = ward(7, [shift("E", need, days=["sat", "sun"])], staff, goal={"fairness": "none"})
    refusals = Counter({(request.agent, request.index): 0 for request in problem.requests})
    for _ in range(12):
        schedule = solved(problem)
        refusals.update((request.agent, request.index) for request in schedule.verdict.requests if not request.granted)
        for index in range(len(requests)):
            counts = [count for (_, asked_for), count in refusals.items() if asked_for == index]
            assert max(counts) - min(counts) <= 1
        problem = next_period(problem, schedule, first_day=problem.clock.dates[-1] + dt.timedelta(days=1))
    assert refusals.total() == 12 * need * len(requests)
