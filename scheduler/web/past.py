"""The past, which the clock decides, and how pieces are fitted to a problem that has changed.

A version's pieces are what people see. The verifier sees them *fitted* to the problem. The two differ only for what has
begun: a shift that was worked keeps its real hours, also after its hours were changed or its holder has left.
"""

import datetime as dt
import math
from collections.abc import Collection, Hashable, Iterable, Sequence

from django.utils import timezone

from scheduler.problem.schema import Problem
from scheduler.problem.slots import Slot
from scheduler.schedule import Piece

_SECOND = 1 / 3600  # in hours
_ROUNDING = 1e-9


def now_on(problem: Problem) -> float | None:
    """Returns the present moment on the problem's clock, or None if its period has not begun or has no dates.

    The moment is rounded up to a whole minute, and stops at the end of the period.
    """
    clock = problem.clock
    if clock.is_plain:
        return None
    now = timezone.now() + dt.timedelta(minutes=1, microseconds=-1)
    hours = clock.hours(now.replace(second=0, microsecond=0), quiet=True)
    return None if hours <= clock.horizon[0] else min(hours, clock.horizon[1])


def slot_of(problem: Problem, piece: Piece) -> Slot | None:
    """Returns the shift of a roster that a piece stands for: the one of its name, or else the one with its hours."""
    timetable = problem.timetable
    if piece.day is None or piece.resource not in timetable.shifts:
        return None
    found = timetable.find(piece.resource, piece.shift or "", piece.day)
    if found is None:
        found = timetable.at_times(piece.resource, None, *span_of(problem, piece))
    return None if found is None else timetable.slots[found]


def span_of(problem: Problem, piece: Piece) -> tuple[float, float]:
    return problem.clock.time_of(piece.start), problem.clock.time_of(piece.end)


def whole_shift(problem: Problem, agent: str, slot: Slot) -> Piece:
    start, end = problem.clock.moment(slot.start), problem.clock.moment(slot.end)
    return Piece(agent=agent, resource=slot.resource, start=start, end=end, shift=slot.shift.name, day=slot.day)


