"""A quick first answer to a trial: most requests are met by a few changes within days of them."""

import numpy as np

from scheduler.engines.roster.exact import solve_cells, state
from scheduler.engines.roster.objective import RosterObjective
from scheduler.engines.roster.params import RosterParams
from scheduler.models.roster.layout import Bools
from scheduler.models.scalarisation import Scalarisation
from scheduler.problem.slots import Timetable
from scheduler.search.clock import SearchClock

_REACHES = (1, 2, 4, 7)  # days to either side
_PART_OF_THE_TIME = 0.1  # for each reach


def repair_nearby(
    objective: RosterObjective, timetable: Timetable, kept: Bools, clock: SearchClock, params: RosterParams
) -> Bools:
    """A legal roster with no gaps that differs from `kept` only near its barred or missing shifts, or else `kept`."""
    ward = objective.ward
    base = (kept & ward.allowed) | ward.fixed
    days = np.array([slot.day.toordinal() for slot in timetable.slots])
    touched = np.unique(days[(base != kept).any(axis=0)])
    if not len(touched):
        return kept
    distance = np.abs(days[:, None] - touched).min(axis=1)
    for reach in _REACHES:
        part = clock.within(_PART_OF_THE_TIME * clock.remaining)
        free = np.ones_like(base) & (distance <= reach)
        model = state(ward, objective.terms, base, free, Scalarisation({"changes": 1.0}, {"gaps": 0}))
        roster = solve_cells(model, part, part.effort, params).roster
        if roster is not None:
            return roster
    return kept
