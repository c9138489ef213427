"""The organiser's schedule page: solving, changes by hand, publishing and downloads."""

from pathlib import Path
from typing import Any, get_args

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import redirect
from django.utils.http import content_disposition_header
from django.utils.text import slugify
from django.views.decorators.http import require_POST

from scheduler.formats.problems.writer import problem_bytes
from scheduler.formats.write import EXTENSIONS, schedule_bytes
from scheduler.report.times import day_name
from scheduler.schedule import Schedule
from scheduler.web import editions, hand_edits, limits, plans, solving
from scheduler.web.errors import Stale
from scheduler.web.forms.actions import DaysForm
from scheduler.web.forms.moves import BookingForm, DayForm
from scheduler.web.forms.names import Names
from scheduler.web.models import Job, Plan
from scheduler.web.presenters.findings import Findings, progress_of
from scheduler.web.presenters.schedules import Picture
from scheduler.web.views.support import carried_out, for_plan, page, posted, reported, status_for
from scheduler.web.wishes.store import today

_PROBLEM_FORMS = (".yaml", ".json", ".xlsx")
_DOWNLOADS = {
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


@for_plan
def schedule(request: HttpRequest, plan: Plan) -> HttpResponse:
    job = solving.last_solve(plan)
    if job is not None and job.status in Job.ACTIVE:
        return page(request, "solving.html", plan, progress=progress_of(job))
    context: dict[str, Any] = {"failure": job and job.result.get("error"), "opened": (opened := editions.latest(plan))}
    if opened is None:
        return page(request, "schedule.html", plan, **context)
    data = plans.data_of(plan)
    problem, judged = opened.judged_by(data)
    is_draft = opened.edition.kind == editions.DRAFT
    changes = editions.changes_from_published(plan, problem, judged) if is_draft and judged.verdict else None
    fruitless = job and job.result.get("schedule")
    return page(
        request,
        "schedule.html",
        plan,
        is_draft=is_draft,
        is_published=plan.edition_set.filter(kind=editions.PUBLISHED).exists(),
        is_outdated=data != opened.edition.problem,
        findings=Findings(problem, judged),
        fruitless=fruitless and Findings(problem, Schedule.model_validate(fruitless)),
        changes=changes,
        can_mend=not judged.ok and not judged.method,  # a search did not leave it so
        downloads=_DOWNLOADS,
        picture=judged.verdict and Picture(problem, judged, changes or (), hand_edits.pins(problem)),
        **context,
    )


@for_plan
def progress(request: HttpRequest, plan: Plan) -> HttpResponse:
    job = plans.active_solve(plan)
    return JsonResponse({"done": True} if job is None else progress_of(job))


@require_POST
@for_plan
def solve(request: HttpRequest, plan: Plan) -> HttpResponse:
    seconds = request.POST.get("seconds", "")
    near: Any = request.POST.get("near") if request.POST.get("near") in get_args(solving.Start) else "published"
    with reported(request):
        solving.start(plan, int(seconds[:9]) if seconds.isdecimal() else limits.DEFAULT_SOLVE_SECONDS, near)
    return redirect("schedule", plan.pk)


@require_POST
@for_plan
def stop(request: HttpRequest, plan: Plan) -> HttpResponse:
    solving.stop(plan)
    return redirect("schedule", plan.pk)


@require_POST
@for_plan
def publish(request: HttpRequest, plan: Plan) -> HttpResponse:
    with reported(request, "Published. Everyone now sees it at their own link, and calendars follow."):
        editions.publish(plan, request.POST.get("stamp", ""))
    return redirect("schedule", plan.pk)


@require_POST
@for_plan
def discard(request: HttpRequest, plan: Plan) -> HttpResponse:
    with reported(request, "The draft is discarded."):
        editions.discard_draft(plan, request.POST.get("stamp", ""))
    return redirect("schedule", plan.pk)


@for_plan
def disruption(request: HttpRequest, plan: Plan) -> HttpResponse:
    """A sick call for a ward, and a closed room for an office."""
    editions.published_or_refuse(plan)
    data = plans.data_of(plan)
    names, dates = Names(data), plans.parsed(data).clock.dates
    day = today(plan) if today(plan) in dates else next(iter(dates), None)
    if names.is_roster:
        form, action = DaysForm(posted(request), "Who is sick?", names.people, day), solving.report_sick
    else:
        form, action = DaysForm(posted(request), "Which room?", names.places, day), solving.close_room
    if carried_out(form, lambda: action(plan, *form.chosen())):
        return redirect("schedule", plan.pk)
    return page(request, "disruption.html", plan, status_for(form), form=form)


@for_plan
def edit_day(request: HttpRequest, plan: Plan, agent: int, day: int) -> HttpResponse:
    opened = editions.as_shown(plan, request.POST.get("stamp", request.GET.get("stamp")))
    problem, judged = opened.judged_by(plans.data_of(plan))
    if not problem.is_roster or agent >= len(problem.agents) or day >= len(problem.clock.dates):
        raise Http404
    name, date, stamp = problem.agents[agent].name, problem.clock.dates[day], str(opened.edition.stamp)
    own = [piece for piece in judged.pieces if (piece.agent, piece.day) == (name, date)]
    slots = [problem.timetable.find(piece.resource, piece.shift or "", date) for piece in own]
    form = DayForm(posted(request), problem, hand_edits.slots_on(problem, date), name, {"slots": slots, "pin": True})

    def save() -> None:
        if request.POST.get("name") != name:
            raise Stale("the list of people")
        hand_edits.set_day(plan, stamp, name, date, *(form.cleaned_data[key] for key in ("slots", "to", "pin")))

    if carried_out(form, save):
        messages.success(request, "Changed in the draft.")
        return redirect("schedule", plan.pk)
    hidden = {"stamp": stamp, "name": name}
    title = f"{name} on {day_name(date)}"
    return page(request, "move.html", plan, status_for(form), form=form, title=title, hidden=hidden, removable=False)


@for_plan
def edit_booking(request: HttpRequest, plan: Plan, number: int | None = None) -> HttpResponse:
    opened = editions.as_shown(plan, request.POST.get("stamp", request.GET.get("stamp")))
    problem, judged = opened.judged_by(plans.data_of(plan))
    if problem.is_roster or (number is not None and number >= len(judged.pieces)):
        raise Http404
    piece, stamp = None if number is None else judged.pieces[number], str(opened.edition.stamp)
    form = BookingForm(posted(request), problem, piece)

    def save() -> None:
        new = None if "remove" in request.POST else form.booking()
        hand_edits.set_booking(plan, stamp, piece, new, form.cleaned_data["pin"])

    if carried_out(form, save):
        messages.success(request, "Changed in the draft.")
        return redirect("schedule", plan.pk)
    title = "New booking" if piece is None else f"Booking of {piece.agent}"
    context = {"form": form, "title": title, "hidden": {"stamp": stamp}, "removable": piece is not None}
    return page(request, "move.html", plan, status_for(form), **context)


@for_plan
def download(request: HttpRequest, plan: Plan, name: str) -> HttpResponse:
    """problem.FORM, schedule.FORM, or pin-up.FORM, which shows nobody's wishes or absences. `room` limits it."""
    stem, form, room = Path(name).stem, Path(name).suffix, request.GET.get("room")
    if stem == "problem" and form in _PROBLEM_FORMS:
        content = problem_bytes(plans.problem_of(plan), Path(name))
    elif stem in ("schedule", "pin-up") and form in EXTENSIONS and (opened := editions.latest(plan)):
        problem, judged = opened.judged_by(plans.data_of(plan))
        if room is not None and (room not in Names(plan.frame).places or form not in (".html", ".ics")):
            raise Http404
        content = schedule_bytes(problem, judged, form, resource=room, pin_up=stem == "pin-up")
    else:
        raise Http404
    title = slugify(f"{plan.title} {room or ''}", allow_unicode=True) or "plan"
    disposition = content_disposition_header(True, f"{title}-{name}")
    return HttpResponse(content, "application/octet-stream", headers={"Content-Disposition": disposition})
