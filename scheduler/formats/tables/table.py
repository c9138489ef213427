"""A rectangle of cells that knows where each came from."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from scheduler.errors import InputError, did_you_mean
from scheduler.formats.spelling.scan import cell_text
from scheduler.formats.spelling.words import fold
from scheduler.problem.cells import SheetPlace

MAX_CELLS = 2_000_000
_MOST_SHEETS = 50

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
        return SheetPlace.of(self.source, self.name)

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

    def line(self, row: int) -> str:
        """Names a row as the user sees it: "row 4", or "column D" if the table has been turned."""
        return f"column {column_letters(row)}" if self.turned else f"row {row + 1}"

    def at(self, row: int, column: int) -> str:
        return SheetPlace.of(self.source, self.name, self.address(row, column))

    def error(self, cause: str, row: int, column: int) -> InputError:
        return InputError(cause, self.at(row, column))

    def transposed(self) -> "Table":
        return replace(self, rows=list(zip(*self.rows, strict=True)), merged=(), turned=not self.turned)

    def unmerged(self, spreads: Callable[[str], bool] = bool, *, across: bool = True) -> "Table":
        """Returns a table in which each merged area's value stands in all of its cells, if `spreads` accepts its text.

        Without `across`, the value stands only in the area's first column.
        """
        areas = [(top, left, end) for (top, left), end in self.merged if top < len(self.rows) and left < self.width]
        if not areas:
            return self
        rows, budget = [list(row) for row in self.rows], MAX_CELLS
        for top, left, (bottom, right) in areas:
            width = min(right + 1, self.width) - left if across else 1
            for row in rows[top : bottom + 1] if budget > 0 and spreads(self.texts[top][left]) else ():
                row[left : left + width] = [self.rows[top][left]] * width
                budget -= width
        return replace(self, rows=rows, merged=())


def sheets_to_read(tables: Sequence[Table], sheet: str | None) -> list[Table]:
    """Returns the sheet that is named, or else the sheets that are neither hidden nor empty."""
    source, names = tables[0].source, [table.name for table in tables]
    if sheet is None:
        chosen = [table for table in tables if table.filled_rows and not table.hidden][:_MOST_SHEETS]
    else:
        chosen = [table for table in tables if table.name and fold(table.name) == fold(sheet)]
        if not chosen:
            hint = did_you_mean(sheet, names) or (f" Its sheets are {', '.join(names)}." if any(names) else "")
            raise InputError(f'there is no sheet "{sheet}".{hint}', source)
    if not any(table.filled_rows for table in chosen):
        raise InputError("every cell is empty.", source)
    return chosen
