"""What is free in a published plan of rooms, and for whom. It only suggests: the gate has the last word."""

import datetime as dt
import math
from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from django.utils import timezone

from scheduler.problem.clock import Clock
from scheduler.problem.demand import Wanted
from scheduler.problem.intervals import Interval, clip, subtract, union
from scheduler.problem.schema import Problem
from scheduler.problem.values import length_of
from scheduler.problem.wants import lacking
from scheduler.schedule import Piece
from scheduler.verifier.room_limits import House, Limits
from scheduler.verifier.rooms import RoomRules
from scheduler.web import labels, versions
from scheduler.web.models import FreedTime, Person, Plan
from scheduler.web.past import span_of
from scheduler.web.proposals import Proposal

_USUAL_STEP = 0.5  # hours
_FINEST_STEP = 0.25
_LENGTHS = (0.5, 1.0, 1.5, 2.0, 3.0)  # that are offered, besides those of the team's own meetings
_MOST_LENGTHS = 5
_ROUNDING = 1e-7


class FreeStretch(NamedTuple):
    """A time for which a room is free, and the moments in it at which a booking may start."""

    start: float
    end: float
    starts: list[float]


def by_room(person: Person, in_force: Proposal, day: dt.date) -> dict[str, list[FreeStretch]]:
    """Returns what this team could book on a day, for each room that suits it."""
    problem = in_force.past.problem
    clock, agent = problem.clock, problem.demand.agents[person.name]
    begins = max(clock.midnight(day), in_force.past.since or -math.inf)
    ends = clock.midnight(day + dt.timedelta(days=1))
    pieces = [*in_force.pieces, *kept_for_others(person)]
    near = [piece for piece in pieces if _overlaps(_span(in_force, piece), (begins - 24, ends + 24))]
    found, house = {}, House(problem, _ROUNDING)
    for room in problem.resources:
        if set(room.requires) - set(agent.skills) or lacking(room.has, agent.needs):
            continue
        taken = _taken(in_force, near, person.name, room.name)
        usable = clip(problem.demand.usable(person.name, room.name), begins, ends)
        free = [part for window in usable for part in subtract(window, taken)]
        stretches = (_stretch(house, person, room.name, part) for part in free)
        found[room.name] = [stretch for stretch in stretches if stretch.starts]
    return found


def lengths_from(problem: Problem, name: str, room: str, start: float, free_until: float) -> list[float]:
    """Returns a few lengths that a booking from this moment could have, the team's own meetings' among them."""
    step, shortest = _rule(problem, name, room, "step"), _rule(problem, name, room, "min_block")
    own = [want.length for want in problem.demand.wants.get(name, ()) if want.length]
    usual = [math.ceil(length / step - _ROUNDING) * step if step else length for length in (shortest, *_LENGTHS)]
    fitting = [length for length in (*own, *usual) if shortest - _ROUNDING <= length <= free_until - start + _ROUNDING]
    lengths = [length for length in dict.fromkeys(fitting) if length > 0][:_MOST_LENGTHS]
    return sorted(lengths or [free_until - start])


def is_free(in_force: Proposal, piece: Piece) -> bool:
    """Whether the booking's room is open and not taken, and its team has no other booking then."""
    if in_force.past.fit(piece) is None:
        return False
    span, usable = _span(in_force, piece), in_force.past.problem.demand.usable(piece.agent, piece.resource)
    taken = [*_taken(in_force, in_force.pieces, piece.agent, piece.resource), *subtract(span, usable)]
    return not any(_overlaps(span, other) for other in taken)


def missed_step(problem: Problem, piece: Piece) -> float | None:
    """Returns the step that a booking does not keep, or None. One as long as a meeting of the team may end off it.

    The verifier cannot tell, because a team's booking counts as `fixed`, and what is fixed need not keep the step.
    """
    start, end = span_of(problem, piece)
    meetings = [want.length for want in problem.demand.wants.get(piece.agent, ()) if want.length]
    times = [start] if any(math.isclose(end - start, length) for length in meetings) else [start, end]
    house = House(problem, _ROUNDING)
    for step in Limits(house, piece.agent).stated("step", piece.resource):
        origin = _origin(house, piece.resource, step, start)
        if any(abs(math.remainder(time - origin, step)) > _ROUNDING for time in times):
            return step
    return None


def overlap(in_force: Proposal, one: Piece, other: Piece) -> bool:
    """Whether two bookings take up the same space at the same time."""
    rooms = {one.resource, *in_force.past.problem.demand.overlapping[one.resource]}
    return other.resource in rooms and _overlaps(_span(in_force, one), _span(in_force, other))


