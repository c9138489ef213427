"""A roster as a grid of people by days, for the page, the picture and the workbook to draw."""

import datetime as dt
from collections import defaultdict
from dataclasses import dataclass, field
from functools import cached_property
from itertools import groupby
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scheduler.problem.slots import Timetable
from scheduler.report.labels import short_codes, text_width
from scheduler.report.palette import tone
from scheduler.report.plan import Plan
from scheduler.report.times import day_name
from scheduler.verifier.roster_values import SlotValues

_MOST_DAYS_IN_A_SHEET = 31
_DAYS_IN_A_SHEET = 28


class Kind(NamedTuple):
    """A shift of a ward, on whatever day. `ward_code` is empty where there is one ward."""

    resource: str
    shift: str
    label: str
    code: str
    ward_code: str
    hours: str
    tone: int

    @property
    def legend(self) -> str:
        """What to write beside the code."""
        return self.hours if self.code == self.shift else f"{self.shift} {self.hours}".rstrip()


class Duty(NamedTuple):
    """A shift that someone works. `wish` is 1 if they wished for it, -1 if against it, and otherwise 0."""

    kind: Kind
    wish: int
    changed: bool

    @property
    def words(self) -> str:
        return self.kind.label + ("", ", wished for", ", wished against")[self.wish] + ", changed" * self.changed


@dataclass
class Day:
    """One person's day. `away`: no shift of that day is open to them. `freed`: the kept roster had a shift here."""

    duties: list[Duty] = field(default_factory=list)
    away: bool = False
    freed: bool = False


@dataclass
class Cover:
    """Who works one shift on one day."""

    need: int
    hours: str
    names: list[str] = field(default_factory=list)
    missing_skills: list[str] = field(default_factory=list)

    @property
    def short(self) -> bool:
        return len(self.names) < self.need or bool(self.missing_skills)

    @property
    def shortage(self) -> str:
        unfilled = self.need - len(self.names)
        return ", ".join([f"{unfilled} short"] * (unfilled > 0) + [f"lacks {skill}" for skill in self.missing_skills])


class Wish(NamedTuple):
    """What one shift is to one person. `strength` runs from -1 to 1, where 1 is their strongest wish."""

    strength: float
    barred: bool
    works: bool


