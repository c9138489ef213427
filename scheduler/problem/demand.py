"""What agents ask of rooms, resolved to numbers: wants, fixed bookings, and who or what excludes whom."""

import datetime as dt
import math
from bisect import bisect_right
from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from scheduler.problem.clock import Clock
from scheduler.problem.fixed_bookings import FixedBooking as FixedBooking
from scheduler.problem.fixed_bookings import occurrences
from scheduler.problem.fixed_meetings import FixedMeeting, fixed_meetings
from scheduler.problem.interruptions import Interruptions
from scheduler.problem.intervals import Interval, subtract
from scheduler.problem.quotas import Quota, WantedDates
from scheduler.problem.rhythms import Rhythm
from scheduler.problem.spans import Preference
from scheduler.problem.statement import Agent
from scheduler.problem.values import length_of
from scheduler.problem.wants import Feature, Per, Want, default_name, lacking

_COARSEST_GRAIN = Fraction(1, 4)  # hours
_FINEST_GRAIN = Fraction(1, 60)
_MOST_PLAIN_GRAINS = 2_000  # in the longest window
_LARGEST_DENOMINATOR = 1_000_000
_SLACK = 1e-7  # hours by which two times may differ through rounding


@dataclass(frozen=True)
class Wanted:
    """A want, resolved. `length` is None for a total. `resources` are those that suit it and admit the agent.

    Two of its bookings start at least `days_apart` dates apart, and have at least `time_apart` between them.
    A booking starts on one of `dates`, unless that is None.
    `preferences` are the want's own, which paint over the agent's. `uses` has how many of each pool a booking takes.
    A recurring want has a series in one of its `rhythms`, and `rhythm_of` has the number of each date's rhythm.
    """

    agent: str
    index: int
    name: str
    length: float | None
    per: Per
    recurring: bool
    days_apart: int
    time_apart: float
    needs: dict[str, Feature]
    members: frozenset[str]
    resources: tuple[str, ...]
    quotas: tuple[Quota, ...]
    every: int
    dates: frozenset[dt.date] | None
    preferences: tuple[Preference, ...]
    uses: dict[str, int]
    rhythms: tuple[Rhythm, ...]
    rhythm_of: dict[dt.date, int]

    @property
    def turns(self) -> int:
        """How many dates a series has in the longest rhythm, with none skipped. It is 1 for any other want."""
        return max((len(rhythm.dates) for rhythm in self.rhythms), default=1)


