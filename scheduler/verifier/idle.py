"""Time that stands empty although agents without wants could book it and would like to."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from scheduler.findings.verdict import FAIRNESS_TOLERANCE, Verdict
from scheduler.messages import say
from scheduler.problem.intervals import Interval, clip, subtract
from scheduler.schedule import Piece
from scheduler.verifier.fairness import make_verdict
from scheduler.verifier.room_limits import Limits
from scheduler.verifier.timeline import Held, Timeline
from scheduler.verifier.valuation import valuations
from scheduler.verifier.worth import TimeValues

_LEAST_PART = 0.01  # of a window; less is a remnant that nobody misses


def idle_time(timeline: Timeline, limits: dict[str, Limits], verdict: Verdict) -> tuple[float, str]:
    """Returns the time that stands empty for the sake of fairness, and a sentence on it for the headline.

    It returns 0 and no sentence unless handing that time out would make the schedule less fair.
    """
    goal, clock = verdict.goal, timeline.clock
    added = [] if goal.fairness == "none" else Filling(timeline, limits, goal.contiguous).added
    if not added:
        return 0.0, ""
    pieces = [
        Piece(agent=b.agent, resource=b.resource, seat=b.seat, start=clock.moment(b.start), end=clock.moment(b.end))
        for b in [*timeline.held, *added]
    ]
    matrix, everything = valuations(Timeline(timeline.problem, pieces))
    filled = make_verdict(clock, goal, matrix, everything, [agent.time for agent in verdict.agents], [])
    if _unfairness(filled) <= _unfairness(verdict) + FAIRNESS_TOLERANCE:
        return 0.0, ""
    idle = sum(booking.length for booking in added)
    example = "{total: 0.2}" if clock.is_plain else "{length: 2h, times: 1}"
    return idle, say("shares.idle", time=clock.how_long(idle), example=example)


def _unfairness(verdict: Verdict) -> float:
    return max((v.amount or 0.0 for v in verdict.violations if v.kind == verdict.goal.fairness), default=0.0)


class Filling:
    """Hands out free time within the rules, first to whoever holds least. It may stop short of the most that fits."""

    def __init__(self, timeline: Timeline, limits: dict[str, Limits], contiguous: bool) -> None:
        self._timeline, self._limits, self._contiguous = timeline, limits, contiguous
        self._demand, self._slack = timeline.demand, timeline.tolerance
        self._own = {agent: list(bookings) for agent, bookings in timeline.bookings.items()}
        self._time = {agent: sum(booking.length for booking in own) for agent, own in self._own.items()}
        self._worth = {agent: TimeValues(self._demand, agent) for agent in self._own}
        self._held = list(timeline.held)
        self.added: list[Held] = []
        for resource, seat, window, holders in timeline.layers():
            least = _LEAST_PART * (window[1] - window[0])
            free = clip(subtract(window, [held.span for held in holders]), timeline.since, math.inf)
            for interval in (interval for interval in free if interval[1] - interval[0] > least):
                self._fill(Held("", resource, seat, *interval), window, least)

    def _fill(self, free: Held, window: Interval, least: float) -> None:
        reach = self._timeline.longest_gap
        near = [held for held in self._held if held.start < window[1] + reach and held.end > window[0] - reach]
        for agent in sorted(self._own, key=lambda agent: self._time[agent] / self._demand.agents[agent].weight):
            for place in self._places(free._replace(agent=agent), near):
                booking = self._longest(place, window)
                if booking is not None and booking.length > least:
                    for found in (self.added, self._held, self._own[agent], near):
                        found.append(booking)
                    self._time[agent] += booking.length
                    break

    def _places(self, free: Held, near: list[Held]) -> Iterator[Held]:
        """Yields the parts of some free time that the agent likes, and that no other booking keeps it from."""
        timeline, overlapping = self._timeline, self._demand.overlapping[free.resource]
        rest = max((rest.time for rest in self._limits[free.agent].rests), default=0.0)
        barred = [(own.start - rest, own.end + rest) for own in self._own[free.agent]]
        for held in near:
            if (held.resource, held.seat) == (free.resource, free.seat) or held.resource in overlapping:
                gap = timeline.gap(held, free)
                barred.append((held.start - gap, held.end + gap))
            elif timeline.members(held) & timeline.members(free):
                barred.append(held.span)
        if left := [part for part in subtract(free.span, barred) if part[1] - part[0] > self._slack]:
            liked = self._worth[free.agent].liked(free.resource, left)
            for start, end in (part for interval in left for part in clip(liked, *interval)):
                yield free._replace(start=start, end=end)

    def _longest(self, place: Held, window: Interval) -> Held | None:
        """Returns the longest booking within `place` that the agent's rules allow, or None."""
        limits, slack, own = self._limits[place.agent], self._slack, self._own[place.agent]
        here = [b for b in own if b[:3] == place[:3] and b.start < window[1] and b.end > window[0]]
        follows = any(abs(b.end - place.start) <= slack for b in here)
        precedes = any(abs(b.start - place.end) <= slack for b in here)
        if self._contiguous and here and not (follows or precedes):
            return None
        joined = sum(booking.length for booking in here) if follows or precedes else 0.0
        shortest, longest = limits.lengths(place.resource)
        length = longest - joined
        for cap in limits.caps_near(*place.span):
            if clip(cap.spans, *place.span) and (cap.resources is None or place.resource in cap.resources):
                left = cap.most - sum(cap.use(booking.resource, *booking.span) for booking in own)
                length = min(length, (math.inf if left >= 1 else 0.0) if cap.counts_bookings else left)
        start, end = place.span
        if precedes and not follows:
            start = self._on_step(place, max(start, end - length), math.ceil)
        else:
            start = self._on_step(place, start, math.ceil)
        end = self._on_step(place, min(end, start + length), math.floor)
        touches = (follows and start - place.start <= slack) or (precedes and place.end - end <= slack)
        is_allowed = touches or (end - start >= shortest - slack and not (self._contiguous and here))
        is_on_steps = all(abs(self._on_step(place, time, math.ceil) - time) <= slack for time in (start, end))
        return place._replace(start=start, end=end) if is_allowed and is_on_steps and end > start else None

    def _on_step(self, place: Held, time: float, rounded: Callable[[float], int]) -> float:
        limits = self._limits[place.agent]
        for step in sorted(limits.stated("step", place.resource)):
            origin = float(limits.house.origins(place.resource, step, np.array([place.start]))[0])
            time = origin + step * rounded(round((time - origin) / step, 7))
        return time
