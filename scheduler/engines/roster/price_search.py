"""Rosters found by letting each nurse in turn take their cheapest row, while prices learn where staff is short.

This is the method of multipliers with rows as blocks. A demand that is `z` over its target offers
`clip(dual - stiffness * z, -over, under)` for one more nurse, and its dual moves against `z` after each sweep.
While the stiffness is low, nurses move freely and the duals approach those of the linear relaxation. As it
rises the roster sets, and at the end each nurse sees the true change in cost.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from scheduler.engines.roster.rows.part import RosterPart
from scheduler.models.roster.layout import Bools, Floats, WorkCounter

HASTE = 1.2  # by this much a dual's step grows with each sweep that misses its target on the same side
DUAL_STEP = 0.35
CLOSING_SWEEPS = 2


@dataclass(frozen=True)
class Found:
    roster: Bools
    duals: Floats  # averaged over the soft sweeps, for a bound


def search_by_prices(
    part: RosterPart,
    progress: Callable[[int], float],
    stiffnesses: tuple[float, float],
    rng: np.random.Generator,
    tick: WorkCounter,
) -> Found:
    """`progress(sweeps done)` runs from 0 to 1. Meanwhile the stiffness rises from the first value to the second."""
    cost, rows, penalties = part.cost, part.rows.copy(), part.penalties.copy()
    largest = max(cost.under.max(initial=0), cost.over.max(initial=0)) or 1.0
    duals, mean_duals, averaged = np.zeros(len(cost.slot)), np.zeros(len(cost.slot)), 0
    beyond, haste = np.zeros(len(cost.slot)), np.ones(len(cost.slot))
    best, best_cost = part.rows, part.value
    sweep = closing = 0
    while closing < CLOSING_SWEEPS:
        done = progress(sweep)
        closing += done >= 1
        stiffness = 1e3 * largest if closing else stiffnesses[0] ** (1 - done) * stiffnesses[1] ** done
        finished = _sweep(part, rows, penalties, duals, stiffness, rng, tick)
        if (reached := cost.of(rows) + penalties.sum()) < best_cost:
            best, best_cost = rows.copy(), reached
        if not finished:
            break
        sweep += 1
        if not closing:
            beyond, before = cost.beyond(rows), beyond
            haste = np.where(beyond * before > 0, np.minimum(haste * HASTE, 1e3), 1.0)
            step = DUAL_STEP * np.minimum(stiffness * haste, 0.2 * largest) * beyond
            duals = np.clip(duals - step, -cost.over - stiffness / 2, cost.under + stiffness / 2)
        if done < 0.5:
            averaged += sweep**2
            mean_duals += (np.clip(duals, -cost.over, cost.under) - mean_duals) * sweep**2 / averaged
    return Found(part.whole(best), mean_duals)


def _sweep(
    part: RosterPart,
    rows: Bools,
    penalties: Floats,
    duals: Floats,
    stiffness: float,
    rng: np.random.Generator,
    tick: WorkCounter,
) -> bool:
    """Lets each nurse answer the prices once, changing `rows` in place. False if it was stopped."""
    cost, slots = part.cost, rows.shape[1]
    beyond = cost.beyond(rows)
    jitter = 1e-4 * (cost.under.max(initial=0) or cost.over.max(initial=0))
    for n in rng.permutation(len(rows)).tolist():
        if tick(part.planners[n].seconds):
            return False
        counts = cost.members[:, n]
        beyond -= counts * rows[n, cost.slot]
        pay = np.clip(duals - stiffness * (beyond + counts / 2), -cost.over, cost.under)
        offered = cost.offered(n, pay) + jitter * rng.random(slots)
        present = float(offered @ rows[n]) + penalties[n]
        row, penalty, _ = part.planners[n].plan(offered, present)
        if row is not None and offered @ row + penalty < present:
            rows[n], penalties[n] = row, penalty
        beyond += counts * rows[n, cost.slot]
    return True
