"""Fairness multipliers: prices for the aims that are not linear, which are unfairness and a level of welfare.

Each envy and each fair share is a constraint of the augmented Lagrangian. Its multiplier makes the envious nurse's
wishes weigh more in their own row, and count against the row that they envy. For a level of welfare, each nurse's
wishes weigh by the level's slope at their share.
"""

import numpy as np

from scheduler.engines.roster.params import FairnessMultiplierParams
from scheduler.engines.roster.rows.part import RosterPart
from scheduler.models.roster.aims import UnfairnessCap, Welfare, Wishes
from scheduler.models.roster.layout import Bools, Floats


class FairnessMultipliers:
    """Follows one Frank-Wolfe run on a part. Shares count in cost here, and a whole share costs `share_price`.

    In each matrix, [i, k] is about nurse i's envy of nurse k, and [i, i] is about nurse i's fair share.
    A `nurse` that a method takes is numbered within the part.
    """

    def __init__(
        self,
        part: RosterPart,
        wishes: Wishes,
        share_price: float,
        cap: UnfairnessCap | None,
        level: Welfare | None,
        rng: np.random.Generator,
        params: FairnessMultiplierParams,
    ) -> None:
        self._nurses = part.nurses
        self._share_price = share_price
        self._cap = cap
        self._level = level
        self._params = params
        rule = wishes.rule
        shares = share_price * wishes.shares
        self._shares = shares[:, part.span]
        self._matrix = shares @ part.whole(part.rows).T
        self._ratios = rule.ratios * ~np.eye(rule.agents, dtype=bool)
        self._noise = params.noise * share_price * wishes.usual * (rng.random(part.rows.shape) - 0.5)

        mean_square = np.maximum((shares**2).sum(axis=1) / np.maximum((shares != 0).sum(axis=1), 1), 1e-12)
        self._penalties = params.penalty / mean_square * shares.any(axis=1)
        offset = np.full_like(self._matrix, -np.inf)
        if cap is not None:
            if rule.envy_free:
                offset[:] = share_price * rule.carried
            np.fill_diagonal(offset, share_price * rule.floors)
            offset -= share_price * cap.most
        self._offset = offset.clip(min=-1e12)  # the constant of each constraint; very low where there is none
        self._largest_dual = 0.0 if cap is None else min(cap.price / share_price, params.largest_multiplier)
        self._duals = np.zeros_like(self._matrix)
        self._slopes = np.zeros(rule.agents)

    def prices(self, nurse: int, penalty: float) -> Floats:
        """Returns what each slot costs this nurse, on top of the linear cost."""
        number = self._nurses[nurse]
        as_envied, as_envious = self._multipliers(number, penalty)
        weights = as_envied * self._ratios[:, number]
        weights[number] -= as_envious.sum() + self._slopes[number]
        prices: Floats = weights @ self._shares + self._noise[nurse]
        return prices

    def curvature(self, nurse: int, change: Floats, penalty: float) -> float:
        """Returns the second derivative of the penalties along this change of the nurse's row."""
        number = self._nurses[nurse]
        as_envied, as_envious = self._multipliers(number, penalty)
        seen = self._shares @ change
        squares = (as_envied > 0) * (seen * self._ratios[:, number]) ** 2
        squares[number] = np.count_nonzero(as_envious) * seen[number] ** 2
        return penalty * float(self._penalties @ squares)

    def move(self, nurse: int, change: Floats) -> None:
        """Records a change of the nurse's fractional row."""
        self._matrix[:, self._nurses[nurse]] += self._shares @ change

    def update(self, penalty: float) -> None:
        """Moves the multipliers and the slopes. This follows each sweep."""
        own = np.diag(self._matrix)
        excess = self._matrix * self._ratios - own[:, None] + self._offset
        step = self._params.dual_step * penalty * self._penalties[:, None]
        self._duals = (self._duals + step * excess).clip(0, self._largest_dual)
        if self._level is not None:
            # The linear cost has the sum of shares already, which is a slope of 1.
            slopes = self._level.slopes(own / self._share_price) - 1
            self._slopes += self._params.slope_step * (slopes - self._slopes)

    def cost_of(self, roster: Bools) -> float:
        """Returns what a whole roster costs, on top of the linear cost."""
        cost = 0.0
        if self._cap is not None:
            cost += self._cap._replace(price=self._params.mending * self._share_price).of(roster)
        if self._level is not None:
            cost += self._share_price * (self._level.of(roster) + float(self._level.wishes.own(roster).sum()))
        return cost

    def _multipliers(self, number: int, penalty: float) -> tuple[Floats, Floats]:
        """Returns the present multipliers of everyone's envy of this nurse, and of this nurse's envy of everyone."""
        own = self._matrix.diagonal()
        penalties = penalty * self._penalties
        envied = self._matrix[:, number] * self._ratios[:, number] - own + self._offset[:, number]
        envious = self._matrix[number] * self._ratios[number] - own[number] + self._offset[number]
        return (
            (self._duals[:, number] + penalties * envied).clip(0, self._largest_dual),
            (self._duals[number] + penalties[number] * envious).clip(0, self._largest_dual),
        )
