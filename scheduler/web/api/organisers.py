"""The routes under /api/plans, which take an organiser's token."""

from typing import Any, Self
from uuid import UUID

from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404
from ninja import Router
from ninja.security import HttpBearer
from pydantic import BaseModel, Field, model_validator

from scheduler.errors import InputError
from scheduler.formats.export.json_file import schedule_data
from scheduler.formats.sources.source import validated
from scheduler.limits import MAX_PIECES
from scheduler.problem.values import Date, Name, Number, Strict
from scheduler.schedule import Piece, Time
from scheduler.web import (
    absences,
    access,
    deputies,
    drafts,
    gate,
    hand_edits,
    history,
    limits,
    periods,
    plans,
    proposals,
    solving,
    verdicts,
    versions,
)
from scheduler.web.api.support import body_of, caller, described
from scheduler.web.logs import collected_warnings
from scheduler.web.models import Credential, Job, Organiser, Person, Plan
from scheduler.web.views.support import person_link

_READING_OPTIONS = (
    "timezone",
    "date_order",
    "encoding",
    "first_day",
    "slot_length",
    "x_means",
    "sheet",
    "meeting",
    "team",
)
_COUNTED_OPTIONS = ("per_slot", "max_per_day", "meetings")
_REPEATED_OPTIONS = ("resources", "slot_times")
_TEXT_FIELDS = ("title", *_READING_OPTIONS, *_COUNTED_OPTIONS, *_REPEATED_OPTIONS)
_UPLOAD = {
    "type": "object",
    "required": ["file"],
    "properties": {"file": {"type": "string", "format": "binary"}} | {key: {"type": "string"} for key in _TEXT_FIELDS},
}
_SOLVING = "A search is running."


class OrganiserToken(HttpBearer):
    def authenticate(self, request: HttpRequest, token: str) -> Organiser | None:
        return access.organiser_for(token, Credential.Kind.API)


class SolveBody(Strict):
    time_limit: Number = limits.DEFAULT_SOLVE_SECONDS
    near: solving.Start = "published"


class ScheduleBody(BaseModel):
    """The other keys of a schedule file are passed over."""

    pieces: tuple[Piece, ...] = Field(max_length=MAX_PIECES, fail_fast=True)
    correct_the_record: bool = Field(default=False, description="Whether changes to the past are meant.")


class AbsenceBody(Strict):
    """`start` and `end` are dates, both included, or moments."""

    agent: Name | None = None
    resource: Name | None = None
    start: Time
    end: Time

    @model_validator(mode="after")
    def _one_subject(self) -> Self:
        if (self.agent is None) == (self.resource is None):
            raise ValueError("give either an `agent` or a `resource`.")
        return self


class NextBody(Strict):
    title: Name | None = None
    first_day: Date | None = None
    last_day: Date | None = None


router = Router(auth=OrganiserToken(), tags=["organisers"])


def _plan(request: HttpRequest, plan_id: str) -> Plan:
    try:
        plan = get_object_or_404(plans.open_to(caller(request)), pk=UUID(plan_id))
    except ValueError:
        raise Http404 from None
    plan.actor = caller(request).name
    return plan


def _optional_body(request: HttpRequest) -> Any:
    body = None if request.content_type == "multipart/form-data" else body_of(request)
    return {} if body is None else body


@router.get("", **described({200: "`plans`, each with `id`, `title` and `state`."}))
def list_plans(request: HttpRequest) -> HttpResponse:
    """Lists the plans that the caller owns or is a deputy for, newest first."""
    found = plans.open_to(caller(request)).order_by("-created")
    return JsonResponse({"plans": [{"id": plan.pk, "title": plan.title, "state": _state(plan)} for plan in found]})


@router.post("", **described({201: "`id` and `warnings`."}, _UPLOAD, "multipart/form-data"))
def create_plan(request: HttpRequest) -> HttpResponse:
    """Makes a plan from a problem file, a workbook or a poll's export."""
    if (upload := request.FILES.get("file")) is None:
        raise InputError("send the problem as a multipart field of this name.", path=("file",))
    fields = request.POST
    options: dict[str, Any] = {name: fields[name] for name in _READING_OPTIONS if name in fields}
    options |= {name: fields.getlist(name) for name in _REPEATED_OPTIONS if name in fields}
    for name in fields.keys() & _COUNTED_OPTIONS:
        text = fields.get(name, "")
        options[name] = int(text) if text.isdecimal() and len(text) < 10 else text
    with collected_warnings() as warnings:
        problem = plans.read_upload(upload, **options)
    plan = plans.create(caller(request), fields.get("title") or plans.title_of(upload), problem)
    return JsonResponse({"id": plan.pk, "warnings": warnings}, status=201)


@router.get("/{plan_id}", **described({200: "`state`, `problem`, `schedule`, `solve` and `people`."}))
def show_plan(request: HttpRequest, plan_id: str) -> HttpResponse:
    """Gives the whole plan. `schedule` is the draft if there is one, and otherwise what is published."""
    is_solving = plans.active_solve(_plan(request, plan_id)) is not None
    plan = _plan(request, plan_id)  # read again, so that the schedule is never older than the state
    everyone, job = list(Person.objects.filter(plan=plan)), solving.last_solve(plan)
    failure = solving.failure_of(plan, job)
    people = [
        {"name": one.name, "link": person_link(request, one), "token": one.token, "answered": one.answered is not None}
        for one in everyone
    ]
    return JsonResponse(
        {
            "id": plan.pk,
            "title": plan.title,
            "state": "solving" if is_solving else _state(plan),
            "problem": proposals.whole_problem(plan),
            "schedule": _schedule(plan) or failure.get("schedule"),
            "solve": job and _about_solve(job, failure),
            "people": people,
        }
    )


