"""A schedule for a page: as a roster's grid, as weeks of bookings, or as one person's list.

The layouts are those of `report`. This adds what only the web has: pins, the past, and numbers for links.
"""

import datetime as dt
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from functools import cached_property
from itertools import groupby
from typing import NamedTuple

from django.core.paginator import Page, Paginator

from scheduler.findings.verdict import Verdict
from scheduler.problem.schema import Problem
from scheduler.problem.values import HOLIDAYS_IN
from scheduler.report import roster_view
from scheduler.report.plan import ScheduleReport
from scheduler.report.roster_layout import RosterColumn, RosterLayout
from scheduler.report.roster_view import ABSENCE_CODES, Cover, RosterView
from scheduler.report.times import Times
from scheduler.report.weeks import AgendaDay, Entry, Week, entry_of, weeks_of
from scheduler.schedule import Change, Piece, Schedule
from scheduler.web import pins
from scheduler.web.past import Past, now_on

_PEOPLE_ON_A_PAGE = 60


class OrganisersView(NamedTuple):
    """What only the organiser sees in a schedule. With it, a grid also shows wishes, absences and pins."""

    verdict: Verdict | None
    changes: Sequence[Change]
    days_off: Collection[tuple[str, dt.date]]


class GridCell(NamedTuple):
    """`pinned` has one flag for each duty. `parts` are hours that are no whole shift, in words."""

    day: roster_view.RosterDay
    pinned: list[bool]
    parts: list[str]
    is_pinned_off: bool
    is_changed: bool

    @property
    def words(self) -> str:
        duties = [duty.words + ", pinned" * pin for duty, pin in zip(self.day.duties, self.pinned, strict=True)]
        state = [self.day.absence] if self.day.absence else ["cannot work"] * self.day.away
        off = "off, pinned" if self.is_pinned_off else "off"
        return ", ".join([*duties, *self.parts, *state]) or off


class GridColumn(NamedTuple):
    """`number` is the day's position in the period, and `classes` say how it is drawn."""

    heading: RosterColumn
    number: int
    classes: str


class CoverCell(NamedTuple):
    text: str
    words: str
    kind: str


class Picture:
    """What the grid and the weeks share. Pieces of people and places that have left the plan are not drawn."""

    def __init__(self, problem: Problem, pieces: Sequence[Piece], private: OrganisersView | None = None) -> None:
        self.problem = problem
        self.dates = problem.clock.dates
        self._pieces = pieces
        self._private = private
        self._past = Past(problem, now_on(problem))
        self._today = None if self._past.since is None else problem.clock.datetime(self._past.since).date()

    def part(self, asked: str | None, first: str | None = None) -> "Page[str]":
        """The people on one page of a large roster. The reader, `first`, comes at the top."""
        names = sorted((agent.name for agent in self.problem.agents), key=lambda name: name != first)
        return Paginator(names, _PEOPLE_ON_A_PAGE).get_page(asked)

    def is_past(self, day: dt.date) -> bool:
        return self._today is not None and day < self._today

    def _plan_of(self, pieces: Sequence[Piece]) -> ScheduleReport:
        private = self._private
        if private is None:
            return ScheduleReport(self.problem, Schedule(pieces=tuple(pieces)), pin_up=True)
        keys = {"pieces": tuple(pieces), "verdict": private.verdict, "changes": tuple(private.changes)}
        return ScheduleReport(self.problem, Schedule(pieces=()).model_copy(update=keys))


class RosterGrid(Picture):
    absence_codes = ABSENCE_CODES

    def __init__(self, problem: Problem, pieces: Sequence[Piece], private: OrganisersView | None = None) -> None:
        super().__init__(problem, pieces, private)
        whole, times = [], Times(problem.clock)
        self._parts: dict[tuple[str, dt.date], list[str]] = defaultdict(list)
        for piece in pieces:
            if piece.day is not None and (fitted := self._past.fit(piece)) is not None:
                whole.append(fitted)
            else:
                start, end = map(self._past.time_of, (piece.start, piece.end))
                self._parts[piece.agent, piece.day or times.date(start)].append(times.span(start, end))
        self._plan = self._plan_of(whole)
        self.view = RosterView(self._plan)
        self.layout = RosterLayout(self.view, by_day=True)

    @cached_property
    def columns(self) -> list[GridColumn]:
        columns = []
        for heading in (heading for sheet in self.layout.sheets for heading in sheet):
            day = heading.key[0]
            flags = {"weekend": heading.weekend, "holiday": day in self.holidays, "past": self.is_past(day)}
            flags |= {"today": day == self._today, "divides": heading.divides}
            classes = " ".join(name for name, holds in flags.items() if holds)
            columns.append(GridColumn(heading, self.dates.index(day), classes))
        return columns

    @cached_property
    def holidays(self) -> set[dt.date]:
        """The dates on which work is shared out, and the public holidays that any group lists."""
        public = [name for name, members in self.problem.groups.items() if any(map(HOLIDAYS_IN.fullmatch, members))]
        return self.view.holidays | set(self.problem.clock.dates_of(tuple(public)) if public else ())

    def position_of(self, name: str) -> int:
        return self._plan.agents[name]

    def marks(self, names: Iterable[str]) -> list[str]:
        """Returns the meanings of the marks in these people's rows, for the legend."""
        return roster_view.marks_of(map(self.view.row, names))

    def cells(self, name: str) -> list[GridCell]:
        days_off = () if self._private is None else self._private.days_off
        return [
            GridCell(
                day,
                [(name, date, duty.kind) in self._pinned for duty in day.duties],
                self._parts.get((name, date), []),
                (name, date) in days_off,
                (name, date) in self._changed,
            )
            for date, day in self.view.row(name).items()
        ]

    @property
    def cover(self) -> dict[str, list[CoverCell | None]]:
        """For each shift, how many work it on each day."""
        view, on_demand = self.view, {ward.name for ward in self.problem.resources if ward.demand}
        lines: dict[str, dict[dt.date, CoverCell]] = {kind.label: {} for kind in view.kinds}
        for s, slot in enumerate(view.slots):
            kind = view.kind_of(s)
            welcome = None if slot.resource in on_demand and not slot.shift.on_call else slot.shift.welcome
            lines[kind.label][slot.day] = _cover_cell(view.cover[kind][slot.day], welcome)
        return {label: [cells.get(day) for day in view.days] for label, cells in lines.items()}

    @cached_property
    def _changed(self) -> set[tuple[str, dt.date | None]]:
        changes = () if self._private is None else self._private.changes
        return {(piece.agent, piece.day) for change in changes for piece in (change.before, change.after) if piece}

    @cached_property
    def _pinned(self) -> set[tuple[str, dt.date, roster_view.Kind]]:
        settled = () if self._private is None else self.problem.timetable.settled
        view = self.view
        return {
            (one.agent, view.slots[one.slot].day, view.kind_of(one.slot)) for one in settled if one.slot is not None
        }


