"""Turns a problem's parts, caps and policies into arrays."""

import datetime as dt
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

import numpy as np

from scheduler.cake import Cake
from scheduler.models.booking.aims import HIGH, LOW, SHORTFALL
from scheduler.models.booking.counts import BookingCount, BookingShare, RestRule
from scheduler.models.program import Bools, Floats, Ints
from scheduler.problem.intervals import union
from scheduler.problem.resolved import ResolvedPolicy
from scheduler.problem.room_policies import CountWindow, count_windows
from scheduler.problem.schema import Problem
from scheduler.problem.statement import Rules
from scheduler.problem.values import length_of

_AIMS = {"must": SHORTFALL, "high": HIGH, "low": LOW}
_DAYS_OF = {"max_per_day": 1, "max_per_week": 7}


def spaces_of(problem: Problem, cake: Cake, gap: float) -> tuple[Ints, Ints]:
    """Returns pairs of a layer and a space. A space is a largest set of layers that exclude each other.

    Those are the maximal cliques among layers of overlapping resources that are open within a gap of each other.
    """
    overlapping, layers = problem.demand.overlapping, cake.layers
    if not any(overlapping.values()):
        return np.arange(len(layers)), np.arange(len(layers))
    import networkx

    graph = networkx.empty_graph(len(layers))
    earlier: list[int] = []
    for k in sorted(
        (k for k, layer in enumerate(layers) if overlapping[layer.resource]), key=lambda k: layers[k].start
    ):
        earlier = [other for other in earlier if layers[other].end + gap > layers[k].start]
        graph.add_edges_from(
            (k, other) for other in earlier if layers[other].resource in overlapping[layers[k].resource]
        )
        earlier.append(k)
    spaces = sorted(sorted(clique) for clique in networkx.find_cliques(graph))
    layer, space = np.array(sorted((k, s) for s, clique in enumerate(spaces) for k in clique)).T
    return layer, space


def counts_of(problem: Problem, cake: Cake) -> list[BookingCount]:
    """Returns the caps and totals of `rules`, for agents and for resources, and then the `count` policies."""
    counts = list(_caps(problem, [problem.rules_for(agent) for agent in problem.agents], _layers_of(cake, None)))
    for resource in problem.resources:
        if resource.rules.stated():
            counts += _caps(problem, [resource.rules] * len(problem.agents), _layers_of(cake, {resource.name}))
    for policy in problem.rulebook.policies:
        if policy.kind == "count" and (windows := count_windows(problem.demand, policy)):
            counts.append(_count(cake, policy, windows, policy.agents))
    return _merged(counts)


def _merged(counts: list[BookingCount]) -> list[BookingCount]:
    """Makes one rule of all hard maxima that count the same thing, so that each check passes over the blocks once."""
    merged: dict[object, BookingCount] = {}
    for number, count in enumerate(counts):
        key: object = number
        if count.is_cap and not count.binds_below.any() and not count.joint:
            arrays = count.starts, count.ends, count.layers, *(count.counted or ())
            key = (count.of_bookings, *(array.tobytes() for array in arrays))
        merged[key] = replace(count, most=np.minimum(count.most, merged.get(key, count).most))
    return list(merged.values())


def shares_of(problem: Problem, cake: Cake) -> Iterator[BookingShare]:
    """Yields the `share` policies."""
    for policy in problem.rulebook.shares:
        shares = problem.shares_of(policy)
        if names := [name for name in cake.agents if name in shares.parts]:
            spans = union(span for window in count_windows(problem.demand, policy) for span in window.spans)
            # A minimum marks the agents as ones whom this concerns. Its size is not used.
            counter = _count(cake, policy, [CountWindow(spans, 1.0, None)], names)
            parts, carried = (np.array([some[name] for name in names]) for some in (shares.parts, shares.carried))
            yield BookingShare(counter, np.flatnonzero(np.isin(cake.agents, names)), parts, carried, shares.within)


def rests_of(problem: Problem, cake: Cake) -> list[RestRule]:
    """Returns the `after` policies. Of hard ones for the same agents and resources, only the longest is needed."""
    rests: dict[object, RestRule] = {}
    for number, policy in enumerate(problem.rulebook.policies):
        if policy.kind != "after" or not policy.rest:
            continue
        agents, layers = np.isin(cake.agents, policy.agents), _layers_of(cake, policy.subject.resources)
        key = (agents.tobytes(), layers.tobytes()) if policy.is_hard else number
        if key not in rests or rests[key].time < policy.rest:
            rests[key] = RestRule(agents, layers, policy.rest, _AIMS[policy.priority], policy.cost)
    return list(rests.values())


def _layers_of(cake: Cake, resources: Collection[str] | None) -> Bools:
    """Returns which layers belong to these resources. None stands for all."""
    return np.array([resources is None or layer.resource in resources for layer in cake.layers])


def _count(cake: Cake, policy: ResolvedPolicy, windows: list[CountWindow], agents: Sequence[str]) -> BookingCount:
    """Returns a policy's limits in these windows, for these agents."""
    binds = np.isin(cake.agents, agents)[:, None]
    starts, ends = np.array(union(span for window in windows for span in window.spans)).T
    return BookingCount(
        starts=np.array([window.spans[0][0] for window in windows]),
        ends=np.array([window.spans[-1][1] for window in windows]),
        least=np.where(binds, [window.least or 0.0 for window in windows], 0.0),
        most=np.where(binds, [np.inf if window.most is None else window.most for window in windows], np.inf),
        layers=_layers_of(cake, policy.subject.resources),
        of_bookings=policy.subject.unit == "bookings",
        counted=None if policy.days is None else (starts, ends),
        aim=_AIMS[policy.priority],
        cost=1.0 if policy.is_hard else policy.cost,
        joint=policy.jointly,
    )


def _caps(problem: Problem, rules: list[Rules], layers: Bools) -> Iterator[BookingCount]:
    """Yields the totals and the daily and weekly caps in each agent's `rules`, counted on these layers."""

    def column(key: str, default: float) -> Floats:
        return np.array([[default if (value := getattr(one, key)) is None else length_of(value)] for one in rules])

    least, most = column("min_total", 0.0), column("max_total", np.inf)
    if least.any() or np.isfinite(most).any():
        yield BookingCount(np.array([-np.inf]), np.array([np.inf]), least, most, layers)
    for key, days in _DAYS_OF.items():
        if np.isfinite(most := column(key, np.inf)).any():
            first, last = (problem.clock.datetime(time).toordinal() for time in problem.clock.horizon)
            midnights = np.array([problem.clock.midnight(dt.date.fromordinal(day)) for day in range(first, last + 2)])
            days = min(days, len(midnights) - 1)
            most = np.repeat(most, len(midnights) - days, axis=1)
            yield BookingCount(midnights[:-days], midnights[days:], np.zeros(most.shape), most, layers)
