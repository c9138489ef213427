"""A roster's shifts laid out on the calendar. A slot is one shift of one ward on one day."""

import datetime as dt
from bisect import bisect_left
from functools import cached_property
from typing import NamedTuple

from scheduler import limits
from scheduler.errors import InputError, KeyPath, did_you_mean
from scheduler.messages import Message, say
from scheduler.problem.clock import Clock
from scheduler.problem.intervals import Interval, clip
from scheduler.problem.shifts import Shift
from scheduler.problem.statement import Absence, Fixed, Preference
from scheduler.problem.values import WEEKDAYS, length_of, moment_kind

MAX_SLOTS = 50_000
MAX_ROSTER_CELLS = 5_000_000  # agents x slots
_DEAD_OF_NIGHT = "03:00"
_LONGEST_DAY = 48.0  # hours, more than any change of the clocks makes it
_HALF_A_SECOND = 0.5 / 3600


class Slot(NamedTuple):
    resource: str
    shift: Shift
    day: dt.date
    start: float
    end: float

    @property
    def label(self) -> Message:
        return say("common.shift", shift=self.shift.name, ward=self.resource, day=self.day)

    @property
    def paid(self) -> float:
        """Returns the paid hours, which are what every limit on hours counts."""
        return self.end - self.start if self.shift.paid is None else length_of(self.shift.paid)

    def has_times(self, start: float, end: float) -> bool:
        return abs(start - self.start) < _HALF_A_SECOND and abs(end - self.end) < _HALF_A_SECOND


class Settled(NamedTuple):
    """One shift of one agent, as `fixed[entry]` states it.

    For a shift before the period, `slot` is None. Its `shift` is None too if it has no name and no shift has its times.
    """

    agent: str
    shift: str | None
    day: dt.date
    start: float
    end: float
    slot: int | None
    resource: str = ""
    paid: float = 0.0
    entry: int = 0


