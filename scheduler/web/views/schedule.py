"""The organiser's schedule page, and its buttons for solving, publishing and discarding."""

from typing import Any, get_args

from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import redirect
from django.views.decorators.http import require_POST

from scheduler.schedule import Piece, Schedule
from scheduler.web import (
    cover,
    drafts,
    gate,
    hand_edits,
    history,
    limits,
    pins,
    plans,
    proposals,
    solving,
    verdicts,
    versions,
)
from scheduler.web.models import Job, Plan
from scheduler.web.presenters.edits import describe_new_plans
from scheduler.web.presenters.findings import Findings, findings_of, progress_of
from scheduler.web.presenters.schedules import OrganisersView, picture_of
from scheduler.web.proposals import Proposal
from scheduler.web.versions import Snapshot
from scheduler.web.views.downloads import DOWNLOADS
from scheduler.web.views.support import for_plan, page, reported

_MOST_VACANCIES = 10


@for_plan
def schedule(request: HttpRequest, plan: Plan) -> HttpResponse:
    job = solving.last_solve(plan)
    if job is not None and job.status in Job.ACTIVE:
        return page(request, "solving.html", plan, progress=progress_of(job))
    plan.refresh_from_db()  # the search may have ended just now
    failure = solving.failure_of(plan, job)
    nothing_found = failure.get("schedule") and Schedule.model_validate(failure["schedule"])
    shown = versions.latest(plan)
    return page(
        request,
        "schedule.html",
        plan,
        failure=failure.get("error"),
        fruitless=nothing_found and Findings(plans.problem_of(plan), nothing_found),
        mistake=history.to_undo(plan),
        stamp=shown and shown.stamp,
        **({} if shown is None else _about(plan, shown)),
    )


def _about(plan: Plan, shown: Snapshot) -> dict[str, Any]:
    """A draft is judged by the plan as it stands. What is published is shown just as people see it."""
    is_draft = plan.draft_id is not None
    proposal = proposals.on_show(plan, shown)
    if is_draft:
        objections, judged = gate.objections(plan, proposal), verdicts.of_proposal(plan, proposal, shown)
    else:
        judged = verdicts.of_version(plan, shown)
        is_verified = judged and judged.verdict and judged.verdict.keeps_rules and proposal.data == shown.data
        objections = [] if is_verified else proposal.faults
    problem = proposal.problem if is_draft else shown.problem
    changes = proposal.changes if is_draft else None
    private = OrganisersView(judged.verdict if judged else None, changes or (), pins.pinned_days_off(proposal.data))
    return {
        "is_draft": is_draft,
        "is_published": plan.published_id is not None,
        "is_outdated": plans.data_of(plan) != shown.data,
        "objections": objections,
        "is_overtaken": is_draft and bool(proposal.late_changes),
        "findings": judged and findings_of(problem, judged),
        "is_checking": judged is None and verdicts.is_waiting(plan),
        "changes": changes,
        "cancelled": [one.message for one in changes or () if one.after is None and not problem.is_roster],
        "new_plans": proposal.published and describe_new_plans(proposal.published.data, proposal.data),
        "vacancies": _vacancies(proposal),
        "can_mend": bool(objections) or (judged is not None and not judged.ok and not judged.method),
        "downloads": DOWNLOADS,
        "picture": picture_of(proposal.problem, proposal.pieces, private),
    }


def _vacancies(proposal: Proposal) -> list[tuple[int, Piece, list[str]]]:
    """Returns the first shifts that sick calls left open, each with its number and whoever covers it."""
    ahead = [(number, piece) for number, piece in enumerate(proposal.vacancies) if not proposal.past.is_over(piece)]
    return [
        (number, piece, [holder.agent for holder in cover.holders(proposal, piece)])
        for number, piece in ahead[:_MOST_VACANCIES]
    ]


@for_plan
def progress(request: HttpRequest, plan: Plan) -> HttpResponse:
    job = plans.active_solve(plan)
    return JsonResponse({"done": True} if job is None else progress_of(job))


@for_plan
def checking(request: HttpRequest, plan: Plan) -> HttpResponse:
    return JsonResponse({"done": not verdicts.is_waiting(plan), "text": "Checking how fair it is."})


@require_POST
@for_plan
def solve(request: HttpRequest, plan: Plan) -> HttpResponse:
    seconds = request.POST.get("seconds", "")
    near: Any = request.POST.get("near") if request.POST.get("near") in get_args(solving.Start) else "published"
    with reported(request):
        if drafts.state_of(plan) != "solving":  # else the next page shows the search that is running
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
        gate.publish(plan, request.POST.get("stamp", ""))
    return redirect("schedule", plan.pk)


@require_POST
@for_plan
def discard(request: HttpRequest, plan: Plan) -> HttpResponse:
    with reported(request, "The draft is discarded. Undo brings it back."):
        history.discard_draft(plan, request.POST.get("stamp", ""))
    return redirect("schedule", plan.pk)


@require_POST
@for_plan
def keep_the_past(request: HttpRequest, plan: Plan) -> HttpResponse:
    with reported(request, "The draft now leaves the past as it is."):
        hand_edits.drop_late_changes(plan, request.POST.get("stamp", ""))
    return redirect("schedule", plan.pk)
