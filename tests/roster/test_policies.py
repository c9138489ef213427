"""What each kind of policy means to the verifier, with rows and figures worked out from the reference page."""

import datetime as dt
import random
import re

import pytest
import yaml

from scheduler import Schedule, load, load_schedule
from scheduler.verifier.roster import RosterJudge
from tests.support.roster import broken, date, fixed, judged, nurse, pieces, shift, solved, ward


def before(history, agent="A"):
    return [fixed(agent, letter, day - len(history)) for day, letter in enumerate(history) if letter != "."]


def breaches(policy, row, history="", **keys):
    """How many, which must be none exactly where the same policy as a hard rule holds."""
    problems = [
        ward(
            len(row),
            "ELN",
            [nurse("A", **keys)],
            groups={"Days": ["E", "L"], "Feasts": [date(1), date(2)]},
            policies=[policy | {"priority": priority}],
            fixed=before(history),
        )
        for priority in ("low", "must")
    ]
    soft = judged(problems[0], pieces(problems[0], A=row), complete=False)
    assert soft.ok
    assert bool(broken(problems[1], A=row)) == bool(soft.breaches)
    return sum(breach.amount for breach in soft.breaches)


@pytest.mark.parametrize(
    ("policy", "history", "row", "count"),
    [
        ({"count": "N", "max": 2}, "NNN", "NN.....", 0),
        ({"count": "N", "max": 2}, "", "NN.NN..", 2),
        ({"count": "Days", "min": 4}, "", "EL.N...", 2),
        ({"count": "work", "days": "Feasts", "max": 1}, "", "EEE....", 1),
        ({"count": "work", "days": "wed", "per": "day", "min": 1}, "", "EE.....", 1),
        ({"count": "off", "min": 3}, "", "EEEEEE.", 2),
        ({"count": "hours", "max": "20h"}, "", "EEE....", 4),
        ({"count": "weekends", "max": 1}, "", ".....EE......E", 1),
        ({"count": "N", "per": "3d", "max": 2}, "NN", "NN.....", 2),
        ({"count": "N", "per": "7d", "max": 2}, "NNNN", ".......", 0),
        ({"count": "work", "per": "3d", "min": 1}, "", "...E...", 2),
        ({"count": "work", "per": "3d", "min": 1}, "E..", "..E..E.", 2),
        ({"count": "work", "per": "week", "min": 2, "max": 3}, "", "EEEE...E.", 1),
        ({"count": "work", "per": "month", "min": 20, "max": 22}, "", "E......", 0),
        ({"in_a_row": "N", "min": 3}, "", "N..N..N", 2),
        ({"in_a_row": "N", "min": 3}, "E.N", "E......", 2),
        ({"in_a_row": "N", "min": 3}, "EN.", "E......", 0),
        ({"in_a_row": "work", "max": 2}, "EEEE", "EE.EEE.", 3),
        ({"in_a_row": "off", "max": 2}, "", "....E..", 2),
        ({"in_a_row": "weekends", "max": 1}, "E.", ".....E.......E", 2),
        ({"in_a_row": "weekends", "min": 2}, "", "............E........", 1),
        ({"never": ["work", "off"], "starting": "sat"}, "", "E....E.", 1),
        ({"never": ["off", "work"]}, "", "E......", 0),
        ({"never": ["N", "off", "Days"]}, "N.", "LN.E.N.", 2),
        ({"never": ["N", "N"]}, "NN", ".......", 0),
        ({"after": "N", "rest": "48h"}, "", "NNN..E.", 0),
        ({"after": "N", "rest": "48h"}, "N", ".EN.N..", 2),
        ({"one_of": ["E", "L"]}, "", "E..N..LE.E....", 1),
        ({"one_of": ["E", "L"]}, "", "EE..L.E", 2),
    ],
)
def test_breaches_are_counted(policy, history, row, count):
    assert breaches(policy, row, history) == count


@pytest.mark.parametrize("key", ["leave", "sick"])
def test_days_away_belong_to_no_run_and_are_not_off(key):
    away = {key: [date(2)]}
    assert breaches({"in_a_row": "work", "min": 2}, ".E..E..", **away) == 1
    assert breaches({"in_a_row": "off", "min": 2, "max": 2}, "E....EE", **away) == 0
    assert breaches({"never": ["work", "off"]}, "EE.EEEE", **away) == 0
    assert breaches({"count": "work", "per": "week", "min": 7}, "EE.EEEE", **away) == 0
    assert broken(ward(3, "E", [nurse("A", **away)]), A="..E") == [key]


@pytest.mark.parametrize("key", ["leave", "sick"])
def test_a_shift_in_the_history_belongs_to_its_run_even_on_a_day_away(key):
    agents = [nurse("A", **{key: [date(-1)]})]
    schedule = solved(ward(1, "E", agents, rules={"max_consecutive_days": 3}, fixed=before("EEE")))
    assert not schedule.pieces


