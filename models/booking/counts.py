"""Caps and policies in numbers: counts of time or bookings, fair shares of those, and rests."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from scheduler.models.booking.aims import SHORTFALL
from scheduler.models.booking.blocks import Blocks, sums
from scheduler.models.booking.wants import EDGE
from scheduler.models.program import Bools, Floats, Ints, ranges


@dataclass(frozen=True, eq=False)
class BookingCount:
    """Each agent's time or bookings in each window lie between `least[agent, window]` and `most[agent, window]`.

    The windows' starts and ends both ascend. Only `layers` count, and if `counted` is given only those spans of time.
    A breach adds to `aim` at `cost`. For a hard rule that aim is SHORTFALL, and its maximum is never passed.

    If the rule is `joint`, all the agents whom it binds have the same limits, and these hold for their sum.
    The sum is kept in the account of the first of them.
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
    joint: bool = False

    @property
    def is_cap(self) -> bool:
        """Whether the rule is a hard maximum for anyone."""
        return self.aim == SHORTFALL and bool(self.binds_above.any())

    @property
    def is_total(self) -> bool:
        """Whether the rule counts all time in one window."""
        return bool(np.isinf(self.starts[0]) and not self.of_bookings)

    @cached_property
    def binds_above(self) -> Bools:
        return np.isfinite(self.most.min(axis=1))

    @cached_property
    def binds_below(self) -> Bools:
        return self.least.max(axis=1) > 0

    @cached_property
    def binds(self) -> Bools:
        return self.binds_above | self.binds_below

    @cached_property
    def account(self) -> Ints:
        """By agent: the agent in whose account its blocks are counted."""
        own = np.arange(len(self.most))
        return np.where(self.binds, self.binds.argmax(), own) if self.joint else own

    @cached_property
    def least_in_account(self) -> Floats:
        """The same as `least`, but 0 for the agents who are counted in another's account."""
        return self.least * (self.account == np.arange(len(self.least)))[:, None]

    def loads(self, blocks: Blocks) -> tuple[Ints, Ints, Floats]:
        """Returns an entry for each part of a block that counts: the block, where it counts, and for how much.

        The place is numbered as account x windows + window.
        """
        block = np.flatnonzero(self.layers[blocks.layer] & self.binds[blocks.agent])
        start, end = blocks.start[block], blocks.end[block]
        if self.of_bookings:
            start = end = start + EDGE
        if self.counted is not None:
            part, _, start, end = _intersections(start, end, *self.counted)
            block = block[part]
        part, window, start, end = _intersections(start, end, self.starts, self.ends)
        block = block[part]
        amount = np.ones(len(part)) if self.of_bookings else end - start
        return block, self.account[blocks.agent[block]] * len(self.starts) + window, amount

    def held(self, blocks: Blocks) -> Floats:
        """Returns what these blocks count for, by [account, window]."""
        _, key, amount = self.loads(blocks)
        return sums(key, amount, self.most.size).reshape(self.most.shape)


def _intersections(start: Floats, end: Floats, starts: Floats, ends: Floats) -> tuple[Ints, Ints, Floats, Floats]:
    """Returns each pair of an interval and a sorted span that it reaches into, with the part that they share."""
    interval, span = ranges(np.searchsorted(ends, start, side="right"), np.searchsorted(starts, end))
    return interval, span, np.maximum(start[interval], starts[span]), np.minimum(end[interval], ends[span])


class BookingShare(NamedTuple):
    """A `share` policy. What `counter` counts is due to the `agents` by their `parts`, less what they `carried`."""

    counter: BookingCount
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
        """Returns the positions of the blocks that need a rest after them."""
        return np.flatnonzero(self.agents[blocks.agent] & self.layers[blocks.layer])
