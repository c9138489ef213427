"""The hard rules of a problem with opening times, checked on the pieces and the problem as stated."""

import datetime as dt
import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np

from scheduler.findings.verdict import Violation
from scheduler.messages import Message, say
from scheduler.problem.intervals import Interval, above, clip, subtract
from scheduler.problem.resolved import days_from
from scheduler.problem.wants import feature_label, lacking
from scheduler.verifier.room_limits import Limits
from scheduler.verifier.timeline import Held, Timeline


def broken_rules(timeline: Timeline, limits: dict[str, Limits]) -> list[Violation]:
    """Returns a violation for each place where the bookings break a hard rule."""
    check = _Check(timeline, limits)
    families = (check.access, check.steps, check.lengths, check.gaps, check.caps, check.fixed)
    return [violation for family in (*families, check.parts, check.members, check.pools) for violation in family()]


class _Check:
    def __init__(self, timeline: Timeline, limits: dict[str, Limits]) -> None:
        self.timeline, self.clock, self.demand = timeline, timeline.clock, timeline.demand
        self.slack = timeline.tolerance
        self.limits = limits
        self.runs = [run for layer in timeline.runs for run in layer]
        self.bookings = [booking for bookings in timeline.bookings.values() for booking in bookings]

    def access(self) -> Iterator[Violation]:
        for name, agent in self.demand.agents.items():
            bundle = self.timeline.of_agent[name]
            rooms = {held.resource: self.demand.resources[held.resource] for held in bundle}
            away = {name: self.clock.away(agent, room) for name, room in rooms.items()}
            suits = {resource for want in self.demand.wants.get(name, ()) for resource in want.resources}
            for held in (held for held in bundle if held.length > self.slack):
                room = rooms[held.resource]
                if skills := [skill for skill in room.requires if skill not in agent.skills]:
                    yield self._fault("requires", "requires", held, skills=skills)
                    continue
                if held.resource not in suits and held.want is None and (needs := lacking(room.has, agent.needs)):
                    labels = [feature_label(need, agent.needs[need]) for need in needs]
                    yield self._fault("needs", "needs", held, needs=labels)
                for start, end in clip(away[held.resource], *held.span):
                    if end - start > self.slack:
                        yield self._fault("unavailable", "unavailable", held._replace(start=start, end=end))

    def steps(self) -> Iterator[Violation]:
        for booking in self.bookings:
            limits = self.limits[booking.agent]
            for step in dict.fromkeys(limits.stated("step", booking.resource)):
                origin = float(limits.house.origins(booking.resource, step, np.array([booking.start]))[0])
                off = max((abs(math.remainder(time - origin, step)) for time in self._chosen(booking)), default=0.0)
                if off > self.slack:
                    yield self._fault("step", "off-step", booking, off, bound=self.clock.how_long(step))

    def _chosen(self, booking: Held) -> list[float]:
        """Returns those of a booking's two ends that must lie on the step.

        An end need not if a fixed entry, the length of a meeting or the past has decided it.
        """
        times = list(booking.span)
        if booking.agent in self.demand.wants:
            want = self.timeline.want_of(booking)
            if self.timeline.is_fixed(booking):
                times = []
            elif want and want.length:
                times = [booking.start]
        else:
            windows = [window for window in self.timeline.windows[booking.resource] if clip([window], *booking.span)]
            fixed = self.timeline.fixed[booking.agent, booking.resource]
            parts = [part for span in fixed for part in clip(windows, *span)]
            # A fixed entry excuses a start only where it starts, and an end only where it ends.
            times = [
                time for side, time in enumerate(times) if all(abs(time - part[side]) > self.slack for part in parts)
            ]
        return [time for time in times if not self.timeline.is_past(time)]

    def lengths(self) -> Iterator[Violation]:
        """Yields the bookings that are too short or too long. For `max_block`, bookings that touch count as one."""
        for booking in self.bookings:
            shortest, _ = self.limits[booking.agent].lengths(booking.resource)
            if (excess := shortest - booking.length) > self.slack:
                yield self._fault("min_block", "too-short", booking, excess, bound=self.clock.how_long(shortest))
        for run in self.runs:
            _, longest = self.limits[run.agent].lengths(run.resource)
            if (excess := run.length - longest) > self.slack:
                yield self._fault("max_block", "too-long", run, excess, bound=self.clock.how_long(longest))

    def gaps(self) -> Iterator[Violation]:
        on_one_seat = [pair for layer in self.timeline.runs for pair in pairwise(layer)]
        across = [pair for pair in self._in_overlapping_rooms() if pair[1].start - pair[0].end > -self.slack]
        for first, second in [*on_one_seat, *across]:
            gap, free = self.timeline.gap(first, second), max(second.start - first.end, 0.0)
            if gap - free > self.slack and not self.timeline.is_past(second.start):
                yield Violation(
                    kind="gap",
                    message=self._gap_words(first, second, gap),
                    agent=second.agent,
                    other=first.agent,
                    resource=second.resource,
                    start=self.clock.moment(min(first.end, second.start)),
                    end=self.clock.moment(second.start),
                    amount=gap - free,
                )

    def _gap_words(self, first: Held, second: Held, gap: float) -> Message:
        free = second.start - first.end
        if free > self.slack:
            code = "bookings.gap-after"
        elif free < -self.slack:
            code = "bookings.gap-before"
        else:
            code = "bookings.gap-none"
        after = say(
            code,
            free=self.clock.how_long(max(free, 0.0)),
            other=first.agent,
            left=say("bookings.same-room") if first.resource == second.resource else first.resource,
        )
        place, start = self.timeline.place(second.resource, second.seat), self.clock.when(second.start)
        return say(
            "bookings.gap", agent=second.agent, place=place, start=start, after=after, bound=self.clock.how_long(gap)
        )

    def _in_overlapping_rooms(self) -> Iterator[tuple[Held, Held]]:
        divided = [run for run in self.runs if self.demand.overlapping[run.resource]]
        for first, second in _close_pairs(divided, self.timeline.longest_gap + self.slack):
            if second.resource in self.demand.overlapping[first.resource]:
                yield first, second

    def parts(self) -> Iterator[Violation]:
        for first, second in self._in_overlapping_rooms():
            if min(first.end, second.end) - second.start > self.slack:
                yield self._clash("parts", first, second, first_room=first.resource)

    def members(self) -> Iterator[Violation]:
        attended = defaultdict(list)
        for booking in self.bookings:
            for member in self.timeline.members(booking):
                attended[member].append(booking)
        clashes = defaultdict(list)
        for member, bookings in sorted(attended.items()):
            for first, second in _close_pairs(bookings, -self.slack):
                if first.agent != second.agent:
                    clashes[first, second].append(member)
        for (first, second), members in clashes.items():
            yield self._clash("members", first, second, members=members)

    def pools(self) -> Iterator[Violation]:
        """Yields each stretch of time in which the bookings under way use more of a pool than it has."""
        timeline = self.timeline
        for pool, size in timeline.problem.pools.items():
            loads = [(*one.span, count, one.agent) for one in self.bookings if (count := timeline.uses(one, pool))]
            for start, end, users in above(loads, size):
                if end - start > self.slack:
                    used = sum(count for low, high, count, _ in loads if low <= start and high >= end)
                    args: dict[str, Any] = {"pool": pool, "size": size, "used": used, "users": users}
                    yield timeline.violation("pools", "wants.pool-overused", (start, end), **args)

    def _clash(self, kind: str, first: Held, second: Held, **args: Any) -> Violation:
        when = (second.start, min(first.end, second.end))
        return self.timeline.violation(
            kind, f"bookings.{kind}", when, agent=first.agent, other=second.agent, resource=second.resource, **args
        )

    def caps(self) -> Iterator[Violation]:
        """Yields each limit on an agent's time that is broken. A resource's limits apply to each agent's time in it."""
        for agent, limits in self.limits.items():
            bookings = self.timeline.bookings[agent]
            yield from self._caps(agent, limits.own, [booking.span for booking in bookings], None)
            for resource in dict.fromkeys(booking.resource for booking in bookings):
                spans = [booking.span for booking in bookings if booking.resource == resource]
                yield from self._caps(agent, limits.house.rules[resource], spans, resource)

    def _caps(
        self, agent: str, rules: dict[str, float], spans: list[Interval], resource: str | None
    ) -> Iterator[Violation]:
        for key, name, day, window in self._windows(rules, spans):
            inside = clip(spans, *window)
            time = sum(end - start for start, end in inside)
            is_avoidable = key == "min_total" or any(end > self.timeline.since + self.slack for _, end in inside)
            if is_avoidable and (rules[key] - time if key == "min_total" else time - rules[key]) > self.slack:
                if key == "min_total":
                    code = "bookings.minimum"
                else:
                    code = "bookings.cap-of-room" if resource else "bookings.cap"
                message = say(
                    code,
                    agent=agent,
                    held=self.clock.how_long(time) if time else say("bookings.nothing"),
                    resource=resource,
                    when=say(f"bookings.{name}", day=day),
                    key=key,
                    bound=self.clock.how_long(rules[key]),
                )
                yield Violation(
                    kind=key,
                    message=message,
                    agent=agent,
                    resource=resource,
                    start=self.clock.moment(window[0]),
                    end=self.clock.moment(window[1]),
                    amount=abs(time - rules[key]),
                )

    def _windows(
        self, rules: dict[str, float], spans: list[Interval]
    ) -> Iterator[tuple[str, str, dt.date | None, Interval]]:
        """Yields each limit's key, the name of the phrase for its window, the window's first day, and the window.

        Time counts on the calendar day on which it passes, so a night counts partly on each of two.
        """
        for key, days, name in (("max_per_day", 1, "on-day"), ("max_per_week", 7, "in-seven-days")):
            if key not in rules or not spans:
                continue
            first, last = (self.clock.datetime(time).date() for time in (min(spans)[0], max(end for _, end in spans)))
            for day in days_from(first, last):
                yield key, name, day, (self.clock.midnight(day), self.clock.midnight(day + dt.timedelta(days=days)))
                if day + dt.timedelta(days=days) > last:
                    break
        yield from ((key, "in-all", None, self.clock.horizon) for key in ("min_total", "max_total") if key in rules)

    def fixed(self) -> Iterator[Violation]:
        """Yields each fixed booking that is not held. Those before the period are history, and are not checked.

        One seat must hold all of the booking that lies in one opening window.
        """
        runs = defaultdict(list)
        for run in self.runs:
            runs[run.agent, run.resource].append(run)
        for fixed in self.demand.fixed:
            if self.clock.days and fixed.end <= self.clock.days[0].start:
                continue
            windows, span = self.demand.windows[fixed.resource], (fixed.start, fixed.end)
            own = [run for run in runs[fixed.agent, fixed.resource] if fixed.seat in (None, run.seat)]
            for start, end in clip(
                sorted(clip(windows, *span) + subtract(span, windows)), self.timeline.since, math.inf
            ):
                met = any(run.start <= start + self.slack and run.end >= end - self.slack for run in own)
                if not met and end - start > self.slack:
                    yield self.timeline.violation(
                        "fixed", "bookings.fixed", (start, end), agent=fixed.agent, resource=fixed.resource
                    )

    def _fault(self, kind: str, name: str, held: Held, amount: float | None = None, **args: Any) -> Violation:
        """Returns a violation about one booking. `name` is its sentence in messages/en/bookings.ftl."""
        fault = self.timeline.held_violation(kind, f"bookings.{name}", held, **args)
        return fault if amount is None else fault.model_copy(update={"amount": amount})


def _close_pairs(bookings: list[Held], reach: float) -> Iterator[tuple[Held, Held]]:
    """Yields each pair of bookings in which the later starts less than `reach` after the earlier ends."""
    earlier: list[Held] = []
    for booking in sorted(bookings, key=lambda booking: booking.span):
        earlier = [other for other in earlier if other.end + reach > booking.start]
        yield from ((other, booking) for other in earlier)
        earlier.append(booking)
