"""One process's graphs, row planners and annealing tables. Each is built when it is first needed, and then kept."""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property

import numpy as np

from scheduler.engines.roster.annealing.tables import AnnealingTables
from scheduler.engines.roster.params import PlannerParams
from scheduler.engines.roster.rows.choices import DayChoices
from scheduler.engines.roster.rows.graph import GraphBuilder
from scheduler.engines.roster.rows.kernels import RowGraph
from scheduler.engines.roster.rows.part import RosterPart
from scheduler.engines.roster.rows.planner import RowPlanner
from scheduler.models.roster.aims import Wishes
from scheduler.models.roster.layout import SATURDAY, WEEK, Bools, BuildStopped, Floats, Ints, never_stop
from scheduler.models.roster.linear import LinearCost
from scheduler.models.roster.rules import SOFT, BreachPrices, CountRule, joined
from scheduler.models.roster.ward import Ward
from scheduler.search.clock import SearchClock

_SECONDS_A_DAY = 3e-5  # counted work: to set up a planner


class Planners:
    """Building a graph or a table raises `BuildStopped` once `is_over` returns True."""

    def __init__(self, ward: Ward, params: PlannerParams, is_over: Callable[[], bool] = never_stop) -> None:
        self.ward = ward
        self.is_over = is_over
        self._params = params
        self._graphs: dict[int, RowGraph | None] = {}
        self._whole_rows: dict[tuple[int, BreachPrices, tuple[CountRule, ...]], RowPlanner] = {}
        self._binding: dict[int, list[CountRule]] = {}
        self._tables: AnnealingTables | None = None
        # These come from the last relaxation of the whole ward, and start the next.
        self.duals: Floats | None = None
        self.columns: tuple[Ints, Bools] | None = None

    @cached_property
    def choices(self) -> DayChoices:
        return DayChoices(self.ward, self._params.most_choices)

    @cached_property
    def plannable(self) -> list[int]:
        """The nurses who have a graph."""
        return [nurse for nurse in range(self.ward.nurses) if self.graph(nurse) is not None]

    def graph(self, nurse: int) -> RowGraph | None:
        """Returns the nurse's graph, or None if only the general solver can plan their row."""
        if nurse not in self._graphs:
            graph = None
            if self.choices.fits[nurse] and self._saturdays_settle_weekends(nurse):
                rules = tuple(map(self.choices.sequences, self.ward.contracts[nurse].sequences))
                graph = self._builder.graph(rules, self.is_over)
            self._graphs[nurse] = graph
        return self._graphs[nurse]

    def whole_row(self, nurse: int, prices: BreachPrices, dues: Sequence[CountRule] = ()) -> RowPlanner:
        """Returns a planner for all of a nurse's days. `dues` are further counts, which stand for the shares."""
        key = (nurse, prices, tuple(dues))
        if key not in self._whole_rows:
            if len(self._whole_rows) * self.ward.slots > self._params.kept_slots:
                self.forget_whole_rows()
            nothing = np.zeros(self.ward.slots, dtype=bool)
            counts = joined([*self._counts(nurse), *dues])
            self._whole_rows[key] = self.planner(nurse, counts, prices, nothing, (0, self.ward.days))
        return self._whole_rows[key]

    def planner(
        self, nurse: int, counts: Sequence[CountRule], prices: BreachPrices, row: Bools, days: tuple[int, int]
    ) -> RowPlanner:
        """Returns a new planner for some days of a nurse who has a graph. The other days stay as in `row`."""
        graph = self.graph(nurse)
        assert graph is not None
        return RowPlanner(self.ward, self.choices, nurse, graph, counts, prices, row, days, self._params)

    def forget_whole_rows(self) -> None:
        """Frees the planners of whole rows, which are most of the memory on a long period."""
        self._whole_rows.clear()

    def part(
        self,
        cost: LinearCost,
        roster: Bools,
        nurses: Sequence[int],
        days: tuple[int, int],
        clock: SearchClock,
        shares: Sequence[Mapping[int, CountRule]] = (),
    ) -> RosterPart | None:
        """Returns these nurses' days of a roster with their planners, or None if those would take too long.

        Nurses without a graph are left out. `shares` has a count by nurse in place of each `share` policy.
        """
        ward = self.ward
        nurses = [nurse for nurse in nurses if self.graph(nurse) is not None]
        planners = []
        for nurse in nurses:
            dues = [counts[nurse] for counts in shares if nurse in counts]
            if days == (0, ward.days):
                planner = self.whole_row(nurse, cost.breach_prices, dues)
            else:
                planner = self.planner(nurse, [*self._counts(nurse), *dues], cost.breach_prices, roster[nurse], days)
            if clock.spend(_SECONDS_A_DAY * ward.days) or planner.seconds > self._params.slowest_plan:
                return None
            planners.append(planner)
        return RosterPart(cost, roster, planners, nurses, ward.slots_of(*days)) if nurses else None

    def annealing_tables(self, wishes: Wishes, family: Ints) -> AnnealingTables:
        """Returns the annealer's tables. Slots of one `family` are the same shift."""
        if self._tables is None:
            graphs = [self.graph(nurse) for nurse in range(self.ward.nurses)]
            counts = [[] if graph is None else self._counts(nurse) for nurse, graph in enumerate(graphs)]
            self._tables = AnnealingTables(self.ward, self.choices, wishes, graphs, counts, family)
        return self._tables

    @cached_property
    def _builder(self) -> GraphBuilder:
        return GraphBuilder(self.choices.layout, self.ward.pattern_priorities, self._params)

    def _counts(self, nurse: int) -> Sequence[CountRule]:
        """Returns the nurse's counts that can bind. Of many short windows, the rules on runs usually keep most."""
        ward = self.ward
        counts = ward.contracts[nurse].counts
        if all(count.last - count.first == ward.days for count in counts):
            return counts
        if nurse not in self._binding:
            if self.is_over():
                raise BuildStopped
            nothing = np.zeros(ward.slots, dtype=bool)
            self._binding[nurse] = self.planner(nurse, counts, (1.0,) * len(SOFT), nothing, (0, ward.days)).binding
        return self._binding[nurse]

    def _saturdays_settle_weekends(self, nurse: int) -> bool:
        """Returns whether working on a Saturday alone tells if its weekend has counted, as the graph assumes.

        That fails where a count takes in the weekends of only some of the nurse's wards.
        """
        ward = self.ward
        layout = self.choices.layout
        is_saturday = (layout.day + layout.first_weekday) % WEEK == SATURDAY
        choices = self.choices.allowed[nurse] & is_saturday & ~layout.on_call
        measures = {count.measure for count in ward.contracts[nurse].counts} | {share.measure for share in ward.shares}
        for measure in measures:
            if measure.per == "weekend":
                counts = self.choices.measure(measure).amounts > 0
                if (layout.days_worked(choices & counts) & layout.days_worked(choices & ~counts)).any():
                    return False
        return True