class Timetable:
    """Every slot of the period that no closure touches, in order of day, start and ward."""

    def __init__(self, clock: Clock) -> None:
        self.clock = clock
        self.problem = clock.problem
        self.closed: list[Slot] = []  # shifts that a closure removes
        self.on_call = self.problem.on_call_shifts
        self.shifts = {resource.name: resource.shifts for resource in self.problem.resources}
        self._names = {ward: dict.fromkeys(shift.name for shift in some) for ward, some in self.shifts.items()}
        self.slots = sorted(self._lay_out(), key=lambda slot: (slot.day, slot.start))
        self._numbers = {(slot.resource, slot.shift.name, slot.day): s for s, slot in enumerate(self.slots)}
        self._running: dict[tuple[dt.date, str], list[Slot]] = {}
        self._by_times: dict[tuple[str, str | None, float, float], int] = {
            (slot.resource, slot.shift.name, slot.start, slot.end): s for s, slot in enumerate(self.slots)
        }
        self._named: dict[str, dict[dt.date, list[int]]] = {}
        for s, slot in enumerate(self.slots):
            self._named.setdefault(slot.shift.name, {}).setdefault(slot.day, []).append(s)

    @property
    def has_costs(self) -> bool:
        """Says whether any open place or extra person has a price, as in the Curtois and Qu benchmark."""
        shifts = [shift for entries in self.shifts.values() for shift in entries]
        return any(shift.under_cost is not None or shift.over_cost is not None for shift in shifts)

    @cached_property
    def longest_shift(self) -> float:
        """Returns the most paid hours of any shift, on a day when the clocks do not change.

        On-call shifts count only if there are no others.
        """
        ordinary = [slot for slot in self.slots if not slot.shift.on_call] or self.slots
        return max(slot.shift.hours for slot in ordinary) or 1.0

    @cached_property
    def history(self) -> dict[str, list[Settled]]:
        """Returns the shifts before the period, in order and each once, for each agent who has any."""
        found: dict[str, dict[tuple[object, ...], Settled]] = {}
        for past in sorted(self.settled, key=lambda settled: (settled.start, settled.end)):
            if past.slot is None:
                found.setdefault(past.agent, {}).setdefault((past.shift, past.start, past.end), past)
        return {agent: list(shifts.values()) for agent, shifts in found.items()}

    @cached_property
    def history_begins(self) -> dt.date:
        return min([self.clock.dates[0], *(shifts[0].day for shifts in self.history.values())])

    def earlier_crew(self, past: Settled) -> set[str]:
        """Returns everyone whose history has this shift."""
        return self._earlier_crews[past.resource, past.shift, past.start]

    @cached_property
    def _earlier_crews(self) -> dict[tuple[str, str | None, float], set[str]]:
        crews: dict[tuple[str, str | None, float], set[str]] = {}
        for past in (past for shifts in self.history.values() for past in shifts):
            crews.setdefault((past.resource, past.shift, past.start), set()).add(past.agent)
        return crews

    def touched(self, interval: Interval, resource: str | None = None) -> list[int]:
        """Returns the slots that overlap an interval: all, or those of a ward or a group of wards."""
        start, end = interval
        first = bisect_left(self.slots, start - _LONGEST_DAY, key=lambda slot: slot.start)
        last = bisect_left(self.slots, end, key=lambda slot: slot.start)
        return self._within([s for s in range(first, last) if self.slots[s].end > start], resource)

    def find(self, resource: str, shift: str, day: dt.date) -> int | None:
        """Returns the number of the slot for this ward, shift and day, or None if there is none."""
        return self._numbers.get((resource, shift, day))

    def at_times(self, resource: str, shift: str | None, start: float, end: float) -> int | None:
        """Returns the ward's slot with these times, and with this name if one is given. It is None if there is none."""
        if (exact := self._by_times.get((resource, shift, start, end))) is not None:
            return exact
        day = self.clock.datetime(start).date()
        names = [shift] if shift else self._names[resource]
        found = (self.find(resource, name, day) for name in names)
        return next((s for s in found if s is not None and self.slots[s].has_times(start, end)), None)

    def named_by(self, entry: Preference | Absence) -> list[int]:
        """Returns the slots of the shift that an entry names, as far as they start on its days and in its hours."""
        found = [s for name in self.clock.groups.expand([entry.shift or ""]) for s in self._starting(name, entry)]
        return self._within(found, entry.resource)

    def _within(self, slots: list[int], resource: str | None) -> list[int]:
        covers = self.clock.groups.covers
        return slots if resource is None else [s for s in slots if covers(resource, self.slots[s].resource)]

    def _starting(self, shift: str, entry: Preference | Absence) -> list[int]:
        by_day = self._named.get(shift, {})
        if entry.start is None and entry.end is None:
            days = by_day if entry.days is None else self._dates(entry.days)
            return [s for day in days for s in by_day.get(day, ())]
        spans = self.clock.intervals(entry)
        return [s for some in by_day.values() for s in some if any(a <= self.slots[s].start < b for a, b in spans)]

    def is_night(self, slot: Slot) -> bool:
        """Returns whether the shift is under way at three in the morning. An on-call shift is never a night."""
        if slot.shift.on_call:
            return False
        start, end = str(slot.shift.start), str(slot.shift.end)
        if start < end:
            return start <= _DEAD_OF_NIGHT < end
        return start <= _DEAD_OF_NIGHT or end > _DEAD_OF_NIGHT

    def on_day(self, resource: str, name: str, day: dt.date) -> Slot:
        """Returns the named shift on any day, also one on which it does not run."""
        entries = [shift for shift in self.shifts[resource] if shift.name == name]
        marks = {day.isoformat(), WEEKDAYS[day.weekday()]}
        running = (e for e in reversed(entries) if not e.days or marks.intersection(self.clock.groups.days(e.days)))
        shift = next(running, entries[0])
        return Slot(resource, shift, day, *self.clock.on(day, str(shift.start), str(shift.end)))

    def running_on(self, day: dt.date, resource: str) -> list[Slot]:
        """Returns the shifts that a ward has on any day, also one outside the period. Closures are not allowed for."""
        if (day, resource) not in self._running:
            marks = {day.isoformat(), WEEKDAYS[day.weekday()]}
            days_of = self.clock.groups.days
            shifts = {one.name: one for one in self.shifts[resource] if not one.days or marks & set(days_of(one.days))}
            self._running[day, resource] = [
                Slot(resource, one, day, *self.clock.on(day, str(one.start), str(one.end))) for one in shifts.values()
            ]
        return self._running[day, resource]

    def check_shift(self, resource: str, name: str | None, path: KeyPath) -> None:
        names = self._names[resource]
        if name is not None and name not in names:
            raise InputError(f'"{name}" is not a shift of {resource}.{did_you_mean(name, names)}', path=path)

    @cached_property
    def settled(self) -> list[Settled]:
        """Returns the shifts under `fixed`. An entry gives one for each of its `days` and each agent of its group."""
        found = []
        for f, fixed in enumerate(self.problem.fixed):
            shifts = [self._settle(once, ("fixed", f)) for once in self._repetitions(fixed, ("fixed", f))]
            agents = self.clock.groups.expand([fixed.agent])
            found += [shift._replace(agent=name, entry=f) for shift in shifts for name in agents]
            limits.refuse_past(len(found), limits.MAX_PIECES, "fixed shifts", ("fixed", f))
        return found

    def _dates(self, days: tuple[str, ...] | None) -> list[dt.date]:
        days = None if days is None else self.clock.groups.days(days)
        if days is None or not set(days).isdisjoint(WEEKDAYS):
            return self.clock.dates_of(days)
        return [dt.date.fromisoformat(day) for day in dict.fromkeys(days)]

    def _lay_out(self) -> list[Slot]:
        first, last = self.clock.dates[0], self.clock.dates[-1]
        slots: list[Slot] = []
        for r, resource in enumerate(self.problem.resources):
            running: dict[tuple[str, dt.date], Shift] = {}
            for shift in resource.shifts:
                running |= {(shift.name, day): shift for day in self._dates(shift.days) if first <= day <= last}
                limits.refuse_past(len(slots) + len(running), MAX_SLOTS, "shifts in the period", ("resources", r))
            closures = self.clock.closures(resource)
            for (_, day), shift in running.items():
                start, end = self.clock.on(day, str(shift.start), str(shift.end))
                if start < end:
                    (self.closed if clip(closures, start, end) else slots).append(
                        Slot(resource.name, shift, day, start, end)
                    )
        cells = len(slots) * len(self.problem.agents)
        limits.refuse_past(cells, MAX_ROSTER_CELLS, "agents x shifts in the period", ("resources",))
        return slots

    def _repetitions(self, fixed: Fixed, path: KeyPath) -> list[Fixed]:
        """Returns an entry for each date that `fixed` names, and for its other `days` on which the shift runs."""
        if fixed.days is None:
            return [fixed]
        if fixed.shift is None or fixed.day is not None or fixed.start or fixed.end or not fixed.days:
            raise InputError("a fixed shift that repeats takes only a `shift` and `days`.", path=(*path, "days"))
        self.check_shift(fixed.resource, fixed.shift, (*path, "shift"))
        self.clock.groups.check_days(fixed.days, (*path, "days"))
        return [
            fixed.model_copy(update={"day": day})
            for day in self.clock.dates_of(fixed.days)
            if day.isoformat() in fixed.days or self.find(fixed.resource, fixed.shift, day) is not None
        ]

    def _settle(self, fixed: Fixed, path: KeyPath) -> Settled:
        self.check_shift(fixed.resource, fixed.shift, (*path, "shift"))
        start, end = self._times_of(fixed, path)
        day = self.clock.datetime(start).date()
        if fixed.day not in (None, day):
            raise InputError(f"the shift starts on {day}, and so belongs to that day.", path=(*path, "day"))
        if day > self.clock.dates[-1]:
            raise InputError(f"{day} is after the period, which ends on {self.clock.dates[-1]}.", path=path)
        if day < self.clock.dates[0]:
            names = [fixed.shift] if fixed.shift else self._names[fixed.resource]
            usual = (self.on_day(fixed.resource, name, day) for name in names)
            same = next((slot for slot in usual if slot.has_times(start, end)), None)
            name, paid = (same.shift.name, same.paid) if same else (fixed.shift, end - start)
            return Settled(fixed.agent, name, day, start, end, None, fixed.resource, paid)
        slot = self.at_times(fixed.resource, fixed.shift, start, end)
        if slot is None:
            when = f"from {self.clock.label(start)} to {self.clock.label(end)}"
            raise InputError(f"{fixed.resource} has no {fixed.shift or 'whole'} shift {when}.", path=path)
        found = self.slots[slot]
        return Settled(fixed.agent, found.shift.name, day, start, end, slot, fixed.resource, found.paid)

    def _times_of(self, fixed: Fixed, path: KeyPath) -> tuple[float, float]:
        kinds = {None if moment is None else moment_kind(moment) for moment in (fixed.start, fixed.end)}
        if kinds == {None} and fixed.shift is not None and fixed.day is not None:
            slot = self.on_day(fixed.resource, fixed.shift, fixed.day)
            return slot.start, slot.end
        if kinds == {"time"} and fixed.day is not None:
            return self.clock.on(fixed.day, str(fixed.start), str(fixed.end))
        if kinds != {"datetime"}:
            raise InputError("a fixed shift needs `shift` and `day`, or `start` and `end` with their dates.", path=path)
        if self.clock.zone is None and any(Clock.has_offset(str(moment)) for moment in (fixed.start, fixed.end)):
            raise InputError("a time has an offset, so the problem needs a `timezone`.", path=path)
        start, end = self.clock.time_of(str(fixed.start)), self.clock.time_of(str(fixed.end))
        if end <= start:
            raise InputError(f"the end, {fixed.end}, is not after the start, {fixed.start}.", path=(*path, "end"))
        return start, end
