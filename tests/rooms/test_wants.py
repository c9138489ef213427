"""Wants, members, parts and policies: against trying every schedule, and as an office or a sports hall would ask."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from scheduler import Problem, Schedule, solve, verify
from scheduler.engines.booking import ejection_tables, large_lists
from scheduler.engines.booking.ejection import EjectionSearch
from scheduler.engines.booking.incumbent import BookingIncumbent
from scheduler.engines.booking.scalarisations import order_of_aims
from scheduler.engines.booking.translate import Translation, listed, with_valuation
from scheduler.models.booking.blocks import NOTHING
from scheduler.models.booking.plan import BookingPlan
from scheduler.search.budget import Budget
from scheduler.search.clock import SearchClock
from tests.support.rooms import hours, piece, plain, spans
from tests.support.rooms_checks import check_replanning, check_wants, check_wants_without_a_step

pytestmark = pytest.mark.filterwarnings("ignore::scheduler.errors.SchedulerWarning")
STEPS = pytest.mark.parametrize("rules", [{"step": "30m"}, {}], ids=["step", "no step"])
EVENINGS = {"days": ["mon", "tue", "wed", "thu"], "start": "19:00", "end": "21:00"}


def hall(agents, opening=EVENINGS, first_day="2027-03-15", last_day="2027-03-19", **more):
    named = [{"name": "ABCDEFGH"[a], **agent} for a, agent in enumerate(agents)]
    period = {"first_day": first_day, "last_day": last_day}
    resources = [{"name": "Hall", "open": opening}]
    return Problem(timezone="Europe/Berlin", period=period, resources=resources, agents=named, **more)


def test_the_answer_is_the_best_of_all():
    assert {check_wants(seed) for seed in range(1, 13)} >= {"optimal", "closest"}


@pytest.mark.thorough
@pytest.mark.parametrize("check", [check_wants, check_replanning, check_wants_without_a_step])
@pytest.mark.parametrize("first", range(20, 60, 10))
def test_brute_force_agrees_on_more_seeds(check, first):
    assert len({check(seed) for seed in range(first, first + 10)}) > 1


@pytest.mark.thorough
@pytest.mark.parametrize("solver", ["cpsat", "cbc"])
def test_so_it_does_with_other_solvers(solver):
    assert len({check_wants(seed, solver=solver) for seed in range(1, 10)}) > 1


def test_a_whole_s_gap_reaches_back_past_its_holder_s_own_booking_of_a_part():
    def liking(resource, start):
        return [{"resource": resource, "start": start, "end": start + 1, "value": 1}]

    opening = {"start": 0, "end": 3}
    problem = Problem(
        rules={"step": 1},
        goal={"fairness": "none", "contiguous": False, "complete": False},
        resources=[
            {"name": "East", "open": opening},
            {"name": "Hall", "open": opening, "parts": ["East"], "rules": {"gap": 2}},
        ],
        agents=[
            {"name": "A", "preferences": liking("East", 1) + liking("Hall", 2)},
            {"name": "B", "preferences": liking("East", 0)},
        ],
    )
    schedule = solve(problem, time_limit=120)
    assert (schedule.status, schedule.welfare) == ("optimal", pytest.approx(1.5))


def test_a_re_plan_moves_no_more_than_it_must_and_keeps_the_past():
    assert len({check_replanning(seed) for seed in range(4, 12)}) > 1


@STEPS
def test_five_clubs_get_all_four_evenings(rules):
    schedule = solve(hall([{"wants": [{"length": "2h"}]}] * 5, rules=rules), workers=1)
    assert (schedule.status, sorted(hours(schedule)), len(schedule.unmet)) == ("closest", [0, 2, 2, 2, 2], 1)
    assert next(lack for lack in schedule.lacks if lack.what == "wants").unavoidable


def test_whoever_went_short_before_does_not_again():
    clubs = [{"wants": [{"length": "2h"}], "carried": {"unmet": f"{2 * (a != 2)}h"}} for a in range(5)]
    assert hours(solve(hall(clubs, rules={"step": "1h"}), workers=1)) == [2, 2, 0, 2, 2]


def test_asking_for_more_takes_nothing_from_one_who_has_less():
    clubs = [{"wants": [{"length": "1h", "times": times}]} for times in (2, 20, 8)]
    assert hours(solve(hall(clubs, rules={"step": "1h"}), workers=1)) == [2, 3, 3]


@STEPS
def test_unequal_needs_are_both_met_in_few_bookings_and_nobody_envies(rules):
    teams = [{"wants": [{"total": total}]} for total in ("3h", "12h")]
    limits = rules | {"min_block": "1h", "max_block": "3h"}
    schedule = solve(hall(teams, {"start": "09:00", "end": "17:00"}, rules=limits), workers=1, time_limit=600)
    assert (schedule.status, hours(schedule), len(schedule.pieces)) == ("optimal", [3, 12], 5)


def test_with_no_step_a_bound_holds_between_the_times_that_are_tried():
    """Each could have 1.5 of the 3, which no lattice of whole numbers shows."""
    teams = [{"wants": [{"total": 2}]}] * 2
    schedule = solve(plain(teams, rooms=[(0, 3)]), workers=1)
    (lack,) = schedule.lacks
    assert lack.unavoidable
    assert hours(schedule) == [1.5, 1.5] or "not proven" in lack.reason


def test_a_series_keeps_its_time_over_a_clock_change_and_skips_a_holiday():
    clubs = [{"wants": [{"length": "1h", "recurring": True}], "preferences": {"days": ["thu"], "value": 3}}] * 2
    problem = hall(clubs, last_day="2027-04-09", closed={"days": ["2027-03-25"]}, rules={"step": "1h"})
    schedule = solve(problem, workers=1)
    assert schedule.status == "optimal"
    assert sorted(Counter((p.agent, p.start[11:16]) for p in schedule.pieces).values()) == [3, 3]


def test_a_series_moves_from_the_day_on_which_its_evening_is_lost():
    club = {"wants": [{"length": "2h", "recurring": True}], "preferences": {"days": ["mon"], "value": 3}}
    before = solve(hall([club], last_day="2027-04-09", rules={"step": "1h"}), workers=1)
    away = club | {"unavailable": {"days": ["2027-03-29", "2027-04-05"]}}
    problem = hall([away], last_day="2027-04-09", rules={"step": "1h"})
    after = solve(problem, keep=before, keep_before="2027-03-28", workers=1)
    assert not after.unmet and verify(problem, after).keeps_rules
    assert [p.start[:10] for p in after.pieces[:2]] == ["2027-03-15", "2027-03-22"] and len(after.pieces) == 4


def test_meetings_may_touch_unless_their_run_is_too_long():
    team = [{"wants": [{"length": 2, "times": 2}]}]
    assert solve(plain(team, {"step": 1, "gap": 1}, [(0, 4)]), workers=1).ok
    assert hours(solve(plain(team, {"step": 1, "max_block": 3}, [(0, 4)]), workers=1)) == [2]


def test_a_kept_schedule_that_names_no_wants_stays_as_it_is():
    team = [{"wants": [{"name": "Short", "length": 1}, {"name": "Long", "length": 2}]}]
    kept = Schedule(pieces=[piece("A", 1, 3), piece("A", 5, 6)])
    schedule = solve(plain(team, {"step": 1}), keep=kept, workers=1)
    assert (spans(schedule), [p.want for p in schedule.pieces]) == (spans(kept), ["Long", "Short"])


def fixed(agent, resource):
    return {"agent": agent, "resource": resource, "start": 1, "end": 3}


OPEN = {"open": {"start": 0, "end": 6}}
BOTH = [fixed("A", "R1"), fixed("B", "R2")]
CONFLICTS = [
    ({"agents": [{"members": ["Ann"]}] * 2, "fixed": BOTH}, ["agents[0].members", "agents[1].members"]),
    ({"rooms": [OPEN | {"parts": ["R2"]}, OPEN], "fixed": BOTH}, ["resources[0].parts"]),
    ({"rooms": [OPEN | {"rules": {"max_total": 1}}], "fixed": BOTH[:1]}, ["resources[0].rules.max_total"]),
    ({"agents": [{"needs": {"chairs": 9}}], "fixed": BOTH[:1]}, ["agents[0].needs"]),
    ({"policies": [{"count": "bookings", "max": 0}], "fixed": BOTH[:1]}, ["policies[0]"]),
    (
        {"agents": [{"wants": [{"length": 1}], "rules": {"min_total": 2}}]},
        ["agents[0].rules.min_total", "agents[0].wants"],
    ),
]


@pytest.mark.parametrize(("case", "keys"), CONFLICTS, ids=[keys[-1] for _, keys in CONFLICTS])
def test_a_contradiction_names_the_new_keys(case, keys):
    schedule = solve(plain(**{"agents": [{}, {}], "rules": {"step": 1}, "rooms": [OPEN, OPEN]} | case), workers=1)
    assert [c.key for c in schedule.conflict] == [f"fixed[{f}]" for f in range(len(case.get("fixed", [])))] + keys


@pytest.mark.parametrize(("time_limit", "status"), [(1e-6, "feasible"), (600, "optimal")])
def test_three_teams_that_are_alike_share_a_day_evenly_even_with_no_time(time_limit, status):
    rules = {"step": "15m", "gap": "15m", "min_block": "1h"}
    day = {"days": ["mon"], "start": "09:00", "end": "17:00"}
    problem = hall([{"preferences": {"value": 1}}] * 3, day, rules=rules, goal={"complete": False})
    schedule = solve(problem, time_limit=time_limit, workers=1)
    assert (schedule.status, hours(schedule)) == (status, [2.5, 2.5, 2.5])


@pytest.mark.parametrize("shortlisted", [False, True])
@pytest.mark.parametrize("compiled", [True, False], ids=["compiled", "as Python"])
def test_the_ejection_search_alone_meets_all_wants_without_envy(shortlisted, compiled, monkeypatch):
    if shortlisted:
        monkeypatch.setattr(large_lists, "PARAMS", replace(large_lists.PARAMS, most_options=300, shortlist=250))
    tastes = [[1 + (a * t + t * t) % 5 for t in range(12)] for a in range(6)]
    wants = [{"name": "Short", "length": 1, "times": 2, "apart": 2}, {"name": "Long", "length": 2}]
    teams = [
        {"wants": wants, "preferences": [{"steps": steps}], "members": [f"P{a // 2}"]} for a, steps in enumerate(tastes)
    ]
    problem = plain(teams, {"step": 1}, [(0, 12)] * 3, {"fairness": "envy-free"})
    translation = Translation(problem)
    data = with_valuation(listed(translation.data(problem.goal, [], [])), problem.goal, SearchClock(Budget(600)))
    incumbent = BookingIncumbent(BookingPlan(data, NOTHING), order_of_aims(data))
    search = EjectionSearch(incumbent, ejection_tables.view_table(data), lambda: compiled, np.random.default_rng(0))
    clock = SearchClock(Budget(600, repeatable=True))
    for _ in range(2):
        search.advance(clock)
    verdict = verify(problem, translation.pieces(incumbent.best.bookings))
    assert verdict.ok and verdict.welfare == pytest.approx(incumbent.best.own.sum())
    assert (len(search.bookable.options) < len(data.options)) == shortlisted


@pytest.mark.parametrize("seed", range(12))
def test_listing_small_bundles_gives_the_shares_that_the_search_for_placements_does(seed, monkeypatch):
    rng = np.random.default_rng(seed)
    days = ["mon", "tue", "wed"]
    wants = [
        {"length": "1h", "times": 2, "apart": "1d"},
        {"length": "30m", "times": 3, "apart": "1h"},
        {"length": "30m", "per": "day"},
        {"length": "90m"},
        {"total": "2h"},
    ]
    teams = [
        {
            "name": name,
            "wants": [{"name": f"W{w}", **wants[w]} for w in rng.choice(len(wants), 2, replace=False).tolist()],
            "preferences": [
                {"days": [day], "start": "09:00", "end": "13:00", "steps": rng.integers(0, 5, 4).tolist()}
                for day in days
            ],
        }
        for name in "ABCD"
    ]
    opening = {"days": days, "start": "09:00", "end": "13:00"}
    problem = Problem(
        period={"first_day": "2027-03-15", "last_day": "2027-03-17"},
        rules={"step": "30m"},
        resources=[{"name": name, "open": opening} for name in "PQ"],
        agents=teams,
    )
    # Each hour of each room goes to a team at random, so a bundle may even have two rooms at once.
    times = [(f"2027-03-{d} {h:02}:00", f"2027-03-{d} {h + 1}:00") for d in (15, 16, 17) for h in range(9, 13)]
    pieces = [piece(str(rng.choice(list("ABCD"))), *span, room) for room in "PQ" for span in times]
    listed = np.array(verify(problem, pieces).matrix)
    monkeypatch.setattr("scheduler.verifier.wants.enumeration._MOST_OPTIONS", -1)
    assert listed.max() > 0.5
    assert listed == pytest.approx(np.array(verify(problem, pieces).matrix))
