"""Takes the levels of the objective in order, each as one stage of the shared driver."""

from collections.abc import Callable
from typing import NamedTuple

from scheduler.cake import Allocation
from scheduler.engines.continuous.finish import with_fewer_blocks
from scheduler.engines.continuous.incumbent import CakeIncumbent
from scheduler.engines.continuous.params import PARAMS
from scheduler.engines.continuous.search import fall_back_on_protocols, search_later_level, search_main_level
from scheduler.models.objectives import Objective
from scheduler.search.clock import SearchClock
from scheduler.search.driver import Stage, StepResult, lead_stages
from scheduler.search.incumbent import Aim


class RaisedLevels(NamedTuple):
    """The final schedule, and the names of the levels after the main one that are not proven to be at their best."""

    blocks: Allocation
    unproven: list[str]


def raise_levels(
    incumbent: CakeIncumbent, objective: Objective, clock: SearchClock, report: Callable[[], None]
) -> RaisedLevels:
    """Raises the main level, then each later level, then the tie-break, and removes needless blocks.

    Afterwards `incumbent` has the bounds and proofs of the main level.
    """
    budget = clock.budget
    search = _LevelSearch(incumbent, objective, report)
    later = objective.levels[objective.main + 1 :]
    order = tuple(Aim(name) for name in search.levels)
    main_stage = Stage(order, order[0], PARAMS.main_level_part if later else 1.0, repeats=False)
    lead_stages([main_stage], search, incumbent, clock)
    if not incumbent.is_solved() and not budget.repeatable:
        fall_back_on_protocols(incumbent, clock)

    # The last steps are cheap and matter to the result, so they get a moment even if the time is over.
    grace = min(PARAMS.longest_grace, PARAMS.least_grace + PARAMS.grace_part * budget.seconds)
    if budget.repeatable:  # its worker has counted its work on a clock of its own
        last_clock = clock.within((1 - PARAMS.main_level_part) * clock.deadline)
    else:
        last_clock = clock.overtime(grace)
    lead_stages([Stage(order, aim, repeats=False) for aim in order[1:]], search, incumbent, last_clock)

    final = search.latest
    tidying_clock = last_clock if budget.repeatable else last_clock.within(grace)
    tidied = with_fewer_blocks(final.table, final.goal, final.best, tidying_clock)
    return RaisedLevels(tidied.blocks, [level.name for level in later if level.name not in search.proven])


class _LevelSearch:
    """Each level has an incumbent of its own, whose goal holds the earlier levels at the values that they reached."""

    def __init__(self, incumbent: CakeIncumbent, objective: Objective, report: Callable[[], None]) -> None:
        levels = list(objective.levels[objective.main :])
        if objective.tie_break is not None:
            levels.append(objective.tie_break)
        self.levels = {level.name: level for level in levels}
        self.latest = incumbent
        self.proven: set[str] = set()
        self._tie_break = objective.tie_break
        self._report = report

    def is_done(self, stage: Stage) -> bool:
        return stage.aim.name in self.proven

    def step(self, stage: Stage, clock: SearchClock) -> StepResult:
        """Runs the level's whole search, which chooses its moves itself."""
        level, before = self.levels[stage.aim.name], self.latest
        if level is before.goal.level:
            search_main_level(before, clock, self._report)
        else:
            blocks = before.best.blocks
            self.latest = CakeIncumbent(before.table, before.goal.then(level, before.table.shares(blocks)), blocks)
            search_later_level(self.latest, clock, prove=before.is_solved() and level is not self._tie_break)
        if self.latest.is_solved():
            self.proven.add(level.name)
        return StepResult.EXHAUSTED
