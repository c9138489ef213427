"""The best plan so far and what is proven about it, shared by the threads of a search."""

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
    """`best_weighted` is the plan with the least weighted sum of aims, and `best_welfare` has most welfare."""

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
        """Answers whether the plan is the best so far."""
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
        return only(self.best, self.aims[aim], self.order)

    def reached_before(self, aim: Aim, order: Order | None = None) -> dict[str, float]:
        return self._with_guides(super().reached_before(aim, order))

    def least(self, aim: str) -> float:
        """The proven least of an aim, among plans that are as good as the best in the earlier ones."""
        return self.bound(self.aims[aim]) if aim in self.aims else 0.0

    def is_proven(self, aim: str) -> bool:
        return aim not in self.aims or self.is_settled(self.aims[aim])

    @property
    def rules_only(self) -> bool:
        return len(self.order) == 1

    @property
    def is_impossible(self) -> bool:
        return self.least(SHORTFALL) > 0

    @property
    def moves_are_settled(self) -> bool:
        """There is a schedule to keep, and it is proven that no fewer of its bookings can move."""
        if MOVED not in self.aims or self.is_impossible:
            return False
        return not {aim.name for aim in self.open_aims()} & {*self.only(MOVED).limits, MOVED}

    @property
    def can_all_stay(self) -> bool:
        return MOVED in self.aims and self.best.value(MOVED) == self.aims[MOVED].floor

    def open_aims(self) -> list[Aim]:
        """What is left to do. Until the hard rules hold, that is all; and of levels in leximin order, one at a time."""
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
        """For any plan that is as complete as the best and fair, or as fair as it if none can be."""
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
        """Those worth having in a model of about so many entries: the tightest, and any that were broken."""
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
        with self.lock:
            return list(self._placements)[-PARAMS.most_placements :]

    def learn(self, plan: BookingPlan) -> None:
        """Remembers the placements that show envy in a plan."""
        with self.lock:
            for placement in plan.placements:
                self._placements.pop(placement, None)
                self._placements[placement] = None

    def watch(self, shares: Floats, rows: EnvyRows) -> bool:
        """Remembers each agent's worst envy among those that a model had no row for. True if there was any."""
        if (pairs := rows.pairs) is None:
            return False
        envy = POINTS * self.data.fairness.envy(shares)
        excess = np.where(pairs, 0.0, envy)
        viewer = np.flatnonzero(excess.max(axis=1) > NEGLIGIBLE)
        self._watched |= pairs & (envy > -1e-4) & ~np.eye(len(pairs), dtype=bool)
        self._watched[viewer, excess[viewer].argmax(axis=1)] = True
        return bool(len(viewer))

    def _with_guides(self, given: dict[str, float]) -> dict[str, float]:
        """A limit on an aim also limits the guides that a blend has beside it."""
        guides = {TOTAL_UNFAIRNESS: self.data.agents * given.get(UNFAIRNESS, math.inf)}
        if self.shortages:
            guides[UNMET] = 0.0 if given.get(self.shortages[0]) == 0 else math.inf
        return given | guides
