"""Lays out a form whose cells list what each person ticked as the grid that it stands for."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from scheduler.formats.polls import terms
from scheduler.formats.polls.forms import could_be_names
from scheduler.formats.polls.headings import without_question
from scheduler.formats.polls.meaning import check_question
from scheduler.formats.polls.terms import check_answer_count, mark_of, names_a_day, says_when
from scheduler.formats.spelling.scan import scan
from scheduler.formats.spelling.words import ENGLISH, fold, is_month, is_weekday, keyword, vocabularies
from scheduler.formats.tables.table import Table

_ROWS_SAMPLED, _COLUMNS_SEARCHED, _LONGEST_CELL = 50, 100, 10_000


class _Tick(NamedTuple):
    text: str
    row: int
    column: int


def unfolded(table: Table) -> Table | None:
    """Returns a form with tick boxes as a grid, or None if the table is no such form.

    Beside the names, such a form has one column that lists slots, or a column for each time that lists days.
    """
    starts = {r: table.texts[r][:_COLUMNS_SEARCHED] for r in table.filled_rows[:_ROWS_SAMPLED]}
    titled = [r for r, texts in starts.items() if terms.NAMES.intersection(map(keyword, texts))]
    top = next(iter(titled or [r for r, texts in starts.items() if sum(map(bool, texts)) > 1]), len(table.rows))
    rows = [r for r in table.filled_rows if r > top]
    if not rows:
        return None
    headings = {c: text for c, text in enumerate(starts[top]) if text}
    ticked = {c: [_slots_in(table.texts[r][c]) for r in rows[:_ROWS_SAMPLED]] for c in headings}
    items = {c: without_question(text) for c, text in headings.items() if says_when(text) or "[" in text}
    timed = [c for c, item in items.items() if says_when(item)]
    if timed:
        asked = timed if _lists_days([headings[c] for c in timed], [own for c in timed for own in ticked[c]]) else []
    else:
        asked = [c for c, text in headings.items() if keyword(text) not in terms.ASIDES]
        asked = [c for c in asked if _lists_slots(headings[c], table.texts[rows[0]][c], ticked[c])]
    names = [c for c in headings if c not in asked and could_be_names(table, top, rows, c)]
    if not names or not asked or (len(asked) > 1 and not timed):
        return None
    for column in asked:
        check_question(table, top, column)
    sides = [c for c, text in headings.items() if c in names or keyword(text) in terms.SKILLS | terms.WEIGHTS]
    return _grid(table, top, rows, sides, asked, bool(timed))


def _lists_slots(heading: str, first: str, listed: Sequence[list[str]]) -> bool:
    """Says whether a column's cells are lists of slots. A timestamp also names a day, but is no list."""
    slots = [slot for own in listed for slot in own]
    is_list = "?" in heading or first.endswith(";") or any(len(own) > 1 for own in listed)
    return is_list and 2 * sum(map(says_when, slots)) > len(slots)


def _lists_days(headings: Sequence[str], listed: Sequence[list[str]]) -> bool:
    days = [day for own in listed for day in own]
    are_times = not any(names_a_day(without_question(text)) for text in headings)
    return are_times and 4 * sum(map(names_a_day, days)) > 3 * len(days)


def _slots_in(text: str) -> list[str]:
    """Returns the slots that a cell lists. A comma may lie within one, as in "Saturday, June 5, 9-12"."""
    if mark_of(text) == "no":
        return []
    slots: list[str] = []
    for listed in re.split("[;\n]", text[:_LONGEST_CELL]):
        for index, part in enumerate(filter(None, map(str.strip, listed.split(",")))):
            if index and _continues(slots[-1], part):
                slots[-1] += f", {part}"
            else:
                slots.append(part)
    return slots


def _continues(slot: str, part: str) -> bool:
    so_far, found = scan(slot), scan(part)
    words = [word for word in found.words if len(word) >= 2 and not terms.usual_hours(word)]
    if any(is_weekday(word) and word not in ENGLISH.months for word in words):
        return False
    if found.dates or any(map(is_month, words)):
        is_numbered = bool(found.dates) or len(found.words) < len(found.tokens)
        return is_numbered and not (so_far.dates or so_far.times) and len(so_far.tokens) == 1
    return not so_far.times


def _grid(table: Table, top: int, rows: list[int], sides: list[int], asked: list[int], is_timed: bool) -> Table:
    """Builds the grid. With `is_timed`, each slot has its column's heading under it."""
    listed: list[set[tuple[str, int]]] = []
    firsts: dict[tuple[str, int], _Tick] = {}
    for r in rows:
        ticks = {(fold(text), c): _Tick(text, r, c) for c in asked for text in _slots_in(table.texts[r][c])}
        listed.append(set(ticks))
        firsts |= {key: tick for key, tick in ticks.items() if key not in firsts}
        check_answer_count(len(rows) * len(firsts), table.place)
    slots = _by_day(list(firsts)) if is_timed else list(firsts)
    beside = [[(r, c) for c in sides] for r in (top, *rows)]
    places = [beside[0] + [(firsts[slot].row, firsts[slot].column) for slot in slots]]
    grid = [[table.texts[top][c] for c in sides] + [firsts[slot].text for slot in slots]]
    if is_timed:
        places.append(beside[0] + [(top, c) for _, c in slots])
        grid.append([""] * len(sides) + [without_question(table.texts[top][c]) for _, c in slots])
    for r, own in zip(rows, listed, strict=True):
        grid.append([table.texts[r][c] for c in sides] + ["yes" if slot in own else "no" for slot in slots])
    origins = {(r, c): place for r, row in enumerate(places + beside[1:]) for c, place in enumerate(row)}
    return replace(table, rows=grid, merged=(), origins=origins)


def _by_day(slots: list[tuple[str, int]]) -> list[tuple[str, int]]:
    """Sorts the slots: weekdays from Monday and dates as they came, each with its times from left to right."""
    days = {day: index for index, day in enumerate(dict.fromkeys(day for day, _ in slots))}
    weekdays = vocabularies({keyword(day) for day in days})[0].weekdays
    return sorted(slots, key=lambda slot: (weekdays.get(keyword(slot[0]), 0), days[slot[0]], slot[1]))
