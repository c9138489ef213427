"""Who works what on each day of a roster, what they wished for, and how each shift is covered."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from scheduler.report.labels import short_codes
from scheduler.report.palette import tone
from scheduler.report.plan import ScheduleReport
from scheduler.verifier.roster_values import SlotValues

ABSENCE_CODES = {"leave": "lv", "sick": "sk"}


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
        """Returns the text that a legend has beside the shift's code."""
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
class RosterDay:
    """One person's day. They are `away` if they may work no shift of it, and `absence` may be "leave" or "sick".

    `lost` are the shifts that the kept roster had here.
    """

    duties: list[Duty] = field(default_factory=list)
    away: bool = False
    absence: str = ""
    lost: list[str] = field(default_factory=list)

    @property
    def freed(self) -> bool:
        return bool(self.lost) and not self.duties


@dataclass
class Cover:
    """Who works one shift on one day."""

    need: int
    hours: str
    least: int
    names: list[str] = field(default_factory=list)
    missing_skills: list[str] = field(default_factory=list)
    short_hours: list[str] = field(default_factory=list)  # the hours of it in which the ward's demand is not met

    @property
    def short(self) -> bool:
        return len(self.names) < self.need or bool(self.missing_skills or self.short_hours)

    @property
    def shortage(self) -> str:
        unfilled = self.need - len(self.names)
        faults = [f"{unfilled} short"] if unfilled > 0 else []
        if len(self.names) < self.least:
            faults.append("unsafe")
        faults += [f"ward short {hours}" for hours in self.short_hours]
        return ", ".join(faults + [f"lacks {skill}" for skill in self.missing_skills])

    @property
    def tally(self) -> str:
        """Returns the text of a cell: "2/3" if people are missing, and "3!" if only a skill or the ward's demand is."""
        staffed = len(self.names)
        if staffed < self.need:
            return f"{staffed}/{self.need}"
        return f"{staffed}!" if self.short else str(staffed)


class Wish(NamedTuple):
    """What one shift is to one person. `strength` runs from -1 to 1, where 1 is their strongest wish."""

    strength: float
    barred: bool
    works: bool


