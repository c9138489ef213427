"""Simulated annealing over small changes to one or two rows, which keep every row legal.

A change is a swap of some days between two nurses, or new shifts for some days of one. Its effect on the *energy* is
worked out from what it touches alone: the arcs of the nurse's graph until the path rejoins the old one, the counts
and demands of those days, and the envy of and for those nurses.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from scheduler.engines.roster.annealing.kernel import (
    LONGEST,
    CellTables,
    CountTables,
    DemandTables,
    FairnessTables,
    PathTables,
    ShareTables,
    try_changes,
)
from scheduler.engines.roster.rows.kernels import DEAD, NONE, RowGraph
from scheduler.models.roster.aims import Wishes
from scheduler.models.roster.layout import SUNDAY, WEEK, Bools, Floats, Ints
from scheduler.models.roster.linear import LinearCost
from scheduler.models.roster.rules import CountRule, Priority
from scheduler.models.roster.ward import Ward

_PARTNERS = 256  # drawn for each nurse, more often among those who can work the same slots


class UnfairnessPrice(NamedTuple):
    """What unfairness beyond `allowed` costs: `price` for each share, and `charge` for each case of it."""

    allowed: float = 0.0
    price: float = 0.0
    charge: float = 0.0


@dataclass(frozen=True)
class RosterEnergy:
    """The cost, plus unfairness, less `slopes` times the own shares. The slopes may be changed in place."""

    cost: LinearCost
    unfair: UnfairnessPrice
    slopes: Floats


class AnnealingTables:
    """What does not depend on the prices. Each day has one more slot here, which is its day off.

    A nurse without a graph keeps their row.
    """

    def __init__(
        self,
        ward: Ward,
        wishes: Wishes,
        graphs: Sequence[RowGraph | None],
        counts: Sequence[Sequence[CountRule]],
        family: Ints,
    ) -> None:
        """Slots of one `family` are the same shift, on any day and in any ward."""
        self.ward, self.wishes = ward, wishes
        self.movers = np.array([nurse for nurse, graph in enumerate(graphs) if graph is not None], dtype=np.int64)
        tied = np.array([ward.days_worked(row) for row in ward.fixed])
        self.allowed = np.hstack([np.where(tied[:, ward.day], ward.fixed, ward.allowed), ~tied])
        self.shares = self.with_days_off(wishes.shares)
        self._join_graphs(graphs)
        self._list_counts(counts)
        self.family = np.concatenate([family + 1, np.zeros(ward.days, dtype=np.int64)])
        self.first_of = np.full((self.family.max() + 1, ward.days), NONE)
        self.next_alike = np.full(len(self.family), NONE)
        for slot, day in enumerate([*ward.day.tolist(), *range(ward.days)]):
            self.next_alike[slot] = self.first_of[self.family[slot], day]
            self.first_of[self.family[slot], day] = slot

    def with_days_off(self, values: np.ndarray) -> np.ndarray:
        return np.pad(values, ((0, 0), (0, self.ward.days)))

    def partners(self, rng: np.random.Generator) -> Ints:
        open_slots = self.ward.allowed[self.movers].astype(np.float32)
        likeness = (open_slots @ open_slots.T).astype(float) ** 2 + 1e-3
        np.fill_diagonal(likeness, 1e-12)
        drawn = [rng.choice(self.movers, _PARTNERS, p=line / line.sum()) for line in likeness]
        return np.array(drawn, dtype=np.int64)

    def _join_graphs(self, graphs: Sequence[RowGraph | None]) -> None:
        """Like days of like nurses are stored once, so that the arcs stay in the processor's cache."""
        ward = self.ward
        self.arc_start = np.zeros((ward.nurses, ward.days), dtype=np.int64)
        self.kinds = np.zeros_like(self.arc_start)
        self.kind = np.zeros(self.allowed.shape, dtype=np.int32)
        starts: dict[bytes, int] = {}
        heads, costs, size = [], [], 0
        seen: dict[int, int] = {}
        for nurse, graph in enumerate(graphs):
            if graph is None:
                continue
            self.kinds[nurse], self.kind[nurse, : ward.slots] = graph.kinds, graph.kind
            if (twin := seen.setdefault(id(graph), nurse)) != nurse:
                self.arc_start[nurse] = self.arc_start[twin]
                continue
            for day in range(ward.days):
                arcs = slice(graph.arc_start[day], graph.arc_start[day + 1])
                key = graph.head[arcs].tobytes() + graph.cost[arcs].tobytes()
                if key not in starts:
                    starts[key] = size
                    heads.append(graph.head[arcs])
                    costs.append(graph.cost[arcs])
                    size += len(heads[-1])
                self.arc_start[nurse, day] = starts[key]
        self.head = np.concatenate(heads).astype(np.int32)
        self.arc_costs = np.concatenate(costs)

    def _list_counts(self, counts: Sequence[Sequence[CountRule]]) -> None:
        """A share is followed by a count without limits for each nurse who has a part in it."""
        ward = self.ward
        self.counts = [(nurse, count) for nurse, own in enumerate(counts) for count in own]
        self.count_of_share = np.full((len(ward.shares), ward.nurses), NONE)
        for number, share in enumerate(ward.shares):
            self.count_of_share[number, share.nurses] = len(self.counts) + np.arange(len(share.nurses))
            follower = CountRule(share.measure, 0, ward.days, -np.inf, np.inf)
            self.counts += [(nurse, follower) for nurse in share.nurses.tolist()]
        measures = {count.measure: None for _, count in self.counts}
        numbers = {measure: number for number, measure in enumerate(measures)}
        amounts = np.array([measure.amounts for measure in measures], dtype=np.int64).reshape(-1, ward.slots)
        self.amounts = self.with_days_off(amounts)
        fields = [
            (numbers[count.measure], count.first, count.last, count.measure.per == "weekend", nurse)
            for nurse, count in self.counts
        ]
        self.windows = np.array(fields, dtype=np.int64).reshape(-1, 5)
        _, first, last, _, owner = self.windows.T
        days = np.arange(ward.days)[:, None]
        near, sizes = [], []
        for nurse in range(ward.nurses):
            own = np.flatnonzero(owner == nurse)
            touched = (first[own] <= days + LONGEST) & (last[own] > days)
            near.append(own[np.nonzero(touched)[1]])
            sizes.append(touched.sum(axis=1))
        self.near, self.near_start = np.concatenate(near), np.append(0, np.cumsum(sizes))


