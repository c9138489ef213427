"""Reads a person's entries as marks on the grid, and paints marks back. Entries that a stroke misses are kept."""

from collections import Counter
from collections.abc import Collection
from typing import Any, Literal

import numpy as np

from scheduler.errors import InputError
from scheduler.problem.schema import Absence, Agent, Preference
from scheduler.web.wishes.grid import Bools, Cell, Grid, is_weekly

Brush = Literal["want", "fine", "rather-not", "cannot"]
Entries = list[dict[str, Any]]

# `never` is "cannot" by a weekly habit, and `away` is leave or sickness. Neither can be painted over on one date.
MARK_WORDS = {
    "want": "Want",
    "fine": "Fine",
    "rather-not": "Rather not",
    "cannot": "Cannot",
    "never": "Cannot, every week",
    "away": "Away",
}
_STRENGTH = 2  # of a wish for or against a shift
_TIMES_AS_MUCH = 3  # what wanted time is worth, against time that is fine


class Marks:
    def __init__(self, grid: Grid, agent: Agent) -> None:
        self.grid = grid
        self.agent = agent
        self.fine = self._fine()
        self._values = self._painted(weekly=False)
        self._weekly_values = self._painted(weekly=True)
        absences = [absence for absence in agent.unavailable if self._is_general(absence)]
        self._never = self._any([absence for absence in absences if is_weekly(absence)])
        self._cannot = self._any([absence for absence in absences if not is_weekly(absence)])
        self._away = self._any(list(agent.leave))
        for start, end in (interval for span in agent.sick for interval in grid.clock.intervals(span)):
            self._away |= (start <= grid.starts) & (grid.starts < end)

    def of(self, cell: Cell) -> str:
        if cell.is_weekly:
            positions = self.grid.habits[cell]
            return "cannot" if self._never[positions].any() else self._word(self._weekly_values[positions[0]])
        position = self.grid.positions[cell]
        for mark, covered in (("away", self._away), ("never", self._never), ("cannot", self._cannot)):
            if covered[position]:
                return mark
        return self._word(self._values[position])

    def by_key(self) -> dict[str, str]:
        return {cell.key: self.of(cell) for cell in (*self.grid.habits, *self.grid.dated)}

    @property
    def has_dated_marks(self) -> bool:
        return not all(map(is_weekly, (*self.agent.preferences, *self.agent.unavailable)))

    @property
    def cannot_days(self) -> int:
        """The days of which more than half is marked "cannot", apart from leave."""
        days = [cell.day for cell in self.grid.dated]
        barred = Counter(days[position] for position in np.flatnonzero((self._never | self._cannot) & ~self._away))
        return sum(2 * barred[day] > cells for day, cells in Counter(days).items())

    def painted(self, wishes: dict[str, Entries], keys: Collection[str], brush: Brush) -> dict[str, Entries]:
        """Returns the agent's `wishes` with the cells of these keys marked. They must be all weekly, or all dated."""
        known = {cell.key: cell for cell in (*self.grid.habits, *self.grid.dated)}
        if not known.keys() >= set(keys):
            raise InputError("the days or times of this plan have changed. Reload the page.", path=("cells",))
        cells = {known[key] for key in keys if self.of(known[key]) not in (brush, "never", "away")}
        layers = {cell.is_weekly for cell in cells}
        if len(layers) > 1:
            raise InputError("paint either weekdays or dates at one time.", path=("cells",))
        if not cells:
            return wishes
        weekly = layers.pop()
        absences = wishes.get("unavailable", [])
        if brush == "cannot":
            return wishes | {"unavailable": _merged(absences, self.grid.entries(cells))}
        return wishes | {
            "unavailable": self._freed(absences, cells, weekly),
            "preferences": self._revalued(wishes.get("preferences", []), cells, weekly, self._value(brush)),
        }

    def _freed(self, entries: Entries, cells: set[Cell], weekly: bool) -> Entries:
        kept: Entries = []
        for entry, absence in zip(entries, self.agent.unavailable, strict=True):
            on_this_grid = self._is_general(absence) and is_weekly(absence) == weekly
            covered = set(self.grid.cells(self.grid.overlapped(absence), weekly)) if on_this_grid else set()
            kept += self.grid.entries(covered - cells) if covered & cells else [entry]
        return kept

    def _revalued(self, entries: Entries, cells: set[Cell], weekly: bool, value: float) -> Entries:
        """Returns the preferences with this value in these cells.

        An entry that an earlier stroke made loses the cells. Any other entry is painted over, as in a file.

        A later entry wins. So a date goes last, and a habit goes right after the last habit that it replaces, where
        every date that overruled that habit overrules the new one too.
        """
        kept: Entries = []
        beneath = np.full(len(self.grid.dated), self._unsaid())
        places = dict.fromkeys(cells, 0)
        for entry, preference in zip(entries, self.agent.preferences, strict=True):
            valued = self.grid.valued(preference)
            covered = set(self.grid.cells(valued, weekly)) if is_weekly(preference) == weekly else set()
            if covered & cells and [_without_value(entry)] == self.grid.entries(covered) and "value" in entry:
                kept += [rest | {"value": entry["value"]} for rest in self.grid.entries(covered - cells)]
                continue
            kept.append(entry)
            if self._is_general(preference) and (is_weekly(preference) or not weekly):
                beneath[valued] = _mean(preference)
                places |= dict.fromkeys(covered & cells, len(kept))
        if not weekly:
            places = dict.fromkeys(cells, len(kept))
        differing = cells & set(self.grid.cells(beneath != value, weekly))
        for place in sorted(set(places.values()), reverse=True):
            new = self.grid.entries(cell for cell in differing if places[cell] == place)
            kept[place:place] = [entry | {"value": value} for entry in new]
        return kept

    def _is_general(self, entry: Preference | Absence) -> bool:
        """Whether an entry is about all rooms or wards. Only those have a place on the grid."""
        return entry.resource is None or len(self.grid.problem.resources) == 1

    def _any(self, entries: list[Any]) -> Bools:
        covered = np.zeros(len(self.grid.dated), dtype=bool)
        for entry in entries:
            covered |= self.grid.overlapped(entry)
        return covered

    def _painted(self, weekly: bool) -> Any:
        values = np.full(len(self.grid.dated), self._unsaid())
        for preference in self.agent.preferences:
            if self._is_general(preference) and (is_weekly(preference) or not weekly):
                values[self.grid.valued(preference)] = _mean(preference)
        return values

    def _unsaid(self) -> float:
        return 1.0 if self.agent.wants else 0.0

    def _fine(self) -> float:
        """Returns the value of the mark "fine". For rooms, it is what the team says of all time, if it says that."""
        always = [p for p in self.agent.preferences if p.is_always and p.resource is None and _mean(p) > 0]
        return _mean(always[-1]) if always and not self.grid.problem.is_roster else self._unsaid()

    def _value(self, brush: Brush) -> float:
        if brush == "fine":
            return self.fine
        if self.fine == 0:
            return _STRENGTH if brush == "want" else -_STRENGTH
        if brush == "want":
            return _TIMES_AS_MUCH * self.fine
        # A meeting at a poor time is still better than none.
        return self.fine / 4 if self.agent.wants else -self.fine

    def _word(self, value: float) -> str:
        return "want" if value > self.fine else "rather-not" if value < self.fine else "fine"


def _mean(preference: Preference) -> float:
    return float(np.mean(preference.steps or preference.ramp or preference.value or 0.0))


def _without_value(entry: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in entry.items() if key != "value"}


def _merged(entries: Entries, new: Entries) -> Entries:
    """Returns the absences with the new ones added. One joins an earlier one that differs only in its days."""
    merged = [dict(entry) for entry in entries]
    for entry in new:
        alike = (old for old in merged if _kind(old) == _kind(entry) and "days" in entry)
        if (old := next(alike, None)) is None:
            merged.append(entry)
        else:
            old["days"] = [*old["days"], *entry["days"]]
    return merged


def _kind(entry: dict[str, Any]) -> dict[str, Any]:
    return entry | {"days": {day[:1].isdigit() for day in entry.get("days", ())}}
