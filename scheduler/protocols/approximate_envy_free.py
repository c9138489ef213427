"""Three agents with any tastes on two layers: feasible, contiguous, complete, and with envy of at most epsilon.

Igarashi and Meunier (arXiv 2106.02262) show that this can be done in time polynomial in 1/epsilon. The protocol here
is a simplicial search on a grid that is refined only where it is needed. docs/methods/protocols.md has the proof.

Two long knives cut the time into three stretches. Bundle k has the top layer in one stretch, and bundle k + 1 (mod 3)
has the bottom layer there. Up to renaming the bundles, there are two orders in which the stretches can do so.

The agents value both layers up to each of a growing list of marks. A pair of marks is a position of the knives, and
is labelled with the bundle that at least two agents prefer there. Some cell of neighbouring positions always has all
three labels. We halve that cell by a cut query, until one position has little enough envy.
"""

from fractions import Fraction
from itertools import permutations
from typing import NamedTuple

import numpy as np

from scheduler.cake import Floats, Ints
from scheduler.errors import NotApplicable
from scheduler.protocols.pieces import Lane, Piece, after, before, padded, span, union
from scheduler.protocols.referee import Referee

DEFAULT_EPSILON = 1e-4
LEAST_EPSILON = 1e-8

# [order, bundle]: the stretch in which the bundle has the top layer. It also reads as [order, stretch]: the bundle.
_ORDERS = np.array([[0, 1, 2], [0, 2, 1]])
_MATCHINGS = np.array(list(permutations(range(3))))  # [matching, agent]: the agent's bundle
_ALL_LABELS = 0b111
_SAFETY = 0.99  # leaves room for the rounding of times in a schedule
_MOST_MARKS = 3000


class Knives(NamedTuple):
    """A position: one of the two orders, and the marks at which the knives stand."""

    order: int
    left: int
    right: int


def divide(referee: Referee, epsilon: float = DEFAULT_EPSILON) -> None:
    referee.require_agents(3)
    referee.require_at_most(2)
    referee.require_equal_weights()
    grid = KnifeGrid(referee, padded(referee.lanes, 2))
    while grid.envy.min() > _SAFETY * epsilon:
        if len(grid.marks) >= _MOST_MARKS:
            raise NotApplicable(f"{_MOST_MARKS:,} cuts did not bring the envy down to {epsilon:g}")
        cell = grid.cell_with_all_labels()
        grid.halve(max((cell.left, cell.right), key=grid.largest_share))
    knives = Knives(*map(int, np.unravel_index(grid.envy.argmin(), grid.envy.shape)))
    says = (
        f"The agents have valued both layers up to {len(grid.marks) - 1} marks. The first long knife stops at {{at}}."
    )
    referee.note("cut", says, at=grid.marks[knives.left])
    referee.note("cut", "The second long knife stops at {at}.", at=grid.marks[knives.right])
    for agent, bundle in enumerate(grid.best_matching(knives)):
        referee.give(agent, grid.bundle(knives, bundle))


