"""Lexicographic optimisation: improves the aims one at a time, in their order, and never worsens an earlier one.

Each engine lists its stages and says how to take one step in a stage. The driver shares out the time.
"""

import logging
import math
import time
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto
from functools import partial
from typing import Any, Protocol

from scheduler.search.clock import SearchClock
from scheduler.search.incumbent import Aim, Incumbent, Order, StageNotice
from scheduler.search.params import PARAMS

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Stage:
    """A part of the search, which improves `aim` and keeps the aims before it in `order`.

    The stage gets the part `share` of the time that is left, but at least `shortest` and at most `longest` seconds.
    It ends early after `patience` seconds without a gain.
    An `urgent` stage gets half of the remaining time again after each gain.
    A stage that `repeats` gets the time that later stages leave unused, as long as its aim is open.
    """

    order: Order
    aim: Aim
    share: float = 1.0
    shortest: float = 0.0
    longest: float = math.inf
    patience: float = math.inf
    urgent: bool = False
    repeats: bool = True

    @property
    def earlier(self) -> Order:
        """The aims that this stage must not worsen."""
        return self.order[: self.order.index(self.aim)]

    @property
    def so_far(self) -> Order:
        """The earlier aims and this stage's own."""
        return (*self.earlier, self.aim)


class StepResult(Enum):
    IMPROVED = auto()
    UNCHANGED = auto()
    EXHAUSTED = auto()  # no move applies, so more time in this stage would be wasted


class StagedSearch(Protocol):
    """What the driver needs of an engine."""

    def is_done(self, stage: Stage) -> bool:
        """Returns whether the stage needs no more work, usually since its aim is proven. This must be quick."""

    def step(self, stage: Stage, clock: SearchClock) -> StepResult:
        """Works on the stage for one turn, and returns at the latest when the clock is over."""


def lead_stages(stages: Sequence[Stage], search: StagedSearch, incumbent: Incumbent[Any], clock: SearchClock) -> None:
    """Takes the stages in order, in rounds, until the clock is over or no stage can use more time.

    Helpers learn through the incumbent which stage is under way.
    """
    while not clock.is_over():
        results = [_lead_stage(number, stage, search, incumbent, clock) for number, stage in enumerate(stages)]
        # A gain in one stage can give new work to a stage that had none.
        has_gained = StepResult.IMPROVED in results
        wants_more_time = any(
            stage.repeats and not search.is_done(stage) and (has_gained or result is not StepResult.EXHAUSTED)
            for stage, result in zip(stages, results, strict=True)
        )
        if not wants_more_time or clock.remaining <= PARAMS.last_moment_seconds:
            return


def follow_stages(stages: Sequence[Stage], search: StagedSearch, incumbent: Incumbent[Any], clock: SearchClock) -> None:
    """Works on whichever stage the leader is in, until the clock is over."""

    def has_ended(notice: StageNotice) -> bool:
        return incumbent.stage_notice.stage != notice.stage or search.is_done(stages[notice.stage])

    while not clock.is_over():
        notice = incumbent.stage_notice
        stage_clock = clock.within(notice.end - clock.now, partial(has_ended, notice))
        if stage_clock.is_over() or search.step(stages[notice.stage], stage_clock) is StepResult.EXHAUSTED:
            time.sleep(PARAMS.idle_seconds)


def _lead_stage(
    number: int, stage: Stage, search: StagedSearch, incumbent: Incumbent[Any], clock: SearchClock
) -> StepResult:
    """Gives one stage its time. Returns IMPROVED if any step gained, and otherwise the last step's result."""
    if search.is_done(stage) or clock.is_over():
        return StepResult.UNCHANGED

    def announce(end: float) -> None:
        incumbent.submit(StageNotice(incumbent.stage_notice.serial + 1, number, end))

    seconds = max(stage.share * clock.remaining, min(stage.shortest, clock.remaining))
    seconds = min(seconds, stage.longest)
    end = clock.now + seconds
    log.info("working on the %s, for up to %.1f s", stage.aim.name, seconds)
    announce(end)

    stage_clock = clock.within(min(seconds, stage.patience), partial(search.is_done, stage))
    result = StepResult.UNCHANGED
    has_gained = False
    while result is not StepResult.EXHAUSTED and not stage_clock.is_over():
        result = search.step(stage, stage_clock)
        if result is StepResult.IMPROVED:
            has_gained = True
            if stage.urgent:
                end = max(end, clock.now + clock.remaining / 2)
                announce(end)
            stage_clock.deadline = min(end, clock.now + stage.patience)
    return StepResult.IMPROVED if has_gained else result
