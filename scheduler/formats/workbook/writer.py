"""Writes a problem as a workbook that explains itself: a hint above every column, drop-downs, and a grid of wishes."""

import datetime as dt
import io
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Any

import xlsxwriter

from scheduler import limits
from scheduler.formats.keys import glossary
from scheduler.formats.keys.shapes import Shape
from scheduler.formats.spelling.words import TOTALS, keyword
from scheduler.formats.tables.table import MAX_CELLS, column_letters
from scheduler.formats.workbook import layout, wording
from scheduler.formats.workbook.cells import EVERY_DAY, to_cell
from scheduler.formats.workbook.layout import Sheet, WorkbookColumn
from scheduler.formats.workbook.pen import DIVIDED, HEADING, HINT, INPUT, LABEL, SECTION, TEXT, Pen
from scheduler.formats.workbook.wish_grid import UNAVAILABLE, Filler, When, grid_columns
from scheduler.problem.demand import want_name
from scheduler.problem.rules.entry import RuleEntry
from scheduler.problem.rules.keys import RULES
from scheduler.problem.rules.policies import POLICY_KEYS
from scheduler.problem.rules.references import REFERENCES
from scheduler.problem.schema import Problem

Entry = dict[str, Any]

_HINTS, _HEADINGS, _FIRST = 2, 3, 4  # rows
_SPARE_ROWS, _CHECKED_ROWS = 12, 500
_LONGEST_TEXT = 30_000  # a cell holds 32,767 characters
# Columns that are offered only if the problem uses them.
_NOT_FOR_ROSTERS = {"open", "capacity", "seat", "contiguous"}
_NOT_FOR_ROSTERS |= {"wants", "members@agents", "needs", "has", "parts", "holidays", "calendar@closed"}
_NOT_FOR_ROSTERS |= {"pools", "want", "extra"}
_NOT_FOR_ROOMS = {"shifts", "shift", "day", "leave", "sick", "reserve", "legend", "requests", "demand"}
_RARE = {"in_step_with", "steps", "ramp", "under_cost", "over_cost", "step@agents", "gap@agents"}
_RARE |= {"refused", "history_from"}
_RARE |= {"held", "unmet", "envy", "step@resources", "min_block@resources"}


def workbook_bytes(problem: Problem, data: Entry, starter: bool) -> bytes:
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        book.set_properties({"created": dt.datetime(2000, 1, 1)})  # the same problem gives the same bytes
        book.set_size(2400, 1500)
        book.set_tab_ratio(85)
        _Writer(book, problem, data).write(starter)
    return buffer.getvalue()


def _may_have_rule(context: tuple[str, ...], entry: RuleEntry, is_roster: bool) -> bool:
    """Says whether a sheet may have this rule. `context` is the sheet's key, and is empty for the settings."""
    owner = {"agents": "agent", "resources": "resource"}.get("".join(context), "everyone")
    return entry.suits(is_roster) and owner in entry.owners and not (is_roster and owner == "resource")


def _at(entry: Entry, path: Sequence[str]) -> Any:
    for key in path[:-1]:
        entry = entry.get(key, {})
    return entry.get(path[-1])


def _chunks(text: str) -> Iterator[str]:
    while len(text) > _LONGEST_TEXT:
        cut = max(text.rfind(mark, 0, _LONGEST_TEXT) for mark in ("; ", ", "))
        yield text[:cut]
        text = text[cut + 2 :]
    yield text


