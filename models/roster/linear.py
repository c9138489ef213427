"""A cost that is linear in the roster, except for a kink at the target of each demand."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from scheduler.models.program import Sparse
from scheduler.models.roster.layout import Bools, Floats, Ints
from scheduler.models.roster.rules import NO_BREACH_PRICES, BreachPrices


@dataclass(frozen=True, eq=False)
class LinearCost:
    """`constant`, plus the `prices` of the cells worked, plus what the demands cost.

    A *demand* counts some nurses in some slots, and costs `under` or `over` for each unit that it is off its `target`.
    Its line of `members` has a factor for each nurse, and its line of `slots` has an amount for each of its slots.
    Most demands count everyone in one slot.

    `breach_prices` travel with the cost, but the methods of this class leave breaches out.
    """

    prices: Floats  # nurses by slots
    slots: Sparse  # demands by slots
    members: Floats  # demands by nurses
    target: Floats
    under: Floats
    over: Floats
    constant: float = 0.0
    breach_prices: BreachPrices = NO_BREACH_PRICES

    @classmethod
    def of_prices(cls, prices: Floats, constant: float = 0.0) -> LinearCost:
        """Returns a cost with no demands."""
        none = np.zeros(0)
        return cls(prices, slot_sets([]), np.zeros((0, len(prices))), none, none, none, constant)

    @classmethod
    def of_demands(
        cls,
        shape: tuple[int, ...],
        slots: Sparse,
        members: ArrayLike,
        target: ArrayLike,
        under: ArrayLike = 0.0,
        over: ArrayLike = 0.0,
    ) -> LinearCost:
        """Returns a cost of demands alone, for a roster of this shape. It leaves out those that can never cost."""
        demands = len(slots.starts) - 1
        factors = np.broadcast_to(np.asarray(members, dtype=float), (demands, shape[0]))
        targets, unders, overs = (np.asarray(values) * np.ones(demands) for values in (target, under, over))
        # A count cannot fall below 0, unless some members count against it.
        can_fall_short = (targets > 0) | (factors < 0).any(axis=1)
        live = np.flatnonzero((overs > 0) | ((unders > 0) & can_fall_short))
        return cls(np.zeros(shape), _select(slots, live), factors[live], targets[live], unders[live], overs[live])

    @cached_property
    def slot_keys(self) -> list[bytes]:
        """For each demand, a key that is equal for the demands with the same slots and amounts."""
        slots = self.slots
        entries = np.column_stack([slots.index, slots.value])
        starts = slots.starts.tolist()
        return [entries[first:last].tobytes() for first, last in pairwise(starts)]

    @cached_property
    def overlap(self) -> Floats:
        """For each slot, the number of different sets of slots with a demand that it is in."""
        is_first = np.zeros(len(self.target))
        is_first[list({key: demand for demand, key in enumerate(self.slot_keys)}.values())] = 1.0
        return self._by_slot(is_first[self.slots.line] * self.slots.value**2)

    def beyond(self, roster: Bools) -> Floats:
        """Returns how far each demand's count is above its target."""
        return self._counts(self.members, roster) - self.target

    def counted(self, nurse: int, row: Bools | Floats) -> Floats:
        """Returns what one nurse's row adds to each demand's count."""
        return self._members_by_nurse[nurse] * self._by_demand(self.slots.value * row[self.slots.index])

    def penalties(self, beyond: Floats) -> Floats:
        """Returns what each demand costs, given how far it is above its target."""
        return np.maximum(beyond * self.over, -beyond * self.under)

    def of(self, roster: Bools) -> float:
        """Returns the roster's cost."""
        return self.constant + float(self.prices[roster].sum() + self.penalties(self.beyond(roster)).sum())

    def floor(self, allowed: Bools) -> float:
        """Returns a lower bound that heeds no rule except who may work which slot."""
        most = self._counts(np.maximum(self.members, 0), allowed)
        short = np.maximum(self.target - most, 0) @ self.under
        return self.constant + float(np.minimum(self.prices[allowed], 0).sum() + short)

    def offered(self, nurse: int, pay: Floats) -> Floats:
        """Returns one nurse's prices, less what each demand will `pay` for a unit."""
        own_pay = self._members_by_nurse[nurse] * pay
        prices: Floats = self.prices[nurse] - self._by_slot(own_pay[self.slots.line] * self.slots.value)
        return prices

    def charged(self, duals: Floats) -> Floats:
        """Returns everyone's prices, less the dual that each demand pays for a unit."""
        return np.array([self.offered(nurse, duals) for nurse in range(len(self.prices))])

    def part(self, roster: Bools, nurses: Sequence[int], span: slice) -> LinearCost:
        """Returns the same cost as a function of these nurses' slots in `span`. The rest stays as in `roster`."""
        others = roster.copy()
        others[nurses, span] = False
        beyond = self.beyond(others)
        slots = self.slots
        in_span = (slots.index >= span.start) & (slots.index < span.stop)
        is_inside = (self._by_demand(in_span) > 0) & self.members[:, nurses].any(axis=1)
        kept = in_span & is_inside[slots.line]
        numbers = np.cumsum(is_inside) - 1
        inside = Sparse.of(
            numbers[slots.line[kept]], slots.index[kept] - span.start, slots.value[kept], is_inside.sum()
        )
        return LinearCost(
            self.prices[nurses, span],
            inside,
            self.members[is_inside][:, nurses],
            -beyond[is_inside],
            self.under[is_inside],
            self.over[is_inside],
            self.constant + float(self.prices[others].sum() + self.penalties(beyond)[~is_inside].sum()),
        )

    @cached_property
    def _members_by_nurse(self) -> Floats:
        return np.ascontiguousarray(self.members.T)

    def _counts(self, members: Floats, roster: Bools) -> Floats:
        slots = self.slots
        is_one_slot_each = len(slots.index) == len(members) and (np.diff(slots.starts) == 1).all()
        people = np.einsum("en,ne->e", members if is_one_slot_each else members[slots.line], roster[:, slots.index])
        return self._by_demand(slots.value * people)

    def _by_demand(self, by_entry: np.ndarray) -> Floats:
        return np.bincount(self.slots.line, by_entry, len(self.target)).astype(np.float64, copy=False)

    def _by_slot(self, by_entry: Floats) -> Floats:
        return np.bincount(self.slots.index, by_entry, self.prices.shape[1]).astype(np.float64, copy=False)


