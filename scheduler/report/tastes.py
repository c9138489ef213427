"""Outlines of people's preferences along an axis, to draw behind their bookings."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scheduler.cake import Layer, bernstein
from scheduler.problem.intervals import Interval, clip, subtract, union
from scheduler.report.axis import Axis, AxisPart
from scheduler.report.plan import ScheduleReport
from scheduler.translate import to_cake

Floats = NDArray[np.float64]

OUTLINE_WIDTH = 1000
OUTLINE_HEIGHT = 100
_MOST_CELLS = 400
_CELLS_OF_A_CURVE = 120


class Taste(NamedTuple):
    """SVG paths in a box of the outline's size: likes rise from its bottom, and dislikes hang from its top."""

    likes: str = ""
    dislikes: str = ""
    barred: tuple[AxisPart, ...] = ()


class Tastes:
    """Draws the outlines of preferences. Each person's are scaled to their own strongest preference."""

    def __init__(self, plan: ScheduleReport) -> None:
        cake = to_cake(plan.problem)
        self._layers = [layer for layer in cake.layers if layer.seat == 1]
        self._of: dict[str, list[Layer]] = {resource: [] for resource in plan.resources}
        for layer in self._layers:
            self._of[layer.resource].append(layer)
        self._curved = cake.degree > 1
        peaks = np.max([np.abs(layer.control).max(axis=(1, 2)) for layer in self._layers], axis=0)
        self._peaks = np.where(peaks > 0, peaks, 1.0)

    def along(self, axis: Axis, resource: str | None = None) -> list[Taste]:
        """Returns each agent's outline of a resource along the axis.

        Without a resource, it shows at each time the best one that is open to the agent.
        """
        candidates = self._layers if resource is None else self._of[resource]
        layers = [layer for layer in candidates if layer.start < axis.end and layer.end > axis.start]
        cells = [self._cells(stretch, layers) for stretch in axis.stretches]
        times, places = (np.concatenate(column) for column in zip(*cells, strict=True))
        best = np.full((len(self._peaks), len(times)), -np.inf)
        for layer in layers:
            inside = np.flatnonzero((times > layer.start) & (times < layer.end))
            values = _density(layer, times[inside])
            for agent, spans in enumerate(layer.blocked):
                for start, end in spans:
                    values[agent, (times[inside] > start) & (times[inside] < end)] = -np.inf
            best[:, inside] = np.maximum(best[:, inside], values)
        heights = np.where(np.isfinite(best), best, 0) / self._peaks[:, None]
        return [
            Taste(
                _outline(places, row.clip(min=0), OUTLINE_HEIGHT),
                _outline(places, row.clip(max=0), 0),
                tuple(part for span in _barred(layers, agent) for part in axis.parts(*span)),
            )
            for agent, row in enumerate(heights)
        ]

    def held(self, agent: int, resource: str, part: AxisPart) -> Taste:
        """Returns the outline of what one booking is worth to its holder, within the booking's part of the axis."""
        layers = [layer for layer in self._of[resource] if layer.start < part.end and layer.end > part.start]
        times, places = self._cells(part, layers)
        heights = np.zeros(len(times))
        for layer in layers:
            inside = (times > layer.start) & (times < layer.end)
            heights[inside] = _density(layer, times[inside], slice(agent, agent + 1))[0] / self._peaks[agent]
        return Taste(_outline(places, heights.clip(min=0), OUTLINE_HEIGHT), _outline(places, heights.clip(max=0), 0))

    def _cells(self, stretch: AxisPart, layers: list[Layer]) -> tuple[Floats, Floats]:
        """Returns the times at which to sample an outline, and their places on the axis.

        There is a time just inside each end of each cell. A NaN at either end brings the outline back to its base line.
        """
        edges = np.concatenate([stretch[:2], *(layer.edges for layer in layers)])
        if self._curved:
            edges = np.append(edges, np.linspace(*stretch[:2], math.ceil(_CELLS_OF_A_CURVE * stretch.width) + 1))
        edges = np.unique(edges.clip(*stretch[:2]))
        if len(edges) > _MOST_CELLS * stretch.width + 8:
            edges = np.linspace(*stretch[:2], math.ceil(_MOST_CELLS * stretch.width) + 1)
        inset = np.diff(edges) * 1e-3
        times = np.column_stack([edges[:-1] + inset, edges[1:] - inset]).ravel()
        places = np.interp(np.repeat(edges, 2), stretch[:2], stretch[2:])
        return np.concatenate([[np.nan], times, [np.nan]]), places


def _density(layer: Layer, times: Floats, agents: slice = slice(None)) -> Floats:
    cells = layer.cells_at(times)
    along = (times - layer.edges[cells]) / np.diff(layer.edges)[cells]
    return bernstein.evaluate(layer.control[agents, cells], along)


def _barred(layers: list[Layer], agent: int) -> list[Interval]:
    """Returns the intervals in which some layer is open, but the agent may use none."""
    if not any(layer.blocked and layer.blocked[agent] for layer in layers):
        return []
    allowed = [free for layer in layers for free in subtract((layer.start, layer.end), layer.blocked[agent])]
    opened = union((layer.start, layer.end) for layer in layers)
    return [span for window in opened for span in subtract(window, clip(allowed, *window))]


def _outline(places: Floats, heights: Floats, base: int) -> str:
    xs = np.rint(places * OUTLINE_WIDTH).astype(int)
    ys = base - np.rint(heights * 0.94 * OUTLINE_HEIGHT).astype(int)
    if (ys == base).all():
        return ""
    level = np.concatenate([[False], (ys[1:-1] == ys[:-2]) & (ys[1:-1] == ys[2:]), [False]])
    xs, ys = xs[~level], ys[~level]
    moves = (
        f"H{x}" if rise == 0 else f"V{y}" if run == 0 else f"L{x} {y}"
        for x, y, run, rise in zip(xs[1:].tolist(), ys[1:].tolist(), np.diff(xs), np.diff(ys), strict=True)
        if run or rise
    )
    return f"M{xs[0]} {base}{''.join(moves)}Z"
