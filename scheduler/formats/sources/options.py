"""What a reader may be told about a file that does not say it itself."""

import datetime as dt
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any

from scheduler import limits
from scheduler.errors import InputError, did_you_mean
from scheduler.formats.spelling.dates import DATE_ORDERS, DateReader
from scheduler.formats.spelling.numbers import read_duration, read_flag
from scheduler.formats.spelling.scan import scan
from scheduler.formats.spelling.words import fold
from scheduler.problem.clock import zone_named
from scheduler.problem.values import length_of

POLL_ONLY = (
    *("per_slot", "resources", "max_per_day", "first_day", "slot_times", "slot_length", "x_means", "sheet"),
    *("meeting", "meetings", "team"),
)
_FLAGS = {"resources": "--resource", "slot_times": "--slot"}


def flag(option: str) -> str:
    return _FLAGS.get(option, f"--{option.replace('_', '-')}")


@dataclass(frozen=True)
class ReadingOptions:
    """Times of day and lengths are in minutes."""

    per_slot: int | None = None
    resources: tuple[str, ...] = ()
    max_per_day: int | None = None
    timezone: str | None = None
    first_day: dt.date | None = None
    slot_times: dict[str, tuple[int, int]] = field(default_factory=dict)
    slot_length: int | None = None
    meeting: int | None = None
    meetings: int | None = None
    team: str | None = None
    x_means: bool | None = None
    date_order: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    requests: str | None = None


def checked_options(given: Mapping[str, Any]) -> ReadingOptions:
    known = [option.name for option in fields(ReadingOptions)]
    checked: dict[str, Any] = {}
    for name, value in sorted(given.items()):
        if name not in known:
            hint = did_you_mean(name, known) or f" The options are {', '.join(known)}."
            raise InputError(f'"{name}" is not a reading option.{hint}')
        try:
            if value is not None:
                checked[name] = _checked(name, value, checked.get("date_order"))
        except ValueError as error:
            raise InputError(getattr(error, "cause", str(error)), flag(name)) from None
    for name in ("meetings", "team"):
        if name in checked and "meeting" not in checked:
            raise InputError("this goes with the length of a meeting. Add it, as in --meeting 2h.", flag(name))
    if "meeting" in checked and "max_per_day" in checked:
        raise InputError("this is for a roster. A team's meetings are on different days.", flag("max_per_day"))
    return ReadingOptions(**checked)


def _checked(name: str, value: Any, date_order: str | None) -> Any:
    match name:
        case "per_slot" | "max_per_day" | "meetings":
            if isinstance(value, bool) or not isinstance(value, int) or not 1 <= value <= limits.MAX_AGENTS:
                raise ValueError(f"{value!r} is not a whole number from 1 to {limits.MAX_AGENTS:,}.")
            return value
        case "resources":
            names = tuple(str(name).strip() for name in _several(value))
            if len(set(names)) < len(names) or "" in names:
                raise ValueError("each resource needs a name of its own.")
            return names
        case "first_day":
            return DateReader(date_order).read(value)
        case "slot_times":
            entries = [f"{key}={hours}" for key, hours in value.items()] if isinstance(value, Mapping) else value
            return dict(map(_named_hours, _several(entries)))
        case "slot_length" | "meeting":
            length = read_duration(value)
            if not isinstance(length, str) or not 1 <= round(length_of(length) * 60) <= 24 * 60:
                raise ValueError(f'"{value}" is not a length from 1m to 24h.')
            return round(length_of(length) * 60)
        case "requests":
            if not isinstance(value, str | os.PathLike):
                raise ValueError("this must be the name of a file.")
            return os.fspath(value)
        case "x_means":
            return read_flag(str(value))
        case "date_order":
            if fold(str(value)) not in DATE_ORDERS:
                raise ValueError(f'"{value}" is not one of {", ".join(DATE_ORDERS)}.')
            return fold(value)
        case "encoding":
            try:
                b"a".decode(str(value), "ignore")
            except (LookupError, ValueError):
                raise ValueError(f'"{value}" is not an encoding such as cp1252, cp1251 or gbk.') from None
        case "timezone":
            zone_named(str(value))
    return str(value)


def _several(value: Any) -> Sequence[Any]:
    return value if isinstance(value, list | tuple) else [value]


def _named_hours(entry: str) -> tuple[str, tuple[int, int]]:
    name, _, hours = str(entry).rpartition("=")
    times = scan(hours).times
    if not name.strip() or len(times) != 2:
        raise ValueError(f'"{entry}" is not a name and its hours, such as Early=6:00-14:00.')
    return fold(name), (times[0] // 60, times[1] // 60)
