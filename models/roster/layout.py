"""A roster's slots on the calendar, as arrays.

A *slot* is one shift on one day. A *row* is a Boolean for each slot, and a *roster* has a row for each nurse. A *mask*
is a set of slots as the bits of an integer. Times are whole minutes, and paid time is in milliseconds.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

Bools = NDArray[np.bool_]
Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
# Takes the estimated seconds of the work just done, and returns whether to stop.
WorkCounter = Callable[[float], bool]

WEEK = 7
SATURDAY = 5
SUNDAY = 6


class BuildStopped(Exception):
    """The time ran out while a program or a graph was being built."""


def never_stop() -> bool:
    return False


def to_mask(slots: Bools) -> int:
    """Returns a row as a mask."""
    return int.from_bytes(np.packbits(slots, bitorder="little").tobytes(), "little")


def to_row(mask: int, slots: int) -> Bools:
    """Returns a mask as a row of that many slots."""
    data = np.frombuffer(mask.to_bytes(slots // 8 + 1, "little"), dtype=np.uint8)
    return np.unpackbits(data, count=slots, bitorder="little").astype(bool)


def slots_in(mask: int) -> list[int]:
    """Returns the slots of a mask, in order."""
    slots = []
    while mask:
        lowest = mask & -mask
        slots.append(lowest.bit_length() - 1)
        mask ^= lowest
    return slots


@dataclass(frozen=True, eq=False)
class SlotLayout:
    """The day, start, end and paid time of each slot. Slots are in order of day and start."""

    days: int
    first_weekday: int  # Monday is 0
    day: Ints
    start: Ints
    end: Ints
    paid: Ints
    on_call: Bools  # such a slot may overlap others, and is not one of the day's shifts

    @property
    def fields(self) -> tuple[int, int, Ints, Ints, Ints, Ints, Bools]:
        return self.days, self.first_weekday, self.day, self.start, self.end, self.paid, self.on_call

    @cached_property
    def on_call_mask(self) -> int:
        return to_mask(self.on_call)

    @property
    def slots(self) -> int:
        return len(self.day)

    @cached_property
    def day_starts(self) -> list[int]:
        """The first slot of each day, and then the number of slots."""
        starts: list[int] = np.searchsorted(self.day, np.arange(self.days + 1)).tolist()
        return starts

    @cached_property
    def day_masks(self) -> list[int]:
        """The mask of the slots of each day."""
        starts = self.day_starts
        return [(1 << starts[day + 1]) - (1 << starts[day]) for day in range(self.days)]

    @cached_property
    def week(self) -> Ints:
        """Each slot's week, from Monday to Sunday."""
        return (self.day + self.first_weekday) // WEEK

    @cached_property
    def on_weekend(self) -> Bools:
        return (self.day + self.first_weekday) % WEEK >= SATURDAY

    def weekday(self, day: int) -> int:
        return (self.first_weekday + day) % WEEK

    def slots_of(self, first: int, last: int) -> slice:
        """Returns the slots of the days from `first` up to, but without, `last`."""
        return slice(self.day_starts[min(max(first, 0), self.days)], self.day_starts[min(max(last, 0), self.days)])

    def days_worked(self, row: Bools) -> Bools:
        """Returns for each day whether the row has a slot on it."""
        return np.bincount(self.day[row], minlength=self.days) > 0

    def whole_weekends(self, first: int, last: int) -> tuple[int, int]:
        """Widens the days from `first` up to `last` so that they split no weekend, and returns them."""
        if first > 0 and self.weekday(first) == SUNDAY:
            first -= 1
        if last < self.days and self.weekday(last) == SUNDAY:
            last += 1
        return first, last
