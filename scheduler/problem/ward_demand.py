"""A ward's `demand`, cut into stretches in which neither the demand nor the shifts under way change."""

import datetime as dt
from bisect import bisect_left
from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import NamedTuple

from scheduler import limits
from scheduler.errors import KeyPath
from scheduler.problem.intervals import Interval, clip, union
from scheduler.problem.slots import MAX_SLOTS, Slot, Timetable
from scheduler.problem.statement import CutDemand, Resource, WardDemand
from scheduler.problem.values import WEEKDAYS

_DAY = dt.timedelta(days=1)


class DemandStretch(NamedTuple):
    """A time in which `need` people are wanted in a ward, and whoever works one of `slots` is there throughout.

    Each person too few is an open place, and so is each who is missing for one of `skills`. Each person beyond `most`
    is extra staff, for as many `hours` as it lasts. People who are still there from a shift of the history have been
    taken off `need`, `skills` and `most` already, and `present` is their number.
    """

    resource: str
    start: float
    end: float
    slots: tuple[int, ...]
    need: int
    skills: Mapping[str, int]
    most: int
    present: int = 0

    @property
    def hours(self) -> float:
        return self.end - self.start


def demand_stretches(timetable: Timetable) -> tuple[DemandStretch, ...]:
    """Returns the stretches of every ward with a `demand`, by ward and in order of time."""
    found: list[DemandStretch] = []
    for r, ward in enumerate(timetable.problem.resources):
        if ward.demand:
            path = ("resources", r, "demand")
            found += _WardCutter(timetable, ward, path).stretches()
            limits.refuse_past(len(found), MAX_SLOTS, "stretches of demand in the period", path)
    return tuple(found)


class _WardCutter:
    def __init__(self, timetable: Timetable, ward: Resource, path: KeyPath) -> None:
        self._timetable, self._clock, self._ward = timetable, timetable.clock, ward
        self._slots = {
            s: slot for s, slot in enumerate(timetable.slots) if slot.resource == ward.name and not slot.shift.on_call
        }
        self._history = [
            past
            for shifts in timetable.history.values()
            for past in shifts
            if past.resource == ward.name and past.shift not in timetable.on_call and past.end > 0
        ]
        self._closures = self._clock.closures(ward)
        self._spans: list[tuple[Interval, WardDemand]] = []
        for entry in ward.demand:
            self._spans += [(span, entry) for span in self._spans_of(entry)]
            limits.refuse_past(len(self._spans), MAX_SLOTS, "days of demand in the period", path)

    def stretches(self) -> Iterator[DemandStretch]:
        shifts = [(slot.start, slot.end) for slot in self._slots.values()]
        shifts += [(past.start, past.end) for past in self._history]
        last_night = union((slot.start, slot.end) for slot in self._shifts_on(self._clock.dates[0] - _DAY))
        spans = [*shifts, *self._closures, *(span for span, _ in self._spans)]
        times = sorted({max(time, 0.0) for span in spans for time in span})
        under_way: list[list[int]] = [[] for _ in times]
        for s, slot in self._slots.items():
            for k in range(bisect_left(times, slot.start), bisect_left(times, slot.end)):
                under_way[k].append(s)
        demands: dict[int, WardDemand] = {}
        for (start, end), entry in self._spans:
            demands |= dict.fromkeys(range(bisect_left(times, start), bisect_left(times, end)), entry)
        for k, (start, end) in enumerate(pairwise(times)):
            demand = demands.get(k)
            # The hours that only the night before the period can cover were the previous period's to staff.
            is_elsewhere = clip(last_night, start, end) or clip(self._closures, start, end)
            if under_way[k] or (demand is not None and demand.need and not is_elsewhere):
                yield self._stretch(start, end, under_way[k], demand)

    def _stretch(self, start: float, end: float, slots: list[int], demand: WardDemand | None) -> DemandStretch:
        need, skills = (0, {}) if demand is None else (demand.need, demand.skills)
        history = () if isinstance(demand, CutDemand) else self._history
        names = {past.agent for past in history if past.start <= start < past.end}
        present = [agent for agent in self._timetable.problem.agents if agent.name in names] if names else []
        lacking = {skill: count - sum(skill in agent.skills for agent in present) for skill, count in skills.items()}
        need = max(need - len(present), 0)
        welcome = sum(self._slots[s].shift.welcome for s in slots)
        skills = {skill: count for skill, count in lacking.items() if count > 0}
        return DemandStretch(self._ward.name, start, end, tuple(slots), need, skills, max(need, welcome), len(present))

    def _spans_of(self, entry: WardDemand) -> list[Interval]:
        """Returns when an entry holds: on the period's days, and next morning until that day's first shift starts."""
        if isinstance(entry, CutDemand):
            return [entry.hours]
        clock = self._clock
        first, after = clock.dates[0], clock.dates[-1] + _DAY
        marks = None if entry.days is None else set(clock.groups.days(entry.days))

        def on(day: dt.date) -> list[Interval]:
            is_named = marks is None or not marks.isdisjoint((day.isoformat(), WEEKDAYS[day.weekday()]))
            return [clock.repetition(entry, day)] if is_named else []

        spans = [span for day in (first - _DAY, *clock.dates) for span in on(day)]
        last_end = max((slot.end for slot in self._slots.values()), default=0.0)
        handover = min([last_end, *(slot.start for slot in self._shifts_on(after))])
        spans += clip(on(after), clock.midnight(after), handover)
        return [(max(start, 0.0), end) for start, end in spans if end > max(start, 0.0)]

    def _shifts_on(self, day: dt.date) -> list[Slot]:
        return [slot for slot in self._timetable.running_on(day, self._ward.name) if not slot.shift.on_call]
