"""A nurse's requests, resolved to slots and weights."""

import datetime as dt
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Literal

from scheduler.errors import InputError, KeyPath
from scheduler.problem.shifts import ShiftRequest
from scheduler.problem.slots import Timetable
from scheduler.problem.statement import Agent
from scheduler.problem.values import WEEKDAYS

WORK = "work"


@dataclass(frozen=True)
class ResolvedRequest:
    """One entry of an agent's `requests`, which is number `index` of them.

    It is granted if they work none of the slots in `avoided`, and at least one slot of each list in `wanted`. There is
    one such list for each of its `days`, or none if it asks for no shift. A list is empty if the shift does not run.
    `weight` is what a refusal costs within its `priority`, with `carried.refused` allowed for.
    """

    agent: str
    index: int
    stated: ShiftRequest
    days: tuple[dt.date, ...]
    avoided: tuple[int, ...]
    wanted: tuple[tuple[int, ...], ...]
    weight: float

    @property
    def priority(self) -> Literal["high", "low"]:
        return self.stated.priority

    def is_granted(self, worked: Collection[int]) -> bool:
        """Returns whether someone who works these slots has what they asked for."""
        works_avoided = any(slot in worked for slot in self.avoided)
        return not works_avoided and all(any(slot in worked for slot in choices) for choices in self.wanted)


def resolve_requests(timetable: Timetable) -> tuple[ResolvedRequest, ...]:
    """Returns everyone's requests, by agent and in the order written. Raises InputError for one that makes no sense."""
    resolver = _Resolver(timetable)
    agents = enumerate(timetable.problem.agents)
    return tuple(request for a, agent in agents for request in resolver.resolve(agent, ("agents", a, "requests")))


def request_weights(requests: Sequence[ShiftRequest]) -> list[float]:
    """Returns the weight of each of one person's requests, before `carried.refused`.

    Within a priority, the k-th place weighs 1/k. Requests with a `rank` come first, and those of one rank share the
    weight of their places equally. The others follow in the order of the list.
    """

    def order(index: int) -> tuple[int, int]:
        rank = requests[index].rank
        return (1, index) if rank is None else (0, rank)

    weights = [0.0] * len(requests)
    for priority in ("high", "low"):
        indexes = sorted((index for index, one in enumerate(requests) if one.priority == priority), key=order)
        place = 1
        for _, group in groupby(indexes, key=order):
            tied = list(group)
            shared = sum(1 / k for k in range(place, place + len(tied))) / len(tied)
            for index in tied:
                weights[index] = shared
            place += len(tied)
    return weights


class _Resolver:
    def __init__(self, timetable: Timetable) -> None:
        self._timetable = timetable
        self._clock = timetable.clock
        self._all_shifts = frozenset(shift.name for shifts in timetable.shifts.values() for shift in shifts)
        self._slots_on: dict[dt.date, list[int]] = defaultdict(list)
        for s, slot in enumerate(timetable.slots):
            self._slots_on[slot.day].append(s)

    def resolve(self, agent: Agent, path: KeyPath) -> Iterator[ResolvedRequest]:
        asked = _AskedSoFar(agent, self._timetable)
        for index, (stated, weight) in enumerate(zip(agent.requests, request_weights(agent.requests), strict=True)):
            where = (*path, index)
            days = self._days(stated, (*where, "days"))
            wanted = self._shifts(stated.shift, (*where, "shift"))
            avoided = self._all_shifts if stated.is_for_days_off else self._shifts(stated.not_, (*where, "not"))
            for day in days:
                asked.add(index, day, None if stated.shift is None else wanted, avoided, where)
            yield ResolvedRequest(
                agent=agent.name,
                index=index,
                stated=stated,
                days=days,
                avoided=tuple(s for day in days for s in self._slots(day, avoided)),
                wanted=() if stated.shift is None else tuple(self._slots(day, wanted) for day in days),
                weight=weight * (1 + agent.carried.refused),
            )

    def _days(self, request: ShiftRequest, path: KeyPath) -> tuple[dt.date, ...]:
        """Returns a request's dates. A weekday or a group stands for its days in the period.

        It raises InputError for a date outside the period.
        """
        groups, dates = self._clock.groups, self._clock.dates
        groups.check_days(request.days, path)
        period = f"the period, which runs from {dates[0]} to {dates[-1]}"
        for d, day in enumerate(request.days):
            is_date = day not in WEEKDAYS and not groups.holds(day, "day")
            if is_date and not dates[0] <= dt.date.fromisoformat(day) <= dates[-1]:
                raise InputError(f"{day} is outside {period}.", path=(*path, d))
        days = tuple(day for day in self._clock.dates_of(request.days) if dates[0] <= day <= dates[-1])
        if not days:
            raise InputError(f"none of these days is in {period}.", path=path)
        return days

    def _shifts(self, word: str | None, path: KeyPath) -> frozenset[str]:
        groups = self._clock.groups
        if word is None:
            return frozenset()
        if groups.is_known(word, "shift"):
            return frozenset(groups.expand([word]))
        if word.lower() == "off":
            raise InputError("to ask for a day off, give only `days`. To ask to work, write `shift: work`.", path=path)
        if word.lower() != WORK:
            groups.check(word, "shift", path, also=[WORK])
        return self._all_shifts - self._timetable.on_call

    def _slots(self, day: dt.date, shifts: frozenset[str]) -> tuple[int, ...]:
        return tuple(s for s in self._slots_on[day] if self._timetable.slots[s].shift.name in shifts)


class _AskedSoFar:
    """What one person has asked of each day, kept to find requests that cannot both be granted."""

    def __init__(self, agent: Agent, timetable: Timetable) -> None:
        self._name = agent.name
        self._on_call = timetable.on_call
        self._works_once_a_day = (timetable.problem.rules_for(agent).max_shifts_per_day or 1) == 1
        # By day: each set of shifts, with the number of the first request that asked for it or against it.
        self._wanted: dict[dt.date, dict[frozenset[str], int]] = defaultdict(dict)
        self._avoided: dict[dt.date, dict[frozenset[str], int]] = defaultdict(dict)

    def add(
        self, index: int, day: dt.date, wanted: frozenset[str] | None, avoided: frozenset[str], path: KeyPath
    ) -> None:
        if wanted and wanted <= avoided:
            raise InputError("`not` rules out every shift that this request asks for.", path=(*path, "not"))
        rivals = [other for shifts, other in self._wanted[day].items() if shifts <= avoided]
        if wanted:
            rivals += [other for shifts, other in self._avoided[day].items() if wanted <= shifts]
            rivals += [other for shifts, other in self._wanted[day].items() if self._exclude(wanted, shifts)]
            self._wanted[day].setdefault(wanted, index)
        self._avoided[day].setdefault(avoided, index)
        if rivals:
            cause = f"{self._name}'s requests {min(rivals) + 1} and {index + 1} contradict each other on {day}."
            raise InputError(f"{cause} Take one of them out.", path=path)

    def _exclude(self, one: frozenset[str], other: frozenset[str]) -> bool:
        """Returns whether nobody could work a shift of each set on one day."""
        return self._works_once_a_day and one.isdisjoint(other) and self._on_call.isdisjoint(one | other)
