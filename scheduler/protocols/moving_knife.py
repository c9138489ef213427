"""The moving knife: three agents, two of them alike, two layers, envy-free and contiguous.

Hosseini, Igarashi and Searns, "Fair Division of Time", Theorem 2.
"""

from bisect import bisect_right
from collections.abc import Sequence
from fractions import Fraction
from itertools import combinations, pairwise

from scheduler.errors import NotApplicable
from scheduler.protocols.pieces import Lane, Piece, after, before, left_right, padded, right_left, span
from scheduler.protocols.polynomials import rounded
from scheduler.protocols.referee import Referee
from scheduler.protocols.sweep import Sweep
from scheduler.protocols.switching import switching_point
from scheduler.protocols.switching_curve import LaneValues, Position, first_shout

_MOST_REFINEMENTS = 60


def divide(referee: Referee) -> None:
    referee.require_agents(3)
    referee.require_at_most(2)
    referee.require_equal_weights()
    cutter, twin, third = _roles(referee)
    lanes = padded(referee.lanes, 2)
    values = [referee.ask.short_eval(cutter, lane) for lane in lanes]
    top, bottom = lanes if abs(values[0]) >= abs(values[1]) else lanes[::-1]
    if values[0] + values[1] < 0:
        _cut_in_three(referee, (cutter, twin, third), top, bottom, (values[0] + values[1]) / 3)
        return

    path, by_third, (y_piece, lr, rl) = _move_knives(referee, cutter, third, top, bottom)
    shouter = third if by_third else cutter
    _narrate(referee, cutter, path, top + bottom)
    referee.note("shout", "{who} shouts, with the short knife at {at}.", shouter, at=path[-1].y)
    referee.give(shouter, y_piece)
    if by_third:
        referee.give(cutter, lr)
        referee.give(twin, rl)
    else:
        rest, chosen = sorted((lr, rl), key=lambda piece: referee.ask.short_eval(third, piece))
        referee.give(third, chosen, "choose", "chooses")
        referee.give(twin, rest)


def _roles(referee: Referee) -> tuple[int, int, int]:
    """Returns the agent who holds the long knife, the one who has the same preferences, and the third."""
    valuations = referee.valuations
    pairs = [pair for pair in combinations(referee.agents, 2) if valuations.alike(*pair)]
    if not pairs:
        raise NotApplicable("it needs two agents with the same preferences, and all three differ")
    cutter, twin = sorted(pairs[0], key=valuations.wants_nothing)
    return cutter, twin, 3 - cutter - twin


def _three_pieces(top: Lane, bottom: Lane, y: Fraction, x: Fraction) -> tuple[Piece, Piece, Piece]:
    rest = [after(top, y), bottom]
    return before(top, y), left_right(rest, x)[0], right_left(rest, x)[0]


def _move_knives(
    referee: Referee, cutter: int, third: int, top: Lane, bottom: Lane
) -> tuple[list[Position], bool, tuple[Piece, Piece, Piece]]:
    """Moves the knives to the first shout. Returns their path, whether the third agent shouted, and the pieces.

    The curve is exact on steps. Ramps and curves are taken as steps of the same value, made
    finer around the knives until the true values agree with the shout.
    """
    points = Sweep(referee.valuations, top, bottom).points
    known: dict[Fraction, list[Fraction]] = {}
    for _ in range(_MOST_REFINEMENTS):
        for point in points:
            if point not in known:
                known[point] = [
                    referee.ask.short_eval(agent, before(lane, point))
                    for agent in (cutter, third)
                    for lane in (top, bottom)
                ]
        columns = list(zip(*(known[point] for point in points), strict=True))
        path, by_third = first_shout(points, LaneValues(*columns[:2]), LaneValues(*columns[2:]))
        y, x = path[-1].y, points[0] + (path[-1].x - points[0]) % (points[-1] - points[0])
        pieces = _three_pieces(top, bottom, y, x)
        if referee.valuations.stepped or _shout_is_true(referee, cutter, third, by_third, pieces):
            break
        points = sorted({*points, *_around(points, y), *_around(points, x)})
    return path, by_third, pieces


