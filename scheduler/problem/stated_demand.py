"""The wants and the fixed bookings of a problem, each resolved as it is stated."""

import math
from collections.abc import Iterator
from fractions import Fraction
from functools import cached_property

from scheduler.problem.clock import Clock
from scheduler.problem.fixed_bookings import FixedBooking, Interruption, interrupting, occurrences, room_taken
from scheduler.problem.premises import Premises
from scheduler.problem.quotas import WantedDates
from scheduler.problem.statement import Agent
from scheduler.problem.tastes import all_preferences
from scheduler.problem.values import length_of
from scheduler.problem.wanted import Wanted, want_name
from scheduler.problem.wants import lacking

_COARSEST_GRAIN = Fraction(1, 4)  # hours
_FINEST_GRAIN = Fraction(1, 60)
_MOST_PLAIN_GRAINS = 2_000  # in the longest window
_LARGEST_DENOMINATOR = 1_000_000


class StatedDemand(Premises):
    """The wants and the fixed bookings. `Demand` adds what follows from which fixed bookings serve wants."""

    def __init__(self, clock: Clock) -> None:
        super().__init__(clock)
        self._taken: dict[tuple[str, str], list[Interruption]] = {}

    @property
    def fixed(self) -> list[FixedBooking]:
        """Returns every fixed booking. A weekly entry gives one for each of its dates."""
        return self._occurrences[0]

    @property
    def skipped_fixed(self) -> list[FixedBooking]:
        """Returns the weekly bookings that are left out because the room is closed or taken, or the agent is away."""
        return self._occurrences[1]

    @cached_property
    def _occurrences(self) -> tuple[list[FixedBooking], list[FixedBooking]]:
        return occurrences(self)

    @cached_property
    def fixed_of(self) -> dict[str, list[FixedBooking]]:
        """Returns the fixed bookings of each agent."""
        found: dict[str, list[FixedBooking]] = {name: [] for name in self.agents}
        for booking in self.fixed:
            found[booking.agent].append(booking)
        return found

    @cached_property
    def interrupting(self) -> list[FixedBooking]:
        """Returns the fixed bookings for which a series skips a date."""
        return interrupting(self, self.fixed)

    def room_taken(self, agent: str, resource: str) -> list[Interruption]:
        """Returns the times at which other agents' fixed bookings leave the agent no seat in the resource."""
        if (agent, resource) not in self._taken:
            self._taken[agent, resource] = room_taken(self, agent, resource, self.interrupting)
        return self._taken[agent, resource]

    def interruptions_of(self, want: Wanted, resource: str) -> list[Interruption]:
        """Returns all that interrupts a series for this want and room. Here that is only the room being taken."""
        return self.room_taken(want.agent, resource)

    @cached_property
    def wants(self) -> dict[str, tuple[Wanted, ...]]:
        """Returns the resolved wants of each agent that has any."""
        return {
            name: tuple(self._resolve(agent, index) for index in range(len(agent.wants)))
            for name, agent in self.agents.items()
            if agent.wants
        }

    def _resolve(self, agent: Agent, index: int) -> Wanted:
        want = agent.wants[index]
        needs = agent.needs | want.needs
        suitable = [
            resource
            for resource in self.problem.resources
            if not lacking(resource.has, needs) and set(resource.requires) <= set(agent.skills)
        ]
        members = self.clock.groups.expand(agent.members if want.members is None else want.members)
        apart = length_of(want.apart or 0)
        in_days = isinstance(want.apart, str) and want.apart.endswith("d") and apart % 24 == 0
        per = "week" if want.recurring and want.per == "period" else want.per
        dates = WantedDates(self, agent, want, per, suitable)
        return Wanted(
            agent=agent.name,
            index=index,
            name=want_name(agent, index),
            length=None if want.length is None else length_of(want.length),
            per=per,
            recurring=want.recurring,
            days_apart=round(apart / 24) if in_days else 0,
            time_apart=0.0 if in_days else apart,
            needs=needs,
            members=frozenset((agent.name, *members)),
            resources=tuple(resource.name for resource in suitable),
            quotas=dates.quotas,
            every=want.every,
            dates=dates.allowed,
            preferences=want.preferences,
            uses={pool: count for pool, count in want.uses.items() if count},
            rhythms=dates.rhythms,
            rhythm_of=dates.rhythm_of,
        )

    @cached_property
    def grain(self) -> float:
        """Returns the greatest common divisor of the stated times and lengths.

        Wants are placed on its multiples where there is no `step`. With clock times it is from a minute to a quarter of
        an hour. A time that would make it finer than that is ignored.
        """
        longest = max(end - start for windows in self.windows.values() for start, end in windows)
        finest = Fraction(longest) / _MOST_PLAIN_GRAINS if self.clock.is_plain else _FINEST_GRAIN
        grain = Fraction(0) if self.clock.is_plain else _COARSEST_GRAIN
        for time in dict.fromkeys(self._stated_times()):
            finer = _common(grain, Fraction(time).limit_denominator(_LARGEST_DENOMINATOR))
            if finer >= finest:
                grain = finer
        return float(grain or finest)

    def _stated_times(self) -> Iterator[float]:
        """Yields the times and lengths that the grain should divide, the most important first."""
        for want in (want for wants in self.wants.values() for want in wants):
            yield from (want.length or 0.0, want.time_apart, *(quota.time for quota in want.quotas))
        yield from (time for windows in self.windows.values() for window in windows for time in window)
        yield from (time for booking in self.fixed for time in (booking.start, booking.end))
        problem = self.problem
        for rules in (problem.rules, *(one.rules for one in problem.resources), *(one.rules for one in problem.agents)):
            yield from (length_of(value) for value in rules.stated().values())
        for agent in self.agents:
            yield from (time for resource in self.resources for part in self.usable(agent, resource) for time in part)
        openings = {window for resource in self.problem.resources for window in self.clock.openings(resource)}
        for preference in all_preferences(problem):
            cells = len(preference.steps or (preference.ramp or ())[1:]) or 1
            for start, end in sorted(openings) if preference.is_always else self.clock.intervals(preference):
                yield from (start, (end - start) / cells)


def _common(a: Fraction, b: Fraction) -> Fraction:
    """Returns the greatest common divisor of two fractions."""
    return Fraction(math.gcd(a.numerator * b.denominator, b.numerator * a.denominator), a.denominator * b.denominator)
