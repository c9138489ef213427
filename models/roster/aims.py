"""The aims that judge a roster. Each is a number to minimise, which is computed for a roster or stated in a program."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from scheduler.models.fairness import FairnessRows, FairnessRule
from scheduler.models.objectives import Level
from scheduler.models.program import Program
from scheduler.models.roster.layout import Bools, Floats, Ints
from scheduler.models.roster.linear import LinearCost
from scheduler.models.roster.program import RosterProgram
from scheduler.models.roster.rules import SOFT, SlotMeasure
from scheduler.models.roster.ward import Ward

UNIT = 100.0  # a whole share in a program, so that one wish is well above the solvers' tolerances
_NO_ENVY = 1e-10
_MOST_STEPS = 10**6


@dataclass(frozen=True, eq=False)
class Wishes:
    """`shares[n, s]` is what slot s is worth to nurse n. Welfare is that of the `staff`, who are not reserves."""

    shares: Floats
    rule: FairnessRule
    staff: Ints

    @cached_property
    def usual(self) -> float:
        """The mean size of a share that is not 0."""
        return float(np.abs(self.shares[self.shares != 0]).mean()) if self.shares.any() else 1.0

    def own(self, roster: Bools) -> Floats:
        """Returns each nurse's share of their own row."""
        own: Floats = (self.shares * roster).sum(axis=1)
        return own

    def matrix(self, roster: Bools | Floats) -> Floats:
        """Returns a matrix in which [i, k] is nurse i's share of nurse k's row."""
        return self.shares @ roster.T

    def unfairness(self, roster: Bools) -> Floats:
        """Returns each nurse's worst envy, or their shortfall from a fair share."""
        each = self.rule.unfairness(self.matrix(roster))
        return np.where(each > _NO_ENVY, each, 0.0)

    def met(self, roster: Bools) -> int:
        """Returns how many liked slots are worked, plus how many disliked ones are not."""
        return int(np.count_nonzero(np.where(roster, self.shares > 0, self.shares < 0)))


class UnfairnessCap(NamedTuple):
    """A soft limit: each nurse's unfairness costs `price` for every share by which it is above `most`."""

    wishes: Wishes
    most: float
    price: float

    def of(self, roster: Bools) -> float:
        """Returns what the roster's unfairness costs."""
        return self.price * float((self.wishes.unfairness(roster) - self.most).clip(min=0).sum())


class AimProgram(RosterProgram):
    """A roster's program that also has the aims in `terms`, each under its name."""

    def __init__(
        self, ward: Ward, base: Bools, free: Bools, terms: Mapping[str, "Term"], is_over: Callable[[], bool]
    ) -> None:
        super().__init__(ward, base, free, is_over)
        self._rows: FairnessRows | None = None
        self._is_fair = any(isinstance(term, Unfairness) for term in terms.values())
        for name, term in terms.items():
            self.check_time()
            term.state(self, name)

    def fairness_rows(self, wishes: Wishes) -> FairnessRows:
        """Returns the rows that define the own shares. If an aim is about fairness, they also measure unfairness."""
        if self._rows is None:
            nurse, _ = np.nonzero(self.free)
            entries = [(nurse, self.works, wishes.shares[self.free])]
            self._rows = FairnessRows(
                self.program, wishes.rule, UNIT, entries, wishes.own(self.constant), each=self._is_fair
            )
            if self._is_fair and wishes.rule.envy_free:
                self._forbid_envy(wishes, self._rows)
        return self._rows

    def _forbid_envy(self, wishes: Wishes, rows: FairnessRows) -> None:
        """Adds the rows that measure envy.

        A pair needs none if envy is out of its reach, or is sure to be less than the same nurse's envy of another.
        """
        shares, moving = wishes.shares, self.free.any(axis=1)
        settled = wishes.matrix(self.constant)
        most = settled + shares.clip(min=0) @ self.free.T
        np.fill_diagonal(most, np.diag(settled) + (shares.clip(max=0) * self.free).sum(axis=1))
        envy = wishes.rule.envy(most)
        np.fill_diagonal(envy, -np.inf)
        among_still = np.where(moving, -np.inf, envy)
        needed = moving & (envy > among_still.max(axis=1, keepdims=True))
        needed[np.arange(len(envy)), among_still.argmax(axis=1)] = True
        pairs = np.argwhere(needed & (envy > 0))
        viewer, holder = pairs.T
        pair, slot = np.nonzero(self.free[holder] & (shares != 0)[viewer])
        entries = (pair, self.column[holder[pair], slot], shares[viewer[pair], slot])
        rows.forbid_envy(pairs, entries, base=settled[viewer, holder])


