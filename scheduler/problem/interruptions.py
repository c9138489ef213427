"""The times that a series gives up for other agents' fixed bookings, as it does for a closure."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

from scheduler.problem.fixed_bookings import Interruption, interrupting, room_taken
from scheduler.problem.fixed_meetings import fixed_times
from scheduler.problem.intervals import Interval, above, clip, union

if TYPE_CHECKING:
    from scheduler.problem.demand import Demand, Wanted

_SLACK = 1e-6  # hours by which two times may overlap through rounding


class _Event(NamedTuple):
    """A fixed booking, with the members and the pools that it takes whichever want it comes to serve."""

    agent: str
    start: float
    end: float
    members: frozenset[str]
    uses: dict[str, int]


class Interruptions:
    """A fixed booking interrupts a series if it leaves no seat free, has one of its members, or uses up its pool."""

    def __init__(self, demand: Demand) -> None:
        self._demand = demand
        self._bookings = interrupting(demand, demand.fixed)
        self._of_room: dict[tuple[str, str], list[Interruption]] = {}
        self._of_want: dict[tuple[str, int], list[Interruption]] = {}

    def times(self, want: Wanted, resource: str) -> list[Interval]:
        """Returns the times, sorted and apart, at which the want's series cannot be in the resource."""
        found = self.in_room(want.agent, resource) + self._anywhere(want)
        return union((one.start, one.end) for one in found if one.end - one.start > _SLACK)

    def during(self, want: Wanted, resource: str, span: Interval, rooms_only: bool = False) -> list[Interruption]:
        """Returns what interrupts the want's series within the span. `rooms_only` leaves out members and pools."""
        found = self.in_room(want.agent, resource) + ([] if rooms_only else self._anywhere(want))
        return [one for one in found if min(one.end, span[1]) - max(one.start, span[0]) > _SLACK]

    def in_room(self, agent: str, resource: str) -> list[Interruption]:
        """Returns the times at which other agents' fixed bookings leave the agent no seat in the resource."""
        if (agent, resource) not in self._of_room:
            self._of_room[agent, resource] = room_taken(self._demand, agent, resource, self._bookings)
        return self._of_room[agent, resource]

    def _anywhere(self, want: Wanted) -> list[Interruption]:
        """Returns the times at which a member of the want is busy, or too little of one of its pools is left."""
        key = want.agent, want.index
        if key not in self._of_want:
            events = [event for event in self._events if event.agent != want.agent]
            found = [Interruption(one.start, one.end, (one.agent,)) for one in events if one.members & want.members]
            for pool, count in want.uses.items():
                loads = [(one.start, one.end, one.uses[pool], one.agent) for one in events if one.uses.get(pool)]
                found += [Interruption(*full, pool) for full in above(loads, self._demand.problem.pools[pool] - count)]
            self._of_want[key] = found
        return self._of_want[key]

    @cached_property
    def _events(self) -> list[_Event]:
        demand, events = self._demand, []
        stated: dict[tuple[str, str], list[Interval]] = {}
        for booking in self._bookings:
            stated.setdefault((booking.agent, booking.resource), []).append((booking.start, booking.end))
        for agent in dict.fromkeys(agent for agent, _ in stated):
            must_serve = {meeting[:3] for meeting in demand.serving_fixed(agent)}
            for resource, start, end in fixed_times(demand, agent):
                if not clip(stated.get((agent, resource), ()), start, end):
                    continue
                wants = [want for want in demand.wants.get(agent, ()) if demand.fits(want, resource, start, end)]
                members, uses = [want.members for want in wants], {}
                if (resource, start, end) in must_serve:
                    uses = {pool: min(want.uses.get(pool, 0) for want in wants) for pool in wants[0].uses}
                else:
                    members.append(demand.members[agent])
                events.append(_Event(agent, start, end, frozenset.intersection(*members), uses))
        return events
