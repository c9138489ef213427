"""Gives a drawn problem fractional values and weights. Whole numbers hide the faults of rounding and scaling."""

from fractions import Fraction

FACTORS = [Fraction(text) for text in ("1", "1", "0.25", "1.7", "0.35")]
WEIGHTS = [Fraction(text) for text in ("1", "1", "0.8", "0.6")]


def make_fractional(data, rng, number=float):
    """Multiplies each preference and weight in place. With `number=Fraction`, an oracle's arithmetic stays exact."""
    for agent in data["agents"]:
        agent["weight"] = agent.get("weight", 1) * number(rng.choice(WEIGHTS))
        preferences = [dict(preference) for preference in agent["preferences"]]  # an entry may be listed twice
        for preference in preferences:
            if "value" in preference:
                preference["value"] *= number(rng.choice(FACTORS))
            if "steps" in preference:
                preference["steps"] = [value * number(rng.choice(FACTORS)) for value in preference["steps"]]
        agent["preferences"] = preferences
