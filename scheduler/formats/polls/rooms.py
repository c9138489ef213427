"""States a poll as rooms to book: each team wants a meeting, at a time at which all its members can come."""

import datetime as dt
import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from statistics import fmean
from typing import Any

from scheduler.errors import warn
from scheduler.formats.polls.people import Answers, Respondent
from scheduler.formats.polls.slots import PollSlot
from scheduler.formats.sources.options import ReadingOptions
from scheduler.formats.spelling.names import NameFinder
from scheduler.formats.spelling.words import fold

_ROOM, _WANT = "Room", "Meeting"
_MINUTE = dt.timedelta(minutes=1)

Span = tuple[dt.datetime, dt.datetime]


def as_rooms(
    answers: Answers, slots: Sequence[PollSlot], options: ReadingOptions, length: int, place: str
) -> dict[str, Any]:
    """Returns the keys of a problem in which each team wants a meeting of `length` minutes."""
    parts = _parts(slots)
    step = math.gcd(60, length, *(moment.minute for span in parts for moment in span))
    opened = [_stated(span) for span, _ in _joined(dict.fromkeys(parts, 1.0))]
    want: dict[str, Any] = {"name": _WANT, "length": f"{length}m"}
    if (options.meetings or 1) > 1:
        want |= {"times": options.meetings, "apart": "1d"}
    agents = []
    for team, people in _teams(answers.people, options.team).items():
        runs = _joined({span: _value(people, headings) for span, headings in parts.items()})
        if _longest(runs) < length:
            warn(f"{place}: there are no {length} minutes in a row in which all of {team} can come.")
        agent = {
            "name": team,
            "weight": fmean(person.weight for person in people),
            "wants": [want],
            "preferences": [_stated(span) | {"value": value} for span, value in runs if value is not None],
            "unavailable": [_stated(span) for span, value in runs if value is None],
        }
        members = [person.name for person in people]
        agents.append(agent if members == [team] else agent | {"members": members})
    rooms = [{"name": name, "capacity": options.per_slot or 1, "open": opened} for name in options.resources or [_ROOM]]
    return {"rules": {"step": f"{step}m"}, "resources": rooms, "agents": agents}


def _teams(people: Sequence[Respondent], everyone: str | None) -> dict[str, list[Respondent]]:
    """Returns the members of each team. Someone who names no team is a team of their own."""
    listed = [[everyone] if everyone else person.teams or [person.name] for person in people]
    spellings = NameFinder({fold(team): team for teams in reversed(listed) for team in teams}.values())
    teams = defaultdict(list)
    for person, own in zip(people, listed, strict=True):
        for team in dict.fromkeys(map(spellings.find, own)):
            teams[team].append(person)
    return teams


def _parts(slots: Sequence[PollSlot]) -> dict[Span, list[int]]:
    """Cuts the slots wherever one begins or ends. Returns each part with the numbers of the headings that cover it."""
    spans = [_span(slot) for slot in slots]
    edges = sorted({edge for span in spans for edge in span})
    numbers = {edge: number for number, edge in enumerate(edges)}
    parts = defaultdict(list)
    for slot, (start, end) in zip(slots, spans, strict=True):
        for part in pairwise(edges[numbers[start] : numbers[end] + 1]):
            parts[part].append(slot.heading)
    return dict(sorted(parts.items()))


def _span(slot: PollSlot) -> Span:
    midnight = dt.datetime.combine(slot.day, dt.time())
    start, end = (midnight + _MINUTE * (int(time[:2]) * 60 + int(time[3:5])) for time in (slot.start, slot.end))
    return start, end + dt.timedelta(days=end <= start)


def _value(people: Sequence[Respondent], headings: Sequence[int]) -> float | None:
    """Returns the mean of the members' best answers, or None if one of them cannot come."""
    given = [[value for h in headings if (value := person.values[h]) is not None] for person in people]
    return fmean(map(max, given)) if all(given) else None


def _joined(values: dict[Span, float | None]) -> list[tuple[Span, float | None]]:
    """Returns the parts with their values. Parts that touch and have the same value are joined."""
    runs: list[tuple[Span, float | None]] = []
    for (start, end), value in values.items():
        if runs and runs[-1][0][1] == start and runs[-1][1] == value:
            start = runs.pop()[0][0]
        runs.append(((start, end), value))
    return runs


def _longest(runs: Sequence[tuple[Span, float | None]]) -> float:
    free = _joined({span: 1.0 for span, value in runs if value is not None})
    return max(((end - start) / _MINUTE for (start, end), _ in free), default=0)


def _stated(span: Span) -> dict[str, Any]:
    return {key: moment.isoformat(timespec="minutes") for key, moment in zip(("start", "end"), span, strict=True)}
