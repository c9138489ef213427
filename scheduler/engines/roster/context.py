"""What the moves of one process work with."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from scheduler.engines.roster.incumbent import RosterIncumbent, ScoredRoster
from scheduler.engines.roster.neighbourhoods import RosterNeighbourhoods
from scheduler.engines.roster.params import RosterParams
from scheduler.engines.roster.rows.cache import Planners
from scheduler.models.roster.aims import Unfairness, Welfare
from scheduler.models.roster.layout import Bools
from scheduler.search.clock import SearchClock
from scheduler.search.compiling import Kernels
from scheduler.search.driver import Stage
from scheduler.search.incumbent import beats

# Takes a roster that a heuristic found. Each row is legal, but an earlier aim may be worse than it was.
OfferRoster = Callable[[Bools], None]


@dataclass
class RosterContext:
    """One process's tools. The process that `leads` also proves bounds, while the others only look for rosters.

    `clock` is that of the stage that is under way.
    """

    incumbent: RosterIncumbent
    clock: SearchClock
    planners: Planners
    kernels: Kernels
    params: RosterParams
    rng: np.random.Generator
    leads: bool
    has_helpers: bool = False

    def __post_init__(self) -> None:
        self.objective = self.incumbent.objective
        self.ward = self.objective.ward
        self.cells = self.ward.cells
        self.neighbourhoods = RosterNeighbourhoods(self.ward, self.rng, self.params.neighbourhoods)

    def seed(self) -> int:
        """Draws a seed for a solver."""
        return int(self.rng.integers(2**31))


class CurrentRoster:
    """The current solution of one stage's local search, from which each move starts.

    A roster replaces it if it is at least as good in the aims of `judged_by`, so the search can cross a plateau.
    `gains` counts the rosters that were strictly better.
    """

    def __init__(self, context: RosterContext, stage: Stage) -> None:
        self.stage = stage
        self.term = context.objective.terms[stage.aim.name]
        self.judged_by = stage.so_far
        is_worst_envy = isinstance(self.term, Unfairness) and self.term.worst
        is_least_share = isinstance(self.term, Welfare) and self.term.level.is_minimum
        if is_worst_envy or is_least_share:
            # Most changes leave a worst case as it is, so the next aim shows the way.
            self.judged_by = stage.order[: len(stage.so_far) + 1]
        self.gains = 0
        self._incumbent = context.incumbent
        self._last_best = self._incumbent.best_by(stage.order)
        self.scored = self._last_best

    @property
    def roster(self) -> Bools:
        return self.scored.roster

    def follow_best(self) -> None:
        """Moves to the incumbent's best roster, if that has changed since the last call."""
        best = self._incumbent.best_by(self.stage.order)
        if best is not self._last_best:
            self.scored = self._last_best = best

    def consider(self, found: ScoredRoster) -> None:
        """Submits a legal roster to the incumbent, and moves to it unless it is worse than the current one."""
        self._incumbent.submit(found)
        if beats(found, self.scored, self.judged_by):
            self.gains += 1
        if not beats(self.scored, found, self.judged_by):
            self.scored = found

    def first_worsened_aim(self, found: ScoredRoster) -> str | None:
        """Returns the name of the first earlier aim in which a roster is worse than the current one, if any."""
        for aim in self.stage.earlier:
            if found.value(aim.name) > self.scored.value(aim.name) + aim.tie:
                return aim.name
        return None
