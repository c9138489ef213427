"""A bound that knows about contiguity, by Lagrangian relaxation.

With prices on slots, on agents' time and on fairness, each agent picks its one most profitable run of slots on each
layer. The prices plus those profits bound every contiguous schedule, whatever the prices are. This holds in
continuous time too: the parts of slots that an interval covers rise and then fall, so they are a mix of runs.
"""

from collections.abc import Iterator

import numpy as np

from scheduler.models.aim import Aim
from scheduler.models.fractional import Fractions
from scheduler.models.slots import Slots


def contiguous_bounds(slots: Slots, aim: Aim, fractions: Fractions, rounds: int) -> Iterator[tuple[float, np.ndarray]]:
    """Starts at the fractional LP's prices and bound, and lowers it by subgradient steps with momentum.

    With each bound come the runs that were picked, as [slot, agent]. Good schedules are made mostly of those.
    """
    n = aim.agents
    place = np.arange(len(slots)) - slots.opens_layer[slots.layer]
    shape = (int(place.max()) + 1, len(slots.opens_layer), n)
    worth = slots.values @ aim.worth(fractions.envy_prices, fractions.own_prices).T * n
    must_fill = aim.complete & (slots.surplus[slots.cell] == 0)
    floor = np.where(must_fill, -np.inf, 0.0)
    slot_prices, cell_prices = np.maximum(fractions.slot_prices, floor), np.maximum(fractions.cell_prices, 0)
    slot_drift, cell_drift = np.zeros_like(slot_prices), np.zeros_like(cell_prices)
    cell_of = (slots.cell[:, None] * n + np.arange(n)).ravel()
    size = float(worth.std(axis=1).mean())
    profit, position = np.zeros(shape), np.arange(shape[0] + 1)[:, None, None]
    running = np.zeros((shape[0] + 1, *shape[1:]))
    for step in size * np.geomspace(0.1, 0.001, rounds):
        profit[place, slots.layer] = worth - slot_prices[:, None] - cell_prices[slots.cell] * slots.fill[:, None]
        np.cumsum(profit, axis=0, out=running[1:])
        gains = running - np.minimum.accumulate(running, axis=0)
        end = gains.argmax(axis=0)
        start = np.where(position <= end, running, np.inf).argmin(axis=0)
        total = slot_prices.sum() + cell_prices.sum() + gains.max(axis=0).sum()
        held = (place[:, None] >= start[slots.layer]) & (place[:, None] < end[slots.layer])
        yield float(total + fractions.constant) / fractions.objective_scale, held
        load = np.bincount(cell_of, (held * slots.fill[:, None]).ravel(), cell_prices.size).reshape(cell_prices.shape)
        slot_drift += 0.2 * (held.sum(axis=1) - 1 - slot_drift)
        cell_drift += 0.2 * (load - 1 - cell_drift)
        slot_prices = np.maximum(slot_prices + step * slot_drift, floor)
        cell_prices = np.maximum(cell_prices + step * cell_drift, 0)
