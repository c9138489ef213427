"""Turns a question to `why` into ways to grant it. Each way is an entry that could be added to the problem."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass, replace

from scheduler.errors import InputError
from scheduler.followup.published import ROUNDING, Moment, Published, read_name
from scheduler.messages import AnyOf, say
from scheduler.problem.intervals import subtract
from scheduler.problem.rules.parts import told
from scheduler.problem.sentences import listed
from scheduler.problem.slots import Slot
from scheduler.problem.values import length_of
from scheduler.problem.wants import feature_label, lacking
from scheduler.schedule import Conflict, Piece
from scheduler.verifier.rooms import RoomRules


@dataclass(frozen=True)
class Way:
    """One way to grant a request: a `piece` to hold, or a day `off`. An `obstacle` rules it out without a search."""

    piece: Piece | None = None
    off: dt.date | None = None
    obstacle: Conflict | None = None


@dataclass(frozen=True)
class Request:
    """What an agent asks for. Any one of its `ways` would grant it, and `is_granted` says that they have it now.

    `words` complete the sentence "Ann can ...". `time` is when it begins.
    """

    agent: str
    words: str
    time: float
    ways: Sequence[Way]
    is_granted: bool


def day_off(published: Published, agent: str, day: dt.date | str) -> Request:
    """Returns the request for a day off. In a roster, that is a day on which no shift of the agent starts."""
    date = published.read_day(day)
    _, start, end = published.clock.days[published.clock.dates.index(date)]
    own = [piece for piece in published.pieces if piece.agent == agent]
    if published.problem.is_roster:
        own = [piece for piece in own if published.day_of(piece) == date]
    else:
        own = [piece for piece in own if published.start_of(piece) < end and published.end_of(piece) > start]
    past = _in_the_past(published, min(map(published.start_of, own), default=end))
    return Request(agent, say("why.ask-off", day=date), start, [Way(off=date, obstacle=past)], not own)


def shift_on(published: Published, agent: str, day: dt.date | str, shift: str | None, resource: str | None) -> Request:
    """Returns the request to work a shift on a day. If `shift` is None, any shift of that day will do."""
    problem = published.problem
    if not problem.is_roster:
        raise InputError("this problem has opening times and no shifts. Ask for a time, by its start and end.")
    date, wards = published.read_day(day), _resources(published, resource)
    slots = [slot for slot in problem.timetable.slots if slot.day == date and slot.resource in wards]
    if shift is not None:
        names = [entry.name for ward in wards for entry in problem.timetable.shifts[ward]]
        groups = [group for group in problem.groups if problem.clock.groups.holds(group, "shift")]
        shift = read_name(shift, dict.fromkeys([*names, *groups]), f"a shift of {listed(wards, 'or')}")
        slots = [slot for slot in slots if problem.clock.groups.covers(shift, slot.shift.name)]
    if not slots:
        raise InputError(f"there is no {shift + ' ' if shift else ''}shift on {date:%a %Y-%m-%d}.")
    if len(slots) == 1:
        return _shifts(published, agent, say("why.ask-shift", shift=slots[0].label), slots)
    words = say("why.ask-named-shift" if shift else "why.ask-any-shift", name=shift, day=date)
    return _shifts(published, agent, words, slots)


def time_span(published: Published, agent: str, start: Moment, end: Moment, resource: str | None) -> Request:
    """Returns the request for a room, or for a shift, from `start` to `end`."""
    clock, places = published.clock, _resources(published, resource)
    begins = published.read_moment(start, ())
    if isinstance(end, str) and not clock.is_plain and ":" in end[:3]:  # a time of day, on the day of the start
        day = clock.datetime(begins).date()
        ends = published.read_moment(f"{day}T{end.strip().zfill(5)}", ())
        if ends <= begins:
            ends = published.read_moment(f"{day + dt.timedelta(days=1)}T{end.strip().zfill(5)}", ())
    else:
        ends = published.read_moment(end, ())
    if ends <= begins:
        raise InputError(f"the end, {end}, is not after the start, {start}.")
    first, last = clock.horizon
    if clock.days:
        first, last = min(first, 0.0), max(last, clock.days[-1].end)
    when = f"from {clock.label(begins)} to {clock.label(ends)}"
    if begins < first or ends > last:
        raise InputError(f"{when} is not within the period, from {clock.label(first)} to {clock.label(last)}.")
    if published.problem.is_roster:
        slots = [s for s in published.problem.timetable.slots if s.resource in places and s.has_times(begins, ends)]
        if not slots:
            raise InputError(f"no shift runs {when}. Ask for one by its day and name.")
        return _shifts(published, agent, say("why.ask-times", start=clock.when(begins), end=clock.when(ends)), slots)
    code = "why.ask-place" if resource else "why.ask-any-place"
    words = say(code, places=AnyOf(places), start=clock.when(begins), end=clock.when(ends))
    return _bookings(published, agent, words, (begins, ends), places)


def _resources(published: Published, resource: str | None) -> list[str]:
    problem, groups = published.problem, published.clock.groups
    names = [one.name for one in problem.resources]
    if resource is None:
        return names
    names += [group for group, members in problem.groups.items() if members and groups.holds(group, "resource")]
    return list(groups.expand([read_name(resource, names, "a resource of this problem")]))


def _shifts(published: Published, agent: str, words: str, slots: Sequence[Slot]) -> Request:
    moment = published.clock.moment
    own = [piece for piece in published.pieces if piece.agent == agent]
    held = [(piece.resource, published.start_of(piece), published.end_of(piece), piece.shift) for piece in own]
    is_granted = any(
        slot.resource == resource and slot.has_times(start, end) and shift in (None, slot.shift.name)
        for slot in slots
        for resource, start, end, shift in held
    )
    ways = []
    for slot in slots:
        times = {"start": moment(slot.start), "end": moment(slot.end), "shift": slot.shift.name, "day": slot.day}
        piece = Piece.model_validate({"agent": agent, "resource": slot.resource, **times})
        ways.append(Way(piece, obstacle=_in_the_past(published, slot.start)))
    return Request(agent, words, slots[0].start, ways, is_granted)


def _bookings(published: Published, agent: str, words: str, span: tuple[float, float], places: list[str]) -> Request:
    start, end = map(published.clock.moment, span)
    ways, is_granted = [], False
    for place in places:
        own = [piece for piece in published.pieces if (piece.agent, piece.resource) == (agent, place)]
        missing = subtract(span, sorted((published.start_of(piece), published.end_of(piece)) for piece in own))
        is_granted |= all(b - a <= ROUNDING for a, b in missing)
        piece = Piece(agent=agent, resource=place, start=start, end=end)
        for way in _for_wants(published, piece):
            # Whether the end must be on the step depends on the want that the booking serves.
            obstacle = _in_the_past(published, span[0]) or _misplaced(published, way.piece or piece)
            ways.append(replace(way, obstacle=obstacle or way.obstacle))
    return Request(agent, words, span[0], ways, is_granted)


def _in_the_past(published: Published, time: float) -> Conflict | None:
    if published.since is None or not published.is_past(time):
        return None
    return Conflict(key="--from", rule=say("why.past", moment=published.clock.when(published.since)))


def _misplaced(published: Published, piece: Piece) -> Conflict | None:
    """Returns a conflict if the booking lies outside opening times or off the step, and otherwise None.

    The search would not notice the step, because it gets the booking as a fixed one, and those are excused from it.
    """
    problem = published.problem
    r = [resource.name for resource in problem.resources].index(piece.resource)
    faults = {fault.kind for fault in RoomRules(problem).check([piece], piece.agent).violations}
    if "closed" in faults:
        return Conflict.of(f"resources[{r}].open", *told("why.not-open", resource=piece.resource))
    if "step" in faults:
        a, agent = next((a, agent) for a, agent in enumerate(problem.agents) if agent.name == piece.agent)
        owners = {f"resources[{r}].": problem.resources[r].rules, f"agents[{a}].": agent.rules, "": problem.rules}
        owner, step = next((owner, rules.step) for owner, rules in owners.items() if rules.step)
        return Conflict.of(f"{owner}rules.step", *told("why.off-step", step=published.clock.how_long(length_of(step))))
    return None


def _for_wants(published: Published, piece: Piece) -> list[Way]:
    """Returns a way for each want that the booking could serve. If it suits none, the one way says why."""
    demand, start = published.problem.demand, published.start_of(piece)
    length = published.end_of(piece) - start
    ways, misfits = [], []
    for want in demand.wants.get(piece.agent, ()):
        most = max((quota.time for quota in want.quotas), default=0.0)
        if missing := lacking(demand.resources[piece.resource].has, want.needs):
            needs = [feature_label(name, want.needs[name]) for name in missing]
            misfits.append(say("why.misfit-needs", want=want.name, needs=needs, resource=piece.resource))
        elif want.length is not None and abs(want.length - length) > ROUNDING:
            misfits.append(say("why.misfit-length", want=want.name, length=published.clock.how_long(want.length)))
        elif demand.quota_of(want, start) is None or (
            want.dates is not None and demand.date_of(start) not in want.dates
        ):
            misfits.append(say("why.misfit-day", want=want.name, day=demand.date_of(start)))
        elif length > most + ROUNDING:
            misfits.append(say("why.misfit-total", want=want.name, length=published.clock.how_long(most)))
        else:
            ways.append(Way(piece.model_copy(update={"want": want.name})))
    if ways or not misfits:
        return ways or [Way(piece)]
    key = f"agents[{list(demand.agents).index(piece.agent)}].wants"
    return [Way(piece, obstacle=Conflict.of(key, *told("why.fits-no-want", agent=piece.agent, misfits=misfits)))]
