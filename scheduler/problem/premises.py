"""The rooms of a problem, resolved to numbers: when each is open, to whom, and which overlap."""

import datetime as dt
import math
from bisect import bisect_right
from collections.abc import Hashable, Iterable
from functools import cached_property

from scheduler.problem.clock import Clock
from scheduler.problem.intervals import Interval, subtract
from scheduler.problem.values import length_of
from scheduler.problem.wanted import Wanted

_SLACK = 1e-7  # hours by which two times may differ through rounding


class Premises:
    """The rooms and the agents, with the tests of whether a booking suits a want."""

    def __init__(self, clock: Clock) -> None:
        self.clock = clock
        self.problem = clock.problem
        self.agents = {agent.name: agent for agent in self.problem.agents}
        self.resources = {resource.name: resource for resource in self.problem.resources}
        self.windows = {name: clock.windows(resource) for name, resource in self.resources.items()}
        self._usable: dict[tuple[str, str], list[Interval]] = {}
        self._usable_dates: dict[Hashable, set[dt.date]] = {}

    def usable(self, agent: str, resource: str) -> list[Interval]:
        """Returns the intervals in which the resource is open and the agent may hold it.

        Touching windows stay apart.
        """
        if (agent, resource) not in self._usable:
            blocked = self.clock.blocked(self.agents[agent], self.resources[resource])
            self._usable[agent, resource] = [part for w in self.windows[resource] for part in subtract(w, blocked)]
        return self._usable[agent, resource]

    def is_usable(self, agent: str, resource: str, span: Interval) -> bool:
        """Returns whether the span lies within one stretch in which the agent may hold the resource."""
        usable = self.usable(agent, resource)
        index = bisect_right(usable, (span[0] + 1e-5, math.inf)) - 1
        return index >= 0 and usable[index][1] > span[1] - 1e-5

    @cached_property
    def members(self) -> dict[str, frozenset[str]]:
        """Returns who attends each agent's bookings, unless a want says otherwise. An agent is a member of itself."""
        expand = self.clock.groups.expand
        return {name: frozenset((name, *expand(agent.members))) for name, agent in self.agents.items()}

    @cached_property
    def overlapping(self) -> dict[str, frozenset[str]]:
        """Returns for each resource the others that have a part in common with it, and so cannot be held at once."""
        wholes: dict[str, set[str]] = {name: set() for name in self.resources}
        for name in self.resources:
            for part in self.within(name):
                wholes[part].add(name)
        return {name: frozenset().union(*(wholes[part] for part in self.within(name))) - {name} for name in wholes}

    def within(self, resource: str) -> set[str]:
        """Returns the resource, its parts, their parts, and so on."""
        found, waiting = {resource}, [resource]
        while waiting:
            parts = set(self.clock.groups.expand(self.resources[waiting.pop()].parts)) - found
            found |= parts
            waiting += parts
        return found

    @cached_property
    def gaps(self) -> dict[str, float]:
        """Returns each agent's `gap`, or 0 if it has none."""
        return {name: length_of(self.problem.rules_for(agent).gap or 0) for name, agent in self.agents.items()}

    @cached_property
    def opening_dates(self) -> dict[str, set[dt.date]]:
        """Returns the dates on which each resource opens, without regard to closures."""
        return {name: self.dates_of(self.clock.openings(resource)) for name, resource in self.resources.items()}

    def usable_dates(self, agent: str, resource: str) -> set[dt.date]:
        """Returns the dates on which the resource is open while the agent is available, whatever the agent needs."""
        away = self.clock.away(self.agents[agent], self.resources[resource])
        key = tuple(self.windows[resource]), tuple(away)
        if key not in self._usable_dates:
            self._usable_dates[key] = self.dates_of(part for window in key[0] for part in subtract(window, away))
        return self._usable_dates[key]

    def dates_of(self, intervals: Iterable[Interval]) -> set[dt.date]:
        """Returns the dates on which the intervals begin, and those that they fill. The end of a night is no date."""
        dates = set()
        for start, end in set(intervals):
            first, last = self.clock.datetime(start).date(), self.clock.datetime(end).date()
            dates |= {first + dt.timedelta(days=offset) for offset in range(max((last - first).days, 1))}
        return dates

    def date_of(self, time: float) -> dt.date:
        """Returns the date of a time. A time just before midnight through rounding is on the next date."""
        return self.clock.datetime(time + _SLACK).date()

    def fits(self, want: Wanted, resource: str, start: float, end: float) -> bool:
        """Returns whether a booking has the room, the length and the day that the want takes."""
        has_length = want.length is None or abs(end - start - want.length) <= _SLACK * min(want.length, 1.0)
        is_on_its_day = want.dates is None or self.date_of(start) in want.dates
        return has_length and is_on_its_day and resource in want.resources

    def quota_of(self, want: Wanted, start: float) -> int | None:
        """Returns the number of the quota that a booking with this start counts in, or None if there is none."""
        if want.recurring:
            rhythm = want.rhythm_of.get(self.date_of(start))
            return None if rhythm is None else want.rhythms[rhythm].quota
        index = bisect_right(want.quotas, start + _SLACK, key=lambda quota: quota.start) - 1
        return index if index >= 0 and start + _SLACK < want.quotas[index].end else None

    def are_apart(self, want: Wanted, first: Interval, second: Interval) -> bool:
        """Returns whether two bookings of the want, the earlier one first, keep its `apart`."""
        if want.days_apart:
            return (self.date_of(second[0]) - self.date_of(first[0])).days >= want.days_apart
        return not want.time_apart or second[0] - first[1] >= want.time_apart - _SLACK
