"""Decides in rational arithmetic whether a fair, contiguous and complete schedule exists. Z3 does the search.

This shares nothing with the optimiser, and has no tolerances. So it is the check for a claimed counter-example.
"""

from collections.abc import Sequence
from fractions import Fraction
from itertools import combinations, product
from typing import Any

import z3

Tastes = Sequence[Sequence[Sequence[int]]]  # [agent][layer][step], on steps of length 1 from time 0


def exists(tastes: Tastes, fairness: str, slack: Fraction = Fraction(0), seconds: float = 600.0) -> bool | None:
    """Returns whether a schedule is fair with this much of a share to spare, or None if the time ran out."""
    agents, layers, steps = len(tastes), len(tastes[0]), len(tastes[0][0])
    places = list(product(range(agents), range(layers)))
    start = {place: z3.Real(f"start{place}") for place in places}
    end = {place: z3.Real(f"end{place}") for place in places}
    solver = z3.SolverFor("QF_LRA")
    solver.set("timeout", round(1000 * seconds))
    for place in places:
        solver.add(start[place] >= 0, start[place] <= end[place], end[place] <= steps)
    for one, other in combinations(places, 2):
        if one[0] == other[0] or one[1] == other[1]:
            empty = (start[one] == end[one], start[other] == end[other])
            solver.add(z3.Or(*empty, end[one] <= start[other], end[other] <= start[one]))
    for layer in range(layers):
        solver.add(z3.Sum([end[agent, layer] - start[agent, layer] for agent in range(agents)]) == steps)

    def value(viewer: int, holder: int) -> Any:
        return z3.Sum(
            [
                tastes[viewer][layer][step] * (_within(end[holder, layer], step) - _within(start[holder, layer], step))
                for layer, step in product(range(layers), range(steps))
            ]
        )

    for agent, taste in enumerate(tastes):
        spare = z3.RealVal(slack * sum(abs(height) for row in taste for height in row))
        if fairness == "envy-free":
            solver.add(
                [value(agent, agent) >= value(agent, other) + spare for other in range(agents) if other != agent]
            )
        else:
            solver.add(value(agent, agent) >= z3.Q(sum(map(sum, taste)), agents) + spare)
    return {"sat": True, "unsat": False}.get(str(solver.check()))


def _within(time: Any, step: int) -> Any:
    """Returns the time, moved to the nearest point of the step."""
    return z3.If(time <= step, z3.RealVal(step), z3.If(time >= step + 1, z3.RealVal(step + 1), time))