class RosterAnnealer:
    """One run, from a roster with legal rows. `energy` is counted from where it began."""

    def __init__(self, tables: AnnealingTables, energy: RosterEnergy, roster: Bools, rng: np.random.Generator) -> None:
        self._tables, self._rng, self._start = tables, rng, roster
        ward, cost = tables.ward, energy.cost
        self.energy = 0.0
        self.own = tables.wishes.own(roster)
        self._choice = np.tile(ward.slots + np.arange(ward.days), (ward.nurses, 1))
        nurse, slot = np.nonzero(roster)
        self._choice[nurse, ward.day[slot]] = slot
        is_sunday = (np.arange(ward.days) + ward.first_weekday) % WEEK == SUNDAY
        self._cells = CellTables(
            self._choice,
            self._choice.copy(),
            tables.allowed,
            tables.with_days_off(cost.prices),
            tables.family,
            tables.first_of,
            tables.next_alike,
            is_sunday,
            tables.movers,
            tables.partners(rng),
        )
        self._paths = self._follow_rows(cost)
        by_slot = np.argsort(cost.slot, kind="stable")
        self._demands = DemandTables(
            np.searchsorted(cost.slot[by_slot], np.arange(ward.slots + ward.days + 1)),
            np.ascontiguousarray(cost.members[by_slot], dtype=np.int8),
            cost.beyond(roster)[by_slot],
            cost.under[by_slot],
            cost.over[by_slot],
        )
        prices = dict(zip(Priority, (np.inf, *cost.breach_prices), strict=True))
        limits = [(count.low, count.high, prices[count.priority] * count.cost) for _, count in tables.counts]
        self._limits = CountTables(
            tables.near_start,
            tables.near,
            tables.windows,
            tables.amounts,
            np.array(limits, dtype=float).reshape(-1, 3),
            np.array([count.value(ward, roster[nurse]) for nurse, count in tables.counts], dtype=np.int64),
        )
        self._dues = self._share_out(roster, prices)
        self._fairness = self._value_rows(roster, energy)

    @property
    def roster(self) -> Bools:
        ward, movers = self._tables.ward, self._tables.movers
        rows = np.zeros((len(movers), ward.slots + ward.days), dtype=bool)
        np.put_along_axis(rows, self._choice[movers], True, axis=1)
        roster = self._start.copy()
        roster[movers] = rows[:, : ward.slots]
        return roster

    def run(self, changes: int, temperature: float) -> None:
        """Tries so many changes. One that raises the energy by `temperature` is made about one time in three."""
        seed = int(self._rng.integers(1, 2**62))
        state = (self._cells, self._paths, self._demands, self._limits, self._dues, self._fairness)
        self.energy += try_changes(*state, changes, float(temperature), seed)

    def _follow_rows(self, cost: LinearCost) -> PathTables:
        tables, ward = self._tables, self._tables.ward
        arcs = np.zeros((ward.nurses, ward.days), dtype=np.int64)
        states = np.zeros((ward.nurses, ward.days + 1), dtype=np.int64)
        movers = tables.movers
        for day in range(ward.days):
            kind = tables.kind[movers, self._choice[movers, day]]
            arcs[movers, day] = tables.arc_start[movers, day] + states[movers, day] * tables.kinds[movers, day] + kind
            states[movers, day + 1] = tables.head[arcs[movers, day]]
            if (states[:, day + 1] == DEAD).any():
                raise ValueError("annealing must start from legal rows")
        arc_cost = tables.arc_costs @ np.array(cost.breach_prices, dtype=float)
        return PathTables(tables.arc_start, tables.kinds, tables.kind, tables.head, arc_cost, states, arc_cost[arcs])

    def _share_out(self, roster: Bools, prices: dict[Priority, float]) -> ShareTables:
        ward = self._tables.ward
        held, parts, offsets = np.zeros((3, len(ward.shares), ward.nurses))
        terms = np.zeros((len(ward.shares), 4))
        for number, share in enumerate(ward.shares):
            held[number, share.nurses] = share.held(ward, roster)
            parts[number, share.nurses], offsets[number, share.nurses] = share.tangent(held[number].sum())
            terms[number] = share.unit, share.within, prices[share.priority] * share.cost, held[number].sum()
        return ShareTables(self._tables.count_of_share, held, parts, offsets, terms)

    def _value_rows(self, roster: Bools, energy: RosterEnergy) -> FairnessTables:
        tables, (allowed, price, charge) = self._tables, energy.unfair
        rule = tables.wishes.rule
        has_envy = rule.envy_free and price > 0
        carried = np.broadcast_to(rule.carried, rule.ratios.shape) - allowed
        np.fill_diagonal(carried, -np.inf)
        return FairnessTables(
            tables.shares,
            np.ascontiguousarray(tables.shares.T if has_envy else np.zeros((0, 0))),
            np.ascontiguousarray(tables.wishes.matrix(roster).T),
            self.own,
            energy.slopes,
            rule.floors - allowed,
            rule.ratios,
            carried,
            float(price),
            float(charge),
        )
