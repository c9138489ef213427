"""Holds the best plan so far and what is proven about it, for all the threads of a search."""

import math
from collections.abc import Iterator

import numpy as np

from scheduler.engines.booking.params import PARAMS
from scheduler.engines.booking.scalarisations import aim_weights, only
from scheduler.models.booking.aim_rows import EnvyRows
from scheduler.models.booking.aims import (
    CHANGES,
    MOVED,
    NEGLIGIBLE,
    PIECES,
    POINTS,
    SHORTFALL,
    SUM,
    TOTAL_UNFAIRNESS,
    UNFAIRNESS,
    UNMET,
    GuidedScalarisation,
)
from scheduler.models.booking.blocks import Blocks
from scheduler.models.booking.data import Placement
from scheduler.models.booking.plan import BookingPlan
from scheduler.models.booking.rules import is_allowed
from scheduler.models.booking.shortage import shortage_aims
from scheduler.models.program import Bools, Floats
from scheduler.models.scalarisation import Scalarisation
from scheduler.search.incumbent import Aim, Incumbent, Order, Proof, beats


class BookingIncumbent(Incumbent[BookingPlan]):
    """Adds to the shared incumbent two more plans to search from, and the envy rows that have mattered.

    `best_weighted` is the plan with the least `weighted_sum` of aims, and `best_welfare` the one with most welfare.
    `levels` names the aims of the objective, and `shortages` those that say who goes short.
    """

    def __init__(self, plan: BookingPlan, order: Order) -> None:
        super().__init__(plan, order)
        self.data = data = plan.data
        self.aims = {aim.name: aim for aim in order}
        self.levels = [level.name for level in data.objective.levels]
        self._open: tuple[int, list[Aim]] = (-1, [])
        self.best_weighted = self.best_welfare = plan
        self.weighted_sum = GuidedScalarisation(aim_weights(data, order))
        self.shortages = [name for name in shortage_aims(data) if name in self.aims]
        self._placements: dict[Placement, None] = dict.fromkeys(plan.placements)
        self._watched: Bools = np.zeros((data.agents, data.agents), dtype=bool)
        if self.shortages and data.valuation is not None and not len(data.past) and not data.has_moved_dates:
            # Whoever has all that it wants has no more than its best schedule alone.
            most, given = np.minimum(data.most_share, 1.0), {SHORTFALL: 0.0, self.shortages[0]: 0.0}
            for level in data.objective.levels:
                self.submit(Proof({level.name: 1.0}, -POINTS * level.ceiling(most, float(most.sum())), given))

    def submit_plan(self, plan: BookingPlan | None) -> bool:
        """Keeps the plan if it is allowed and better in some way. Returns whether it is the best so far."""
        if plan is None:
            return False
        with self.lock:
            self.learn(plan)
            is_best_weighted = plan.cost(self.weighted_sum) < self.best_weighted.cost(self.weighted_sum)
            has_most_welfare = [*map(plan.value, (SHORTFALL, SUM))] < [*map(self.best_welfare.value, (SHORTFALL, SUM))]
            is_of_use = is_best_weighted or has_most_welfare or beats(plan, self.best, self.order)
            if not is_of_use or not is_allowed(self.data, plan.blocks):
                return False
            if has_most_welfare:
                self.best_welfare = plan
            if is_best_weighted:
                self.best_weighted = plan
            return self.submit(plan)

    def submit_bound(self, scalarisation: Scalarisation, least: float) -> bool:
        """Ignores an infinite bound. Some plan always keeps the limits, so only a solver's tolerances can give one."""
        return math.isfinite(least) and super().submit_bound(scalarisation, least)

    def only(self, aim: str) -> GuidedScalarisation:
        """Returns the scalarisation that improves this aim and keeps the best plan's values of the earlier ones."""
        return only(self.best, self.aims[aim], self.order)

    def reached_before(self, aim: Aim, order: Order | None = None) -> dict[str, float]:
        return self._with_guides(super().reached_before(aim, order))

    def least(self, aim: str) -> float:
        """Returns the aim's proven lower bound, among plans that are as good as the best in the earlier aims."""
        return self.bound(self.aims[aim]) if aim in self.aims else 0.0

    def is_proven(self, aim: str) -> bool:
        """Returns whether the best plan is proven to be best in this aim, or the problem has no such aim."""
        return aim not in self.aims or self.is_settled(self.aims[aim])

    @property
    def rules_only(self) -> bool:
        """Whether the search only asks if the hard rules can hold."""
        return len(self.order) == 1

    @property
    def is_impossible(self) -> bool:
        """Whether it is proven that no plan keeps the hard rules."""
        return self.least(SHORTFALL) > 0

    @property
    def moves_are_settled(self) -> bool:
        """Whether there is a schedule to keep, and it is proven that no fewer of its bookings can move."""
        if MOVED not in self.aims or self.is_impossible:
            return False
        return not {aim.name for aim in self.open_aims()} & {*self.only(MOVED).limits, MOVED}

    @property
    def can_all_stay(self) -> bool:
        """Whether the best plan has every kept booking that the rules still allow."""
        return MOVED in self.aims and self.best.value(MOVED) == self.aims[MOVED].floor

    def open_aims(self) -> list[Aim]:
        """Returns the aims that are left to work on.

        Until the hard rules hold, they are the only one. Of aims in leximin order, only the first open one counts.
        """
        revision, known = self._open
        if revision != self.revision:
            with self.lock:
                self._open = self.revision, (known := list(self._unsettled()))
        return known

    def _unsettled(self) -> Iterator[Aim]:
        if self.best.value(SHORTFALL) > 0:
            yield from () if self.is_impossible else self.order[:1]
            return
        # Once it is settled who goes short, everyone else has all that they want.
        passed = {PIECES, SUM, *self.shortages[int((self.best.levels < 1).sum()) :]} - {*self.levels}
        for aim in self.order:
            if aim.name not in passed and not self.is_settled(aim):
                passed.update(*(family for family in (self.shortages, self.levels) if aim.name in family))
                yield aim

    def welfare_bound(self) -> float:
        """Returns an upper bound on the welfare of any plan that is as good as the best in the earlier aims.

        The bound is for fair plans, unless it is proven that none exists.
        """
        objective, best = self.data.objective, self.best
        ceilings = []
        for name in self.levels[: objective.main + 1]:
            given = {aim: most for aim, most in self.only(name).limits.items() if aim not in CHANGES}
            given[SHORTFALL] = 0.0
            if not self.least(UNFAIRNESS):
                given[UNFAIRNESS] = 0.0
            least = self.bound(self.aims[name], self._with_guides(given))
            is_reached = least >= best.value(name) - NEGLIGIBLE and not best.value(SHORTFALL)
            ceilings.append(-(best.value(name) if is_reached else least) / POINTS)
        return objective.welfare(ceilings)

    def envy_rows(self, plan: BookingPlan, free: Blocks, entries: int, columns: int) -> EnvyRows:
        """Returns the envy rows for a model of these `free` blocks, with about so many `entries` over its `columns`.

        They are each agent's tightest in this plan, and any that a solution has broken.
        """
        involved = set(np.unique(free.agent).tolist())
        placements = [one for one in self.placements() if one.viewer in involved or one.holder in involved]
        count = max(entries // max(columns, 1), 2)
        if not self.data.fairness.envy_free or count >= self.data.agents - 1:
            return EnvyRows(None, placements)
        excess = self.data.fairness.envy(plan.shares)
        np.fill_diagonal(excess, -np.inf)
        chosen = self._watched.copy()
        np.put_along_axis(chosen, np.argsort(-excess, axis=1)[:, :count], True, axis=1)
        return EnvyRows(chosen, placements)

    def placements(self) -> list[Placement]:
        """Returns the latest placements that have shown envy."""
        with self.lock:
            return list(self._placements)[-PARAMS.most_placements :]

    def learn(self, plan: BookingPlan) -> None:
        """Remembers the placements that show envy in a plan."""
        with self.lock:
            for placement in plan.placements:
                self._placements.pop(placement, None)
                self._placements[placement] = None

    def watch(self, shares: Floats, rows: EnvyRows) -> bool:
        """Remembers each agent's worst envy among those that a model had no row for. Returns whether there was any."""
        if (pairs := rows.pairs) is None:
            return False
        envy = POINTS * self.data.fairness.envy(shares)
        excess = np.where(pairs, 0.0, envy)
        viewer = np.flatnonzero(excess.max(axis=1) > NEGLIGIBLE)
        self._watched |= pairs & (envy > -1e-4) & ~np.eye(len(pairs), dtype=bool)
        self._watched[viewer, excess[viewer].argmax(axis=1)] = True
        return bool(len(viewer))

    def _with_guides(self, given: dict[str, float]) -> dict[str, float]:
        """Returns these limits, and the limits that they imply for the total unfairness and the time unmet."""
        guides = {TOTAL_UNFAIRNESS: self.data.agents * given.get(UNFAIRNESS, math.inf)}
        if self.shortages:
            guides[UNMET] = 0.0 if given.get(self.shortages[0]) == 0 else math.inf
        return given | guides
