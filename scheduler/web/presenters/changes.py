"""Changes in few words, for a phone, with the reader as "you"."""

import datetime as dt
from collections.abc import Iterable

from scheduler.report.times import day_name
from scheduler.schedule import Change, Piece
from scheduler.web.models import Plan


def changes_for(reader: str, changes: Iterable[Change], plan: Plan) -> list[str]:
    """Returns a sentence for each change, the reader's own first."""
    own_first = sorted(changes, key=lambda change: change.agent != reader)
    return [_sentence(change, change.agent == reader, plan) for change in own_first]


def _sentence(change: Change, is_own: bool, plan: Plan) -> str:
    who, s = ("You", "") if is_own else (change.agent, "s")
    pieces, with_ward = (change.before, change.after), len(plan.frame["resources"]) > 1
    with_hours = any(piece and piece.shift and not _is_whole_shift(piece, plan) for piece in pieces)
    lost, gained = (piece and piece_in_words(piece, with_ward, with_hours) for piece in pieces)
    if lost and gained:
        return f"{who} get{s} {gained}, in place of {lost}."
    return f"{who} get{s} {gained}." if gained else f"{who} give{s} up {lost}."


def _is_whole_shift(piece: Piece, plan: Plan) -> bool:
    shifts = [shift for ward in plan.frame["resources"] for shift in ward.get("shifts", ())]
    stated = [f"{one['start']}–{one['end']}".replace("24:", "00:") for one in shifts if one["name"] == piece.shift]
    return not stated or _hours(piece) in stated


def _hours(piece: Piece) -> str:
    return f"{str(piece.start)[11:16]}–{str(piece.end)[11:16]}"


def piece_in_words(piece: Piece, with_ward: bool = True, with_hours: bool = False) -> str:
    if piece.shift and piece.day:
        return (
            f"{piece.shift}{f' in {piece.resource}' * with_ward} on {day_name(piece.day)}"
            + f", {_hours(piece)}" * with_hours
        )
    place = f"{piece.want} in {piece.resource}" if piece.want else piece.resource
    if isinstance(piece.start, str) and isinstance(piece.end, str):
        day = day_name(dt.date.fromisoformat(piece.start[:10]))
        return f"{place} on {day}, {_hours(piece)}"
    return f"{place} from {piece.start:.5g} to {piece.end:.5g}"
