"""What a schedule achieves and what is proven about it, in plain words. Every output says it the same way."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from scheduler.findings.roster_facts import RosterFacts
from scheduler.findings.verdict import FAIRNESS_TOLERANCE, UNSETTLED, Verdict, Violation
from scheduler.messages import say
from scheduler.problem.schema import Problem
from scheduler.report.times import Times
from scheduler.schedule import Lack, Schedule

_MEANINGS = {
    "wants": "{everyone} got all that they asked for",
    "envy-free": "{nobody} would rather have {another} {bundle}",
    "proportional": "{everyone} gets at least their fair share",
    "contiguous": "Each time a {resource} opens, nobody has more than one block of it",
    "complete": "All open time is handed out",
}
_WELFARE = {
    "utilitarian": "the sum of all shares",
    "egalitarian": "the least share, over its weight",
    "leximin": "the least share, over its weight; ties go to the next least",
    "nash": "the geometric mean of the shares, by weight",
}
_SEARCHES = ("optimize", "grid")


class Terms(NamedTuple):
    """What the readers of one kind of problem call things."""

    agent: str
    plural: str
    resource: str
    bundle: str
    everyone: str = "Everyone"
    nobody: str = "Nobody"
    another: str = "someone else's"

    @property
    def agents(self) -> tuple[str, str]:
        return self.agent, self.plural


def terms(problem: Problem) -> Terms:
    if problem.is_roster:
        return Terms("person", "people", "ward", "shifts")
    if problem.clock.is_plain:
        return Terms("person", "people", "resource", "schedule")
    return Terms("team", "teams", "room", "bookings", "Every team", "No team", "another's")


class Check(NamedTuple):
    """One property as the verifier found it. `meaning` says what holds, or what does not."""

    name: str
    meaning: str
    holds: bool
    asked: bool


def count(number: int, one: str, many: str = "") -> str:
    return f"{number:,} {one if number == 1 else many or one + 's'}"


def listed(words: Sequence[str], last: str = "and") -> str:
    return f"{', '.join(words[:-1])} {last} {words[-1]}" if len(words) > 1 else "".join(words)


def sentence(text: str) -> str:
    return text if text.endswith((".", "?", "!")) else f"{text}."


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def figure(value: float) -> str:
    return f"{value + 0.0:.4f}" if value == 0 or abs(value) >= 0.01 else f"{value:.3g}"


class Percent:
    """Writes shares as percentages, with as many decimals as shares of this verdict's size need."""

    def __init__(self, verdict: Verdict) -> None:
        typical = sum(abs(agent.share) for agent in verdict.agents) / len(verdict.agents)
        self.decimals = 1 if typical >= 0.05 or typical == 0 else 2 if typical >= 0.005 else 3

    def __call__(self, share: float) -> str:
        return f"{round(100 * share, self.decimals) + 0.0:.{self.decimals}f}%".replace("-", "−")

    def gap(self, share: float) -> str:
        """A difference, which must never read as zero."""
        return self(share) if round(100 * share, self.decimals) else f"under {self(10.0 ** -(self.decimals + 2))}"


def broken(verdict: Verdict) -> list[Violation]:
    return [violation for violation in verdict.violations if violation.hard]


def _applies(problem: Problem, name: str) -> bool:
    """Where everyone has wants, they say all that contiguity and completeness would."""
    with_wants = [bool(agent.wants) for agent in problem.agents]
    if name == "wants":
        return any(with_wants)
    if name in ("contiguous", "complete") and all(with_wants):
        return False
    return name != "contiguous" or not problem.is_roster


def _holds(verdict: Verdict, name: str) -> bool:
    return not (verdict.rooms and verdict.rooms.unmet) if name == "wants" else verdict.properties[name]


def asked_for(problem: Problem, verdict: Verdict) -> list[str]:
    goal = verdict.goal
    wanted = {"wants": True, goal.fairness: True, "contiguous": goal.contiguous, "complete": goal.complete}
    return [name for name in _MEANINGS if wanted.get(name) and _applies(problem, name)]


def adjective(problem: Problem, name: str) -> str:
    if name == "wants":
        return "every want met"
    if name == UNSETTLED:
        return "known to be fair"
    return "fully staffed" if name == "complete" and problem.is_roster else name


def checks(problem: Problem, verdict: Verdict) -> list[Check]:
    """The hard rules, then each property, whether it was asked for or not."""
    faults = len(broken(verdict))
    rules = count(faults, "fault") if faults else "No rule is broken, and nobody is in two places at once"
    found = [Check("within the rules", rules, not faults, True)]
    asked, words = asked_for(problem, verdict), terms(problem)
    for name, meaning in _MEANINGS.items():
        if _applies(problem, name):
            holds = _holds(verdict, name)
            if name == "complete" and problem.is_roster:
                meaning = "Every shift has the people it needs"
            meaning = meaning.format(**words._asdict()) if holds else _shortfall(verdict, name, words)
            found.append(Check(adjective(problem, name), meaning, holds, name in asked))
    return found


