"""One value as one cell, and back. What comes back is still as it was typed; `tidy` respells it."""

import datetime as dt
import json
import math
import re
from collections.abc import Iterator
from typing import Any

from scheduler.errors import shown
from scheduler.formats.keys.shapes import Shape
from scheduler.formats.spelling.numbers import read_numbers
from scheduler.formats.spelling.scan import DAY, cell_text, clock_text, scan
from scheduler.formats.spelling.words import keyword
from scheduler.problem.values import WEEKDAYS, calendar_day

EVERY_DAY = "Every day"
_NONE = "none"  # an empty list, which in a person's rules lifts the rule for everyone
_ITEM = re.compile(r'\s*(?:"((?:[^"]|"")*)"\s*(?=[,;:=\n]|$)|([^,;:=\n]*))([,;:=\n]?)')
_ERROR = re.compile(r"#(?:N/A|REF!|VALUE!|DIV/0!|NAME\?|NUM!|NULL!|SPILL!|ERROR!?|UNCALCULATED)|Err:\d+")
_COUNTED = re.compile(r"([0-9]+) +(\S.*)")
_FIRST_SAFE_YEAR = "1901"


def to_cell(value: Any, shape: Shape) -> Any:
    """Returns a value as a cell: a real number, date or time if a spreadsheet keeps it exactly, and otherwise text."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int | float):
        return value if float(f"{value:.15g}") == value else repr(value)
    if shape.kind in ("moment", "date", "day"):
        return _moment(value)
    if shape.kind == "list" and shape.item_kind == "day" and value:
        return _moment(value[0]) if len(value) == 1 else ", ".join(_runs(value))
    if shape.kind == "list" and shape.item_kind in ("number", "count") and value:
        return "; ".join(map(repr, value))
    if shape.item_kind == "feature":
        return "; ".join(_feature(name, amount) for name, amount in value.items())
    if _holds_names(shape):
        if isinstance(value, list):
            return ", ".join(map(_quoted, value)) or _NONE
        listed = {key: item if isinstance(item, list) else [item] for key, item in value.items()}
        return "; ".join(f"{_quoted(key)}: {', '.join(map(_quoted, items))}" for key, items in listed.items()) or _NONE
    return value if shape.kind in ("name", "text", "choice", "duration") else json.dumps(value, ensure_ascii=False)


def from_cell(cell: Any, shape: Shape, has_clock: bool) -> Any:
    text = cell_text(cell).strip()
    if _ERROR.fullmatch(text):
        if text == "#UNCALCULATED":
            raise ValueError("this formula has no result yet. Open the workbook in a spreadsheet program and save it.")
        raise ValueError(f"this cell holds the error {text}.")
    if shape.kind == "moment" and has_clock:
        return _clock_moment(cell, text)
    if shape.kind == "list" and shape.item_kind in ("number", "count"):
        return read_numbers(text)
    if shape.item_kind == "feature":
        return {} if keyword(text) == _NONE else _features(text)
    if _holds_names(shape):
        if keyword(text) == _NONE:
            return [] if shape.kind == "list" else {}
        return _names(text) if shape.kind == "list" else _mapping(text, shape.item_kind == "list")
    if shape.kind in ("list", "mapping", "model", "other") and shape.item_kind != "day":
        try:
            return json.loads(text)
        except (ValueError, RecursionError):
            raise ValueError(f"{shown(text)} is not JSON, which this column takes.") from None
    if shape.kind in ("number", "count") and not isinstance(cell, int | float):
        return text
    return cell


def _holds_names(shape: Shape) -> bool:
    if shape.kind == "mapping" and shape.item:
        return shape.item.kind in ("count", "number", "duration", "name") or shape.item.item_kind == "name"
    return shape.kind == "list" and shape.item_kind == "name"


def _moment(text: str) -> Any:
    if text in WEEKDAYS:
        return text.capitalize()
    if re.fullmatch(r"(?!24)\d\d:\d\d", text):
        return dt.time.fromisoformat(text)
    # Midnight stays text: as a real cell it could not be told from the date alone, which includes its day.
    if re.fullmatch(r"\d{4}-\d\d-\d\d(?:T(?!00:00)\d\d:\d\d)?", text) and text > _FIRST_SAFE_YEAR:
        return dt.datetime.fromisoformat(text) if "T" in text else dt.date.fromisoformat(text)
    return text


def _clock_moment(cell: Any, text: str) -> Any:
    """Reads a cell of a problem with clock times. A number there is an hour, or a time or date that lost its format."""
    if isinstance(cell, int | float) and not isinstance(cell, bool) and 0 < cell < 1:
        return clock_text(round(cell * DAY))
    if type(cell) is dt.date and dt.date(1900, 1, 2) <= cell <= dt.date(1900, 1, 24):  # 14, in a time's format
        return f"{cell.day}:00"
    if isinstance(cell, dt.datetime) and dt.date(1900, 1, 2) <= cell.date() <= dt.date(1900, 1, 24):
        number = cell.day + (cell.hour + cell.minute / 60) / 24
        raise ValueError(f"{number:.2f} could be hours and minutes, or a decimal. Write it with a colon, as in 09:30.")
    if re.fullmatch(r"\d\d?", text):
        return f"{text}:00"
    if re.fullmatch(r"\d\d?\.\d\d", text) and isinstance(cell, str):
        return text.replace(".", ":")
    if re.fullmatch(r"\d{5}(?:\.\d+)?", text) and (found := scan(text)).dates:
        date = found.dates[0]
        return f"{date.year}-{date.first:02}-{date.second:02}" + "".join(f"T{clock_text(time)}" for time in found.times)
    return cell


def _runs(days: list[str]) -> Iterator[str]:
    def number(day: str) -> float:
        if calendar_day(day) is None:
            return math.nan  # a group follows nothing
        return WEEKDAYS.index(day) if day in WEEKDAYS else dt.date.fromisoformat(day).toordinal()

    start = 0
    for index, day in enumerate(days):
        if index + 1 < len(days) and number(days[index + 1]) == number(day) + 1 and index - start < 366:
            continue
        run = [day.capitalize() if day in WEEKDAYS else day for day in days[start : index + 1]]
        yield from run if len(run) < 3 else [f"{run[0]}{'-' if day in WEEKDAYS else ' to '}{run[-1]}"]
        start = index + 1


def _quoted(item: Any) -> str:
    text = str(item)
    return '"' + text.replace('"', '""') + '"' if re.search(r'[,;:=\n"]', text) or keyword(text) == _NONE else text


def _items(text: str) -> Iterator[tuple[str, str]]:
    """Yields each item of a list in a cell, with the mark that follows it."""
    for match in _ITEM.finditer(text):
        if item := (match[2].strip() if match[1] is None else match[1].replace('""', '"')):
            yield item, match[3]


def _names(text: str) -> list[str]:
    if '"' not in text:
        return [name.strip() for name in re.split("[,;\n]", text) if name.strip()]
    return [item for item, _ in _items(text)]


def _feature(name: str, amount: Any) -> str:
    if amount is True and not _COUNTED.fullmatch(name):
        return _quoted(name)
    return f"{_quoted(name)}: {('yes' if amount else 'no') if isinstance(amount, bool) else _quoted(amount)}"


def _features(text: str) -> dict[str, Any]:
    """Reads a cell such as "chairs: 12; projector" or "12 chairs, projector", and returns each name's amount."""
    found: dict[str, Any] = {}
    items = _items(text)
    for name, mark in items:
        amount: Any = True
        if mark in (":", "="):
            amount, _ = next(items, (None, ""))
        elif counted := _COUNTED.fullmatch(name):
            amount, name = counted.groups()
        if amount is None or name.isdigit():
            raise ValueError(f"{shown(text)} does not have the form chairs: 12; projector.")
        if name in found:
            raise ValueError(f"{shown(name)} is given twice.")
        found[name] = amount
    return found


def _mapping(text: str, of_lists: bool) -> dict[str, Any]:
    found: dict[str, list[str]] = {}
    key = None
    fault = f"{shown(text)} does not have the form " + (
        "Night: Early, Late; Late: Early." if of_lists else "name: 1; other name: 2."
    )
    for item, mark in _items(text):
        if mark in (":", "="):
            if item in found:
                raise ValueError(f"{shown(item)} is given twice.")
            key, found[item] = item, []
        elif key is None:
            raise ValueError(fault)
        else:
            found[key].append(item)
    if not of_lists and any(len(items) != 1 for items in found.values()):
        raise ValueError(fault)
    return found if of_lists else {key: items[0] for key, items in found.items()}
