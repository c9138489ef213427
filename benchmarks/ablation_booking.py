"""The booking engine's cases for ablation.py: rooms with wants and without."""

import rooms
import wants
from ablation_case import AblationCase

from scheduler import Problem

TIMES = "one time + two times"
NEIGHBOURHOODS = "one time + two times + few agents + nudge + rivals"


def wants_and_policies() -> Problem:
    """Returns an office with soft policies, which the ejection search does not look at."""
    policies = [
        {"count": "hours", "per": "day", "max": "2h", "priority": "high"},
        {"after": "bookings", "rest": "20h", "priority": "high"},
    ]
    return Problem(**wants.office(0, meetings=4, rooms=2, teams=10, step="30m"), policies=policies)


def without_a_step() -> Problem:
    """Returns an office whose rules fit no coarse lattice, so that the annealer does not apply."""
    return Problem(**rooms.office(6, 2, 0) | {"rules": {"min_block": "37m", "gap": "7m", "max_per_day": "4h"}})


KINDS = [NEIGHBOURHOODS, TIMES, "few agents", "envy penalty"]
WHOLE_MODEL = ["weighted start", "proof"]  # a large problem has no time for these

CASES = [
    AblationCase(
        "wants",
        lambda: Problem(**wants.office(0, rooms=3, teams=16, step="30m")),
        4,
        ["ejection", "weighted start", "dive"],
    ),
    AblationCase("policies", wants_and_policies, 5, ["ejection", *KINDS, "rivals"], always_off=WHOLE_MODEL),
    AblationCase("week", rooms.office_week, 7, ["annealing", "cell start", NEIGHBOURHOODS], always_off=WHOLE_MODEL),
    AblationCase(
        "several-blocks",
        lambda: Problem(**rooms.office(6, 2, 0)),
        6,
        ["cell start", *KINDS, "nudge"],
        {"contiguous": False},
        always_off=WHOLE_MODEL,
    ),
    AblationCase("no-step", without_a_step, 5, ["moving cuts", "cell start", *KINDS, "nudge"], always_off=WHOLE_MODEL),
    AblationCase("first-plan", lambda: Problem(**wants.three_alike()), 0.001, ["even start"]),
]
