"""The verifier's full findings for pages and downloads: fairness, policies and cover, beside the hard rules.

Valuing what teams want can take minutes, and no request may. So findings are kept once they are worked out, a request
spends only a moment on them, and a worker does the rest. Until then these functions return None.
"""

from collections.abc import Sequence
from contextlib import suppress
from functools import partial

from django.db import IntegrityError, transaction

from scheduler.formats.export.json_file import schedule_data
from scheduler.problem.schema import Problem
from scheduler.saved import trusted
from scheduler.schedule import Change, Piece, Schedule
from scheduler.web import limits, plans, versions
from scheduler.web.jobs import queue
from scheduler.web.judging import judge_quickly
from scheduler.web.models import Job, Judgement, Plan
from scheduler.web.past import Past
from scheduler.web.plans import Data
from scheduler.web.proposals import Proposal, key_of
from scheduler.web.recent import Recent
from scheduler.web.versions import Snapshot

RECENT_VERDICTS: Recent[Schedule | None] = Recent()


def of_version(plan: Plan, snapshot: Snapshot) -> Schedule | None:
    """Returns a version's schedule with the verdict under its own problem."""
    schedule, problem = snapshot.schedule, snapshot.problem
    if schedule.verdict is not None:
        return trusted(problem, schedule)
    since = None if schedule.replanned_from is None else problem.clock.time_of(schedule.replanned_from)
    data, past = versions.with_booked(snapshot.data, snapshot.booked), Past(problem, since)

    def find() -> Schedule | None:
        found = _find(plan, key_of(data, schedule.pieces, past), data, schedule.pieces, past)
        return _with_changes(problem, found, schedule.changes)

    return RECENT_VERDICTS.get(snapshot, find)


def of_proposal(plan: Plan, proposal: Proposal, snapshot: Snapshot | None = None) -> Schedule | None:
    """Returns a proposal's schedule with its verdict. If it is still just `snapshot`, a search's proofs are kept."""
    is_as_stored = snapshot and proposal.data == snapshot.data and tuple(proposal.fitted) == snapshot.schedule.pieces
    if snapshot and is_as_stored and snapshot.schedule.verdict is not None and not proposal.faults:
        return trusted(snapshot.problem, snapshot.schedule)
    find = partial(_find, plan, proposal.key, proposal.whole_data, proposal.fitted, proposal.past)
    found = RECENT_VERDICTS.get((plan.pk, proposal.key), find)
    # The key leaves out calendar identities, so the pieces that were judged may have had others.
    return _with_changes(
        proposal.problem, found and found.model_copy(update={"pieces": tuple(proposal.fitted)}), proposal.changes
    )


def if_quick(proposal: Proposal) -> Schedule | None:
    """Returns a proposal's schedule with its verdict if that takes only a moment, and asks no worker otherwise."""
    return judge_quickly(proposal.problem, proposal.fitted, proposal.past.moment)


def is_waiting(plan: Plan) -> bool:
    """Whether a worker is still on any findings for this plan."""
    return Job.objects.filter(plan=plan, kind=Job.Kind.VERIFY, status__in=Job.ACTIVE).exists()


def _find(plan: Plan, key: str, data: Data, pieces: Sequence[Piece], past: Past) -> Schedule | None:
    kept = Judgement.objects.filter(plan=plan, key=key).first()
    if kept is None:
        found = judge_quickly(plans.shared_problem(data), pieces, past.moment)
        _keep(plan, key, found, {"problem": data, "pieces": pieces, "since": past.moment})
        return found
    return None if kept.content is None else Schedule.model_validate(versions.unpack(kept.content) | {"pieces": pieces})


def _with_changes(problem: Problem, found: Schedule | None, changes: tuple[Change, ...] | None) -> Schedule | None:
    return found and trusted(problem, found.model_copy(update={"changes": changes}))


def _keep(plan: Plan, key: str, found: Schedule | None, request: Data) -> None:
    """Stores the findings, or has a worker find them. Another request may have done so, or deleted the plan."""
    with suppress(IntegrityError), transaction.atomic():
        if found is None:
            options = {"time_limit": limits.VERDICT_SECONDS}
            request |= {"pieces": versions.piece_keys(request["pieces"]), "options": options}
            Judgement.objects.create(plan=plan, key=key, job=queue.submit(plan, Job.Kind.VERIFY, request))
        else:
            findings = schedule_data(found.model_copy(update={"pieces": ()}))
            Judgement.objects.create(plan=plan, key=key, content=versions.pack(findings))
        old = Judgement.objects.filter(plan=plan).order_by("-pk").values_list("pk", flat=True)[limits.JUDGEMENTS_KEPT :]
        Judgement.objects.filter(pk__in=list(old)).delete()
        Job.objects.filter(plan=plan, kind=Job.Kind.VERIFY, judgement=None).delete()
