"""The cheapest row of one nurse with relaxed resources: no count is kept, and each unit of one costs its multiplier."""

from typing import NamedTuple

import numpy as np

from scheduler.engines.roster.rows import kernels
from scheduler.engines.roster.rows.kernels import ResourceTables
from scheduler.engines.roster.rows.options import RowOptions
from scheduler.models.roster.layout import Bools, Floats


class RelaxedRow(NamedTuple):
    row: Bools
    penalty: float  # the price of its soft patterns
    values: Floats  # by resource


class RelaxedPlanner:
    """A plain shortest path, for a nurse who has a legal row. A plan takes about `seconds`.

    `steps` is the most that a day adds to each resource, and `is_weekends` says which resources count weekends.
    """

    def __init__(
        self, options: RowOptions, resources: ResourceTables, steps: Floats, is_weekends: Bools, seconds: float
    ) -> None:
        self._options = options
        self._resources = resources
        self.low = resources.low
        self.high = resources.high
        self.price = resources.price
        self.steps = steps
        self.is_weekends = is_weekends
        self.seconds = seconds

    def plan(self, prices: Floats, multipliers: Floats) -> RelaxedRow:
        """Returns the cheapest row at these prices of the slots, and these multipliers of the resources."""
        options = self._options
        resources = self._resources._replace(multiplier=multipliers)
        cheapest, charged = kernels.charge(options.window, resources, options.choice_prices(prices))
        path, cost = kernels.shortest_path(options.graph, options.window, charged)
        row = options.row_of(cheapest[path])
        values = kernels.breaches(options.graph, options.window, self._resources, path)[1]
        return RelaxedRow(row, cost - float(prices @ row + multipliers @ values), values)

    def least(self, prices: Floats, multipliers: Floats) -> float:
        """Returns a Lagrangian lower bound on what a legal row costs at these prices, with its breaches."""
        multipliers = multipliers.clip(-self.price, self.price)
        row, penalty, values = self.plan(prices, multipliers)
        limits = np.where(multipliers > 0, self.high, self.low)
        return float(prices @ row + penalty + multipliers @ (values - limits))

    def nearest(self, held: Floats) -> RelaxedRow:
        """Returns the row that differs least from a fractional one."""
        return self.plan(1e6 * (0.5 - held), np.zeros(len(self.low)))
