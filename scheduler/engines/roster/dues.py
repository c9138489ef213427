"""Turns `share` policies into counts on single rows that are safe to draw a bound from.

A due depends on the total that everyone holds. But once every place is filled and nobody is extra, that total is
known, or at least lies in a narrow range. Each due grows with the total, so it lies in a range too.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from scheduler.engines.roster.objective import RosterObjective
from scheduler.models.roster.layout import SATURDAY, Bools, to_mask
from scheduler.models.roster.rules import CountRule, Priority, SlotMeasure
from scheduler.models.roster.ward import ShareRule, Ward
from scheduler.search.driver import Stage


class DueCounts(NamedTuple):
    """For each share, a count for each of its nurses.

    A roster that keeps each aim of `given` at or below its value there breaches the counts no more than the shares.
    """

    counts: list[dict[int, CountRule]]
    given: dict[str, float]

    def hardened(self) -> list[dict[int, CountRule]]:
        """Returns the counts, of which those that no such roster breaches are hard. That gives a tighter bound."""

        def harden(count: CountRule) -> CountRule:
            is_kept = "high" in self.given and count.priority is Priority.HIGH and count.cost > 0
            return count._replace(priority=Priority.MUST) if is_kept else count

        return [{nurse: harden(count) for nurse, count in counts.items()} for counts in self.counts]


def present_dues(ward: Ward, roster: Bools) -> list[dict[int, CountRule]]:
    """Returns the dues at this roster's totals. They guide a heuristic well, but prove nothing."""
    totals = [share.held(ward, roster).sum() for share in ward.shares]
    return [share.as_counts(ward, total, total) for share, total in zip(ward.shares, totals, strict=True)]


def safe_dues(objective: RosterObjective, stage: Stage, reached: Callable[[str], float]) -> DueCounts:
    """Returns dues that hold for every roster that is as good as the current one in the aims before the stage's.

    `reached` gives the current roster's value of an aim. Without full cover and no extra staff, there are no such dues.
    """
    ward = objective.ward
    earlier = {aim.name: reached(aim.name) for aim in stage.earlier}
    if not ward.shares or ward.most is None or earlier.get("gaps") != 0 or earlier.get("extra") != 0:
        return DueCounts([], {})
    given = {name: 0.0 for name in ("gaps", "extra", "reserves", "high") if earlier.get(name) == 0}
    at_work = ward.allowed.copy()
    if "reserves" in given:
        at_work &= objective.cost({"reserves": 1.0}).prices == 0
    totals = _Totals(ward, at_work, {Priority.MUST, Priority.HIGH} if "high" in given else {Priority.MUST})
    counts = []
    for share in ward.shares:
        ends = share.base.sum() + share.unit * np.array(totals.range_of(share))
        counts.append(share.as_counts(ward, max(ends.min(), 0.0), max(ends.max(), 0.0)))
    return DueCounts(counts, given)


class _Totals:
    """Bounds what a share's nurses work together, when each slot has from `need` to `most` people.

    `at_work` are the cells that may be worked, and `kept` the priorities of the rules that nobody breaches.
    """

    def __init__(self, ward: Ward, at_work: Bools, kept: set[Priority]) -> None:
        assert ward.need is not None and ward.most is not None
        self._ward = ward
        self._need = ward.need
        self._most = ward.most
        self._at_work = at_work
        self._kept = kept
        self._one_a_day = all(ward.shifts_a_day(nurse).max() == 1 for nurse in range(ward.nurses))

    def range_of(self, share: ShareRule) -> tuple[float, float]:
        """Returns the least and the most of the share's measure that its nurses can have together."""
        measure = share.measure
        others = np.setdiff1d(np.arange(self._ward.nurses), share.nurses)
        ranges = np.array([self._range_of_one(nurse, measure) for nurse in others]).reshape(-1, 2)
        least, most = self._range_of_everyone(measure)
        return max(least - ranges[:, 1].sum(), 0.0), max(most - ranges[:, 0].sum(), 0.0)

    def _range_of_everyone(self, measure: SlotMeasure) -> tuple[float, float]:
        most = float(measure.amounts @ self._most)
        if measure.per == "slot" or (measure.per == "day" and self._one_a_day):
            return float(measure.amounts @ self._need), most
        if not self._one_a_day:
            return 0.0, most
        least, most = np.array([(0, 0), *self._weekend_ranges(measure)]).sum(axis=0)
        return float(least), float(most)

    def _weekend_ranges(self, measure: SlotMeasure) -> Iterator[tuple[int, int]]:
        """Yields for each weekend the least and the most people who work on it."""
        ward = self._ward
        for saturday in range(-1, ward.days):
            if ward.weekday(saturday) != SATURDAY:
                continue
            first, second = ((ward.day == day) & (measure.amounts > 0) for day in (saturday, saturday + 1))
            # Those at work are the people of one day, and those who work only the other day.
            most = min(
                self._most[one].sum() + min(self._most[other].sum(), self._may_work_only(other, one))
                for one, other in ((first, second), (second, first))
            )
            yield max(self._need[first].sum(), self._need[second].sum()), most

    def _may_work_only(self, worked: Bools, free: Bools) -> int:
        """Returns how many nurses may work a slot of `worked` and none of `free`, as far as single patterns tell."""
        ward = self._ward
        if not worked.any():
            return 0
        day = int(ward.day[worked | free][0])
        start = ward.day_starts[day]
        count = 0
        for at_work, rules in zip(self._at_work, ward.contracts, strict=True):
            may_work = to_mask(at_work & worked) >> start
            outside = to_mask(at_work & ~free) >> start
            patterns = (one for rule in rules.sequences if rule.priority in self._kept for one in rule.by_day[day])
            is_forbidden = any(
                len(one.wanted) == 1 and not may_work & ~one.wanted[0] and not one.unwanted & outside
                for one in patterns
            )
            count += bool(may_work) and not is_forbidden
        return count

    def _range_of_one(self, nurse: int, measure: SlotMeasure) -> tuple[float, float]:
        """Returns the least and the most of a measure that one nurse can have, by their open slots and their counts."""
        ward = self._ward
        least = 0.0
        most = float(measure.total(ward, self._at_work[nurse]))
        for count in ward.contracts[nurse].counts:
            if count.measure is measure and count.priority in self._kept and count.last - count.first == ward.days:
                least = max(least, count.low)
                most = min(most, count.high)
        return least, most
