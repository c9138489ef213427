"""Lists the options: every booking and every series that could serve a want, if its agent were alone."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from scheduler.models.booking.blocks import PLAIN, UNWANTED, Blocks, overlap
from scheduler.models.booking.data import BookingData, is_among, same_holder
from scheduler.models.booking.rules import are_possible
from scheduler.models.program import Bools, Floats, Ints, ranges

_MOST_LENGTHS = 60_000  # bookings for one total; past that, long ones are made of short ones where no rule can tell
_CLOCK_ROUNDING = 1e-6  # hours


def with_options(data: BookingData, extra: Blocks, check_size: Callable[[int], None]) -> BookingData:
    """Returns the data with its options. `check_size` is told their number as it grows, and may raise an error.

    Besides the bookings on the step, the `extra` ones are options. So is each fixed booking: for each want that it
    fits, and for none.
    """
    fixed = data.committed[data.committed.want != PLAIN]
    fixed = replace(fixed, want=np.full(len(fixed), UNWANTED))
    singles, repeats = [fixed[are_possible(data, fixed)]], []
    size = series = 0
    for want, agent in enumerate(data.wants.agent.tolist()):
        listed = _on_the_step(data, want, check_size)
        others = Blocks.join([fixed[fixed.agent == agent], extra[extra.want == want]])
        if len(others):
            others = replace(others, want=np.full(len(others), want))
            others = others[
                np.unique(np.column_stack([others.layer, others.start, others.end]), return_index=True, axis=0)[1]
            ]
            listed = Blocks.join([listed, others[~is_among(data, others, listed)]])
        listed = listed[_may_serve(data, want, listed)]
        check_size(size := size + len(listed))
        if data.wants.recurring[want]:
            repeats.append(_as_series(data, listed, series))
            series = int(repeats[-1].series.max(initial=series - 1)) + 1
        else:
            singles.append(listed)
    return with_series(data, Blocks.join(singles), Blocks.join(repeats))


def with_series(data: BookingData, singles: Blocks, occurrences: Blocks) -> BookingData:
    """Returns the data whose options are these single bookings, and the series that these dates belong to."""
    leaders = occurrences[np.diff(occurrences.series, prepend=-1) != 0]
    return replace(data, options=Blocks.join([singles, leaders]), occurrences=occurrences)


def starts_on_the_step(data: BookingData, want: int, check_size: Callable[[int], None] | None = None) -> Blocks:
    """Returns a block of no length at each moment on the step, in each layer that suits the want."""
    slack = 2 * data.tolerance
    agent, layers = data.wants.agent[want], np.flatnonzero(data.wants.suits[want])
    step, origin = data.step[agent, layers], data.origin[agent, layers]
    first = np.ceil((data.opens[layers] - origin - slack) / step).astype(np.int64)
    beyond = np.floor((data.closes[layers] - origin + slack) / step).astype(np.int64) + 1
    if check_size is not None:
        check_size(int((beyond - first).sum()))
    which, count = ranges(first, beyond)
    start = origin[which] + count * step[which]
    return Blocks(np.full(len(start), agent), layers[which], start, start, np.full(len(start), want))


def _on_the_step(data: BookingData, want: int, check_size: Callable[[int], None]) -> Blocks:
    """Returns the want's bookings that start on the step. A part of a total must end on the step too."""
    wants, slack = data.wants, 2 * data.tolerance
    points = starts_on_the_step(data, want, check_size)
    if wants.length[want]:
        return replace(points, end=points.start + wants.length[want])
    where = points.agent, points.layer
    step = data.step[where]
    longest = np.minimum(data.max_block[where], wants.time[wants.demand_want == want].max(initial=0.0))
    later_points = np.searchsorted(points.layer, points.layer, side="right") - 1 - np.arange(len(points))
    fewest_steps = np.maximum(np.ceil((data.min_block[where] - slack) / step), 1).astype(np.int64)
    most_steps = np.minimum(np.floor((longest + slack) / step).astype(np.int64), later_points)
    if np.maximum(most_steps - fewest_steps + 1, 0).sum() > _MOST_LENGTHS and may_be_cut(data, want):
        most_steps = np.minimum(most_steps, 2 * fewest_steps - 1)
    check_size(int(np.maximum(most_steps - fewest_steps + 1, 0).sum()))
    point, steps = ranges(fewest_steps, most_steps + 1)
    return replace(points[point], end=points.start[point + steps])


