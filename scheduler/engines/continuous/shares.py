"""Computes everyone's shares of many intervals at once."""

from functools import cached_property

import numpy as np

from scheduler.cake import Allocation, Block, Cake, Floats, Ints, bernstein


def _elevated(control: Floats, degree: int) -> Floats:
    """Returns the same polynomials with enough control values for this degree."""
    for size in range(control.shape[-1], degree + 1):
        mix = np.arange(1, size) / size
        inner = mix * control[..., :-1] + (1 - mix) * control[..., 1:]
        control = np.concatenate([control[..., :1], inner, control[..., -1:]], axis=-1)
    return control


def as_arrays(blocks: Allocation) -> tuple[Ints, Ints, Floats, Floats]:
    """Returns the agents, layers, starts and ends of the blocks."""
    table = np.array(blocks, dtype=float).reshape(-1, 4)
    return table[:, 0].astype(np.int64), table[:, 1].astype(np.int64), table[:, 2], table[:, 3]


def as_blocks(agent: Ints, layer: Ints, start: Floats, end: Floats) -> Allocation:
    return [Block(*row) for row in zip(agent.tolist(), layer.tolist(), start.tolist(), end.tolist(), strict=True)]


class ShareTable:
    """The cells of all layers in one table, with densities scaled to shares."""

    def __init__(self, cake: Cake, only: Ints | None = None) -> None:
        """With `only`, the table has just those layers, numbered from 0, and shares are still of the whole cake."""
        self.cake, self.agents, self.degree = cake, len(cake.agents), cake.degree
        layers = cake.layers if only is None else [cake.layers[index] for index in only]
        self.opens, self.closes = (np.array([layer.edges[side] for layer in layers]) for side in (0, -1))
        self.low = np.concatenate([layer.edges[:-1] for layer in layers])
        self.high = np.concatenate([layer.edges[1:] for layer in layers])
        self.layer = np.repeat(np.arange(len(layers)), [len(layer.edges) - 1 for layer in layers])
        control = np.concatenate([_elevated(layer.control, self.degree).transpose(1, 0, 2) for layer in layers])
        self.control = np.ascontiguousarray(control * cake.scale[:, None])
        whole = self.control.mean(axis=2) * (self.high - self.low)[:, None]
        self._before = np.cumsum(whole, axis=0) - whole
        self.edges = np.unique(np.concatenate([self.low, self.closes]))
        self._keys = self.layer * len(self.edges) + np.searchsorted(self.edges, self.low)
        self._first = np.searchsorted(self.layer, np.arange(len(layers)))
        self.unit = float((self.closes - self.opens).mean())
        self.tiny = max(1e-12 * self.unit, 4 * float(np.spacing(np.abs(self.edges).max())))

    def cell(self, layer: Ints, time: Floats, leftwards: np.ndarray | bool = False) -> Ints:
        """Returns the cell that each time is in. A time on an edge is in the later cell, unless `leftwards`."""
        rank = np.searchsorted(self.edges, time, side="right") - 1
        rank -= leftwards & (self.edges[rank] == time)
        cell = np.searchsorted(self._keys, layer * len(self.edges) + rank, side="right") - 1
        return np.maximum(cell, self._first[layer])

    def upto(self, layer: Ints, time: Floats) -> Floats:
        """Returns each agent's running total at each time. A difference of two totals on one layer is a share."""
        cell = self.cell(layer, time)
        width = (self.high - self.low)[cell, None]
        return self._before[cell] + width * bernstein.integrate(
            self.control[cell], (time - self.low[cell])[:, None] / width
        )

    def between(self, layer: Ints, start: Floats, end: Floats) -> Floats:
        """Returns each agent's share of each interval, by interval and agent."""
        return self.upto(layer, end) - self.upto(layer, start)

    def density(self, cell: Ints, time: Floats) -> Floats:
        """Returns each agent's density at each time, as it is within the given cell."""
        at = (time - self.low[cell]) / (self.high - self.low)[cell]
        return bernstein.evaluate(self.control[cell], at[:, None])

    def by_holder(self, holder: Ints, values: Floats) -> Floats:
        """Sums `values` by holder. In the result, [i, k] is the sum of column i over the rows that agent k holds."""
        order = np.argsort(holder, kind="stable")
        present, firsts = np.unique(holder[order], return_index=True)
        sums = np.zeros((self.agents, self.agents))
        if len(present):
            sums[:, present] = np.add.reduceat(values[order], firsts).T
        return sums

    def shares(self, blocks: Allocation) -> Floats:
        """Returns the matrix in which [i, k] is agent i's share of agent k's bundle."""
        agent, layer, start, end = as_arrays(blocks)
        return self.by_holder(agent, self.between(layer, start, end))

    @cached_property
    def most_shares(self) -> tuple[Floats, float]:
        """Upper bounds on each agent's share, and on the sum of shares if each cell went to its keenest agent."""
        positive, widths = np.maximum(self.control, 0), self.high - self.low
        return np.minimum(widths @ positive.mean(axis=2), 1.0), float(widths @ positive.max(axis=1).mean(axis=1))

    @cached_property
    def jumps(self) -> np.ndarray:
        """For each cell: whether a layer opens, or someone's density jumps, at its start."""
        step = np.abs(self.control[1:, :, 0] - self.control[:-1, :, -1]).max(axis=1)
        noticeable = step > (1e-7 * np.abs(self.control).max() if self.degree else 0.0)
        return np.append(True, noticeable | (np.diff(self.layer) > 0))

    @cached_property
    def smooth_reach(self) -> tuple[Floats, Floats]:
        """For each cell: the time of the last jump before it, and of the first jump after it."""
        firsts = np.flatnonzero(self.jumps)
        stretch = np.cumsum(self.jumps) - 1
        return self.low[firsts][stretch], self.high[np.append(firsts[1:], len(self.low)) - 1][stretch]

    def snapped(self, times: Floats, within: float) -> Floats:
        """Returns the times, with those made equal that are `within` each other or an edge. Their order is kept."""
        values, where = np.unique(np.concatenate([times, self.edges]), return_inverse=True)
        cluster = np.cumsum(np.append(0, np.diff(values) > within))
        chosen = np.empty(cluster[-1] + 1)
        chosen[cluster] = values
        chosen[cluster[where[len(times) :]]] = self.edges
        is_edge = np.zeros(len(values), dtype=bool)
        is_edge[where[len(times) :]] = True
        return np.where(is_edge, values, chosen[cluster])[where[: len(times)]]
