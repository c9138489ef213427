"""Turns the preferences within an opening window into the cells and control values of a layer.

Each preference becomes a stroke, which is one agent's density on one interval. Strokes are painted in order, so a later
one replaces an earlier one where they overlap.
"""

import math
from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from scheduler import limits
from scheduler.cake import Floats, bernstein
from scheduler.errors import InputError, KeyPath
from scheduler.problem.clock import Clock
from scheduler.problem.intervals import Interval
from scheduler.problem.schema import Preference

_CURVE_DEGREE = 7
_CURVE_ERROR = 2e-12  # per cell, as a part of the whole curve's value; fairness is judged to 1e-9
_FIRST_CURVE_CELLS = 32
_MAX_CURVE_CELLS = 20_000
_TALLEST_CURVE = 1e4  # times its mean, where halving does not settle it
_NODES = (np.polynomial.legendre.leggauss(_CURVE_DEGREE + 1)[0] + 1) / 2
_FROM_SAMPLES = np.linalg.inv(bernstein.basis(_CURVE_DEGREE, _NODES)).T
_PROBES = np.array([1e-9, 0.06, 0.17, 0.33, 0.5, 0.67, 0.83, 0.94, 1 - 1e-9])

Curve = Callable[[Floats], Floats]


class FlatStroke(NamedTuple):
    """One agent's constant density from `start` to `end`. Most strokes are flat, and these need no arrays."""

    agent: int
    start: float
    end: float
    value: float


@dataclass(frozen=True)
class ShapedStroke:
    """One agent's density between its first and last knot: steps, a ramp through the knots, or a curve."""

    agent: int
    knots: Floats
    values: Floats | None = None
    curve: Curve | None = None

    @property
    def degree(self) -> int:
        return _CURVE_DEGREE if self.values is None else len(self.values) - len(self.knots) + 1


Stroke = FlatStroke | ShapedStroke


def stroke(agent: int, preference: Preference, span: Interval, window: Interval, clock: Clock, path: KeyPath) -> Stroke:
    """Returns a preference's density, stretched over `span`. Only its part in `window` will be painted."""
    if preference.value is not None:
        return FlatStroke(agent, *span, preference.value)
    if preference.density is not None:
        curve = sampler(preference.density, clock, path)
        knots = _curve_knots(curve, max(span[0], window[0]), min(span[1], window[1]), path)
        return ShapedStroke(agent, knots, curve=curve)
    values = np.array(preference.steps or preference.ramp, dtype=float)
    cells = len(values) - (preference.ramp is not None)
    knots = span[0] + (span[1] - span[0]) * np.arange(cells + 1) / cells
    knots[-1] = span[1]
    return ShapedStroke(agent, knots, values)


def sampler(density: Callable[..., float], clock: Clock, path: KeyPath) -> Curve:
    """Takes a user's function of one moment. Returns a function of an array of times, which checks each value."""

    def sample(time: float) -> float:
        try:
            value = float(density(time if clock.is_plain else clock.datetime(time)))
        except Exception as error:
            raise InputError(f"the density failed at {clock.label(time)}: {error!r}", path=path) from error
        if not abs(value) <= limits.MAX_MAGNITUDE:
            raise InputError(f"the density is {value} at {clock.label(time)}.", path=path)
        return value

    return lambda times: np.array([sample(time) for time in times.ravel().tolist()]).reshape(times.shape)


def _curve_knots(curve: Curve, start: float, end: float, path: KeyPath) -> Floats:
    """Halves cells until a polynomial fits the curve on each."""
    knots = [np.linspace(start, end, _FIRST_CURVE_CELLS + 1)]
    lows, width = knots[0][:-1], (end - start) / _FIRST_CURVE_CELLS
    total = height = 0.0
    while len(lows) and width > 64 * math.ulp(max(abs(start), abs(end))):
        control = curve(lows[:, None] + width * _NODES) @ _FROM_SAMPLES
        probed = curve(lows[:, None] + width * _PROBES)
        total = max(total, float(np.abs(probed).mean(axis=1).sum()) * width)
        errors = np.abs(control @ bernstein.basis(_CURVE_DEGREE, _PROBES).T - probed).max(axis=1) * width
        unsettled = errors > _CURVE_ERROR * total
        height = float(np.abs(probed[unsettled]).max(initial=0))
        lows, width = lows[unsettled], width / 2
        knots.append(lows + width)
        lows = np.concatenate([lows, lows + width])
        limits.refuse_past(sum(map(len, knots)), _MAX_CURVE_CELLS, "cells needed to follow this density", path)
    if height * (end - start) > _TALLEST_CURVE * total:
        raise InputError("the density has a peak too tall and narrow to be valued exactly. Cap it.", path=path)
    return np.unique(np.concatenate(knots))


def cell_edges(strokes: Sequence[Stroke], window: Interval) -> Floats:
    """Returns the window's ends and every knot between them. Knots that differ only by rounding count once."""
    start, end = window
    rounding = 8 * math.ulp(max(abs(start), abs(end)))
    flat_ends = {time for one in strokes if isinstance(one, FlatStroke) for time in (one.start, one.end)}
    # Agents often share their knots, and sorting them once for each agent would take most of the time.
    shaped_knots = {one.knots.tobytes(): one.knots for one in strokes if isinstance(one, ShapedStroke)}
    knots = np.unique(np.concatenate([[start, *flat_ends], *shaped_knots.values()]))
    knots = knots[(knots >= start) & (knots < end - rounding)]
    return np.concatenate([[start], knots[1:][np.diff(knots) > rounding], [end]])


def paint(strokes: Sequence[Stroke], edges: Floats, agents: int) -> Floats:
    """Returns the control values by agent and cell. A later stroke covers an earlier one."""
    degree = max((one.degree for one in strokes if isinstance(one, ShapedStroke)), default=0)
    control = np.zeros((agents, len(edges) - 1, degree + 1))
    middles, widths = (edges[:-1] + edges[1:]) / 2, np.diff(edges)
    listed_middles = middles.tolist()
    for one in strokes:
        if isinstance(one, FlatStroke):
            first, last = bisect_left(listed_middles, one.start), bisect_left(listed_middles, one.end)
            control[one.agent, first:last] = one.value
            continue
        cells = slice(*np.searchsorted(middles, one.knots[[0, -1]]))
        if one.curve is not None:
            control[one.agent, cells] = one.curve(edges[cells, None] + widths[cells, None] * _NODES) @ _FROM_SAMPLES
        elif one.values is not None and one.degree == 0:
            control[one.agent, cells] = one.values[np.searchsorted(one.knots[1:-1], middles[cells], "right"), None]
        elif one.values is not None:
            # A straight line's control values are its values at equally spaced points, whatever the degree.
            points = np.linspace(edges[:-1][cells], edges[1:][cells], degree + 1, axis=1)
            control[one.agent, cells] = np.interp(points, one.knots, one.values)
    return control
