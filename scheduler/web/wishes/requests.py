"""The changes that a person makes to their list of requests.

Each change names what it wants to be so, and not a step from how things were. So it can be sent twice, or be made on
top of what another device has saved.
"""

import datetime as dt
from collections.abc import Sequence
from typing import Literal

from pydantic import BaseModel

from scheduler.errors import InputError
from scheduler.problem.clock import Clock
from scheduler.web import plans
from scheduler.web.plans import Data

_WHAT_IS_ASKED = ("days", "shift", "not")


class RequestChange(BaseModel):
    """`ask` and `clear` take a `day`, and `ask` without a `shift` asks for it off.

    The others take the `key` of a request. `move` puts it just above the request with the key `above`.
    """

    action: Literal["ask", "clear", "star", "unstar", "move", "remove"]
    version: int
    day: dt.date | None = None
    shift: str | None = None
    key: str = ""
    above: str = ""


def key_of(request: Data) -> str:
    """Returns a fingerprint of what a request asks, which stays the same wherever it is in the list."""
    return plans.fingerprint([request.get(key) for key in _WHAT_IS_ASKED])


def keys_in(data: Data) -> set[tuple[str, str]]:
    """Returns each request of a problem as its person's name and its key."""
    return {(agent["name"], key_of(request)) for agent in data["agents"] for request in agent.get("requests", ())}


def without_later(data: Data, earlier: Data) -> Data:
    """Returns a problem's keys with only those requests that `earlier` has too."""
    known, agents = keys_in(earlier), []
    for agent in data["agents"]:
        own = [request for request in agent.get("requests", ()) if (agent["name"], key_of(request)) in known]
        agents.append(agent | {"requests": own} if "requests" in agent else agent)
    return data | {"agents": agents}


def is_starred(request: Data) -> bool:
    return request.get("priority") == "high"


def order_of(requests: Sequence[Data]) -> list[int]:
    """Returns the positions of the requests from the weightiest down: starred ones first, and in each part by rank."""

    def place(position: int) -> tuple[bool, float, int]:
        return not is_starred(requests[position]), requests[position].get("rank", float("inf")), position

    return sorted(range(len(requests)), key=place)


def changed(requests: Sequence[Data], change: RequestChange, clock: Clock) -> list[Data]:
    """Returns the list as it is after the change."""
    if change.action in ("ask", "clear"):
        if change.day not in clock.dates:
            raise InputError("the days of this plan have changed. Reload the page.", path=("day",))
        return _with_day_set(requests, change, clock)
    chosen = next((request for request in requests if key_of(request) == change.key), None)
    others = [request for request in requests if request is not chosen]
    if change.action == "remove":
        return others
    if chosen is None:
        raise InputError("that request is no longer in the list.")
    if change.action == "move":
        return _moved(requests, chosen, change.above)
    if is_starred(chosen) == (change.action == "star"):
        return list(requests)
    # It comes last among the starred ones, or first among the others.
    if change.action == "star":
        return [*others, _without(chosen, "rank") | {"priority": "high"}]
    return [_without(chosen, "rank", "priority"), *others]


def fit_to_period(data: Data) -> int:
    """Takes the dates outside a problem's period out of its requests, in place. Returns how many requests lose one."""
    cut = 0
    for agent in (agent for agent in data["agents"] if "requests" in agent and "period" in data):
        kept = _within(agent["requests"], data["period"]["first_day"], data["period"]["last_day"])
        cut += sum(request not in kept for request in agent["requests"])
        agent["requests"] = kept
    return cut


def _within(requests: Sequence[Data], first: str, last: str) -> list[Data]:
    """Returns the requests without their dates before `first` or after `last`. One with no day left is dropped."""
    trimmed = [
        request | {"days": [day for day in request["days"] if not _is_date(day) or first <= day <= last]}
        for request in requests
    ]
    return [request for request in trimmed if request["days"]]


def _with_day_set(requests: Sequence[Data], change: RequestChange, clock: Clock) -> list[Data]:
    """Other requests give the day up. A new request takes the place and the star of one that had only this day."""
    new: Data | None = None
    if change.action == "ask":
        new = {"days": [str(change.day)]} | ({"shift": change.shift} if change.shift else {})
        if any(key_of(request) == key_of(new) for request in requests):
            return list(requests)
    result = []
    for request in requests:
        days = [day for day in clock.dates_of(tuple(request["days"])) if clock.dates[0] <= day <= clock.dates[-1]]
        if change.day not in days:
            result.append(request)
        elif len(days) > 1:
            result.append(request | {"days": [str(day) for day in days if day != change.day]})
        elif new is not None:
            result.append(_without(request, *_WHAT_IS_ASKED, "name") | new)
            new = None
    return result if new is None else [*result, new]


def _moved(requests: Sequence[Data], chosen: Data, above: str) -> list[Data]:
    """The order of the list then says all, so the ranks that came with a file are dropped."""
    ordered = [requests[position] for position in order_of(requests) if requests[position] is not chosen]
    place = next((place for place, request in enumerate(ordered) if key_of(request) == above), None)
    if place is None:
        raise InputError("that request is no longer in the list.")
    return [_without(request, "rank") for request in (*ordered[:place], chosen, *ordered[place:])]


def _without(request: Data, *keys: str) -> Data:
    return {key: value for key, value in request.items() if key not in keys}


def _is_date(day: str) -> bool:
    try:
        return str(dt.date.fromisoformat(day)) == day
    except ValueError:
        return False