def _shortfall(verdict: Verdict, name: str, words: Terms) -> str:
    reserves = sum(nurse.reserve for nurse in verdict.roster.nurses) if verdict.roster else 0
    of_all = f"of {count(len(verdict.agents) - reserves, *words.agents)}"
    if name == "wants" and verdict.rooms:
        return f"{len({unmet.agent for unmet in verdict.rooms.unmet})} {of_all} got less than they asked for"
    if name == "envy-free":
        envious = sum(agent.envy > 0 for agent in verdict.agents)
        return f"{envious} {of_all} would rather have {words.another} {words.bundle}"
    if name == "proportional":
        short = sum(agent.fair_share - agent.share > 1e-9 for agent in verdict.agents)
        return f"{short} {of_all} {'gets' if short == 1 else 'get'} less than their fair share"
    if name == "contiguous":
        return f"Someone has several blocks within one opening of a {words.resource}"
    if verdict.roster is None:
        return "Some open time is left free"
    if unfilled := verdict.roster.unfilled:
        unsafe = f", {verdict.roster.below_least:,} of them below a safe minimum" * bool(verdict.roster.below_least)
        return (
            f"{unfilled:,} of {count(verdict.roster.places, 'place')} {'is' if unfilled == 1 else 'are'} open{unsafe}"
        )
    return "A shift lacks a skill that it needs"


def idle(verdict: Verdict) -> list[str]:
    """The verifier's sentence on wanted time that fairness leaves empty, if there is any."""
    return [verdict.rooms.idle_message] if verdict.rooms and verdict.rooms.idle_message else []


def headline(problem: Problem, schedule: Schedule) -> str:
    """The status as one sentence."""
    noun = "roster" if problem.is_roster else "schedule"
    if schedule.verdict is None:
        if schedule.status == "infeasible":
            return f"No {noun} exists, because the rules contradict each other."
        why = "The search was interrupted" if schedule.interrupted else "Time ran out"
        if schedule.failures:
            why = f"The search failed ({'; '.join(schedule.failures)})"
        return f"{why} before a {noun} was found. That does not prove that there is none."
    found = finding(problem, schedule.verdict)
    if schedule.status == "optimal":
        is_ranked = problem.policies or _has_aims_above_welfare(schedule)
        best = "is better, taking the aims in their order" if is_ranked else "has more welfare"
        found = f"{found.removesuffix('.')}, and no such {noun} {best}."
    return " ".join([*idle(schedule.verdict), found])


def _has_aims_above_welfare(schedule: Schedule) -> bool:
    """Whether more welfare may be had at the price of changes, breaches, reserves or cost."""
    verdict = schedule.verdict
    if verdict is None or schedule.changes is not None or verdict.breaches or verdict.dues:
        return True
    roster = verdict.roster
    return roster is not None and (roster.cost is not None or any(nurse.reserve for nurse in roster.nurses))


def finding(problem: Problem, verdict: Verdict) -> str:
    """The verifier's verdict as one sentence."""
    subject = "This roster" if problem.is_roster else "This schedule"
    if not verdict.keeps_rules:
        return f"{subject} cannot be used: it breaks the rules in {count(len(broken(verdict)), 'place')}."
    asked = asked_for(problem, verdict)
    holding = [adjective(problem, name) for name in asked if name != "wants" and _holds(verdict, name)]
    failing = [adjective(problem, name) for name in asked if name != "wants" and not _holds(verdict, name)]
    unmet = len(verdict.rooms.unmet) if verdict.rooms else 0
    if unmet or failing:
        lacks = [f"leaves {count(unmet, 'want')} unmet"] * bool(unmet)
        lacks += [f"is not {listed(failing, 'and not')}"] * bool(failing)
        return f"{subject} keeps every rule, but it {listed(lacks)}."
    has = ["meets every want"] * ("wants" in asked) + [f"is {listed(holding)}"] * bool(holding)
    return f"{subject} {listed(has) or 'keeps every rule'}."


def welfare_meaning(verdict: Verdict) -> str:
    return _WELFARE[verdict.goal.objective]


def shortfall_from_bound(schedule: Schedule) -> float | None:
    """How far below the bound the welfare is, as a fraction of the bound, where that has a meaning."""
    if not schedule.ok or schedule.welfare is None or schedule.bound is None or schedule.welfare < 0:
        return None
    return (schedule.bound - schedule.welfare) / schedule.bound if schedule.bound > 0 else 0.0


def rounded_up(fraction: float) -> str:
    """A percentage that is still true after "within"."""
    decimals = 1 if fraction >= 0.01 else 2
    return f"{math.ceil(fraction * 10 ** (decimals + 2) - 1e-9) / 10**decimals:.{decimals}f}%"


def bound_meaning(schedule: Schedule) -> str:
    """What is proven about the welfare."""
    if schedule.status == "optimal":
        above = "that the aims above it allow" if _has_aims_above_welfare(schedule) else "possible"
        return f"Proven to be the most {above}."
    if any(lack.unavoidable for lack in schedule.lacks):
        return "No schedule has all that was asked, so there is no best one to hold this against."
    if schedule.bound is None:
        return "No limit on the welfare is proven."
    limit = f"The proven bound for all that was asked is {figure(schedule.bound)}"
    shortfall = shortfall_from_bound(schedule)
    if shortfall == 0:
        return f"{limit}, which this reaches. It is not proven best in every other aim."
    return f"{limit}." if shortfall is None else f"{limit}, so this is within {rounded_up(shortfall)} of the best."


