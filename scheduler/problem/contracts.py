"""What a policy asks of one nurse, once their history, leave and sickness are allowed for."""

import datetime as dt
import math
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property, lru_cache
from typing import NamedTuple

from scheduler.problem.intervals import Interval, clip, subtract, union
from scheduler.problem.resolved import ResolvedPolicy, days_from, windows
from scheduler.problem.rulebook import Rulebook
from scheduler.problem.slots import Slot, Timetable
from scheduler.problem.statement import Agent, Span

_DAY = dt.timedelta(days=1)
_ROUNDING = 1e-9


@lru_cache(maxsize=4096)
def _days(first: dt.date, last: dt.date) -> tuple[dt.date, ...]:
    return tuple(days_from(first, last))


class Limit(NamedTuple):
    """A `count` over the known days of one window, which may begin in history. A bound of None does not bind."""

    first: dt.date
    last: dt.date
    least: float | None
    most: float | None

    @property
    def days(self) -> tuple[dt.date, ...]:
        return _days(self.first, self.last)


class Contract:
    """One nurse's history, days away and limits.

    The days from `known_from` to the period's last are known. `away` are the whole days of `leave` and of `sick`.
    """

    def __init__(self, timetable: Timetable, agent: Agent) -> None:
        self.agent = agent
        self._timetable = timetable
        self._clock = timetable.clock
        self._first, self._last = self._clock.dates[0], self._clock.dates[-1]
        self.period = self._first, self._last
        self.history = timetable.history.get(agent.name, [])
        self.known_from = self._first_known_day()
        self.known_days = days_from(self.known_from, self._last)
        self.leave = self._whole_days(agent.leave)
        self.sick = self._whole_days(agent.sick)
        self.away = self.leave | self.sick
        self._limits: dict[ResolvedPolicy, list[Limit]] = {}

    def _first_known_day(self) -> dt.date:
        stated = self.agent.carried.history_from
        if stated is None:
            return self._timetable.history_begins if self.history else self._first
        return min(stated, self._first, *(past.day for past in self.history))

    @cached_property
    def barred(self) -> dict[int, str]:
        """Returns the slots that the nurse may not work, each with the key that forbids it."""
        timetable, agent = self._timetable, self.agent
        found = {s: "unavailable" for absence in agent.unavailable for s in timetable.named_by(absence)}
        for resource in timetable.problem.resources:
            key = "requires" if set(resource.requires) - set(agent.skills) else "unavailable"
            for interval in self._clock.blocked(agent, resource):
                found |= dict.fromkeys(timetable.touched(interval, resource.name), key)
        for interval in self._intervals(agent.leave):
            found |= dict.fromkeys(timetable.touched(interval), "leave")
        if self.sick:
            found |= {s: "sick" for s, slot in enumerate(timetable.slots) if slot.day in self.sick}
        return found

    def limits(self, policy: ResolvedPolicy) -> list[Limit]:
        """Returns the windows of a `count`, each with its bounds after this nurse's leave and sickness."""
        if policy not in self._limits:
            self._limits[policy] = list(self._windows(policy))
        return self._limits[policy]

    def _windows(self, policy: ResolvedPolicy) -> Iterator[Limit]:
        most = self._most(policy)
        for window, is_known in _known_windows(policy, self.known_from, self._first, self._last):
            least = self._least(policy, *window) if is_known else None
            if least is not None or most is not None:
                yield Limit(*window, least, most)

    def _least(self, policy: ResolvedPolicy, first: dt.date, last: dt.date) -> float | None:
        """Returns a window's minimum. Only leave and sickness on days that the policy counts lower it."""
        least = policy.least
        if least is None or not self.away:
            return least
        counted = [day for day in days_from(first, last) if self._counts(policy, day)]
        on_leave = {day for day in counted if day in self.leave or self._runs_into_leave(policy, day)}
        shift = self._timetable.longest_shift if policy.subject.unit == "hours" else 1.0
        if on_leave:
            least = math.floor(least * (1 - len(on_leave) / len(counted)) / shift + _ROUNDING) * shift
        return max(least - shift * sum(day in self.sick and day not in on_leave for day in counted), 0.0)

    def _counts(self, policy: ResolvedPolicy, day: dt.date) -> bool:
        """Returns whether a day could add to the count: it is among `days`, and a weekend or a named shift is on it."""
        subject = policy.subject
        if not policy.is_on(day) or (subject.unit == "weekends" and day.isoweekday() <= 5):
            return False
        return subject.shifts is None or bool(self._matching(policy, day))

    def _runs_into_leave(self, policy: ResolvedPolicy, day: dt.date) -> bool:
        """Returns whether a named day has only night shifts, which the next day's leave bars."""
        if policy.days is None or policy.subject.unit == "off":
            return False
        leave = self._intervals(self.agent.leave)
        midnight = self._clock.midnight(day + _DAY)
        is_next_day = not subtract((midnight, self._clock.midnight(day + 2 * _DAY)), leave)
        return is_next_day and min((slot.end for slot in self._matching(policy, day)), default=midnight) > midnight

    def _matching(self, policy: ResolvedPolicy, day: dt.date) -> list[Slot]:
        slots = (slot for ward in self._timetable.shifts for slot in self._timetable.running_on(day, ward))
        return [slot for slot in slots if policy.subject.matches(slot.shift.name, slot.resource)]

    def _most(self, policy: ResolvedPolicy) -> float | None:
        if policy.most is None or policy.key != "max_total" or not self.leave:
            return policy.most
        days, shift = self._clock.dates, self._timetable.longest_shift
        at_work = sum(day not in self.leave for day in days) / len(days)
        return min(math.ceil(policy.most * at_work / shift - _ROUNDING) * shift, policy.most)

    def _intervals(self, spans: tuple[Span, ...]) -> list[Interval]:
        return union(interval for span in spans for interval in self._clock.intervals(span))

    def _whole_days(self, spans: tuple[Span, ...]) -> frozenset[dt.date]:
        intervals = self._intervals(spans)
        if not intervals:
            return frozenset()
        midnight = self._clock.midnight
        days = {day: (midnight(day), midnight(day + _DAY)) for day in self.known_days}
        return frozenset(day for day, span in days.items() if clip(intervals, *span) and not subtract(span, intervals))


