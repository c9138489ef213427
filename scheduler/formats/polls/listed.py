"""Reads a grid whose cells list times, as a form with tick boxes does: "9-12, 14-16" or "Morning" under each day."""

import re
from itertools import pairwise

from scheduler.errors import shown
from scheduler.formats.polls.layout import Heading, PollCell, PollGrid
from scheduler.formats.polls.meaning import is_negated
from scheduler.formats.polls.terms import IF_NEED_BE, YES, check_answer_count, mark_of, says_when, without_maybe
from scheduler.formats.spelling.scan import DAY, by_neighbours, clock_text, scan
from scheduler.formats.spelling.words import keyword, keywords
from scheduler.formats.tables.table import Table

Time = str | tuple[int, int]  # a part of the day by its name, or from and to in seconds

_ANY = "any"
_OPEN_ENDED = keywords("after,before,until,till,from,onwards,ab,bis,nach,vor,avant,desde,hasta,vanaf")


def read_listed(grid: PollGrid, rows: list[int], columns: list[int]) -> tuple[list[Heading], list[list[float | None]]]:
    """Returns the heading of each slot, and each row's value for each slot."""
    headings: list[Heading] = []
    values: list[list[float | None]] = [[] for _ in rows]
    texts = {grid.table.texts[r][column] for r in rows for column in columns}
    scans = {scan(part) for text in texts for part in _parts(text)}
    certain = {found.times for found in scans if found.times and not found.loose and not found.ends_at_twelve}
    for column in columns:
        listed = [_times_in(grid.table, r, column, certain) for r in rows]
        cells = {time: cell for own in listed for time, (cell, _) in own.items() if time != _ANY}
        slots = {time: (*grid.slots[column], cell) for time, cell in _slots(grid.table, cells).items()}
        if any(listed) and not slots:
            slots = {_ANY: grid.slots[column]}
        headings += slots.values()
        check_answer_count(len(headings) * len(rows), grid.table.place)
        for own, row in zip(listed, values, strict=True):
            row += [max((own[given][1] for given in own if _covers(given, slot)), default=None) for slot in slots]
    return headings, values


def _slots(table: Table, cells: dict[Time, PollCell]) -> dict[Time, PollCell]:
    """Returns the slots that the listed times make. Times that overlap are cut wherever one begins or ends."""
    slots: dict[Time, PollCell] = {time: cell for time, cell in cells.items() if isinstance(time, str)}
    spans = [time for time in cells if isinstance(time, tuple)]
    for start, end in pairwise(sorted({edge for span in spans for edge in span})):
        if cell := next((cells[span] for span in spans if _covers(span, (start, end))), None):
            if start >= DAY:
                cause = "times that run past midnight must all end together. Put the rest under the next day."
                raise table.error(cause, cell.row, cell.column)
            slots[start, end] = cell._replace(text=f"{clock_text(start)}-{clock_text(end % DAY)}")
    return slots


def _parts(text: str) -> list[str]:
    return [part.strip() for part in re.split(r"[,;\n&]| and ", text[:1000]) if part.strip()]


def _times_in(table: Table, r: int, column: int, certain: set[tuple[int, ...]]) -> dict[Time, tuple[PollCell, float]]:
    """Returns each time in a cell, with its text and its value.

    `certain` are the poll's unambiguous times, which decide whether 12 means noon or midnight.
    """
    found: dict[Time, tuple[PollCell, float]] = {}
    for whole in _parts(table.texts[r][column]):
        text = whole if mark_of(whole) else without_maybe(whole)
        answer = PollCell(text, r, column), IF_NEED_BE if text != whole or mark_of(text) == "maybe" else YES
        scanned = scan(text)
        if mark_of(text) in ("yes", "cross", "maybe") or keyword(text) in ("any", "any time", "anytime", "all day"):
            found[_ANY] = answer
        elif mark_of(text) == "no":
            continue
        elif is_negated(text) or "no" in scanned.words:
            raise table.error(f"{shown(whole)} says when someone cannot come. List only when they can.", r, column)
        elif len(scanned.times) < 2 and _OPEN_ENDED.intersection(scanned.words):
            raise table.error(f"{shown(whole)} needs a start and an end, as in 14:00-18:00.", r, column)
        elif len(scanned.times) == 2:
            start, end = scanned.times
            if scanned.ends_at_twelve:
                start, end = by_neighbours(start, end, certain) or (start, end)
            if scanned.loose and (end <= start or start < DAY // 4):  # 9-5 and 1-4 end in the afternoon
                start, end = start + DAY // 2 * (start < end), end + DAY // 2
            found[start, end + DAY * (end <= start)] = answer
        elif says_when(text):
            found[keyword(text)] = answer
        else:
            raise table.error(f"{shown(text)} is not a time such as 9:00-12:00 or Morning.", r, column)
    return found


def _covers(given: Time, slot: Time) -> bool:
    if isinstance(given, tuple) and isinstance(slot, tuple):
        return given[0] <= slot[0] and slot[1] <= given[1]
    return given in (_ANY, slot)
