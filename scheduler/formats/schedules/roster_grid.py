"""Reads a roster as a grid: who works which shift on each day."""

import datetime as dt
from collections import Counter
from collections.abc import Iterator

from scheduler.errors import shown, warn
from scheduler.formats.schedules.day_grid import read_day_grid
from scheduler.formats.schedules.grid_rows import GridEntry
from scheduler.formats.schedules.legend import WORKED, Legend, Reading
from scheduler.formats.tables.table import Table
from scheduler.problem.schema import Problem
from scheduler.schedule import Piece


def read_roster_grid(
    table: Table, problem: Problem, keeping: bool = False, date_order: str | None = None
) -> list[Piece]:
    """Returns a piece for each shift that is worked. A roster that is being kept may have people who have left."""
    legend = Legend(problem)
    grid = read_day_grid(table, problem, legend, legend.is_worked, date_order, is_roster=True)
    pieces = []
    seats: Counter[tuple[str, str, dt.date]] = Counter()
    for entry in grid.entries(keeping):
        for ward, shift in _shifts(entry, grid.table, legend, problem):
            seats[ward, shift, entry.day] += 1
            slot = problem.timetable.on_day(ward, shift, entry.day)
            start, end = map(problem.clock.moment, (slot.start, slot.end))
            seat = seats[ward, shift, entry.day]
            pieces.append(
                Piece(agent=entry.name, resource=ward, seat=seat, start=start, end=end, shift=shift, day=entry.day)
            )
    if missing := grid.missing_days(grid.days):
        warn(f"{table.place} has {missing}, taken to have nobody at work.")
    absent = [agent.name for agent in problem.agents if agent.name not in grid.names]
    if absent and not keeping and not grid.lists_duties:
        line = "column" if grid.table.turned else "row"
        warn(f"{table.place} has no {line} for {', '.join(absent)}, taken to work no shift.")
    return pieces


def _shifts(entry: GridEntry, table: Table, legend: Legend, problem: Problem) -> Iterator[tuple[str, str]]:
    reading = legend.read(entry.text)
    if reading is None:
        raise table.error(legend.unknown(entry.text, "a shift"), entry.row, entry.column)
    if reading.is_choice and not _is_shift_and_half_day(reading):
        cause = f"{shown(entry.text)} is not one shift. For two on one day, write a + between them."
        raise table.error(cause, entry.row, entry.column)
    for meaning in (meaning for meaning in reading.meanings if meaning.kind in WORKED and meaning.shifts):
        running = [pair for pair in meaning.shifts if problem.timetable.find(*pair, entry.day) is not None]
        if len(running) > 1:
            ward, shift = running[0]
            cause = f'{shown(entry.text)} could be several shifts. Name one, as in "{shift} @ {ward}".'
            raise table.error(cause, entry.row, entry.column)
        yield (running or meaning.shifts)[0]


def _is_shift_and_half_day(reading: Reading) -> bool:
    """Says whether a slash divides the day and offers no choice, as in "E/AL 13:00-18:00"."""
    return sum(meaning.hours is None for meaning in reading.meanings) <= 1
