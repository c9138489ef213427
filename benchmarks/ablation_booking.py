"""The booking engine's cases for ablation.py: rooms with wants and without."""

import rooms
import wants
from ablation_case import AblationCase

from scheduler import Problem

WHOLE_MODEL = ["weighted start", "proof"]  # a large problem has no time for these


def wants_and_policies() -> Problem:
    """Returns an office with soft policies, which the ejection search does not look at."""
    policies = [
        {"count": "hours", "per": "day", "max": "2h", "priority": "high"},
        {"after": "bookings", "rest": "20h", "priority": "high"},
    ]
    return Problem(**wants.office(0, meetings=4, rooms=2, teams=10, step="30m"), policies=policies)


def alike_without_a_step() -> Problem:
    """Returns six teams with nearly one taste, whose rules fit no coarse lattice. The annealer does not apply."""
    rules = {"min_block": "37m", "gap": "7m", "max_per_day": "4h"}
    return Problem(**rooms.office(6, 2, 0, alike=True) | {"rules": rules})


CASES = [
    AblationCase("wants", lambda: Problem(**wants.office(0, rooms=3, teams=16, step="30m")), 4, ["ejection"]),
    AblationCase("policies", wants_and_policies, 5, ["ejection", "neighbourhood"], always_off=WHOLE_MODEL),
    AblationCase(
        "no-wants", lambda: Problem(**rooms.office(20, 5, 0)), 10, ["annealing", "cell start"], always_off=WHOLE_MODEL
    ),
    AblationCase(
        "several-blocks",
        lambda: Problem(**rooms.office(6, 2, 0)),
        8,
        ["neighbourhood", "dive"],
        {"contiguous": False},
        always_off=["proof"],
    ),
    AblationCase(
        "no-step",
        alike_without_a_step,
        5,
        ["neighbourhood", "moving cuts", "cell start", "envy penalty"],
        always_off=WHOLE_MODEL,
    ),
    AblationCase("first-plan", lambda: Problem(**wants.three_alike()), 0.001, ["even start"]),
]
