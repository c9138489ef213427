"""The multi-layered cake: its layers, and each agent's value density on them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from scheduler.cake import bernstein
from scheduler.cake.allocation import Block

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]


@dataclass(frozen=True, eq=False)
class Layer:
    """One seat of one opening window of one resource.

    `control[agent, cell]` holds the Bernstein control values of the raw density between two `edges`: one value for
    steps, both ends for ramps. `blocked[agent]` is when that agent may not be here; its density is 0 there.
    """

    resource: str
    seat: int
    edges: Floats
    control: Floats
    blocked: tuple[tuple[tuple[float, float], ...], ...] = ()

    @property
    def start(self) -> float:
        return float(self.edges[0])

    @property
    def end(self) -> float:
        return float(self.edges[-1])

    @property
    def degree(self) -> int:
        return int(self.control.shape[2]) - 1

    @cached_property
    def _before_edges(self) -> Floats:
        cells = self.control.mean(axis=2) * np.diff(self.edges)
        return np.concatenate([np.zeros((len(cells), 1)), np.cumsum(cells, axis=1)], axis=1)

    def cells_at(self, times: Floats) -> Ints:
        """Returns the number of the cell that each time lies in."""
        return np.searchsorted(self.edges[1:-1], times, side="right")

    def cumulative(self, times: ArrayLike) -> Floats:
        """Returns a matrix whose [agent, time] is the agent's raw value for the layer up to that time."""
        at = np.minimum(np.maximum(np.asarray(times, dtype=float), self.edges[0]), self.edges[-1])
        cells = self.cells_at(at)
        low = self.edges[cells]
        width = self.edges[cells + 1] - low
        return self._before_edges[:, cells] + width * bernstein.integrate(self.control[:, cells], (at - low) / width)

    def control_on(self, edges: Floats) -> Floats:
        """Returns the control values on the cells between `edges`.

        Each must lie within one of the layer's own cells.
        """
        cells = self.cells_at((edges[:-1] + edges[1:]) / 2)
        low = self.edges[cells]
        width = self.edges[cells + 1] - low
        return bernstein.restrict(self.control[:, cells], (edges[:-1] - low) / width, (edges[1:] - low) / width)


@dataclass(frozen=True, eq=False)
class Cake:
    """The agents, their weights, and the layers that are to be divided among them."""

    agents: tuple[str, ...]
    weights: Floats
    layers: tuple[Layer, ...]

    @cached_property
    def totals(self) -> Floats:
        """Returns each agent's integral of |density| over all layers."""
        parts = [bernstein.absolute_integral(layer.control) @ np.diff(layer.edges) for layer in self.layers]
        return np.asarray(np.sum(parts, axis=0))

    @cached_property
    def scale(self) -> Floats:
        """Returns the factor that turns each agent's raw values into shares. It is 0 if the agent values nothing."""
        return np.divide(1.0, self.totals, out=np.zeros_like(self.totals), where=self.totals > 0)

    @cached_property
    def fair_shares(self) -> Floats:
        """Returns each agent's share of the whole cake, times its part of the total weight."""
        everything = np.sum([layer.cumulative([layer.end])[:, 0] for layer in self.layers], axis=0)
        return np.asarray(everything * self.scale * self.weights / self.weights.sum())

    @cached_property
    def degree(self) -> int:
        return max(layer.degree for layer in self.layers)

    def open_counts(self) -> tuple[Floats, Ints]:
        """Returns the moments at which a layer opens or closes, and how many layers are open from each to the next."""
        starts, ends = (np.sort([layer.edges[side] for layer in self.layers]) for side in (0, -1))
        moments = np.unique(np.concatenate([starts, ends]))
        return moments, np.searchsorted(starts, moments[:-1], "right") - np.searchsorted(ends, moments[:-1], "right")

    def shares(self, blocks: Sequence[Block]) -> Floats:
        """Returns a matrix whose [i, k] is agent i's share of agent k's bundle."""
        by_layer: dict[int, list[Block]] = {}
        for block in blocks:
            by_layer.setdefault(block.layer, []).append(block)
        by_holder = np.zeros((len(self.agents), len(self.agents)))
        for index, held in by_layer.items():
            values = self.layers[index].cumulative([time for block in held for time in (block.start, block.end)])
            np.add.at(by_holder, [block.agent for block in held], (values[:, 1::2] - values[:, ::2]).T)
        return by_holder.T * self.scale[:, None]
