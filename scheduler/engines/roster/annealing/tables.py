"""The annealer's tables that depend on neither the roster nor the prices, so that every run can share them."""

from collections.abc import Sequence

import numpy as np

from scheduler.engines.roster.annealing.kernel import LONGEST, PER_DAY, PER_SLOT, PER_WEEKEND, CoupledTables
from scheduler.engines.roster.rows.choices import NO_SLOT, DayChoices
from scheduler.engines.roster.rows.kernels import NONE, RowGraph
from scheduler.models.roster.aims import Wishes
from scheduler.models.roster.layout import Bools, Ints
from scheduler.models.roster.rules import CountRule
from scheduler.models.roster.ward import Ward

_PARTNERS = 256  # drawn for each nurse
_PER = {"slot": PER_SLOT, "day": PER_DAY, "weekend": PER_WEEKEND}


class AnnealingTables:
    """After the ward's choices come the days off, one for each day. A nurse without a graph keeps their row.

    `counts` are each nurse's counts that can bind. Slots of one `family` are the same shift, whatever the ward.
    """

    def __init__(
        self,
        ward: Ward,
        choices: DayChoices,
        wishes: Wishes,
        graphs: Sequence[RowGraph | None],
        counts: Sequence[Sequence[CountRule]],
        family: Ints,
    ) -> None:
        self.ward = ward
        self.choices = choices
        self.wishes = wishes
        self.movers = np.array([nurse for nurse, graph in enumerate(graphs) if graph is not None], dtype=np.int64)
        self.allowed = np.hstack([choices.allowed, ~choices.must_work])
        self.day_of_choice = np.concatenate([choices.layout.day, np.arange(ward.days)])
        self.shares = self.by_choice(wishes.shares)
        self._join_graphs(graphs)
        self._list_counts(counts)
        self._list_families(family)
        self.coupled = self._list_coupled()

    def by_choice(self, values: np.ndarray) -> np.ndarray:
        """Takes lines of values by slot, and returns them by choice. A day off has 0."""
        return np.pad(self.choices.add_up(values), ((0, 0), (0, self.ward.days)))

    def choices_of(self, roster: Bools) -> Ints:
        """Returns each nurse's choice on each day."""
        layout = self.choices.layout
        by_day = np.tile(layout.slots + np.arange(layout.days), (len(roster), 1))
        nurse, choice = np.nonzero([self.choices.chosen(row) for row in roster])
        by_day[nurse, layout.day[choice]] = choice
        return by_day

    def rows_of(self, by_day: Ints) -> Bools:
        """Reverses `choices_of`."""
        rows = np.zeros((len(by_day), self.ward.slots + 1), dtype=bool)
        np.put_along_axis(rows, self.coupled.slots[by_day].reshape(len(by_day), -1), True, axis=1)
        return rows[:, :-1]  # The padding NO_SLOT has marked the last column.

    def partners(self, rng: np.random.Generator) -> Ints:
        """Draws nurses for each mover to swap with. Those who can work the same slots are drawn more often."""
        open_slots = self.ward.allowed[self.movers].astype(np.float32)
        likeness = (open_slots @ open_slots.T).astype(float) ** 2 + 1e-3
        np.fill_diagonal(likeness, 1e-12)
        drawn = [rng.choice(self.movers, _PARTNERS, p=line / line.sum()) for line in likeness]
        return np.array(drawn, dtype=np.int64)

    def _list_families(self, of_slot: Ints) -> None:
        """Choices with the same shifts are one family. Those of one family and day are chained by `next_alike`."""
        days = self.ward.days
        shifts = np.sort(np.append(of_slot, NONE)[self.choices.slots], axis=1)
        of_choice = np.unique(shifts, axis=0, return_inverse=True)[1].ravel()
        self.family = np.concatenate([of_choice + 1, np.zeros(days, dtype=np.int64)])
        self.first_of = np.full((self.family.max() + 1, days), NONE)
        self.next_alike = np.full(len(self.family), NONE)
        for choice, day in enumerate(self.day_of_choice.tolist()):
            self.next_alike[choice] = self.first_of[self.family[choice], day]
            self.first_of[self.family[choice], day] = choice

    def _join_graphs(self, graphs: Sequence[RowGraph | None]) -> None:
        """Puts all arcs in one array. Like days are stored once, so that the arcs stay in the processor's cache."""
        ward = self.ward
        self.arc_start = np.zeros((ward.nurses, ward.days), dtype=np.int64)
        self.kinds = np.zeros_like(self.arc_start)
        self.kind = np.zeros(self.allowed.shape, dtype=np.int32)
        start_of_day: dict[bytes, int] = {}
        first_with_graph: dict[int, int] = {}
        heads = []
        costs = []
        size = 0
        for nurse, graph in enumerate(graphs):
            if graph is None:
                continue
            self.kinds[nurse] = graph.kinds
            self.kind[nurse, : len(graph.kind)] = graph.kind
            twin = first_with_graph.setdefault(id(graph), nurse)
            if twin != nurse:
                self.arc_start[nurse] = self.arc_start[twin]
                continue
            for day in range(ward.days):
                arcs = slice(graph.arc_start[day], graph.arc_start[day + 1])
                key = graph.head[arcs].tobytes() + graph.cost[arcs].tobytes()
                if key not in start_of_day:
                    start_of_day[key] = size
                    heads.append(graph.head[arcs])
                    costs.append(graph.cost[arcs])
                    size += len(heads[-1])
                self.arc_start[nurse, day] = start_of_day[key]
        self.head = np.concatenate(heads).astype(np.int32)
        self.arc_costs = np.concatenate(costs)

    def _list_counts(self, counts: Sequence[Sequence[CountRule]]) -> None:
        """Lists the nurses' counts. Each nurse with a part in a share gets one more, without limits, to follow it."""
        ward = self.ward
        self.counts = [(nurse, count) for nurse, own in enumerate(counts) for count in own]
        self.count_of_share = np.full((len(ward.shares), ward.nurses), NONE)
        for number, share in enumerate(ward.shares):
            self.count_of_share[number, share.nurses] = len(self.counts) + np.arange(len(share.nurses))
            follower = CountRule(share.measure, 0, ward.days, -np.inf, np.inf)
            self.counts += [(nurse, follower) for nurse in share.nurses.tolist()]
        measures = list(dict.fromkeys(count.measure for _, count in self.counts))
        numbers = {measure: number for number, measure in enumerate(measures)}
        amounts = np.array([self.choices.measure(measure).amounts for measure in measures], dtype=np.int64)
        self.amounts = np.pad(amounts.reshape(-1, self.choices.layout.slots), ((0, 0), (0, ward.days)))
        fields = [
            (numbers[count.measure], count.first, count.last, count.measure.per == "weekend", nurse)
            for nurse, count in self.counts
        ]
        self.windows = np.array(fields, dtype=np.int64).reshape(-1, 5)
        _, first, last, _, owner = self.windows.T
        days = np.arange(ward.days)[:, None]
        near = []
        sizes = []
        for nurse in range(ward.nurses):
            own = np.flatnonzero(owner == nurse)
            touched = (first[own] <= days + LONGEST) & (last[own] > days)
            near.append(own[np.nonzero(touched)[1]])
            sizes.append(touched.sum(axis=1))
        self.near = np.concatenate(near)
        self.near_start = np.append(0, np.cumsum(sizes))

    def _list_coupled(self) -> CoupledTables:
        """Returns the tables of the coupled counts. Their limits and values are left for each run to fill in."""
        ward = self.ward
        measures = list(dict.fromkeys(measure for count in ward.coupled for measure in count.measures))
        numbers = {measure: number for number, measure in enumerate(measures)}
        measure_of = np.full((len(ward.coupled), ward.nurses), NONE, dtype=np.int32)
        windows = np.zeros((len(ward.coupled), 4), dtype=np.int64)
        people_start = np.zeros((len(ward.coupled), 4), dtype=np.int64)
        people: list[int] = []
        near: list[list[int]] = [[] for _ in range(ward.nurses)]
        for number, count in enumerate(ward.coupled):
            company = count.company
            measure_of[number, list(count.nurses)] = [numbers[measure] for measure in count.measures]
            windows[number] = count.first, count.last, _PER[count.measures[0].per], company.beside is not None
            sides = (count.nurses, company.beside or (), company.apart_from)
            people_start[number] = np.cumsum([len(people), *map(len, sides)])
            people += [nurse for side in sides for nurse in side]
            for nurse in count.involved:
                near[nurse].append(number)
        return CoupledTables(
            near_start=np.cumsum([0, *map(len, near)]),
            near=np.array([number for some in near for number in some], dtype=np.int64),
            windows=windows,
            measure=measure_of,
            people_start=people_start,
            people=np.array(people, dtype=np.int64),
            amounts=np.array([measure.amounts for measure in measures], dtype=np.int64).reshape(-1, ward.slots),
            slots=np.pad(self.choices.slots, ((0, ward.days), (0, 0)), constant_values=NO_SLOT),
            limits=np.zeros((0, 3)),
            value=np.zeros(0, dtype=np.int64),
        )
