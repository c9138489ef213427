"""Builds the whole problem as one program, for `--write-model`."""

import numpy as np

from scheduler.engines.booking.incumbent import BookingIncumbent
from scheduler.engines.booking.params import PARAMS
from scheduler.engines.booking.translate import Translation
from scheduler.errors import warn
from scheduler.limits import refuse_past
from scheduler.models.booking.aim_rows import EnvyRows
from scheduler.models.booking.aims import POINTS, SHORTFALL, GuidedScalarisation
from scheduler.models.booking.block_model import block_model
from scheduler.models.booking.blocks import NOTHING, Blocks
from scheduler.models.booking.candidates import Scope, candidates
from scheduler.models.booking.continuous import continuous_model, cut_into_cells, slot_counts
from scheduler.models.booking.data import is_among
from scheduler.models.model_file import MOST_ENTRIES
from scheduler.models.program import Program


def whole_model(incumbent: BookingIncumbent, translation: Translation, on_grid: bool) -> Program:
    """Returns the program whose cost is minus the welfare, among plans as good as the best on the earlier aims."""
    data, best, objective = incumbent.data, incumbent.best, incumbent.data.objective
    level = incumbent.levels[objective.main]
    limits = {SHORTFALL: 0.0} if best.value(SHORTFALL) else incumbent.only(level).limits
    scalarisation = GuidedScalarisation({level: 1 / (POINTS * objective.scale)}, limits, best.own)
    cells = None if data.is_stepped or on_grid else cut_into_cells(data, best.blocks, PARAMS.most_ordered)
    slots = slot_counts(data, rules_only=False)
    if cells is not None and slots is not None:
        program = continuous_model(data, cells, scalarisation, slots).program
    else:
        everyone = np.ones((data.agents, len(data.layers)), dtype=bool)
        limit = PARAMS.most_blocks if data.is_stepped else PARAMS.grid_blocks
        blocks, is_whole = candidates(data, Scope(everyone, near=best.blocks), limit, np.random.default_rng(0))
        blocks = Blocks.join([blocks, best.blocks[~is_among(data, best.blocks, blocks)]])
        viewers = data.agents if data.fairness.envy_free else 1
        refuse_past(len(blocks) * viewers, MOST_ENTRIES, "coefficients in the model")
        if not is_whole or data.grain:
            warn("the model file keeps bookings to a grid, so a better schedule may exist than its best.")
        program = block_model(data, blocks, NOTHING, scalarisation, EnvyRows(None, incumbent.placements())).program
    label = translation.problem.clock.label
    layers = [
        layer.resource if layer.seat == 1 else f"{layer.resource} {layer.seat}" for layer in translation.cake.layers
    ]
    wants = [*(f"{want.agent} {want.name}" for want in translation.wants), "fixed", "any"]
    program.labels |= {"agent": translation.cake.agents, "layer": layers, "want": wants, "from": label, "to": label}
    return program
