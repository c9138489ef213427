"""Reads the rows below a heading of days. Each row is a person with codes in it, or a duty with names in it."""

import datetime as dt
import re
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from typing import NamedTuple

from scheduler.errors import did_you_mean, shown, warn
from scheduler.formats.schedules.day_heading import names_the_days, repeats_weekly
from scheduler.formats.schedules.legend import Legend
from scheduler.formats.schedules.roster_days import Days
from scheduler.formats.spelling.names import NameFinder
from scheduler.formats.spelling.words import keyword, keywords, plain
from scheduler.formats.tables.table import Table

_KEYS = keywords("key,legend,codes,legende,légende,leyenda")
_NOBODY = keywords("-,--,.,/,?,x,0,n/a,none,nobody,vacant,unfilled,gap,open,tbc,tba,tbd")
_FIGURE = re.compile(r"[-+]?[\d.,:/ -]*(?:%|h|hrs|hours|days)?")
_BETWEEN_NAMES = re.compile(r"[;/&+\n]| and ")
_PLACE_OR_HOURS = re.compile(r" ?#?\d[\d:.apm -]*$", re.IGNORECASE)
_LONGEST_NAME = 300


class GridEntry(NamedTuple):
    """One code for one person on one day, and the cell that it came from."""

    name: str
    day: dt.date
    text: str
    row: int
    column: int


class RowGroup(NamedTuple):
    """Rows that stand under the same days. The `label_columns` say whose row each is."""

    rows: Sequence[int]
    days: Days
    label_columns: tuple[int, ...]

    def label(self, row: Sequence[str]) -> str:
        return " ".join(filter(None, (row[column] for column in self.label_columns)))

    def cells(self, row: Sequence[str]) -> list[str]:
        """Returns the row's filled cells under the days."""
        return [row[column] for column in self.days if row[column]]


class Labels:
    """Tells which person or duty a text names. `agent` and `duty` give None for any other text."""

    def __init__(self, agents: NameFinder, legend: Legend) -> None:
        self.agents, self.legend = agents, legend
        self.agent = cache(self._agent)
        self.duty = cache(self._duty)

    def names_in(self, cell: str) -> list[str]:
        """Splits a cell that lists people. The names are as they were written, and may be unknown."""
        if self.agent(cell):
            return [cell]
        if keyword(cell) in _NOBODY:
            return []
        names: list[str] = []
        for part in _BETWEEN_NAMES.split(cell):
            names += [part] if self.agent(part.strip()) else part.split(",")
        names = [name.strip() for name in names if name.strip()]
        return [name for name in names if self.agent(name) or keyword(name) not in _NOBODY]

    def has_agent(self, cell: str) -> bool:
        return any(map(self.agent, self.names_in(cell)))

    def _agent(self, text: str) -> str | None:
        """Returns the agent whom a text names, or None. It also reads "Lee, Ann" and "Ann Lee (0.8)"."""
        bare = re.sub(r" ?\([^()]*\)$", "", plain(text[:_LONGEST_NAME]))
        last, _, first = bare.partition(",") if "," in bare else bare.partition(" ")
        return self.agents.get(text) or self.agents.get(bare) or self.agents.get(f"{first.strip()} {last}")

    def _duty(self, text: str) -> str | None:
        """Gives the code in a label such as "Early", "Early 2" or "Early 08:00-16:00"."""
        codes = (text, _PLACE_OR_HOURS.sub("", plain(text[:_LONGEST_NAME])))
        return next((code for code in codes if code and self.legend.read(code)), None)