def _state(plan: Plan) -> str:
    """A script waits for `draft`, and then reads `schedule`. So a first search that found nothing gives that too."""
    state = drafts.state_of(plan)
    has_failed = state == "collecting" and "schedule" in solving.failure_of(plan, solving.last_solve(plan))
    return "draft" if has_failed else state


def _schedule(plan: Plan) -> plans.Data | None:
    if (latest := versions.latest(plan)) is None:
        return None
    keys = latest.schedule_keys or schedule_data(verdicts.of_version(plan, latest) or latest.schedule)
    if latest.pieces is latest.schedule.pieces:
        return keys
    planned = set(latest.schedule.pieces)
    return keys | {"worked": versions.piece_keys(piece for piece in latest.pieces if piece not in planned)}


def _about_solve(job: Job, failure: plans.Data) -> plans.Data:
    about = {"status": job.status, "attempt": job.attempt, "progress": job.progress, "error": job.result.get("error")}
    return about | {"schedule": failure.get("schedule")}


@router.delete("/{plan_id}", **described({204: "It is deleted."}))
def delete_plan(request: HttpRequest, plan_id: str) -> HttpResponse:
    """Deletes the plan with its people, wishes and versions. A deputy cannot."""
    plan = _plan(request, plan_id)
    deputies.refuse_unless_owner(plan, caller(request))
    plans.delete(plan)
    return HttpResponse(status=204)


@router.post("/{plan_id}/solve", **described({202: "The search is queued.", 409: _SOLVING}, SolveBody))
def solve(request: HttpRequest, plan_id: str) -> HttpResponse:
    """Starts a search, which gives a draft. If it finds nothing, the draft stays as it is."""
    plan = _plan(request, plan_id)
    asked = validated(SolveBody, _optional_body(request))
    solving.start(plan, asked.time_limit, asked.near)
    return JsonResponse({"state": "solving"}, status=202)


@router.post("/{plan_id}/stop", **described({202: "`state`."}))
def stop(request: HttpRequest, plan_id: str) -> HttpResponse:
    """Ends the search with its best schedule so far."""
    plan = _plan(request, plan_id)
    solving.stop(plan)
    return JsonResponse({"state": _state(plan)}, status=202)


@router.post("/{plan_id}/publish", **described({200: "`state`.", 409: "There is no draft that keeps the rules."}))
def publish(request: HttpRequest, plan_id: str) -> HttpResponse:
    """Publishes the draft, unless it breaks a hard rule or changes the past."""
    gate.publish(_plan(request, plan_id))
    return JsonResponse({"state": "published"})


@router.put("/{plan_id}/schedule", **described({200: "`violations`, the hard ones.", 409: _SOLVING}, ScheduleBody))
def replace_schedule(request: HttpRequest, plan_id: str) -> HttpResponse:
    """Makes these pieces the draft, and says what would stop it from being published."""
    plan = _plan(request, plan_id)
    sent = validated(ScheduleBody, body_of(request, limits.MAX_UPLOAD_BYTES))
    faults = hand_edits.set_pieces(plan, sent.pieces, sent.correct_the_record)
    return JsonResponse({"violations": [fault.model_dump(mode="json") for fault in faults]})


@router.post("/{plan_id}/absences", **described({202: "It is recorded.", 409: "No schedule, or solving."}, AbsenceBody))
def report_absence(request: HttpRequest, plan_id: str) -> HttpResponse:
    """Records a sick call or a closure, and starts a search for the fewest changes, which gives a draft."""
    plan = _plan(request, plan_id)
    sent = validated(AbsenceBody, body_of(request))
    name = sent.agent or sent.resource or ""
    absences.report(plan, absences.Disruption("agents" if sent.agent else "resources", name, sent.start, sent.end))
    return JsonResponse({"state": "solving"}, status=202)


@router.get("/{plan_id}/versions", **described({200: "`versions`: `number`, `at`, `by`, `what` and `published`."}))
def list_versions(request: HttpRequest, plan_id: str) -> HttpResponse:
    """Lists the plan's history, oldest first. `published` is true for each version that ever was."""
    found = versions.listed(_plan(request, plan_id)).values("number", "at", "by", "what", "published")
    return JsonResponse({"versions": list(found)})


@router.post("/{plan_id}/versions/{number}/restore", **described({200: "`state`.", 409: _SOLVING}))
def restore_version(request: HttpRequest, plan_id: str, number: str) -> HttpResponse:
    """Makes that version's schedule the draft, with its rules and pins. The past stays as it is published."""
    plan = _plan(request, plan_id)
    if not (number.isascii() and number.isdecimal() and len(number) < 10):
        raise Http404
    history.restore(plan, get_object_or_404(versions.listed(plan), number=int(number)))
    return JsonResponse({"state": _state(plan)})


@router.post("/{plan_id}/next", **described({201: "`id`.", 200: "`id`: there was one already."}, NextBody))
def next_period(request: HttpRequest, plan_id: str) -> HttpResponse:
    """Opens the period that follows a published one, with its balances and last shifts."""
    plan = _plan(request, plan_id)
    asked = validated(NextBody, _optional_body(request))
    following, is_new = periods.open_next(plan, asked.title, asked.first_day, asked.last_day)
    return JsonResponse({"id": following.pk}, status=201 if is_new else 200)
