"""Measures the unfairness of a matrix of shares, and adds the rows that limit it to any program."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from scheduler.models.program import Entries, Floats, Ints, Program


@dataclass(frozen=True, eq=False)
class FairnessRule:
    """The kind of fairness that is asked for, in numbers.

    Its methods take a matrix of shares, in which [i, k] is agent i's share of agent k's bundle.

    `floors` are the least shares allowed. They are the fair shares under proportionality, and otherwise minus infinity.
    `carried[i, k]` is added to i's envy of k. It is the envy left from earlier periods, or minus infinity if the pair
    is excused.
    """

    weights: Floats
    floors: Floats
    envy_free: bool
    carried: Floats | float = 0.0

    @staticmethod
    def of(kind: str, weights: Floats, fair_shares: Floats, carried: Floats | float = 0.0) -> "FairnessRule":
        floors = fair_shares if kind == "proportional" else np.full(len(weights), -np.inf)
        return FairnessRule(weights, floors, kind == "envy-free", carried)

    @property
    def agents(self) -> int:
        return len(self.weights)

    @property
    def binds(self) -> bool:
        """Says whether the rule asks for anything at all."""
        return self.envy_free or bool(np.isfinite(self.floors).any())

    @cached_property
    def ratios(self) -> Floats:
        """Returns a matrix whose [i, k] is agent i's weight divided by agent k's."""
        return self.weights[:, None] / self.weights

    def envy(self, shares: Floats) -> Floats:
        """Returns a matrix whose [i, k] is agent i's envy of agent k. It is negative if i prefers its own bundle."""
        return shares * self.ratios - np.diag(shares)[:, None] + self.carried

    def unfairness(self, shares: Floats) -> Floats:
        """Returns for each agent the largest of its worst envy, its shortfall from its floor, and 0."""
        envy = self.envy(shares).max(axis=1) if self.envy_free else 0.0
        return np.maximum(np.maximum(envy, self.floors - np.diag(shares)), 0.0)

    def worth(self, envy_prices: Floats, own_prices: Floats) -> Floats:
        """Takes the Lagrange multipliers, and returns the coefficients of the shares in the Lagrangian.

        Entry [k, i] is the coefficient of agent i's share of agent k's bundle.
        """
        return np.diag(own_prices + envy_prices.sum(axis=1)) - (envy_prices * self.ratios).T

    def pairs(self) -> Ints:
        """Returns every pair (i, k) in which agent i must not envy agent k."""
        return np.argwhere(~np.eye(self.agents, dtype=bool) & self.envy_free & np.isfinite(self.carried))

    def tightest_pairs(self, shares: Floats, each: int) -> np.ndarray:
        """Returns a matrix whose [i, k] says whether k is among the `each` agents whom i is nearest to envying."""
        envy = self.envy(shares)
        np.fill_diagonal(envy, -np.inf)
        threshold = np.sort(envy, axis=1)[:, -min(each, self.agents), None]
        return (envy >= threshold) & np.isfinite(envy) & self.envy_free


class FairnessRows:
    """Adds to a program, with every share multiplied by `unit` to suit the solvers' tolerances:

    own[i]       agent i's share of its own bundle
    excess[i]    the unfairness to agent i; unless `each`, all agents have `worst` for it
    worst        the largest of those

    subject to   own[i] + excess[i] >= floor[i]
                 own[i] + excess[i] >= agent i's share of agent k's bundle, scaled by weight, for the pairs added

    What is passed in is in plain shares. The caller puts a price or a limit on `worst` and `excess`.
    """

    def __init__(
        self,
        program: Program,
        rule: FairnessRule,
        unit: float,
        own_entries: Sequence[Entries] = (),
        own_base: ArrayLike = 0.0,
        each: bool = False,
        reach: float = 1.0,
    ) -> None:
        """Adds the columns, and every row but those against envy.

        An agent's own share is `own_base` plus its `own_entries`, which are (agent, column, share). Columns that are
        added later can add to it through `own_rows`. No share may be further than `reach` from 0.
        """
        self.program, self.rule, self.unit = program, rule, unit
        agents = np.arange(rule.agents)
        by = {"agent": agents}
        self.own = program.columns(rule.agents, -reach * unit, reach * unit, name="share", by=by)
        entries = [(agent, column, -unit * np.asarray(share)) for agent, column, share in own_entries]
        base = unit * np.asarray(own_base)
        self.own_rows = program.rows(
            rule.agents, (agents, self.own, 1.0), *entries, lower=base, upper=base, name="share_of", by=by
        )
        most = unit * (reach * (1 + rule.ratios.max()) + np.max(rule.carried, initial=0.0))
        self.worst = program.columns(1, upper=most, name="worst_unfairness")
        self.excess = np.repeat(self.worst, rule.agents)
        if each:
            self.excess = program.columns(rule.agents, upper=most, name="unfairness", by=by)
            program.each((self.excess, 1.0), (self.worst, -1.0), upper=0.0, name="worst", by=by)
        floored = np.flatnonzero(np.isfinite(rule.floors))
        terms = (self.own[floored], 1.0), (self.excess[floored], 1.0)
        program.each(*terms, lower=unit * rule.floors[floored], name="fair_share", by={"agent": floored})
        self.envy_rows = np.full((rule.agents, rule.agents), -1)

    def forbid_envy(self, pairs: Ints, *entries: Entries, base: ArrayLike = 0.0) -> None:
        """Adds a row for each pair (i, k) that limits agent i's envy of agent k.

        Agent i's share of k's bundle is `base` plus the `entries`, which are (pair, column, share).

        A pair may be added again with other entries. `envy_rows` has its latest row.
        """
        viewer, holder = pairs.T
        ratio, pair = self.rule.ratios[viewer, holder], np.arange(len(pairs))
        carried = np.broadcast_to(self.rule.carried, self.envy_rows.shape)[viewer, holder]
        self.envy_rows[viewer, holder] = self.program.rows(
            len(pairs),
            (pair, self.own[viewer], 1.0),
            (pair, self.excess[viewer], 1.0),
            *((row, column, -self.unit * ratio[np.asarray(row)] * share) for row, column, share in entries),
            lower=self.unit * (ratio * base + carried),
            name="no_envy",
            by={"agent": viewer, "other agent": holder},
        )

    def broken_pairs(self, shares: Floats, solution: Floats, each: int = 6) -> Ints:
        """Returns the pairs that have no row yet, and whose envy is more than the solution allows.

        For each agent it returns the `each` worst, and any that tie with them.
        """
        if not self.rule.envy_free:
            return np.empty((0, 2), dtype=np.int64)
        tolerated = np.maximum(solution[self.excess, None], 0.0) / self.unit
        beyond = np.where(self.envy_rows < 0, self.rule.envy(shares) - tolerated, 0.0)
        threshold = np.sort(beyond, axis=1)[:, -min(each, len(beyond)), None]
        return np.argwhere((beyond > 1e-12) & (beyond >= threshold))

    def prices(self, duals: Floats) -> tuple[Floats, Floats]:
        """Takes the LP's duals. Returns the multipliers of envy and of own shares, for `FairnessRule.worth`."""
        envy = np.where(self.envy_rows >= 0, np.maximum(duals[self.envy_rows], 0.0), 0.0)
        return envy, -duals[self.own_rows] - envy.sum(axis=1)
