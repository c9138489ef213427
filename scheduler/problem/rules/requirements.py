"""A problem's hard rules one by one. Conflicts and `why` search among these, and report them in these words."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from scheduler.errors import KeyPath, format_path
from scheduler.messages import AnyOf, Argument, Message, has_code, say
from scheduler.problem.rules.keys import RULES
from scheduler.problem.rules.parts import PARTS, PartInProblem, Words, part_at, paths_of, told, value_at
from scheduler.problem.schema import Problem
from scheduler.problem.values import length_of


@dataclass(frozen=True)
class Requirement:
    """One hard rule: its `path` in the problem, and the `agents` whom it binds.

    If it `obliges`, those agents have to hold some time. If it `is_given`, `why` never offers it as a reason.
    An agent's history has the path ("history", name).
    """

    path: KeyPath
    agents: tuple[str, ...] = ()
    obliges: bool = False
    is_given: bool = False


class Description(NamedTuple):
    """A requirement for a user: its place as a `key`, the `rule` as a sentence, and how to `relax` it."""

    key: str
    rule: Message
    relax: Message


def requirements_of(problem: Problem) -> list[Requirement]:
    """Lists the problem's hard rules: what is fixed, then `rules` and `policies`, then the parts in `PARTS`."""
    rules = sorted(_rules(problem), key=lambda requirement: not requirement.obliges)
    return [*_fixed(problem), *rules, *_policies(problem), *_parts(problem)]


def describe(problem: Problem, requirement: Requirement, discreet: bool = False) -> Description:
    """Words a requirement for its `agents`. With `discreet`, it does not say why someone is away."""
    path = requirement.path
    if path[0] == "history":
        last = max(problem.timetable.history[str(path[1])], key=lambda duty: duty.start)
        return Description(f"fixed[{last.entry}]", *told("requirements.history", agent=path[1], day=last.day))
    if path[0] == "fixed":
        words = _fixed_words(problem, requirement)
    elif path[0] == "policies":
        words = _policy_words(problem, requirement)
    elif path[0] == "rules" or path[2:3] == ("rules",):
        words = _rule_words(problem, requirement)
    else:
        words = part_at(path).words(PartInProblem(problem, path, requirement.agents, discreet))
    return Description(format_path(path), *words)


def _who(problem: Problem, agents: Sequence[str]) -> Message:
    if len(agents) == 1:
        return say("rules.who-one", agent=agents[0])
    if len(agents) == len(problem.agents):
        return say("rules.who-everyone")
    return say("rules.who-each", names=agents)


# What is fixed


def _fixed(problem: Problem) -> Iterator[Requirement]:
    agents: dict[int, dict[str, None]] = {}
    if problem.is_roster:
        settled = [(duty.entry, duty.agent) for duty in problem.timetable.settled if duty.slot is not None]
    else:
        settled = [(booking.entry, booking.agent) for booking in problem.demand.fixed]
    for entry, agent in settled:
        agents.setdefault(entry, {})[agent] = None
    yield from (Requirement(("fixed", entry), tuple(names), obliges=True) for entry, names in agents.items())
    if problem.is_roster:
        # A history stands or falls as one: leaving a day out of it would make that a day off.
        yield from (Requirement(("history", name), (name,)) for name, past in problem.timetable.history.items() if past)


def _fixed_words(problem: Problem, requirement: Requirement) -> Words:
    entry, clock = requirement.path[1], problem.clock
    if problem.is_roster:
        slot = next(duty.slot for duty in problem.timetable.settled if duty.entry == entry and duty.slot is not None)
        shift = problem.timetable.slots[slot].label
        return told("requirements.fixed-shift", who=_who(problem, requirement.agents), shift=shift)
    bookings = [booking for booking in problem.demand.fixed if booking.entry == entry]
    return told(
        "requirements.fixed-booking",
        who=_who(problem, requirement.agents),
        resource=bookings[0].resource,
        start=clock.when(bookings[0].start),
        end=clock.when(bookings[0].end),
        more_dates=len({booking.start for booking in bookings}) - 1,
    )


