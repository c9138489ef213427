"""Asks the verifier about hard rules alone. It values nothing, so it is quick enough for any request."""

from collections.abc import Iterable, Sequence

from scheduler.findings.verdict import Violation
from scheduler.followup.published import is_new
from scheduler.problem.schema import Problem
from scheduler.schedule import Piece
from scheduler.verifier.rooms import RoomRules
from scheduler.verifier.roster import broken_roster_rules


def broken_rules(problem: Problem, pieces: Sequence[Piece], since: float | None) -> list[Violation]:
    """Returns the hard rules that the pieces break, except for what lies wholly before `since`."""
    if problem.is_roster:
        return broken_roster_rules(problem, pieces, since)
    return [fault for fault in RoomRules(problem, since).check(pieces).violations if fault.hard]


def newly_broken(faults: Iterable[Violation], earlier: Sequence[Violation]) -> list[Violation]:
    return [fault for fault in faults if is_new(fault, earlier)]
