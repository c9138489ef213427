"""A problem's hard rules one by one, in its author's words, and the problem with only some of them."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from scheduler.engines.booking.keeping import KeptSchedule
from scheduler.engines.booking.translate import Translation, listed
from scheduler.errors import KeyPath, format_path
from scheduler.models.booking.blocks import NOTHING
from scheduler.models.booking.data import BookingData
from scheduler.problem.demand import FixedBooking, want_name
from scheduler.problem.policies import Carried
from scheduler.problem.schema import Goal, Problem
from scheduler.problem.sentences import listed as in_words
from scheduler.problem.statement import Absence, Agent, Resource, Rules, Span
from scheduler.problem.values import length_of
from scheduler.problem.wants import Feature, feature_label
from scheduler.schedule import Keep

_RULES = {
    "min_total": ("{who} must have at least {length} in all", "lower it"),
    "max_total": ("{who} may have at most {length} in all", "raise it"),
    "max_per_day": ("{who} may have at most {length} a day", "raise it"),
    "max_per_week": ("{who} may have at most {length} in any seven days", "raise it"),
    "max_block": ("{who} may book at most {length} at a time", "raise it"),
    "min_block": ("{who} must book at least {length} at a time", "lower it"),
    "gap": ("Bookings of {who} stay {length} clear of anyone else's", "shorten it"),
    "step": ("Bookings of {who} start and end on a step of {length}", "use a finer step"),
}


@dataclass(frozen=True)
class Requirement:
    """`rule` may hold `{who}`, for the names of the `agents` whom it binds. If it `obliges`, they must hold time."""

    path: KeyPath
    rule: str
    relax: str
    agents: tuple[str, ...] = ()
    obliges: bool = False

    @property
    def key(self) -> str:
        return format_path(self.path)


class Rulebook:
    """Only agents who have to hold something, or did in the past, can be part of a contradiction."""

    def __init__(self, problem: Problem, goal: Goal, keep: Keep | None) -> None:
        self.problem, self.goal, self.clock, self.keep = problem, goal, problem.clock, keep
        self.since = None if keep is None else keep.since
        booked = {booking.agent for booking in problem.demand.fixed}
        booked |= {
            name for policy in problem.rulebook.policies if policy.is_hard and policy.least for name in policy.agents
        }
        if keep is not None and keep.since is not None:
            booked |= {piece.agent for piece in keep.pieces if self.clock.time_of(piece.start) < keep.since}
        self.agents = [
            (a, agent)
            for a, agent in enumerate(problem.agents)
            if agent.name in booked or problem.rules_for(agent).min_total
        ]
        self.names = tuple(agent.name for _, agent in self.agents)

    def requirements(self) -> Iterator[Requirement]:
        problem, clock = self.problem, self.clock
        for f in dict.fromkeys(booking.entry for booking in problem.demand.fixed):
            bookings = [booking for booking in problem.demand.fixed if booking.entry == f]
            names = tuple(dict.fromkeys(booking.agent for booking in bookings))
            rule = (
                f"{in_words(names)} {'has' if len(names) == 1 else 'have'} a fixed booking of {self._booking(bookings)}"
            )
            yield Requirement(("fixed", f), rule, "move, shorten or remove this booking", names, obliges=True)
        for key in _RULES:
            bound = tuple(agent.name for _, agent in self.agents if getattr(agent.rules, key) is None)
            yield from self._rule(("rules", key), problem.rules, bound)
            for a, agent in self.agents:
                yield from self._rule(("agents", a, "rules", key), agent.rules, (agent.name,))
        for policy in problem.rulebook.policies:
            if policy.is_hard and (bound := tuple(name for name in policy.agents if name in self.names)):
                rule = f"{policy.sentence[0].upper()}{policy.sentence[1:]}, for {{who}}"
                relax = "ease this policy, or give it `priority: high`"
                yield Requirement(policy.path, rule, relax, bound, obliges=bool(policy.least))
        for a, agent in self.agents:
            yield from self._wishes(("agents", a), agent)
            for u, absence in enumerate(agent.unavailable):
                yield Requirement(
                    ("agents", a, "unavailable", u), _absence(agent, absence), "shorten or remove this absence"
                )
        for r, resource in enumerate(problem.resources):
            for key, value in resource.rules.stated().items():
                rule, relax = _RULES[key]
                rule = rule.replace("{length}", clock.length_label(length_of(value)) or "0")
                rule = rule.replace("Bookings", "bookings").replace("{who}", "anyone")
                yield Requirement(("resources", r, "rules", key), f"In {resource.name}, {rule}", relax)
            if resource.parts:
                rule = f"{resource.name} is not free while any of {in_words(resource.parts)} is held"
                yield Requirement(("resources", r, "parts"), rule, "book the whole and its parts at different times")
            if lacking := tuple(agent.name for _, agent in self.agents if set(resource.requires) - set(agent.skills)):
                rule = (
                    f"{resource.name} requires {', '.join(resource.requires)}, which is not among the skills of {{who}}"
                )
                yield Requirement(("resources", r, "requires"), rule, "add the skill, or drop the requirement", lacking)
        if self.since is not None:
            rule = f"Everything before {clock.label(self.since)} stays as it is in the kept schedule"
            yield Requirement(("--from",), rule, "re-plan from an earlier moment")
        if self.goal.contiguous:
            rule = "Each agent books a resource at most once each time it opens"
            yield Requirement(("goal", "contiguous"), rule, "set `contiguous: false` in the goal")

    def closures(self) -> Iterator[Requirement]:
        relax = "shorten or remove this closure"
        for c, span in enumerate(self.problem.closed):
            yield Requirement(("closed", c), f"Everything is closed {_when(span)}", relax)
        for r, resource in enumerate(self.problem.resources):
            for c, span in enumerate(resource.closed):
                yield Requirement(("resources", r, "closed", c), f"{resource.name} is closed {_when(span)}", relax)

    def data(self, requirements: Collection[Requirement]) -> BookingData:
        """With these requirements and the opening times, and no preferences."""
        problem, held = self.problem, {requirement.path: requirement for requirement in requirements}

        def kept(path: KeyPath, entries: tuple[Any, ...]) -> tuple[Any, ...]:
            return tuple(entry for k, entry in enumerate(entries) if (*path, k) in held)

        def only_held(owner: Any, path: KeyPath, **without: Any) -> dict[str, Any]:
            return {key: getattr(owner, key) if (*path, key) in held else value for key, value in without.items()}

        def stripped(a: int, agent: Agent) -> Agent:
            rules = {
                key: value
                for key, value in problem.rules_for(agent).stated().items()
                if ("agents", a, "rules", key) in held
                or (("rules", key) in held and agent.name in held["rules", key].agents)
            }
            path = ("agents", a)
            wants = []
            for w, want in enumerate(agent.wants if (*path, "wants") in held else ()):
                # Without its own members a want would have the agent's, which is no looser.
                members = None if want.members is None else ()
                wants.append(
                    want.model_copy(update=only_held(want, (*path, "wants", w), apart=None, needs={}, members=members))
                )
            changes = {"rules": Rules(**rules), "unavailable": kept((*path, "unavailable"), agent.unavailable)}
            changes |= {"preferences": (), "wants": tuple(wants), "carried": Carried()}
            return agent.model_copy(update=changes | only_held(agent, path, needs={}, members=()))

        def bare(r: int, resource: Resource) -> Resource:
            path = ("resources", r)
            rules = {key: value for key, value in resource.rules.stated().items() if (*path, "rules", key) in held}
            changes = {"closed": kept((*path, "closed"), resource.closed), "rules": Rules(**rules)}
            return resource.model_copy(update=changes | only_held(resource, path, requires=(), parts=()))

        # Everyone keeps their name, which groups and policies may use. Those who need hold nothing are always away,
        # with rules under which no model has to list a booking for them.
        never = 1000.0 if self.clock.is_plain else "1000h"
        idle = Rules(step=never, min_block=never)
        agents = [Agent(name=agent.name, rules=idle, unavailable=(Absence(),)) for agent in problem.agents]
        for a, agent in self.agents:
            agents[a] = stripped(a, agent)
        changes = {"rules": Rules(), "closed": kept(("closed",), problem.closed), "agents": tuple(agents)}
        changes["resources"] = tuple(bare(r, resource) for r, resource in enumerate(problem.resources))
        changes["policies"] = tuple(
            policy.model_copy(update={"who": held["policies", p].agents, "except_": ()})
            for p, policy in enumerate(problem.policies)
            if ("policies", p) in held
        )
        return self._in_numbers(problem.model_copy(update=changes), held.keys())

    def _in_numbers(self, lesser: Problem, held: Collection[KeyPath]) -> BookingData:
        """Which dates a weekly booking skips, and who is exempt from `contiguous`, stay as in the whole problem."""
        translation, fixed = Translation(lesser), self.problem.demand.fixed
        due = [booking for booking in fixed if ("fixed", booking.entry) in held]
        commitments = translation.commitments(due)
        goal = Goal(fairness="none", complete=False, contiguous=("goal", "contiguous") in held)
        data = translation.data(goal, commitments, fixed)
        has_wants = np.array([bool(agent.wants) for agent in self.problem.agents])
        data = listed(replace(data, contiguous=data.contiguous & ~has_wants))
        if self.keep is None or ("--from",) not in held:
            return data
        kept = KeptSchedule(translation, self.keep)
        kept.name_wants(data)
        return replace(kept.applied_to(data, commitments), kept=None, intact=NOTHING, keepable=NOTHING)

    def _wishes(self, path: KeyPath, agent: Agent) -> Iterator[Requirement]:
        """An agent's wants, needs and members, and those of each want."""
        if agent.wants:
            names = in_words([want_name(agent, w) for w in range(len(agent.wants))])
            rule = f"{agent.name} holds only what serves their wants ({names}), and no more than is wanted"
            yield Requirement((*path, "wants"), rule, "ask for more, or for other lengths")
        yield from _needs_and_members(path, agent.name, agent.needs, agent.members)
        for w, want in enumerate(agent.wants):
            title = f"{want_name(agent, w)} of {agent.name}"
            yield from _needs_and_members((*path, "wants", w), title, want.needs, want.members or ())
            if want.apart:
                yield Requirement(
                    (*path, "wants", w, "apart"), f"Bookings for {title} are {want.apart} apart", "shorten it"
                )

    def _rule(self, path: KeyPath, rules: Rules, agents: tuple[str, ...]) -> Iterator[Requirement]:
        if agents and (value := getattr(rules, str(path[-1]))) is not None:
            rule, relax = _RULES[str(path[-1])]
            yield Requirement(
                path,
                rule.replace("{length}", self.clock.length_label(length_of(value)) or "0"),
                relax,
                agents,
                obliges=path[-1] == "min_total",
            )

    def _booking(self, dates: list[FixedBooking]) -> str:
        first, label = dates[0], self.clock.label
        again = len({booking.start for booking in dates}) - 1
        repeats = "" if not again else ", and on one more date" if again == 1 else f", and on {again} more dates"
        return f"{first.resource} from {label(first.start)} to {label(first.end)}{repeats}"


def _needs_and_members(
    path: KeyPath, title: str, needs: Mapping[str, Feature], members: Sequence[str]
) -> Iterator[Requirement]:
    if needs:
        rule = f"{title} needs {in_words([feature_label(*need) for need in needs.items()])}"
        yield Requirement((*path, "needs"), rule, "drop a need, or add it to what a room has")
    if members:
        rule = f"{title} includes {in_words(members)}, who cannot be in two places"
        yield Requirement((*path, "members"), rule, "meet without one of them, or at another time")


def _absence(agent: Agent, absence: Absence) -> str:
    when = f"at the busy times of {absence.calendar}" if absence.calendar else _when(absence)
    return f"{agent.name} is unavailable {f'for {absence.resource} ' if absence.resource else ''}{when}"


def _when(span: Span) -> str:
    if source := getattr(span, "calendar", None) or getattr(span, "holidays", None):
        return f"on the dates of {source}"
    ends = [
        f"{word} {end if isinstance(end, str) else format(end, 'g')}"
        for word, end in (("from", span.start), ("to", span.end))
        if end is not None
    ]
    return " ".join([f"on {', '.join(span.days)}", *ends] if span.days else ends) or "at all times"
