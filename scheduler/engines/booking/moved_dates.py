"""Lets a re-plan keep a series whose dates are not all regular, and find another place for a date that it has lost.

A series is one column of the block model, so a series with a moved date is one more column, called a variant.
A date is lost if its room is now closed or taken. Its stand-in lies on the same day, as near its usual time as is free.
A date on which the agent itself is away is skipped, as it is in a first plan.
"""

import datetime as dt
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from scheduler.engines.booking.params import PARAMS
from scheduler.engines.booking.translate import Translation
from scheduler.models.booking.blocks import NOTHING, Blocks, sums
from scheduler.models.booking.data import BookingData, is_among, own_values
from scheduler.models.booking.options import are_interrupted, are_on_step, starts_on_the_step, with_series
from scheduler.models.booking.rules import are_possible, fitting
from scheduler.problem.intervals import clip
from scheduler.problem.series import Booked, Series, find_series


class KeptDate(NamedTuple):
    """A kept booking of a recurring want. `block` is empty if its room is no longer open for all of it."""

    want: int
    booked: Booked
    block: Blocks


class IrregularSeries(NamedTuple):
    """A kept series with a moved or a lost date.

    `kept` are its kept bookings, and `moved` those of them that are not regular.
    Each of the `variants` has its dates from the moment of the re-plan on. The first is the one to prefer.
    """

    demand: int
    kept: Blocks
    moved: Blocks
    variants: list[Blocks]


def irregular_series(
    translation: Translation, data: BookingData, dates: Sequence[KeptDate], kept: Blocks, since: float
) -> list[IrregularSeries]:
    """Finds them among the kept `dates`. `data` has the options of the whole period, and `kept` all kept bookings."""
    finder = _VariantFinder(translation, data, kept, since)
    found = []
    for want in sorted({date.want for date in dates}):
        own = [date for date in dates if date.want == want]
        booked = [date.booked for date in own]
        for series in find_series(translation.problem.demand, translation.wants[want], booked, since):
            if (irregular := finder.variants_of(series, own)) is not None:
                found.append(irregular)
    return found


def with_variants(data: BookingData, irregular: Sequence[IrregularSeries]) -> tuple[BookingData, Blocks]:
    """Returns the data with the variants among its options, and the preferred option of each series."""
    demand_of_series: dict[int, int] = {}
    occurrences, preferred = [data.occurrences], []
    first_number = int(data.occurrences.series.max(initial=-1)) + 1
    gain = np.zeros(data.agents)
    for series in irregular:
        variants = [dates for dates in series.variants if len(dates) and are_possible(data, dates).all()]
        for place, dates in enumerate(variants):
            number = first_number + len(demand_of_series)
            demand_of_series[number] = series.demand
            occurrences.append(replace(dates, series=np.full(len(dates), number)))
            if place == 0:
                preferred.append(occurrences[-1][:1])
        # A moved date can be worth more than any date of the agent's best schedule alone.
        values = [sums(dates.agent, np.maximum(own_values(data, dates), 0), data.agents) for dates in variants]
        gain += np.max([np.zeros(data.agents), *values], axis=0)
    if not demand_of_series:
        return data, NOTHING
    wants = replace(data.wants, demand_of_series=demand_of_series)
    data = replace(data, wants=wants, most_share=data.most_share + gain)
    return with_series(data, data.options[data.options.series < 0], Blocks.join(occurrences)), Blocks.join(preferred)


