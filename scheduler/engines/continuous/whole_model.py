"""The whole problem as one program, for a model file."""

from collections.abc import Callable

import numpy as np

from scheduler.engines.continuous.discretise import breakpoints, grid_slots, relaxed_slots, subdivided, with_cuts
from scheduler.engines.continuous.grid_method import plain_grid
from scheduler.engines.continuous.incumbent import CakeIncumbent
from scheduler.limits import refuse_past
from scheduler.models.continuous.exact import ExactModel
from scheduler.models.continuous.grid import GridModel
from scheduler.models.model_file import MOST_ENTRIES
from scheduler.models.program import Program


def whole_model(incumbent: CakeIncumbent, on_grid: bool, scale: float, label: Callable[[float], str]) -> Program:
    """Returns a program over the schedules that are as fair as the best one. Its cost is minus the level over `scale`.

    It is exact for steps. For ramps and curves it is a relaxation, with cells that end at the best schedule's cuts.
    """
    table, goal = incumbent.table, incumbent.goal
    best = incumbent.pool[0] if on_grid and incumbent.pool else incumbent.best
    times = breakpoints(table)
    if table.degree:
        times = with_cuts(table, subdivided(table, times, 6), best.blocks)
    slots = grid_slots(table, plain_grid(table)) if on_grid else relaxed_slots(table, times)
    refuse_past(slots.values.size * (goal.agents if goal.envy_free else 1), MOST_ENTRIES, "coefficients in the model")
    near = np.diag(table.shares(best.blocks))
    model: ExactModel | GridModel
    if goal.contiguous and not on_grid:
        model = ExactModel(slots, goal, table.degree, near)
        model.forbid_overlaps()
    else:
        model = GridModel(slots, goal, np.ones(slots.values.shape, dtype=bool), 0.0, near=near, whole=on_grid)
    model.rows.tolerate(0.0 if best.is_fair else best.unfairness)
    program = model.program
    program.cost[:] /= model.rows.unit * scale
    layers = [layer.resource if layer.seat == 1 else f"{layer.resource} {layer.seat}" for layer in table.cake.layers]
    program.labels |= {"agent": table.cake.agents, "layer": layers, "time": label}
    return program
