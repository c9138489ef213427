"""The rules of the state machine's ward and office, checked from plain keys with none of the application's code."""

import datetime as dt
from itertools import combinations
from typing import NamedTuple


class Held(NamedTuple):
    """A piece, with ids in the place of names."""

    who: str
    where: str
    start: dt.datetime
    end: dt.datetime


def time_of(text, is_end=False):
    time = dt.datetime.fromisoformat(text).replace(tzinfo=dt.UTC)
    return time + dt.timedelta(days=1) if is_end and len(text) == 10 else time


def id_of(plan, kind, name):
    return next(key for key, label in plan.labels[kind].items() if label == name)


def held(plan, pieces):
    return {
        Held(id_of(plan, "agents", p.agent), id_of(plan, "resources", p.resource), time_of(p.start), time_of(p.end))
        for p in pieces
    }


def _touches(piece, entries):
    spans = [(time_of(entry["start"]), time_of(entry["end"], is_end=True)) for entry in entries]
    return any(piece.start < end and start < piece.end for start, end in spans)


def absences_broken(plan, data, pieces, now):
    """Whoever works while away, and whatever is held in a closed room, from now on."""
    agents = {id_of(plan, "agents", agent["name"]): agent for agent in data["agents"]}
    rooms = {id_of(plan, "resources", room["name"]): room for room in data["resources"]}
    faults = set()
    for piece in (piece for piece in pieces if piece.start >= now):
        agent, start_only = agents.get(piece.who, {}), piece._replace(end=piece.start + dt.timedelta(minutes=1))
        away = [*agent.get("leave", ()), *agent.get("unavailable", ()), *rooms.get(piece.where, {}).get("closed", ())]
        if _touches(piece, away) or _touches(start_only, agent.get("sick", ())):
            faults.add(("away", piece))
    return faults


def rests_broken(pieces, hours, now):
    return {
        ("rest", first, second)
        for first, second in combinations(sorted(pieces, key=lambda piece: piece.start), 2)
        if first.who == second.who and second.start >= now and second.start - first.end < dt.timedelta(hours=hours)
    }


def clashes(pieces, now):
    return {
        ("clash", first, second)
        for first, second in combinations(sorted(pieces), 2)
        if (first.who == second.who or first.where == second.where)
        and max(first.start, second.start, now) < min(first.end, second.end)
    }
