"""Finds the day of each column in a row of headings.

The period is known, so a heading is checked against it and never guessed at: 03/04 is whichever day it fits.
"""

import datetime as dt
import re
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from itertools import pairwise

from scheduler.formats.spelling.dates import DateReader
from scheduler.formats.spelling.scan import scan
from scheduler.formats.spelling.words import ENGLISH, Vocabulary, months_named, plain, vocabularies
from scheduler.problem.values import WEEKDAY_NAMES

Days = dict[int, dt.date]
Month = tuple[int | None, int]  # with its year, if that is given
Fits = Callable[[str, dt.date], bool]

_WORDS_IN_A_TITLE = 5
_DEADLINE = re.compile(r"\b(?:by|due|deadline|printed|issued|updated|created|stand|bis)\b.*\d", re.IGNORECASE)


def dated(cells: Sequence[str], period: Sequence[dt.date], date_order: str | None) -> Days:
    """Returns the date of each heading that has a day and a month.

    Of the possible languages and orders, it takes the one that reads most dates, and then most days in a row.
    """
    words = {word for cell in cells if re.search(r"\d", cell) for word in scan(cell).words}
    readings = []
    for language in vocabularies(words):
        for order in [date_order] if date_order else ["dmy", "mdy"]:
            found = ((c, _date(cell, DateReader(order), language, period[0])) for c, cell in enumerate(cells))
            readings.append({column: day for column, day in found if day})

    def merit(days: Days) -> tuple[int, int, int]:
        steps = sum((later - day).days == 1 for day, later in pairwise(days.values()))
        return len(days), steps, _overlap(days, period)

    return max(readings, key=merit)


def _date(cell: str, dates: DateReader, language: Vocabulary, near: dt.date) -> dt.date | None:
    found = scan(cell)
    with suppress(ValueError):
        parts = dates.parts(found, language)
        if parts.month and parts.day and not any(found.times) and len(found.dates) <= 1 and not parts.spare:
            parts.year = parts.year or near.year + (parts.month < near.month - 3) - (parts.month > near.month + 8)
            return parts.date() if found.dates or not parts.others else None
    return None


def months_in(titles: Iterable[str]) -> set[Month]:
    """Returns the months that titles such as "Requests for May 2027" name. A date, such as a deadline, names none."""
    months: set[Month] = set()
    for found in (scan(title) for title in titles if not _DEADLINE.search(title[:300])):
        years = [token for token in found.tokens if isinstance(token, int) and 1900 <= token <= 9000]
        if len(found.dates) == 1 and not found.tokens and (date := found.dates[0]).second == 1 and not date.separator:
            months.add((date.year, date.first))  # a date cell that shows only its month
        for before, word, after in zip([None, *found.tokens], found.tokens, [*found.tokens[1:], None], strict=False):
            year = next((year for year in years if year == after), None)
            is_day = len(found.tokens) > 2 and not year and any(side in range(32) for side in (before, after))
            is_short = word in ENGLISH.months and len(found.words) <= _WORDS_IN_A_TITLE
            if isinstance(word, str) and not is_day and (is_short or year or len(found.tokens) == 1):
                months |= {(year, month) for month in months_named(word)}
    return months


def is_in(day: dt.date, months: set[Month]) -> bool:
    return (day.year, day.month) in months or (None, day.month) in months


def numbered(cells: Sequence[str], period: Sequence[dt.date], months: set[Month]) -> Days:
    """Returns the date of each heading that is a day of the month. The days may run on into the next month.

    They are taken to lie in one of the `months`, or else where they overlap the period most.
    """
    numbers = {c: number for c, cell in enumerate(cells) if c and (number := _day_number(cell))}
    steps = [later - number for number, later in pairwise(numbers.values())]
    if len(numbers) < 3 or 2 * steps.count(1) <= len(steps) or 0 in steps:
        return {}
    firsts = {day.year * 12 + day.month - 1 + shift for day in (period[0], period[-1]) for shift in range(-13, 13)}
    readings = [_from_month(numbers, first) for first in sorted(firsts)]
    if months:
        readings = [days for days in readings if 2 * sum(is_in(day, months) for day in days.values()) >= len(days)]
    return max(readings, key=lambda days: _overlap(days, period), default={})