def lack_title(problem: Problem, kind: str) -> str:
    return "Wants that are not met" if kind == "wants" else f"Not {adjective(problem, kind)}"


def lack_proof(schedule: Schedule, lack: Lack) -> str:
    if lack.unavoidable:
        return sentence(f"Proven unavoidable: {lack.reason}" if lack.reason else "Proven unavoidable")
    if not schedule.method:
        return "Not proven unavoidable."
    if schedule.method not in _SEARCHES:
        return f"Not proven unavoidable: {schedule.method} does not promise it."
    if schedule.method == "grid":
        return "Not proven unavoidable: the default method may do better."
    return "Not proven unavoidable: a longer search may do better."


def lacking(problem: Problem, verdict: Verdict, kind: str) -> list[str]:
    """A sentence for each fault against this part of the goal, with the worst unfairness first."""
    faults = [fault for fault in verdict.violations if fault.kind == kind and not fault.hard]
    if kind not in ("envy-free", "proportional"):
        return [fault.message for fault in faults]
    percent, times = Percent(verdict), Times(problem.clock)
    agents = {agent.name: agent for agent in verdict.agents}
    sentences = []
    for fault in sorted(faults, key=lambda fault: -(fault.amount or 0)):
        agent, amount = agents[str(fault.agent)], fault.amount or 0.0
        if verdict.roster is not None:
            sentences.append(_in_wishes(problem, verdict.roster, agent.name, fault.other, amount))
            continue
        what = f"envies {fault.other} by" if kind == "envy-free" else "is short of their fair share by"
        text = f"{agent.name} {what} {percent.gap(amount)}"
        if not times.clock.is_plain:
            if agent.share >= amount:
                text += f", worth about {times.length(amount / agent.share * agent.time)} of their own time"
            elif fault.other is not None and agent.share >= 0:
                part = amount / (agent.share + amount) * agents[fault.other].time
                text += f", worth about {times.length(part)} of {fault.other}'s time"
        sentences.append(f"{text} (own share {percent(agent.share)}).")
    return sentences


def _in_wishes(problem: Problem, facts: RosterFacts, name: str, envied: str | None, amount: float) -> str:
    """In a nurse's average wish. Their wishes, counted once for each place on a shift, together are a share of 1."""
    nurses = {nurse.name: nurse for nurse in facts.nurses}
    slots = problem.timetable.slots
    wishes = round(amount * nurses[name].wishes * sum(max(slot.shift.need, 1) for slot in slots) / len(slots))
    extent = f"about {count(wishes, 'wish', 'wishes')}" if wishes else "less than one wish"
    if envied is None:
        return f"{name} is short of a fair share by {extent}."
    is_away = nurses[envied].leave_days or nurses[envied].sick_days
    absence = f" {envied} is away for a part of the time." if is_away else ""
    return f"{name} would rather have {envied}'s shifts, by {extent}.{absence}"


def roster_costs(schedule: Schedule) -> list[str]:
    """What fairness cost a roster, and its cost where shifts have prices."""
    said = []
    details = schedule.model_extra or {}
    if (price := details.get("fairness_cost")) is not None:
        if price["welfare"] > FAIRNESS_TOLERANCE:
            said.append(say("wishes.fairness-cost", more=float(f"{price['welfare']:.2g}")))
        else:
            is_proven = details.get("fairness_cost_proven")
            said.append(say("wishes.fairness-free" if is_proven else "wishes.fairness-unknown"))
    if schedule.verdict and schedule.verdict.roster and schedule.verdict.roster.cost is not None:
        what = "unmet wishes, cover and breaches" if schedule.verdict.breaches else "unmet wishes and cover"
        said.append(f"Cost of {what}: {schedule.verdict.roster.cost:,.10g}.")
        least, cost = (schedule.model_extra or {}).get("cost_bound"), schedule.verdict.roster.cost
        if least is not None:
            gap = "" if cost - least < 1e-6 else f", which is within {rounded_up(1 - least / cost)} of this one"
            said.append(f"Proven: no legal roster costs less than {least:,.10g}{gap}.")
    return said


def remarks(schedule: Schedule) -> list[str]:
    """The method's notes, and whether it was cut short."""
    stopped = schedule.interrupted and schedule.verdict is not None
    return [*map(sentence, schedule.notes), *["The search was interrupted; this is the best found so far."] * stopped]


def share_meaning(problem: Problem) -> str:
    text = "A share is what someone gets, out of everything on offer, by their own preferences."
    if any(agent.wants for agent in problem.agents):
        text += " For a team with wants, it is out of the best that it could have alone."
    if len({agent.weight for agent in problem.agents}) > 1:
        text += " Other people's are scaled to allow for weights."
    if any(agent.carried.envy for agent in problem.agents):
        text += " Envy also counts what was carried over from earlier periods."
    return text
