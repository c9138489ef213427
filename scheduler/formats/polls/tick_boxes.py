"""Lays out a form whose one question lists each person's slots in a cell as the grid that it stands for."""

import re
from dataclasses import replace

from scheduler.formats.polls import terms
from scheduler.formats.polls.meaning import check_question
from scheduler.formats.polls.terms import check_answer_count, mark_of, says_when
from scheduler.formats.spelling.scan import scan
from scheduler.formats.spelling.words import ENGLISH, fold, is_month, is_weekday, keyword
from scheduler.formats.tables.table import Table

_ROWS_SAMPLED, _COLUMNS_SEARCHED, _LONGEST_CELL = 50, 100, 10_000


def unfolded(table: Table) -> Table | None:
    """None unless a column of names stands beside exactly one of slots, as in "Sat 5 June 9-12, Sun 6 June 9-12"."""
    cells = ((r, text) for r in table.filled_rows[:_ROWS_SAMPLED] for text in table.texts[r][:_COLUMNS_SEARCHED])
    top = next((r for r, text in cells if keyword(text) in terms.NAMES), len(table.rows))
    rows = [r for r in table.filled_rows if r > top]
    headings = table.texts[top][:_COLUMNS_SEARCHED] if rows else []
    names = [c for c, text in enumerate(headings) if keyword(text) in terms.NAMES]
    if len(names) != 1 or any(map(says_when, headings)):
        return None
    others = [c for c, text in enumerate(headings) if text and keyword(text) not in terms.ASIDES]
    asked = [c for c in others if _lists_slots(headings[c], [table.texts[r][c] for r in rows[:_ROWS_SAMPLED]])]
    if len(asked) != 1:
        return None
    check_question(table, top, asked[0])
    sides = names + [c for c, text in enumerate(headings) if keyword(text) in terms.SKILLS | terms.WEIGHTS]
    return _grid(table, top, rows, sides, asked[0])


def _lists_slots(heading: str, cells: list[str]) -> bool:
    """A timestamp names a day too, but only one, and answers no question."""
    listed = [_slots_in(text) for text in cells]
    slots = [slot for own in listed for slot in own]
    is_list = "?" in heading or any(len(own) > 1 for own in listed)
    return is_list and 2 * sum(map(says_when, slots)) > len(slots)


def _slots_in(text: str) -> list[str]:
    """A comma parts two slots unless it is within one, as in "Saturday, June 5, 9-12"."""
    if mark_of(text) == "no":
        return []
    slots: list[str] = []
    for part in filter(None, map(str.strip, re.split("[,;\n]", text[:_LONGEST_CELL]))):
        if slots and _continues(slots[-1], part):
            slots[-1] += f", {part}"
        else:
            slots.append(part)
    return slots


def _continues(slot: str, part: str) -> bool:
    so_far, found = scan(slot), scan(part)
    words = [word for word in found.words if len(word) >= 3 and not terms.usual_hours(word)]
    if any(is_weekday(word) and word not in ENGLISH.months for word in words):
        return False
    if found.dates or any(map(is_month, words)):
        return not (so_far.dates or so_far.times) and len(so_far.tokens) == 1
    return not so_far.times


def _grid(table: Table, top: int, rows: list[int], sides: list[int], asked: int) -> Table:
    listed: list[set[str]] = []
    slots: dict[str, tuple[str, int]] = {}  # as first written, and in which row
    for r in rows:
        ticked = {fold(slot): (slot, r) for slot in _slots_in(table.texts[r][asked])}
        listed.append(set(ticked))
        slots |= {key: first for key, first in ticked.items() if key not in slots}
        check_answer_count(len(rows) * len(slots), table.place)
    grid = [[*(table.texts[top][c] for c in sides), *(slot for slot, _ in slots.values())]]
    grid += [
        [*(table.texts[r][c] for c in sides), *("yes" if key in own else "no" for key in slots)]
        for r, own in zip(rows, listed, strict=True)
    ]
    origins = {(0, c): (r, asked) for c, (_, r) in enumerate(slots.values(), start=len(sides))}
    origins |= {(row, side): (r, c) for row, r in enumerate([top, *rows]) for side, c in enumerate(sides)}
    return replace(table, rows=grid, merged=(), origins=origins)
