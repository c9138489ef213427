"""A form for one entry of a problem."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, TypeVar

from django import forms
from pydantic import TypeAdapter, ValidationError

from scheduler.errors import InputError, KeyPath
from scheduler.problem.values import Name
from scheduler.web.errors import as_sentence
from scheduler.web.forms.fields import Key
from scheduler.web.plans import Data, fingerprint

Value = TypeVar("Value")

_NAME = TypeAdapter(Name)
_QUOTED_KEY = re.compile(r"`([^`]+)`")
_BARE_KEY = re.compile(r"\b[a-z]+(?:_[a-z]+)+\b|\b[a-z]+(?=, \d)")  # as in "last_day is …" and "most, 2, is …"


class Unconfirmed(InputError):
    """A change is valid, but is saved only once its author has confirmed these doubts."""

    def __init__(self, doubts: list[str]) -> None:
        super().__init__(" ".join(doubts))
        self.doubts = doubts


class Form(forms.Form):
    """`doubts` are what the page asks about, and `confirmation` is the value that answers them."""

    folded: frozenset[str] = frozenset()
    doubts: Sequence[str] = ()

    @property
    def confirmation(self) -> str:
        return fingerprint(self.doubts)

    def refuse(self, error: InputError) -> None:
        """Shows the error at the field that it is about, if there is one."""
        if isinstance(error, Unconfirmed):
            self.doubts = error.doubts
        cause = self._with_labels(error.cause)
        self.add_error(self.field_at(error.path), as_sentence(InputError(cause, error.place, error.path)))

    def _with_labels(self, cause: str) -> str:
        """Returns the cause of an error with this form's labels in the place of a file's keys."""
        labels = {name.rpartition("-")[2]: f"“{self[name].label}”" for name in reversed(self.fields)}
        cause = _QUOTED_KEY.sub(lambda key: labels.get(key[1], f"“{key[1].replace('_', ' ')}”"), cause)
        return _BARE_KEY.sub(lambda key: labels.get(key[0], key[0]), cause)

    def field_at(self, path: KeyPath) -> str | None:
        return next((str(key) for key in reversed(path) if key in self.fields), None)


class EntryForm(Form):
    """Only what was changed is written back, so whatever the form does not show stays as it is."""

    def __init__(self, keys: Iterable[Key], entry: Data, submitted: Mapping[str, Any] | None = None) -> None:
        super().__init__(submitted)
        self._keys = {"-".join(map(str, key.path)): key for key in keys}
        self.folded = frozenset(name for name, key in self._keys.items() if key.folded)
        for name, key in self._keys.items():
            value = _get(entry, key.path)
            self.fields[name] = key.field
            self.initial[name] = key.default if value is None else key.shown(value)
            _offer(key.field, self.initial[name])

    def clean_name(self) -> str:
        name = self.cleaned_data["name"]
        try:
            return name and _NAME.validate_python(name)
        except ValidationError:
            raise forms.ValidationError("This is too long for a name.") from None

    def write(self, entry: Data, everything: bool = False) -> None:
        # From the last field back, so that emptying one place of a list does not shift those still to be written.
        for name, key in reversed(self._keys.items()):
            if not everything and name not in self.changed_data:
                continue
            value = self.cleaned_data[name]
            is_empty = value in (None, "", []) or (value is False and not key.default)
            try:
                _put(entry, key.path, None if is_empty else key.read(value))
            except InputError as error:
                raise InputError(error.cause, path=key.path) from None

    def field_at(self, path: KeyPath) -> str | None:
        for name, key in self._keys.items():
            if any(path[start : start + len(key.path)] == key.path for start in range(len(path))):
                return name
        return None


def read_or_refuse(read: Callable[[], Value]) -> Value:
    """For a field's own cleaning: returns what `read` does, or shows its error at the field."""
    try:
        return read()
    except InputError as error:
        raise forms.ValidationError(as_sentence(error)) from None


def _offer(field: forms.Field, value: Any) -> None:
    """Adds the present value to a field's choices, since an uploaded file may have one that the form lacks."""
    if isinstance(field, forms.ChoiceField) and value is not None:
        offered: list[Any] = list(field.choices)  # type: ignore[arg-type]
        known = {choice for choice, _ in offered}
        values = map(str, value if isinstance(value, list) else [value])
        field.choices = offered + [(each, each) for each in values if each not in known]


def _get(entry: Any, path: KeyPath) -> Any:
    for key in path:
        entry = _keyed(entry).get(key)
    return entry


def _keyed(value: Any) -> dict[Any, Any]:
    """Returns a mapping as it is, and a list as a mapping from positions."""
    return dict(enumerate(value)) if isinstance(value, list) else value or {}


def _put(entry: dict[Any, Any], path: KeyPath, value: Any) -> None:
    key = path[0]
    if len(path) > 1:
        inner = _keyed(entry.get(key))
        _put(inner, path[1:], value)
        value = ([inner[position] for position in sorted(inner)] if isinstance(path[1], int) else inner) or None
    if value is None:
        entry.pop(key, None)
    else:
        entry[key] = value
