"""States counts, shares and rests as rows of a program, and measures the same things on a plan."""

import numpy as np

from scheduler.models.booking.aims import HIGH, LOW, SHORTFALL, GuidedScalarisation, Holdings
from scheduler.models.booking.blocks import Blocks, moments_of
from scheduler.models.booking.counts import BookingCount, BookingShare
from scheduler.models.booking.data import BookingData
from scheduler.models.booking.rules import Track, neighbours, one_at_a_time
from scheduler.models.dues import due_level, dues
from scheduler.models.program import Entries, Floats, Ints, Program

_ROUNDING = 1e-9
_SHORT_OF_ONE = 1 - 1e-5  # how far rounding can move a due, as near to 1 as a solver can tell


def add_policies(program: Program, data: BookingData, terms: Holdings, scalarisation: GuidedScalarisation) -> None:
    """Adds the rows of each hard count, and of each soft count and share whose aim the scalarisation needs."""

    def matters(count: BookingCount) -> bool:
        can_count = terms.bookings is not None or not count.of_bookings
        return can_count and (count.aim == SHORTFALL or scalarisation.concerns(count.aim))

    for count in filter(matters, data.counts):
        _add_count(program, data, count, terms)
    for share in (share for share in data.shares if matters(share.counter)):
        _add_share(program, data, share, terms)


def breaches(data: BookingData, held: Blocks) -> dict[str, Floats]:
    """Returns the cost of the blocks' breaches, by aim and agent. SHORTFALL has the missed hard minima."""
    found = {aim: np.zeros(data.agents) for aim in (SHORTFALL, HIGH, LOW)}
    noise = 4 * data.tolerance
    for count in (count for count in data.counts if count.aim != SHORTFALL or count.binds_below.any()):
        amount = count.held(held)
        beyond = np.maximum(count.least_in_account - amount, 0 if count.aim == SHORTFALL else amount - count.most)
        by_account = _price(data, count) * np.where(beyond > noise, beyond, 0).sum(axis=1)
        # The agents of a joint rule share its breach equally.
        found[count.aim] += by_account[count.account] / np.bincount(count.account)[count.account]
    for share in data.shares:
        amount = share.counter.held(held)[share.agents, 0]
        due = dues(share.parts, share.carried, amount.sum())
        beyond = np.maximum(np.floor(due + _ROUNDING) - amount, amount - np.ceil(due - _ROUNDING)) - share.within
        found[share.counter.aim][share.agents] += share.counter.cost * np.where(beyond > noise, beyond, 0)
    for rest in (rest for rest in data.rests if rest.aim != SHORTFALL):
        bound = rest.binds(held)
        earlier, later = neighbours(bound, held.agent[bound], held.start[bound])
        is_short = held.start[later] - held.end[earlier] < rest.time - noise
        found[rest.aim] += rest.cost * np.bincount(held.agent[later], is_short, data.agents)
    return found


def _price(data: BookingData, count: BookingCount) -> float:
    """Returns the cost of one booking too many or too few, or of one of the problem's own units of time."""
    return 1 / data.unit if count.aim == SHORTFALL and not count.of_bookings else count.cost


def _loads(count: BookingCount, terms: Holdings) -> tuple[Ints, Ints, Floats]:
    block, key, amount = count.loads(terms.blocks[: terms.bookings] if count.of_bookings else terms.blocks)
    return key, terms.variable[block], amount * terms.sign[block]


