"""Splits a text such as "Mon 17 Aug, 11 AM – 1:30 PM" into its dates, times, numbers and words."""

import datetime as dt
import re
from collections.abc import Collection
from dataclasses import dataclass
from functools import lru_cache

from scheduler.formats.spelling.words import ENGLISH, is_month, keyword, months_named, plain

HOUR, NOON, DAY = 3600, 43200, 86400
SPREADSHEET_EPOCH = dt.date(1899, 12, 30)
_LONGEST = 300

_MARK = r"(?:[ap]\.? ?m\b\.?|[ap]\b(?! ?\d)|h\b|hrs?\b|uhr\b|uur\b|u\b|時|时|点|시)"
_TIME = rf"(?<![\d:.])(\d\d?)(?:(?:[:.hu時时]| h )(\d\d)(?::(\d\d)(?:\.0+)?)?分?)?(?![\d:]|\.\d)(?: ?({_MARK}))?"
_TO = r"( ?[-~→] ?| (?:to|until|till?|bis|à|a|às|as|tot|al|alle|do|до) )"
_ONE_TIME = re.compile(_TIME)
_RANGE = re.compile(rf"{_TIME}{_TO}{_TIME}(?! ?- ?\d)")
_TO_TWELVE = re.compile(rf"(?<![\d:.])(?:[6-9]|1[01])(?:[:.]\d\d)?{_TO}12(?:[:.]00)? ?[ap]\.? ?m")
_MILITARY = re.compile(r"(?<![\d-])([0-2]\d)([0-5][05]) ?- ?([0-2]\d)([0-5][05])(?![\d-])")
_OFFSET = re.compile(
    r"(?:(?<=\d)z\b|(?: ?(?:gmt|utc) ?|(?<=:\d\d) ?(?=\+)|(?<=:\d\d:\d\d)(?!-\d\d:\d\d:))([+-])(\d\d?)(?::?(\d\d))?"
    r"| (?:gmt|utc)\b)(?: \([^)]*\))?"
)
_DATES = (
    re.compile(r"(?<!\d)(?<![./]\d[./])(?<![./]\d\d[./])(\d{4})[-/.](\d\d?)[-/.](\d\d?)(?!\d)(?:t(?=\d))?"),
    re.compile(r"(?<!\d)(\d{4})\. (\d\d?)\. (\d\d?)(?!\d)"),
    re.compile(r"(?:(\d{4}) ?[年년] ?)?(\d\d?) ?[月월] ?(\d\d?) ?[日일]"),
)
_YEAR_LAST = re.compile(r"(?<![\d:.])(\d\d?)(?:([-/.])(\d\d?)\2(\d{4}|\d\d)|(\.) (\d\d?)\. (\d{4}))(?![\d:])")
_NO_YEAR = re.compile(
    r"(?<![\d:.-])(\d\d?)(?:(/)(\d\d?)|(\.)(\d\d?)\.|(\.)(0[1-9]|1[0-2])(?! ?(?:-|[ap]m|h|uhr)))(?![\d:])"
)
_DAYS, _MONTH = r"(?P<first>\d\d?)\.? ?- ?(?P<last>\d\d?)\.?", r"(?P<month>[^\W\d_]{3,})\.?"
_RUNS_OF_DAYS = [re.compile(rf"{run}(?:,? (?P<year>\d{{4}}))?") for run in (f"{_DAYS} {_MONTH}", f"{_MONTH} {_DAYS}")]
_TOKEN = re.compile(r"(\d+)(?:st|nd|rd|th|er|e|o)?\b|(\d+)|([^\W\d_]+)")
_NOON = {"noon": "12:00 pm", "midday": "12:00 pm", "midnight": "12:00 am"}


@dataclass(frozen=True)
class Digits:
    """A date in digits alone. With no `separator` the month comes first; otherwise the order is yet to be settled."""

    first: int
    second: int
    year: int | None
    separator: str = ""


