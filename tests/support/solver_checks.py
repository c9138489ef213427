"""Holds CP-SAT and HiGHS against each other, on seeded problems that are a little too large for brute force."""

import random

import pytest

from scheduler import Problem, solve
from tests.support.cakes import step_problem
from tests.support.roster import date, ward

VALUES = [-2, 0.25, 1, 1.7, 3]


def drawn(seed):
    """A problem with fractional values and weights, and the options to solve it with. Most are rosters."""
    rng = random.Random(seed)
    length, people = rng.randint(3, 5), rng.randint(3, 5)
    weights = [rng.choice([1, 1, 0.8, 0.6]) for _ in range(people)]
    values = [[rng.choice(VALUES) for _ in range(length)] for _ in range(people)]
    options = {"fairness": rng.choice(["proportional", "envy-free"])}
    engine = rng.choice(["roster"] * 4 + ["rooms", "no rules"])
    if engine == "no rules":
        return step_problem([[row] for row in values[:3]], weights=weights[:3]), options | {"method": "grid"}
    agents = [{"name": f"N{number}", "weight": weight} for number, weight in enumerate(weights)]
    if engine == "rooms":
        for agent, row in zip(agents, values, strict=True):
            agent["preferences"] = {"steps": row}
        hall = {"name": "Hall", "open": {"start": 0, "end": length}}
        return Problem(rules={"step": 1, "max_total": 3}, resources=[hall], agents=agents), options
    for agent, row in zip(agents, values, strict=True):
        agent["preferences"] = [{"shift": "E", "days": [date(day)], "value": value} for day, value in enumerate(row)]
    return ward(length, "E", agents), options


def check_solvers_agree(seed):
    """Raises AssertionError unless both reach the same status, welfare, bound and proofs. Gives the status."""
    problem, options = drawn(seed)
    by_highs, by_cpsat = (
        solve(problem, solver=solver, time_limit=120, repeatable=True, **options) for solver in ("highs", "cpsat")
    )
    assert not by_highs.failures and not by_cpsat.failures
    assert by_cpsat.status == by_highs.status
    assert by_cpsat.welfare == pytest.approx(by_highs.welfare, abs=2e-6)
    assert by_cpsat.bound == pytest.approx(by_highs.bound, abs=4e-6)
    assert [lack.unavoidable for lack in by_cpsat.lacks] == [lack.unavoidable for lack in by_highs.lacks]
    return by_cpsat.status
