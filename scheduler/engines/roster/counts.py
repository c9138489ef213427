"""Translates `count` and `share` policies into the counts of the models."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from scheduler.engines.roster.past import NO_LIMIT, NursePast, SlotFinder, priority_of
from scheduler.models.roster.coupling import CompanyFilter, CoupledCount
from scheduler.models.roster.layout import SATURDAY, WEEK, to_mask, to_row
from scheduler.models.roster.rules import CountRule, SlotMeasure
from scheduler.models.roster.ward import ShareRule
from scheduler.problem.contracts import Limit, joint_limits
from scheduler.problem.resolved import ResolvedPolicy
from scheduler.problem.slots import Settled

MILLISECONDS = 3_600_000  # in an hour


class _Holding(NamedTuple):
    """What one nurse holds of a policy's subject in one window: `base + unit * measure`, in the policy's own unit.

    `settled` is how much of that the past has fixed.
    """

    measure: SlotMeasure
    unit: float  # it is -1 for days off, whose measure is the days worked
    base: float
    settled: float


class CountTranslator:
    """Nurses who count the same thing get the very same measure."""

    def __init__(self, finder: SlotFinder) -> None:
        self._finder = finder
        self._problem = finder.problem
        self._layout = finder.layout
        self._measures: dict[object, tuple[SlotMeasure, float]] = {}
        self._plain_counts: dict[object, list[CountRule]] = {}

    def counts(self, name: str, policy: ResolvedPolicy, past: NursePast) -> list[CountRule]:
        """Returns a count for each window of a policy that can bind this nurse."""
        contract = self._problem.contracts[name]
        is_plain = not (past.history or contract.history or contract.away or past.worked)
        key = (policy, past.known_from, contract.known_from, past.frozen)
        if is_plain and key in self._plain_counts:
            return self._plain_counts[key]
        counts = []
        for limit in contract.limits(policy):
            holding = self._holding(policy, limit, past)
            terms = priority_of(policy), _unit_cost(policy, holding)
            for low, high in self._bounds(policy, limit, [holding], [past]):
                counts.append(CountRule(holding.measure, *self._days(limit), low, high, *terms))
        if is_plain:
            self._plain_counts[key] = counts
        return counts

    def coupled(
        self, policy: ResolvedPolicy, numbers: Mapping[str, int], pasts: Mapping[str, NursePast]
    ) -> Iterator[CoupledCount]:
        """Yields the counts of a policy with `with`, `without` or `jointly`. The mappings are by nurses' names."""
        contracts = self._problem.contracts
        company = CompanyFilter(
            None if policy.beside is None else tuple(numbers[name] for name in policy.beside),
            tuple(numbers[name] for name in policy.apart_from or ()),
        )
        for names in [policy.agents] if policy.jointly else [(name,) for name in policy.agents]:
            limits = joint_limits(policy, contracts) if policy.jointly else contracts[names[0]].limits(policy)
            counted = [self._counted_past(policy, name, pasts) for name in names]
            nurses = tuple(numbers[name] for name in names)
            for limit in limits:
                holdings = [self._holding(policy, limit, past) for past in counted]
                measures = tuple(holding.measure for holding in holdings)
                terms = priority_of(policy), _unit_cost(policy, holdings[0])
                for low, high in self._bounds(policy, limit, holdings, counted):
                    yield CoupledCount(nurses, measures, company, *self._days(limit), low, high, *terms)

    def share(self, policy: ResolvedPolicy) -> ShareRule | None:
        """Returns a `share` policy as a rule, or None if nobody has a part in it."""
        problem = self._problem
        shares = problem.shares_of(policy)
        if not shares.parts:
            return None
        numbers = {agent.name: number for number, agent in enumerate(problem.agents)}
        measure, unit = self._measure(policy)
        base = np.zeros(len(shares.parts))
        if policy.subject.unit == "off":
            days = {day for day in problem.clock.dates if policy.is_on(day)}
            base += [len(days - problem.contracts[name].away) for name in shares.parts]
            unit = -1.0
        return ShareRule(
            measure,
            unit,
            nurses=np.array([numbers[name] for name in shares.parts]),
            base=base,
            parts=np.array(list(shares.parts.values())),
            carried=np.array([shares.carried[name] for name in shares.parts], dtype=float),
            within=shares.within,
            priority=priority_of(policy),
            cost=policy.cost,
        )

    def _days(self, limit: Limit) -> tuple[int, int]:
        """Returns a window's first day in the period, and the day after its last."""
        return max(self._finder.number(limit.first), 0), self._finder.number(limit.last) + 1

    def _bounds(
        self, policy: ResolvedPolicy, limit: Limit, holdings: Sequence[_Holding], pasts: Sequence[NursePast]
    ) -> Iterator[tuple[float, float]]:
        """Yields the lower and upper limit of the sum of the holdings' measures, unless they cannot bind.

        Limits that cross are yielded apart, since a row is then beyond both.
        """
        finder = self._finder
        first, last = self._days(limit)
        # A minimum needs a window that is wholly known, and not yet over.
        is_known = all(finder.number(limit.first) >= past.known_from for past in pasts)
        least = limit.least if is_known and last > finder.first_open_day(pasts[0].frozen) else None
        most = math.inf if limit.most is None else max(limit.most, sum(holding.settled for holding in holdings))
        base = sum(holding.base for holding in holdings)
        unit = holdings[0].unit
        at_least = ((least or -math.inf) - base) / unit
        at_most = (most - base) / unit
        low, high = (at_least, at_most) if unit > 0 else (at_most, at_least)
        low = _snapped(max(low, 0.0))
        high = _snapped(min(high, NO_LIMIT))
        if policy.is_hard:
            low, high = math.ceil(low), math.floor(high)
        span = self._layout.slots_of(first, last)
        reach = sum(holding.measure.amounts[span].sum() for holding in holdings)
        for bounds in [(low, high)] if low <= max(high, 0) else [(low, NO_LIMIT), (0, high)]:
            if bounds[0] > 0 or bounds[1] < reach:
                yield bounds

    def _holding(self, policy: ResolvedPolicy, limit: Limit, past: NursePast) -> _Holding:
        finder = self._finder
        subject = policy.subject
        history = [duty for duty in past.history_of(subject) if duty.day >= limit.first and policy.is_on(duty.day)]
        if subject.unit == "off":
            return self._days_off(policy, limit, past, history)
        left_out: frozenset[int] = frozenset()
        before: float = sum(duty.paid for duty in history) if subject.unit == "hours" else len(history)
        if subject.unit == "weekends":
            days = [finder.number(duty.day) for duty in history if duty.day.weekday() >= SATURDAY]
            weeks = {(day + self._layout.first_weekday) // WEEK for day in days}
            before = len(weeks)
            if 0 in weeks:  # The period begins on the Sunday of a weekend that has counted already.
                left_out = frozenset({0})
        measure, unit = self._measure(policy, left_out)
        settled = before
        if past.worked:
            row = to_row(past.worked, self._layout.slots)
            settled += unit * measure.total(self._layout, row, self._layout.slots_of(*self._days(limit)))
        return _Holding(measure, unit, before, settled)

    def _days_off(self, policy: ResolvedPolicy, limit: Limit, past: NursePast, history: Sequence[Settled]) -> _Holding:
        """Counts down from the days that could be days off."""
        finder = self._finder
        taken = past.away | {finder.number(duty.day) for duty in history}
        known = range(max(finder.number(limit.first), past.known_from), finder.number(limit.last) + 1)
        free = [day for day in known if finder.is_on(policy, day) and day not in taken]
        worked = past.worked and past.worked & to_mask(finder.matching(policy.subject))
        first_open = finder.first_open_day(past.frozen)
        settled = sum(day < 0 or not worked & self._layout.day_masks[day] for day in free if day < first_open)
        return _Holding(self._measure(policy, past.away)[0], -1.0, len(free), settled)

    def _counted_past(self, policy: ResolvedPolicy, name: str, pasts: Mapping[str, NursePast]) -> NursePast:
        """Returns a nurse's past with only the shifts whose company the policy counts."""
        past = pasts[name]
        beside = set(policy.beside or ()) - {name}
        apart_from = set(policy.apart_from or ()) - {name}

        def is_counted(duty: Settled) -> bool:
            crew = self._problem.timetable.earlier_crew(duty)
            return (policy.beside is None or not crew.isdisjoint(beside)) and crew.isdisjoint(apart_from)

        def worked_by_any(names: set[str]) -> int:
            mask = 0
            for other in names:
                mask |= pasts[other].worked
            return mask

        past = replace(past, history=list(filter(is_counted, past.history)))
        if not policy.is_hard:
            return replace(past, frozen=0, worked=0)
        worked = past.worked & ~worked_by_any(apart_from)
        return replace(past, worked=worked if policy.beside is None else worked & worked_by_any(beside))

    def _measure(self, policy: ResolvedPolicy, left_out: frozenset[int] = frozenset()) -> tuple[SlotMeasure, float]:
        """Returns what the policy counts, except on the days `left_out`, and the shifts or hours in one unit of it."""
        layout = self._layout
        subject = policy.subject
        key = (subject.unit, subject.selection, policy.days, left_out)
        if key not in self._measures:
            days = [self._finder.is_on(policy, day) and day not in left_out for day in range(layout.days)]
            amounts = (self._finder.matching(subject) & np.array(days)[layout.day]).astype(np.int64)
            if subject.unit == "hours":
                unit = int(np.gcd.reduce(amounts * layout.paid)) or MILLISECONDS
                self._measures[key] = SlotMeasure(amounts * layout.paid // unit), unit / MILLISECONDS
            elif subject.unit == "weekends":
                self._measures[key] = SlotMeasure(amounts * layout.on_weekend, "weekend"), 1.0
            else:
                self._measures[key] = SlotMeasure(amounts, "day" if subject.unit == "off" else "slot"), 1.0
        return self._measures[key]


def _snapped(limit: float) -> float:
    """Returns the nearest whole number if only rounding separates the limit from it, and otherwise the limit."""
    return float(round(limit)) if abs(limit - round(limit)) < 1e-7 else limit


def _unit_cost(policy: ResolvedPolicy, holding: _Holding) -> float:
    """Returns the cost of being one unit of the measure beyond a limit."""
    return 1.0 if policy.is_hard else policy.cost * abs(holding.unit)
