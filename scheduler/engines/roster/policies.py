"""From resolved policies to the counts and patterns of the models. A roster's `rules` arrive here as policies too."""

import datetime as dt
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby

import numpy as np

from scheduler.models.roster.layout import SATURDAY, WEEK, Bools, SlotLayout, to_mask
from scheduler.models.roster.rules import (
    ALWAYS,
    CountRule,
    Match,
    Priority,
    RowRules,
    RunStep,
    Sequences,
    SlotMeasure,
    all_of,
    joined,
    rests,
    runs,
)
from scheduler.models.roster.ward import ShareRule
from scheduler.problem.contracts import Limit
from scheduler.problem.resolved import ResolvedPolicy, Subject
from scheduler.problem.schema import Problem
from scheduler.problem.slots import Settled

MILLISECONDS = 3_600_000  # in an hour
_SLACK = 1e-9  # hours
_NO_LIMIT = 10**9
_WORK = Subject("work", "shifts")
_NO_OVERLAP = ResolvedPolicy("between", "two-places", (), "", "", (), (_WORK,))


@dataclass(frozen=True)
class NursePast:
    """What a policy knows of one nurse besides their row. Days count from the period's first, so history is below 0.

    In a re-plan, hard policies also take the slots before number `frozen` as past, of which `worked` is the mask.
    """

    known_from: int
    history: Sequence[Settled]
    away: frozenset[int]
    frozen: int = 0
    worked: int = 0


