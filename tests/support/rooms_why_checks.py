"""Holds `why` to brute force on tiny booking problems."""

import datetime as dt
import random

from scheduler import Problem, Schedule, why
from tests.support.random_rooms import MONDAY, TERM_KEYS, random_term, with_clock_times
from tests.support.rooms_checks import bookings_in, drawn, pieces_of
from tests.support.rooms_oracle import Rooms, every_schedule


def check_why(seed, keys=TERM_KEYS):
    """A booking can be had exactly if some legal schedule has it, and leaves no want with less time than before."""
    data, rng = drawn(lambda seed: random_term(seed, keys), seed), random.Random(seed)
    rooms = Rooms(data, data["fixed"])
    tried = sorted(every_schedule(data), key=lambda one: (one.rank, sorted(map(str, one.bookings))))
    askers = [name for name in rooms.agents if rooms.wants[name]]
    if not tried or not askers:
        return "nothing to ask"
    published, asker = rng.choice(tried[:6]).bookings, rng.choice(askers)
    offered = sorted({b[1:2] + b[3:5] for item in rooms.items(asker, with_fixed=False) for b in item})
    held = {(b.resource, t) for b in published if b.agent == asker for t in b.hours}
    fixed = {(b.resource, t) for b in rooms.fixed_bookings(asker) for t in b.hours}
    offered = [(room, *span) for room, *span in offered if not {(room, t) for t in range(*span)} <= held]
    offered = [(room, *span) for room, *span in offered if fixed.isdisjoint((room, t) for t in range(*span))]
    if not offered:
        return "nothing to ask"
    asked = rng.choice(offered)
    before = time_served(rooms, published)

    def grants(bookings):
        has_it = any(b.agent == asker and (b.resource, b.start, b.end) == asked for b in bookings)
        return has_it and all(time_served(rooms, bookings).get(want, 0) >= time for want, time in before.items())

    start, end = (MONDAY + dt.timedelta(hours=time) for time in asked[1:])
    problem, schedule = Problem(**with_clock_times(data)), Schedule(pieces=pieces_of(data, published))
    answer = why(problem, schedule, asker, start=start, end=end, resource=asked[0], workers=1, time_limit=20)
    assert answer.possible == any(grants(one.bookings) for one in tried), (asker, asked, published, answer.notes)
    if answer.possible:
        assert unnamed(bookings_in(answer.schedule.pieces)) in {
            unnamed(o.bookings) for o in tried if grants(o.bookings)
        }
    else:
        assert answer.conflict
    return "possible" if answer.possible else "impossible"


def time_served(rooms, bookings):
    """By agent and want. A series counts with the length of one date."""
    served = {}
    for name in rooms.agents:
        for (title, _), time in rooms.served(name, [b for b in bookings if b.agent == name]).items():
            served[name, title] = served.get((name, title), 0) + time
    return served


def unnamed(bookings):
    return frozenset(booking._replace(seat=0, want=None) for booking in bookings)
