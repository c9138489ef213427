"""Data as it came from a file, and its validation, with errors that point into the file."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from scheduler.errors import InputError, KeyPath, did_you_mean, shown

MAX_DEPTH = 50
MAX_VALUES = 5_000_000
MAX_ENTRIES = 500_000  # lists and mappings
TOO_DEEP = f"nested too deeply: the limit is {MAX_DEPTH} levels."

Model = TypeVar("Model", bound=BaseModel)

_EXPECTED = {
    "tuple_type": "a list",
    "model_type": "a set of keys with values",
    "dict_type": "a set of names with values",
    "string_type": "text",
    "string_unicode": "text",
    "bool": "true or false",
    "int": "a whole number",
    "float": "a number",
    "finite_number": "a finite number",
    "date": "a date such as 2027-03-22",
}
_BOUNDS = {"ge": "at least", "gt": "more than", "le": "at most", "lt": "less than"}


@dataclass(frozen=True)
class Source:
    """A file's data, before it is validated.

    `locate` gives the file and the line or cell of a value. Keys mean nothing to someone who filled in cells.
    """

    data: Any
    locate: Callable[[KeyPath], str]
    shows_keys: bool = True

    @contextmanager
    def placing_errors(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            if error.place:
                raise
            raise InputError(error.cause, self.locate(error.path), error.path if self.shows_keys else ()) from None


def validated(model: type[Model], data: Any) -> Model:
    """Raises InputError with the keys that lead to the first fault."""
    try:
        return model.model_validate(data)
    except ValidationError as error:
        first = error.errors(include_url=False)[0]
    except UnicodeEncodeError:
        raise InputError("some text holds half of a character (a lone surrogate).") from None
    path = tuple(key for key in first["loc"] if key not in ("[key]", "float", "str"))
    cause = first.get("ctx", {}).get("error")
    if isinstance(cause, InputError):
        raise InputError(cause.cause, cause.place, (*path, *cause.path))
    if first["type"] == "missing":
        raise InputError(f"`{path[-1]}` is missing.", path=path)
    raise InputError(str(cause) if isinstance(cause, ValueError) else _cause(first), path=path)


def _cause(error: ErrorDetails) -> str:
    kind, context, given = error["type"], error.get("ctx", {}), shown(error["input"])
    if expected := _EXPECTED.get(kind) or _EXPECTED.get(kind.split("_")[0]):
        return f"this must be {expected}, not {given}."
    if kind == "literal_error":
        choices = str(context["expected"]).replace("'", "")
        hint = did_you_mean(str(error["input"]), choices.replace(" or ", ", ").split(", "))
        return f"this must be {choices}, not {given}.{hint}"
    if kind == "too_short":
        return f"this needs at least {context['min_length']}, and has {context['actual_length'] or 'none'}."
    if kind == "too_long":
        return f"too large: the limit for this list is {context['max_length']:,}."
    for bound, words in _BOUNDS.items():
        if bound in context:
            return f"this must be {words} {context[bound]:,g}, not {given.strip(chr(34)).removesuffix('.0')}."
    return f"{error['msg']}."
