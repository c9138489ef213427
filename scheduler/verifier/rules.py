"""The hard rules of a problem with opening times, checked on the pieces and the problem as stated."""

import datetime as dt
from collections.abc import Iterator
from itertools import pairwise

from scheduler.problem.intervals import Interval, clip, subtract, union
from scheduler.problem.values import length_of
from scheduler.verifier.timeline import Held, Timeline
from scheduler.verifier.verdict import Violation


def broken_rules(timeline: Timeline) -> list[Violation]:
    check = _Check(timeline)
    families = (check.access, check.steps, check.lengths, check.gaps, check.days, check.totals, check.fixed)
    return [violation for family in families for violation in family()]


class _Check:
    def __init__(self, timeline: Timeline) -> None:
        self.timeline, self.clock, self.problem = timeline, timeline.clock, timeline.problem
        self.slack = timeline.tolerance
        self.resources = {resource.name: resource for resource in self.problem.resources}
        self.rules = {
            agent.name: {key: length_of(value) for key, value in self.problem.rules_for(agent).stated().items()}
            for agent in self.problem.agents
        }
        # A booking is all that an agent holds without a break on one layer, however many pieces it is written in.
        self.layers = [
            sorted(
                (
                    Held(agent, resource, seat, *span)
                    for agent in dict.fromkeys(held.agent for held in holders)
                    for span in union(clip((h[3:] for h in holders if h.agent == agent), *window), self.slack)
                    if span[1] - span[0] > self.slack
                ),
                key=lambda booking: booking.start,
            )
            for resource, seat, window, holders in timeline.layers()
        ]
        self.bookings = [booking for layer in self.layers for booking in layer]
        self.settled = [
            (fixed, (self.clock.time_of(fixed.start), self.clock.end_of(fixed.end)))
            for fixed in self.problem.fixed
            if fixed.start is not None and fixed.end is not None
        ]

    def access(self) -> Iterator[Violation]:
        for agent in self.problem.agents:
            bundle = self.timeline.of_agent[agent.name]
            away = {name: self.clock.blocked(agent, self.resources[name]) for name in {h.resource for h in bundle}}
            for held in bundle:
                if lacking := [skill for skill in self.resources[held.resource].requires if skill not in agent.skills]:
                    if held.end - held.start > self.slack:
                        yield self._fault("requires", held, f"without {', '.join(lacking)}, which it requires,")
                    continue
                for start, end in clip(away[held.resource], held.start, held.end):
                    if end - start > self.slack:
                        yield self._fault("unavailable", held._replace(start=start, end=end), "while unavailable,")

    def steps(self) -> Iterator[Violation]:
        for booking in self.bookings:
            if (step := self.rules[booking.agent].get("step")) is None:
                continue
            origin = self._origin(booking, step)
            exempt = [
                time for fixed, span in self.settled if (fixed.agent, fixed.resource) == booking[:2] for time in span
            ]
            off = max(
                min(abs(time - near) for near in (origin + round((time - origin) / step) * step, *exempt))
                for time in (booking.start, booking.end)
            )
            if off > self.slack:
                yield self._fault("step", booking, f"off the step of {self.clock.length_label(step)},", off)

    def _origin(self, booking: Held, step: float) -> float:
        if self.clock.is_plain:
            return 0.0
        openings = self.clock.openings(self.resources[booking.resource])
        opened = next(start for start, end in openings if end > booking.start + self.slack)
        if abs(1 / step - round(1 / step)) > 1e-9:
            return opened
        moment = self.clock.datetime(opened)
        return opened - (60 * moment.minute + moment.second) / 3600

    def lengths(self) -> Iterator[Violation]:
        for booking in self.bookings:
            rules, length = self.rules[booking.agent], booking.end - booking.start
            for key, word, sign in (("min_block", "less", -1), ("max_block", "more", 1)):
                if key in rules and (excess := sign * (length - rules[key])) > self.slack:
                    yield self._fault(key, booking, f"for {word} than {self.clock.length_label(rules[key])},", excess)

    def gaps(self) -> Iterator[Violation]:
        for first, second in (pair for layer in self.layers for pair in pairwise(layer)):
            gap = max(self.rules[booking.agent].get("gap", 0.0) for booking in (first, second))
            free = max(second.start - first.end, 0.0)
            if first.agent != second.agent and gap - free > self.slack:
                label = self.clock.length_label
                place, when = self.timeline.place(second.resource, second.seat), self.clock.label(second.start)
                touching = "before" if first.end - second.start > self.slack else "just as"
                after = f"{label(free)} after" if free > self.slack else touching
                yield Violation(
                    kind="gap",
                    message=f"{second.agent} takes {place} at {when}, {after} {first.agent} leaves it, "
                    f"and the gap must be {label(gap)}.",
                    agent=second.agent,
                    other=first.agent,
                    resource=second.resource,
                    start=self.clock.moment(min(first.end, second.start)),
                    end=self.clock.moment(second.start),
                    amount=gap - free,
                )

    def days(self) -> Iterator[Violation]:
        """Time counts on the calendar day on which it passes, so a night counts partly on each of two."""
        for agent, rules in self.rules.items():
            own = [booking[3:] for booking in self.bookings if booking.agent == agent]
            for key, days in (("max_per_day", 1), ("max_per_week", 7)):
                if key not in rules or not own:
                    continue
                first, last = (self.clock.datetime(time).date() for time in (min(own)[0], max(end for _, end in own)))
                for offset in range((last - first).days + 1):
                    day = first + dt.timedelta(days=offset)
                    span = self.clock.midnight(day), self.clock.midnight(day + dt.timedelta(days=days))
                    time = sum(end - start for start, end in clip(own, *span))
                    if time - rules[key] > self.slack:
                        when = f"{'on' if days == 1 else 'in the seven days from'} {day:%a %Y-%m-%d}"
                        yield self._total(key, agent, time, when, span)
                    if day + dt.timedelta(days=days) > last:
                        break

    def totals(self) -> Iterator[Violation]:
        for agent, rules in self.rules.items():
            time = sum(booking.end - booking.start for booking in self.bookings if booking.agent == agent)
            for key, sign in (("min_total", -1), ("max_total", 1)):
                if key in rules and sign * (time - rules[key]) > self.slack:
                    yield self._total(key, agent, time, "in all", self.clock.horizon)

    def fixed(self) -> Iterator[Violation]:
        """One seat must hold all of a fixed booking that lies in one window. One before the period is history."""
        for fixed, span in self.settled:
            if self.clock.days and span[1] <= self.clock.days[0].start:
                continue
            windows = self.timeline.windows[fixed.resource]
            own = [b for b in self.bookings if b[:2] == (fixed.agent, fixed.resource) and fixed.seat in (None, b.seat)]
            for start, end in sorted(clip(windows, *span) + subtract(span, windows)):
                met = any(b.start <= start + self.slack and b.end >= end - self.slack for b in own)
                if not met and end - start > self.slack:
                    what = f"{fixed.agent} does not have the whole of their fixed booking of {fixed.resource}"
                    yield self.timeline.fault("fixed", what, (start, end), agent=fixed.agent, resource=fixed.resource)

    def _fault(self, kind: str, held: Held, how: str, amount: float | None = None) -> Violation:
        what = f"{held.agent} holds {self.timeline.place(held.resource, held.seat)} {how}"
        fault = self.timeline.fault(kind, what, (held.start, held.end), agent=held.agent, resource=held.resource)
        return fault if amount is None else fault.model_copy(update={"amount": amount})

    def _total(self, key: str, agent: str, time: float, when: str, span: Interval) -> Violation:
        limit, label = self.rules[agent][key], self.clock.length_label
        return Violation(
            kind=key,
            message=f"{agent} holds {label(time) if time else 'nothing'} {when}, and {key} is {label(limit)}.",
            agent=agent,
            start=self.clock.moment(span[0]),
            end=self.clock.moment(span[1]),
            amount=abs(time - limit),
        )
