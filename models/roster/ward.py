"""A rostering problem as arrays: who may work which slots, under which rules."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from scheduler.models.dues import dues
from scheduler.models.roster.coupling import CoupledCount
from scheduler.models.roster.layout import Bools, Floats, Ints, SlotLayout, to_mask
from scheduler.models.roster.rules import SOFT, CountRule, Priority, RowRules, Sequences, SlotMeasure

ROUNDING = 1e-9
_REMEMBERED_ROWS = 20_000


@dataclass(frozen=True, eq=False)
class ShareRule:
    """Something that `nurses` are to hold in proportion to their `parts`.

    A nurse holds `base + unit * measure`: shifts and hours count up from 0, and days off count down.
    """

    measure: SlotMeasure
    unit: float
    nurses: Ints
    base: Floats  # like the next two, for each of `nurses`
    parts: Floats
    carried: Floats
    within: float
    priority: Priority
    cost: float

    def held(self, layout: SlotLayout, roster: Bools) -> Floats:
        """Returns how much each of `nurses` holds."""
        return self.base + self.unit * np.array([self.measure.total(layout, row) for row in roster[self.nurses]])

    def due(self, total: float | Floats) -> Floats:
        """Returns each nurse's due before rounding, for a total or for each of several totals."""
        return dues(self.parts, self.carried, total)

    @cached_property
    def level_pieces(self) -> Floats:
        """Pairs of an offset and a divisor. The level of the dues is the least (total + offset) / divisor of any."""
        thresholds = self.carried / self.parts
        order = np.argsort(thresholds)
        is_last_of_its_threshold = np.diff(thresholds[order], append=np.inf) > 0
        pieces: Floats = np.column_stack([np.cumsum(self.carried[order]), np.cumsum(self.parts[order])])
        return pieces[is_last_of_its_threshold]

    def limits(self, total: float) -> tuple[Floats, Floats]:
        """Returns the least and the most that each of `nurses` may hold, when they hold this total."""
        due = self.due(total)
        return np.floor(due + ROUNDING) - self.within, np.ceil(due - ROUNDING) + self.within

    def breaches(self, layout: SlotLayout, roster: Bools) -> Floats:
        """Returns the cost of how far each of `nurses` is from their due."""
        held = self.held(layout, roster)
        beyond = np.abs(held - held.clip(*self.limits(held.sum())))
        return self.cost * np.where(beyond > ROUNDING, beyond, 0.0)

    def as_counts(self, layout: SlotLayout, least_total: float, most_total: float) -> dict[int, CountRule]:
        """Returns a count for each nurse, which allows whatever the share allows at some total in this range."""
        limits = (np.array([self.limits(least_total)[0], self.limits(most_total)[1]]) - self.base) / self.unit
        cost = self.cost * abs(self.unit)
        return {
            nurse: CountRule(self.measure, 0, layout.days, min(pair), max(pair), self.priority, cost)
            for nurse, pair in zip(self.nurses.tolist(), limits.T.tolist(), strict=True)
        }


