"""The size of a neighbourhood in large neighbourhood search, which adapts to how hard the solver finds it."""

from dataclasses import dataclass


@dataclass
class NeighbourhoodSize:
    """`value` stays from `least` to `most`. Its unit is the engine's own, such as cells or agents."""

    value: float
    least: float
    most: float
    growth: float = 1.1
    shrinkage: float = 0.8

    def adapt(self, was_easy: bool) -> None:
        """Grows the size after a neighbourhood that was easy to solve, and shrinks it after any other."""
        factor = self.growth if was_easy else self.shrinkage
        self.value = min(max(self.value * factor, self.least), self.most)
