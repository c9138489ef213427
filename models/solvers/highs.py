"""HiGHS, which stays warm when a program is changed or extended and solved again."""

import math
import time
from typing import Any

import highspy
import numpy as np

from scheduler.models.program import Floats, Ints, Program, Sparse
from scheduler.models.solvers.effort import INFEASIBLE, Effort, OnSolution, SolverAnswer, SolverFailure, Start

_Status = highspy.HighsModelStatus
_AT_A_LIMIT = (_Status.kTimeLimit, _Status.kInterrupt, _Status.kSolutionLimit)
_NODES_A_SECOND = 100
_HASTY = {"mip_max_nodes": 20, "mip_pscost_minreliable": 0, "mip_allow_restart": False}
_SLOW_LP = 10_000  # entries; a smaller LP is over before anyone waits for it to stop
_MOST_LAZY_ROUNDS = 40


class Highs:
    """HiGHS on one program. Each run first passes on what has changed in the program since the last.

    `relaxed` lets integral columns take fractions. Other keyword arguments are options of HiGHS.
    """

    def __init__(self, program: Program, relaxed: bool = False, **options: Any) -> None:
        self.program, self.relaxed = program, relaxed
        self.is_mip = False
        self._highs: Any = highspy.Highs()
        # Helper threads would be lost in a fork, and a child that solved anything would wait for them for ever.
        self.set_options(output_flag=False, threads=1, **options)
        self._columns = np.zeros((3, 0))
        self._rows = np.zeros((2, 0))
        self._entries = self._nonzeros = 0
        self._live: Ints = np.zeros(0, dtype=np.int64)  # the program's columns that HiGHS has, in its order

    def set_options(self, **options: Any) -> None:
        for name, value in options.items():
            self._highs.setOptionValue(name, value)

    def retire(self, columns: Ints) -> None:
        """Takes columns of a solved LP out of HiGHS for good, to keep it quick. They are 0 from now on."""
        self._highs.deleteCols(len(columns), self._places(columns).astype(np.int32))
        self._live = np.setdiff1d(self._live, columns, assume_unique=True)

    def solve(self, effort: Effort, lazy: bool = True) -> bool:
        """Solves the program, and returns whether it reached the optimum. With `lazy`, it adds broken lazy rows."""
        for _ in range(_MOST_LAZY_ROUNDS):
            if not self.run(effort):
                return False
            broken = [add(self.values()) for add in self.program.lazy_rows if lazy]
            if not any(broken):
                return True
        return self.run(effort)

    def run(self, effort: Effort, start: Start | None = None, on_solution: OnSolution | None = None) -> bool:
        """Runs once on the rows that there are, and returns whether it reached the optimum.

        `on_solution` gets each better solution of a mixed-integer program.
        """
        highs = self._highs
        self._catch_up()
        if start is not None and self.is_mip:
            highs.setSolution(len(start[0]), start[0].astype(np.int32), start[1].astype(float))

        def interrupt_if_due(event: Any) -> None:
            event.interrupt(time.monotonic() > effort.deadline or effort.should_stop())

        hooks: list[tuple[Any, Any]] = []
        if self.is_mip:
            hooks.append((highs.cbMipInterrupt, interrupt_if_due))
        elif self._nonzeros > _SLOW_LP:
            hooks += [(highs.cbSimplexInterrupt, interrupt_if_due), (highs.cbIpmInterrupt, interrupt_if_due)]
        if on_solution is not None:
            hooks.append((highs.cbMipImprovingSolution, lambda e: on_solution(np.array(e.data_out.mip_solution))))
        # An LP's limit counts all of this object's runs together.
        self.set_options(time_limit=effort.seconds + (0.0 if self.is_mip else highs.getRunTime()))
        for hook, callback in hooks:
            hook.subscribe(callback)
        try:
            if highs.run() == highspy.HighsStatus.kError and highs.getModelStatus() == _Status.kNotset:
                # The host program has used HiGHS with more threads, and HiGHS keeps one pool of them.
                highspy.Highs.resetGlobalScheduler(False)
                highs.run()
        finally:
            for hook, callback in hooks:
                hook.unsubscribe(callback)
        if highs.getModelStatus() == _Status.kMemoryLimit:
            raise SolverFailure("HiGHS ran out of memory")
        return bool(highs.getModelStatus() == _Status.kOptimal)

    @property
    def is_infeasible(self) -> bool:
        return bool(self._highs.getModelStatus() == _Status.kInfeasible)

    @property
    def reached_a_limit(self) -> bool:
        return self._highs.getModelStatus() in _AT_A_LIMIT

    @property
    def objective(self) -> float:
        return float(self._highs.getInfo().objective_function_value)

    @property
    def iterations(self) -> int:
        """The number of simplex iterations in the last run."""
        return int(self._highs.getInfo().simplex_iteration_count)

    def values(self) -> Floats:
        return self._by_column(self._highs.getSolution().col_value)

    def reduced_costs(self) -> Floats:
        return self._by_column(self._highs.getSolution().col_dual)

    def duals(self) -> Floats:
        """Returns for each row what the cost gains per unit by which the row's bound rises."""
        return np.array(self._highs.getSolution().row_dual)

    def answer(self) -> SolverAnswer:
        """Returns the last run's best solution and its proven bound."""
        if self.is_infeasible:
            return INFEASIBLE
        info = self._highs.getInfo()
        solved = self._highs.getModelStatus() == _Status.kOptimal
        has_solution = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
        bound = info.mip_dual_bound if self.is_mip else self.objective
        is_proven = math.isfinite(bound) and (solved or (self.is_mip and self.reached_a_limit))
        return SolverAnswer(self.values() if has_solution else None, bound if is_proven else -math.inf, solved)

    def _places(self, columns: np.ndarray) -> np.ndarray:
        return np.searchsorted(self._live, columns).astype(np.int32)

    def _by_column(self, numbers: list[float]) -> Floats:
        spread = np.zeros(self._columns.shape[1])
        spread[self._live[: len(numbers)]] = numbers
        return spread

    def _catch_up(self) -> None:
        """Passes on to HiGHS every change to the program since the last run."""
        program, highs = self.program, self._highs
        columns = np.array([program.cost, program.lower, program.upper])
        rows = np.array([program.row_lower, program.row_upper])
        width, height = self._columns.shape[1], self._rows.shape[1]
        changed = columns[:, :width] != self._columns
        if len(which := np.flatnonzero(changed[0]).astype(np.int32)):
            highs.changeColsCost(len(which), self._places(which), columns[0, which])
        if len(which := np.flatnonzero(changed[1] | changed[2]).astype(np.int32)):
            highs.changeColsBounds(len(which), self._places(which), columns[1, which], columns[2, which])
        for changed_row in np.flatnonzero((rows[:, :height] != self._rows).any(axis=0)).tolist():
            highs.changeRowBounds(changed_row, *rows[:, changed_row])

        row, column, value = program.entries_since(self._entries)
        old = row < height
        if new_columns := program.width - width:
            matrix = Sparse.of(column[old] - width, row[old], value[old], new_columns)
            highs.addCols(new_columns, *columns[:, width:], *_for_highs(matrix))
            self._live = np.append(self._live, np.arange(width, program.width))
        if new_rows := program.height - height:
            matrix = Sparse.of(row[~old] - height, self._places(column[~old]).astype(np.int64), value[~old], new_rows)
            highs.addRows(new_rows, *rows[:, height:], *_for_highs(matrix))
        if not self.relaxed and len(whole := width + np.flatnonzero(program.integral[width:])):
            self.is_mip = True
            highs.changeColsIntegrality(len(whole), whole.astype(np.int32), np.ones(len(whole), dtype=np.uint8))
        self._columns, self._rows, self._entries = columns, rows, len(program.entries)
        self._nonzeros += len(value)


def _for_highs(matrix: Sparse) -> tuple[Any, ...]:
    return len(matrix.value), matrix.starts[:-1].astype(np.int32), matrix.index.astype(np.int32), matrix.value


def solve_with_highs(
    program: Program, effort: Effort, start: Start | None, on_solution: OnSolution | None, **options: Any
) -> SolverAnswer:
    """Solves the program once. `options` are further options of HiGHS."""
    highs = Highs(program, random_seed=effort.seed % 2**31, mip_rel_gap=0.0, mip_abs_gap=max(effort.gap, 1e-9))
    if program.integral.any():
        highs.set_options(mip_feasibility_tolerance=1e-7, mip_heuristic_run_feasibility_jump=False)
    else:
        highs.set_options(primal_feasibility_tolerance=1e-9)
    if effort.work is not None:
        highs.set_options(mip_max_nodes=1 + int(_NODES_A_SECOND * effort.work))
    highs.set_options(**(_HASTY if effort.hasty else {}) | options)
    highs.run(effort, start, on_solution)
    return highs.answer()
