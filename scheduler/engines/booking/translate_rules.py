"""Wants, members, parts, caps and policies as arrays."""

import datetime as dt
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

import numpy as np

from scheduler.cake import Cake
from scheduler.models.booking.aims import HIGH, LOW, SHORTFALL
from scheduler.models.booking.demands import WEEK, CountRule, RestRule, ShareRule, Wants
from scheduler.models.program import Bools, Floats, Ints
from scheduler.problem.intervals import union
from scheduler.problem.resolved import ResolvedPolicy
from scheduler.problem.room_policies import CountWindow, count_windows
from scheduler.problem.schema import Problem
from scheduler.problem.statement import Rules
from scheduler.problem.values import length_of

_AIMS = {"must": SHORTFALL, "high": HIGH, "low": LOW}
_DAYS_OF = {"max_per_day": 1, "max_per_week": 7}


def wants_of(problem: Problem, cake: Cake) -> Wants:
    wants = [want for some in problem.demand.wants.values() for want in some]
    demands = []
    for w, want in enumerate(wants):
        for quota in want.quotas:
            window = quota.start, quota.end
            if want.recurring:
                window = (0.0, WEEK) if quota.weekday is None else (24.0 * quota.weekday, 24.0 * quota.weekday + 24)
            demands.append((w, *window, quota.time))
    want_of, low, high, time = np.array(demands).reshape(-1, 4).T
    return Wants(
        agent=np.array([cake.agents.index(want.agent) for want in wants], dtype=np.int64),
        length=np.array([want.length or 0.0 for want in wants]),
        recurring=np.array([want.recurring for want in wants], dtype=bool),
        days_apart=np.array([want.days_apart for want in wants], dtype=float),
        time_apart=np.array([want.time_apart for want in wants], dtype=float),
        suits=np.array([_layers_of(cake, set(want.resources)) for want in wants]),
        demand_want=want_of.astype(np.int64),
        low=low,
        high=high,
        time=time,
    )


def attendance_of(problem: Problem) -> Bools:
    """A column for each set of wants and agents that have a person in common, unless another set holds it."""
    demand = problem.demand
    parties = [(want.agent, want.members) for wants in demand.wants.values() for want in wants]
    parties += demand.members.items()
    attended: dict[str, set[int]] = defaultdict(set)
    for party, (_, members) in enumerate(parties):
        for member in sorted(members):
            attended[member].add(party)
    shared = list(
        dict.fromkeys(frozenset(some) for some in attended.values() if len({parties[p][0] for p in some}) > 1)
    )
    largest = [some for some in shared if not any(some < other for other in shared)]
    attends = np.zeros((len(parties), len(largest)), dtype=bool)
    for person, some in enumerate(largest):
        attends[list(some), person] = True
    return attends


def spaces_of(problem: Problem, cake: Cake, gap: float) -> tuple[Ints, Ints]:
    """The largest sets of layers that exclude each other: overlapping resources, open within a gap of each other."""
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


def counts_of(problem: Problem, cake: Cake) -> list[CountRule]:
    """Returns the caps and totals of `rules`, for agents and for resources, and then the `count` policies."""
    counts = list(_caps(problem, [problem.rules_for(agent) for agent in problem.agents], _layers_of(cake, None)))
    for resource in problem.resources:
        if resource.rules.stated():
            counts += _caps(problem, [resource.rules] * len(problem.agents), _layers_of(cake, {resource.name}))
    for policy in problem.rulebook.policies:
        if policy.kind == "count" and (windows := count_windows(problem.demand, policy)):
            counts.append(_count(cake, policy, windows, policy.agents))
    return _merged(counts)


def _merged(counts: list[CountRule]) -> list[CountRule]:
    """Makes one rule of all hard maxima that count the same thing, so that each check passes over the blocks once."""
    merged: dict[object, CountRule] = {}
    for number, count in enumerate(counts):
        key: object = number
        if count.is_cap and not count.binds_below.any():
            arrays = count.starts, count.ends, count.layers, *(count.counted or ())
            key = (count.of_bookings, *(array.tobytes() for array in arrays))
        merged[key] = replace(count, most=np.minimum(count.most, merged.get(key, count).most))
    return list(merged.values())


def shares_of(problem: Problem, cake: Cake) -> Iterator[ShareRule]:
    for policy in problem.rulebook.shares:
        shares = problem.shares_of(policy)
        if names := [name for name in cake.agents if name in shares.parts]:
            spans = union(span for window in count_windows(problem.demand, policy) for span in window.spans)
            # A minimum marks the agents as ones whom this concerns. Its size is not used.
            counter = _count(cake, policy, [CountWindow(spans, 1.0, None)], names)
            parts, carried = (np.array([some[name] for name in names]) for some in (shares.parts, shares.carried))
            yield ShareRule(counter, np.flatnonzero(np.isin(cake.agents, names)), parts, carried, shares.within)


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
    return np.array([resources is None or layer.resource in resources for layer in cake.layers])


def _count(cake: Cake, policy: ResolvedPolicy, windows: list[CountWindow], agents: Sequence[str]) -> CountRule:
    binds = np.isin(cake.agents, agents)[:, None]
    starts, ends = np.array(union(span for window in windows for span in window.spans)).T
    return CountRule(
        starts=np.array([window.spans[0][0] for window in windows]),
        ends=np.array([window.spans[-1][1] for window in windows]),
        least=np.where(binds, [window.least or 0.0 for window in windows], 0.0),
        most=np.where(binds, [np.inf if window.most is None else window.most for window in windows], np.inf),
        layers=_layers_of(cake, policy.subject.resources),
        of_bookings=policy.subject.unit == "bookings",
        counted=None if policy.days is None else (starts, ends),
        aim=_AIMS[policy.priority],
        cost=1.0 if policy.is_hard else policy.cost,
    )


def _caps(problem: Problem, rules: list[Rules], layers: Bools) -> Iterator[CountRule]:
    def column(key: str, default: float) -> Floats:
        return np.array([[default if (value := getattr(one, key)) is None else length_of(value)] for one in rules])

    least, most = column("min_total", 0.0), column("max_total", np.inf)
    if least.any() or np.isfinite(most).any():
        yield CountRule(np.array([-np.inf]), np.array([np.inf]), least, most, layers)
    for key, days in _DAYS_OF.items():
        if np.isfinite(most := column(key, np.inf)).any():
            first, last = (problem.clock.datetime(time).toordinal() for time in problem.clock.horizon)
            midnights = np.array([problem.clock.midnight(dt.date.fromordinal(day)) for day in range(first, last + 2)])
            days = min(days, len(midnights) - 1)
            most = np.repeat(most, len(midnights) - days, axis=1)
            yield CountRule(midnights[:-days], midnights[days:], np.zeros(most.shape), most, layers)
