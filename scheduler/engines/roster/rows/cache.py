"""One process's row planners and annealing tables, built when they are first needed and then kept."""

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from scheduler.engines.roster.annealing.annealer import AnnealingTables
from scheduler.engines.roster.params import PlannerParams
from scheduler.engines.roster.rows.graph import GraphBuilder
from scheduler.engines.roster.rows.kernels import RowGraph
from scheduler.engines.roster.rows.part import RosterPart
from scheduler.engines.roster.rows.planner import BreachPrices, RowPlanner, fits_planner
from scheduler.models.roster.aims import Wishes
from scheduler.models.roster.layout import Bools, BuildStopped, Floats, Ints, never_stop
from scheduler.models.roster.linear import LinearCost
from scheduler.models.roster.rules import CountRule
from scheduler.models.roster.ward import Ward
from scheduler.search.clock import SearchClock

_SECONDS_A_DAY = 3e-5  # to set up a planner


class Planners:
    def __init__(self, ward: Ward, params: PlannerParams, is_over: Callable[[], bool] = never_stop) -> None:
        self.ward = ward
        self.is_over = is_over
        self._params = params
        self._builder = GraphBuilder(ward, params)
        self._graphs: dict[int, RowGraph | None] = {}
        self._whole_rows: dict[tuple[int, BreachPrices, tuple[CountRule, ...]], RowPlanner] = {}
        self._binding: dict[int, list[CountRule]] = {}
        self._tables: AnnealingTables | None = None
        # From the last relaxation of the whole ward, to start the next.
        self.duals: Floats | None = None
        self.columns: tuple[Ints, Bools] | None = None

    def graph(self, nurse: int) -> RowGraph | None:
        """None for a nurse whom only the general solver can plan."""
        if nurse not in self._graphs:
            sequences = self.ward.contracts[nurse].sequences
            self._graphs[nurse] = (
                self._builder.graph(sequences, self.is_over) if fits_planner(self.ward, nurse) else None
            )
        return self._graphs[nurse]

    @cached_property
    def plannable(self) -> list[int]:
        return [nurse for nurse in range(self.ward.nurses) if self.graph(nurse) is not None]

    def whole_row(self, nurse: int, prices: BreachPrices, dues: Sequence[CountRule] = ()) -> RowPlanner:
        key = (nurse, prices, tuple(dues))
        if key not in self._whole_rows:
            if len(self._whole_rows) * self.ward.slots > self._params.kept_slots:
                self.forget_whole_rows()
            nothing = np.zeros(self.ward.slots, dtype=bool)
            self._whole_rows[key] = self._planner(nurse, prices, dues, nothing, (0, self.ward.days))
        return self._whole_rows[key]

    def forget_whole_rows(self) -> None:
        """On a long period their planners are most of the memory."""
        self._whole_rows.clear()

    def part(
        self,
        cost: LinearCost,
        roster: Bools,
        nurses: Sequence[int],
        days: tuple[int, int],
        clock: SearchClock,
        with_shares: bool = True,
    ) -> RosterPart | None:
        """None if time runs out, or if a row would take too long. Shares count as if their totals were fixed."""
        ward, planners = self.ward, []
        nurses = [nurse for nurse in nurses if self.graph(nurse) is not None]
        shares = [share.as_counts(ward, roster) for share in ward.shares] if with_shares else []
        for nurse in nurses:
            dues = [counts[nurse] for counts in shares if nurse in counts]
            if days == (0, ward.days):
                planners.append(self.whole_row(nurse, cost.breach_prices, dues))
            else:
                planners.append(self._planner(nurse, cost.breach_prices, dues, roster[nurse], days))
            if clock.spend(_SECONDS_A_DAY * ward.days) or planners[-1].seconds > self._params.slowest_plan:
                return None
        return RosterPart(cost, roster, planners, nurses, ward.slots_of(*days)) if nurses else None

    def annealing_tables(self, wishes: Wishes, family: Ints) -> AnnealingTables:
        if self._tables is None:
            nurses = range(self.ward.nurses)
            counts = [self._counts(nurse) if self.graph(nurse) is not None else [] for nurse in nurses]
            self._tables = AnnealingTables(self.ward, wishes, [self.graph(nurse) for nurse in nurses], counts, family)
        return self._tables

    def _counts(self, nurse: int) -> Sequence[CountRule]:
        """Of many windows, most are usually kept by any row that keeps the rules on runs."""
        ward, graph, counts = self.ward, self.graph(nurse), self.ward.contracts[nurse].counts
        if graph is None or all(count.last - count.first == ward.days for count in counts):
            return counts
        if nurse not in self._binding:
            if self.is_over():
                raise BuildStopped
            nothing, days = np.zeros(ward.slots, dtype=bool), (0, ward.days)
            planner = RowPlanner(ward, nurse, graph, counts, (1.0, 1.0), nothing, days, self._params)
            self._binding[nurse] = planner.binding
        return self._binding[nurse]

    def _planner(
        self, nurse: int, prices: BreachPrices, dues: Sequence[CountRule], row: Bools, days: tuple[int, int]
    ) -> RowPlanner:
        graph = self.graph(nurse)
        assert graph is not None
        counts = [*self._counts(nurse), *dues]
        return RowPlanner(self.ward, nurse, graph, counts, prices, row, days, self._params)
