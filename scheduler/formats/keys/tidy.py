"""Respells a file's keys and values in the one way that the schema takes, and leaves it to say what is wrong."""

import re
from collections.abc import Iterator
from typing import Any

from pydantic import BaseModel

from scheduler import limits
from scheduler.errors import InputError, KeyPath, did_you_mean, shown
from scheduler.formats.keys.shapes import Shape, shapes_of
from scheduler.formats.spelling.dates import DateReader
from scheduler.formats.spelling.names import NameFinder
from scheduler.formats.spelling.numbers import read_duration, read_flag, read_number
from scheduler.formats.spelling.scan import cell_text
from scheduler.formats.spelling.words import fold
from scheduler.problem.rules.references import REFERENCES
from scheduler.problem.schema import Problem
from scheduler.problem.statement import check_version
from scheduler.problem.values import WEEKDAYS
from scheduler.problem.wants import named_features

# These are defined nowhere, so the first spelling of each stands for all.
_UNDEFINED = ("skills", "features", "members")
_WORDS = ("work", "off", "weekends", "hours", "bookings")
_DAYS_AWAY = ("leave", "sick")


def tidy_problem(data: Any, date_order: str | None) -> dict[str, Any]:
    """Returns a problem's data with its keys, names, dates and numbers in the spelling that the schema takes."""
    if not isinstance(data, dict):
        raise InputError(f"a problem is a set of keys such as `resources` and `agents`, and this is {shown(data)}.")
    if "pieces" in data and "agents" not in data:
        raise InputError("this is a schedule, not a problem.")
    check_version(data)
    groups = next((value for key, value in data.items() if fold(key) == "groups" and isinstance(value, dict)), {})
    tidier = _Tidier(DateReader(date_order, lambda: _texts(data)), NameFinder(groups))
    tidied = tidier.model({key: value for key, value in data.items() if key != "$schema"}, Problem, ())
    tidier.resolve_references(tidied.get("pools"))
    tidier.resolve_members(tidied.get("groups"))
    return tidied


def _texts(value: Any) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _texts(item)