class Demand:
    def __init__(self, clock: Clock) -> None:
        self.clock = clock
        self.problem = clock.problem
        self.agents = {agent.name: agent for agent in self.problem.agents}
        self.resources = {resource.name: resource for resource in self.problem.resources}
        self.windows = {name: clock.windows(resource) for name, resource in self.resources.items()}
        self._usable: dict[tuple[str, str], list[Interval]] = {}
        self._usable_dates: dict[Hashable, set[dt.date]] = {}
        self._fixed_meetings: dict[str, list[FixedMeeting]] = {}

    def usable(self, agent: str, resource: str) -> list[Interval]:
        """When the resource is open and the agent may hold it. Windows that touch stay apart."""
        if (agent, resource) not in self._usable:
            blocked = self.clock.blocked(self.agents[agent], self.resources[resource])
            self._usable[agent, resource] = [part for w in self.windows[resource] for part in subtract(w, blocked)]
        return self._usable[agent, resource]

    @cached_property
    def members(self) -> dict[str, frozenset[str]]:
        """Who attends each agent's bookings, unless a want says otherwise. An agent is a member of itself."""
        expand = self.clock.groups.expand
        return {name: frozenset((name, *expand(agent.members))) for name, agent in self.agents.items()}

    @cached_property
    def overlapping(self) -> dict[str, frozenset[str]]:
        """For each resource, the others that are not free while it is held: it and they have a part in common."""
        wholes: dict[str, set[str]] = {name: set() for name in self.resources}
        for name in self.resources:
            for part in self.within(name):
                wholes[part].add(name)
        return {name: frozenset().union(*(wholes[part] for part in self.within(name))) - {name} for name in wholes}

    def within(self, resource: str) -> set[str]:
        """The resource, its parts, their parts, and so on."""
        found, waiting = {resource}, [resource]
        while waiting:
            parts = set(self.clock.groups.expand(self.resources[waiting.pop()].parts)) - found
            found |= parts
            waiting += parts
        return found

    @property
    def fixed(self) -> list[FixedBooking]:
        """Every fixed booking, with weekly entries on each of their dates."""
        return self._occurrences[0]

    @property
    def skipped_fixed(self) -> list[FixedBooking]:
        """The dates of weekly entries on which the resource is closed or taken, or the agent is away."""
        return self._occurrences[1]

    @cached_property
    def _occurrences(self) -> tuple[list[FixedBooking], list[FixedBooking]]:
        return occurrences(self)

    @cached_property
    def fixed_of(self) -> dict[str, list[FixedBooking]]:
        """The fixed bookings of each agent."""
        found: dict[str, list[FixedBooking]] = {name: [] for name in self.agents}
        for booking in self.fixed:
            found[booking.agent].append(booking)
        return found

    def serving_fixed(self, agent: str) -> list[FixedMeeting]:
        """Returns the agent's fixed bookings that must serve one of its wants. A re-plan asks `fixed_meetings`."""
        if agent not in self._fixed_meetings:
            self._fixed_meetings[agent] = fixed_meetings(self, agent)
        return self._fixed_meetings[agent]

    @cached_property
    def gaps(self) -> dict[str, float]:
        """Each agent's own `gap`, or 0."""
        return {name: length_of(self.problem.rules_for(agent).gap or 0) for name, agent in self.agents.items()}

    @cached_property
    def interrupted(self) -> Interruptions:
        """When other agents' fixed bookings keep a series from being held, and whose they are."""
        return Interruptions(self)

    def interruptions(self, want: Wanted, resource: str) -> list[Interval]:
        """Returns the times, sorted and apart, that no date of a series for this want and room may overlap."""
        return self.interrupted.times(want, resource)

    def is_usable(self, agent: str, resource: str, span: Interval) -> bool:
        """Returns whether the span lies within one stretch in which the agent may hold the resource."""
        usable = self.usable(agent, resource)
        index = bisect_right(usable, (span[0] + 1e-5, math.inf)) - 1
        return index >= 0 and usable[index][1] > span[1] - 1e-5

    def fits(self, want: Wanted, resource: str, start: float, end: float) -> bool:
        """Returns whether a booking has the room, the length and the day that the want takes."""
        has_length = want.length is None or abs(end - start - want.length) <= _SLACK * min(want.length, 1.0)
        is_on_its_day = want.dates is None or self.date_of(start) in want.dates
        return has_length and is_on_its_day and resource in want.resources

    def quota_of(self, want: Wanted, start: float) -> int | None:
        """Returns the number of the quota that a booking with this start counts in, or None if there is none."""
        if want.recurring:
            rhythm = want.rhythm_of.get(self.date_of(start))
            return None if rhythm is None else want.rhythms[rhythm].quota
        index = bisect_right(want.quotas, start + _SLACK, key=lambda quota: quota.start) - 1
        return index if index >= 0 and start + _SLACK < want.quotas[index].end else None

    def are_apart(self, want: Wanted, first: Interval, second: Interval) -> bool:
        """Returns whether two bookings of the want, the earlier one first, keep its `apart`."""
        if want.days_apart:
            return (self.date_of(second[0]) - self.date_of(first[0])).days >= want.days_apart
        return not want.time_apart or second[0] - first[1] >= want.time_apart - _SLACK

    def date_of(self, time: float) -> dt.date:
        """Returns the date of a time. A time just before midnight through rounding is on the next date."""
        return self.clock.datetime(time + _SLACK).date()

    @cached_property
    def wants(self) -> dict[str, tuple[Wanted, ...]]:
        """By agent, for those that have any."""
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
    def opening_dates(self) -> dict[str, set[dt.date]]:
        """The dates on which each resource opens, closures aside."""
        return {name: self.dates_of(self.clock.openings(resource)) for name, resource in self.resources.items()}

    def usable_dates(self, agent: str, resource: str) -> set[dt.date]:
        """Returns the dates on which the resource is open while the agent is available, whatever the agent needs."""
        away = self.clock.away(self.agents[agent], self.resources[resource])
        key = tuple(self.windows[resource]), tuple(away)
        if key not in self._usable_dates:
            self._usable_dates[key] = self.dates_of(part for window in key[0] for part in subtract(window, away))
        return self._usable_dates[key]

    def dates_of(self, intervals: Iterable[Interval]) -> set[dt.date]:
        """Returns the dates on which the intervals begin, and those that they fill. The end of a night is no date."""
        dates = set()
        for start, end in set(intervals):
            first, last = self.clock.datetime(start).date(), self.clock.datetime(end).date()
            dates |= {first + dt.timedelta(days=offset) for offset in range(max((last - first).days, 1))}
        return dates

    @cached_property
    def grain(self) -> float:
        """The longest time that divides every stated time and length, for placing wants where there is no step.

        With clock times it is from a minute to a quarter of an hour. Times that would make it finer are left out.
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
        """Those that matter most come first."""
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
        owners: list[Agent | Want] = [owner for agent in problem.agents for owner in (agent, *agent.wants)]
        for preference in (preference for owner in owners for preference in owner.preferences):
            cells = len(preference.steps or (preference.ramp or ())[1:]) or 1
            for start, end in sorted(openings) if preference.is_always else self.clock.intervals(preference):
                yield from (start, (end - start) / cells)


def want_name(agent: Agent, index: int) -> str:
    """Returns the name of one of the agent's wants."""
    return agent.wants[index].name or default_name(index, len(agent.wants))


def _common(a: Fraction, b: Fraction) -> Fraction:
    return Fraction(math.gcd(a.numerator * b.denominator, b.numerator * a.denominator), a.denominator * b.denominator)
