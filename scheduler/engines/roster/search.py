"""Connects the roster's moves to the driver that takes the aims in order."""

from contextlib import suppress

import numpy as np

from scheduler.engines.roster.compiling import COMPILATION
from scheduler.engines.roster.context import RosterContext
from scheduler.engines.roster.incumbent import RosterIncumbent
from scheduler.engines.roster.moves import MOVES
from scheduler.engines.roster.params import RosterParams
from scheduler.engines.roster.rows.cache import Planners
from scheduler.engines.roster.stage_search import StageSearch
from scheduler.models.roster.layout import BuildStopped
from scheduler.search.clock import SearchClock
from scheduler.search.compiling import Kernels
from scheduler.search.driver import Stage, StepResult, follow_stages, lead_stages
from scheduler.search.incumbent import beats
from scheduler.search.move_list import MoveSelector


class RosterSearch:
    """One process's search. Each stage has its own state and its own choice of moves."""

    def __init__(self, context: RosterContext) -> None:
        self._context = context
        self._incumbent = context.incumbent
        self._searches: dict[Stage, StageSearch] = {}
        self._selectors: dict[Stage, MoveSelector[StageSearch]] = {}

    def lead(self) -> None:
        """Takes the stages in order, until every aim is settled or the time is over."""
        context = self._context
        clock = context.clock
        if self._needs_kernels():
            context.kernels.wait(clock.within(context.params.part_for_compiling * clock.remaining))
        lead_stages(self._incumbent.stages, self, self._incumbent, clock)

    def is_done(self, stage: Stage) -> bool:
        """Returns whether the stage's aim is proven to be as good as it can be."""
        return self._incumbent.is_settled(stage.aim, stage.order)

    def step(self, stage: Stage, clock: SearchClock) -> StepResult:
        """Makes one move, and returns whether the stage's best roster has improved."""
        self._context.clock = clock
        search = self._search_of(stage)
        before = self._incumbent.best_by(stage.order)
        search.current.follow_best()
        with suppress(BuildStopped):
            if not self._selectors[stage].step(clock, lambda: search.current.gains):
                return StepResult.EXHAUSTED
        has_improved = beats(self._incumbent.best_by(stage.order), before, search.current.judged_by)
        return StepResult.IMPROVED if has_improved else StepResult.UNCHANGED

    def _needs_kernels(self) -> bool:
        """Returns whether it pays to wait for the compiler, on the first run after installing.

        The general solver alone does little for a large new roster, and it would slow the compiler down.
        """
        context = self._context
        objective = context.objective
        is_new = not objective.has("changes") and not objective.is_trial
        is_large = context.cells > context.params.neighbourhoods.medium_model
        return is_new and is_large and context.clock.remaining > context.params.least_time_to_wait

    def _search_of(self, stage: Stage) -> StageSearch:
        if stage not in self._searches:
            self._searches[stage] = StageSearch(self._context, stage, self._search_of)
            self._selectors[stage] = MoveSelector(MOVES, self._searches[stage])
        return self._searches[stage]


def help_out(params: RosterParams, incumbent: RosterIncumbent, clock: SearchClock, number: int) -> None:
    """Runs the helper with this number, which works on whichever stage the leader is in."""
    rng = np.random.default_rng([clock.budget.seed, number + 1])
    planners = Planners(incumbent.objective.ward, params.planner, clock.is_over)
    context = RosterContext(incumbent, clock, planners, Kernels(COMPILATION), params, rng, leads=False)
    follow_stages(incumbent.stages, RosterSearch(context), incumbent, clock)
