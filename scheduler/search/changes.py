"""Lists the differences between a kept schedule and a new one, for rooms and rosters alike."""

import datetime as dt
from collections.abc import Sequence
from typing import NamedTuple

from scheduler.errors import warn
from scheduler.messages import Message, say
from scheduler.problem.clock import Clock
from scheduler.problem.schema import Problem
from scheduler.schedule import Change, Keep, Piece


class _Entry(NamedTuple):
    start: float
    end: float
    piece: Piece


def _entries(clock: Clock, pieces: Sequence[Piece]) -> list[_Entry]:
    return [_Entry(clock.time_of(piece.start), clock.time_of(piece.end), piece) for piece in pieces]


def warn_of_misfits(clock: Clock, keep: Keep) -> None:
    """Warns if the kept schedule seems to belong to another problem, or if its past names someone who is gone."""
    problem = clock.problem
    agents, resources = ({item.name for item in items} for items in (problem.agents, problem.resources))
    first, last = clock.horizon
    current = [entry for entry in _entries(clock, keep.pieces) if entry.start < last and entry.end > first]
    if problem.is_roster:
        current = [entry for entry in current if entry.start >= first]
    if keep.pieces and not any(piece.agent in agents and piece.resource in resources for _, _, piece in current):
        warn("nothing in the kept schedule fits this problem's names and days. Is it the right file?")
    elif keep.since is not None:
        past = [entry.piece for entry in current if entry.start < keep.since]
        if gone := sorted({p.agent for p in past} - agents) + sorted({p.resource for p in past} - resources):
            warn(
                f"the problem no longer has {', '.join(gone[:6])}, so that part of the past now counts as empty. "
                "To keep it, leave them in and make them unavailable or closed from then on."
            )


def list_changes(problem: Problem, before: Sequence[Piece], after: Sequence[Piece]) -> tuple[Change, ...]:
    """Returns the changes from `before` to `after`, in order of time.

    A piece that an agent loses is paired with the nearest piece that it gains, and the two make one move.
    """
    clock = problem.clock
    first, last = clock.horizon
    slack = 1e-8 * min(1.0, last - first)
    old, new = (_by_agent(clock, pieces, slack) for pieces in (before, after))
    found: list[tuple[float, Change]] = []
    for agent in old | new:
        lost, gained = (
            [entry for entry in mine if not any(_same(entry, other, slack) for other in theirs)]
            for mine, theirs in ((old.get(agent, []), new.get(agent, [])), (new.get(agent, []), old.get(agent, [])))
        )
        for was, now in sorted(((was, now) for was in lost for now in gained), key=lambda pair: _distance(*pair)):
            if was in lost and now in gained:
                lost.remove(was)
                gained.remove(now)
                message = say("changes.moved", agent=agent, before=_words(clock, was), after=_words(clock, now, was))
                found.append(
                    (was.start, Change(kind="moved", agent=agent, before=was.piece, after=now.piece, message=message))
                )
        for was in lost:
            message = say("changes.removed", agent=agent, before=_words(clock, was))
            found.append((was.start, Change(kind="removed", agent=agent, before=was.piece, message=message)))
        for now in gained:
            message = say("changes.added", agent=agent, after=_words(clock, now))
            found.append((now.start, Change(kind="added", agent=agent, after=now.piece, message=message)))
    return tuple(change for _, change in sorted(found, key=lambda item: (item[0], item[1].agent)))


def _by_agent(clock: Clock, pieces: Sequence[Piece], slack: float) -> dict[str, list[_Entry]]:
    """Returns each agent's entries in order of time.

    A booking that is written as several touching pieces becomes one entry. Two meetings in a row stay two.
    """
    has_wants = {agent.name for agent in clock.problem.agents if agent.wants}
    openings = {(r.name, start) for r in clock.problem.resources for start, _ in clock.openings(r)}
    by_agent: dict[str, list[_Entry]] = {}
    for entry in sorted(_entries(clock, pieces), key=lambda entry: entry.start):
        own = by_agent.setdefault(entry.piece.agent, [])
        continues = own and _place(own[-1]) == _place(entry) and abs(own[-1].end - entry.start) <= slack
        continues = continues and entry.piece.agent not in has_wants
        if continues and not clock.problem.is_roster and (entry.piece.resource, entry.start) not in openings:
            own[-1] = _Entry(own[-1].start, entry.end, own[-1].piece.model_copy(update={"end": entry.piece.end}))
        else:
            own.append(entry)
    return by_agent


def _place(entry: _Entry) -> tuple[str, str | int]:
    """Returns the resource with the shift, or else with the seat. Seats within a shift are interchangeable."""
    return entry.piece.resource, entry.piece.shift or entry.piece.seat


def _same(one: _Entry, other: _Entry, slack: float) -> bool:
    return _place(one) == _place(other) and max(abs(one.start - other.start), abs(one.end - other.end)) <= slack


def _distance(was: _Entry, now: _Entry) -> tuple[bool, bool, bool, float]:
    apart = max(was.start, now.start) >= min(was.end, now.end)
    hours = abs(was.start - now.start) + abs(was.end - now.end)
    return was.piece.want != now.piece.want, apart, not apart and _place(was) != _place(now), hours


def piece_words(clock: Clock, piece: Piece) -> Message:
    """Returns a phrase such as "Night in Ward A on Sat 2027-03-13"."""
    return _words(clock, *_entries(clock, [piece]))


def _has_stated_hours(clock: Clock, piece: Piece, hours: Sequence[dt.time]) -> bool:
    """Says whether the piece has its shift's own hours. It is true for a shift that the problem no longer has."""
    shifts = [shift for ward in clock.problem.resources if ward.name == piece.resource for shift in ward.shifts]
    stated = [[str(one.start), str(one.end).replace("24:", "00:")] for one in shifts if one.name == piece.shift]
    return not stated or [f"{time:%H:%M}" for time in hours] in stated


def _words(clock: Clock, entry: _Entry, replaced: _Entry | None = None) -> Message:
    """Returns a phrase for an entry.

    The day and the meeting's name are left out if they are those of the entry that this one `replaced`.
    """
    piece = entry.piece
    if piece.shift is not None:
        day = piece.day or clock.datetime(entry.start).date()
        shift = say("common.shift", shift=piece.shift, ward=piece.resource, day=day)
        hours = [clock.datetime(time).time() for time in (entry.start, entry.end)]
        is_retimed = replaced is not None and (_place(replaced), replaced.piece.day) == (_place(entry), piece.day)
        if is_retimed or not _has_stated_hours(clock, piece, hours):
            return say("changes.booking", place=shift, start=hours[0], end=hours[1])
        return shift
    several = any(resource.name == piece.resource and resource.capacity > 1 for resource in clock.problem.resources)
    place = say("bookings.seat", resource=piece.resource, seat=piece.seat) if several else piece.resource
    if piece.want is not None and (replaced is None or replaced.piece.want != piece.want):
        place = say("changes.meeting", want=piece.want, place=place)
    start, end = clock.when(entry.start), clock.when(entry.end)
    if not isinstance(start, dt.datetime) or not isinstance(end, dt.datetime):
        return say("changes.booking-plain", place=place, start=start, end=end)
    is_same_day = replaced is not None and clock.datetime(replaced.start).date() == start.date()
    return say(
        "changes.booking",
        place=place,
        start=start.time() if is_same_day else start,
        end=end.time() if end.date() == start.date() else end,
    )
