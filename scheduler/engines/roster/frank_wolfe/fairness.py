"""Prices for what is not linear in a mixture of rows: unfairness, and a level of welfare.

Each envy and each floor is a constraint of the augmented Lagrangian. Its multiplier makes the aggrieved nurse's wishes
weigh more in their own row, and against the row that they envy. For a level, each nurse's wishes weigh by its slopes.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from scheduler.engines.roster.price_search import RosterPart
from scheduler.models.roster.aims import Welfare, Wishes
from scheduler.models.roster.layout import Bools, Floats


@dataclass(frozen=True)
class FairnessMultiplierParams:
    stiffness: float = 0.3
    """Of unfairness as large as one of the nurse's wishes, beside that of a demand."""
    dual_step: float = 0.1
    margin: float = 0.2
    """In wishes of the nurse. A fractional roster is kept this far from unfair, as rounding moves every share."""
    tilt: float = 0.05
    """In usual wishes: a fixed random price on each cell. Without it, like cells are all shared in the same way."""
    mending: float = 3.0
    """What the unfairness that is left is taken to cost, in shares of welfare, when rosters are compared."""
    slope_step: float = 0.1


class UnfairnessCap(NamedTuple):
    """Each nurse's unfairness costs `price` for every share by which it is above `most`."""

    wishes: Wishes
    most: float
    price: float

    def of(self, roster: Bools) -> float:
        return self.price * float((self.wishes.unfairness(roster) - self.most).clip(min=0).sum())


class FairnessMultipliers:
    """Follows the mixtures of a part. In its matrices [i, k] is about i's envy of k, and [i, i] about i's floor.

    Shares count in cost here: a whole one is `wish_price`.
    """

    def __init__(
        self,
        part: RosterPart,
        wishes: Wishes,
        wish_price: float,
        cap: UnfairnessCap | None,
        level: Welfare | None,
        rng: np.random.Generator,
        params: FairnessMultiplierParams,
    ) -> None:
        self._nurses, self._wish_price, self._cap, self._level, self._params = (
            part.nurses,
            wish_price,
            cap,
            level,
            params,
        )
        rule, shares = wishes.rule, wish_price * wishes.shares
        self._shares, self._matrix = shares[:, part.span], shares @ part.whole(part.rows).T
        squares = np.maximum((shares**2).sum(axis=1) / np.maximum((shares != 0).sum(axis=1), 1), 1e-12)
        self._stiffness = params.stiffness / squares * shares.any(axis=1)
        self._tilts = params.tilt * wish_price * wishes.usual * (rng.random(part.rows.shape) - 0.5)
        self._ratios = rule.ratios * ~np.eye(rule.agents, dtype=bool)
        self._offset = np.full_like(self._matrix, -np.inf)
        if cap is not None:
            self._offset[:] = wish_price * rule.carried if rule.envy_free else -np.inf
            np.fill_diagonal(self._offset, wish_price * rule.floors)
            self._offset += (params.margin * np.sqrt(squares) - wish_price * cap.most)[:, None]
        self._offset = self._offset.clip(min=-1e12)
        self._dearest = 0.0 if cap is None else cap.price / wish_price
        self._duals, self._slopes = np.zeros_like(self._matrix), np.zeros(rule.agents)

    def prices(self, nurse: int, stiffness: float) -> Floats:
        """What the slots cost this nurse of the part, on top of the linear cost."""
        n = self._nurses[nurse]
        as_holder, as_viewer = self._pulls(n, stiffness)
        weights = as_holder * self._ratios[:, n]
        weights[n] -= as_viewer.sum() + self._slopes[n]
        prices: Floats = weights @ self._shares + self._tilts[nurse]
        return prices

    def curvature(self, nurse: int, way: Floats, stiffness: float) -> float:
        n = self._nurses[nurse]
        as_holder, as_viewer = self._pulls(n, stiffness)
        change = self._shares @ way
        squares = (as_holder > 0) * (change * self._ratios[:, n]) ** 2
        squares[n] = np.count_nonzero(as_viewer) * change[n] ** 2
        return stiffness * float(self._stiffness @ squares)

    def move(self, nurse: int, change: Floats) -> None:
        self._matrix[:, self._nurses[nurse]] += self._shares @ change

    def learn(self, stiffness: float) -> None:
        """Moves the multipliers, after a sweep."""
        own = np.diag(self._matrix)
        excess = self._matrix * self._ratios - own[:, None] + self._offset
        step = self._params.dual_step * stiffness * self._stiffness[:, None]
        self._duals = (self._duals + step * excess).clip(0, self._dearest)
        if self._level is not None:
            self._slopes += self._params.slope_step * (self._level.slopes(own / self._wish_price) - 1 - self._slopes)

    def of(self, roster: Bools) -> float:
        """What a whole roster costs, on top of the linear cost."""
        cost = (
            0.0 if self._cap is None else self._cap._replace(price=self._params.mending * self._wish_price).of(roster)
        )
        if self._level is not None:
            cost += self._wish_price * (self._level.of(roster) + float(self._level.wishes.own(roster).sum()))
        return cost

    def _pulls(self, n: int, stiffness: float) -> tuple[Floats, Floats]:
        """The present multipliers of the constraints on n's row: of those who view it, and of n as a viewer."""
        own, each = self._matrix.diagonal(), stiffness * self._stiffness
        by_others = self._matrix[:, n] * self._ratios[:, n] - own + self._offset[:, n]
        of_others = self._matrix[n] * self._ratios[n] - own[n] + self._offset[n]
        return (
            (self._duals[:, n] + each * by_others).clip(0, self._dearest),
            (self._duals[n] + each[n] * of_others).clip(0, self._dearest),
        )
