"""The moves that use a general solver: large neighbourhood search (Shaw, 1998), and the whole model."""

import math
from functools import partial
from itertools import cycle

import numpy as np

from scheduler.engines.roster.context import CurrentRoster, RosterContext
from scheduler.engines.roster.costs import TOTAL
from scheduler.engines.roster.exact import SolvedCells, build_model, rows_of, solve_cells
from scheduler.engines.roster.incumbent import ScoredRoster
from scheduler.engines.roster.neighbourhoods import SHAPES, NeighbourhoodShape
from scheduler.models.roster.aims import Priced, Unfairness
from scheduler.models.roster.layout import Bools
from scheduler.models.scalarisation import Scalarisation
from scheduler.search.incumbent import Proof, beats
from scheduler.search.neighbourhood_size import NeighbourhoodSize

_ALMOST_A_STEP = 0.99  # a bound this near to a solution proves it, where the aim moves in whole steps
_IMPLIED_BY_FULL_COVER = ("least", "unfilled", "deserted")


class SolverMoves:
    """The general solver's moves in one stage. They remember which sizes of neighbourhood it can finish."""

    def __init__(self, context: RosterContext, current: CurrentRoster) -> None:
        self._context = context
        self._current = current
        self._stage = current.stage
        self._params = params = context.params.neighbourhoods
        self._guide = context.objective.guide(self._stage)
        self._sizes = {
            shape: NeighbourhoodSize(params.first_size, params.least_size, context.cells + 1, params.growth)
            for shape in SHAPES
        }
        self._shapes = cycle(SHAPES)
        self._failures = 0
        self.whole_turns = 0
        self._whole_seconds = params.first_whole_seconds
        is_replan = "changes" in context.objective.aims and context.cells <= params.largest_replan
        self._seeks_few_changes = is_replan and all(aim.name != "changes" for aim in self._stage.earlier)
        # Within a few changes of a kept roster, the whole model is as easy as a small one.
        self.whole_is_easy = context.cells <= params.small_model or self._seeks_few_changes

    def search_neighbourhood(self) -> None:
        """Solves one neighbourhood of the current roster, and considers the result. The shapes take turns."""
        current = self._current
        shape = next(self._shapes)
        found = self.best_neighbour(current.scored, shape, aim_alone=self._failures >= self._params.stalled)
        self._failures = 0 if beats(found, current.scored, current.judged_by) else self._failures + 1
        current.consider(found)

    def best_neighbour(self, start: ScoredRoster, shape: NeighbourhoodShape, aim_alone: bool) -> ScoredRoster:
        """Returns the best roster that the solver finds in one neighbourhood of `start`, or else `start`.

        Unless `aim_alone` is set, the later aims count a little too, so that they are not thrown away.
        """
        context = self._context
        size = self._sizes[shape]
        nurses, first, last = context.neighbourhoods.pick(shape, size.value, self._current.term, start.roster)
        free = np.zeros_like(start.roster)
        free[nurses, context.ward.slots_of(first, last)] = True
        scalarisation = Scalarisation(self._weights(aim_alone), self._limits(start))
        solved = self._solve_quickly(start.roster, free, scalarisation, self._params.seconds)
        size.adapt(solved.finished)
        return start if solved.roster is None else context.incumbent.scored(solved.roster)

    def solve_whole(self) -> None:
        """Solves the stage's aim with every cell free, and submits the roster and the bound."""
        context = self._context
        aim = self._stage.aim
        is_first_turn = self.whole_turns == 0
        seconds = self._whole_seconds
        self._whole_seconds *= 2
        self.whole_turns += 1
        if context.clock.remaining < self._params.seconds_a_cell * context.cells:
            self.search_neighbourhood()
            return
        if self._seeks_few_changes:
            seconds = context.clock.remaining if is_first_turn else 4 * seconds
        if self._seeks_few_changes and is_first_turn and aim.name in ("least", "gaps"):
            self._cover_with_fewest_changes(seconds)
            return
        limits = self._limits(self._current.scored)
        weights = {aim.name: 1 / (aim.step or 1.0)}
        least = self._solve_all_cells(Scalarisation(weights, limits), seconds)
        if math.isfinite(least):
            earlier = {name: most for name, most in limits.items() if name != aim.name}
            context.incumbent.submit(Proof(weights, least, earlier))

    def restore_coupled(self, roster: Bools) -> Bools | None:
        """Returns the roster with its hard coupled counts kept, or None if the solver finds no way in a short turn."""
        ward = self._context.ward
        broken = ward.broken_coupled(roster)
        if not broken:
            return roster
        involved = {nurse for count in broken for nurse in count.involved}
        free = rows_of(ward, [nurse for group in ward.linked_groups() if involved & set(group) for nurse in group])
        if (free & ward.allowed).sum() > self._params.largest_model:
            return None
        return self._solve_quickly(roster, free, Scalarisation(self._guide), self._params.first_whole_seconds).roster

    def _cover_with_fewest_changes(self, seconds: float) -> None:
        """Settles the cover and the changes in one solve. That works whenever the gaps can all be filled."""
        context = self._context
        fewest_gaps = context.objective.aims["gaps"].floor
        weights = {"changes": 1.0}
        if context.objective.has("reserves"):
            weights["reserves"] = float(context.cells)
        scalarisation = Scalarisation(weights, {"gaps": fewest_gaps})
        least = self._solve_all_cells(scalarisation, seconds)
        if least == math.inf:
            context.incumbent.submit(Proof({"gaps": 1.0}, fewest_gaps + 1))
        elif math.isfinite(least):
            context.incumbent.submit_bound(scalarisation, least)

    def _solve_all_cells(self, scalarisation: Scalarisation, seconds: float) -> float:
        """Considers the roster that the solver finds, and returns its lower bound."""
        context = self._context
        incumbent = context.incumbent
        base = self._current.roster
        model = build_model(
            context.ward, context.objective.terms, base, np.ones_like(base), scalarisation, context.clock.is_over
        )
        is_small = context.cells <= self._params.small_model
        gap = _ALMOST_A_STEP if self._stage.aim.step else 0.0
        portfolio = not is_small or self.whole_turns > 1
        effort = partial(context.clock.effort, seconds, context.seed(), gap, portfolio=portfolio)

        def submit(roster: Bools) -> None:
            incumbent.submit(incumbent.scored(roster))

        on_roster = None if context.clock.budget.repeatable else submit
        # The fewest changes are nearly those of the linear relaxation, which HiGHS solves far sooner than CP-SAT.
        solver = "highs" if self._seeks_few_changes and not is_small else "cpsat"
        solved = solve_cells(model, context.clock, effort, context.params, on_roster, solver)
        if solved.roster is not None:
            self._current.consider(incumbent.scored(solved.roster))
        return solved.least

    def _solve_quickly(self, base: Bools, free: Bools, scalarisation: Scalarisation, seconds: float) -> SolvedCells:
        context = self._context
        model = build_model(context.ward, context.objective.terms, base, free, scalarisation, context.clock.is_over)
        effort = partial(context.clock.effort, seconds, context.seed(), hasty=True)
        return solve_cells(model, context.clock, effort, context.params)

    def _limits(self, start: ScoredRoster) -> dict[str, float]:
        """Returns limits that keep the stage's aim, and those before it, no worse than in `start`."""
        limits = {aim.name: start.value(aim.name) for aim in self._stage.so_far}
        if limits.get("gaps") == 0 and self._stage.aim.name not in ("unfilled", "deserted"):
            return {name: most for name, most in limits.items() if name not in _IMPLIED_BY_FULL_COVER}
        return limits

    def _weights(self, aim_alone: bool) -> dict[str, float]:
        """Returns the weights of the sum that a neighbourhood minimises."""
        aim = self._stage.aim
        term = self._current.term
        earlier = {one.name for one in self._stage.earlier}
        ahead = {name: weight for name, weight in self._guide.items() if name not in earlier}
        if isinstance(term, Priced):
            return {aim.name: 1 / (aim.step or 1.0)} if aim_alone or len(ahead) == 1 else ahead
        if isinstance(term, Unfairness):
            weights = {one.name: 1.0 for one in self._current.judged_by if one.name not in earlier}
            return weights if aim_alone else weights | {TOTAL: self._params.welfare_beside_fairness}
        if aim_alone or TOTAL not in ahead:
            return {aim.name: 1.0}
        return {aim.name: 1.0, TOTAL: self._params.welfare_beside_level}
