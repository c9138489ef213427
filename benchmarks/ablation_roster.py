"""The roster engine's cases for ablation.py. Their files are in ../shared, beside the clone."""

from functools import partial
from pathlib import Path

import real_ward
from ablation_case import AblationCase, Score, score_by_welfare

from scheduler import Schedule, load

SHARED = Path(__file__).resolve().parent.parent.parent / "shared"
REAL_WARD = SHARED / "data" / "real-ward"


def score_by_cost(schedule: Schedule) -> Score:
    if schedule.verdict is None or schedule.verdict.roster is None or schedule.verdict.roster.cost is None:
        return Score(float("inf"), 0.0)
    return Score(0, -schedule.verdict.roster.cost)


def score_by_low_policies(schedule: Schedule) -> Score:
    """Counts refused requests as faults too. The value is minus the cost of the `low` policies."""
    if schedule.verdict is None:
        return Score(float("inf"), 0.0)
    refused = sum(not request.granted for request in schedule.verdict.requests)
    cost = sum(breach.cost for breach in schedule.verdict.breaches if breach.priority == "low")
    return Score(score_by_welfare(schedule).faults + refused, -cost)


def month(nurses: int, seconds: float, methods: list[str]) -> AblationCase:
    """Returns a generated month with the default goal."""
    path = SHARED / "cases" / "months" / f"month-{nurses}-s1.json"
    return AblationCase(f"month-{nurses}", partial(load, path), seconds, methods, score=score_by_welfare)


def curtois(number: int, seconds: float, methods: list[str]) -> AblationCase:
    """Returns a ward of Curtois and Qu's benchmark, at least cost."""
    path = SHARED / "data" / "nurse-benchmark" / f"Instance{number}.txt"
    return AblationCase(f"cost-{number}", partial(load, path), seconds, methods, {"fairness": "none"}, score_by_cost)


CASES = [
    month(24, 20, ["breakout", "dive"]),
    month(96, 30, ["Frank-Wolfe"]),
    AblationCase(
        "real ward",
        partial(real_ward.problem, REAL_WARD),
        30,
        ["annealing", "neighbourhoods"],
        score=score_by_low_policies,
    ),
    curtois(18, 40, ["dive on a part"]),
    curtois(20, 7, ["relaxed resources"]),
]
