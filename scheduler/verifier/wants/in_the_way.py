"""Finds what other agents' bookings take away from a want: its rooms, its members, its pools and its joint quotas."""

from collections import Counter

import numpy as np

from scheduler.problem.demand import Wanted
from scheduler.problem.intervals import Interval, above, union
from scheduler.problem.resolved import ResolvedPolicy
from scheduler.problem.room_policies import count_windows
from scheduler.verifier.room_policies import counted
from scheduler.verifier.timeline import Held, Timeline
from scheduler.verifier.wants.options import BookingOptions, Flags, Floats, Integers, overlaps

_ROUNDING = 1e-7


class InTheWay:
    """Sorts some `rows` of a want's options by what rules them out. Each option is put down to the first cause.

    `holders` have its rooms, and `colleagues` have one of its members. Those who take most come first.
    `pools` and `quotas` have, for each one that is used up, the agents who use it.
    `free` are the rows that nothing rules out.
    """

    def __init__(self, timeline: Timeline, want: Wanted, options: BookingOptions, rows: Integers) -> None:
        self._timeline, self._demand, self._want = timeline, timeline.demand, want
        self._table, self._resources = options.table.take(rows), options.resources
        self._starts: Floats = self._table["start"]
        self._ends: Floats = self._table["end"]
        self._is_taken = np.zeros(len(rows), dtype=bool)
        self.holders = self._rooms()
        self.colleagues = self._members()
        self.pools = {pool: users for pool in want.uses if (users := self._pool(pool))}
        joint = [one for one in timeline.problem.rulebook.of(want.agent) if one.jointly and one.is_hard]
        self.quotas = {policy.title: users for policy in joint if (users := self._quota(policy))}
        self.free = rows[self._open()]

    def _open(self) -> Flags:
        """Returns which rows belong to an option that is not ruled out yet. One date rules out a whole series."""
        return ~np.isin(self._table["candidate"], self._table["candidate"][self._is_taken])

    def _rooms(self) -> list[str]:
        holders: Counter[str] = Counter()
        for r in np.unique(self._table["resource"]):
            here = np.flatnonzero(self._table["resource"] == r)
            self._is_taken[here] = self._is_held(self._resources[r], self._starts[here], self._ends[here], holders)
        return [name for name, _ in (+holders).most_common()]

    def _is_held(self, resource: str, starts: Floats, ends: Floats, holders: Counter[str]) -> Flags:
        """Returns whether every seat is taken at each time, or an overlapping room is. It counts who takes them."""
        timeline, agent = self._timeline, self._want.agent
        on_seat = np.zeros((self._demand.resources[resource].capacity, len(starts)), dtype=bool)
        low, high = starts.min() - timeline.longest_gap, ends.max() + timeline.longest_gap
        found = []
        for booking in (booking for booking in timeline.held if booking.end > low and booking.start < high):
            if booking.resource != resource and booking.resource not in self._demand.overlapping[resource]:
                continue
            gap = timeline.gap(booking, booking._replace(agent=agent, resource=resource))
            clashes = self._clashes(booking, starts, ends, gap)
            seats = slice(booking.seat - 1, booking.seat) if booking.resource == resource else slice(None)
            on_seat[seats] |= clashes
            found.append((booking.agent, clashes))
        is_held: Flags = np.logical_and.reduce(on_seat)
        for holder, clashes in found:
            holders[holder] += int((clashes & is_held).sum()) if holder != agent else 0
        return is_held

    def _members(self) -> list[str]:
        colleagues: Counter[str] = Counter()
        for booking in self._of_others():
            if self._want.members & self._timeline.members(booking):
                clashes = self._clashes(booking, self._starts, self._ends, 0.0)
                colleagues[booking.agent] += int((clashes & ~self._is_taken).sum())
                self._is_taken |= clashes
        return [name for name, _ in (+colleagues).most_common()]

    def _pool(self, pool: str) -> list[str]:
        loads = [
            (*one.span, count, one.agent) for one in self._of_others() if (count := self._timeline.uses(one, pool))
        ]
        spare = self._timeline.problem.pools[pool] - self._want.uses[pool]
        users: dict[str, None] = {}
        is_open = self._open()
        full = above(loads, spare)
        for start, end, names in full:
            if (is_open & overlaps(self._starts, self._ends, [(start, end)])).any():
                users |= dict.fromkeys(names)
        self._is_taken |= overlaps(self._starts, self._ends, union(stretch[:2] for stretch in full))
        return list(users)

    def _quota(self, policy: ResolvedPolicy) -> list[str]:
        users: dict[str, None] = {}
        is_open, candidates = self._open(), self._table["candidate"]
        is_counted = np.array([policy.subject.matches(None, name) for name in self._resources])[self._table["resource"]]
        for window in count_windows(self._demand, policy) if policy.most is not None else ():
            held = {name: counted(policy, self._timeline.bookings[name], window.spans) for name in policy.agents}
            added = np.bincount(candidates, self._added(policy, window.spans) * is_counted)[candidates]
            is_too_much = (added > 0) & (added + sum(held.values()) > (window.most or 0.0) + _ROUNDING)
            if (is_too_much & is_open).any():
                users |= dict.fromkeys(name for name, amount in held.items() if amount)
            self._is_taken |= is_too_much
        return list(users)

    def _added(self, policy: ResolvedPolicy, spans: list[Interval]) -> Floats:
        """Returns how much each row would add to a count within these spans."""
        added = np.zeros(len(self._starts))
        for low, high in spans:
            if policy.subject.unit == "bookings":
                added += (low <= self._starts + _ROUNDING) & (self._starts + _ROUNDING < high)
            else:
                added += np.maximum(np.minimum(self._ends, high) - np.maximum(self._starts, low), 0.0)
        return added

    def _of_others(self) -> list[Held]:
        return [one for agent, own in self._timeline.bookings.items() if agent != self._want.agent for one in own]

    def _clashes(self, booking: Held, starts: Floats, ends: Floats, gap: float) -> Flags:
        reach = gap - self._timeline.tolerance
        return (starts < booking.end + reach) & (ends > booking.start - reach)
