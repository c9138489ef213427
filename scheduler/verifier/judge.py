"""The verifier's entry point."""

from collections.abc import Sequence

from scheduler.findings.verdict import Verdict
from scheduler.problem.schema import Goal, Problem
from scheduler.schedule import Piece
from scheduler.verifier.excuses import Replan, with_the_past
from scheduler.verifier.rooms import verify_rooms
from scheduler.verifier.roster import verify_roster


def judge(problem: Problem, pieces: Sequence[Piece], goal: Goal, replan: Replan | None = None) -> Verdict:
    """Returns the verdict on the pieces. After a re-plan, the faults that `replan` excuses are listed apart."""
    verify = verify_roster if problem.is_roster else verify_rooms
    if replan is None:
        return verify(problem, pieces, goal, None)
    return with_the_past(verify(problem, pieces, goal, replan.since), problem, pieces, replan)
