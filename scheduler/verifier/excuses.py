"""What a re-plan excuses: the hard rules that were already broken in the past when it was made.

The rule checks take the moment of a re-plan, and leave out each fault that lies wholly before it. This module finds
those faults again by checking without the moment. One that the schedule recorded is excused. Any other is a violation.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from typing import Any, NamedTuple

from scheduler.findings.verdict import IMPOSSIBLE, Verdict, Violation
from scheduler.problem.schema import Problem
from scheduler.schedule import Piece, Schedule
from scheduler.verifier.checksum import CHECKSUM, checksum
from scheduler.verifier.rooms import RoomRules
from scheduler.verifier.roster import broken_roster_rules
from scheduler.verifier.timeline import read_time

_ROUNDING = 1e-7
_CLASHES = ("double-booked", "two-places")
# A re-plan may move a series. Its earlier dates then differ from its later ones, and that breaks no rule.
_MOVED_SERIES = "recurring"


class Replan(NamedTuple):
    """The moment of a re-plan on the problem's clock, and the faults before it that are excused."""

    since: float
    excused: tuple[Violation, ...]


def replan_at(
    problem: Problem, pieces: Sequence[Piece], moment: float | str | None, excused: Sequence[Violation] | None
) -> Replan | None:
    """Returns the re-plan at a moment, or None without one. If `excused` is None, all past faults are excused."""
    if moment is None:
        return None
    since = read_time(problem.clock, moment, ("replanned_from",))
    return Replan(since, tuple(past_faults(problem, pieces, since) if excused is None else excused))


def replan_of(problem: Problem, schedule: Schedule) -> Replan | None:
    """Returns the re-plan that a schedule records, or None if it records none."""
    replan = replan_at(problem, schedule.pieces, schedule.replanned_from, schedule.excused)
    if replan is None or schedule.excused is not None:
        return replan
    # The schedule has no list of excuses, so only its checksum can show that its past is as it was then.
    stated = (schedule.model_extra or {}).get(CHECKSUM)
    if stated is None:
        return replan._replace(excused=tuple(fault for fault in replan.excused if fault.kind not in _CLASHES))
    return replan if stated == checksum(problem, schedule) else replan._replace(excused=())


def replan_keys(problem: Problem, schedule: Schedule) -> dict[str, Any]:
    """Returns the keys that an edited copy of this schedule needs, so that it is excused the same faults."""
    replan = replan_of(problem, schedule)
    return {} if replan is None else {"replanned_from": schedule.replanned_from, "excused": replan.excused}


def past_faults(problem: Problem, pieces: Sequence[Piece], since: float) -> list[Violation]:
    """Returns the violations of hard rules that lie wholly before `since`."""
    ever = [fault for fault in _broken_rules(problem, pieces, None) if fault.kind != _MOVED_SERIES]
    if not ever:
        return []
    ahead = {_place(fault) for fault in _broken_rules(problem, pieces, since)}
    return [fault for fault in ever if _place(fault) not in ahead]


def with_the_past(verdict: Verdict, problem: Problem, pieces: Sequence[Piece], replan: Replan) -> Verdict:
    """Adds the past faults to a verdict that left them out: each as excused, or else as a violation."""
    excused, new = _sort_out(past_faults(problem, pieces, replan.since), replan.excused)
    feasible = verdict.properties["feasible"] and not any(fault.kind in IMPOSSIBLE for fault in new)
    return verdict.model_copy(
        update={
            "violations": (*new, *verdict.violations),
            "properties": verdict.properties | {"feasible": feasible},
            "excused": tuple(excused),
        }
    )


def _sort_out(faults: Iterable[Violation], recorded: Iterable[Violation]) -> tuple[list[Violation], list[Violation]]:
    """Returns the faults that are on record, and those that are new or have grown. One record excuses one fault."""
    amounts: dict[Hashable, list[float]] = defaultdict(list)
    for fault in recorded:
        amounts[_place(fault)].append(fault.amount or 0.0)
    excused, new = [], []
    for fault in faults:
        unused = amounts[_place(fault)]
        enough = [amount for amount in unused if (fault.amount or 0.0) <= amount + _ROUNDING]
        if enough:
            unused.remove(min(enough))
            excused.append(fault)
        else:
            new.append(fault)
    return excused, new


def _broken_rules(problem: Problem, pieces: Sequence[Piece], since: float | None) -> list[Violation]:
    if problem.is_roster:
        return broken_roster_rules(problem, pieces, since)
    return [fault for fault in RoomRules(problem, since).check(pieces).violations if fault.hard]


def _place(fault: Violation) -> Hashable:
    """Returns what makes two faults the same one. Which of two agents is named first depends on the pieces' order."""
    agents = frozenset((fault.agent, fault.other))
    return fault.kind, agents, fault.resource, fault.start, fault.end
