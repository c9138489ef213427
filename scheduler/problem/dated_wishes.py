"""A nurse's preferences for particular dates, read as they were meant: one wish for or against each day."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from scheduler.problem.slots import Timetable
from scheduler.problem.statement import Agent, Preference
from scheduler.problem.values import WEEKDAYS, calendar_day, moment_kind


class DatedWish(NamedTuple):
    """An `entry` of an agent's `preferences` on one day. It `is_for` one of the `slots`, or else against them all."""

    entry: int
    day: dt.date
    is_for: bool
    slots: tuple[int, ...]


def is_dated(preference: Preference) -> bool:
    """Returns whether a preference has one value and names only dates. Any other is a standing taste."""
    if preference.value is None:
        return False
    if preference.days is not None:
        return all(day not in WEEKDAYS and calendar_day(day) for day in preference.days)
    return all(end is not None and moment_kind(end) != "time" for end in (preference.start, preference.end))


def dated_wishes(timetable: Timetable, agent: Agent) -> list[DatedWish]:
    """Returns the agent's wishes for dates. A slot that two entries name belongs to the later one."""
    entry_of: dict[int, tuple[int, dt.date]] = {}
    for index, preference in enumerate(agent.preferences):
        if is_dated(preference):
            entry_of |= {s: (index, day) for s, day in _slots_meant(timetable, preference)}
    slots: dict[tuple[int, dt.date], list[int]] = defaultdict(list)
    for s, entry in sorted(entry_of.items()):
        slots[entry].append(s)
    return [
        DatedWish(index, day, value > 0, tuple(some))
        for (index, day), some in sorted(slots.items())
        if (value := agent.preferences[index].value)
    ]


def _slots_meant(timetable: Timetable, preference: Preference) -> Iterator[tuple[int, dt.date]]:
    """Yields each slot with the day that it is wished for on. A wish for whole days is not about the night before."""
    if preference.shift is not None:
        yield from ((s, timetable.slots[s].day) for s in timetable.named_by(preference))
        return
    ends = [end for end in (preference.start, preference.end) if end is not None]
    is_whole_days = all(moment_kind(end) == "date" for end in ends)
    for start, end in timetable.clock.intervals(preference):
        for s in timetable.touched((start, end), preference.resource):
            slot = timetable.slots[s]
            if slot.start >= start:
                yield s, slot.day
            elif not is_whole_days:
                yield s, timetable.clock.datetime(start).date()
