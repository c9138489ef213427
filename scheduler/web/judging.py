"""Has the verifier judge pieces in full. It uses no database, so a request and a worker's process both can."""

import sys
import time
from collections.abc import Sequence
from contextlib import suppress

from scheduler.assemble import assemble
from scheduler.problem.schema import Problem
from scheduler.schedule import Outcome, Piece, Schedule
from scheduler.verifier.allowance import AllowanceSpent, allowance
from scheduler.web import limits

_MOST_TRIES = 3


def judge_fully(problem: Problem, pieces: Sequence[Piece], since: float | str | None, method: str = "") -> Schedule:
    """Returns the verified schedule of these pieces. What is broken before `since` is excused."""
    return assemble(problem, problem.goal, method, Outcome(pieces), replanned_from=since)


def judge_quickly(problem: Problem, pieces: Sequence[Piece], since: float | str | None) -> Schedule | None:
    """Returns what `judge_fully` does, or None if that may be too much work for a request."""
    if len(problem.agents) * len(problem.clock.dates) > limits.QUICK_VERDICT_DAYS:
        return None
    for _ in range(_MOST_TRIES):
        modules, began = len(sys.modules), time.thread_time()
        with suppress(AllowanceSpent), allowance(limits.QUICK_VERDICT_SECONDS, strict=True):
            judged = judge_fully(problem, pieces, since)
            return None if judged.verdict and judged.verdict.rooms and judged.verdict.rooms.unsettled else judged
        # The time may have gone to loading a solver, or to other programs. Then the work itself may be quick.
        if len(sys.modules) == modules and time.thread_time() - began > limits.QUICK_VERDICT_SECONDS / 2:
            break
    return None
