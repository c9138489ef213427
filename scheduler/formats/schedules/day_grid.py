"""A ward's sheet of days, as both a roster and requests are kept.

The days run across or down. The other side lists people, with codes in the cells, or duties, with names in the cells.
A sheet whose days run down is turned, so that the rest of the code sees days across.
"""

import datetime as dt
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise

from scheduler import limits
from scheduler.errors import InputError, shown, warn
from scheduler.formats.schedules.day_heading import ROWS_SEARCHED, DayHeading, MissingHeadingError
from scheduler.formats.schedules.grid_rows import DutyRows, GridEntry, Labels, PersonRows, RowGroup
from scheduler.formats.schedules.legend import Legend
from scheduler.formats.schedules.roster_days import Days
from scheduler.formats.spelling.names import NameFinder
from scheduler.formats.tables.table import Table
from scheduler.problem.schema import Problem

MAX_ROWS = 20_000

_COLUMNS_FOR_LABELS = 20
_LABELS_SAMPLED = 240


def read_day_grid(
    table: Table,
    problem: Problem,
    legend: Legend,
    is_code: Callable[[str], bool],
    date_order: str | None,
    *,
    is_roster: bool,
) -> "DayGrid":
    """Finds out how the sheet is laid out, and raises InputError if it has no days of the period.

    `is_code` tells which cells must not be lost: a row that has one needs a known name.
    """
    limits.refuse_past(len(table.filled_rows), MAX_ROWS, "rows", place=table.place)
    labels = Labels(NameFinder(agent.name for agent in problem.agents), legend)

    def unmerged(spreads: Callable[[str], bool], turned: bool) -> Table:
        sheet = table.unmerged(spreads)
        return sheet.transposed() if turned else sheet

    def grid(turned: bool, title_columns: int = 0) -> DayGrid | InputError:
        sheet = unmerged(is_code, turned)
        try:
            heading = DayHeading(sheet, problem, date_order, is_roster=is_roster, title_columns=title_columns)
        except InputError as fault:
            return fault
        found = DayGrid(sheet, heading, labels, is_code)
        if found.lists_duties and table.merged:  # a name that is merged over several days counts for each
            return DayGrid(unmerged(labels.has_agent, turned), heading, labels, is_code)
        return found

    across = grid(turned=False)
    if isinstance(across, DayGrid) and across.has_labels:
        return across
    top = _row_of_labels(table, labels)
    down = None if top is None or table.width > MAX_ROWS else grid(turned=True, title_columns=top)
    if isinstance(down, DayGrid) and down.has_labels:
        return down
    if isinstance(across, DayGrid):
        return across
    if isinstance(across, MissingHeadingError) and type(down) is InputError:
        raise down
    raise across


def _row_of_labels(table: Table, labels: Labels) -> int | None:
    """Returns the row that would head the columns of a sheet whose days run down. Rows before it are titles."""
    for r in table.filled_rows[:ROWS_SEARCHED]:
        cells = table.texts[r][:_LABELS_SAMPLED]
        cells_above = table.texts[r - 1][:_LABELS_SAMPLED] if r else []
        full_names = [f"{first} {last}" for first, last in zip(cells_above, cells, strict=False)]
        if any(map(labels.agent, cells + full_names)) or any(map(labels.duty, cells)):
            return r
    return None


def _label(row: Sequence[str], columns: tuple[int, ...]) -> str:
    return " ".join(row[column] for column in columns).strip()


