"""Random mixes of rules, against trying every schedule."""

import copy
import random

import pytest

from scheduler import Problem, solve, verify
from scheduler.schedule import Piece
from tests.support.rooms import bookings_of, every_schedule, random_problem

pytestmark = pytest.mark.filterwarnings("ignore:.*values nothing")


def agrees_on_the_step(seed, **options):
    data = random_problem(seed)
    tried = {one.bookings: one for one in every_schedule(data)}
    schedule = solve(Problem(**data), workers=1, **options)
    if not tried:
        assert schedule.status == "infeasible"
        keys = [conflict.key for conflict in schedule.conflict]
        assert not any(every_schedule(only(data, keys)))
        for key in set(keys) - {"rules.step"}:
            assert any(every_schedule(only(data, set(keys) - {key})))
        return schedule.status
    best = min(tried.values(), key=lambda one: one.rank)
    assert tried[bookings_of(schedule)].rank == best.rank
    assert schedule.status == ("closest" if best.unfilled or best.unfairness else "optimal")
    assert schedule.bound == pytest.approx(float(best.welfare), abs=1e-6)
    assert all(lack.unavoidable for lack in schedule.lacks)
    return schedule.status


def only(data, keys):
    """The problem with no hard rules but those that `keys` name."""
    data = copy.deepcopy(data)
    shared, data["rules"] = data["rules"], {}
    for a, agent in enumerate(data["agents"]):
        own = {key: value for key, value in agent["rules"].items() if f"agents[{a}].rules.{key}" in keys}
        agent["rules"] = own | {k: v for k, v in shared.items() if f"rules.{k}" in keys and k not in agent["rules"]}
        agent["unavailable"] = [span for span in agent["unavailable"] if f"agents[{a}].unavailable[0]" in keys]
    for r, room in enumerate(data["resources"]):
        room["requires"] = room.get("requires", []) if f"resources[{r}].requires" in keys else []
    data["fixed"] = [booking for f, booking in enumerate(data["fixed"]) if f"fixed[{f}]" in keys]
    data["goal"] |= {"contiguous": "goal.contiguous" in keys, "fairness": "none"}
    return data


def test_on_the_step_the_answer_is_the_best_of_all():
    assert {agrees_on_the_step(seed) for seed in range(37)} == {"optimal", "closest", "infeasible"}


@pytest.mark.parametrize("options", [{"solver": "cpsat"}, {"method": "grid"}, {"repeatable": True}], ids=str)
def test_so_it_is_with_any_solver_or_method(options):
    assert len({agrees_on_the_step(seed, **options) for seed in range(60, 68)}) > 1


def agrees_without_a_step(seed, time_limit=1.0):
    """Whatever is possible on a step is possible without, so no claim may contradict a schedule on the step."""
    data = random_problem(seed)
    tried = list(every_schedule(data))
    del data["rules"]["step"]
    data["rules"].setdefault("max_total", 50)
    schedule = solve(Problem(**data), repeatable=True, time_limit=time_limit)
    perfect = [one for one in tried if not one.unfilled and not one.unfairness]
    assert not (tried and schedule.status == "infeasible")
    assert not (perfect and any(lack.unavoidable for lack in schedule.lacks))
    if perfect and schedule.bound is not None:
        assert schedule.bound >= max(one.welfare for one in perfect) - 1e-7
    return schedule, min(tried, key=lambda one: one.rank, default=None)


@pytest.mark.parametrize("seed", range(12))
def test_without_a_step_no_claim_contradicts_brute_force(seed):
    agrees_without_a_step(seed)


@pytest.mark.parametrize("seed", range(16))
def test_the_verifier_accepts_exactly_the_schedules_that_keep_the_rules(seed):
    data, rng = random_problem(seed), random.Random(seed)
    problem = Problem(**data)
    legal = {one.bookings for one in every_schedule(data)}
    unruly = sorted(sorted(one.bookings) for one in every_schedule(only(data, [])))
    for bookings in rng.sample(unruly, 15) + sorted(map(sorted, legal))[:5]:
        pieces = [Piece(**dict(zip(("agent", "resource", "seat", "start", "end"), b, strict=True))) for b in bookings]
        verdict = verify(problem, pieces)
        keeps = verdict.keeps_rules and (verdict.properties["contiguous"] or not data["goal"]["contiguous"])
        assert keeps == (frozenset(bookings) in legal)
