"""Dates, days and moments. The file or the user settles whether the day or the month comes first."""

import datetime as dt
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cached_property

from scheduler.errors import did_you_mean, shown
from scheduler.formats.spelling.numbers import read_number
from scheduler.formats.spelling.scan import DAY, Digits, Scan, cell_text, clock_text, scan
from scheduler.formats.spelling.words import ENGLISH, Vocabulary, keyword, keywords, plain, vocabularies
from scheduler.problem.values import WEEKDAYS

DATE_ORDERS = ("dmy", "mdy", "ymd")
EVERY_DAY = keywords("every day,everyday,daily,always,any,any day,all,all days")
FILLERS = keywords("de,del,of,the,den,der,am,le,el,il,at,from,von,um,kl,klo,godz,van,ore,dalle,las,г,r,年")
_GROUPS = {"weekdays": WEEKDAYS[:5], "workdays": WEEKDAYS[:5], "weekend": WEEKDAYS[5:], "weekends": WEEKDAYS[5:]}
_ISO = re.compile(r"\d{4}-\d\d-\d\d(?:[T ]\d\d:\d\d(?::\d\d(?:\.\d+)?)?(?:Z|[+-]\d\d:?\d\d)?)?|\d\d:\d\d(?::\d\d)?")
_DAY_SEPARATOR = re.compile(r"[;\n&+]|,(?! ?\d{4}\s*(?:$|[,;]|to |- ))| and |(?<=[^\W\d])/(?=[^\W\d])")
_THROUGH = re.compile(
    r" - | (?:to|until|through|bis|au) |\.\.|(?<=[^\W\d])-(?=[^\W\d])|(?<=[./]\d{4})-|(?<=-\d\d-\d\d)-"
)
_LONGEST_RUN, _LONGEST_LIST = 800, 30_000


@dataclass
class DayParts:
    """What a text says of a day. `others` are its remaining words, and `spare` its remaining numbers."""

    year: int | None = None
    month: int | None = None
    day: int | None = None
    weekday: int | None = None
    others: list[str] = field(default_factory=list)
    spare: list[int] = field(default_factory=list)

    def date(self) -> dt.date | None:
        if self.year is None or self.month is None or self.day is None:
            return None
        try:
            date = dt.date(self.year, self.month, self.day)
        except (ValueError, OverflowError):
            raise ValueError(f"{self.year}-{self.month:02}-{self.day:02} is not a day of the calendar.") from None
        if not 1900 <= date.year <= 9000:
            raise ValueError(f"{date} is not between the years 1900 and 9000.")
        if self.weekday not in (None, date.weekday()):
            raise ValueError(f"{date} is a {date:%A}, which is not the weekday that is named.")
        return date


