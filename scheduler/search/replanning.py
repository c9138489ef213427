"""The steps before and after a re-plan that all engines have in common."""

import datetime as dt
from collections.abc import Sequence
from typing import Any

from scheduler.errors import InputError
from scheduler.problem.schema import Problem
from scheduler.schedule import Keep, Piece, Schedule
from scheduler.search.changes import list_changes, warn_of_misfits
from scheduler.search.identity import cancellations, inherit_identities
from scheduler.verifier.timeline import read_time


def to_keep(problem: Problem, schedule: Schedule | None, before: float | str | dt.datetime | None) -> Keep | None:
    """Checks the arguments `keep` and `keep_before` of `solve`, and returns them as a `Keep`, or None."""
    if schedule is None:
        if before is not None:
            raise InputError("a moment to re-plan from needs a schedule to keep.")
        return None
    clock = problem.clock
    for p, piece in enumerate(schedule.pieces):
        for key in ("start", "end"):
            read_time(clock, getattr(piece, key), ("keep", "pieces", p, key))
    if isinstance(before, dt.datetime):
        before = before.isoformat()
    keep = Keep(schedule.pieces, None if before is None else read_time(clock, before, ("from",)))
    warn_of_misfits(clock, keep)
    return keep


def succeed(problem: Problem, earlier: Schedule, pieces: Sequence[Piece]) -> tuple[list[Piece], dict[str, Any]]:
    """Relates new pieces to the schedule that they replace.

    It returns the pieces with the calendar identities that they inherit, and the new schedule's keys `changes` and
    `cancelled`.
    """
    identified = inherit_identities(problem, earlier.pieces, pieces)
    changes = list_changes(problem, earlier.pieces, pieces)
    return identified, {"changes": changes, "cancelled": cancellations(problem, earlier, identified)}