class PersonRows:
    """Reads a row for each person. `is_code` tells the cells that must not be lost from those of totals and notes."""

    def __init__(self, table: Table, labels: Labels, is_code: Callable[[str], bool]) -> None:
        self._table, self._labels, self._is_code = table, labels, is_code
        self._line = "column" if table.turned else "row"
        self.names: set[str] = set()  # those whose rows have been read

    def entries(self, block: RowGroup, keeping: bool) -> Iterator[GridEntry]:
        """Yields the filled cells. With `keeping`, a row may belong to someone who is not in the problem."""
        other_table = self._other_table(block)
        seen: dict[str, int] = {}
        in_key = False
        for r in (r for r in block.rows if r not in other_table):
            row = self._table.texts[r]
            label = block.label(row)
            name = self._labels.agent(label)
            if name is None:
                in_key = in_key or _begins_key(row)
                if in_key or self._is_no_person(row, block):
                    continue
                if not (keeping and label):
                    raise self._table.error(_unknown_person(label, self._labels), r, block.label_columns[0])
                name = label
            if seen.setdefault(name, r) != r:
                cause = f"{name} has a {self._line} already, {self._table.line(seen[name])}."
                raise self._table.error(cause, r, block.label_columns[0])
            self.names.add(name)
            self._warn_of_undated_code(r, block)
            yield from (
                GridEntry(name, day, row[column], r, column) for column, day in block.days.items() if row[column]
            )

    def _is_no_person(self, row: Sequence[str], block: RowGroup) -> bool:
        """Recognises a total, a note, a heading for a grade and a row of weekdays."""
        label = block.label(row)
        if "=" in label or not any(map(self._is_code, block.cells(row))):
            return True
        return names_the_days(row, block.days) or (not label and repeats_weekly(row, block.days))

    def _warn_of_undated_code(self, r: int, block: RowGroup) -> None:
        row = self._table.texts[r]
        for column in range(min(block.days), max(block.days)):
            if column not in block.days and self._is_code(row[column]) and not _FIGURE.fullmatch(row[column]):
                warn(f"{self._table.at(r, column)}: {shown(row[column])} has no date, and is left out.")
                return

    def _other_table(self, block: RowGroup) -> set[int]:
        """Returns the rows of tables that list the same people again, such as one of leave balances.

        Such a table follows a gap or a heading, and has no codes. A figure is not a code there, even if a shift has
        a number for its name.
        """
        texts = self._table.texts
        seen: set[str] = set()
        found: set[int] = set()
        for heading, run in self._runs_of_people(block):
            names = {self._labels.agent(block.label(texts[r])) or "" for r in run}
            cells = [cell for r in run for cell in block.cells(texts[r])]
            words = [cell for cell in cells if not _FIGURE.fullmatch(cell)]
            has_heading = heading is not None and not all(map(_FIGURE.fullmatch, block.cells(texts[heading])))
            is_figures = bool(cells) and not words and not any(map(self._labels.legend.read, set(cells) - {"0"}))
            is_again = bool(names & seen) or (bool(found) and is_figures)
            has_codes = any(map(self._is_code, words if has_heading else cells))
            if is_again and not has_codes:
                found.update(run if heading is None else [heading, *run])
                if words:
                    place = self._table.at(run[0], block.label_columns[0])
                    warn(f"{place}: a second table with the same names begins here, and is not read.")
            seen |= names
        return found

    def _runs_of_people(self, block: RowGroup) -> Iterator[tuple[int | None, list[int]]]:
        """Yields each run of adjacent rows of people, with the row before it if that could be a heading."""
        texts = self._table.texts
        heading: int | None = None
        run: list[int] = []
        for r in block.rows:
            is_person = self._labels.agent(block.label(texts[r])) is not None
            if run and (not is_person or r != run[-1] + 1):
                yield heading, run
                heading, run = None, []
            if is_person:
                run.append(r)
            else:
                cells = block.cells(texts[r])
                is_roster_row = bool(block.label(texts[r])) and all(map(self._labels.legend.read, cells))
                heading = None if is_roster_row and any(texts[r - 1]) else r
        if run:
            yield heading, run


class DutyRows:
    """Reads a row for each duty, such as Early or Leave, whose cells list the people."""

    def __init__(self, table: Table, labels: Labels) -> None:
        self._table, self._labels = table, labels
        self.names: set[str] = set()  # those who are named in a cell
        self._given: set[tuple[str, dt.date, str]] = set()

    def entries(self, block: RowGroup, keeping: bool) -> Iterator[GridEntry]:
        """Yields an entry for each name. A row with no label goes on with the duty just before it."""
        duty: str | None = None
        for r in block.rows:
            row = self._table.texts[r]
            label, cells = block.label(row), block.cells(row)
            if _begins_key(row):
                return
            if label or not any(self._table.texts[r - 1]):
                duty = self._labels.duty(label)
            if not any(map(self._labels.has_agent, cells)) and self._lists_nobody(row, block, duty):
                continue
            if duty is None:
                self._refuse_if_names(r, block)
            elif self._labels.legend.knows(duty):
                yield from self._people(r, duty, block, keeping)

    @staticmethod
    def _lists_nobody(row: Sequence[str], block: RowGroup, duty: str | None) -> bool:
        """Recognises totals and weekdays, which may stand under a label such as "Day"."""
        is_totals = all(map(_FIGURE.fullmatch, block.cells(row)))
        return duty is None or is_totals or names_the_days(row, block.days)

    def _refuse_if_names(self, r: int, block: RowGroup) -> None:
        """Raises InputError if a row with no known duty lists people. A remark that only mentions someone passes."""
        row = self._table.texts[r]
        lists = (self._labels.names_in(cell) for cell in block.cells(row))
        if any(names and all(map(self._labels.agent, names)) for names in lists):
            label = block.label(row)
            cause = self._labels.legend.unknown(label, "a shift") if label else "these names have no duty."
            raise self._table.error(cause, r, block.label_columns[0])

    def _people(self, r: int, duty: str, block: RowGroup, keeping: bool) -> Iterator[GridEntry]:
        for column, day in block.days.items():
            for written in self._labels.names_in(self._table.texts[r][column]):
                name = self._labels.agent(written)
                if name is None and not keeping:
                    raise self._table.error(_unknown_person(written, self._labels), r, column)
                name = name or written
                self.names.add(name)
                if (name, day, duty) not in self._given:  # a merged cell gives its name more than once
                    self._given.add((name, day, duty))
                    yield GridEntry(name, day, duty, r, column)


def _begins_key(row: Sequence[str]) -> bool:
    first = next(filter(None, row))
    return keyword(first.partition(":")[0]) in _KEYS


def _unknown_person(text: str, labels: Labels) -> str:
    if not text:
        return "these entries have no name."
    return f"{shown(text)} is not an agent of this problem.{did_you_mean(text, labels.agents.exact)}"
