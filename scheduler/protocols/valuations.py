"""The agents' densities in exact arithmetic. Protocols reach them through the oracle."""

from bisect import bisect_right
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from itertools import accumulate, pairwise
from math import lcm
from operator import mul

import numpy as np

from scheduler.cake import Cake
from scheduler.protocols import polynomials
from scheduler.protocols.pieces import Piece, Stretch
from scheduler.protocols.polynomials import Polynomial

# With ramps and curves a cut is rounded, so values this close (as shares) count as tied.
TIE = Fraction(1, 10**12)
# Agents whose normalised densities differ by no more than this in all are alike.
ALIKE = 1e-10


def simple_fraction(number: float) -> Fraction:
    """Returns the simple fraction that a float stands for, such as 10/3, or else the float's exact value."""
    exact = Fraction(number)
    simple = exact.limit_denominator(100_000)
    return simple if float(simple) == number else exact


class Valuations:
    """Every agent's value of every stretch.

    Values are in a unit that makes all control values integers; `share` converts them.
    A float stands for its shortest decimal, so 0.1 + 0.2 ties with 0.3 as its writer meant.
    """

    def __init__(self, cake: Cake) -> None:
        self.cake = cake
        self._float_edges: list[list[float]] = [layer.edges.tolist() for layer in cake.layers]
        times = {time: simple_fraction(time) for time in set().union(*self._float_edges)}
        self.edges = [[times[time] for time in edges] for edges in self._float_edges]
        self.widths = [[b - a for a, b in pairwise(edges)] for edges in self.edges]
        self.stepped = all(bool((layer.control == layer.control[:, :, :1]).all()) for layer in cake.layers)
        self._controls: dict[tuple[int, int], list[list[int]]] = {}
        self._running: dict[tuple[int, int], list[int]] = {}

    @property
    def layers(self) -> list[Stretch]:
        return [Stretch(layer, edges[0], edges[-1]) for layer, edges in enumerate(self.edges)]

    def value(self, agent: int, piece: Piece) -> Fraction:
        total = Fraction(0)
        for layer, start, end in piece:
            total += self._upto(agent, layer, end) - self._upto(agent, layer, start)
        return total

    def share(self, agent: int, value: Fraction) -> float:
        """Returns a value as a share, by dividing it by the agent's integral of |density| over the whole cake."""
        scale = self._scales[agent]
        return float(value / scale) if scale else 0.0

    def from_share(self, agent: int, share: float) -> Fraction:
        """Returns the value that is this share to the agent."""
        return Fraction(share) * self._scales[agent]

    def tie(self, agent: int) -> Fraction:
        """Returns how far apart two of the agent's values may be and still count as equal."""
        return Fraction(0) if self.stepped else TIE * self._scales[agent]

    def wants_nothing(self, agent: int) -> bool:
        return not self.cake.totals[agent]

    def alike(self, agent: int, other: int) -> bool:
        """Says whether two agents give every piece the same share, or one of them values nothing."""
        if self.wants_nothing(agent) or self.wants_nothing(other):
            return True
        totals = self.cake.totals
        distance = 0.0
        for layer in self.cake.layers:
            gaps = layer.control[agent] / totals[agent] - layer.control[other] / totals[other]
            distance += float(np.abs(gaps).mean(axis=1) @ np.diff(layer.edges))
        return distance <= ALIKE

    def cell_at(self, layer: int, x: Fraction) -> int:
        """Returns the number of the layer's last edge that is not after x."""
        # Floats find the place quickly; only a tie after rounding needs an exact look.
        nearest = float(x)
        edge = bisect_right(self._float_edges[layer], nearest) - 1
        if nearest == self._float_edges[layer][edge] and x < self.edges[layer][edge]:
            return edge - 1
        return edge

    def density(self, agent: int, layer: int, cell: int, origin: Fraction) -> Polynomial:
        """Returns the density on one cell, as a polynomial in the time since `origin`."""
        control = self._control(agent, layer)[cell]
        if len(control) == 1:
            return control
        polynomial = polynomials.from_control(control, self.widths[layer][cell])
        offset = origin - self.edges[layer][cell]
        return polynomials.shifted(polynomial, offset) if offset else polynomial

    def _upto(self, agent: int, layer: int, x: Fraction) -> Fraction:
        cell = self.cell_at(layer, x)
        widths, denominator = self._whole_widths[layer]
        running = self._running.get((agent, layer))
        if running is None:
            sums = map(sum, self._control(agent, layer))
            running = self._running[agent, layer] = [0, *accumulate(map(mul, sums, widths))]
        whole_cells = Fraction(running[cell], denominator)
        edge = self.edges[layer][cell]
        if x == edge:
            return whole_cells
        return whole_cells + polynomials.integral(self.density(agent, layer, cell, edge), x - edge)

    def _control(self, agent: int, layer: int) -> list[list[int]]:
        control = self._controls.get((agent, layer))
        if control is None:
            whole = self._whole_values[0]
            floats = self.cake.layers[layer].control[agent].tolist()
            control = self._controls[agent, layer] = [[whole[v] for v in cell] for cell in floats]
        return control

    @cached_property
    def _whole_values(self) -> tuple[dict[float, int], int]:
        """Returns each control value as an integer numerator, and the common denominator."""
        values = set().union(*(np.unique(layer.control).tolist() for layer in self.cake.layers))
        ratios = {value: Decimal(repr(value)).as_integer_ratio() for value in values}
        unit = lcm(*{denominator for _, denominator in ratios.values()})
        return {value: top * (unit // bottom) for value, (top, bottom) in ratios.items()}, unit

    @cached_property
    def _whole_widths(self) -> list[tuple[list[int], int]]:
        """Returns for each layer its cells' widths, divided by the number of control values in a cell.

        They are given as integer numerators and a common denominator.
        """
        whole = []
        for layer, widths in zip(self.cake.layers, self.widths, strict=True):
            unit = lcm(*{width.denominator for width in widths})
            numerators = [width.numerator * (unit // width.denominator) for width in widths]
            whole.append((numerators, unit * layer.control.shape[2]))
        return whole

    @cached_property
    def _scales(self) -> list[Fraction]:
        return [Fraction(total) * self._whole_values[1] for total in self.cake.totals.tolist()]
