"""Turns the continuous LP's parts of cells into blocks, for schedules that need not be contiguous."""

import numpy as np

from scheduler.engines.continuous.layout import lay_out
from scheduler.models.booking.blocks import Blocks
from scheduler.models.booking.cuts import snap
from scheduler.models.booking.data import BookingData
from scheduler.models.continuous.slots import Slots
from scheduler.models.program import Floats


def lay_out_cells(data: BookingData, cells: Blocks, held: Floats) -> Blocks | None:
    """Returns blocks that give each agent its `held` part of each cell, or None where steps or contiguity bind.

    Nobody is in two places at once, but the blocks may well break a rule on lengths or gaps.
    """
    if data.contiguous.any() or data.step.any() or not len(cells):
        return None
    moments, moment = np.unique(cells.start, return_inverse=True)
    _, first, slot = np.unique(cells.layer * len(moments) + moment, return_index=True, return_inverse=True)
    parts = np.zeros((len(first), data.agents))
    parts[slot, cells.agent] = np.clip(held, 0, 1)
    one = cells[first]
    # The layout swaps holders between slots that look alike, so each layer is made to look unlike the others.
    slots = Slots(one.layer, moment[first], np.ones(len(one)), one.start, one.end, one.layer[:, None].astype(float))
    return snap(data, Blocks.of(lay_out(slots, parts)), data.tolerance)
