"""Column generation over whole rows (Dantzig and Wolfe, 1960) for a lower bound, and a dive from there to a roster.

    minimise    sum of cost[c] * weight[c]  +  under @ short  +  over @ extra  +  price * sum of excess
    such that   each demand's count + short - extra = its target
                each nurse's weights sum to 1
                each nurse's unfairness - excess <= the cap           (envy rows are added as they fail)

A column is one legal row of one nurse, and its cost includes its breaches. The row planner finds new columns. The
duals are smoothed towards those of the best bound (Wentges, 1997).
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from scheduler.engines.roster.params import ColumnGenerationParams
from scheduler.engines.roster.rows.part import RosterPart
from scheduler.models.fairness import FairnessRows
from scheduler.models.program import Entries, Program
from scheduler.models.roster.aims import UnfairnessCap
from scheduler.models.roster.layout import Bools, Floats, Ints, WorkCounter
from scheduler.models.roster.linear import LinearCost
from scheduler.models.solvers.effort import Effort
from scheduler.models.solvers.highs import Highs

_TOLERANCE = 1e-6
_DUAL_SIMPLEX, _PRIMAL_SIMPLEX = 1, 4
_BURST = 2000  # simplex iterations between two looks at the clock
_SECONDS_AN_ENTRY = 4e-7  # for each iteration and row


class RowColumns(NamedTuple):
    """Some columns: for each its nurse, its row and the price of its breaches."""

    owners: Ints  # numbered within the part
    rows: Bools
    penalties: Floats

    def select(self, which: Bools | Ints) -> "RowColumns":
        """Returns the columns that a mask or a list of positions picks."""
        return RowColumns(self.owners[which], self.rows[which], self.penalties[which])


class DemandCurves:
    """Joins the demands that count the same cells into one convex curve, which needs only one row of the program.

    Each demand is the segment of its curve that lies just below its target. `curve` is the number of each demand's
    curve, and `top` is the highest target on each curve.
    """

    def __init__(self, cost: LinearCost) -> None:
        self._cost = cost
        numbers: dict[tuple[bytes, bytes], int] = {}
        keys = zip(cost.slot_keys, (line.tobytes() for line in cost.members), strict=True)
        self.curve = np.array([numbers.setdefault(key, len(numbers)) for key in keys], dtype=np.int64)
        order = np.lexsort((-cost.target, self.curve))
        starts = np.searchsorted(self.curve[order], np.arange(len(numbers)))
        self._highest = order[starts]
        self.top = cost.target[self._highest]
        self.over = np.bincount(self.curve, cost.over, len(numbers))
        self.constant = cost.constant + float(cost.over @ (self.top[self.curve] - cost.target))
        bends = np.append(0, np.cumsum((cost.under + cost.over)[order]))
        self.slope, self.length = np.zeros(len(order)), np.full(len(order), np.inf)
        self.slope[order] = bends[1:] - (bends[starts] + self.over)[self.curve[order]]
        goes_on = np.flatnonzero(np.diff(self.curve[order]) == 0)
        self.length[order[goes_on]] = -np.diff(cost.target[order])[goes_on]

    def counts(self, columns: RowColumns) -> Floats:
        """Returns what each column adds to each curve's count."""
        pairs = zip(columns.owners.tolist(), columns.rows, strict=True)
        counts = [self._cost.counted(owner, row)[self._highest] for owner, row in pairs]
        return np.array(counts).reshape(len(counts), len(self.top))

    def split(self, duals: Floats) -> Floats:
        """Takes a dual for each curve, and returns duals for the demands that add up to it."""
        cost = self._cost
        return np.clip(duals[self.curve] - self.slope + cost.under, -cost.over, cost.under)


