"""Sorts a schedule's pieces into the series that a calendar shows: of recurring wants, and of weekly fixed bookings."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from scheduler.problem.demand import Wanted
from scheduler.problem.schema import Problem
from scheduler.problem.series import find_series, regular_series
from scheduler.schedule import Piece


class Recurrence(NamedTuple):
    """One series. Its pieces are numbers in the list that it was found in.

    `regular` are at the usual place and time, in order. `moved` has the piece that stands in for a date, by that date.
    `want` is None for a weekly fixed booking that serves no recurring want.
    """

    regular: list[int]
    moved: dict[dt.date, int]
    want: Wanted | None = None

    @property
    def pieces(self) -> list[int]:
        return [*self.regular, *self.moved.values()]


def recurrences(problem: Problem, pieces: Sequence[Piece]) -> list[Recurrence]:
    """Returns each series that has more than one piece, by agent, want, weekday and time."""
    clock = problem.clock
    if clock.is_plain or problem.is_roster:
        return []
    wants = {(want.agent, want.name): want for own in problem.demand.wants.values() for want in own if want.recurring}
    fixed = {(one.agent, one.resource, one.start) for one in problem.demand.fixed if problem.fixed[one.entry].days}
    of_want: dict[tuple[str, str], list[int]] = defaultdict(list)
    weekly: dict[object, list[int]] = defaultdict(list)
    for start, p in sorted((clock.time_of(piece.start), p) for p, piece in enumerate(pieces)):
        piece = pieces[p]
        if (piece.agent, piece.want) in wants and piece.resource in problem.demand.resources:
            of_want[piece.agent, piece.want or ""].append(p)
        elif (piece.agent, piece.resource, start) in fixed:
            weekly[_usual_place(problem, piece)].append(p)
    found = [Recurrence(numbers, {}) for numbers in weekly.values()]
    found += [one for key, numbers in of_want.items() for one in _of_want(problem, wants[key], pieces, numbers)]
    found = [one for one in found if len(one.pieces) > 1]
    return sorted(found, key=lambda one: _usual_place(problem, pieces[one.regular[0]]))


def _usual_place(problem: Problem, piece: Piece) -> tuple[str, str, str, int, str]:
    """A calendar repeats the real length, so a night on which the clocks change has a place of its own."""
    start, end = problem.clock.time_of(piece.start), problem.clock.time_of(piece.end)
    when = f"{problem.clock.datetime(start):%u %T}"
    return piece.agent, piece.want or "", when, round((end - start) * 3600), piece.resource


def _of_want(problem: Problem, want: Wanted, pieces: Sequence[Piece], numbers: list[int]) -> Iterator[Recurrence]:
    """Yields the series of one want. A moved piece that calendars know as another event stays apart from its series."""
    time_of = problem.clock.time_of
    booked = [(pieces[p].resource, time_of(pieces[p].start), time_of(pieces[p].end)) for p in numbers]
    apart: list[int] = []
    for series in find_series(problem.demand, want, booked):
        if series.place.rhythm is None:
            continue
        uids = {None, *(pieces[numbers[b]].uid for b in series.regular)}
        moved = {date: numbers[b] for date, b in sorted(series.moved.items()) if pieces[numbers[b]].uid in uids}
        apart += [b for b in series.moved.values() if pieces[numbers[b]].uid not in uids]
        yield Recurrence([numbers[b] for b in series.regular], moved, want)
    apart.sort()
    for series in regular_series(problem.demand, want, [booked[b] for b in apart]):
        if series.place.rhythm is not None:
            yield Recurrence([numbers[apart[b]] for b in series.regular], {}, want)
