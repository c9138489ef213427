"""Pieces laid on the time axis, and the faults that show there: clashes, split layers and holes."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

from scheduler.errors import InputError, KeyPath
from scheduler.findings.room_facts import Skipped
from scheduler.findings.verdict import Violation
from scheduler.messages import Argument, Message, say
from scheduler.problem.checks import check_known
from scheduler.problem.clock import Clock
from scheduler.problem.demand import Wanted
from scheduler.problem.intervals import Interval, clip, subtract, union
from scheduler.problem.schema import Problem
from scheduler.problem.values import length_of
from scheduler.schedule import Piece


class Held(NamedTuple):
    """A piece, with its times as numbers."""

    agent: str
    resource: str
    seat: int
    start: float
    end: float
    want: str | None = None

    @property
    def span(self) -> Interval:
        return self.start, self.end

    @property
    def length(self) -> float:
        return self.end - self.start


def read_time(clock: Clock, moment: float | str, path: KeyPath) -> float:
    """Returns a moment from a schedule as a number. It raises InputError at `path` if the moment does not fit."""
    if isinstance(moment, str) == clock.is_plain:
        kind = "plain numbers" if clock.is_plain else "dates and times"
        raise InputError(f"{moment!r} does not fit: this problem's times are {kind}.", path=path)
    try:
        return clock.time_of(moment)
    except (ValueError, OverflowError):
        raise InputError(f'"{moment}" is not a date and time such as 2027-03-22T09:00.', path=path) from None


class Timeline:
    """A schedule's pieces with their times as numbers, by agent and by seat.

    `since` is the moment of a re-plan. All that lies before it is the past.
    """

    def __init__(self, problem: Problem, pieces: Sequence[Piece], since: float = -math.inf) -> None:
        self.problem, self.clock, self.demand = problem, problem.clock, problem.demand
        self.since = since
        self.capacity = {resource.name: resource.capacity for resource in problem.resources}
        self.windows = self.demand.windows
        self.of_agent: dict[str, list[Held]] = {agent.name: [] for agent in problem.agents}
        self.of_seat: dict[tuple[str, int], list[Held]] = {}
        self.held = sorted((self._read(piece, ("pieces", p)) for p, piece in enumerate(pieces)), key=lambda h: h.span)
        for held in self.held:
            self.of_agent[held.agent].append(held)
            self.of_seat.setdefault((held.resource, held.seat), []).append(held)
        first, last = self.clock.horizon
        # Times closer than this are one moment: it covers the rounding of a time written to a file.
        self.tolerance = 1e-9 * min(1.0, last - first) + 8 * math.ulp(max(abs(first), abs(last)))
        self.fixed: dict[tuple[str, str], list[Interval]] = defaultdict(list)
        for fixed in self.demand.fixed:
            self.fixed[fixed.agent, fixed.resource].append((fixed.start, fixed.end))
        self._gaps = self.demand.gaps
        self._resets = {resource.name: length_of(resource.rules.gap or 0) for resource in problem.resources}
        self.longest_gap = max(*self._gaps.values(), *self._resets.values())

    def _read(self, piece: Piece, path: KeyPath) -> Held:
        check_known(piece.agent, self.of_agent, "an agent of this problem", (*path, "agent"))
        check_known(piece.resource, self.capacity, "a resource of this problem", (*path, "resource"))
        start, end = (read_time(self.clock, getattr(piece, key), (*path, key)) for key in ("start", "end"))
        if end < start:
            raise InputError(f"the end, {piece.end}, is before the start, {piece.start}.", path=(*path, "end"))
        want = piece.want if piece.agent in self.demand.wants else None
        return Held(piece.agent, piece.resource, piece.seat, start, end, want)

    @cached_property
    def runs(self) -> list[list[Held]]:
        """Returns each layer's runs in order. A run is all that one agent holds without a break, in any pieces."""
        return [
            sorted(
                (
                    Held(agent, resource, seat, *span)
                    for agent in dict.fromkeys(held.agent for held in holders)
                    for span in self._joined(clip((h.span for h in holders if h.agent == agent), *window))
                ),
                key=lambda run: run.start,
            )
            for resource, seat, window, holders in self.layers()
        ]

    @cached_property
    def bookings(self) -> dict[str, list[Held]]:
        """Returns each agent's bookings in order. No booking spans two opening windows.

        For an agent with wants, each piece is a booking. For any other, each run is.
        """
        found: dict[str, list[Held]] = {agent: [] for agent in self.of_agent}
        for run in (run for layer in self.runs for run in layer if run.agent not in self.demand.wants):
            found[run.agent].append(run)
        for held in (held for held in self.held if held.agent in self.demand.wants):
            parts = self._real(clip(self.windows[held.resource], *held.span))
            spans = parts if len(parts) > 1 else self._real([held.span])
            found[held.agent] += [held._replace(start=start, end=end) for start, end in spans]
        return {agent: sorted(bookings, key=lambda booking: booking.span) for agent, bookings in found.items()}

    def bundle(self, agent: str) -> dict[str, list[Interval]]:
        """Returns the intervals that the agent holds in each resource."""
        spans = defaultdict(list)
        for held in self.of_agent[agent]:
            spans[held.resource].append(held.span)
        return {resource: joined for resource, some in spans.items() if (joined := self._joined(some))}

    def is_fixed(self, booking: Held) -> bool:
        return not self._real(subtract(booking.span, self.fixed.get((booking.agent, booking.resource), ())))

    def want_of(self, booking: Held) -> Wanted | None:
        return next((want for want in self.demand.wants.get(booking.agent, ()) if want.name == booking.want), None)

    def members(self, booking: Held) -> frozenset[str]:
        want = self.want_of(booking)
        return self.demand.members[booking.agent] if want is None else want.members

    def uses(self, booking: Held, pool: str) -> int:
        """Returns how many of the pool a booking takes."""
        want = self.want_of(booking)
        return 0 if want is None else want.uses.get(pool, 0)

    def gap(self, first: Held, second: Held) -> float:
        """Returns the free time that must lie between two bookings that follow each other in one room."""
        gaps = [gap for held in (first, second) for gap in (self._gaps[held.agent], self._resets[held.resource])]
        return 0.0 if first.agent == second.agent else max(gaps)

    def is_past(self, time: float) -> bool:
        return time < self.since - self.tolerance

    def has_passed(self, fault: Violation) -> bool:
        """Says whether a fault lies wholly in the past.

        It is false for `gap` and `contiguous`, whose own checks go by the start of the later booking.
        """
        if self.since == -math.inf or fault.end is None or fault.kind in ("gap", "contiguous"):
            return False
        return self.clock.time_of(fault.end) <= self.since + self.tolerance

    def skipped(self, agent: str, want: Wanted | None, resource: str, span: Interval) -> Skipped:
        """Returns a date that a series leaves out, with the reason. With no `want`, it is a weekly fixed booking."""
        return Skipped(
            agent=agent,
            want=want and want.name,
            resource=resource,
            day=self.clock.datetime(span[0]).date(),
            start=self.clock.moment(span[0]),
            end=self.clock.moment(span[1]),
            reason=self._why_skipped(agent, want, resource, span),
        )

    def _why_skipped(self, agent: str, want: Wanted | None, resource: str, span: Interval) -> Message:
        demand = self.demand
        if not any(start <= span[0] + 1e-6 and span[1] <= end + 1e-6 for start, end in self.windows[resource]):
            return say("wants.skipped-closed", resource=resource)
        if not demand.is_usable(agent, resource, span):
            return say("wants.skipped-away", agent=agent)
        if want is None:
            near = [one for one in demand.fixed if one.agent != agent and one.start < span[1] + self.longest_gap]
            near = [one for one in near if one.end > span[0] - self.longest_gap]
            rooms = {resource, *demand.overlapping[resource]}
            return say("wants.skipped-taken", holders=sorted({one.agent for one in near if one.resource in rooms}))
        first = next(one for one in demand.interruptions_of(want, resource) if one.overlaps(span))
        return say(
            "wants.skipped-pool" if first.pool else "wants.skipped-taken", holders=first.holders, pool=first.pool
        )

    def place(self, resource: str, seat: int) -> str:
        return resource if self.capacity[resource] == 1 == seat else say("bookings.seat", resource=resource, seat=seat)

    def violation(self, kind: str, code: str, when: Interval, hard: bool = True, **args: Argument) -> Violation:
        """Returns a violation over a span of time. Its message gets the `args`, and that span as `times`.

        The arguments `agent`, `other` and `resource` also become the violation's own fields.
        """
        (start, end), clock = when, self.clock
        times = say("bookings.times", start=clock.when(start), end=clock.when(end), length=clock.how_long(end - start))
        who = {key: args.get(key) for key in ("agent", "other", "resource")}
        span = {"start": clock.moment(start), "end": clock.moment(end), "amount": end - start}
        message = say(code, times=times, **args)
        return Violation.model_validate({"kind": kind, "hard": hard, "message": message, **span, **who})

    def held_violation(self, kind: str, code: str, held: Held, /, **args: Any) -> Violation:
        """Returns a violation about one booking. Its message also gets the `agent` and the `place`."""
        place = self.place(held.resource, held.seat)
        return self.violation(kind, code, held.span, agent=held.agent, resource=held.resource, place=place, **args)

    def clashes(self) -> Iterator[Violation]:
        """Yields each piece that lies outside opening times, shares its seat, or puts its agent in two places."""
        for held in self.held:
            exists = 1 <= held.seat <= self.capacity[held.resource]
            for when in self._real(subtract((held.start, held.end), self.windows[held.resource] if exists else [])):
                code = "bookings.closed" if exists else "bookings.no-such-seat"
                yield self.held_violation("closed", code, held._replace(start=when[0], end=when[1]))
        for holders in self.of_seat.values():
            for first, second, when in self._overlaps(holders):
                shared = first._replace(start=when[0], end=when[1])
                yield self.held_violation("double-booked", "bookings.double-booked", shared, other=second.agent)
        for bundle in self.of_agent.values():
            for first, second, when in self._overlaps(bundle):
                if first[1:3] != second[1:3]:
                    shared, place = first._replace(start=when[0], end=when[1]), self.place(*second[1:3])
                    yield self.held_violation("two-places", "bookings.two-places", shared, second=place)

    def splits(self) -> Iterator[Violation]:
        """Yields a violation of contiguity for each agent without wants that holds a layer in several parts."""
        for resource, seat, window, holders in self.layers():
            for agent in dict.fromkeys(held.agent for held in holders if held.agent not in self.demand.wants):
                parts = self._joined(clip([held.span for held in holders if held.agent == agent], *window))
                if len(parts) > 1 and not self.is_past(parts[-1][0]):
                    when = next((a[1], b[0]) for a, b in pairwise(parts) if not self.is_past(b[0]))
                    yield self.held_violation(
                        "contiguous", "bookings.split", Held(agent, resource, seat, *when), hard=False, count=len(parts)
                    )

    def holes(self) -> Iterator[Violation]:
        """Yields the open time that nobody holds. A resource is not empty while one that overlaps it is held."""
        overlapping = self.demand.overlapping
        taken = {name: [h.span for h in self.held if h.resource in others] for name, others in overlapping.items()}
        for resource, seat, window, holders in self.layers():
            for when in self._real(subtract(window, [*taken[resource], *(held.span for held in holders)])):
                place = self.place(resource, seat)
                yield self.violation("complete", "bookings.empty", when, hard=False, resource=resource, place=place)

    def layers(self) -> Iterator[tuple[str, int, Interval, list[Held]]]:
        """Yields each layer's resource, seat and window, with the pieces that reach into it."""
        for resource, windows in self.windows.items():
            for seat in range(1, self.capacity[resource] + 1):
                holders = self.of_seat.get((resource, seat), [])
                for start, end in windows:
                    yield resource, seat, (start, end), [h for h in holders if h.start < end and h.end > start]

    def _real(self, intervals: list[Interval]) -> list[Interval]:
        return [(start, end) for start, end in intervals if end - start > self.tolerance]

    def _joined(self, intervals: list[Interval]) -> list[Interval]:
        return self._real(union(intervals, self.tolerance))

    def _overlaps(self, ordered: list[Held]) -> Iterator[tuple[Held, Held, Interval]]:
        """Yields (earlier, later, shared time) for each piece that starts before an earlier one ends.

        Of several earlier pieces it takes the one that ends last.
        """
        latest: Held | None = None
        for held in ordered:
            if latest is not None and min(latest.end, held.end) - held.start > self.tolerance:
                yield latest, held, (held.start, min(latest.end, held.end))
            if latest is None or held.end > latest.end:
                latest = held
