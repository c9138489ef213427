"""What each rule means: rows that keep it, rows that break it, and that it changes the answer."""

import datetime as dt

import pytest

from scheduler import Problem
from tests.support.roster import broken, date, fixed, judged, nurse, pieces, rows, shift, solved, ward

RULES = [
    ("min_rest", "16h", "EELLN.E", "ELE...."),
    ("max_consecutive_days", 3, "EEE.EEE", "..EEEE."),
    ("min_consecutive_days", 2, "E.EE..E", "..E...."),
    ("min_days_off", 2, ".EE..E.", "EE.EE.."),
    ("max_weekends", 0, "EEEEN..", "......E"),
    ("max_per_day", "8h", "ELN....", "D......"),
    ("max_per_week", "24h", "E.E.E...E", ".E.EE..E."),
    ("max_total", "16h", "E.....E", "E.....D"),
    ("max_shifts", {"N": 1}, "EEN....", "N.....N"),
    ("not_after", {"L": ["E", "D"]}, "L.ELL..", "...LD.."),
]


@pytest.mark.parametrize(("key", "value", "legal", "illegal"), RULES, ids=[rule[0] for rule in RULES])
def test_a_rule_is_verified_and_changes_the_answer(key, value, legal, illegal):
    wishes = [{"value": -1}] + [
        {"shift": letter, "days": [date(day)], "value": 9} for day, letter in enumerate(illegal) if letter != "."
    ]
    goal = {"complete": False}
    free = ward(len(legal), "ELND", [{"name": "A", "preferences": wishes}], goal=goal)
    assert rows(free, solved(free))["A"] == illegal
    for owner in ("everyone", "one nurse"):
        own, shared = ({key: value}, {}) if owner == "one nurse" else ({}, {key: value})
        ruled = ward(len(legal), "ELND", [{"name": "A", "preferences": wishes, "rules": own}], goal=goal, rules=shared)
        assert broken(ruled, A=legal) == []
        assert broken(ruled, A=illegal) == [key]
    assert rows(ruled, solved(ruled))["A"] != illegal


def test_least_hours_bring_extra_staff_and_no_more_than_needed():
    problem = ward(
        2, "E", [nurse("A", {"E": 1}), nurse("B", {"E": 1}), nurse("C", {"E": 1})], rules={"min_total": "8h"}
    )
    assert broken(problem, A="E.", B=".E") == ["min_total"]
    schedule = solved(problem)
    assert (schedule.status, schedule.verdict.roster.extra) == ("optimal", 1)


@pytest.mark.parametrize(
    ("rules", "history", "legal", "illegal", "key"),
    [
        ({"min_rest": "11h"}, "N", "NN..", "L...", "min_rest"),
        ({"not_after": {"L": "E"}}, "L", "LL..", "E...", "not_after"),
        ({"max_consecutive_days": 3}, "EE", "E.EE", "EE..", "max_consecutive_days"),
        ({"max_consecutive_days": 2}, "EEEE", ".EE.", "E...", "max_consecutive_days"),
        ({"min_days_off": 2}, "E.", ".EE.", "EE..", "min_days_off"),
        ({"min_consecutive_days": 3}, "E.E", "EE..", "....", "min_consecutive_days"),
        ({"max_per_week": "24h"}, "EEE...", ".EEE", "E...", "max_per_week"),
        ({"max_total": "8h", "max_shifts": {"E": 1}}, "EEE", "E...", "EL..", "max_total"),
    ],
)
def test_history_counts_for_rest_and_runs_but_not_for_totals(rules, history, legal, illegal, key):
    past = [fixed("A", letter, day - len(history)) for day, letter in enumerate(history) if letter != "."]
    problem = ward(4, "ELN", ["A"], rules=rules, fixed=past)
    assert broken(problem, A=legal) == []
    assert broken(problem, A=illegal) == [key]
    assert min(piece.day for piece in solved(problem).pieces) >= problem.period.first_day


def test_history_may_be_given_by_times_as_last_months_schedule_has_it():
    night = {"agent": "A", "resource": "W", "start": "2027-02-28T22:00", "end": "2027-03-01T06:00"}
    problem = ward(2, "EN", ["A"], rules={"not_after": {"N": "E"}}, fixed=[night])
    assert broken(problem, A="E.") == ["not_after"]