class _VariantFinder:
    def __init__(self, translation: Translation, data: BookingData, kept: Blocks, since: float) -> None:
        self._translation = translation
        self._demand = translation.problem.demand
        # A stand-in takes the place of a date, so it needs no further room in its want.
        self._data = replace(data, wants=replace(data.wants, time=np.full(len(data.wants.time), np.inf)))
        self._held = kept[are_possible(data, kept)]
        self._since = since - data.tolerance

    def variants_of(self, series: Series, dates: Sequence[KeptDate]) -> IrregularSeries | None:
        """Returns None if the series has only regular dates, or if it can no longer be held at its usual place."""
        data = self._data
        regular = Blocks.join(dates[number].block for number in series.regular)
        numbers = data.occurrences.series[is_among(data, data.occurrences, regular)]
        if not len(numbers):
            return None
        usual = data.occurrences[data.occurrences.series == np.bincount(numbers).argmax()]
        usual = replace(usual, series=np.full(len(usual), -1))
        demand = int(data.wants.demand_of(usual, data.clock)[0])
        days = [self._demand.date_of(start) for start in usual.start.tolist()]
        by_day = {day: usual[k : k + 1] for k, day in enumerate(days)}

        lost = {self._demand.date_of(dates[number].booked[1]): dates[number] for number in series.regular}
        lost = {day: date for day, date in lost.items() if day not in by_day}
        for day, number in series.moved.items():
            if dates[number].booked[1] < self._since or self._can_stay(dates[number]):
                by_day[day] = dates[number].block
            else:
                lost[day] = dates[number]
        stand_ins = {day: self._stand_ins(date) for day, date in sorted(lost.items())}
        stand_ins = {day: blocks for day, blocks in stand_ins.items() if len(blocks)}
        if not series.moved and not stand_ins:
            return None

        choices = [
            _with_stand_ins(by_day, stand_ins, rank) for rank in range(max(map(len, stand_ins.values()), default=0))
        ]
        if series.moved:
            choices.append(Blocks.join(by_day.values()))
        past = [dates[number].booked for number in series.bookings if dates[number].booked[1] < self._since]
        futures = [blocks[np.flatnonzero(blocks.start >= self._since)] for blocks in choices]
        variants = [blocks[np.argsort(blocks.start)] for blocks in futures if self._is_one_series(blocks, past)]
        moved = Blocks.join(dates[number].block for number in series.moved.values())
        return IrregularSeries(demand, Blocks.join([regular, moved]), moved, variants)

    def _can_stay(self, date: KeptDate) -> bool:
        return bool(len(date.block)) and bool(self._are_allowed(date.block).all())

    def _are_allowed(self, blocks: Blocks) -> np.ndarray:
        data = self._data
        suits = data.wants.suits[blocks.want, blocks.layer]
        is_on_step = are_on_step(data, blocks) | ~data.has_step[blocks.agent, blocks.layer]
        return suits & is_on_step & are_possible(data, blocks) & ~are_interrupted(data, blocks)

    def _stand_ins(self, lost: KeptDate) -> Blocks:
        """Returns the best few free places for a lost date, and holds the first for it."""
        data, demand = self._data, self._demand
        want, (resource, start, end) = self._translation.wants[lost.want], lost.booked
        room = demand.resources.get(resource)
        if start < self._since or (room and clip(demand.clock.away(demand.agents[want.agent], room), start, end)):
            return NOTHING
        starts = starts_on_the_step(data, lost.want)
        starts = starts[data.clock.day(starts.start) == data.clock.day(np.array([start]))]
        blocks = replace(starts, end=starts.start + (end - start))
        blocks = blocks[(blocks.start >= self._since) & self._are_allowed(blocks)]
        own_fixed = data.committed[data.committed.agent == data.wants.agent[lost.want]]
        others = self._held[~is_among(data, self._held, lost.block)]
        blocks = blocks[fitting(data, Blocks.join([others, own_fixed]), blocks)]
        order = np.lexsort((-own_values(data, blocks).round(12), np.abs(blocks.start - start).round(6)))
        blocks = blocks[order[: PARAMS.stand_ins]]
        self._held = Blocks.join([others, blocks[:1]])
        return blocks

    def _is_one_series(self, future: Blocks, past: Sequence[Booked]) -> bool:
        """Returns whether these bookings read as one whole series. Too many moved dates would not."""
        if not len(future):
            return False
        layers = self._translation.cake.layers
        booked = [*past, *((layers[layer].resource, start, end) for _, layer, start, end in future.rows())]
        found = find_series(self._demand, self._translation.wants[future.want[0]], booked, self._since)
        return len(found) == 1 and found[0].is_whole


def _with_stand_ins(by_day: dict[dt.date, Blocks], stand_ins: dict[dt.date, Blocks], rank: int) -> Blocks:
    """Returns a series' dates with each lost one at its stand-in of this rank, or at its last."""
    chosen = {day: blocks[np.array([min(rank, len(blocks) - 1)])] for day, blocks in stand_ins.items()}
    return Blocks.join((by_day | chosen).values())
