"""One nurse's shifts and history, as a policy sees them."""

import copy
import datetime as dt
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from typing import NamedTuple

from scheduler.problem.contracts import Contract
from scheduler.problem.resolved import Subject
from scheduler.problem.slots import Settled, Slot, Timetable

DAY = dt.timedelta(days=1)


class RosterPast(NamedTuple):
    """What can no longer be changed: shifts that start before `moment`, and all of each day before `first_open`."""

    moment: float
    first_open: dt.date

    def holds(self, duty: Settled) -> bool:
        return duty.slot is None or duty.start < self.moment


def past_before(timetable: Timetable, moment: float | None) -> RosterPast:
    """Returns what is past at the moment of a re-plan. With no moment, only the history is past."""
    dates = timetable.clock.dates
    if moment is None or moment <= timetable.slots[0].start:
        return RosterPast(timetable.slots[0].start, dates[0])
    return RosterPast(moment, next((slot.day for slot in timetable.slots if slot.start >= moment), dates[-1] + DAY))


def saturday_of(day: dt.date) -> dt.date | None:
    """Returns the Saturday of a day's weekend, or None for a weekday."""
    return day - DAY * (day.weekday() - 5) if day.weekday() >= 5 else None


def weekends_of(shifts: Iterable[Slot | Settled]) -> int:
    return len({saturday_of(shift.day) for shift in shifts} - {None})


class Row:
    """One nurse's shifts.

    `duties` are the history and the slots worked, in order of start. `ordinary` are those that are not on call.
    """

    def __init__(self, timetable: Timetable, contract: Contract, worked: Sequence[int]) -> None:
        self.contract = contract
        self.name = contract.agent.name
        self.worked = worked
        self.first, self.last = timetable.clock.dates[0], timetable.clock.dates[-1]
        present = [
            Settled(self.name, slot.shift.name, slot.day, slot.start, slot.end, s, slot.resource, slot.paid)
            for s in worked
            for slot in [timetable.slots[s]]
        ]
        self.duties = sorted([*contract.history, *present], key=lambda duty: (duty.start, duty.end))
        self.on_call = timetable.on_call
        self.ordinary = [duty for duty in self.duties if duty.shift not in self.on_call]
        self._names = {duty.shift for duty in self.duties}
        self._by_day: dict[Hashable, dict[dt.date, list[Settled]]] = {}

    def only(self, keeps: Callable[[Settled], bool]) -> "Row":
        """Returns this row with only some of its duties, to count them."""
        row = copy.copy(self)
        row.duties = list(filter(keeps, self.duties))
        row._by_day = {}
        return row

    def by_day(self, subject: Subject) -> dict[dt.date, list[Settled]]:
        """Returns the duties that match the subject, by day. Days with none are left out."""
        key = subject.selection
        if key not in self._by_day:
            found = defaultdict(list)
            worked_any = subject.shifts is None or not subject.shifts.isdisjoint(self._names)
            for duty in self.duties if worked_any else ():
                if subject.matches(duty.shift, duty.resource):
                    found[duty.day].append(duty)
            self._by_day[key] = dict(found)
        return self._by_day[key]

    def is_day_of(self, subject: Subject, day: dt.date) -> bool:
        if day in self.by_day(subject):
            return subject.unit not in ("off", "without")
        return subject.unit == "without" or (subject.unit == "off" and day not in self.contract.away)

    def is_past(self, subject: Subject, day: dt.date, past: RosterPast) -> bool:
        """Returns whether it is too late to change if this is a day of the subject."""
        return day < past.first_open or any(map(past.holds, self.by_day(subject).get(day, ())))

    def amount(self, subject: Subject, days: Iterable[dt.date], only: RosterPast | None = None) -> float:
        """Returns how much of the subject these days hold. With `only`, it counts just what is past."""
        if subject.unit == "off":
            return sum(self.is_day_of(subject, day) for day in days if only is None or day < only.first_open)
        by_day = self.by_day(subject)
        duties = [duty for day in days for duty in by_day.get(day, ()) if only is None or only.holds(duty)]
        if subject.unit == "weekends":
            return weekends_of(duties)
        return sum(duty.paid for duty in duties) if subject.unit == "hours" else len(duties)


def staff_of(rows: Mapping[str, Row]) -> dict[int, set[str]]:
    """Returns who works each slot. A slot that nobody works gives an empty set."""
    staff: dict[int, set[str]] = defaultdict(set)
    for name, row in rows.items():
        for s in row.worked:
            staff[s].add(name)
    return staff
