"""Solves a block model's LP by sifting, and rounds its solution by diving.

Sifting is column generation from a list: solve the LP on a few columns, add those whose reduced cost is below 0, and
repeat. The duals of each round give a Lagrangian bound for all columns.
"""

import numpy as np

from scheduler.models.booking.block_model import BlockModel
from scheduler.models.program import Floats, Ints, Program
from scheduler.models.solvers.effort import Effort
from scheduler.models.solvers.highs import Highs

_PRICE_TOLERANCE = 1e-7


class Sifting:
    """Starts with the columns in `start`. No solution costs less than `bound`, however early the rounds stop.

    A solution that uses column j costs at least `bound + reduced[j]`.
    """

    def __init__(self, model: BlockModel, start: Ints, effort: Effort) -> None:
        self.model, self.program = model, model.program
        self.effort = effort
        self.bound = -np.inf
        self.reduced = self.program.cost
        self.values = np.zeros(len(self.program.cost))
        self.cost = np.inf
        self._free = np.flatnonzero(model.family >= 0)
        self._others = np.flatnonzero(model.family < 0)
        self._matrix = self.program.by_column()
        self._columns = np.array([Program.ONE])
        self._outside = np.ones(len(self.values), dtype=bool)
        self._jitter = 1 + 1e-6 * np.random.default_rng(0).random(len(self._free))
        self._few = Program()
        self._few.cost[Program.ONE] = self.program.cost[Program.ONE]
        _, row, value = self._matrix.select(self._columns)
        self._few.rows(
            self.program.height, (row, Program.ONE, value), lower=self.program.row_lower, upper=self.program.row_upper
        )
        self._lp = Highs(self._few, presolve="off")
        self._add(np.setdiff1d(np.append(self._others, start), self._columns))

    def solve(self, gap: float) -> bool:
        """Adds columns until the LP's cost is within `gap` of the bound. Returns whether it has a solution."""
        solved = False
        while self._run():
            solved = True
            reduced, bound = self._price()
            if bound > self.bound:
                self.bound, self.reduced = bound, reduced
            if self.cost - self.bound <= gap or not self._add_best(reduced):
                break
        return solved

    def dive(self, pace: float) -> bool:
        """Fixes the fullest blocks and solves again, until `values` are all whole. Returns whether that succeeded.

        `pace` is the part of what is still fractional that each round fixes.
        """
        fixed = np.zeros(len(self.values), dtype=bool)
        while True:
            amounts = np.where((self.model.family >= 0) & ~fixed, self.values, 0.0)[self._columns]
            parts = np.flatnonzero((amounts > 1e-6) & (amounts < 1 - 1e-6))
            if not len(parts):
                return True
            parts = parts[np.argsort(-amounts[parts], kind="stable")]
            batch = parts[: max(1, min(int(pace * amounts[parts].sum()), int((amounts[parts] > 0.5).sum())))]
            for some, value in ((batch, 1.0), (batch[:1], 1.0), (batch[:1], 0.0)):
                self._few.lower[some] = self._few.upper[some] = value
                if self._run():
                    fixed[self._columns[some]] = True
                    break
                self._few.lower[some], self._few.upper[some] = 0.0, 1.0
            else:
                return False
            for _ in range(2):
                if not self._add_best(self._price()[0]):
                    break
                if not self._run():
                    return False

    def _run(self) -> bool:
        """Solves the LP on the columns that it has, and returns whether it reached the optimum."""
        if not self.effort.seconds or not self._lp.run(self.effort):
            return False
        self.values[self._columns] = self._lp.values()
        self.cost = self._lp.objective
        return True

    def _price(self) -> tuple[Floats, float]:
        """Returns all reduced costs and the Lagrangian bound, in which each family takes its best column or none."""
        program, matrix, duals = self.program, self._matrix, self._lp.duals()
        sides = np.where(duals > 0, program.row_lower, program.row_upper)
        duals[np.isinf(sides)] = 0
        reduced = program.cost - np.bincount(matrix.line, matrix.value * duals[matrix.index], program.width)
        best = np.zeros(self.model.family.max() + 1)
        np.minimum.at(best, self.model.family[self._free], reduced[self._free])
        others = np.minimum(reduced * program.lower, reduced * program.upper)[self._others]
        return reduced, float(duals[duals != 0] @ sides[duals != 0] + best.sum() + others.sum())

    def _add_best(self, reduced: Floats) -> bool:
        """Adds each family's column with the lowest reduced cost below 0. Returns whether there was any."""
        gaining = np.flatnonzero((reduced[self._free] < -_PRICE_TOLERANCE) & self._outside[self._free])
        if not len(gaining):
            return False
        columns = self._free[gaining]
        gains, family = reduced[columns] * self._jitter[gaining], self.model.family[columns]
        best = np.zeros(family.max() + 1)
        np.minimum.at(best, family, gains)
        self._add(columns[gains <= best[family]])
        return True

    def _add(self, columns: Ints) -> None:
        program, (column, row, value) = self.program, self._matrix.select(columns)
        bounds = program.lower[columns], program.upper[columns]
        self._few.columns(len(columns), *bounds, cost=program.cost[columns], entries=[(row, column, value)])
        self._columns = np.append(self._columns, columns)
        self._outside[columns] = False
