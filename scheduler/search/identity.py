"""Calendar identities that survive a re-plan.

A piece's identity comes from who has which resource on which day, so a booking that only changes its hours keeps it
with no memory at all. When a re-plan moves a booking further, the schedule file carries the identity along.

The pieces of a series share one identity, which comes from their want and the first day of the period. It is written
on the pieces when a schedule is made. A series that has none on it is from a file or database in which a series'
identity came from its want alone. It keeps that identity, since calendars know it so.
"""

import hashlib
import json
import re
from collections import Counter
from collections.abc import Sequence
from itertools import count

from scheduler.problem.schema import Problem
from scheduler.schedule import Piece, Schedule
from scheduler.search.changes import list_changes
from scheduler.search.recurrence import recurrences

_UID = re.compile(r"[\w.@-]{1,200}", re.ASCII)
_SERIES = "weekly-"
_Key = tuple[str, str, str | int, float]


def with_series_identities(problem: Problem, pieces: Sequence[Piece]) -> list[Piece]:
    """Returns the pieces of a new schedule, with the UID of each series written on its pieces."""
    uids = _series_identities(problem, pieces, is_new=True)
    return [piece.model_copy(update={"uid": uids[p]}) if p in uids else piece for p, piece in enumerate(pieces)]


def identities(problem: Problem, pieces: Sequence[Piece], retired: Sequence[str] = ()) -> list[str]:
    """Returns a UID for each piece: that of its series, else its own, else one that is neither in use nor `retired`."""
    clock = problem.clock
    own = Counter(piece.uid for piece in pieces)
    uids = {p: piece.uid for p, piece in enumerate(pieces) if piece.uid and own[piece.uid] == 1}
    uids = {p: uid for p, uid in uids.items() if _UID.fullmatch(uid) and not uid.startswith(_SERIES)}
    uids |= _series_identities(problem, pieces, is_new=False)
    taken = {*uids.values(), *retired}
    numbers: dict[str, count[int]] = {}
    for start, p in sorted((clock.time_of(piece.start), p) for p, piece in enumerate(pieces) if p not in uids):
        stem = json.dumps([pieces[p].agent, pieces[p].resource, clock.datetime(start).date().isoformat()])
        candidates = (_uid(f"{stem}{number}") for number in numbers.setdefault(stem, count()))
        uids[p] = next(uid for uid in candidates if uid not in taken)
    return [uids[p] for p in range(len(pieces))]


def _series_identities(problem: Problem, pieces: Sequence[Piece], is_new: bool) -> dict[int, str]:
    """Returns the UID of each piece that is in a series, by the piece's number.

    A series keeps the UID that most of its pieces have. If two series have the same one, the longer keeps it.
    """
    series = [one.pieces for one in recurrences(problem, pieces)]
    uids: dict[int, str] = {}
    for s in sorted(range(len(series)), key=lambda s: -len(series[s])):
        written = Counter(pieces[p].uid or "" for p in series[s]).most_common()
        usable = (uid for uid, _ in written if uid.startswith(_SERIES) and _UID.fullmatch(uid))
        if kept := next((uid for uid in usable if uid not in uids.values()), None):
            uids[s] = kept
    taken = set(uids.values())
    for s in (s for s in range(len(series)) if s not in uids):
        first = pieces[series[s][0]]
        period = [problem.clock.dates[0].isoformat()] if is_new else []
        stem = json.dumps([first.agent, first.want, *period])
        uids[s] = next(uid for turn in count(1) if (uid := _SERIES + _uid(f"{stem}{turn}")) not in taken)
        taken.add(uids[s])
    return {p: uid for s, uid in uids.items() for p in series[s]}


def inherit_identities(problem: Problem, kept: Sequence[Piece], pieces: Sequence[Piece]) -> list[Piece]:
    """Returns the new pieces, each with the UID of the kept piece that it continues.

    A piece that has moved gets a higher revision.
    """
    clock = problem.clock
    if clock.is_plain:
        return list(pieces)

    def key(piece: Piece) -> _Key:
        return piece.agent, piece.resource, piece.shift or piece.seat, round(clock.time_of(piece.start) * 3600)

    earlier = identities(problem, kept)
    known = {key(piece): (uid, piece) for piece, uid in zip(kept, earlier, strict=True)}
    changes = list_changes(problem, kept, pieces)
    moved = {key(one.after): known.pop(key(one.before), None) for one in changes if one.before and one.after}
    heirs = []
    for piece in pieces:
        found = moved.pop(key(piece), None) or known.pop(key(piece), None)
        uid, revision = None, 0
        if found is not None:
            uid, was = found
            same = key(was) == key(piece) and abs(clock.time_of(was.end) - clock.time_of(piece.end)) < 0.5 / 3600
            revision = was.revision + (not same)
        heirs.append(piece.model_copy(update={"uid": uid, "revision": revision}))
    uids = identities(problem, with_series_identities(problem, heirs), retired=earlier)
    return [piece.model_copy(update={"uid": uid}) for piece, uid in zip(heirs, uids, strict=True)]


def cancellations(problem: Problem, kept: Schedule, heirs: Sequence[Piece]) -> tuple[Piece, ...]:
    """Returns the period's earlier pieces that have been dropped or have left their resource, each with its UID."""
    clock = problem.clock
    if clock.is_plain:
        return ()
    first, last = clock.horizon
    uids = identities(problem, kept.pieces)
    earlier = [piece.model_copy(update={"uid": uid}) for piece, uid in zip(kept.pieces, uids, strict=True)]
    gone = _absent_from(heirs, [*_absent_from(earlier, kept.cancelled), *earlier])
    return tuple(piece for piece in gone if first <= clock.time_of(piece.start) < last)


def _absent_from(later: Sequence[Piece], pieces: Sequence[Piece]) -> list[Piece]:
    there = {(piece.uid, piece.resource) for piece in later}
    return [piece for piece in pieces if (piece.uid, piece.resource) not in there]


def _uid(text: str) -> str:
    return f"{hashlib.sha256(text.encode()).hexdigest()[:32]}@fair-scheduler"
