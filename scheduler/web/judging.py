"""Has the verifier judge pieces in full. It uses no database, so a request and a worker's process both can."""

from collections.abc import Sequence

from scheduler.assemble import assemble
from scheduler.problem.schema import Problem
from scheduler.schedule import Outcome, Piece, Schedule
from scheduler.verifier.allowance import AllowanceSpent, allowance
from scheduler.web import limits


def judge_fully(problem: Problem, pieces: Sequence[Piece], since: float | str | None, method: str = "") -> Schedule:
    """Returns the verified schedule of these pieces. What is broken before `since` is excused."""
    return assemble(problem, problem.goal, method, Outcome(pieces), replanned_from=since)


def judge_quickly(problem: Problem, pieces: Sequence[Piece], since: float | str | None) -> Schedule | None:
    """Returns what `judge_fully` does, or None if that may be too much work for a request."""
    if len(problem.agents) * len(problem.clock.dates) > limits.QUICK_VERDICT_DAYS:
        return None
    try:
        with allowance(limits.QUICK_VERDICT_SECONDS, strict=True):
            judged = judge_fully(problem, pieces, since)
    except AllowanceSpent:
        return None
    return None if judged.verdict and judged.verdict.rooms and judged.verdict.rooms.unsettled else judged
