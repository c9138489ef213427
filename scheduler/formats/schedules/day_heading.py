"""Finds the heading of a ward's sheet: the row that gives the day of each column.

A sheet with its dates down the side is turned first, so that "row" and "column" here always mean dates across.
"""

import datetime as dt
import re
from collections.abc import Callable, Sequence

from scheduler.errors import InputError, shown
from scheduler.formats.schedules import roster_days
from scheduler.formats.schedules.roster_days import Days
from scheduler.formats.spelling.names import NameFinder
from scheduler.formats.spelling.scan import scan
from scheduler.formats.spelling.words import is_month, is_weekday, keyword
from scheduler.formats.tables.table import Table
from scheduler.problem.schema import Problem

ROWS_SEARCHED = 60
COLUMNS_SEARCHED = 2000

_WEEK_NUMBER = re.compile(r"(?:week|wk|w|kw|woche|semaine)\.? ?\d+", re.IGNORECASE)


class MissingHeadingError(InputError):
    """No row of the sheet names the days."""


class DayHeading:
    """The first heading of a sheet. `below` is the row after it, and `days` has the day of each column.

    A roster's days may be counted from 0 or 1, as benchmarks do. On a sheet of requests a number is a date.
    The first `title_columns` of a turned sheet were rows above its table, and hold no days.
    """

    def __init__(
        self, table: Table, problem: Problem, date_order: str | None, *, is_roster: bool, title_columns: int = 0
    ) -> None:
        self._table, self._texts = table, table.texts
        self._agents = NameFinder(agent.name for agent in problem.agents)
        self._period = problem.clock.dates
        self._date_order = date_order
        self._is_roster = is_roster
        self._title_columns = title_columns
        self.working_days = list(dict.fromkeys(slot.day for slot in problem.timetable.slots))
        self.below, self.days = self._find()
        if not self.within_period(self.days, self.below - 1):
            first, last = self._period[0], self._period[-1]
            cause = f"none of these days is in the period, {first} to {last}. They begin on {min(self.days.values())}."
            raise table.error(cause, self.below - 1, min(self.days))

    def dates_in(self, r: int) -> Days:
        """Returns the date of each column if the row is a heading of dates, and otherwise nothing."""
        cells = self._cells(r)
        days = roster_days.dated(cells, self._period, self._date_order)
        days.pop(0, None)
        between = cells[min(days, default=0) : max(days, default=0) + 1]
        is_heading = len(days) >= min(2, len(self.working_days)) and 2 * len(days) > sum(map(bool, between))
        # Two dates that stand far apart head a month each.
        return days if is_heading and (len(days) > 2 or len(between) <= 3) else {}

    def within_period(self, days: Days, r: int) -> Days:
        """Returns those of the days in row `r` that lie in the period. A date that cannot be read is refused."""
        first, last = self._period[0], self._period[-1]
        cells = self._cells(r)
        for column in range(min(days), min(max(days), len(cells))):
            text = cells[column]
            is_harmless = text in ("29", "30", "31") or _WEEK_NUMBER.fullmatch(text)
            if column not in days and re.search(r"\d", text) and not is_harmless:
                raise self._table.error(f"{shown(text)} is not a date such as {first}.", r, column)
        return {column: day for column, day in days.items() if first <= day <= last}

    def _cells(self, r: int) -> list[str]:
        cells = self._texts[r][:COLUMNS_SEARCHED]
        if not self._table.turned:
            return cells
        return ["" if c < self._title_columns or self._is_remark(text, c) else text for c, text in enumerate(cells)]

    def _is_remark(self, text: str, column: int) -> bool:
        """Says whether a cell among the dates of a turned sheet is a lone remark, such as "Printed 20 February"."""
        if not re.search(r"\d", text):
            return False
        has_other_word = any(len(word) > 3 and not is_weekday(word) and not is_month(word) for word in scan(text).words)
        return has_other_word and sum(bool(row[column]) for row in self._texts[:ROWS_SEARCHED]) == 1

    def _find(self) -> tuple[int, Days]:
        table = self._table
        if not table.filled_rows:
            raise InputError("the file is empty.", table.place)
        rows = []
        for r in table.filled_rows[:ROWS_SEARCHED]:
            if not (self._agents.get(self._texts[r][0]) and any(self._texts[r][1:])):
                rows.append(r)
            elif not table.turned:  # the column of dates may stand to the right of people
                break
        for way in (self.dates_in, self._numbers_in, self._weekdays_in):
            for r in rows:
                if days := way(r):
                    r, days = self._finest(way, r, days, rows)
                    self._check_weekdays(days, rows)
                    return r + 1, days
        if not rows and not table.turned and self._is_roster and table.width == len(self._period) + 1:
            return table.filled_rows[0], dict(enumerate(self._period, start=1))
        raise self._missing(rows)

    @staticmethod
    def _finest(way: Callable[[int], Days], r: int, days: Days, rows: Sequence[int]) -> tuple[int, Days]:
        """Returns the row that really names the days, with its days.

        That is row `r`, unless it only heads weeks and one of the next three rows fills more of the columns.
        """
        for later in (r + 1, r + 2, r + 3):
            if later in rows and days.keys() < (finer := way(later)).keys():
                return later, finer
        return r, days

    def _missing(self, rows: Sequence[int]) -> MissingHeadingError:
        period = self._period
        suspect = max(rows or self._table.filled_rows[:1], key=lambda r: sum(map(bool, self._texts[r])))
        number = "its number from 0 or from 1" if self._is_roster else "its number in the month"
        cause = (
            f"no heading names the {len(period)} days from {period[0]} to {period[-1]}. Give each day a column or a "
            f"row that begins with its date, or with {number}."
        )
        return MissingHeadingError(cause, f"{self._table.place}, row {suspect + 1}")

    def _numbers_in(self, r: int) -> Days:
        cells = self._cells(r)
        titles = {text for row in self._texts[: r + 1] for text in row[:COLUMNS_SEARCHED] if text}
        titles |= {text for row in self._texts[:ROWS_SEARCHED] for text in row[: self._title_columns] if text}
        months = roster_days.months_in(titles) or roster_days.months_in([self._table.name])
        is_ours = not months or any(roster_days.is_in(day, months) for day in self._period)
        if self._is_roster and is_ours:
            exact = roster_days.counted(cells, self._period, self.working_days)
            if not exact and any(map(str.isdecimal, cells)):
                exact = self._weekdays_in(r)
            if exact or not months:
                return exact
        return roster_days.numbered(cells, self._period, months)

    def _weekdays_in(self, r: int) -> Days:
        return roster_days.named(self._cells(r), self._period, self.working_days)

    def _check_weekdays(self, days: Days, rows: Sequence[int]) -> None:
        """Raises InputError if a row of weekdays shows that the days' numbers are those of another month."""
        for r in rows:
            cells = {column: self._texts[r][column] for column in days}
            if len(set(cells.values())) >= 5 and all(map(roster_days.is_weekday, cells.values())):
                for column, day in days.items():
                    if not roster_days.names_day(cells[column], day):
                        cause = f"{day} is a {day:%A}, not {shown(cells[column])}. Is this sheet for another month?"
                        raise self._table.error(cause, r, column)


def names_the_days(row: Sequence[str], days: dict[int, dt.date]) -> bool:
    """Returns whether the row only says again which days these are, by weekday or by number."""
    if all(roster_days.names_day(row[column], day) for column, day in days.items()):
        return True
    cells = {keyword(row[column]) for column in days}
    return len(cells) >= min(len(days), 5) and all(len(cell) > 2 and is_weekday(cell) for cell in cells)


def repeats_weekly(row: Sequence[str], days: dict[int, dt.date]) -> bool:
    """Returns whether the row has one text for each weekday, as the weekdays of any language do."""
    weekdays = {(day.weekday(), row[column]) for column, day in days.items()}
    return len(days) > 7 and len(weekdays) <= 7 and len({text for _, text in weekdays}) >= 4