@dataclass(frozen=True)
class Scan:
    """Times are seconds since midnight. `loose` ones could be on either clock, as 1:30 could."""

    dates: tuple[Digits, ...] = ()
    times: tuple[int, ...] = ()
    tokens: tuple[str | int, ...] = ()
    offset: int | None = None
    loose: bool = False
    ends_at_twelve: bool = False  # as 10-12pm does, which people write for the morning and for the night
    fault: str = ""

    @property
    def words(self) -> list[str]:
        return [token for token in self.tokens if isinstance(token, str)]


def cell_text(value: object) -> str:
    """Returns a spreadsheet cell as text. Dates and times are in ISO 8601."""
    if isinstance(value, str):
        return value
    if isinstance(value, dt.timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}" + (f":{seconds:02}" if seconds else "")
    if isinstance(value, dt.datetime) and value.year <= 1900:  # 24:00 and later, in a time's format
        return cell_text(value - dt.datetime.combine(value.date(), dt.time()) + dt.timedelta(days=1))
    if isinstance(value, dt.date) and not isinstance(value, dt.datetime):
        return "24:00" if value <= dt.date(1900, 1, 1) else value.isoformat()
    if isinstance(value, dt.datetime | dt.time) and value.microsecond >= 500_000:  # a sum of times that fell just short
        whole = value if isinstance(value, dt.datetime) else dt.datetime.combine(dt.date(2000, 1, 1), value)
        whole = whole.replace(microsecond=0) + dt.timedelta(seconds=1)
        return cell_text(whole if isinstance(value, dt.datetime) else whole.time())
    if isinstance(value, dt.datetime | dt.time):
        return value.isoformat(timespec="seconds" if value.second else "minutes")
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e16:
        return str(int(value))
    return "" if value is None else str(value)


def clock_text(seconds: int) -> str:
    return cell_text(dt.timedelta(seconds=seconds))


@lru_cache(maxsize=50_000)
def scan(text: str) -> Scan:
    text = with_both_months(plain(text[:_LONGEST])).lower()
    if re.fullmatch(r"[3-6][0-9]{4}([.,][0-9]+)?", text):
        return _serial(float(text.replace(",", ".")))
    is_worded = "noon" in text or "mid" in text
    text = re.sub(r"\b(?:12(?::00)? ?)?(noon|midday|midnight)\b", lambda match: _NOON[match[1]], text)
    dates: list[Digits] = []
    for pattern in _DATES:
        dates += [
            Digits(int(month), int(day), int(year) if year else None) for year, month, day in pattern.findall(text)
        ]
        text = pattern.sub(" | ", text)
    for match in _YEAR_LAST.finditer(text):
        first, separator, second, year = filter(None, match.groups())
        dates.append(Digits(int(first), int(second), int(year) + 2000 * (len(year) == 2), separator))
    text = _YEAR_LAST.sub(" | ", text)
    if not dates and (short := _NO_YEAR.search(text)):
        first, separator, second = filter(None, short.groups())
        dates.append(Digits(int(first), int(second), None, separator))
        text = _cut(text, short)
    offset = None
    if ":" in text and (zone := _OFFSET.search(text)):
        offset = (-1 if zone[1] == "-" else 1) * (int(zone[2] or 0) * HOUR + int(zone[3] or 0) * 60)
        text = _cut(text, zone)
    ends_at_twelve = not is_worded and bool(_TO_TWELVE.search(text))
    try:
        times, loose, text = _times(_MILITARY.sub(r"\1:\2-\3:\4", text))
    except ValueError as error:
        return Scan(tuple(dates), fault=str(error))
    tokens = [word or int(number or bare) for number, bare, word in _TOKEN.findall(text.replace("-feira", ""))]
    folded = tuple(keyword(token) if isinstance(token, str) else token for token in tokens)
    return Scan(tuple(dates), tuple(times), folded, offset, loose, ends_at_twelve)


