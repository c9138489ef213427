"""Neighbourhood search: free a part of the plan, solve that part, and keep the result if it is better."""

from collections import Counter, defaultdict
from dataclasses import replace

import numpy as np

from scheduler.engines.booking.incumbent import BookingIncumbent
from scheduler.engines.booking.neighbourhoods import kinds_for, neighbourhood
from scheduler.engines.booking.params import PARAMS
from scheduler.engines.booking.polish import polish
from scheduler.engines.booking.restricted_master import RestrictedMaster
from scheduler.engines.booking.scalarisations import focused
from scheduler.models.booking.aims import NEGLIGIBLE, SUM, TOTAL_UNFAIRNESS, UNFAIRNESS, Pursuit
from scheduler.models.booking.blocks import Blocks
from scheduler.models.booking.data import is_among
from scheduler.models.booking.plan import BookingPlan
from scheduler.models.booking.rules import is_allowed
from scheduler.search.clock import SearchClock
from scheduler.search.moves import NeighbourhoodSize


class BookingLns:
    """Each step works on one aim, from the best plan or from that aim's walker: a plan that does well at its prices.

    Fair plans can lie far apart, and the empty one is among them. So the walker for fairness goes on after a fair
    plan is found: it gathers welfare while envy is cheap, and the price then rises until it is fair again.
    """

    def __init__(self, incumbent: BookingIncumbent) -> None:
        self.incumbent = incumbent
        self.idle = 0
        self._current: dict[str, BookingPlan] = {}
        self._failures: Counter[str] = Counter()
        self._sizes: dict[tuple[str, str], NeighbourhoodSize] = defaultdict(
            lambda: NeighbourhoodSize(1, 0.25, 12, 1.1, 0.85)
        )
        self._price = PARAMS.envy_prices[1]

    def step(self, clock: SearchClock, rng: np.random.Generator) -> None:
        incumbent, best = self.incumbent, self.incumbent.best
        if (aim := self._aim(clock, rng)) is None:
            return
        pressure = self._price if aim == UNFAIRNESS else 5.0 ** min(self._failures[aim] // 3, 3)
        pursuit = focused(best, incumbent.aims[aim], incumbent.order, pressure, rng)
        plan = self._current_plan(aim, pursuit)
        found = self._solve(plan, aim, pursuit, clock, rng)
        if found is not None:
            latest = self._current_plan(aim, pursuit)
            found = self._rebased(found, plan, latest, pursuit)
            if found.cost(pursuit) <= latest.cost(pursuit) + NEGLIGIBLE:
                self._current[aim] = found
        improved = incumbent.submit_plan(found)
        if aim == UNFAIRNESS:
            self._reprice(plan, self._current_plan(aim, pursuit))
        gained = found is not None and improved and found.value(aim) < best.value(aim) - NEGLIGIBLE
        self._failures[aim] = self._failures[aim] // 2 if gained else self._failures[aim] + 1
        self.idle = 0 if improved else self.idle + 1

    def _aim(self, clock: SearchClock, rng: np.random.Generator) -> str | None:
        """An aim yields its turns to the later ones as it keeps failing, and more so when little time is left."""
        incumbent = self.incumbent
        if not (aims := [aim.name for aim in incumbent.open_aims()]):
            return None
        urgency = 1 + 4 * clock.now / clock.budget.seconds
        patience = np.array([1 + urgency * self._failures[aim] / 12 * (aim != aims[-1]) for aim in aims])
        chances = 0.1 ** np.arange(len(aims)) / patience**2
        aim = aims[rng.choice(len(aims), p=chances / chances.sum())]
        if aim in incumbent.levels and incumbent.data.fairness.binds and incumbent.data.kept is None:
            others = (incumbent.best_weighted, self._current.get(UNFAIRNESS, incumbent.best))
            lead = max(incumbent.best.value(aim) - plan.value(aim) for plan in others)
            is_far = lead > 0.02 * abs(incumbent.best.value(aim))
            if rng.random() < (0.9 if is_far else min(0.15 + self._failures[aim] / 20, 0.7)):
                return UNFAIRNESS
        return aim

    def _current_plan(self, aim: str, pursuit: Pursuit) -> BookingPlan:
        best = self.incumbent.best
        plans = [self._current.get(aim, best), best]
        if aim == UNFAIRNESS:
            plans.append(self.incumbent.best_weighted)
            welfare = self.incumbent.levels[best.data.objective.main]
            richer = [p for p in plans if p.value(welfare) < best.value(welfare) and np.isfinite(p.cost(pursuit))]
            if richer and best.value(aim) == 0 and best.data.kept is None:
                plans = richer
        return min(plans, key=lambda plan: plan.cost(pursuit))

    def _reprice(self, before: BookingPlan, after: BookingPlan) -> None:
        least, _, most = PARAMS.envy_prices
        if after.value(UNFAIRNESS) == 0:
            self._price = max(min(self._price, 1.0) / 2, least)
        elif self._price > most:
            self._price = least
        elif after.value(TOTAL_UNFAIRNESS) > 0.9 * before.value(TOTAL_UNFAIRNESS):
            self._price *= 1.5

    def _solve(
        self, plan: BookingPlan, aim: str, pursuit: Pursuit, clock: SearchClock, rng: np.random.Generator
    ) -> BookingPlan | None:
        data, began, seconds = plan.data, clock.now, PARAMS.neighbourhood_seconds
        gap, seed = 1e-4 * pursuit.weights.get(aim, 1.0), int(rng.integers(2**31))
        kind, trouble = str(rng.choice(kinds_for(data))), aim if plan.value(aim) > 0 else SUM
        size = self._sizes[kind, trouble]
        if not data.is_stepped and UNFAIRNESS in pursuit.limits and data.kept is None and rng.random() < 0.7:
            # Moving the cuts can repair a little envy, so the grid need only put a price on it.
            limits = {name: most for name, most in pursuit.limits.items() if name != UNFAIRNESS}
            weights = {**pursuit.weights, TOTAL_UNFAIRNESS: float(rng.choice([0.3, 1.0, 3.0]))}
            pursuit = replace(pursuit, weights=weights, limits=limits)
        scope = neighbourhood(plan, trouble, kind, size.value, rng)
        limit = PARAMS.neighbourhood_blocks * max(size.value, 1) * (1 if scope.reach is None else 5)
        master = RestrictedMaster.within(self.incumbent, scope, pursuit, int(limit), rng)
        core, cost = int(PARAMS.neighbourhood_core * size.value**0.5), plan.cost(pursuit)
        clock.spend(0.05 + len(master.blocks) / 25_000)
        found = None
        is_small = len(master.blocks) <= core
        if is_small or (master.rank(plan, clock.effort(6 * seconds, seed, gap)) and master.lower_bound < cost - gap):
            found = master.dive()
            if found is None or found.cost(pursuit) > (cost + master.lower_bound) / 2:
                start = found if found is not None and found.cost(pursuit) < cost else plan
                found = master.choose(start, core, clock.effort(2 * seconds, seed, gap, hasty=True))[0] or start
            clock.spend(0.3)
        size.adapt(was_easy=clock.now - began < (0.75 if clock.budget.repeatable else 0.6 * seconds))
        if found is None or is_among(data, found.blocks, plan.blocks).sum() == len(found.blocks) == len(plan.blocks):
            return None
        found = polish(found, self.incumbent, clock.effort(4 * seconds, seed), rounds=4)
        return found if is_allowed(data, found.blocks) else None

    @staticmethod
    def _rebased(found: BookingPlan, old: BookingPlan, new: BookingPlan, pursuit: Pursuit) -> BookingPlan:
        """Another thread may have moved on meanwhile: the change from `old` is then tried on its plan too."""
        if new is old:
            return found
        data = found.data
        removed = old.blocks[~is_among(data, old.blocks, found.blocks)]
        added = found.blocks[~is_among(data, found.blocks, old.blocks)]
        both = BookingPlan(data, Blocks.join([new.blocks[~is_among(data, new.blocks, removed)], added]))
        return both if both.cost(pursuit) < found.cost(pursuit) and is_allowed(data, both.blocks) else found
