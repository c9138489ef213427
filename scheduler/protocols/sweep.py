"""A knife that moves over some stretches, adding the value of some and losing that of others."""

from bisect import bisect_left, bisect_right
from fractions import Fraction

from scheduler.protocols import polynomials
from scheduler.protocols.pieces import Piece
from scheduler.protocols.valuations import Valuations


class Sweep:
    """The time axis, split wherever a density on `gained` or `lost` changes its formula.

    A short knife only gains. A long knife gains the upper lanes and loses the lower, so
    the value behind it rises and falls: a cut is the first crossing, found cell by cell.
    """

    def __init__(self, valuations: Valuations, gained: Piece, lost: Piece = ()) -> None:
        self._valuations = valuations
        self.gained, self.lost = gained, lost
        cells = []
        for sign, piece in ((1, gained), (-1, lost)):
            for layer, start, end in piece:
                first, last = valuations.cell_at(layer, start), valuations.cell_at(layer, end)
                points = [start, *valuations.edges[layer][first + 1 : last + 1]]
                if points[-1] != end:
                    points.append(end)
                cells.append((sign, layer, first, points))
        self.points = sorted({p for *_, points in cells for p in points}, key=_in_order)
        index = {point: position for position, point in enumerate(self.points)}
        self._covers: list[list[tuple[int, int, int]]] = [[] for _ in self.points[1:]]
        for sign, layer, first, points in cells:
            positions = [index[point] for point in points]
            for offset in range(len(points) - 1):
                for position in range(positions[offset], positions[offset + 1]):
                    self._covers[position].append((sign, layer, first + offset))
        self._widths = [self.points[k + 1] - self.points[k] for k in range(len(self._covers))]

    def first_near(
        self, agent: int, start: Fraction, change: Fraction, tolerance: Fraction, limit: Fraction | None = None
    ) -> Fraction | None:
        """Does what `first_crossing` does, but accepts a change that falls short by at most `tolerance`.

        Without that, a value that was rounded up would carry the knife across a worthless stretch, or off the end.
        """
        if not tolerance:
            return self.first_crossing(agent, start, change, limit)
        if abs(change) <= tolerance:
            return start
        near = self.first_crossing(agent, start, change - tolerance if change > 0 else change + tolerance, limit)
        if near is None:
            return None
        cell_end = self.points[bisect_left(self.points, near)]
        exact = self.first_crossing(agent, start, change, cell_end)
        if exact is not None:
            return exact
        return cell_end if self._valuations.stepped else near

    def first_crossing(
        self, agent: int, start: Fraction, change: Fraction, limit: Fraction | None = None
    ) -> Fraction | None:
        """Returns the first point from `start` to `limit` at which the value has changed by `change`, or None."""
        if not change:
            return start
        density = self._valuations.density
        first = max(0, bisect_right(self.points, start) - 1)
        last = len(self._covers)
        if limit is not None:
            last = min(last, bisect_right(self.points, limit))
        for position in range(first, last):
            origin, width = self.points[position], self._widths[position]
            if position == first and origin < start:
                origin, width = start, self.points[position + 1] - start
            net = polynomials.signed_sum(
                [(s, density(agent, layer, cell, origin)) for s, layer, cell in self._covers[position]]
            )
            if not any(net):
                continue
            left = change - polynomials.integral(net, width)
            stays_short = left != 0 and (left.numerator > 0) == (change.numerator > 0)
            if len(net) > 1 or not stays_short:
                reach = polynomials.first_reach(net, width, change)
                if reach is not None:
                    x = origin + reach
                    if not self._valuations.stepped and reach < width:
                        # Values grow with the square of a cut, so unrounded cuts would double in length each time.
                        x = min(max(polynomials.rounded(x, width), origin), origin + width)
                    return x if limit is None or x <= limit else None
            change = left
        return None


def _in_order(point: Fraction) -> tuple[float, Fraction]:
    """Returns a sort key that compares long fractions only when their floats are equal."""
    return float(point), point
