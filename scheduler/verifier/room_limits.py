"""The limits on one agent's own bookings: its rules, those of each resource, and the policies that must hold."""

import datetime as dt
import math
from bisect import bisect_right
from collections.abc import Hashable, Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scheduler.messages import say
from scheduler.problem.intervals import Interval
from scheduler.problem.resolved import days_from
from scheduler.problem.room_policies import count_windows
from scheduler.problem.schema import Problem, Rules
from scheduler.problem.values import length_of

Floats = NDArray[np.float64]

_DAY = dt.timedelta(days=1)


class Cap(NamedTuple):
    """An upper limit on the time held within `spans`, or on the number of bookings that start there.

    It applies to `resources`, or to all resources if that is None.
    """

    name: str
    most: float
    spans: tuple[Interval, ...]
    resources: frozenset[str] | None = None
    counts_bookings: bool = False

    @property
    def start(self) -> float:
        return self.spans[0][0]

    @property
    def end(self) -> float:
        return self.spans[-1][1]

    def use(self, resource: str, start: float, end: float) -> float:
        """Returns how much of the cap a booking takes: its time within the spans, or 1 if bookings are counted."""
        if self.resources is not None and resource not in self.resources:
            return 0.0
        if self.counts_bookings:
            return float(any(low <= start + 1e-7 < high for low, high in self.spans))
        time = 0.0
        for low, high in self.spans:
            if low < end and start < high:
                time += min(end, high) - max(start, low)
        return time


class RestLimit(NamedTuple):
    name: str
    time: float
    resources: frozenset[str] | None

    def binds(self, resource: str) -> bool:
        return self.resources is None or resource in self.resources


def lengths_of(rules: Rules) -> dict[str, float]:
    return {key: length_of(value) for key, value in rules.stated().items()}


class House:
    """The limits that are the same for all agents: each resource's rules, and where its steps count from."""

    def __init__(self, problem: Problem, tolerance: float) -> None:
        self.problem, self.clock, self.demand = problem, problem.clock, problem.demand
        self.tolerance = tolerance
        self.rules = {resource.name: lengths_of(resource.rules) for resource in problem.resources}
        self.openings = {resource.name: tuple(self.clock.openings(resource)) for resource in problem.resources}
        self.closings = {name: [end for _, end in windows] for name, windows in self.demand.windows.items()}
        self._origins: dict[str, tuple[Floats, Floats, Floats]] = {}

    def origins(self, resource: str, step: float, times: Floats) -> Floats:
        """Returns for each time the moment from which its steps are counted.

        That is 0 with plain numbers. With clock times it is a full hour if the step divides an hour, and otherwise the
        opening time.
        """
        if self.clock.is_plain:
            return np.zeros(len(times))
        if resource not in self._origins:
            opened, closed = np.array(self.openings[resource]).T
            moments = [self.clock.datetime(time) for time in opened]
            hours = opened - [(60 * moment.minute + moment.second) / 3600 for moment in moments]
            self._origins[resource] = (opened, hours, closed)
        opened, hours, closed = self._origins[resource]
        opening = np.minimum(np.searchsorted(closed, times + self.tolerance), len(closed) - 1)
        return (hours if abs(1 / step - round(1 / step)) <= 1e-9 else opened)[opening]

    @cached_property
    def runs_of_days(self) -> dict[str, list[Interval]]:
        """Returns the windows in which `max_per_day`, `max_per_week` and `max_total` count, by key."""
        runs = {"max_total": [(-math.inf, math.inf)]}
        if not self.clock.is_plain:
            first, last = (self.clock.datetime(time).date() for time in self.clock.horizon)
            midnights = [self.clock.midnight(day) for day in days_from(first, last + _DAY)]
            for key, days in (("max_per_day", 1), ("max_per_week", min(7, len(midnights) - 1))):
                runs[key] = list(zip(midnights, midnights[days:], strict=False))
        return runs


