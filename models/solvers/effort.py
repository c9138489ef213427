"""What every solver is given, and what it gives back."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from scheduler.models.program import Floats, Ints

# Columns and their values in a known solution. The others may be left out.
Start = tuple[Ints, Floats]
OnSolution = Callable[[Floats], object]


class SolverFailure(RuntimeError):
    """A solver crashed or refused a model. That is neither a time-out nor a proof."""


def _raise(reason: str) -> None:
    raise SolverFailure(reason)


@dataclass(frozen=True)
class Effort:
    """The limits and settings of one call to a solver. A search gets them from its clock."""

    deadline: float = math.inf  # by time.monotonic
    should_stop: Callable[[], bool] = lambda: False
    seed: int = 0
    work: float | None = None  # a limit that does not depend on the machine's speed, in very rough seconds
    threads: int = 1  # CP-SAT's; HiGHS always has one
    gap: float = 0.0  # in cost: a solution this near to the bound is good enough
    hasty: bool = False  # look for a better solution, and spend little on proof
    solver: str | None = None  # the user's choice: `highs`, `cpsat`, or PuLP's name for another
    on_failure: Callable[[str], None] = _raise

    @property
    def seconds(self) -> float:
        """Returns the seconds that are left, or 0 once the search is stopped."""
        return 0.0 if self.should_stop() else max(self.deadline - time.monotonic(), 0.0)


class SolverAnswer(NamedTuple):
    """What a solver returns.

    `values` is the best solution found, if any. `bound` is a proven lower bound on the cost, and is infinite if the
    program is infeasible. `finished` means that the solver ran to its end without reaching a limit.
    """

    values: Floats | None = None
    bound: float = -math.inf
    finished: bool = False


INFEASIBLE = SolverAnswer(None, math.inf, True)
