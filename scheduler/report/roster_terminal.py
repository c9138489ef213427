"""A roster in the terminal: the grid, the cover, and how each person fares."""

import datetime as dt
from collections.abc import Sequence

from rich.cells import cell_len
from rich.text import Text

from scheduler.findings.roster_facts import RosterFacts
from scheduler.messages import format_day
from scheduler.problem.schema import Problem
from scheduler.report import wishes, wording
from scheduler.report.console import Screen
from scheduler.report.plan import ScheduleReport
from scheduler.report.roster_view import ABSENCE_CODES, RosterDay, RosterView, marks_of
from scheduler.report.times import days_name
from scheduler.schedule import Schedule

_MOST_CELLS = 6_000
_MOST_ENVIED = 3
_WIDTH_IN_A_PIPE = 160
_WISH_STYLES = {1: "green", 0: "", -1: "red"}


def show_roster(screen: Screen, plan: ScheduleReport, facts: RosterFacts) -> None:
    problem, schedule = plan.problem, plan.schedule
    if len(problem.agents) * len(plan.clock.dates) > _MOST_CELLS:
        screen.say("The grid is too large to show here. Write it with -o FILE.csv, .xlsx or .html.")
    elif schedule.pieces:
        _show_grid(screen, problem, RosterView(plan))
    _show_cover(screen, facts, by_demand=bool(problem.stretches))


def _show_grid(screen: Screen, problem: Problem, view: RosterView) -> None:
    names = [screen.text(agent.name) for agent in problem.agents]
    rows = [{day: _cell(screen, cell) for day, cell in row.items()} for row in view.rows]
    widths = {day: max(2, *(cell_len(row[day].plain) for row in rows)) for day in view.days}
    margin = max(cell_len(name.plain) for name in names)
    room = (screen.console.width if screen.console.is_terminal else _WIDTH_IN_A_PIPE) - margin - 2

    def show_line(name: Text, cells: dict[dt.date, Text], weeks: Sequence[Sequence[dt.date]]) -> None:
        line = Text("  ") + name + Text(" " * (margin - cell_len(name.plain)))
        for week in weeks:
            line.append(" ")
            for day in week:
                line.append(" " * (1 + widths[day] - cell_len(cells[day].plain))).append(cells[day])
        screen.console.print(line, soft_wrap=True)

    for weeks in _sheets(view.weeks, widths, room):
        screen.heading(days_name(weeks[0][0], weeks[-1][-1]))
        show_line(
            Text(), {day: Text(format_day(day, "short-weekday")[:2], "dim") for week in weeks for day in week}, weeks
        )
        show_line(Text(), {day: Text(str(day.day), "dim") for week in weeks for day in week}, weeks)
        for name, row in zip(names, rows, strict=True):
            show_line(name, row, weeks)
    legend = [" ".join(dict.fromkeys(filter(None, (kind.code, kind.shift, kind.hours)))) for kind in view.shifts]
    legend += [f"/{code} {ward}" for ward, code in view.wards.items()] + [". off"]
    marks = marks_of(view.rows)
    legend += [f"{code} {absence}" for absence, code in ABSENCE_CODES.items() if absence in marks]
    if "unavailable" in marks:
        legend.append("- unavailable")
    if "changed" in marks or "no longer on" in marks:
        legend.append("* changed")
    screen.say(", ".join(legend), "dim", indent=2)


def _cell(screen: Screen, day: RosterDay) -> Text:
    if not day.duties:
        return Text(ABSENCE_CODES.get(day.absence, "-" if day.away else ".") + "*" * day.freed, "dim")
    return Text("+").join(
        screen.text(
            "/".join(filter(None, (duty.kind.code, duty.kind.ward_code))) + "*" * duty.changed, _WISH_STYLES[duty.wish]
        )
        for duty in day.duties
    )


def _sheets(weeks: list[list[dt.date]], widths: dict[dt.date, int], room: int) -> list[list[list[dt.date]]]:
    """Groups the weeks into sheets. Each has as many whole weeks as fit side by side, and at least one."""
    sheets: list[list[list[dt.date]]] = []
    left = 0
    for week in weeks:
        needed = 1 + sum(1 + widths[day] for day in week)
        if needed > left:
            sheets.append([])
            left = room
        sheets[-1].append(week)
        left -= needed
    return sheets


def _show_cover(screen: Screen, facts: RosterFacts, by_demand: bool) -> None:
    screen.heading("Cover")
    said = f"{facts.places - facts.unfilled:,} of {wording.count(facts.places, 'place')} filled"
    if facts.reserve_shifts:
        said += f", {facts.reserve_shifts:,} of them by reserves"
    if facts.unfilled:
        said += f", {facts.unfilled:,} unfilled"
    if facts.below_least:
        said += f", {facts.below_least:,} below a safe minimum"
    if facts.deserted:
        said += f", {wording.count(facts.deserted, 'shift')} with nobody"
    if facts.missing_skills:
        said += f", {wording.count(facts.missing_skills, 'skill')} missing"
    if facts.extra:
        said += f", {facts.extra:,.10g} {'hours' if by_demand else 'staffed'} beyond the need"
    screen.say(f"{said}.", indent=2)


def envy_notes(facts: RosterFacts) -> dict[str, str]:
    """Returns for each envious nurse a phrase that names whom they envy."""
    notes = {}
    for nurse in (nurse for nurse in facts.nurses if nurse.envies):
        envied = [envy.of + "*" * envy.one_shift_ends_it for envy in nurse.envies[:_MOST_ENVIED]]
        if len(nurse.envies) > _MOST_ENVIED:
            envied.append(f"{len(nurse.envies) - _MOST_ENVIED} more")
        notes[nurse.name] = f"envies {', '.join(envied)}"
    return notes


def show_totals(screen: Screen, schedule: Schedule, facts: RosterFacts) -> None:
    if any(envy.one_shift_ends_it for nurse in facts.nurses for envy in nurse.envies[:_MOST_ENVIED]):
        screen.say("* One shift fewer, in either row, would end this envy.", "dim", indent=2)
    for sentence in wishes.totals(schedule.verdict) if schedule.verdict else ():
        screen.say(sentence, indent=2)
    envious = f"{facts.envious} of {sum(not nurse.reserve for nurse in facts.nurses)}"
    screen.say(f"People who envy a colleague: {envious}.", indent=2)
    for sentence in wording.roster_costs(schedule):
        screen.say(sentence, indent=2)
