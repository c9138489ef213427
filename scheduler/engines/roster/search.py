"""Takes the stages in turn. Helper processes work on whichever stage the leader is at, and all share their finds."""

import logging
import time
from functools import partial

import numpy as np

from scheduler.engines.roster.compiling import COMPILATION
from scheduler.engines.roster.context import RosterContext
from scheduler.engines.roster.incumbent import RosterIncumbent, Turn
from scheduler.engines.roster.moves import StageSearch
from scheduler.engines.roster.objective import Stage
from scheduler.engines.roster.params import RosterParams
from scheduler.engines.roster.rows.cache import Planners
from scheduler.search.clock import SearchClock
from scheduler.search.compiling import Kernels

log = logging.getLogger(__name__)

_LAST_MOMENT = 0.05  # seconds; too short for another round of the stages
_IDLE = 0.01


class Search:
    """One process's search."""

    def __init__(self, context: RosterContext) -> None:
        self._context, self._clock = context, context.clock
        self._incumbent, self._stages = context.incumbent, context.objective.stages
        self._searches: dict[Stage, StageSearch] = {}

    def lead(self) -> None:
        # What later stages leave unused goes back to the earlier ones that are still open.
        is_open = True
        while is_open and not self._clock.is_over():
            for stage in self._stages:
                self._work_on(stage)
            is_open = any(not stage.brief and not self._is_settled(stage) for stage in self._stages)
            is_open &= self._clock.remaining > _LAST_MOMENT

    def follow(self) -> None:
        while not self._clock.is_over():
            turn = self._incumbent.turn
            stage = self._stages[turn.stage]
            clock = self._clock.within(turn.end - self._clock.now, partial(self._has_moved_on, turn))
            self._context.clock = clock
            if clock.is_over():
                time.sleep(_IDLE)
            else:
                self._in_stage(stage).step()

    def _work_on(self, stage: Stage) -> None:
        context, params, whole = self._context, self._context.params, self._clock
        if self._is_settled(stage) or whole.is_over():
            return
        share = stage.share if whole.remaining > params.glance / 2 else 1.0
        end = whole.now + min(whole.remaining * share, stage.longest)
        patience = max(params.patience * whole.budget.seconds, params.glance) if stage.brief else whole.remaining
        context.clock = clock = whole.within(min(end - whole.now, patience), partial(self._is_settled, stage))
        log.info("%s, from %.7g", stage.aim.name, self._incumbent.best_by(stage.order).value(stage.aim.name))
        self._announce(stage, end)
        while not clock.is_over():
            if self._in_stage(stage).step():
                if stage.aim.name in params.pressing:
                    end = max(end, whole.now + whole.remaining / 2)
                    self._announce(stage, end)
                clock.deadline = min(end, whole.now + patience)

    def _announce(self, stage: Stage, end: float) -> None:
        self._incumbent.submit(Turn(self._incumbent.turn.serial + 1, self._stages.index(stage), end))

    def _in_stage(self, stage: Stage) -> StageSearch:
        if stage not in self._searches:
            self._searches[stage] = StageSearch(self._context, stage, self._in_stage)
        return self._searches[stage]

    def _is_settled(self, stage: Stage) -> bool:
        return self._incumbent.is_settled(stage.aim, stage.order)

    def _has_moved_on(self, turn: Turn) -> bool:
        return self._incumbent.turn.stage != turn.stage or self._is_settled(self._stages[turn.stage])


def help_out(params: RosterParams, incumbent: RosterIncumbent, clock: SearchClock, number: int) -> None:
    rng = np.random.default_rng([clock.budget.seed, number + 1])
    planners = Planners(incumbent.objective.ward, params)
    Search(RosterContext(incumbent, clock, planners, Kernels(COMPILATION), params, rng, leads=False)).follow()
