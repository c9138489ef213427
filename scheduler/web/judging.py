"""Has the verifier judge pieces in full. It uses no database, so a request and a worker's process both can."""

from collections.abc import Sequence

from scheduler.assemble import assemble
from scheduler.problem.schema import Problem
from scheduler.schedule import Outcome, Piece, Schedule


def judge_fully(problem: Problem, pieces: Sequence[Piece], since: float | str | None, method: str = "") -> Schedule:
    """Returns the verified schedule of these pieces. What is broken before `since` is excused."""
    return assemble(problem, problem.goal, method, Outcome(pieces), replanned_from=since)


def judge_quickly(problem: Problem, pieces: Sequence[Piece], since: float | str | None) -> Schedule | None:
    """Returns what `judge_fully` does, or None if that may be too much work for a request."""
    return judge_fully(problem, pieces, since)
