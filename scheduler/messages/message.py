"""A message, and how it is worded for a reader."""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from numbers import Real
from typing import Any, Literal, Self, TypeAlias

from babel import Locale, dates, lists
from fluent.runtime.types import FluentFloat, FluentNumber, FluentType

from scheduler.messages.languages import ENGLISH, find_entry, list_locale

# The type of an argument decides how it is written. A list is joined with "and", and `AnyOf` with "or".
Argument: TypeAlias = "str | float | bool | dt.date | dt.time | dt.timedelta | Sequence[Argument] | None"
# Each has a pattern in common.ftl.
DayForm: TypeAlias = Literal[
    "weekday", "short-weekday", "month", "short-month", "day-and-month", "day-and-short-month", "long", "full"
]

_MOST_LISTED = 6
_LARGEST_NUMBER = 1e21  # that Babel writes out in full
_SHORT = 300  # characters


class AnyOf(tuple["Argument", ...]):
    """A list that is joined with "or"."""


class Sentences(tuple["Argument", ...]):
    """Whole sentences, one after another."""


class CalendarMonth(dt.date):
    """A date of which only the month and the year are written."""


class ShortDay(dt.date):
    """A date that is written without its year for every reader."""


@dataclass(frozen=True)
class Reader:
    """Whom a message is worded for. The default is someone who works with files and the command line.

    With `page`, the reader sees web pages, and is shown no keys and no flags.
    With `name`, the reader is that agent, and is addressed as "you".
    With `short_days`, days are written without their year, as they always are on a page.
    """

    page: bool = False
    name: str | None = None
    language: str = ENGLISH
    short_days: bool = False

    def variants(self, about: "Argument") -> list[str]:
        """Returns the attributes of an entry that suit this reader, best first. `about` is the message's `agent`."""
        found = []
        if self.name is not None and about is not None:
            found.append("you" if about == self.name else "colleague")
        if self.name is not None:
            found.append("staff")
        if self.page:
            found.append("page")
        return found


_DEFAULT = Reader()
MANAGER = Reader(page=True)


class Message(str):
    """A sentence or a phrase that is also data. Every `message` of a finding is one, and so is a conflict's `rule`.

    It is a `str`, whose text is the English for files and the command line. `code` says which sentence it is, such as
    "roster.leave", and `args` has the names, days and amounts in it.
    """

    code: str
    args: Mapping[str, "Argument"]

    def __new__(cls, text: str, code: str, args: Mapping[str, "Argument"]) -> Self:
        message = super().__new__(cls, text)
        message.code = code
        message.args = args
        return message

    def __reduce__(self) -> tuple[Any, ...]:
        return Message, (str(self), self.code, self.args)


def say(code: str, /, **args: "Argument") -> Message:
    """Makes the message with this code. By convention, the argument `agent` is the one whom it is about."""
    if any(isinstance(value, Sequence) and not isinstance(value, str) for value in args.values()):
        return Message(_sentence(code, args, _DEFAULT), code, args)
    return Message(_default_text(code, **args), code, args)


@lru_cache(maxsize=8192, typed=True)
def _default_text(code: str, /, **args: Any) -> str:
    """Returns a message's text for files. It is cached, since a verdict repeats the same shifts, days and amounts."""
    return _sentence(code, args, _DEFAULT)


def word(text: str, reader: Reader) -> str:
    """Words a message for a reader. Any other text is returned as it is."""
    if not isinstance(text, Message) or reader == _DEFAULT:
        return str(text)
    try:
        return _sentence(text.code, text.args, reader)
    except LookupError:
        # Another release saved this message, with a code or with arguments that this one does not have.
        return str(text)


def together(*sentences: str) -> Message:
    """Makes one message of several whole sentences. Empty ones are left out."""
    return say("common.sentences", sentences=Sentences(sentences))


def short_day(day: dt.date) -> Message:
    """Makes a message for a day that every reader gets without its year, such as "Mon 1 Mar"."""
    return say("common.short-day", day=ShortDay(day.year, day.month, day.day))


@lru_cache(maxsize=4096)
def format_day(day: dt.date, form: DayForm, language: str = ENGLISH) -> str:
    """Writes a date for a heading or a label, whatever the locale of the process is."""
    pattern = _sentence(f"common.{form}-pattern", {}, Reader(language=language))
    return dates.format_date(day, pattern, language)


def code_of(text: str) -> str | None:
    """Returns the code of a message, or None for any other text."""
    return text.code if isinstance(text, Message) else None


