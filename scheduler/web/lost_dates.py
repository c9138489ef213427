"""Finds another room or time for a date that a series has lost, such as to a closure.

A search only skips such a date, since a series is one room and one time. People would rather meet next door.
"""

import math
import time
from collections.abc import Iterator, Sequence

from scheduler.findings.room_facts import Skipped
from scheduler.problem.schema import Problem
from scheduler.problem.values import length_of
from scheduler.schedule import Piece, Schedule
from scheduler.verifier.rooms import RoomRules
from scheduler.web.judging import judge_fully
from scheduler.web.past import span_of

_USUAL_STEP = 0.5  # hours
_FINEST_STEP = 0.25
_MOST_TRIES = 12  # for one date, of places that look free
_MOST_SECONDS = 20.0  # of CPU for all dates


def rehoused(problem: Problem, kept: Sequence[Piece], schedule: Schedule) -> Schedule:
    """Returns the schedule with each date that `kept` had and it skips held on the same day, where that is possible.

    The same time in another room comes first, and then the nearest time.
    """
    time_of, facts = problem.clock.time_of, schedule.verdict and schedule.verdict.rooms
    since = None if schedule.replanned_from is None else time_of(schedule.replanned_from)
    had = {(piece.agent, piece.want, str(piece.start)[:10]) for piece in kept}
    lost = [one for one in (facts.skipped if facts else ()) if one.want and (one.agent, one.want, str(one.day)) in had]
    if not lost:
        return schedule
    rules, pieces = RoomRules(problem, since), list(schedule.pieces)
    deadline = time.process_time() + _MOST_SECONDS
    for date in lost:
        for _, piece in zip(range(_MOST_TRIES), _places(problem, date, pieces, since), strict=False):
            if time.process_time() > deadline:
                break
            if not any(fault.hard for fault in rules.check([*pieces, piece], only=date.agent).violations):
                pieces.append(piece)
                break
    if len(pieces) == len(schedule.pieces):
        return schedule
    judged = judge_fully(problem, pieces, schedule.replanned_from, schedule.method)
    return judged if judged.verdict and judged.verdict.keeps_rules else schedule


def _places(problem: Problem, date: Skipped, pieces: Sequence[Piece], since: float | None) -> Iterator[Piece]:
    """Yields the bookings on the lost date's day that look free, the nearest to its usual time first."""
    clock, demand = problem.clock, problem.demand
    want = next(want for want in demand.wants[date.agent] if want.name == date.want)
    usual, length = clock.time_of(date.start), clock.time_of(date.end) - clock.time_of(date.start)
    if since is not None and usual + length <= since:
        return
    step = length_of(problem.rules_for(demand.agents[date.agent]).step or 0) or _USUAL_STEP
    step *= math.ceil(_FINEST_STEP / step - 1e-9)
    that_day = [(piece, span_of(problem, piece)) for piece in pieces if str(piece.start)[:10] == str(date.day)]
    reach = int(24 / step)
    for start in (usual + steps * step for steps in sorted(range(-reach, reach + 1), key=abs)):
        if clock.datetime(start).date() != date.day or (since is not None and start < since):
            continue
        during = [piece for piece, span in that_day if span[0] < start + length and span[1] > start]
        if any(piece.agent == date.agent for piece in during):
            continue
        for room in (room for room in problem.resources if room.name in want.resources):
            seats = set(range(1, room.capacity + 1)) - {piece.seat for piece in during if piece.resource == room.name}
            if seats and demand.is_usable(date.agent, room.name, (start, start + length)):
                times = clock.moment(start), clock.moment(start + length)
                yield Piece(
                    agent=date.agent, resource=room.name, seat=min(seats), start=times[0], end=times[1], want=date.want
                )