class Term(Protocol):
    """An aim. `of` returns its value for a roster, and `state` adds it to a program under a name."""

    def of(self, roster: Bools) -> float: ...

    def state(self, model: AimProgram, name: str) -> None: ...


@dataclass(frozen=True, eq=False)
class Priced:
    """An aim that is a linear cost plus prices on breaches, so that methods with prices can pursue it."""

    ward: Ward
    cost: LinearCost

    @cached_property
    def step(self) -> float:
        """Any two values of the aim differ by a whole number of steps. It is 0 if no such step is known."""
        cost, ward = self.cost, self.ward
        sizes = [cost.prices.ravel(), cost.under, cost.over]
        for priority, price in zip(SOFT, cost.breach_prices, strict=True):
            sizes.append(price * np.array(ward.breach_sizes(priority) if price else []))
        return common_step(np.concatenate(sizes))

    def of(self, roster: Bools) -> float:
        return self.cost.of(roster) + float(self.breaches(roster).sum())

    def breaches(self, roster: Bools) -> Floats:
        """Returns the price of each nurse's breaches."""
        total = np.zeros(len(roster))
        for priority, price in zip(SOFT, self.cost.breach_prices, strict=True):
            if price:
                total += price * self.ward.breaches_by_nurse(roster, priority)
        return total

    def state(self, model: AimProgram, name: str) -> None:
        model.program.add_to_aim(name, model.works, self.cost.prices[model.free])
        model.program.add_to_aim(name, Program.ONE, self.cost.constant + self.cost.prices[model.constant].sum())
        self._state_demands(model, name)
        for priority, price in zip(SOFT, self.cost.breach_prices, strict=True):
            if price:
                columns, costs = model.breaches(priority)
                model.program.add_to_aim(name, columns, price * np.array(costs))

    def _state_demands(self, model: AimProgram, name: str) -> None:
        """Adds a column for how far each demand is under its target, and one for how far it is over."""
        cost = self.cost
        program = model.program
        slots = cost.slots
        beyond = cost.beyond(model.constant)
        # Each free cell that a demand counts, with what it adds.
        entry, nurse = np.nonzero(model.free[:, slots.index].T & (cost.members != 0)[slots.line])
        demand = slots.line[entry]
        cell = model.column[nurse, slots.index[entry]]
        amount = cost.members[demand, nurse] * slots.value[entry]
        is_live = np.bincount(demand, minlength=len(beyond)) > 0
        program.add_to_aim(name, Program.ONE, cost.penalties(beyond)[~is_live].sum())
        for penalty, sign, side in ((cost.under, 1.0, "short"), (cost.over, -1.0, "over")):
            most = -sign * beyond + np.bincount(demand, (-sign * amount).clip(min=0), len(beyond))
            can_miss = is_live & (penalty > 0) & (most > 0)
            count = int(can_miss.sum())
            label = f"{name} {side}"
            by = {"shift": slots.index[slots.starts[:-1][can_miss]]}
            missed = program.columns(count, upper=most[can_miss], integral=True, name=label, by=by)
            row = np.cumsum(can_miss) - 1
            counted = can_miss[demand]
            people = (row[demand[counted]], cell[counted], sign * amount[counted])
            program.rows(
                count, people, (np.arange(count), missed, 1.0), lower=-sign * beyond[can_miss], name=label, by=by
            )
            program.add_to_aim(name, missed, penalty[can_miss])


@dataclass(frozen=True, eq=False)
class Unfairness:
    """The largest unfairness to any nurse, or the sum of each nurse's."""

    wishes: Wishes
    worst: bool

    def of(self, roster: Bools) -> float:
        each = self.wishes.unfairness(roster)
        return float(each.max() if self.worst else each.sum())

    def state(self, model: AimProgram, name: str) -> None:
        rows = model.fairness_rows(self.wishes)
        model.program.add_to_aim(name, rows.worst if self.worst else rows.excess, 1 / UNIT)


