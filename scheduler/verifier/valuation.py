"""Values bundles straight from the preferences as stated, without the cake that the methods work on."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from scheduler.errors import warn
from scheduler.problem.clock import Clock
from scheduler.problem.intervals import Interval, clip, subtract, union
from scheduler.problem.schema import Agent, Preference, Resource
from scheduler.verifier.timeline import Timeline

Floats = NDArray[np.float64]

# Lobatto's rule samples both ends of a cell, so that a jump close to an end cannot hide.
_INNER = np.polynomial.legendre.Legendre.basis(8)
_NODES = np.concatenate([[-1.0], np.sort(_INNER.deriv().roots().real), [1.0]])
_WEIGHTS = 2 / (9 * 8 * _INNER(_NODES) ** 2)


def valuations(timeline: Timeline) -> tuple[Floats, Floats]:
    """Returns the matrix of shares, and each agent's share of all resources together.

    Entry [i, k] is agent i's share of agent k's bundle. An agent with wants gets zeros, which the caller fills in.
    """
    problem, clock = timeline.problem, timeline.clock
    index = {agent.name: i for i, agent in enumerate(problem.agents)}
    count = len(index)
    values, everything, totals = np.zeros((count, count)), np.zeros(count), np.zeros(count)
    held_on = defaultdict(list)
    for one in timeline.held:
        held_on[one.resource].append(one)
    for resource in problem.resources:
        held = held_on[resource.name]
        holders = np.array([index[one.agent] for one in held], dtype=int)
        times = np.array([[one.start, one.end] for one in held]).reshape(-1, 2)
        for i, agent in enumerate(problem.agents):
            if not agent.wants:
                of_pieces, whole, magnitude = _value_on(clock, agent, resource, times)
                values[i] += np.bincount(holders, of_pieces, count)
                everything[i] += whole * resource.capacity
                totals[i] += magnitude * resource.capacity
    for agent, total in zip(problem.agents, totals, strict=True):
        if total == 0 and not agent.wants:
            warn(f"{agent.name} values nothing that is open to them, so has share 0 and envies nobody.")
    totals[totals == 0] = np.inf
    return values / totals[:, None], everything / totals


def _value_on(clock: Clock, agent: Agent, resource: Resource, times: Floats) -> tuple[Floats, float, float]:
    """Returns the agent's value of each start and end in `times`, of one whole seat, and of that seat's |density|."""
    of_pieces = np.zeros(len(times))
    whole = magnitude = 0.0
    flat_parts = []
    for preference, span, part in visible(clock, agent, resource, agent.preferences):
        if preference.value is not None:
            flat_parts.append((*part, preference.value))
            continue
        inside = np.flatnonzero((times[:, 0] < part[1]) & (times[:, 1] > part[0]))
        points = np.append(np.clip(times[inside], *part).ravel(), part[1])
        upto, size = integrals(clock, preference, span, part, points)
        of_pieces[inside] += upto[1:-1:2] - upto[:-1:2]
        whole += upto[-1]
        magnitude += size
    if flat_parts:  # there are often thousands, so they are valued together
        starts, ends, heights = np.array(sorted(flat_parts)).T
        areas = heights * (ends - starts)
        part_of = np.maximum(np.searchsorted(starts, times, side="right") - 1, 0)
        into_part = np.clip(times, starts[part_of], ends[part_of]) - starts[part_of]
        upto = (np.cumsum(areas) - areas)[part_of] + heights[part_of] * into_part
        of_pieces += upto[:, 1] - upto[:, 0]
        whole += areas.sum()
        magnitude += np.abs(areas).sum()
    return of_pieces, whole, magnitude


def visible(
    clock: Clock, agent: Agent, resource: Resource, preferences: Sequence[Preference]
) -> Iterator[tuple[Preference, Interval, Interval]]:
    """Yields the parts of each preference that count: those that are usable and that no later preference covers.

    Each item is the preference, the span that its shape is stretched over, and one such part of that span.
    """
    openings = clock.openings(resource)
    shut = subtract(clock.horizon, openings)
    hidden = union([*shut, *clock.closures(resource), *clock.blocked(agent, resource)])
    for preference in reversed(preferences):
        if clock.groups.covers(preference.resource, resource.name):
            spans = openings if preference.is_always else clock.intervals(preference)
            for span in spans:
                for within in clip([span], *clock.horizon):
                    first = max(bisect_left(hidden, (within[0],)) - 1, 0)
                    nearby = hidden[first : bisect_left(hidden, (within[1],))]
                    yield from ((preference, span, part) for part in subtract(within, nearby))
            hidden = union([*hidden, *spans])


def integrals(
    clock: Clock, preference: Preference, span: Interval, part: Interval, points: Floats
) -> tuple[Floats, float]:
    """Returns the density's integral from the start of `part` to each point, and that of |density| over `part`."""
    if preference.value is not None:
        return preference.value * (points - part[0]), abs(preference.value) * (part[1] - part[0])
    if preference.density is not None:
        density = preference.density
        return _by_quadrature(lambda t: float(density(t if clock.is_plain else clock.datetime(t))), part, points)
    heights = np.array(preference.steps or preference.ramp)
    knots = np.linspace(*span, len(heights) + (preference.ramp is None))
    cuts = np.unique(np.concatenate([part, points, knots[(knots > part[0]) & (knots < part[1])]]))
    if preference.ramp is None:
        left = right = heights[np.searchsorted(knots[1:-1], cuts[:-1], side="right")]
    else:
        left, right = np.interp(cuts[:-1], knots, heights), np.interp(cuts[1:], knots, heights)
    spread = np.abs(left) + np.abs(right)
    # Where a ramp crosses zero, |density| is two triangles.
    magnitude = np.divide(left**2 + right**2, spread, out=spread.copy(), where=left * right < 0)
    upto = np.append(0.0, np.cumsum((left + right) / 2 * np.diff(cuts)))
    return upto[np.searchsorted(cuts, points)], float(magnitude / 2 @ np.diff(cuts))


def _by_quadrature(density: Callable[[float], float], part: Interval, points: Floats) -> tuple[Floats, float]:
    """Does what `integrals` does for a function, by adaptive Gauss-Lobatto quadrature."""

    def rule(low: float, high: float) -> Floats:
        samples = np.array([density(t) for t in ((low + high) / 2 + (high - low) / 2 * _NODES * (1 - 1e-12)).tolist()])
        return np.array([samples @ _WEIGHTS, np.abs(samples) @ _WEIGHTS]) * (high - low) / 2

    def refined(low: float, high: float, whole: Floats, depth: int) -> Floats:
        middle = (low + high) / 2
        left, right = rule(low, middle), rule(middle, high)
        if depth == 0 or np.abs(left + right - whole).max() <= tolerance:
            return left + right
        return refined(low, middle, left, depth - 1) + refined(middle, high, right, depth - 1)

    cuts = np.unique(np.concatenate([np.linspace(*part, 48), points]))
    cells = [(low, high, rule(low, high)) for low, high in pairwise(cuts.tolist())]
    tolerance = 1e-12 * sum(whole[1] for _, _, whole in cells)
    sums = np.array([refined(low, high, whole, 44) for low, high, whole in cells])
    return np.append(0.0, np.cumsum(sums[:, 0]))[np.searchsorted(cuts, points)], float(sums[:, 1].sum())