def _shout_is_true(referee: Referee, cutter: int, third: int, by_third: bool, pieces: Sequence[Piece]) -> bool:
    y_piece, lr, rl = (referee.ask.short_eval(cutter, piece) for piece in pieces)
    pair_envy = max(y_piece, lr, rl) - (min(lr, rl) if by_third else min(y_piece, lr, rl))
    y_piece, lr, rl = (referee.ask.short_eval(third, piece) for piece in pieces)
    third_envy = max(y_piece, lr, rl) - (y_piece if by_third else max(lr, rl))
    tie = referee.valuations.tie
    return pair_envy <= tie(cutter) and third_envy <= tie(third)


def _around(points: Sequence[Fraction], knife: Fraction) -> list[Fraction]:
    """Returns new breakpoints in the knife's cell, on both sides of the knife and ever closer to it."""
    cell = min(bisect_right(points, knife), len(points) - 1)
    low, high = points[cell - 1], points[cell]
    offsets = [side * (high - low) / closeness for closeness in (4, 32, 512) for side in (-1, 1)]
    near = (rounded(knife + offset, high - low) for offset in offsets)
    return [point for point in near if low < point < high]


def _narrate(referee: Referee, cutter: int, path: Sequence[Position], cake: Piece) -> None:
    """Adds to the trace where the knives start and stop, and each place where they jump, turn or wrap round."""
    start, end = span(cake)

    def long_knife(position: Position) -> Fraction:
        return position.x if start <= position.x <= end else start + (position.x - start) % length

    length = end - start
    says = "{who} holds the long knife at a switching point, at first at {at}."
    referee.note("cut", says, cutter, at=long_knife(path[0]))
    lap, forwards, jumping = None, True, False
    for here, there in pairwise(path):
        if here[:2] == there[:2]:
            continue
        now = ((here.x + there.x) / 2 - start) // length
        if lap is not None and now != lap:
            says = "With the short knife at {at}, the long knife leaves at one end and returns "
            referee.note("wrap", says + "at the other; LR and RL change names.", at=here.y)
        if here.y == there.y and not jumping:
            says = "The switching point jumps: the short knife waits at {at} for the long one."
            referee.note("jump", says, at=here.y)
        if here.y != there.y and (there.y > here.y) != forwards:
            forwards = not forwards
            way = "forwards again" if forwards else "back, to stay with the switching point"
            referee.note("turn", f"At {{at}} the short knife turns {way}.", at=here.y)
        lap, jumping = now, here.y == there.y
    referee.note("cut", "The long knife comes to {at}.", cutter, at=long_knife(path[-1]))


def _cut_in_three(referee: Referee, roles: tuple[int, int, int], top: Lane, bottom: Lane, third_part: Fraction) -> None:
    """Divides a cake whose value to the pair is negative.

    The pair would shout at once for an empty Y. So the knives move on until all three pieces are equal to the pair, and
    the third agent chooses.
    """
    cutter, twin, third = roles
    y = referee.ask.short_cut(cutter, top, third_part)
    if y is None:
        raise AssertionError("the heavier of two lanes holds less than a third")
    x = switching_point(referee, cutter, [after(top, y), bottom])
    referee.note("cut", "{who} cuts off a third with the short knife at {at}.", cutter, at=y)
    referee.note("cut", "{who} halves the rest with the long knife at {at}.", cutter, at=x)
    pieces = _three_pieces(top, bottom, y, x)
    first, second, chosen = sorted(pieces, key=lambda piece: referee.ask.short_eval(third, piece))
    referee.give(third, chosen, "choose", "chooses")
    referee.give(cutter, first)
    referee.give(twin, second)
