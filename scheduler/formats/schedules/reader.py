"""Loads a schedule: JSON from any program, a table with a row per booking, or a roster as a grid."""

import datetime as dt
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from scheduler import limits
from scheduler.errors import InputError, KeyPath, shown
from scheduler.formats.files import read_bytes
from scheduler.formats.schedules.roster_grid import read_roster_grid
from scheduler.formats.sources.source import Source, validated
from scheduler.formats.spelling.dates import DateReader
from scheduler.formats.spelling.names import NameFinder
from scheduler.formats.spelling.numbers import read_number
from scheduler.formats.spelling.scan import scan
from scheduler.formats.spelling.words import fold
from scheduler.formats.structure import read_structure
from scheduler.formats.tables.table import Table
from scheduler.problem.clock import Clock
from scheduler.problem.schema import Problem
from scheduler.problem.statement import check_version
from scheduler.schedule import Piece, Schedule
from scheduler.search.identity import with_series_identities
from scheduler.verifier.timeline import read_time

_COLUMNS = {key: key for key in ("agent", "resource", "seat", "start", "end", "shift", "want")}
_COLUMNS |= {"who": "agent", "name": "agent", "person": "agent", "room": "resource", "where": "resource"}
_COLUMNS |= {"ward": "resource", "from": "start", "to": "end", "until": "end"}
_SHEETS = {"roster": 0, "bookings": 1}  # of a workbook that was written here
_NEEDED = {"agent", "resource", "start", "end"}


def load_schedule(
    path: str | os.PathLike[str],
    problem: Problem | None = None,
    *,
    keeping: bool = False,
    date_order: str | None = None,
    encoding: str | None = None,
) -> Schedule:
    """Reads a schedule from JSON, a table or a workbook, and returns it as a `Schedule`. It does not verify it.

    - Give the `problem` to read a roster's grid, or to save the schedule again.
    - With `keeping`, a grid may have rows for people who have left. Use it for the `keep` of `solve`.
    - `date_order` and `encoding` say how to read a table whose dates or characters are ambiguous.
    """
    path = Path(path)
    found = read_structure(read_bytes(path), path, encoding)
    if not isinstance(found, Source):
        tables = sorted(found, key=lambda table: _SHEETS.get(fold(table.name), len(_SHEETS)))
        if problem is not None and problem.is_roster and _booking_rows(tables[0]) is None:
            schedule = Schedule(pieces=tuple(read_roster_grid(tables[0], problem, keeping, date_order)))
            schedule._problem = problem
            return schedule
        found = _bookings(tables, problem, date_order)
    with found.placing_errors():
        schedule = _schedule(found.data)
        if problem is not None:
            _check_times(schedule.pieces, problem.clock)
            if schedule.verdict is None:
                # A table, or another program's file, has no calendar identities. It gets those that `solve` gives.
                pieces = with_series_identities(problem, schedule.pieces)
                schedule = schedule.model_copy(update={"pieces": tuple(pieces)})
            schedule._problem = problem
    return schedule


def _schedule(data: Any) -> Schedule:
    if not isinstance(data, dict):
        raise InputError(f"a schedule is a set of keys with `pieces` among them, and this is {shown(data)}.")
    check_version(data)
    if "pieces" not in data:
        kind = "a comparison" if "results" in data else "a problem" if "agents" in data else ""
        raise InputError(f"this is {kind}, not a schedule." if kind else "`pieces` is missing.")
    if isinstance(data["pieces"], list):
        limits.refuse_past(len(data["pieces"]), limits.MAX_PIECES, "pieces", ("pieces",))
        data = data | {"pieces": [_piece(piece, ("pieces", p)) for p, piece in enumerate(data["pieces"])]}
    while True:
        try:
            return validated(Schedule, data)
        except InputError as error:
            if not error.path or error.path[0] in ("pieces", "version"):
                raise
            # Another program may give the other keys meanings of its own, and only the pieces are judged.
            data = {key: value for key, value in data.items() if key != error.path[0]}


