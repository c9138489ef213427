"""What a ward lacks whatever the roster: people, skills or hours. Each finding is proven by counting."""

import datetime as dt
import math
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from scheduler.messages import Message, say
from scheduler.problem.contracts import Contract
from scheduler.problem.resolved import ResolvedPolicy
from scheduler.problem.schema import Problem
from scheduler.problem.slots import Slot
from scheduler.verifier.roster_cover import Shortfall
from scheduler.verifier.roster_policies import SLACK

_MOST_CELLS = 500_000  # people times shifts; past this only the hours are compared
_MOST_TOLD = 3  # for each skill, and for places of any skill

_Titles = tuple[str, ...]  # of policies; none stands for the days on which someone can work


class _Need(NamedTuple):
    """The places, or those for one skill, of some slots."""

    name: str
    skill: str | None
    slots: Sequence[int]


def shortages(problem: Problem, short: Sequence[Shortfall]) -> list[str]:
    """Returns a sentence for each shortage that is proven. Of a ward's `demand`, only the hours are compared."""
    found = list(_too_few_hours(problem)) if any(one.gap.skill is None for one in short) else []
    gaps = [(one.slots[0], one.gap) for one in short if one.stretch is None]
    if len(problem.agents) * len(problem.timetable.slots) > _MOST_CELLS:
        return found
    for skill in dict.fromkeys(gap.skill for _, gap in gaps):
        needs = _needs(problem, skill, {s for s, gap in gaps if gap.skill == skill})
        (overall, sentence), *parts = (_shortage(problem, need) for need in needs)
        # A part is worth telling only if it is shorter than the whole would explain.
        told = [(overall, sentence)] * (overall > 0) + [part for part in parts if part[0] > overall]
        found += [sentence for _, sentence in sorted(told, key=lambda part: -part[0])[:_MOST_TOLD]]
    return found


def contract_hours(problem: Problem, name: str) -> tuple[float | None, float | None]:
    """Returns the fewest and the most hours that a nurse's hard rules allow in the period. Either may be None."""
    limits = [
        limit
        for policy in problem.rulebook.of(name)
        if policy.kind == "count" and policy.is_hard and policy.per == "period" and policy.subject.unit == "hours"
        if policy.days is None and policy.subject.resources is None
        for limit in problem.contracts[name].limits(policy)
    ]
    least = max((limit.least for limit in limits if limit.least is not None), default=None)
    return least, min((limit.most for limit in limits if limit.most is not None), default=None)


def _too_few_hours(problem: Problem) -> Iterator[str]:
    most = [contract_hours(problem, agent.name)[1] for agent in problem.agents]
    needed = sum(slot.paid * slot.shift.need for slot in problem.timetable.slots)
    if problem.stretches:
        # An hour of demand takes at least as many paid hours as an hour of the worst paid shift does.
        slots = problem.timetable.slots
        rate = min(slot.paid / (slot.end - slot.start) for slot in slots)
        needed = max(needed, round(rate * sum(one.hours * one.need for one in problem.stretches), 2))
    allowed = sum(math.inf if hours is None else hours for hours in most)
    if allowed < needed - SLACK:
        short = needed - allowed
        yield say("cover.too-few-hours", short=short, allowed=allowed, needed=needed)


def _needs(problem: Problem, skill: str | None, short: set[int]) -> list[_Need]:
    """Returns the sets of slots to count: all of them, and then each kind of shift, ward and day that has a gap."""
    parts: dict[tuple[str, str | dt.date | None], list[int]] = {("all-shifts", None): []}
    for s, slot in enumerate(problem.timetable.slots):
        if _places(slot, skill):
            keys: list[tuple[str, str | dt.date | None]] = [
                ("all-shifts", None),
                ("named-shifts", slot.shift.name),
                ("shifts-on", slot.day),
            ]
            if slot.day.isoweekday() > 5:
                keys.append(("weekend-shifts", None))
            if len(problem.resources) > 1:
                keys.append(("shifts-in", slot.resource))
            for key in keys:
                parts.setdefault(key, []).append(s)
    with_gaps = {key: slots for key, slots in parts.items() if not short.isdisjoint(slots)}
    return [_Need(say(f"cover.{code}", name=name), skill, slots) for (code, name), slots in with_gaps.items()]


def _places(slot: Slot, skill: str | None) -> int:
    return slot.shift.need if skill is None else slot.shift.skills.get(skill, 0)


