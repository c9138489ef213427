"""Adds a ward's own sheet of requests to its problem: a code for each person and day."""

import datetime as dt
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from scheduler.errors import InputError, shown, warn
from scheduler.formats.schedules.cell_requests import CellRequests
from scheduler.formats.schedules.day_grid import DayGrid, read_day_grid
from scheduler.formats.schedules.grid_rows import GridEntry
from scheduler.formats.schedules.legend import ABSENCES, WORKED, Legend, Meaning, Reading
from scheduler.formats.sources.options import ReadingOptions
from scheduler.formats.sources.source import Source, validated
from scheduler.formats.spelling.words import fold, plain
from scheduler.formats.structure import read_structure
from scheduler.formats.tables.table import Table, sheets_to_read
from scheduler.problem.schema import Agent, Problem

REQUEST_VALUE = 3.0  # outweighs a standing wish of 1 or 2

_CROSSES = ("x", "×", "✗", "✘", "❌")

_Absence = tuple[str, tuple[str, str] | None]  # the key, such as leave, and the hours if it is not the whole day
_PersonDay = tuple[str, dt.date]


def with_requests(problem: Problem, content: bytes, name: str, options: ReadingOptions) -> Problem:
    """Returns the problem with the sheet's leave, absences, fixed shifts and wishes.

    A wish becomes a request. It also follows the problem's own preferences, and so overrides them on its day.
    """
    if not problem.is_roster:
        raise InputError("a sheet of requests goes with a ward's shifts, and this problem has none.", name)
    tables = read_structure(content, Path(name), options.encoding)
    if isinstance(tables, Source):
        raise InputError("a sheet of requests is a CSV file or a workbook, with a code for each person and day.", name)
    requests = _Requests(problem)
    grids = _grids(sheets_to_read(tables, options.sheet), problem, options.date_order, requests)
    days: set[dt.date] = set()
    for grid in grids:
        for entry in grid.entries():
            requests.add(entry, grid.table)
        if not days.isdisjoint(grid.days):
            sheets = ", ".join(grid.table.name for grid in grids)
            raise InputError(f"the sheets {sheets} hold some of the same days. Choose one with --sheet.", name)
        days |= grid.days
    if missing := grids[0].missing_days(days):
        warn(f"{name} has {missing}, taken to have no requests.")
    with Source(None, lambda _: name, shows_keys=False).placing_errors():
        return requests.added()


def _grids(tables: Sequence[Table], problem: Problem, date_order: str | None, requests: "_Requests") -> list[DayGrid]:
    """Returns the sheets that have days of the period. If some have "request" in their name, it returns only those."""
    grids, faults = [], []
    for table in tables:
        try:
            grids.append(read_day_grid(table, problem, requests.legend, requests.knows, date_order, is_roster=False))
        except InputError as fault:
            faults.append((sum(map(bool, table.all_texts())), fault))
    if not grids:
        raise max(faults, key=lambda fault: fault[0])[1]
    return [grid for grid in grids if "request" in fold(grid.table.name)] or grids


