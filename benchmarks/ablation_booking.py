"""The booking engine's cases for ablation.py: rooms with wants and without."""

import rooms
import wants
from ablation_case import AblationCase

from scheduler import Problem

WHOLE_MODEL = ["weighted start", "proof"]  # a large problem has no time for these


def alike_without_a_step() -> Problem:
    """Returns six teams with nearly one taste, whose rules fit no coarse lattice. The annealer does not apply."""
    rules = {"min_block": "37m", "gap": "7m", "max_per_day": "4h"}
    return Problem(**rooms.office(6, 2, 0, alike=True) | {"rules": rules})


def soft_policy() -> Problem:
    """Returns twelve teams without wants under a soft policy. The annealer does not apply."""
    return Problem(
        **rooms.office(12, 3, 0), policies=[{"count": "hours", "per": "day", "max": "2h", "priority": "low"}]
    )


CASES = [
    AblationCase("wants", lambda: Problem(**wants.office(0, rooms=3, teams=16, step="30m")), 4, ["ejection"]),
    AblationCase("no-wants", lambda: Problem(**rooms.office(20, 5, 0)), 10, ["annealing"], always_off=WHOLE_MODEL),
    AblationCase("no-step", alike_without_a_step, 5, ["moving cuts", "cell start"], always_off=WHOLE_MODEL),
    AblationCase("soft", soft_policy, 6, ["neighbourhood"], always_off=WHOLE_MODEL),
    AblationCase("soft-start", soft_policy, 6, ["envy penalty"], always_off=["proof"]),
    AblationCase("first-plan", lambda: Problem(**wants.three_alike()), 0.001, ["even start"]),
]
