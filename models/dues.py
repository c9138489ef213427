"""Dues under a `share` policy, by water-filling.

With a level L, agent i is due max(0, parts[i] * L - carried[i]). L is such that the dues add up to the total held.
"""

import numpy as np

from scheduler.models.program import Floats


def due_level(parts: Floats, carried: Floats, total: float | Floats) -> Floats:
    """Returns the level L for a total, or for each of several totals.

    Agents begin to be due something in order of carried / parts. Dividing the total among only the first k gives a
    level that is too high unless those are exactly the ones due something, so L is the least of these levels.
    """
    order = np.argsort(carried / parts)
    levels = (np.asarray(total)[..., None] + np.cumsum(carried[order])) / np.cumsum(parts[order])
    return levels.min(axis=-1)


def dues(parts: Floats, carried: Floats, total: float | Floats) -> Floats:
    """Returns each agent's due, along the last axis, for a total or for each of several totals."""
    return np.maximum(parts * np.asarray(due_level(parts, carried, total))[..., None] - carried, 0.0)
