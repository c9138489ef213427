"""What the verifier found, and how a search is getting on, for the organiser."""

from typing import Any

from scheduler.messages import together
from scheduler.problem.schema import Problem
from scheduler.report import findings, loads, summary, wording
from scheduler.report.plan import ScheduleReport
from scheduler.schedule import Schedule
from scheduler.web.models import Job
from scheduler.web.recent import Recent


class Findings:
    def __init__(self, problem: Problem, schedule: Schedule) -> None:
        plan, verdict = ScheduleReport(problem, schedule), schedule.verdict
        self.headline = summary.headline(plan)
        self.tone = "good" if schedule.ok else "warning" if verdict and verdict.keeps_rules else "error"
        self.is_usable = verdict is not None and verdict.keeps_rules
        self.remarks = wording.remarks(schedule)
        if verdict is None:
            self.faults: list[str] = [together(conflict.rule, conflict.relax) for conflict in schedule.conflict]
            return
        self.faults = [fault.message for fault in wording.broken(verdict)]
        self.tiles = summary.tiles(plan, verdict)
        self.lacks = [found for found in findings.faults(plan, verdict) if found.tone != "broken"]
        self.notes = findings.notes(plan, verdict)
        self.measures = loads.measures(plan, verdict)
        self.summaries = loads.summaries(verdict)


_RECENT: Recent[tuple[Schedule, Findings]] = Recent()


def findings_of(problem: Problem, schedule: Schedule) -> Findings:
    """Returns a verified schedule's findings. They are worded once for each verdict, which is slow in a large plan."""
    # The schedule is kept too, so that no other verdict comes to have this one's id.
    return _RECENT.get(id(schedule.verdict), lambda: (schedule, Findings(problem, schedule)))[1]


def progress_of(job: Job) -> dict[str, Any]:
    figures = job.progress
    if job.status == Job.Status.QUEUED:
        text = "Waiting for its turn."
    elif job.stop:
        text = "Stopping, and checking the best one so far."
    elif figures.get("welfare") is None:
        text = "Looking for a first schedule."
    elif figures.get("envy"):
        text = "Has a schedule, and is making it fairer."
    else:
        text = "Has a schedule, and is looking for a better one."
    limit = job.request.get("options", {}).get("time_limit", 1)
    seconds = min(figures.get("seconds", 0), limit)
    detail = f"{seconds:.0f} of at most {limit:g} seconds"
    if figures.get("note"):
        detail += f" · {figures['note']}"
    return {"done": False, "text": text, "detail": detail, "fraction": seconds / limit}
