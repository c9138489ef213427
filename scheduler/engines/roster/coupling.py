"""Restates coupled counts as demands, for the methods that plan one row at a time and see only prices.

Only some counts are linear, and the others are left out. No legal roster costs more for that, so bounds still hold.
"""

from collections.abc import Iterator

import numpy as np

from scheduler.models.program import Sparse
from scheduler.models.roster.coupling import CoupledCount
from scheduler.models.roster.linear import LinearCost, blend, single_slots
from scheduler.models.roster.rules import Priority, price_of
from scheduler.models.roster.ward import Ward

_HARD_RULE = 2.0  # the price of breaking a hard count, in the dearest thing that the cost has


def hard_rule_price(cost: LinearCost) -> float:
    """Returns a price for breaking a hard coupled count, which is above what any one shift can gain."""
    return _HARD_RULE * float(max(cost.under.max(initial=0), cost.over.max(initial=0), np.abs(cost.prices).max(), 1.0))


def with_coupled_demands(cost: LinearCost, ward: Ward) -> LinearCost:
    """Returns the cost with a demand for each limit of a coupled count that is linear."""
    if not ward.coupled:
        return cost
    hard_price = hard_rule_price(cost)
    terms = [(1.0, cost)]
    for count in ward.coupled:
        is_hard = count.priority is Priority.MUST
        if count.company.picks_all:
            terms += _joint_demands(count, ward, hard_price if is_hard else None, cost)
        elif is_hard and count.high == 0:
            terms += [(hard_price, demands) for demands in _pairing_demands(count, ward)]
    return blend(terms)


def _joint_demands(
    count: CoupledCount, ward: Ward, hard_price: float | None, cost: LinearCost
) -> Iterator[tuple[float, LinearCost]]:
    """Yields the demands of a count over several nurses, with their price. They count in its largest shift."""
    measure = count.measures[0]
    works_once_a_day = all(ward.contracts[nurse].shifts_per_day == 1 for nurse in count.nurses) and not ward.frozen
    is_linear = measure.per == "slot" or (measure.per == "day" and works_once_a_day)
    span = ward.slots_of(count.first, count.last)
    slots = span.start + np.flatnonzero(measure.amounts[span])
    if not is_linear or len(set(count.measures)) > 1 or not len(slots):
        return
    unit = float(measure.amounts[slots].max())
    price = hard_price or price_of(count.priority, cost.breach_prices) * count.cost * unit
    amounts = Sparse(np.array([0, len(slots)]), slots, measure.amounts[slots] / unit)
    members = np.isin(np.arange(ward.nurses), count.nurses)
    shape = ward.allowed.shape
    if price and count.low > 0:
        yield price, LinearCost.of_demands(shape, amounts, members, count.low / unit, under=1.0)
    if price and count.high < len(count.nurses) * measure.amounts[slots].sum():
        yield price, LinearCost.of_demands(shape, amounts, members, count.high / unit, over=1.0)


def _pairing_demands(count: CoupledCount, ward: Ward) -> Iterator[LinearCost]:
    """Yields demands, slot by slot, for a count that forbids all shifts with some colleagues or all without them."""
    beside, apart_from = count.company.beside, count.company.apart_from
    span = ward.slots_of(count.first, count.last)
    everyone = np.arange(ward.nurses)
    for nurse, measure in zip(count.nurses, count.measures, strict=True):
        slots = single_slots(span.start + np.flatnonzero(ward.allowed[nurse, span] & (measure.amounts[span] > 0)))
        if beside is None:
            # The nurse counts 1, and each companion counts against that.
            members = -1.0 * np.isin(everyone, apart_from)
            members[nurse] = 1.0
            yield LinearCost.of_demands(ward.allowed.shape, slots, members, 0.0, over=1.0)
        elif not apart_from:
            for other in set(beside) - {nurse}:
                yield LinearCost.of_demands(ward.allowed.shape, slots, np.isin(everyone, (nurse, other)), 1.0, over=1.0)
