"""The grid of wishes: which times its columns stand for, and which of a person's entries fit into them.

A row reads from left to right, and the rows of "More wishes" follow it. So the grid takes a person's entries only as
long as they come in that order, and the rest stay in the list.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

from scheduler.problem.clock import Clock
from scheduler.problem.schema import Problem
from scheduler.problem.values import WEEKDAYS

UNAVAILABLE = "no"
_MOST_COLUMNS, _MOST_CELLS, _MOST_WHOLE = 3000, 500_000, 8

Entry = dict[str, Any]


class When(NamedTuple):
    """A column. What it leaves out does not matter to it."""

    resource: str | None = None
    shift: str | None = None
    day: str | None = None
    start: str | None = None
    end: str | None = None


def grid_columns(problem: Problem) -> list[When]:
    clock = problem.clock
    if problem.is_roster:
        slots = problem.timetable.slots
        in_order = sorted(slots, key=lambda slot: (slot.day, slot.shift.start, slot.shift.end, slot.shift.name))
        daily = list(dict.fromkeys(When(shift=slot.shift.name, day=slot.day.isoformat()) for slot in in_order))
        whole = list(dict.fromkeys(When(shift=column.shift) for column in daily))
        whole = whole if len(whole) <= _MOST_WHOLE else []
    else:
        daily = [] if clock.is_plain else _hours_of_the_week(problem, clock)
        whole = [When(), *(When(resource=resource.name) for resource in problem.resources[: 4 * _MOST_WHOLE])]
    fits = len(daily) <= _MOST_COLUMNS and len(daily) * len(problem.agents) <= _MOST_CELLS
    return whole + daily if fits else whole


def _hours_of_the_week(problem: Problem, clock: Clock) -> list[When]:
    open_hours: set[tuple[int, int]] = set()
    for start, end in {window for resource in problem.resources for window in clock.openings(resource)}:
        steps = [start + hour for hour in range(min(int(end - start) + 1, 7 * 24)) if start + hour < end]
        open_hours |= {(moment.weekday(), moment.hour) for moment in map(clock.datetime, [*steps, end - 1e-6])}
    return [When(day=WEEKDAYS[day], start=f"{hour:02}:00", end=f"{hour + 1:02}:00") for day, hour in sorted(open_hours)]


class Filler:
    """Moves an agent's wishes into the cells of the grid.

    With `spread`, a wish for several days or hours fills all their cells.
    """

    def __init__(self, problem: Problem, columns: Sequence[When], spread: bool) -> None:
        self._columns, self._spread, self._clock = columns, spread, problem.clock
        self._numbers = {column: number for number, column in enumerate(columns)}

    def take(self, agent: Entry) -> dict[int, Any]:
        """Returns the agent's cells by column, and removes from the agent the entries that they stand for."""
        cells: dict[int, Any] = {}
        wishes, last = list(agent.get("preferences", ())), -1
        while wishes and "value" in wishes[0]:
            when = {key: value for key, value in wishes[0].items() if key != "value"}
            own = self._column(when)
            covered = [own] if own is not None and own > last else self._covered(when) if self._spread else []
            if not covered:
                break
            cells |= dict.fromkeys(covered, wishes.pop(0)["value"])
            last = max(last, *covered)
        absences, last = list(agent.get("unavailable", ())), -1
        while absences and (own := self._column(absences[0])) is not None and own > last and own not in cells:
            cells[own], last = UNAVAILABLE, own
            absences.pop(0)
        agent["preferences"], agent["unavailable"] = wishes, absences
        return cells

    def _column(self, entry: Entry) -> int | None:
        days = entry.get("days", [None])
        if len(days) != 1 or not set(entry) <= {"resource", "shift", "days", "start", "end"}:
            return None
        return self._numbers.get(
            When(entry.get("resource"), entry.get("shift"), days[0], entry.get("start"), entry.get("end"))
        )

    def _covered(self, entry: Entry) -> list[int]:
        """Returns the columns that together say just what the entry says, or none if that cannot be done."""
        days = entry.get("days")
        if set(entry) == {"shift", "days"}:
            dates = {date.isoformat() for date in self._clock.dates_of(tuple(entry["days"]))}
            return [
                c for c, column in enumerate(self._columns) if column.shift == entry["shift"] and column.day in dates
            ]
        start, end = str(entry.get("start", "00:00")), str(entry.get("end", "24:00"))
        on_the_hour = len(start) == len(end) == len("00:00") and start[3:] == end[3:] == "00" and start < end
        if not (on_the_hour and set(entry) <= {"days", "start", "end"} and set(days or ()) <= set(WEEKDAYS)):
            return []
        within = ((c, column) for c, column in enumerate(self._columns) if column.start and start <= column.start < end)
        return [c for c, column in within if days is None or column.day in days]
