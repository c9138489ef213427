"""The curve that the long knife follows while the short knife moves.

With the short knife at y on the top lane, the long knife must stand at a switching point x of
what remains. Those (y, x) form curves that can turn back, run straight across a worthless
stretch, or leave at one end of the cake to return at the other with LR and RL swapped.

The plane is unrolled over such laps and cut into triangles at the breakpoints. On steps all
values are linear on a triangle, and the curve enters and leaves it by the two sides whose
ends disagree about which of LR and RL is better. An odd number of curves start at y = 0, so
not all of them can come back.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

Vertex = tuple[int, int]
"""The indices of the breakpoints at the short knife and, counting laps, at the long knife."""


class LaneValues(NamedTuple):
    """One agent's values of the two lanes up to each breakpoint."""

    top: Sequence[Fraction]
    bottom: Sequence[Fraction]

    def pieces(self, short: int, long: int) -> tuple[Fraction, Fraction, Fraction]:
        """Returns the values of Y, LR and RL, with the knives at these breakpoints."""
        laps, long = divmod(long, len(self.top) - 1)
        knife = self.top[max(short, long)]
        left_right = knife - self.top[short] + self.bottom[-1] - self.bottom[long]
        right_left = self.top[-1] - knife + self.bottom[long]
        if laps % 2:
            left_right, right_left = right_left, left_right
        return self.top[short], left_right, right_left


class Position(NamedTuple):
    """The knives, and by how much the pair and the third agent prefer Y to LR and to RL."""

    y: Fraction
    x: Fraction
    pair_over_lr: Fraction
    pair_over_rl: Fraction
    third_over_lr: Fraction
    third_over_rl: Fraction

    def towards(self, other: "Position", part: Fraction) -> "Position":
        return Position(*(a + (b - a) * part for a, b in zip(self, other, strict=True)))


class Shout(NamedTuple):
    """The corners of the curve up to the first shout, and whether the third agent gave it."""

    path: list[Position]
    by_third: bool


def first_shout(points: Sequence[Fraction], pair: LaneValues, third: LaneValues) -> Shout:
    """Follow the pair's switching points from y = 0 until someone likes Y best.

    The pair must weakly prefer the top lane, and value the cake at zero or more.
    """
    plane = _Plane(points, pair, third)
    for long in range(len(points) - 1):
        door = (0, long), (0, long + 1)
        if plane.side(door[0]) == plane.side(door[1]):
            continue
        path = [plane.crossing(*door)]
        for following in plane.curve(*door):
            here = path[-1]
            for_pair = _first_content(here[2:4], following[2:4])
            for_third = _first_content(here[4:], following[4:])
            if for_third is not None and (for_pair is None or for_third <= for_pair):
                return Shout([*path, here.towards(following, for_third)], by_third=True)
            if for_pair is not None:
                return Shout([*path, here.towards(following, for_pair)], by_third=False)
            path.append(following)
    raise AssertionError("no curve of switching points reached a shout")


def _first_content(starts: Sequence[Fraction], ends: Sequence[Fraction]) -> Fraction | None:
    """Returns the least fraction of a segment at which these linear margins are all >= 0, or None."""
    low, high = Fraction(0), Fraction(1)
    for start, end in zip(starts, ends, strict=True):
        if start < 0 and end < 0:
            return None
        if start < 0:
            low = max(low, start / (start - end))
        elif end < 0:
            high = min(high, start / (start - end))
    return low if low <= high else None


class _Plane:
    def __init__(self, points: Sequence[Fraction], pair: LaneValues, third: LaneValues) -> None:
        self._points, self._pair, self._third = points, pair, third
        self._cells = len(points) - 1
        self._positions: dict[Vertex, Position] = {}

    def side(self, vertex: Vertex) -> bool:
        """Says whether the pair prefers LR. A tie goes to LR on even laps, and to RL on odd ones."""
        lean = self._lean(vertex)
        return lean > 0 if lean else vertex[1] // self._cells % 2 == 0

    def crossing(self, a: Vertex, b: Vertex) -> Position:
        """Returns the position at which the pair is indifferent, between two vertices on opposite sides."""
        fall = self._lean(a) - self._lean(b)
        part = self._lean(a) / fall if fall else Fraction(1, 2)
        return self._position(a).towards(self._position(b), part)

    def curve(self, a: Vertex, b: Vertex) -> Iterator[Position]:
        """Follows the curve that enters between vertices a and b at y = 0. Yields each further crossing of a side."""
        behind = (-1, a[1])
        while True:
            ahead = (a[0] + b[0] - behind[0], a[1] + b[1] - behind[1])
            if not 0 <= ahead[0] <= self._cells:
                return
            if self.side(ahead) == self.side(a):
                behind, a = a, ahead
            else:
                behind, b = b, ahead
            yield self.crossing(a, b)

    def _lean(self, vertex: Vertex) -> Fraction:
        position = self._position(vertex)
        return position.pair_over_rl - position.pair_over_lr

    def _position(self, vertex: Vertex) -> Position:
        if vertex not in self._positions:
            short, long = vertex
            laps, index = divmod(long, self._cells)
            x = self._points[index] + laps * (self._points[-1] - self._points[0])
            margins = []
            for worth in (self._pair, self._third):
                y_piece, left_right, right_left = worth.pieces(short, long)
                margins += [y_piece - left_right, y_piece - right_left]
            self._positions[vertex] = Position(self._points[short], x, *margins)
        return self._positions[vertex]
