"""Checks a roster's last shifts against the first ones that are published for the following period.

The following period has this one's last shifts as its history. So the check puts other shifts in the place of that
history, and asks the verifier what breaks. It uses no database, so a search's process can do it too.
"""

import datetime as dt
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any

from pydantic import BaseModel
from pydantic_core import to_jsonable_python

from scheduler.findings.verdict import Violation
from scheduler.followup.dates import runs_before
from scheduler.followup.history import history
from scheduler.formats.read import problem_from_data
from scheduler.problem.schema import Problem
from scheduler.schedule import Piece
from scheduler.web.hard_rules import broken_rules, newly_broken
from scheduler.web.past import whole_shift

_DAYS_TRIED = 2  # the last days of a period, whose shifts are each tried before a search


def history_for(problem: Problem, pieces: Sequence[Piece], following: Problem) -> list[dict[str, Any]] | None:
    """Returns the entries of `fixed` that give `following` its history, or None if the periods do not meet."""
    first = following.clock.dates[0]
    if first <= problem.clock.dates[-1] or runs_before(problem, first):
        return None
    shifts = {name: {shift.name for shift in some} for name, some in following.timetable.shifts.items()}

    def known(piece: Piece) -> Piece:
        """The hours count for rest also if the following period no longer has that shift or ward."""
        if piece.shift in shifts.get(piece.resource, ()):
            return piece
        ward = piece.resource if piece.resource in shifts else next(iter(shifts))
        return piece.model_copy(update={"resource": ward, "shift": None})

    if any(past.shift not in shifts.get(past.resource, ()) for past in problem.timetable.settled if past.slot is None):
        problem = problem.model_copy(update={"fixed": ()})
    entries = history(problem, [known(piece) for piece in pieces], following)
    return list(to_jsonable_python([_with_hours(entry, following) for entry in entries]))


def _with_hours(entry: dict[str, Any], following: Problem) -> dict[str, Any]:
    """Returns the entry with its start and end, so that new hours for its shift do not change what was worked."""
    if "start" in entry:
        return entry
    slot = following.timetable.on_day(entry["resource"], entry["shift"], entry["day"])
    return entry | {"start": following.clock.moment(slot.start), "end": following.clock.moment(slot.end)}


class Boundary(BaseModel):
    """The following period as it is in force, under this period's names.

    `data` has its problem's keys without the history, and `since` is the present moment on its clock.
    """

    data: dict[str, Any]
    history: list[dict[str, Any]]
    pieces: list[Piece]
    since: float | None

    def faults(self, problem: Problem, pieces: Sequence[Piece]) -> list[Violation]:
        """Returns the rules of the following period that these pieces break, and that are not broken already."""
        entries = history_for(problem, pieces, self._bare)
        if entries is None or entries == self.history:
            return []
        faults = self._broken_after(entries)
        return faults and newly_broken(faults, self._standing)

    def allowed(
        self, problem: Problem, pieces: Sequence[Piece], rows: Sequence[Mapping[str, Sequence[Piece]]]
    ) -> list[bool]:
        """Says for each change whether it keeps the following period's rules. A change gives some agents new rows.

        One check tries a row for every agent at once, so many changes need only a few checks.
        """
        edge = problem.clock.dates[-1] - dt.timedelta(days=self._days_looked_back)

        def tail(row: Iterable[Piece]) -> frozenset[tuple[object, ...]]:
            return frozenset((p.resource, p.start, p.end) for p in row if p.day is None or p.day > edge)

        held: dict[str, list[Piece]] = {}
        for piece in pieces:
            held.setdefault(piece.agent, []).append(piece)
        waiting: dict[str, dict[frozenset[tuple[object, ...]], Sequence[Piece]]] = {}
        for name, row in (item for change in rows for item in change.items()):
            if tail(row) != tail(held.get(name, ())):
                waiting.setdefault(name, {})[tail(row)] = row
        refused = set()
        while tried := {name: own.popitem()[1] for name, own in waiting.items() if own}:
            trial = [piece for row in (held | tried).values() for piece in row]
            faulty = {fault.agent for fault in self.faults(problem, trial)}
            refused |= {(name, tail(row)) for name, row in tried.items() if name in faulty}
        return [refused.isdisjoint((name, tail(row)) for name, row in change.items()) for change in rows]

    def barred(self, problem: Problem, pieces: Sequence[Piece]) -> list[Piece]:
        """Returns the shifts of the last days that someone cannot work in place of what they have on that day."""
        slots = [slot for slot in problem.timetable.slots if slot.day in problem.clock.dates[-_DAYS_TRIED:]]
        tried, rows = [], []
        for agent in problem.agents:
            own = [piece for piece in pieces if piece.agent == agent.name]
            for slot in slots:
                tried.append(whole_shift(problem, agent.name, slot))
                rows.append({agent.name: [*(piece for piece in own if piece.day != slot.day), tried[-1]]})
        allowed = self.allowed(problem, pieces, rows)
        return [piece for piece, is_allowed in zip(tried, allowed, strict=True) if not is_allowed]

    def to_blame(self, problem: Problem, kept: Sequence[Piece], pieces: Sequence[Piece]) -> list[Piece]:
        """Returns the last new shift of each person who breaks a rule of the following period."""
        faulty = {fault.agent for fault in self.faults(problem, pieces)}
        known = {(piece.agent, piece.resource, piece.start) for piece in kept}
        new = [p for p in pieces if p.agent in faulty and (p.agent, p.resource, p.start) not in known]
        return list({piece.agent: piece for piece in sorted(new, key=lambda piece: str(piece.day))}.values())

    @cached_property
    def _bare(self) -> Problem:
        return problem_from_data(self.data)

    @cached_property
    def _standing(self) -> list[Violation]:
        return self._broken_after(self.history)

    @property
    def _days_looked_back(self) -> int:
        days = [dt.date.fromisoformat(str(entry.get("day") or entry["start"])[:10]) for entry in self.history]
        return max([7, *((self._bare.clock.dates[0] - day).days for day in days)])

    def _broken_after(self, entries: list[dict[str, Any]]) -> list[Violation]:
        following = problem_from_data(self.data | {"fixed": [*entries, *self.data.get("fixed", ())]})
        return broken_rules(following, self.pieces, self.since)


def with_bars(data: dict[str, Any], barred: Iterable[Piece]) -> dict[str, Any]:
    """Returns a problem's keys with a policy for each of these shifts, which keeps its agents off it."""
    who: dict[tuple[str | None, str, str], list[str]] = {}
    for piece in barred:
        who.setdefault((piece.shift, piece.resource, str(piece.day)), []).append(piece.agent)
    bars = [
        {"name": f"No {shift} in {ward} on {day}, because of the next period's first shifts"}
        | {"count": shift, "at": [ward], "days": [day], "who": list(dict.fromkeys(names)), "max": 0}
        for (shift, ward, day), names in who.items()
    ]
    return data | {"policies": [*data.get("policies", ()), *bars]} if bars else data
