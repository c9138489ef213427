"""Column generation over whole rows, for a lower bound, and a dive from there to a roster.

    minimise    sum of cost[c] * weight[c]  +  under @ short  +  over @ extra
    such that   each demand's count + short - extra = its target
                each nurse's weights sum to 1

A column is one legal row of one nurse. The duals are smoothed towards those of the best bound (Wentges, 1997).
"""

from __future__ import annotations

import numpy as np

from .highs import Program
from .roster_prices import Part
from .roster_ward import Bools, Floats, Ints, Tick

TOLERANCE = 1e-6
SMOOTHING = 0.7
COLUMNS_PER_ROW = 3  # of the master; past that, the least promising are dropped
DIVE_PACE = 0.06  # the part of the undecided nurses that each step of a dive settles
DIVE_ROUNDS = 12
_PRIMAL_SIMPLEX = 4


class Master:
    """`tolerance` is how close, in cost, the relaxation must come to its bound."""

    def __init__(self, part: Part, tolerance: float, tick: Tick, duals: Floats | None = None) -> None:
        self._part, self._cost = part, part.cost
        self._tolerance = tolerance
        self._tick = tick
        nurses, slots = part.rows.shape
        self._demands = demands = len(part.cost.slot)
        self._lp = Program(presolve="off", simplex_strategy=_PRIMAL_SIMPLEX)
        sides = np.concatenate([part.cost.target, np.ones(nurses)])
        self._lp.add_rows(len(sides), low=sides, high=sides)
        for penalty, sign in ((part.cost.under, 1.0), (part.cost.over, -1.0)):
            self._lp.add_columns(demands, -penalty, entries=(np.arange(demands), np.arange(demands), sign))
        self.owners: Ints = np.zeros(0, dtype=np.int64)
        self.columns: Bools = np.zeros((0, slots), dtype=bool)
        self._settled: dict[int, Bools] = {}
        self._centre = np.zeros(demands) if duals is None else duals
        self._weights = np.ones(nurses)
        self.add(np.arange(nurses), part.rows)

    @property
    def duals(self) -> Floats:
        """Those of the best bound."""
        return self._centre

    def add(self, owners: Ints, rows: Bools) -> None:
        cost = self._cost
        entries = np.hstack([rows[:, cost.slot] * cost.members.T[owners], np.eye(len(cost.prices))[owners]])
        column, row = np.nonzero(entries)
        prices = (cost.prices[owners] * rows).sum(axis=1)
        self._lp.add_columns(len(rows), -prices, entries=(column, row, entries[column, row]))
        self.owners, self.columns = np.concatenate([self.owners, owners]), np.vstack([self.columns, rows])
        self._weights = np.pad(self._weights, (0, len(self.owners) - len(self._weights)))

    def relax(self, rounds: int, cutoff: float = np.inf) -> float:
        """Adds rows until the relaxation is solved or its bound passes `cutoff`, and returns that bound."""
        cost, best, smoothing = self._cost, -np.inf, SMOOTHING
        if not self._solve():
            return best
        for _ in range(rounds):
            duals = np.clip(self._duals[: self._demands], -cost.over, cost.under)
            point = smoothing * self._centre + (1 - smoothing) * duals
            bound, owners, rows = self._price(point)
            if bound > best:
                best, self._centre = bound, point
            useful = (cost.charged(duals)[owners] * rows).sum(axis=1) < self._duals[self._demands + owners] - TOLERANCE
            if best > cutoff or self._value - best <= self._tolerance or not (useful.any() or smoothing):
                break
            smoothing = SMOOTHING if useful.any() else 0.0
            self._prune()
            self.add(owners[useful], rows[useful])
            if not self._solve():
                break
        return best

    def dive(self, rng: np.random.Generator, cutoff: float = np.inf) -> Bools:
        """Settles the nurses with the heaviest rows a few at a time, solving the rest again after each step."""
        while not self._tick(0):
            heaviest = self._heaviest()
            weights = self._weights[heaviest]
            undecided = np.flatnonzero(weights < 1 - TOLERANCE)
            if not len(undecided):
                break
            ranked = undecided[np.argsort(-weights[undecided] - 0.1 * rng.random(len(undecided)))]
            chosen = ranked[: int(np.ceil(DIVE_PACE * len(ranked)))]
            self._settled |= {nurse: self.columns[heaviest[nurse]] for nurse in chosen.tolist()}
            self._drop(np.isin(self.owners, chosen) & ~np.isin(np.arange(len(self.owners)), heaviest))
            if self.relax(DIVE_ROUNDS, cutoff) > cutoff:
                break
        return self._part.whole(self.columns[self._heaviest()])

    def _solve(self) -> bool:
        """In short bursts, so that the clock is read often."""
        self._lp.set_options(simplex_iteration_limit=2000)
        while True:
            solved = self._lp.solve()
            iterations = self._lp.highs.getInfo().simplex_iteration_count
            if self._tick(1e-3 + 4e-7 * iterations * self._lp.row_count) or not (solved or iterations >= 2000):
                return False
            if solved:
                break
        self._value = self._cost.constant - self._lp.objective
        self._weights = self._lp.values()[2 * self._demands :]
        self._duals = -self._lp.duals()
        return True

    def _price(self, duals: Floats) -> tuple[float, Ints, Bools]:
        """The Lagrangian bound at these duals, and each unsettled nurse's cheapest row."""
        part = self._part
        bound = self._cost.constant + float(duals @ self._cost.target)
        found, rows = np.zeros(len(part.rows), dtype=bool), np.zeros_like(part.rows)
        for nurse, (planner, prices) in enumerate(zip(part.planners, self._cost.charged(duals), strict=True)):
            if nurse in self._settled:
                bound += prices[self._settled[nurse]].sum()
                continue
            if self._tick(planner.seconds):
                bound = -np.inf
                break
            planned = planner.plan(np.concatenate([prices, np.zeros(part.days)]))
            bound += planned.bound
            if planned.slots is not None:
                found[nurse] = rows[nurse, planned.slots] = True
        return bound, np.flatnonzero(found), rows[found]

    def _prune(self) -> None:
        most = COLUMNS_PER_ROW * self._lp.row_count
        if len(self.owners) > 1.3 * most:
            reduced = np.abs(self._lp.highs.getSolution().col_dual[2 * self._demands :])
            self._drop(reduced > max(np.partition(reduced, most)[most], TOLERANCE))

    def _drop(self, unwanted: Bools) -> None:
        gone = (np.flatnonzero(unwanted) + 2 * self._demands).astype(np.int32)
        self._lp.highs.deleteCols(len(gone), gone)
        self._lp.column_count -= len(gone)
        self.owners, self.columns, self._weights = (a[~unwanted] for a in (self.owners, self.columns, self._weights))

    def _heaviest(self) -> Ints:
        order = np.lexsort((self._weights, self.owners))
        return order[np.searchsorted(self.owners[order], np.arange(len(self._part.rows)), side="right") - 1]