# The keys of `rules`, and policies


def _rules(problem: Problem) -> Iterator[Requirement]:
    """Yields a requirement for each stated rule.

    A rule that is given by name, such as by shift, has one for each name.
    """
    for key, entry in RULES.items():
        for path, value, agents in problem.uses_of_rule(key):
            obliges = any("count" in policy and length_of(policy.get("min", 0)) for _, policy in entry.policies(value))
            parts = {(name,): item for name, item in value.items()} if isinstance(value, Mapping) else {(): value}
            for part in (part for part, item in parts.items() if item != ()):
                yield Requirement((*path, *part), agents, obliges, entry.is_given)
    for r, resource in enumerate(problem.resources):
        for key in resource.rules.stated():
            yield Requirement(("resources", r, "rules", key), is_given=RULES[key].is_given)


def rule_key(path: KeyPath) -> str | None:
    """Returns the key of `rules` that a path leads to or into, or None if it is about something else."""
    if path[0] == "rules":
        return str(path[1])
    return str(path[3]) if path[2:3] == ("rules",) else None


def _rule_words(problem: Problem, requirement: Requirement) -> Words:
    path, agents = requirement.path, requirement.agents
    key = str(rule_key(path))
    entry, value = RULES[key], value_at(problem, path)
    if path[0] == "resources":
        who = say("rules.who-in-resource", resource=problem.resources[int(path[1])].name)
    else:
        who = _who(problem, agents)
    policy = next((policy for policy in problem.rulebook.policies if policy.path == path), None)
    if has_code(f"rules.{key}") or policy is None:
        rule = say(
            f"rules.{key}", who=who, name=path[-1], value=_value(problem, entry.default if value is None else value)
        )
    else:
        rule = say("rules.as-policy", who=who, policy=policy.sentence)
    relax = say(f"rules.relax-{entry.relax}")
    if problem.is_roster and len(agents) == 1:
        if policy is not None and policy.kind == "count":
            limits = problem.contracts[agents[0]].limits(policy)
            if any(limit.least not in (None, policy.least) or limit.most != policy.most for limit in limits):
                rule = say("rules.before-days-away", rule=rule)
        if path[0] == "rules":
            relax = say("rules.relax-for-one", advice=relax, agent=agents[0])
    return rule, relax


def _value(problem: Problem, value: Any) -> Argument:
    if isinstance(value, float | str):
        return problem.clock.how_long(length_of(value))
    return AnyOf(value) if isinstance(value, tuple) else value


def _policies(problem: Problem) -> Iterator[Requirement]:
    stated = {policy.path: policy for policy in problem.rulebook.policies if policy.path[0] == "policies"}
    for path, policy in stated.items():
        if policy.is_hard and policy.agents:
            yield Requirement(path, policy.agents, obliges=policy.kind == "count" and bool(policy.least))


def _policy_words(problem: Problem, requirement: Requirement) -> Words:
    path, agents = requirement.path, requirement.agents
    sentence = next(policy.sentence for policy in problem.rulebook.policies if policy.path == path)
    policy = value_at(problem, path)
    who = say("rules.who-together", names=agents) if policy.jointly and len(agents) > 1 else _who(problem, agents)
    rule = say("rules.named-policy" if policy.name else "rules.as-policy", who=who, name=policy.name, policy=sentence)
    if len(agents) == 1:
        return rule, say("rules.relax-policy-for-one", agent=agents[0])
    return rule, say("rules.relax-policy")


# Every other part


def _parts(problem: Problem) -> Iterator[Requirement]:
    for part in PARTS:
        for path in paths_of(problem, part):
            if path[0] == "agents":
                yield Requirement(path, (problem.agents[int(path[1])].name,), is_given=part.is_given)
            elif path[-1] != "requires":
                yield Requirement(path, is_given=part.is_given)
            elif lacking := _lacking(problem, value_at(problem, path)):
                yield Requirement(path, lacking)


def _lacking(problem: Problem, skills: Sequence[str]) -> tuple[str, ...]:
    return tuple(agent.name for agent in problem.agents if set(skills) - set(agent.skills))
