"""A perfect division: every agent values every bundle at its holder's due.

Hosseini, Igarashi and Searns, "Fair Division of Time", Theorem 3. The proof cites an
existence result; this builds the partition from the densities, and so puts no queries.

Each cell of time is mapped onto a dial from 0 to 1, so that any arc of the dial holds just
its length's worth of every density. The agents share the dial by weight, and it is turned
one notch for each lane, so that nobody meets themselves.
"""

from bisect import bisect_right
from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import accumulate, pairwise

import numpy as np

from scheduler import limits
from scheduler.errors import NotApplicable
from scheduler.protocols.pieces import Stretch, joined
from scheduler.protocols.referee import Referee
from scheduler.protocols.trace import Step
from scheduler.protocols.valuations import simple_fraction

Arc = tuple[int, int, int]
"""An agent, and the indices of the marks on the dial where its arc starts and ends."""


def divide(referee: Referee) -> None:
    referee.require_an_agent_per_layer()
    weights = [simple_fraction(weight) for weight in referee.cake.weights.tolist()]
    dues = [weight / sum(weights) for weight in weights]
    if max(dues) * len(referee.lanes) > 1:
        heaviest = referee.cake.agents[dues.index(max(dues))]
        raise NotApplicable(
            f"it would give {heaviest} {float(max(dues)):.0%} of each of the "
            f"{len(referee.lanes)} layers open at once, which is more than all of their time"
        )
    marks, arcs = _turned_dials(dues, len(referee.lanes))
    cells = _cells(referee)
    pieces = sum(len(layers) * len(dues) * max(1, 2 * pairs) for _, _, pairs, layers in cells)
    if pieces > limits.MAX_PIECES:
        raise NotApplicable(f"it would cut about {pieces:,} pieces; the limit is {limits.MAX_PIECES:,}")
    says = f"Time is cut at every breakpoint into {len(cells)} cells, and each cell into parts"
    referee.note("cut", f"{says} that all agents value alike.")

    held: list[list[Stretch]] = [[] for _ in dues]
    for number, (start, end, pairs, layers) in enumerate(cells):
        referee.on_query()
        # Every other cell runs backwards, so that the parts at a breakpoint join.
        for track, forwards in _tracks(marks, pairs, backwards=number % 2 == 1):
            times = [start + (end - start) * place for place in track]
            for lane, layer in layers:
                for agent, first, last in arcs[lane]:
                    a, b = (first, last) if forwards else (last, first)
                    if times[a] < times[b]:
                        held[agent].append(Stretch(layer, times[a], times[b]))
    for agent, stretches in enumerate(held):
        bundle = joined(stretches)
        referee.given[agent] += bundle
        says = "{who} takes one part of every cell, a different one on each layer: {piece}."
        referee.steps.append(Step("take", says, (agent,), piece=bundle))


def _turned_dials(dues: Sequence[Fraction], lanes: int) -> tuple[list[Fraction], list[list[Arc]]]:
    """Returns all the marks on the dial, and each lane's arcs between them."""
    ends = [Fraction(0), *accumulate(dues)]
    spans = []
    for lane in range(lanes):
        turn = lane * max(dues)
        for agent, (first, last) in enumerate(pairwise(ends)):
            for lap in (0, 1):
                low, high = max(first + turn - lap, ends[0]), min(last + turn - lap, ends[-1])
                if low < high:
                    spans.append((lane, agent, low, high))
    marks = sorted({mark for _, _, low, high in spans for mark in (low, high)})
    index = {mark: position for position, mark in enumerate(marks)}
    arcs: list[list[Arc]] = [[] for _ in range(lanes)]
    for lane, agent, low, high in spans:
        arcs[lane].append((agent, index[low], index[high]))
    return marks, arcs


def _cells(referee: Referee) -> list[tuple[Fraction, Fraction, int, list[tuple[int, int]]]]:
    """Returns each stretch of time between breakpoints in which a layer is open.

    Each is its start, its end, the number of mirrored pairs of passes that its densities need, and the open (lane,
    layer)s.
    """
    edges = referee.valuations.edges
    points = sorted(set().union(*edges))
    pairs = [0] * len(points)
    open_layers: list[list[tuple[int, int]]] = [[] for _ in points]
    for lane, stretches in enumerate(referee.lanes):
        for layer, _, _ in stretches:
            control = referee.cake.layers[layer].control
            flat = (control == control[:, :, :1]).all(axis=(0, 2))
            positions = [bisect_right(points, edge) - 1 for edge in edges[layer]]
            for cell, (first, last) in enumerate(pairwise(positions)):
                needed = 0 if flat[cell] else (control.shape[2] + 1) // 2
                for position in range(first, last):
                    pairs[position] = max(pairs[position], needed)
                    open_layers[position].append((lane, layer))
    return [
        (start, end, pairs[position], open_layers[position])
        for position, (start, end) in enumerate(pairwise(points))
        if open_layers[position]
    ]


def _tracks(marks: Sequence[Fraction], pairs: int, backwards: bool) -> list[tuple[list[Fraction], bool]]:
    """Returns each pass of the dial over a cell from 0 to 1: where its marks fall, and whether it runs forwards."""
    if not pairs:
        return [([1 - mark for mark in marks] if backwards else list(marks), not backwards)]
    roots = [_jacobi_roots(mark, pairs) for mark in marks]
    return [([(1 + side * root[pair]) / 2 for root in roots], side == 1) for pair in range(pairs) for side in (1, -1)]


@lru_cache(maxsize=4096)
def _jacobi_roots(part: Fraction, count: int) -> tuple[Fraction, ...]:
    """Returns the zeros of the Jacobi polynomial P(-part, part) of degree `count`, on [-1, 1].

    The intervals from the zeros' mirror images to the zeros hold exactly `part` of every
    polynomial of degree below 2 * count, and they grow with `part`. One zero is `part`
    itself, which gives the mirror-image split of a ramp.
    """
    if count == 1:
        return (part,)
    # The zeros are the eigenvalues of the polynomials' three-term recurrence.
    j = np.arange(1, count)
    recurrence = np.diag(np.sqrt((j**2 - float(part) ** 2) / (4 * j**2 - 1)), k=-1)
    recurrence[0, 0] = float(part)
    roots = np.linalg.eigvalsh(recurrence)
    # At the ends of the dial, intervals must meet their mirror images to the last bit.
    if part == 0:
        roots = (roots - roots[::-1]) / 2
    elif part == 1:
        roots = np.append((roots[:-1] - roots[-2::-1]) / 2, 1.0)
    return tuple(map(Fraction, roots.tolist()))
