"""What agents ask of rooms, resolved to numbers: wants, fixed bookings, and who or what excludes whom."""

from functools import cached_property

from scheduler.problem.clock import Clock
from scheduler.problem.fixed_bookings import FixedBooking, Interruption
from scheduler.problem.fixed_meetings import FixedMeeting, fixed_meetings
from scheduler.problem.interruptions import FixedEvent, fixed_events, members_and_pools_taken
from scheduler.problem.intervals import Interval, union
from scheduler.problem.stated_demand import StatedDemand
from scheduler.problem.wanted import Wanted, want_name

__all__ = ["Demand", "FixedBooking", "Wanted", "want_name"]


class Demand(StatedDemand):
    """All that is resolved for a problem about rooms. Engines and the verifier read it as `problem.demand`."""

    def __init__(self, clock: Clock) -> None:
        super().__init__(clock)
        self._fixed_meetings: dict[str, list[FixedMeeting]] = {}
        self._elsewhere: dict[tuple[str, int], list[Interruption]] = {}

    def serving_fixed(self, agent: str) -> list[FixedMeeting]:
        """Returns the agent's fixed bookings that must serve one of its wants. A re-plan asks `fixed_meetings`."""
        if agent not in self._fixed_meetings:
            self._fixed_meetings[agent] = fixed_meetings(self, agent)
        return self._fixed_meetings[agent]

    def interruptions_of(self, want: Wanted, resource: str) -> list[Interruption]:
        """Returns all that interrupts a series for this want and room: its room, a member or a pool being taken."""
        key = want.agent, want.index
        if key not in self._elsewhere:
            self._elsewhere[key] = members_and_pools_taken(self, want, self._events)
        return self.room_taken(want.agent, resource) + self._elsewhere[key]

    def interruptions(self, want: Wanted, resource: str) -> list[Interval]:
        """Returns the times, sorted and apart, that no date of a series for this want and room may overlap."""
        return union(one[:2] for one in self.interruptions_of(want, resource) if one.overlaps(one[:2]))

    @cached_property
    def _events(self) -> list[FixedEvent]:
        return fixed_events(self)
