"""The LP that moves cut points while every block keeps its holder and its place in line.

move[j]      how far cut j moves, within low[j] and high[j], where shares are linear in it

subject to   no block ends before it starts
             blocks stay in order on each layer and for each agent
             the rows of `GoalRows`
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from scheduler.models.continuous.goal import CakeGoal, GoalRows
from scheduler.models.program import Floats, Ints, Program
from scheduler.models.solvers.effort import Effort
from scheduler.models.solvers.highs import Highs

SLACK_PRICE = 1e3
CROWD = 150  # agents
_CROWD_PRICE = 100.0
_DEVEX = 1


@dataclass(frozen=True, eq=False)
class Cuts:
    """Block b of `holder[b]` runs from cut `start[b]` to cut `end[b]`. Each pair in `order` is (earlier, later)."""

    layer: Ints
    holder: Ints
    start: Ints
    end: Ints
    order: Ints
    keeps_held_time: bool = False  # the blocks may not get shorter in all

    @cached_property
    def sides(self) -> tuple[Ints, Ints, Floats]:
        """For both ends of every block: the cut, the holder, and a sign that is +1 at the end and -1 at the start."""
        return np.append(self.start, self.end), np.tile(self.holder, 2), np.repeat([-1.0, 1.0], len(self.holder))


@dataclass(frozen=True)
class CutStep:
    moves: Floats
    envy_prices: Floats
    own_prices: Floats


def move_cuts(
    cuts: Cuts,
    goal: CakeGoal,
    times: Floats,
    reach: tuple[Floats, Floats],
    slopes: Floats,
    shares: Floats,
    pairs: Ints,
    unit: float,
    effort: Effort,
) -> CutStep | None:
    """Solves the LP, and returns how far each cut moves with the LP's prices. Returns None if it was not solved.

    `reach` has each cut's earliest and latest time, and `slopes[j, i]` is agent i's density at cut j.
    The agents in `pairs` get envy rows at once. Other pairs get one when the solution breaks it.
    """
    program = Program()
    cut, holder, sign = cuts.sides
    values = slopes[cut] * (sign * unit)[:, None]
    move = program.columns(len(times), (reach[0] - times) / unit, (reach[1] - times) / unit)
    # In a crowd, one envy that cannot be ended must not excuse everyone else's.
    is_crowded = goal.envy_free and goal.agents > CROWD
    price = _CROWD_PRICE if is_crowded else SLACK_PRICE * goal.agents
    own, gains = np.diag(shares), (holder, move[cut], values[np.arange(len(cut)), holder])
    rows = GoalRows(program, goal, price, [gains], own, near=own, each=is_crowded)
    _keep_order(program, cuts, move, times, reach, unit)
    if cuts.keeps_held_time:
        program.rows(1, (0, move[cut], sign), lower=0.0)
    highs = Highs(program, presolve="off", primal_feasibility_tolerance=1e-10, small_matrix_value=1e-12)
    if is_crowded:
        highs.set_options(solver="ipm", simplex_dual_edge_weight_strategy=_DEVEX)
    while True:
        rows.forbid_envy_of(pairs, move[cut], holder, values, shares)
        if not highs.solve(effort):
            return None
        # The simplex method goes on from where the last solve ended, and the interior point method cannot.
        highs.set_options(solver="simplex")
        solution = highs.values()
        after = shares.T.copy()
        np.add.at(after, holder, values * solution[move[cut], None])
        pairs = rows.broken_pairs(after.T, solution)
        if not len(pairs):
            return CutStep(solution[move] * unit, *rows.prices(highs.duals()))


def _keep_order(
    program: Program, cuts: Cuts, move: Ints, times: Floats, reach: tuple[Floats, Floats], unit: float
) -> None:
    earlier, later = cuts.order[reach[1][cuts.order[:, 0]] > reach[0][cuts.order[:, 1]]].T
    room = (times[later] - times[earlier]) / unit
    program.each((move[earlier], 1.0), (move[later], -1.0), upper=room)
