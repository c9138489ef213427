"""A linear or mixed-integer program, which is built from arrays and can be given to any solver."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
# Rows, columns and coefficients, as arrays that broadcast together.
Entries = tuple[ArrayLike, ArrayLike, ArrayLike]
# Columns and their coefficients: a linear expression.
Linear = tuple[ArrayLike, ArrayLike]

_NOISE = 1e-13  # what is left where repeated entries cancel


class Group(NamedTuple):
    """Columns or rows that were added together. `by` tells them apart in a model file, as {"agent": numbers}."""

    name: str
    size: int
    by: Mapping[str, ArrayLike]


@dataclass(frozen=True, eq=False)
class Sparse:
    """A matrix in compressed sparse row or column form.

    A line is a row in the one form and a column in the other. The entries of line j begin at `starts[j]`.
    """

    starts: Ints
    index: Ints
    value: Floats

    @staticmethod
    def of(line: Ints, index: Ints, value: Floats, lines: int) -> "Sparse":
        """Builds a matrix of `lines` lines from each entry's line, index and value. Repeated entries are summed."""
        keys = line << 32 | index
        order = np.argsort(keys, kind="stable")
        keys = keys[order]
        first = np.flatnonzero(np.diff(keys, prepend=-1))
        sums = np.add.reduceat(value[order], first) if len(first) else value
        real = np.abs(sums) > _NOISE
        keys = keys[first[real]]
        return Sparse(np.searchsorted(keys >> 32, np.arange(lines + 1)), keys & 0xFFFFFFFF, sums[real])

    @cached_property
    def line(self) -> Ints:
        """Returns the number of the line that each entry is in."""
        return np.repeat(np.arange(len(self.starts) - 1), np.diff(self.starts))

    def select(self, lines: Ints) -> tuple[Ints, Ints, Floats]:
        """Returns the line, index and value of every entry in some lines. Those lines are numbered anew from 0."""
        line, entry = ranges(self.starts[lines], self.starts[lines + 1])
        return line, self.index[entry], self.value[entry]


