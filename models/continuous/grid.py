"""The grid model, as a MILP that CP-SAT can take as well.

x[s, i]      1 if agent i holds slot s
opens[s, i]  1 where agent i's block on a layer begins

subject to   each slot has one holder at most, and exactly one if the goal is complete
             each agent is in one place at a time
             x[s, i] - x[s - 1, i] <= opens[s, i], and one opening per agent and layer, if the goal is contiguous
             the rows of `GoalRows`

Unfairness has a price and is not forbidden, because a grid often has no fair schedule when continuous time has one.
"""

import numpy as np

from scheduler.models.continuous.goal import CakeGoal, GoalRows
from scheduler.models.continuous.slots import Slots
from scheduler.models.program import Floats, Ints, Program

SOLVER_OPTIONS = {"highs": {"mip_rel_gap": 1e-7, "mip_heuristic_run_feasibility_jump": True}}


def share_out(
    program: Program,
    slots: Slots,
    goal: CakeGoal,
    slot: Ints,
    agent: Ints,
    column: Ints,
    sign: Floats,
    slack_price: float,
    pairs: Ints | None = None,
    near: Floats | None = None,
) -> GoalRows:
    """Adds the rows that every model of slots needs: one holder, one place at a time, and the goal.

    Entry j says that `agent[j]` holds `sign[j]` times the value of `column[j]` of `slot[j]`.
    """
    n, cell, fill = goal.agents, slots.cell[slot], slots.fill[slot] * sign
    crowded = slots.surplus > 0
    must_be_held = goal.complete & ~crowded[slots.cell]
    by = {"layer": slots.layer, "time": slots.start}
    program.rows(len(slots), (slot, column, sign), lower=must_be_held, upper=1.0, name="one_holder", by=by)
    places, row = np.unique(cell * n + agent, return_inverse=True)
    must_hold = goal.complete & crowded[places // n]
    by = {"agent": places % n, "cell": places // n}
    program.rows(len(places), (row, column, fill), lower=must_hold, upper=1.0, name="one_place", by=by)
    values = slots.values[slot] * sign[:, None]
    rows = GoalRows(program, goal, slack_price, [(agent, column, values[np.arange(len(slot)), agent])], near=near)
    rows.forbid_envy_of(goal.pairs() if pairs is None else pairs, column, agent, values)
    return rows


class GridModel:
    """The grid model, or a neighbourhood of it: agent i may hold slot s only where `allowed[s, i]` is true.

    Envy is limited between the given `pairs` of agents, or between all. Unless `whole`, slots may be shared.
    """

    def __init__(
        self,
        slots: Slots,
        goal: CakeGoal,
        allowed: np.ndarray,
        slack_price: float,
        pairs: Ints | None = None,
        near: Floats | None = None,
        whole: bool = True,
    ) -> None:
        self.slots, self.program = slots, Program()
        self.agent, self.slot = np.nonzero(allowed.T)
        self._by = {"agent": self.agent, "layer": slots.layer[self.slot], "time": slots.start[self.slot]}
        self.x = self.program.columns(len(self.slot), integral=whole, name="holds", by=self._by)
        signs = np.ones(len(self.x))
        self.rows = share_out(self.program, slots, goal, self.slot, self.agent, self.x, signs, slack_price, pairs, near)
        if goal.contiguous:
            self._one_block_per_layer()

    def _one_block_per_layer(self) -> None:
        lines, line = np.unique(self.agent * len(self.slots) + self.slots.layer[self.slot], return_inverse=True)
        follows = np.flatnonzero((np.diff(line) == 0) & (np.diff(self.slot) == 1)) + 1
        opens = self.program.columns(len(self.x), integral=True, name="opens", by=self._by)
        each = np.arange(len(self.x))
        entries = (each, self.x, 1.0), (follows, self.x[follows - 1], -1.0), (each, opens, -1.0)
        self.program.rows(len(each), *entries, upper=0.0, name="opening", by=self._by)
        self.program.rows(len(lines), (line, opens, 1.0), upper=1.0, name="one_block")

    def maximise_worth(self, worth: Floats) -> None:
        """Replaces welfare by its Lagrangian, which foresees what removing the grid's envy will cost or gain."""
        self.program.cost[self.rows.own] = 0.0
        self.program.cost[self.x] = -self.rows.unit * (self.slots.values[self.slot] * worth[self.agent]).sum(axis=1)

    def hint(self, holder: Ints) -> tuple[Ints, Floats]:
        return self.x, (holder[self.slot] == self.agent).astype(float)

    def holders(self, solution: Floats) -> Ints:
        holder = np.full(len(self.slots), -1)
        chosen = solution[self.x] > 0.5
        holder[self.slot[chosen]] = self.agent[chosen]
        return holder
