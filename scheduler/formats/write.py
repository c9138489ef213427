"""Writes a schedule in the form that each file's extension names."""

import datetime as dt
import os
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import NamedTuple

from scheduler.errors import InputError, warn
from scheduler.formats.export.calendar import Calendars, earlier_events
from scheduler.formats.export.file_names import file_names
from scheduler.formats.export.json_file import schedule_json
from scheduler.formats.export.places import check_form, check_place
from scheduler.formats.export.table import schedule_csv
from scheduler.formats.export.workbook import schedule_workbook
from scheduler.formats.files import write_all
from scheduler.problem.schema import Problem
from scheduler.report import wording
from scheduler.report.page import door_sheet, schedule_page
from scheduler.report.plan import ScheduleReport
from scheduler.report.svg import schedule_svg
from scheduler.saved import reverify
from scheduler.schedule import Schedule
from scheduler.verifier.checksum import calendar_entries

EXTENSIONS = (".json", ".csv", ".xlsx", ".ics", ".html", ".svg")
PER_AGENT = "{agent}"
PER_RESOURCE = "{resource}"
# An empty one of any other form would replace a usable one and say nothing of why.
_SAY_WHY = (".json", ".html", ".svg")

Paths = Iterable[str | os.PathLike[str]]


class _Target(NamedTuple):
    """A file, and the one agent or resource that it is for, if any."""

    path: Path
    agent: str | None = None
    resource: str | None = None


def save(problem: Problem, schedule: Schedule, paths: Paths, *, pin_up: bool = False) -> list[Path]:
    """Returns the files written. If one cannot be written, none is changed."""
    files = contents(problem, schedule, paths, pin_up=pin_up)
    write_all(files)
    return list(files)


def contents(problem: Problem, schedule: Schedule, paths: Paths, *, pin_up: bool = False) -> dict[Path, bytes]:
    """Returns the content of each file, and writes none. A calendar updates the events of the one it replaces."""
    targets = _checked_targets(problem, paths)
    if not targets:
        return {}
    schedule = reverify(problem, schedule)
    if schedule.verdict is not None and not schedule.verdict.keeps_rules:
        warn(wording.finding(problem, schedule.verdict))
    plan = ScheduleReport(problem, schedule, pin_up)
    calendars = cache(lambda: Calendars(plan))
    files: dict[Path, bytes] = {}
    for path, agent, resource in targets:
        form = path.suffix.lower()
        if not plan.found and (form not in _SAY_WHY or pin_up or resource is not None):
            warn(f"{path} was not written, because there is no {plan.noun}.")
        elif form == ".ics":
            files[path] = calendars().write(agent, resource, earlier_events(path))
        else:
            files[path] = _document(plan, schedule, form, resource)
    return files


def schedule_bytes(
    problem: Problem,
    schedule: Schedule,
    form: str,
    *,
    agent: str | None = None,
    resource: str | None = None,
    pin_up: bool = False,
    issued: dt.datetime | None = None,
) -> bytes:
    """Returns the content of a file in one of the EXTENSIONS, and touches no file.

    A calendar that was `issued` later replaces an earlier one in a calendar program.
    """
    _check_form(problem, Path(PER_AGENT * bool(agent) + PER_RESOURCE * bool(resource) + f"schedule{form}"))
    schedule = reverify(problem, schedule)
    plan = ScheduleReport(problem, schedule, pin_up)
    if form == ".ics":
        return Calendars(plan, issued).write(agent, resource, {})
    return _document(plan, schedule, form, resource)


def picture(problem: Problem, schedule: Schedule) -> str | None:
    """Returns the schedule as SVG for a notebook, or None if it does not fit its problem."""
    try:
        return schedule_svg(problem, reverify(problem, schedule))
    except InputError:
        return None


def check_outputs(problem: Problem, paths: Paths) -> list[Path]:
    """Refuses what cannot be written, before time is spent on solving. Returns the files, and touches none."""
    return [target.path for target in _checked_targets(problem, paths)]


def _document(plan: ScheduleReport, schedule: Schedule, form: str, resource: str | None) -> bytes:
    if resource is not None:
        return door_sheet(plan.problem, schedule, resource).encode()
    if form == ".html":
        return schedule_page(plan.problem, schedule, plan.pin_up).encode()
    if form == ".svg":
        return schedule_svg(plan.problem, schedule, plan.pin_up).encode()
    return {".json": schedule_json, ".csv": schedule_csv, ".xlsx": schedule_workbook}[form](plan)


def _checked_targets(problem: Problem, paths: Paths) -> list[_Target]:
    targets: dict[Path, _Target] = {}
    for path in map(Path, paths):
        _check_form(problem, path)
        for target in _targets(problem, path):
            check_place(target.path)
            if targets.setdefault(target.path, target) != target:
                raise InputError("two different outputs have this name. Give one of them another.", str(target.path))
    replaced = [path for path in targets if path.suffix.lower() == ".ics" and path.exists()]
    entries = calendar_entries(problem.model_dump(exclude_defaults=True)) if replaced else []
    read = {entry["calendar"] for entry in entries}
    for path in replaced:
        if any(os.path.exists(calendar) and path.samefile(calendar) for calendar in read):
            raise InputError("the problem reads busy times from this calendar. Choose another name.", str(path))
    return list(targets.values())


def _targets(problem: Problem, path: Path) -> list[_Target]:
    def named(pattern: str, names: Iterable[str]) -> dict[str, Path]:
        return {name: path.with_name(path.name.replace(pattern, stem)) for name, stem in file_names(names).items()}

    if PER_AGENT in path.name:
        files = named(PER_AGENT, (agent.name for agent in problem.agents))
        return [_Target(file, agent=name) for name, file in files.items()]
    if PER_RESOURCE in path.name:
        files = named(PER_RESOURCE, (resource.name for resource in problem.resources))
        return [_Target(file, resource=name) for name, file in files.items()]
    return [_Target(path)]


def _check_form(problem: Problem, path: Path) -> None:
    check_form(path, EXTENSIONS, "a schedule")
    form = path.suffix.lower()
    for pattern in (PER_AGENT, PER_RESOURCE):
        if pattern in str(path.parent):
            raise InputError(f"{pattern} goes in the file's name, not in its folder's.", str(path))
    if PER_AGENT in path.name and PER_RESOURCE in path.name:
        raise InputError(f"a name takes {PER_AGENT} or {PER_RESOURCE}, not both.", str(path))
    if PER_AGENT in path.name and form != ".ics":
        raise InputError(f"only calendars (.ics) are written per person, so {PER_AGENT} does not apply.", str(path))
    if PER_RESOURCE in path.name and form not in (".ics", ".html"):
        raise InputError(f"{PER_RESOURCE} goes with calendars (.ics) and door sheets (.html) only.", str(path))
    if (form == ".ics" or PER_RESOURCE in path.name) and problem.clock.is_plain:
        what = "a calendar" if form == ".ics" else "a door sheet"
        raise InputError(f"{what} needs dates and times, but this problem's times are plain numbers.", str(path))