class DateReader:
    """Reads the dates and times of one file.

    `evidence` gives the file's other texts, which are looked at only if a date could be read two ways.
    """

    def __init__(self, order: str | None = None, evidence: Callable[[], Iterable[str]] = tuple) -> None:
        self._order, self._evidence = order, evidence

    def read(self, value: object) -> dt.date:
        text = cell_text(value).strip()
        found = scan(text)
        date = self._whole_date(found) if not any(found.times) else None
        if date is None:
            raise ValueError(f"{shown(text)} is not a date such as 2027-03-22.")
        return date

    def moment(self, value: object, *, serials: bool = False) -> float | str:
        """Reads a cell as a number, or as a time of day, a date or both, which it returns in ISO 8601.

        With `serials`, a number such as 46508.25 is a spreadsheet's date.
        """
        text = plain(cell_text(value))
        if _ISO.fullmatch(text):
            return text
        is_number = re.fullmatch(r"[-+]?[\d.,]+(?:[eE][-+]?\d+)?", text) and not re.fullmatch(r"\d+\.\d+\.\d*", text)
        if is_number and not (serials and scan(text).dates):
            return read_number(text)
        found = scan(text)
        if found.fault:
            raise ValueError(found.fault)
        if len(found.times) == 1 and not found.dates and set(found.tokens) <= FILLERS and found.offset is None:
            return clock_text(found.times[0])
        date = self._whole_date(found) if len(found.times) <= 1 else None
        if date is None:
            raise ValueError(f'{shown(text)} is not a time. Write a number, "09:00" or "2027-03-22T09:00".')
        if not found.times:
            return date.isoformat()
        zone = None
        if found.offset is not None:
            zone = dt.timezone(dt.timedelta(seconds=found.offset % DAY - DAY * (found.offset < 0)))
        return (dt.datetime.combine(date, dt.time(), zone) + dt.timedelta(seconds=found.times[0])).isoformat()

    def days(self, value: object) -> list[str] | None:
        """Weekdays and dates, from a list that may hold runs such as Mon-Fri. None stands for every day."""
        text = cell_text(value).strip()
        if text in WEEKDAYS or re.fullmatch(r"\d{4}-\d\d-\d\d", text):
            return [text]
        if len(text) > _LONGEST_LIST:
            raise ValueError(f"too large: the limit for a list of days is {_LONGEST_LIST:,} characters.")
        if keyword(text) in EVERY_DAY:
            return None
        if len(text) < 50 and re.fullmatch(r"[^\W\d]+\.?,[^;]*[^\W\d][^;]*\d{4}", text):  # Mon, 22 March 2027
            whole = scan(text)
            if not whole.dates and sum(isinstance(token, int) for token in whole.tokens) == 2:
                return [self.read(text).isoformat()]
        parts = [plain(part) for part in _DAY_SEPARATOR.split(text) if part.strip()]
        words = {word for part in parts[:_LONGEST_RUN] for word in scan(part).words} - {"to", *_GROUPS}
        return [day for part in parts for day in self._run(part, words or {"to"})]

    def parts(self, found: Scan, language: Vocabulary, weekday_first: bool = False) -> DayParts:
        """Returns the parts of a date that the scanned text gives.

        A word may be both a month and a weekday. With `weekday_first` it is the weekday if it is alone with a number.
        """
        parts = DayParts()
        named = [word for word in found.words if word in language]
        numbered = any(isinstance(token, int) for token in found.tokens)
        for token in found.tokens:
            if isinstance(token, int):
                continue
            is_day, is_month = token in language.weekdays and parts.weekday is None, token in language.months
            if is_day and is_month:
                others = [word for word in named if word != token]
                surely = weekday_first or bool(found.dates) or not numbered or len(named) > 1
                is_day = surely and not any(word in language.weekdays for word in others)
            if is_day:
                parts.weekday = language.weekdays[token]
            elif is_month and parts.month is None and not found.dates:
                parts.month = language.months[token]
            elif token not in FILLERS:
                parts.others.append(token)
        self._place_numbers(found, parts)
        return parts

    def _place_numbers(self, found: Scan, parts: DayParts) -> None:
        if found.dates:
            parts.year, parts.month, parts.day = self._settled(found.dates[0], parts.weekday)
        before: str | int | None = None
        for token in found.tokens:
            if isinstance(token, int):
                if before in parts.others:  # Room 2
                    parts.others.append(str(token))
                elif 1900 <= token <= 9000 and parts.year is None:
                    parts.year = token
                elif 1 <= token <= 31 and parts.day is None:
                    parts.day = token
                elif 24 < token < 100 and parts.year is None and parts.month is not None:
                    parts.year = 2000 + token
                else:
                    parts.spare.append(token)
            before = token
        if parts.year is None and parts.month and len(parts.spare) == 1 and not found.dates and parts.spare[0] < 100:
            parts.year = 2000 + parts.spare.pop()

    def _whole_date(self, found: Scan) -> dt.date | None:
        dates, fault = set(), None
        for language in vocabularies(set(found.words) - FILLERS) if len(found.dates) <= 1 else ():
            try:
                parts = self.parts(found, language)
                if not parts.others and not parts.spare and (date := parts.date()):
                    dates.add(date)
            except ValueError as error:
                fault = fault or error
        if len(dates) > 1:
            raise ValueError(f"this is {' or '.join(map(str, sorted(dates)))}, depending on the language.")
        if fault and not dates:
            raise fault
        return dates.pop() if dates else None

    def _run(self, text: str, words: set[str]) -> list[str]:
        if keyword(text) in _GROUPS:
            return list(_GROUPS[keyword(text)])
        ends = [self._day(end, words) for end in _THROUGH.split(text, maxsplit=1)]
        if len(ends) == 1:
            return ends
        if all(end in WEEKDAYS for end in ends):
            first, last = map(WEEKDAYS.index, ends)
            return [WEEKDAYS[(first + offset) % 7] for offset in range((last - first) % 7 + 1)]
        if not any(end in WEEKDAYS for end in ends):
            start, end = map(dt.date.fromisoformat, ends)
            if 0 <= (end - start).days < _LONGEST_RUN:
                return [(start + dt.timedelta(days=offset)).isoformat() for offset in range((end - start).days + 1)]
        raise ValueError(f"{shown(text)} is not a run of days such as Mon-Fri or 2027-03-22 to 2027-03-26.")

    def _day(self, text: str, words: set[str]) -> str:
        if re.search(r"\d", text):
            return self.read(text).isoformat()
        word = keyword(text).removesuffix("-feira")
        meanings = {language.weekdays.get(word) for language in vocabularies(words)} - {None}
        weekday = meanings.pop() if len(meanings) == 1 else ENGLISH.weekdays.get(word)
        if weekday is None:
            fault = "is a different weekday in different languages" if meanings else "is not a weekday or a date"
            names = [name for name in ENGLISH.weekdays if len(name) == 3 or name.endswith("day")]
            raise ValueError(f"{shown(text)} {fault}.{did_you_mean(text, names)}")
        return WEEKDAYS[weekday]

    def _settled(self, digits: Digits, weekday: int | None) -> tuple[int | None, int, int]:
        """Returns the year, month and day that the digits stand for.

        It raises ValueError if their order is not known.
        """
        year, first, second = digits.year, digits.first, digits.second
        if not digits.separator:
            return year, first, second
        if self._order == "ymd" and year is not None:
            if 2001 <= year <= 2031:
                return 2000 + first, second, year - 2000
            raise ValueError("this date does not start with its year, as --date-order says.")
        order = self._order or _order_shown_by(digits, weekday)
        if order is None and first != second:
            shown_orders = self._orders_in_file or ({"dmy"} if digits.separator == "." else set())
            if len(shown_orders) != 1:
                written = digits.separator.join(f"{part:02}" for part in (first, second, year) if part is not None)
                one, other = (
                    f"{day} {dt.date(2000, month, 1):%B}" for day, month in ((first, second), (second, first))
                )
                raise ValueError(
                    f'"{written}" could be {one} or {other}. Pass --date-order dmy or mdy, or write year-month-day.'
                )
            order = next(iter(shown_orders))
        return (year, second, first) if order == "dmy" else (year, first, second)

    @cached_property
    def _orders_in_file(self) -> set[str]:
        texts = {text for text in self._evidence() if re.search(r"\d[-/.] ?\d", text[:300])}
        dates = {digits for text in texts for digits in scan(text).dates if digits.separator}
        return {
            order
            for digits in dates
            if min(digits.first, digits.second) <= 12 and (order := _order_shown_by(digits, None))
        }


def _order_shown_by(digits: Digits, weekday: int | None) -> str | None:
    if not (1 <= digits.first <= 12 and 1 <= digits.second <= 12):
        return "mdy" if digits.second > 12 else "dmy"
    if weekday is None or not digits.year:
        return None
    readings = (("dmy", digits.second, digits.first), ("mdy", digits.first, digits.second))
    fitting = [order for order, month, day in readings if dt.date(digits.year, month, day).weekday() == weekday]
    return fitting[0] if len(fitting) == 1 else None
