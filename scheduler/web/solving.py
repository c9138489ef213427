"""Starts and stops a plan's searches. `search_results.py` takes in what they find."""

from typing import Literal

from scheduler.errors import InputError
from scheduler.web import limits, neighbours, plans, proposals, versions
from scheduler.web.errors import TooMany
from scheduler.web.jobs import queue
from scheduler.web.models import Job, Plan
from scheduler.web.proposals import Proposal

# What a search stays close to: the published schedule if there is one, the latest draft, or nothing.
Start = Literal["published", "draft", "afresh"]

_WHAT = {"published": "Solved", "draft": "Solved around the draft", "afresh": "Solved afresh"}


def start(plan: Plan, time_limit: float = limits.DEFAULT_SOLVE_SECONDS, near: Start = "published") -> None:
    """Queues a search. Wherever it starts from, it leaves the past as it is."""
    if not 0 < time_limit <= limits.MAX_SOLVE_SECONDS:
        cause = f"the time limit must be above 0 and at most {limits.MAX_SOLVE_SECONDS} seconds, not {time_limit:g}."
        raise InputError(cause, path=("time_limit",))
    with plans.locked(plan):
        latest = proposals.latest(plan)
        if latest is None or (latest.published is None and near != "draft"):
            submit(plan, _WHAT[near], Proposal(plans.data_of(plan), (), None), time_limit)
            return
        kept = latest.with_published_past()
        past = [piece for piece in kept.pieces if kept.past.has_begun(piece)]
        if near == "afresh":
            kept = kept.with_pieces([*past, *(p for p in kept.held_bookings if not kept.past.has_begun(p))])
        elif near == "published":
            published = proposals.of_version(plan, versions.published_or_refuse(plan))
            kept = kept.with_pieces([*past, *(p for p in published.pieces if not kept.past.has_begun(p))])
        submit(plan, _WHAT[near], kept.without_lost_bookings(), time_limit)


def submit(plan: Plan, what: str, kept: Proposal, time_limit: float, completes: int | None = None) -> None:
    """Queues a search that stays close to `kept`. Call it with the plan locked.

    `completes` is the number of the version that asked for it, such as a sick call. One Undo takes back both.
    """
    plans.refuse_while_solving(plan)
    waiting = Job.objects.filter(plan__organiser=plan.organiser_id, kind=Job.Kind.SOLVE, status__in=Job.ACTIVE)
    if waiting.count() >= limits.MAX_SOLVES_WAITING:
        raise TooMany(f"you have {limits.MAX_SOLVES_WAITING} searches waiting, which is the limit. Let one end first.")
    Job.objects.filter(plan=plan, kind=Job.Kind.SOLVE).delete()
    boundary, has_past = neighbours.boundary_after(plan), kept.past.since is not None
    request = {
        "problem": kept.whole_data,
        "booked": len(kept.held_bookings),
        "keep": versions.piece_keys(kept.fitted) if kept.pieces or has_past else None,
        "boundary": boundary and boundary.model_dump(mode="json"),
        "options": {"time_limit": time_limit, "keep_before": kept.past.moment},
        "labels": plan.labels,
        "after": versions.last_number(plan),
        "completes": completes,
        "what": what,
        "by": plan.actor,
        "basis": _basis(plan),
    }
    queue.submit(plan, Job.Kind.SOLVE, request)


def stop(plan: Plan) -> None:
    """A search that has begun ends with its best schedule so far. One that still waits is dropped."""
    solves = Job.objects.filter(plan=plan, kind=Job.Kind.SOLVE)
    solves.filter(status=Job.Status.QUEUED).delete()
    solves.filter(status=Job.Status.RUNNING).update(stop=True)


def last_solve(plan: Plan) -> Job | None:
    return Job.objects.filter(plan=plan, kind=Job.Kind.SOLVE).last()


def failure_of(plan: Plan, job: Job | None) -> plans.Data:
    """Returns the `error`, or the `schedule` without pieces, of a search that found nothing.

    It is empty once the plan has changed, because the cause may be gone.
    """
    if job is None or not job.result or job.request.get("basis") not in (None, _basis(plan)):
        return {}
    return dict(job.result)


def _basis(plan: Plan) -> str:
    return plans.fingerprint([plans.data_of(plan), versions.last_number(plan)])