class _Requests:
    def __init__(self, problem: Problem) -> None:
        self._problem, self.legend = problem, Legend(problem)
        self._wishes: dict[str, dict[tuple[str, str, int], list[str]]] = defaultdict(lambda: defaultdict(list))
        self._away: dict[str, dict[_Absence, list[str]]] = defaultdict(lambda: defaultdict(list))
        self._fixed: list[dict[str, Any]] = []
        self._requests = CellRequests(problem)
        self._warned: set[str] = set()
        self._working: set[_PersonDay] = set()
        self._wholly_away: set[_PersonDay] = set()

    def knows(self, cell: str) -> bool:
        cell, _ = self._unstarred(cell)
        return self.legend.knows(cell) or fold(cell) in _CROSSES

    def _unstarred(self, cell: str) -> tuple[str, bool]:
        """Returns a cell's code, and whether a mark after it gives it high priority, as in "OFF!"."""
        text = plain(cell)
        code = text.rstrip(" !")
        is_high = bool(code) and text.endswith("!") and self.legend.read(cell) is None
        return (code, True) if is_high else (cell, False)

    def add(self, entry: GridEntry, table: Table) -> None:
        place = table.at(entry.row, entry.column)
        text, is_high = self._unstarred(entry.text)
        wanted: set[str] = set()
        avoided: set[str] = set()
        for meaning in self._meanings(entry._replace(text=text), place):
            self._refuse_work_while_away(entry, meaning, place)
            kind, running = meaning.kind, self._running(meaning, entry.day)
            if kind in ABSENCES:
                self._away[entry.name][kind, meaning.hours].append(entry.day.isoformat())
            elif kind == "must":
                if len(running) != 1:
                    raise InputError(f"{shown(entry.text)} must be one shift that runs on {entry.day}.", place)
                ward, shift = running[0]
                self._fixed.append({"agent": entry.name, "resource": ward, "shift": shift, "day": entry.day})
            elif kind == "shift" and not running:
                self._warn_once(
                    "no shift", f"{place}: {shown(entry.text)} does not run on {entry.day}, and is left out."
                )
            elif kind != "nothing":
                for ward, shift in running:
                    self._wishes[entry.name][ward, shift, 1 if kind == "shift" else -1].append(entry.day.isoformat())
                    (wanted if kind == "shift" else avoided).add(shift)
        if (wanted or avoided) and self._requests.is_stated(entry.name, entry.day):
            cause = f"{entry.name} has a request for {entry.day} in the problem, which stands in place of the sheet's."
            self._warn_once("stated", f"{place}: {cause}")
        else:
            self._requests.add(entry.name, entry.day, wanted, avoided, is_high)

    def _refuse_work_while_away(self, entry: GridEntry, meaning: Meaning, place: str) -> None:
        """Raises InputError if someone asks both for a shift and for that whole day away, in one cell or in two."""
        key = entry.name, entry.day
        if meaning.kind in WORKED:
            self._working.add(key)
        elif meaning.kind in ABSENCES and meaning.hours is None:
            self._wholly_away.add(key)
        if key in self._working and key in self._wholly_away:
            cause = f"{entry.name} asks for a shift and for the whole day away on {entry.day}."
            raise InputError(f"{cause} For a part of the day, write AL 13:00-18:00.", place)

    def _running(self, meaning: Meaning, day: dt.date) -> list[tuple[str, str]]:
        """Returns the wards and shifts of the meaning that run on the day, and in its hours if it has any."""
        timetable = self._problem.timetable
        slots = {pair: s for pair in meaning.shifts if (s := timetable.find(*pair, day)) is not None}
        if meaning.hours is None:
            return list(slots)
        touched = set(timetable.touched(self._problem.clock.on(day, *meaning.hours)))
        return [pair for pair, s in slots.items() if s in touched]

    def added(self) -> Problem:
        problem = self._problem
        data = {key: getattr(problem, key) for key in problem.model_fields_set}
        data["agents"] = [self._agent(agent) for agent in problem.agents]
        data["groups"] = self._requests.groups
        if self._fixed:
            data["fixed"] = [*problem.fixed, *self._fixed]
        return validated(Problem, data)

    def _agent(self, agent: Agent) -> dict[str, Any]:
        data = {key: getattr(agent, key) for key in agent.model_fields_set}
        value = max([REQUEST_VALUE, *(abs(wish.value or 0) for wish in agent.preferences if wish.shift)])
        has_wards = len(self._problem.resources) > 1
        # Where shifts overlap a later wish overrides an earlier one, so what is asked for comes last.
        for (ward, shift, sign), days in sorted(self._wishes[agent.name].items(), key=lambda item: item[0][2]):
            wish = {"shift": shift, "days": days, "value": sign * value} | ({"resource": ward} if has_wards else {})
            data["preferences"] = [*data.get("preferences", ()), wish]
        data["requests"] = self._requests.of(agent)
        for (key, hours), days in self._away[agent.name].items():
            times = {"start": hours[0], "end": hours[1]} if hours else {}
            data[key] = [*data.get(key, ()), {"days": days, **times}]
        return data

    def _meanings(self, entry: GridEntry, place: str) -> Sequence[Meaning]:
        if reading := self.legend.read(entry.text):
            return self._settled(reading, entry.text, place)
        if fold(entry.text) not in _CROSSES:
            raise InputError(self.legend.unknown(entry.text, "a shift, a day off, leave or study"), place)
        advice = f"Say so, or otherwise, in the problem: legend: {{{entry.text}: off}}, or unavailable, or work."
        self._warn_once("cross", f"{place}: {shown(entry.text)} is read as a wish for the day off. {advice}")
        return [self.legend.day_off]

    def _settled(self, reading: Reading, text: str, place: str) -> Sequence[Meaning]:
        """Returns the meanings to apply. One side of a choice, such as the leave in E/AL, cannot be a hard rule."""
        meanings = reading.meanings
        absences = [meaning for meaning in meanings if meaning.kind in ABSENCES and meaning.hours is None]
        asks_to_work = any(meaning.kind in WORKED for meaning in meanings)
        if not reading.is_choice:
            if sum(meaning.kind == "shift" for meaning in meanings) > 1:
                cause = "becomes one request, which any one of its shifts grants. To fix a shift, write must before it."
                self._warn_once("several", f"{place}: {shown(text)} {cause}")
            return meanings
        bars_some_shifts = any(m.kind == "not" and m.shifts != self.legend.day_off.shifts for m in meanings)
        hard = [meaning for meaning in meanings if meaning in absences or meaning.kind == "must"]
        if not hard or not (asks_to_work or bars_some_shifts):
            return meanings
        cause = "is a choice, so it is read as a wish. No leave, absence or fixed shift is entered for it."
        warn(f"{place}: {shown(text)} {cause}")
        wishes = [meaning for meaning in meanings if meaning not in hard]
        wishes += [meaning._replace(kind="shift") for meaning in hard if meaning.kind == "must"]
        return [*wishes, self.legend.day_off] if absences and asks_to_work else wishes

    def _warn_once(self, about: str, message: str) -> None:
        if about not in self._warned:
            self._warned.add(about)
            warn(message)
