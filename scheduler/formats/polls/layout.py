"""Finds the grid in a table: which rows are its headings, and which columns its slots.

A table with a row per slot is turned on its side first, so that all the rest sees a row per person.
"""

import datetime as dt
from dataclasses import dataclass
from typing import NamedTuple

from scheduler.formats.polls import terms
from scheduler.formats.polls.terms import mark_of, says_when
from scheduler.formats.spelling.scan import scan
from scheduler.formats.spelling.words import is_month, keyword
from scheduler.formats.tables.table import Table

_ROWS_SEARCHED, _COLUMNS_SEARCHED = 60, 300
_MOST_HEADING_ROWS = 6


class Cell(NamedTuple):
    text: str
    row: int
    column: int
    role: str = ""  # "end" or "length", if the row's own heading says so; "group" for a heading over several slots


Heading = tuple[Cell, ...]


@dataclass(frozen=True)
class Grid:
    """`slots` has each slot's column and headings, top first. `unplaced` are headings over answers that are no slot.

    In a `listed` grid a cell holds the times at which someone can come, and not an answer.
    """

    table: Table
    heading_rows: list[int]
    body: list[int]
    slots: dict[int, Heading]
    unplaced: list[tuple[int, int]]
    answer_count: int
    listed: bool

    def titles(self, column: int) -> list[str]:
        return [keyword(text) for row in self.heading_rows if (text := self.table.texts[row][column])]


def find_grid(table: Table) -> Grid | None:
    upright = _upright_grid(table)
    turned = _upright_grid(table.transposed())
    if upright is None or turned is None:
        return upright or turned
    # A form's column of timestamps looks like slots too, over the very same answers.
    scores = [0 if grid.listed else grid.answer_count for grid in (upright, turned)]
    if not any(scores):
        scores = [len(grid.slots) for grid in (upright, turned)]
        return upright if upright.listed or scores[0] >= scores[1] else turned
    return upright if scores[0] >= 0.8 * scores[1] or (upright.listed and upright.answer_count > scores[1]) else turned


def _upright_grid(table: Table) -> Grid | None:
    rows = table.filled_rows
    counts = [sum(map(says_when, table.texts[r][:_COLUMNS_SEARCHED])) for r in rows[:_ROWS_SEARCHED]]
    if not any(counts):
        return None
    top = bottom = next(index for index, count in enumerate(counts) if count >= 0.6 * max(counts))
    first = next(column for column, text in enumerate(table.texts[rows[top]]) if says_when(text))
    while bottom + 1 < min(len(rows), top + _MOST_HEADING_ROWS) and _heads_from_below(
        table, rows[bottom + 1 : bottom + 12], first
    ):
        bottom += 1
    while top > 0 and bottom - top < _MOST_HEADING_ROWS and _heads_from_above(table.texts[rows[top - 1]], first):
        top -= 1
    heading_rows, body = rows[top : bottom + 1], rows[bottom + 1 :]
    group_row = rows[top - 1] if top and rows[top - 1] == rows[top] - 1 else None
    return _with_slots(table, heading_rows, body, _headings(table, heading_rows, group_row, first))


def _names_nobody(row: list[str], first: int) -> bool:
    return all(
        not text or keyword(text) in terms.CORNERS or keyword(text) in terms.ASIDES - terms.NEEDS
        for text in row[:first]
    )


def _is_counting(cells: list[str]) -> bool:
    """Days of the month, or hours."""
    return (
        all(text.isdecimal() and len(text) <= 2 and int(text) <= 31 for text in cells)
        and len(set(cells) - {"0", "1"}) > 1
    )


def _heads_from_below(table: Table, rows: list[int], first: int) -> bool:
    row, *after = (table.texts[r][: first + _COLUMNS_SEARCHED] for r in rows)
    cells = [text for text in row[first:] if text]
    if not cells or any(keyword(text) in terms.TOTALS for text in row[:first]):
        return False
    if _names_nobody(row, first):
        return _is_counting(cells) or 2 * sum(says_when(text) or not mark_of(text) for text in cells) > len(cells)
    below = [text for other in after for text in other[first:] if text]
    return 2 * sum(map(says_when, cells)) > len(cells) and 4 * sum(map(says_when, below)) < len(below)


