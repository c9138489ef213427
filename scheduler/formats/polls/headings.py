"""What the headings above one slot say, taken together: "August 2020", "Mon 17" and "11:00 AM – 11:30 AM"."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from scheduler.errors import InputError, shown, warn
from scheduler.formats.polls.layout import Heading, PollCell
from scheduler.formats.polls.spans import start_and_end, with_offsets_marked
from scheduler.formats.polls.terms import USUAL_HOURS, says_when, usual_hours
from scheduler.formats.spelling.dates import FILLERS, DateReader, DayParts
from scheduler.formats.spelling.numbers import read_duration
from scheduler.formats.spelling.scan import HOUR, scan
from scheduler.formats.spelling.words import Vocabulary, fold, is_weekday, keyword, vocabularies
from scheduler.formats.tables.table import Table
from scheduler.problem.values import length_of

_QUESTION = re.compile(r"(.*?)(?:\[(.*)\]|(?<=\?)([^?]*))\s*", re.DOTALL)
_LENGTH = re.compile(r"(?:\d+ ?h\w* )?\d+ ?min\w*|\d+(?:[.,]\d+)? hours?", re.IGNORECASE)


@dataclass
class Stated:
    """What the headings say about one slot. Times and the length are in seconds. Errors point to `cell`, at `place`."""

    cell: PollCell
    place: str
    day: DayParts = field(default_factory=DayParts)
    last_day: DayParts | None = None  # if the end has a day of its own
    times: list[int] = field(default_factory=list)
    length: int | None = None
    offsets: list[int | None] = field(default_factory=list)  # from UTC, of each time
    loose: bool = True
    ends_at_twelve: bool = False
    label: str = ""
    group: str = ""

    @property
    def identity(self) -> tuple[object, ...]:
        """Returns what tells the slot from the others of its day: its times and its label."""
        return *self.times, fold(self.label)

    def error(self, cause: str) -> InputError:
        return InputError(cause, self.place)

    def warn(self, message: str) -> None:
        warn(f"{self.place}: {message}")


def read_headings(table: Table, headings: Sequence[Heading], date_order: str | None) -> list[Stated]:
    """Returns what each heading says. All are read in one language, and a date that is ambiguous is an error."""
    headings = [tuple(cell._replace(text=without_question(cell.text)) for cell in heading) for heading in headings]
    headings = with_offsets_marked(table, headings)
    texts = {cell.text for heading in headings for cell in heading if cell.role != "group"}
    words = {word for text in texts for word in scan(text).words} - FILLERS - set(USUAL_HOURS)
    dates = DateReader(date_order, lambda: [*texts, *table.all_texts()])
    # Bare numbers under weekdays are days of the month if each weekday has one, and hours if it has several.
    worded = [[cell.text for cell in heading if not cell.text.isdecimal()] for heading in headings]
    one_a_day = all(before != after for before, after in pairwise(worded))
    readings: list[list[Stated]] = []
    faults = []
    for language in vocabularies(words):
        has_weekdays = any(word in language.weekdays and word not in language.months for word in words)
        try:
            reading = [_stated(table, heading, dates, language, has_weekdays, one_a_day) for heading in headings]
            _date_by_title(headings[0][0], reading, dates, language)
            readings.append(reading)
        except InputError as fault:
            faults.append(fault)
    if not readings:
        raise faults[0]
    for first, *others in zip(*readings, strict=True):
        if any(other.day != first.day for other in others):
            cause = f"{shown(first.cell.text)} is a different day in different languages. Write it as year-month-day."
            raise first.error(cause)
    return readings[0]


def without_question(text: str) -> str:
    """Returns the slot in a heading such as "When can you come? [Monday 9-11]". A day in the question is kept."""
    match = _QUESTION.fullmatch(text[-1000:]) if "[" in text or "?" in text else None
    if not match:
        return text
    question, item = match[1], re.sub(r"^\s*\[(.*)\]\s*$", r"\1", match[2] or match[3] or "")
    asked = scan(question)
    if len(asked.words) <= 3 and "?" not in question and says_when(question):
        return f"{question} {item}"
    if scan(item).dates or any(map(is_weekday, scan(item).words)):
        return item
    weekday = next((word for word in asked.words if len(word) >= 5 and is_weekday(word)), None)
    if weekday and len(asked.words) == len(asked.tokens) and not asked.dates and not asked.times:
        return f"{weekday} {item}"
    if weekday:  # with its date or its hours after it
        return f"{keyword(question)[keyword(question).find(weekday) :]} {item}"
    return f"{question} {item}" if asked.dates or not item.strip() else item


def _date_by_title(title: PollCell, stated: Sequence[Stated], dates: DateReader, language: Vocabulary) -> None:
    """Gives the title's month to days that have none, unless their numbers run on into the next."""
    days = [slot.day.day or 0 for slot in stated]
    if title.role != "title" or not all(days) or days != sorted(days):
        return
    named = dates.parts(scan(title.text), language)
    for slot in stated:
        if slot.day.year is None and slot.day.month in (None, named.month):
            slot.day.year, slot.day.month = named.year, named.month
            try:
                slot.day.date()
            except ValueError as error:
                raise slot.error(str(error)) from None


