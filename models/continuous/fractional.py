"""The LP without contiguity: exact for step densities, and a bound for every other goal.

x[s, i]      the part of slot s that agent i holds
hole[s]      the part that nobody holds

subject to   sum_i x[s, i] + hole[s] = 1                  each slot is shared out
             sum_{s in c} fill[s] * x[s, i] <= 1          one place at a time
             holes only where there are too few agents    if complete
             the rows of `GoalRows`

Few columns and few of the n^2 envy rows matter, so both are added only when they would change the answer.
"""

import math
from dataclasses import dataclass

import numpy as np

from scheduler.models.continuous.goal import CakeGoal, GoalRows
from scheduler.models.continuous.slots import Slots
from scheduler.models.program import Bools, Entries, Floats, Ints, Program
from scheduler.models.solvers.effort import Effort
from scheduler.models.solvers.highs import Highs

_SLACK_PRICE = 1e3
_PROFITABLE = 1e-9
_DUAL_SIMPLEX, _PRIMAL_SIMPLEX = 1, 4


@dataclass(frozen=True)
class Prices:
    """The LP's dual values. Those of slots and cells are in shares times the number of agents."""

    envy: Floats
    own: Floats
    slot: Floats
    cell: Floats  # by cell and agent
    constant: float  # the part of the dual objective that comes from the goal's rows

    @staticmethod
    def of_the_keenest(slots: Slots) -> "Prices":
        """Returns prices for the sum of shares that need no LP: a slot costs what its keenest agent would pay."""
        n = slots.values.shape[1]
        return Prices(np.zeros((n, n)), np.ones(n), n * slots.values.max(axis=1), np.zeros((slots.cells, n)), 0.0)


@dataclass(frozen=True)
class Fractions:
    """The LP's result. `held[s, i]` is the part of slot s that agent i holds.

    No schedule has less unfairness than `least_unfairness`. None with that unfairness has more welfare than `bound`.
    """

    held: Floats
    bound: float
    least_unfairness: float
    solved: bool
    prices: Prices


