"""The top of a manager's page: how it went, in everyday words and a few figures."""

from typing import NamedTuple

from scheduler.findings.room_facts import RoomFacts
from scheduler.findings.roster_facts import RosterFacts
from scheduler.findings.verdict import Verdict
from scheduler.report import wishes, wording
from scheduler.report.plan import Plan


class Tile(NamedTuple):
    figure: str
    label: str
    is_short: bool = False


def headline(plan: Plan) -> str:
    """Problems in plain numbers are a researcher's, and keep the field's terms."""
    verdict = plan.verdict
    if verdict is None or not verdict.keeps_rules or plan.clock.is_plain:
        return wording.headline(plan.problem, plan.schedule)
    said = {check.name: check for check in wording.checks(plan.problem, verdict)}
    order = ["every want met", "fully staffed", "envy-free", "proportional", "complete", "contiguous"]
    checks = [said[name] for name in order if name in said and (said[name].asked or name == "fully staffed")]
    sentences = [f"{check.meaning}." for check in checks if not check.holds or check.name != "contiguous"]
    return " ".join([*wording.idle(verdict), *(sentences or ["No rule is broken."])])


def tiles(plan: Plan, verdict: Verdict) -> list[Tile]:
    if verdict.roster is not None:
        found = _of_roster(verdict, verdict.roster)
    else:
        found = _of_wants(plan, verdict.rooms) if verdict.rooms and verdict.rooms.teams else []
    if verdict.dues:
        everyone = {due.agent for due in verdict.dues}
        shares = {due.policy for due in verdict.dues}
        uneven = {breach.agent for breach in verdict.breaches if breach.policy in shares}
        found.append(_part(len(everyone - uneven), len(everyone), "hold their due", needed=True))
    if any(policy.priority != "must" for name in plan.agents for policy in plan.problem.rulebook.of(name)):
        breaches = len(verdict.breaches)
        found.append(Tile(f"{breaches:,}", "breach of a policy" if breaches == 1 else "breaches of policies"))
    return found


def _of_roster(verdict: Verdict, facts: RosterFacts) -> list[Tile]:
    found = [_part(facts.places - facts.unfilled, facts.places, "places filled", needed=True)]
    if facts.reserve_shifts:
        label = "shift by a reserve" if facts.reserve_shifts == 1 else "shifts by reserves"
        found.append(Tile(f"{facts.reserve_shifts:,}", label))
    if verdict.requests:
        found.append(_part(*wishes.granted(verdict.requests), "requests granted"))
    met, dated = wishes.dated_wishes_met(facts)
    if dated:
        found.append(_part(met, dated, "wishes met, of those for a date"))
    return found


def _of_wants(plan: Plan, facts: RoomFacts) -> list[Tile]:
    teams, length = facts.teams, plan.times.length
    short = {unmet.agent for unmet in facts.unmet}
    found = [_part(len(teams) - len(short), len(teams), "teams got all they asked for", needed=True)]
    if wanted := sum(team.meetings_wanted for team in teams):
        meetings = sum(team.meetings for team in teams)
        found.append(_part(meetings, wanted, "meetings booked", needed=True))
        found.append(_part(sum(team.at_best_times for team in teams), meetings, "at the team's best times"))
    found.append(Tile(length(sum(one.end - one.start for one in plan.bookings)), "booked in all"))
    return found


def _part(some: int, whole: int, label: str, needed: bool = False) -> Tile:
    return Tile(f"{some:,} of {whole:,}", label, needed and some < whole)