def _cover_cell(cover: Cover, welcome: int | None) -> CoverCell:
    if cover.short:
        return CoverCell(cover.tally, cover.shortage, "gap")
    if welcome is not None and len(cover.names) > welcome:
        return CoverCell(f"{len(cover.names)}/{welcome}", f"{len(cover.names) - welcome} too many", "surplus")
    return CoverCell(str(len(cover.names)), "", "")


class Diary(Picture):
    def __init__(self, problem: Problem, pieces: Sequence[Piece], private: OrganisersView | None = None) -> None:
        super().__init__(problem, pieces, private)
        self.rooms = [room.name for room in problem.resources]
        agents = {agent.name for agent in problem.agents}
        self._plan = self._plan_of([p for p in pieces if p.agent in agents and p.resource in self.rooms])
        self._numbers = {id(piece): number for number, piece in enumerate(pieces)}
        self._pins = {} if private is None else pins.pinned(problem)

    @cached_property
    def weeks(self) -> list[Week]:
        if not self.problem.clock.is_plain:
            return weeks_of(self._plan)
        entries = [entry_of(self._plan, booking) for booking in self._plan.bookings]
        return [Week("All bookings", [AgendaDay(dt.date.max, "", set(self.rooms), entries)])]

    def is_unfolded(self, week: Week) -> bool:
        """This week and the next are open at first, and so is any week with a change."""
        ahead = [one.title for one in self.weeks if not self.is_past(one.days[-1].date)] or [self.weeks[-1].title]
        return week.title in ahead[:2] or any(entry.changed for day in week.days for entry in day.entries)

    def number_of(self, entry: Entry) -> int:
        """The booking's position among the pieces."""
        return self._numbers[id(entry.booking.piece)]

    def is_pinned(self, entry: Entry) -> bool:
        return bool(self._pins) and pins.pin_key(self.problem, entry.booking.piece) in self._pins


def picture_of(problem: Problem, pieces: Sequence[Piece], private: OrganisersView | None = None) -> Picture:
    return (RosterGrid if problem.is_roster else Diary)(problem, pieces, private)


class OwnItem(NamedTuple):
    """One of a person's pieces in words. `number` is its position among all pieces."""

    number: int
    piece: Piece
    date: dt.date | None
    times: str
    what: str
    place: str
    tone: int
    has_begun: bool
    is_over: bool


def own_items(problem: Problem, pieces: Sequence[Piece], name: str) -> list[OwnItem]:
    """Returns a person's pieces in order of time, also those of shifts and rooms that have left the plan."""
    past, times = Past(problem, now_on(problem)), Times(problem.clock)
    kinds = RosterView(ScheduleReport(problem, Schedule(pieces=()), pin_up=True)).kinds if problem.is_roster else []
    tones = {kind.shift: kind.tone for kind in kinds}
    items = []
    for number, piece in enumerate(pieces):
        if piece.agent == name:
            start, end = past.time_of(piece.start), past.time_of(piece.end)
            item = OwnItem(
                number=number,
                piece=piece,
                date=None if problem.clock.is_plain else piece.day or times.date(start),
                times=times.span(start, end),
                what=piece.shift or piece.want or "",
                place=piece.resource,
                tone=tones.get(piece.shift or "", 0),
                has_begun=past.has_begun(piece),
                is_over=past.is_over(piece),
            )
            items.append(item)
    return sorted(items, key=lambda item: past.time_of(item.piece.start))


def by_week(items: Sequence[OwnItem]) -> list[list[OwnItem]]:
    return [list(week) for _, week in groupby(items, lambda item: item.date and item.date.isocalendar()[:2])]
