"""The policies of rooms, checked on the bookings: `count`, `after` and `share`."""

import datetime as dt
import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from scheduler.findings.verdict import Breach, Due, Violation
from scheduler.messages import Argument, Message, say
from scheduler.problem.intervals import Interval, clip
from scheduler.problem.resolved import ResolvedPolicy
from scheduler.problem.room_policies import CountWindow, count_windows
from scheduler.problem.rules.sentences import amount_of
from scheduler.verifier.dues import breach_of, dues_of, share_breaches
from scheduler.verifier.timeline import Held, Timeline

_ROUNDING = 1e-7


class _Finding(NamedTuple):
    """One place at which a policy on rooms is not kept.

    For a joint count, `agent` is the one who holds most of it.
    """

    agent: str
    message: Message
    amount: float
    span: Interval


class RoomPolicies:
    """A policy that must hold gives `violations`, and the others `breaches`."""

    def __init__(self, timeline: Timeline) -> None:
        self._timeline, self._clock = timeline, timeline.clock
        self.violations: list[Violation] = []
        self.breaches: list[Breach] = []
        self.dues: list[Due] = []
        for policy in timeline.problem.rulebook.policies:
            if policy.kind == "share":
                self._share(policy)
                continue
            for finding in self._counts(policy) if policy.kind == "count" else self._rests(policy):
                self._record(policy, finding)

    def _record(self, policy: ResolvedPolicy, finding: _Finding) -> None:
        agent, message, amount, span = finding
        start, end = max(span[0], min(self._clock.horizon[0], 0.0)), min(span[1], self._clock.horizon[1])
        if policy.priority == "must":
            start_at, end_at = self._clock.moment(start), self._clock.moment(end)
            whose = None if policy.jointly else agent
            fault = Violation(kind=policy.key, message=message, agent=whose, start=start_at, end=end_at, amount=amount)
            self.violations.append(fault)
        else:
            days = {"first_day": self._day(start), "last_day": self._day(end - 10 * _ROUNDING)}
            self.breaches.append(breach_of(policy, agent, amount, message, **days))

    def _day(self, time: float) -> dt.date | None:
        return None if self._clock.is_plain else self._clock.datetime(time).date()

    def _bookings(self, policy: ResolvedPolicy, agent: str) -> list[Held]:
        return [held for held in self._timeline.bookings[agent] if policy.subject.matches(None, held.resource)]

    def _amount(self, policy: ResolvedPolicy, amount: float) -> Argument:
        if policy.subject.unit == "bookings":
            return amount_of(amount, policy.subject)
        return self._clock.how_long(amount) if amount > _ROUNDING else say("bookings.no-time")

    def _counts(self, policy: ResolvedPolicy) -> Iterator[_Finding]:
        windows = count_windows(self._timeline.demand, policy)
        for agents in [policy.agents] if policy.jointly else [(agent,) for agent in policy.agents]:
            for window in windows if agents else ():
                yield from self._count(policy, agents, window)

    def _count(self, policy: ResolvedPolicy, agents: Sequence[str], window: CountWindow) -> Iterator[_Finding]:
        """Yields a finding if these agents together hold too much or too little in the window."""
        bookings = self._timeline.bookings
        ahead = clip(window.spans, self._timeline.since, math.inf)
        amounts = {agent: counted(policy, bookings[agent], window.spans) for agent in agents}
        held = sum(amounts.values())
        excess = held - (math.inf if window.most is None else window.most)
        if excess > 0:
            # Of too much, only what a re-plan could still have avoided counts.
            excess = min(excess, sum(counted(policy, bookings[agent], ahead) for agent in agents))
        off = max(excess, (window.least or 0.0) - held)
        if not ahead or off <= _ROUNDING:
            return
        amount = _in_window(self._amount(policy, held), policy, window)
        agent = max(agents, key=amounts.__getitem__)
        if len(agents) > 1:
            message = say("wants.joint-count", agents=agents, amount=amount, policy=policy.title)
        else:
            message = say("bookings.count", agent=agent, amount=amount, policy=policy.title)
        yield _Finding(agent, message, off, (window.spans[0][0], window.spans[-1][1]))

    def _rests(self, policy: ResolvedPolicy) -> Iterator[_Finding]:
        for agent in policy.agents:
            for first, second in pairwise(self._bookings(policy, agent)):
                free = max(second.start - first.end, 0.0)
                if policy.rest - free > self._timeline.tolerance and not self._timeline.is_past(second.start):
                    message = say(
                        "bookings.rest",
                        agent=agent,
                        free=self._clock.how_long(free) if free > self._timeline.tolerance else say("bookings.no-time"),
                        resource=second.resource,
                        start=self._clock.when(second.start),
                        policy=policy.title,
                    )
                    yield _Finding(agent, message, 1.0, (first.start, second.end))

    def _share(self, policy: ResolvedPolicy) -> None:
        shares = self._timeline.problem.shares_of(policy)
        spans = [span for window in count_windows(self._timeline.demand, policy) for span in window.spans]
        held = {agent: counted(policy, self._timeline.bookings[agent], spans) for agent in policy.agents}
        dues = dues_of(self._timeline.problem, policy, shares, held)
        self.dues += dues
        self.breaches += share_breaches(policy, shares, dues)


def counted(policy: ResolvedPolicy, bookings: Sequence[Held], spans: list[Interval]) -> float:
    """Returns what the policy counts of these bookings: those that start within the spans, or the hours there."""
    if not spans:
        return 0.0
    near = (held for held in bookings if held.end >= spans[0][0] and held.start < spans[-1][1])
    matching = [held for held in near if policy.subject.matches(None, held.resource)]
    if policy.subject.unit == "bookings":
        return sum(low <= held.start + _ROUNDING < high for held in matching for low, high in spans)
    return sum(high - low for held in matching for low, high in clip(spans, *held.span))


def _in_window(amount: Argument, policy: ResolvedPolicy, window: CountWindow) -> Argument:
    if policy.per == "period":
        return amount
    code = "bookings.amount-on" if window.first_day == window.last_day else "bookings.amount-between"
    return say(code, amount=amount, first=window.first_day, last=window.last_day)
