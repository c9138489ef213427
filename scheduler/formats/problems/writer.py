"""Writes a problem as YAML, JSON or a workbook, each of which reads back as the same problem."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from scheduler.errors import InputError
from scheduler.formats.documents.writer import json_text, yaml_text
from scheduler.formats.export.places import check_form
from scheduler.formats.files import write_all
from scheduler.formats.keys.shapes import entries_with_calendars
from scheduler.problem.schema import FORMAT_VERSION, Problem

PROBLEM_FORMS = (".yaml", ".yml", ".json", ".xlsx")
_FIRST_KEYS = ("version", "name", "agent", "resource", "shift")


def check_problem_form(path: Path) -> None:
    check_form(path, PROBLEM_FORMS, "a problem")


def save_problem(problem: Problem, paths: Iterable[Path]) -> None:
    write_all({path: problem_bytes(problem, path) for path in paths})


def problem_bytes(problem: Problem, path: Path, *, starter: bool = False) -> bytes:
    """Returns the problem as a file of the form that the path's extension names.

    A `starter` workbook spreads wishes over the grid's cells, which keeps their meaning but not their wording.
    """
    check_problem_form(path)
    data = problem_data(problem, path.parent)
    if path.suffix.lower() != ".xlsx":
        return (json_text(data) if path.suffix.lower() == ".json" else yaml_text(data)).encode()
    from scheduler.formats.workbook.writer import workbook_bytes  # XlsxWriter is slow to load

    try:
        return workbook_bytes(problem, data, starter)
    except InputError as error:
        raise InputError(error.cause, str(path)) from None


def problem_data(problem: Problem, folder: Path) -> dict[str, Any]:
    """Returns the problem's keys that differ from their defaults. Calendars get paths relative to `folder`."""
    data: dict[str, Any] = _plain({"version": FORMAT_VERSION} | problem.model_dump(mode="json", exclude_defaults=True))
    for resource, stated in zip(problem.resources, data["resources"], strict=True):
        for shift, entry in zip(resource.shifts, stated.get("shifts", ()), strict=True):
            entry["need"] = shift.need  # even if it is 1, since it is the first thing to be changed
    for _, entry in entries_with_calendars(data, Problem):
        entry["calendar"] = _relative(entry["calendar"], folder)
    return data


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        keys = [key for key in _FIRST_KEYS if key in value] + list(value)
        return {key: _plain(value[key]) for key in dict.fromkeys(keys)}
    if isinstance(value, list):
        return [_plain(item) for item in value]
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _relative(calendar: str, folder: Path) -> str:
    try:
        return Path(os.path.relpath(calendar, folder)).as_posix()
    except ValueError:  # on another drive
        return calendar
