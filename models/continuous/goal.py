"""The goal in numbers, and its rows, which all the formulations in continuous time share."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from scheduler.models.fairness import FairnessRows, FairnessRule
from scheduler.models.objectives import Level
from scheduler.models.program import Entries, Floats, Ints, Program, matches


@dataclass(frozen=True, eq=False, kw_only=True)
class CakeGoal(FairnessRule):
    """Asks for fairness first, and then for the most of one `level` of the objective. The engine calls that welfare.

    `held` has earlier levels with the values that they reached. To fall below one counts as unfairness.
    `expected` has earlier levels that the programs leave out, since they nearly always reach their value unasked.
    """

    level: Level
    contiguous: bool
    complete: bool
    held: tuple[tuple[Level, float], ...] = ()
    expected: tuple[tuple[Level, float], ...] = ()

    @property
    def is_separable(self) -> bool:
        """Whether parts of the problem that share no moment can be solved apart."""
        return self.level.is_additive and not self.binds and not self.held

    def worst_unfairness(self, shares: Floats) -> float:
        shortfalls = [(value - level.of(np.diag(shares))) / self.agents for level, value in self.held]
        return float(max([self.unfairness(shares).max(), *shortfalls]))

    def welfare(self, shares: Floats) -> float:
        """Returns the level's value, less a penalty that outweighs any gain if an expected level falls short."""
        own = np.diag(shares)
        return self.level.of(own) - 2 * self.agents**2 * self.missing(own)

    def missing(self, own: Floats) -> float:
        """Returns how far the expected levels fall short with these own shares, in all."""
        return sum(max(value - level.of(own), 0.0) for level, value in self.expected)

    def then(self, level: Level, shares: Floats) -> "CakeGoal":
        """Returns the goal for the next level. It keeps the fairness and the earlier levels that these shares have."""
        held = (*self.held, (self.level, self.level.of(np.diag(shares))))
        unfair = float(self.unfairness(shares).max())
        return replace(self, level=level, held=held, floors=self.floors - unfair, carried=self.carried - unfair)


class GoalRows(FairnessRows):
    """Makes a program maximise the goal's level, less `price` times the unfairness. A fair share is about 1 in it."""

    def __init__(
        self,
        program: Program,
        goal: CakeGoal,
        price: float,
        own_entries: Sequence[Entries] = (),
        own_base: ArrayLike = 0.0,
        near: Floats | None = None,
        each: bool = False,
    ) -> None:
        """A curved level is approximated around the own shares `near`. With `each`, every agent's envy is priced."""
        # A bound on a share must never bind, or it would take the price that belongs to the share's row.
        super().__init__(program, goal, goal.agents, own_entries, own_base, each, reach=2.0)
        near = None if near is None or goal.missing(near) else near
        self._welfare = goal.level.state(program, self.own, self.unit, near)
        for level, value in goal.held:
            entries = (0, *level.state(program, self.own, self.unit, near)), (0, self.worst, goal.agents)
            program.rows(1, *entries, lower=value * self.unit, name=f"keep {level.name}")
        self._price(welfare=1.0, unfairness=price)

    def forbid_envy_of(
        self, pairs: Ints, columns: Ints, holders: Ints, values: Floats, base: Floats | None = None
    ) -> None:
        """Adds an envy row for each pair.

        One unit of `columns[j]` adds `values[j, i]` to agent i's share of the bundle of `holders[j]`.
        `base` is the matrix of shares with all those columns at 0.
        """
        viewer, holder = pairs.T
        pair, j = matches(holder, holders)
        entries = pair, columns[j], values[j, viewer[pair]]
        self.forbid_envy(pairs, entries, base=0.0 if base is None else base[viewer, holder])

    def minimise_unfairness(self) -> None:
        self._price(welfare=0.0, unfairness=1.0)

    def tolerate(self, unfairness: float) -> None:
        """Makes the program maximise welfare, among the solutions with at most this unfairness."""
        self._price(welfare=1.0, unfairness=0.0)
        self.program.upper[self.worst] = unfairness * self.unit

    def _price(self, welfare: float, unfairness: float) -> None:
        columns, values = self._welfare
        self.program.cost[np.asarray(columns)] = -welfare * np.asarray(values)
        self.program.cost[np.append(self.worst, self.excess)] = unfairness
