"""Counts a nurse's preferences as they gave them: dated ones by the day, and tastes against what the rules allow."""

import datetime as dt
from collections import defaultdict
from collections.abc import Collection, Sequence

import numpy as np

from scheduler.findings.roster_facts import WishTally
from scheduler.findings.verdict import Due
from scheduler.problem.dated_wishes import dated_wishes, is_dated
from scheduler.problem.resolved import ResolvedPolicy
from scheduler.problem.schema import Agent, Problem
from scheduler.verifier.roster_shortages import most_shifts
from scheduler.verifier.roster_values import SlotValues

_SATURDAY = 6


def tally_wishes(problem: Problem, agent: Agent, worked: Collection[int], dues: Sequence[Due]) -> WishTally | None:
    """Returns how one nurse's preferences fare, or None if they have none. `dues` are their own."""
    if not agent.preferences:
        return None
    contract = problem.contracts[agent.name]
    met = _dated_wishes_met(problem, agent, worked)
    tastes = agent.model_copy(update={"preferences": tuple(one for one in agent.preferences if not is_dated(one))})
    values = SlotValues(problem.timetable).stated(tastes)[0]
    values[list(contract.barred)] = 0
    liked, disliked = set(np.flatnonzero(values > 0).tolist()), set(np.flatnonzero(values < 0).tolist())
    policies = {policy.title: policy for policy in problem.rulebook.of(agent.name) if policy.kind == "share"}
    # Only a `high` share comes before wishes.
    shares = [(policies[due.policy], due) for due in dues if policies[due.policy].priority == "high"]
    has, bears = len(liked.intersection(worked)), len(disliked.intersection(worked))
    return WishTally(
        dated=len(met),
        dated_met=sum(met),
        liked=has if liked else None,
        liked_most=max(_most_allowed(problem, agent.name, liked, shares), has) if liked else None,
        disliked=bears if disliked else None,
        disliked_least=min(_least_due(problem, agent.name, disliked, shares), bears) if disliked else None,
    )


def _dated_wishes_met(problem: Problem, agent: Agent, worked: Collection[int]) -> list[bool]:
    """Returns whether each is met. All entries for a day are one wish, and so are all against it.

    A day for which they have a request is left out, since the request already counts.
    """
    barred = problem.contracts[agent.name].barred
    requested = {day for request in agent.requests for day in problem.clock.dates_of(request.days)}
    slots: dict[tuple[dt.date, bool], list[int]] = defaultdict(list)
    for wish in dated_wishes(problem.timetable, agent):
        if wish.day not in requested:
            slots[wish.day, wish.is_for] += [s for s in wish.slots if s not in barred]
    return [any(s in worked for s in some) == is_for for (_, is_for), some in slots.items() if some]


def _most_allowed(problem: Problem, name: str, liked: set[int], shares: Sequence[tuple[ResolvedPolicy, Due]]) -> int:
    """Returns an upper limit on how many of these slots the hard rules and the nurse's dues let them work."""
    timetable = problem.timetable

    def by_rules(slots: set[int]) -> int:
        return most_shifts(problem, problem.contracts[name], [timetable.slots[s] for s in sorted(slots)])[0]

    limits = [by_rules(liked)]
    for policy, due in shares:
        shared = liked & _slots_of(problem, policy)
        unit = policy.subject.unit
        if shared and unit == "shifts":
            limits.append(int(due.most) + by_rules(liked - shared))
        elif shared and unit == "hours" and (shortest := min(timetable.slots[s].paid for s in shared)):
            limits.append(int(due.most / shortest) + by_rules(liked - shared))
        elif shared and unit == "weekends":
            a_day = problem.rules_for(problem.contracts[name].agent).max_shifts_per_day or 1
            limits.append(2 * a_day * int(due.most) + by_rules(liked - shared))
    return min(limits)


def _least_due(problem: Problem, name: str, disliked: set[int], shares: Sequence[tuple[ResolvedPolicy, Due]]) -> int:
    """Returns how many of these slots are the nurse's due, under a share that they can meet with no others."""
    barred = problem.contracts[name].barred.keys()
    countable = [(policy, due) for policy, due in shares if policy.subject.unit in ("shifts", "weekends")]
    return max((int(due.least) for one, due in countable if _slots_of(problem, one) - barred <= disliked), default=0)


def _slots_of(problem: Problem, policy: ResolvedPolicy) -> set[int]:
    subject = policy.subject
    return {
        s
        for s, slot in enumerate(problem.timetable.slots)
        if subject.matches(slot.shift.name, slot.resource) and policy.is_on(slot.day)
        if subject.unit != "weekends" or slot.day.isoweekday() >= _SATURDAY
    }
