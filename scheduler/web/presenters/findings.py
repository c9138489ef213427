"""What the verifier found, in sentences: all of it for the organiser, and for a person only what is about them."""

import re
from typing import Any

from scheduler.findings.verdict import FAIRNESS_TOLERANCE, Verdict
from scheduler.messages import Reader, word
from scheduler.problem.schema import Problem
from scheduler.report import findings, loads, summary, wording
from scheduler.report.plan import Plan
from scheduler.schedule import Schedule
from scheduler.web.models import Job

_LINE_TO_ADD = re.compile(r"add under `policies`.*")


class Findings:
    def __init__(self, problem: Problem, schedule: Schedule) -> None:
        plan, verdict = Plan(problem, schedule), schedule.verdict
        self.headline = summary.headline(plan)
        self.tone = "good" if schedule.ok else "warning" if verdict and verdict.keeps_rules else "error"
        self.is_usable = verdict is not None and verdict.keeps_rules
        self.remarks = [remark for remark in wording.remarks(schedule) if "`--" not in remark]  # a page has no flags
        if verdict is None:
            self.faults = [f"{conflict.rule} {conflict.relax}".strip() for conflict in schedule.conflict]
            return
        self.faults = [fault.message for fault in wording.broken(verdict)]
        self.tiles = summary.tiles(plan, verdict)
        self.lacks = [_for_a_page(found) for found in findings.faults(plan, verdict) if found.tone != "broken"]
        self.notes = findings.notes(plan, verdict)
        self.measures = loads.measures(plan, verdict)
        self.summaries = loads.summaries(verdict)


def _for_a_page(found: findings.Finding) -> findings.Finding:
    """Where a sentence gives the line to add to a file, it names the page instead."""
    return found._replace(lines=[_LINE_TO_ADD.sub("add a policy under Rules.", line) for line in found.lines])


def why_it_is_fair(problem: Problem, verdict: Verdict, name: str) -> list[tuple[bool, str]]:
    """Sentences that rest on this person's own wishes alone, each with whether it is good news."""
    share = next(agent for agent in verdict.agents if agent.name == name)
    other, noun = ("colleague's", "shifts") if problem.is_roster else ("other team's", "bookings")
    is_reserve = any(agent.name == name and agent.reserve for agent in problem.agents)
    said = []
    for nurse in verdict.roster.nurses if verdict.roster else ():
        if nurse.name == name and nurse.wishes:
            said.append((nurse.wishes_met > 0, f"Of your wishes, {nurse.wishes_met} of {nurse.wishes} are met."))
    for team in verdict.rooms.teams if verdict.rooms else ():
        if team.agent == name:
            said.append((team.time >= team.time_wanted, f"You {team.summary}."))
    if share.envy > FAIRNESS_TOLERANCE:
        said.append((False, f"By your own wishes, the {noun} of {share.best_other} would suit you better than yours."))
    elif share.best_other is not None and not is_reserve:
        scaled = ", allowing for the size of each share" * (len({agent.weight for agent in problem.agents}) > 1)
        said.append((True, f"By your own wishes, no {other} {noun} would suit you better than yours{scaled}."))
    for due in (due for due in verdict.dues if due.agent == name):
        sentence = f"{wording.capital(due.policy)}: you have {due.held:g}, and your due is {due.due:.1f}."
        is_held = due.least <= due.held <= due.most
        why = f"Anything from {due.least:g} to {due.most:g} is fair." if is_held and due.least < due.most else ""
        said.append((is_held, " ".join(filter(None, [sentence, why, due.message]))))
    said += [(False, breach.message) for breach in verdict.breaches if breach.agent == name]
    said += [(False, unmet.message) for unmet in (verdict.rooms.unmet if verdict.rooms else ()) if unmet.agent == name]
    return said


def answers_to(name: str, verdict: Verdict) -> list[tuple[bool, str]]:
    """Returns the answer to each of this person's requests, by date, with whether it is granted."""
    own = sorted((request for request in verdict.requests if request.agent == name), key=lambda request: request.days)
    return [(request.granted, word(request.message, Reader(page=True, name=name))) for request in own]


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
