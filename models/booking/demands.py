"""What agents ask for and what policies ask of them, in numbers."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from scheduler.models.booking.aims import SHORTFALL
from scheduler.models.booking.blocks import Blocks, keyed, sums
from scheduler.models.program import Bools, Floats, Ints, ranges

WEEK = 168.0  # hours
_EDGE = 1e-7  # a time this near to the beginning of a day or a window lies in it


class WallClock(NamedTuple):
    """From `changes[k]` on, clocks show `offsets[k]` hours more than have passed. The period has `days` days."""

    changes: Floats
    offsets: Floats
    first_weekday: int = 0
    days: int = 0

    def day(self, times: Floats) -> Floats:
        return np.floor((self._shown(times) + _EDGE) / 24)

    def hour_of_week(self, times: Floats) -> Floats:
        return np.round((self._shown(times) + 24 * self.first_weekday + _EDGE) % WEEK - _EDGE, 6) + 0.0

    def dates_like(self, times: Floats) -> Ints:
        """How many of the period's days have the weekday of each time."""
        counts = np.bincount(np.arange(self.days) % 7, minlength=7)
        return counts[self.day(times).astype(np.int64) % 7]

    def _shown(self, times: Floats) -> Floats:
        return times + self.offsets[np.searchsorted(self.changes, times + _EDGE) - 1]


@dataclass(frozen=True, eq=False)
class Wants:
    """Arrays by want, in order of agent. `length` is 0 for a total, and `suits[want, layer]` says where it may be.

    A demand is the `time` that one want still asks for, in bookings that start from `low` and before `high`. For a
    recurring want those are hours of the week, and it is the time in one week.
    """

    agent: Ints
    length: Floats
    recurring: Bools
    days_apart: Floats
    time_apart: Floats
    suits: Bools
    demand_want: Ints
    low: Floats
    high: Floats
    time: Floats

    def __len__(self) -> int:
        return len(self.agent)

    @cached_property
    def demand_agent(self) -> Ints:
        return self.agent[self.demand_want]

    def demand_of(self, blocks: Blocks, clock: WallClock) -> Ints:
        """The demand that each block serves, or -1."""
        if not len(self.time):
            return np.full(len(blocks), -1)
        start = blocks.start
        if self.recurring.any():
            start = np.where(self.recurring[np.maximum(blocks.want, 0)], clock.hour_of_week(start), start)
        demand = np.searchsorted(keyed(self.demand_want, self.low), keyed(blocks.want, start + _EDGE)) - 1
        return np.where((self.demand_want[demand] == blocks.want) & (start + _EDGE < self.high[demand]), demand, -1)

    def unmet(self, blocks: Blocks, clock: WallClock) -> Floats:
        """The time that each demand still lacks, beside these blocks."""
        demand = self.demand_of(blocks, clock)
        left = self.time - np.bincount(demand + 1, blocks.length, len(self.time) + 1)[1:]
        return np.where(left > 1e-6 * np.minimum(self.time, 1.0), left, 0.0)


@dataclass(frozen=True, eq=False)
class CountRule:
    """Each agent's time or bookings in each window lie between `least[agent, window]` and `most[agent, window]`.

    The windows' starts and ends both ascend. Only `layers` count, and if `counted` is given only those spans of time.
    A breach adds to `aim` at `cost`. For a hard rule that aim is SHORTFALL, and its maximum is never passed.
    """

    starts: Floats
    ends: Floats
    least: Floats
    most: Floats
    layers: Bools
    of_bookings: bool = False
    counted: tuple[Floats, Floats] | None = None
    aim: str = SHORTFALL
    cost: float = 1.0

    @property
    def is_cap(self) -> bool:
        return self.aim == SHORTFALL and bool(self.binds_above.any())

    @property
    def is_total(self) -> bool:
        return bool(np.isinf(self.starts[0]) and not self.of_bookings)

    @cached_property
    def binds_above(self) -> Bools:
        return np.isfinite(self.most.min(axis=1))

    @cached_property
    def binds_below(self) -> Bools:
        return self.least.max(axis=1) > 0

    def loads(self, blocks: Blocks) -> tuple[Ints, Ints, Floats]:
        """Each block that counts, where it does as agent x windows + window, and for how much."""
        block = np.flatnonzero(self.layers[blocks.layer] & (self.binds_above | self.binds_below)[blocks.agent])
        start, end = blocks.start[block], blocks.end[block]
        if self.of_bookings:
            start = end = start + _EDGE
        if self.counted is not None:
            part, _, start, end = _parts(start, end, *self.counted)
            block = block[part]
        part, window, start, end = _parts(start, end, self.starts, self.ends)
        block = block[part]
        return (
            block,
            blocks.agent[block] * len(self.starts) + window,
            np.ones(len(part)) if self.of_bookings else end - start,
        )

    def held(self, blocks: Blocks) -> Floats:
        """[agent, window]"""
        _, key, amount = self.loads(blocks)
        return sums(key, amount, self.most.size).reshape(self.most.shape)


def _parts(start: Floats, end: Floats, starts: Floats, ends: Floats) -> tuple[Ints, Ints, Floats, Floats]:
    """Each pair of an interval and a span that it reaches into, with the start and end of what they share."""
    interval, span = ranges(np.searchsorted(ends, start, side="right"), np.searchsorted(starts, end))
    return interval, span, np.maximum(start[interval], starts[span]), np.minimum(end[interval], ends[span])


class ShareRule(NamedTuple):
    """What `counter` counts, in one window, is due to the `agents` by their `parts`, less what they `carried`."""

    counter: CountRule
    agents: Ints
    parts: Floats
    carried: Floats
    within: float


class RestRule(NamedTuple):
    """Each of the `agents` has `time` free between two bookings on the `layers`."""

    agents: Bools
    layers: Bools
    time: float
    aim: str = SHORTFALL
    cost: float = 1.0

    def binds(self, blocks: Blocks) -> Ints:
        return np.flatnonzero(self.agents[blocks.agent] & self.layers[blocks.layer])
