"""Pins: what the organiser has placed by hand, and a search must keep.

A pinned shift or booking is an entry of `fixed`. A pinned day off is a policy, so it never touches anyone's wishes.
"""

import datetime as dt
from collections.abc import Iterable

from scheduler.problem.schema import Problem
from scheduler.schedule import Piece
from scheduler.web.plans import Data

PinKey = tuple[str, str, int]


def pinned(problem: Problem) -> dict[PinKey, int]:
    """Returns the position in `fixed` of each entry that does not repeat, by `pin_key`."""
    if problem.is_roster:
        settled = (one for one in problem.timetable.settled if not problem.fixed[one.entry].days)
        starts = {one.entry: one.start for one in settled if one.slot is not None}
    else:
        starts = {f: problem.clock.time_of(one.start or 0.0) for f, one in enumerate(problem.fixed) if not one.days}
    return {(problem.fixed[f].agent, problem.fixed[f].resource, round(start * 3600)): f for f, start in starts.items()}


def pin_key(problem: Problem, piece: Piece) -> PinKey:
    return piece.agent, piece.resource, round(problem.clock.time_of(piece.start) * 3600)


def pinned_days_off(data: Data) -> set[tuple[str, dt.date]]:
    """Returns each person and day that is pinned as a day off."""
    return {pinned for policy in data.get("policies", ()) if (pinned := day_off_in(policy))}


def day_off_in(policy: Data) -> tuple[str, dt.date] | None:
    """Returns the person and the day, if this policy is a pinned day off."""
    name, day = (policy.get("who") or [""])[0], (policy.get("days") or [""])[0]
    return (name, dt.date.fromisoformat(day)) if policy == _day_off(name, day) and day[4:5] == "-" else None


def pin(data: Data, pieces: Iterable[Piece]) -> None:
    for piece in pieces:
        when = {"shift", "day"} if piece.shift else {"start", "end"}
        data.setdefault("fixed", []).append(piece.model_dump(mode="json", include={"agent", "resource", *when}))


def pin_day_off(data: Data, name: str, day: dt.date) -> None:
    data.setdefault("policies", []).append(_day_off(name, str(day)))


def lift(data: Data, problem: Problem, pieces: Iterable[Piece]) -> None:
    """Removes the pins of these pieces. `problem` is what `data` reads as."""
    positions = pinned(problem)
    _remove(data, {positions.get(pin_key(problem, piece)) for piece in pieces})


def lift_day_off(data: Data, name: str, day: dt.date) -> None:
    data["policies"] = [policy for policy in data.get("policies", ()) if policy != _day_off(name, str(day))]


def lift_during(data: Data, problem: Problem, kind: str, name: str, span: tuple[float, float]) -> None:
    """Removes an agent's or a resource's pins that overlap a span. A pin that repeats skips such times by itself."""
    if problem.is_roster:
        times = {one.entry: (one.start, one.end) for one in problem.timetable.settled}
    else:
        times = {one.entry: (one.start, one.end) for one in problem.demand.fixed}
    own = [f for key, f in pinned(problem).items() if key[0 if kind == "agents" else 1] == name and f in times]
    _remove(data, {f for f in own if times[f][0] < span[1] and times[f][1] > span[0]})


def _remove(data: Data, positions: set[int] | set[int | None]) -> None:
    data["fixed"] = [entry for f, entry in enumerate(data.get("fixed", ())) if f not in positions]


def _day_off(name: str, day: str) -> Data:
    return {"count": "work", "max": 0, "days": [day], "who": [name]}
