"""Builds the tables of the annealer's inner loop.

In a swap, two agents trade whatever they hold between two moments.
A swap can never double-book anyone or uncover a slot. So only contiguity needs a check.
Depending on where it starts and ends, it shifts a cut, hands over part of a block, or exchanges blocks.
"""

import numpy as np

from scheduler.engines.continuous.annealing.kernel import SlotHoldings, SlotTable, index_row
from scheduler.models.continuous.slots import Slots
from scheduler.models.program import Ints


def swap_tables(slots: Slots, holder: Ints, keeps_cover: bool) -> tuple[SlotTable, SlotHoldings]:
    """Returns the tables for these holders. Each agent has a row, and further rows hold the empty slots."""
    idle, cells, agents, layers = len(slots), slots.cells, slots.values.shape[1], len(slots.opens_layer)
    row_of_slot = np.append(holder, -1)
    empty, spare_rows = np.flatnonzero(holder < 0), 0
    if len(empty) or not keeps_cover:
        track = _tracks(slots)
        row_of_slot[empty], spare_rows = agents + track[slots.layer[empty]], int(track.max()) + 1
    agent_of_row = np.append(np.arange(agents), np.full(spare_rows, -1))

    before = np.zeros((idle + layers, agents), dtype=np.float32)
    for layer, values in enumerate(np.split(slots.values, slots.opens_layer[1:])):
        first = slots.opens_layer[layer] + layer + 1
        before[first : first + len(values)] = np.cumsum(values, axis=0) * agents
    parts = _parts(slots)
    part_of_cell = np.repeat(parts, parts[:, 1] - parts[:, 0], axis=0)
    table = SlotTable(np.append(slots.layer, -1), slots.cell, before, part_of_cell, agent_of_row, keeps_cover)

    rows = len(agent_of_row)
    slot = np.full((rows, cells), idle, dtype=np.int32)
    slot[row_of_slot[:-1], slots.cell] = np.arange(len(slots))
    blocks = np.tile(np.array([cells, 0], dtype=np.int32), (rows, layers, 1))
    holdings = SlotHoldings(slot, row_of_slot, np.zeros((rows, cells, 2), dtype=np.int32), blocks)
    for low, high in parts.tolist():
        for row in range(rows):
            index_row(table, holdings, row, low, high)
    return table, holdings


def _parts(slots: Slots) -> Ints:
    """Returns the stretches between the moments that no layer spans. A swap across one would only be two swaps."""
    spanned = np.zeros(slots.cells + 1, dtype=bool)
    spanned[slots.cell[1:][np.diff(slots.layer) == 0]] = True
    seams = np.flatnonzero(~spanned)
    return np.column_stack([seams[:-1], seams[1:]])


def _tracks(slots: Slots) -> Ints:
    """Returns a number for each layer, such that layers that overlap in time have different numbers."""
    firsts, lasts = slots.cell[slots.opens_layer], slots.cell[np.append(slots.opens_layer[1:], len(slots)) - 1]
    busy_until: list[int] = []
    track = np.zeros(len(firsts), dtype=np.int64)
    for layer in np.argsort(firsts, kind="stable"):
        track[layer] = next((t for t, last in enumerate(busy_until) if last < firsts[layer]), len(busy_until))
        busy_until[track[layer] : track[layer] + 1] = [lasts[layer]]
    return track