class KnifeGrid:
    """What the agents have told us so far, and what follows for each position of the knives.

    `shares[mark, agent, lane]` is the agent's share of the lane up to the mark. `labels[order, left, right]` has one
    bit set, for the majority's bundle. `envy` has the largest envy of the best matching of agents to bundles. Where
    the left knife would be past the right, there is no label and the envy is infinite.
    """

    def __init__(self, referee: Referee, lanes: list[Lane]) -> None:
        self._referee, self._lanes = referee, lanes
        start, end = span(union(lanes))
        self.marks = [start]
        self.shares = np.zeros((1, 3, 2))
        self.labels = np.zeros((2, 1, 1), dtype=np.int8)
        self.envy = np.full((2, 1, 1), np.inf)
        self._add_mark(1, end)
        self._rate_positions_at(0)

    def cell_with_all_labels(self) -> Knives:
        """Returns the first corner of such a cell. Of several, it takes the one with the least envy at a corner."""
        labels = self.labels
        found = labels[:, :-1, :-1] | labels[:, 1:, :-1] | labels[:, :-1, 1:] | labels[:, 1:, 1:]
        cells = [Knives(*cell) for cell in np.argwhere(found == _ALL_LABELS).tolist()]
        return min(cells, key=lambda c: self.envy[c.order, c.left : c.left + 2, c.right : c.right + 2].min())

    def largest_share(self, mark: int) -> float:
        """Returns the most that one lane between this mark and the next matters to any agent."""
        return float(np.abs(self.shares[mark + 1] - self.shares[mark]).max())

    def halve(self, mark: int) -> None:
        """Adds a mark between this one and the next. The agent to whom a lane there matters most halves it."""
        start, end = self.marks[mark], self.marks[mark + 1]
        between = self.shares[mark + 1] - self.shares[mark]
        agent, lane = divmod(int(np.abs(between).argmax()), 2)
        half = self._referee.valuations.from_share(agent, float(between[agent, lane])) / 2
        cut = self._referee.ask.short_cut(agent, _between(self._lanes[lane], start, end), half)
        rounded = start if cut is None else Fraction(float(cut))
        if not start < rounded < end:
            raise NotApplicable("the values are too concentrated to cut them finely enough with floating-point times")
        self._add_mark(mark + 1, rounded)

    def best_matching(self, knives: Knives) -> list[int]:
        """Returns each agent's bundle."""
        values = self._bundle_values(np.array([knives.left]), np.array([knives.right]))
        matching: list[int] = _MATCHINGS[_envy_by_matching(values)[knives.order, 0].argmin()].tolist()
        return matching

    def bundle(self, knives: Knives, bundle: int) -> Piece:
        times = [self.marks[mark] for mark in (0, knives.left, knives.right, -1)]
        stretches = _ORDERS[knives.order, [bundle, bundle - 1]]
        return union(_between(lane, times[k], times[k + 1]) for lane, k in zip(self._lanes, stretches, strict=True))

    def _add_mark(self, mark: int, time: Fraction) -> None:
        referee = self._referee
        pieces = [_between(lane, self.marks[mark - 1], time) for lane in self._lanes]
        gained = [
            [referee.valuations.share(agent, referee.ask.short_eval(agent, piece)) for piece in pieces]
            for agent in referee.agents
        ]
        self.marks.insert(mark, time)
        self.shares = np.insert(self.shares, mark, self.shares[mark - 1] + gained, axis=0)
        for axis in (1, 2):
            self.labels = np.insert(self.labels, mark, 0, axis=axis)
            self.envy = np.insert(self.envy, mark, np.inf, axis=axis)
        self._rate_positions_at(mark)

    def _rate_positions_at(self, mark: int) -> None:
        """Fills in the labels and the envy of the positions that have a knife at this mark."""
        others = np.arange(len(self.marks))
        left, right = np.minimum(others, mark), np.maximum(others, mark)
        values = self._bundle_values(left, right)
        self.envy[:, left, right] = _envy_by_matching(values).min(axis=-1)
        # One division can have several positions, with its bundles renamed, and they must agree on its label.
        # So ties go by the order of the bundles from the one that holds the top layer first.
        first_stretch = np.where(left > 0, 0, np.where(right > 0, 1, 2))
        ranking = (_ORDERS[:, first_stretch, None] + np.arange(3)) % 3
        ranked = np.take_along_axis(values, ranking[:, :, None, :], axis=-1)
        favourites = np.take_along_axis(ranking, ranked.argmax(axis=-1), axis=-1)
        majority = np.where(favourites[..., 1] == favourites[..., 2], favourites[..., 1], favourites[..., 0])
        self.labels[:, left, right] = 1 << majority

    def _bundle_values(self, left: Ints, right: Ints) -> Floats:
        """Returns the shares by [order, position, agent, bundle]."""
        shares = self.shares
        stretches = np.stack([shares[left], shares[right] - shares[left], shares[-1] - shares[right]], axis=-1)
        top, bottom = stretches[:, :, 0], stretches[:, :, 1]
        return (top[..., _ORDERS] + bottom[..., _ORDERS[:, [2, 0, 1]]]).transpose(2, 0, 1, 3)


def _envy_by_matching(values: Floats) -> Floats:
    """Returns the largest envy by [order, position, matching]."""
    regrets = values.max(axis=-1, keepdims=True) - values
    return regrets[..., np.arange(3), _MATCHINGS].max(axis=-1)


def _between(lane: Lane, start: Fraction, end: Fraction) -> Piece:
    return after(before(lane, end), start) if start < end else ()
