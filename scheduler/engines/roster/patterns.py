"""Translates the policies on runs, sequences and rests into the patterns of the models."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import groupby

import numpy as np

from scheduler.engines.roster.past import NO_LIMIT, NursePast, SlotFinder, priority_of
from scheduler.models.roster.layout import SATURDAY, to_mask
from scheduler.models.roster.rules import (
    ALWAYS,
    Match,
    RunStep,
    Sequences,
    all_of,
    rests_after_runs,
    rests_between,
    runs,
)
from scheduler.problem.resolved import ResolvedPolicy, Subject
from scheduler.problem.slots import Settled

_SLACK = 1e-9  # hours


class PatternTranslator:
    """Nurses with like rules and a like past get the very same patterns, and so they share a graph."""

    def __init__(self, finder: SlotFinder) -> None:
        self._finder = finder
        self._layout = finder.layout
        self._on_call = finder.problem.timetable.on_call
        self._starts = np.array([slot.start for slot in finder.problem.timetable.slots])
        self._sequences: dict[object, Sequences] = {}

    def runs(self, policy: ResolvedPolicy, past: NursePast) -> Sequences:
        """Returns the patterns of an `in_a_row` policy."""
        subject = policy.subject
        first = past.known_from
        if subject.unit != "weekends":
            # Of the history, only the run that is under way matters, with the day before it.
            earlier = self._steps(subject, past, range(past.known_from, 0))
            lengths = [len(list(run)) for _, run in groupby(earlier, key=lambda step: (step.mask, step.is_away))]
            longest = int(max(policy.least or 0, policy.most or 0))
            reach = min(lengths[-1], longest) + 1 if lengths else 0
            first = max(-reach, past.known_from)

        def matches() -> Iterator[Match]:
            steps = self._steps(subject, past, range(first, self._layout.days))
            return runs(steps, int(policy.least or 0), None if policy.most is None else int(policy.most))

        return self._remembered(policy, self._signature(policy, past, first), matches)

    def sequence(self, policy: ResolvedPolicy, past: NursePast) -> Sequences:
        """Returns the patterns of a `never` policy."""
        length = len(policy.subjects)
        days = range(max(1 - length, past.known_from), self._layout.days)

        def matches() -> Iterator[Match]:
            tracks = [self._steps(subject, past, days) for subject in policy.subjects]
            for start, day in enumerate(days[: max(len(days) - length + 1, 0)]):
                if self._finder.is_on(policy, day):
                    yield from all_of([track[start + offset] for offset, track in enumerate(tracks)])

        return self._remembered(policy, self._signature(policy, past, days.start), matches)

    def rests(self, policy: ResolvedPolicy, frozen: int, several_a_day: bool) -> Sequences:
        """Returns the patterns of a rest after the shifts that are not past."""
        layout = self._layout
        after = self._finder.matching(policy.subject) & (np.arange(layout.slots) >= frozen)
        minutes = min(math.ceil(policy.rest * 60 - 1e-6), NO_LIMIT)

        def matches() -> Iterator[Match]:
            if policy.kind == "after":
                return rests_after_runs(layout, after, minutes, several_a_day)
            return rests_between(layout, after, minutes, within_a_day=several_a_day and policy.per != "day")

        return self._remembered(policy, (frozen, several_a_day), matches)

    def rests_after_the_past(self, policy: ResolvedPolicy, duties: Sequence[Settled], frozen: int) -> list[Sequences]:
        """Returns the patterns of the rests that are still owed for past `duties`, which are in order of start."""
        layout = self._layout
        is_open = np.arange(layout.slots) >= frozen
        patterns = []
        for duty in self._still_resting_from(policy, duties):
            day = self._finder.number(duty.day)
            too_soon = is_open & ~layout.on_call & (self._starts < duty.end + policy.rest - _SLACK)
            if duty.shift in self._on_call:
                too_soon &= self._starts >= duty.end - _SLACK
            if policy.per == "day":
                too_soon &= layout.day > day
            goes_on = 0
            if policy.kind == "after":
                goes_on = to_mask(is_open & self._finder.matching(policy.subject) & (layout.day <= day + 1))
            barred = to_mask(too_soon) & ~goes_on
            patterns.append(self._remembered(policy, ("past", barred, goes_on), [Match([barred], [goes_on])].copy))
        return patterns

    def _still_resting_from(self, policy: ResolvedPolicy, duties: Sequence[Settled]) -> list[Settled]:
        """Returns the past duties that owe a rest, and that no other past shift has followed yet."""
        ordinary = [duty for duty in duties if duty.shift not in self._on_call]
        if policy.kind == "between":
            return [max(ordinary, key=lambda duty: duty.end)] if ordinary else []
        matching = [duty for duty in duties if policy.subject.matches(duty.shift, duty.resource)]
        last_of_day = {self._finder.number(duty.day): duty for duty in matching}

        def is_followed(duty: Settled) -> bool:
            if duty.shift in self._on_call:
                return bool(ordinary) and ordinary[-1].start >= duty.end - _SLACK
            return duty is not ordinary[-1]

        return [duty for day, duty in last_of_day.items() if day + 1 not in last_of_day and not is_followed(duty)]

    def _remembered(self, policy: ResolvedPolicy, past: object, matches: Callable[[], Iterable[Match]]) -> Sequences:
        """Returns the patterns for this policy and this past. It calls `matches` only if they are new."""
        cost = 1.0 if policy.is_hard else policy.cost
        terms = (policy.kind, policy.subjects, policy.least, policy.most, policy.days, policy.rest, policy.per)
        key = (terms, policy.priority, cost, past)
        if key not in self._sequences:
            self._sequences[key] = Sequences.of(self._layout, matches(), priority_of(policy), cost)
        return self._sequences[key]

    def _signature(self, policy: ResolvedPolicy, past: NursePast, first: int) -> tuple[object, ...]:
        """Returns everything about a past on which a policy's steps depend, from the day `first` on."""
        history = [
            frozenset(day for day in self._days_of(subject, past) if day >= first) for subject in policy.subjects
        ]
        worked = past.worked
        if policy.subject.unit != "weekends":
            worked >>= self._layout.day_starts[self._finder.first_open_day(past.frozen)]
        return first, *history, past.away, past.frozen, worked

    def _days_of(self, subject: Subject, past: NursePast) -> set[int]:
        """Returns the days of the history on which a matching shift starts."""
        return {self._finder.number(duty.day) for duty in past.history_of(subject)}

    def _steps(self, subject: Subject, past: NursePast, days: range) -> list[RunStep]:
        """Returns a step for each of these days, or for each weekend that touches them."""
        layout = self._layout
        mask = to_mask(self._finder.matching(subject))
        history = self._days_of(subject, past)
        first_open = self._finder.first_open_day(past.frozen)

        def step(*together: int) -> RunStep:
            slots = sum(layout.day_masks[day] for day in together if 0 <= day < layout.days) & mask
            is_settled = not history.isdisjoint(together)
            is_away = subject.unit != "without" and (together[-1] >= layout.days or not past.away.isdisjoint(together))
            is_away &= not is_settled  # a shift in the history was worked, even if its day is also given as away
            is_past = together[-1] < first_open or is_settled or bool(slots & past.worked)
            return RunStep(ALWAYS if is_settled else slots, subject.unit in ("off", "without"), is_away, is_past)

        if subject.unit != "weekends":
            return [step(day) for day in days]
        saturdays = (day for day in range(days.start - 1, days.stop) if layout.weekday(day) == SATURDAY)
        return [step(day, day + 1) for day in saturdays]
