"""One program, every solver: the same optimum as brute force, and no proof that was not earned."""

import itertools
import math
import time

import numpy as np
import pytest

from scheduler.models.program import Program
from scheduler.models.solvers.effort import Effort
from scheduler.models.solvers.highs import Highs
from scheduler.models.solvers.pulp import release_processes
from scheduler.models.solvers.solve import known_solver, solve


@pytest.fixture(params=["highs", "cpsat", "cbc"])
def effort(request):
    yield Effort(time.monotonic() + 100, solver=known_solver(request.param))
    release_processes()


def knapsack(seed):
    """Items, two capacities, and a continuous column that pays for what is over the second."""
    rng = np.random.default_rng(seed)
    values, sizes, limits = rng.random(7), rng.random((2, 7)), rng.uniform(-0.4, 2.5, 2)
    program = Program()
    taken = program.columns(7, integral=True, cost=-values)
    over = program.columns(1, upper=9, cost=0.7)
    program.rows(2, (np.arange(2)[:, None], taken, sizes), (1, over, -1), upper=limits)
    choices = np.array(list(itertools.product([0, 1], repeat=7)))
    costs = 0.7 * np.maximum(choices @ sizes[1] - limits[1], 0) - choices @ values
    return program, costs[choices @ sizes[0] <= limits[0]].min(initial=math.inf)


def test_optimum_bound_and_infeasibility_agree_with_brute_force(effort):
    optima = []
    for seed in range(16):
        program, least = knapsack(seed)
        answer = solve(program, effort)
        assert answer.finished and answer.bound == pytest.approx(least, abs=1e-6)
        assert (answer.values is None) == math.isinf(least)
        assert answer.values is None or program.cost @ answer.values == pytest.approx(least, abs=1e-6)
        optima.append(least)
    assert math.inf in optima and min(optima) < 0


def test_a_large_value_at_a_fractional_bound_is_not_lost_to_printed_digits(effort):
    program = Program()
    program.columns(2, upper=[1, 8000 / 3], integral=[True, False], cost=-1)
    answer = solve(program, effort)
    assert answer.finished and answer.values[1:] == pytest.approx([1, 8000 / 3])


def test_lazy_rows_are_added_until_none_is_broken(effort):
    program = Program()
    x = program.columns(4, integral=True, cost=[-4, -3, -2, -1])

    def no_neighbours(values):
        broken = np.flatnonzero(values[x[:-1]] + values[x[1:]] > 1.5)[:1]
        program.each((x[broken], 1), (x[broken + 1], 1), upper=1)
        return bool(len(broken))

    program.lazy_rows.append(no_neighbours)
    answer = solve(program, effort)
    assert answer.finished and np.rint(answer.values[x]).tolist() == [1, 0, 1, 0]


def test_a_stopped_solver_proves_nothing(effort):
    answer = solve(knapsack(0)[0], Effort(effort.deadline, lambda: True, solver=effort.solver))
    assert answer.values is None and answer.bound == -math.inf and not answer.finished


def test_highs_follows_changes_to_its_program():
    program = Program()
    x = program.columns(2, upper=10, cost=[-1, -2])
    (row,) = program.rows(1, (0, x, 1), upper=4)
    highs = Highs(program)
    costs = []
    for change in (
        lambda: None,
        lambda: program.upper.__setitem__(x[1], 1),
        lambda: program.columns(1, cost=-5, entries=[(row, 0, 1)]),
        lambda: program.each((x[:1], 1), upper=1),
        lambda: program.row_upper.__setitem__(row, 2),
        lambda: program.cost.__setitem__(x[0], -3),
    ):
        change()
        assert highs.solve(Effort())
        costs.append(highs.objective)
    assert costs == pytest.approx([-8, -5, -9, -8, -7, -8])
