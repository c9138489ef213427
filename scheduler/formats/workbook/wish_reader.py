"""Reads the grid of wishes: headings for the day, the time, the room or the shift, and a row per person."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from scheduler.errors import KeyPath, shown
from scheduler.formats.polls import terms
from scheduler.formats.polls.terms import IF_NEED_BE, YES
from scheduler.formats.spelling.dates import EVERY_DAY
from scheduler.formats.spelling.scan import DAY, clock_text, scan
from scheduler.formats.spelling.words import TOTALS, keyword
from scheduler.formats.tables.table import Table

Entry = dict[str, Any]
Cells = dict[KeyPath, tuple[int, int]]  # the row and column of each of an entry's values, and of itself under ()

_HEADINGS = {"day": "days", "days": "days", "date": "days", "time": "time", "hours": "time", "shift": "shift"}
_HEADINGS |= dict.fromkeys(("room", "ward", "resource"), "resource")
_ANY_TIME = EVERY_DAY | {"all day", "any time"}
_ROWS_SEARCHED = 50


@dataclass(frozen=True)
class WishGrid:
    """A sheet of wishes, with a row for each person.

    `columns` has what each column's headings say, and in which cells. None stands for a column of notes or sums.
    """

    table: Table
    names: int
    rows: list[int]
    columns: dict[int, tuple[Entry, Cells] | None]

    def entries(self, r: int) -> Iterator[tuple[str, Entry, Cells]]:
        """Yields the `preferences` and `unavailable` of the person in row `r`, from left to right, with their cells."""
        for c, text in enumerate(self.table.texts[r]):
            if not text or c <= self.names:
                continue
            if c not in self.columns:
                raise self.table.error("this wish has no heading above it.", r, c)
            if (column := self.columns[c]) is None:
                continue
            when, cells = column[0], column[1] | {(): (r, c), ("value",): (r, c)}
            cell, mark = self.table.rows[r][c], terms.mark_of(text)
            if mark == "no":
                yield "unavailable", dict(when), cells
            elif mark in ("yes", "maybe"):
                yield "preferences", when | {"value": YES if mark == "yes" else IF_NEED_BE}, cells
            elif any(map(str.isdigit, text)):
                yield "preferences", when | {"value": cell if isinstance(cell, int | float) else text}, cells
            else:
                raise self.table.error(f'{shown(text)} is not a wish. Write a number, or "no" for unavailable.', r, c)


def read_wish_grid(table: Table) -> WishGrid | None:
    """Reads a sheet as a grid of wishes. It returns None if the sheet is no grid, such as a list of values."""
    texts, searched = table.texts, table.filled_rows[:_ROWS_SEARCHED]
    corners = ((r, c) for r in searched for c, text in enumerate(texts[r]) if text and not any(texts[r][:c]))
    top, names = next(((r, c) for r, c in corners if keyword(texts[r][c]) in _HEADINGS), (None, 0))
    if top is None or "value" in map(keyword, texts[top]):
        return None
    rows = [r for r in table.filled_rows if r >= top]
    headings: dict[str, int] = {}
    while rows and (key := _HEADINGS.get(keyword(texts[rows[0]][names]))) and key not in headings:
        headings[key] = rows.pop(0)
    if rows and keyword(texts[rows[0]][names]) in terms.NAMES and not any(texts[rows[0]][names + 1 :]):
        rows.pop(0)
    return WishGrid(table, names, rows, dict(_columns(table, headings, names + 1)))


def _columns(table: Table, headings: dict[str, int], first: int) -> Iterator[tuple[int, tuple[Entry, Cells] | None]]:
    day_column = None  # a day's heading counts for the columns to its right, up to the next day's
    for c in range(first, table.width):
        own = {key: table.texts[r][c] for key, r in headings.items() if table.texts[r][c]}
        if not own:
            continue
        if all(keyword(text) in TOTALS | terms.COMMENTS for text in own.values()) and own.keys() & {"days", "time"}:
            yield c, None
            continue
        day_column = c if "days" in own else day_column
        when: Entry = {key: own[key] for key in ("resource", "shift") if key in own}
        cells: Cells = {(key,): (headings[key], c) for key in when}
        if day_column is not None:
            when["days"], cells["days",] = table.rows[headings["days"]][day_column], (headings["days"], day_column)
        if "time" in own and keyword(own["time"]) not in _ANY_TIME:
            found = scan(own["time"])
            if len(found.times) != 2 or found.dates or (found.loose and found.times[1] <= found.times[0]):
                cause = (
                    found.fault or f"{shown(own['time'])} is not two times on the 24-hour clock, such as 09:00-14:00."
                )
                raise table.error(cause, headings["time"], c)
            when |= {"start": clock_text(found.times[0]), "end": clock_text(found.times[1] or DAY)}
            cells |= dict.fromkeys([("start",), ("end",)], (headings["time"], c))
        yield c, (when, cells)