def _sentence(code: str, args: Mapping[str, "Argument"], reader: Reader) -> str:
    bundle, entry = find_entry(code, reader.language)
    variants = [entry.attributes[name] for name in reader.variants(args.get("agent")) if name in entry.attributes]
    pattern = variants[0] if variants else entry.value
    if pattern is None:
        raise LookupError(f'"{code}" has no sentence of its own.')
    written = {name: _for_fluent(value, reader) for name, value in args.items()}
    text, errors = bundle.format_pattern(pattern, written)
    if errors:  # Within a plural or another choice, Fluent limits the length of every kind of argument.
        text, errors = bundle.format_pattern(pattern, {name: _cut_short(value) for name, value in written.items()})
    if errors:
        raise LookupError(f'"{code}" cannot be worded: {errors[0]}')
    return str(text)


class _Words(FluentType, str):
    """An argument that is written already. Fluent would refuse a plain string of more than 2,500 characters."""

    def format(self, locale: Locale) -> str:  # type: ignore[override]
        return self


def _cut_short(value: str | FluentNumber) -> str | FluentNumber:
    return f"{value[:_SHORT]}…" if isinstance(value, str) and len(value) > _SHORT else value


def _for_fluent(value: "Argument", reader: Reader) -> str | FluentNumber:
    if isinstance(value, Real) and not isinstance(value, bool) and abs(value) < _LARGEST_NUMBER:
        return _number(float(value))
    return _Words(_written(value, reader))


def _written(value: "Argument", reader: Reader) -> str:
    """Writes one argument. A sentence can select on `none`, `yes` and `no`."""
    if value is None:
        return "none"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, str):
        return word(value, reader)
    if isinstance(value, dt.timedelta):
        return _length(value, reader)
    if isinstance(value, dt.date | dt.time):
        return _moment(value, reader.page or reader.short_days or isinstance(value, ShortDay), reader.language)
    if isinstance(value, Sequence):
        return _list(value, reader)
    if not abs(value) < _LARGEST_NUMBER:
        return f"{value:g}"
    return _number(float(value)).format(Locale.parse(reader.language))


@lru_cache(maxsize=4096)
def _number(value: float) -> FluentNumber:
    """Keeps six significant digits, but every digit before the point."""
    rounded = float(f"{value:.6g}") if abs(value) < 1e5 else round(value, 0)
    return FluentFloat(rounded + 0.0, useGrouping=False, maximumFractionDigits=15 if abs(value) < 1e5 else 0)


def _list(values: Sequence["Argument"], reader: Reader) -> str:
    if isinstance(values, Sentences):
        return " ".join(_written(value, reader) for value in values if value)
    is_long = len(values) > _MOST_LISTED
    items = [_written(value, reader) for value in (values[: _MOST_LISTED - 1] if is_long else values)]
    if is_long:
        items.append(_sentence("common.more", {"count": len(values) - len(items)}, reader))
    if isinstance(values, AnyOf):
        return lists.format_list(items, "or", list_locale(reader.language))
    return lists.format_list(items, "standard", list_locale(reader.language))


@lru_cache(maxsize=4096)
def _length(length: dt.timedelta, reader: Reader) -> str:
    seconds = length.total_seconds()
    if 0 < abs(seconds) < 60:
        return _sentence("common.seconds", {"seconds": float(f"{seconds:.3g}")}, reader)
    hours, minutes = divmod(round(seconds / 60, 1), 60)
    minutes = round(minutes, 1)
    if hours and minutes:
        return _sentence("common.hours-and-minutes", {"hours": hours, "minutes": minutes}, reader)
    if minutes:
        return _sentence("common.minutes", {"minutes": minutes}, reader)
    return _sentence("common.hours", {"hours": hours}, reader)


def _moment(value: dt.date | dt.time, page: bool, language: str) -> str:
    """Writes a day, a time of day, or both. A moment is written as the wall clock shows it."""
    if isinstance(value, CalendarMonth):
        return format_day(value, "month", language)
    if isinstance(value, dt.datetime):
        reader = Reader(page=page, language=language)
        return _sentence("common.moment", {"day": value.date(), "time": value.time()}, reader)
    return _day_or_time(value, page, language)


@lru_cache(maxsize=4096)
def _day_or_time(value: dt.date | dt.time, page: bool, language: str) -> str:
    reader = Reader(page=page, language=language)
    if isinstance(value, dt.date):
        return dates.format_date(value, _sentence("common.day-pattern", {}, reader), language)
    pattern = _sentence("common.time-pattern", {"has_seconds": bool(value.second)}, reader)
    return dates.format_time(value, pattern, locale=language)