def joint_limits(policy: ResolvedPolicy, contracts: Mapping[str, Contract]) -> list[Limit]:
    """Returns the windows of a count with `jointly`. Nobody's days away lower its minimum.

    A window begins with the first day that is known of anyone. Its minimum binds if it is wholly known of everyone.
    """
    bound = [contracts[name] for name in policy.agents]
    if not bound:
        return []
    known_from = [contract.known_from for contract in bound]
    limits = []
    for window, is_known in _known_windows(policy, min(known_from), *bound[0].period):
        least = policy.least if is_known and window[0] >= max(known_from) else None
        if least is not None or policy.most is not None:
            limits.append(Limit(*window, least, policy.most))
    return limits


def _known_windows(
    policy: ResolvedPolicy, known_from: dt.date, first: dt.date, last: dt.date
) -> Iterator[tuple[tuple[dt.date, dt.date], bool]]:
    """Yields the known part of each window that holds one of the policy's days, and whether that is all of it."""
    for start, end in windows(policy.per, first, last):
        known = max(start, known_from), min(end, last)
        if policy.days is None or any(map(policy.is_on, days_from(*known))):
            yield known, known == (start, end)


class Shares(NamedTuple):
    """A `share` policy's numbers, by agent. Only those to whom some of it is open have a part.

    One is due `parts[name] * L - carried[name]`, or 0 if that is less. The level L is such that the dues add up to
    what those agents hold. They may hold from floor(due) - within to ceil(due) + within.
    """

    parts: dict[str, float]
    carried: dict[str, float]
    within: float


def shares_of(
    policy: ResolvedPolicy, timetable: Timetable, rulebook: Rulebook, contracts: dict[str, Contract]
) -> Shares:
    """Returns the numbers for a roster's `share` policy.

    A nurse's part is in proportion to their weight times the amount that they are able to work.
    """
    subject = policy.subject
    slots = {
        s: slot
        for s, slot in enumerate(timetable.slots)
        if subject.matches(slot.shift.name, slot.resource) and policy.is_on(slot.day)
    }
    weighted = {}
    for name in policy.agents:
        contract = contracts[name]
        if subject.unit == "off":
            size: float = sum(policy.is_on(day) and day not in contract.away for day in timetable.clock.dates)
        else:
            bans = [other for other in rulebook.of(name) if _is_ban(other)]
            open_ = [slot for s, slot in slots.items() if s not in contract.barred and not any(bans_on(slot, bans))]
            size = _size(open_, subject.unit)
        if size > 0:
            weighted[name] = contract.agent.weight * size
    total = sum(weighted.values())
    default = timetable.longest_shift if subject.unit == "hours" else 0.0
    return Shares(
        parts={name: amount / total for name, amount in weighted.items()},
        carried={name: contracts[name].agent.carried.held.get(policy.title, 0.0) for name in weighted},
        within=default if policy.within is None else policy.within,
    )


def _is_ban(policy: ResolvedPolicy) -> bool:
    return policy.kind == "count" and policy.is_hard and policy.most == 0 and policy.subject.unit != "off"


def bans_on(slot: Slot, policies: Iterable[ResolvedPolicy]) -> Iterator[ResolvedPolicy]:
    """Yields those of the policies that forbid this slot outright, by a hard maximum of 0."""
    for policy in filter(_is_ban, policies):
        is_counted = policy.subject.matches(slot.shift.name, slot.resource) and policy.is_on(slot.day)
        if is_counted and (policy.subject.unit != "weekends" or slot.day.isoweekday() > 5):
            yield policy


def _size(slots: list[Slot], unit: str) -> float:
    if unit == "weekends":
        return len({slot.day.isocalendar()[:2] for slot in slots if slot.day.isoweekday() > 5})
    return sum(max(slot.shift.need, 1) * (slot.paid if unit == "hours" else 1) for slot in slots)
