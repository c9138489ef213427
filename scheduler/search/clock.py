"""The clock of a search. It reads the wall clock, or in a repeatable search it adds up estimates of the work done."""

import math
import threading
import time
from collections.abc import Callable
from copy import copy

from scheduler.models.solvers.effort import Effort
from scheduler.search.budget import Budget
from scheduler.search.params import PARAMS

_PORTFOLIO = 8  # with fewer threads CP-SAT drops strategies, which costs more than sharing cores


class SearchClock:
    """Tells a search how many seconds are left before `deadline`. The deadline may be moved, even past the budget's."""

    def __init__(self, budget: Budget, done: Callable[[], bool] = lambda: False) -> None:
        """The clock is also over as soon as `done` returns True. It is asked often, so it must be quick."""
        self.budget = budget
        self.deadline = budget.seconds
        self._done = done
        self._halted = threading.Event()
        self._work = [0.0]  # shared with every clock made from this one

    @property
    def now(self) -> float:
        return self._work[0] if self.budget.repeatable else self.budget.elapsed

    @property
    def remaining(self) -> float:
        return 0.0 if self._is_called_off() else max(self.deadline - self.now, 0.0)

    def is_over(self) -> bool:
        return self.remaining <= 0

    def spend(self, seconds: float) -> bool:
        """Counts work, in the seconds that a slow machine would need for it. Returns whether the time is over."""
        self._work[0] += seconds
        return self.is_over()

    def keep_back_for_verifying(self, building_seconds: float) -> None:
        """Ends the search earlier by the time that its model took to build, since verifying takes about as long."""
        self.deadline -= min(building_seconds, PARAMS.most_kept_back * self.budget.seconds)

    def halt(self) -> None:
        """Ends this clock, and those that were made from it. Any thread may call this."""
        self._halted.set()

    def within(self, seconds: float = math.inf, done: Callable[[], bool] = lambda: False) -> "SearchClock":
        """Returns a clock for one job. It ends with this clock, or after `seconds`, or when `done` returns True."""
        child = copy(self)
        child.deadline = min(self.deadline, self.now + seconds)
        child._done = lambda: self._is_called_off() or done()
        child._halted = threading.Event()
        return child

    def overtime(self, seconds: float) -> "SearchClock":
        """Returns a clock with at least `seconds` left, even if this one is over. Ctrl-C still ends it."""
        child = self.within()
        child.deadline = max(self.deadline, self.now + seconds)
        child._done = lambda: False
        return child

    def effort(
        self, seconds: float = math.inf, seed: int = 0, gap: float = 0.0, hasty: bool = False, portfolio: bool = False
    ) -> Effort:
        """Returns the limits and settings for one call of a solver, of at most `seconds`.

        With `portfolio`, CP-SAT runs its many strategies side by side, which pays on a whole model.
        The caller still counts the work with `spend`.
        """
        budget, seconds = self.budget, min(seconds, self.remaining)
        work = seconds if budget.repeatable else None
        deadline = time.monotonic() + seconds
        if budget.repeatable and seconds:
            deadline = math.inf if budget.ignores_wall_clock else time.monotonic() + budget.remaining
        threads = budget.workers if portfolio and not budget.repeatable else 1
        if threads > 1 and budget.has_every_core:
            threads = max(threads, _PORTFOLIO)
        return Effort(deadline, self._is_called_off, seed, work, threads, gap, hasty, budget.solver, budget.on_failure)

    def _is_called_off(self) -> bool:
        budget = self.budget
        is_late = budget.repeatable and budget.elapsed >= max(budget.seconds, self.deadline)
        return self._halted.is_set() or budget.stop.is_set() or is_late or self._done()