def _add_count(program: Program, data: BookingData, count: BookingCount, terms: Holdings) -> None:
    """Adds a row for each limit of a count. All but a hard maximum have a column for the breach."""
    key, variable, amount = _loads(count, terms)
    unit = 1.0 if count.of_bookings else data.unit
    least = np.where(count.least_in_account > 0, count.least, -np.inf)
    for name, sign, limit in (("at_most", 1, count.most.ravel()), ("at_least", -1, -least.ravel())):
        keys = np.flatnonzero(np.isfinite(limit))
        binds = np.isfinite(limit[key])
        row, by = np.searchsorted(keys, key[binds]), {"agent": keys // len(count.starts)}
        entries: list[Entries] = [(row, variable[binds], sign * amount[binds] / unit)]
        if sign < 0 or count.aim != SHORTFALL:
            most = -limit[keys] if sign < 0 else np.bincount(row, np.abs(amount[binds]), len(keys))
            breach = program.columns(len(keys), upper=most / unit, name="breach", by=by)
            entries.append((np.arange(len(keys)), breach, -1))
            program.add_to_aim(count.aim, breach, _price(data, count) * unit)
        program.rows(len(keys), *entries, upper=limit[keys] / unit, name=name, by=by)


def _add_share(program: Program, data: BookingData, share: BookingShare, terms: Holdings) -> None:
    """Adds each agent's due and its breach. `floor` and `ceiling` are the due, rounded down and up."""
    key, variable, amount = _loads(share.counter, terms)
    size, each, by = len(share.agents), np.arange(len(share.agents)), {"agent": share.agents}
    room = np.abs(amount).sum() if share.counter.of_bookings else data.open_time
    far = np.ceil(room) + 2
    held = program.columns(size, upper=far, name="holds", by=by)
    program.rows(size, (np.searchsorted(share.agents, key), variable, amount), (each, held, -1), lower=0, upper=0)
    due = program.columns(size, upper=far, name="due", by=by)
    program.rows(1, (0, held, 1), (0, due, -1), lower=0, upper=0)
    # A due is the larger of 0 and parts * level - carried. See `models.dues`.
    lowest, highest = due_level(share.parts, share.carried, np.array([0.0, room]))
    level = program.columns(1, lowest, highest)
    deepest = np.minimum(share.parts * lowest - share.carried, 0)
    nothing_due = program.columns(size, upper=deepest < 0, integral=True)
    program.each((due, 1), (level, -share.parts), lower=-share.carried)
    program.each((due, 1), (level, -share.parts), (nothing_due, deepest), upper=-share.carried)
    program.each((due, 1), (nothing_due, far), upper=far)
    floor, ceiling = (program.columns(size, upper=far, integral=True) for _ in range(2))
    program.each((floor, 1), (due, -1), lower=-_SHORT_OF_ONE)
    program.each((ceiling, 1), (due, -1), upper=_SHORT_OF_ONE)
    breach = program.columns(size, upper=far, name="breach", by=by)
    program.each((breach, 1), (held, 1), (floor, -1), lower=-share.within, name="at_least_due", by=by)
    program.each((breach, 1), (held, -1), (ceiling, 1), lower=-share.within, name="at_most_due", by=by)
    program.add_to_aim(share.counter.aim, breach, share.counter.cost)


def add_soft_rests(program: Program, data: BookingData, terms: Holdings, scalarisation: GuidedScalarisation) -> None:
    """Adds the soft rests. Each booking is a breach unless its rest is `taken`, which keeps the next booking away."""
    blocks = terms.blocks
    for rest in (rest for rest in data.rests if rest.aim != SHORTFALL and scalarisation.concerns(rest.aim)):
        bound = rest.binds(blocks)
        ends, end = moments_of(blocks.agent[bound], blocks.end[bound], data.tolerance)
        taken = program.columns(len(ends), name="rests")
        program.rows(len(ends), (np.arange(len(ends)), taken, 1), (end, terms.variable[bound], -1), upper=0)
        variables = np.append(terms.variable[bound], taken)
        agent = np.append(blocks.agent[bound], ends.real.astype(np.int64))
        start, stop = np.append(blocks.start[bound], ends.imag), np.append(blocks.end[bound], ends.imag + rest.time)
        track = Track("rest", np.arange(len(variables)), agent, start, stop)
        one_at_a_time(track, 2 * data.tolerance).state(program, variables)
        program.add_to_aim(rest.aim, terms.variable[bound], rest.cost)
        program.add_to_aim(rest.aim, taken, -rest.cost)
