"""The kinds of value in a problem: names, numbers, moments, days and durations, each with one canonical spelling."""

import datetime as dt
import math
import numbers
import re
import unicodedata
from functools import cache
from typing import Annotated, Any, Literal, cast

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator
from pydantic.fields import FieldInfo

from scheduler import limits
from scheduler.errors import InputError, did_you_mean, shown

WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
WEEKDAY_NAMES = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
HOLIDAYS_IN = re.compile(r"(?:public |bank )?holidays in (.+)", re.IGNORECASE)
_TIME_OF_DAY = re.compile(r"(\d{1,2}):(\d\d)(?::(\d\d))?")
_DATE = re.compile(r"\d{4}-\d\d-\d\d")
_DURATION = re.compile(r"(?:(\d+(?:\.\d+)?)d)?(?:(\d+(?:\.\d+)?)h)?(?:(\d+(?:\.\d+)?)m(?:in)?)?(?:(\d+(?:\.\d+)?)s)?")

MomentKind = Literal["number", "time", "date", "datetime"]


class Strict(BaseModel):
    """A frozen part of a problem, in which an unknown key is an error that suggests the nearest known one."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        if isinstance(data, dict):
            known = fields_of(cls)
            for key in data:
                if key not in known:
                    hint = did_you_mean(str(key), known) or f" The keys here are {', '.join(known)}."
                    raise InputError(f"{shown(key)} is not a known key.{hint}", path=(str(key)[:60],))
        return data


@cache
def fields_of(model: type[BaseModel]) -> dict[str, FieldInfo]:
    """Returns a model's fields by their keys in a file. The key `except`, for one, is the attribute `except_`."""
    return {field.alias or name: field for name, field in model.model_fields.items()}