def _piece(data: Any, path: KeyPath) -> Piece:
    try:
        if isinstance(data, dict):
            data = data | {key: _time(data[key], key) for key in ("start", "end") if key in data}
        return validated(Piece, data)
    except InputError as error:
        raise InputError(error.cause, path=(*path, *error.path)) from None


def _time(value: Any, key: str) -> Any:
    if isinstance(value, str):
        try:
            return read_number(value)
        except ValueError:
            return value
    if isinstance(value, bool) or not isinstance(value, int | float) or not abs(value) <= limits.MAX_MAGNITUDE:
        raise InputError(f"this must be a finite number, or a date and time, not {shown(value)}.", path=(key,))
    return value


def _check_times(pieces: Sequence[Piece], clock: Clock) -> None:
    for p, piece in enumerate(pieces):
        start, end = (read_time(clock, getattr(piece, key), ("pieces", p, key)) for key in ("start", "end"))
        if end < start:
            raise InputError(f"the end, {piece.end}, is before the start, {piece.start}.", path=("pieces", p, "end"))


def _booking_rows(table: Table) -> tuple[int, dict[str, int]] | None:
    """Returns the row of headings and the column of each key, or None if the table is no list of bookings."""
    for r in table.filled_rows[:30]:
        columns = {_COLUMNS[fold(text)]: c for c, text in enumerate(table.texts[r]) if fold(text) in _COLUMNS}
        if set(columns) >= _NEEDED:
            return r, columns
    return None


def _names_in(problem: Problem) -> dict[str, NameFinder]:
    return {
        "agent": NameFinder(agent.name for agent in problem.agents),
        "resource": NameFinder(resource.name for resource in problem.resources),
        "shift": NameFinder(shift.name for resource in problem.resources for shift in resource.shifts),
    }


def _order_that_fits(starts: Sequence[str], period: Sequence[dt.date]) -> str | None:
    """Returns the one order, "dmy" or "mdy", that puts all these dates in the period, or else None.

    A spreadsheet saves dates again in its own order, so the order that was written is not known.
    """
    days = {(day.month, day.day) for day in period}
    written = {(date.first, date.second) for text in starts for date in scan(text).dates if date.separator}
    readings = {"mdy": written, "dmy": {(second, first) for first, second in written}}
    fitting = [order for order, read in readings.items() if read <= days]
    return fitting[0] if len(fitting) == 1 else None


def _bookings(tables: Sequence[Table], problem: Problem | None, date_order: str | None) -> Source:
    table, heading = next(((table, found) for table in tables if (found := _booking_rows(table))), (tables[0], None))
    if heading is None:
        cause = "a table of bookings needs the headings agent, resource, start and end. A grid goes with a roster."
        raise InputError(cause, table.source)
    top, columns = heading
    rows = [r for r in table.filled_rows if r > top and any(table.texts[r][columns[key]] for key in ("start", "end"))]
    if date_order is None and problem is not None:
        date_order = _order_that_fits([table.texts[r][columns["start"]] for r in rows], problem.clock.dates)
    dates, pieces = DateReader(date_order, table.all_texts), []
    known = _names_in(problem) if problem else {}
    has_dates = problem is not None and not problem.clock.is_plain
    for r in rows:
        piece: dict[str, Any] = {key: table.texts[r][c] for key, c in columns.items() if table.texts[r][c]}
        piece |= {key: names.find(piece[key]) for key, names in known.items() if key in piece}
        for key in ("start", "end", *piece.keys() & {"seat"}):
            cell = table.rows[r][columns[key]]
            try:
                piece[key] = read_number(piece[key]) if key == "seat" else dates.moment(cell, serials=has_dates)
            except ValueError as error:
                raise table.error(str(error), r, columns[key]) from None
        pieces.append(piece)

    def locate(path: KeyPath) -> str:
        return table.at(rows[int(path[1])], columns.get(str(path[-1]), 0)) if len(path) > 1 else table.place

    return Source({"pieces": pieces}, locate, shows_keys=False)