def may_be_cut(data: BookingData, want: int) -> bool:
    """Returns whether this want is a total for which every rule treats one booking as it does two that touch."""
    wants, agent = data.wants, data.wants.agent[want]
    is_spaced = wants.days_apart[want] or wants.time_apart[want]
    return not (wants.length[want] or wants.recurring[want] or data.counts_bookings[agent] or is_spaced)


def are_on_step(data: BookingData, blocks: Blocks) -> Bools:
    """Returns which bookings for wants keep the step. A meeting needs only to start on it."""
    starts, ends = data.is_on_step(blocks)
    return starts & (ends | (data.wants.length[np.maximum(blocks.want, 0)] > 0))


def have_room(data: BookingData, held: Blocks, options: Ints) -> Bools:
    """Returns which of the options at these positions are no longer than what is still wanted beside `held`."""
    left = np.append(data.wants.unmet(held, data.clock), np.inf)
    return data.options.length[options] <= left[data.option_demands[options]] + 4 * data.tolerance


def _may_serve(data: BookingData, want: int, blocks: Blocks) -> Bools:
    """Returns which blocks have a room, a date and a length that the want takes, and break no rule by themselves."""
    wants, slack = data.wants, 2 * data.tolerance
    demand = wants.demand_of(blocks, data.clock)
    fine = wants.suits[want, blocks.layer] & (demand >= 0) & are_possible(data, blocks)
    fine &= blocks.length <= np.append(wants.time, 0.0)[demand] + slack
    if wants.recurring[want]:
        fine &= ~are_interrupted(data, blocks)
    if wants.length[want]:
        fine &= np.abs(blocks.length - wants.length[want]) <= slack
    return fine


def are_interrupted(data: BookingData, blocks: Blocks) -> Bools:
    """Returns which dates of series overlap a time that their want gives up for another agent's fixed booking."""
    block, other = same_holder(data, blocks, data.interruptions)
    interruptions = data.interruptions[other]
    clashes = (blocks.want[block] == interruptions.want) & (overlap(blocks[block], interruptions) > _CLOCK_ROUNDING)
    return np.bincount(block[clashes], minlength=len(blocks)) > 0


def slots_of(data: BookingData, blocks: Blocks) -> Floats:
    """Returns for each block what the dates of one series have in common: want, seat, rhythm, hour and length."""
    hour = data.clock.hour_of_week(blocks.start)
    rhythm = data.wants.calendars.rhythm_of(blocks, data.clock) if len(data.wants) else np.zeros(len(blocks))
    return np.column_stack([blocks.want, data.seat[blocks.layer], rhythm, hour, blocks.length.round(6)])


def _as_series(data: BookingData, blocks: Blocks, first_number: int) -> Blocks:
    """Sorts one want's bookings into series, and numbers those from `first_number`.

    A series has every date of its rhythm on which its slot can be held, and those must be more than half.
    """
    slots, day = slots_of(data, blocks), data.clock.day(blocks.start)
    order = np.lexsort((blocks.start, *slots.T))
    is_first = np.abs(np.diff(slots[order], axis=0, prepend=-np.inf)).max(axis=1) > 0
    # An hour that happens twice on one date is the first of the two.
    is_new = is_first | (np.diff(day[order], prepend=-np.inf) != 0)
    blocks, number = blocks[order[is_new]], np.cumsum(is_first[is_new]) - 1
    calendars = data.wants.calendars
    has_most_dates = 2 * np.bincount(number)[number] > calendars.dates[calendars.rhythm_of(blocks, data.clock)]
    return replace(blocks, series=number + first_number)[has_most_dates]
