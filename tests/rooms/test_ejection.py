"""The ejection search's kernel keeps every rule, and never overlooks an envy."""

from dataclasses import replace

import numpy as np
import pytest

from scheduler import Problem
from scheduler.engines.booking import ejection_kernel
from scheduler.engines.booking.ejection import EjectionSearch, _CurrentPlan
from scheduler.engines.booking.ejection_tables import BookableOptions, view_table
from scheduler.engines.booking.incumbent import BookingIncumbent
from scheduler.engines.booking.large_lists import first_alike
from scheduler.engines.booking.scalarisations import order_of_aims
from scheduler.engines.booking.solve import _in_numbers
from scheduler.engines.booking.translate import Translation, listed, with_valuation
from scheduler.models.booking.aims import HIGH, POINTS
from scheduler.models.booking.blocks import NOTHING
from scheduler.models.booking.plan import BookingPlan
from scheduler.models.booking.rules import is_allowed
from scheduler.search.budget import Budget
from scheduler.search.clock import SearchClock
from tests.support.random_rooms import random_week, with_clock_times
from tests.support.rooms import plain


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("compiled", [True, False], ids=["compiled", "as Python"])
def test_a_walk_keeps_the_rules_and_its_envy_is_never_too_low(compiled):
    plans = envious = exact = 0
    for seed in range(40):
        keys = random_week(seed)
        keys["goal"] |= {"fairness": "envy-free", "objective": "utilitarian"}
        problem = Problem(**with_clock_times(keys | {"fixed": []}))
        data, _ = _in_numbers(Translation(problem), problem.goal, None, SearchClock(Budget(600)))
        if not len(data.options):
            continue
        bookable = BookableOptions(data, np.arange(len(data.options)), NOTHING, np.random.default_rng(seed))
        if not len(bookable.options):
            continue
        current = _CurrentPlan(bookable, view_table(data), BookingPlan(data, NOTHING), compiled)
        for turn in range(4):
            current.take_steps(10, temperature=1e4, price=1.0, seed=turn)
            plan = BookingPlan(data, bookable.options[current.state.is_booked])
            assert is_allowed(data, plan.blocks)
            assert current.state.own == pytest.approx(plan.own)
            envy, true_envy = current.state.excess.max(axis=0), plan.unfairness * data.has_wants / POINTS
            assert (envy >= true_envy - 1e-9).all()
            plans += 1
            envious += true_envy.any()
            exact += np.allclose(envy, true_envy)
    assert plans > 100 and envious > 10 and exact > 0.9 * plans
    assert len(ejection_kernel.try_steps.signatures) == 1, "the search made numba compile again"


def test_valuing_alike_rooms_once_gives_the_same_shares():
    tastes = [[1 + (a * t + t * t) % 5 for t in range(6)] for a in range(4)]
    wants = [{"length": 1, "times": 2}, {"length": 2}]
    teams = [{"wants": wants, "preferences": [{"steps": steps}]} for steps in tastes]
    teams[0]["preferences"].append({"resource": "R3", "value": 9})
    problem = plain(teams, {"step": 1}, [(0, 6)] * 3, {"fairness": "envy-free"})
    data = listed(Translation(problem).data(problem.goal, [], []))
    assert first_alike(data).tolist() == [0, 0, 2]

    clock = SearchClock(Budget(600))
    apart = with_valuation(data, problem.goal, clock)
    merged = with_valuation(replace(data, valued_on=first_alike(data)), problem.goal, clock)
    assert len(merged.valuation.options) < len(apart.valuation.options)
    bookable = BookableOptions(apart, np.arange(len(data.options)), NOTHING, np.random.default_rng(0))
    current = _CurrentPlan(bookable, view_table(apart), BookingPlan(apart, NOTHING), True)
    unfairness = []
    for turn in range(30):
        current.take_steps(10, temperature=1e5, price=0.0, seed=turn)
        blocks = bookable.options[current.state.is_booked]
        unfairness.append(BookingPlan(apart, blocks).unfairness)
        assert BookingPlan(merged, blocks).unfairness == pytest.approx(unfairness[-1])
    assert np.count_nonzero(unfairness) > 10


def test_the_ejection_search_keeps_high_policies():
    teams = [{"wants": [{"length": 1, "times": 3}], "preferences": [{"steps": [9, 9, 9] + [1] * 9}]}]
    problem = plain(teams, {"step": 1}, [(0, 12)], policies=[{"after": "bookings", "rest": 2, "priority": "high"}])
    data, _ = _in_numbers(Translation(problem), problem.goal, None, SearchClock(Budget(600)))
    incumbent = BookingIncumbent(BookingPlan(data, NOTHING), order_of_aims(data))
    search = EjectionSearch(incumbent, view_table(data), lambda: True, np.random.default_rng(0))
    search.advance(SearchClock(Budget(600, repeatable=True)))
    assert len(incumbent.best.blocks) == 3
    assert incumbent.best.value(HIGH) == 0