class RosterView:
    """A roster as rows of people and their days. `days` leaves out those on which no shift runs."""

    def __init__(self, plan: ScheduleReport) -> None:
        self._plan = plan
        self._timetable = plan.problem.timetable
        self._valuer = SlotValues(self._timetable)
        self.slots = self._timetable.slots
        self.days = list(dict.fromkeys(slot.day for slot in self.slots))
        self._kinds = self._find_kinds()
        self.kinds = list(self._kinds.values())

    @property
    def weeks(self) -> list[list[dt.date]]:
        return [list(week) for _, week in groupby(self.days, lambda day: day.isocalendar()[:2])]

    @property
    def shifts(self) -> list[Kind]:
        """Returns one kind for each name of a shift, for a legend. Hours that differ by ward are left out."""
        first = {kind.shift: kind for kind in reversed(self.kinds)}
        differ = {kind.shift for kind in self.kinds if kind.hours != first[kind.shift].hours}
        return [k._replace(hours="") if k.shift in differ else k for k in self.kinds if first[k.shift] is k]

    @property
    def wards(self) -> dict[str, str]:
        """Returns each ward's code. It is empty if there is only one ward."""
        return {kind.resource: kind.ward_code for kind in self.kinds if kind.ward_code}

    @cached_property
    def rows(self) -> list[dict[dt.date, RosterDay]]:
        return [self.row(name) for name in self._plan.agents]

    def row(self, name: str) -> dict[dt.date, RosterDay]:
        """Returns one person's days."""
        position = self._plan.agents[name]
        values, barred = self._values[position]
        open_days = {self.slots[s].day for s in np.flatnonzero(~barred).tolist()}
        absences = self._absences(name)
        row = {day: RosterDay(away=day not in open_days, absence=absences.get(day, "")) for day in self.days}
        for s, changed in self._worked[position].items():
            wish = self._requested.get((name, s), int(np.sign(values[s])))
            row[self.slots[s].day].duties.append(Duty(self.kind_of(s), wish, changed))
        for change in self._plan.schedule.changes or ():
            # On a wall, a row of shifts that were taken away would tell of sickness.
            if change.agent == name and change.before is not None and not self._plan.pin_up:
                day = change.before.day or self._plan.times.date(self._plan.clock.time_of(change.before.start))
                row.get(day, RosterDay()).lost.append(change.before.shift or "")
        return row

    @cached_property
    def cover(self) -> dict[Kind, dict[dt.date, Cover]]:
        cover: dict[Kind, dict[dt.date, Cover]] = {kind: {} for kind in self.kinds}
        for s, slot in enumerate(self.slots):
            hours = f"{slot.shift.start}–{slot.shift.end}"
            cover[self.kind_of(s)][slot.day] = Cover(slot.shift.need, hours, slot.shift.least or 0)
        for name, worked in zip(self._plan.agents, self._worked, strict=True):
            for s in worked:
                cover[self.kind_of(s)][self.slots[s].day].names.append(name)
        facts = self._plan.verdict and self._plan.verdict.roster
        stretches = {(one.resource, self._plan.clock.moment(one.start)): one for one in self._plan.problem.stretches}
        for gap in facts.gaps if facts else ():
            if gap.start is not None:
                for s in stretches[gap.resource, gap.start].slots:
                    hours = f"{gap.shift} of {gap.skill}" if gap.skill else gap.shift
                    cover[self.kind_of(s)][self.slots[s].day].short_hours.append(hours)
            elif gap.skill is not None:
                cover[self._kinds[gap.resource, gap.shift]][gap.day].missing_skills.append(gap.skill)
        return cover

    @property
    def has_gaps(self) -> bool:
        return any(cover.short for covers in self.cover.values() for cover in covers.values())

    def wishes(self, agent: int) -> list[Wish]:
        """Returns one person's wish for each slot."""
        values, barred = self._values[agent]
        strengths = np.where(barred, 0, values / (np.abs(values[~barred]).max(initial=0) or 1)).tolist()
        return [Wish(strengths[s], bool(barred[s]), s in self._worked[agent]) for s in range(len(self.slots))]

    def kind_of(self, s: int) -> Kind:
        return self._kinds[self.slots[s].resource, self.slots[s].shift.name]

    @cached_property
    def holidays(self) -> set[dt.date]:
        """Returns the dates that a `share` policy names, which a grid marks as holidays."""
        named = {day for policy in self._plan.problem.rulebook.shares for day in policy.days or ()}
        return {day for day in self.days if day.isoformat() in named}

    def _absences(self, name: str) -> dict[dt.date, str]:
        if self._plan.pin_up:
            return {}
        contract = self._plan.problem.contracts[name]
        return dict.fromkeys(contract.sick, "sick") | dict.fromkeys(contract.leave, "leave")

    def _find_kinds(self) -> dict[tuple[str, str], Kind]:
        hours: dict[tuple[str, str], set[str]] = defaultdict(set)
        for slot in self.slots:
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
    def _requested(self) -> dict[tuple[str, int], int]:
        """Returns by person and slot 1 if a request asks for the slot, and -1 if one asks against it."""
        requests = () if self._plan.pin_up else self._plan.problem.requests
        asked_for = {(one.agent, s): 1 for one in requests for choices in one.wanted for s in choices}
        return asked_for | {(one.agent, s): -1 for one in requests for s in one.avoided}

    @cached_property
    def _values(self) -> list[tuple[NDArray[np.float64], NDArray[np.bool_]]]:
        """Returns for each person the value of every slot, and whether they are barred from it."""
        every = np.arange(len(self.slots))
        agents, contracts = self._plan.problem.agents, self._plan.problem.contracts
        if self._plan.pin_up:
            return [(np.zeros(len(every)), np.zeros(len(every), dtype=bool))] * len(agents)
        return [(self._valuer.stated(a)[0], np.isin(every, list(contracts[a.name].barred))) for a in agents]

    @cached_property
    def _worked(self) -> list[dict[int, bool]]:
        """Returns for each person the slots that they work, each with whether it is a change."""
        at_times = self._timetable.at_times
        return [
            {
                s: changed
                for start, end, piece, changed in bookings
                if (s := at_times(piece.resource, piece.shift, start, end)) is not None
            }
            for bookings in self._plan.of_agent.values()
        ]


def marks_of(rows: Iterable[Mapping[Any, RosterDay]]) -> list[str]:
    """Returns the names of the marks that a grid uses, for its legend."""
    days = [day for row in rows for day in row.values()]
    duties = [duty for day in days for duty in day.duties]
    used = {
        "wished for": any(duty.wish > 0 for duty in duties),
        "wished against": any(duty.wish < 0 for duty in duties),
        "leave": any(day.absence == "leave" for day in days),
        "sick": any(day.absence == "sick" for day in days),
        "unavailable": any(day.away and not day.absence for day in days),
        "changed": any(duty.changed for duty in duties),
        "no longer on": any(day.freed for day in days),
    }
    return [meaning for meaning, is_used in used.items() if is_used]


def _ward_codes(names: list[str]) -> dict[str, str]:
    """Returns a code for each ward. A first word that all have is dropped, so Ward A and Ward B give A and B."""
    shared = len({name.split()[0] for name in names}) == 1 and all(" " in name for name in names)
    rests = {name: name.split(" ", 1)[1] if shared else name for name in names}
    codes = short_codes(rests.values())
    return {name: codes[rest] for name, rest in rests.items()}
