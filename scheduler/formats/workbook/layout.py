"""Which sheets a workbook has, and which columns. Both follow from the schema: a list of entries is a sheet."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import Any

from pydantic import BaseModel

from scheduler.formats.keys import glossary
from scheduler.formats.keys.shapes import Shape, shapes_of
from scheduler.formats.spelling.words import keyword
from scheduler.problem.schema import Problem
from scheduler.problem.values import fields_of

SETTINGS, WISHES, NOTES = "Settings", "Wishes", "Notes"

_SHEET_ORDER = (
    "agents", "resources", "open", "shifts", "demand", "wants", "pools", "requests", "preferences", "leave",
    "sick", "unavailable", "policies", "groups", "closed", "fixed", "legend",
)  # fmt: skip
# Mappings that have a sheet, with a row for each key, and what their two columns are called.
_MAPPINGS = {"groups": ("group", "members"), "legend": ("code", "means"), "pools": ("pool", "size")}
_FIRST_COLUMNS = ("name", "agent", "resource", "shift", "day", "days", "start", "end")
_OTHER_WORDS = {
    "agents": ("staff", "teams", "nurses"),
    "resources": ("rooms", "wards", "equipment"),
    "open": ("opening times",),
    "unavailable": ("absences",),
    "agent": ("name", "person", "team"),
    "resource": ("room", "ward"),
}


def spelling(text: str) -> str:
    """Returns a sheet's name or a heading in the form in which it is compared."""
    return keyword(text.replace("_", " "))


@dataclass(frozen=True)
class WorkbookColumn:
    """One column of a sheet, which holds one key of each entry.

    `path` leads from an entry to its value. `context` are the keys that lead to the entry.
    """

    path: tuple[str, ...]
    shape: Shape
    context: tuple[str, ...] = ()
    default: Any = None
    names_owner: bool = False
    names_want: bool = False  # a wish is the want's own if this column is filled in

    @property
    def key(self) -> str:
        return self.path[-1]

    def label(self, is_roster: bool) -> str:
        if self.key == "resource":
            return "Ward" if is_roster else "Room"
        return glossary.label((*self.context, *self.path))

    @property
    def meaning(self) -> str:
        if self.names_owner and self.key == "resource" and self.context != ("closed",):
            return "Choose one from the list."
        return glossary.meaning((*self.context, *self.path))

    @property
    def spellings(self) -> set[str]:
        return set(map(spelling, (self.label(False), self.key, *_OTHER_WORDS.get(self.key, ()))))


@dataclass(frozen=True)
class Sheet:
    """The entries under `key`: the problem's own, or those of each of its `owners`, or `either` by what a row says.

    Where it `is_mapping`, a row is a key and its value.
    """

    key: str
    columns: tuple[WorkbookColumn, ...]
    owners: str | None = None
    either: bool = False
    is_mapping: bool = False

    def title(self, is_roster: bool) -> str:
        if self.key == "resources":
            return "Wards" if is_roster else "Rooms"
        return glossary.label((self.key,))[:31]

    @property
    def spellings(self) -> set[str]:
        return set(map(spelling, (self.title(False), self.key[:31], *_OTHER_WORDS.get(self.key, ()))))


def _columns(
    model: type[BaseModel], context: tuple[str, ...], depth: int, path: tuple[str, ...] = ()
) -> Iterator[WorkbookColumn]:
    """Yields a column for each key of the model, and for each key within a key.

    While `depth` is above 0, a list of entries gets no column, since it has a sheet of its own.
    """
    for key, shape in shapes_of(model).items():
        if shape.model:
            yield from _columns(shape.model, context, 0, (*path, key))
        elif shape.kind != "code" and not (shape.listed_model and depth):
            default = fields_of(model)[key].default
            yield WorkbookColumn(
                (*path, key), shape, context, default if isinstance(default, str | int | float) else None
            )


def _sheet_columns(model: type[BaseModel], key: str, depth: int) -> list[WorkbookColumn]:
    def rank(column: WorkbookColumn) -> int:
        return _FIRST_COLUMNS.index(column.key) if column.key in _FIRST_COLUMNS else len(_FIRST_COLUMNS)

    # The wishes of a want are rows on the sheet of wishes, which has a column that names the want.
    columns = [column for column in _columns(model, (key,), depth) if (key, column.key) != ("wants", "preferences")]
    if key == "preferences":
        columns.append(WorkbookColumn(("want",), Shape("name"), (key,), names_want=True))
    return columns if key == "policies" else sorted(columns, key=rank)


@cache
def settings() -> tuple[WorkbookColumn, ...]:
    columns = [column for column in _columns(Problem, (), 1) if column.path[0] not in _MAPPINGS]
    return tuple(sorted(columns, key=lambda column: column.key == "version"))


@cache
def sheets() -> tuple[Sheet, ...]:
    """Owners come before what they own."""
    lists = {key: shape.listed_model for key, shape in shapes_of(Problem).items() if shape.listed_model}
    owning = ("agents", "resources")
    found = {key: Sheet(key, tuple(_sheet_columns(model, key, key in owning))) for key, model in lists.items()}
    for owners in owning:
        for key, shape in shapes_of(lists[owners]).items():
            if shape.listed_model:
                owner = WorkbookColumn((owners.removesuffix("s"),), Shape("name"), (key,), names_owner=True)
                found[key] = Sheet(key, (owner, *_sheet_columns(shape.listed_model, key, 0)), owners, key in lists)
    for key, (name, value) in _MAPPINGS.items():
        shape = shapes_of(Problem)[key].item or Shape("name")
        found[key] = Sheet(
            key,
            (WorkbookColumn((name,), Shape("name"), (key,)), WorkbookColumn((value,), shape, (key,))),
            is_mapping=True,
        )
    order = [*_SHEET_ORDER, *found]
    return tuple(sorted(found.values(), key=lambda sheet: order.index(sheet.key)))
