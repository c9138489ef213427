"""Lays the cells of the wishes grid out in rows and columns, a week at a time."""

import datetime as dt
from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

from scheduler.problem.values import WEEKDAYS
from scheduler.report.times import day_name, days_name
from scheduler.web.forms.fields import DAY_NAMES
from scheduler.web.wishes.grid import Cell, Grid

_MOST_COLUMNS = 5  # of shifts that fit side by side on a phone


class Spot(NamedTuple):
    """A cell's key, the text on it and its name for a screen reader."""

    key: str
    text: str
    name: str


class WishRow(NamedTuple):
    heading: str
    spots: list[Spot | None]


class Panel(NamedTuple):
    """With `columns`, days run across and times down. Without, each day is a row of its shifts."""

    title: str
    columns: list[str]
    rows: list[WishRow]


class Panels(NamedTuple):
    habits: Panel | None
    weeks: list[Panel]


def panels(grid: Grid) -> Panels:
    if grid.clock.is_plain:
        return Panels(None, [Panel("Times", [], [WishRow("", [Spot(c.key, c.label, c.label)]) for c in grid.dated])])
    lay_out = _by_shift if grid.problem.is_roster else _by_time
    habits = sorted(grid.habits, key=lambda cell: WEEKDAYS.index(cell.day))
    in_order = sorted(grid.dated, key=lambda cell: cell.day)
    weeks = [list(cells) for _, cells in groupby(in_order, lambda cell: _date(cell).isocalendar()[:2])]
    return Panels(
        lay_out("Your usual week", habits) if habits else None,
        [lay_out(days_name(_date(week[0]), _date(week[-1])), week) for week in weeks],
    )


def _date(cell: Cell) -> dt.date:
    return dt.date.fromisoformat(cell.day)


def _day(cell: Cell) -> str:
    return DAY_NAMES[cell.day][:3] if cell.is_weekly else day_name(_date(cell))


def _spot(cell: Cell, text: str) -> Spot:
    day = f"Every {DAY_NAMES[cell.day]}" if cell.is_weekly else _day(cell)
    return Spot(cell.key, text, f"{day}, {cell.label}")


def _by_shift(title: str, cells: Sequence[Cell]) -> Panel:
    shifts = list(dict.fromkeys(cell.label for cell in cells))
    rows = []
    for day, group in groupby(cells, _day):
        spots = {cell.label: _spot(cell, cell.label) for cell in group}
        rows.append(
            WishRow(
                " ".join(day.split()[:2]),
                [spots.get(shift) for shift in (shifts if len(shifts) <= _MOST_COLUMNS else spots)],
            )
        )
    return Panel(title, [], rows)


def _by_time(title: str, cells: Sequence[Cell]) -> Panel:
    days = list(dict.fromkeys(map(_day, cells)))
    spots = {(cell.label, _day(cell)): _spot(cell, "") for cell in cells}
    times = sorted({cell.label for cell in cells})
    return Panel(title, days, [WishRow(time, [spots.get((time, day)) for day in days]) for time in times])