def _day_number(cell: str) -> int | None:
    numbers, words = _numbers(cell), _words(cell)
    is_number = len(numbers) == 1 and 1 <= numbers[0] <= 31 and len(words) <= 1
    return numbers[0] if is_number and all(len(word) <= 3 or word in ENGLISH.weekdays for word in words) else None


def _from_month(numbers: dict[int, int], month: int) -> Days:
    """Returns the dates of these day numbers, starting in `month`, which counts months from the year 0.

    A day that does not exist is left out, since a sheet that is used for every month has a column for 31 April.
    """
    days, before = {}, 0
    for column, number in numbers.items():
        month, before = month + (number < before), number
        with suppress(ValueError):
            days[column] = dt.date(month // 12, month % 12 + 1, number)
    return days


def _overlap(days: Days, period: Sequence[dt.date]) -> int:
    return sum(period[0] <= day <= period[-1] for day in days.values())


def counted(cells: Sequence[str], period: Sequence[dt.date], working: Sequence[dt.date]) -> Days:
    """Returns the date of each column if the headings count the days from 0 or from 1, and otherwise nothing.

    The headings may count all days of the `period`, or only the `working` days.
    """
    origins = (period[0], period[0] - dt.timedelta(days=1))
    return next(filter(None, (_in_turn(cells, period, working, _counted_from(origin)) for origin in origins)), {})


def named(cells: Sequence[str], period: Sequence[dt.date], working: Sequence[dt.date]) -> Days:
    """Does what `counted` does, for headings that give each day's weekday or its number in the month."""
    return _in_turn(cells, period, working, names_day)


def _in_turn(cells: Sequence[str], period: Sequence[dt.date], working: Sequence[dt.date], fits: Fits) -> Days:
    for days in filter(None, (period, working)):
        for first in range(1, len(cells) - len(days) + 1):
            beside = [*cells[max(first - 1, 1) : first], *cells[first + len(days) : first + len(days) + 1]]
            # A neighbour that looks like a day shows that the grid is longer than the period.
            if all(map(fits, cells[first:], days)) and not any(_numbers(cell) or is_weekday(cell) for cell in beside):
                return dict(enumerate(days, start=first))
    return {}


def _numbers(cell: str) -> list[int]:
    return [int(digits) for digits in re.findall(r"[0-9]{1,9}", plain(cell[:300]).removesuffix(".0"))]


def _words(cell: str) -> list[str]:
    return re.findall(r"[^\W\d_]+", re.sub(r"(?<=\d)(?:st|nd|rd|th)\b", "", cell.casefold()))


def _counted_from(origin: dt.date) -> Fits:
    def fits(cell: str, day: dt.date) -> bool:
        return _numbers(cell) == [(day - origin).days] and _words(cell) in ([], ["day"], ["d"])

    return fits


def names_day(cell: str, day: dt.date) -> bool:
    """Says whether the cell is this day's weekday, or has its number in the month and no other month or year."""
    numbers, words = _numbers(cell), _words(cell)
    if not numbers:
        return len(words) == 1 and WEEKDAY_NAMES[day.weekday()].startswith(words[0])
    if any(ENGLISH.months.get(word, day.month) != day.month for word in words):
        return False
    parts = ([day.day], [day.day, day.month])
    return any(sorted(numbers) == sorted(part + year) for part in parts for year in ([], [day.year], [day.year % 100]))


def is_weekday(cell: str) -> bool:
    """Says whether the cell is an English weekday, which may be shortened to as little as one letter."""
    words = _words(cell)
    return len(words) == 1 and any(day.startswith(words[0]) for day in WEEKDAY_NAMES)
