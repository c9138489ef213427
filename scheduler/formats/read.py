"""Loads a problem from a file of any form, which is told by its content first and its name second."""

import os
import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from scheduler.errors import InputError, KeyPath, format_path, warn
from scheduler.formats.files import check_size, read_bytes
from scheduler.formats.keys.shapes import entries_with_calendars
from scheduler.formats.keys.tidy import tidy_problem
from scheduler.formats.polls import read_poll
from scheduler.formats.problems.likely_mistakes import likely_mistakes
from scheduler.formats.problems.nurse_benchmark import looks_like_benchmark, read_benchmark
from scheduler.formats.schedules.legend import Legend
from scheduler.formats.schedules.reader import load_schedule
from scheduler.formats.schedules.requests import with_requests
from scheduler.formats.sources.options import POLL_ONLY, ReadingOptions, checked_options, flag
from scheduler.formats.sources.source import Source, validated
from scheduler.formats.structure import read_structure
from scheduler.formats.workbook.reader import is_problem_workbook, read_workbook
from scheduler.problem.schema import Problem

__all__ = ["load_problem", "load_schedule", "problem_from_data", "problem_from_upload"]


def load_problem(path: str | os.PathLike[str], **options: Any) -> Problem:
    """Reads a file, and returns the `Problem` that it states.

    The file is YAML, JSON, a workbook, the export of a poll or a nurse benchmark. For a fault in it, `InputError` names
    the place and the cause. The `options` are the command's reading flags:

    - For any file: `timezone`, `date_order` and `encoding`.
    - For a roster: `requests`, which names a sheet of requests.
    - For a poll: `per_slot`, `resources`, `max_per_day`, `first_day`, `slot_times`, `slot_length`, `x_means` and
      `sheet`.
    - To book rooms by a poll: `meeting`, `meetings` and `team`.
    """
    path, settings = Path(path), checked_options(options)
    if settings.requests is None:
        return _problem(_source(read_bytes(path), path, settings), settings, path.parent)
    problem = _problem(_source(read_bytes(path), path, replace(settings, sheet=None)), settings, path.parent)
    return with_requests(problem, read_bytes(Path(settings.requests)), settings.requests, settings)


def problem_from_upload(content: bytes, name: str, **options: Any) -> Problem:
    """Does what `load_problem` does, for an uploaded file. It opens no file, so a calendar in it is an error."""
    settings = checked_options(options)
    if settings.requests is not None:
        raise InputError("a file cannot be named here.", flag("requests"))
    check_size(content, name)
    return _problem(_source(content, Path(name), settings), settings, None)


def problem_from_data(data: Any) -> Problem:
    """Returns the problem that JSON-like data states. Errors and warnings name the keys that lead to them."""
    return _problem(Source(data, lambda _: ""), ReadingOptions(), None)


def _problem(source: Source, options: ReadingOptions, folder: Path | None) -> Problem:
    """Checks a source and returns its problem. Calendars are looked for in `folder`, and refused without one."""
    with source.placing_errors():
        data = tidy_problem(source.data, options.date_order)
        if options.timezone is not None:
            data["timezone"] = options.timezone
        calendars = {}
        for place, entry in entries_with_calendars(data, Problem):
            if folder is None:
                raise InputError("a calendar file cannot be named here. List its days and times instead.", path=place)
            if isinstance(entry["calendar"], str):
                entry["calendar"] = _beside(folder, entry["calendar"])
                calendars[entry["calendar"]] = place
        problem = validated(Problem, data)
        _read_calendars(problem, calendars)
        if problem.legend:
            Legend(problem)  # checks its meanings
    if not source.shows_keys:
        problem.cells.locate = source.locate
    for place, cause in likely_mistakes(problem):
        warn(f"{source.locate(place) or format_path(place)}: {cause}")
    return problem


def _source(content: bytes, path: Path, options: ReadingOptions) -> Source:
    def benchmark(text: str) -> Source | None:
        return Source(read_benchmark(text, str(path)), lambda _: str(path)) if looks_like_benchmark(text) else None

    found = read_structure(content, path, options.encoding, benchmark)
    if not isinstance(found, Source):
        if options.sheet is not None or not is_problem_workbook(found):
            return read_poll(found, options)
        found = read_workbook(found, with_request_sheet=options.requests is not None)
    if unused := [flag(name) for name in POLL_ONLY if getattr(options, name) != getattr(ReadingOptions(), name)]:
        raise InputError(f"{unused[0]} is for polls, and this file states a whole problem.", str(path))
    return found


def _beside(folder: Path, calendar: str) -> str:
    if re.match(r"\w\w+://", calendar) or "\0" in calendar:
        return calendar.replace("\0", "")
    return os.path.abspath(folder / os.path.expanduser(calendar.replace("\\", "/")))


def _read_calendars(problem: Problem, calendars: Mapping[str, KeyPath]) -> None:
    """Reads every calendar now and not while solving, so that an error can say where the calendar is named."""
    for calendar, path in calendars.items():
        try:
            problem.clock.busy(calendar)
        except InputError as error:
            raise InputError(str(error), path=path) from None
