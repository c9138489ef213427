"""Restates a problem for a trial: with a request granted, with today's cover as the need, or with fewer rules."""

from collections.abc import Collection

from scheduler.errors import KeyPath
from scheduler.followup.dates import Entry
from scheduler.followup.published import Published
from scheduler.followup.reasons import kept_cover, kept_demand
from scheduler.followup.requests import Way
from scheduler.problem.rules.leaving_out import keep_only
from scheduler.problem.rules.requirements import requirements_of
from scheduler.problem.schema import Problem
from scheduler.problem.shifts import Shift
from scheduler.problem.statement import CutDemand, Pinned

# None stands for all of them.
Paths = Collection[KeyPath] | None

_ANY_SHIFT = "any shift at all"


def granting(problem: Problem, agent: str, way: Way) -> Entry:
    """Returns the problem's keys with one more entry that forces the request.

    The entry is at the end of `fixed`, of `policies` or of the agent's `unavailable`.
    """
    data = problem.model_dump(exclude_defaults=True)
    if way.piece is not None:
        fixed = way.piece.model_dump(include={"agent", "resource", "shift", "start", "end"})
        return data | {"fixed": [*data.get("fixed", ()), Pinned(**fixed, want=way.piece.want)]}
    days = [str(way.off)]
    if not problem.is_roster:  # An absence would also excuse the agent's wants on that day.
        policy = {"count": "hours", "max": "0h", "days": days, "who": [agent]}
        return data | {"policies": [*data.get("policies", ()), policy]}
    shifts = dict.fromkeys(shift.name for resource in problem.resources for shift in resource.shifts)
    data["groups"] = data.get("groups", {}) | {_ANY_SHIFT: list(shifts)}
    own = next(entry for entry in data["agents"] if entry["name"] == agent)
    own["unavailable"] = [*own.get("unavailable", ()), {"days": days, "shift": _ANY_SHIFT}]
    return data


def key_of_request(problem: Problem, agent: str, way: Way) -> str:
    """Returns the key of the entry that `granting` adds."""
    if way.piece is not None:
        return f"fixed[{len(problem.fixed)}]"
    if not problem.is_roster:
        return f"policies[{len(problem.policies)}]"
    a = [one.name for one in problem.agents].index(agent)
    return f"agents[{a}].unavailable[{len(problem.agents[a].unavailable)}]"


def drop_wishes(data: Entry) -> None:
    """Removes preferences, requests and balances from a problem's keys. They only slow a trial down."""
    for agent in data["agents"]:
        for key in ("preferences", "requests"):
            agent.pop(key, None)
        agent["carried"] = {"history_from": agent.get("carried", {}).get("history_from")}


def _has(paths: Paths, path: KeyPath) -> bool:
    return paths is None or path in paths


def need_cover(data: Entry, published: Published, paths: Paths = None) -> None:
    """Gives each shift and each stretch of demand an entry of its own, which needs what the roster gives it.

    The ward's own entries of shifts stay, with no need. They say which shifts run on the days outside the period.
    """
    problem = published.problem
    wards = {resource["name"]: resource for resource in data["resources"]}
    dated = {(slot.resource, slot.shift.name, frozenset([str(slot.day)])) for slot in problem.timetable.slots}
    for ward in problem.resources:
        usual = [shift for shift in ward.shifts if (ward.name, shift.name, frozenset(shift.days or ())) not in dated]
        wards[ward.name] |= {"shifts": [_times_of(shift) | _needing({}) for shift in usual], "demand": []}
    for s, slot in enumerate(problem.timetable.slots):
        counts = {skill: n for skill, n in kept_cover(published, slot).items() if _has(paths, ("cover", s, skill))}
        wards[slot.resource]["shifts"].append(_times_of(slot.shift) | {"days": [str(slot.day)]} | _needing(counts))
    for k, (stretch, kept) in enumerate(zip(problem.stretches, kept_demand(published), strict=True)):
        counts = {skill: n for skill, n in kept.items() if _has(paths, ("cover", "demand", k, skill))}
        wards[stretch.resource]["demand"].append(CutDemand(hours=(stretch.start, stretch.end), **_needing(counts)))


def _times_of(shift: Shift) -> Entry:
    return shift.model_dump(include={"name", "start", "end", "days", "paid", "on_call"})


def _needing(counts: dict[str, int]) -> Entry:
    """Returns a shift's `need` and `skills`. `counts` has the people in all under "", and the rest by skill."""
    skills = {skill: count for skill, count in counts.items() if skill}
    return {"need": max(counts.values(), default=0), "skills": skills}


def with_only(problem: Problem, paths: Collection[KeyPath]) -> Problem:
    """Returns the problem with only the rules at these paths, and those that are never set aside."""
    return keep_only(problem, [one for one in requirements_of(problem) if one.is_given or one.path in paths])
