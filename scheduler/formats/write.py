"""Writes a schedule in the form that each file's extension names."""

import os
from collections.abc import Iterable
from pathlib import Path

from scheduler.errors import InputError, did_you_mean, warn
from scheduler.formats.export.file_names import file_names
from scheduler.formats.files import write_all
from scheduler.problem.clock import Clock
from scheduler.problem.schema import Problem
from scheduler.report.plan import Plan
from scheduler.schedule import Schedule

EXTENSIONS = (".json", ".csv", ".xlsx", ".ics", ".html", ".svg")
PER_AGENT = "{agent}"
# An empty one of these would replace a usable one and say nothing of why.
_NEED_A_SCHEDULE = (".csv", ".xlsx", ".ics")

Paths = Iterable[str | os.PathLike[str]]


def check_outputs(problem: Problem, paths: Paths) -> None:
    """Refuses what cannot be written, before time is spent on solving. Touches no file."""
    for path in map(Path, paths):
        try:
            _check_form(problem, path)
            for target in _targets(problem, path):
                _check_place(problem, target)
        except OSError as error:
            raise InputError(f"this cannot be written: {error.strerror}.", str(path)) from None


def save(problem: Problem, schedule: Schedule, paths: Paths) -> list[Path]:
    """Returns the files written. If one cannot be written, none is changed."""
    wanted = list(dict.fromkeys(map(Path, paths)))
    check_outputs(problem, wanted)
    plan = Plan(problem, schedule)
    contents: dict[Path, bytes] = {}
    for path in wanted:
        form = path.suffix.lower()
        if schedule.verdict is None and form in _NEED_A_SCHEDULE:
            warn(f"{path} was not written, because there is no {plan.noun}.")
        elif form == ".ics":
            from scheduler.formats.export.calendar import Calendars

            calendars = Calendars(plan)
            for target, agent in _targets(problem, path).items():
                contents[target] = calendars.for_everyone() if agent is None else calendars.for_agent(agent)
        else:
            contents[path] = _content(plan, form)
    write_all(contents)
    return list(contents)


def _content(plan: Plan, form: str) -> bytes:
    if form == ".json":
        from scheduler.formats.export.json_file import json_bytes, schedule_data

        return json_bytes(schedule_data(plan.schedule))
    if form == ".csv":
        from scheduler.formats.export.table import schedule_csv

        return schedule_csv(plan)
    if form == ".xlsx" and plan.verdict is not None:
        from scheduler.formats.export.workbook import schedule_workbook

        return schedule_workbook(plan, plan.verdict)
    if form == ".svg":
        from scheduler.report.svg import schedule_svg

        return schedule_svg(plan.problem, plan.schedule).encode()
    from scheduler.report.page import schedule_page

    return schedule_page(plan.problem, plan.schedule).encode()


def _targets(problem: Problem, path: Path) -> dict[Path, str | None]:
    """The files that a path stands for, each with the agent that it is for."""
    if PER_AGENT not in path.name:
        return {path: None}
    stems = file_names(agent.name for agent in problem.agents)
    return {path.with_name(path.name.replace(PER_AGENT, stem)): name for name, stem in stems.items()}


def _check_form(problem: Problem, path: Path) -> None:
    form = path.suffix.lower()
    if form not in EXTENSIONS:
        fault = f'a schedule cannot be written as "{path.suffix}".' if form else "the name has no extension."
        raise InputError(f"{fault}{did_you_mean(form, EXTENSIONS)} The forms are {', '.join(EXTENSIONS)}.", str(path))
    if PER_AGENT in str(path.parent):
        raise InputError(f"{PER_AGENT} goes in the file's name, not in its folder's.", str(path))
    if PER_AGENT in path.name and form != ".ics":
        raise InputError(f"only calendars (.ics) are written per person, so {PER_AGENT} does not apply.", str(path))
    if form == ".ics" and Clock(problem).is_plain:
        raise InputError("a calendar needs dates and times, but this problem's times are plain numbers.", str(path))


def _check_place(problem: Problem, path: Path) -> None:
    if not path.parent.is_dir():
        raise InputError(f'there is no folder "{path.parent}". Create it first.', str(path))
    if path.is_dir():
        raise InputError("this is a folder. Name a file in it.", str(path))
    if not os.access(path.parent, os.W_OK | os.X_OK) or (path.exists() and not os.access(path, os.W_OK)):
        raise InputError("there is no permission to write this.", str(path))
    if path.exists():
        calendars = {absence.calendar for agent in problem.agents for absence in agent.unavailable}
        if any(calendar and os.path.exists(calendar) and path.samefile(calendar) for calendar in calendars):
            raise InputError("the problem reads busy times from this calendar. Choose another name.", str(path))