class Limits:
    """The hard limits on one agent's own bookings."""

    def __init__(self, house: House, agent: str) -> None:
        self.house, self.tolerance = house, house.tolerance
        self.own = lengths_of(house.problem.rules_for(house.demand.agents[agent]))
        self._policies = [policy for policy in house.problem.rulebook.of(agent) if policy.is_hard]
        self.rests = [RestLimit(p.sentence, p.rest, p.subject.resources) for p in self._policies if p.kind == "after"]
        self._near: dict[tuple[int, int], list[Cap]] = {}
        self._uses: dict[Hashable, list[tuple[Cap, float]]] = {}

    def stated(self, key: str, resource: str) -> list[float]:
        """Returns the agent's value and the resource's value for a rule, where they have one. Both bind."""
        return [rules[key] for rules in (self.own, self.house.rules[resource]) if key in rules]

    def lengths(self, resource: str) -> Interval:
        """Returns the shortest and the longest booking that the agent may have in the resource."""
        shortest = max(self.stated("min_block", resource), default=0.0)
        return shortest, min(self.stated("max_block", resource), default=math.inf)

    def longest_run(self, resource: str) -> float | None:
        """Returns how long touching bookings may be together in the resource.

        It is None if there is no limit, or if the resource has several seats, since a change of seat would end the run.
        """
        return self._longest_runs.get(resource)

    @cached_property
    def _longest_runs(self) -> dict[str, float]:
        single = [name for name, resource in self.house.demand.resources.items() if resource.capacity == 1]
        return {name: min(stated) for name in single if (stated := self.stated("max_block", name))}

    def closes_within(self, resource: str, start: float, end: float) -> bool:
        closings = self.house.closings[resource]
        index = bisect_right(closings, start + self.tolerance)
        return index < len(closings) and closings[index] < end - self.tolerance

    @cached_property
    def caps(self) -> list[Cap]:
        return list(self._caps())

    def _caps(self) -> Iterator[Cap]:
        for key, spans in self.house.runs_of_days.items():
            limit = say("wants.limit", limit=key)
            if key in self.own:
                yield from (Cap(limit, self.own[key], (span,)) for span in spans)
            for name, rules in self.house.rules.items():
                if key in rules:
                    in_room = say("wants.limit-of-room", limit=limit, resource=name)
                    yield from (Cap(in_room, rules[key], (span,), frozenset([name])) for span in spans)
        for policy in self._policies:
            if policy.kind == "count" and policy.most is not None:
                counts = policy.subject.unit == "bookings"
                for window in count_windows(self.house.demand, policy):
                    yield Cap(policy.sentence, policy.most, tuple(window.spans), policy.subject.resources, counts)

    def caps_near(self, start: float, end: float) -> list[Cap]:
        """Returns every cap that reaches into this time, and perhaps a few more."""
        key = low, high = math.floor(start / 24), math.ceil(end / 24)
        if key not in self._near:
            self._near[key] = [cap for cap in self.caps if cap.start < high * 24 and cap.end > low * 24]
        return self._near[key]

    def uses(self, resource: str, start: float, end: float) -> list[tuple[Cap, float]]:
        """Returns each cap that a booking counts against, with how much of it the booking takes."""
        key = (resource in self.singled_out and resource, start, end)
        if key not in self._uses:
            amounts = ((cap, cap.use(resource, start, end)) for cap in self.caps_near(start, end))
            self._uses[key] = [(cap, amount) for cap, amount in amounts if amount]
        return self._uses[key]

    @cached_property
    def counts_bookings(self) -> bool:
        """Says whether two touching bookings could break a limit that one booking of their whole length keeps."""
        return bool(self.rests) or any(cap.counts_bookings for cap in self.caps)

    @cached_property
    def singled_out(self) -> frozenset[str]:
        """Returns the resources that some cap or rest treats unlike the others."""
        scopes = [*(cap.resources for cap in self.caps), *(rest.resources for rest in self.rests)]
        return frozenset().union(*(scope for scope in scopes if scope is not None))

    def signature(self, resource: str) -> Hashable:
        """Returns a key that is equal for two resources whose bookings may start and end at the same times."""
        return tuple(self.stated("step", resource)), self.lengths(resource), self.house.openings[resource]
