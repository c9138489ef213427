"""A schedule as a table or a diary. It holds who is where and when, and nothing of anyone's wishes or absences."""

import datetime as dt
from collections import Counter
from collections.abc import Collection, Sequence
from itertools import groupby
from typing import NamedTuple

from django.core.paginator import Page, Paginator

from scheduler.problem.schema import Problem
from scheduler.report.labels import short_codes
from scheduler.report.palette import tone
from scheduler.report.times import Times, day_name, days_name
from scheduler.schedule import Change, Piece, Schedule
from scheduler.web.pins import pin_key

_PEOPLE_ON_A_PAGE = 60


class Item(NamedTuple):
    """One piece in words. `number` is its position in the schedule."""

    number: int
    agent: str
    date: dt.date | None
    times: str
    what: str
    place: str
    code: str
    tone: int
    changed: bool
    pinned: bool


class Day(NamedTuple):
    title: str
    items: list[Item]


class Week(NamedTuple):
    title: str
    days: list[Day]


class RosterRow(NamedTuple):
    """For each day: its shifts, and whether a change took one away."""

    name: str
    days: list[tuple[list[Item], bool]]


class Picture:
    def __init__(
        self, problem: Problem, schedule: Schedule, changes: Sequence[Change] = (), pins: Collection[object] = ()
    ) -> None:
        self.problem = problem
        self.dates = problem.clock.dates
        self._times = Times(problem.clock)
        self._schedule = schedule
        self._pins = pins
        self._new = {(one.agent, one.after.resource, one.after.start) for one in changes if one.after}
        self._lost = {(one.agent, one.before.day) for one in changes if one.before}
        kinds = [self._kind(place.name, shift.name) for place in problem.resources for shift in place.shifts]
        self.codes = short_codes(kinds)
        coloured = self.codes if problem.is_roster else [agent.name for agent in problem.agents]
        self.tones = {name: tone(position) for position, name in enumerate(coloured)}
        time_of = problem.clock.time_of
        self._pieces = sorted(enumerate(schedule.pieces), key=lambda pair: (time_of(pair[1].start), pair[1].resource))

    def items(self, agents: Collection[str] | None = None) -> list[Item]:
        return [self._item(number, piece) for number, piece in self._pieces if agents is None or piece.agent in agents]

    def weeks(self, agent: str | None = None) -> list[Week]:
        items = self.items(None if agent is None else [agent])
        if self.problem.clock.is_plain:
            return [Week("", [Day("", items)])]
        by_date = {date: list(group) for date, group in groupby(items, lambda item: item.date) if date}
        weeks = (list(week) for _, week in groupby(by_date, lambda date: date.isocalendar()[:2]))
        return [
            Week(days_name(week[0], week[-1]), [Day(day_name(date), by_date[date]) for date in week]) for week in weeks
        ]

    def part(self, asked: str | None, around: str | None = None) -> "Page[str]":
        """The people on one page of a large roster: the page that is asked for, or else the one with `around`."""
        names = [agent.name for agent in self.problem.agents]
        own = names.index(around) // _PEOPLE_ON_A_PAGE + 1 if around in names else 1
        return Paginator(names, _PEOPLE_ON_A_PAGE).get_page(asked or own)

    def rows(self, names: Sequence[str]) -> list[RosterRow]:
        held: dict[tuple[str, dt.date | None], list[Item]] = {}
        for item in self.items(set(names)):
            held.setdefault((item.agent, item.date), []).append(item)
        return [
            RosterRow(name, [(held.get((name, day), []), (name, day) in self._lost) for day in self.dates])
            for name in names
        ]

    def open_places(self) -> list[int]:
        """For each day."""
        facts = self._schedule.verdict and self._schedule.verdict.roster
        missing: Counter[dt.date] = Counter()
        for gap in facts.gaps if facts else ():
            missing[gap.day] += (gap.need - gap.staffed) * (gap.skill is None)
        return [missing[day] for day in self.dates]

    def _kind(self, resource: str, shift: str) -> str:
        return shift if len(self.problem.resources) == 1 else f"{shift}, {resource}"

    def _item(self, number: int, piece: Piece) -> Item:
        clock = self.problem.clock
        start, end = clock.time_of(piece.start), clock.time_of(piece.end)
        kind = self._kind(piece.resource, piece.shift) if piece.shift else ""
        return Item(
            number=number,
            agent=piece.agent,
            date=None if clock.is_plain else piece.day or self._times.date(start),
            times=self._times.span(start, end),
            what=piece.shift or piece.want or "",
            place=piece.resource,
            code=self.codes.get(kind, ""),
            tone=self.tones.get(kind or piece.agent, 0),
            changed=(piece.agent, piece.resource, piece.start) in self._new,
            pinned=bool(self._pins) and pin_key(self.problem, piece) in self._pins,
        )