class FractionalModel:
    """The LP, solved by generating its columns and its envy rows."""

    def __init__(self, slots: Slots, goal: CakeGoal) -> None:
        self.slots, self.goal = slots, goal
        self.program = Program()
        self.rows = GoalRows(self.program, goal, _SLACK_PRICE * goal.agents)
        self.highs = Highs(
            self.program, presolve="off", primal_feasibility_tolerance=1e-9, dual_feasibility_tolerance=1e-9
        )
        self._share_out_each_slot()
        self.cell_row = np.full((slots.cells, goal.agents), -1)
        self.column = np.full(slots.values.shape, -1)
        self.held = np.zeros(slots.values.shape)
        self.duals = np.zeros(0)
        self._unfairness = self._reached = 0.0

    def _share_out_each_slot(self) -> None:
        slots, program = self.slots, self.program
        may_be_empty = np.flatnonzero((slots.surplus[slots.cell] > 0) | (not self.goal.complete))
        holes = program.columns(len(may_be_empty), upper=np.inf)
        self.hole_rows = np.zeros(0, dtype=np.int64)
        if self.goal.complete and len(holes):
            in_cells = slots.cell[may_be_empty], holes, slots.fill[may_be_empty]
            self.hole_rows = program.rows(slots.cells, in_cells, upper=slots.surplus)
        self.slot_rows = program.rows(len(slots), (may_be_empty, holes, 1.0), lower=1.0, upper=1.0)

    def solve(self, wanted: Bools, pairs: Ints, effort: Effort) -> Fractions | None:
        """Solves the LP, starting with the columns `wanted[slot, agent]` and the envy rows of `pairs`.

        The first columns must include a feasible schedule that is as complete as can be.
        Returns None if the time ended before the first solve did.
        """
        self._add_columns(*np.nonzero(wanted))
        self._add_envy_rows(pairs)
        # From cold, many dense envy rows are much quicker by an interior point than by the simplex method.
        self.highs.set_options(solver="ipm" if len(pairs) > 400 else "simplex")
        bound, solved = self._generate(effort)
        least = 0.0
        if solved and self._unfairness > 1e-10:
            self.rows.minimise_unfairness()
            limit, solved = self._generate(effort)
            least = max(0.0, -limit)
            bound = math.inf if least else bound
            if solved:
                self.rows.tolerate(self._unfairness)
                bound, solved = self._generate(effort)
        if not len(self.duals):
            return None
        self.duals = np.pad(self.duals, (0, self.program.height - len(self.duals)))
        slot_prices, cell_prices = -self.duals[self.slot_rows], self._cell_prices()
        of_holes = -self.duals[self.hole_rows] @ self.program.row_upper[self.hole_rows]
        constant = self._reached - slot_prices.sum() - cell_prices.sum() - of_holes
        prices = Prices(*self.rows.prices(self.duals), slot_prices, cell_prices, float(constant))
        return Fractions(self.held, bound, least, solved, prices)

    def _generate(self, effort: Effort) -> tuple[float, bool]:
        """Solves and adds rows and columns in turn. Returns a bound on minus the cost, and whether it is reached."""
        bound, highs = math.inf, self.highs
        while highs.solve(effort):
            highs.set_options(solver="simplex")
            solution, self.duals, self._reached = highs.values(), highs.duals(), -highs.objective
            self.held = np.where(self.column >= 0, solution[self.column], 0.0)
            self._unfairness = max(0.0, float(solution[self.rows.worst[0]]) / self.rows.unit)
            profit = self._profits()
            # No slot can gain more than its best missing column, so this holds before the LP is complete.
            bound = min(bound, (self._reached + float(np.maximum(profit.max(axis=1), 0).sum())) / self.rows.unit)
            pairs = self.rows.broken_pairs(self.slots.values.T @ self.held, solution)
            if len(pairs):
                self._add_envy_rows(pairs)
                highs.set_options(simplex_strategy=_DUAL_SIMPLEX)
                continue
            best = np.sort(profit, axis=1)[:, -min(2, self.goal.agents), None]
            slot, agent = np.nonzero((profit > _PROFITABLE) & (profit >= best))
            if not len(slot):
                return bound, True
            self._add_columns(slot, agent)
            highs.set_options(simplex_strategy=_PRIMAL_SIMPLEX)
        return bound, False

    def _cell_prices(self) -> Floats:
        return np.where(self.cell_row >= 0, -self.duals[self.cell_row], 0.0)

    def _profits(self) -> Floats:
        """Returns minus the reduced cost of each missing column, by slot and agent."""
        worth = self.goal.worth(*self.rows.prices(self.duals)) * self.rows.unit
        charges = self._cell_prices()[self.slots.cell] * self.slots.fill[:, None] - self.duals[self.slot_rows, None]
        return np.where(self.column < 0, self.slots.values @ worth.T - charges, 0.0)

    def _add_columns(self, slot: Ints, agent: Ints) -> None:
        rows, new, values = self.rows, np.arange(len(slot)), self.slots.values
        cell_rows = self.cell_row[self.slots.cell[slot], agent]
        limited = cell_rows >= 0
        column, viewer = np.nonzero(rows.envy_rows.T[agent] >= 0)
        seen = values[slot[column], viewer] * self.goal.ratios[viewer, agent[column]]
        entries: list[Entries] = [
            (self.slot_rows[slot], new, 1.0),
            (rows.own_rows[agent], new, -rows.unit * values[slot, agent]),
            (cell_rows[limited], new[limited], self.slots.fill[slot[limited]]),
            (rows.envy_rows[viewer, agent[column]], column, -rows.unit * seen),
        ]
        self.column[slot, agent] = self.program.columns(len(slot), upper=np.inf, entries=entries)
        reach = np.zeros(self.cell_row.shape)
        slot, agent = np.nonzero(self.column >= 0)
        np.add.at(reach, (self.slots.cell[slot], agent), self.slots.fill[slot])
        self._add_cell_rows(np.argwhere((reach > 1 + 1e-11) & (self.cell_row < 0)))

    def _add_envy_rows(self, pairs: Ints) -> None:
        slot, agent = np.nonzero(self.column >= 0)
        self.rows.forbid_envy_of(pairs, self.column[slot, agent], agent, self.slots.values[slot])

    def _add_cell_rows(self, places: Ints) -> None:
        new = np.full(self.cell_row.shape, -1)
        new[places[:, 0], places[:, 1]] = np.arange(len(places))
        rows = new[self.slots.cell]
        slot, agent = np.nonzero((self.column >= 0) & (rows >= 0))
        term = (rows[slot, agent], self.column[slot, agent], self.slots.fill[slot])
        self.cell_row[places[:, 0], places[:, 1]] = self.program.rows(len(places), term, upper=1.0)
