"""The last shifts of a roster, as the history that the next period's rules need."""

import datetime as dt
from collections.abc import Sequence
from itertools import takewhile

from scheduler.followup.dates import DAY, Entry
from scheduler.problem.resolved import days_from
from scheduler.problem.schema import Problem
from scheduler.schedule import Piece

_LEAST_DAYS = 7
_LONGEST_BREAK = 62 * DAY  # someone who has been away for longer starts afresh


def history(problem: Problem, pieces: Sequence[Piece], following: Problem) -> list[Entry]:
    """Returns the entries of `fixed` that are the history of `following`.

    `pieces` are what was worked in `problem`'s period. People who have left get no entries.
    """
    clock, first = problem.clock, following.clock.dates[0]
    names = {agent.name for agent in following.agents}
    worked = [(_day_of(problem, piece), piece) for piece in (*_earlier(problem), *pieces) if piece.agent in names]
    worked.sort(key=lambda item: (item[0], clock.time_of(item[1].start)))
    # Without an entry of their own, nothing is known of a nurse's days off.
    latest = {piece.agent: day for day, piece in worked if day >= first - _LONGEST_BREAK}
    needed = min(first - DAY * _LEAST_DAYS, earliest_day_needed(following, first))
    # The known days begin with a shift, so one is taken in from the last day that has any.
    begins = min([max((day for day, _ in worked if day <= needed), default=needed), *latest.values()])
    return [_entry(following, day, piece) for day, piece in worked if day >= begins]


def earliest_day_needed(problem: Problem, first: dt.date) -> dt.date:
    """Returns the earliest day that any of the problem's rules looks back to, in a period that begins on `first`."""
    return min([first, *(policy.looks_back_to(first) for policy in problem.rulebook.policies)])


def days_known_from(problem: Problem, following: Problem) -> dict[str, dt.date]:
    """Returns `carried.history_from` for each agent whose history in `following` does not show it.

    History shows only shifts. So someone who worked none would seem unknown, and a newcomer would seem to have had days
    off before they came.
    """
    needed = earliest_day_needed(following, following.clock.dates[0])
    found = {}
    for name in following.contracts.keys() & problem.contracts.keys():
        known_from = max(problem.contracts[name].known_from, needed)
        if max(following.contracts[name].known_from, needed) != known_from:
            found[name] = known_from
    return found


def last_run_begins(agent: str, entries: Sequence[Entry], following: Problem) -> dt.date:
    """Returns the first day of the run of work or of rest with which an agent's history ends."""
    first = following.clock.dates[0]
    worked = {entry["day"] for entry in entries if entry["agent"] == agent}
    if not worked:
        return first + DAY
    backwards = days_from(min(worked), first - DAY)[::-1]
    return min(takewhile(lambda day: (day in worked) == (backwards[0] in worked), backwards))


def _day_of(problem: Problem, piece: Piece) -> dt.date:
    return problem.clock.datetime(problem.clock.time_of(piece.start)).date()


def _earlier(problem: Problem) -> list[Piece]:
    """Returns the problem's own history as pieces. After a short period, the rules still look back at it."""
    moment = problem.clock.moment
    return [
        Piece(
            agent=past.agent, resource=past.resource, shift=past.shift, start=moment(past.start), end=moment(past.end)
        )
        for entries in problem.timetable.history.values()
        for past in entries
    ]


def _entry(following: Problem, day: dt.date, piece: Piece) -> Entry:
    """Returns an entry of `fixed`. It names the shift, and gives the hours only if they are not the shift's."""
    entry: Entry = {"agent": piece.agent, "resource": piece.resource, "day": day}
    times = {"start": piece.start, "end": piece.end}
    start, end = map(following.clock.time_of, times.values())
    timetable = following.timetable
    for name in [piece.shift] if piece.shift else [shift.name for shift in timetable.shifts[piece.resource]]:
        if timetable.on_day(piece.resource, name, day).has_times(start, end):
            return entry | {"shift": name}
    return entry | ({"shift": piece.shift} if piece.shift else {}) | times
