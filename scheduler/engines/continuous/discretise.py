"""Puts continuous densities onto a time grid."""

import numpy as np

from scheduler.cake import Allocation, Floats, Ints, bernstein, tidy
from scheduler.engines.continuous.shares import ShareTable, as_arrays, as_blocks
from scheduler.models.continuous.slots import Slots


def boundaries(table: ShareTable) -> Floats:
    """Returns the times at which a layer opens or closes."""
    return np.unique(np.concatenate([table.opens, table.closes]))


def breakpoints(table: ShareTable) -> Floats:
    """Returns the times between which every density is one polynomial."""
    return table.edges if table.degree else np.union1d(table.low[table.jumps], table.closes)


def open_counts(table: ShareTable, times: Floats) -> Ints:
    """Returns how many layers are open in each cell of the grid `times`, which must include the boundaries."""
    opened, closed = (np.searchsorted(np.sort(side), times[:-1], side="right") for side in (table.opens, table.closes))
    return opened - closed


def subdivided(table: ShareTable, times: Floats, cells: float) -> Floats:
    """Returns the grid with its cells split evenly, so that at least about this many are open."""
    widths = np.diff(times) * (open_counts(table, times) > 0)
    parts = np.maximum(np.rint(widths / widths.sum() * cells), 1).astype(np.int64)
    cell = np.repeat(np.arange(len(parts)), parts)
    part = np.arange(len(cell)) - np.repeat(np.cumsum(parts) - parts, parts)
    return np.unique(np.append(times[cell] + np.diff(times)[cell] * part / parts[cell], times[-1]))


def grid_of(table: ShareTable, cells: float, offset: float = 0.5) -> Floats:
    """Returns a grid of about this many cells, made from the breakpoints.

    Too few breakpoints are subdivided. Far too many are thinned, and `offset`, from 0 to 1, decides which stay.
    """
    times = breakpoints(table)
    if len(times) > 1.5 * cells + 1:
        kept = ((np.arange(int(cells)) + offset) * len(times) / int(cells)).astype(np.int64)
        times = np.union1d(times[kept], boundaries(table))
        cells /= 2
    return subdivided(table, times, cells)


def _cut(table: ShareTable, times: Floats) -> tuple[Ints, Ints]:
    """Returns the layer and the cell of each slot of the grid."""
    first, last = np.searchsorted(times, table.opens), np.searchsorted(times, table.closes)
    layer = np.repeat(np.arange(len(first)), last - first)
    return layer, np.arange(len(layer)) + np.repeat(last - np.cumsum(last - first), last - first)


def slot_count(table: ShareTable, times: Floats) -> int:
    return int(open_counts(table, times).sum())


def grid_slots(table: ShareTable, times: Floats) -> Slots:
    """Cuts each layer at `times`, which must include the boundaries. Returns the slots with their exact values."""
    layer, cell = _cut(table, times)
    start, end = times[cell], times[cell + 1]
    return Slots(layer, cell, np.ones(len(cell)), start, end, table.between(layer, start, end))


def relaxed_slots(table: ShareTable, times: Floats) -> Slots:
    """Returns slots for a relaxation: fractions of them can match the values of any schedule in continuous time.

    Layers are also cut at their own breakpoints. A polynomial density gets one slot for each control value.
    To hold a set of moments is then to hold, of slot r, the mean of that set under the r-th Bernstein polynomial.
    """
    layer, cell = _cut(table, times)
    own = table.jumps | (table.degree > 0)
    layer, start = np.unique([np.append(layer, table.layer[own]), np.append(times[cell], table.low[own])], axis=1)
    layer = layer.astype(np.int64)
    end = np.where(np.diff(layer, append=-1) == 0, np.roll(start, -1), table.closes[layer])
    cell, source = np.asarray(np.searchsorted(times, start, side="right") - 1), table.cell(layer, start)
    low, width = table.low[source, None], (table.high - table.low)[source, None]
    control = bernstein.restrict(table.control[source], (start[:, None] - low) / width, (end[:, None] - low) / width)
    size = table.degree + 1
    values = (control * ((end - start) / size)[:, None, None]).transpose(0, 2, 1).reshape(-1, table.agents)
    fill = (end - start) / np.diff(times)[cell]
    # Where all layers have the same cell, "one place at a time" holds under each basis polynomial on its own.
    shared = (np.bincount(cell, fill < 1) == 0)[cell]
    cells = cell[:, None] * size + np.arange(size) * shared[:, None]
    fill = np.where(shared, 1.0, fill / size)
    layer, fill, start, end = (np.repeat(array, size) for array in (layer, fill, start, end))
    return Slots(layer, cells.ravel(), fill, start, end, values)


def slots_under(table: ShareTable, times: Floats, slots: Slots) -> Ints:
    """Returns, for each of `slots`, the slot of the grid `times` in which it starts."""
    first, last = np.searchsorted(times, table.opens), np.searchsorted(times, table.closes)
    return np.asarray((np.cumsum(last - first) - last)[slots.layer] + np.searchsorted(times, slots.start, "right") - 1)


def holders_of(slots: Slots, blocks: Allocation) -> Ints:
    """Returns the agent who holds the middle of each slot, or -1."""
    holder = np.full(len(slots), -1)
    middles = (slots.start + slots.end) / 2
    limits = np.append(slots.opens_layer, len(slots))
    for agent, layer, start, end in zip(*as_arrays(blocks), strict=True):
        first, last = limits[layer] + np.searchsorted(middles[limits[layer] : limits[layer + 1]], [start, end])
        holder[first:last] = agent
    return holder


def blocks_of(slots: Slots, holder: Ints) -> Allocation:
    """Joins each agent's neighbouring slots into blocks."""
    changes = np.flatnonzero((np.diff(holder, prepend=-2) != 0) | (np.diff(slots.layer, prepend=-1) != 0))
    lasts = np.append(changes[1:], len(slots)) - 1
    held = holder[changes] >= 0
    firsts, lasts = changes[held], lasts[held]
    return tidy(as_blocks(holder[firsts], slots.layer[firsts], slots.start[firsts], slots.end[lasts]))


def with_cuts(table: ShareTable, times: Floats, blocks: Allocation) -> Floats:
    """Returns the grid with the blocks' cuts added. A cut that nearly meets another time is left out."""
    cuts = np.unique(np.concatenate(as_arrays(blocks)[2:]))
    nearest = np.minimum(
        *(np.abs(times[np.clip(np.searchsorted(times, cuts) - side, 0, len(times) - 1)] - cuts) for side in (0, 1))
    )
    apart = 1e-6 * table.unit
    return np.union1d(times, cuts[(nearest > apart) & (np.diff(cuts, prepend=-np.inf) > apart)])
