"""Converts between rosters and the pieces of a schedule. A piece also has a seat, which a roster does not."""

from collections.abc import Iterable, Mapping
from itertools import count

import numpy as np

from scheduler.models.roster.layout import Bools
from scheduler.problem.schema import Problem
from scheduler.schedule import Piece

Seats = Mapping[tuple[int, int], int]  # by nurse and slot


def kept_seats(problem: Problem, pieces: Iterable[Piece]) -> Seats:
    """Returns the seat of each piece, by nurse and slot. It passes over people, wards and shifts that are gone."""
    timetable, clock, seats = problem.timetable, problem.clock, {}
    numbers = {agent.name: nurse for nurse, agent in enumerate(problem.agents)}
    for piece in pieces:
        if piece.agent not in numbers or piece.resource not in timetable.shifts:
            continue
        start, end = clock.time_of(piece.start), clock.time_of(piece.end)
        if piece.shift is None:
            slot = timetable.at_times(piece.resource, None, start, end)
        else:
            slot = timetable.find(piece.resource, piece.shift, piece.day or clock.datetime(start).date())
        if slot is not None:
            seats[numbers[piece.agent], slot] = piece.seat
    return seats


def to_pieces(problem: Problem, roster: Bools, kept: Seats) -> list[Piece]:
    """Returns a piece for each shift worked. Whoever had a seat in the kept roster, or has a fixed one, keeps it."""
    agents, clock, pieces = problem.agents, problem.clock, []
    numbers = {agent.name: nurse for nurse, agent in enumerate(agents)}
    wanted = dict(kept)
    for entry in problem.timetable.settled:
        if entry.slot is not None and (seat := problem.fixed[entry.entry].seat) is not None:
            wanted[numbers[entry.agent], entry.slot] = seat
    for s, slot in enumerate(problem.timetable.slots):
        staff = np.flatnonzero(roster[:, s]).tolist()
        places = max(slot.shift.need, len(staff))
        seats = {wanted[nurse, s]: nurse for nurse in staff if 1 <= wanted.get((nurse, s), 0) <= places}
        spare = (seat for seat in count(1) if seat not in seats)
        seats |= {next(spare): nurse for nurse in staff if nurse not in seats.values()}
        where = {"resource": slot.resource, "shift": slot.shift.name, "day": slot.day}
        when = {"start": clock.moment(slot.start), "end": clock.moment(slot.end)}
        for seat, nurse in sorted(seats.items()):
            pieces.append(Piece.model_validate({"agent": agents[nurse].name, "seat": seat, **where, **when}))
    return pieces