class RowMaster:
    """The restricted master problem of a part of a roster.

    `tolerance` is how near to its bound, in cost, the relaxation must be solved. `duals` are a guess at the best ones.
    """

    def __init__(
        self,
        part: RosterPart,
        tolerance: float,
        count_work: WorkCounter,
        params: ColumnGenerationParams,
        duals: Floats | None = None,
        cap: UnfairnessCap | None = None,
    ) -> None:
        self._part = part
        self._tolerance = tolerance
        self._count_work = count_work
        self._params = params
        nurses, slots = part.rows.shape
        self._program = program = Program()
        self._curves = curves = DemandCurves(part.cost)
        self._demand_rows = program.rows(len(curves.top), lower=curves.top, upper=curves.top)
        self._nurse_rows = program.rows(nurses, lower=1.0, upper=1.0)
        short = (curves.curve, np.arange(len(curves.curve)), 1.0)
        program.columns(len(curves.curve), upper=curves.length, cost=curves.slope, entries=[short])
        extra = (self._demand_rows, self._demand_rows, -1.0)
        program.columns(len(curves.top), upper=np.inf, cost=curves.over, entries=[extra])
        self._fairness = None if cap is None else _CappedFairness(program, part, cap)
        self._lp = Highs(program, presolve="off", simplex_iteration_limit=_BURST)
        self.columns = RowColumns(np.zeros(0, dtype=np.int64), np.zeros((0, slots), dtype=bool), np.zeros(0))
        self._numbers: Ints = np.zeros(0, dtype=np.int64)  # of the columns, in the program
        self._weights: Floats = np.ones(nurses)
        self._estimate = -np.inf
        self._fixed_rows: dict[int, RowColumns] = {}
        multipliers = np.zeros(0 if self._fairness is None else self._fairness.size)
        self._best_duals = np.concatenate([np.zeros(len(curves.curve)) if duals is None else duals, multipliers])
        self.add(RowColumns(np.arange(nurses), part.rows, part.penalties))

    @property
    def duals(self) -> Floats:
        """The demands' duals at the best bound."""
        return self._best_duals[: len(self._curves.curve)]

    def add(self, new: RowColumns) -> None:
        """Adds columns to the program."""
        counts = self._curves.counts(new)
        column, row = np.nonzero(counts)
        entries: list[Entries] = [(row, column, counts[column, row])]
        entries.append((self._nurse_rows[new.owners], np.arange(len(new.owners)), 1.0))
        if self._fairness is not None:
            entries += self._fairness.entries(new)
        costs = (self._part.cost.prices[new.owners] * new.rows).sum(axis=1) + new.penalties
        numbers = self._program.columns(len(costs), upper=np.inf, cost=costs, entries=entries)
        self._numbers = np.concatenate([self._numbers, numbers])
        self.columns = RowColumns(*(np.concatenate(pair) for pair in zip(self.columns, new, strict=True)))
        self._weights = np.pad(self._weights, (0, len(self._numbers) - len(self._weights)))

    def relax(self, rounds: int, cutoff: float = np.inf, floor: float = -np.inf) -> float:
        """Adds columns until the relaxation is solved, or for at most `rounds`. Returns an estimate of its least cost.

        It stops early once the estimate is above `cutoff`. The estimate is no proof, since the planner may miss a row.
        `floor` is an earlier estimate that still holds, and a program that costs no more needs no new column.
        """
        best = -np.inf
        smoothing = self._params.smoothing
        if not self._solve():
            return best
        if not self._fixed_rows:
            # The first duals of the program are far off, and must not displace a better start.
            best = self._price(self._best_duals)[0]
            if self._best_duals.any():
                zero = np.zeros_like(self._best_duals)
                at_zero = self._price(zero)[0]
                if at_zero > best:
                    best, self._best_duals = at_zero, zero
        for _ in range(rounds):
            if self._value - floor <= self._tolerance:
                return max(best, floor)
            point = smoothing * self._best_duals + (1 - smoothing) * self._duals
            bound, found = self._price(point)
            if bound > best:
                best, self._best_duals = bound, point
            costs = (self._charged(self._duals)[0][found.owners] * found.rows).sum(axis=1) + found.penalties
            useful = costs < self._row_worth[found.owners] - _TOLERANCE
            if best > self._value - self._tolerance and point is not self._best_duals:
                # The planner may have missed rows at the best duals. With the columns found since, that shows.
                best = self._price(self._best_duals)[0]
            is_solved = self._value - best <= self._tolerance or not (useful.any() or smoothing)
            if is_solved or best > cutoff:
                break
            # If the smoothed duals give no useful column, the next round tries the program's own.
            smoothing = self._params.smoothing if useful.any() else 0.0
            self._prune()
            self.add(found.select(useful))
            if not self._solve():
                break
        self._estimate = best
        return best

    def bound(self, count_work: WorkCounter) -> float:
        """Returns the lower bound that the best duals prove."""
        prices, constant = self._charged(self._best_duals)
        return constant + self._part.least(prices, count_work)

    def dive(self, rng: np.random.Generator, cutoff: float = np.inf, setback: float = np.inf) -> Bools:
        """Fixes a few nurses at a time to their heaviest row, and solves the relaxation again after each step.

        A step that raises the cost by more than `setback` is undone a few times, and another nurse is fixed instead.
        Returns the whole roster. The dive ends early once the relaxation costs more than `cutoff`.
        """
        params = self._params
        tried: list[int] = []  # the nurses of the steps that were undone since the last good one
        failures = 0
        floor = self._estimate
        while not self._count_work(0):
            heaviest = self._heaviest()
            weights = self._weights[heaviest]
            undecided = np.flatnonzero(weights < 1 - _TOLERANCE)
            if not len(undecided):
                break
            rank = weights[undecided] + 0.1 * rng.random(len(undecided)) - np.isin(undecided, tried)
            count = 1 if failures else int(np.ceil(params.dive_pace * len(undecided)))
            chosen = undecided[np.argsort(-rank)[:count]]
            before = self._value
            dropped = self._fix(chosen, heaviest)
            may_retry = failures < params.dive_retries
            estimate = self.relax(params.dive_rounds, min(cutoff, before + setback) if may_retry else cutoff, floor)
            if may_retry and self._value - before > setback:
                self._release(chosen, dropped)
                tried += chosen.tolist()
                failures += 1
            elif estimate > cutoff:
                break
            else:
                tried = []
                failures = 0
                floor = max(floor, estimate)
        return self._part.whole(self.columns.rows[self._heaviest()])

    def _fix(self, nurses: Ints, heaviest: Ints) -> RowColumns:
        """Leaves each of these nurses only their heaviest column, and returns the columns that it drops."""
        self._fixed_rows |= {nurse: self.columns.select(heaviest[[nurse]]) for nurse in nurses.tolist()}
        unwanted = np.isin(self.columns.owners, nurses)
        unwanted[heaviest] = False
        dropped = self.columns.select(unwanted)
        self._drop(unwanted)
        return dropped

    def _release(self, nurses: Ints, dropped: RowColumns) -> None:
        """Undoes `_fix`."""
        for nurse in nurses.tolist():
            del self._fixed_rows[nurse]
        self.add(dropped)
        self._solve()

    def _solve(self) -> bool:
        """Solves the program with the envy rows that it needs, and reads its duals. Returns False if that fails."""
        lp, fairness = self._lp, self._fairness
        # New columns leave the last solution feasible, and new rows leave its duals feasible.
        lp.set_options(simplex_strategy=_PRIMAL_SIMPLEX)
        while True:
            solved = lp.run(Effort())
            is_over = self._count_work(1e-3 + _SECONDS_AN_ENTRY * lp.iterations * self._program.height)
            if is_over or not (solved or lp.iterations >= _BURST):
                return False
            if solved:
                values = lp.values()
                self._weights = values[self._numbers]
                if fairness is None or not fairness.add_broken_rows(self.columns, self._numbers, values):
                    break
                lp.set_options(simplex_strategy=_DUAL_SIMPLEX)
        duals = lp.duals()
        multipliers = np.zeros(0) if fairness is None else fairness.multipliers(duals)
        self._duals = np.concatenate([self._curves.split(duals[self._demand_rows]), multipliers])
        self._value, self._row_worth = self._curves.constant + lp.objective, duals[self._nurse_rows]
        return True

    def _charged(self, duals: Floats) -> tuple[Floats, float]:
        """Returns the slots' prices at these duals, and the constant part of the Lagrangian."""
        cost = self._part.cost
        on_demands, multipliers = np.split(duals, [len(cost.target)])
        prices, constant = cost.charged(on_demands), cost.constant + float(on_demands @ cost.target)
        if self._fairness is None:
            return prices, constant
        extra_prices, extra_constant = self._fairness.charged(multipliers)
        return prices + extra_prices, constant + extra_constant

    def _price(self, duals: Floats) -> tuple[float, RowColumns]:
        """Plans a row for each nurse who is not fixed. Returns the Lagrangian's value at these duals, and the rows."""
        part = self._part
        all_prices, bound = self._charged(duals)
        found = RowColumns(np.arange(len(part.rows)), np.zeros_like(part.rows), np.full(len(part.rows), np.inf))
        known = np.full(len(part.rows), np.inf)
        owners, rows, penalties = self.columns
        np.minimum.at(known, owners, (all_prices[owners] * rows).sum(axis=1) + penalties)
        for nurse, (planner, prices) in enumerate(zip(part.planners, all_prices, strict=True)):
            if nurse in self._fixed_rows:
                bound += float(prices @ self._fixed_rows[nurse].rows[0] + self._fixed_rows[nurse].penalties[0])
                continue
            if self._count_work(planner.seconds):
                bound = -np.inf
                break
            planned = planner.plan(prices, known[nurse])
            bound += min(known[nurse], np.inf if planned.row is None else prices @ planned.row + planned.penalty)
            if planned.row is not None:
                found.rows[nurse], found.penalties[nurse] = planned.row, planned.penalty
        return bound, found.select(np.isfinite(found.penalties))

    def _prune(self) -> None:
        """Drops the columns with the largest reduced costs, once there are too many."""
        most = self._params.columns_a_row * self._program.height
        if len(self._numbers) > 1.3 * most:
            reduced = np.abs(self._lp.reduced_costs()[self._numbers])
            self._drop(reduced > max(np.partition(reduced, most)[most], _TOLERANCE))

    def _drop(self, unwanted: Bools) -> None:
        self._lp.retire(self._numbers[unwanted])
        self.columns = self.columns.select(~unwanted)
        self._numbers, self._weights = self._numbers[~unwanted], self._weights[~unwanted]

    def _heaviest(self) -> Ints:
        """Returns the position of each nurse's column with the largest weight."""
        owners = self.columns.owners
        order = np.lexsort((self._weights, owners))
        return order[np.searchsorted(owners[order], np.arange(len(self._part.rows)), side="right") - 1]


