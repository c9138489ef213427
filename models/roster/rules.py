"""The two forms that every rule on one nurse's row takes.

A *count* limits how much of something lies in a window of days. A *pattern* is a combination of worked and unworked
slots that is forbidden, or has a cost; runs, sequences, rests and requests are all lists of patterns. The row planner
and the general solvers know only these two forms.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from scheduler.models.roster.layout import Bools, Ints, SlotLayout, to_mask

ALWAYS = -1  # the mask of a step that was worked before the period; one that was not has the empty mask


class Priority(IntEnum):
    """Whether a rule is hard, or else which aim counts its breaches."""

    MUST = 0
    HIGH = 1
    LOW = 2
    HIGH_REQUEST = 3
    LOW_REQUEST = 4


# The soft priorities, with the names of their aims.
SOFT = {
    Priority.HIGH: "high",
    Priority.LOW: "low",
    Priority.HIGH_REQUEST: "high requests",
    Priority.LOW_REQUEST: "low requests",
}
BreachPrices = tuple[float, ...]  # what a breach with a cost of 1 is priced at, for each of SOFT
NO_BREACH_PRICES: BreachPrices = (0.0,) * len(SOFT)


def price_of(priority: Priority, prices: BreachPrices) -> float:
    """Returns the price of a breach with this priority. It is infinite for a hard rule."""
    return math.inf if priority is Priority.MUST else prices[priority - 1]


def priced_at_one(*priorities: Priority) -> BreachPrices:
    """Returns prices that are 1 for these priorities, and 0 for the others."""
    return tuple(float(priority in priorities) for priority in SOFT)


@dataclass(frozen=True, eq=False)
class SlotMeasure:
    """What a count adds up. Per day or per weekend, the amounts are 0 or 1, and several slots count once."""

    amounts: Ints  # by slot
    per: Literal["slot", "day", "weekend"] = "slot"

    def groups(self, layout: SlotLayout) -> Ints:
        """Returns a number for each slot. Slots that count only once together have the same number."""
        return {"slot": np.arange(layout.slots), "day": layout.day, "weekend": layout.week}[self.per]

    def total(self, layout: SlotLayout, row: Bools, span: slice = slice(None)) -> int:
        """Returns how much of the measure a row has in a span of slots."""
        if self.per == "slot":
            return int(self.amounts[span] @ row[span])
        return len(set(self.groups(layout)[span][row[span] & (self.amounts[span] > 0)].tolist()))


class CountRule(NamedTuple):
    """Asks for `low <= measure <= high` over the days from `first` up to `last`.

    A soft count costs `cost` for each unit beyond those limits.
    """

    measure: SlotMeasure
    first: int
    last: int
    low: float
    high: float
    priority: Priority = Priority.MUST
    cost: float = 1.0

    def value(self, layout: SlotLayout, row: Bools) -> int:
        """Returns the row's total in the count's days."""
        return self.measure.total(layout, row, layout.slots_of(self.first, self.last))

    def excess(self, layout: SlotLayout, row: Bools) -> float:
        """Returns how far the row is beyond the limits, or 0."""
        value = self.value(layout, row)
        return max(value - self.high, self.low - value, 0)


def joined(counts: Iterable[CountRule]) -> tuple[CountRule, ...]:
    """Returns the counts with hard limits on the same thing merged, so that the row planner follows them as one."""
    listed: list[CountRule] = []
    places: dict[tuple[SlotMeasure, int, int], int] = {}
    for count in counts:
        if count.priority is Priority.MUST:
            place = places.setdefault((count.measure, count.first, count.last), len(listed))
            if place < len(listed):
                low, high = max(listed[place].low, count.low), min(listed[place].high, count.high)
                if low <= high:
                    listed[place] = count._replace(low=low, high=high)
                    continue
        listed.append(count)
    return tuple(listed)


class Pattern(NamedTuple):
    """A row matches if it has a slot of each `wanted` mask and none of `unwanted`.

    Bit 0 of the masks is the first slot of the pattern's day, so that like days have equal patterns.
    """

    wanted: tuple[int, ...]
    unwanted: int
    priority: Priority
    cost: float

    def matches(self, row: int) -> bool:
        """Returns whether a row matches. The row is a mask that starts on the pattern's day."""
        return not row & self.unwanted and all(row & mask for mask in self.wanted)


class Match(NamedTuple):
    """A pattern whose masks span the whole period. Each time that it matches counts as `breaches` breaches."""

    wanted: Sequence[int]
    unwanted: Sequence[int]
    breaches: float = 1


@dataclass(frozen=True, eq=False)
class Sequences:
    """One rule's patterns, by the day on which they begin."""

    by_day: tuple[tuple[Pattern, ...], ...]
    priority: Priority

    @classmethod
    def of(cls, layout: SlotLayout, matches: Iterable[Match], priority: Priority, cost: float) -> "Sequences":
        """Sorts matches by their first day, and drops those that no row can complete."""
        by_day: list[list[Pattern]] = [[] for _ in range(layout.days)]
        for match in matches:
            if 0 in match.wanted or ALWAYS in match.unwanted:
                continue
            wanted = [mask for mask in match.wanted if mask != ALWAYS]
            unwanted = _union(match.unwanted)
            slots = unwanted | _union(wanted)
            day = int(layout.day[(slots & -slots).bit_length() - 1]) if slots else 0
            shift = layout.day_starts[day]
            masks = tuple(mask >> shift for mask in wanted)
            by_day[day].append(Pattern(masks, unwanted >> shift, priority, cost * match.breaches))
        return cls(tuple(map(tuple, by_day)), priority)

    @cached_property
    def reach(self) -> int:
        """The most slots that a pattern spans."""
        masks = (mask for day in self.by_day for pattern in day for mask in (*pattern.wanted, pattern.unwanted))
        return max(masks, default=0).bit_length()

    def days_matched(self, layout: SlotLayout, row: int) -> Iterator[int]:
        """Yields the first day of each pattern that a row matches. The row is a mask."""
        for day, patterns in enumerate(self.by_day):
            rest = row >> layout.day_starts[day]
            yield from (day for pattern in patterns if pattern.matches(rest))

    def cost_of(self, layout: SlotLayout, row: int) -> float:
        """Returns the cost of all the patterns that a row matches. The row is a mask."""
        total = 0.0
        for start, patterns in zip(layout.day_starts, self.by_day, strict=False):
            rest = row >> start
            total += sum(pattern.cost for pattern in patterns if pattern.matches(rest))
        return total


