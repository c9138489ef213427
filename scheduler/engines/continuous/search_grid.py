"""The size of the grid on which the heuristics search."""

import numpy as np

from scheduler.cake import Floats
from scheduler.engines.continuous.discretise import boundaries, breakpoints, grid_of, open_counts, slot_count
from scheduler.engines.continuous.params import PARAMS
from scheduler.engines.continuous.parts import parts_of
from scheduler.engines.continuous.shares import ShareTable


def cells_for(table: ShareTable, parts: int = 1) -> float:
    """Returns how many cells a search grid needs, for a problem of so many separate parts.

    The cells must follow the densities and let everyone hold several, and their table of values must fit in memory.
    """
    times = boundaries(table)
    open_layers = open_counts(table, times)
    seats = float(np.average(open_layers, weights=np.diff(times) * (open_layers > 0)))
    fewest, most = PARAMS.cells_a_part
    for_densities = min(len(breakpoints(table)) - 1, most * parts)
    for_agents = min(PARAMS.slots_each * table.agents / seats, PARAMS.most_cells_for_agents)
    affordable = PARAMS.most_table_entries / table.agents / seats
    wanted = max(for_densities, fewest * parts, for_agents)
    return max(min(wanted, affordable), PARAMS.fewest_cells)


def search_grid(table: ShareTable) -> Floats:
    """Returns the times of the usual search grid for the whole problem."""
    return grid_of(table, cells_for(table, len(parts_of(table))))


def most_searches(table: ShareTable) -> int:
    """Returns how many processes can search at once in a few gigabytes."""
    slots = slot_count(table, search_grid(table))
    entries = table.agents * (slots + 4 * table.agents)  # the table of values, and four matrices of envy
    return max(int(PARAMS.most_entries_in_all / entries), 2)
