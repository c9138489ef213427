"""Large neighbourhood search: frees a part of a plan, solves the block model on it, and keeps a better result."""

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
    """The threads of a search share one of these. Each aim has a current plan, which need not be the best one.

    Fair plans can lie far apart, and the empty plan is one of them. So some steps for welfare put only a penalty on
    envy. Their current plan gathers welfare while the penalty is low, and the penalty then rises until it is fair.
    """

    def __init__(self, incumbent: BookingIncumbent) -> None:
        self.incumbent = incumbent
        self._current: dict[str, BookingPlan] = {}
        self._recent_failures: Counter[str] = Counter()
        self._failures_in_a_row: Counter[str] = Counter()
        self._sizes: dict[str, NeighbourhoodSize] = defaultdict(
            lambda: NeighbourhoodSize(*PARAMS.neighbourhood_sizes, *PARAMS.size_changes)
        )
        self._envy_price = PARAMS.envy_prices[1]

    def failures_in_a_row(self, aim: str) -> int:
        """Returns how many steps have been taken for this aim since any step last found a better plan."""
        return self._failures_in_a_row[aim]

    def has_stalled(self, aim: str) -> bool:
        """Returns whether so many steps have failed, for a problem of this size, that more are unlikely to gain."""
        incumbent = self.incumbent
        for_each = PARAMS.patience_for_rules if incumbent.rules_only else PARAMS.patience_a_holding
        patience = min(for_each * incumbent.data.agents * len(incumbent.data.layers), PARAMS.patience)
        return self._failures_in_a_row[aim] * len(incumbent.open_aims()) > patience

    def step(self, stage_aim: str, clock: SearchClock, rng: np.random.Generator) -> None:
        """Solves one neighbourhood for the aim, and submits the result."""
        incumbent, best = self.incumbent, self.incumbent.best
        aim = UNFAIRNESS if self._takes_a_penalty_step(stage_aim, clock, rng) else stage_aim
        pressure = self._envy_price
        if aim != UNFAIRNESS:
            pressure = PARAMS.pressure_growth ** min(self._recent_failures[aim] // 3, 3)
        scalarisation = focused(best, incumbent.aims[aim], incumbent.order, pressure, rng)

        plan = self._current_plan(aim, scalarisation)
        found = self._solve(plan, aim, scalarisation, clock, rng)
        if found is not None:
            latest = self._current_plan(aim, scalarisation)
            found = _rebased(found, plan, latest, scalarisation)
            if found.cost(scalarisation) <= latest.cost(scalarisation) + NEGLIGIBLE:
                self._current[aim] = found
        is_best = incumbent.submit_plan(found)

        if aim == UNFAIRNESS:
            self._adapt_envy_price(plan, self._current_plan(aim, scalarisation))
        if found is not None and is_best and found.value(aim) < best.value(aim) - NEGLIGIBLE:
            self._recent_failures[aim] //= 2
        else:
            self._recent_failures[aim] += 1
        self._failures_in_a_row[stage_aim] += 1
        if is_best:
            self._failures_in_a_row = Counter()

    def _takes_a_penalty_step(self, aim: str, clock: SearchClock, rng: np.random.Generator) -> bool:
        """Draws whether a step for welfare puts a penalty on envy, in place of a limit."""
        incumbent = self.incumbent
        if aim not in incumbent.levels or not incumbent.data.fairness.binds or incumbent.data.kept is not None:
            return False
        if not clock.budget.allows("envy penalty"):
            return False
        first_chance, most_chance, chance_if_far = PARAMS.penalty_chances
        unfair_plans = incumbent.best_weighted, self._current.get(UNFAIRNESS, incumbent.best)
        lead = incumbent.best.value(aim) - min(plan.value(aim) for plan in unfair_plans)
        if lead > PARAMS.far_welfare * abs(incumbent.best.value(aim)):
            return rng.random() < chance_if_far
        return rng.random() < min(first_chance + self._recent_failures[aim] / 20, most_chance)

    def _current_plan(self, aim: str, scalarisation: GuidedScalarisation) -> BookingPlan:
        """Returns the plan to start from: the cheapest by the scalarisation of those that are worth working on."""
        best = self.incumbent.best
        plans = [self._current.get(aim, best), best]
        if aim == UNFAIRNESS:
            plans.append(self.incumbent.best_weighted)
            welfare = self.incumbent.levels[best.data.objective.main]
            allowed = [plan for plan in plans if np.isfinite(plan.cost(scalarisation))]
            richer = [plan for plan in allowed if plan.value(welfare) < best.value(welfare)]
            if richer and best.value(aim) == 0 and best.data.kept is None:
                plans = richer
        return min(plans, key=lambda plan: plan.cost(scalarisation))

    def _adapt_envy_price(self, before: BookingPlan, after: BookingPlan) -> None:
        least, _, most = PARAMS.envy_prices
        if after.value(UNFAIRNESS) == 0:
            self._envy_price = max(min(self._envy_price, 1.0) / 2, least)
        elif self._envy_price > most:
            self._envy_price = least
        elif after.value(TOTAL_UNFAIRNESS) > 0.9 * before.value(TOTAL_UNFAIRNESS):
            self._envy_price *= PARAMS.envy_price_growth

    def _solve(
        self,
        plan: BookingPlan,
        aim: str,
        scalarisation: GuidedScalarisation,
        clock: SearchClock,
        rng: np.random.Generator,
    ) -> BookingPlan | None:
        """Returns the best allowed plan found in one neighbourhood of `plan`, or None if that is no other plan."""
        data, began, seconds = plan.data, clock.now, PARAMS.neighbourhood_seconds
        trouble = aim if plan.value(aim) > 0 else SUM
        size = self._sizes[trouble]
        gap = 1e-4 * scalarisation.weights.get(aim, 1.0)
        if not data.is_stepped and data.kept is None:
            scalarisation = _with_envy_priced(scalarisation, rng)
        scope = neighbourhood(plan, trouble, size.value, rng)
        limit = PARAMS.neighbourhood_blocks * max(size.value, 1)
        master = RestrictedMaster(self.incumbent, scope, scalarisation, int(limit), clock, rng)
        core = int(PARAMS.neighbourhood_core * size.value**0.5)
        found = _best_of(master, plan, core, gap, clock, int(rng.integers(2**31)))
        size.adapt(was_easy=clock.now - began < (1.5 if clock.budget.repeatable else 0.6) * seconds)
        if found is None or is_among(data, found.blocks, plan.blocks).sum() == len(found.blocks) == len(plan.blocks):
            return None
        found = polish(found, self.incumbent, clock.within(4 * seconds), PARAMS.quick_polish_rounds)
        return found if is_allowed(data, found.blocks) else None


def _best_of(
    master: RestrictedMaster, plan: BookingPlan, core: int, gap: float, clock: SearchClock, seed: int
) -> BookingPlan | None:
    """Dives, and solves the core too unless the dive has closed half the gap. Returns None if no gain is possible."""
    scalarisation, seconds = master.scalarisation, PARAMS.neighbourhood_seconds
    cost = plan.cost(scalarisation)
    if len(master.blocks) > core:
        is_solved = master.solve_lp(plan, clock.effort(6 * seconds, seed, gap))
        if not is_solved or master.lower_bound >= cost - gap:
            return None
    dived = master.dive()
    if dived is not None and dived.cost(scalarisation) <= (cost + master.lower_bound) / 2:
        return dived
    start = dived if dived is not None and dived.cost(scalarisation) < cost else plan
    found, _ = master.solve_core(start, core, clock.effort(2 * seconds, seed, gap, hasty=True))
    return found or start


def _with_envy_priced(scalarisation: GuidedScalarisation, rng: np.random.Generator) -> GuidedScalarisation:
    """Most often puts a price on unfairness in place of its limit, since moving the cuts can repair a little envy."""
    if UNFAIRNESS not in scalarisation.limits or rng.random() > 0.7:
        return scalarisation
    price = float(rng.choice([0.3, 1.0, 3.0]))
    return replace(scalarisation.without(UNFAIRNESS), weights={**scalarisation.weights, TOTAL_UNFAIRNESS: price})


def _rebased(found: BookingPlan, old: BookingPlan, new: BookingPlan, scalarisation: GuidedScalarisation) -> BookingPlan:
    """Makes the change from `old` to `found` in the `new` plan of another thread too. Returns the better result."""
    if new is old:
        return found
    data = found.data
    removed = old.blocks[~is_among(data, old.blocks, found.blocks)]
    added = found.blocks[~is_among(data, found.blocks, old.blocks)]
    both = BookingPlan(data, Blocks.join([new.blocks[~is_among(data, new.blocks, removed)], added]))
    is_better = both.cost(scalarisation) < found.cost(scalarisation)
    return both if is_better and is_allowed(data, both.blocks) else found
