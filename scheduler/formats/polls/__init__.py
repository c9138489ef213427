"""Polls and availability grids: who can come when. Each becomes a roster with a shift for every slot."""

from collections.abc import Sequence

from scheduler.errors import InputError, did_you_mean, warn
from scheduler.formats.options import Options
from scheduler.formats.polls.layout import Grid, find_grid
from scheduler.formats.polls.people import read_people
from scheduler.formats.polls.pivot import pivoted
from scheduler.formats.polls.roster import as_roster
from scheduler.formats.polls.slots import read_slots
from scheduler.formats.source import Source
from scheduler.formats.spelling.words import fold
from scheduler.formats.tables.table import Table

_MOST_SHEETS = 50


def read_poll(tables: Sequence[Table], options: Options) -> Source:
    grid = _the_grid(tables, options.sheet)
    answers = read_people(grid)
    return as_roster(grid.table, answers, read_slots(grid.table, answers.headings, options), options)


def _the_grid(tables: Sequence[Table], sheet: str | None) -> Grid:
    source, names = tables[0].source, [table.name for table in tables]
    if sheet is None:
        tables = [table for table in tables if table.filled_rows and not table.hidden][:_MOST_SHEETS]
    else:
        tables = [table for table in tables if table.name and fold(table.name) == fold(sheet)]
        if not tables:
            hint = did_you_mean(sheet, names) or (f" Its sheets are {', '.join(names)}." if any(names) else "")
            raise InputError(f'there is no sheet "{sheet}".{hint}', source)
    if not any(table.filled_rows for table in tables):
        raise InputError("every cell is empty.", source)
    grids = [grid for table in tables if (grid := find_grid(pivoted(table) or table))]
    if not grids:
        cause = (
            'no row or column of headings names days or times, such as "Mon 9:00-11:00" or "2027-03-22". A grid has '
            "those along one side and people along the other. For a workbook to fill in, run: "
            "fair-scheduler new rooms FILE.xlsx"
        )
        raise InputError(cause, tables[0].place if len(tables) == 1 else source)
    answered = [grid for grid in grids if grid.answer_count]
    if len(answered) > 1:
        names = [grid.table.name for grid in answered]
        raise InputError(f"the sheets {', '.join(names)} each hold a poll. Choose one with --sheet.", source)
    grid = (answered or grids)[0]
    for row, column in grid.unplaced:
        heading = grid.table.texts[row][column][:60]
        warn(f'{grid.table.at(row, column)}: "{heading}" names no day or time, so its answers are left out.')
    return grid