@pytest.mark.parametrize(("weekday", "row", "weekends"), [(6, "E.....EE", 2), (5, "EE......", 1), (2, "...EE...", 1)])
def test_weekends_are_counted_whatever_day_comes_first(weekday, row, weekends):
    problem = ward(8, "E", ["A"], dt.date(2027, 3, 1 + weekday), rules={"max_weekends": 1})
    assert judged(problem, pieces(problem, A=row)).roster.nurses[0].weekends == weekends
    assert broken(problem, A=row) == ["max_weekends"] * (weekends > 1)


@pytest.mark.parametrize(("first", "hours"), [("2027-03-27", 7), ("2027-03-20", 8), ("2027-10-30", 9)])
def test_a_night_lasts_as_long_as_the_clocks_make_it(first, hours):
    rules = {"max_total": "8h"}
    problem = ward(1, "N", ["A"], dt.date.fromisoformat(first), timezone="Europe/Berlin", rules=rules)
    facts = judged(problem, pieces(problem, A="N")).roster.nurses[0]
    assert (facts.hours, facts.nights) == (hours, 1)
    assert len(solved(problem).pieces) == (hours <= 8)


def test_leave_bars_the_night_that_runs_into_it():
    problem = ward(3, "EN", [nurse("A", unavailable=[{"days": ["tue"]}])])
    assert broken(problem, A="E.N") == []
    assert broken(problem, A="N..") == broken(problem, A=".N.") == ["unavailable"]


def test_pairs():
    staff = [nurse("A"), nurse("B", rules={"only_with": ["A"]}), nurse("C", rules={"never_with": "A"})]
    problem = ward(1, [shift("E", 2), shift("L", 1)], staff)
    assert broken(problem, A="E", B="L") == ["only_with"]
    assert broken(problem, A="E", C="E") == ["never_with"]
    assert rows(problem, solved(problem)) == {"A": "E", "B": "E", "C": "L"}


def test_one_shift_a_day_unless_more_are_allowed_and_never_two_at_once():
    for most, worked in ((None, 1), (3, 2)):
        problem = ward(1, "ELD", ["A"], rules={"max_shifts_per_day": most})
        assert len(solved(problem).pieces) == worked
        both = judged(problem, pieces(problem, A="E") + pieces(problem, A="L"))
        assert both.keeps_rules == (most is not None)
    overlapping = judged(problem, pieces(problem, A="E") + pieces(problem, A="D"))
    assert [fault.kind for fault in overlapping.violations if fault.hard] == ["two-places"]


def test_several_wards_share_their_nurses_and_may_require_a_skill():
    problem = Problem.model_validate(
        {
            "period": {"first_day": date(0), "last_day": date(1)},
            "resources": [
                {"name": "W", "shifts": [shift("E")]},
                {"name": "ICU", "requires": "icu", "shifts": [shift("E")], "closed": {"days": ["tue"]}},
            ],
            "agents": [nurse("A", {"E": 1}, skills="icu"), nurse("B", {"E": 1})],
        }
    )
    schedule = solved(problem, fairness="none")
    assert [(piece.agent, piece.resource) for piece in schedule.pieces[:2]] == [("B", "W"), ("A", "ICU")]
    assert schedule.verdict.roster.places == len(schedule.pieces) == 3
    moved = schedule.pieces[0].model_copy(update={"resource": "ICU"})
    assert [fault.kind for fault in judged(problem, [moved]).violations if fault.hard] == ["requires"]


def test_a_missed_fixed_shift_and_a_part_of_a_shift_are_faults():
    problem = ward(2, "E", ["A"], fixed=[fixed("A", "E", 1)])
    assert broken(problem, A="E.") == ["fixed"]
    whole, settled = pieces(problem, A="EE")
    cut = whole.model_copy(update={"end": "2027-03-01T12:00:00"})
    assert [fault.kind for fault in judged(problem, [cut, settled]).violations if fault.hard] == ["closed"]
