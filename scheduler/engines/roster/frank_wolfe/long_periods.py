"""Moves for a period that is too long for a Frank-Wolfe run on whole legal rows, such as a year."""

import math
from collections.abc import Iterator

import numpy as np

from scheduler.engines.roster.dues import present_dues
from scheduler.engines.roster.frank_wolfe.moves import FrankWolfeMoves
from scheduler.engines.roster.frank_wolfe.polishing import polish
from scheduler.engines.roster.frank_wolfe.relaxed_resources import round_with_relaxed_resources
from scheduler.engines.roster.pricing import Pricing
from scheduler.engines.roster.rows.part import RosterPart
from scheduler.models.roster.layout import WEEK, Bools, Floats

_MONTH = 4 * WEEK
_SEASON = 13 * WEEK


class LongPeriodMoves:
    """One run on the whole period with relaxed resources, and then runs on a month at a time."""

    def __init__(self, pricing: Pricing, frank_wolfe: FrankWolfeMoves) -> None:
        self._pricing = pricing
        self._frank_wolfe = frank_wolfe
        self._context = context = pricing.context
        self._ward = context.ward
        self._rng = context.rng
        self._params = params = context.params.long_periods
        self._everyone = list(range(self._ward.nurses))
        # Helpers start near the middle of the period, so that they work on other months than the leader.
        self._next_day = 0 if context.leads else int(self._ward.days * self._rng.uniform(0.4, 0.6))
        sweep_seconds = self._ward.nurses * max(planner.relaxed().seconds for planner in pricing.sample_planners)
        self.has_time_to_relax = params.share * context.clock.remaining > params.least_sweeps * sweep_seconds

    def plan_with_relaxed_resources(self) -> None:
        """Plans the whole period with priced counts, makes the rows legal, polishes them, and offers the roster."""
        pricing = self._pricing
        params = self._params
        clock = self._context.clock
        roster = self._round_whole_period()
        if roster is None:
            return
        self._context.planners.forget_whole_rows()
        pricing.offer(roster)
        penalties = [penalty * pricing.wish_price for penalty in params.polishing_penalties]
        for days in self._windows(2 * _MONTH):
            part = self._part(roster, self._everyone, days)
            if part is not None:
                roster = polish(part, penalties, self._rng, clock.spend, params)
                pricing.offer(roster)

    def plan_next_month(self) -> None:
        """Plans the next four weeks of every row afresh, and offers the roster. The months overlap a little."""
        pricing = self._pricing
        current = pricing.current
        clock = self._context.clock
        first = self._next_day
        last = min(first + _MONTH, self._ward.days)
        self._next_day = last - int(self._rng.integers(WEEK)) if last < self._ward.days else 0
        part = pricing.part(pricing.cost, self._everyone, first, last)
        if part is None:
            return
        before = current.scored
        seconds = min(self._params.month_share * clock.budget.seconds, 0.8 * clock.remaining)
        roster = self._frank_wolfe.round_weeks(part, seconds)
        current.follow_best()
        if current.scored is not before:
            roster = self._merge_into_current(roster, part.span, (first, last))
        pricing.offer(roster)

    def _round_whole_period(self) -> Bools | None:
        pricing = self._pricing
        params = self._params
        clock = self._context.clock
        part = pricing.whole_ward(pricing.cost)
        if part is None:
            return None
        progress_at = pricing.progress(params.most_sweeps, params.share * clock.remaining)
        rows, duals = round_with_relaxed_resources(
            part, progress_at, pricing.wish_price, self._rng, clock.spend, params
        )
        return self._make_legal(part, rows, duals)

    def _make_legal(self, part: RosterPart, rows: Bools, duals: Floats) -> Bools:
        """Returns the whole roster, in which each row that was past a count has had one season planned exactly.

        If that makes no legal row, the nurse keeps the row that they had before the run.
        """
        clock = self._context.clock
        cost = part.cost
        penalty = self._params.mending_penalty * self._pricing.wish_price
        illegal = [nurse for nurse, planner in enumerate(part.planners) if planner.penalty(rows[nurse]) == np.inf]
        end = clock.now + clock.remaining / 2
        for done, nurse in enumerate(illegal):
            beyond_without_nurse = cost.beyond(rows) - cost.counted(nurse, rows[nurse])
            pay = duals - penalty * (beyond_without_nurse + 0.5)
            prices = cost.offered(nurse, pay.clip(-cost.over, cost.under))
            until = clock.now + (end - clock.now) / (len(illegal) - done)
            legal = []
            for row in self._rows_with_a_season_planned(part.whole(rows), part.nurses[nurse], prices):
                legal.append(row)
                if clock.now > until:
                    break
            rows[nurse] = legal[np.argmin(np.array(legal) @ prices)] if legal else part.rows[nurse]
        return part.whole(rows)

    def _rows_with_a_season_planned(self, roster: Bools, nurse: int, prices: Floats) -> Iterator[Bools]:
        """Yields legal rows for the nurse, each of which differs from their row in `roster` in one season."""
        for days in self._windows(min(_SEASON, max(self._ward.days // 3, _MONTH))):
            part = self._part(roster, [nurse], days)
            if part is None:
                continue
            self._context.clock.spend(part.planners[0].seconds)
            planned = part.planners[0].plan(prices[part.span]).row
            if planned is not None:
                row = part.whole(planned[None])[nurse]
                if self._ward.is_legal(nurse, row):
                    yield row

    def _windows(self, days: int) -> Iterator[tuple[int, int]]:
        """Cuts the period into windows of up to that many days, and yields them shuffled while time lasts."""
        count = math.ceil(self._ward.days / days)
        edges = np.linspace(0, self._ward.days, count + 1).astype(int).tolist()
        for number in self._rng.permutation(count).tolist():
            if not self._context.clock.is_over():
                yield edges[number], edges[number + 1]

    def _part(self, roster: Bools, nurses: list[int], days: tuple[int, int]) -> RosterPart | None:
        days = self._ward.whole_weekends(*days)
        dues = present_dues(self._ward, roster)
        return self._context.planners.part(self._pricing.cost, roster, nurses, days, self._context.clock, dues)

    def _merge_into_current(self, found: Bools, span: slice, days: tuple[int, int]) -> Bools:
        """Puts these days of `found` into the roster that another process has found meanwhile.

        A row that would become illegal keeps its days, and then each nurse makes their best reply to the others.
        """
        roster = self._pricing.current.roster.copy()
        for nurse, row in enumerate(roster.copy()):
            row[span] = found[nurse, span]
            if self._ward.is_legal(nurse, row):
                roster[nurse] = row
        part = self._part(roster, self._everyone, days)
        if part is None:
            return roster
        return polish(part, [], self._rng, self._context.clock.spend, self._params)
