"""A roster's rules as a mixed-integer program, with variables only for the cells that are free.

    works[n, s]     nurse n works slot s
    any[n, mask]    nurse n works some slot of a mask

    a pattern       sum of any[wanted] - sum of any[unwanted] - breach <= number of wanted - 1
    a count         low - shortfall <= its measure <= high + excess

A hard rule has no breach, shortfall or excess. Every other cell is a constant, so a small neighbourhood of a large
roster is a small program. With all cells free it is the whole problem.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from scheduler.models.program import Program
from scheduler.models.roster.layout import Bools, BuildStopped, Floats, never_stop, slots_in, to_mask
from scheduler.models.roster.rules import CountRule, Pattern, Priority, Sequences, SlotMeasure
from scheduler.models.roster.ward import ROUNDING, PairingConstraint, ShareRule, Ward

ONE = Program.ONE


class LinearSum(NamedTuple):
    """The expression `constant + values @ columns`. Its values are positive, and it is at most `most`."""

    columns: list[int]
    values: list[float]
    constant: float
    most: float


class _Batch:
    """Collects columns and rows one at a time, and adds them to the program together, which is far quicker."""

    def __init__(self, program: Program) -> None:
        self._program = program
        self._columns: list[tuple[float, bool]] = []
        self._rows: list[tuple[float, float, int]] = []
        self._entries: tuple[list[int], list[int], list[float]] = ([], [], [])

    def column(self, upper: float = 1.0, integral: bool = True) -> int:
        self._columns.append((upper, integral))
        return self._program.width + len(self._columns) - 1

    def row(
        self,
        nurse: int,
        columns: Sequence[int],
        values: Sequence[float],
        lower: float = -math.inf,
        upper: float = math.inf,
    ) -> None:
        self._entries[0].extend([len(self._rows)] * len(columns))
        self._entries[1].extend(columns)
        self._entries[2].extend(values)
        self._rows.append((lower, upper, nurse))

    def add(self, name: str) -> None:
        if self._columns:
            upper, integral = zip(*self._columns, strict=True)
            self._program.columns(len(upper), upper=upper, integral=integral, name=name)
        if self._rows:
            lower, upper, nurse = zip(*self._rows, strict=True)
            self._program.rows(len(lower), self._entries, lower=lower, upper=upper, name=name, by={"agent": nurse})


class RosterProgram:
    """The hard rules on the `free` cells. `base` gives the other cells, and its rows must be legal unless wholly free.

    `works` has a column for each free cell, and `column` has the same by nurse and slot.
    """

    def __init__(self, ward: Ward, base: Bools, free: Bools, is_over: Callable[[], bool] = never_stop) -> None:
        self._is_over = is_over
        self.ward, self.base = ward, base
        self.program = Program()
        self.free = free & ward.allowed & ~ward.fixed
        self.constant = np.where(free, ward.fixed, base)
        self.nurses: list[int] = np.flatnonzero(free.any(axis=1)).tolist()
        nurses, slots = np.nonzero(self.free)
        self.works = self.program.columns(len(slots), integral=True, name="works", by={"agent": nurses, "shift": slots})
        self.column = np.zeros(free.shape, dtype=np.int64)
        self.column[self.free] = self.works
        self._free_mask = {nurse: to_mask(self.free[nurse]) for nurse in self.nurses}
        self._constant_mask = {nurse: to_mask(self.constant[nurse]) for nurse in self.nurses}
        self._any: dict[tuple[int, int], int] = {}
        self._breaches: dict[Priority, tuple[list[int], list[float]]] = {}
        self._batch = _Batch(self.program)
        with self.batch("rule"):
            for nurse in self.nurses:
                self._hard_rules(nurse, np.flatnonzero(free[nurse]))
        with self.batch("company"):
            for rule in ward.pairings:
                self._company(rule, free)

    def roster(self, values: Floats) -> Bools:
        """Returns the roster of a solution."""
        roster = self.constant.copy()
        roster[self.free] = values[self.works] > 0.5
        return roster

    def check_time(self) -> None:
        """Raises `BuildStopped` if the time is over."""
        if self._is_over():
            raise BuildStopped

    @contextmanager
    def batch(self, name: str) -> Iterator[_Batch]:
        """Opens a batch. Until it closes, every column and row must be added through it."""
        self._batch = _Batch(self.program)
        yield self._batch
        self._batch.add(name)

    def total(self, nurse: int, measure: SlotMeasure, span: slice | None = None) -> LinearSum:
        """Returns a measure of a nurse's row as a linear expression. A batch must be open."""
        ward, span = self.ward, span or slice(0, self.ward.slots)
        constant = measure.total(ward, self.constant[nurse], span)
        slots = span.start + np.flatnonzero(self.free[nurse, span] & (measure.amounts[span] > 0))
        if measure.per == "slot":
            amounts = measure.amounts[slots]
            most = amounts.sum()
            if ward.contracts[nurse].shifts_per_day == 1 and len(slots):
                most = np.maximum.reduceat(amounts, np.flatnonzero(np.diff(ward.day[slots], prepend=-1))).sum()
            return LinearSum(self.column[nurse, slots].tolist(), amounts.tolist(), constant, constant + int(most))
        groups = measure.groups(ward)
        counted = set(groups[span][self.constant[nurse, span] & (measure.amounts[span] > 0)].tolist())
        masks: dict[int, int] = {}
        for slot, group in zip(slots.tolist(), groups[slots].tolist(), strict=True):
            if group not in counted:
                masks[group] = masks.get(group, 0) | 1 << slot
        columns = [self._any_of(nurse, mask) for mask in masks.values()]
        return LinearSum(columns, [1.0] * len(columns), constant, constant + len(columns))

    def breaches(self, priority: Priority) -> tuple[list[int], list[float]]:
        """Returns the cost of all breaches with this priority, as columns and their coefficients."""
        if priority not in self._breaches:
            ward, terms = self.ward, []
            with self.batch(f"{priority.name.lower()} policy"):
                for nurse in range(ward.nurses):
                    if nurse in self._free_mask:
                        terms += self._rules(nurse, priority, range(ward.slots))
                    else:
                        self.check_time()
                        terms.append((ONE, ward.row_breaches(nurse, self.constant[nurse], priority)))
            with self.batch("due"):
                terms += [term for share in ward.shares if share.priority is priority for term in self._share(share)]
            self._breaches[priority] = [column for column, _ in terms], [cost for _, cost in terms]
        return self._breaches[priority]

    def _hard_rules(self, nurse: int, freed: np.ndarray) -> None:
        ward = self.ward
        if (ward.fixed[nurse] & ~ward.allowed[nurse]).any():
            self._batch.row(nurse, [ONE], [1.0], upper=0.0)
        most = ward.contracts[nurse].shifts_per_day
        for day in range(ward.day[freed[0]], ward.day[freed[-1]] + 1):
            free, constant = (masks[nurse] & ward.day_masks[day] for masks in (self._free_mask, self._constant_mask))
            past = (constant & ((1 << ward.frozen) - 1)).bit_count()
            room = max(most, past) - constant.bit_count()
            if room < free.bit_count():
                columns = self.column[nurse, slots_in(free)].tolist() or [ONE]
                self._batch.row(nurse, columns, [1.0] * len(columns), upper=room if free else 0)
        self._rules(nurse, Priority.MUST, range(freed[0], freed[-1] + 1))

    def _rules(self, nurse: int, priority: Priority, near: range) -> list[tuple[int, float]]:
        """States the rules that touch the slots `near`, and returns the columns and costs of their breaches."""
        contract = self.ward.contracts[nurse]
        terms: list[tuple[int, float]] = []
        for rule in contract.sequences:
            if rule.priority is priority:
                self.check_time()
                terms += self._sequences(nurse, rule, near)
        for count in contract.counts:
            span = self.ward.slots_of(count.first, count.last)
            if count.priority is priority and span.start <= near.stop and span.stop >= near.start:
                self.check_time()
                terms += self._count(nurse, count, span)
        return terms

    def _sequences(self, nurse: int, rule: Sequences, near: range) -> Iterator[tuple[int, float]]:
        for start, patterns in zip(self.ward.day_starts, rule.by_day, strict=False):
            if not patterns or start > near.stop or start + rule.reach < near.start:
                continue
            free, constant = self._free_mask[nurse] >> start, self._constant_mask[nurse] >> start
            for pattern in patterns:
                wanted = [mask & free for mask in pattern.wanted if not mask & constant]
                if all(wanted) and not pattern.unwanted & constant:
                    yield from self._pattern(nurse, pattern, wanted, pattern.unwanted & free, start)

    def _pattern(
        self, nurse: int, pattern: Pattern, wanted: list[int], unwanted: int, start: int
    ) -> Iterator[tuple[int, float]]:
        """States one pattern, and yields its breach. The masks have only the free slots of the pattern."""
        columns = [self._any_of(nurse, mask << start) for mask in wanted]
        columns += [self._any_of(nurse, mask) for mask in self._by_day(unwanted << start)]
        values = [1.0] * len(wanted) + [-1.0] * (len(columns) - len(wanted))
        if pattern.priority is Priority.MUST:
            self._batch.row(nurse, columns or [ONE], values or [1.0], upper=len(wanted) - 1)
        elif not columns:
            yield ONE, pattern.cost
        else:
            breach = self._batch.column()
            self._batch.row(nurse, [*columns, breach], [*values, -1.0], upper=len(wanted) - 1)
            yield breach, pattern.cost

    def _count(self, nurse: int, count: CountRule, span: slice) -> Iterator[tuple[int, float]]:
        """States one count, and yields the columns and costs of its shortfall and its excess."""
        total = self.total(nurse, count.measure, span)
        low, high = count.low - total.constant, count.high - total.constant
        reach = total.most - total.constant
        if count.priority is Priority.MUST:
            if low > 0 or high < reach:
                self._batch.row(nurse, [*total.columns, ONE], [*total.values, 1.0], lower=low + 1, upper=high + 1)
            return
        if low > 0:
            shortfall = self._batch.column(low, integral=low % 1 == 0)
            self._batch.row(nurse, [*total.columns, shortfall], [*total.values, 1.0], lower=low)
            yield shortfall, count.cost
        if high < reach:
            excess = self._batch.column(reach - high, integral=high % 1 == 0)
            self._batch.row(nurse, [*total.columns, excess], [*total.values, -1.0], upper=high)
            yield excess, count.cost

    def _share(self, share: ShareRule) -> Iterator[tuple[int, float]]:
        """A due is piecewise linear in the total. Whole numbers within a margin of it are its floor and its ceiling."""
        batch, nurses = self._batch, share.nurses.tolist()
        sums = [self.total(nurse, share.measure) for nurse in nurses]
        room = int(sum(one.most - one.constant for one in sums))
        settled = share.base + share.unit * np.array([one.constant for one in sums])
        dues = share.due(settled.sum() + share.unit * np.arange(room + 1.0)).T
        bends = np.flatnonzero((np.abs(np.diff(dues, 2)) > ROUNDING).any(axis=0)) + 1
        ends = np.unique([0, *bends, room])
        added = self._pieces(nurses[0], np.diff(ends).tolist())
        columns = [column for one in sums for column in one.columns]
        amounts = [value for one in sums for value in one.values]
        batch.row(nurses[0], [*columns, *added], [*amounts, *[-1.0] * len(added)], 0.0, 0.0)
        is_whole = bool(share.unit % 1 == 0 and share.within % 1 == 0)
        for nurse, one, held, due in zip(nurses, sums, settled, dues, strict=True):
            top = math.ceil(due.max())
            floor, ceiling = batch.column(top), batch.column(top)
            falls = (-np.diff(due[ends]) / np.diff(ends)).tolist()
            batch.row(nurse, [floor, *added], [1.0, *falls], lower=due[0] - _margin(due))
            batch.row(nurse, [ceiling, *added], [1.0, *falls], upper=due[0] + _margin(-due))
            beyond = batch.column(math.ceil(top + abs(held) + abs(share.unit) * one.most), integral=is_whole)
            values = [share.unit * value for value in one.values]
            batch.row(nurse, [*one.columns, floor, beyond], [*values, -1.0, 1.0], lower=-share.within - held)
            batch.row(nurse, [*one.columns, ceiling, beyond], [*values, -1.0, -1.0], upper=share.within - held)
            yield beyond, share.cost

    def _pieces(self, nurse: int, lengths: list[int]) -> list[int]:
        """Returns a column for each length, as in the incremental method: each is 0 until the one before is full."""
        batch = self._batch
        pieces = [batch.column(length) for length in lengths]
        for k in range(1, len(pieces)):
            is_reached = batch.column()
            batch.row(nurse, [pieces[k - 1], is_reached], [1.0, -lengths[k - 1]], lower=0.0)
            batch.row(nurse, [pieces[k], is_reached], [1.0, -lengths[k]], upper=0.0)
        return pieces

    def _company(self, rule: PairingConstraint, free: Bools) -> None:
        touched = free[[rule.nurse, *rule.others]].any(axis=0) & (self.free | self.constant)[rule.nurse]
        touched[: self.ward.frozen] = False
        for slot in np.flatnonzero(touched).tolist():
            for others in [rule.others] if rule.together else [(other,) for other in rule.others]:
                nurses = [rule.nurse, *others]
                signs = np.array([1.0] + [-1.0 if rule.together else 1.0] * len(others))
                # The column of a cell that is not free is ONE.
                values = signs * (self.free[nurses, slot] | self.constant[nurses, slot])
                columns = self.column[nurses, slot].tolist()
                self._batch.row(rule.nurse, columns, values.tolist(), upper=float(not rule.together))

    def _by_day(self, mask: int) -> Iterator[int]:
        """Splits a mask into one for each day."""
        while mask:
            part = mask & self.ward.day_masks[self.ward.day[(mask & -mask).bit_length() - 1]]
            yield part
            mask ^= part

    def _any_of(self, nurse: int, mask: int) -> int:
        """Returns the column that says whether the nurse works any of these free slots."""
        if mask & (mask - 1) == 0:
            return int(self.column[nurse, mask.bit_length() - 1])
        if (nurse, mask) not in self._any:
            days = list(self._by_day(mask))
            pieces = days if len(days) > 1 else [1 << slot for slot in slots_in(mask)]
            parts = [self._any_of(nurse, piece) for piece in pieces]
            some = self._any[nurse, mask] = self._batch.column()
            only_one = len(days) == 1 and self.ward.contracts[nurse].shifts_per_day == 1
            self._batch.row(nurse, [*parts, some], [1.0] * len(parts) + [-1.0], 0.0, 0.0 if only_one else math.inf)
            for part in () if only_one else parts:
                self._batch.row(nurse, [part, some], [1.0, -1.0], upper=0.0)
        return self._any[nurse, mask]


def _margin(values: Floats) -> float:
    """Returns a number below 1 that is safely above how far any of the values is from its floor."""
    furthest = float((values - np.floor(values + ROUNDING)).max())
    return furthest + min((1 - furthest) / 2, 1e-3)
