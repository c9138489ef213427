"""What a schedule achieves and what is proven about it, in plain words. Every output says it the same way."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from babel.lists import format_list

from scheduler.findings.roster_facts import NurseFacts, RosterFacts
from scheduler.findings.verdict import FAIRNESS_TOLERANCE, UNSETTLED, AgentShare, Verdict, Violation
from scheduler.messages import Message, say, together
from scheduler.messages.languages import ENGLISH, list_locale
from scheduler.problem.rules.sentences import one_after_another
from scheduler.problem.schema import Problem
from scheduler.schedule import Lack, Schedule

_PROPERTIES = ("wants", "envy-free", "proportional", "contiguous", "complete")
_SEARCHES = ("optimize", "grid")


class Terms(NamedTuple):
    """What the readers of one kind of problem call things."""

    agent: str
    plural: str
    resource: str
    bundle: str


def terms(problem: Problem) -> Terms:
    if problem.is_roster:
        return Terms("person", "people", "ward", "shifts")
    if problem.clock.is_plain:
        return Terms("person", "people", "resource", "schedule")
    return Terms("team", "teams", "room", "bookings")


def kind_of(problem: Problem) -> str:
    """Returns the word by which a sentence chooses its terms: roster, rooms or plain."""
    return "roster" if problem.is_roster else "plain" if problem.clock.is_plain else "rooms"


def count_agents(problem: Problem, number: int) -> Message:
    """Returns a phrase such as "3 teams" or "1 person"."""
    return say("report.agents", kind=kind_of(problem), count=number)


class Check(NamedTuple):
    """One property as the verifier found it. `name` and `meaning` are for a reader, and `key` is for code."""

    key: str
    name: str
    meaning: str
    holds: bool
    asked: bool


def count(number: int, one: str, many: str = "") -> str:
    """Returns a number with its noun, such as "3 teams". The plural is `many`, or else the noun with an s."""
    return f"{number:,} {one if number == 1 else many or one + 's'}"


def listed(words: Sequence[str], last: str = "and") -> str:
    """Joins all the words, however many, with "and" or with "or"."""
    return format_list(words, "or" if last == "or" else "standard", list_locale(ENGLISH))


def sentence(text: str) -> str:
    """Returns the text with a full stop. A saved schedule may have notes without one."""
    return text if text.endswith((".", "?", "!")) else say("report.stop", clause=text)


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def figure(value: float) -> str:
    return f"{value + 0.0:.4f}" if value == 0 or abs(value) >= 0.01 else f"{value:.3g}"


class Percent:
    """Writes shares as percentages, with as many decimals as shares of this verdict's size need."""

    def __init__(self, verdict: Verdict) -> None:
        typical = sum(abs(agent.share) for agent in verdict.agents) / len(verdict.agents)
        self.decimals = 1
        if 0 < typical < 0.05:
            self.decimals = 2 if typical >= 0.005 else 3

    def __call__(self, share: float) -> str:
        return f"{round(100 * share, self.decimals) + 0.0:.{self.decimals}f}%".replace("-", "−")

    def gap(self, share: float) -> str:
        """Writes a difference of shares. One that would round to zero is written as under the smallest figure."""
        if round(100 * share, self.decimals):
            return self(share)
        return say("report.under", amount=self(10.0 ** -(self.decimals + 2)))


def broken(verdict: Verdict) -> list[Violation]:
    return [violation for violation in verdict.violations if violation.hard]


def _applies(problem: Problem, name: str) -> bool:
    """Says whether a property is worth reporting for this problem.

    If everyone has wants, those take the place of contiguity and completeness. A roster has no contiguity.
    """
    with_wants = [bool(agent.wants) for agent in problem.agents]
    if name == "wants":
        return any(with_wants)
    if name in ("contiguous", "complete") and all(with_wants):
        return False
    return name != "contiguous" or not problem.is_roster


def _holds(verdict: Verdict, name: str) -> bool:
    return not (verdict.rooms and verdict.rooms.unmet) if name == "wants" else verdict.properties[name]


def asked_for(problem: Problem, verdict: Verdict) -> list[str]:
    """Returns the names of the properties that the goal asks for, and that apply to this problem."""
    goal = verdict.goal
    wanted = {"wants": True, goal.fairness: True, "contiguous": goal.contiguous, "complete": goal.complete}
    return [name for name in _PROPERTIES if wanted.get(name) and _applies(problem, name)]


def adjective(problem: Problem, name: str) -> Message:
    """Returns what a property is called, such as "fully staffed"."""
    return say(f"report.name-{'unsettled' if name == UNSETTLED else name}", kind=kind_of(problem))


def checks(problem: Problem, verdict: Verdict) -> list[Check]:
    """Returns the check of the hard rules, and then that of each property, whether it was asked for or not."""
    faults = len(broken(verdict))
    rules = say("report.fails-rules", count=faults) if faults else say("report.holds-rules")
    found = [Check("rules", adjective(problem, "rules"), rules, not faults, True)]
    asked = asked_for(problem, verdict)
    for name in _PROPERTIES:
        if _applies(problem, name):
            holds = _holds(verdict, name)
            meaning = (
                say(f"report.holds-{name}", kind=kind_of(problem)) if holds else _shortfall(problem, verdict, name)
            )
            if name == "wants" and holds and (dates := _skipped_dates(verdict)):
                meaning = say("report.holds-wants-but-dates", kind=kind_of(problem), count=dates)
            found.append(Check(name, adjective(problem, name), meaning, holds, name in asked))
    return found


