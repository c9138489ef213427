"""How much each room is used and asked for, by weekday and hour of the day."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scheduler.problem.intervals import Interval, union
from scheduler.problem.schema import Agent, Preference, Problem, Resource
from scheduler.schedule import Piece

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]


class HourUse(NamedTuple):
    """One hour of one weekday, over the dates on which the room is open then.

    `booked` is the part of its open time that is booked. `askers` is how many teams mark that hour as better than
    their ordinary time, on average. A team counts for every room that suits it.
    """

    booked: float
    askers: float


class RoomUse(NamedTuple):
    """`hours` is by weekday (0 is Monday) and hour, and leaves out those at which the room is never open."""

    name: str
    booked: float
    hours: dict[tuple[int, int], HourUse]


def room_use(problem: Problem, pieces: Sequence[Piece]) -> list[RoomUse]:
    """Returns the use of each room. The problem must have dates."""
    hours = _Hours(problem)
    return [hours.use_of(room, pieces) for room in problem.resources]


class _Hours:
    """Every hour of the period by the wall clock, in order."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._clock = problem, problem.clock
        moments = [dt.datetime.combine(date, dt.time(hour)) for date in self._clock.dates for hour in range(24)]
        self._places = np.array([moment.weekday() * 24 + moment.hour for moment in moments])
        edges = [self._clock.hours(moment, quiet=True) for moment in (*moments, moments[-1] + dt.timedelta(hours=1))]
        self._edges = np.maximum.accumulate(edges)  # the hour that a clock change skips has no length
        self._covered: dict[int, Flags] = {}

    def use_of(self, room: Resource, pieces: Sequence[Piece]) -> RoomUse:
        demand, time_of = self._problem.demand, self._clock.time_of
        opened = self._time_in(demand.windows[room.name])
        wholes = {other for other in demand.overlapping[room.name] if room.name in demand.within(other)}
        seats: dict[int | None, list[Interval]] = defaultdict(list)
        for piece in pieces:
            if piece.resource == room.name or piece.resource in wholes:
                seat = piece.seat if piece.resource == room.name else None  # a booking of a whole fills every seat
                seats[seat].append((time_of(piece.start), time_of(piece.end)))
        booked = self._time_in(seats.pop(None, []))
        for bookings in seats.values():
            booked += self._time_in(bookings) / room.capacity
        booked = np.minimum(booked, opened)
        askers = sum((self._asks(agent, room) for agent in self._problem.agents), np.zeros(len(opened))) * opened
        open_time, booked_time, asking = (np.bincount(self._places, weights) for weights in (opened, booked, askers))
        hours = {
            divmod(place, 24): HourUse(float(booked_time[place] / time), float(asking[place] / time))
            for place, time in enumerate(open_time.tolist())
            if time > 0
        }
        return RoomUse(room.name, float(booked.sum() / opened.sum()) if hours else 0.0, hours)

    def _time_in(self, intervals: Iterable[Interval]) -> Floats:
        """Returns how much of each hour the intervals cover."""
        joined = np.array(union(intervals)).reshape(-1, 2)
        if not len(joined):
            return np.zeros(len(self._places))
        lengths = joined[:, 1] - joined[:, 0]
        so_far = np.column_stack([np.cumsum(lengths) - lengths, np.cumsum(lengths)])
        return np.round(np.diff(np.interp(self._edges, joined.ravel(), so_far.ravel())), 9)

    def _asks(self, agent: Agent, room: Resource) -> Flags:
        """Returns the hours that the agent could use in this room, and values above its ordinary time."""
        demand = self._problem.demand
        suited = [agent.wants[want.index] for want in demand.wants.get(agent.name, ()) if room.name in want.resources]
        lists = [(*agent.preferences, *want.preferences) for want in suited] if agent.wants else [agent.preferences]
        asks = np.zeros(len(self._places), dtype=bool)
        for preferences in lists:
            ordinary = 1.0 if agent.wants else 0.0
            values = np.full(len(asks), ordinary)
            for preference in preferences:
                if preference.resource is None or room.name in self._clock.groups.expand([preference.resource]):
                    value = float(np.mean(preference.steps or preference.ramp or preference.value or 0.0))
                    ordinary = value if preference.is_always else ordinary
                    values[self._covered_by(preference)] = value
            asks |= values > max(ordinary, 0)
        return asks & (self._time_in(demand.usable(agent.name, room.name)) > 0) if asks.any() else asks

    def _covered_by(self, preference: Preference) -> Flags:
        """Returns the hours of which a preference covers at least half."""
        if preference.is_always:
            return np.ones(len(self._places), dtype=bool)
        if id(preference) not in self._covered:
            self._covered[id(preference)] = self._time_in(self._clock.intervals(preference)) >= 0.5
        return self._covered[id(preference)]
