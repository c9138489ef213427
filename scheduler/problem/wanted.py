"""A want as plain data, with its groups expanded, its defaults filled in and its lengths as numbers."""

import datetime as dt
from dataclasses import dataclass
from typing import NamedTuple

from scheduler.problem.rhythms import Rhythm
from scheduler.problem.spans import Preference
from scheduler.problem.statement import Agent
from scheduler.problem.wants import Feature, Per, default_name


class Quota(NamedTuple):
    """The time wanted in bookings that start from `start` and before `end`.

    For a recurring want it is the time in one turn of its series: a week, several weeks or a month.
    With `weekday` (0 is Monday) it is the time on that day of the week.
    """

    start: float
    end: float
    time: float
    weekday: int | None = None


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
        """Returns the number of dates in the want's longest rhythm. It is 1 for a want that does not recur."""
        return max((len(rhythm.dates) for rhythm in self.rhythms), default=1)


def want_name(agent: Agent, index: int) -> str:
    """Returns the name of one of the agent's wants."""
    return agent.wants[index].name or default_name(index, len(agent.wants))
