"""Changes in few words, for a phone, with the reader as "you"."""

import datetime as dt
from collections.abc import Iterable

from scheduler.report.times import day_name
from scheduler.schedule import Change, Piece
from scheduler.web.models import Plan


def changes_for(reader: str, changes: Iterable[Change], plan: Plan) -> list[str]:
    """The reader's own come first."""
    with_ward = len(plan.frame["resources"]) > 1
    own_first = sorted(changes, key=lambda change: change.agent != reader)
    return [_sentence(change, change.agent == reader, with_ward) for change in own_first]


def _sentence(change: Change, is_own: bool, with_ward: bool) -> str:
    who, s = ("You", "") if is_own else (change.agent, "s")
    lost, gained = (piece and piece_in_words(piece, with_ward) for piece in (change.before, change.after))
    if lost and gained:
        return f"{who} get{s} {gained}, in place of {lost}."
    return f"{who} get{s} {gained}." if gained else f"{who} give{s} up {lost}."


def piece_in_words(piece: Piece, with_ward: bool = True) -> str:
    if piece.shift and piece.day:
        return f"{piece.shift}{f' in {piece.resource}' * with_ward} on {day_name(piece.day)}"
    place = f"{piece.want} in {piece.resource}" if piece.want else piece.resource
    if isinstance(piece.start, str) and isinstance(piece.end, str):
        day = day_name(dt.date.fromisoformat(piece.start[:10]))
        return f"{place} on {day}, {piece.start[11:16]}–{piece.end[11:16]}"
    return f"{place} from {piece.start:.5g} to {piece.end:.5g}"
