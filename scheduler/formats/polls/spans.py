"""Headings that could be read two ways, or that name two days: settled before each is read on its own."""

import re
from collections.abc import Sequence

from scheduler.errors import shown, warn
from scheduler.formats.polls.layout import Heading, PollCell
from scheduler.formats.spelling.scan import DAY, HOUR, scan, with_both_months
from scheduler.formats.spelling.words import Vocabulary, plain
from scheduler.formats.tables.table import Table

_RANGE_OR_OFFSET = re.compile(r"(?<=\dT)(\d\d):(\d\d)-(\d\d):(\d\d)$", re.IGNORECASE)
_TO = re.compile(r"[-/→]| (?:to|until|till?|bis|au|al|tot) ")
_WESTERNMOST = 11 * HOUR
_LONGEST_HEADING = 120


def with_offsets_marked(table: Table, headings: Sequence[Heading]) -> Sequence[Heading]:
    """Returns the headings with each offset from UTC written so that it cannot be taken for an end.

    In 2027-03-22T09:00-05:00 an offset follows the time, but in 2027-03-22T09:00-12:00 an end does.
    """
    found = {cell: match for heading in headings for cell in heading if (match := _RANGE_OR_OFFSET.search(cell.text))}
    pairs = {(_seconds(match[1], match[2]), _seconds(match[3], match[4])) for match in found.values()}
    tails = {tail for _, tail in pairs}
    is_one_zone = bool(tails) and min(tails) > 0 and max(tails) <= min(min(tails) + HOUR, _WESTERNMOST)
    if not is_one_zone or all(start < tail for start, tail in pairs):
        return headings
    if len(pairs) == 1:
        ((start, tail),), cell = pairs, next(iter(found))
        is_night = 0 < (tail - start) % DAY <= 12 * HOUR
        reading = "a start and an end" if is_night else "a time and its offset from UTC"
        advice = "Write an end after a space in place of the T, and an offset after seconds."
        warn(f"{table.at(cell.row, cell.column)}: {shown(cell.text)} is read as {reading}. {advice}")
        if is_night:
            return headings
    marked = {cell: cell._replace(text=_RANGE_OR_OFFSET.sub(r"\1:\2:00-\3:\4", cell.text)) for cell in found}
    return [tuple(marked.get(cell, cell) for cell in heading) for heading in headings]


def start_and_end(cell: PollCell, language: Vocabulary) -> list[PollCell]:
    """Splits a cell such as "Fri 18:00 - Sun 12:00" in two. Any other cell is returned alone."""
    text = with_both_months(plain(cell.text))
    for match in _TO.finditer(text) if len(text) <= _LONGEST_HEADING else ():
        start, end = text[: match.start()], text[match.end() :]
        if _named_in(start, language) & _named_in(end, language) and len(scan(text).dates) != 1:
            return [cell._replace(text=start.strip()), cell._replace(text=end.strip(), role="end")]
    return [cell]


def _named_in(text: str, language: Vocabulary) -> set[str]:
    """Returns the ways in which the text names a day: "date", "weekday", both or neither."""
    found = scan(text)
    is_numbered = any(isinstance(token, int) and token <= 31 for token in found.tokens)
    ways = {"date"} if found.dates or (is_numbered and any(word in language.months for word in found.words)) else set()
    return ways | {"weekday" for word in found.words if word in language.weekdays}


def _seconds(hours: str, minutes: str) -> int:
    return int(hours) * HOUR + int(minutes) * 60