def _heads_from_above(row: list[str], first: int) -> bool:
    cells = [text for text in row[max(first - 1, 1) if first else 0 :] if text and keyword(text) not in terms.CORNERS]
    dated = [text for text in cells if says_when(text) or (len(text) > 2 and is_month(keyword(text)))]
    if not _names_nobody(row, max(first - 1, 1) if first else 0):
        return len(dated) > 1
    return bool(dated) or (bool(cells) and _is_counting(cells))


def _headings(table: Table, rows: list[int], group_row: int | None, first: int) -> dict[int, Heading]:
    """Each column's headings. One that is merged over several columns, or written only once, counts for all of them."""
    stacks: dict[int, list[Cell]] = {c: [] for c in range(table.width) if any(table.texts[r][c] for r in rows)}
    for r in ([] if group_row is None else [group_row]) + rows:
        texts = table.texts[r]
        beside = {keyword(text) for text in texts[:first]}
        role = (
            "group" if r == group_row else "end" if beside & terms.ENDS else "length" if beside & terms.LENGTHS else ""
        )
        # A cell that holds midnight reads as a date alone.
        timed = any(isinstance(cell, dt.datetime) for cell in table.rows[r])
        said = [c for c, text in enumerate(texts) if says_when(text)]
        carried = Cell(texts[said[0]], r, said[0], role) if len(said) == 1 and r != rows[-1] else None
        for c, text in enumerate(texts):
            if text and not (c < first and carried and not says_when(text)):
                carried = Cell(text + "T00:00" * (timed and type(table.rows[r][c]) is dt.date), r, c, role)
                if role == "group" and c < first:
                    carried = None
            if text and c < first and not says_when(text):
                continue
            if c in stacks and carried and (text or r != rows[-1] or _names_a_day(carried.text)):
                stacks[c].append(carried)
    return {column: tuple(stack) for column, stack in stacks.items()}


def _names_a_day(text: str) -> bool:
    return says_when(text) and not scan(text).times and not terms.usual_hours(text)


def _with_slots(table: Table, heading_rows: list[int], body: list[int], headings: dict[int, Heading]) -> Grid | None:
    texts = table.texts
    answers, times, others, worded = (dict.fromkeys(headings, 0) for _ in range(4))
    for r in body[: 20 * _ROWS_SEARCHED]:
        for column in list(headings)[: 10 * _COLUMNS_SEARCHED]:
            if text := texts[r][column]:
                mark = mark_of(text)
                answers[column] += mark is not None
                worded[column] += mark not in (None, "number")
                if mark is None:
                    (times if r <= body[0] + _ROWS_SEARCHED and says_when(text) else others)[column] += 1
    own = {column: [r for r in heading_rows if texts[r][column]] for column in headings}
    dated = {column for column in headings if any(says_when(texts[r][column]) for r in own[column])}
    untimed = not any(scan(cell.text).times for column in dated for cell in headings[column])
    listed = untimed and 4 * sum(times[c] for c in dated) > sum(answers[c] for c in dated)
    slots, unplaced = {}, []
    for column, heading in headings.items():
        foreign = others[column] + times[column] * (not listed)
        if column in dated:
            # Free text under a question that happens to name a day is no slot, and nor are names under "Dan".
            is_slot = (
                listed or answers[column] > 0 or foreign < max(3, len(body) // 2) or bool(scan(heading[-1].text).times)
            )
        else:
            aside = any(keyword(texts[r][column]) in terms.ASIDES for r in own[column])
            under_a_day = any(says_when(cell.text) for cell in heading if cell.role != "group")
            is_slot = (
                under_a_day and not aside and own[column][-1] == heading_rows[-1] and foreign <= max(1, answers[column])
            )
            if not is_slot and not aside and worded[column] > max(1, foreign):
                unplaced.append((own[column][-1], column))
        if is_slot:
            slots[column] = heading
    count = sum(answers[column] + times[column] * listed for column in slots)
    return Grid(table, heading_rows, body, slots, unplaced, count, listed) if slots else None