@dataclass(frozen=True, eq=False)
class Welfare:
    """One level of the welfare that is not a plain sum of shares. The aim is minus that level."""

    wishes: Wishes
    level: Level

    def of(self, roster: Bools) -> float:
        return -self.level.of(self.wishes.own(roster)[self.wishes.staff])

    def slopes(self, own: Floats) -> Floats:
        """Returns what the level gains with each nurse's share, at these own shares."""
        slopes = np.zeros(len(own))
        slopes[self.wishes.staff] = self.level.slopes(own[self.wishes.staff])
        return slopes

    def state(self, model: AimProgram, name: str) -> None:
        staff = self.wishes.staff
        own = model.fairness_rows(self.wishes).own[staff]
        columns, values = self.level.state(model.program, own, UNIT, self.wishes.own(model.base)[staff])
        model.program.add_to_aim(name, columns, -np.asarray(values) / UNIT)


class Unevenness:
    """The sum over the staff of load squared over weight, for hours, nights and weekends.

    For a given total that is least when loads are in proportion to weights. Hours count in usual shifts, and the
    square is drawn with straight lines between whole numbers of them.
    """

    def __init__(self, ward: Ward, nights: Bools, weights: Floats, staff: Sequence[int]) -> None:
        self._ward, self._staff = ward, staff
        hours = ward.paid // (np.gcd.reduce(ward.paid) or 1)
        ordinary = hours if ward.on_call.all() else hours[~ward.on_call]
        self._usual = max(int(np.sort(ordinary)[len(ordinary) // 2]), 1)
        weekends = SlotMeasure((ward.on_weekend & ~ward.on_call).astype(np.int64), "weekend")
        self._loads = ((SlotMeasure(hours), self._usual), (SlotMeasure(nights.astype(np.int64)), 1), (weekends, 1))
        self._factors = np.rint(np.clip(120 * weights.max() / weights, 1, 1e5)).astype(np.int64).tolist()

    def of(self, roster: Bools) -> float:
        return float(sum(self._of_row(nurse, roster[nurse]) for nurse in self._staff))

    def state(self, model: AimProgram, name: str) -> None:
        moving = [nurse for nurse in self._staff if nurse in model.nurses]
        still = sum(self._of_row(nurse, model.constant[nurse]) for nurse in self._staff if nurse not in moving)
        columns, values = [Program.ONE], [still]
        with model.batch("load") as batch:
            for nurse in moving:
                for measure, unit in self._loads:
                    total = model.total(nurse, measure)
                    least, most = int(total.constant), int(total.most)
                    load, square = batch.column(most), batch.column(_line(most // unit, most, unit))
                    batch.row(nurse, [*total.columns, load], [*total.values, -1.0], -least, -least)
                    for knot in range(least // unit, most // unit + 1):
                        batch.row(nurse, [square, load], [1.0, -2.0 * knot - 1], lower=_line(knot, 0, unit))
                    columns.append(square)
                    values.append(self._factors[nurse] * (self._usual // unit))
        model.program.add_to_aim(name, columns, values)

    def _of_row(self, nurse: int, row: Bools) -> int:
        loads = ((measure.total(self._ward, row), unit) for measure, unit in self._loads)
        squares = sum(_line(load // unit, load, unit) * (self._usual // unit) for load, unit in loads)
        return int(self._factors[nurse] * squares)


def _line(knot: int, load: int, unit: int) -> int:
    """Returns `load**2 / unit`, as the straight line from `knot` units to the next whole number gives it."""
    return (2 * knot + 1) * load - knot * (knot + 1) * unit


def common_step(values: Floats) -> float:
    """Returns the largest number of which all the values are whole multiples, or 0 if that is too fine to use."""
    sizes = np.unique(np.abs(values[values != 0]))
    if not len(sizes):
        return 1.0
    steps = 1
    for ratio in (sizes / sizes[-1]).tolist():
        fraction = Fraction(ratio).limit_denominator(_MOST_STEPS)
        steps = math.lcm(steps, fraction.denominator)
        if steps > _MOST_STEPS or abs(fraction - ratio) > 1e-14:
            return 0.0
    return float(sizes[-1]) / steps
