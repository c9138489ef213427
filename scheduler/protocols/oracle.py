"""The paper's query model: short and long eval and cut, counted per agent."""

from collections.abc import Callable, Sequence
from fractions import Fraction

from scheduler.protocols.pieces import Lane, Piece, after, before, span, union
from scheduler.protocols.sweep import Sweep
from scheduler.protocols.trace import Queries
from scheduler.protocols.valuations import Valuations

_EXACT = Fraction(0)


class Oracle:
    """Answers for the agents, and counts what each was asked.

    A short eval is one interval of one of the cake's own layers, so a merged layer costs
    one for each of its stretches. A cut, or a long eval, is one query on whatever cake
    the protocol has reached, as in the paper.
    """

    def __init__(self, valuations: Valuations, on_query: Callable[[], None]) -> None:
        self._valuations = valuations
        self._on_query = on_query
        self.queries = tuple(Queries() for _ in valuations.cake.agents)
        self._latest: Sweep | None = None

    def short_eval(self, agent: int, piece: Piece) -> Fraction:
        """Returns the agent's value of a piece."""
        self._ask(agent).short_eval += len(piece)
        return self._valuations.value(agent, piece)

    def short_cut(
        self, agent: int, lane: Lane, value: Fraction, limit: Fraction | None = None, tolerance: Fraction = _EXACT
    ) -> Fraction | None:
        """Returns the first y at which the lane up to y is worth `value`, give or take `tolerance`.

        It returns None if there is no such y up to `limit`.
        """
        self._ask(agent).short_cut += 1
        return self._sweep(lane, ()).first_near(agent, span(lane)[0], value, tolerance, limit)

    def long_eval(self, agent: int, lanes: Sequence[Lane], x: Fraction) -> Fraction:
        """Returns the agent's value of LR(x)."""
        self._ask(agent).long_eval += 1
        return self._left_right(agent, *_halves(lanes), x)

    def long_cut(
        self,
        agent: int,
        lanes: Sequence[Lane],
        value: Fraction,
        start: Fraction | None = None,
        tolerance: Fraction = _EXACT,
    ) -> Fraction | None:
        """Returns the first x from `start` on at which LR(x) is worth `value`, or None if there is none."""
        self._ask(agent).long_cut += 1
        upper, lower = _halves(lanes)
        if start is None:
            start = span(upper + lower)[0]
        change = value - self._left_right(agent, upper, lower, start)
        return self._sweep(upper, lower).first_near(agent, start, change, tolerance)

    def _left_right(self, agent: int, upper: Piece, lower: Piece, x: Fraction) -> Fraction:
        return self._valuations.value(agent, before(upper, x) + after(lower, x))

    def _ask(self, agent: int) -> Queries:
        self._on_query()
        return self.queries[agent]

    def _sweep(self, gained: Piece, lost: Piece) -> Sweep:
        # Protocols put the same knife to one agent after another.
        if self._latest is None or (self._latest.gained, self._latest.lost) != (gained, lost):
            self._latest = Sweep(self._valuations, gained, lost)
        return self._latest


def _halves(lanes: Sequence[Lane]) -> tuple[Piece, Piece]:
    half = len(lanes) // 2
    return union(lanes[:half]), union(lanes[half:])
