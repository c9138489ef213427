"""A bound that knows about contiguity, by Lagrangian relaxation.

With prices on slots, on agents' time and on fairness, each agent picks its one most profitable run of slots on each
layer. The prices plus those profits bound every contiguous schedule, whatever the prices are. This holds in
continuous time too: the parts of slots that an interval covers rise and then fall, so they are a mix of runs.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from scheduler.models.compiled import kernel
from scheduler.models.continuous.fractional import Prices
from scheduler.models.continuous.goal import CakeGoal
from scheduler.models.continuous.slots import Slots
from scheduler.models.program import Floats, Ints

_STEPS_A_ROUND = 20  # of the prices of time, for one of the prices of fairness
_MOMENTUM = 0.8
_STEPS = (0.1, 0.001)  # the first and the last, as parts of the spread of a slot's worth


class _TimePrices(NamedTuple):
    """The multipliers of slots and of agents' time. A drift is the running mean of demand less supply."""

    firsts: Ints  # by layer: its first slot; and then the number of slots
    cell: Ints
    fill: Floats
    least_price: Floats
    slot_prices: Floats
    slot_drift: Floats
    cell_prices: Floats  # by cell and agent
    cell_drift: Floats


class ContiguousBound:
    """Holds the multipliers, which begin at `start`, and moves them towards a lower bound."""

    def __init__(self, slots: Slots, goal: CakeGoal, start: Prices) -> None:
        self.slots, self.goal, self.start = slots, goal, start
        least = np.where(goal.complete & (slots.surplus[slots.cell] == 0), -np.inf, 0.0)
        self._time_prices = _TimePrices(
            np.append(slots.opens_layer, len(slots)),
            slots.cell,
            slots.fill,
            least,
            np.maximum(start.slot, least),
            np.zeros(len(slots)),
            np.maximum(start.cell, 0.0),
            np.zeros(start.cell.shape),
        )
        self.envy_prices, self._floor_prices = start.envy, np.zeros(goal.agents)

    @property
    def own_prices(self) -> Floats:
        return self.start.own + self._floor_prices

    def descend(self, rounds: int) -> Iterator[float]:
        """Takes subgradient steps with momentum from the present multipliers. Yields a valid bound after each round."""
        goal, values, n = self.goal, self.slots.values, self.goal.agents
        floors = np.where(np.isfinite(goal.floors), goal.floors, -1.0)
        spread = float(self._worth().std(axis=1).mean())
        for step in np.geomspace(*_STEPS, rounds):
            worth, held = self._worth(), np.zeros(values.shape)
            least = _subgradient_steps(self._time_prices, worth, float(step * spread), _STEPS_A_ROUND, held)
            carried = ((self.envy_prices - self.start.envy) * goal.carried).sum()
            yield float((least + self.start.constant) / n - carried - self._floor_prices @ floors)
            shares = values.T @ held * (n / _STEPS_A_ROUND)
            step /= max(np.diag(shares).mean(), 1.0)
            self._floor_prices = np.maximum(
                self._floor_prices + step * np.clip(goal.floors * n - np.diag(shares), -1, 1), 0
            )
            if goal.envy_free:
                excess = goal.envy(shares / n) * n
                crowd = (excess > 0) | (self.envy_prices > 0)
                damping = np.sqrt(1 + crowd.sum(axis=1)[:, None] * crowd.sum(axis=0))
                self.envy_prices = np.maximum(self.envy_prices + step * excess / damping, 0)

    def regrets(self) -> Floats:
        """Returns, by slot and agent, the profit that the agent loses if its run must include the slot."""
        slots, time_prices = self.slots, self._time_prices
        profits = (
            self._worth() - time_prices.slot_prices[:, None] - time_prices.cell_prices[slots.cell] * slots.fill[:, None]
        )
        regrets = []
        for profit in np.split(profits, slots.opens_layer[1:]):
            running = np.cumsum(np.pad(profit, ((1, 0), (0, 0))), axis=0)
            lowest = np.minimum.accumulate(running, axis=0)
            highest = np.maximum.accumulate(running[::-1], axis=0)[::-1]
            regrets.append((running - lowest).max(axis=0) - (highest[1:] - lowest[:-1]))
        return np.concatenate(regrets)

    def _worth(self) -> Floats:
        return self.slots.values @ (self.goal.worth(self.envy_prices, self.own_prices).T * self.goal.agents)


@kernel
def _subgradient_steps(time_prices: _TimePrices, worth: Floats, step: float, steps: int, held: Floats) -> float:
    """Moves the prices of time. Returns the least sum of prices and profits, and counts in `held` who took what."""
    firsts, cell, fill, least_price, slot_prices, slot_drift, cell_prices, cell_drift = time_prices
    cells, agents = cell_prices.shape
    running, best = np.empty(agents), np.empty(agents)
    start, best_start, best_end = np.empty(agents, np.int64), np.empty(agents, np.int64), np.empty(agents, np.int64)
    least, fresh_part = np.inf, 1 - _MOMENTUM
    for _ in range(steps):
        total = 0.0
        for slot in range(len(cell)):
            total += slot_prices[slot]
            slot_drift[slot] = _MOMENTUM * slot_drift[slot] - fresh_part
        for moment in range(cells):
            for agent in range(agents):
                total += cell_prices[moment, agent]
                cell_drift[moment, agent] = _MOMENTUM * cell_drift[moment, agent] - fresh_part
        for layer in range(len(firsts) - 1):
            # Kadane's algorithm, for all agents at once.
            for agent in range(agents):
                running[agent] = best[agent] = 0.0
                best_start[agent] = best_end[agent] = 0
            for slot in range(firsts[layer], firsts[layer + 1]):
                price, part, moment = slot_prices[slot], fill[slot], cell[slot]
                for agent in range(agents):
                    began = start[agent] if running[agent] > 0 else slot
                    profit = max(running[agent], 0.0) + worth[slot, agent] - price - part * cell_prices[moment, agent]
                    is_better = profit > best[agent]
                    running[agent], start[agent] = profit, began
                    best[agent] = profit if is_better else best[agent]
                    best_start[agent] = began if is_better else best_start[agent]
                    best_end[agent] = slot + 1 if is_better else best_end[agent]
            for agent in range(agents):
                total += best[agent]
                for slot in range(best_start[agent], best_end[agent]):
                    held[slot, agent] += 1
                    slot_drift[slot] += fresh_part
                    cell_drift[cell[slot], agent] += fresh_part * fill[slot]
        least = min(least, total)
        for slot in range(len(cell)):
            slot_prices[slot] = max(slot_prices[slot] + step * slot_drift[slot], least_price[slot])
        for moment in range(cells):
            for agent in range(agents):
                cell_prices[moment, agent] = max(cell_prices[moment, agent] + step * cell_drift[moment, agent], 0.0)
    return least