def _stated(
    table: Table, heading: Heading, dates: DateReader, language: Vocabulary, has_weekdays: bool, one_a_day: bool
) -> Stated:
    whole = [cell for cell in heading if cell.role not in ("group", "title")]
    cells = [half for cell in whole for half in start_and_end(cell, language)]
    group = " ".join(cell.text for cell in heading if cell.role == "group")
    stated = Stated(whole[-1], table.at(whole[-1].row, whole[-1].column), group=group)
    numbers = [cell for cell in cells if cell.text.isdecimal() and len(cell.text) <= 2]
    labels: list[str] = []
    # The nearest heading speaks first, and those above add what it leaves out. A start speaks before an end.
    spoken = sorted((cell for cell in reversed(cells) if cell not in numbers), key=lambda cell: cell.role == "end")
    timed = [cell for cell in spoken if len(scan(cell.text).times) == 1 and cell.role != "end"]
    for cell in [*reversed(timed), *(cell for cell in spoken if cell not in timed)]:
        try:
            if cell.role == "length" or _LENGTH.fullmatch(cell.text):
                length = read_duration(cell.text)
                stated.length = round(length_of(length) * HOUR if isinstance(length, str) else length * 60)
            else:
                labels.insert(0, _add(stated, cell, dates, language, has_weekdays))
        except ValueError as error:
            raise table.error(str(error), cell.row, cell.column) from None
    for cell in numbers:
        if stated.day.day is None and (
            stated.day.month or stated.times or len(cells) == 1 or len(numbers) > 1 or one_a_day
        ):
            stated.day.day = int(cell.text)
        elif len(stated.times) < (2 if cell.role == "end" else 1) and int(cell.text) <= 24:
            stated.times.append(int(cell.text) * HOUR)
            stated.loose &= int(cell.text) <= 12
    stated.label = " ".join(filter(None, labels))
    if stated.last_day and stated.last_day.year and stated.day.day and not stated.day.year:  # 30 Dec - 2 Jan 2028
        stated.day.month = stated.day.month or stated.last_day.month
        stated.day.year = stated.last_day.year - ((stated.day.month or 0) > (stated.last_day.month or 0))
    try:
        stated.day.date()
    except ValueError as error:
        cell = next(cell for cell in reversed(cells) if scan(cell.text).tokens or scan(cell.text).dates)
        raise table.error(str(error), cell.row, cell.column) from None
    return stated


def _add(stated: Stated, cell: PollCell, dates: DateReader, language: Vocabulary, has_weekdays: bool) -> str:
    """Adds what one cell says of the day and the time, and returns the rest of its words."""
    text, found = cell.text, scan(cell.text)
    if found.fault:
        raise ValueError(found.fault)
    if usual_hours(text):
        return text
    parts = dates.parts(found, language, has_weekdays)
    times = list(found.times)
    if not times and len(parts.spare) == 1 and parts.spare[0] <= 24 and parts.day:
        times = [parts.spare.pop() * HOUR]
    is_last_day = cell.role == "end" and stated.day != DayParts() and (parts.day or parts.weekday is not None)
    if len(times) > 2 or len(found.dates) > 1 or (is_last_day and len(times) > 1):
        raise ValueError(f"{shown(stated.cell.text)} is more than one slot. Give each its own heading.")
    if stated.day.day and parts.month and parts.day and re.fullmatch(r"[^\W\d]+\.?[- ]\d\d", text):
        parts.year = 2000 + parts.day  # Aug-20, as a spreadsheet shortens August 2020
    if is_last_day:
        parts.date()
        stated.last_day = parts
    for key in () if is_last_day else ("year", "month", "day", "weekday"):
        if getattr(stated.day, key) is None:
            setattr(stated.day, key, getattr(parts, key))
    if times and len(stated.times) + len(times) <= 2:
        stated.offsets += [found.offset] * len(times)
        stated.times += times
        stated.loose &= found.loose
        stated.ends_at_twelve = found.ends_at_twelve
    if not (found.dates or times or parts.day or parts.month or parts.weekday is not None):
        return text
    rest = {*parts.others, *(() if times else ["am"])}  # "am" fills a German date, and is a morning elsewhere
    words = re.findall(r"[^\W\d_]+(?:-[^\W\d_]+)*|\d+", text)
    kept = [word for word in words if set(keyword(word).split("-")) <= rest]
    return " ".join(kept[kept[:1] == ["am"] and not text.endswith("am") :])