class DayGrid:
    """The cells of a sheet by person and day. Rows and columns are those of `table`, which may have been turned."""

    def __init__(self, table: Table, heading: DayHeading, labels: Labels, is_code: Callable[[str], bool]) -> None:
        self._heading, self._labels = heading, labels
        self._sample = table.texts[0 if table.turned else heading.below :][:_LABELS_SAMPLED]
        self._label_columns = self._best_columns(self._is_person)
        self.has_labels = self._count(self._is_person, self._label_columns) > 0
        self.lists_duties = not self.has_labels and self._find_duties()
        self.has_labels |= self.lists_duties
        self.table = table
        self._rows = DutyRows(table, labels) if self.lists_duties else PersonRows(table, labels, is_code)
        self.days = set(heading.within_period(heading.days, heading.below - 1).values())
        self._outside = 0

    @property
    def names(self) -> set[str]:
        """Returns the people whom `entries` has found so far."""
        return self._rows.names

    def entries(self, keeping: bool = False) -> Iterator[GridEntry]:
        """Yields every code with its person and day. With `keeping`, people need not be in the problem."""
        noted: list[GridEntry] = []
        for block in self._blocks():
            for entry in self._rows.entries(block, keeping):
                reading = self._labels.legend.read(entry.text)
                if reading and not self.lists_duties and any(meaning.note for meaning in reading.meanings):
                    noted.append(entry)
                yield entry
        if self.names.isdisjoint(self._labels.agents.exact):
            raise InputError("no row or column starts with the name of an agent of this problem.", self.table.place)
        if noted:
            more = f" So it is in {len(noted) - 1} more cell(s)." if noted[1:] else ""
            place = self.table.at(noted[0].row, noted[0].column)
            warn(f"{place}: {shown(noted[0].text)} is read without its note in brackets.{more}")
        if self._outside:
            warn(f"{self.table.place}: {self._outside} {self._day_line}(s) lie outside the period and are left out.")

    def missing_days(self, days: set[dt.date]) -> str:
        """Returns words such as "no column for 2027-05-08" for the days with shifts that are not among these."""
        missing = [day for day in self._heading.working_days if day not in days]
        if not missing:
            return ""
        more = f" and {len(missing) - 1} more day(s)" if missing[1:] else ""
        return f"no {self._day_line} for {missing[0]}{more}"

    @property
    def _day_line(self) -> str:
        return "row" if self.table.turned else "column"

    def _is_person(self, label: str, row: Sequence[str]) -> bool:
        return self._labels.agent(label) is not None

    def _is_duty(self, label: str, row: Sequence[str]) -> bool:
        return self._labels.duty(label) is not None and any(self._labels.has_agent(row[c]) for c in self._heading.days)

    def _count(self, fits: Callable[[str, Sequence[str]], bool], columns: tuple[int, ...]) -> int:
        return sum(fits(_label(row, columns), row) for row in self._sample)

    def _best_columns(self, fits: Callable[[str, Sequence[str]], bool]) -> tuple[int, ...]:
        """Returns the column with the most labels that fit, or the two that hold a first name and a last."""
        first_day = min(self._heading.days)
        columns = sorted({*range(min(first_day, _COLUMNS_FOR_LABELS)), *range(max(first_day - 3, 0), first_day)})
        choices = [*((column,) for column in columns), *pairwise(columns)]
        return max(choices, key=lambda choice: self._count(fits, choice))

    def _find_duties(self) -> bool:
        columns = self._best_columns(self._is_duty)
        if not self._count(self._is_duty, columns):
            return False
        self._label_columns = columns
        return True

    def _blocks(self) -> Iterator[RowGroup]:
        """Cuts the sheet wherever another heading of dates begins, and wherever the labels are given again."""
        heading, texts = self._heading, self.table.texts
        sections: list[tuple[int, Days, list[int]]] = [(heading.below - 1, heading.days, self._rows_before_heading())]
        for r in (r for r in self.table.filled_rows if r >= heading.below):
            is_person = self._is_person(_label(texts[r], self._label_columns), texts[r])
            if not is_person and (later := heading.dates_in(r)) and later != heading.days:
                sections.append((r, later, []))
            else:
                sections[-1][2].append(r)
        earlier: set[dt.date] = set()
        for r, days, rows in sections:
            inside = heading.within_period(days, r)
            self._check_each_day_once(inside, earlier, r)
            earlier |= set(inside.values())
            self.days |= earlier
            self._outside += len(days) - len(inside)
            if inside:
                yield from self._side_by_side(rows, self._with_further_lines(inside, rows, r))

    def _rows_before_heading(self) -> list[int]:
        """Returns the rows of people or duties before the heading. Only a sheet whose days run down can have any."""
        fits = self._is_duty if self.lists_duties else self._is_person
        rows = self.table.texts[: self._heading.below - 1] if self.table.turned else []
        return [r for r, row in enumerate(rows) if fits(_label(row, self._label_columns), row)]

    def _check_each_day_once(self, days: Days, earlier: set[dt.date], r: int) -> None:
        """Raises InputError for a day that is given twice. A list of duties may repeat a day within one block."""
        columns: dict[dt.date, int] = {}
        for column, day in days.items():
            if day in earlier:
                raise self.table.error(f"{day} has a {self._day_line} already, in an earlier block.", r, column)
            if columns.setdefault(day, column) != column and not self.lists_duties:
                cause = f"{day} has a {self._day_line} already, at {self.table.address(r, columns[day])}."
                raise self.table.error(cause, r, column)

    def _with_further_lines(self, days: Days, rows: Sequence[int], heading: int) -> Days:
        """Returns `days` with more columns. In a list of duties, names with no date belong to the day before them."""
        if not self.lists_duties:
            return days
        texts, days = self.table.texts, dict(days)
        for column in range(min(days) + 1, self.table.width):
            goes_on = column - 1 in days and not texts[heading][column]
            if goes_on and any(self._labels.has_agent(texts[r][column]) for r in rows):
                days[column] = days[column - 1]
        return dict(sorted(days.items()))

    def _side_by_side(self, rows: Sequence[int], days: Days) -> Iterator[RowGroup]:
        """Yields a group for each run of days that has its own labels.

        Each week may repeat the labels, and in another order. A cell goes by the nearest labels before it.
        """
        label = self._labels.duty if self.lists_duties else self._labels.agent
        sample = [self.table.texts[r] for r in rows[:_LABELS_SAMPLED]]

        def count(columns: tuple[int, ...]) -> int:
            texts = (_label(row, columns) for row in sample)
            return sum(label(text) is not None and any(map(str.isalpha, text)) for text in texts)

        usual = max(count(self._label_columns), 1)
        block = RowGroup(rows, {}, self._label_columns)
        for column in range(min(days), max(days) + 1):
            columns = tuple(range(column + 1 - len(self._label_columns), column + 1))
            if column in days:
                block.days[column] = days[column]
            elif 2 * count(columns) >= usual:
                if block.days:
                    yield block
                block = RowGroup(rows, {}, columns)
        yield block
