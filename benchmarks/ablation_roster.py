"""The roster engine's cases for ablation.py. Their files are in ../shared, beside the clone."""

from functools import partial
from pathlib import Path

from ablation_case import AblationCase, Score, score_by_welfare

from scheduler import Schedule, load

SHARED = Path(__file__).resolve().parent.parent.parent / "shared"


def score_by_cost(schedule: Schedule) -> Score:
    if schedule.verdict is None or schedule.verdict.roster is None or schedule.verdict.roster.cost is None:
        return Score(float("inf"), 0.0)
    return Score(0, -schedule.verdict.roster.cost)


def month(nurses: int, seconds: float, methods: list[str]) -> AblationCase:
    """Returns a generated month with the default goal."""
    path = SHARED / "cases" / "months" / f"month-{nurses}-s1.json"
    return AblationCase(f"month-{nurses}", partial(load, path), seconds, methods, score=score_by_welfare)


def curtois(number: int, seconds: float, methods: list[str]) -> AblationCase:
    """Returns a ward of Curtois and Qu's benchmark, at least cost."""
    path = SHARED / "data" / "nurse-benchmark" / f"Instance{number}.txt"
    return AblationCase(f"cost-{number}", partial(load, path), seconds, methods, {"fairness": "none"}, score_by_cost)


def competition(name: str, seconds: float, methods: list[str]) -> AblationCase:
    """Returns a ward of the Second International Nurse Rostering Competition, which has many soft policies."""
    path = SHARED / "data" / "inrc2" / f"{name}.json"
    return AblationCase(name.partition("_")[0], partial(load, path), seconds, methods, score=score_by_cost)


CASES = [
    month(24, 20, ["breakout", "Frank-Wolfe", "dive"]),
    competition("n030w4_1_6-2-9-1", 6, ["annealing", "neighbourhoods"]),
    curtois(7, 5, ["annealing", "Frank-Wolfe", "dive", "dive on a part", "neighbourhoods"]),
    curtois(18, 10, ["some weeks", "dive on a part"]),
    curtois(20, 12, ["relaxed resources", "month by month"]),
]
