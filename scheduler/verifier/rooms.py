"""Judges a schedule of resources with opening times."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from scheduler.findings.room_facts import MovedDate, RoomFacts, Skipped, TeamFacts, Unmet, WantFacts
from scheduler.findings.verdict import UNSETTLED, Verdict, Violation
from scheduler.messages import say
from scheduler.problem.schema import Goal, Problem
from scheduler.schedule import Piece
from scheduler.verifier.allowance import current_allowance
from scheduler.verifier.fairness import make_verdict
from scheduler.verifier.idle import idle_time
from scheduler.verifier.room_limits import House, Limits
from scheduler.verifier.room_policies import RoomPolicies
from scheduler.verifier.rules import broken_rules
from scheduler.verifier.timeline import Timeline
from scheduler.verifier.valuation import Floats, valuations
from scheduler.verifier.wants.options import Dates
from scheduler.verifier.wants.serving import Serving
from scheduler.verifier.wants.teams import Team


class Checked(NamedTuple):
    """What the rules and policies say of some pieces, before anything is valued."""

    timeline: Timeline
    servings: list[Serving]
    policies: RoomPolicies
    violations: list[Violation]

    def missing(self) -> dict[tuple[str, str], float]:
        """Returns the wanted time that is not held, by agent and want."""
        return {
            (serving.agent, want.name): sum(shortage.time * shortage.dates for shortage in serving.shortages(want))
            for serving in self.servings
            for want in serving.wants
        }


class RoomRules:
    """Resolves the rules once, and then checks any number of schedules. It ignores faults before `since`."""

    def __init__(self, problem: Problem, since: float | None = None) -> None:
        self._problem = problem
        self._since = -math.inf if since is None else since
        house = House(problem, Timeline(problem, (), self._since).tolerance)
        self.dates = Dates(problem.demand)
        self.limits = {agent.name: Limits(house, agent.name) for agent in problem.agents}

    def check(self, pieces: Sequence[Piece], only: str | None = None) -> Checked:
        """Checks the hard rules and the policies, and values nothing. With `only`, other agents' wants are left out."""
        timeline = Timeline(self._problem, pieces, self._since)
        names = [name for name in self._problem.demand.wants if only in (None, name)]
        allowance = current_allowance()
        servings = [Serving(timeline, self.limits[name], self.dates, name, allowance) for name in names]
        timeline.bookings |= {serving.agent: serving.bookings for serving in servings}
        faults = [*timeline.clashes(), *timeline.splits()]
        if self._problem.has_hard_rules:
            faults += broken_rules(timeline, self.limits)
        faults += [fault for serving in servings for fault in serving.faults()]
        policies = RoomPolicies(timeline)
        violations = [fault for fault in faults if not timeline.has_passed(fault)] + policies.violations
        return Checked(timeline, servings, policies, violations)


def verify_rooms(problem: Problem, pieces: Sequence[Piece], goal: Goal, since: float | None = None) -> Verdict:
    """Returns the verdict on the pieces. A fault that lies wholly before `since` is left out."""
    rules = RoomRules(problem, since)
    limits, dates = rules.limits, rules.dates
    timeline, servings, policies, violations = rules.check(pieces)

    matrix, everything = valuations(timeline)
    facts = _judge_wants(timeline, limits, dates, servings, matrix, everything)
    violations += [_unmet(unmet) for unmet in facts.unmet]
    if goal.fairness != "none":
        violations += [_unsettled(agent) for agent in facts.unsettled]
    has_only_wants = len(servings) == len(problem.agents)
    if not has_only_wants:
        violations += timeline.holes()
    times = [sum(held.length for held in timeline.of_agent[agent.name]) for agent in problem.agents]
    verdict = make_verdict(timeline.clock, goal, matrix, everything, times, violations)
    if not servings and verdict.keeps_rules:
        idle, message = idle_time(timeline, limits, verdict)
        facts = facts.model_copy(update={"idle": idle, "idle_message": message})
    is_complete = verdict.properties["complete"] and not facts.unmet
    unproven = dict.fromkeys(("envy-free", "proportional") if facts.unsettled else (), False)
    return verdict.model_copy(
        update={
            "properties": verdict.properties | {"complete": is_complete} | unproven,
            "rooms": None if facts == RoomFacts() else facts,
            "breaches": tuple(policies.breaches),
            "dues": tuple(policies.dues),
        }
    )


def _judge_wants(
    timeline: Timeline,
    limits: dict[str, Limits],
    dates: Dates,
    servings: list[Serving],
    matrix: Floats,
    everything: Floats,
) -> RoomFacts:
    """Writes the shares of the agents with wants into `matrix` and `everything`, and returns the facts.

    Such an agent's shares are fractions of the best schedule that it could have alone.
    """
    teams: list[TeamFacts] = []
    wants: list[WantFacts] = []
    unmet: list[Unmet] = []
    skipped: list[Skipped] = [
        timeline.skipped(fixed.agent, None, fixed.resource, (fixed.start, fixed.end))
        for fixed in timeline.demand.skipped_fixed
    ]
    moved: list[MovedDate] = []
    unsettled: list[str] = []
    allowance = current_allowance()
    index = {name: a for a, name in enumerate(timeline.of_agent)}
    bundles = {name: timeline.bundle(name) for name in timeline.of_agent} if servings else {}
    for serving in servings:
        allowance.check()
        team = Team(timeline, limits[serving.agent], dates, serving, allowance)
        matrix[index[serving.agent]] = team.shares(bundles)
        everything[index[serving.agent]] = team.has_shares
        teams.append(team.summary())
        wants += team.wants()
        unmet += team.unmet()
        skipped += team.skipped()
        moved += team.moved()
        if not team.is_settled:
            unsettled.append(serving.agent)
    # A weekly fixed booking that serves a recurring want has each skipped date listed once, under the want.
    of_wants = {(one.agent, one.resource, one.start) for one in skipped if one.want}
    skipped = [one for one in skipped if one.want or (one.agent, one.resource, one.start) not in of_wants]
    return RoomFacts(
        teams=tuple(teams),
        wants=tuple(wants),
        unmet=tuple(unmet),
        skipped=tuple(skipped),
        moved=tuple(moved),
        unsettled=tuple(unsettled),
    )


def _unsettled(agent: str) -> Violation:
    return Violation(kind=UNSETTLED, hard=False, message=say("wants.unsettled", agent=agent), agent=agent)


def _unmet(unmet: Unmet) -> Violation:
    return Violation(kind="wants", hard=False, message=unmet.message, agent=unmet.agent, amount=unmet.time)
