"""A greedy first schedule, for use until the annealer is compiled: whoever has least takes their best free slot."""

import numpy as np

from scheduler.cake import Floats, Ints
from scheduler.engines.continuous.candidate import is_sound
from scheduler.engines.continuous.discretise import blocks_of, grid_slots
from scheduler.engines.continuous.incumbent import CakeIncumbent
from scheduler.engines.continuous.polish import polish
from scheduler.engines.continuous.search_grid import search_grid
from scheduler.models.continuous.slots import Slots
from scheduler.search.clock import SearchClock


def start_by_turns(incumbent: CakeIncumbent, clock: SearchClock, rng: np.random.Generator) -> None:
    """Builds the greedy schedule, polishes it, and gives it to the incumbent."""
    table, goal = incumbent.table, incumbent.goal
    slots = grid_slots(table, search_grid(table))
    blocks = blocks_of(slots, _take_turns(slots, goal.weights))
    if is_sound(table, goal, blocks):
        incumbent.offer(blocks)
    incumbent.submit(polish(table, goal, incumbent.best, clock, rng, on_gain=incumbent.submit))


def _take_turns(slots: Slots, weights: Floats) -> Ints:
    """Returns each slot's holder, or -1 where nobody could take the slot without a second block on its layer."""
    agents, layers = len(weights), len(slots.opens_layer)
    values = np.ascontiguousarray(slots.values.T)
    holder, own = np.full(len(slots), -1), np.zeros(agents)
    is_busy, has_block = np.zeros((agents, slots.cells), dtype=bool), np.zeros((agents, layers), dtype=bool)
    borders = np.zeros(values.shape, dtype=bool)
    # Half of each agent's blocks are kept back at first, to fill the gaps that others' blocks cannot grow into.
    for most_blocks in ((layers + 1) // 2, layers):
        can_take = np.ones(agents, dtype=bool)
        while can_take.any():
            agent = int(np.where(can_take, own / weights, np.inf).argmin())
            may_begin = ~has_block[agent] & (has_block[agent].sum() < most_blocks)
            is_open = (holder < 0) & ~is_busy[agent, slots.cell] & (may_begin[slots.layer] | borders[agent])
            if not is_open.any():
                can_take[agent] = False
                continue
            slot = int(np.where(is_open, values[agent], -np.inf).argmax())
            holder[slot] = agent
            own[agent] += abs(values[agent, slot])
            is_busy[agent, slots.cell[slot]] = has_block[agent, slots.layer[slot]] = True
            beside = slice(max(slot - 1, 0), slot + 2)
            borders[agent, beside] |= slots.layer[beside] == slots.layer[slot]
    return holder
