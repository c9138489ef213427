"""Refuses an output that cannot be written, before time is spent on it. Touches no file."""

import os
from collections.abc import Iterable, Sequence
from pathlib import Path

from scheduler.errors import InputError, did_you_mean


def check_paths(paths: Iterable[Path], forms: Sequence[str], what: str) -> None:
    for path in paths:
        check_form(path, forms, what)
        check_place(path)


def check_form(path: Path, forms: Sequence[str], what: str) -> None:
    if (form := path.suffix.lower()) not in forms:
        fault = f'{what} cannot be written as "{path.suffix}".' if form else "the name has no extension."
        raise InputError(f"{fault}{did_you_mean(form, forms)} The forms are {', '.join(forms)}.", str(path))


def check_place(path: Path) -> None:
    try:
        if not path.parent.is_dir():
            raise InputError(f'there is no folder "{path.parent}". Create it first.', str(path))
        if path.is_dir():
            raise InputError("this is a folder. Name a file in it.", str(path))
        if not os.access(path.parent, os.W_OK | os.X_OK) or (path.exists() and not os.access(path, os.W_OK)):
            raise InputError("there is no permission to write this.", str(path))
    except OSError as error:
        raise InputError(f"this cannot be written: {error.strerror}.", str(path)) from None


def check_apart(outputs: Iterable[Path], source: Path, what: str) -> None:
    """Raises InputError if an output would replace `source`, which the error calls `what`."""
    for output in outputs:
        if os.path.exists(output) and output.samefile(source):
            raise InputError(f"this is the {what}. Choose another name.", str(output))
