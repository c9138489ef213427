"""Fills the page's templates. Everything that they print is escaped, and the page may load nothing."""

import base64
import hashlib
import html
import re
from functools import cache
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from scheduler.comparison.results import PROPERTIES, Comparison
from scheduler.messages import Message, Reader, code_of, format_day, word
from scheduler.problem.schema import Problem
from scheduler.report import findings, loads, palette, summary, wording
from scheduler.report.comparison_terminal import findings as price_sentences
from scheduler.report.comparison_terminal import why_skipped
from scheduler.report.gap import bound_meaning
from scheduler.report.labels import printable, short_codes, text_width
from scheduler.report.plan import ScheduleReport
from scheduler.report.roster_layout import RosterLayout
from scheduler.report.roster_view import ABSENCE_CODES, RosterView
from scheduler.report.shares import SeenShares
from scheduler.report.timelines import Timelines
from scheduler.report.times import day_name
from scheduler.report.weeks import agenda, usual_week, weeks_of
from scheduler.schedule import Schedule

MOST_AGENTS_IN_A_MATRIX = 150
_MOST_WISH_CELLS = 150_000
_MOST_BLOCKS_OF_A_METHOD = 1_000
# A label is shown in a block that is at least as wide as the first of these widths, in pixels, that holds it.
_LABEL_WIDTHS = (12, 17, 22, 28, 36, 46, 56, 68, 82, 100, 120)


def schedule_page(problem: Problem, schedule: Schedule, pin_up: bool = False) -> str:
    plan = ScheduleReport(problem, schedule, pin_up)
    return _render("schedule.html", title=plan.title, **_schedule_context(plan))


def door_sheet(problem: Problem, schedule: Schedule, resource: str) -> str:
    """Returns the page for one room's door, with a sheet for each week. Weeks that are alike get one sheet.

    It shows nobody's wishes or absences.
    """
    plan = ScheduleReport(problem, schedule, pin_up=True)
    places = plan.overlapping(resource)
    weeks = weeks_of(plan, places)
    if (usual := usual_week(plan, places)) is not None:
        weeks = [usual, *(week for week in weeks if not week.is_usual)]
    return _render("door.html", title=plan.mark + resource, resource=resource, weeks=weeks, problem=problem, plan=plan)


def comparison_page(problem: Problem, comparison: Comparison) -> str:
    """Returns a page with the methods side by side, and the optimiser's schedule for the problem's goal."""
    ran = [result for result in comparison.results if result.schedule is not None]
    usable = [result for result in ran if result.verdict is not None and result.verdict.keeps_rules]
    own_goal = [result for result in usable if (result.method, result.goal) == ("optimize", problem.goal)]
    shown = next(iter(own_goal or [result for result in usable if result.method == "optimize"] or usable), None)
    schedule = shown.schedule if shown and shown.schedule else Schedule(pieces=())
    welfares = [result.welfare for result in ran if result.welfare is not None]
    return _render(
        "comparison.html",
        title="Methods compared",
        comparison=comparison,
        ran=ran,
        shown=shown,
        properties=PROPERTIES,
        findings=price_sentences(comparison),
        least=min([0.0, *welfares]),
        most=max([0.0, *welfares]),
        sketches=[_sketch(problem, result.schedule) for result in ran],
        **_schedule_context(ScheduleReport(problem, schedule)),
    )


def _sketch(problem: Problem, schedule: Schedule | None) -> list[Any]:
    if schedule is None or problem.is_roster or not 0 < len(schedule.pieces) <= _MOST_BLOCKS_OF_A_METHOD:
        return []
    return Timelines(ScheduleReport(problem, schedule)).by_resource(compact=True)


def _schedule_context(plan: ScheduleReport) -> dict[str, Any]:
    problem, schedule, verdict = plan.problem, plan.schedule, plan.verdict
    roster = RosterView(plan) if plan.found and problem.is_roster else None
    timelines = Timelines(plan) if plan.found and not problem.is_roster else None
    with_loads = not plan.clock.is_plain or any(agent.wants for agent in problem.agents)
    cells = 0 if roster is None else len(plan.agents) * len(roster.slots)
    return {
        "problem": problem,
        "schedule": schedule,
        "verdict": verdict,
        "plan": plan,
        "shares": None if verdict is None else SeenShares(problem, verdict),
        "roster": roster,
        "layout": None if roster is None else RosterLayout(roster),
        "timelines": None if timelines is None or timelines.too_many else timelines,
        "weeks": [] if timelines is None or timelines.too_many or plan.clock.is_plain else weeks_of(plan),
        "usual": None if timelines is None else usual_week(plan),
        "terms": wording.terms(problem),
        "faults": [] if verdict is None else findings.faults(plan, verdict),
        "notes": [] if verdict is None else findings.notes(plan, verdict),
        "about": {} if verdict is None else findings.about(verdict),
        "measures": loads.measures(plan, verdict) if with_loads and verdict else [],
        "summaries": {} if verdict is None else loads.summaries(verdict),
        "wanting": {unmet.agent for unmet in schedule.unmet},
        "codes": short_codes(plan.agents, least=2),
        "with_wishes": cells <= _MOST_WISH_CELLS,
        "with_matrix": 1 < len(plan.agents) <= MOST_AGENTS_IN_A_MATRIX,
    }


def _render(template: str, **context: Any) -> str:
    environment = _environment()
    script = environment.get_template("page.js").render()
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    return environment.get_template(template).render(script=Markup(script), script_digest=digest, **context)


def _prose(message: str) -> Markup:
    """Returns a message as HTML, with days written without their year and `keys` set as code."""
    escaped = html.escape(printable(word(message, Reader(short_days=True))))
    return Markup(re.sub(r"`([^`]+)`", r"<code>\1</code>", escaped))


def _fitting_width(text: str, size: float, padding: float) -> int:
    needed = text_width(text, size) + padding
    return next((width for width in _LABEL_WIDTHS if width >= needed), _LABEL_WIDTHS[-1])


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("scheduler.report.page"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: printable(value) if type(value) in (str, Message) else value,
    )
    environment.globals.update(wording=wording, palette=palette, summary=summary, agenda=agenda, zip=zip)
    environment.globals.update(bound_meaning=bound_meaning)
    environment.globals.update(label_widths=_LABEL_WIDTHS, absence_codes=ABSENCE_CODES)
    environment.tests["due_a_heading"] = lambda loop: loop.index0 % 20 == 0 < loop.index0 and loop.revindex > 5
    environment.filters.update(
        day=day_name,
        date=format_day,
        code=code_of,
        why_skipped=why_skipped,
        prose=_prose,
        fits=_fitting_width,
        text_width=text_width,
        thousandths=lambda share, shares: round(1000 * shares.place(share)),
        css=lambda fraction: f"{round(100 * fraction, 3):g}%",
    )
    return environment
