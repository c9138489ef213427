"""The parts of a problem that can stand in a schedule's way, besides `fixed`, `rules` and `policies`.

Each is one decorated function below, which says where the part is, how to leave it out, and its sentence.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from pydantic import BaseModel

from scheduler.errors import KeyPath, format_path
from scheduler.messages import AnyOf, Argument, Message, say
from scheduler.problem.demand import want_name
from scheduler.problem.rules.sentences import named_days, when_of
from scheduler.problem.schema import Agent, Problem, Resource
from scheduler.problem.wants import feature_label

Words = tuple[Message, Message]


def told(code: str, /, **args: Argument) -> Words:
    """Returns the sentence with this code, and the advice that stands beside it."""
    return say(code, **args), say(f"{code}-relax", **args)


def value_at(problem: Problem, path: KeyPath) -> Any:
    value: Any = problem
    for key in path:
        value = getattr(value, str(key)) if isinstance(value, BaseModel) else value[key]
    return value


@dataclass(frozen=True)
class PartInProblem:
    """One part of a problem, as the function that words it sees it."""

    problem: Problem
    path: KeyPath
    agents: tuple[str, ...]
    discreet: bool

    @property
    def value(self) -> Any:
        return value_at(self.problem, self.path)

    @property
    def agent(self) -> Agent:
        return self.problem.agents[int(self.path[1])]

    @property
    def resource(self) -> Resource:
        return self.problem.resources[int(self.path[1])]

    @property
    def meeting(self) -> str:
        """Returns words for the want that the path leads into, or else the agent's name."""
        if self.path[2] != "wants":
            return self.agent.name
        return say("requirements.want-of", want=want_name(self.agent, int(self.path[3])), agent=self.agent.name)


@dataclass(frozen=True)
class ProblemPart:
    """A part of a problem that is a requirement wherever it has a value.

    In its `pattern`, "*" stands for each entry of a list or a mapping. To leave the part out, such an entry is removed,
    and any other key gets the value `without`. `is_given` is as in `Requirement`.
    """

    pattern: tuple[str, ...]
    words: Callable[[PartInProblem], Words]
    without: Any
    is_given: bool


PARTS: list[ProblemPart] = []


def _part(pattern: str, without: Any = (), is_given: bool = False) -> Callable[[Callable[[PartInProblem], Words]], Any]:
    """Adds a part to `PARTS`. The function that it decorates returns the part's words."""

    def add(words: Callable[[PartInProblem], Words]) -> Callable[[PartInProblem], Words]:
        PARTS.append(ProblemPart(tuple(pattern.split(".")), words, without, is_given))
        return words

    return add


def part_at(path: KeyPath) -> ProblemPart:
    """Returns the part that a path leads to. The path may also go on to one entry of the part's list."""
    for length in (len(path), len(path) - 1):
        for part in PARTS:
            if len(part.pattern) == length and all(a in ("*", b) for a, b in zip(part.pattern, path, strict=False)):
                return part
    raise LookupError(f"{format_path(path)} is not in the catalogue.")


def paths_of(problem: Problem, part: ProblemPart) -> Iterator[KeyPath]:
    """Yields each place at which the problem has this part."""
    return _paths(problem, part.pattern, ())


def _paths(value: Any, pattern: tuple[str, ...], path: KeyPath) -> Iterator[KeyPath]:
    if not value:
        return
    if not pattern:
        yield path
    elif pattern[0] != "*":
        yield from _paths(getattr(value, pattern[0]), pattern[1:], (*path, pattern[0]))
    else:
        for key, item in value.items() if isinstance(value, Mapping) else enumerate(value):
            yield from _paths(item, pattern[1:], (*path, key))


# `why` gives a whole want as a reason, with its needs and its spacing, so those are given.
@_part("agents.*.wants", is_given=True)
def _wants(place: PartInProblem) -> Words:
    names = [want_name(place.agent, w) for w in range(len(place.value))]
    return told("requirements.wants", agent=place.agent.name, wants=names)


@_part("agents.*.wants.*.needs", without={}, is_given=True)
@_part("agents.*.needs", without={}, is_given=True)
def _needs(place: PartInProblem) -> Words:
    return told(
        "requirements.needs", meeting=place.meeting, needs=[feature_label(*need) for need in place.value.items()]
    )


# A want with no members of its own would have the agent's, so it is left out with an empty list and not with None.
@_part("agents.*.wants.*.members", is_given=True)
@_part("agents.*.members")
def _members(place: PartInProblem) -> Words:
    return told("requirements.members", meeting=place.meeting, members=place.value)


@_part("agents.*.wants.*.apart", without=None, is_given=True)
def _apart(place: PartInProblem) -> Words:
    return told("requirements.apart", meeting=place.meeting, apart=place.value)


@_part("agents.*.wants.*.days", without=None)
def _days_of_want(place: PartInProblem) -> Words:
    return told("requirements.want-days", meeting=place.meeting, days=AnyOf(named_days(place.value)))


@_part("agents.*.wants.*.uses.*")
def _uses(place: PartInProblem) -> Words:
    pool = str(place.path[-1])
    return told(
        "requirements.uses", meeting=place.meeting, count=place.value, pool=pool, size=place.problem.pools[pool]
    )


@_part("agents.*.unavailable.*")
def _unavailable(place: PartInProblem) -> Words:
    absence, name = place.value, place.agent.name
    when = say("requirements.when-busy", agent=name) if absence.calendar and place.discreet else when_of(absence)
    what = absence.shift or absence.resource
    if absence.shift and absence.resource:
        what = say("policies.in-places", what=absence.shift, places=absence.resource)
    if what:
        is_always = absence.is_always and not absence.calendar
        when = say("requirements.always-for" if is_always else "requirements.when-for", what=what, when=when)
    if place.discreet:
        return told("requirements.not-available", agent=name, when=when)
    may_be_leave = place.problem.is_roster and not what and not absence.calendar
    return told("requirements.unavailable", agent=name, when=when, may_be_leave=may_be_leave)


@_part("agents.*.sick")
@_part("agents.*.leave")
def _days_away(place: PartInProblem) -> Words:
    spans = place.value if isinstance(place.value, tuple) else [place.value]
    name = "not-available" if place.discreet else str(place.path[2])
    return told(f"requirements.{name}", agent=place.agent.name, when=[when_of(span) for span in spans])


@_part("resources.*.parts", is_given=True)
def _room_parts(place: PartInProblem) -> Words:
    return told("requirements.parts", resource=place.resource.name, parts=AnyOf(place.value))


@_part("resources.*.requires")
def _requires(place: PartInProblem) -> Words:
    held = [set(agent.skills) for agent in place.problem.agents if agent.name in place.agents]
    skills = [skill for skill in place.value if any(skill not in some for some in held)]
    return told("requirements.requires", resource=place.resource.name, skills=skills, names=place.agents)


@_part("closed.*", is_given=True)
def _closed(place: PartInProblem) -> Words:
    return told("requirements.closed", when=when_of(place.value))


@_part("resources.*.closed.*", is_given=True)
def _resource_closed(place: PartInProblem) -> Words:
    return told("requirements.resource-closed", resource=place.resource.name, when=when_of(place.value))
