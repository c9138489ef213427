"""What each slot is worth to a nurse, straight from the preferences as stated."""

from collections import defaultdict

import numpy as np
from numpy.typing import NDArray

from scheduler.problem.intervals import Interval, subtract
from scheduler.problem.schema import Agent, Preference
from scheduler.problem.slots import Slot, Timetable
from scheduler.verifier.valuation import integrals

Floats = NDArray[np.float64]


class SlotValues:
    def __init__(self, timetable: Timetable) -> None:
        self._timetable = timetable

    def stated(self, agent: Agent) -> tuple[Floats, Floats]:
        """Returns each slot's value, and the integral of abs(density) over it, whether it is barred to them or not."""
        slots = self._timetable.slots
        values, magnitudes = np.zeros(len(slots)), np.zeros(len(slots))
        painted: dict[int, list[Interval]] = defaultdict(list)
        for preference in reversed(agent.preferences):
            for s, span in self._reach(preference):
                slot = slots[s]
                for part in subtract((max(span[0], slot.start), min(span[1], slot.end)), painted[s]):
                    value, magnitude = self._worth(preference, slot, span, part)
                    values[s] += value
                    magnitudes[s] += magnitude
                painted[s].append(span)
        return values, magnitudes

    def _worth(self, preference: Preference, slot: Slot, span: Interval, part: Interval) -> tuple[float, float]:
        if preference.shift is not None and preference.value is not None:
            value = preference.value * ((part[1] - part[0]) / (slot.end - slot.start))
            return value, abs(value)
        upto, magnitude = integrals(self._timetable.clock, preference, span, part, np.array([part[1]]))
        return float(upto[0]), magnitude

    def _reach(self, preference: Preference) -> list[tuple[int, Interval]]:
        """Returns the slots that a preference covers, each with the span that the preference is stretched over."""
        timetable = self._timetable
        if preference.shift is not None:
            whole = timetable.named_by(preference)
        elif preference.is_always:
            whole = timetable.touched((-np.inf, np.inf), preference.resource)
        else:
            spans = timetable.clock.intervals(preference)
            return [(s, span) for span in spans for s in timetable.touched(span, preference.resource)]
        return [(s, (timetable.slots[s].start, timetable.slots[s].end)) for s in whole]
