"""Tiny problems, and their optima by methods that share nothing with the optimiser."""

import itertools

import numpy as np
from hypothesis import strategies as st
from ortools.linear_solver import pywraplp

from scheduler import Problem


def step_problem(values, windows=None, weights=None, shape="steps"):
    """`values[agent][layer]` lists steps of length 1 from time 0, or the points of a ramp."""
    length = len(values[0][0]) - (shape == "ramp")
    windows = windows or [(0, length)] * len(values[0])
    resources = [{"name": f"R{r}", "open": [{"start": start, "end": end}]} for r, (start, end) in enumerate(windows)]
    agents = [
        {
            "name": f"A{a}",
            "weight": weights[a] if weights else 1,
            "preferences": [{"resource": f"R{r}", "start": 0, "end": length, shape: row} for r, row in enumerate(rows)],
        }
        for a, rows in enumerate(values)
    ]
    return Problem(resources=resources, agents=agents)


@st.composite
def tiny_cakes(draw, agents=(2, 3), layers=(1, 2), steps=(2, 3), lowest=0):
    """(values, windows, weights), with ties, zeros and short layers."""
    n, m, length = (draw(st.integers(*limits)) for limits in (agents, layers, steps))
    row = st.lists(st.integers(lowest, 4), min_size=length, max_size=length)
    values = [[draw(row) for _ in range(m)] for _ in range(n)]
    windows = [draw(st.sampled_from([(0, length), (0, length), (0, length - 1), (1, length)])) for _ in range(m)]
    return values, windows, [draw(st.sampled_from([1, 1, 1, 2])) for _ in range(n)]


goals = st.fixed_dictionaries(
    {
        "fairness": st.sampled_from(["envy-free", "proportional", "none"]),
        "objective": st.sampled_from(["utilitarian", "egalitarian"]),
        "contiguous": st.booleans(),
        "complete": st.booleans(),
    }
)


def slot_shares(values, windows):
    """The open (layer, step) slots, and [agent, slot] shares."""
    slots = [(r, t) for r, (start, end) in enumerate(windows) for t in range(start, end)]
    raw = np.array([[rows[r][t] for r, t in slots] for rows in values], dtype=float)
    totals = np.abs(raw).sum(axis=1, keepdims=True)
    return slots, raw / np.where(totals > 0, totals, 1)


def best_on_grid(values, windows, weights, objective, **asked):
    """The most welfare with all that is asked, over every way to hand out whole steps; None if no way has it."""
    ways = fair_shares_on_grid(values, windows, weights, **asked)
    return max((own.sum() if objective == "utilitarian" else (own / weights).min() for own in ways), default=None)


def fair_shares_on_grid(values, windows, weights, fairness, contiguous, complete):
    """Everyone's own shares, in each way to hand out whole steps that has all that is asked."""
    slots, shares = slot_shares(values, windows)
    n, weights = len(values), np.array(weights)
    for holders in itertools.product(range(n + (not complete)), repeat=len(slots)):
        held = [(holder, *slot) for holder, slot in zip(holders, slots, strict=True) if holder < n]
        if len({(holder, t) for holder, _, t in held}) < len(held):
            continue
        starts = [(holder, r) for holder, r, t in held if (holder, r, t - 1) not in held]
        if contiguous and len(set(starts)) < len(starts):
            continue
        matrix = shares @ (np.array(holders)[:, None] == np.arange(n))
        own = np.diag(matrix)
        if fairness == "envy-free" and (matrix / weights > (own / weights)[:, None] + 1e-12).any():
            continue
        if fairness == "proportional" and (own < shares.sum(axis=1) * weights / weights.sum() - 1e-12).any():
            continue
        yield own


def best_on_one_layer(values, weights, fairness, objective):
    """The true contiguous, complete optimum: an LP for every order of agents and every choice of the cuts' steps."""
    _, shares = slot_shares(values, [(0, len(values[0][0]))])
    (n, length), best = shares.shape, None
    for order in itertools.permutations(range(n)):
        for steps in itertools.combinations_with_replacement(range(length), n - 1):
            lp = pywraplp.Solver.CreateSolver("GLOP")
            cuts = [lp.NumVar(step, step + 1, "") for step in steps]
            for earlier, later in itertools.pairwise(cuts):
                lp.Add(earlier <= later)
            least = lp.NumVar(-9, 9, "")
            own = []
            for i, row in enumerate(shares.tolist()):
                inner = [sum(row[:step]) + row[step] * (cut - step) for cut, step in zip(cuts, steps, strict=True)]
                upto = [0 * least, *inner, 0 * least + sum(row)]
                worth = {k: upto[place + 1] - upto[place] for place, k in enumerate(order)}
                own.append(worth[i])
                lp.Add(worth[i] >= least * weights[i])
                for k in range(n if fairness == "envy-free" else 0):
                    lp.Add(worth[i] * weights[k] >= worth[k] * weights[i])
                if fairness == "proportional":
                    lp.Add(worth[i] >= sum(row) * weights[i] / sum(weights))
            lp.Maximize(sum(own) if objective == "utilitarian" else least)
            if lp.Solve() == lp.OPTIMAL:
                best = lp.Objective().Value() if best is None else max(best, lp.Objective().Value())
    return best
