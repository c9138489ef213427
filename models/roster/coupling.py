"""Counts that one nurse's row cannot settle: those over several nurses, and those of shifts shared with colleagues."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from scheduler.models.roster.layout import Bools, SlotLayout
from scheduler.models.roster.rules import Priority, SlotMeasure


@dataclass(frozen=True)
class CompanyFilter:
    """Picks the shifts that a nurse shares with at least one of `beside`, and with none of `apart_from`.

    If `beside` is None, it asks for no company. Nobody is their own colleague.
    """

    beside: tuple[int, ...] | None = None
    apart_from: tuple[int, ...] = ()

    @property
    def picks_all(self) -> bool:
        return self.beside is None and not self.apart_from

    def picked(self, roster: Bools, nurse: int, span: slice = slice(None)) -> Bools:
        """Returns the nurse's row in a span of slots, with only the shifts that the filter picks."""
        row: Bools = roster[nurse, span].copy()
        if self.beside is not None:
            row &= roster[[other for other in self.beside if other != nurse], span].any(axis=0)
        if self.apart_from:
            row &= ~roster[[other for other in self.apart_from if other != nurse], span].any(axis=0)
        return row


@dataclass(frozen=True, eq=False)
class CoupledCount:
    """Asks for `low <= total <= high` over the days from `first` up to `last`. A soft one has a `cost` for each unit.

    The total is the sum over `nurses` of each one's measure, of only the shifts that `company` picks.
    """

    nurses: tuple[int, ...]
    measures: tuple[SlotMeasure, ...]  # one for each of `nurses`
    company: CompanyFilter
    first: int
    last: int
    low: float
    high: float
    priority: Priority
    cost: float

    @cached_property
    def involved(self) -> list[int]:
        """The nurses whose rows bear on the total."""
        return sorted({*self.nurses, *(self.company.beside or ()), *self.company.apart_from})

    def value(self, layout: SlotLayout, roster: Bools) -> int:
        """Returns the roster's total."""
        span = layout.slots_of(self.first, self.last)
        row = np.zeros(layout.slots, dtype=bool)
        total = 0
        for nurse, measure in zip(self.nurses, self.measures, strict=True):
            row[span] = self.company.picked(roster, nurse, span)
            total += measure.total(layout, row, span)
        return total

    def excess(self, layout: SlotLayout, roster: Bools) -> float:
        """Returns how far the roster is beyond the limits, or 0."""
        value = self.value(layout, roster)
        return max(value - self.high, self.low - value, 0)
