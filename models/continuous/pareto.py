"""The LP that looks for a Pareto improvement among schedules in any number of pieces.

x[s, i]      the part of slot s that agent i holds

maximise     the sum of the agents' own shares
subject to   sum_i x[s, i] <= 1, or = 1 if complete      each slot is shared out
             sum_{s in c} fill[s] * x[s, i] <= 1         one place at a time
             sum_s value[s, i] * x[s, i] >= share[i]     nobody loses
"""

from typing import NamedTuple

import numpy as np

from scheduler.models.continuous.slots import Slots
from scheduler.models.program import Floats, Program
from scheduler.models.solvers.effort import Effort
from scheduler.models.solvers.highs import Highs

_UNIT = 1e3  # shares are multiplied by this, so that the solver's tolerance costs an agent next to nothing
_ROUNDING = 1e-12  # of a share; keeps the schedule itself feasible


class Improvement(NamedTuple):
    """`held[s, i]` is the part of slot s that agent i holds, and `gain` is what the agents gain together."""

    held: Floats
    gain: float


def best_improvement(slots: Slots, shares: Floats, complete: bool, effort: Effort) -> Improvement | None:
    """Returns the most that can be gained while nobody falls below their share, or None if the LP is not solved."""
    agents = len(shares)
    slot, agent = np.indices(slots.values.shape).reshape(2, -1)
    values = _UNIT * slots.values.ravel()
    program = Program()
    x = program.columns(len(slot), cost=-values)
    program.rows(len(slots), (slot, x, 1.0), lower=float(complete), upper=1.0)
    program.rows(slots.cells * agents, (slots.cell[slot] * agents + agent, x, slots.fill[slot]), upper=1.0)
    program.rows(agents, (agent, x, values), lower=_UNIT * (shares - _ROUNDING))
    highs = Highs(program, presolve="off", primal_feasibility_tolerance=1e-9, small_matrix_value=1e-12)
    if not highs.solve(effort):
        return None
    held = np.clip(highs.values()[x], 0.0, 1.0).reshape(slots.values.shape)
    return Improvement(held, -highs.objective / _UNIT - float(shares.sum()))
