"""One nurse's shifts, held against each of their rules."""

import datetime as dt
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby

from scheduler.problem.schema import Agent
from scheduler.problem.slots import Settled, Slot, Timetable
from scheduler.problem.values import length_of
from scheduler.verifier.verdict import Violation

_DAY = dt.timedelta(days=1)
_SLACK = 1e-9  # hours


def weekends_of(shifts: Sequence[Slot]) -> int:
    return len({shift.day.isocalendar()[:2] for shift in shifts if shift.day.isoweekday() > 5})


def _dated(day: dt.date) -> str:
    return f"{day:%a %Y-%m-%d}"


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


class Row:
    """A nurse's slots and history. Faults that lie wholly in history are not this roster's, and are passed over."""

    def __init__(self, timetable: Timetable, agent: Agent, worked: Sequence[int]) -> None:
        self._timetable = timetable
        self._clock = timetable.clock
        self._first, self._last = self._clock.dates[0], self._clock.dates[-1]
        self._name = agent.name
        self._rules = timetable.problem.rules_for(agent)
        self._worked = worked
        self._shifts = [timetable.slots[s] for s in worked]
        self._history = {past for past in timetable.settled if past.agent == agent.name and past.slot is None}
        present = [
            Settled(agent.name, slot.shift.name, slot.day, slot.start, slot.end, s)
            for s, slot in zip(worked, self._shifts, strict=True)
        ]
        self._duties = sorted([*self._history, *present], key=lambda duty: (duty.start, duty.end))
        self._on: dict[dt.date, list[Settled]] = defaultdict(list)
        for duty in self._duties:
            self._on[duty.day].append(duty)

    def faults(self, barred: Mapping[int, str], staff: Mapping[int, set[str]]) -> Iterator[Violation]:
        yield from self._places(barred)
        yield from self._rest()
        yield from self._successions()
        yield from self._runs()
        yield from self._days_and_weeks()
        yield from self._totals()
        yield from self._company(staff)

    def _fault(self, kind: str, what: str, start: float, end: float, amount: float, **who: str) -> Violation:
        moment = self._clock.moment
        fields = {"agent": self._name, "start": moment(start), "end": moment(end), "amount": amount, **who}
        return Violation.model_validate({"kind": kind, "message": f"{self._name} {what}.", **fields})

    def _on_days(self, kind: str, what: str, first: dt.date, last: dt.date, amount: float) -> Violation:
        return self._fault(kind, what, self._clock.midnight(first), self._clock.midnight(last + _DAY), amount)

    def _in_slot(self, kind: str, what: str, slot: Slot, **who: str) -> Violation:
        return self._fault(kind, what, slot.start, slot.end, slot.end - slot.start, resource=slot.resource, **who)

    def _places(self, barred: Mapping[int, str]) -> Iterator[Violation]:
        for s, slot in zip(self._worked, self._shifts, strict=True):
            if s in barred:
                why = "is unavailable then" if barred[s] == "unavailable" else "lacks a skill that it requires"
                yield self._in_slot(barred[s], f"works {slot.label} but {why}", slot)
        for fixed in self._timetable.settled:
            if fixed.agent == self._name and fixed.slot is not None and fixed.slot not in self._worked:
                slot = self._timetable.slots[fixed.slot]
                yield self._in_slot("fixed", f"does not work {slot.label}, which is fixed", slot)

    def _rest(self) -> Iterator[Violation]:
        needed, length = length_of(self._rules.min_rest or 0), self._clock.length_label
        latest: Settled | None = None
        for duty in self._duties:
            if latest is not None and duty.slot is not None:
                rest = duty.start - latest.end
                both = f"{latest.shift or 'a shift'} on {_dated(latest.day)} and {duty.shift} on {_dated(duty.day)}"
                if rest < -_SLACK:
                    end = min(latest.end, duty.end)
                    yield self._fault("two-places", f"works {both}, which overlap", duty.start, end, end - duty.start)
                elif rest < needed - _SLACK:
                    rests = f"{length(rest)} of rest" if rest > _SLACK else "no rest"
                    what = f"has {rests} between {both}; the least is {length(needed)}"
                    yield self._fault("min_rest", what, latest.end, duty.start, needed - rest)
            if latest is None or duty.end > latest.end:
                latest = duty

    def _successions(self) -> Iterator[Violation]:
        for slot in self._shifts:
            for before in self._on.get(slot.day - _DAY, ()):
                if slot.shift.name in (self._rules.not_after or {}).get(before.shift or "", ()):
                    yield self._in_slot("not_after", f"works {slot.label}, the day after {before.shift}", slot)

    def _runs(self) -> Iterator[Violation]:
        """No minimum binds a run that touches either end of the known days: it may go on beyond them."""
        rules = self._rules
        known_from = min(past.day for past in self._timetable.settled) if self._history else self._first
        days = [known_from + _DAY * offset for offset in range((self._last - known_from).days + 1)]
        for works, group in groupby(days, key=lambda day: day in self._on):
            run = list(group)
            first, last, length = run[0], run[-1], len(run)
            when = f"on {_dated(first)}" if length == 1 else f"running from {_dated(first)}"
            what = f"{'works' if works else 'is off for'} {_counted(length, 'day')} {when}"
            most = rules.max_consecutive_days
            if works and most is not None and length > most and last >= self._first:
                yield self._on_days("max_consecutive_days", f"{what}; the most is {most}", first, last, length - most)
            key = "min_consecutive_days" if works else "min_days_off"
            least = getattr(rules, key) or 0
            if length < least and first != known_from and self._first - _DAY <= last < self._last:
                yield self._on_days(key, f"{what}; the least in a row is {least}", first, last, least - length)

    def _days_and_weeks(self) -> Iterator[Violation]:
        rules, length = self._rules, self._clock.length_label
        most = rules.max_shifts_per_day or 1
        for day, count in Counter(slot.day for slot in self._shifts).items():
            if count > most:
                what = f"works {count} shifts on {_dated(day)}; the most is {most}"
                yield self._on_days("max_shifts_per_day", what, day, day, count - most)
        for key, days in (("max_per_day", 1), ("max_per_week", 7)):
            if getattr(rules, key) is None:
                continue
            limit = length_of(getattr(rules, key))
            # The worst of any days running end with a day of work.
            for last in sorted({slot.day for slot in self._shifts}):
                first = last - _DAY * (days - 1)
                hours = sum(d.end - d.start for back in range(days) for d in self._on.get(last - _DAY * back, ()))
                if hours > limit + _SLACK:
                    when = f"on {_dated(last)}" if days == 1 else f"in the seven days to {_dated(last)}"
                    what = f"works {length(hours)} {when}; the most is {length(limit) or '0 h'}"
                    yield self._on_days(key, what, first, last, hours - limit)

    def _totals(self) -> Iterator[Violation]:
        rules, period = self._rules, (self._first, self._last)
        hours = sum(slot.end - slot.start for slot in self._shifts)
        for key, word, sign in (("min_total", "least", -1), ("max_total", "most", 1)):
            limit = getattr(rules, key)
            if limit is not None and (beyond := sign * (hours - length_of(limit))) > _SLACK:
                what = f"works {hours:g} h in the period; the {word} is {length_of(limit):g} h"
                yield self._on_days(key, what, *period, beyond)
        weekends = weekends_of(self._shifts)
        if rules.max_weekends is not None and weekends > rules.max_weekends:
            what = f"works {_counted(weekends, 'weekend')}; the most is {rules.max_weekends}"
            yield self._on_days("max_weekends", what, *period, weekends - rules.max_weekends)
        counts = Counter(slot.shift.name for slot in self._shifts)
        for name, most in (rules.max_shifts or {}).items():
            if counts[name] > most:
                what = f"works {_counted(counts[name], f'{name} shift')}; the most is {most}"
                yield self._on_days("max_shifts", what, *period, counts[name] - most)

    def _company(self, staff: Mapping[int, set[str]]) -> Iterator[Violation]:
        companions = self._rules.only_with
        for s, slot in zip(self._worked, self._shifts, strict=True):
            if companions and staff[s].isdisjoint(companions):
                what = f"works {slot.label} without {' or '.join(companions)}"
                yield self._in_slot("only_with", what, slot, other=companions[0])
            for other in sorted(staff[s].intersection(self._rules.never_with or ())):
                yield self._in_slot("never_with", f"works {slot.label} with {other}", slot, other=other)
