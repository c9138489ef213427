"""A schedule beside its problem, in the order and terms that every output shares."""

import datetime as dt
from functools import cached_property
from typing import NamedTuple

from scheduler.problem.schema import Problem
from scheduler.report.times import Times, days_name
from scheduler.report.wording import count
from scheduler.schedule import Piece, Schedule
from scheduler.search.recurrence import recurrences

UNPUBLISHED = "draft"  # a key that the web application sets on a schedule that people have not been given
_DRAFT = "Draft: this breaks some of the rules."


class Booking(NamedTuple):
    """A piece with its times as numbers. It is `changed` if the kept schedule did not have it."""

    start: float
    end: float
    piece: Piece
    changed: bool


class ScheduleReport:
    """A schedule with its problem, and the views of both that every output uses.

    With `pin_up` it has no verdict, and no output reads anyone's wishes or absences from it.
    """

    def __init__(self, problem: Problem, schedule: Schedule, pin_up: bool = False) -> None:
        self.found = schedule.verdict is not None
        self.caution = "" if schedule.verdict is None or schedule.verdict.keeps_rules else _DRAFT
        self.mark = "Draft: " if (schedule.model_extra or {}).get(UNPUBLISHED) is True else ""
        if pin_up:
            schedule = Schedule(pieces=schedule.pieces, changes=schedule.changes, cancelled=schedule.cancelled)
        self.pin_up = pin_up
        self.problem = problem
        self.schedule = schedule
        self.verdict = schedule.verdict
        self.clock = problem.clock
        self.times = Times(self.clock)
        self.agents = {agent.name: a for a, agent in enumerate(problem.agents)}
        self.resources = {resource.name: r for r, resource in enumerate(problem.resources)}
        self.noun = "roster" if problem.is_roster else "schedule"

    @cached_property
    def bookings(self) -> list[Booking]:
        """Returns all bookings in order of time, then of resource and seat."""
        bookings = map(self.booking, self.schedule.pieces)
        return sorted(bookings, key=lambda one: (one.start, self.resources[one.piece.resource], one.piece.seat))

    def booking(self, piece: Piece) -> Booking:
        start, end = self.clock.time_of(piece.start), self.clock.time_of(piece.end)
        if self.problem.is_roster and piece.shift is None and piece.resource in self.resources:
            # A table of times need not name its shifts.
            timetable = self.problem.timetable
            if (slot := timetable.at_times(piece.resource, None, start, end)) is not None:
                piece = piece.model_copy(update={"shift": timetable.slots[slot].shift.name})
        return Booking(start, end, piece, (piece.agent, piece.resource, piece.start) in self._changed)

    @cached_property
    def _changed(self) -> set[tuple[str, str, float | str]]:
        afters = (change.after for change in self.schedule.changes or ())
        return {(piece.agent, piece.resource, piece.start) for piece in afters if piece is not None}

    def overlapping(self, resource: str) -> set[str]:
        """Returns the resource itself and every other whose bookings take up some of it."""
        return {resource} if self.problem.is_roster else {resource, *self.problem.demand.overlapping[resource]}

    @cached_property
    def series(self) -> list[list[Booking]]:
        """Returns the bookings of each series, without its moved dates."""
        found = recurrences(self.problem, [booking.piece for booking in self.bookings])
        return [[self.bookings[b] for b in one.regular] for one in found if len(one.regular) > 1]

    @cached_property
    def of_agent(self) -> dict[str, list[Booking]]:
        found: dict[str, list[Booking]] = {name: [] for name in self.agents}
        for booking in self.bookings:
            found[booking.piece.agent].append(booking)
        return found

    @cached_property
    def of_seat(self) -> dict[tuple[str, int], list[Booking]]:
        """Returns the bookings on each seat of each resource. A seat that nobody holds has an empty list."""
        resources = self.problem.resources
        found: dict[tuple[str, int], list[Booking]] = {
            (resource.name, seat + 1): [] for resource in resources for seat in range(resource.capacity)
        }
        for booking in self.bookings:
            found.setdefault((booking.piece.resource, booking.piece.seat), []).append(booking)
        return found

    def place(self, resource: str, seat: int) -> str:
        """Returns the resource's name, with the seat's number if it has several seats."""
        several = resource in self.resources and self.problem.resources[self.resources[resource]].capacity > 1
        return f"{resource}, seat {seat}" if several else resource

    def purpose(self, piece: Piece) -> str:
        """Returns the piece's shift, or its want if the user gave that a name, or else ""."""
        return piece.shift or (str(piece.want) if (piece.agent, piece.want) in self._named_wants else "")

    @cached_property
    def _named_wants(self) -> set[tuple[str, str]]:
        return {(agent.name, want.name) for agent in self.problem.agents for want in agent.wants if want.name}

    def what(self, piece: Piece, with_seat: bool = True) -> str:
        """Returns a piece as its holder would name it: by its purpose and place, or by its shift."""
        if piece.shift is None:
            place = self.place(piece.resource, piece.seat) if with_seat else piece.resource
            return ", ".join(filter(None, (self.purpose(piece), place)))
        return piece.shift if len(self.resources) == 1 else f"{piece.shift}, {piece.resource}"

    def day_of(self, booking: Booking) -> dt.date:
        return booking.piece.day or self.times.local(booking.start).date()

    def when(self, booking: Booking) -> str:
        return f"{self.times.day(booking.start)} {self.times.span(booking.start, booking.end)}".strip()

    @property
    def title(self) -> str:
        dates = self.clock.dates
        if dates:
            return f"{self.mark}{self.noun.capitalize()} for {days_name(dates[0], dates[-1])}"
        return f"{self.mark}Schedule of {count(len(self.resources), 'resource')} for {count(len(self.agents), 'agent')}"

    @property
    def time_note(self) -> str:
        """Returns a note on the time zone and on rounding, or "" if neither needs one."""
        notes = [f"Times are in {self.problem.timezone}."] if self.problem.timezone else []
        if any(self.times.is_rounded(time) for booking in self.bookings for time in booking[:2]):
            how = "" if self.clock.is_plain else " to the minute"
            notes.append(f"{'They' if notes else 'Times'} are rounded{how} here; the .json and .csv are exact.")
        return " ".join(notes)
