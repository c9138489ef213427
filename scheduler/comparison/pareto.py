"""Says of each compared schedule whether it is Pareto optimal.

A schedule is dominated if another that keeps the rules gives nobody less, and gives more in all. The other may have any
number of pieces and need not be fair. It must be complete if the first is and the goal asks for that.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from scheduler.assemble import OPTIMALITY_GAP, assemble
from scheduler.cake import Allocation, Block, Floats, tidy
from scheduler.comparison.results import Result
from scheduler.engines.continuous.discretise import (
    breakpoints,
    grid_slots,
    relaxed_slots,
    slot_count,
    subdivided,
    with_cuts,
)
from scheduler.engines.continuous.layout import lay_out
from scheduler.engines.continuous.shares import ShareTable
from scheduler.findings.verdict import FAIRNESS_TOLERANCE, Verdict
from scheduler.models.continuous.pareto import best_improvement
from scheduler.models.continuous.slots import Slots
from scheduler.models.solvers.effort import Effort
from scheduler.problem.schema import Goal, Problem
from scheduler.schedule import Outcome, Schedule
from scheduler.translate import to_cake, to_pieces
from scheduler.verifier.timeline import read_time

WITNESS_METHOD = "pareto-improvement"

_MOST_COLUMNS = 50_000  # of one LP, which is agents times slots
_CELLS_FOR_RAMPS = (16, 64, 256)  # ramps and curves are tried on ever finer grids


def with_efficiency(problem: Problem, complete: bool, results: Sequence[Result], effort: Effort) -> list[Result]:
    """Returns the results with `pareto` and `dominated_by` filled in, wherever a schedule keeps the rules."""
    usable = [result.schedule for result in results if result.schedule and result.verdict and not result.broken]
    check = ParetoCheck(problem, complete, usable, effort)
    return [
        check.judged(result, result.schedule, result.verdict)
        if result.schedule and result.verdict and not result.broken
        else result
        for result in results
    ]


class ParetoCheck:
    """Judges schedules of one problem. `rivals` are verified schedules that may serve to show that one is dominated."""

    def __init__(self, problem: Problem, complete: bool, rivals: Sequence[Schedule], effort: Effort) -> None:
        self._problem, self._complete, self._rivals, self._effort = problem, complete, rivals, effort
        # Shifts are whole, and an agent with wants does not add up the values of its pieces.
        self._is_a_cake = not problem.is_roster and not any(agent.wants for agent in problem.agents)

    def judged(self, result: Result, schedule: Schedule, verdict: Verdict) -> Result:
        complete = self._complete and verdict.properties["complete"]
        for rival in self._rivals:
            if dominates(rival, verdict, complete):
                return replace(result, pareto="dominated", dominated_by=rival)
        for times in self._grids(schedule) if self._is_a_cake else ():
            if not self._effort.seconds or self._columns(times) > _MOST_COLUMNS:
                break
            # The LP knows no rules, so it bounds the gain. Under rules, "complete" may leave time free.
            is_full = complete and not self._problem.has_hard_rules
            bound = best_improvement(relaxed_slots(self._table, times), _shares(verdict), is_full, self._effort)
            if bound is not None and bound.gain <= OPTIMALITY_GAP:
                return replace(result, pareto="optimal")
            witness = self._improved(grid_slots(self._table, times), verdict, is_full)
            if witness is not None and dominates(witness, verdict, complete):
                return replace(result, pareto="dominated", dominated_by=witness)
        return replace(result, pareto="not settled")

    @cached_property
    def _table(self) -> ShareTable:
        return ShareTable(to_cake(self._problem))

    def _columns(self, times: Floats) -> int:
        return slot_count(self._table, times) * self._table.agents * (self._table.degree + 1)

    def _grids(self, schedule: Schedule) -> list[Floats]:
        """Steps need only their breakpoints. For ramps, the grid also has the schedule's own cuts."""
        if not self._effort.seconds:
            return []
        table, clock = self._table, self._problem.clock
        if not table.degree:
            return [breakpoints(table)]
        cuts = [Block(0, 0, read_time(clock, p.start, ()), read_time(clock, p.end, ())) for p in schedule.pieces]
        grids = [subdivided(table, breakpoints(table), cells) for cells in _CELLS_FOR_RAMPS]
        return [with_cuts(table, times, cuts) for times in grids]

    def _improved(self, slots: Slots, verdict: Verdict, complete: bool) -> Schedule | None:
        found = best_improvement(slots, _shares(verdict), complete, self._effort)
        if found is None or found.gain <= OPTIMALITY_GAP:
            return None
        blocks = _mirrored(slots, found.held) if self._table.degree else lay_out(slots, found.held)
        goal = Goal(fairness="none", objective=verdict.goal.objective, contiguous=False, complete=complete)
        return assemble(
            self._problem, goal, WITNESS_METHOD, Outcome(to_pieces(self._problem, self._table.cake, blocks))
        )


def dominates(schedule: Schedule, other: Verdict, complete: bool) -> bool:
    """Returns whether the verifier's shares show that the schedule dominates the other one."""
    verdict = schedule.verdict
    if verdict is None or not verdict.keeps_rules or (complete and not verdict.properties["complete"]):
        return False
    gains = _shares(verdict) - _shares(other)
    return bool(gains.min() >= -FAIRNESS_TOLERANCE and gains.sum() > OPTIMALITY_GAP)


def _shares(verdict: Verdict) -> Floats:
    return np.array([agent.share for agent in verdict.agents])


def _mirrored(slots: Slots, held: Floats) -> Allocation:
    """Lays out the first half of each slot, and mirrors it. On a ramp, a part of the time is then that of the value."""
    middles = (slots.start + slots.end) / 2
    blocks = lay_out(replace(slots, end=middles), held)
    starts, first = np.unique(slots.start, return_index=True)
    images = []
    for block in blocks:
        slot = first[np.searchsorted(starts, block.start, side="right") - 1]
        start, middle, end = float(slots.start[slot]), float(middles[slot]), float(slots.end[slot])
        low, high = (end if time == start else min(2 * middle - time, end) for time in (block.end, block.start))
        images.append(block._replace(start=low, end=high))
    return tidy(blocks + images)
