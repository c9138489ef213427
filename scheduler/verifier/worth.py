"""What any stretch of time is worth to one agent, for many stretches at once."""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from scheduler.problem.demand import Demand
from scheduler.problem.intervals import Interval, union
from scheduler.problem.schema import Preference
from scheduler.verifier.valuation import Floats, integrals, visible

_UNSAID = Preference(value=1)


class _Profile(NamedTuple):
    """The running integral of the flat parts at their `knots`, and the other parts as `visible` gives them."""

    knots: Floats
    totals: Floats
    shaped: list[tuple[Preference, Interval, Interval]]


class TimeValues:
    """What time is worth to one agent. `own` are the preferences of one of its wants, which paint over the agent's."""

    def __init__(self, demand: Demand, agent: str, own: Sequence[Preference] = ()) -> None:
        self._demand, self._clock = demand, demand.clock
        self._agent = demand.agents[agent]
        self._preferences = (_UNSAID, *self._agent.preferences, *own) if self._agent.wants else self._agent.preferences
        self._profiles: dict[Hashable, _Profile] = {}
        self._signatures: dict[str, Hashable] = {}
        self._of_resource: dict[str, _Profile] = {}

    def signature(self, resource: str) -> Hashable:
        """Returns a key that is equal for two resources that are worth the same at every moment."""
        if resource not in self._signatures:
            applies = tuple(self._clock.groups.covers(one.resource, resource) for one in self._preferences)
            usable = tuple(self._demand.usable(self._agent.name, resource))
            self._signatures[resource] = applies, self._demand.resources[resource].open, usable
        return self._signatures[resource]

    def between(self, resource: str, starts: Floats, ends: Floats) -> Floats:
        """Returns what the resource is worth to the agent from each start to its end."""
        knots, totals, shaped = self._profile(resource)
        values = np.interp(ends, knots, totals) - np.interp(starts, knots, totals)
        for preference, span, part in shaped:
            inside = np.flatnonzero((starts < part[1]) & (ends > part[0]))
            if len(inside):
                points = np.clip(np.append(starts[inside], ends[inside]), *part)
                upto, _ = integrals(self._clock, preference, span, part, points)
                values[inside] += upto[len(inside) :] - upto[: len(inside)]
        return values

    def liked(self, resource: str, free: list[Interval], cells: int = 24) -> list[Interval]:
        """Returns the intervals in which the density is above 0.

        The answer is reliable only within `free`. A density that is not flat is sampled in `cells` cells per interval.
        """
        knots, _, shaped = self._profile(resource)
        cuts = [knots, *(np.linspace(*interval, cells + 1) for interval in (free if shaped else ()))]
        points = np.unique(np.concatenate([*cuts, np.ravel(free)]))
        is_liked = self.between(resource, points[:-1], points[1:]) > 0
        return union(zip(points[:-1][is_liked].tolist(), points[1:][is_liked].tolist(), strict=True))

    def _profile(self, resource: str) -> _Profile:
        if resource not in self._of_resource:
            key = self.signature(resource)
            if key not in self._profiles:
                self._profiles[key] = self._paint(resource)
            self._of_resource[resource] = self._profiles[key]
        return self._of_resource[resource]

    def _paint(self, resource: str) -> _Profile:
        parts = list(visible(self._clock, self._agent, self._demand.resources[resource], self._preferences))
        flat = sorted((*part, preference.value) for preference, _, part in parts if preference.value is not None)
        knots, totals = [self._clock.horizon[0]], [0.0]
        for start, end, value in flat:
            knots += [start, end]
            totals += [totals[-1], totals[-1] + value * (end - start)]
        return _Profile(np.array(knots), np.array(totals), [part for part in parts if part[0].value is None])