def test_leave_bars_the_night_before_it_and_sickness_does_not():
    assert broken(ward(2, "N", [nurse("A", leave=date(1))]), A="N.") == ["leave"]
    assert broken(ward(2, "N", [nurse("A", sick=date(1))]), A="N.") == []


@pytest.mark.parametrize(
    ("keys", "hours"),
    [
        ({}, (150, 160)),
        ({"leave": {"start": date(7), "end": date(20)}}, (72, 80)),
        ({"leave": date(0)}, (144, 160)),
        ({"leave": {"start": date(0), "end": date(27)}}, (0, 0)),
        ({"leave": {"days": date(0), "start": "08:00", "end": "12:00"}}, (150, 160)),
        ({"reserve": True}, (None, 160)),
        ({"sick": [date(0), date(1)]}, (134, 160)),
        ({"sick": date(0), "leave": {"start": date(7), "end": date(20)}}, (64, 80)),
    ],
)
def test_contract_hours_allow_for_days_away(keys, hours):
    problem = ward(28, "E", [nurse("A", **keys)], rules={"min_total": "150h", "max_total": "160h"})
    facts = judged(problem, []).roster.nurses[0]
    assert (facts.least_hours, facts.most_hours) == hours


def test_paid_hours_count_in_limits_and_rest_is_by_the_clock():
    long_day = [shift("D", paid="11h")]
    assert broken(ward(2, long_day, ["A"], rules={"max_total": "22h", "max_per_day": "11h"}), A="DD") == []
    assert broken(ward(1, long_day, ["A"], rules={"max_per_week": "22h"}, fixed=before("D")), A="D") == []
    assert broken(ward(2, long_day, ["A"], rules={"min_rest": "13h"}), A="DD") == ["min_rest"]


def dues(problem, **rows):
    verdict = judged(problem, pieces(problem, **rows), complete=False, fairness="none")
    assert verdict.ok
    return {due.agent: due for due in verdict.dues}, {breach.agent: breach.amount for breach in verdict.breaches}


def test_a_due_goes_by_weight_and_by_what_is_open():
    staff = ["A", nurse("B", weight=0.5), nurse("C", sick={"end": date(3)}), nurse("D", unavailable={"shift": "N"})]
    staff += ["Jon", nurse("Bank", reserve=True), nurse("F", rules={"max_shifts": {"N": 0}})]
    problem = ward(8, "N", staff, policies=[{"share": "N", "except": "Jon"}])
    found, beyond = dues(problem, A="NNNNNN..", Jon="......NN")
    assert {name: due.due for name, due in found.items()} == {"A": 3, "B": 1.5, "C": 1.5, "D": 0, "F": 0}
    assert beyond == {"A": 3, "B": 1, "C": 1}


def test_hours_are_shared_to_within_a_shift_unless_told_otherwise():
    for within, beyond in ((None, {}), ("2h", {"A": 6, "B": 6})):
        problem = ward(4, "E", "AB", policies=[{"share": "hours", "within": within}])
        assert dues(problem, A="EEE.", B="...E")[1] == beyond


def test_a_carried_balance_is_paid_back_and_said_so():
    staff = [nurse(name, carried={"held": {"Nights": held}}) for name, held in (("A", 2), ("B", -2))]
    problem = ward(6, "N", staff, policies=[{"share": "N", "name": "Nights"}])
    found, beyond = dues(problem, A="N.....", B=".NNNNN")
    assert (beyond, found["A"].due, found["A"].balance) == ({}, 1, 0)
    assert (
        found["A"].message == "A had 2 N shifts more than their due before this period, has 2 fewer in it, and is even."
    )
    found, beyond = dues(problem, A="NNN...", B="...NNN")
    assert (beyond, found["B"].balance) == ({"A": 2, "B": 2}, -2)


def test_carried_envy_counts_and_reserves_are_outside_fairness():
    def envious(*staff, **rows):
        problem = ward(2, "E", staff)
        return [agent.name for agent in judged(problem, pieces(problem, **rows)).agents if agent.envy]

    keen = {"E": 1}
    assert envious(nurse("A", keen), "B", A="E.", B=".E") == []
    assert envious(nurse("A", keen, carried={"envy": {"B": 0.1}}), "B", A="E.", B=".E") == ["A"]
    assert envious(nurse("A", keen, carried={"envy": {"B": -1}}), "B", B="EE") == []
    assert envious(nurse("A", keen), nurse("B", reserve=True), B="EE") == []
    assert envious("A", nurse("B", keen, reserve=True), A="EE") == []


@pytest.mark.parametrize(
    ("rules", "row", "passed_over_from"),
    [
        ({"min_rest": "11h"}, "LE.....", "2027-03-02T06:01"),
        ({"max_consecutive_days": 2}, "EEE....", "2027-03-03T06:01"),
        ({"min_consecutive_days": 2}, ".E.....", "2027-03-03T14:01"),
        ({"max_shifts": {"E": 1}}, "E..E...", "2027-03-04T06:01"),
        ({"not_after": {"E": "L"}}, "EL.....", "2027-03-02T14:01"),
    ],
)
def test_a_rule_broken_wholly_before_a_replan_is_passed_over(rules, row, passed_over_from):
    problem = ward(7, "EL", ["A"], rules=rules)
    moment = dt.datetime.fromisoformat(passed_over_from)
    for since, holds in ((None, False), (moment - dt.timedelta(minutes=1), False), (moment, True)):
        assert judged(problem, Schedule(pieces=pieces(problem, A=row), replanned_from=since)).keeps_rules == holds


