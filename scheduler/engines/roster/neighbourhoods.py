"""Chooses which cells of a roster a move may change: some nurses, some days or both, around a fault."""

from typing import Literal

import numpy as np

from scheduler.engines.roster.params import NeighbourhoodParams
from scheduler.models.roster.aims import Priced, Term, Unfairness, Welfare
from scheduler.models.roster.layout import WEEK, Bools, Floats, to_mask
from scheduler.models.roster.rules import price_of
from scheduler.models.roster.ward import Ward

NeighbourhoodShape = Literal["nurses", "days", "block"]
SHAPES: tuple[NeighbourhoodShape, ...] = ("nurses", "days", "block")


class RosterNeighbourhoods:
    """Draws the neighbourhoods of a large neighbourhood search at random."""

    def __init__(self, ward: Ward, rng: np.random.Generator, params: NeighbourhoodParams) -> None:
        self._ward = ward
        self._rng = rng
        self._params = params
        self._cells_a_day = max(float(ward.allowed.sum()) / ward.nurses / ward.days, 1e-3)

    def pick(self, shape: NeighbourhoodShape, cells: float, term: Term, roster: Bools) -> tuple[list[int], int, int]:
        """Returns about `cells` open cells at which the aim can gain: nurses, a first day and the day after the last.

        The shape "nurses" has a few nurses for many days, and "days" has many nurses for a few days.
        A "block" spans one or two weeks.
        """
        ward = self._ward
        nurse_days = cells / self._cells_a_day
        usual_days = {
            "nurses": nurse_days / self._params.few_nurses,
            "days": float(self._params.few_days),
            "block": float(self._rng.integers(WEEK, 2 * WEEK + 1)),
        }
        days = int(np.clip(max(usual_days[shape], nurse_days / ward.nurses), 1, ward.days))
        count = int(np.clip(round(nurse_days / days), min(2, ward.nurses), ward.nurses))
        nurses, day = self._find_fault(term, roster)
        # Nurses who can work the same shifts have the most to trade. Gumbel noise draws them without replacement.
        shifts_in_common = (ward.allowed & roster[nurses[0]]).sum(axis=1) + 1.0
        rank = np.log(shifts_in_common) + self._rng.gumbel(size=ward.nurses)
        rank[nurses] = np.inf
        first = int(np.clip(day - self._rng.integers(days), 0, ward.days - days))
        return sorted(np.argsort(-rank)[:count].tolist()), first, first + days

    def _find_fault(self, term: Term, roster: Bools) -> tuple[list[int], int]:
        """Returns one or two nurses and a day at which the aim can gain. Now and then it returns any."""
        ward = self._ward
        nurse = int(self._rng.integers(ward.nurses))
        day = int(self._rng.integers(ward.days))
        if self._rng.random() < self._params.anywhere:
            return [nurse], day
        if isinstance(term, Priced):
            return self._costly_cell(term, roster, day)
        if isinstance(term, Unfairness):
            wishes = term.wishes
            nurse = envied = self._draw(wishes.unfairness(roster) ** (3 if term.worst else 1))
            if wishes.rule.envy_free:
                envied = int(wishes.rule.envy(wishes.matrix(roster))[nurse].argmax())
        elif isinstance(term, Welfare):
            wishes = term.wishes
            nurse = envied = self._draw(term.slopes(wishes.own(roster)))
        else:
            return [nurse], day
        shares = wishes.shares[nurse]
        regret = np.where(roster[nurse], -shares, shares * (roster[envied] | (envied == nurse)))
        return [nurse, envied], int(ward.day[self._draw(regret)])

    def _costly_cell(self, term: Priced, roster: Bools, day: int) -> tuple[list[int], int]:
        """Draws a missed demand, a nurse with breaches or a dear cell, each in proportion to its cost."""
        ward = self._ward
        cost = term.cost
        missed = cost.penalties(cost.beyond(roster))
        breaches = term.breaches(roster)
        if self._rng.random() * (missed.sum() + breaches.sum()) < breaches.sum():
            nurse = self._draw(breaches)
            days = self._breached_days(term, nurse, roster[nurse])
            return [nurse], int(self._rng.choice(days)) if days else day
        missed *= np.diff(cost.slots.starts) > 0  # No shift can meet a demand that has no slots.
        if missed.any():
            demand = self._draw(missed)
            slot = int(self._rng.choice(cost.slots.index[cost.slots.starts[demand] : cost.slots.starts[demand + 1]]))
            return [self._draw(ward.allowed[:, slot].astype(np.float64))], int(ward.day[slot])
        regret = np.where(roster, cost.prices, -cost.prices * ward.allowed)
        nurse, slot = divmod(self._draw(regret.ravel()), ward.slots)
        return [nurse], int(ward.day[slot])

    def _breached_days(self, term: Priced, nurse: int, row: Bools) -> list[int]:
        """Returns the days on which the row begins a pattern that the aim counts."""
        rules = self._ward.contracts[nurse].sequences
        counted = [rule for rule in rules if 0 < price_of(rule.priority, term.cost.breach_prices) < np.inf]
        return [day for rule in counted for day in rule.days_matched(self._ward, to_mask(row))]

    def _draw(self, weights: Floats) -> int:
        """Draws a position in proportion to its weight, or any position if no weight is above 0."""
        weights = weights.clip(min=0)
        chances = weights / weights.sum() if weights.any() else None
        return int(self._rng.choice(len(weights), p=chances))