def _shortage(problem: Problem, need: _Need) -> tuple[int, str]:
    slots = problem.timetable.slots
    places = sum(_places(slots[s], need.skill) for s in need.slots)
    pool = [contract for contract in problem.contracts.values() if need.skill in (None, *contract.agent.skills)]
    possible, reasons = 0, Counter[_Titles]()
    for contract in pool:
        count, reason = most_shifts(problem, contract, [slots[s] for s in need.slots if s not in contract.barred])
        possible += count
        reasons[reason] += 1
        if possible >= places:
            return 0, ""
    code = "cover.too-few-people"
    if need.skill is not None:
        code = "cover.too-few-skilled" if pool else "cover.no-holders"
    return places - possible, say(
        code,
        shifts=need.name,
        short=places - possible,
        skill=need.skill,
        places=places,
        possible=possible,
        holders=say("cover.holders", count=len(pool)),
        limits=[_limit_words(titles) for titles, _ in reasons.most_common(2)],
    )


def _limit_words(titles: _Titles) -> Message:
    if not titles:
        return say("cover.limit-days")
    return say("cover.limit-policy" if len(titles) == 1 else "cover.limit-policies", policy=titles[0], other=titles[-1])


def most_shifts(problem: Problem, contract: Contract, slots: list[Slot]) -> tuple[int, _Titles]:
    """Returns an upper limit on how many of these slots one nurse can work, and the policies that set it."""
    hard = [policy for policy in problem.rulebook.of(contract.agent.name) if policy.is_hard]
    caps = [policy for policy in hard if policy.most is not None and _counts_all(policy, slots)]
    daily = [int(cap.most or 0) for cap in caps if cap.per == "day" and cap.subject.unit == "shifts"]
    by_day = {day: min([count, *daily]) for day, count in Counter(slot.day for slot in slots).items()}
    limits: list[tuple[int, _Titles]] = [(sum(by_day.values()), ())]
    for cap in caps if slots else ():
        if cap.per == "day" and cap.subject.unit == "shifts":
            continue
        if cap.kind == "count":
            limits.append((_within_count(cap, contract, slots, by_day), (cap.title,)))
        elif cap.subject.unit == "shifts":
            limits.append(_within_runs(cap, hard, contract, by_day))
    return min(limits, key=lambda limit: limit[0])


def _counts_all(policy: ResolvedPolicy, slots: list[Slot]) -> bool:
    subject = policy.subject
    return subject.unit != "off" and all(
        subject.matches(slot.shift.name, slot.resource)
        and policy.is_on(slot.day)
        and (subject.unit != "weekends" or slot.day.isoweekday() > 5)
        for slot in slots
    )


def _within_count(cap: ResolvedPolicy, contract: Contract, slots: list[Slot], by_day: dict[dt.date, int]) -> int:
    """Takes windows that do not overlap, from the last one back."""
    size = 1.0
    if cap.subject.unit == "hours":
        size = min(slot.paid for slot in slots)
    elif cap.subject.unit == "weekends":
        size = 1 / (2 * max(*by_day.values(), 1))
    left, total = dict(by_day), 0
    edge = dt.date.max
    for limit in reversed(contract.limits(cap) if size else []):
        if limit.last < edge and limit.most is not None:
            total += min(sum(left.pop(day, 0) for day in limit.days), math.floor(limit.most / size + SLACK))
            edge = limit.first
    return total + sum(left.values())


def _within_runs(
    cap: ResolvedPolicy, hard: list[ResolvedPolicy], contract: Contract, by_day: dict[dt.date, int]
) -> tuple[int, _Titles]:
    """Returns the limit that the longest run sets, and the policies that set it.

    With runs of at most 5 days and rests of at least 2, any 7 days in a row hold at most 5 days of work.
    """
    longest, rest = int(cap.most or 0), 1
    reason: _Titles = (cap.title,)
    if cap.subject.shifts is None and cap.subject.resources is None and not contract.away:
        for other in hard:
            is_rest = other.kind == "in_a_row" and other.subject.unit == "off" and other.subject.resources is None
            if is_rest and (other.least or 0) > rest:
                rest, reason = int(other.least or 0), (cap.title, other.title)
    cycles: dict[int, list[int]] = {}
    first = min(by_day)
    for day, count in by_day.items():
        cycles.setdefault((day - first).days // (longest + rest), []).append(count)
    return sum(sum(sorted(counts, reverse=True)[:longest]) for counts in cycles.values()), reason
