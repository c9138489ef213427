"""Polls and availability grids: who can come when. Each becomes a roster, or rooms in which teams meet."""

from collections.abc import Sequence

from scheduler import limits
from scheduler.errors import InputError, KeyPath, warn
from scheduler.formats.polls.forms import without_stamps
from scheduler.formats.polls.layout import PollGrid, find_grid
from scheduler.formats.polls.meaning import check_question
from scheduler.formats.polls.people import read_people
from scheduler.formats.polls.pivot import pivoted
from scheduler.formats.polls.rooms import as_rooms
from scheduler.formats.polls.roster import as_roster
from scheduler.formats.polls.slots import read_slots
from scheduler.formats.polls.terms import check_answer_count, mark_of
from scheduler.formats.polls.tick_boxes import unfolded
from scheduler.formats.sources.options import ReadingOptions
from scheduler.formats.sources.source import Source
from scheduler.formats.tables.table import Table, sheets_to_read


def read_poll(tables: Sequence[Table], options: ReadingOptions) -> Source:
    grid = _the_grid(tables, options.sheet)
    for row, column in sorted({(cell.row, cell.column) for heading in grid.slots.values() for cell in heading}):
        check_question(grid.table, row, column)
    answers = read_people(grid, options.x_means)
    slots, zone = read_slots(grid.table, answers.headings, options)
    slots.sort(key=lambda slot: slot[:4])
    first, last = slots[0], slots[-1]
    if (last.day - first.day).days >= limits.MAX_PERIOD_DAYS:
        cause = f"the slots run from {first.day} to {last.day}, and the limit is {limits.MAX_PERIOD_DAYS} days."
        raise grid.table.error(cause, last.cell.row, last.cell.column)
    check_answer_count(len(slots) * len(answers.people), grid.table.place)
    if options.meeting:
        data = as_rooms(answers, slots, options, options.meeting, grid.table.place)
    else:
        data = as_roster(answers, slots, options)
    data["period"] = {"first_day": first.day.isoformat(), "last_day": last.day.isoformat()}
    places = {person.name: grid.table.at(person.row, person.column) for person in answers.people}

    def locate(path: KeyPath) -> str:
        name = data["agents"][path[1]]["name"] if len(path) > 1 and path[0] == "agents" else ""
        return places.get(name, grid.table.place)

    return Source(data | ({"timezone": zone} if zone else {}), locate, shows_keys=False)


def _as_grid(table: Table) -> PollGrid | None:
    table = without_stamps(table)
    # An answer that is merged over several slots counts for each.
    laid_out = pivoted(table) or unfolded(table) or table.unmerged(lambda text: mark_of(text) not in (None, "number"))
    return find_grid(laid_out)


def _the_grid(tables: Sequence[Table], sheet: str | None) -> PollGrid:
    source, tables = tables[0].source, sheets_to_read(tables, sheet)
    grids = [grid for table in tables if (grid := _as_grid(table))]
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
