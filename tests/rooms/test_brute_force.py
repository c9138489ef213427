"""Random mixes of rules, against trying every schedule. benchmarks/brute_force.py runs these on more seeds."""

import random

import pytest

from scheduler import Problem, solve, verify
from scheduler.schedule import Piece
from tests.support.random_rooms import random_problem
from tests.support.rooms import plain, spans
from tests.support.rooms_checks import (
    check_rooms,
    check_rooms_without_a_step,
    check_term,
    check_verdicts,
    check_wants,
    drawn,
    only,
)
from tests.support.rooms_oracle import every_schedule
from tests.support.rooms_why_checks import check_why

pytestmark = pytest.mark.filterwarnings("ignore:.*values nothing")


def test_on_the_step_the_answer_is_the_best_of_all():
    assert {check_rooms(seed) for seed in range(26)} == {"optimal", "closest", "infeasible"}


@pytest.mark.parametrize("seed", [3603, 15692, 19235], ids=["not the next window", "any seat", "across two windows"])
def test_a_fixed_booking_excuses_the_step_at_the_ends_of_its_part_in_each_window(seed):
    check_rooms(seed)


def test_a_disliked_fixed_booking_does_not_lower_the_share_of_a_team_that_goes_short():
    assert check_wants(3699) == "closest"


@pytest.mark.parametrize("seed", [7697, 8113])
def test_a_teams_best_alone_may_change_seats_to_end_a_run(seed):
    check_wants(seed)


WAYS = [{"solver": "cpsat"}, {"solver": "cbc"}, {"method": "grid"}, {"repeatable": True}]


@pytest.mark.parametrize("options", WAYS, ids=str)
def test_so_it_is_with_any_solver_or_method(options):
    assert len({check_rooms(seed, **options) for seed in range(60, 68)}) > 1


@pytest.mark.parametrize("seed", range(12))
def test_without_a_step_no_claim_contradicts_brute_force(seed):
    check_rooms_without_a_step(seed)


@pytest.mark.parametrize("seed", range(16))
def test_the_verifier_accepts_exactly_the_schedules_that_keep_the_rules(seed):
    data, rng = drawn(random_problem, seed), random.Random(seed)
    problem = Problem(**data)
    legal = {one.bookings for one in every_schedule(data)}
    unruly = sorted(sorted(one.bookings) for one in every_schedule(only(data, [], all_closures=True)))
    for bookings in rng.choices(unruly, k=15) + sorted(map(sorted, legal))[:5]:
        verdict = verify(problem, [Piece(**booking._asdict()) for booking in bookings])
        keeps = verdict.keeps_rules and (verdict.properties["contiguous"] or not data["goal"]["contiguous"])
        assert keeps == (frozenset(bookings) in legal)


def fixed_for_a(*times):
    return [{"agent": "A", "resource": "R1", "start": start, "end": end} for start, end in times]


def test_overlapping_fixed_bookings_are_no_contradiction():
    goal = {"fairness": "envy-free", "contiguous": False, "complete": True}
    schedule = solve(plain([[2] * 5, {}], {"step": 1}, [(0, 5)], goal, fixed=fixed_for_a((0, 2), (1, 3))))
    assert (schedule.status, spans(schedule)) == ("optimal", [("A", "R1", 0, 5)])


def test_overlapping_fixed_bookings_leave_the_bound_true():
    goal = {"contiguous": False, "complete": True}
    schedule = solve(plain([[-1] * 6, {}], {"step": 1}, [(1, 7)], goal, fixed=fixed_for_a((1, 3), (2, 4))))
    assert (schedule.status, spans(schedule)) == ("optimal", [("A", "R1", 1, 4), ("B", "R1", 4, 7)])
    assert schedule.bound == pytest.approx(-0.5)


def test_overlapping_fixed_bookings_that_are_too_long_together_name_the_limit():
    problem = plain([[1]], {"step": 2, "max_block": 4}, [(0, 14)], fixed=fixed_for_a((2, 6), (0, 4)))
    assert [conflict.key for conflict in solve(problem).conflict] == ["fixed[0]", "fixed[1]", "rules.max_block"]


TERM_SEEDS = [range(8), pytest.param(range(8, 72), marks=pytest.mark.thorough)]


@pytest.mark.parametrize("seeds", TERM_SEEDS, ids=["quick", "thorough"])
def test_the_verifier_judges_a_term_as_brute_force_does(seeds):
    assert "held" in {check_verdicts(seed) for seed in seeds}


@pytest.mark.parametrize("seeds", TERM_SEEDS, ids=["quick", "thorough"])
def test_a_term_is_solved_as_brute_force_does(seeds):
    assert {"optimal", "closest"} <= {check_term(seed) for seed in seeds}


@pytest.mark.parametrize("seed", [3035, 3090, 7105])
def test_a_conflict_names_the_fixed_booking_that_takes_a_date_from_a_series(seed):
    assert check_term(seed) == "infeasible"


@pytest.mark.parametrize("seeds", TERM_SEEDS, ids=["quick", "thorough"])
def test_why_for_rooms_answers_as_brute_force_does(seeds):
    assert {"possible", "impossible"} <= {check_why(seed) for seed in seeds}
