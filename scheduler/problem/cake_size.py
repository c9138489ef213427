"""Counts a cake's cells before any of it is built, so that one that is too large is refused at once."""

from collections.abc import Iterator

import numpy as np

from scheduler import limits
from scheduler.cake import Floats
from scheduler.problem.clock import Clock
from scheduler.problem.statement import Resource

_KNOTS_AT_ONCE = 1_000_000

Pattern = tuple[tuple[float, ...], int]  # the starts and ends of some spans in turn, and the cells in each span


def check_size(size: float) -> None:
    limits.refuse_past(size, limits.MAX_DENSITY_VALUES, "density values (agents x cells on all layers)")


def check_cells(clock: Clock) -> None:
    """Raises InputError if the cake would have too many cells. A curve from Python counts as one cell."""
    size = 0
    wishes = _wishes(clock)
    for resource in clock.problem.resources:
        bounds = np.array(clock.windows(resource)).ravel()
        per_cell = len(clock.problem.agents) * resource.capacity
        edges = bounds
        for knots in _in_batches(_patterns(clock, resource, wishes)) if len(bounds) else ():
            is_inside = np.searchsorted(bounds, knots) % 2 == 1
            edges = np.union1d(edges, knots[is_inside])
            check_size(size + per_cell * _cells(edges, bounds))
        size += per_cell * _cells(edges, bounds)
        check_size(size)


def _cells(edges: Floats, bounds: Floats) -> int:
    """Counts the cells between edges. It leaves out those between two windows, and those that only rounding makes."""
    is_wide = np.diff(edges) > 8 * np.spacing(np.abs(bounds).max(initial=0))
    return int(np.sum(is_wide & (np.searchsorted(bounds, edges[1:]) % 2 == 1)))


def _wishes(clock: Clock) -> dict[str | None, set[Pattern]]:
    """Returns the patterns of all preferences, by the resource that they name.

    The pattern of a preference that always holds has no times.
    """
    found: dict[str | None, set[Pattern]] = {}
    spans: dict[object, tuple[float, ...]] = {(None, None, None): ()}
    for agent in clock.problem.agents:
        for wish in agent.preferences:
            if (when := (wish.days, wish.start, wish.end)) not in spans:
                spans[when] = tuple(time for span in clock.intervals(wish) for time in span)
            if spans[when] or wish.is_always:
                cells = len(wish.ramp) - 1 if wish.ramp else len(wish.steps or [1])
                found.setdefault(wish.resource, set()).add((spans[when], cells))
    return found


def _patterns(clock: Clock, resource: Resource, wishes: dict[str | None, set[Pattern]]) -> Iterator[Pattern]:
    openings = tuple(time for span in clock.openings(resource) for time in span)
    for name, patterns in wishes.items():
        if clock.groups.covers(name, resource.name):
            yield from ((times or openings, cells) for times, cells in patterns)
    for agent in clock.problem.agents:
        if agent.unavailable or agent.leave:
            yield tuple(time for span in clock.blocked(agent, resource) for time in span), 1


def _in_batches(patterns: Iterator[Pattern]) -> Iterator[Floats]:
    batch: list[Floats] = []
    count = 0
    for times, cells in patterns:
        spans = np.array(times).reshape(-1, 2)
        at_once = max(_KNOTS_AT_ONCE // cells, 1)
        for first in range(0, len(spans), at_once):
            starts, ends = spans[first : first + at_once].T[:, :, None]
            batch.append((starts + (ends - starts) * np.arange(cells + 1) / cells).ravel())
            count += len(batch[-1])
            if count >= _KNOTS_AT_ONCE:
                yield np.concatenate(batch)
                batch, count = [], 0
    if batch:
        yield np.concatenate(batch)