def test_a_replan_may_not_add_to_what_the_past_broke():
    problem = ward(7, "E", ["A"], rules={"max_shifts": {"E": 1}})
    verdict = judged(problem, Schedule(pieces=pieces(problem, A="EEE...E"), replanned_from=date(4)))
    assert [fault.amount for fault in verdict.violations if fault.hard] == [1]


def test_gaps_say_what_is_short_and_what_keeps_the_others_away():
    staff = [nurse("A", skills="senior"), nurse("B", leave=date(3)), "C"]
    problem = ward(4, [shift("E", 2, least=2, skills={"senior": 1})], staff, rules={"max_total": "16h"})
    facts = judged(problem, pieces(problem, A="EE..", B="EE..", C="..E.")).roster
    assert (facts.unfilled, facts.below_least, facts.deserted, facts.missing_skills) == (3, 3, 1, 2)
    assert facts.shortages[0] == "The contracts are 16 h short: they allow 48 h, and the shifts need 64 h."
    assert any('2 short for the skill "senior"' in sentence for sentence in facts.shortages)
    causes = {(gap.day.day, gap.skill): gap.cause for gap in facts.gaps}
    assert causes[3, None].endswith("A and B: at most 16 h in the period.")
    assert causes[4, None] == "C could take it without breaking a rule."


@pytest.mark.parametrize("seed", range(30))
def test_a_shortage_is_never_more_than_the_best_row_leaves_open(seed):
    rng = random.Random(seed)
    rules = {"max_consecutive_days": rng.randint(1, 4), "min_days_off": rng.randint(1, 3), "max_weekends": seed % 2}
    policy = {"count": "work", "per": rng.choice(["3d", "week", "period"]), "max": rng.randint(1, 5)}
    away = {"leave": date(rng.randrange(7))} if seed % 3 == 0 else {}
    problem = ward(7, "E", [nurse("A", **away)], rules=rules, policies=[policy])
    judge = RosterJudge(problem)
    rows = ([s for s in range(7) if bits >> s & 1] for bits in range(2**7))
    most = max(len(row) for row in rows if not next(judge.row_faults("A", row), None))
    claims = [int(re.search(r"are (\d+) short", sentence)[1]) for sentence in judged(problem, []).roster.shortages]
    assert 0 < max(claims) <= 7 - most


def test_uneven_nights_are_pointed_out_with_a_line_that_shares_them():
    staff = ["A", "B", nurse("Jon", unavailable={"shift": "E"})]
    rows = {"A": "NNNNNN..", "B": "EEEEEE..", "Jon": "......NN"}
    problem = ward(8, "EN", staff)
    (advice,) = judged(problem, pieces(problem, **rows)).roster.advice
    assert "A has 6 where 3 would be due" in advice
    shared = ward(8, "EN", staff, policies=[yaml.safe_load(advice.rpartition("`policies`: ")[2])])
    verdict = judged(shared, pieces(shared, **rows))
    assert (verdict.roster.advice, [breach.agent for breach in verdict.breaches]) == ((), ["A", "B"])
    assert judged(problem, pieces(problem, A="NNNEEE..", B="EEENNN..")).roster.advice == ()


def test_a_barred_wish_costs_nothing_and_a_breach_its_price():
    staff = [nurse("A", {"E": 5}, unavailable={"shift": "E", "days": "tue"})]
    for policies, cost in (([], 1), ([{"count": "work", "min": 3, "priority": "low", "cost": 10}], 21)):
        problem = ward(2, [shift("E", under_cost=1)], staff, policies=policies)
        assert judged(problem, pieces(problem, A="E.")).roster.cost == cost


def test_a_share_is_over_the_size_of_every_wish():
    halves = [{"start": "06:00", "end": "10:00", "value": 3}, {"start": "10:00", "end": "14:00", "value": -1}]
    problem = ward(1, "E", [{"name": "A", "preferences": halves}])
    assert judged(problem, pieces(problem, A="E")).agents[0].share == pytest.approx(0.5)


@pytest.mark.parametrize("weeks", ["n030w4", pytest.param("n", marks=pytest.mark.thorough)])
def test_published_rosters_have_their_published_costs(shared, weeks):
    paths = sorted((shared / "data" / "inrc2").glob(f"{weeks}*.schedule.json"))
    assert paths
    for path in paths:
        name, cost = path.name.split(".")[:2]
        problem = load(path.with_name(f"{name}.json"))
        verdict = judged(problem, load_schedule(path, problem))
        assert (verdict.keeps_rules, verdict.roster.below_least, verdict.roster.cost) == (True, 0, int(cost))
