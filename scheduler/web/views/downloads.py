"""The organiser's downloads. They give what is published, unless the draft is asked for. A draft is marked."""

from pathlib import Path

from django.http import Http404, HttpRequest, HttpResponse
from django.utils.http import content_disposition_header
from django.utils.text import slugify

from scheduler.formats.export.calendar import Calendars
from scheduler.formats.problems.writer import problem_bytes
from scheduler.formats.write import EXTENSIONS, schedule_bytes
from scheduler.problem.schema import Problem
from scheduler.report.page.render import door_sheet
from scheduler.report.plan import UNPUBLISHED, ScheduleReport
from scheduler.schedule import Schedule
from scheduler.web import plans, proposals, verdicts, versions
from scheduler.web.errors import Refused
from scheduler.web.judging import judge_fully
from scheduler.web.models import Plan
from scheduler.web.views.support import for_plan

DOWNLOADS = {
    "To pass round, with nobody's wishes or absences": {
        "Page": "pin-up.html",
        "Workbook": "pin-up.xlsx",
        "CSV": "schedule.csv",
        "Calendar": "schedule.ics",
    },
    "For you, with wishes and fairness": {
        "Page": "schedule.html",
        "Workbook": "schedule.xlsx",
        "Picture": "schedule.svg",
        "JSON": "schedule.json",
    },
}
_PROBLEM_FORMS = (".yaml", ".json", ".xlsx")


@for_plan
def download(request: HttpRequest, plan: Plan, name: str) -> HttpResponse:
    """Gives problem.FORM, schedule.FORM, or pin-up.FORM, which shows nobody's wishes or absences.

    `room` limits it to one room, and `draft` asks for the draft.
    """
    stem, form, room = Path(name).stem, Path(name).suffix, request.GET.get("room")
    is_draft = False
    if stem == "problem" and form in _PROBLEM_FORMS:
        content = problem_bytes(plans.shared_problem(proposals.whole_problem(plan)), Path(name))
    elif stem in ("schedule", "pin-up") and form in EXTENSIONS and (plan.draft_id or plan.published_id):
        is_draft = plan.draft_id is not None and ("draft" in request.GET or plan.published_id is None)
        if room is not None:
            content = _for_a_room(plan, room, form, is_draft)
        else:
            problem, judged = _judged(plan, is_draft)
            content = schedule_bytes(problem, _marked(judged, is_draft), form, pin_up=stem == "pin-up")
    else:
        raise Http404
    title = slugify(f"{plan.title} {room or ''}", allow_unicode=True) or "plan"
    disposition = content_disposition_header(True, f"{'DRAFT-' * is_draft}{title}-{name}")
    return HttpResponse(content, "application/octet-stream", headers={"Content-Disposition": disposition})


def _marked(schedule: Schedule, is_draft: bool) -> Schedule:
    return schedule.model_copy(update={UNPUBLISHED: True}) if is_draft else schedule


def _for_a_room(plan: Plan, room: str, form: str, is_draft: bool) -> bytes:
    """Returns a door sheet or a room's calendar. Neither says anything of fairness, so neither waits for a worker."""
    if is_draft:
        problem, schedule = _judged(plan, is_draft)
    else:
        published = versions.published_or_refuse(plan)
        problem, schedule = published.problem, published.schedule
    if room not in [resource.name for resource in problem.resources] or form not in (".html", ".ics"):
        raise Http404
    if form == ".html":
        return door_sheet(problem, _marked(schedule, is_draft), room).encode()
    return Calendars(ScheduleReport(problem, _marked(schedule, is_draft), pin_up=True)).write(None, room, {})


def _judged(plan: Plan, is_draft: bool) -> tuple[Problem, Schedule]:
    if is_draft and (draft := versions.draft(plan)) is not None:
        proposal = proposals.of_version(plan, draft)
        problem, judged = proposal.problem, verdicts.of_proposal(plan, proposal, draft)
    else:
        published = versions.published_or_refuse(plan)
        problem, judged = published.problem, verdicts.of_version(plan, published)
    if judged is None or judged.verdict is None:
        raise Refused("this schedule is still being checked for fairness. Try again in a moment.")
    if not judged.verdict.matrix:
        judged = judge_fully(problem, judged.pieces, judged.replanned_from)  # so large a matrix is not stored
    return problem, judged
