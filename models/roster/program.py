"""A roster's rules as a mixed-integer program, with variables only for the cells that are free.

    works[n, s]     nurse n works slot s
    any[n, mask]    nurse n works some slot of a mask

    a pattern       sum of any[wanted] - sum of any[unwanted] - breach <= number of wanted - 1
    a count         low - shortfall <= its measure <= high + excess
    a coupled count the same, on columns for "works the slot with a colleague" or "without one"

A hard rule has no breach, shortfall or excess. Every other cell is a constant, so a small neighbourhood of a large
roster is a small program. With all cells free it is the whole problem.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from scheduler.models.program import Program
from scheduler.models.roster.coupling import CompanyFilter, CoupledCount
from scheduler.models.roster.layout import Bools, BuildStopped, Floats, never_stop, slots_in, to_mask
from scheduler.models.roster.rules import SOFT, CountRule, Pattern, Priority, Sequences, SlotMeasure
from scheduler.models.roster.ward import ROUNDING, ShareRule, Ward

ONE = Program.ONE
_NEVER = -1  # stands for a column that is always 0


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
        self._either: dict[frozenset[int], int] = {}
        self._breaches: dict[Priority, tuple[list[int], list[float]]] = {}
        self._batch = _Batch(self.program)
        with self.batch("rule"):
            for nurse in self.nurses:
                self._hard_rules(nurse, np.flatnonzero(free[nurse]))
        with self.batch("coupled"):
            for count in ward.hard_coupled:
                if free[count.involved, ward.slots_of(count.first, count.last)].any():
                    list(self._limit(count.nurses[0], count, self._coupled_total(count)))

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
                on_call = ward.on_call[slots]
                first_of_day = np.flatnonzero(np.diff(ward.day[slots], prepend=-1))
                most = np.maximum.reduceat(amounts * ~on_call, first_of_day).sum() + amounts[on_call].sum()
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
            with self.batch(f"{SOFT[priority]} breach"):
                for nurse in range(ward.nurses):
                    if nurse in self._free_mask:
                        terms += self._rules(nurse, priority, range(ward.slots))
                    else:
                        self.check_time()
                        terms.append((ONE, ward.row_breaches(nurse, self.constant[nurse], priority)))
                for count in ward.coupled:
                    if count.priority is priority:
                        terms += self._limit(count.nurses[0], count, self._coupled_total(count))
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
            shifts = ward.day_masks[day] & ~ward.on_call_mask
            free = self._free_mask[nurse] & shifts
            constant = self._constant_mask[nurse] & shifts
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
                terms += self._limit(nurse, count, self.total(nurse, count.measure, span))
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

    def _limit(self, nurse: int, count: CountRule | CoupledCount, total: LinearSum) -> Iterator[tuple[int, float]]:
        """Holds a total to a count's limits, and yields the columns and costs of its shortfall and its excess."""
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

    def _coupled_total(self, count: CoupledCount) -> LinearSum:
        """Returns a coupled count's total as a linear expression."""
        self.check_time()
        ward = self.ward
        span = ward.slots_of(count.first, count.last)
        if not self.free[count.involved, span].any():
            value = count.value(ward, self.constant)
            return LinearSum([], [], value, value)
        terms: list[tuple[int, float]] = []
        for nurse, measure in zip(count.nurses, count.measures, strict=True):
            groups = measure.groups(ward)
            counted: dict[int, list[int]] = {}
            amounts: dict[int, float] = {}
            may_work = self.free[nurse, span] | self.constant[nurse, span]
            for slot in (span.start + np.flatnonzero(may_work & (measure.amounts[span] > 0))).tolist():
                counted.setdefault(groups[slot], []).append(self._is_picked(count.company, nurse, slot))
                amounts[groups[slot]] = float(measure.amounts[slot])
            terms += [(self._any_is_true(nurse, counted[group]), amount) for group, amount in amounts.items()]
        constant = sum(amount for column, amount in terms if column == ONE)
        terms = [(column, amount) for column, amount in terms if column not in (ONE, _NEVER)]
        values = [amount for _, amount in terms]
        return LinearSum([column for column, _ in terms], values, constant, constant + sum(values))

    def _is_picked(self, company: CompanyFilter, nurse: int, slot: int) -> int:
        """Returns the column that says whether the nurse works the slot in the company that the filter asks for."""

        def any_works(colleagues: Sequence[int]) -> int:
            return self._any_is_true(nurse, [self._cell(other, slot) for other in colleagues if other != nurse])

        needed = [self._cell(nurse, slot)]
        if company.beside is not None:
            needed.append(any_works(company.beside))
        barred = any_works(company.apart_from)
        if _NEVER in needed or barred == ONE:
            return _NEVER
        needed = [column for column in needed if column != ONE] or [ONE]
        if len(needed) == 1 and barred == _NEVER:
            return needed[0]
        picked = self._batch.column()
        columns = needed if barred == _NEVER else [*needed, barred]
        signs = [1.0] * len(needed) + [-1.0] * (len(columns) - len(needed))
        self._batch.row(nurse, [*columns, picked], [*signs, -1.0], upper=len(needed) - 1)
        for column, sign in zip(columns, signs, strict=True):
            self._batch.row(nurse, [picked, column], [1.0, -sign], upper=float(sign < 0))
        return picked

    def _cell(self, nurse: int, slot: int) -> int:
        """Returns the column that says whether the nurse works the slot. It is ONE or _NEVER if that is settled."""
        if self.free[nurse, slot]:
            return int(self.column[nurse, slot])
        return ONE if self.constant[nurse, slot] else _NEVER

    def _any_is_true(self, nurse: int, columns: Sequence[int]) -> int:
        """Returns the column that says whether any of these Boolean columns is 1. Each may be ONE or _NEVER."""
        if ONE in columns:
            return ONE
        parts = frozenset(columns) - {_NEVER}
        if len(parts) <= 1:
            return min(parts, default=_NEVER)
        if parts not in self._either:
            some = self._either[parts] = self._batch.column()
            self._batch.row(nurse, [*sorted(parts), some], [1.0] * len(parts) + [-1.0], lower=0.0)
            for part in sorted(parts):
                self._batch.row(nurse, [part, some], [1.0, -1.0], upper=0.0)
        return self._either[parts]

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
            is_one_shift = len(days) == 1 and not mask & self.ward.on_call_mask
            only_one = is_one_shift and self.ward.contracts[nurse].shifts_per_day == 1
            self._batch.row(nurse, [*parts, some], [1.0] * len(parts) + [-1.0], 0.0, 0.0 if only_one else math.inf)
            for part in () if only_one else parts:
                self._batch.row(nurse, [part, some], [1.0, -1.0], upper=0.0)
        return self._any[nurse, mask]


def _margin(values: Floats) -> float:
    """Returns a number below 1 that is safely above how far any of the values is from its floor."""
    furthest = float((values - np.floor(values + ROUNDING)).max())
    return furthest + min((1 - furthest) / 2, 1e-3)
