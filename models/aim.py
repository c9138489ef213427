"""The goal in numbers, and how a matrix of shares measures up to it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from scheduler.models.highs import Floats


@dataclass(frozen=True, eq=False)
class Aim:
    """`floors` are the least shares that fairness asks for: the fair shares if proportional, else minus infinity."""

    weights: Floats
    floors: Floats
    envy_free: bool
    egalitarian: bool
    contiguous: bool
    complete: bool

    @property
    def agents(self) -> int:
        return len(self.weights)

    @cached_property
    def ratios(self) -> Floats:
        """[i, k]: what scales agent k's bundle to agent i's weight."""
        return self.weights[:, None] / self.weights

    def envy(self, shares: Floats) -> Floats:
        """[i, k]: by how much agent i prefers agent k's bundle. Negative if it prefers its own."""
        return shares * self.ratios - np.diag(shares)[:, None]

    def unfairness(self, shares: Floats) -> float:
        """The worst envy, or the worst shortfall from a floor."""
        envy = self.envy(shares).max() if self.envy_free else 0.0
        return float(max(envy, (self.floors - np.diag(shares)).max(), 0.0))

    def welfare(self, shares: Floats) -> float:
        own = np.diag(shares)
        return float((own / self.weights).min() if self.egalitarian else own.sum())

    def worth(self, envy_prices: Floats, own_prices: Floats) -> Floats:
        """[k, i]: the Lagrangian worth of a unit of agent i's share of agent k's bundle."""
        return np.diag(own_prices + envy_prices.sum(axis=1)) - (envy_prices * self.ratios).T
