"""Turns a problem's wants into arrays: their amounts, dates, own preferences, pools, members and interruptions."""

import datetime as dt
from collections import defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import replace

import numpy as np

from scheduler.cake import Cake, Layer
from scheduler.models.booking.blocks import Blocks
from scheduler.models.booking.wants import WEEK, PoolUses, WantCalendars, Wants
from scheduler.models.program import Bools
from scheduler.problem.clock import Clock
from scheduler.problem.demand import Wanted
from scheduler.problem.intervals import clip
from scheduler.problem.schema import Problem
from scheduler.translate import to_cake


def wants_of(problem: Problem, cake: Cake, wants: Sequence[Wanted]) -> Wants:
    """Returns the arrays of these wants, which are all of the problem's in order of agent."""
    demands = []
    for w, want in enumerate(wants):
        for quota in want.quotas:
            window = quota.start, quota.end
            if want.recurring:
                window = (0.0, WEEK) if quota.weekday is None else (24.0 * quota.weekday, 24.0 * quota.weekday + 24)
            demands.append((w, *window, quota.time))
    demand_want, low, high, time = np.array(demands).reshape(-1, 4).T
    agents = {name: a for a, name in enumerate(cake.agents)}
    resources = np.array([layer.resource for layer in cake.layers])
    suits = {rooms: np.isin(resources, rooms) for rooms in {want.resources for want in wants}}
    has_taste = np.array([bool(want.preferences) for want in wants], dtype=bool)
    return Wants(
        agent=np.array([agents[want.agent] for want in wants], dtype=np.int64),
        length=np.array([want.length or 0.0 for want in wants], dtype=float),
        recurring=np.array([want.recurring for want in wants], dtype=bool),
        turns=np.array([want.turns for want in wants], dtype=np.int64),
        days_apart=np.array([want.days_apart for want in wants], dtype=float),
        time_apart=np.array([want.time_apart for want in wants], dtype=float),
        suits=np.array([suits[want.resources] for want in wants]),
        taste=np.where(has_taste, np.cumsum(has_taste) - 1, -1),
        calendars=_calendars(problem.clock, wants),
        uses=_pool_uses(problem, wants),
        demand_want=demand_want.astype(np.int64),
        low=low,
        high=high,
        time=time,
    )


def want_layers_of(problem: Problem, wants: Sequence[Wanted]) -> tuple[Layer, ...]:
    """Returns the problem's layers with a row of densities for each want that has preferences of its own."""
    painters = []
    for want in wants:
        if want.preferences:
            agent = problem.demand.agents[want.agent]
            painters.append(agent.model_copy(update={"preferences": (*agent.preferences, *want.preferences)}))
    return to_cake(problem, painters).layers if painters else ()


def interruptions_of(problem: Problem, cake: Cake, wants: Sequence[Wanted]) -> Blocks:
    """Returns the times that each recurring want gives up for other agents' fixed bookings, on each layer."""
    layers = defaultdict(list)
    for k, layer in enumerate(cake.layers):
        layers[layer.resource].append(k)
    rows, numbers = [], []
    for w, want in enumerate(wants):
        for resource in want.resources if want.recurring and problem.fixed else ():
            times = problem.demand.interruptions(want, resource)
            for k in layers[resource] if times else ():
                for span in clip(times, cake.layers[k].start, cake.layers[k].end):
                    rows.append((cake.agents.index(want.agent), k, *span))
                    numbers.append(w)
    return replace(Blocks.of(rows), want=np.array(numbers, dtype=np.int64))


def attendance_of(problem: Problem, wants: Sequence[Wanted]) -> Bools:
    """Returns who attends what: a row for each want and then for each agent, and a column for each person.

    A person gets no column if all that they attend is one agent's, or if another person attends all of it too.
    """
    parties = [(want.agent, want.members) for want in wants]
    parties += problem.demand.members.items()
    attended: dict[str, set[int]] = defaultdict(set)
    for party, (_, members) in enumerate(parties):
        for member in sorted(members):
            attended[member].add(party)
    distinct = dict.fromkeys(frozenset(some) for some in attended.values())
    shared = [some for some in distinct if len({parties[party][0] for party in some}) > 1]
    largest = [some for some in shared if not any(some < other for other in shared)]
    attends = np.zeros((len(parties), len(largest)), dtype=bool)
    for person, some in enumerate(largest):
        attends[list(some), person] = True
    return attends


def _calendars(clock: Clock, wants: Sequence[Wanted]) -> WantCalendars:
    days: list[dt.date] = []
    if not clock.is_plain:
        # One day more at each end stands for all that lie further out.
        first = min(clock.dates[0], clock.datetime(clock.horizon[0]).date()).toordinal() - 1
        last = max(clock.dates[-1], clock.datetime(clock.horizon[1]).date()).toordinal() + 1
        days = [dt.date.fromordinal(day) for day in range(first, last + 1)]
    numbers: dict[Hashable, int] = {}
    of_want: list[int] = []
    rows: list[list[int]] = []
    dates = [1]
    quota = [0]
    for want in wants:
        key = (want.recurring, want.rhythms, want.dates)
        if key not in numbers:
            numbers[key] = len(rows)
            if want.recurring:
                rows.append([len(dates) + want.rhythm_of[day] if day in want.rhythm_of else -1 for day in days])
                dates += [len(rhythm.dates) for rhythm in want.rhythms]
                quota += [rhythm.quota for rhythm in want.rhythms]
            else:
                rows.append([0 if want.dates is None or day in want.dates else -1 for day in days] or [0])
        of_want.append(numbers[key])
    first_day = (days[0] - clock.dates[0]).days if days else 0
    return WantCalendars(np.array(of_want, dtype=np.int64), first_day, np.array(rows), np.array(dates), np.array(quota))


def _pool_uses(problem: Problem, wants: Sequence[Wanted]) -> PoolUses:
    pools = {name: p for p, name in enumerate(problem.pools)}
    uses = [(w, pools[pool], count) for w, want in enumerate(wants) for pool, count in want.uses.items()]
    want, pool, count = np.array(uses, dtype=np.int64).reshape(-1, 3).T
    return PoolUses(want, pool, count.astype(float), np.array(list(problem.pools.values()), dtype=float))