def _skipped_dates(verdict: Verdict) -> int:
    return sum(skipped.want is not None for skipped in verdict.rooms.skipped) if verdict.rooms else 0


def _shortfall(problem: Problem, verdict: Verdict, name: str) -> Message:
    if name == "complete":
        return _incomplete(verdict.roster)
    affected = {
        "wants": len({unmet.agent for unmet in verdict.rooms.unmet}) if verdict.rooms else 0,
        "envy-free": sum(agent.envy > 0 for agent in verdict.agents),
        "proportional": sum(agent.fair_share - agent.share > FAIRNESS_TOLERANCE for agent in verdict.agents),
    }
    everyone = count_agents(problem, sum(not agent.reserve for agent in problem.agents))
    return say(f"report.fails-{name}", kind=kind_of(problem), count=affected.get(name), all=everyone)


def _incomplete(roster: RosterFacts | None) -> Message:
    if roster is None:
        return say("report.time-left-free")
    if not roster.unfilled:
        return say("report.skill-missing")
    return say(
        "report.places-unsafe" if roster.below_least else "report.places-open",
        count=roster.unfilled,
        places=say("report.places", count=roster.places),
        unsafe=roster.below_least,
    )


def idle(verdict: Verdict) -> list[str]:
    """Returns the verifier's sentence on liked time that stays empty for fairness, in a list that may be empty."""
    return [verdict.rooms.idle_message] if verdict.rooms and verdict.rooms.idle_message else []


def headline(problem: Problem, schedule: Schedule) -> Message:
    """Returns the status as a sentence."""
    kind, verdict = kind_of(problem), schedule.verdict
    if verdict is None:
        if schedule.status == "infeasible":
            return say("report.infeasible", kind=kind)
        if schedule.failures:
            return say("report.failed", kind=kind, failures="; ".join(schedule.failures))
        return say("report.interrupted" if schedule.interrupted else "report.timed-out", kind=kind)
    if schedule.status != "optimal":
        return together(*idle(verdict), finding(problem, verdict))
    is_ranked = problem.policies or has_aims_above_welfare(schedule)
    code = "report.best-in-order" if is_ranked else "report.most-welfare"
    return together(*idle(verdict), say(code, kind=kind, has=_achievements(problem, verdict)))


def has_aims_above_welfare(schedule: Schedule) -> bool:
    """Says whether more welfare might be had at the price of changes, breaches, reserves or cost."""
    verdict = schedule.verdict
    if verdict is None or schedule.changes is not None or verdict.breaches or verdict.dues:
        return True
    roster = verdict.roster
    return roster is not None and (roster.cost is not None or any(nurse.reserve for nurse in roster.nurses))


def finding(problem: Problem, verdict: Verdict) -> Message:
    """Returns the verifier's verdict as one sentence."""
    kind = kind_of(problem)
    if not verdict.keeps_rules:
        return say("report.unusable", kind=kind, count=len(broken(verdict)))
    lacks = []
    if verdict.rooms and verdict.rooms.unmet:
        lacks.append(say("report.leaves-unmet", count=len(verdict.rooms.unmet)))
    if failing := _qualities(problem, verdict, holding=False):
        lacks.append(say("report.is-not", qualities=one_after_another(failing, "report.and-not")))
    if lacks:
        return say("report.lacking", kind=kind, lacks=lacks)
    return say("report.good", kind=kind, has=_achievements(problem, verdict))


def _qualities(problem: Problem, verdict: Verdict, holding: bool) -> list[Message]:
    """Names the properties that were asked for and that hold, or those that do not."""
    names = [name for name in asked_for(problem, verdict) if name != "wants" and _holds(verdict, name) == holding]
    return [adjective(problem, name) for name in names]


def _achievements(problem: Problem, verdict: Verdict) -> list[Message]:
    found = [say("report.meets-wants")] if "wants" in asked_for(problem, verdict) else []
    if qualities := _qualities(problem, verdict, holding=True):
        found.append(say("report.is", qualities=qualities))
    return found or [say("report.keeps-rules")]


def welfare_meaning(verdict: Verdict) -> Message:
    return say(f"report.welfare-{verdict.goal.objective}")


def rounded_up(fraction: float) -> str:
    """Writes a fraction as a percentage. It rounds up, so that "within 0.5%" stays true."""
    decimals = 1 if fraction >= 0.01 else 2
    return f"{math.ceil(fraction * 10 ** (decimals + 2) - 1e-9) / 10**decimals:.{decimals}f}%"


def lack_title(problem: Problem, kind: str) -> Message:
    return say("report.title-wants") if kind == "wants" else say("report.title-lack", quality=adjective(problem, kind))


