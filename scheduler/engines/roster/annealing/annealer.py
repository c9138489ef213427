"""Simulated annealing (Kirkpatrick, Gelatt and Vecchi, 1983) over small changes that keep every row legal.

A change swaps some days between two nurses, or gives one nurse new shifts on some days. Its effect on the *energy* is
computed from only what it touches: the arcs of the nurse's graph until the path rejoins the old one, the counts and
demands of those days, and the envy of and for those nurses.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from scheduler.engines.roster.annealing.kernel import (
    ANY,
    CellTables,
    CountTables,
    CoupledTables,
    DemandTables,
    FairnessTables,
    PathTables,
    ShareTables,
    TrialTables,
    try_changes,
)
from scheduler.engines.roster.annealing.tables import AnnealingTables
from scheduler.engines.roster.rows.kernels import DEAD
from scheduler.models.roster.layout import SUNDAY, WEEK, Bools, Floats
from scheduler.models.roster.linear import LinearCost
from scheduler.models.roster.rules import Priority, price_of

_FOCUS_LINES = 256


class UnfairnessPrice(NamedTuple):
    """What unfairness beyond `allowed` costs: `price` for each share of it, and `charge` for each case of it."""

    allowed: float = 0.0
    price: float = 0.0
    charge: float = 0.0


@dataclass(frozen=True)
class RosterEnergy:
    """The cost, plus the price of unfairness, less `slopes` times the own shares. The slopes may be changed in place.

    A hard coupled count may be broken, at `hard_price` for each unit.
    """

    cost: LinearCost
    unfairness: UnfairnessPrice
    slopes: Floats
    hard_price: float


class KernelTables(NamedTuple):
    """The tables that the kernel reads and changes."""

    cells: CellTables
    paths: PathTables
    demands: DemandTables
    counts: CountTables
    coupled: CoupledTables
    shares: ShareTables
    fairness: FairnessTables
    trial: TrialTables


class RosterAnnealer:
    """One run, from a roster whose rows are legal. `energy` is counted from the start, and `own` has the own shares."""

    def __init__(self, tables: AnnealingTables, energy: RosterEnergy, roster: Bools, rng: np.random.Generator) -> None:
        self.tables = tables
        self._start = roster
        ward = tables.ward
        self.energy = 0.0
        self.own = tables.wishes.own(roster)
        self._choice = tables.choices_of(roster)
        cells = CellTables(
            choice=self._choice,
            trial=self._choice.copy(),
            allowed=tables.allowed,
            price=tables.by_choice(energy.cost.prices),
            family=tables.family,
            first_of=tables.first_of,
            next_alike=tables.next_alike,
            is_sunday=(np.arange(ward.days) + ward.first_weekday) % WEEK == SUNDAY,
            movers=tables.movers,
            partners=tables.partners(rng),
            focus=np.full((_FOCUS_LINES, 2), ANY),
        )
        trial = TrialTables(
            bits=rng.integers(1, 2**62, 1, dtype=np.uint64),
            state=np.zeros((2, ward.days + 1), dtype=np.int64),
            paid=np.zeros((2, ward.days)),
            rejoined=np.zeros(2, dtype=np.int64),
            own=np.zeros(2),
            seen=np.zeros((2, ward.nurses)),
            added=np.zeros(len(tables.counts), dtype=np.int64),
            coupled_added=np.zeros(len(ward.coupled), dtype=np.int64),
        )
        cost = energy.cost
        rules = self._paths(cost), self._demands(cost), self._counts(cost), self._coupled(energy), self._shares(cost)
        self.state = KernelTables(cells, *rules, self._fairness(energy), trial)

    @property
    def roster(self) -> Bools:
        """The roster that the run has reached."""
        movers = self.tables.movers
        roster = self._start.copy()
        roster[movers] = self.tables.rows_of(self._choice[movers])
        return roster

    def run(self, changes: int, temperature: float) -> None:
        """Tries that many changes. One that raises the energy by `temperature` is made about one time in three."""
        self.energy += try_changes(*self.state, changes, float(temperature))

    def _paths(self, cost: LinearCost) -> PathTables:
        """Follows each row through its graph."""
        tables = self.tables
        ward = tables.ward
        movers = tables.movers
        arcs = np.zeros((ward.nurses, ward.days), dtype=np.int64)
        states = np.zeros((ward.nurses, ward.days + 1), dtype=np.int64)
        for day in range(ward.days):
            kind = tables.kind[movers, self._choice[movers, day]]
            arcs[movers, day] = tables.arc_start[movers, day] + states[movers, day] * tables.kinds[movers, day] + kind
            states[movers, day + 1] = tables.head[arcs[movers, day]]
            if (states[:, day + 1] == DEAD).any():
                raise ValueError("annealing must start from legal rows")
        prices = [price_of(priority, cost.breach_prices) for priority in ward.pattern_priorities]
        arc_cost = tables.arc_costs @ np.array(prices, dtype=float)
        graphs = tables.arc_start, tables.kinds, tables.kind, tables.head
        return PathTables(*graphs, arc_cost, states, paid=arc_cost[arcs], weight=np.ones(arcs.shape))

    def _demands(self, cost: LinearCost) -> DemandTables:
        entry, choice = self.tables.choices.holders(cost.slots.index)
        order = np.argsort(choice, kind="stable")
        return DemandTables(
            start=np.searchsorted(choice[order], np.arange(len(self.tables.family) + 1)),
            demand=cost.slots.line[entry[order]],
            amount=cost.slots.value[entry[order]],
            members=np.ascontiguousarray(cost.members, dtype=np.int8),
            beyond=cost.beyond(self._start),
            under=cost.under.copy(),
            over=cost.over.copy(),
        )

    def _counts(self, cost: LinearCost) -> CountTables:
        tables = self.tables
        limits = [
            (one.low, one.high, price_of(one.priority, cost.breach_prices) * one.cost) for _, one in tables.counts
        ]
        values = [count.value(tables.ward, self._start[nurse]) for nurse, count in tables.counts]
        return CountTables(
            near_start=tables.near_start,
            near=tables.near,
            windows=tables.windows,
            amounts=tables.amounts,
            limits=np.array(limits, dtype=float).reshape(-1, 3),
            value=np.array(values, dtype=np.int64),
        )

    def _coupled(self, energy: RosterEnergy) -> CoupledTables:
        ward = self.tables.ward
        limits = np.zeros((len(ward.coupled), 3))
        for line, count in zip(limits, ward.coupled, strict=True):
            price = energy.hard_price
            if count.priority is not Priority.MUST:
                price = price_of(count.priority, energy.cost.breach_prices) * count.cost
            line[:] = count.low, count.high, price
        values = np.array([count.value(ward, self._start) for count in ward.coupled], dtype=np.int64)
        return self.tables.coupled._replace(limits=limits, value=values)

    def _shares(self, cost: LinearCost) -> ShareTables:
        ward = self.tables.ward
        held, parts, carried, prices = np.zeros((4, len(ward.shares), ward.nurses))
        most_pieces = max((len(share.level_pieces) for share in ward.shares), default=1)
        pieces = np.zeros((len(ward.shares), most_pieces, 2))
        terms = np.zeros((len(ward.shares), 2))
        for number, share in enumerate(ward.shares):
            held[number, share.nurses] = share.held(ward, self._start)
            parts[number, share.nurses] = share.parts
            carried[number, share.nurses] = share.carried
            pieces[number] = share.level_pieces[-1]
            pieces[number, : len(share.level_pieces)] = share.level_pieces
            terms[number] = share.unit, share.within
            prices[number] = price_of(share.priority, cost.breach_prices) * share.cost
        totals = held.sum(axis=1)
        levels = ((totals[:, None] + pieces[:, :, 0]) / pieces[:, :, 1]).min(axis=1)
        return ShareTables(self.tables.count_of_share, held, parts, carried, prices, pieces, terms, totals, levels)

    def _fairness(self, energy: RosterEnergy) -> FairnessTables:
        tables = self.tables
        rule = tables.wishes.rule
        allowed, price, charge = energy.unfairness
        carried = np.broadcast_to(rule.carried, rule.ratios.shape) - allowed
        np.fill_diagonal(carried, -np.inf)
        return FairnessTables(
            shares=tables.shares,
            worth=np.ascontiguousarray(tables.shares.T if rule.envy_free and price > 0 else np.zeros((0, 0))),
            seen=np.ascontiguousarray(tables.wishes.matrix(self._start).T),
            own=self.own,
            slopes=energy.slopes,
            floors=rule.floors - allowed,
            ratios=rule.ratios,
            carried=carried,
            weight=np.ones(rule.ratios.shape),
            price=float(price),
            charge=float(charge),
        )
