"""The assignment problem."""

import numpy as np

from scheduler.models.program import Floats, Ints


def best_assignment(profit: Floats) -> Ints:
    """Returns a column for each row of a square matrix, such that the total profit is largest, to twelve digits."""
    from ortools.graph.python.linear_sum_assignment import SimpleLinearSumAssignment

    solver = SimpleLinearSumAssignment()
    rows, columns = np.indices(profit.shape).reshape(2, -1)
    scale = min(1e12, 1e17 / len(profit) ** 2) / (float(np.abs(profit).max()) or 1.0)
    solver.add_arcs_with_cost(rows, columns, np.rint(-profit.ravel() * scale).astype(np.int64))
    if solver.solve() != solver.OPTIMAL:
        return np.arange(len(profit))
    return np.array([solver.right_mate(row) for row in range(len(profit))])