def unmet_wants(in_force: Proposal, piece: Piece, team: str | None = None) -> list[Wanted]:
    """Returns the wants that went short, and that this room for this long could serve: one team's, or everyone's."""
    problem, (start, end) = in_force.problem, _span(in_force, piece)
    pieces = in_force.past.fitted(other for other in in_force.pieces if team in (None, other.agent))
    missing = RoomRules(problem, in_force.past.since).check(pieces, only=team).missing()
    wants = [want for own in problem.demand.wants.values() for want in own if piece.resource in want.resources]
    fitting = [want for want in wants if (want.length or 0) <= end - start + _ROUNDING]
    return [want for want in fitting if missing.get((want.agent, want.name), 0) > _ROUNDING]


def bookable_until(plan: Plan, clock: Clock) -> float:
    """Returns the moment from which it is too early to book, on the plan's clock."""
    if plan.booking_days_ahead is None or clock.is_plain:
        return math.inf
    today = timezone.now().astimezone(clock.zone).date()
    return clock.midnight(today + dt.timedelta(days=plan.booking_days_ahead + 1))


def offered_to(person: Person) -> list[Piece]:
    """Returns the times that were given back, and that this team may book before others."""
    return [piece for piece, teams in _freed(person.plan) if person.pk in teams]


def kept_for_others(person: Person) -> list[Piece]:
    """Returns the times that this team has to wait for. Whoever gave one back can always take it again."""
    return [piece for piece, teams in _freed(person.plan) if person.pk not in teams and piece.agent != person.name]


def _freed(plan: Plan) -> list[tuple[Piece, set[int]]]:
    current = FreedTime.objects.filter(plan=plan, until__gt=timezone.now()).prefetch_related("teams")
    return [
        (piece, {team.pk for team in freed.teams.all()})
        for freed in current
        for piece in versions.read_pieces([freed.piece], labels.renames(freed.labels, plan.labels))
    ]


def _taken(in_force: Proposal, pieces: Iterable[Piece], name: str, room: str) -> list[Interval]:
    """Returns when a team cannot have a room: every seat is taken, or a room that overlaps it, or the team is busy."""
    problem = in_force.past.problem
    gap, overlapping = _rule(problem, name, room, "gap"), problem.demand.overlapping[room]
    taken, seats = [], []
    for piece in pieces:
        start, end = _span(in_force, piece)
        if piece.agent == name:
            taken.append((start, end))
        elif piece.resource in overlapping:
            taken.append((start - gap, end + gap))
        elif piece.resource == room:
            seats += [(start - gap, 1), (end + gap, -1)]
    in_use, capacity = 0, problem.demand.resources[room].capacity
    for (moment, change), (following, _) in pairwise(sorted(seats)):
        in_use += change
        if in_use >= capacity:
            taken.append((moment, following))
    return union(taken)


def _origin(house: House, room: str, step: float, time: float) -> float:
    """Returns the moment from which steps are counted at this time."""
    return float(house.origins(room, step, np.array([time]))[0])


def _stretch(house: House, person: Person, room: str, free: Interval) -> FreeStretch:
    problem = house.problem
    step = _rule(problem, person.name, room, "step") or _USUAL_STEP
    step *= math.ceil(_FINEST_STEP / step - _ROUNDING)
    origin = _origin(house, room, step, free[0])
    shortest = max(_rule(problem, person.name, room, "min_block"), _FINEST_STEP)
    first, last = math.ceil((free[0] - origin) / step - _ROUNDING), (free[1] - shortest - origin) / step + _ROUNDING
    starts = [origin + number * step for number in range(first, math.floor(last) + 1)]
    return FreeStretch(*free, [start for start in starts if start < bookable_until(person.plan, problem.clock)])


def _rule(problem: Problem, name: str, room: str, key: str) -> float:
    """Returns the larger of the team's and the room's value of a rule, or 0 if neither has one."""
    stated = problem.rules_for(problem.demand.agents[name]), problem.demand.resources[room].rules
    return max(length_of(getattr(rules, key) or 0) for rules in stated)


def _span(in_force: Proposal, piece: Piece) -> Interval:
    return in_force.past.time_of(piece.start), in_force.past.time_of(piece.end)


def _overlaps(one: Interval, other: Interval) -> bool:
    return min(one[1], other[1]) - max(one[0], other[0]) > _ROUNDING
