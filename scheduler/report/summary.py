"""The top of a manager's page: how it went, in everyday words and a few figures."""

from typing import NamedTuple

from scheduler.findings.room_facts import RoomFacts
from scheduler.findings.roster_facts import RosterFacts
from scheduler.findings.verdict import Verdict
from scheduler.messages import say, together
from scheduler.report import wishes, wording
from scheduler.report.plan import ScheduleReport

_FOR_ROSTERS = ("complete", "envy-free", "proportional")
_FOR_ROOMS = ("wants", "envy-free", "proportional", "complete", "contiguous")


class Tile(NamedTuple):
    figure: str
    label: str
    is_short: bool = False


def headline(plan: ScheduleReport) -> str:
    """Returns the first sentences of the page. A problem in plain numbers keeps the field's terms."""
    verdict = plan.verdict
    if verdict is None or not verdict.keeps_rules or plan.clock.is_plain:
        return wording.headline(plan.problem, plan.schedule)
    checks = {check.key: check for check in wording.checks(plan.problem, verdict)}
    is_roster, said = plan.problem.is_roster, []
    for key in _FOR_ROSTERS if is_roster else _FOR_ROOMS:
        check = checks.get(key)
        # A ward always hears of its cover. That bookings are contiguous goes without saying.
        matters = check is not None and (check.asked or (is_roster and key == "complete"))
        if check is not None and matters and not (check.holds and key == "contiguous"):
            said.append(say("report.stop", clause=check.meaning))
    return together(*wording.idle(verdict), *(said or [say("report.no-rule-broken")]))


def tiles(plan: ScheduleReport, verdict: Verdict) -> list[Tile]:
    if verdict.roster is not None:
        found = _of_roster(verdict, verdict.roster)
    else:
        found = _of_wants(plan, verdict.rooms) if verdict.rooms and verdict.rooms.teams else []
    if verdict.dues:
        everyone = {due.agent for due in verdict.dues}
        shares = {due.policy for due in verdict.dues}
        uneven = {breach.agent for breach in verdict.breaches if breach.policy in shares}
        found.append(_part(len(everyone - uneven), len(everyone), say("report.tile-dues"), needed=True))
    if any(policy.priority != "must" for name in plan.agents for policy in plan.problem.rulebook.of(name)):
        breaches = len(verdict.breaches)
        found.append(Tile(f"{breaches:,}", say("report.tile-breaches", count=breaches)))
    return found


def _of_roster(verdict: Verdict, facts: RosterFacts) -> list[Tile]:
    found = [_part(facts.places - facts.unfilled, facts.places, say("report.tile-places"), needed=True)]
    if facts.reserve_shifts:
        label = say("report.tile-reserves", count=facts.reserve_shifts)
        found.append(Tile(f"{facts.reserve_shifts:,}", label))
    if verdict.requests:
        found.append(_part(*wishes.granted(verdict.requests), say("report.tile-requests")))
    met, dated = wishes.dated_wishes_met(facts)
    if dated:
        found.append(_part(met, dated, say("report.tile-dated-wishes")))
    return found


def _of_wants(plan: ScheduleReport, facts: RoomFacts) -> list[Tile]:
    teams, length = facts.teams, plan.times.length
    short = {unmet.agent for unmet in facts.unmet}
    found = [_part(len(teams) - len(short), len(teams), say("report.tile-teams"), needed=True)]
    if wanted := sum(team.meetings_wanted for team in teams):
        meetings = sum(team.meetings for team in teams)
        found.append(_part(meetings, wanted, say("report.tile-meetings"), needed=True))
        found.append(_part(sum(team.at_best_times for team in teams), meetings, say("report.tile-best-times")))
    found.append(Tile(length(sum(one.end - one.start for one in plan.bookings)), say("report.tile-booked")))
    return found


def _part(some: int, whole: int, label: str, needed: bool = False) -> Tile:
    return Tile(say("report.part", some=some, whole=whole), label, needed and some < whole)
