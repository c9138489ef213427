"""Clears a form's export of what the form itself added, such as when each answer was sent."""

import re
from collections.abc import Sequence
from dataclasses import replace

from scheduler.errors import warn
from scheduler.formats.polls import terms
from scheduler.formats.polls.terms import mark_of, says_when
from scheduler.formats.spelling.scan import scan
from scheduler.formats.spelling.words import keyword, keywords
from scheduler.formats.tables.table import Table

_STAMPS = keywords(
    "timestamp,completion time,last modified time,submitted,submitted at,submission time,submission date,"
    "date submitted,zeitstempel,horodateur,marca temporal,informazioni cronologiche,tijdstempel,carimbo de data/hora"
)
_MARKING = re.compile(r"(?:points|feedback) - |total points$|quiz feedback$")
_ANONYMOUS = keywords("anonymous,anonym,anonyme,anónimo,anonimo,anoniem")
_ROWS_SEARCHED, _COLUMNS_SEARCHED, _ROWS_SAMPLED = 10, 300, 50


def without_stamps(table: Table) -> Table:
    """Returns the table with the form's own columns emptied. If no column has names, it numbers the answers."""
    for top in table.filled_rows[:_ROWS_SEARCHED]:
        rows = [r for r in table.filled_rows if r > top]
        if rows and (added := _added_columns(table, top, rows)):
            cells = [["" if c in added else cell for c, cell in enumerate(row)] for row in table.rows]
            columns = [c for c in range(min(table.width, _COLUMNS_SEARCHED)) if c not in added]
            if not any(could_be_names(table, top, rows, c) for c in columns):
                warn(f"{table.place}: the answers have no names, so they are numbered from Response 1.")
                cells[top][min(added)] = "Name"
                for number, r in enumerate(rows, start=1):
                    cells[r][min(added)] = f"Response {number}"
            return replace(table, rows=cells)
    return table


def could_be_names(table: Table, top: int, rows: Sequence[int], column: int) -> bool:
    title = keyword(table.texts[top][column])
    cells = [table.texts[r][column] for r in rows[:_ROWS_SAMPLED]]
    if (terms.NAMES | terms.FIRST_NAMES | terms.LAST_NAMES | terms.TEAMS) & {title, *re.findall(r"[^\W\d]+", title)}:
        return 2 * sum(bool(text) and not says_when(text) for text in cells) >= len(cells) or title in terms.NAMES
    short = {text for text in cells if text and len(text.split()) <= 4 and (text.isdecimal() or not mark_of(text))}
    is_aside = title in terms.COMMENTS | terms.SKILLS | terms.WEIGHTS or says_when(table.texts[top][column])
    return not is_aside and 2 * sum(not says_when(text) for text in short) > len(cells)


def _added_columns(table: Table, top: int, rows: Sequence[int]) -> set[int]:
    titles = [keyword(text) for text in table.texts[top]]
    first = table.texts[rows[0]]
    timed = {c for c, text in enumerate(first[:_COLUMNS_SEARCHED]) if _is_stamp(text)}
    added = {c for c in timed if titles[c] in _STAMPS}
    if microsoft := _microsofts_times(titles, first, timed):
        unsigned = (c for c, title in enumerate(titles) if title in terms.NAMES or keyword(first[c]) in _ANONYMOUS)
        added |= microsoft | {c for c, title in enumerate(titles) if title == "id" or _MARKING.match(title)}
        added |= {c for c in unsigned if {keyword(table.texts[r][c]) for r in rows} <= _ANONYMOUS | {""}}
    # Under such a title, times at which nobody sent anything are the slots of a table with a row for each.
    is_round = all(time % 900 == 0 for c in added for r in rows for time in scan(table.texts[r][c]).times)
    is_answered = all(mark_of(text) for c, text in enumerate(first) if text and c not in added)
    return set() if is_round and is_answered and not any(map(says_when, table.texts[top])) else added


def _is_stamp(text: str) -> bool:
    found = scan(text)
    return bool(found.dates) or (len(found.times) == 1 and says_when(text) and len(found.tokens) >= 3)


def _microsofts_times(titles: Sequence[str], first: Sequence[str], timed: set[int]) -> set[int]:
    """Returns the columns of start and completion times that Microsoft Forms adds.

    In a language other than English they are known by their place, between an ID and an e-mail address.
    """
    if "completion time" in titles:
        return {c for c in timed if titles[c] in ("start time", "completion time")}
    for c in (c for c, title in enumerate(titles[:-5]) if title == "id"):
        is_address = "@" in first[c + 3] or keyword(first[c + 3]) in _ANONYMOUS
        if is_address and {c + 1, c + 2} <= timed and titles[c + 2] not in terms.ENDS:
            return {c + 1, c + 2}
    return set()
