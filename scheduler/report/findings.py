"""What a reader should know about a schedule beyond its bookings, as titled lists of sentences for every output."""

from collections.abc import Iterator
from itertools import groupby, zip_longest
from typing import Literal, NamedTuple

from scheduler.findings.room_facts import Unmet
from scheduler.findings.roster_facts import Gap, RequestOutcome
from scheduler.findings.verdict import Breach, Due, Verdict
from scheduler.messages import say, short_day, together
from scheduler.report import wishes, wording
from scheduler.report.plan import ScheduleReport


class FindingList(NamedTuple):
    """A titled list of findings.

    `lead` has sentences about the whole list, and `lines` has one for each case. `causes` explain the first lines.
    """

    tone: Literal["broken", "lack", "note"]
    title: str
    lead: list[str]
    lines: list[str]
    causes: tuple[str, ...] = ()

    @property
    def sentences(self) -> list[str]:
        return [together(line, cause) for line, cause in zip_longest(self.lines, self.causes, fillvalue="")]


def faults(plan: ScheduleReport, verdict: Verdict) -> list[FindingList]:
    """Returns the lists of broken rules, of each part of the goal that is lacking, and of advice."""
    found = []
    if broken := wording.broken(verdict):
        lines: list[str] = [say("report.broken", key=fault.kind, fault=fault.message) for fault in broken]
        found.append(FindingList("broken", say("report.title-broken"), [], lines))
    proofs: dict[str, list[str]] = {
        lack.what: [wording.lack_proof(plan.schedule, lack)] for lack in plan.schedule.lacks if plan.schedule.method
    }
    kinds = dict.fromkeys(violation.kind for violation in verdict.violations if not violation.hard)
    roster = verdict.roster
    if roster is not None and roster.gaps:
        # Open places matter to a ward even where full cover was not asked for.
        lead = [*roster.shortages, *proofs.get("complete", ())]
        gaps = sorted(roster.gaps, key=lambda gap: gap.staffed >= gap.least)
        lines, causes = [_gap(plan, gap) for gap in gaps], tuple(gap.cause for gap in gaps)
        found.append(FindingList("lack", wording.lack_title(plan.problem, "complete"), lead, lines, causes))
        kinds.pop("complete", None)
    for kind in sorted(kinds, key=lambda kind: kind != "wants"):
        lines = wording.lacking(plan.problem, verdict, kind)
        found.append(FindingList("lack", wording.lack_title(plan.problem, kind), proofs.get(kind, []), lines))
    if roster is not None and roster.advice:
        found.append(FindingList("lack", say("report.title-uneven"), [], list(roster.advice)))
    return found


def notes(plan: ScheduleReport, verdict: Verdict) -> list[FindingList]:
    """Returns the lists that change neither the status nor the exit code.

    They are refused requests, breaches, excused faults, balances, and skipped or moved dates.
    """
    found = []
    if refused := [request for request in verdict.requests if not request.granted]:
        lines = [request.message for request in sorted(refused, key=lambda request: request.priority != "high")]
        found.append(FindingList("note", say("wishes.refused-title"), [wishes.request_totals(verdict.requests)], lines))
    found += _breaches(plan, verdict)
    if verdict.excused:
        lines = [fault.message for fault in verdict.excused]
        found.append(FindingList("note", say("report.title-excused"), [say("report.excused")], lines))
    if paid_back := [due.message for due in verdict.dues if due.message]:
        found.append(FindingList("note", say("report.title-balances"), [], paid_back))
    if skipped := list(_skipped(verdict)):
        found.append(FindingList("note", say("report.title-skipped"), [], skipped))
    if verdict.rooms and verdict.rooms.moved:
        found.append(FindingList("note", say("report.title-moved"), [], [one.message for one in verdict.rooms.moved]))
    return found


def about(verdict: Verdict) -> dict[str, list[str]]:
    """Returns by agent the sentences on their requests, unmet wants, breaches, balances and preferences."""
    entries: list[RequestOutcome | Unmet | Breach | Due] = [
        *verdict.requests,
        *(verdict.rooms.unmet if verdict.rooms else ()),
        *verdict.breaches,
        *verdict.dues,
    ]
    said: dict[str, list[str]] = {}
    for entry in entries:
        if entry.message:
            said.setdefault(entry.agent, []).append(entry.message)
    for nurse in verdict.roster.nurses if verdict.roster else ():
        for _, sentence in wishes.about_nurse(nurse):
            said.setdefault(nurse.name, []).append(sentence)
    return said


def _gap(plan: ScheduleReport, gap: Gap) -> str:
    shift = say("policies.in-places", what=gap.shift, places=gap.resource) if len(plan.resources) > 1 else gap.shift
    code = "report.gap-unsafe" if gap.staffed < gap.least else "report.gap"
    counts = {"staffed": gap.staffed, "need": gap.need, "least": gap.least}
    return say(
        "report.gap-skill" if gap.skill else code, day=short_day(gap.day), shift=shift, skill=gap.skill, **counts
    )


def _breaches(plan: ScheduleReport, verdict: Verdict) -> Iterator[FindingList]:
    shares = {policy.title for policy in plan.problem.rulebook.shares}
    by_policy: dict[tuple[str, str], list[Breach]] = {}
    for breach in verdict.breaches:
        by_policy.setdefault((breach.priority, breach.policy), []).append(breach)
    for (priority, policy), breaches in sorted(by_policy.items(), key=lambda item: item[0][0] != "high"):
        breaches.sort(key=lambda breach: plan.agents[breach.agent])
        agents = wording.count_agents(plan.problem, len({breach.agent for breach in breaches}))
        lead = say(f"report.breaches-{priority}", count=len(breaches), agents=agents)
        title = say("report.title-share" if policy in shares else "report.title-policy", policy=policy)
        yield FindingList("note", title, [lead], [breach.message for breach in breaches])


def _skipped(verdict: Verdict) -> Iterator[str]:
    """Yields one sentence for each day and reason, since one closure skips many bookings."""
    skipped = sorted(verdict.rooms.skipped if verdict.rooms else (), key=lambda one: (one.day, one.reason))
    for (day, reason), same in groupby(skipped, lambda one: (one.day, one.reason)):
        bookings = [
            say("report.skipped-want", name=one.agent, want=one.want) if one.want else one.agent for one in same
        ]
        yield say("report.skipped", day=short_day(day), bookings=bookings, reason=reason)