@dataclass(frozen=True)
class RowRules:
    """All the rules on one nurse's row."""

    sequences: tuple[Sequences, ...] = ()
    counts: tuple[CountRule, ...] = ()
    shifts_per_day: int = 1  # on-call shifts do not count

    def breaches(self, layout: SlotLayout, row: Bools, priority: Priority) -> float:
        """Returns the cost of the row's breaches of the rules with this priority."""
        mask = to_mask(row)
        total = sum(rule.cost_of(layout, mask) for rule in self.sequences if rule.priority is priority)
        counts = (count for count in self.counts if count.priority is priority)
        return total + sum(count.cost * count.excess(layout, row) for count in counts)


class RunStep(NamedTuple):
    """One day or one weekend in a run or a sequence.

    It holds if a slot of `mask` is worked. With `off`, it holds if none is.
    """

    mask: int
    off: bool = False
    is_away: bool = False  # a day of leave or sickness, which does not count as a rest
    is_past: bool = False  # a pattern that ends here is passed over

    def opposite(self) -> "RunStep":
        return self._replace(off=not self.off)


def all_of(steps: Sequence[RunStep], breaches: int = 1) -> Iterator[Match]:
    """Yields the pattern in which every step holds, unless the past or a day away rules it out."""
    if not steps[-1].is_past and not any(step.off and step.is_away for step in steps):
        wanted = [step.mask for step in steps if not step.off]
        yield Match(wanted, [step.mask for step in steps if step.off], breaches)


def runs(steps: Sequence[RunStep], least: int, most: int | None) -> Iterator[Match]:
    """Yields a pattern for each step by which a run is too long, and for each run that is too short."""
    for end, step in enumerate(steps):
        if step.is_past:
            continue
        if most is not None and end >= most:
            yield from all_of(steps[end - most : end + 1])
        for length in range(1, min(least, end)):
            before = steps[end - length - 1]
            yield from all_of([before.opposite(), *steps[end - length : end], step.opposite()], least - length)


def rests_between(layout: SlotLayout, after: Bools, minutes: int, within_a_day: bool) -> Iterator[Match]:
    """Yields patterns for the shifts that start less than `minutes` after the end of a slot of `after`.

    Unless `within_a_day` is set, only the shifts of later days count.
    """
    too_soon = _starting_before(layout, layout.end + minutes)
    for day in range(layout.days):
        firsts: dict[int, int] = {}
        for slot in range(layout.day_starts[day], layout.day_starts[day + 1]):
            if after[slot]:
                barred = too_soon(slot) & -1 << (slot + 1 if within_a_day else layout.day_starts[day + 1])
                firsts[barred] = firsts.get(barred, 0) | 1 << slot
        for barred, first in firsts.items():
            yield Match([first, barred], [])


def rests_after_runs(layout: SlotLayout, after: Bools, minutes: int, several_a_day: bool) -> Iterator[Match]:
    """Yields patterns for the shifts that start less than `minutes` after the end of a run of slots of `after`.

    A slot ends a run if no other slot of `after` is worked later on its day, or on the next day.
    """
    too_soon = _starting_before(layout, layout.end + minutes)
    overlapping = _starting_before(layout, layout.end)
    subject = to_mask(after)
    for day in range(layout.days):
        today = range(layout.day_starts[day], layout.day_starts[day + 1])
        in_order = sorted(today, key=lambda slot: (layout.start[slot], layout.end[slot]))
        tomorrow = _union(layout.day_masks[day + 1 : day + 2])
        firsts: dict[tuple[int, int], int] = {}
        for place, slot in enumerate(in_order):
            if not after[slot]:
                continue
            later_today = sum(1 << other for other in in_order[place + 1 :])
            barred = too_soon(slot)
            if layout.on_call[slot]:
                barred &= ~overlapping(slot)
            else:
                later_today &= -1 if several_a_day else layout.on_call_mask
                barred &= later_today | -1 << today.stop
            goes_on = subject & (later_today | tomorrow)
            key = (barred & ~goes_on, goes_on)
            firsts[key] = firsts.get(key, 0) | 1 << slot
        for (barred, goes_on), first in firsts.items():
            yield Match([first, barred], [goes_on])


def _starting_before(layout: SlotLayout, times: Ints) -> Callable[[int], int]:
    """Returns a function from a slot to the mask of the shifts that start before its time. On-call is no shift."""
    counts = np.searchsorted(layout.start, times).tolist()
    return lambda slot: ((1 << counts[slot]) - 1) & ~layout.on_call_mask


def _union(masks: Iterable[int]) -> int:
    union = 0
    for mask in masks:
        union |= mask
    return union
