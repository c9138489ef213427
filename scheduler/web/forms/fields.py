"""The kinds of field, each with its way to and from a value of a problem file."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from django import forms

from scheduler.errors import KeyPath
from scheduler.formats.keys import glossary
from scheduler.problem.values import WEEKDAY_NAMES, WEEKDAYS
from scheduler.web.forms.typed import read_pairs, split_words

Choices = Mapping[str, str] | Iterable[str]

DAY_NAMES = {day: name.capitalize() for day, name in zip(WEEKDAYS, WEEKDAY_NAMES, strict=True)}


def _same(value: Any) -> Any:
    return value


@dataclass(frozen=True)
class Key:
    """A field for the value at `path` within an entry. An empty field leaves the key out."""

    path: KeyPath
    field: forms.Field
    shown: Callable[[Any], Any] = _same
    read: Callable[[Any], Any] = _same
    default: Any = None
    folded: bool = False  # among "More options"


def _key(path: str | KeyPath, kind: type[forms.Field], label: str, hint: str | None, **options: Any) -> Key:
    keys = tuple(path.split(".")) if isinstance(path, str) else path
    words = [str(key) for key in keys]
    own = {name: options.pop(name) for name in ("shown", "read", "default", "folded") if name in options}
    options.setdefault("required", False)
    help_text = glossary.meaning(words) if hint is None else hint
    return Key(keys, kind(label=label or glossary.label(words), help_text=help_text, **options), **own)


def text(path: str | KeyPath, label: str = "", hint: str | None = None, **options: Any) -> Key:
    return _key(path, forms.CharField, label, hint, max_length=2_000, **options)


def count(path: str | KeyPath, label: str = "", hint: str | None = None, **options: Any) -> Key:
    return _key(path, forms.IntegerField, label, hint, min_value=0, **options)


def flag(path: str | KeyPath, label: str = "", hint: str | None = None, **options: Any) -> Key:
    return _key(path, forms.BooleanField, label, hint, **options)


def date(path: str, label: str = "", hint: str | None = None, **options: Any) -> Key:
    return text(path, label, hint, widget=date_input(), **options)


def words(path: str, label: str = "", hint: str | None = None, **options: Any) -> Key:
    return text(path, label, hint, shown=", ".join, read=split_words, **options)


def pairs(path: str, label: str = "", hint: str | None = None, **options: Any) -> Key:
    """Returns a field for things and their numbers, such as "12 chairs, projector"."""
    return text(path, label, hint, shown=shown_pairs, **{"read": read_pairs} | options)


def choice(path: str | KeyPath, choices: Choices, label: str = "", hint: str | None = None, **options: Any) -> Key:
    return _key(path, forms.ChoiceField, label, hint, choices=listed(choices), **options)


def several(path: str | KeyPath, choices: Choices, label: str = "", hint: str | None = None, **options: Any) -> Key:
    widget = forms.CheckboxSelectMultiple
    return _key(path, forms.MultipleChoiceField, label, hint, choices=listed(choices), widget=widget, **options)


def date_input() -> forms.DateInput:
    return forms.DateInput({"type": "date"}, format="%Y-%m-%d")


def listed(choices: Choices) -> list[tuple[str, str]]:
    return list(choices.items()) if isinstance(choices, Mapping) else [(name, name) for name in choices]


def shown_pairs(mapping: Mapping[str, Any]) -> str:
    return ", ".join(name if value is True else f"{name}: {value}" for name, value in mapping.items())
