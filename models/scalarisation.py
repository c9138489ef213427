"""A scalarisation turns several aims into the single cost that a solver needs."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Self


@dataclass(frozen=True)
class Scalarisation:
    """Asks for the least weighted sum of some aims, while other aims stay within limits.

    This joins the weighted-sum method and the epsilon-constraint method of multi-objective optimisation.
    `weights` gives the factor of each aim in the sum, by the aim's name.
    `limits` gives the highest value that each aim may take, by the aim's name.
    """

    weights: Mapping[str, float]
    limits: Mapping[str, float] = field(default_factory=dict)

    def concerns(self, *aims: str) -> bool:
        """Returns whether any of these aims has a weight or a limit."""
        return any(self.weights.get(aim) or aim in self.limits for aim in aims)

    def without(self, *aims: str) -> Self:
        """Returns a copy in which these aims have neither a weight nor a limit."""
        weights = {aim: weight for aim, weight in self.weights.items() if aim not in aims}
        limits = {aim: limit for aim, limit in self.limits.items() if aim not in aims}
        return replace(self, weights=weights, limits=limits)
