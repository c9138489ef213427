"""A quick first answer to a question from `why`. Most are met by a few changes within days of the shift in question."""

import numpy as np

from scheduler.engines.roster.exact import build_model, solve_cells
from scheduler.engines.roster.objective import RosterObjective
from scheduler.engines.roster.params import RosterParams
from scheduler.models.roster.layout import Bools
from scheduler.models.scalarisation import Scalarisation
from scheduler.search.clock import SearchClock


def repair_nearby(objective: RosterObjective, kept: Bools, clock: SearchClock, params: RosterParams) -> Bools:
    """Returns a legal roster with no gaps that differs from `kept` only near its barred or missing shifts.

    It tries wider and wider windows of days. If none has such a roster, it returns `kept`.
    """
    ward = objective.ward
    base = (kept & ward.allowed) | ward.fixed
    changed_days = np.unique(ward.day[(base != kept).any(axis=0)])
    if not len(changed_days):
        return kept
    distance = np.abs(ward.day[:, None] - changed_days).min(axis=1)
    for reach in params.start.reaches:
        turn = clock.within(params.start.reach_share * clock.remaining)
        free = np.ones_like(base) & (distance <= reach)
        model = build_model(ward, objective.terms, base, free, Scalarisation({"changes": 1.0}, {"gaps": 0}))
        roster = solve_cells(model, turn, turn.effort, params).roster
        if roster is not None:
            return roster
    return kept
