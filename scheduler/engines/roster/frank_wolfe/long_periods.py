"""Moves for a period too long for mixtures of whole legal rows: loose rows made legal, and a month at a time."""

import logging
from collections.abc import Iterator

import numpy as np

from scheduler.engines.roster.frank_wolfe.moves import FrankWolfeMoves
from scheduler.engines.roster.frank_wolfe.relaxed_resources import round_with_relaxed_resources
from scheduler.engines.roster.price_search import RosterPart, search_by_prices
from scheduler.engines.roster.pricing import Pricing
from scheduler.models.roster.layout import WEEK, Bools, Floats

log = logging.getLogger(__name__)

_MONTH, _SEASON = 4 * WEEK, 13 * WEEK
_MENDING_STIFFNESS, _POLISHING_STIFFNESSES = 20.0, (15.0, 50.0)  # in usual wishes
_POLISHING_SWEEPS = 3


class LongPeriodMoves:
    def __init__(self, pricing: Pricing, mixtures: FrankWolfeMoves) -> None:
        self._pricing, self._mixtures, self._context = pricing, mixtures, pricing.context
        self._ward, self._rng = self._context.ward, self._context.rng
        self._next_day = 0 if self._context.leads else int(self._ward.days * self._rng.uniform(0.4, 0.6))

    def mix_loosely(self) -> None:
        pricing, clock = self._pricing, self._context.clock
        if (roster := self._from_loose_rows()) is None:
            return
        self._context.planners.forget_whole_rows()
        pricing.take_up(roster)
        stiffnesses = (_POLISHING_STIFFNESSES[0] * pricing.wish, _POLISHING_STIFFNESSES[1] * pricing.wish)
        for days in self._stretches(2 * _MONTH):
            if (part := self._part(roster, list(range(self._ward.nurses)), days)) is not None:
                found = search_by_prices(
                    part, lambda done: done / _POLISHING_SWEEPS, stiffnesses, self._rng, clock.spend
                )
                pricing.take_up(roster := found.roster)

    def mix_next_month(self) -> None:
        """Each process goes through the period in order, from a day of its own."""
        pricing, ward, walk, clock = self._pricing, self._ward, self._pricing.walk, self._context.clock
        first, last = self._next_day, min(self._next_day + _MONTH, ward.days)
        self._next_day = last - int(self._rng.integers(WEEK)) if last < ward.days else 0
        if (part := pricing.part(pricing.cost, range(ward.nurses), first, last)) is None:
            return
        before = walk.current
        roster = self._mixtures.mix_weeks(part, min(0.05 * clock.budget.seconds, 0.8 * clock.remaining))
        walk.catch_up()
        if walk.current is not before:
            roster = self._grafted(roster, part.span, (first, last))
        pricing.take_up(roster)

    def _from_loose_rows(self) -> Bools | None:
        pricing, clock, params = self._pricing, self._context.clock, self._context.params.loose
        if (part := pricing.everyone(pricing.cost)) is None:
            return None
        began, firmness_at = clock.now, pricing.pace(params.sweeps[1], params.share * clock.remaining)
        rows, duals = round_with_relaxed_resources(part, firmness_at, pricing.wish, self._rng, clock.spend, params)
        log.debug("loose rows froze after %.1f s", clock.now - began)
        return self._made_legal(part, rows, duals)

    def _made_legal(self, part: RosterPart, rows: Bools, duals: Floats) -> Bools:
        """Each row that is past a count has one season planned again, exactly. Failing that, the old row stays."""
        clock, cost = self._context.clock, part.cost
        illegal = [n for n, planner in enumerate(part.planners) if planner.penalty(rows[n]) == np.inf]
        end = clock.now + clock.remaining / 2
        for done, n in enumerate(illegal):
            row, rows[n] = rows[n].copy(), False
            pay = duals - _MENDING_STIFFNESS * self._pricing.wish * (cost.beyond(rows) + 0.5)
            prices, rows[n] = cost.offered(n, pay.clip(-cost.over, cost.under)), row
            until, legal = clock.now + (end - clock.now) / (len(illegal) - done), []
            for mended in self._with_a_season_planned(part.whole(rows), part.nurses[n], prices):
                legal.append(mended)
                if clock.now > until:
                    break
            rows[n] = legal[np.argmin(np.array(legal) @ prices)] if legal else part.rows[n]
        return part.whole(rows)

    def _with_a_season_planned(self, roster: Bools, nurse: int, prices: Floats) -> Iterator[Bools]:
        for days in self._stretches(min(_SEASON, max(self._ward.days // 3, _MONTH))):
            if (part := self._part(roster, [nurse], days)) is None:
                continue
            self._context.clock.spend(part.planners[0].seconds)
            if (planned := part.planners[0].plan(prices[part.span]).row) is not None:
                row = part.whole(planned[None])[nurse]
                if self._ward.is_legal(nurse, row):
                    yield row

    def _stretches(self, days: int) -> Iterator[tuple[int, int]]:
        """That cover the period, in a random order, for as long as there is time."""
        edges = np.linspace(0, self._ward.days, -(-self._ward.days // days) + 1).astype(int).tolist()
        for number in self._rng.permutation(len(edges) - 1).tolist():
            if not self._context.clock.is_over():
                yield edges[number], edges[number + 1]

    def _part(self, roster: Bools, nurses: list[int], days: tuple[int, int]) -> RosterPart | None:
        context = self._context
        return context.planners.part(
            self._pricing.cost, roster, nurses, self._ward.whole_weekends(*days), context.clock
        )

    def _grafted(self, found: Bools, span: slice, days: tuple[int, int]) -> Bools:
        """Those days put into the roster that another process has found meanwhile. Rows that cannot take them adapt."""
        roster = self._pricing.walk.current.roster.copy()
        for nurse, row in enumerate(roster.copy()):
            row[span] = found[nurse, span]
            if self._ward.is_legal(nurse, row):
                roster[nurse] = row
        if (part := self._part(roster, list(range(self._ward.nurses)), days)) is None:
            return roster
        return search_by_prices(part, lambda _: 1.0, (1.0, 1.0), self._rng, self._context.clock.spend).roster
