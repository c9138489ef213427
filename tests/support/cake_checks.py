"""Holds `solve` to brute force on seeded tiny problems without rules."""

import math
import random

from scheduler import solve
from tests.support.cakes import best_on_grid, best_on_one_layer, step_problem
from tests.support.fractional import FACTORS, WEIGHTS


def check_cake(seed):
    """Raises AssertionError, or gives the status. Cuts may fall anywhere, so only one layer has an exact oracle."""
    rng = random.Random(seed)
    agents, layers, length = rng.choice([(2, 1, 4), (3, 1, 3), (2, 2, 2), (2, 2, 3), (3, 2, 2)])
    lowest = rng.choice([0, 0, -1])
    values = [[[rng.randint(lowest, 4) for _ in range(length)] for _ in range(layers)] for _ in range(agents)]
    windows = [(0, length), rng.choice([(0, length), (0, length - 1), (1, length)])][:layers]
    weights = [rng.choice([1, 1, 1, 2]) for _ in range(agents)]
    if seed % 2:
        values = [[[value * float(rng.choice(FACTORS)) for value in layer] for layer in own] for own in values]
        weights = [weight * float(rng.choice(WEIGHTS)) for weight in weights]
    goal = {
        "fairness": rng.choice(["envy-free", "proportional", "none"]),
        "objective": rng.choice(["utilitarian", "egalitarian"]),
        "contiguous": rng.random() < 0.6,
        "complete": rng.random() < 0.6,
    }
    schedule = solve(step_problem(values, windows, weights), workers=1, **goal)
    assert schedule.status == "optimal" or (schedule.lacks and all(lack.unavoidable for lack in schedule.lacks))
    on_grid = best_on_grid(values, windows, weights, **goal)
    if on_grid is not None:
        assert schedule.status == "optimal"
        assert schedule.bound >= on_grid - 1e-6
    if layers == 1 and goal["contiguous"] and goal["complete"]:
        best = best_on_one_layer(values, weights, goal["fairness"], goal["objective"])
        assert schedule.status == ("closest" if best is None else "optimal")
        assert best is None or math.isclose(schedule.welfare, best, abs_tol=1e-5)
    return schedule.status