class Program:
    """Minimise `cost @ x`, with `lower <= x <= upper` and `row_lower <= matrix @ x <= row_upper`.

    Those arrays may be changed in place. A program may also hold several named aims, of which `pursue` makes the cost.
    Each of `lazy_rows` is shown a solution, adds the rows that it breaks, and answers whether there were any.
    """

    ONE = 0  # this column is fixed at 1, and carries constants

    def __init__(self) -> None:
        self.entries: list[tuple[Ints, Ints, Floats]] = []
        self.lazy_rows: list[Callable[[Floats], bool]] = []
        # False where continuous columns bound each other in a ring: CP-SAT would go round it a tick at a time.
        self.suits_cpsat = True
        self.column_groups: list[Group] = []
        self.row_groups: list[Group] = []
        # For a model file: what to call the numbers under each key of a group's `by`.
        self.labels: dict[str, Sequence[str] | Callable[[float], str]] = {}
        self._columns, self._rows = _Table(4), _Table(2)
        self._aims: dict[str, list[tuple[Ints, Floats]]] = {}
        self.columns(1, lower=1.0, upper=1.0, name="one")

    @property
    def width(self) -> int:
        return self._columns.size

    @property
    def height(self) -> int:
        return self._rows.size

    @property
    def cost(self) -> Floats:
        return self._columns.array[0]

    @property
    def lower(self) -> Floats:
        return self._columns.array[1]

    @property
    def upper(self) -> Floats:
        return self._columns.array[2]

    @property
    def integral(self) -> Bools:
        return self._columns.array[3] > 0

    @property
    def row_lower(self) -> Floats:
        return self._rows.array[0]

    @property
    def row_upper(self) -> Floats:
        return self._rows.array[1]

    def columns(
        self,
        count: int,
        lower: ArrayLike = 0.0,
        upper: ArrayLike = 1.0,
        integral: ArrayLike = False,
        cost: ArrayLike = 0.0,
        entries: Sequence[Entries] = (),
        name: str = "x",
        by: Mapping[str, ArrayLike] | None = None,
    ) -> Ints:
        """Adds `count` variables and returns their numbers.

        In `entries`, rows have their numbers in the program, and the new columns count from 0.
        """
        for entry in entries:
            self._enter(entry, 0, self.width)
        self.column_groups.append(Group(name, count, by or {}))
        return self._columns.append(count, cost, lower, upper, integral)

    def rows(
        self,
        count: int,
        *entries: Entries,
        lower: ArrayLike = -np.inf,
        upper: ArrayLike = np.inf,
        name: str = "row",
        by: Mapping[str, ArrayLike] | None = None,
    ) -> Ints:
        """Adds `count` constraints and returns their numbers.

        In `entries`, columns have their numbers in the program, and the new rows count from 0.
        """
        for entry in entries:
            self._enter(entry, self.height, 0)
        self.row_groups.append(Group(name, count, by or {}))
        return self._rows.append(count, lower, upper)

    def each(
        self,
        *terms: Linear,
        lower: ArrayLike = -np.inf,
        upper: ArrayLike = np.inf,
        name: str = "row",
        by: Mapping[str, ArrayLike] | None = None,
    ) -> Ints:
        """Adds a row for each column in the first term. The other terms' arrays broadcast to its shape."""
        rows = np.arange(np.size(terms[0][0])).reshape(np.shape(terms[0][0]))
        return self.rows(rows.size, *((rows, *term) for term in terms), lower=lower, upper=upper, name=name, by=by)

    def add_to_aim(self, aim: str, columns: ArrayLike, values: ArrayLike) -> None:
        """Adds `values` to the coefficients of `columns` in the aim with this name."""
        where, amounts = (part.ravel() for part in np.broadcast_arrays(columns, values))
        self._aims.setdefault(aim, []).append((where.astype(np.int64), amounts.astype(float)))

    def aim(self, aim: str) -> Floats:
        """Returns the aim's coefficient for every column."""
        total = np.zeros(self.width)
        for columns, values in self._aims.get(aim, []):
            total += np.bincount(columns, values, self.width)
        return total

    def pursue(self, weights: Mapping[str, float], limits: Mapping[str, float] | None = None) -> "Program":
        """Makes the weighted sum of aims the cost, and keeps each aim of `limits` at or below its limit."""
        self.cost[:] = sum((weight * self.aim(aim) for aim, weight in weights.items() if weight), 0.0)
        for aim, limit in (limits or {}).items():
            if aim in self._aims and np.isfinite(limit):
                self.rows(1, (0, np.arange(self.width), self.aim(aim)), upper=limit, name=f"limit {aim}")
        return self

    def entries_since(self, start: int = 0) -> tuple[Ints, Ints, Floats]:
        """Returns the rows, columns and coefficients of all the items of `entries` from number `start` on."""
        nothing = np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0)
        rows, columns, values = zip(nothing, *self.entries[start:], strict=True)
        return np.concatenate(rows), np.concatenate(columns), np.concatenate(values)

    def by_row(self) -> Sparse:
        return Sparse.of(*self.entries_since(), self.height)

    def by_column(self) -> Sparse:
        rows, columns, values = self.entries_since()
        return Sparse.of(columns, rows, values, self.width)

    def _enter(self, entry: Entries, first_row: int, first_column: int) -> None:
        row, column, value = (part.ravel() for part in np.broadcast_arrays(*entry))
        real = value != 0
        row, column = row[real].astype(np.int64), column[real].astype(np.int64)
        self.entries.append((row + first_row, column + first_column, value[real].astype(float)))


class _Table:
    """A few arrays of one length that grow together. Parts are joined only when they are read."""

    def __init__(self, fields: int) -> None:
        self.size = 0
        self._parts = [np.zeros((fields, 0))]

    def append(self, count: int, *fields: ArrayLike) -> Ints:
        part = np.empty((len(fields), count))
        for line, values in zip(part, fields, strict=True):
            line[:] = np.ravel(values)
        self._parts.append(part)
        self.size += count
        return np.arange(self.size - count, self.size)

    @property
    def array(self) -> Floats:
        if len(self._parts) > 1:
            self._parts = [np.concatenate(self._parts, axis=1)]
        return self._parts[0]


def ranges(first: Ints, last: Ints) -> tuple[Ints, Ints]:
    """Returns every pair (j, n) with `first[j] <= n < last[j]`, as one array of j and one of n."""
    counts = np.maximum(last - first, 0)
    position = np.repeat(np.arange(len(counts)), counts)
    return position, np.arange(len(position)) + np.repeat(first - np.cumsum(counts) + counts, counts)


def matches(keys: Ints, others: Ints) -> tuple[Ints, Ints]:
    """Returns every pair of positions (j, k) with `keys[j] == others[k]`, as one array of j and one of k."""
    order = np.argsort(others, kind="stable")
    ordered = others[order]
    position, place = ranges(np.searchsorted(ordered, keys), np.searchsorted(ordered, keys, side="right"))
    return position, order[place]
