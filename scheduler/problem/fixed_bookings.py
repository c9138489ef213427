"""Fixed bookings on their dates, and the times at which they stand in the way of another agent's series."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from scheduler.problem.intervals import Interval, above, clip, union
from scheduler.problem.premises import Premises
from scheduler.problem.statement import Fixed, Pinned
from scheduler.problem.values import length_of

_SLACK = 1e-7  # hours by which two times may overlap through rounding


class FixedBooking(NamedTuple):
    """One occurrence of `fixed[entry]`. With no seat, any will do."""

    agent: str
    resource: str
    seat: int | None
    start: float
    end: float
    entry: int


class Interruption(NamedTuple):
    """A time that a series cannot have, because of fixed bookings. `pool` names the pool that they use up, if any."""

    start: float
    end: float
    holders: tuple[str, ...]
    pool: str | None = None

    def overlaps(self, span: Interval) -> bool:
        return min(self.end, span[1]) - max(self.start, span[0]) > 10 * _SLACK


def occurrences(premises: Premises) -> tuple[list[FixedBooking], list[FixedBooking]]:
    """Returns the fixed bookings that take place, and the dates that weekly entries skip.

    A weekly entry skips a date on which its room is closed, its agent is away, or another agent has a dated entry.
    """
    clock = premises.clock
    listed = [
        (FixedBooking(agent, fixed.resource, fixed.seat, *span, entry), is_weekly)
        for entry, fixed in enumerate(premises.problem.fixed)
        for agent in clock.groups.expand([fixed.agent])
        for span, is_weekly in _dates_of(premises, fixed)
    ]
    dated = interrupting(premises, (booking for booking, is_weekly in listed if not is_weekly))
    off: dict[tuple[int, str], list[Interval]] = {}
    kept: list[FixedBooking] = []
    skipped: list[FixedBooking] = []
    for booking, is_weekly in listed:
        key = booking.entry, booking.agent
        if is_weekly and key not in off:
            agent, resource = premises.agents[booking.agent], premises.resources[booking.resource]
            taken = room_taken(premises, booking.agent, booking.resource, dated, booking.seat)
            off[key] = clock.closures(resource) + clock.away(agent, resource)
            off[key] += [(one.start + _SLACK, one.end - _SLACK) for one in taken]
        is_skipped = is_weekly and clip(off[key], booking.start, booking.end)
        (skipped if is_skipped else kept).append(booking)
    return kept, skipped


def _dates_of(premises: Premises, fixed: Fixed) -> Iterator[tuple[Interval, bool]]:
    """Yields each time of an entry, and whether it comes from a weekday and not from a date that is named."""
    clock = premises.clock
    if fixed.days is None:
        yield (clock.time_of(fixed.start or 0.0), clock.end_of(fixed.end or 0.0)), False
        return
    for date in clock.dates_of(fixed.days):
        span = clock.on(date, str(fixed.start), str(fixed.end))
        if span[1] > span[0]:
            yield span, date.isoformat() not in fixed.days


def interrupting(premises: Premises, bookings: Iterable[FixedBooking]) -> list[FixedBooking]:
    """Returns those of the bookings that a series gives way to: all but the pinned ones."""
    return [booking for booking in bookings if not isinstance(premises.problem.fixed[booking.entry], Pinned)]


def room_taken(
    premises: Premises, agent: str, resource: str, bookings: Sequence[FixedBooking], seat: int | None = None
) -> list[Interruption]:
    """Returns the times at which other agents' `bookings` leave no seat of the resource free, with their gaps.

    With a `seat`, the times at which that seat is taken are returned too.
    """
    found = []
    here: dict[str, list[Interval]] = {}
    for booking in bookings:
        is_here = booking.resource == resource
        if booking.agent == agent or not (is_here or booking.resource in premises.overlapping[resource]):
            continue
        start, end = _with_gap(premises, agent, resource, booking)
        if is_here:
            here.setdefault(booking.agent, []).append((start, end))
        if not is_here or (seat is not None and booking.seat == seat):
            found.append(Interruption(start, end, (booking.agent,)))
    loads = [(*span, 1, holder) for holder, spans in here.items() for span in union(spans)]
    full = above(loads, premises.resources[resource].capacity - 1)
    return found + [Interruption(start, end, holders) for start, end, holders in full]


def _with_gap(premises: Premises, agent: str, resource: str, booking: FixedBooking) -> Interval:
    """Returns the booking's time with the gap that the agent must leave around it in `resource`."""
    rules = [premises.resources[name].rules for name in (resource, booking.resource)]
    gaps = [length_of(one.gap or 0) for one in rules]
    gap = max(*gaps, premises.gaps[agent], premises.gaps[booking.agent])
    start, end = booking.start - gap, booking.end + gap
    if gap and booking.resource == resource:
        # On one seat, a gap does not reach into the next opening window.
        windows = [
            (low, high) for low, high in premises.windows[resource] if low < booking.end and high > booking.start
        ]
        if windows:
            start, end = max(start, windows[0][0]), min(end, windows[-1][1])
    return start, end
