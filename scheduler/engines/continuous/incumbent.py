"""Holds the best schedule and the proofs, and also the prices and the other good schedules that guide the search."""

from dataclasses import dataclass
from typing import Any

from scheduler.cake import Allocation, Floats
from scheduler.engines.continuous.candidate import ORDER, UNFAIRNESS, WELFARE, Candidate, measured
from scheduler.engines.continuous.params import PARAMS
from scheduler.engines.continuous.shares import ShareTable
from scheduler.models.continuous.goal import CakeGoal
from scheduler.search.clock import SearchClock
from scheduler.search.incumbent import Incumbent, Proof

_UNFAIR_WELFARE_ERROR = 1e-6  # no user sees that bound, which only says when to stop


@dataclass(frozen=True)
class Guidance:
    """What a relaxation has learnt: the prices of envy and of own shares.

    `regrets[slot, agent]` is how much the bound falls if that agent must hold that slot of the grid `times`.
    """

    prices: tuple[Floats, Floats]
    times: Floats | None = None
    regrets: Floats | None = None


@dataclass(frozen=True)
class Elite:
    """The result of a search from scratch. Even if it is not the best, parts of it may be."""

    candidate: Candidate


class ProtocolsTried:
    """Every protocol that applies has run to its end."""


class CakeIncumbent(Incumbent[Candidate]):
    def __init__(self, table: ShareTable, goal: CakeGoal, blocks: Allocation) -> None:
        super().__init__(measured(table, goal, blocks), ORDER)
        self.table, self.goal = table, goal
        self.guidance: Guidance | None = None
        self.pool: list[Candidate] = []
        self.protocols_tried = False
        self.prove_welfare(goal.level.ceiling(*table.most_shares))

    def offer(self, blocks: Allocation) -> bool:
        return self.submit(measured(self.table, self.goal, blocks))

    def prove_unfairness(self, least: float) -> None:
        self.submit(Proof({UNFAIRNESS.name: 1.0}, least))

    def prove_welfare(self, most: float, unfairness: float = 0.0) -> None:
        """Records that no schedule with at most this unfairness has more welfare than `most`."""
        if unfairness > UNFAIRNESS.noise:
            given = {UNFAIRNESS.name: unfairness + UNFAIRNESS.noise}
            self.submit(Proof({WELFARE.name: 1.0}, -most, given, _UNFAIR_WELFARE_ERROR))
        else:
            self.submit(Proof({WELFARE.name: 1.0}, -most, {UNFAIRNESS.name: 0.0}))

    @property
    def most_welfare(self) -> float:
        """The proven upper bound on the welfare of a fair schedule."""
        return -self.bound(WELFARE, {UNFAIRNESS.name: 0.0})

    @property
    def is_impossible(self) -> bool:
        """Whether it is proven that no schedule is fair."""
        return not self.best.is_fair and self.bound(UNFAIRNESS) > 0

    def merge(self, update: Any) -> bool:
        if isinstance(update, Elite):
            super().merge(update.candidate)
            self._add_to_pool(update.candidate)
        elif isinstance(update, Guidance):
            self.guidance = update
        elif isinstance(update, ProtocolsTried):
            self.protocols_tried = True
        else:
            return super().merge(update)
        return True

    def _add_to_pool(self, new: Candidate) -> None:
        others = [one for one in self.pool if abs(one.welfare - new.welfare) > 1e-9 or one.beats(new)]
        ranked = sorted([*others, new], key=lambda one: [one.value(aim.name) for aim in ORDER])
        self.pool = ranked[: PARAMS.pool_size]


def count_work(clock: SearchClock, usual_seconds: float) -> None:
    """Counts work that takes about so many seconds on an ordinary machine. Only a repeatable search uses the count."""
    clock.spend(PARAMS.slow_machine * usual_seconds)
