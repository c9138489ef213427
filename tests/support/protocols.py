"""Small problems written by hand, and seeded awkward ones within each protocol's range."""

import os
from random import Random

from scheduler.api import run_baseline
from scheduler.comparison.families import Recipe
from scheduler.problem.schema import Problem
from scheduler.protocols import run_protocol
from scheduler.translate import to_cake


def problem_of(*tastes, shape="steps", weights=None):
    """Each taste is one agent's list of values per resource, on unit steps from time 0."""
    lengths = [len(row) - (shape == "ramp") for row in tastes[0]]
    return Problem(
        resources=[{"name": f"R{j + 1}", "open": [{"start": 0, "end": end}]} for j, end in enumerate(lengths)],
        agents=[
            {
                "name": f"A{i + 1}",
                "weight": weights[i] if weights else 1,
                "preferences": [{"resource": f"R{j + 1}", shape: row} for j, row in enumerate(taste)],
            }
            for i, taste in enumerate(tastes)
        ],
    )


class FatalRecipe(Recipe):
    """Ends the process that makes its problem, as running out of memory would."""

    def __init__(self):
        pass

    def __repr__(self):
        return "fatal"

    @property
    def family(self):
        os._exit(9)


def run(method, problem):
    return run_protocol(method, to_cake(problem))


def awkward_problem(method, seed):
    """Ties, zero stretches, short, disjoint and worthless layers, agents who want nothing, ramps and dislikes."""
    random = Random(f"{method} {seed}")
    agents, lanes = _agents_and_lanes(method, random)
    windows = [window for _ in range(lanes) for window in _windows(random)]
    ramps = random.random() < 0.3
    palette = random.choice([[0, 1], [0, 0, 0, 1, 2], range(10), [1], [0, 0.1, 0.2, 0.3, 0.7], [0, 1e-3, 1, 1e3]])
    # Halving serves agents who dislike the whole cake only when their number can be halved.
    if random.random() < 0.15 and (method != "proportional-contiguous" or agents in (1, 2, 3, 4, 6, 8, 12)):
        palette = random.choice([range(-3, 4), range(-1, 5), range(-4, 1)])
    tastes = [_taste(random, len(windows), palette, ramps) for _ in range(agents)]
    for agent in range(1, agents):
        if method == "equitable" or (method, agent) == ("moving-knife", 1) or random.random() < 0.1:
            tastes[agent] = _scaled(tastes[0], random.choice([1, 1, 3, 0.1]))
    random.shuffle(tastes)
    weights = [1] * agents
    if method == "perfect" and random.random() < 0.3:
        drawn = [random.choice([1, 1.5, 2]) for _ in range(agents)]
        weights = drawn if max(drawn) * lanes <= sum(drawn) else weights
    return Problem(
        resources=[{"name": f"R{j + 1}", "open": [{"start": a, "end": b}]} for j, (a, b) in enumerate(windows)],
        agents=[
            {
                "name": f"A{i + 1}",
                "weight": weights[i],
                "preferences": [{"resource": f"R{j + 1}", shape: row} for j, (shape, row) in enumerate(taste)],
            }
            for i, taste in enumerate(tastes)
        ],
    )


def faults(method, problem):
    """What the verifier finds against the protocol's guarantee, and against the equal values that two promise."""
    verdict = run_baseline(problem, method, {}).verdict
    found = [violation.message for violation in verdict.violations]
    if method == "approximate-envy-free":
        found += [f"{agent.name} has an envy of {agent.envy}." for agent in verdict.agents if agent.envy > 1e-4]
    if method in ("perfect", "equitable"):
        for agent, shares, own in zip(verdict.agents, verdict.matrix, problem.agents, strict=True):
            dues = [agent.fair_share * other.weight / own.weight for other in problem.agents]
            if any(abs(share - due) > 1e-9 for share, due in zip(shares, dues, strict=True)):
                found.append(f"{agent.name} values the bundles at {shares}, not {dues}.")
    return found


def _agents_and_lanes(method, random):
    if method in ("cut-and-choose", "moving-knife", "approximate-envy-free"):
        return 2 + (method != "cut-and-choose"), random.choice([1, 2, 2, 2, 2])
    if method == "proportional-contiguous":
        lanes = random.choice([1, 2, 3, 3, 3, 4, 4, 6, 8])
    else:
        lanes = random.randint(1, 3 if method == "perfect" else 6)
    return lanes + random.choice([0, 0, 1, 2]), lanes


def _windows(random):
    """One layer for all of the time, a short one, or two that touch or leave a hole."""
    a, b, c, d = sorted(random.sample(range(13), 4))
    return random.choice([[(0, 12)], [(0, 12)], [(0, 12)], [(a, d)], [(b, c)], [(a, b), (c, d)], [(0, b), (b, 12)]])


def _taste(random, layers, palette, ramps):
    nothing = random.random() < 0.03
    taste = []
    for _ in range(layers):
        shape = "ramp" if ramps and random.random() < 0.7 else "steps"
        values = [0] if nothing or random.random() < 0.12 else palette
        taste.append((shape, [random.choice(values) for _ in range(random.choice([1, 2, 3, 4]) + (shape == "ramp"))]))
    return taste


def _scaled(taste, factor):
    return [(shape, [factor * value for value in row]) for shape, row in taste]
