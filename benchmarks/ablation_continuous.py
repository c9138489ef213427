"""The ablation's cases for time that is shared freely."""

from functools import partial

from ablation_case import AblationCase

from scheduler.comparison.families import generate

METHODS = ["anneal from scratch", "anneal a few agents", "neighbourhood", "polish"]
SIZES = [("peaks", 8, 8, 24), ("spiky", 20, 5, 40), ("alike", 24, 8, 40), ("peaks", 60, 12, 96)]

CASES = [
    AblationCase(
        f"{family} {agents}x{resources}x{steps}", partial(generate, family, agents, resources, steps), 24.0, METHODS
    )
    for family, agents, resources, steps in SIZES
]
