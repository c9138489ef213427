"""The objective and the fairness rows, which all the formulations share."""

import math

import numpy as np

from scheduler.models.aim import Aim
from scheduler.models.highs import Floats, Ints, Program


class WelfareRows:
    """Adds to a program, with shares multiplied by the number of agents so that a fair share is about 1:

    own[i]       agent i's share of its own bundle
    slack        the unfairness that is tolerated, at `slack_price` a unit
    least        the egalitarian welfare: least * weight[i] <= own[i]

    maximise     sum(own), or least, less slack_price * slack
    subject to   own[i] + slack >= floor[i]
                 own[i] + slack >= agent i's share of agent k's bundle, scaled by weight, for the pairs added
    """

    def __init__(
        self,
        program: Program,
        aim: Aim,
        slack_price: float,
        own_base: Floats | float = 0.0,
        own_terms: tuple[Ints, Ints, Floats] | None = None,
    ) -> None:
        """An own share is `own_base`, plus `own_terms` (agent, column, share), plus later entries in `own_rows`."""
        self.program, self.aim = program, aim
        n = aim.agents
        everyone = np.arange(n)
        self.own = program.add_columns(n, cost=0.0 if aim.egalitarian else 1.0, low=-math.inf)
        self.slack = program.add_columns(1, cost=-slack_price)
        terms = [] if own_terms is None else [(own_terms[0], own_terms[1], -n * own_terms[2])]
        self.own_rows = program.add_rows(n, (everyone, self.own, 1.0), *terms, low=own_base * n, high=own_base * n)
        # Keeps the egalitarian objective about as large as the utilitarian one.
        self.objective_scale = n * aim.weights.sum() if aim.egalitarian else float(n)
        self.least = program.add_columns(int(aim.egalitarian), cost=n, low=-math.inf)
        if aim.egalitarian:
            relative = aim.weights / aim.weights.mean()
            program.add_rows(n, (everyone, self.own, 1.0), (everyone, self.least, -relative), low=0.0)
        bound = np.flatnonzero(np.isfinite(aim.floors))
        rows = np.arange(len(bound))
        self.floor_rows = program.add_rows(
            len(bound), (rows, self.own[bound], 1.0), (rows, self.slack, 1.0), low=aim.floors[bound] * n
        )
        self.envy_row = np.full((n, n), -1)
        self.excused = np.repeat(self.slack, n)  # the column that tolerates each agent's envy

    def price_each_envy(self, price: float) -> None:
        """So that one envy that cannot be ended does not excuse everyone else's. Call it before adding pairs."""
        everyone = np.arange(self.aim.agents)
        self.excused = self.program.add_columns(len(everyone), cost=-price)
        self.program.add_rows(len(everyone), (everyone, self.excused, 1.0), (everyone, self.slack, -1.0), high=0.0)

    def add_no_envy(
        self, pairs: Ints, columns: Ints, holders: Ints, values: Floats, base: Floats | None = None
    ) -> None:
        """Rows for the pairs (i, k). A unit of `columns[j]` adds `values[j, i]` to i's share of `holders[j]`'s bundle,
        which is `base[i, k]` when all columns are 0."""
        envier, envied = pairs.T
        by_holder = np.argsort(holders, kind="stable")
        first = np.searchsorted(holders[by_holder], np.arange(self.aim.agents + 1))
        counts = np.diff(first)[envied]
        row = np.repeat(np.arange(len(pairs)), counts)
        entry = by_holder[np.arange(len(row)) + np.repeat(first[envied] - np.cumsum(counts) + counts, counts)]
        scale = self.aim.ratios[envier, envied] * self.aim.agents
        rows = np.arange(len(pairs))
        self.envy_row[envier, envied] = self.program.add_rows(
            len(pairs),
            (row, columns[entry], values[entry, envier[row]] * scale[row]),
            (rows, self.own[envier], -1.0),
            (rows, self.excused[envier], -1.0),
            high=0.0 if base is None else -base[envier, envied] * scale,
        )

    def all_pairs(self) -> Ints:
        return np.argwhere(~np.eye(self.aim.agents, dtype=bool) & self.aim.envy_free)

    def violated_pairs(self, shares: Floats, slack: Floats | float, per_agent: int = 6) -> Ints:
        """Each agent's worst envies among the pairs that have no row yet."""
        if not self.aim.envy_free:
            return np.empty((0, 2), dtype=np.int64)
        excess = np.where(self.envy_row < 0, self.aim.envy(shares) - slack, 0.0)
        worst = np.sort(excess, axis=1)[:, -min(per_agent, len(excess)), None]
        return np.argwhere((excess > 1e-12) & (excess >= worst))

    def prices(self, duals: Floats) -> tuple[Floats, Floats]:
        """The prices of envy, and of own shares apart from envy, as `Aim.worth` takes them."""
        envy = np.where(self.envy_row >= 0, np.maximum(duals[self.envy_row], 0.0), 0.0)
        return envy, duals[self.own_rows] - envy.sum(axis=1)

    def minimise_unfairness(self) -> None:
        self.program.set_costs(np.concatenate([self.own, self.least]), 0.0)
        self.program.set_costs(self.slack, -1.0)

    def tolerate(self, unfairness: float) -> None:
        """Back to welfare, with this much unfairness for free and no more."""
        self.program.set_costs(self.own, 0.0 if self.aim.egalitarian else 1.0)
        self.program.set_costs(self.least, self.aim.agents)
        self.program.set_costs(self.slack, 0.0)
        self.program.set_bounds(self.slack, 0.0, unfairness * self.aim.agents)
