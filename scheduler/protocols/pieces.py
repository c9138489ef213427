"""Pieces of a layered cake: stretches, merged layers, and the diagonal pieces LR and RL."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple


class Stretch(NamedTuple):
    """The interval [start, end) of one of the cake's own layers."""

    layer: int
    start: Fraction
    end: Fraction


Piece = tuple[Stretch, ...]
"""Any part of the cake."""

Lane = Piece
"""A merged layer: stretches that do not overlap in time, earliest first. It may have holes.

Each stretch remembers its own layer, so a result needs no mapping back.
"""


def before(piece: Piece, x: Fraction) -> Piece:
    return tuple(s if s.end <= x else s._replace(end=x) for s in piece if s.start < x)


def after(piece: Piece, x: Fraction) -> Piece:
    return tuple(s if s.start >= x else s._replace(start=x) for s in piece if s.end > x)


def union(pieces: Iterable[Piece]) -> Piece:
    return tuple(stretch for piece in pieces for stretch in piece)


def span(piece: Piece) -> tuple[Fraction, Fraction]:
    """Returns the first and the last moment of a piece, or (0, 0) if it is empty."""
    if not piece:
        return Fraction(0), Fraction(0)
    return min(s.start for s in piece), max(s.end for s in piece)


def joined(piece: Iterable[Stretch]) -> Piece:
    """Returns the piece in order of time, with the touching stretches of each layer joined."""
    stretches: list[Stretch] = []
    latest: dict[int, int] = {}
    for stretch in sorted(piece, key=lambda s: (float(s.start), s.start, s.layer)):
        index = latest.get(stretch.layer)
        if index is not None and stretches[index].end == stretch.start:
            stretches[index] = stretches[index]._replace(end=stretch.end)
        else:
            latest[stretch.layer] = len(stretches)
            stretches.append(stretch)
    return tuple(stretches)


def left_right(lanes: Sequence[Lane], x: Fraction) -> list[Lane]:
    """Returns LR(x): the upper half of the lanes before x, merged with the lower half after x.

    Lane j is merged with lane j + m/2, which halves the number of lanes.
    """
    half = len(lanes) // 2
    pairs = zip(lanes[:half], lanes[half:], strict=True)
    return [before(upper, x) + after(lower, x) for upper, lower in pairs]


def right_left(lanes: Sequence[Lane], x: Fraction) -> list[Lane]:
    """Returns RL(x), which is all that is not in LR(x), merged in the same way."""
    half = len(lanes) // 2
    return left_right([*lanes[half:], *lanes[:half]], x)


def merge_disjoint(layers: Sequence[Stretch], rooms: Sequence[object]) -> list[Lane]:
    """Merge layers that never overlap, into as many lanes as are ever open at once.

    Where there is a choice, a layer follows one with the same entry in `rooms`.
    """
    lanes: list[list[Stretch]] = []
    for stretch in sorted(layers, key=lambda s: (s.start, s.layer)):
        free = [lane for lane in lanes if lane[-1].end <= stretch.start]
        same = [lane for lane in free if rooms[lane[-1].layer] == rooms[stretch.layer]]
        if free:
            (same or free)[0].append(stretch)
        else:
            lanes.append([stretch])
    return [tuple(lane) for lane in sorted(lanes, key=lambda lane: lane[0].layer)]


def padded(lanes: Sequence[Lane], count: int) -> list[Lane]:
    """Returns the lanes with enough empty ones added to make `count`. The paper allows empty layers."""
    return [*lanes, *[()] * (count - len(lanes))]
