"""The kind of value that each key of a problem takes, read off the schema so that a new key needs nothing here."""

import datetime as dt
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cache
from types import UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel, BeforeValidator
from pydantic.fields import FieldInfo

from scheduler.errors import KeyPath
from scheduler.problem import values, wants

Kind = Literal[
    "name", "text", "number", "count", "flag", "choice", "moment", "date", "day", "duration", "feature",
    "list", "mapping", "model", "code", "other",
]  # fmt: skip


@dataclass(frozen=True)
class Shape:
    """The kind of value that a key takes.

    `item` is the shape of what a list or a mapping holds. The kind "code" can be given only from Python.
    """

    kind: Kind
    item: "Shape | None" = None
    model: type[BaseModel] | None = None
    choices: tuple[Any, ...] = ()
    bounds: tuple[tuple[str, float], ...] = ()
    optional: bool = False
    takes_one: bool = False  # a list that may be given as its only item, or a mapping as its keys alone

    @property
    def listed_model(self) -> type[BaseModel] | None:
        return self.item.model if self.kind == "list" and self.item else None

    @property
    def item_kind(self) -> Kind | None:
        return self.item.kind if self.item else None


def _validator(alias: Any) -> Any:
    return next(note.func for note in get_args(alias)[1:] if isinstance(note, BeforeValidator))


_BY_VALIDATOR: dict[Any, Kind] = {
    _validator(values.Name): "name",
    _validator(values.Moment): "moment",
    _validator(values.Day): "day",
    _validator(values.Duration): "duration",
    wants.feature: "feature",
}
_BY_TYPE: dict[Any, Kind] = {str: "text", float: "number", int: "count", bool: "flag", dt.date: "date"}


@cache
def shapes_of(model: type[BaseModel]) -> dict[str, Shape]:
    return {key: _shape(field.annotation, field.metadata) for key, field in values.fields_of(model).items()}


def entries_with_calendars(data: Any, model: type[BaseModel], path: KeyPath = ()) -> Iterator[tuple[KeyPath, Any]]:
    """Yields each entry that names a calendar, after the path of that key. Malformed data is skipped."""
    if not isinstance(data, dict):
        return
    for key, shape in shapes_of(model).items():
        value = data.get(key)
        if key == "calendar" and value is not None:
            yield (*path, key), data
        elif inner := shape.model or shape.listed_model:
            for index, entry in enumerate(values.one_or_many(value)):
                yield from entries_with_calendars(entry, inner, (*path, key, index))


def _flat(notes: list[Any]) -> Iterator[Any]:
    for note in notes:
        yield from note.metadata if isinstance(note, FieldInfo) else [note]


def _shape(annotation: Any, notes: list[Any]) -> Shape:
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        return _shape(arguments[0], [*arguments[1:], *notes])
    if origin in (Union, UnionType) and len(rest := [a for a in arguments if a is not type(None)]) == 1:
        return replace(_shape(rest[0], notes), optional=True)
    validators = [note.func for note in _flat(notes) if isinstance(note, BeforeValidator)]
    names = ("ge", "gt", "le", "lt", "min_length", "max_length")
    bounds = tuple((name, getattr(note, name)) for note in _flat(notes) for name in names if hasattr(note, name))
    for validator in validators:
        if validator in _BY_VALIDATOR:
            return Shape(_BY_VALIDATOR[validator])
    if origin is Literal:
        return Shape("choice", choices=arguments)
    if origin is tuple and arguments[-1] is Ellipsis:
        return Shape("list", _shape(arguments[0], []), bounds=bounds, takes_one=values.one_or_many in validators)
    if origin is dict:
        return Shape("mapping", _shape(arguments[1], []), takes_one=wants.named_features in validators)
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return Shape("model", model=annotation)
    return Shape("code" if origin is Callable else _BY_TYPE.get(annotation, "other"), bounds=bounds)
