"""The ablation's cases for time that is shared freely."""

from functools import partial

from ablation_case import AblationCase

from scheduler.comparison.families import generate

METHODS = [
    "anneal from scratch",
    "anneal a few agents",
    "neighbourhood + rival + likely pairs",
    "rival + likely pairs",
    "polish",
]

CASES = [
    AblationCase("peaks 12 × 4 × 32", partial(generate, "peaks", 12, 4, 32), 10.0, METHODS),
    AblationCase("spiky 20 × 5 × 40", partial(generate, "spiky", 20, 5, 40), 10.0, METHODS),
    AblationCase("alike 24 × 8 × 40", partial(generate, "alike", 24, 8, 40), 10.0, METHODS),
]
