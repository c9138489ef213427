"""Guesses which columns and envy rows the LP without contiguity needs, by a smoothed auction.

Each agent bids for each slot what it is worth at the present prices, and the slot is shared by a softmax of the bids.
Prices of envy and of own shares then follow the violations, while the softmax cools towards the highest bid.
"""

import numpy as np

from scheduler.models.continuous.goal import CakeGoal
from scheduler.models.continuous.slots import Slots
from scheduler.models.program import Bools, Floats, Ints
from scheduler.models.solvers.effort import Effort

_SMALL = 2000  # slots x agents, up to which the whole LP is quicker
_TEMPERATURES = np.geomspace(0.1, 0.008, 150).astype(np.float32)
_COLUMNS_A_SLOT, _LEAST_PART = 6, 0.004
_ENVY_ROWS_EACH = 8


def first_columns_and_rows(slots: Slots, goal: CakeGoal, effort: Effort) -> tuple[Bools, Ints]:
    """Returns whether each [slot, agent] should have a column, and the pairs of agents that should have an envy row."""
    n = goal.agents
    if slots.values.size <= _SMALL or not slots.values.any():
        return np.ones(slots.values.shape, dtype=bool), goal.pairs()
    values = (slots.values * n).astype(np.float32)
    largest = np.abs(values).max(axis=1, keepdims=True)
    spread = 2 * values.std(axis=1, keepdims=True) + 0.03 * largest + np.float32(1e-12)
    envy, own, floor = np.zeros((n, n)), np.ones(n), np.zeros(n)
    charge = np.zeros((slots.cells, n), dtype=np.float32)  # for being in two places at once
    by_cell = np.argsort(slots.cell, kind="stable")
    used, firsts = np.unique(slots.cell[by_cell], return_index=True)
    fill = slots.fill[:, None].astype(np.float32)
    for temperature in _TEMPERATURES:
        bids = values @ goal.worth(envy, own + floor).T.astype(np.float32) / spread - charge[slots.cell]
        held = np.exp(np.maximum((bids - bids.max(axis=1, keepdims=True)) / temperature, -30))
        held /= held.sum(axis=1, keepdims=True)
        load = np.add.reduceat((held * fill)[by_cell], firsts)
        charge[used] = np.maximum(charge[used] + temperature * np.log(load + np.float32(1e-9)), 0)
        shares = values.T @ held
        mine = np.diag(shares)
        step = 2 * temperature * float(spread.mean() / largest.mean()) / max(mine.mean(), 1.0)
        if goal.envy_free:
            excess = goal.envy(shares)
            crowd = (excess > 0) | (envy > 0)
            envy = np.maximum(envy + step * excess / np.sqrt(1 + crowd.sum(1)[:, None] * crowd.sum(0)), 0)
        own = _own_prices(goal, own, mine, step)
        floor = np.maximum(floor + step * np.maximum(goal.floors * n - mine, -1), 0)
        if not effort.seconds:
            break
    least_held = np.maximum(np.sort(held, axis=1)[:, -min(_COLUMNS_A_SLOT, n), None], _LEAST_PART)
    least_price = np.sort(envy, axis=1)[:, -min(_ENVY_ROWS_EACH + 1, n), None]
    return held >= least_held, np.argwhere(envy > least_price)


def _own_prices(goal: CakeGoal, prices: Floats, own: Floats, step: float) -> Floats:
    """Returns the prices of own shares, moved one step towards the objective's slopes."""
    if not goal.level.is_minimum and not goal.held:
        return prices + min(step, 1.0) * (goal.level.slopes(own / goal.agents) - prices)
    level = own / goal.weights * goal.weights.mean()
    prices = prices * np.exp(np.clip(step * (level.mean() - level), -1, 1))
    return prices / prices.mean()
