"""Errors and warnings for users. Each names the place and the cause."""

import difflib
import warnings
from collections.abc import Iterable

KeyPath = tuple[str | int, ...]


class InputError(ValueError):
    """Raised for bad input. It is a `ValueError`, and its text names the place and the cause.

    `cause` is the cause alone. `place` is a file with its line or cell, and `path` the keys that lead to the fault.
    """

    def __init__(self, cause: str, place: str = "", path: KeyPath = ()) -> None:
        super().__init__(cause, place, path)
        self.cause = cause
        self.place = place
        self.path = path

    def __str__(self) -> str:
        where = ", ".join(part for part in (self.place, format_path(self.path)) if part)
        return f"{where}: {self.cause}" if where else self.cause


class NotApplicable(InputError):
    """Raised when the method that was asked for does not cover the problem. It is an `InputError`."""


class SchedulerWarning(UserWarning):
    """Input that is accepted, but may not mean what its author thinks."""


def warn(message: str) -> None:
    warnings.warn(message, SchedulerWarning, stacklevel=2)


def format_path(path: KeyPath) -> str:
    """Returns a path of keys as text, such as `agents[2].rules`."""
    return "".join(f"[{key}]" if isinstance(key, int) else f".{key}" for key in path).removeprefix(".")


def shown(value: object) -> str:
    """Returns a user's value as an error quotes it. Long text is cut short."""
    if isinstance(value, dict | list | tuple):
        return "a set of keys" if isinstance(value, dict) else "a list"
    if value is None:
        return "an empty value"
    text = str(value)
    return f'"{text}"' if len(text) <= 60 else f'"{text[:57]}..."'


def did_you_mean(word: str, known: Iterable[str], cutoff: float = 0.6) -> str:
    """Returns a sentence that suggests the nearest known word, or "" if none is near.

    The sentence begins with a space, so that it can be appended to an error.
    """
    by_folded = {name.casefold(): name for name in known}
    nearest = difflib.get_close_matches(word.strip().casefold()[:200], by_folded, n=1, cutoff=cutoff)
    return f' Did you mean "{by_folded[nearest[0]]}"?' if nearest else ""
