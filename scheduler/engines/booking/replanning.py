"""Finds and proves the fewest moves of a re-plan, by iterative deepening over the sets of bookings that may move.

It tries to meet the goal with every kept booking in place, then with each one set free, then each two, and so on.
The whole model's LP can move a sliver of many bookings, so it proves little about how few must move. These small models
do. Most sets need no model at all, because residual_envy.py shows that they leave some envy.
"""

import math
from functools import cached_property
from itertools import combinations

import numpy as np

from scheduler.engines.booking.incumbent import BookingIncumbent
from scheduler.engines.booking.params import PARAMS, WORK
from scheduler.engines.booking.residual_envy import ResidualEnvyBound
from scheduler.engines.booking.restricted_master import RestrictedMaster
from scheduler.models.booking.aims import CHANGES, MOVED, NEGLIGIBLE, SUM, UNFAIRNESS, GuidedScalarisation
from scheduler.models.booking.blocks import Blocks
from scheduler.models.booking.candidates import Scope
from scheduler.models.booking.plan import BookingPlan
from scheduler.models.booking.rules import is_allowed
from scheduler.models.program import Floats
from scheduler.search.clock import SearchClock

_SURELY = 10 * NEGLIGIBLE  # points by which one plan is surely less fair than another


class FewMoves:
    """Submits the plans that it finds, and a bound on the number of moves."""

    def __init__(self, incumbent: BookingIncumbent, clock: SearchClock, rng: np.random.Generator) -> None:
        self.incumbent, self.clock, self.rng = incumbent, clock, rng
        later = (*CHANGES, *incumbent.levels, SUM)
        self._goal = GuidedScalarisation(
            {aim: weight for aim, weight in incumbent.weighted_sum.weights.items() if aim not in later}
        )
        self._attempts: dict[tuple[int, ...], float] = {}
        # By the number of moves: the least cost of the sets that were tried, and the least unfairness of the others.
        self._floors: dict[int, tuple[float, float]] = {}

    def search(self, seconds: float) -> None:
        """Tries the sets that may give a fair plan. If none does, it tries the smallest that may give a fairer one."""
        incumbent, clock, kept = self.incumbent, self.clock.within(seconds), len(self.incumbent.data.keepable)
        for moves in range(min(kept, PARAMS.most_moves) + 1):
            if moves > 1 and math.comb(kept, moves) * max(len(incumbent.data.layers), 20) > PARAMS.most_sets_of_moves:
                break
            if not self._try_sets(moves, 0.0, clock):
                break
        for moves in range(min(kept + 1, 2)):
            if UNFAIRNESS in incumbent.aims and incumbent.best.value(UNFAIRNESS):
                self._try_sets(moves, incumbent.best.value(UNFAIRNESS), clock)

    def submit_bound(self) -> None:
        """Submits the number of moves below which no set of those tried does as well as the best plan."""
        incumbent = self.incumbent
        # One variant of a series can take the place of another with no move at all, which the sets do not show.
        if not self._floors or incumbent.data.has_moved_dates:
            return
        reached = incumbent.reached_before(incumbent.aims[MOVED])
        cost = sum(weight * reached[aim] for aim, weight in self._goal.weights.items())
        worse = (cost + 1e-4, reached.get(UNFAIRNESS, 0.0) + _SURELY)
        too_few = max(
            (moves + 1 for moves, floors in self._floors.items() if np.greater(floors, worse).all()), default=0
        )
        moves = incumbent.aims[MOVED].floor + too_few
        if too_few and moves > incumbent.least(MOVED):
            incumbent.submit_bound(incumbent.only(MOVED), moves)

    def _try_sets(self, moves: int, unfairness: float, clock: SearchClock) -> bool:
        """Tries the sets of so many bookings that may leave no more `unfairness`. Returns whether it tried them all."""
        incumbent, keepable = self.incumbent, self.incumbent.data.keepable
        if clock.is_over() or incumbent.moves_are_settled:
            return False
        sets = np.array(list(combinations(range(len(keepable)), moves)), dtype=np.int64)
        least, enough = np.zeros(len(sets)), unfairness + _SURELY
        if UNFAIRNESS in incumbent.aims:
            least = self._residual_envy.least_unfairness(sets, enough)
            clock.spend(len(sets) * WORK.a_set_of_moves)
        hopeful, floor = np.flatnonzero(least <= enough), np.inf
        hopeful = hopeful[np.lexsort((-self._involvement[sets[hopeful]].sum(axis=1), least[hopeful]))]
        most = len(hopeful) if moves <= 1 or len(hopeful) <= PARAMS.most_repairs else PARAMS.likeliest_repairs
        for done, number in enumerate(hopeful.tolist()):
            if clock.is_over() or incumbent.moves_are_settled or done == most:
                return False
            if (freed := tuple(sets[number].tolist())) not in self._attempts:
                self._attempts[freed] = self._attempt(keepable[~np.isin(np.arange(len(keepable)), freed)])
            floor = min(floor, self._attempts[freed])
            self.submit_bound()
        self._floors[moves] = floor, float(least[least > enough].min(initial=np.inf))
        self.submit_bound()
        return True

    @cached_property
    def _residual_envy(self) -> ResidualEnvyBound:
        return ResidualEnvyBound(self.incumbent.data, self.rng)

    @cached_property
    def _involvement(self) -> Floats:
        """A rank for each kept booking, which is highest for those of the envied, and next for those of the envious."""
        data, stay = self.incumbent.data, self.incumbent.data.keepable
        excess = np.maximum(data.fairness.envy(BookingPlan(data, stay).shares), 0)
        involved: Floats = (excess.max(axis=0) + excess.max(axis=1) / 2)[stay.agent]
        return involved

    def _attempt(self, stay: Blocks) -> float:
        """Solves with these bookings fixed, and returns a lower bound on the cost of the aims before the moves."""
        incumbent, clock, data = self.incumbent, self.clock, self.incumbent.data
        if not is_allowed(data, stay):
            return np.inf
        plan, everyone = BookingPlan(data, stay), np.ones((data.agents, len(data.layers)), dtype=bool)
        master = RestrictedMaster(incumbent, Scope(everyone, stay), self._goal, PARAMS.repair_blocks, clock, self.rng)
        master.solve_lp(plan, clock.effort(2 * PARAMS.repair_seconds))
        floor = master.lower_bound
        if floor <= incumbent.best.cost(self._goal) + 1e-4:
            found, floor = master.solve_core(plan, PARAMS.repair_core, clock.effort(PARAMS.repair_seconds))
            incumbent.submit_plan(found)
        return floor if master.is_complete else -np.inf
