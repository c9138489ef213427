"""Which cells of a roster to free: some nurses, some days, or both, around what is wrong."""

from typing import Literal

import numpy as np

from scheduler.models.roster.aims import Priced, Term, Unfairness, Welfare
from scheduler.models.roster.layout import WEEK, Bools, Floats
from scheduler.models.roster.ward import Ward

NeighbourhoodShape = Literal["nurses", "days", "block"]
SHAPES: tuple[NeighbourhoodShape, ...] = ("nurses", "days", "block")
_ANYWHERE = 0.2  # how often a neighbourhood is drawn without regard to the aim


class RosterNeighbourhoods:
    def __init__(self, ward: Ward, rng: np.random.Generator) -> None:
        self._ward = ward
        self._rng = rng
        self._cells_a_day = max(float(ward.allowed.sum()) / ward.nurses / ward.days, 1e-3)

    def pick(self, shape: NeighbourhoodShape, cells: float, term: Term, roster: Bools) -> tuple[list[int], int, int]:
        """About `cells` open cells, as nurses, a first day and the day after the last."""
        ward = self._ward
        area = cells / self._cells_a_day
        usual = {"nurses": area / 3, "days": 4.0, "block": float(self._rng.integers(WEEK, 2 * WEEK + 1))}
        days = int(np.clip(max(usual[shape], area / ward.nurses), 1, ward.days))
        count = int(np.clip(round(area / days), min(2, ward.nurses), ward.nurses))
        nurses, day = self.trouble(term, roster)
        # Nurses who can work the same shifts have the most to trade.
        alike = (ward.allowed & roster[nurses[0]]).sum(axis=1) + 1.0
        chance = np.log(alike) + self._rng.gumbel(size=ward.nurses)
        chance[nurses] = np.inf
        first = int(np.clip(day - self._rng.integers(days), 0, ward.days - days))
        return sorted(np.argsort(-chance)[:count].tolist()), first, first + days

    def trouble(self, term: Term, roster: Bools) -> tuple[list[int], int]:
        """Nurses and a day at which the aim can gain, most of the time; otherwise any."""
        ward, rng = self._ward, self._rng
        nurse, day = int(rng.integers(ward.nurses)), int(rng.integers(ward.days))
        if rng.random() < _ANYWHERE:
            return [nurse], day
        if isinstance(term, Priced):
            return self._costly(term, roster, day)
        if isinstance(term, Unfairness):
            wishes = term.wishes
            nurse = self._draw(wishes.unfairness(roster) ** (3 if term.worst else 1))
            envied = int(wishes.rule.envy(wishes.matrix(roster))[nurse].argmax()) if wishes.rule.envy_free else nurse
        elif isinstance(term, Welfare):
            wishes = term.wishes
            nurse = envied = self._draw(term.slopes(wishes.own(roster)))
        else:
            return [nurse], day
        shares = wishes.shares[nurse]
        lost = np.where(roster[nurse], -shares, shares * (roster[envied] | (envied == nurse)))
        return [nurse, envied], int(ward.day[self._draw(lost)])

    def _costly(self, term: Priced, roster: Bools, day: int) -> tuple[list[int], int]:
        """A demand that is missed, a nurse with breaches, or a cell at the wrong price, as each adds to the cost."""
        ward, cost = self._ward, term.cost
        missed = cost.penalties(cost.beyond(roster))
        breaches = term.breaches(roster)
        if self._rng.random() * (missed.sum() + breaches.sum()) < breaches.sum():
            return [self._draw(breaches)], day
        if missed.any():
            slot = int(cost.slot[self._draw(missed)])
            return [self._draw(ward.allowed[:, slot].astype(np.float64))], int(ward.day[slot])
        regret = np.where(roster, cost.prices, -cost.prices * ward.allowed)
        nurse, slot = divmod(self._draw(regret.ravel()), ward.slots)
        return [nurse], int(ward.day[slot])

    def _draw(self, weights: Floats) -> int:
        weights = weights.clip(min=0)
        return int(self._rng.choice(len(weights), p=weights / weights.sum() if weights.any() else None))
