"""What the translation of policies knows besides the roster: the slots that a policy speaks of, and a nurse's past."""

import datetime as dt
from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np

from scheduler.models.roster.layout import Bools, SlotLayout
from scheduler.models.roster.rules import Priority
from scheduler.problem.resolved import ResolvedPolicy, Subject
from scheduler.problem.schema import Problem
from scheduler.problem.slots import Settled

NO_LIMIT = 10**9


@dataclass(frozen=True)
class NursePast:
    """What a policy knows of one nurse besides their row. Days count from the period's first, so history is below 0.

    In a re-plan, hard policies also take the slots before number `frozen` as past. `worked` is the mask of those that
    the nurse worked.
    """

    known_from: int
    history: Sequence[Settled]
    away: frozenset[int]
    frozen: int = 0
    worked: int = 0

    def history_of(self, subject: Subject) -> list[Settled]:
        """Returns the shifts before the period that a subject matches."""
        return [duty for duty in self.history if subject.matches(duty.shift, duty.resource)]


class SlotFinder:
    """Answers which days and slots a policy means."""

    def __init__(self, problem: Problem, layout: SlotLayout) -> None:
        self.problem = problem
        self.layout = layout
        self._first_day = problem.clock.dates[0]
        self._matching: dict[Hashable, Bools] = {}

    def number(self, day: dt.date) -> int:
        """Returns a date's number. The period's first day is 0."""
        return (day - self._first_day).days

    def is_on(self, policy: ResolvedPolicy, day: int) -> bool:
        """Returns whether the day with this number is among the policy's days."""
        return policy.days is None or policy.is_on(self._first_day + dt.timedelta(days=day))

    def matching(self, subject: Subject) -> Bools:
        """Returns for each slot whether the subject matches it."""
        if subject.selection not in self._matching:
            slots = self.problem.timetable.slots
            matches = [subject.matches(slot.shift.name, slot.resource) for slot in slots]
            self._matching[subject.selection] = np.array(matches)
        return self._matching[subject.selection]

    def first_open_day(self, frozen: int) -> int:
        """Returns the first day that is not wholly past, when the first `frozen` slots are."""
        if not frozen:
            return 0
        return int(self.layout.day[frozen]) if frozen < self.layout.slots else self.layout.days


def priority_of(policy: ResolvedPolicy) -> Priority:
    return Priority[policy.priority.upper()]
