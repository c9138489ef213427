"""Tries one way to grant a request, by re-planning, and finds the fewest reasons why it cannot be done."""

import time
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

from scheduler.api import run_engine
from scheduler.errors import KeyPath
from scheduler.findings.verdict import Verdict
from scheduler.followup.dates import Entry
from scheduler.followup.effects import weight_refused
from scheduler.followup.kept_wants import Cut, KeptWant, cut_wants, has_minimum, kept_wants, with_pinned_wants
from scheduler.followup.published import ROUNDING, Published, leaves_more_unmet, new_faults
from scheduler.followup.reasons import Reason, Reasons
from scheduler.followup.requests import Request, Way
from scheduler.followup.restating import (
    drop_wishes,
    granting,
    key_of_request,
    need_cover,
    with_only,
)
from scheduler.messages import say, together
from scheduler.problem.schema import Goal, Problem
from scheduler.schedule import Conflict, Keep, Outcome, Piece, Schedule
from scheduler.search.budget import Budget
from scheduler.search.explain import smallest_conflict
from scheduler.verifier.rooms import RoomRules
from scheduler.verifier.roster_cover import shortfalls

_LastAim = Literal["cover", "changes"] | None

_SECONDS_FOR_WISHES = 1.0
_SECONDS_A_QUESTION = 2.0  # at least
_SECONDS_FOR_FEWER_REASONS = 1.0


@dataclass
class TrialResult:
    """What is known of one way. A verified `schedule` grants it. If it `is_impossible`, that is proven."""

    way: Way
    schedule: Schedule | None = None
    is_fewest: bool = False
    is_impossible: bool = False
    conflict: list[Conflict] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def count_changes(problem: Problem, schedule: Schedule) -> int:
    """Counts a schedule's changes as a re-plan does. In a roster, a moved shift counts twice."""
    return sum(2 if problem.is_roster and change.kind == "moved" else 1 for change in schedule.changes or ())


