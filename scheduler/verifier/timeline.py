"""Pieces laid on the time axis, and the faults that show there: clashes, split layers and holes."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from scheduler.errors import InputError, KeyPath
from scheduler.problem.checks import check_known
from scheduler.problem.clock import Clock
from scheduler.problem.intervals import Interval, clip, subtract, union
from scheduler.schedule import Piece
from scheduler.verifier.verdict import Violation


class Held(NamedTuple):
    """A piece, with its times as numbers."""

    agent: str
    resource: str
    seat: int
    start: float
    end: float


def read_time(clock: Clock, moment: float | str, path: KeyPath) -> float:
    if isinstance(moment, str) == clock.is_plain:
        kind = "plain numbers" if clock.is_plain else "dates and times"
        raise InputError(f"{moment!r} does not fit: this problem's times are {kind}.", path=path)
    try:
        return clock.time_of(moment)
    except (ValueError, OverflowError):
        raise InputError(f'"{moment}" is not a date and time such as 2027-03-22T09:00.', path=path) from None


class Timeline:
    def __init__(self, clock: Clock, pieces: Sequence[Piece]) -> None:
        self.clock = clock
        self.problem = clock.problem
        self.capacity = {resource.name: resource.capacity for resource in self.problem.resources}
        self.windows = {resource.name: clock.windows(resource) for resource in self.problem.resources}
        self.of_agent: dict[str, list[Held]] = {agent.name: [] for agent in self.problem.agents}
        self.of_seat: dict[tuple[str, int], list[Held]] = {}
        self.held = sorted((self._read(piece, ("pieces", p)) for p, piece in enumerate(pieces)), key=lambda h: h[3:])
        for held in self.held:
            self.of_agent[held.agent].append(held)
            self.of_seat.setdefault((held.resource, held.seat), []).append(held)
        first, last = clock.horizon
        # Times closer than this are one moment: it covers the rounding of a time written to a file.
        self.tolerance = 1e-9 * min(1.0, last - first) + 8 * math.ulp(max(abs(first), abs(last)))

    def _read(self, piece: Piece, path: KeyPath) -> Held:
        check_known(piece.agent, self.of_agent, "an agent of this problem", (*path, "agent"))
        check_known(piece.resource, self.capacity, "a resource of this problem", (*path, "resource"))
        start, end = (read_time(self.clock, getattr(piece, key), (*path, key)) for key in ("start", "end"))
        if end < start:
            raise InputError(f"the end, {piece.end}, is before the start, {piece.start}.", path=(*path, "end"))
        return Held(piece.agent, piece.resource, piece.seat, start, end)

    def place(self, resource: str, seat: int) -> str:
        return resource if self.capacity[resource] == 1 == seat else f"{resource} (seat {seat})"

    def fault(self, kind: str, what: str, when: Interval, hard: bool = True, **who: str | None) -> Violation:
        """A violation whose message is `what`, then when and for how long."""
        (start, end), clock = when, self.clock
        times = f"from {clock.label(start)} to {clock.label(end)} ({clock.length_label(end - start)})"
        return Violation.model_validate(
            {
                "kind": kind,
                "hard": hard,
                "message": f"{what} {times}.",
                "start": clock.moment(start),
                "end": clock.moment(end),
                "amount": end - start,
                **who,
            }
        )

    def clashes(self) -> Iterator[Violation]:
        for held in self.held:
            exists = 1 <= held.seat <= self.capacity[held.resource]
            for when in self._real(subtract((held.start, held.end), self.windows[held.resource] if exists else [])):
                state = "while it is closed," if exists else "which does not exist,"
                what = f"{held.agent} holds {self.place(held.resource, held.seat)} {state}"
                yield self.fault("closed", what, when, agent=held.agent, resource=held.resource)
        for (resource, seat), holders in self.of_seat.items():
            for first, second, when in self._overlaps(holders):
                what = f"{first.agent} and {second.agent} both hold {self.place(resource, seat)}"
                yield self.fault("double-booked", what, when, agent=first.agent, other=second.agent, resource=resource)
        for agent, bundle in self.of_agent.items():
            for first, second, when in self._overlaps(bundle):
                if first[1:3] != second[1:3]:
                    what = f"{agent} is in both {self.place(*first[1:3])} and {self.place(*second[1:3])}"
                    yield self.fault("two-places", what, when, agent=agent, resource=first.resource)

    def splits(self) -> Iterator[Violation]:
        for resource, seat, window, holders in self.layers():
            for agent in dict.fromkeys(held.agent for held in holders):
                own = clip([(held.start, held.end) for held in holders if held.agent == agent], *window)
                parts = self._real(union(own, self.tolerance))
                if len(parts) > 1:
                    what = f"{agent} holds {len(parts)} separate parts of {self.place(resource, seat)}, with a break"
                    when = (parts[0][1], parts[1][0])
                    yield self.fault("contiguous", what, when, hard=False, agent=agent, resource=resource)

    def holes(self) -> Iterator[Violation]:
        for resource, seat, window, holders in self.layers():
            for when in self._real(subtract(window, [(held.start, held.end) for held in holders])):
                what = f"Nobody holds {self.place(resource, seat)}"
                yield self.fault("complete", what, when, hard=False, resource=resource)

    def layers(self) -> Iterator[tuple[str, int, Interval, list[Held]]]:
        """Each layer's resource, seat and window, and the pieces that reach into it."""
        for resource, windows in self.windows.items():
            for seat in range(1, self.capacity[resource] + 1):
                holders = self.of_seat.get((resource, seat), [])
                for start, end in windows:
                    yield resource, seat, (start, end), [h for h in holders if h.start < end and h.end > start]

    def _real(self, intervals: list[Interval]) -> list[Interval]:
        return [(start, end) for start, end in intervals if end - start > self.tolerance]

    def _overlaps(self, ordered: list[Held]) -> Iterator[tuple[Held, Held, Interval]]:
        """Each piece that starts too early, beside the earlier piece that lasts longest."""
        latest: Held | None = None
        for held in ordered:
            if latest is not None and min(latest.end, held.end) - held.start > self.tolerance:
                yield latest, held, (held.start, min(latest.end, held.end))
            if latest is None or held.end > latest.end:
                latest = held
