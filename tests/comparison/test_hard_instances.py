"""The search for hard instances, its exact check, and the example files that it found."""

from fractions import Fraction
from random import Random

import hard_instances
import numpy as np
import pytest
from exact_existence import exists
from hard_instances import Climb, least_price, most_slack, search

from scheduler import Schedule, load
from scheduler.comparison.families import Size
from tests.support.protocols import problem_of

# The first agent wants both ends, and can have only one of them in one piece unless the other gets nothing.
ENDS_AND_MIDDLE = [[[1, 0, 1]], [[0, 1, 0]]]


@pytest.mark.parametrize("fairness", ["envy-free", "proportional"])
def test_the_exact_check_knows_contiguity_and_has_no_tolerance(fairness):
    assert exists(ENDS_AND_MIDDLE, fairness) is True
    assert exists(ENDS_AND_MIDDLE, fairness, Fraction(1, 10**30)) is False


def test_the_exact_check_knows_that_nobody_is_in_two_places():
    assert exists([[[1], [1], [0]], [[0], [0], [1]]], "proportional") is False


def test_the_bound_on_the_slack_is_the_exact_slack_of_a_small_problem():
    tastes = [[[3, 1]], [[1, 3]]]
    assert most_slack(problem_of(*tastes)) == pytest.approx(0.5)
    assert exists(tastes, "envy-free", Fraction(1, 2)) and not exists(tastes, "envy-free", Fraction(501, 1000))


@pytest.mark.parametrize(
    ("tastes", "outcome"),
    [(ENDS_AND_MIDDLE, "exists by the exact check"), ([[[1], [1], [1]]] * 2, "counter-example")],
)
def test_only_the_exact_check_declares_a_counter_example(monkeypatch, tastes, outcome):
    monkeypatch.setattr(hard_instances, "search", lambda *_, **__: Schedule(pieces=()))
    climb = Climb("envy-free", "slack")
    climb.hardness(np.array(tastes))
    assert climb.outcomes == {outcome: 1}


@pytest.mark.thorough
def test_a_climb_ends_on_a_harder_problem():
    climb = Climb("envy-free", "slack")
    start, end = (climb.run(Size(2, 1, 3), moves, 0.1, Random(1)) for moves in (0, 15))
    assert climb.hardness(end) > climb.hardness(start)


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("name", "slack", "price"),
    [
        ("six-agents-least-slack", 0, None),
        ("six-agents-highest-price", None, 0.2708),
        ("five-layers-least-slack", 0.0445, None),
        ("five-layers-highest-price", None, 0.0736),
    ],
)
def test_the_examples_are_as_hard_as_the_guide_says(examples, name, slack, price):
    problem = load(examples / "hard" / f"{name}.yaml")
    fair = search(problem)
    assert fair.ok
    if price is None:
        assert most_slack(problem) == pytest.approx(slack, abs=1e-4)
    else:
        assert least_price(problem, fair) == pytest.approx(price, abs=2e-3)


@pytest.mark.thorough
@pytest.mark.parametrize("name", ["six-agents-highest-price", "five-layers-least-slack", "five-layers-highest-price"])
def test_the_exact_check_finds_a_fair_schedule_for_an_example(examples, name):
    """The fourth example is left out, because Z3 needs over ten times as long for it."""
    problem = load(examples / "hard" / f"{name}.yaml")
    tastes = [[[int(value) for value in layer.steps] for layer in agent.preferences] for agent in problem.agents]
    assert exists(tastes, problem.goal.fairness) is True
