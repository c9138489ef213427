"""Chooses agents whose bundles are worth changing together, as in Shaw's related removal."""

import numpy as np

from scheduler.cake import Ints
from scheduler.engines.continuous.candidate import Candidate
from scheduler.engines.continuous.incumbent import CakeIncumbent
from scheduler.engines.continuous.params import PARAMS
from scheduler.engines.continuous.shares import as_arrays


def related_agents(incumbent: CakeIncumbent, best: Candidate, rng: np.random.Generator, count: int) -> Ints:
    """Returns up to `count` agents: a random one, and others who are related to those already chosen.

    Two agents are related if one values the other's bundle highly, or if they hold neighbouring blocks.
    """
    goal = incumbent.goal
    shares = incumbent.table.shares(best.blocks)
    spread = np.ptp(shares, axis=1, keepdims=True) + 1e-300
    liking = (shares - shares.min(axis=1, keepdims=True)) / spread  # from 0 to 1
    relatedness = liking**PARAMS.liking_exponent + PARAMS.least_relatedness
    agent, layer, _, _ = as_arrays(best.blocks)
    beside = np.diff(layer) == 0
    relatedness[agent[:-1][beside], agent[1:][beside]] += rng.random()
    relatedness += relatedness.T

    if not best.is_fair and rng.random() < PARAMS.worst_first_chance:
        chosen = [int(goal.unfairness(shares).argmax())]
    else:
        chosen = [int(rng.integers(goal.agents))]
    while len(chosen) < min(count, goal.agents):
        chances = relatedness[chosen].sum(axis=0) ** 2
        chances[chosen] = 0
        chosen.append(int(rng.choice(goal.agents, p=chances / chances.sum())))
    return np.array(chosen)
