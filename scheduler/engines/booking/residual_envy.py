"""Bounds the unfairness that a re-plan must leave if only a given few of the kept bookings may move.

Take an envy, or a shortfall from a fair share, that is there when all bookings stay. Only new blocks of the two agents
can lessen it, and a contiguous agent has at most one on each layer. A new block needs every booking that it clashes
with to move. So the best block that a set of moves admits on each layer bounds what that set can do.
"""

from itertools import combinations

import numpy as np

from scheduler.engines.booking.params import PARAMS
from scheduler.models.booking.aims import NEGLIGIBLE, POINTS
from scheduler.models.booking.blocks import Blocks
from scheduler.models.booking.candidates import Scope, candidates
from scheduler.models.booking.data import BlockValues, BookingData
from scheduler.models.booking.plan import BookingPlan
from scheduler.models.booking.rules import fitting, in_free_space
from scheduler.models.program import Floats, Ints


class ResidualEnvyBound:
    """Looks at the largest envies among contiguous agents. It looks at none if their blocks cannot all be listed."""

    def __init__(self, data: BookingData, rng: np.random.Generator) -> None:
        self._data, self._kept = data, data.keepable
        self._largest = _largest(data)
        who = np.zeros((data.agents, len(data.layers)), dtype=bool)
        who[[agent for _, *pair in self._largest for agent in pair]] = True
        blocks, whole = candidates(data, Scope(who), PARAMS.most_clashes // max(len(self._kept), 1), rng)
        if not whole:
            self._largest, blocks = [], Blocks.of()
        self._blocks = blocks = Blocks.join([blocks, self._kept[who[self._kept.agent, 0] & whole]])
        self._clashes = np.zeros((len(blocks), len(self._kept)), dtype=bool)
        for number in range(len(self._kept) if len(blocks) else 0):
            booking = self._kept[np.array([number])]
            self._clashes[:, number] = ~in_free_space(data, booking, blocks)
            if len(own := np.flatnonzero(blocks.agent == booking.agent[0])):
                self._clashes[own, number] = ~fitting(data, booking, blocks[own])

    def least_unfairness(self, moved: Ints, enough: float) -> Floats:
        """Returns a lower bound in points for each row of `moved`, which is a set of kept bookings in rising order.

        A bound below 0 says how much is to spare. Once a bound is past `enough`, it is not raised any further.
        """
        data, kept, least = self._data, self._kept, np.full(len(moved), -np.inf)
        if not self._largest:
            return least
        size = moved.shape[1]
        is_near = self._clashes.sum(axis=1) <= size
        blocks, clashes = self._blocks[is_near], self._clashes[is_near]
        # A set is known by its members, as the digits of one number.
        base = len(kept) + 1
        block, member = np.nonzero(clashes)
        digit = np.arange(len(block)) - np.searchsorted(block, block)
        codes = np.zeros(len(blocks), dtype=np.int64)
        np.add.at(codes, block, (member + 1) * base**digit)
        sets, needed = np.unique(codes, return_inverse=True)
        subsets = [list(some) for count in range(size + 1) for some in combinations(range(size), count)]
        for amount, viewer, holder in self._largest:
            gains = self._relief(blocks, viewer, holder)
            helps = np.flatnonzero(gains > 0)
            holdings, holding = np.unique((blocks.layer * data.agents + blocks.agent)[helps], return_inverse=True)
            best = np.zeros((len(sets) + 1, len(holdings)))
            np.maximum.at(best, (needed[helps], holding), gains[helps])
            still = np.flatnonzero(least <= enough)
            admitted = np.zeros((len(still), len(holdings)))
            for some in subsets:
                code = (moved[still][:, some] + 1) @ base ** np.arange(len(some))
                place = np.searchsorted(sets, code)
                np.maximum(admitted, best[np.where(np.append(sets, -1)[place] == code, place, -1)], out=admitted)
            given_up = self._relief(kept, viewer, holder)[moved[still]].sum(axis=1)
            least[still] = np.maximum(least[still], amount + given_up - admitted.sum(axis=1))
        return least

    def _relief(self, blocks: Blocks, viewer: int, holder: int) -> Floats:
        """Returns by how much each block lessens one envy. For a fair share, the viewer is also the holder."""
        against = self._data.fairness.ratios[viewer, holder] * (blocks.agent == holder)
        worth = BlockValues(self._data, blocks).to(np.array(viewer), np.arange(len(blocks)))
        return POINTS * worth * np.where(blocks.agent == viewer, 1.0, -against)


def _largest(data: BookingData) -> list[tuple[float, int, int]]:
    """Returns the points, the viewer and the holder of each of the largest envies when all bookings stay."""
    rule, shares = data.fairness, BookingPlan(data, data.keepable).shares
    amounts = rule.envy(shares) if rule.envy_free else np.zeros_like(shares)
    np.fill_diagonal(amounts, rule.floors - np.diag(shares))
    pairs = np.argwhere((POINTS * amounts > NEGLIGIBLE) & data.contiguous & data.contiguous[:, None]).tolist()
    return sorted(((POINTS * float(amounts[i, k]), i, k) for i, k in pairs), reverse=True)[
        : PARAMS.most_residual_envies
    ]