@dataclass(frozen=True, eq=False)
class Ward(SlotLayout):
    """Who may work which slots, and under which rules.

    In a re-plan, the slots before number `frozen` are past. They stay as they are, and no hard rule binds them alone.
    """

    allowed: Bools  # nurses by slots
    fixed: Bools  # nurses by slots
    contracts: tuple[RowRules, ...]
    coupled: tuple[CoupledCount, ...] = ()
    shares: tuple[ShareRule, ...] = ()
    hopeless: Mapping[Priority, float] = field(default_factory=dict)  # the weight of requests that cannot be granted
    frozen: int = 0
    need: Ints | None = None  # by slot: the people that it needs
    most: Ints | None = None  # by slot: the people who are not extra; None if a ward counts that by the hour
    _breaches: dict[tuple[int, Priority, int], float] = field(default_factory=dict, init=False)
    _breach_costs: dict[Priority, list[float]] = field(default_factory=dict, init=False)

    @property
    def nurses(self) -> int:
        return len(self.contracts)

    @property
    def cells(self) -> int:
        """How many pairs of a nurse and a slot are open."""
        return int((self.allowed & ~self.fixed).sum())

    @cached_property
    def hard_coupled(self) -> list[CoupledCount]:
        return [count for count in self.coupled if count.priority is Priority.MUST]

    @cached_property
    def pattern_priorities(self) -> list[Priority]:
        """The soft priorities that some pattern has."""
        used = {rule.priority for rule in self._all_sequences}
        return [priority for priority in SOFT if priority in used]

    @cached_property
    def _all_sequences(self) -> set[Sequences]:
        return {rule for contract in self.contracts for rule in contract.sequences}

    @cached_property
    def _soft_counts(self) -> set[CountRule]:
        """One example of each soft count. A coupled count is given as a count of its first nurse."""
        counts = {count for contract in self.contracts for count in contract.counts if count.priority in SOFT}
        for one in self.coupled:
            if one.priority in SOFT:
                counts.add(CountRule(one.measures[0], one.first, one.last, one.low, one.high, one.priority, one.cost))
        return counts

    def shifts_a_day(self, nurse: int) -> Ints:
        """Returns the most shifts that the nurse may have on each day. The past of a re-plan may have had more."""
        past = (self.fixed[nurse] & ~self.on_call)[: self.frozen]
        worked = np.bincount(self.day[: self.frozen][past], minlength=self.days)
        return np.maximum(worked, self.contracts[nurse].shifts_per_day)

    def row_breaches(self, nurse: int, row: Bools, priority: Priority) -> float:
        """Returns the cost of a row's breaches of the nurse's own rules with this priority."""
        key = (nurse, priority, to_mask(row))
        known = self._breaches.get(key)
        if known is None:
            if len(self._breaches) > _REMEMBERED_ROWS:
                self._breaches.clear()
            known = self._breaches[key] = self.contracts[nurse].breaches(self, row, priority)
        return known

    def breaches_by_nurse(self, roster: Bools, priority: Priority) -> Floats:
        """Returns the cost of each nurse's breaches of all the rules with this priority."""
        costs = np.array([self.row_breaches(nurse, row, priority) for nurse, row in enumerate(roster)], dtype=float)
        for share in self.shares:
            if share.priority is priority:
                costs[share.nurses] += share.breaches(self, roster)
        for count in self.coupled:
            if count.priority is priority:
                costs[count.nurses[0]] += count.cost * count.excess(self, roster)
        return costs

    def breach_costs(self, priority: Priority) -> list[float]:
        """Returns the costs that a single breach can have, in rising order.

        For a count of hours, a single breach is one shift too many or too few.
        """
        if priority not in self._breach_costs:
            sequences = [rule for rule in self._all_sequences if rule.priority is priority]
            costs = {pattern.cost for rule in sequences for patterns in rule.by_day for pattern in patterns}
            measured = {(one.measure, one.cost) for one in self._soft_counts if one.priority is priority}
            measured |= {(one.measure, one.cost * abs(one.unit)) for one in self.shares if one.priority is priority}
            costs |= {cost * max(int(measure.amounts.max()), 1) for measure, cost in measured}
            self._breach_costs[priority] = sorted(costs - {0.0})
        return self._breach_costs[priority]

    def breach_sizes(self, priority: Priority) -> list[float]:
        """Returns amounts such that every total cost of breaches is a sum of whole multiples of them."""
        sizes = set(self.breach_costs(priority))
        for count in (count for count in self._soft_counts if count.priority is priority):
            sizes |= {count.cost, *(count.cost * (limit % 1) for limit in (count.low, count.high) if limit < np.inf)}
        for share in self.shares:
            if share.priority is priority:
                sizes |= {share.cost, share.cost * abs(share.unit), share.cost * (share.within % 1)}
        return sorted(sizes - {0.0})

    def is_legal(self, nurse: int, row: Bools) -> bool:
        """Returns whether a row keeps the hard rules that bind this nurse alone."""
        if (row & ~self.allowed[nurse]).any() or (self.fixed[nurse] & ~row).any():
            return False
        if (np.bincount(self.day[row & ~self.on_call], minlength=self.days) > self.shifts_a_day(nurse)).any():
            return False
        return self.contracts[nurse].breaches(self, row, Priority.MUST) == 0

    def broken_coupled(self, roster: Bools) -> list[CoupledCount]:
        """Returns the hard coupled counts that the roster breaks."""
        return [count for count in self.hard_coupled if count.excess(self, roster)]

    def linked_groups(self) -> list[list[int]]:
        """Returns the nurses in groups, such that no hard rule reaches from one group to another."""
        label = np.arange(self.nurses)
        for nurses in {tuple(count.involved) for count in self.hard_coupled}:
            linked = np.isin(label, label[list(nurses)])
            label[linked] = label[linked].min()
        return [np.flatnonzero(label == value).tolist() for value in np.unique(label)]
