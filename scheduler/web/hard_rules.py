"""Asks the verifier about hard rules alone. It values nothing, so it is quick enough for any request."""

from collections.abc import Callable, Iterable, Sequence
from functools import cache
from typing import NamedTuple

from scheduler.findings.verdict import Violation
from scheduler.followup.published import is_new
from scheduler.problem.schema import Problem
from scheduler.schedule import Piece
from scheduler.verifier.rooms import RoomRules
from scheduler.verifier.roster import broken_roster_rules


class RulesChecked(NamedTuple):
    """The violations of hard rules, and a function that gives the wanted time that is not held, by team and want."""

    faults: list[Violation]
    missing: Callable[[], dict[tuple[str, str], float]]


def check_rules(problem: Problem, pieces: Sequence[Piece], since: float | None) -> RulesChecked:
    """Checks the hard rules, except for what lies wholly before `since`."""
    if problem.is_roster:
        return RulesChecked(broken_roster_rules(problem, pieces, since), dict)
    checked = RoomRules(problem, since).check(pieces)
    return RulesChecked([fault for fault in checked.violations if fault.hard], cache(checked.missing))


def broken_rules(problem: Problem, pieces: Sequence[Piece], since: float | None) -> list[Violation]:
    return check_rules(problem, pieces, since).faults


def newly_broken(faults: Iterable[Violation], earlier: Sequence[Violation]) -> list[Violation]:
    return [fault for fault in faults if is_new(fault, earlier)]