def with_both_months(text: str) -> str:
    """Writes 22-24 March as 22 March - 24 March, so that it is not taken for hours."""
    match = next(filter(None, (pattern.fullmatch(text) for pattern in _RUNS_OF_DAYS)), None)
    if match is None:
        return text
    month = keyword(match["month"])
    is_month_for_sure = months_named(month) if match["year"] else month in ENGLISH.months and month != "mar"
    return f"{match['first']} {month} - {match['last']} {month} {match['year'] or ''}" if is_month_for_sure else text


def by_neighbours(start: int, end: int, others: Collection[tuple[int, ...]]) -> tuple[int, int] | None:
    """Puts a range that ends at twelve in the half of the day that other times suggest, if they suggest one."""
    morning, night = (start % NOON, NOON), (start % NOON + NOON, 0)
    ends, starts = {times[-1] for times in others}, {times[0] for times in others}
    is_morning, is_night = morning[0] in ends or NOON in starts, night[0] in ends or 0 in starts
    if is_morning == is_night:
        is_morning, is_night = (any((time >= 17 * HOUR) == late for time in starts) for late in (False, True))
    return None if is_morning == is_night else morning if is_morning else night


def _serial(number: float) -> Scan:
    days, seconds = divmod(round(number * DAY), DAY)
    date = SPREADSHEET_EPOCH + dt.timedelta(days=days)
    return Scan((Digits(date.month, date.day, date.year),), (seconds,) if seconds else ())


def _cut(text: str, match: re.Match[str]) -> str:
    return f"{text[: match.start()]} | {text[match.end() :]}"


def _times(text: str) -> tuple[list[int], bool, str]:
    """Returns the times in a text as seconds, whether all of them could be am or pm, and the text without them."""
    found: list[tuple[str, ...]] = []
    times: list[int] = []
    for match in reversed([match for match in _RANGE.finditer(text) if _is_range(match)]):
        start, end = match.groups("")[:4], match.groups("")[5:]
        times[:0] = _range(start, end)
        found += [start, end]
        text = _cut(text, match)
    if not times:
        for match in reversed([match for match in _ONE_TIME.finditer(text) if match[2] or match[4]]):
            times.insert(0, _seconds(*match.groups("")))
            found.append(match.groups(""))
            text = _cut(text, match)
    return times, all(not mark and hour[0] != "0" and int(hour) <= 12 for hour, _, _, mark in found), text


def _is_range(match: re.Match[str]) -> bool:
    """Says whether a match is a range of times. In "Mon 17 - 9:00" and "March 22 - 9am" the first number is a day."""
    if match[2] or match[4] or match[5] == "-":
        return True
    before = re.search(r"([^\W\d_]+)\.? $", match.string[: match.start()])
    if before and (match[7] or match[9]) and is_month(keyword(before[1])):
        return False
    return not (before and match[7] and "-" in match[5])


def _range(start: tuple[str, ...], end: tuple[str, ...]) -> list[int]:
    first, last = _seconds(*start), _seconds(*end)
    halves = [mark[:1] in ("a", "p") for *_, mark in (start, end)]
    # An end without am or pm takes whichever makes the shorter range: 11-1pm, 9am-12.
    if halves == [False, True] and int(start[0]) <= 12:
        first = (last - ((last - first) % (12 * HOUR) or 12 * HOUR)) % DAY
    elif halves == [True, False] and int(end[0]) <= 12:
        last = (first + ((last - first) % (12 * HOUR) or 12 * HOUR)) % DAY
    elif all(halves) and first >= 18 * HOUR and last == 12 * HOUR:  # 10pm-12pm ends at midnight
        last = 0
    return [first, last]


def _seconds(hour_digits: str, minutes: str, seconds: str, mark: str) -> int:
    hour = int(hour_digits)
    if mark[:1] in ("a", "p"):
        if hour > 12 and mark[0] == "a":
            raise ValueError(f"there is no {hour} am.")
        hour = hour if hour > 12 else hour % 12 + 12 * (mark[0] == "p")
    total = hour * HOUR + int(minutes or 0) * 60 + int(seconds or 0)
    if total > DAY or int(minutes or 0) > 59 or int(seconds or 0) > 59:
        raise ValueError(f"{hour_digits}:{minutes or '00'} is not a time of day.")
    return total
