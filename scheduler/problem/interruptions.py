"""The times at which other agents' fixed bookings have a want's members, or use up its pools."""

from collections.abc import Sequence
from typing import NamedTuple

from scheduler.problem.fixed_bookings import Interruption
from scheduler.problem.fixed_meetings import fixed_meetings, fixed_times
from scheduler.problem.intervals import Interval, above, clip
from scheduler.problem.stated_demand import StatedDemand
from scheduler.problem.wanted import Wanted


class FixedEvent(NamedTuple):
    """A fixed booking, with the members and the pools that it takes whichever want it comes to serve."""

    agent: str
    start: float
    end: float
    members: frozenset[str]
    uses: dict[str, int]


def fixed_events(demand: StatedDemand) -> list[FixedEvent]:
    """Returns each fixed booking that a series gives way to, with what it is certain to take."""
    stated: dict[tuple[str, str], list[Interval]] = {}
    for booking in demand.interrupting:
        stated.setdefault((booking.agent, booking.resource), []).append((booking.start, booking.end))
    events = []
    for agent in dict.fromkeys(agent for agent, _ in stated):
        must_serve = {meeting[:3] for meeting in fixed_meetings(demand, agent)}
        for resource, start, end in fixed_times(demand, agent):
            if not clip(stated.get((agent, resource), ()), start, end):
                continue
            wants = [want for want in demand.wants.get(agent, ()) if demand.fits(want, resource, start, end)]
            members, uses = [want.members for want in wants], {}
            if (resource, start, end) in must_serve:
                uses = {pool: min(want.uses.get(pool, 0) for want in wants) for pool in wants[0].uses}
            else:
                members.append(demand.members[agent])
            events.append(FixedEvent(agent, start, end, frozenset.intersection(*members), uses))
    return events


def members_and_pools_taken(demand: StatedDemand, want: Wanted, events: Sequence[FixedEvent]) -> list[Interruption]:
    """Returns the times at which other agents' events have a member of the want, or leave too little of a pool."""
    events = [event for event in events if event.agent != want.agent]
    found = [Interruption(one.start, one.end, (one.agent,)) for one in events if one.members & want.members]
    for pool, count in want.uses.items():
        loads = [(one.start, one.end, one.uses[pool], one.agent) for one in events if one.uses.get(pool)]
        found += [Interruption(*full, pool) for full in above(loads, demand.problem.pools[pool] - count)]
    return found
