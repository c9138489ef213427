"""The columns of a roster's grid: one for each day or, as in a poll, one for each shift of each day."""

import datetime as dt
from functools import cached_property
from itertools import groupby
from typing import NamedTuple

from scheduler.messages import format_day
from scheduler.report.labels import shortened, text_width
from scheduler.report.roster_view import Cover, Duty, RosterDay, RosterView, Wish, marks_of
from scheduler.report.times import day_name

_MOST_DAYS_IN_ONE_SHEET = 31
_DAYS_IN_A_SHEET = 28
_SHIFTS_IN_A_SHEET = 24
_SHIFT_WIDTH = 40.0
_SATURDAY = 5

Key = tuple[dt.date, str | None]


class RosterColumn(NamedTuple):
    """One column of the grid. `lines` are its heading, from the top.

    `divides` asks for a rule before it. That marks a new week, or a new day if the columns are shifts.
    """

    key: Key
    name: str
    lines: tuple[str, str, str]
    divides: bool

    @property
    def weekend(self) -> bool:
        return self.key[0].weekday() >= _SATURDAY


class RosterLayout:
    """Lays a roster out in columns.

    There is one for each day. If anyone works several shifts in a day there is one for each shift, unless `by_day` is
    set.
    """

    def __init__(self, view: RosterView, by_day: bool = False) -> None:
        self._view = view
        self.by_shift = not by_day and any(len(day.duties) > 1 for row in view.rows for day in row.values())
        self._keys: list[Key] = [(slot.day, slot.shift.name if self.by_shift else None) for slot in view.slots]
        kinds = map(view.kind_of, range(len(view.slots)))
        self._lines = [kind.resource if self.by_shift else kind.label for kind in kinds]
        self.lines = list(dict.fromkeys(kind.resource if self.by_shift else kind.label for kind in view.kinds))
        self.legend = [] if self.by_shift else view.shifts

    @cached_property
    def sheets(self) -> list[list[RosterColumn]]:
        """Returns the columns in groups that each fit across a page."""
        return self._shift_sheets() if self.by_shift else self._day_sheets()

    @cached_property
    def cell_width(self) -> float:
        """Returns the width of a cell in pixels."""
        if self.by_shift:
            return _SHIFT_WIDTH
        return max([26.0, *(text_width(k.code, 12) + text_width(k.ward_code, 9) + 10 for k in self._view.kinds)])

    @cached_property
    def rows(self) -> list[dict[Key, RosterDay]]:
        if not self.by_shift:
            return [{(date, None): day for date, day in row.items()} for row in self._view.rows]
        rows = []
        for agent, days in enumerate(self._view.rows):
            allowed = {key for key, wish in zip(self._keys, self._view.wishes(agent), strict=True) if not wish.barred}
            row = {key: RosterDay(away=key not in allowed, absence=days[key[0]].absence) for key in self._keys}
            for date, day in days.items():
                for duty in day.duties:
                    row[date, duty.kind.shift].duties.append(_ticked(duty))
                for shift in day.lost:
                    row.get((date, shift), RosterDay()).lost.append(shift)
            rows.append(row)
        return rows

    @property
    def marks(self) -> list[str]:
        return marks_of(self.rows)

    @cached_property
    def cover(self) -> dict[str, dict[Key, Cover]]:
        lines: dict[str, dict[Key, Cover]] = {line: {} for line in self.lines}
        for s, (line, key) in enumerate(zip(self._lines, self._keys, strict=True)):
            lines[line][key] = self._view.cover[self._view.kind_of(s)][key[0]]
        return lines

    def wishes(self, agent: int) -> dict[str, dict[Key, Wish]]:
        """Returns one person's wishes by line and column. It keeps the lines on which they work or have a wish."""
        lines: dict[str, dict[Key, Wish]] = {line: {} for line in self.lines}
        for line, key, wish in zip(self._lines, self._keys, self._view.wishes(agent), strict=True):
            lines[line][key] = wish
        return {line: row for line, row in lines.items() if any(wish.works or wish.strength for wish in row.values())}

    def _day_sheets(self) -> list[list[RosterColumn]]:
        days = self._view.days
        size = _MOST_DAYS_IN_ONE_SHEET if len(days) <= _MOST_DAYS_IN_ONE_SHEET else _DAYS_IN_A_SHEET
        columns = []
        for d, day in enumerate(days):
            month = format_day(day, "short-month") if d % size == 0 or day.month != days[d - 1].month else ""
            divides = d % size > 0 and day.isocalendar()[:2] != days[d - 1].isocalendar()[:2]
            columns.append(
                RosterColumn(
                    (day, None), day_name(day), (month, format_day(day, "short-weekday")[:2], str(day.day)), divides
                )
            )
        return [columns[first : first + size] for first in range(0, len(days), size)]

    def _shift_sheets(self) -> list[list[RosterColumn]]:
        starts = {key: str(slot.shift.start) for key, slot in zip(self._keys, self._view.slots, strict=True)}
        sheets: list[list[RosterColumn]] = []
        for day, group in groupby(starts, lambda key: key[0]):
            keys = list(group)
            if not sheets or len(sheets[-1]) + len(keys) > _SHIFTS_IN_A_SHEET:
                sheets.append([])
            title = day_name(day) if len(keys) > 1 else format_day(day, "short-weekday")[:2] + f" {day.day}"
            for k, key in enumerate(keys):
                shift = str(key[1])
                name = "" if shift.startswith(starts[key]) else shortened(shift, _SHIFT_WIDTH, 11)
                lines = "" if k else title, name, starts[key]
                sheets[-1].append(RosterColumn(key, f"{day_name(day)}, {shift}", lines, k == 0 and bool(sheets[-1])))
        return sheets


def _ticked(duty: Duty) -> Duty:
    """Returns the duty with a tick or its ward's code in the place of the shift, which the column names already."""
    return duty._replace(kind=duty.kind._replace(code=duty.kind.ward_code or "✓", ward_code="", tone=0))
