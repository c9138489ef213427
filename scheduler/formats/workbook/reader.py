"""Reads a filled-in workbook. Sheets and columns are found by their names, in any order and under any title."""

import datetime as dt
import re
from collections.abc import Sequence
from typing import Any

from scheduler.errors import InputError, KeyPath, did_you_mean, shown, warn
from scheduler.formats.polls import terms
from scheduler.formats.sources.source import Source
from scheduler.formats.spelling.names import NameFinder
from scheduler.formats.spelling.scan import cell_text
from scheduler.formats.spelling.words import TOTALS, keyword
from scheduler.formats.tables.table import Table
from scheduler.formats.workbook import layout
from scheduler.formats.workbook.cells import from_cell
from scheduler.formats.workbook.layout import Sheet, WorkbookColumn, spelling
from scheduler.formats.workbook.wish_reader import Cells, read_wish_grid
from scheduler.problem.wants import default_name

Entry = dict[str, Any]

_ROWS_SEARCHED = 50
# An older workbook may have sheets of its owner's under these names.
_LATER_SHEETS = ("policies", "groups", "legend", "sick", "wants", "pools", "requests", "demand")
# A ward's own sheets of these names are common, and share some headings with ours. Ours always have this key's column.
_TELLING_COLUMNS = {"requests": "days", "demand": "need"}


def is_problem_workbook(tables: Sequence[Table]) -> bool:
    names = {spelling(table.name) for table in tables}
    own = [sheet.spellings for sheet in layout.sheets() if sheet.key not in _LATER_SHEETS]
    own += [{spelling(layout.SETTINGS)}, {spelling(layout.WISHES)}]
    found = [bool(names & spellings) for spellings in own]
    return sum(found) >= 3 or (found[0] and found[1])


def read_workbook(tables: Sequence[Table], with_request_sheet: bool = False) -> Source:
    """Returns the problem that the sheets state.

    With `with_request_sheet`, a ward's own sheet of requests is read elsewhere, so it gets no warning here.
    """
    if with_request_sheet:
        requests = next(sheet for sheet in layout.sheets() if sheet.key == "requests")
        tables = [table for table in tables if "request" not in spelling(table.name) or _has_headings(table, requests)]
    reader = _Reader(tables)
    return Source(reader.data, reader.locate, shows_keys=False)


def _has_headings(table: Table, sheet: Sheet) -> bool:
    """Says whether some row of the table holds this sheet's headings, so that it is not one of the owner's own."""
    telling = _TELLING_COLUMNS.get(sheet.key)
    for r in table.filled_rows[:_ROWS_SEARCHED]:
        row = {spelling(text) for text in table.texts[r] if text}
        keys = [column.key for column in sheet.columns if not row.isdisjoint(column.spellings)]
        is_ours = telling is None or (telling in keys and 2 * len(keys) >= len(row))
        if len(keys) >= 2 and is_ours:
            return True
    return False


