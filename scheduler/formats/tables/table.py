"""A rectangle of cells that knows where each came from."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from scheduler.errors import InputError
from scheduler.formats.spelling.scan import cell_text

MAX_CELLS = 2_000_000

Area = tuple[tuple[int, int], tuple[int, int]]


def column_letters(column: int) -> str:
    return (column_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


@dataclass(frozen=True)
class Table:
    """Rows are of one length and start at cell A1. A cell is "" or text, a number, a truth value, a date or a time."""

    rows: Sequence[Sequence[Any]]
    source: str
    name: str = ""
    merged: Sequence[Area] = ()
    hidden: bool = False
    turned: bool = False
    origins: Mapping[tuple[int, int], tuple[int, int]] | None = None  # for a table that was made from another

    @property
    def width(self) -> int:
        return len(self.rows[0]) if self.rows else 0

    @property
    def place(self) -> str:
        return f"{self.source}, sheet {self.name}" if self.name else self.source

    @cached_property
    def texts(self) -> list[list[str]]:
        return [[(cell if type(cell) is str else cell_text(cell)).strip() for cell in row] for row in self.rows]

    @cached_property
    def filled_rows(self) -> list[int]:
        return [r for r, row in enumerate(self.texts) if any(row)]

    def all_texts(self) -> Iterator[str]:
        return (text for row in self.texts for text in row if text)

    def address(self, row: int, column: int) -> str:
        if self.turned:
            row, column = column, row
        if self.origins is not None:
            row, column = self.origins.get((row, column), (0, 0))
        return f"{column_letters(column)}{row + 1}"

    def at(self, row: int, column: int) -> str:
        return f"{self.place}, cell {self.address(row, column)}"

    def error(self, cause: str, row: int, column: int) -> InputError:
        return InputError(cause, self.at(row, column))

    def transposed(self) -> "Table":
        return replace(self, rows=list(zip(*self.rows, strict=True)), merged=(), turned=not self.turned)

    def merged_down(self) -> "Table":
        """With the value of cells that are merged over several rows in each of those rows."""
        rows = [list(row) for row in self.rows]
        budget = MAX_CELLS
        for (top, left), (bottom, _) in self.merged:
            if left < self.width and budget > 0:
                for row in rows[top + 1 : bottom + 1]:
                    row[left], budget = rows[top][left], budget - 1
        return replace(self, rows=rows, merged=())
