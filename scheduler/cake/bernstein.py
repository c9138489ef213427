"""Polynomials on [0, 1] as Bernstein control values, which run along an array's last axis.

One value is a constant and two are the ends of a ramp. The polynomial is a weighted mean of its control values
everywhere, and its integral is their plain mean, which is what makes bounds on smooth densities easy.
"""

from math import comb

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


def basis(degree: int, at: Floats) -> Floats:
    """Returns the values of the Bernstein basis polynomials of this degree at each point, along a new last axis."""
    powers = np.arange(degree + 1)
    counts = np.array([comb(degree, power) for power in range(degree + 1)], dtype=float)
    values: Floats = counts * at[..., None] ** powers * (1 - at[..., None]) ** (degree - powers)
    return values


def evaluate(control: Floats, at: Floats) -> Floats:
    if control.shape[-1] == 1:
        return control[..., 0]
    values: Floats = (control * basis(control.shape[-1] - 1, at)).sum(axis=-1)
    return values


def integrate(control: Floats, upto: Floats) -> Floats:
    """Returns each polynomial's integral from 0 to `upto`."""
    size = control.shape[-1]
    if size == 1:
        return control[..., 0] * upto
    values: Floats = (np.cumsum(control, axis=-1) * basis(size, upto)[..., 1:]).sum(axis=-1) / size
    return values


def restrict(control: Floats, low: Floats, high: Floats) -> Floats:
    """Returns the control values of the same polynomial on [low, high], by de Casteljau's algorithm."""
    degree = control.shape[-1] - 1
    points = []
    for highs in range(degree + 1):
        level = control
        for at in [high] * highs + [low] * (degree - highs):
            level = level[..., :-1] + (level[..., 1:] - level[..., :-1]) * at[..., None]
        points.append(level[..., 0])
    return np.stack(points, axis=-1)


def absolute_integral(control: Floats) -> Floats:
    """Returns the integral of each polynomial's absolute value over [0, 1]."""
    integrals: Floats = np.abs(control.mean(axis=-1))
    degree = control.shape[-1] - 1
    nodes = np.linspace(0, 1, degree + 1)
    for index in zip(*np.nonzero((control.min(axis=-1) < 0) & (control.max(axis=-1) > 0)), strict=True):
        roots = np.roots(np.polyfit(nodes, evaluate(control[index], nodes), degree)).real
        cuts = np.unique(np.clip(np.concatenate([[0.0, 1.0], roots]), 0, 1))
        integrals[index] = np.abs(np.diff(integrate(control[index], cuts))).sum()
    return integrals