class _Tidier:
    def __init__(self, dates: DateReader, groups: NameFinder) -> None:
        self._groups = groups
        self._dates = dates
        self._defined: dict[str, list[Any]] = {kind: [] for kind in REFERENCES.values() if kind != "days"}
        self._references: list[tuple[dict[str, Any], str]] = []
        self._days = 0

    def model(self, data: dict[str, Any], model: type[BaseModel], path: KeyPath) -> dict[str, Any]:
        shapes = shapes_of(model)
        tidied: dict[str, Any] = {}
        for written, value in data.items():
            key = written if written in shapes or fold(written) not in shapes else fold(written)
            if key in tidied:
                raise InputError(f"`{key}` is given twice.", path=(*path, written))
            if key not in shapes:
                tidied[key] = value
            elif value is not None or shapes[key].kind not in ("list", "model", "mapping"):
                tidied[key] = self._value(value, shapes[key], (*path, key))
                if REFERENCES.get(key, "days") != "days":  # days are read with their spelling
                    self._references.append((tidied, key))
        if len(path) > 1 and path[-2] in self._defined:
            self._defined[str(path[-2])].append(tidied.get("name"))
        return tidied

    def resolve_references(self, pools: Any) -> None:
        self._defined["pools"] += pools if isinstance(pools, dict) else ()
        for owner, key in self._references:
            if REFERENCES[key] in _UNDEFINED and isinstance(owner[key], list | dict):
                self._defined[REFERENCES[key]] += owner[key]
        self._defined["members"][:0] = [*self._defined["agents"], *self._groups.exact]
        defined = self._defined | {"subjects": [*self._defined["shifts"], *_WORDS]}
        known = {kind: NameFinder([*names, *self._groups.exact]) for kind, names in defined.items()}
        for kind in _UNDEFINED:
            first = {fold(name[:1000]): name for name in reversed(defined[kind]) if isinstance(name, str)}
            known[kind] = NameFinder(first.values())
        for owner, key in self._references:
            owner[key] = _resolved(owner[key], known[REFERENCES[key]])

    def resolve_members(self, groups: Any) -> None:
        """Respells the members of the groups. A member that is no known name is read as days, if it can be."""
        kinds = ("agents", "resources", "shifts")
        names = NameFinder([*self._groups.exact, *(name for kind in kinds for name in self._defined[kind])])
        for group, members in groups.items() if isinstance(groups, dict) else ():
            if isinstance(members, list):
                groups[group] = [found for member in members for found in self._members(member, names)]

    def _members(self, member: Any, names: NameFinder) -> list[Any]:
        if not isinstance(member, str):
            return [member]
        if (name := names.find(member)) in names.exact:
            return [name]
        try:
            return list(self._read_days(member) or WEEKDAYS)
        except ValueError:
            return [member]

    def _read_days(self, value: Any) -> list[str] | None:
        days = self._dates.days(value)
        self._days += len(days or ())
        limits.refuse_past(self._days, limits.MAX_SPANS, "days in all lists")
        return days

    def _days_and_groups(self, value: Any) -> list[str] | None:
        """Returns the days and the groups of days that a value lists, or None for every day."""
        if not self._groups.exact:
            return self._read_days(value)
        text = cell_text(value).strip()
        parts = [text] if self._groups.find(text) in self._groups.exact else re.split("[,;]", text)
        named = {part: self._groups.find(part.strip()) for part in parts}
        if self._groups.exact.keys().isdisjoint(named.values()):
            try:
                return self._read_days(value)
            except ValueError as error:
                raise ValueError(f"{error}{did_you_mean(text, self._groups.exact)}") from None
        days = [[name] if name in self._groups.exact else self._read_days(part) for part, name in named.items() if name]
        return None if None in days else [day for some in days for day in some or ()]

    def _value(self, value: Any, shape: Shape, path: KeyPath) -> Any:
        if value is None:
            return None
        if shape.kind == "list" and shape.item:
            return self._list(value, shape, shape.item, path)
        if shape.kind == "mapping" and shape.takes_one:
            value = named_features(value)
        if isinstance(value, dict):
            if shape.model:
                return self.model(value, shape.model, path)
            if shape.item:
                return {key: self._value(item, shape.item, (*path, key)) for key, item in value.items()}
        if isinstance(value, dict | list):
            return value
        try:
            return self._scalar(value, shape)
        except ValueError as error:
            raise InputError(str(error), path=path) from None

    def _list(self, value: Any, shape: Shape, item: Shape, path: KeyPath) -> Any:
        if not isinstance(value, list) and not shape.takes_one:
            return value
        items = value if isinstance(value, list) else [value]
        if path[-1] in _DAYS_AWAY:
            items = [entry if isinstance(entry, dict | None) else {"days": entry} for entry in items]
        if item.kind == "number" and str not in set(map(type, items)):
            return items
        limits.refuse_past(len(items), dict(shape.bounds).get("max_length", limits.MAX_SPANS), "entries", path)
        tidied = [self._value(entry, item, (*path, index)) for index, entry in enumerate(items)]
        if item.kind != "day":
            return tidied
        if any(days == "every" for days in tidied):
            return None
        return [day for days in tidied for day in (days if isinstance(days, tuple) else [days])]

    def _scalar(self, value: Any, shape: Shape) -> Any:
        is_number = isinstance(value, int | float)
        match shape.kind:
            case "name" | "text" if not isinstance(value, bool):
                return cell_text(value).strip()
            case "number" | "count" if isinstance(value, str):
                return read_number(value)
            case "flag" if not isinstance(value, bool):
                return read_flag(cell_text(value))
            case "choice":
                text = fold(cell_text(value)).replace(" ", "-").replace("_", "-").removesuffix(".0")
                return next((choice for choice in shape.choices if str(choice) == text), cell_text(value))
            case "moment" if not is_number:
                return self._dates.moment(value)
            case "duration" if not is_number:
                return read_duration(value)
            case "date":
                return self._dates.read(value)
            case "day":
                days = self._days_and_groups(value)
                return "every" if days is None else tuple(days)
        return value


def _resolved(value: Any, names: NameFinder) -> Any:
    if isinstance(value, str):
        return names.find(value)
    if isinstance(value, list):
        return [_resolved(item, names) for item in value]
    if isinstance(value, dict):
        resolved = {names.find(key): _resolved(item, names) for key, item in value.items()}
        return resolved if len(resolved) == len(value) else value
    return value
