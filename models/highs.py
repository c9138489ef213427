"""A linear or mixed-integer program built from arrays and solved by HiGHS, warm when it is changed and solved again."""

import math
import time
from collections.abc import Callable
from typing import Any, Protocol

import highspy
import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
_Status = highspy.HighsModelStatus


class Stop(Protocol):
    """Such as a `threading.Event`."""

    def is_set(self) -> bool: ...


def _filled(values: ArrayLike, count: int) -> Floats:
    filled = np.empty(count)
    filled[:] = np.ravel(values)
    return filled


def _compressed(major: ArrayLike, minor: ArrayLike, values: ArrayLike, count: int) -> tuple[Any, ...]:
    """Entries in HiGHS's compressed form, with repeated ones summed."""
    majors, minors, numbers = (np.ravel(part) for part in np.broadcast_arrays(major, minor, values))
    keys, where = np.unique(majors.astype(np.int64) << 32 | minors.astype(np.int64), return_inverse=True)
    sums = np.bincount(where, numbers, len(keys)).astype(float)
    keys, sums = keys[sums != 0], sums[sums != 0]
    starts = np.searchsorted(keys >> 32, np.arange(count))
    return len(keys), starts.astype(np.int32), (keys & 0xFFFFFFFF).astype(np.int32), sums


class Program:
    """Maximises. Keyword arguments are HiGHS options."""

    def __init__(self, **options: Any) -> None:
        self.highs: Any = highspy.Highs()
        self.set_options(output_flag=False, **options)
        self.highs.changeObjectiveSense(highspy.ObjSense.kMaximize)
        self.column_count = 0
        self.row_count = 0
        self.is_mip = False

    def set_options(self, **options: Any) -> None:
        for name, value in options.items():
            self.highs.setOptionValue(name, value)

    def add_columns(
        self,
        count: int,
        cost: ArrayLike = 0.0,
        low: ArrayLike = 0.0,
        high: ArrayLike = math.inf,
        integer: bool = False,
        entries: tuple[ArrayLike, ArrayLike, ArrayLike] = ((), (), ()),
    ) -> Ints:
        """`entries` are (new column counted from 0, existing row, value)."""
        bounds = (_filled(values, count) for values in (cost, low, high))
        self.highs.addCols(count, *bounds, *_compressed(*entries, count))
        added = np.arange(self.column_count, self.column_count + count)
        self.column_count += count
        if integer and count:
            self.is_mip = True
            self.highs.changeColsIntegrality(count, added.astype(np.int32), np.ones(count, dtype=np.uint8))
        return added

    def add_rows(
        self,
        count: int,
        *terms: tuple[ArrayLike, ArrayLike, ArrayLike],
        low: ArrayLike = -math.inf,
        high: ArrayLike = math.inf,
    ) -> Ints:
        """Each term is (new row counted from 0, column, value): arrays that broadcast together."""
        flat = [[np.ravel(part) for part in np.broadcast_arrays(*term)] for term in terms or [((), (), ())]]
        rows, columns, values = (np.concatenate(parts) for parts in zip(*flat, strict=True))
        self.highs.addRows(count, _filled(low, count), _filled(high, count), *_compressed(rows, columns, values, count))
        self.row_count += count
        return np.arange(self.row_count - count, self.row_count)

    def set_bounds(self, columns: ArrayLike, low: ArrayLike, high: ArrayLike) -> None:
        indices = np.ravel(columns).astype(np.int32)
        self.highs.changeColsBounds(len(indices), indices, _filled(low, len(indices)), _filled(high, len(indices)))

    def set_costs(self, columns: ArrayLike, costs: ArrayLike) -> None:
        indices = np.ravel(columns).astype(np.int32)
        self.highs.changeColsCost(len(indices), indices, _filled(costs, len(indices)))

    def start_from(self, columns: ArrayLike, values: ArrayLike) -> None:
        indices = np.ravel(columns).astype(np.int32)
        self.highs.setSolution(len(indices), indices, _filled(values, len(indices)))

    def solve(
        self,
        seconds: float = math.inf,
        stop: Stop | None = None,
        on_solution: Callable[[Floats, float], None] | None = None,
    ) -> bool:
        """Whether it was solved to optimality. `on_solution` gets each better MIP solution and the bound so far."""
        deadline = time.monotonic() + seconds

        def interrupt_if_due(event: Any) -> None:
            event.interrupt(time.monotonic() > deadline or (stop is not None and stop.is_set()))

        def improved(event: Any) -> None:
            if on_solution is not None:
                on_solution(np.array(event.data_out.mip_solution), event.data_out.mip_dual_bound)

        hooks = [(self.highs.cbMipImprovingSolution, improved)] if on_solution else []
        if stop is not None:
            kinds = ("cbMipInterrupt",) if self.is_mip else ("cbSimplexInterrupt", "cbIpmInterrupt")
            hooks += [(getattr(self.highs, kind), interrupt_if_due) for kind in kinds]
        # An LP's limit counts all of this object's runs together.
        self.set_options(time_limit=max(seconds, 0.0) + (0.0 if self.is_mip else self.highs.getRunTime()))
        for hook, callback in hooks:
            hook.subscribe(callback)
        try:
            self.highs.run()
        finally:
            for hook, callback in hooks:
                hook.unsubscribe(callback)
        return bool(self.highs.getModelStatus() == _Status.kOptimal)

    @property
    def is_infeasible(self) -> bool:
        return bool(self.highs.getModelStatus() == _Status.kInfeasible)

    @property
    def has_solution(self) -> bool:
        return bool(self.highs.getInfo().primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible)

    @property
    def objective(self) -> float:
        return float(self.highs.getInfo().objective_function_value)

    @property
    def mip_bound(self) -> float:
        return float(self.highs.getInfo().mip_dual_bound)

    def values(self) -> Floats:
        return np.array(self.highs.getSolution().col_value)

    def duals(self) -> Floats:
        """What the objective gains per unit by which a row's bound rises."""
        return np.array(self.highs.getSolution().row_dual)