class RosterView:
    """`days` leaves out those on which no shift runs."""

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._timetable = Timetable(plan.clock)
        self._valuer = SlotValues(self._timetable)
        self._slots = self._timetable.slots
        self.days = list(dict.fromkeys(slot.day for slot in self._slots))
        self._kinds = self._find_kinds()
        self.kinds = list(self._kinds.values())

    @property
    def sheets(self) -> list[list[dt.date]]:
        """The days, in runs that fit across a page."""
        size = _MOST_DAYS_IN_A_SHEET if len(self.days) <= _MOST_DAYS_IN_A_SHEET else _DAYS_IN_A_SHEET
        return [self.days[first : first + size] for first in range(0, len(self.days), size)]

    @property
    def weeks(self) -> list[list[dt.date]]:
        return [list(week) for _, week in groupby(self.days, lambda day: day.isocalendar()[:2])]

    @cached_property
    def cell_width(self) -> float:
        """The pixels that the fullest day of anyone's row needs."""

        def width(duty: Duty) -> float:
            return text_width(duty.kind.code, 12) + text_width(duty.kind.ward_code, 9) + 10

        return max([26.0, *(sum(map(width, day.duties)) for row in self.rows for day in row.values())])

    @cached_property
    def marks(self) -> list[str]:
        """The meanings of the marks that the grid has, for its legend."""
        days = [day for row in self.rows for day in row.values()]
        duties = [duty for day in days for duty in day.duties]
        used = {
            "wished for": any(duty.wish > 0 for duty in duties),
            "wished against": any(duty.wish < 0 for duty in duties),
            "unavailable": any(day.away for day in days),
            "changed": any(duty.changed for duty in duties),
            "no longer on": any(day.freed for day in days),
        }
        return [meaning for meaning, is_used in used.items() if is_used]

    @property
    def shifts(self) -> list[Kind]:
        """One kind for each name of a shift, as a legend has them."""
        first = {kind.shift: kind for kind in reversed(self.kinds)}
        differ = {kind.shift for kind in self.kinds if kind.hours != first[kind.shift].hours}
        return [k._replace(hours="") if k.shift in differ else k for k in self.kinds if first[k.shift] is k]

    @property
    def wards(self) -> dict[str, str]:
        """Each ward's code, where there are several."""
        return {kind.resource: kind.ward_code for kind in self.kinds if kind.ward_code}

    @cached_property
    def rows(self) -> list[dict[dt.date, Day]]:
        rows = []
        for (values, barred), worked in zip(self._values, self._worked, strict=True):
            open_days = {self._slots[s].day for s in np.flatnonzero(~barred).tolist()}
            row = {day: Day(away=day not in open_days) for day in self.days}
            for s, changed in worked.items():
                row[self._slots[s].day].duties.append(Duty(self._kind_of(s), int(np.sign(values[s])), changed))
            rows.append(row)
        for change in self._plan.schedule.changes or ():
            if change.before is not None and change.agent in self._plan.agents:
                day = change.before.day or self._plan.times.date(self._plan.clock.time_of(change.before.start))
                cell = rows[self._plan.agents[change.agent]].get(day, Day())
                cell.freed = not cell.duties
        return rows

    @cached_property
    def cover(self) -> dict[Kind, dict[dt.date, Cover]]:
        cover: dict[Kind, dict[dt.date, Cover]] = {kind: {} for kind in self.kinds}
        for s, slot in enumerate(self._slots):
            cover[self._kind_of(s)][slot.day] = Cover(slot.shift.need, f"{slot.shift.start}–{slot.shift.end}")
        for name, worked in zip(self._plan.agents, self._worked, strict=True):
            for s in worked:
                cover[self._kind_of(s)][self._slots[s].day].names.append(name)
        facts = self._plan.verdict and self._plan.verdict.roster
        for gap in facts.gaps if facts else ():
            if gap.skill is not None:
                cover[self._kinds[gap.resource, gap.shift]][gap.day].missing_skills.append(gap.skill)
        return cover

    @property
    def gaps(self) -> list[str]:
        """A sentence for each shift that is short, in order of time."""
        covers = ((slot, self._kind_of(s)) for s, slot in enumerate(self._slots))
        return [
            f"{day_name(slot.day)}, {kind.label}: {len(cover.names)} of {cover.need}, {cover.shortage}."
            for slot, kind in covers
            if (cover := self.cover[kind][slot.day]).short
        ]

    def wishes(self, agent: int) -> dict[Kind, dict[dt.date, Wish]]:
        """Each kind of shift that the person works or has a wish about."""
        values, barred = self._values[agent]
        strengths = np.where(barred, 0, values / (np.abs(values[~barred]).max(initial=0) or 1)).tolist()
        found: dict[Kind, dict[dt.date, Wish]] = {kind: {} for kind in self.kinds}
        for s, slot in enumerate(self._slots):
            found[self._kind_of(s)][slot.day] = Wish(strengths[s], bool(barred[s]), s in self._worked[agent])
        return {kind: row for kind, row in found.items() if any(wish.works or wish.strength for wish in row.values())}

    def _kind_of(self, s: int) -> Kind:
        return self._kinds[self._slots[s].resource, self._slots[s].shift.name]

    def _find_kinds(self) -> dict[tuple[str, str], Kind]:
        hours: dict[tuple[str, str], set[str]] = defaultdict(set)
        for slot in self._slots:
            hours[slot.resource, slot.shift.name].add(f"{slot.shift.start}–{slot.shift.end}")
        pairs = sorted(hours, key=lambda pair: (self._plan.resources[pair[0]], min(hours[pair])))
        codes = short_codes(shift for _, shift in pairs)
        tones = {shift: tone(index) for index, shift in enumerate(codes)}
        wards = _ward_codes(list(self._plan.resources)) if len(self._plan.resources) > 1 else {}
        kinds = {}
        for ward, shift in pairs:
            label = f"{shift}, {ward}" if wards else shift
            times = min(hours[ward, shift]) if len(hours[ward, shift]) == 1 else ""
            times = "" if times == shift.replace("-", "–") else times
            kinds[ward, shift] = Kind(ward, shift, label, codes[shift], wards.get(ward, ""), times, tones[shift])
        return kinds

    @cached_property
    def _values(self) -> list[tuple[NDArray[np.float64], NDArray[np.bool_]]]:
        """For each person, every slot's value and whether it is barred to them."""
        every = np.arange(len(self._slots))
        agents = self._plan.problem.agents
        return [(self._valuer.stated(a)[0], np.isin(every, list(self._valuer.barred(a)))) for a in agents]

    @cached_property
    def _worked(self) -> list[dict[int, bool]]:
        """For each person, the slots that they work and whether each is a change."""
        at_times = self._timetable.at_times
        return [
            {
                s: changed
                for start, end, piece, changed in bookings
                if (s := at_times(piece.resource, piece.shift, start, end)) is not None
            }
            for bookings in self._plan.of_agent.values()
        ]


def _ward_codes(names: list[str]) -> dict[str, str]:
    """Without a first word that all share: Ward A and Ward B become A and B."""
    shared = len({name.split()[0] for name in names}) == 1 and all(" " in name for name in names)
    rests = {name: name.split(" ", 1)[1] if shared else name for name in names}
    codes = short_codes(rests.values())
    return {name: codes[rest] for name, rest in rests.items()}
