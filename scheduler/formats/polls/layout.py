"""Finds the grid in a table: which rows are its headings, and which columns its slots.

A table with a row per slot is turned on its side first, so that all the rest sees a row per person.
"""

import datetime as dt
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from scheduler.errors import InputError
from scheduler.formats.polls import terms
from scheduler.formats.polls.terms import mark_of, says_when
from scheduler.formats.spelling.scan import scan
from scheduler.formats.spelling.words import TOTALS, is_month, keyword
from scheduler.formats.tables.table import Table

_ROWS_SEARCHED, _COLUMNS_SEARCHED = 60, 300
_ROWS_SAMPLED, _TEXTS_SAMPLED = 2000, 12
_MOST_HEADING_ROWS = 6
MAX_SLOTS = 10_000


class PollCell(NamedTuple):
    text: str
    row: int
    column: int
    # "end" or "length" if the row's own heading says so, "group" for a word over several slots, "title" for a month
    role: str = ""


Heading = tuple[PollCell, ...]


@dataclass(frozen=True)
class PollGrid:
    """The headings and the rows of a poll.

    `slots` has each slot's headings by column, top first. `unplaced` are the headings over answers that name no slot.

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


def find_grid(table: Table) -> PollGrid | None:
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


def _upright_grid(table: Table) -> PollGrid | None:
    rows = table.filled_rows
    counts = [sum(map(_opens_the_slots, table.texts[r][:_COLUMNS_SEARCHED])) for r in rows[:_ROWS_SEARCHED]]
    if not any(counts):  # the days of one month, by their numbers alone
        counts = [_is_day_numbers(table.texts[r]) for r in rows[:_ROWS_SEARCHED]]
    if not any(counts):
        return None
    anchor = next(index for index, count in enumerate(counts) if count >= 0.6 * max(counts))
    opening = [column for column, text in enumerate(table.texts[rows[anchor]]) if _opens_the_slots(text)]
    first = opening[0] if opening else next(c for c, text in enumerate(table.texts[rows[anchor]]) if text.isdecimal())
    heading, above, body = [rows[anchor]], rows[:anchor], rows[anchor + 1 :]
    while body and len(heading) < _MOST_HEADING_ROWS and _heads_from_below(table, body[:12], first):
        heading.append(body.pop(0))
    wide = [r for r in above if any(table.texts[r][1:])]  # a title between two headings does not part them
    while wide and len(heading) < _MOST_HEADING_ROWS and _heads_from_above(table.texts[wide[-1]], first):
        heading.insert(0, wide.pop())
    group_row = heading[0] - 1 if body and heading[0] - 1 in wide else None
    if not body and table.turned:  # the days and times are in the last columns
        body = [r for r in above if r < heading[0]]
    if sum(1 for column in range(table.width) if any(table.texts[r][column] for r in heading)) > MAX_SLOTS:
        raise InputError(f"too large: the limit for a poll is {MAX_SLOTS:,} slots.", table.place)
    headings = _headings(table, heading, group_row, first)
    titles = ((r, c, text) for r in [*above, *heading] for c, text in enumerate(table.texts[r][: first + 1]))
    months = [PollCell(month, r, c, "title") for r, c, text in titles if (month := terms.month_named_by(text))]
    return _with_slots(table, heading, body, {column: (*months[-1:], *stack) for column, stack in headings.items()})


def _heads_a_slot(text: str) -> bool:
    """Says whether a cell is a slot's heading. A word such as "To" is not, although it is Norwegian for Thursday."""
    return says_when(text) and keyword(text) not in terms.CORNERS


def _opens_the_slots(text: str) -> bool:
    return _heads_a_slot(text) and not terms.month_named_by(text)


def _is_day_numbers(row: list[str]) -> bool:
    numbers = [int(text) for text in row[:_COLUMNS_SEARCHED] if text.isdecimal() and len(text) <= 2]
    in_order = len(numbers) >= 3 and numbers == sorted(set(numbers)) and numbers[0] >= 1 and numbers[-1] <= 31
    return in_order and _names_nobody(row, 1)


def _names_nobody(row: list[str], first: int) -> bool:
    return all(
        not text or keyword(text) in terms.CORNERS or keyword(text) in terms.ASIDES - terms.NEEDS
        for text in row[:first]
    )


def _is_counting(cells: list[str]) -> bool:
    """Says whether the cells could be days of the month, or hours."""
    return (
        all(text.isdecimal() and len(text) <= 2 and int(text) <= 31 for text in cells)
        and len(set(cells) - {"0", "1"}) > 1
    )


