"""The cheapest row of one nurse when no count is followed, and each only costs its multiplier for every unit."""

from typing import NamedTuple

import numpy as np

from scheduler.engines.roster.rows import kernels
from scheduler.engines.roster.rows.kernels import NONE, PlanningWindow, ResourceTables, RowGraph
from scheduler.models.roster.layout import Bools, Floats


class RelaxedRow(NamedTuple):
    row: Bools
    penalty: float  # the price of its soft patterns
    values: Floats  # by resource


class RelaxedPlanner:
    """For a nurse who has a legal row. `steps` is the most that a day adds to each resource."""

    def __init__(
        self,
        graph: RowGraph,
        window: PlanningWindow,
        resources: ResourceTables,
        steps: Floats,
        is_weekends: Bools,
        seconds: float,
    ) -> None:
        self._graph, self._window, self._resources = graph, window, resources
        self.low, self.high, self.price = resources.low, resources.high, resources.price
        self.steps, self.is_weekends, self.seconds = steps, is_weekends, seconds
        self._has_costs = bool(window.prices.any() and graph.cost.any())

    def plan(self, prices: Floats, multipliers: Floats) -> RelaxedRow:
        graph, window = self._graph, self._window
        cheapest, charged = kernels.charge(window, self._resources._replace(multiplier=multipliers), prices)
        path, cost = kernels.shortest_path(graph, window, charged, self._has_costs)
        row = np.zeros(len(prices), dtype=bool)
        row[cheapest[path][cheapest[path] != NONE]] = True
        values = kernels.breaches(graph, window, self._resources, path)[1]
        return RelaxedRow(row, cost - float(prices @ row + multipliers @ values), values)

    def nearest(self, held: Floats) -> RelaxedRow:
        """The row that differs least from a mixture."""
        return self.plan(1e6 * (0.5 - held), np.zeros(len(self.low)))
