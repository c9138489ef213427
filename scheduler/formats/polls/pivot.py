"""Lays out a list with a row per person and time as the grid that it stands for."""

from collections.abc import Sequence
from dataclasses import replace

from scheduler.errors import warn
from scheduler.formats.polls import terms
from scheduler.formats.polls.meaning import check_question
from scheduler.formats.polls.terms import check_answer_count, mark_of, says_when
from scheduler.formats.spelling.words import TOTALS, fold, keyword, keywords
from scheduler.formats.tables.table import Table

_ANSWERS = keywords("answer,available,availability,response,vote,value,preference,score")
_DAYS = keywords("day,weekday,date,tag,datum,jour,día,fecha,dag,dato")
_TIMES, _KNOWN = terms.CORNERS - terms.NAMES, terms.CORNERS | terms.ASIDES
_ROWS_SEARCHED = 30


def pivoted(table: Table) -> Table | None:
    """Returns a list of answers as a grid, or None if the table is no such list.

    A list has a column for the name, columns for days or times, and no column that is itself a slot.
    """
    for top in table.filled_rows[:_ROWS_SEARCHED]:
        titles = {c: keyword(text) for c, text in enumerate(table.texts[top][:100]) if text}
        names = [c for c, title in titles.items() if title in terms.NAMES]
        times = [c for c, title in titles.items() if title in _TIMES]
        others = [c for c, title in titles.items() if title not in _KNOWN]
        if len(names) != 1 or not times or any(says_when(table.texts[top][c]) for c in others):
            continue
        rows = [r for r in table.filled_rows if r > top and keyword(table.texts[r][names[0]]) not in TOTALS]
        if rows and any(says_when(table.texts[rows[0]][c]) for c in times):
            answer = _answer_column(table, top, rows, others)
            for c in (c for c, title in titles.items() if title in terms.SKILLS | terms.WEIGHTS):
                warn(f"{table.at(top, c)}: this column is read only where each person has one row, and is left out.")
            return _grid(table, top, rows, names[0], times, answer)
    return None


def _answer_column(table: Table, top: int, rows: Sequence[int], columns: Sequence[int]) -> int | None:
    def holds_answers(column: int) -> bool:
        cells = [text for r in rows[:_ROWS_SEARCHED] if (text := table.texts[r][column])]
        return 2 * sum(mark_of(text) not in (None, "number") for text in cells) > len(cells)

    found = [c for c in columns if keyword(table.texts[top][c]) in _ANSWERS] or list(filter(holds_answers, columns))
    if len(found) > 1:
        cause = f'the answers could be here or in cell {table.address(top, found[0])}. Head only their column "Answer".'
        raise table.error(cause, top, found[1])
    if not found:
        return None
    check_question(table, top, found[0])
    return found[0]


def _grid(table: Table, top: int, rows: Sequence[int], name: int, times: Sequence[int], answer: int | None) -> Table:
    """Builds the grid. If there is no column of answers, each row says when someone is free."""
    texts = table.texts
    days = [c for c in times if keyword(texts[top][c]) in _DAYS]
    heads = days if days and answer is None else times
    hours = sorted(set(times) - set(heads), key=lambda c: keyword(texts[top][c]) in terms.ENDS)
    cells = {(h, 0): texts[top][c] for h, c in enumerate(heads)}
    origins: dict[tuple[int, int], tuple[int, int]] = {}
    people: dict[str, int] = {}
    slots: dict[tuple[str, ...], int] = {}
    for r in rows:
        if not texts[r][name]:
            raise table.error("this row has no name.", r, name)
        row = people.setdefault(fold(texts[r][name]), len(heads) + len(people))
        column = slots.setdefault(tuple(fold(texts[r][c]) for c in heads), 1 + len(slots))
        check_answer_count(len(people) * len(slots), table.place)
        for place, c in [((row, 0), name), *(((h, column), c) for h, c in enumerate(heads))]:
            cells.setdefault(place, texts[r][c])
            origins.setdefault(place, (r, c))
        given = (
            texts[r][answer] if answer is not None else "-".join(filter(None, (texts[r][c] for c in hours))) or "yes"
        )
        earlier = cells.get((row, column), given)
        if earlier != given and not hours:
            cause = (
                f"{texts[r][name]} has answered for this time already, in cell {table.address(*origins[row, column])}."
            )
            raise table.error(cause, r, name)
        cells[row, column] = given if earlier == given else f"{earlier}; {given}"
        origins.setdefault((row, column), (r, [*hours, name][0] if answer is None else answer))
    grid = [[cells.get((r, c), "") for c in range(1 + len(slots))] for r in range(len(heads) + len(people))]
    return replace(table, rows=grid, merged=(), origins=origins)
