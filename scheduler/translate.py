"""Turns a problem with opening times into a cake, and blocks of that cake back into pieces."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from scheduler.cake import Block, Cake, Layer, tidy
from scheduler.errors import InputError, NotApplicable
from scheduler.problem.cake_size import check_cells, check_size
from scheduler.problem.clock import Clock
from scheduler.problem.densities import FlatStroke, Stroke, cell_edges, paint, stroke
from scheduler.problem.intervals import Interval, clip
from scheduler.problem.schema import Problem, Resource
from scheduler.problem.statement import Agent
from scheduler.schedule import Piece

_LEAST_TOTAL = 1e-280


def to_cake(problem: Problem, agents: Sequence[Agent] = ()) -> Cake:
    """Returns the cake as these `agents` value it, by default the problem's own.

    Layers come in order of resource, window and seat.
    """
    agents = agents or problem.agents
    if problem.is_roster:
        raise NotApplicable("this problem has whole shifts, which cannot be cut like a cake.")
    clock = problem.clock
    check_cells(clock)
    named = {preference.resource for agent in agents for preference in agent.preferences}
    painted: dict[object, list[Layer]] = {}
    layers: list[Layer] = []
    size = 0
    for resource in problem.resources:
        blocked = tuple(tuple(clock.blocked(agent, resource)) for agent in agents)
        # Resources that are open at the same times, and that every wish treats alike, have the same densities.
        covering = frozenset(name for name in named if clock.groups.covers(name, resource.name))
        kind = (tuple(clock.openings(resource)), tuple(clock.windows(resource)), covering, blocked)
        of_this_kind = []
        for layer in painted.get(kind) or _paint_windows(clock, agents, resource, blocked):
            size += len(agents) * (len(layer.edges) - 1) * resource.capacity
            check_size(size)  # curves are cut only now
            of_this_kind.append(layer)
            for seat in range(1, resource.capacity + 1):
                layers.append(Layer(resource.name, seat, layer.edges, layer.control, layer.blocked))
        painted[kind] = of_this_kind
    weights = np.array([agent.weight for agent in agents])
    cake = Cake(tuple(agent.name for agent in agents), weights, tuple(layers))
    if len(faint := np.flatnonzero((cake.totals > 0) & (cake.totals < _LEAST_TOTAL))):
        cause = "these values are too close to 0 to compute with. Scale them up."
        raise InputError(cause, path=("agents", int(faint[0]), "preferences"))
    return cake


def _paint_windows(
    clock: Clock, agents: Sequence[Agent], resource: Resource, blocked: Sequence[Sequence[Interval]]
) -> Iterator[Layer]:
    """Yields the first seat's layer for each window. `blocked` is the time in which each agent may not be here."""
    windows = clock.windows(resource)
    for window, strokes in zip(windows, _strokes(clock, agents, resource, windows), strict=True):
        barred = tuple(tuple(clip(intervals, *window)) if intervals else () for intervals in blocked)
        strokes += [FlatStroke(a, *span, 0.0) for a, spans in enumerate(barred) for span in spans]
        edges = cell_edges(strokes, window)
        check_size(len(blocked) * (len(edges) - 1))
        yield Layer(resource.name, 1, edges, paint(strokes, edges, len(blocked)), barred)


def _strokes(
    clock: Clock, agents: Sequence[Agent], resource: Resource, windows: list[Interval]
) -> Iterator[list[Stroke]]:
    """Yields the strokes of each window in turn. An agent with wants values time at 1 wherever it says nothing."""
    starts, ends = [start for start, _ in windows], [end for _, end in windows]
    openings = clock.openings(resource)
    reaching: list[list[tuple[int, int, Interval]]] = [[] for _ in windows]
    for a, agent in enumerate(agents):
        for p, preference in enumerate(agent.preferences):
            if clock.groups.covers(preference.resource, resource.name):
                for span in openings if preference.is_always else clock.intervals(preference):
                    for entries in reaching[bisect_right(ends, span[0]) : bisect_left(starts, span[1])]:
                        entries.append((a, p, span))
    with_wants = [a for a, agent in enumerate(agents) if agent.wants]
    for window, entries in zip(windows, reaching, strict=True):
        strokes: list[Stroke] = [FlatStroke(a, *window, 1.0) for a in with_wants]
        for a, p, span in entries:
            strokes.append(stroke(a, agents[a].preferences[p], span, window, clock, ("agents", a, "preferences", p)))
        yield strokes


def to_pieces(problem: Problem, cake: Cake, blocks: Iterable[Block]) -> list[Piece]:
    """Returns blocks of the cake as pieces, with names and with the problem's own kind of times."""
    clock = problem.clock
    pieces = (
        Piece(
            agent=cake.agents[block.agent],
            resource=cake.layers[block.layer].resource,
            seat=cake.layers[block.layer].seat,
            start=clock.moment(block.start),
            end=clock.moment(block.end),
        )
        for block in tidy(blocks)
    )
    return [piece for piece in pieces if piece.start != piece.end]
