import itertools
import random

import pytest

from scheduler import solve
from scheduler.search.explain import smallest_conflict
from tests.support.rooms import clocked, plain

FLAT = [1] * 6
NOISE = {"min_block": 0.5, "max_total": 50}


def fixed(agent, start, end):
    return {"agent": agent, "resource": "R1", "start": start, "end": end}


def own(**keys):
    return {"preferences": {"value": 1}, **keys}


CASES = [
    (
        {"fixed": [fixed("A", 0, 2), fixed("B", 4, 5), fixed("B", 1, 3)], "goal": {"contiguous": False}},
        ["fixed[0]", "fixed[2]"],
    ),
    ({"fixed": [fixed("A", 0, 2), fixed("B", 2, 3)], "rules": {"gap": 1}}, ["fixed[0]", "fixed[1]", "rules.gap"]),
    ({"fixed": [fixed("A", 0, 4)], "rules": {"max_block": 3}}, ["fixed[0]", "rules.max_block"]),
    ({"fixed": [fixed("A", 5, 7)]}, ["fixed[0]"]),
    (
        {"fixed": [fixed("A", 1, 3)], "closed": [{"start": 5, "end": 6}, {"start": 2, "end": 4}]},
        ["fixed[0]", "closed[1]"],
    ),
    (
        {"fixed": [fixed("A", 0, 1), fixed("B", 2, 3), fixed("A", 4, 5)]},
        ["fixed[0]", "fixed[1]", "fixed[2]", "goal.contiguous"],
    ),
    ({"rules": {"min_total": 3, "gap": 1}}, ["rules.min_total", "rules.gap"]),
    (
        {"agents": [FLAT, own(rules={"min_total": 3, "max_total": 2})]},
        ["agents[1].rules.min_total", "agents[1].rules.max_total"],
    ),
    (
        {"agents": [own(rules={"min_total": 4}, unavailable=[{"start": 0, "end": 1}, {"start": 3, "end": 6}])]},
        ["agents[0].rules.min_total", "agents[0].unavailable[1]"],
    ),
    (
        {"rules": {"min_total": 1}, "rooms": [{"open": {"start": 0, "end": 6}, "requires": "key"}]},
        ["rules.min_total", "resources[0].requires"],
    ),
]


@pytest.mark.parametrize("step", [{"step": 0.5}, {}])
@pytest.mark.parametrize(("case", "keys"), CASES, ids=[" ".join(keys) for _, keys in CASES])
def test_a_contradiction_is_named_by_its_keys_and_no_others(case, keys, step):
    schedule = solve(plain(**{"agents": [FLAT, FLAT]} | case | {"rules": NOISE | step | case.get("rules", {})}))
    assert (schedule.status, schedule.pieces) == ("infeasible", ())
    assert [conflict.key for conflict in schedule.conflict] == keys
    assert all(conflict.relax for conflict in schedule.conflict)


def test_the_step_is_blamed_only_if_it_is_to_blame():
    rules = {"min_total": 3}
    assert solve(plain([FLAT, FLAT], rules)).ok
    assert [c.key for c in solve(plain([FLAT, FLAT], rules | {"step": 2})).conflict] == [
        "rules.min_total",
        "rules.step",
    ]


def test_a_closure_that_helps_is_not_argued_away():
    """Without the break at 3 there would be one window, and one booking could not give 5."""
    problem = plain(
        [own(rules={"max_total": 4})], {"min_total": 5, "max_block": 3}, [(0, 7)], closed={"start": 3, "end": 4}
    )
    assert [c.key for c in solve(problem).conflict] == ["rules.min_total", "agents[0].rules.max_total"]


def test_a_rule_for_everyone_names_who_cannot_meet_it_and_by_how_much():
    agents = [{}, {"unavailable": {"days": "tue"}}, {}]
    schedule = solve(
        clocked(agents, ("09:00", "17:00"), last_day="2027-03-23", rules={"min_total": "3h", "max_per_day": "2h"})
    )
    assert [conflict.rule for conflict in schedule.conflict] == [
        "B must have at least 3 h in all.",
        "B may have at most 2 h a day.",
        "B is unavailable on Tuesdays.",
    ]
    assert "at least 1 h of min_total" in schedule.notes[0]


@pytest.mark.parametrize("seed", range(40))
def test_the_set_found_is_a_smallest_one(seed):
    rng = random.Random(seed)
    hidden = [set(rng.sample(range(10), rng.randint(1, 5))) for _ in range(4)]
    core = smallest_conflict(range(10), lambda some: any(conflict <= set(some) for conflict in hidden))
    assert set(core.members) in hidden
    assert (len(core.members), core.minimal, core.smallest) == (min(map(len, hidden)), True, True)


@pytest.mark.parametrize("answers", range(12))
def test_the_set_is_a_contradiction_however_few_questions_are_answered(answers):
    asked = itertools.count()
    core = smallest_conflict(range(12), lambda some: {2, 7, 9} <= set(some) if next(asked) < answers else None)
    assert {2, 7, 9} <= set(core.members)
    assert not core.minimal or core.members == (2, 7, 9)
