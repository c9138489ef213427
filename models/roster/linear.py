"""A cost that is linear in the roster, but for a kink at each demand's target."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from scheduler.models.roster.layout import Bools, Floats, Ints
from scheduler.models.roster.ward import Ward


@dataclass(frozen=True, eq=False)
class LinearCost:
    """`constant`, plus `prices` of the slots worked, plus for each demand `under` or `over` per unit off target.

    Demand r counts `members[r] @ roster[:, slot[r]]`. `breach_prices` are for breaches of high and of low policies;
    they travel with the cost, but the methods here leave them out.
    """

    prices: Floats  # nurses by slots
    slot: Ints
    members: Floats  # demands by nurses
    target: Floats
    under: Floats
    over: Floats
    constant: float = 0.0
    breach_prices: tuple[float, float] = (0.0, 0.0)

    @classmethod
    def of_prices(cls, prices: Floats, constant: float = 0.0) -> LinearCost:
        none = np.zeros(0)
        return cls(prices, np.zeros(0, dtype=np.int64), np.zeros((0, len(prices))), none, none, none, constant)

    @classmethod
    def of_demands(
        cls, ward: Ward, slot: Ints, members: Floats, target: Floats, under: Floats | float, over: Floats | float
    ) -> LinearCost:
        members = np.broadcast_to(members, (len(slot), ward.nurses))
        unders, overs = under * np.ones(len(slot)), over * np.ones(len(slot))
        # A count cannot fall below 0, unless some members count against it.
        live = (overs > 0) | ((unders > 0) & ((target > 0) | (members < 0).any(axis=1)))
        return cls(np.zeros(ward.allowed.shape), slot[live], members[live], target[live], unders[live], overs[live])

    def beyond(self, roster: Bools) -> Floats:
        """How far each demand's count is above its target."""
        counts: Floats = np.einsum("rn,nr->r", self.members, roster[:, self.slot])
        return counts - self.target

    def counted(self, nurse: int, row: Bools | Floats) -> Floats:
        """Returns what one nurse's row adds to each demand's count."""
        return self.members[:, nurse] * row[self.slot]

    def penalties(self, beyond: Floats) -> Floats:
        return np.maximum(beyond * self.over, -beyond * self.under)

    def of(self, roster: Bools) -> float:
        return self.constant + float(self.prices[roster].sum() + self.penalties(self.beyond(roster)).sum())

    def floor(self, allowed: Bools) -> float:
        """A lower bound that looks at no rule but who may work what."""
        reach = np.einsum("rn,nr->r", np.maximum(self.members, 0), allowed[:, self.slot])
        short = np.maximum(self.target - reach, 0) @ self.under
        return self.constant + float(np.minimum(self.prices[allowed], 0).sum() + short)

    def charged(self, duals: Floats) -> Floats:
        """The prices once each demand pays its dual for every unit counted."""
        prices = self.prices.copy()
        np.subtract.at(prices.T, self.slot, self.members * duals[:, None])
        return prices

    def offered(self, nurse: int, pay: Floats) -> Floats:
        """One nurse's prices, if each demand pays so much for a unit."""
        prices: Floats = self.prices[nurse] - np.bincount(self.slot, self.members[:, nurse] * pay, self.prices.shape[1])
        return prices

    def part(self, roster: Bools, nurses: Sequence[int], span: slice) -> LinearCost:
        """The same cost, as a function of these nurses' slots in `span` alone."""
        others = roster.copy()
        others[nurses, span] = False
        inside = (self.slot >= span.start) & (self.slot < span.stop) & self.members[:, nurses].any(axis=1)
        beyond = self.beyond(others)
        return LinearCost(
            self.prices[nurses, span],
            self.slot[inside] - span.start,
            self.members[inside][:, nurses],
            -beyond[inside],
            self.under[inside],
            self.over[inside],
            self.constant + float(self.prices[others].sum() + self.penalties(beyond)[~inside].sum()),
        )


def blend(terms: Iterable[tuple[float, LinearCost]]) -> LinearCost:
    """The weighted sum, with demands that count the same thing made one."""
    weights, costs = zip(*terms, strict=True)
    slot, members, target = (np.concatenate([getattr(c, key) for c in costs]) for key in ("slot", "members", "target"))
    numbers: dict[tuple[int, float, bytes], int] = {}
    keys = zip(slot.tolist(), target.tolist(), (line.tobytes() for line in members), strict=True)
    number = np.array([numbers.setdefault(key, len(numbers)) for key in keys], dtype=np.int64)
    first = np.unique(number, return_index=True)[1]

    def merged(key: str) -> Floats:
        penalties = np.concatenate([weight * getattr(cost, key) for weight, cost in zip(weights, costs, strict=True)])
        return np.bincount(number, penalties).astype(np.float64)

    prices = np.sum([weight * cost.prices for weight, cost in zip(weights, costs, strict=True)], axis=0)
    constant = float(np.dot(weights, [cost.constant for cost in costs]))
    high, low = np.dot(weights, [cost.breach_prices for cost in costs]).tolist()
    demands = slot[first], members[first], target[first], merged("under"), merged("over")
    return LinearCost(prices, *demands, constant, (high, low))


def with_pairing_penalties(cost: LinearCost, ward: Ward) -> LinearCost:
    """Adds a penalty for each breach of a rule on who works with whom, for methods that plan one row at a time."""
    penalty = 2 * max(cost.under.max(initial=0), cost.over.max(initial=0), np.abs(cost.prices).max(), 1.0)
    terms = [(1.0, cost)]
    for rule in ward.pairings:
        for others in [rule.others] if rule.together else [(other,) for other in rule.others]:
            members = np.zeros(ward.nurses)
            members[list(others)], members[rule.nurse] = -1 if rule.together else 1, 1
            slots = ward.frozen + np.flatnonzero(ward.allowed[rule.nurse, ward.frozen :])
            target = np.full(len(slots), float(not rule.together))
            terms.append((penalty, LinearCost.of_demands(ward, slots, members, target, 0, 1)))
    return blend(terms) if ward.pairings else cost