def _heads_from_below(table: Table, rows: list[int], first: int) -> bool:
    row, *after = (table.texts[r][: first + _COLUMNS_SEARCHED] for r in rows)
    cells = [text for text in row[first:] if text]
    if not cells or any(keyword(text) in TOTALS for text in row[:first]):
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
    """Returns each column's headings. One that is merged, or written once for several columns, counts for each."""
    stacks: dict[int, list[PollCell]] = {c: [] for c in range(table.width) if any(table.texts[r][c] for r in rows)}
    for r in rows if group_row is None else [group_row, *rows]:
        beside = {keyword(text) for text in table.texts[r][:first]}
        role = "end" if beside & terms.ENDS else "length" if beside & terms.LENGTHS else ""
        for column, cell in _spread(table, r, "group" if r == group_row else role, first, is_last=r == rows[-1]):
            if column in stacks:
                stacks[column].append(cell)
    return {column: tuple(stack) for column, stack in stacks.items()}


def _spread(table: Table, r: int, role: str, first: int, is_last: bool) -> Iterator[tuple[int, PollCell]]:
    """Yields the heading that this row gives each column: its own, or else the nearest to its left."""
    has_times = any(isinstance(cell, dt.datetime) for cell in table.rows[r])
    own = {}
    for c, text in enumerate(table.texts[r]):
        if text and (c >= first or (c and _heads_a_slot(text) and role != "group")):
            is_midnight = has_times and type(table.rows[r][c]) is dt.date  # which reads as a date alone
            own[c] = PollCell(f"{text}T00:00" if is_midnight else text, r, c, role)
    carried = next(iter(own.values())) if len(own) == 1 else None  # a lone heading may stand in the middle
    for c in range(min([first, *own]), table.width):
        carried = own.get(c, carried)
        if carried and (c in own or not is_last or terms.names_a_day(carried.text)):
            yield c, carried


def _names_a_slot(heading: Heading, column: int) -> bool:
    own = [cell.text for cell in heading if cell.column == column and cell.role not in ("group", "title")]
    in_a_month = any(cell.role == "title" for cell in heading)
    return any(says_when(text) or (in_a_month and text.isdecimal()) for text in own)


def _contents(table: Table, column: int, body: list[int]) -> Counter[str]:
    """Counts how many of a column's first cells are answers in words, numbers, times or other text."""
    counts: Counter[str] = Counter()
    for text, count in Counter(table.texts[r][column] for r in body[:_ROWS_SAMPLED]).most_common(_TEXTS_SAMPLED):
        if mark := mark_of(text):
            counts["numbers" if mark == "number" else "words"] += count
        elif text:
            counts["times" if says_when(text) else "other"] += count
    return counts


def _with_slots(
    table: Table, heading_rows: list[int], body: list[int], headings: dict[int, Heading]
) -> PollGrid | None:
    contents = {column: _contents(table, column, body) for column in headings}
    own = {column: [r for r in heading_rows if table.texts[r][column]] for column in headings}
    dated = {column for column, heading in headings.items() if _names_a_slot(heading, column)}
    under_days = sum((contents[column] for column in dated), Counter[str]())
    untimed = not any(scan(cell.text).times for column in dated for cell in headings[column])
    listed = untimed and 4 * under_days["times"] > under_days["words"] + under_days["numbers"]
    slots, unplaced, answer_count = {}, [], 0
    for column, heading in headings.items():
        found = contents[column]
        answers = found["words"] + found["numbers"] + found["times"] * listed
        foreign = found.total() - answers
        if column in dated:
            # Free text under a question that happens to name a day is no slot, and nor are names under "Dan".
            is_slot = listed or answers > 0 or foreign < 3 or any(scan(cell.text).times for cell in heading[-1:])
        else:
            aside = any(keyword(table.texts[r][column]) in terms.ASIDES for r in own[column])
            under_a_day = any(says_when(cell.text) for cell in heading if cell.role not in ("group", "title"))
            is_slot = under_a_day and not aside and own[column][-1] == heading_rows[-1] and foreign <= max(1, answers)
            if not is_slot and not aside and found["words"] > max(1, foreign):
                unplaced.append((own[column][-1], column))
        if is_slot:
            slots[column] = heading
            answer_count += answers
    return PollGrid(table, heading_rows, body, slots, unplaced, answer_count, listed) if slots else None