class Trials:
    def __init__(self, published: Published, request: Request) -> None:
        self._published, self._request = published, request
        self._problem = published.problem
        # Time that is full stays as full as it can. Time that stands empty is no reason for further changes.
        is_full = published.goal.complete and not any(one.kind == "complete" for one in published.verdict.violations)
        self._goal = Goal(
            fairness="none", contiguous=published.goal.contiguous, complete=self._problem.is_roster or is_full
        )

    def attempt(self, way: Way, budget: Budget) -> TrialResult:
        """Returns what is known of one way after searching for it within the budget."""
        if way.obstacle is not None:
            return TrialResult(way, is_impossible=True, conflict=[way.obstacle])
        return self._in_a_roster(way, budget) if self._problem.is_roster else self._in_rooms(way, budget)

    def _in_a_roster(self, way: Way, budget: Budget) -> TrialResult:
        """Tries first with every shift keeping its cover. Where some are short, that is not the only way."""
        is_short = any(_shortage(self._published.verdict))
        data = self._stated(way)
        need_cover(data, self._published)
        problem, outcome = self._run(data, way, "changes", budget.within(budget.remaining / (1 + is_short)))
        if outcome.conflict:
            return self._against_the_rules(way, outcome)
        finding = self._judged(way, problem, outcome)
        if is_short:
            self._move_the_gaps(finding, budget)
        return finding

    def _in_rooms(self, way: Way, budget: Budget) -> TrialResult:
        """Tries first with every want keeping what it has in each week. Where some are short, there are other ways."""
        wants = kept_wants(self._published, way.piece)
        is_short = any(_shortage(self._published.verdict))
        as_they_are = {kept.path: kept.as_it_is for kept in wants}
        finding = self._with_cuts(way, wants, as_they_are, budget.within(budget.remaining / (1 + is_short)), pin=True)
        if not is_short:
            return finding
        flexible = [kept for kept in wants if kept.pinned or kept.has_other_cuts]
        finding.is_fewest &= not flexible
        if finding.schedule is None and (flexible or finding.conflict):
            # With the wants as they are stated, a team that went short may also get more.
            _, outcome = self._run(self._stated(way), way, "changes", budget.within(budget.remaining / 3))
            if outcome.conflict:
                return self._against_the_rules(way, outcome)
            finding.conflict, finding.schedule = [], self._accepted(outcome)
            finding.is_impossible &= finding.schedule is None
        if finding.schedule is not None or not flexible:
            return finding
        # A want that is bound cannot be set aside, so those are decided first.
        flexible.sort(key=lambda kept: not kept.is_bound)
        settled = {path: cut for path, cut in as_they_are.items() if path not in {kept.path for kept in flexible}}
        other = self._with_other_cuts(way, wants, settled, flexible, budget)
        if finding.is_impossible and not other.is_impossible and other.schedule is None:
            other.notes += [say("why.not-as-they-are"), *[say("why.too-soon")] * budget.is_spent]
        return other

    def _with_other_cuts(
        self, way: Way, wants: list[KeptWant], cuts: Mapping[KeyPath, Cut], undecided: list[KeptWant], budget: Budget
    ) -> TrialResult:
        """Tries each cut of each undecided want, depth first.

        A branch ends where the request is impossible even with the undecided wants set aside.
        """
        if not undecided or not undecided[0].is_bound:
            finding = self._with_cuts(way, wants, cuts, budget, pin=not undecided)
            if finding.schedule is not None or finding.is_impossible or not undecided:
                return TrialResult(way, finding.schedule, is_impossible=finding.is_impossible)
        kept, is_impossible = undecided[0], not undecided[0].pinned
        for cut in [kept.as_it_is] if kept.pinned else kept.cuts():
            if budget.is_spent:
                return TrialResult(way)
            finding = self._with_other_cuts(way, wants, {**cuts, kept.path: cut}, undecided[1:], budget)
            if finding.schedule is not None:
                return finding
            is_impossible &= finding.is_impossible
        return TrialResult(way, is_impossible=is_impossible)

    def _with_cuts(
        self, way: Way, wants: list[KeptWant], cuts: Mapping[KeyPath, Cut], budget: Budget, pin: bool
    ) -> TrialResult:
        """Searches once, with each want cut down as `cut_wants` does it."""
        data = self._stated(way)
        cut_wants(data, wants, cuts, pin)
        problem, outcome = self._run(data, way, "changes", budget)
        if outcome.conflict:
            return self._against_the_rules(way, outcome)
        return self._judged(way, problem, outcome, wants if pin else [])

    def _judged(self, way: Way, problem: Problem, outcome: Outcome, wants: Sequence[KeptWant] = ()) -> TrialResult:
        """Returns what the outcome of a trial shows. `wants` are those whose pinned bookings the trial has kept."""
        is_short = _is_short(problem, outcome)
        if outcome.pieces is not None and any(kept.pinned for kept in wants):
            outcome = replace(outcome, pieces=with_pinned_wants(outcome.pieces, wants, self._published))
        finding = TrialResult(way, self._accepted(outcome))
        finding.is_fewest = finding.schedule is not None and not outcome.open_aims
        finding.is_impossible = finding.schedule is None and is_short is True
        if finding.schedule is None and not finding.is_impossible and not outcome.open_aims and outcome.pieces:
            finding.notes += self._why_refused(outcome.pieces)
        return finding

    def suit_wishes(self, finding: TrialResult, budget: Budget) -> None:
        """Looks briefly for a fairer and better liked schedule with as few changes, and puts it into `finding`."""
        if finding.schedule is None or budget.is_spent:
            return
        data = granting(self._problem, self._request.agent, finding.way)
        goal = self._goal.model_copy(update={"objective": self._published.goal.objective})
        if self._problem.is_roster:  # For rooms, fairness would come before few changes.
            goal = goal.model_copy(update={"fairness": self._published.goal.fairness})
        _, outcome = self._run(data, finding.way, None, budget.within(_SECONDS_FOR_WISHES), goal)
        other = self._accepted(outcome)
        if other is not None and self._rank(other) < self._rank(finding.schedule):
            finding.schedule = other

    def explain(self, finding: TrialResult, budget: Budget) -> None:
        """Finds the fewest reasons against a way, and puts them into `finding`.

        It is for a way that keeps the hard rules, but is proven to lose cover or to leave a want unmet.
        """
        way = finding.way
        wants = [] if self._problem.is_roster else kept_wants(self._published, way.piece)

        def contradict(some: list[Reason]) -> bool | None:
            paths = {reason.path for reason in some}
            if not any(path[0] == "cover" or "wants" in path for path in paths):
                return False
            lesser = with_only(self._problem, paths)
            data = self._stated(way, lesser)
            if self._problem.is_roster:
                need_cover(data, self._published, paths)
            else:
                # An agent with a minimum would break it if its wants were set aside.
                due = [kept for kept in wants if kept.path in paths or has_minimum(lesser, kept.want.agent)]
                cut_wants(data, wants, {kept.path: kept.as_it_is for kept in due})
            goal = Goal(fairness="none", contiguous=("goal", "contiguous") in paths, complete=self._problem.is_roster)
            part = budget.within(max(_SECONDS_A_QUESTION, budget.remaining / 10))
            return _is_short(*self._run(data, way, "cover", part, goal))

        reasons = Reasons(self._published, self._request, way.piece).all()
        core = smallest_conflict(reasons, contradict, lambda: budget.is_spent, extra_seconds=_SECONDS_FOR_FEWER_REASONS)
        finding.conflict = [reason.conflict() for reason in core.members]
        finding.notes += core.notes()

    def _move_the_gaps(self, finding: TrialResult, budget: Budget) -> None:
        """Searches a roster with its real needs, under which a gap may move to another shift."""
        _, outcome = self._run(self._stated(finding.way), finding.way, "changes", budget)
        before, other = self._published.verdict, self._accepted(outcome)
        found = [schedule for schedule in (finding.schedule, other) if schedule is not None]
        finding.schedule = min(found, key=self._rank, default=None)
        finding.notes.clear()
        if outcome.pieces is None:
            finding.is_fewest = finding.is_impossible = False
            return
        verdict = self._published.revised(outcome.pieces).verdict
        shortage = _shortage(verdict) if verdict else ()
        # The fewest changes are proven among the best staffed, which is all of them only if none is better than before.
        finding.is_fewest = not outcome.open_aims and shortage == _shortage(before)
        finding.is_impossible &= "cover" not in outcome.open_aims and shortage > _shortage(before)
        if finding.is_impossible:
            finding.notes.append(say("why.more-gaps"))

    def _stated(self, way: Way, problem: Problem | None = None) -> Entry:
        data = granting(problem or self._problem, self._request.agent, way)
        drop_wishes(data)
        return data

    def _run(
        self, data: Entry, way: Way, last_aim: _LastAim, budget: Budget, goal: Goal | None = None
    ) -> tuple[Problem, Outcome]:
        problem = Problem.model_validate(data)
        keep = Keep(self._published.pieces, self._published.since, last_aim)
        # An engine plans by the length of its budget and the time spent, so each trial's budget starts anew.
        own = replace(budget, seconds=budget.remaining, started=time.monotonic())
        return problem, run_engine(problem, goal or self._goal, own, keep, "optimize")

    def _accepted(self, outcome: Outcome) -> Schedule | None:
        """Verifies a trial's outcome against the real problem. Returns the schedule, or None if it loses anything."""
        if outcome.pieces is None:
            return None
        before, schedule = self._published.verdict, self._published.revised(outcome.pieces)
        after = schedule.verdict
        if after is None or new_faults(before, after) or leaves_more_unmet(before, after):
            return None
        is_staffed = all(now <= was for was, now in zip(_shortage(before), _shortage(after), strict=True))
        return schedule if is_staffed else None

    def _why_refused(self, pieces: Sequence[Piece]) -> list[str]:
        before, after = self._published.verdict, self._published.revised(pieces).verdict
        if after is None:
            return []
        faults = [*new_faults(before, after), *(fault for fault in after.violations if fault.kind == "wants")]
        return [say("why.nearest-fails", fault=fault.message) for fault in faults[:1]]

    def _rank(self, schedule: Schedule) -> tuple[float, ...]:
        verdict = schedule.verdict or self._published.verdict
        facts = verdict.roster
        empty = sum(one.amount or 0 for one in verdict.violations if one.kind == "complete") if facts is None else 0
        spare = (facts.reserve_shifts, facts.extra) if facts else ()
        high = sum(breach.cost for breach in verdict.breaches if breach.priority == "high")
        starred, other = weight_refused(verdict, "high"), weight_refused(verdict, "low")
        envy = max(agent.envy for agent in verdict.agents)
        changes = count_changes(self._problem, schedule)
        aims = (empty * self._goal.complete, changes, *spare, starred, high, other, envy, -verdict.welfare)
        return tuple(round(aim, 9) for aim in aims)

    def best(self, findings: Sequence[TrialResult]) -> TrialResult | None:
        granted = [(self._rank(one.schedule), f) for f, one in enumerate(findings) if one.schedule is not None]
        return findings[min(granted)[1]] if granted else None

    def _against_the_rules(self, way: Way, outcome: Outcome) -> TrialResult:
        """Returns the result for a way that contradicts hard rules. The request itself is not listed as a reason."""
        own = key_of_request(self._problem, self._request.agent, way)
        conflict = [one for one in outcome.conflict if one.key != own]
        if not conflict:
            rule = together(*outcome.notes) or say("why.no-opening")
            return TrialResult(way, is_impossible=True, conflict=[Conflict(key="resources", rule=rule)])
        return TrialResult(way, is_impossible=True, conflict=conflict, notes=list(outcome.notes))


def _shortage(verdict: Verdict) -> tuple[float, ...]:
    """Returns the figures for missing cover or unmet wants, in the order of aims."""
    if verdict.roster is not None:
        return verdict.roster.below_least, verdict.roster.unfilled + verdict.roster.missing_skills
    return (round(sum(unmet.time for unmet in verdict.rooms.unmet), 6) if verdict.rooms else 0.0,)


def _is_short(problem: Problem, outcome: Outcome) -> bool | None:
    """Returns True if it is proven that no schedule meets all of this problem's needs or wants.

    It returns False if the outcome meets them, and None if the search did not settle it.
    """
    if outcome.pieces is None:
        return True if outcome.conflict else None
    if problem.is_roster:
        staff: dict[int, set[str]] = defaultdict(set)
        for piece in outcome.pieces:
            slot = problem.timetable.find(piece.resource, piece.shift, piece.day) if piece.shift and piece.day else None
            if slot is not None:
                staff[slot].add(piece.agent)
        lacks = bool(shortfalls(problem, staff))
    else:
        missing = RoomRules(problem).check(outcome.pieces).missing()
        lacks = any(time > ROUNDING for time in missing.values())
    if not lacks:
        return False
    return None if "cover" in outcome.open_aims else True