class Past:
    """Tells the pieces of a problem that have begun at `since` from those to come. With None, nothing has begun."""

    def __init__(self, problem: Problem, since: float | None) -> None:
        self.problem = problem
        self.since = since
        self._agents = {agent.name for agent in problem.agents}
        self._resources = {resource.name for resource in problem.resources}
        self._whole: dict[Hashable, tuple[Slot, dict[str, object]] | None] = {}
        self._is_roster = problem.is_roster
        self.time_of = problem.clock.time_of
        days, (opens, closes) = problem.clock.days, problem.clock.horizon
        self._period = (min(opens, days[0].start), max(closes, days[-1].end)) if days else (-math.inf, math.inf)

    @property
    def moment(self) -> float | str | None:
        """`since` as a schedule file writes it."""
        return None if self.since is None else self.problem.clock.moment(self.since)

    def how_much(self, pieces: Sequence[Piece]) -> object:
        """Returns a value that changes whenever the passing of time could change a verdict on these pieces."""
        if self.since is None:
            return None
        if self.problem.is_roster:
            return sum(slot.start < self.since for slot in self.problem.timetable.slots)
        day = self.problem.clock.datetime(self.since).date()
        return day, sum(map(self.has_begun, pieces)), sum(map(self.is_over, pieces))

    def has_begun(self, piece: Piece) -> bool:
        """A part of a shift has begun when the shift has."""
        if self.since is None:
            return False
        whole = self._whole_shift(piece) if self._is_roster else None
        start = self.time_of(piece.start) if whole is None else min(self.time_of(piece.start), whole[0].start)
        return start < self.since - _SECOND

    def is_over(self, piece: Piece) -> bool:
        return self.since is not None and self.time_of(piece.end) <= self.since + _SECOND

    def key(self, piece: Piece) -> Hashable:
        """Returns what two pieces share if they are the same shift, or a booking with the same beginning."""
        if piece.day is not None:
            return piece.agent, piece.resource, piece.shift, piece.day
        return piece.agent, piece.resource, round(self.time_of(piece.start) * 3600)

    def fit(self, piece: Piece) -> Piece | None:
        """Returns the piece as the problem has it, or None if the problem has no place for it."""
        if piece.agent not in self._agents or piece.resource not in self._resources:
            return None
        if not self._is_roster:
            return piece if self._period[0] <= self.time_of(piece.start) < self._period[1] else None
        if piece.day is None:
            return piece  # hours that were never a shift, which the verifier reports
        if (whole := self._whole_shift(piece)) is None:
            return None
        slot, differences = whole
        if not differences:
            return piece
        left_sick = self.time_of(piece.end) < slot.end and piece.day in self.problem.contracts[piece.agent].sick
        return None if left_sick and self.has_begun(piece) else piece.model_copy(update=differences)

    def fitted(self, pieces: Iterable[Piece]) -> list[Piece]:
        """Returns the pieces for the verifier. One to come that does not fit stays, so that it is reported."""
        found = ((piece, self.fit(piece)) for piece in pieces)
        return [fit or piece for piece, fit in found if fit is not None or not self.has_begun(piece)]

    def updated(self, pieces: Iterable[Piece]) -> list[Piece]:
        """Returns the pieces after a change of the problem. Those to come follow it, or go. The others stay."""
        found = (piece if self.has_begun(piece) else self.fit(piece) for piece in pieces)
        return [piece for piece in found if piece is not None]

    def with_real_hours(self, fitted: Iterable[Piece], real: Sequence[Piece]) -> list[Piece]:
        """Reverses `fitted`: returns these pieces with what only `real` knows about the past."""
        begun = [(piece, self.fit(piece)) for piece in real if self.has_begun(piece)]
        known = {self.whole_key(fit): piece for piece, fit in begun if fit is not None}
        unfitting = [piece for piece, fit in begun if fit is None]
        return [*unfitting, *(known.get(self.whole_key(piece), piece) for piece in fitted)]

    def changed(self, published: Iterable[Piece], pieces: Iterable[Piece]) -> list[Piece]:
        """Returns the pieces that have begun and that only one of the two has."""
        if self.since is None:
            return []
        was, now = ({self.whole_key(p): p for p in some if self.has_begun(p)} for some in (published, pieces))
        return [piece for key, piece in (was | now).items() if (key in was) != (key in now)]

    def restored(self, published: Iterable[Piece], pieces: Iterable[Piece], corrected: Iterable[Piece]) -> list[Piece]:
        """Returns `pieces` with the past as it is published, except for what was `corrected` on purpose."""
        own: Collection[Hashable] = {self.key(piece) for piece in corrected}
        worked = [piece for piece in published if self.has_begun(piece) and self.key(piece) not in own]
        return worked + [piece for piece in pieces if not self.has_begun(piece) or self.key(piece) in own]

    def holds(self, pieces: Sequence[Piece], piece: Piece) -> bool:
        """Whether these pieces give the piece's agent its shift, or its room for the whole of its time."""
        return self.without(pieces, piece) is not None

    def without(self, pieces: Sequence[Piece], piece: Piece) -> list[Piece] | None:
        """Returns the pieces less one shift or booking, or None if they do not hold it.

        A booking may be written as several pieces that touch, or be a part of a longer one.
        """
        if piece.day is not None:
            rest = [other for other in pieces if other.agent != piece.agent or self.key(other) != self.key(piece)]
            return rest if len(rest) < len(pieces) else None
        start, end = self.time_of(piece.start), self.time_of(piece.end)
        rest, found = [], 0.0
        for other in pieces:
            is_own = (other.agent, other.resource) == (piece.agent, piece.resource)
            begins, ends = (self.time_of(other.start), self.time_of(other.end)) if is_own else (end, end)
            if min(ends, end) - max(begins, start) <= _ROUNDING:
                rest.append(other)
                continue
            found += min(ends, end) - max(begins, start)
            rest += [other.model_copy(update={"end": piece.start})] * (begins < start - _ROUNDING)
            rest += [other.model_copy(update={"start": piece.end, "uid": None})] * (ends > end + _ROUNDING)
        return rest if found >= end - start - 100 * _ROUNDING else None

    def whole_key(self, piece: Piece) -> Hashable:
        """Returns what two pieces share if they also have the same hours."""
        return self.key(piece), round(self.time_of(piece.start) * 3600), round(self.time_of(piece.end) * 3600)

    def _whole_shift(self, piece: Piece) -> tuple[Slot, dict[str, object]] | None:
        """Returns a piece's shift, and the keys in which the piece differs from it."""
        place = piece.resource, piece.shift, piece.day, piece.start, piece.end
        if place not in self._whole:
            self._whole[place] = None
            if (slot := slot_of(self.problem, piece)) is not None:
                whole = whole_shift(self.problem, piece.agent, slot)
                keys = [key for key in ("shift", "day", "start", "end") if getattr(whole, key) != getattr(piece, key)]
                self._whole[place] = slot, {key: getattr(whole, key) for key in keys}
        return self._whole[place]
