"""What is valid in a problem about rooms, but seldom what its author means."""

import re
from collections.abc import Iterator

from scheduler.errors import KeyPath, did_you_mean
from scheduler.messages import say
from scheduler.problem.demand import want_name
from scheduler.problem.schema import Problem, Resource
from scheduler.problem.values import length_of
from scheduler.problem.wants import Features, feature_label, lacking

Doubt = tuple[KeyPath, str]

_FEWEST_CHAIRS = 4
_ROUNDING = 1e-9
_FOR_ONE_MEETING = re.compile(r"board|meeting|conference|seminar|huddle|class|lecture|besprechung|réunion", re.I)
_FOR_MANY = re.compile(r"desk|seat|bench|lane|park|bay|station|booth|locker|pool|court|machine|comput", re.I)


def room_mistakes(problem: Problem) -> list[Iterator[Doubt]]:
    """Returns the likely mistakes in a problem about rooms, with one iterator for each kind of mistake."""
    kinds = (
        _chairs_as_capacity,
        _calendars_that_block_nothing,
        _needs_that_no_room_meets,
        _wants_that_no_rule_allows,
        _wants_that_no_room_suits,
        _wants_without_a_day,
    )
    return [kind(problem) for kind in kinds]


def _chairs_as_capacity(problem: Problem) -> Iterator[Doubt]:
    for r, resource in enumerate(problem.resources):
        if _looks_like_chairs(resource, len(problem.agents)):
            cause = say("doubts.chairs-as-capacity", count=resource.capacity, room=resource.name)
            yield ("resources", r, "capacity"), cause


def _looks_like_chairs(resource: Resource, agents: int) -> bool:
    """Says whether a capacity is likely to be a number of chairs.

    That is so if it is above the number of agents, or if the room is named like a room for one meeting.
    """
    if resource.capacity < _FEWEST_CHAIRS or "chairs" in resource.has or _FOR_MANY.search(resource.name):
        return False
    return resource.capacity > agents or bool(_FOR_ONE_MEETING.search(resource.name))


def _calendars_that_block_nothing(problem: Problem) -> Iterator[Doubt]:
    entries = [
        (("agents", a, "unavailable", u, "calendar"), absence.calendar)
        for a, agent in enumerate(problem.agents)
        for u, absence in enumerate(agent.unavailable)
        if absence.calendar is not None
    ]
    if not entries:
        return
    from scheduler.problem.calendars import has_only_free_events  # its libraries are slow to load

    for path, calendar in entries:
        if has_only_free_events(calendar, problem.clock):
            cause = 'this calendar blocks nothing, since all its events in the period are shown as "free".'
            yield path, f"{cause} Mark them busy, or for holidays list it under `closed`, where every event counts."


def _needs_that_no_room_meets(problem: Problem) -> Iterator[Doubt]:
    known = {name for resource in problem.resources for name in resource.has}
    for a, agent in enumerate(problem.agents):
        stated: list[tuple[KeyPath, Features]] = [(("agents", a, "needs"), agent.needs)]
        stated += [(("agents", a, "wants", w, "needs"), want.needs) for w, want in enumerate(agent.wants)]
        for path, needs in stated:
            for name, need in needs.items():
                if all(lacking(resource.has, {name: need}) for resource in problem.resources):
                    hint = "" if name in known else did_you_mean(name, known)
                    code = "doubts.no-room-has" if hint or name in known else "doubts.no-room-names"
                    yield path, say(code, feature=feature_label(name, need), team=agent.name, hint=hint)


def _wants_that_no_rule_allows(problem: Problem) -> Iterator[Doubt]:
    for a, agent in enumerate(problem.agents):
        rules = problem.rules_for(agent)
        for w, want in enumerate(agent.wants):
            time, path = length_of(want.length or want.total or 0), ("agents", a, "wants", w)
            about = {"want": want_name(agent, w), "team": agent.name}
            if rules.min_block is not None and time < length_of(rules.min_block):
                yield path, say("doubts.below-min-block", limit=rules.min_block, **about)
            if want.length is None:
                continue
            if rules.max_block is not None and time > length_of(rules.max_block):
                yield path, say("doubts.above-max-block", limit=rules.max_block, **about)
            for per, cap in (("day", rules.max_per_day), ("week", rules.max_per_week), ("period", rules.max_total)):
                if cap is not None and time > length_of(cap):
                    yield path, say("doubts.above-cap", limit=cap, per=per, **about)


def _wants_that_no_room_suits(problem: Problem) -> Iterator[Doubt]:
    """Yields each want whose needs no one room meets together, or whose rooms are never open for long enough."""
    if not any(agent.wants for agent in problem.agents):
        return
    clock = problem.clock
    longest = {
        room.name: max((end - start for start, end in clock.windows(room)), default=0) for room in problem.resources
    }
    for a, agent in enumerate(problem.agents):
        for w, want in enumerate(agent.wants):
            needs, length = agent.needs | want.needs, length_of(want.length or 0)
            lacks = [set(lacking(room.has, needs)) for room in problem.resources]
            suitable = [room.name for room, lacked in zip(problem.resources, lacks, strict=True) if not lacked]
            path, about = ("agents", a, "wants", w), {"want": want_name(agent, w), "team": agent.name}
            if not suitable and not set.intersection(*lacks):
                yield path, say("doubts.no-room-suits", **about)
            elif suitable and length > max(longest[name] for name in suitable) * (1 + _ROUNDING):
                yield path, say("doubts.never-open-so-long", length=clock.how_long(length), **about)


def _wants_without_a_day(problem: Problem) -> Iterator[Doubt]:
    """Yields each want whose `days` all lie outside the period. It asks for nothing."""
    for a, agent in enumerate(problem.agents):
        for w, want in enumerate(agent.wants):
            if want.days is not None and not problem.demand.wants[agent.name][w].dates:
                cause = say("wants.days-outside", agent=agent.name, want=want_name(agent, w))
                yield ("agents", a, "wants", w, "days"), cause
