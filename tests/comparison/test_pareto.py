"""The Pareto check, against brute force and on cases that can be worked out by hand."""

import itertools
import random

import numpy as np
import pytest

from scheduler import Piece, Problem, generate, solve, verify
from scheduler.assemble import assemble
from scheduler.comparison.pareto import with_efficiency
from scheduler.comparison.results import Result
from scheduler.models.solvers.effort import Effort
from scheduler.schedule import Outcome
from tests.support.protocols import problem_of

pytestmark = pytest.mark.filterwarnings("ignore::scheduler.errors.SchedulerWarning")


def checked(problem, *schedules, complete=True, deadline=np.inf):
    results = [Result("given", problem.goal, "", schedule) for schedule in schedules]
    return with_efficiency(problem, complete, results, Effort(deadline))[0]


def schedule_of(problem, *pieces):
    pieces = [Piece(agent=f"A{a}", resource=f"R{r}", start=start, end=end) for a, r, start, end in pieces]
    return assemble(problem, problem.goal, "given", Outcome(pieces))


def shares(problem, schedule):
    verdict = verify(problem, schedule)
    assert verdict.keeps_rules
    return np.array([agent.share for agent in verdict.agents])


def assert_is_witness(problem, result):
    gains = shares(problem, result.dominated_by) - shares(problem, result.schedule)
    assert gains.min() >= -1e-9 and gains.sum() > 1e-6


def is_dominated_by_brute_force(options, own):
    """`options[t]` has the values of each way to fill step t. Steps may also be shared between ways.

    By the separation theorem, `own` is Pareto optimal just if it has the most weighted welfare for some positive
    weights. With values this small, whole weights up to 36 are enough, and all of them are tried.
    """
    weights = 1 + np.indices([36] * len(own)).reshape(len(own), -1).T
    best = sum((weights @ step.T).max(axis=1) for step in options)
    return not (weights @ own == best).any()


@pytest.mark.parametrize(
    "seeds", [range(8), pytest.param(range(8, 80), marks=pytest.mark.thorough)], ids=["few", "many"]
)
def test_it_agrees_with_brute_force_on_a_grid(seeds):
    seen = set()
    for seed in seeds:
        draw = random.Random(seed)
        agents, layers, steps = draw.choice([(2, 1, 4), (2, 2, 3), (3, 1, 3), (3, 2, 2)])
        lowest, complete = draw.choice([0, 0, -1]), draw.random() < 0.6
        values = np.array([draw.randint(lowest, 2) for _ in range(agents * layers * steps)])
        values = values.reshape(agents, layers, steps)
        problem = problem_of(*values.tolist())
        ways = list(itertools.permutations([*range(agents), *[-1] * layers * (not complete)], layers))
        options = [
            np.array(
                [[sum(values[i, j, t] for j in range(layers) if way[j] == i) for i in range(agents)] for way in ways]
            )
            for t in range(steps)
        ]
        on_the_grid = np.array([sum(chosen) for chosen in itertools.product(*options)])
        weights = np.array([draw.randint(1, 3) for _ in range(agents)])
        best = [int((step @ weights).argmax()) for step in options]
        for choice in [best, *([draw.randrange(len(ways)) for _ in range(steps)] for _ in range(6))]:
            own = sum(options[t][way] for t, way in enumerate(choice))
            held = [(i + 1, j + 1, t, t + 1) for t, way in enumerate(choice) for j, i in enumerate(ways[way]) if i >= 0]
            result = checked(problem, schedule_of(problem, *held), complete=complete)
            expected = "dominated" if is_dominated_by_brute_force(options, own) else "optimal"
            assert result.pareto == expected, (seed, choice)
            if ((on_the_grid >= own).all(axis=1) & (on_the_grid > own).any(axis=1)).any():
                assert result.pareto == "dominated"
            if result.pareto == "dominated":
                assert_is_witness(problem, result)
            seen.add(result.pareto)
    assert seen == {"optimal", "dominated"}


def test_ramps_are_settled_both_ways():
    problem = problem_of([[0, 1, 2]], [[2, 1, 0]], shape="ramp")
    assert checked(problem, schedule_of(problem, (2, 1, 0, 0.7), (1, 1, 0.7, 2))).pareto == "optimal"
    wrong_way = checked(problem, schedule_of(problem, (1, 1, 0, 0.7), (2, 1, 0.7, 2)))
    assert wrong_way.pareto == "dominated"
    assert_is_witness(problem, wrong_way)


@pytest.mark.parametrize("seed", range(5))
def test_a_protocol_on_ramps_gets_a_witness(seed):
    problem = generate("peaks", 4, 2, 5, seed, ramps=True)
    result = checked(problem, solve(problem, method="proportional-matching"))
    assert result.pareto == "dominated"
    assert_is_witness(problem, result)


def test_an_improvement_that_breaks_a_rule_proves_nothing():
    data = problem_of([[3, 0, 3, 0]], [[0, 3, 0, 3]]).model_dump(exclude_defaults=True)
    problem = Problem(**data, rules={"min_block": 2})
    assert checked(problem, schedule_of(problem, (1, 1, 0, 2), (2, 1, 2, 4))).pareto == "not settled"
    assert checked(problem, schedule_of(problem, (1, 1, 0, 4))).pareto == "not settled"
    assert checked(problem, schedule_of(problem, (1, 1, 0, 1))).pareto is None


def test_with_no_time_only_another_compared_schedule_can_settle_it():
    problem = problem_of([[1, 0]], [[0, 1]])
    bad, good = (schedule_of(problem, (a, 1, 0, 1), (3 - a, 1, 1, 2)) for a in (2, 1))
    assert checked(problem, bad, deadline=0).pareto == "not settled"
    assert checked(problem, bad, good, deadline=0).dominated_by is good
