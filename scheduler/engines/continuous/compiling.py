"""Makes numba compile the annealer and the contiguous bound."""

import numpy as np

from scheduler.engines.continuous.annealing.annealer import CakeAnnealer, CoolingSchedule
from scheduler.engines.continuous.lagrangian import ContiguousBound
from scheduler.models.continuous.fractional import Prices
from scheduler.models.continuous.goal import CakeGoal
from scheduler.models.continuous.slots import Slots
from scheduler.models.objectives import Total
from scheduler.search.compiling import Compilation


def compile_kernels() -> None:
    """Calls every kernel once, on a cake of two slots."""
    first, ones = np.zeros(2, dtype=np.int64), np.ones(2)
    slots = Slots(first, np.arange(2), ones, np.arange(2.0), np.arange(2.0) + 1, np.eye(2))
    goal = CakeGoal(ones, 0 * ones, True, level=Total(), contiguous=True, complete=True)
    annealer = CakeAnnealer(slots, goal, first, None, np.random.default_rng(0))
    annealer.run(CoolingSchedule((1.0, 1.0), (1.0, 1.0), 1), iter([0.0]))
    next(ContiguousBound(slots, goal, Prices.of_the_keenest(slots)).descend(1))


COMPILATION = Compilation(compile_kernels, worth_waiting=10.0)