class _Reader:
    def __init__(self, tables: Sequence[Table]) -> None:
        self.data: Entry = {}
        self._source = tables[0].source
        self._unread = list(tables)
        self._places: dict[KeyPath, tuple[Table, Cells]] = {}
        self._owners: dict[str, tuple[Table, NameFinder, dict[str, int]]] = {}
        self._has_clock = False
        self._is_older = False
        if settings := self._take({spelling(layout.SETTINGS)}):
            self._read_settings(settings)
        self._has_clock = "period" in self.data or "timezone" in self.data
        wishes = self._take({spelling(layout.WISHES)})
        self._pass_over_own_sheets()
        for sheet in layout.sheets():
            if sheet.key == "preferences" and wishes and wishes.filled_rows:
                self._read_wishes(wishes, sheet)
            if table := self._take(self._names_of(sheet)):
                self._read_sheet(table, sheet)
            elif sheet.key in ("agents", "resources"):
                either = " or ".join(dict.fromkeys((sheet.title(False), sheet.title(True))))
                raise InputError(f"there is no sheet named {either}.", self._source)
        titles = [
            layout.SETTINGS,
            layout.WISHES,
            *(sheet.title(kind) for sheet in layout.sheets() for kind in (False, True)),
        ]
        for table in self._unread:
            begun = [title for title in titles if set(spelling(title).split()) <= set(spelling(table.name).split())]
            hint = did_you_mean(begun[0] if begun else table.name, titles)
            if hint and table.filled_rows and keyword(table.name) not in terms.COMMENTS:
                warn(f"{table.place} is not read, since no sheet has that name.{hint}")

    def locate(self, path: KeyPath) -> str:
        for length in range(len(path), -1, -1):
            if path[:length] in self._places:
                table, cells = self._places[path[:length]]
                rest = path[length:]
                for known in (rest[:keys] for keys in range(len(rest), -1, -1)):
                    if known in cells:
                        return table.at(*cells[known])
                if length or not path or path[0] not in ("agents", "resources"):
                    return table.place
        return self._source

    def _pass_over_own_sheets(self) -> None:
        present = set()
        for sheet in layout.sheets():
            for table in [table for table in self._unread if spelling(table.name) in sheet.spellings]:
                if sheet.key in _LATER_SHEETS and table.filled_rows and not _has_headings(table, sheet):
                    labels = ", ".join(column.label(False) for column in sheet.columns[:4])
                    warn(f"{table.place} is not read, since no row holds its headings: {labels}.")
                    self._unread.remove(table)
                else:
                    present.add(sheet.key)
        self._is_older = present.isdisjoint(("unavailable", "policies", "sick"))

    def _names_of(self, sheet: Sheet) -> set[str]:
        """Returns the names that this sheet may have. In an older workbook, Leave was another name for Away."""
        leave = {spelling("leave")}
        if self._is_older and sheet.key == "leave":
            return sheet.spellings - leave
        return sheet.spellings | leave if self._is_older and sheet.key == "unavailable" else sheet.spellings

    def _take(self, spellings: set[str]) -> Table | None:
        found = [table for table in self._unread if spelling(table.name) in spellings]
        if len(found) > 1:
            raise InputError(
                f"the sheets {found[0].name} and {found[1].name} are for the same thing. Keep one.", self._source
            )
        self._unread = [table for table in self._unread if spelling(table.name) not in spellings]
        return found[0].unmerged(across=False) if found else None

    def _put(self, entry: Entry, column: WorkbookColumn, table: Table, r: int, columns: Sequence[int]) -> None:
        """Reads one key of row `r` into the entry. A long list goes on in further `columns` under the same heading."""
        filled = [c for c in columns if table.texts[r][c]]
        if not filled:
            return
        cell = table.rows[r][filled[0]] if len(filled) == 1 else "; ".join(table.texts[r][c] for c in filled)
        for key in column.path[:-1]:
            entry = entry.setdefault(key, {})
        try:
            entry[column.key] = from_cell(cell, column.shape, self._has_clock)
        except ValueError as error:
            raise table.error(str(error), r, filled[0]) from None

    def _read_settings(self, table: Table) -> None:
        known = {word: column for column in layout.settings() for word in column.spellings}
        labels = [
            (r, c) for r in table.filled_rows for c, text in enumerate(table.texts[r][:10]) if spelling(text) in known
        ]
        if not labels:
            return
        first, left = labels[0]
        above = ((r, c) for r in range(first) for c, text in enumerate(table.texts[r]) if spelling(text) == "value")
        top, right = next(above, (first - 1, left + 1))
        cells: Cells = {}
        for r in range(top + 1, len(table.rows)) if right < table.width else ():
            text = table.texts[r][left]
            column = known.get(spelling(text))
            if column is None and text and table.texts[r][right]:
                hint = did_you_mean(text, [column.label(False) for column in layout.settings()])
                raise table.error(f"{shown(text)} is not a setting.{hint}", r, left)
            if column is not None:
                if column.path in cells:
                    raise table.error(f"{shown(text)} is set already, in row {cells[column.path][0] + 1}.", r, left)
                cells[column.path] = (r, right)
                self._put(self.data, column, table, r, [right])
        self._places[()] = (table, cells | {path[:1]: cell for path, cell in cells.items() if path[0] == "period"})

    def _heading(self, table: Table, sheet: Sheet) -> tuple[int, dict[WorkbookColumn, list[int]]]:
        """Returns the row of headings, and where each known column is."""
        known = {word: column for column in sheet.columns for word in column.spellings}
        for column in sheet.columns:  # a label outranks another column's other word
            known[spelling(column.label(False))] = column

        def meant(text: str) -> WorkbookColumn | None:
            return known.get(spelling(text)) or known.get(spelling(re.sub(r"\s*\(.*\)$", "", text[:100])))

        rows = table.filled_rows[:_ROWS_SEARCHED]
        top = max(rows, key=lambda r: len({meant(text) for text in table.texts[r]} - {None}))
        found: dict[WorkbookColumn, list[int]] = {}
        unknown = []
        for c, text in enumerate(table.texts[top]):
            if (column_meant := meant(text)) is None:
                unknown.append(c)
            elif column_meant in found and column_meant.shape.kind != "list":
                raise table.error(f"there is a column {shown(text)} already.", top, c)
            else:
                found.setdefault(column_meant, []).append(c)
        labels = [column.label(False) for column in sheet.columns]
        if not found:
            raise InputError(f"no row holds this sheet's headings: {', '.join(labels[:6])}.", table.place)
        for c in unknown:
            text = table.texts[top][c]
            if keyword(text) in terms.COMMENTS | TOTALS or not any(row[c] for row in table.texts[top + 1 :]):
                continue
            missing = [column.label(False) for column in sheet.columns if column not in found]
            if hint := did_you_mean(text, missing):
                raise table.error(f"{shown(text)} is not a column of this sheet.{hint}", top, c)
            warn(f"{table.at(top, c)}: the column {shown(text)} is not one of this sheet's, and is left out.")
        return top, found

    def _read_sheet(self, table: Table, sheet: Sheet) -> None:
        if sheet.owners is None:
            self._places[sheet.key,] = (table, {})
        if table.filled_rows:
            top, columns = self._heading(table, sheet)
            for r in table.filled_rows:
                if r > top and not self._is_aside(table, r, top, columns):
                    self._read_row(table, sheet, r, columns)
        if sheet.key in ("agents", "resources"):
            if not self.data.get(sheet.key):
                raise InputError("this sheet needs at least one row below its headings.", table.place)
            for index, entry in enumerate(self.data[sheet.key]):
                if "name" not in entry:
                    raise InputError("this row has no name.", self.locate((sheet.key, index, "name")))
                entry["name"] = table.texts[(cell := self._places[sheet.key, index][1]["name",])[0]][cell[1]]
            numbers = {entry["name"]: index for index, entry in enumerate(self.data[sheet.key])}
            self._owners[sheet.key] = (table, NameFinder(numbers), numbers)

    def _is_aside(self, table: Table, r: int, top: int, columns: dict[WorkbookColumn, list[int]]) -> bool:
        """Says whether a row is to be passed over: it is empty, has totals, or gives the headings again."""
        texts = [table.texts[r][c] for found in columns.values() for c in found if table.texts[r][c]]
        if table.texts[r] == table.texts[top] or not texts:
            return True
        # Sums are numbers alone. The writer adds a note to the row of anyone who is really called Total.
        words = [text for text in table.texts[r] if not re.fullmatch(r"[-\d.,:]*", text)]
        return len(words) == 1 and keyword(words[0]) in TOTALS and not self._is_named(words[0])

    def _is_named(self, name: str) -> bool:
        return any(name in numbers for _, _, numbers in self._owners.values())

    def _read_row(self, table: Table, sheet: Sheet, r: int, columns: dict[WorkbookColumn, list[int]]) -> None:
        entry: Entry = {}
        cells: Cells = {column.path: (r, found[0]) for column, found in columns.items()}
        cells[()] = min(cells.values())
        owner = next((found[0] for column, found in columns.items() if column.names_owner), None)
        for column, found in columns.items():
            if not column.names_owner:
                self._put(entry, column, table, r, found)
        start, end = entry.get("start"), entry.get("end")
        if isinstance(start, dt.datetime) and start.year > 1900 and type(end) is dt.date:
            before = end - dt.timedelta(days=1)
            cause = f"this could be the start or the end of {end}. Write {before}T24:00 or {end}T24:00."
            raise table.error(cause, *cells["end",])
        if start is not None and not isinstance(start, str) and cell_text(start) == "24:00":
            raise table.error("a 1 in this cell counts as 24:00. Write 00:00, 01:00 or 13:00.", *cells["start",])
        name = "" if owner is None else table.texts[r][owner]
        if not entry:
            if name:
                warn(f"{table.at(r, owner or 0)}: this row holds only a name, and is left out. Add its days or times.")
            return
        if sheet.is_mapping:
            self._add_key(sheet, entry, table, cells)
        elif sheet.owners is None or (sheet.either and not name):
            self._append((), self.data, sheet.key, entry, table, cells)
        else:
            index = self._owner(sheet.owners, name, table, r, owner or 0)
            path: KeyPath = (sheet.owners, index)
            holder = self.data[sheet.owners][index]
            if any(column.names_want for column in columns) and "want" in entry:
                w = self._want(holder, cell_text(entry.pop("want")).strip(), table, cells["want",])
                path, holder = (*path, "wants", w), holder["wants"][w]
            self._append(path, holder, sheet.key, entry, table, cells)

    def _want(self, agent: Entry, name: str, table: Table, cell: tuple[int, int]) -> int:
        """Returns the number of the agent's want that has this name."""
        wants = agent.get("wants", [])
        names = [cell_text(want.get("name", "")).strip() or default_name(w, len(wants)) for w, want in enumerate(wants)]
        if (found := NameFinder(names).find(name)) in names:
            return names.index(found)
        cause = f"{shown(name)} is not a meeting of {agent['name']} on the sheet Wants.{did_you_mean(name, names)}"
        raise table.error(cause, *cell)

    def _add_key(self, sheet: Sheet, entry: Entry, table: Table, cells: Cells) -> None:
        name, value = sheet.columns
        if name.key not in entry:
            raise table.error(f"this row has nothing under {name.label(False)}.", *cells[()])
        key, mapping = cell_text(entry[name.key]).strip(), self.data.setdefault(sheet.key, {})
        if key in mapping:
            raise table.error(f"{shown(key)} has a row already.", *cells[name.path])
        mapping[key] = entry.get(value.key, [] if value.shape.kind == "list" else None)
        self._places[sheet.key, key] = (table, {(): cells.get(value.path, cells[()])})

    def _owner(self, owners: str, name: str, table: Table, r: int, column: int) -> int:
        listed, names, numbers = self._owners[owners]
        if not name and owners == "resources" and len(numbers) == 1:
            return 0
        if names.find(name) in numbers:
            return numbers[names.find(name)]
        cause = f"{shown(name)} is not on the sheet {listed.name}.{did_you_mean(name, numbers)}"
        raise table.error(cause if name else f"this row needs a name from the sheet {listed.name}.", r, column)

    def _append(self, path: KeyPath, holder: Entry, key: str, entry: Entry, table: Table, cells: Cells) -> None:
        entries = holder.setdefault(key, [])
        self._places[*path, key, len(entries)] = (table, cells)
        entries.append(entry)

    def _read_wishes(self, table: Table, as_list: Sheet) -> None:
        grid = read_wish_grid(table)
        if grid is None:
            self._read_sheet(table, as_list)
            return
        seen: dict[int, int] = {}
        for r in grid.rows:
            name = table.texts[r][grid.names]
            if keyword(name) in TOTALS and not self._is_named(name):
                continue
            for key, entry, cells in grid.entries(r):
                index = self._owner("agents", name, table, r, grid.names)
                if seen.setdefault(index, r) != r:
                    raise table.error(f"{name} has a row already, row {seen[index] + 1}.", r, grid.names)
                self._append(("agents", index), self.data["agents"][index], key, entry, table, cells)