def lack_proof(schedule: Schedule, lack: Lack) -> Message:
    """Says whether every schedule is proven to have this lack."""
    if lack.unavoidable:
        return (
            say("report.unavoidable-because", reason=sentence(lack.reason))
            if lack.reason
            else say("report.unavoidable")
        )
    if not schedule.method:
        return say("report.avoidable")
    if schedule.method not in _SEARCHES:
        return say("report.avoidable-by-method", method=schedule.method)
    return say("report.avoidable-off-grid" if schedule.method == "grid" else "report.avoidable-with-time")


def lacking(problem: Problem, verdict: Verdict, kind: str) -> list[str]:
    """Returns a sentence for each fault against this part of the goal, with the worst unfairness first."""
    faults = [fault for fault in verdict.violations if fault.kind == kind and not fault.hard]
    if kind not in ("envy-free", "proportional"):
        return [fault.message for fault in faults]
    faults.sort(key=lambda fault: -(fault.amount or 0))
    if verdict.roster is not None:
        return [_in_wishes(problem, verdict.roster, fault) for fault in faults]
    percent, agents = Percent(verdict), {agent.name: agent for agent in verdict.agents}
    return [
        say(
            "report.envies" if kind == "envy-free" else "report.short-of-share",
            agent=fault.agent,
            other=fault.other,
            amount=percent.gap(fault.amount or 0.0),
            worth="" if problem.clock.is_plain else _in_time(problem, agents, fault),
            own=percent(agents[str(fault.agent)].share),
        )
        for fault in faults
    ]


def _in_time(problem: Problem, agents: Mapping[str, AgentShare], fault: Violation) -> str:
    """Words an unfairness as a length of time. The phrase is empty where no such length makes sense."""
    agent, amount = agents[str(fault.agent)], fault.amount or 0.0
    if agent.share >= amount:
        code, hours = "report.worth-own", amount / agent.share * agent.time
    elif fault.other is not None and agent.share >= 0:
        code, hours = "report.worth-theirs", amount / (agent.share + amount) * agents[fault.other].time
    else:
        return ""
    minutes = round(hours * 60)
    return say(code, time=problem.clock.how_long(minutes / 60 if minutes else hours), other=fault.other)


def wishes_in_a_share(problem: Problem, nurse: NurseFacts) -> float:
    """Returns how many of a nurse's average wishes make a share of 1. Each place on a shift counts as a wish."""
    slots = problem.timetable.slots
    return nurse.wishes * sum(max(slot.shift.need, 1) for slot in slots) / len(slots)


def _in_wishes(problem: Problem, facts: RosterFacts, fault: Violation) -> Message:
    """Words an unfairness in a nurse's average wish."""
    nurses = {nurse.name: nurse for nurse in facts.nurses}
    wishes = round((fault.amount or 0.0) * wishes_in_a_share(problem, nurses[str(fault.agent)]))
    extent = say("report.wishes", count=wishes)
    if fault.other is None:
        return say("report.short-of-wishes", agent=fault.agent, extent=extent)
    is_away = nurses[fault.other].leave_days or nurses[fault.other].sick_days
    return say(
        "report.envies-absent" if is_away else "report.envies-shifts",
        agent=fault.agent,
        other=fault.other,
        extent=extent,
    )


def roster_costs(schedule: Schedule) -> list[str]:
    """Says what fairness cost a roster, and what the roster costs where shifts have prices."""
    said: list[str] = []
    details = schedule.model_extra or {}
    if (price := details.get("fairness_cost")) is not None:
        if price["welfare"] > FAIRNESS_TOLERANCE:
            said.append(say("wishes.fairness-cost", more=float(f"{price['welfare']:.2g}")))
        else:
            is_proven = details.get("fairness_cost_proven")
            said.append(say("wishes.fairness-free" if is_proven else "wishes.fairness-unknown"))
    verdict = schedule.verdict
    if verdict and verdict.roster and (cost := verdict.roster.cost) is not None:
        said.append(say("report.cost-with-breaches" if verdict.breaches else "report.cost", cost=f"{cost:,.10g}"))
        if (least := details.get("cost_bound")) is not None and cost - least < 1e-6:
            said.append(say("report.least-cost", least=f"{least:,.10g}"))
        elif least is not None:
            said.append(say("report.least-cost-within", least=f"{least:,.10g}", gap=rounded_up(1 - least / cost)))
    return said


def remarks(schedule: Schedule) -> list[str]:
    """Returns the method's notes, and says if it was cut short."""
    said = [sentence(note) for note in schedule.notes]
    if schedule.interrupted and schedule.verdict is not None:
        said.append(say("report.best-so-far"))
    return said


def share_meaning(problem: Problem) -> Message:
    """Says what a share is in this problem."""
    said = [say("report.share-meaning")]
    if any(agent.wants for agent in problem.agents):
        said.append(say("report.share-with-wants"))
    if len({agent.weight for agent in problem.agents}) > 1:
        said.append(say("report.share-with-weights"))
    if any(agent.carried.envy for agent in problem.agents):
        said.append(say("report.share-with-history"))
    return together(*said)
