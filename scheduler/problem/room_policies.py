"""A policy for rooms, resolved to stretches of time. A booking counts where it starts, and hours where they pass."""

import datetime as dt
import math
from collections.abc import Hashable, Iterator
from typing import NamedTuple
from weakref import WeakKeyDictionary

from scheduler.problem.contracts import Shares
from scheduler.problem.demand import Demand
from scheduler.problem.intervals import Interval, clip, union
from scheduler.problem.resolved import ResolvedPolicy, days_from, windows
from scheduler.problem.values import length_of

_DAY = dt.timedelta(days=1)


class CountWindow(NamedTuple):
    """One window of a count, such as a week.

    `spans` are the time in it that counts. `least` is None if no minimum binds. With plain numbers it has no days.
    """

    spans: list[Interval]
    least: float | None
    most: float | None
    first_day: dt.date | None = None
    last_day: dt.date | None = None


# Many policies differ only in their limits, so their windows are worked out once for each problem.
_WINDOWS: WeakKeyDictionary[Demand, dict[Hashable, list[tuple[list[Interval], dt.date, dt.date]]]] = WeakKeyDictionary()


def count_windows(demand: Demand, policy: ResolvedPolicy) -> list[CountWindow]:
    """Returns the windows of a count in which something that counts is open.

    A minimum binds only those that lie wholly in the period.
    """
    clock = demand.clock
    if clock.is_plain:
        return [CountWindow([(-math.inf, math.inf)], policy.least, policy.most)]
    known, key = _WINDOWS.setdefault(demand, {}), (policy.per, policy.days, policy.subject.resources)
    if key not in known:
        known[key] = list(_open_windows(demand, policy))
    found = []
    for spans, first, last in known[key]:
        is_whole = policy.per == "period" or clock.dates[0] <= first <= last <= clock.dates[-1]
        found.append(CountWindow(spans, policy.least if is_whole else None, policy.most, first, last))
    return found


def _open_windows(demand: Demand, policy: ResolvedPolicy) -> Iterator[tuple[list[Interval], dt.date, dt.date]]:
    """Yields the time that counts in each window, with the window's first and last day."""
    clock = demand.clock
    opened = union(w for name, some in demand.windows.items() if policy.subject.matches(None, name) for w in some)
    first = min(clock.dates[0], clock.datetime(clock.horizon[0]).date())
    last = max(clock.dates[-1], clock.datetime(clock.horizon[1] - 1e-6).date())
    counted = {
        day: (clock.midnight(day), clock.midnight(day + _DAY)) for day in days_from(first, last) if policy.is_on(day)
    }
    open_days = {day for day, span in counted.items() if clip(opened, *span)}
    for low, high in windows(policy.per, first, last):
        days = [day for day in days_from(max(low, first), min(high, last)) if day in counted]
        if not open_days.isdisjoint(days):
            yield union(counted[day] for day in days), low, high


def room_shares(demand: Demand, policy: ResolvedPolicy) -> Shares:
    """Returns the numbers for a `share` policy on rooms.

    An agent's part is in proportion to its weight times the time that it could use. For hours, `within` defaults to the
    longest `length` or `max_block` among the agents that have a part.
    """
    spans = [span for window in count_windows(demand, policy) for span in window.spans]
    weighted, longest = {}, 0.0
    for name in policy.agents:
        agent, wants = demand.agents[name], demand.wants.get(name, ())
        suitable = {resource for want in wants for resource in want.resources} if wants else demand.resources
        size = sum(
            (end - start) * resource.capacity
            for resource in demand.problem.resources
            if resource.name in suitable and policy.subject.matches(None, resource.name)
            for span in spans
            for start, end in clip(demand.usable(name, resource.name), *span)
        )
        if size > 0:
            weighted[name] = agent.weight * size
            block = length_of(demand.problem.rules_for(agent).max_block or 0)
            longest = max(longest, max((want.length or block for want in wants), default=block))
    total = sum(weighted.values())
    default = longest if policy.subject.unit == "hours" else 0.0
    return Shares(
        parts={name: amount / total for name, amount in weighted.items()},
        carried={name: demand.agents[name].carried.held.get(policy.title, 0.0) for name in weighted},
        within=default if policy.within is None else policy.within,
    )