class _CappedFairness:
    """The fairness rows of a master problem. They count in cost, so that their multipliers lie between 0 and 1."""

    def __init__(self, program: Program, part: RosterPart, cap: UnfairnessCap) -> None:
        rule = cap.wishes.rule
        self._rule = replace(rule, floors=rule.floors - cap.most, carried=rule.carried - cap.most)
        self._unit, self._nurses = cap.price, np.array(part.nurses)
        self._shares = cap.wishes.shares[:, part.span]
        self._base = cap.wishes.matrix(part.whole(np.zeros_like(part.rows)))
        self._rows = FairnessRows(program, self._rule, cap.price, own_base=np.diag(self._base), each=True, reach=2.0)
        program.cost[self._rows.excess] = 1.0
        self.size = rule.agents * (rule.agents + 1)

    def entries(self, new: RowColumns) -> list[Entries]:
        """Returns the coefficients of new columns in the fairness rows that exist."""
        holders, column = self._nurses[new.owners], np.arange(len(new.owners))
        worth = -self._unit * self._shares @ new.rows.T
        viewer, seen = np.nonzero(self._rows.envy_rows[:, holders] >= 0)
        pairs = viewer, holders[seen]
        envy = (self._rows.envy_rows[pairs], seen, self._rule.ratios[pairs] * worth[viewer, seen])
        return [(self._rows.own_rows[holders], column, worth[holders, column]), envy]

    def add_broken_rows(self, columns: RowColumns, numbers: Ints, values: Floats) -> bool:
        """Adds a row for each nurse's worst envy that has none yet. Returns whether there was any."""
        holders, used = self._nurses[columns.owners], np.flatnonzero(values[numbers] > 0)
        matrix = self._base.copy()
        np.add.at(matrix.T, holders[used], (columns.rows[used] @ self._shares.T) * values[numbers[used], None])
        pairs = self._rows.broken_pairs(matrix, values, each=1)
        if len(pairs):
            pair, column = np.nonzero(pairs[:, 1, None] == holders)
            worth = (self._shares[pairs[:, 0]] @ columns.rows.T)[pair, column]
            self._rows.forbid_envy(pairs, (pair, numbers[column], worth), base=self._base[tuple(pairs.T)])
        return bool(len(pairs))

    def multipliers(self, duals: Floats) -> Floats:
        """Returns the multipliers of each envy and each fair share, from the program's duals."""
        envy, own = self._rows.prices(duals)
        multipliers = np.column_stack([envy, np.where(np.isfinite(self._rule.floors), own.clip(min=0), 0.0)])
        scaled: Floats = multipliers / np.maximum(multipliers.sum(axis=1, keepdims=True), 1)
        return scaled.ravel()

    def charged(self, multipliers: Floats) -> tuple[Floats, float]:
        """Returns what these multipliers add to the slots' prices, and to the Lagrangian's constant."""
        table = self._unit * multipliers.reshape(self._rule.agents, -1)
        worth = self._rule.worth(table[:, :-1], table[:, -1])
        sides = np.column_stack([np.broadcast_to(self._rule.carried, self._base.shape), self._rule.floors])
        constant = table[table > 0] @ sides[table > 0] - (worth * self._base.T).sum()
        return -worth[self._nurses] @ self._shares, float(constant)
