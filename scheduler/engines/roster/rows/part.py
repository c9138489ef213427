"""The part of a roster that a method plans again, with a row planner for each of its nurses."""

from collections.abc import Sequence

import numpy as np

from scheduler.engines.roster.rows.planner import RowPlanner
from scheduler.models.roster.layout import Bools, Floats, WorkCounter
from scheduler.models.roster.linear import LinearCost


class RosterPart:
    """Some nurses in a span of slots, while the rest of a roster stays as it is.

    `rows` are their present cells, and `penalties` the prices of their breaches. `cost` is a function of the rows
    alone, and `value` is the present cost with the penalties.
    """

    def __init__(
        self, cost: LinearCost, roster: Bools, planners: Sequence[RowPlanner], nurses: Sequence[int], span: slice
    ) -> None:
        self.planners = planners
        self.nurses = list(nurses)
        self.span = span
        self.cost = cost.part(roster, self.nurses, span)
        self.rows: Bools = roster[self.nurses, span]
        self.penalties = np.array([planner.penalty(row) for planner, row in zip(planners, self.rows, strict=True)])
        self.value = self.cost.of(self.rows) + float(self.penalties.sum())
        self._roster = roster

    def whole(self, rows: Bools) -> Bools:
        """Returns the whole roster, with these rows in place of the part's."""
        roster = self._roster.copy()
        roster[self.nurses, self.span] = rows
        return roster

    def bound(self, duals: Floats, count_work: WorkCounter) -> float:
        """Returns the Lagrangian lower bound on the cost. Each dual must lie within its demand's penalties."""
        constant = self.cost.constant + float(duals @ self.cost.target)
        return constant + self.least(self.cost.charged(duals), count_work)

    def least(self, prices: Floats, count_work: WorkCounter) -> float:
        """Returns a lower bound on what legal rows cost at these prices, which are by nurse and slot."""
        return sum(planner.least(own, count_work) for planner, own in zip(self.planners, prices, strict=True))
