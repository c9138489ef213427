"""Turns the wishes in the cells of a request sheet into entries of `requests`."""

import datetime as dt
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from typing import Any

from scheduler import limits
from scheduler.problem.schema import Agent, Problem

Keys = dict[str, Any]


@dataclass
class _Asked:
    """What one person asks for one day: any of the shifts `wanted`, and none of those `avoided`."""

    wanted: set[str] = field(default_factory=set)
    avoided: set[str] = field(default_factory=set)
    is_high: bool = False


class CellRequests:
    """Collects one request for each person and day.

    `groups` are the problem's, with any that a choice of shifts needs. They are complete once `of` has had every agent.
    """

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self.groups: dict[str, Sequence[str]] = dict(problem.groups)
        self._shifts = list(dict.fromkeys(shift.name for ward in problem.resources for shift in ward.shifts))
        self._running: dict[dt.date, set[str]] = defaultdict(set)
        for slot in problem.timetable.slots:
            self._running[slot.day].add(slot.shift.name)
        self._stated = {(request.agent, day) for request in problem.requests for day in request.days}
        self._asked: dict[str, dict[dt.date, _Asked]] = defaultdict(dict)
        expand = problem.clock.groups.expand
        self._group_of = {frozenset(expand([name])): name for name in reversed(problem.groups)}

    def is_stated(self, name: str, day: dt.date) -> bool:
        """Returns whether the problem itself has a request of this person's for the day."""
        return (name, day) in self._stated

    def add(self, name: str, day: dt.date, wanted: set[str], avoided: set[str], is_high: bool) -> None:
        """Adds the wish of one cell, which asks for any of the shifts `wanted` and against those `avoided`.

        A list of duties may name someone twice for a day. Both cells then make one request.
        """
        asked = self._asked[name].setdefault(day, _Asked())
        asked.wanted |= wanted
        asked.avoided |= avoided
        asked.is_high |= is_high

    def of(self, agent: Agent) -> list[Any]:
        """Returns the agent's own requests, and then the sheet's. The sheet's have no order, and share one rank."""
        asked = self._asked[agent.name]
        found = [keys for day in sorted(asked) if (keys := self._request(day, asked[day]))]
        if not found:
            return list(agent.requests)
        last = max((request.rank or 0 for request in agent.requests), default=0)
        own = []
        for request in agent.requests:
            last += request.rank is None
            own.append(request.model_copy(update={"rank": request.rank or min(last, limits.MAX_REQUESTS)}))
        return [*own, *(request | {"rank": min(last + 1, limits.MAX_REQUESTS)} for request in found)]

    def _request(self, day: dt.date, asked: _Asked) -> Keys | None:
        """Returns the keys of one request, or None if every roster would grant it."""
        wanted, avoided, running = asked.wanted, asked.avoided, self._running[day]
        if wanted and avoided >= running:  # "Early, or else the day off"
            wanted, avoided = set(), running - wanted
        avoided = avoided - wanted
        if not wanted and not avoided:
            return None
        request: Keys = {"days": [day.isoformat()]} | ({"priority": "high"} if asked.is_high else {})
        if wanted:
            is_any = len(wanted) > 1 and wanted == running - self._problem.on_call_shifts
            request["shift"] = "work" if is_any else self._name_of(wanted)
        if avoided and not avoided >= running:
            request["not"] = self._name_of(avoided)
        return request

    def _name_of(self, shifts: Collection[str]) -> str:
        """Returns the one shift, or a group of these shifts, which is added if the problem has none."""
        members = [name for name in self._shifts if name in shifts]
        if len(members) == 1:
            return members[0]
        if frozenset(members) not in self._group_of:
            taken = {*self.groups, *self._shifts, *self._problem.contracts, *self._problem.timetable.shifts}
            name = " or ".join(members)
            if name in taken or len(name) > limits.MAX_NAME_LENGTH:
                name = next(free for k in range(1, len(taken) + 2) if (free := f"Choice {k}") not in taken)
            self.groups[name], self._group_of[frozenset(members)] = members, name
        return self._group_of[frozenset(members)]
