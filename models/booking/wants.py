"""What agents ask for, in numbers: their wants, the dates on which those may be held, and the wall clock."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from scheduler.models.booking.blocks import Blocks, keyed
from scheduler.models.program import Bools, Floats, Ints

WEEK = 168.0  # hours
EDGE = 1e-7  # a time this near to the beginning of a day or a window lies in it


class WallClock(NamedTuple):
    """Turns hours since the period began into what clocks show, across changes to and from summer time.

    From `changes[k]` on, clocks show `offsets[k]` hours more than have passed. The period has `days` days.
    """

    changes: Floats
    offsets: Floats
    first_weekday: int = 0
    days: int = 0

    def day(self, times: Floats) -> Floats:
        """Returns the number of each time's date. The period's first day is 0."""
        return np.floor((self._shown(times) + EDGE) / 24)

    def hour_of_week(self, times: Floats) -> Floats:
        """Returns the hours since Monday 00:00 that clocks show at each time."""
        return np.round((self._shown(times) + 24 * self.first_weekday + EDGE) % WEEK - EDGE, 6) + 0.0

    def _shown(self, times: Floats) -> Floats:
        return times + self.offsets[np.searchsorted(self.changes, times + EDGE) - 1]


class WantCalendars(NamedTuple):
    """The dates on which wants may be held. Wants with the same dates share a calendar, which `of_want` numbers.

    A rhythm is a set of dates on which one series comes round, such as every second Tuesday.
    `rhythm[calendar, day - first_day]` is the number of that day's rhythm, or -1 if no booking may start then.
    A want that does not recur has rhythm 0 on all its days.
    `dates` and `quota` are by rhythm: its number of dates, and which of its want's demands it serves.
    """

    of_want: Ints
    first_day: int
    rhythm: Ints
    dates: Ints
    quota: Ints

    def rhythm_of(self, blocks: Blocks, clock: WallClock) -> Ints:
        """Returns the rhythm of each block's want on the day that the block starts."""
        day = np.clip(clock.day(blocks.start) - self.first_day, 0, self.rhythm.shape[1] - 1).astype(np.int64)
        return self.rhythm[self.of_want[np.maximum(blocks.want, 0)], day]


class PoolUses(NamedTuple):
    """Each booking for `want[k]` takes `amount[k]` things from `pool[k]`. `size` is by pool."""

    want: Ints
    pool: Ints
    amount: Floats
    size: Floats


@dataclass(frozen=True, eq=False)
class Wants:
    """Arrays by want, in order of agent.

    `length` is 0 for a total. `suits[want, layer]` says where the want may be held.
    `turns` is the most dates that a series of the want has, and 1 if it does not recur.
    `taste` is the want's row in `BookingData.want_layers`, or -1 if it has no preferences of its own.

    A demand is the `time` that a want still asks for in one day, week, month or period. The last arrays are by demand.
    A want that does not recur has a demand served by the bookings that start from `low` and before `high`.
    For a recurring want `time` is that of one turn of its series, and `low` and `high` are hours of the week.
    `demand_of_series` has the demand of each series with a moved date, since its dates do not tell.
    """

    agent: Ints
    length: Floats
    recurring: Bools
    turns: Ints
    days_apart: Floats
    time_apart: Floats
    suits: Bools
    taste: Ints
    calendars: WantCalendars
    uses: PoolUses
    demand_want: Ints
    low: Floats
    high: Floats
    time: Floats
    demand_of_series: dict[int, int] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.agent)

    @cached_property
    def demand_agent(self) -> Ints:
        return self.agent[self.demand_want]

    def demand_of(self, blocks: Blocks, clock: WallClock) -> Ints:
        """Returns the demand that each block serves, or -1."""
        if not len(self.time):
            return np.full(len(blocks), -1)
        start = blocks.start + EDGE
        demand = np.searchsorted(keyed(self.demand_want, self.low), keyed(blocks.want, start)) - 1
        demand[(self.demand_want[demand] != blocks.want) | (start >= self.high[demand])] = -1
        if self.calendars.rhythm.any():
            rhythm = self.calendars.rhythm_of(blocks, clock)
            recurs = np.flatnonzero((blocks.want >= 0) & self.recurring[np.maximum(blocks.want, 0)])
            demand[recurs] = (
                np.searchsorted(self.demand_want, blocks.want[recurs]) + self.calendars.quota[rhythm[recurs]]
            )
            demand[rhythm < 0] = -1
        for series, its_demand in self.demand_of_series.items():
            demand[blocks.series == series] = its_demand
        return demand

    def unmet(self, blocks: Blocks, clock: WallClock) -> Floats:
        """Returns the time that each demand still lacks beside these blocks, which list each series once."""
        demand = self.demand_of(blocks, clock)
        left = self.time - np.bincount(demand + 1, blocks.length, len(self.time) + 1)[1:]
        return np.where(left > 1e-6 * np.minimum(self.time, 1.0), left, 0.0)
