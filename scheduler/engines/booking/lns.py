"""Neighbourhood search: free a part of the plan, solve that part, and keep the result if it is better."""

from collections import Counter, defaultdict
from dataclasses import replace

import numpy as np

from scheduler.engines.booking.incumbent import BookingIncumbent
from scheduler.engines.booking.neighbourhoods import neighbourhood
from scheduler.engines.booking.params import PARAMS
from scheduler.engines.booking.polish import polish
from scheduler.engines.booking.restricted_master import RestrictedMaster
from scheduler.engines.booking.scalarisations import focused
from scheduler.models.booking.aims import NEGLIGIBLE, SUM, TOTAL_UNFAIRNESS, UNFAIRNESS, GuidedScalarisation
from scheduler.models.booking.blocks import Blocks
from scheduler.models.booking.data import is_among
from scheduler.models.booking.plan import BookingPlan
from scheduler.models.booking.rules import is_allowed
from scheduler.search.clock import SearchClock
from scheduler.search.neighbourhood_size import NeighbourhoodSize


class BookingLns:
    """Each step works on one aim, from the best plan or from that aim's walker: a plan that does well at its prices.

    Fair plans can lie far apart, and the empty one is among them. So the walker for fairness goes on after a fair
    plan is found: it gathers welfare while envy is cheap, and the price then rises until it is fair again.
    """

    def __init__(self, incumbent: BookingIncumbent) -> None:
        self.incumbent = incumbent
        self._failures_in_a_row: Counter[str] = Counter()
        self._current: dict[str, BookingPlan] = {}
        self._failures: Counter[str] = Counter()
        self._sizes: dict[tuple[str, str], NeighbourhoodSize] = defaultdict(
            lambda: NeighbourhoodSize(1, 0.25, 12, 1.1, 0.85)
        )
        self._price = PARAMS.envy_prices[1]

    def failures_in_a_row(self, aim: str) -> int:
        """Returns how many steps have been taken for this aim since any step last found a better plan."""
        return self._failures_in_a_row[aim]

    def has_stalled(self, aim: str) -> bool:
        """Returns whether so many steps have failed, for a problem of this size, that more are unlikely to gain."""
        incumbent = self.incumbent
        for_each = PARAMS.patience_for_rules if incumbent.rules_only else PARAMS.patience_a_holding
        patience = min(for_each * incumbent.data.agents * len(incumbent.data.layers), PARAMS.patience)
        return self._failures_in_a_row[aim] * len(incumbent.open_aims()) > patience

    def step(self, stage_aim: str, kind: str, clock: SearchClock, rng: np.random.Generator) -> None:
        """Solves one neighbourhood of this kind for the aim, and submits the result."""
        incumbent, best = self.incumbent, self.incumbent.best
        aim = UNFAIRNESS if self._prefers_fairness(stage_aim, clock, rng) else stage_aim
        pressure = self._price if aim == UNFAIRNESS else 5.0 ** min(self._failures[aim] // 3, 3)
        scalarisation = focused(best, incumbent.aims[aim], incumbent.order, pressure, rng)
        plan = self._current_plan(aim, scalarisation)
        found = self._solve(plan, aim, kind, scalarisation, clock, rng)
        if found is not None:
            latest = self._current_plan(aim, scalarisation)
            found = self._rebased(found, plan, latest, scalarisation)
            if found.cost(scalarisation) <= latest.cost(scalarisation) + NEGLIGIBLE:
                self._current[aim] = found
        improved = incumbent.submit_plan(found)
        if aim == UNFAIRNESS:
            self._reprice(plan, self._current_plan(aim, scalarisation))
        gained = found is not None and improved and found.value(aim) < best.value(aim) - NEGLIGIBLE
        self._failures[aim] = self._failures[aim] // 2 if gained else self._failures[aim] + 1
        self._failures_in_a_row[stage_aim] += 1
        if improved:
            self._failures_in_a_row = Counter()

    def _prefers_fairness(self, aim: str, clock: SearchClock, rng: np.random.Generator) -> bool:
        incumbent = self.incumbent
        if aim not in incumbent.levels or not incumbent.data.fairness.binds or incumbent.data.kept is not None:
            return False
        if not clock.budget.allows("envy penalty"):
            return False
        others = (incumbent.best_weighted, self._current.get(UNFAIRNESS, incumbent.best))
        lead = max(incumbent.best.value(aim) - plan.value(aim) for plan in others)
        is_far = lead > 0.02 * abs(incumbent.best.value(aim))
        return rng.random() < (0.9 if is_far else min(0.15 + self._failures[aim] / 20, 0.7))

    def _current_plan(self, aim: str, scalarisation: GuidedScalarisation) -> BookingPlan:
        best = self.incumbent.best
        plans = [self._current.get(aim, best), best]
        if aim == UNFAIRNESS:
            plans.append(self.incumbent.best_weighted)
            welfare = self.incumbent.levels[best.data.objective.main]
            richer = [p for p in plans if p.value(welfare) < best.value(welfare) and np.isfinite(p.cost(scalarisation))]
            if richer and best.value(aim) == 0 and best.data.kept is None:
                plans = richer
        return min(plans, key=lambda plan: plan.cost(scalarisation))

    def _reprice(self, before: BookingPlan, after: BookingPlan) -> None:
        least, _, most = PARAMS.envy_prices
        if after.value(UNFAIRNESS) == 0:
            self._price = max(min(self._price, 1.0) / 2, least)
        elif self._price > most:
            self._price = least
        elif after.value(TOTAL_UNFAIRNESS) > 0.9 * before.value(TOTAL_UNFAIRNESS):
            self._price *= 1.5

    def _solve(
        self,
        plan: BookingPlan,
        aim: str,
        kind: str,
        scalarisation: GuidedScalarisation,
        clock: SearchClock,
        rng: np.random.Generator,
    ) -> BookingPlan | None:
        data, began, seconds = plan.data, clock.now, PARAMS.neighbourhood_seconds
        gap, seed = 1e-4 * scalarisation.weights.get(aim, 1.0), int(rng.integers(2**31))
        trouble = aim if plan.value(aim) > 0 else SUM
        size = self._sizes[kind, trouble]
        if not data.is_stepped and UNFAIRNESS in scalarisation.limits and data.kept is None and rng.random() < 0.7:
            # Moving the cuts can repair a little envy, so the grid need only put a price on it.
            limits = {name: most for name, most in scalarisation.limits.items() if name != UNFAIRNESS}
            weights = {**scalarisation.weights, TOTAL_UNFAIRNESS: float(rng.choice([0.3, 1.0, 3.0]))}
            scalarisation = replace(scalarisation, weights=weights, limits=limits)
        scope = neighbourhood(plan, trouble, kind, size.value, rng)
        limit = PARAMS.neighbourhood_blocks * max(size.value, 1) * (1 if scope.reach is None else 5)
        master = RestrictedMaster.within(self.incumbent, scope, scalarisation, int(limit), rng)
        core, cost = int(PARAMS.neighbourhood_core * size.value**0.5), plan.cost(scalarisation)
        clock.spend(0.05 + len(master.blocks) / 25_000)
        found = None
        is_small = len(master.blocks) <= core
        if is_small or (master.rank(plan, clock.effort(6 * seconds, seed, gap)) and master.lower_bound < cost - gap):
            found = master.dive()
            if found is None or found.cost(scalarisation) > (cost + master.lower_bound) / 2:
                start = found if found is not None and found.cost(scalarisation) < cost else plan
                found = master.choose(start, core, clock.effort(2 * seconds, seed, gap, hasty=True))[0] or start
            clock.spend(0.3)
        size.adapt(was_easy=clock.now - began < (0.75 if clock.budget.repeatable else 0.6 * seconds))
        if found is None or is_among(data, found.blocks, plan.blocks).sum() == len(found.blocks) == len(plan.blocks):
            return None
        if clock.budget.allows("moving cuts"):
            found = polish(found, self.incumbent, clock.effort(4 * seconds, seed), rounds=4)
        return found if is_allowed(data, found.blocks) else None

    @staticmethod
    def _rebased(
        found: BookingPlan, old: BookingPlan, new: BookingPlan, scalarisation: GuidedScalarisation
    ) -> BookingPlan:
        """Another thread may have moved on meanwhile: the change from `old` is then tried on its plan too."""
        if new is old:
            return found
        data = found.data
        removed = old.blocks[~is_among(data, old.blocks, found.blocks)]
        added = found.blocks[~is_among(data, found.blocks, old.blocks)]
        both = BookingPlan(data, Blocks.join([new.blocks[~is_among(data, new.blocks, removed)], added]))
        return both if both.cost(scalarisation) < found.cost(scalarisation) and is_allowed(data, both.blocks) else found
