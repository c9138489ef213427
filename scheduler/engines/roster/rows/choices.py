"""Lets the compiled methods, which make one choice a day, plan a nurse who may hold several slots on a day.

A *choice* is a set of slots of one day, such as an early shift together with the on-call phone. Every rule on slots
can be restated on choices without loss. Where nobody may hold two slots on a day, the choices are just the slots.
"""

from collections.abc import Iterator
from functools import cached_property
from itertools import chain, combinations, islice

import numpy as np

from scheduler.models.program import matches
from scheduler.models.roster.layout import Bools, Ints, SlotLayout, slots_in
from scheduler.models.roster.rules import CountRule, Pattern, Sequences, SlotMeasure
from scheduler.models.roster.ward import Ward

NO_SLOT = -1


class DayChoices:
    """The choices of a ward. A nurse with more than `most` choices on some day is left out, and does not `fit`.

    `layout` lists the choices as if they were slots. `slots` has the slots of each choice, padded with NO_SLOT.
    `allowed` says which choices each nurse has, and `must_work` on which days they cannot choose a day off.
    """

    def __init__(self, ward: Ward, most: int) -> None:
        self._ward = ward
        self._most = most
        self._measures: dict[SlotMeasure, SlotMeasure] = {}
        self._sequences: dict[Sequences, Sequences] = {}
        self.must_work = np.array([ward.days_worked(row) for row in ward.fixed])
        self.fits: Bools = (ward.fixed & ~ward.allowed).sum(axis=1) == 0
        sets = [(slot,) for slot in range(ward.slots)] + self._larger_sets()
        self.are_slots = len(sets) == ward.slots
        sets.sort(key=lambda slots: ward.day[slots[0]])
        self.slots = np.full((len(sets), max(map(len, sets))), NO_SLOT)
        for line, slots in zip(self.slots, sets, strict=True):
            line[: len(slots)] = slots
        self._sizes = (self.slots != NO_SLOT).sum(axis=1)
        first = self.slots[:, 0]
        is_on_call = self._all(ward.on_call)
        times = ward.day[first], ward.start[first], ward.end[first], self.add_up(ward.paid)
        self.layout = SlotLayout(ward.days, ward.first_weekday, *times, is_on_call)
        self.allowed = np.array([self._allowed(nurse) for nurse in range(ward.nurses)])

    def add_up(self, by_slot: np.ndarray, span: slice | None = None) -> np.ndarray:
        """Takes values by slot along the last axis, and returns each choice's sum.

        With `span`, the values and the result are only those of the whole days that these slots make up.
        """
        if self.are_slots:
            return by_slot
        slots = self._slots_within(span)
        sums: np.ndarray = (by_slot[..., slots] * (slots != NO_SLOT)).sum(axis=-1)
        return sums

    def chosen(self, row: Bools, span: slice | None = None) -> Bools:
        """Takes a row of slots, and returns it as a row of choices. A day that matches no choice is left empty."""
        if self.are_slots:
            return row
        slots = self._slots_within(span)
        day = self._ward.day[span or slice(None)]
        worked_that_day = np.bincount(day[row], minlength=self._ward.days)[day[slots[:, 0]]]
        sizes = (slots != NO_SLOT).sum(axis=1)
        chosen: Bools = (self.add_up(row, span) == sizes) & (sizes == worked_that_day)
        return chosen

    def row_of(self, chosen: Bools, span: slice | None = None) -> Bools:
        """Reverses `chosen`."""
        if self.are_slots:
            return chosen
        row = np.zeros(self._ward.slots if span is None else span.stop - span.start, dtype=bool)
        slots = self._slots_within(span)[chosen]
        row[slots[slots != NO_SLOT]] = True
        return row

    def holders(self, slots: Ints) -> tuple[Ints, Ints]:
        """Returns every pair of a position in `slots` and a choice that has the slot at that position."""
        choice, place = np.nonzero(self.slots != NO_SLOT)
        position, pair = matches(slots, self.slots[choice, place])
        return position, choice[pair]

    def measure(self, measure: SlotMeasure) -> SlotMeasure:
        """Returns the same measure on choices."""
        if self.are_slots:
            return measure
        if measure not in self._measures:
            amounts = self.add_up(measure.amounts)
            self._measures[measure] = SlotMeasure(
                amounts if measure.per == "slot" else amounts.clip(max=1), measure.per
            )
        return self._measures[measure]

    def count(self, count: CountRule) -> CountRule:
        """Returns the same count on choices."""
        return count._replace(measure=self.measure(count.measure))

    def sequences(self, rule: Sequences) -> Sequences:
        """Returns the same patterns on choices. A choice is in a mask if any of its slots is."""
        if self.are_slots:
            return rule
        if rule not in self._sequences:
            by_day = (tuple(self._pattern(one, day) for one in patterns) for day, patterns in enumerate(rule.by_day))
            self._sequences[rule] = Sequences(tuple(by_day), rule.priority)
        return self._sequences[rule]

    def _pattern(self, pattern: Pattern, day: int) -> Pattern:
        def on_choices(mask: int) -> int:
            choices = 0
            for slot in slots_in(mask):
                choices |= self._masks[self._ward.day_starts[day] + slot]
            return choices >> self.layout.day_starts[day]

        return pattern._replace(wanted=tuple(map(on_choices, pattern.wanted)), unwanted=on_choices(pattern.unwanted))

    @cached_property
    def _masks(self) -> list[int]:
        """For each slot, the mask of the choices that have it."""
        masks = [0] * self._ward.slots
        slots, choices = self.holders(np.arange(self._ward.slots))
        for slot, choice in zip(slots.tolist(), choices.tolist(), strict=True):
            masks[slot] |= 1 << choice
        return masks

    def _slots_within(self, span: slice | None) -> Ints:
        """Returns the lines of `slots` for the choices of a span of whole days. Slots count from its start."""
        if span is None:
            return self.slots
        if span.start == span.stop:
            return self.slots[:0]
        slots = self.slots[self.layout.slots_of(self._ward.day[span.start], self._ward.day[span.stop - 1] + 1)]
        return np.where(slots == NO_SLOT, NO_SLOT, slots - span.start)

    def _all(self, by_slot: Bools) -> Bools:
        is_true: Bools = self.add_up(by_slot) == self._sizes
        return is_true

    def _allowed(self, nurse: int) -> Bools:
        """A choice must have only allowed slots, all of the day's fixed slots, and not too many shifts."""
        ward = self._ward
        fixed = ward.fixed[nurse]
        has_the_fixed = self.add_up(fixed) == np.bincount(ward.day[fixed], minlength=ward.days)[self.layout.day]
        has_room = self.add_up(~ward.on_call) <= ward.shifts_a_day(nurse)[self.layout.day]
        allowed: Bools = self._all(ward.allowed[nurse]) & has_the_fixed & has_room
        return allowed

    def _larger_sets(self) -> list[tuple[int, ...]]:
        """Returns the sets of two or more slots that some nurse may hold on one day. It updates `fits`."""
        ward = self._ward
        found: dict[tuple[int, ...], None] = {}
        known: dict[object, list[tuple[int, ...]]] = {}
        for nurse in np.flatnonzero(self.fits).tolist():
            room = ward.shifts_a_day(nurse)
            own: list[tuple[int, ...]] = []
            for day in range(ward.days) if room.max() > 1 or ward.on_call.any() else ():
                span = ward.slots_of(day, day + 1)
                key = (day, ward.allowed[nurse, span].tobytes(), ward.fixed[nurse, span].tobytes(), room[day])
                if key not in known:
                    known[key] = list(islice(self._sets_on(nurse, span, room[day]), self._most + 1))
                if len(known[key]) > self._most:
                    self.fits[nurse] = False
                    break
                own += known[key]
            if self.fits[nurse]:
                found |= dict.fromkeys(own)
        return list(found)

    def _sets_on(self, nurse: int, span: slice, room: int) -> Iterator[tuple[int, ...]]:
        """Yields the sets of two or more slots of one day that have the nurse's fixed slots and few enough shifts."""
        ward = self._ward
        fixed = (span.start + np.flatnonzero(ward.fixed[nurse, span])).tolist()
        free = (span.start + np.flatnonzero(ward.allowed[nurse, span] & ~ward.fixed[nurse, span])).tolist()
        ordinary = [slot for slot in free if not ward.on_call[slot]]
        on_call = [slot for slot in free if ward.on_call[slot]]
        for shifts in _subsets(ordinary, room - int((~ward.on_call[fixed]).sum())):
            for duties in _subsets(on_call, len(on_call)):
                if len(fixed) + len(shifts) + len(duties) > 1:
                    yield tuple(sorted([*fixed, *shifts, *duties]))


def _subsets(slots: list[int], largest: int) -> Iterator[tuple[int, ...]]:
    return chain.from_iterable(combinations(slots, size) for size in range(min(largest, len(slots)) + 1))