def _number(value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise ValueError(f"{shown(value)} is not a number.")
    if not -limits.MAX_MAGNITUDE <= cast(float, value) <= limits.MAX_MAGNITUDE:
        raise ValueError(f"a number must be finite and at most {limits.MAX_MAGNITUDE:g} in size.")
    return float(value)


def _numbers(value: Any) -> Any:
    listed = value.tolist() if hasattr(value, "tolist") else value
    if not isinstance(listed, list | tuple):
        raise ValueError(f"{shown(value)} is not a list of numbers such as [1, 0, 2].")
    limits.refuse_past(len(listed), limits.MAX_STEPS, "values in one list")
    most = limits.MAX_MAGNITUDE
    if all(type(item) in (float, int) and -most <= item <= most for item in listed):
        return listed  # the usual case, in a tenth of the time
    checked = []
    for index, item in enumerate(listed):
        try:
            checked.append(_number(item))
        except ValueError as error:
            raise InputError(str(error), path=(index,)) from None
    return checked


def _whole(value: Any) -> int:
    number = _number(value)
    if number != math.floor(number):
        raise ValueError(f"{number:g} is not a whole number.")
    return int(number)


def _name(value: Any) -> str:
    if isinstance(value, int) and not isinstance(value, bool):
        return str(value)
    if not isinstance(value, str) or not value.strip():
        raise ValueError(f"a name must be some text, not {shown(value)}.")
    limits.refuse_past(len(value), limits.MAX_NAME_LENGTH, "characters in a name")
    if value.isascii():
        return value.strip()
    refuse_surrogates(value)
    # Names that look the same are the same, however their accents and spaces were stored.
    return unicodedata.normalize("NFC", value).replace("\xa0", " ").strip()


def refuse_surrogates(text: str) -> None:
    """Raises ValueError for half of a character. JSON can spell one, but no file or database can hold it."""
    if re.search("[\ud800-\udfff]", text):
        raise ValueError("this name holds half of a character (a lone surrogate).")


def one_or_many(value: Any) -> Any:
    """Returns a list or a tuple as it is, and any other value in a list of one."""
    return value if isinstance(value, list | tuple) else [value]


def _moment(value: Any) -> float | str:
    if isinstance(value, dt.date | dt.time):
        value = value.isoformat()
    if not isinstance(value, str):
        return _number(value)
    text = value.strip()
    if match := _TIME_OF_DAY.fullmatch(text):
        hour, minute, second = (int(part or 0) for part in match.groups())
        if minute > 59 or second > 59 or (hour, minute, second) > (24, 0, 0):
            raise ValueError(f'"{text}" is not a time of day.')
        return f"{hour:02}:{minute:02}" + (f":{second:02}" if second else "")
    if _DATE.fullmatch(text):
        return _date(text).isoformat()
    if _DATE.match(text):
        try:
            moment = dt.datetime.fromisoformat(text.replace("24:00", "00:00", 1) if text[11:16] == "24:00" else text)
        except ValueError:
            raise ValueError(f"{shown(text)} is not a date and time such as 2027-03-22T09:00.") from None
        _date(moment.date())
        moment += dt.timedelta(days=text[11:16] == "24:00")
        return moment.isoformat(timespec="auto" if moment.second or moment.microsecond else "minutes")
    raise ValueError(f'{shown(text)} is not a time. Write a number, "09:00" or "2027-03-22T09:00".')


def _date(value: Any) -> dt.date:
    try:
        day = dt.date.fromisoformat(str(value).strip().removesuffix(" 00:00:00"))
    except ValueError:
        raise ValueError(f"{shown(value)} is not a date such as 2027-03-22.") from None
    if not 1900 <= day.year <= 9000:
        raise ValueError(f"{day} is not between the years 1900 and 9000.")
    return day


def calendar_day(text: str) -> str | None:
    """Returns a weekday or an ISO date in its canonical spelling, or None if the text is neither."""
    for short, full in zip(WEEKDAYS, WEEKDAY_NAMES, strict=True):
        if len(text) >= 3 and full.startswith(text.lower()):
            return short
    try:
        return _date(text).isoformat() if _DATE.fullmatch(text) else None
    except ValueError:
        return None


def _day(value: Any) -> str:
    """Returns a day in its canonical spelling. Any other word is kept, since it may name a group of days."""
    text = str(value).strip()
    if text[:1].isdigit() and not re.search(r"[^\W\d_]{3}", text):
        return _date(value).isoformat()
    return calendar_day(text) or _name(value)


def _off(value: Any) -> Any:
    return "off" if value is False else value  # as YAML 1.1 reads the word


def _member(value: Any) -> Any:
    if isinstance(value, dict):
        raise ValueError('a group lists names or days. For public holidays write, say, "holidays in GB-ENG".')
    return _date(value).isoformat() if isinstance(value, dt.date) else value


def _duration(value: Any) -> float | str:
    if isinstance(value, dt.timedelta):
        value = f"{value.total_seconds() / 60:.10g}m"
    if not isinstance(value, str):
        if _number(value) < 0:
            raise ValueError("a length of time cannot be negative.")
        return _number(value)
    text = value.lower().replace(" ", "")
    if not text or len(text) > 30 or not _DURATION.fullmatch(text):
        raise ValueError(f"{shown(value)} is not a length of time such as 15m, 3h or 1h30m.")
    return text


def moment_kind(moment: float | str) -> MomentKind:
    if not isinstance(moment, str):
        return "number"
    return "time" if moment[2] == ":" else "date" if len(moment) == 10 else "datetime"


def length_of(duration: float | str) -> float:
    """Returns a duration as a number. Text such as "1h30m" gives hours, and a number stays as it is."""
    if not isinstance(duration, str):
        return duration
    match = _DURATION.fullmatch(duration)
    if match is None:
        raise InputError(f'"{duration}" is not a length of time.')
    days, hours, minutes, seconds = (float(part or 0) for part in match.groups())
    return (days * 86400 + hours * 3600 + minutes * 60 + seconds) / 3600


Number = Annotated[float, BeforeValidator(_number)]
Numbers = Annotated[tuple[float, ...], BeforeValidator(_numbers)]
Count = Annotated[int, Field(ge=0), BeforeValidator(_whole)]
Name = Annotated[str, BeforeValidator(_name)]
Names = Annotated[tuple[Name, ...], Field(fail_fast=True), BeforeValidator(one_or_many)]
Word = Annotated[Name, BeforeValidator(_off)]
Words = Annotated[tuple[Word, ...], Field(fail_fast=True), BeforeValidator(one_or_many)]
Members = Annotated[tuple[Annotated[Name, BeforeValidator(_member)], ...], BeforeValidator(one_or_many)]
Moment = Annotated[float | str, BeforeValidator(_moment)]
Date = Annotated[dt.date, BeforeValidator(_date)]
Day = Annotated[str, BeforeValidator(_day)]
Days = Annotated[tuple[Day, ...], Field(fail_fast=True), BeforeValidator(one_or_many)]
Duration = Annotated[float | str, BeforeValidator(_duration)]
