"""What the moves of one process work with."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from scheduler.engines.roster.incumbent import RosterIncumbent, ScoredRoster
from scheduler.engines.roster.neighbourhoods import RosterNeighbourhoods
from scheduler.engines.roster.objective import Stage
from scheduler.engines.roster.params import RosterParams
from scheduler.engines.roster.rows.cache import Planners
from scheduler.models.roster.aims import Unfairness, Welfare
from scheduler.models.roster.layout import Bools
from scheduler.search.clock import SearchClock
from scheduler.search.compiling import Kernels
from scheduler.search.incumbent import beats


@dataclass
class RosterContext:
    """The process that `leads` also works on bounds; the others only look for rosters. `clock` is the stage's."""

    incumbent: RosterIncumbent
    clock: SearchClock
    planners: Planners
    kernels: Kernels
    params: RosterParams
    rng: np.random.Generator
    leads: bool
    neighbourhoods: RosterNeighbourhoods = field(init=False)

    def __post_init__(self) -> None:
        self.objective = self.incumbent.objective
        self.ward = self.objective.ward
        self.cells = self.ward.cells
        self.neighbourhoods = RosterNeighbourhoods(self.ward, self.rng)

    def seed(self) -> int:
        return int(self.rng.integers(2**31))


class CurrentRoster:
    """Where one stage's search stands. Between gains it drifts among rosters that are as good in the stage's aims."""

    def __init__(self, context: RosterContext, stage: Stage) -> None:
        self.stage, self._incumbent = stage, context.incumbent
        self.term = term = context.objective.terms[stage.aim.name]
        # A worst case is a plateau, on which the next aim shows the way.
        is_plateau = term.worst if isinstance(term, Unfairness) else isinstance(term, Welfare) and term.level.is_minimum
        self.judged_by = stage.order[: len(stage.so_far) + is_plateau]
        self.current = self._followed = self._incumbent.best_by(stage.order)
        self.gains = 0

    def catch_up(self) -> None:
        """Goes over to the best roster, if that is new."""
        best = self._incumbent.best_by(self.stage.order)
        if best is not self._followed:
            self.current = self._followed = best

    def consider(self, plan: ScoredRoster) -> None:
        self._incumbent.submit(plan)
        self.gains += beats(plan, self.current, self.judged_by)
        if not beats(self.current, plan, self.judged_by):
            self.current = plan

    def lost(self, plan: ScoredRoster) -> str | None:
        """The first earlier aim in which a roster is worse than the current one."""
        worse = (aim for aim in self.stage.earlier if plan.value(aim.name) > self.current.value(aim.name) + aim.tie)
        return next((aim.name for aim in worse), None)


# Takes up a roster that was found by prices, which may have sold an earlier aim for this one.
TakeUp = Callable[[Bools], None]
