"""Puts jobs on the queue, runs them, and puts back those whose worker has died.

The queue's library hands each task to one worker, but cannot tell that a worker is gone. So a running job has a
heartbeat, and every write names its attempt: a worker that was given up for dead can no longer change anything.
"""

import datetime as dt
from typing import Any

from django.conf import settings
from django.db import transaction
from django.db.models import QuerySet
from django.db.models.functions import Now
from django_tasks import task
from django_tasks_db.models import DBTaskResult

from scheduler.search.budget import available_cores
from scheduler.web import limits, plans, search_results, versions
from scheduler.web.errors import Refused
from scheduler.web.jobs.supervisor import JobAllowance, Order, SearchDied, SearchFailed, supervise
from scheduler.web.models import Job, Judgement, Person, Plan


def submit(plan: Plan, kind: Job.Kind, request: dict[str, Any], person: Person | None = None) -> Job:
    with transaction.atomic():
        job = Job.objects.create(plan=plan, person=person, kind=kind, request=request)
        _enqueue(job)
    return job


def _enqueue(job: Job) -> None:
    lane = "solves" if job.kind == Job.Kind.SOLVE else "quick"
    queued = run_job.using(queue_name=lane).enqueue(job.pk, job.attempt)
    Job.objects.filter(pk=job.pk).update(
        status=Job.Status.QUEUED, attempt=job.attempt, task=str(queued.id), heartbeat=Now(), progress={}
    )


@task(queue_name="solves")
def run_job(job_id: int, attempt: int) -> None:
    this_attempt = Job.objects.filter(pk=job_id, attempt=attempt)
    if not this_attempt.filter(status=Job.Status.QUEUED).update(status=Job.Status.RUNNING, heartbeat=Now()):
        return
    held = this_attempt.filter(status=Job.Status.RUNNING)
    if (job := held.select_related("plan").first()) is None:
        return

    def beat(progress: dict[str, Any]) -> Order:
        if not held.update(heartbeat=Now(), progress=progress):
            return "abandon"
        return "stop" if held.filter(stop=True).exists() else "go on"

    options = job.request["options"] | {"workers": min(settings.SOLVE_CORES, available_cores())}
    allowance = JobAllowance(options["time_limit"] + limits.GRACE_SECONDS, settings.SOLVE_MEMORY_MB)
    try:
        result = supervise(job.kind, job.request | {"options": options}, allowance, beat)
    except SearchFailed as error:
        _fail(held, str(error))
    except SearchDied:
        _try_again(held)
    else:
        if result is not None:
            _finish(job, held, result)


def _finish(job: Job, held: QuerySet[Job], result: dict[str, Any]) -> None:
    try:
        with plans.locked(job.plan):
            kept = {key: job.request[key] for key in ("question", "basis") if key in job.request}
            if not held.update(status=Job.Status.DONE, request=kept):
                return
            done = Job.objects.filter(pk=job.pk)
            if job.kind == Job.Kind.VERIFY:
                Judgement.objects.filter(job=job).update(content=versions.pack(result))
            elif job.kind != Job.Kind.SOLVE:
                done.update(result=result)
            elif result.get("verdict") is None:  # it found nothing, so the draft stays as it is
                done.update(result={"schedule": result})
            else:
                search_results.take(job.plan, job.request, result)
    except Refused:
        return  # the plan was deleted meanwhile


def _fail(job: QuerySet[Job], sentence: str) -> None:
    job.update(status=Job.Status.FAILED, result={"error": sentence})


def _try_again(jobs: QuerySet[Job]) -> None:
    with transaction.atomic():
        for job in jobs.select_for_update(skip_locked=True).defer("request"):
            DBTaskResult.objects.filter(pk=job.task).update(status="FAILED")
            if job.attempt >= limits.MAX_ATTEMPTS:
                sentence = f"The search broke off {job.attempt} times. The server's log may say why."
                _fail(Job.objects.filter(pk=job.pk), sentence)
            else:
                job.attempt += 1
                _enqueue(job)


def recover() -> None:
    """Queues the jobs of dead workers again. It goes by the database's clock, so machines' clocks need not agree."""
    silent = Job.objects.filter(heartbeat__lt=Now() - dt.timedelta(seconds=settings.LEASE_SECONDS))
    for job in Job.objects.filter(status=Job.Status.QUEUED).only("task"):
        # The lease of a job that still waits for its turn never runs out.
        if DBTaskResult.objects.filter(pk=job.task, status="READY").exists():
            Job.objects.filter(pk=job.pk, status=Job.Status.QUEUED).update(heartbeat=Now())
    if (abandoned := silent.filter(status__in=Job.ACTIVE)).exists():
        _try_again(abandoned)
    if (finished := DBTaskResult.objects.finished()).exists():
        finished.delete()