def slot_sets(sets: Sequence[Sequence[int]]) -> Sparse:
    """Returns the `slots` of demands that each count one of these sets of slots."""
    slots = np.array([slot for some in sets for slot in some], dtype=np.int64)
    return Sparse(np.cumsum([0, *map(len, sets)]), slots, np.ones(len(slots)))


def single_slots(slots: Ints) -> Sparse:
    """Returns the `slots` of demands that each count one of these slots."""
    return Sparse(np.arange(len(slots) + 1), slots, np.ones(len(slots)))


def blend(terms: Iterable[tuple[float, LinearCost]]) -> LinearCost:
    """Returns the weighted sum of costs. Demands with the same count and target become one."""
    weights, costs = zip(*terms, strict=True)
    members = np.concatenate([cost.members for cost in costs])
    target = np.concatenate([cost.target for cost in costs])
    slot_keys = [key for cost in costs for key in cost.slot_keys]
    numbers: dict[tuple[bytes, float, bytes], int] = {}
    keys = zip(slot_keys, target.tolist(), (line.tobytes() for line in members), strict=True)
    number = np.array([numbers.setdefault(key, len(numbers)) for key in keys], dtype=np.int64)
    first = np.unique(number, return_index=True)[1]
    slots = Sparse(
        np.append(0, np.cumsum(np.concatenate([np.diff(cost.slots.starts) for cost in costs]))),
        np.concatenate([cost.slots.index for cost in costs]),
        np.concatenate([cost.slots.value for cost in costs]),
    )
    pairs = list(zip(weights, costs, strict=True))
    under = np.bincount(number, np.concatenate([weight * cost.under for weight, cost in pairs])).astype(np.float64)
    over = np.bincount(number, np.concatenate([weight * cost.over for weight, cost in pairs])).astype(np.float64)
    prices = np.sum([weight * cost.prices for weight, cost in pairs], axis=0)
    constant = float(np.dot(weights, [cost.constant for cost in costs]))
    breach_prices = tuple(np.dot(weights, [cost.breach_prices for cost in costs]).tolist())
    blended = LinearCost(prices, _select(slots, first), members[first], target[first], under, over, constant)
    return replace(blended, breach_prices=breach_prices)


def _select(slots: Sparse, demands: Ints) -> Sparse:
    _, index, value = slots.select(demands)
    return Sparse(np.append(0, np.cumsum(np.diff(slots.starts)[demands])), index, value)