class _Writer:
    def __init__(self, book: Any, problem: Problem, data: Entry) -> None:
        self._book, self._problem, self._data = book, problem, data
        self._is_roster = problem.is_roster
        self._cells = 0
        self._styles: dict[Any, Any] = {}

    def write(self, starter: bool) -> None:
        columns = grid_columns(self._problem)
        filler = Filler(self._problem, columns, spread=starter)
        wishes = {agent["name"]: filler.take(agent) for agent in self._data["agents"]}
        self._settings()
        for sheet in layout.sheets():
            if sheet.key == "preferences" and columns:
                self._grid(columns, wishes)
            rows = list(self._rows(sheet))
            if rows or self._is_offered(sheet.key, ()):
                self._sheet(sheet, rows)

    def _pen(self, name: str, title: str, introduction: str, rows: int, columns: int) -> Pen:
        self._cells += rows * columns
        limits.refuse_past(self._cells, MAX_CELLS, "cells in a workbook")
        return Pen(self._book, self._styles, name, title, introduction)

    def _is_offered(self, key: str, context: tuple[str, ...]) -> bool:
        if self._is_roster and context == ("fixed",) and key in ("start", "end"):
            return False
        if key in RULES and not _may_have_rule(context, RULES[key], self._is_roster):
            return False
        if context == ("policies",) and key in POLICY_KEYS and not POLICY_KEYS[key].suits(self._is_roster):
            return False
        unsuited = _NOT_FOR_ROSTERS if self._is_roster else _NOT_FOR_ROOMS
        return {key, f"{key}@{''.join(context)}"}.isdisjoint(unsuited | _RARE)

    def _settings(self) -> None:
        pen = self._pen(layout.SETTINGS, wording.title(self._is_roster), wording.STEPS[0], 40, 3)
        for r, step in enumerate(wording.STEPS[1:], start=2):
            pen.write(r, 0, step)
        r = len(wording.STEPS) + 2
        for c, (heading, width) in enumerate((("Setting", 26), ("Value", 26), ("What it means", 100))):
            pen.sheet.set_column(c, c, width)
            pen.write(r, c, heading, HEADING)
        shown = [c for c in layout.settings() if _at(self._data, c.path) is not None or self._is_offered(c.key, ())]
        for section, columns in groupby(shown, key=wording.section):
            r += 1
            for c, text in enumerate((section, "", "")):
                pen.write(r, c, text, SECTION)
            for column in columns:
                r += 1
                value = _at(self._data, column.path)
                value = column.default if value is None else value
                pen.write(r, 0, column.label(self._is_roster), LABEL)
                pen.write(r, 1, None if value is None else to_cell(value, column.shape), self._style(column))
                pen.write(r, 2, column.meaning, HINT | {"text_wrap": False, "indent": 1})
                self._check(pen, column, r, r, 1)

    def _rows(self, sheet: Sheet) -> Iterator[dict[WorkbookColumn, Any]]:
        entries = self._data.get(sheet.key, ())
        if sheet.is_mapping and entries:
            keys = [column.key for column in sheet.columns]
            entries = [dict(zip(keys, pair, strict=True)) for pair in entries.items()]
        own = [(None, entry) for entry in entries] if sheet.either or not sheet.owners else []
        owners = self._data[sheet.owners] if sheet.owners else ()
        owned = [(owner["name"], entry) for owner in owners for entry in owner.get(sheet.key, ())]
        if sheet.key == "preferences":
            owned += [(owner["name"], wish) for a, owner in enumerate(owners) for wish in self._wishes_of_wants(a)]
        for name, entry in own + owned:
            row = {}
            for column in sheet.columns:
                value = name if column.names_owner else _at(entry, column.path)
                if value is not None:
                    row[column] = to_cell(value, column.shape)
                elif column.key == "days" and not entry:
                    row[column] = EVERY_DAY  # an entry that says nothing means always
                elif column.default is not None:
                    row[column] = to_cell(column.default, column.shape)
            ends = {column.key: column for column in row if column.key in ("start", "end")}
            if len(ends) == 2 and type(row[ends["end"]]) is dt.date and isinstance(row[ends["start"]], dt.datetime):
                row[ends["end"]] = row[ends["end"]].isoformat()
            yield row

    def _wishes_of_wants(self, a: int) -> Iterator[Entry]:
        """Yields the preferences of one agent's wants, each with the name of its want."""
        for w, want in enumerate(self._data["agents"][a].get("wants", ())):
            for wish in want.get("preferences", ()):
                yield wish | {"want": want_name(self._problem.agents[a], w)}

    def _sheet(self, sheet: Sheet, rows: list[dict[WorkbookColumn, Any]]) -> None:
        slots: list[tuple[WorkbookColumn, int]] = []  # a column, and which part of a long text it holds
        for column in sheet.columns:
            parts = [
                len(list(_chunks(str(row[column])))) for row in rows if column in row and row[column] != column.default
            ]
            if parts or self._is_offered(column.key, column.context):
                slots += [(column, part) for part in range(max(parts, default=1))]
        title = sheet.title(self._is_roster)
        introduction = wording.introduction(sheet.key, self._is_roster) or glossary.meaning((sheet.key,))
        pen = self._pen(title, title, introduction, len(rows) + _FIRST, len(slots) + 1)
        for c, (column, part) in enumerate(slots):
            cells = [row.get(column) for row in rows]
            cells = [
                [*_chunks(cell), *[None] * part][part] if isinstance(cell, str) else None if part else cell
                for cell in cells
            ]
            style = self._style(column)
            pen.column(c, column.label(self._is_roster), cells, style)
            pen.write(_HINTS, c, wording.hint(column), HINT | DIVIDED)
            pen.write(_HEADINGS, c, column.label(self._is_roster), HEADING)
            pen.note(_HEADINGS, c, f"{wording.hint(column)}\nIn YAML and JSON: {'.'.join(column.path)}")
            for r, cell in enumerate(cells + [None] * _SPARE_ROWS, start=_FIRST):
                pen.write(r, c, cell, style)
            self._check(pen, column, _FIRST, _FIRST + len(rows) + _CHECKED_ROWS, c)
        pen.column(len(slots), layout.NOTES, [" " * 24], TEXT)
        pen.write(_HINTS, len(slots), "For yourself. Not read.", HINT | DIVIDED)
        pen.write(_HEADINGS, len(slots), layout.NOTES, HEADING)
        for r, row in enumerate(rows + [{}] * _SPARE_ROWS, start=_FIRST):
            is_total = any(column.shape.kind == "name" and keyword(cell) in TOTALS for column, cell in row.items())
            pen.write(r, len(slots), "A name, not a sum." if is_total else None, TEXT)
        pen.sheet.set_row(_HINTS, 52)
        pen.sheet.set_row(_HEADINGS, 32)
        pen.sheet.freeze_panes(_FIRST, 1)

    def _style(self, column: WorkbookColumn) -> dict[str, Any]:
        """Returns a column's style. Text is marked as such, or a spreadsheet would make 7 of 007 and a date of 3-4."""
        is_text = column.shape.kind in ("name", "text", "mapping", "list") and column.shape.item_kind != "day"
        return TEXT if is_text else INPUT

    def _names_on(self, key: str) -> str | None:
        sheet = next((sheet for sheet in layout.sheets() if sheet.key == key), None)
        if sheet is None or not self._is_offered(key, ()):
            return None
        letter = column_letters(sheet.owners is not None)
        last = _FIRST + sum(1 for _ in self._rows(sheet)) + _CHECKED_ROWS
        return f"='{sheet.title(self._is_roster)}'!${letter}${_FIRST + 1}:${letter}${last}"

    def _check(self, pen: Pen, column: WorkbookColumn, top: int, bottom: int, c: int) -> None:
        shape, bounds = column.shape, dict(column.shape.bounds)
        rule: dict[str, Any] | None = None
        if shape.kind in ("choice", "flag"):
            rule = {"validate": "list", "source": list(shape.choices) or ["yes", "no"]}
        elif shape.kind == "name" and column.key in REFERENCES and (names := self._names_on(REFERENCES[column.key])):
            rule = {"validate": "list", "source": names, "error_type": "warning", "error_message": wording.UNLISTED}
        elif offers := wording.offers(column):
            rule = {"validate": "list", "source": offers, "show_error": False}
        elif shape.kind in ("count", "number"):
            least = bounds.get("ge", -limits.MAX_MAGNITUDE)
            rule = {"validate": "integer" if shape.kind == "count" else "decimal", "criteria": ">=", "value": least}
            rule["error_message"] = f"This takes a {'whole ' * (shape.kind == 'count')}number. {column.meaning}"
        if rule:
            pen.sheet.data_validation(top, c, bottom, c, rule)

    def _grid(self, columns: Sequence[When], wishes: dict[str, dict[int, Any]]) -> None:
        first, second = wording.grid_introduction(self._is_roster)
        pen = self._pen(layout.WISHES, layout.WISHES, first, len(wishes) + 8, len(columns) + 1)
        pen.write(2, 0, second, HINT | {"text_wrap": False, "font_size": 11})
        headings: dict[str, list[str | None]] = {"Shift": [column.shift for column in columns]}
        if not self._is_roster:
            times = [f"{column.start} – {column.end}" if column.start else "Any time" for column in columns]
            headings = {"Time": list(times), "Room": [column.resource for column in columns]}
        top = 4
        body = top + len(headings) + 2
        centred = HEADING | {"align": "center"}
        rows: dict[str, list[str | None]] = {"Day": [], **headings, "Name": [None] * len(columns)}
        starts = set()
        for day, run in groupby(enumerate(columns, start=1), key=lambda numbered: numbered[1].day):
            left, *rest = (c for c, _ in run)
            starts.add(left)
            if rest:
                pen.sheet.merge_range(top, left, top, rest[-1], "", pen.format(centred))
            pen.write(top, left, EVERY_DAY if day is None else to_cell(day, Shape("day")), centred, "ddd d mmm yyyy")
            for c in (left, *rest):
                words = [
                    word for texts in headings.values() for word in (texts[c - 1] or "").replace("-", "- ").split()
                ]
                pen.sheet.set_column(c, c, min(20, max(6.5, 17 / (len(rest) + 1), *(len(word) + 2 for word in words))))
        for r, (label, texts) in enumerate(rows.items(), start=top):
            pen.write(r, 0, label, SECTION if label == "Name" else HEADING)
            for c, text in enumerate(texts, start=1):
                pen.write(r, c, text, SECTION if label == "Name" else centred | {"bold": False})
        pen.sheet.set_row(top + 1, 34)
        pen.sheet.set_column(0, 0, min(40, max(16, *(len(name) + 2 for name in wishes))))
        plain = INPUT | {"align": "center"}
        divided = plain | {"left": 1, "left_color": "#55606E"}
        for r, (name, cells) in enumerate([*wishes.items(), *[(None, {})] * _SPARE_ROWS], start=body):
            pen.write(r, 0, name, TEXT)
            for c in range(1, len(columns) + 1):
                value = cells.get(c - 1)
                cell = value if value in (None, UNAVAILABLE) else to_cell(value, Shape("number"))
                pen.write(r, c, cell, divided if c in starts else plain)
        bottom = body + len(wishes) + _CHECKED_ROWS
        self._check(pen, WorkbookColumn(("agent",), Shape("name")), body, bottom, 0)
        pen.sheet.data_validation(
            body, 1, bottom, len(columns), {"validate": "list", "source": wording.WISH_VALUES, "show_error": False}
        )
        pen.shade_wishes(body, bottom, len(columns))
        pen.sheet.freeze_panes(body, 1)
        pen.sheet.fit_to_pages(1 + len(columns) // 24, 0)
        pen.sheet.repeat_columns(0)