class PolicyTranslator:
    """Nurses with like rules and a like past get the very same objects, and so share a graph."""

    def __init__(self, problem: Problem, layout: SlotLayout) -> None:
        self._problem, self._layout = problem, layout
        self._slots = problem.timetable.slots
        self._first_day = problem.clock.dates[0]
        self._matching: dict[object, Bools] = {}
        self._measures: dict[object, tuple[SlotMeasure, float]] = {}
        self._plain_counts: dict[object, list[CountRule]] = {}
        self._sequences: dict[object, Sequences] = {}

    def number(self, day: dt.date) -> int:
        return (day - self._first_day).days

    def contract(
        self, name: str, policies: Sequence[ResolvedPolicy], past: NursePast, kept: Sequence[Settled]
    ) -> RowRules:
        """`kept` are the past shifts of a re-plan, which the rests that follow them must allow for."""
        daily = [policy for policy in policies if _limits_shifts_a_day(policy)]
        shifts_per_day = int(min((policy.most or 0 for policy in daily), default=self._layout.slots))
        if not any(policy.kind == "between" for policy in policies):
            policies = [*policies, _NO_OVERLAP]
        sequences: list[Sequences] = []
        counts: list[CountRule] = []
        for policy in policies:
            if policy.kind == "share" or policy in daily or not (policy.is_hard or policy.cost):
                continue
            known = past if policy.is_hard else replace(past, frozen=0, worked=0)
            if policy.kind == "count":
                counts += self._counts(name, policy, known)
            elif policy.kind == "in_a_row":
                sequences.append(self._runs(policy, known))
            elif policy.kind == "never":
                sequences.append(self._never(policy, known))
            else:
                sequences.append(self._rests(policy, known.frozen, shifts_per_day > 1))
                sequences += self._first_rest(policy, [*past.history, *(kept if policy.is_hard else ())], known.frozen)
        return RowRules(tuple(rule for rule in sequences if any(rule.by_day)), joined(counts), shifts_per_day)

    def share(self, policy: ResolvedPolicy) -> ShareRule | None:
        """None if nobody has a part in it."""
        problem, shares = self._problem, self._problem.shares_of(policy)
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
            priority=_priority(policy),
            cost=policy.cost,
        )

    def _matches(self, subject: Subject) -> Bools:
        key = (subject.shifts, subject.resources)
        if key not in self._matching:
            self._matching[key] = np.array([subject.matches(slot.shift.name, slot.resource) for slot in self._slots])
        return self._matching[key]

    def _measure(self, policy: ResolvedPolicy, left_out: frozenset[int] = frozenset()) -> tuple[SlotMeasure, float]:
        """What the policy counts, and how many shifts or hours one of its units is. For `off` it is the days worked."""
        layout, subject = self._layout, policy.subject
        key = (subject.unit, subject.shifts, subject.resources, policy.days, left_out)
        if key not in self._measures:
            days = [policy.is_on(day) and self.number(day) not in left_out for day in self._problem.clock.dates]
            amounts = (self._matches(subject) & np.array(days)[layout.day]).astype(np.int64)
            if subject.unit == "hours":
                unit = int(np.gcd.reduce(amounts * layout.paid)) or MILLISECONDS
                self._measures[key] = SlotMeasure(amounts * layout.paid // unit), unit / MILLISECONDS
            elif subject.unit == "weekends":
                self._measures[key] = SlotMeasure(amounts * layout.on_weekend, "weekend"), 1.0
            else:
                self._measures[key] = SlotMeasure(amounts, "day" if subject.unit == "off" else "slot"), 1.0
        return self._measures[key]

    def _counts(self, name: str, policy: ResolvedPolicy, past: NursePast) -> list[CountRule]:
        """Returns a `count` policy as one count for each window. Nurses with no history and no absence share them."""
        contract = self._problem.contracts[name]
        is_plain = not (past.history or contract.history or contract.away or past.worked)
        key = (policy, past.known_from, contract.known_from, past.frozen)
        if is_plain and key in self._plain_counts:
            return self._plain_counts[key]
        counts = [count for limit in contract.limits(policy) for count in self._count(policy, limit, past)]
        if is_plain:
            self._plain_counts[key] = counts
        return counts

    def _count(self, policy: ResolvedPolicy, limit: Limit, past: NursePast) -> Iterator[CountRule]:
        layout, subject = self._layout, policy.subject
        first, last = self.number(limit.first), self.number(limit.last) + 1
        history = [one for one in self._history(subject, past) if one.day >= limit.first and policy.is_on(one.day)]
        left_out = past.away if subject.unit == "off" else frozenset()
        before: float = sum(one.paid for one in history) if subject.unit == "hours" else len(history)
        if subject.unit == "weekends":
            weekends = {self._week(self.number(one.day)) for one in history if one.day.weekday() >= SATURDAY}
            before = len(weekends)
            left_out = frozenset({0} if 0 in weekends else ())
        measure, unit = self._measure(policy, left_out)
        first_open = self._first_open(past.frozen)
        # A minimum needs a window that is wholly known, and still open.
        least = limit.least if first >= past.known_from and last > first_open else None
        least, most = least or 0.0, math.inf if limit.most is None else limit.most
        span = layout.slots_of(first, last)
        if subject.unit == "off":
            worked = {self.number(one.day) for one in history}
            days = range(max(first, past.known_from), last)
            free = [day for day in days if self._is_on(policy, day) and day not in past.away and day not in worked]
            off_so_far = sum(day < 0 or not self._worked(subject, day, past) for day in free if day < first_open)
            low, high = len(free) - max(most, off_so_far), len(free) - least if least else math.inf
        else:
            so_far = before + unit * measure.total(layout, self._row(past.worked), span) if past.worked else before
            low, high = (least - before) / unit, (max(most, so_far) - before) / unit
        low, high = max(round(low, 7), 0.0), min(round(high, 7), _NO_LIMIT)
        if policy.is_hard:
            low, high = math.ceil(low), math.floor(high)
        # CountTables that cross are two counts, since a row is then beyond both.
        for bounds in [(low, high)] if low <= max(high, 0) else [(low, _NO_LIMIT), (0, high)]:
            if bounds[0] > 0 or bounds[1] < measure.amounts[span].sum():
                cost = 1.0 if policy.is_hard else policy.cost * unit
                yield CountRule(measure, max(first, 0), last, *bounds, _priority(policy), cost)

    def _runs(self, policy: ResolvedPolicy, past: NursePast) -> Sequences:
        subject = policy.subject
        by_weekend = subject.unit == "weekends"
        # Only the run that is under way matters, with the step before it.
        earlier = self._steps(subject, past, range(past.known_from, -1 if by_weekend else 0))
        groups = [len(list(group)) for _, group in groupby(earlier, key=lambda step: (step.mask, step.is_away))]
        reach = min(groups[-1] + 1, int(max(policy.least or 0, policy.most or 0)) + 1) if groups else 0
        first = past.known_from if by_weekend else max(-reach, past.known_from)

        def matches() -> Iterator[Match]:
            steps = self._steps(subject, past, range(first, self._layout.days))
            return runs(steps, int(policy.least or 0), None if policy.most is None else int(policy.most))

        return self._remembered(policy, (first, *self._signature(policy, past, first)), matches)

    def _never(self, policy: ResolvedPolicy, past: NursePast) -> Sequences:
        length = len(policy.subjects)
        days = range(max(1 - length, past.known_from), self._layout.days)

        def matches() -> Iterator[Match]:
            tracks = [self._steps(subject, past, days) for subject in policy.subjects]
            for start, day in enumerate(days[: max(len(days) - length + 1, 0)]):
                if self._is_on(policy, day):
                    yield from all_of([track[start + offset] for offset, track in enumerate(tracks)])

        return self._remembered(policy, (days.start, *self._signature(policy, past, days.start)), matches)

    def _rests(self, policy: ResolvedPolicy, frozen: int, several_a_day: bool) -> Sequences:
        after = self._matches(policy.subject) & (np.arange(self._layout.slots) >= frozen)
        minutes = min(math.ceil(policy.rest * 60 - 1e-6), _NO_LIMIT)
        return self._remembered(
            policy,
            (frozen, several_a_day),
            lambda: rests(self._layout, after, minutes, policy.kind == "after", several_a_day),
        )

    def _first_rest(self, policy: ResolvedPolicy, duties: Sequence[Settled], frozen: int) -> Iterator[Sequences]:
        """The rest that follows the last shift of the past."""
        if not duties:
            return
        last = duties[-1] if policy.kind == "after" else max(duties, key=lambda duty: duty.end)
        if policy.subject.matches(last.shift, last.resource):
            is_open = np.arange(self._layout.slots) >= frozen
            goes_on = self._matches(policy.subject) & (self._layout.day <= self.number(last.day) + 1)
            excuse = to_mask(is_open & goes_on) if policy.kind == "after" else 0
            barred = to_mask(is_open & (self._starts < last.end + policy.rest - _SLACK)) & ~excuse
            yield self._remembered(policy, ("first", barred, excuse), lambda: [Match([barred], [excuse])])

    def _remembered(self, policy: ResolvedPolicy, past: object, matches: Callable[[], Iterable[Match]]) -> Sequences:
        terms = (policy.kind, policy.subjects, policy.least, policy.most, policy.days, policy.rest)
        cost = 1.0 if policy.is_hard else policy.cost
        key = (terms, policy.priority, cost, past)
        if key not in self._sequences:
            self._sequences[key] = Sequences.of(self._layout, matches(), _priority(policy), cost)
        return self._sequences[key]

    def _signature(self, policy: ResolvedPolicy, past: NursePast, first: int) -> tuple[object, ...]:
        """All of a past that a policy's steps from the day `first` on depend on."""
        history = [
            frozenset(day for one in self._history(subject, past) if (day := self.number(one.day)) >= first)
            for subject in policy.subjects
        ]
        today = past.worked >> self._layout.day_starts[self._first_open(past.frozen)]
        return *history, past.away, past.frozen, today, past.worked if policy.subject.unit == "weekends" else 0

    def _steps(self, subject: Subject, past: NursePast, days: range) -> list[RunStep]:
        layout, mask = self._layout, to_mask(self._matches(subject))
        history = {self.number(one.day) for one in self._history(subject, past)}
        first_open = self._first_open(past.frozen)

        def step(*together: int) -> RunStep:
            slots = sum(layout.day_masks[day] for day in together if 0 <= day < layout.days) & mask
            is_settled = not history.isdisjoint(together)
            is_away = subject.unit != "without" and (together[-1] >= layout.days or not past.away.isdisjoint(together))
            is_past = together[-1] < first_open or is_settled or bool(slots & past.worked)
            return RunStep(ALWAYS if is_settled else slots, subject.unit in ("off", "without"), is_away, is_past)

        if subject.unit != "weekends":
            return [step(day) for day in days]
        saturdays = (day for day in range(days.start - 1, days.stop) if layout.weekday(day) == SATURDAY)
        return [step(day, day + 1) for day in saturdays]

    def _history(self, subject: Subject, past: NursePast) -> list[Settled]:
        return [one for one in past.history if subject.matches(one.shift, one.resource)]

    def _worked(self, subject: Subject, day: int, past: NursePast) -> bool:
        return bool(past.worked & self._layout.day_masks[day] & to_mask(self._matches(subject)))

    def _row(self, mask: int) -> Bools:
        data = np.frombuffer(mask.to_bytes(self._layout.slots // 8 + 1, "little"), dtype=np.uint8)
        return np.unpackbits(data, count=self._layout.slots, bitorder="little").astype(bool)

    def _first_open(self, frozen: int) -> int:
        """The first day that is not wholly past."""
        if not frozen:
            return 0
        return int(self._layout.day[frozen]) if frozen < self._layout.slots else self._layout.days

    def _is_on(self, policy: ResolvedPolicy, day: int) -> bool:
        return policy.is_on(self._first_day + dt.timedelta(days=day))

    def _week(self, day: int) -> int:
        return (day + self._layout.first_weekday) // WEEK

    @cached_property
    def _starts(self) -> np.ndarray:
        return np.array([slot.start for slot in self._slots])


def _priority(policy: ResolvedPolicy) -> Priority:
    return Priority[policy.priority.upper()]


def _limits_shifts_a_day(policy: ResolvedPolicy) -> bool:
    is_daily_cap = policy.kind == "count" and policy.per == "day" and policy.days is None and policy.least is None
    return is_daily_cap and policy.is_hard and policy.subject == _WORK and bool(policy.most)
