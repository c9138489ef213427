"""The ways to improve a roster in one stage. Those that use the general solver are here."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from scheduler.engines.roster.annealing.moves import AnnealingMoves
from scheduler.engines.roster.context import CurrentRoster, RosterContext
from scheduler.engines.roster.exact import SolvedCells, rows_of, solve_cells, state
from scheduler.engines.roster.incumbent import ScoredRoster
from scheduler.engines.roster.neighbourhoods import SHAPES, NeighbourhoodShape
from scheduler.engines.roster.objective import TOTAL, Stage
from scheduler.engines.roster.row_moves import RowMoves
from scheduler.models.roster.aims import Priced, Unfairness
from scheduler.models.roster.layout import Bools
from scheduler.models.scalarisation import Scalarisation
from scheduler.search.incumbent import Proof, beats
from scheduler.search.moves import Move, NeighbourhoodSize, make_next_move

_FIRST_WHOLE_SECONDS = 1.0
_WELFARE_BESIDE_FAIRNESS = 0.15
_ALMOST = 0.99  # of a step: a bound this near to a solution proves it


class StageSearch:
    """One process's search in one stage, which remembers what has worked. `in_stage` gives that of another stage."""

    def __init__(self, context: RosterContext, stage: Stage, in_stage: Callable[[Stage], "StageSearch"]) -> None:
        self._context, self._stage, self._in_stage = context, stage, in_stage
        self._walk = CurrentRoster(context, stage)
        params, cells = context.params, context.cells
        self._guide = context.objective.guide(stage)
        self._sizes = {shape: NeighbourhoodSize(params.first_neighbourhood, 20, cells + 1, 1.06) for shape in SHAPES}
        self._whole_seconds = _FIRST_WHOLE_SECONDS
        self._failures = 0
        self._has_compiled_moves = False
        self._moves = [Move(shape, partial(self._neighbourhood, shape), 1.0, 0.01) for shape in SHAPES]
        # Within a few changes of a kept roster, the whole model is as easy as a small one.
        is_kept = "changes" in context.objective.aims and cells <= 4 * params.largest_model
        self._is_near_kept = is_kept and all(aim.name != "changes" for aim in stage.earlier)
        self._is_small = cells <= params.small_model or self._is_near_kept
        if context.leads and self._is_small:
            self._moves.append(Move("whole", self._whole, 6.0))
        elif context.leads and cells <= params.largest_model:
            self._moves.append(
                Move("whole", self._whole, *((2.0, 0.3) if cells <= params.medium_model else (0.4, 1.0)))
            )

    def step(self) -> bool:
        """Makes one move, and says whether the stage's best roster has improved."""
        context, walk = self._context, self._walk
        before = context.incumbent.best_by(self._stage.order)
        walk.catch_up()
        self._add_compiled_moves()
        make_next_move(self._moves, context.clock, lambda: walk.gains)
        return beats(context.incumbent.best_by(self._stage.order), before, walk.judged_by)

    def near(self, start: ScoredRoster, shape: NeighbourhoodShape, single_minded: bool) -> ScoredRoster:
        """The best roster that the solver finds in one neighbourhood, whose size follows how hard that was."""
        context, size = self._context, self._sizes[shape]
        nurses, first, last = context.neighbourhoods.pick(shape, size.value, self._walk.term, start.roster)
        free = np.zeros_like(start.roster)
        free[nurses, context.ward.slots_of(first, last)] = True
        question = Scalarisation(self._weights(single_minded), self._limits(start))
        solved = self._solve(start.roster, free, question, context.params.neighbourhood_seconds, hasty=True)
        size.adapt(solved.finished)
        return start if solved.roster is None else context.incumbent.plan(solved.roster)

    def _add_compiled_moves(self) -> None:
        """They join once they are compiled, and on a small model once the whole of it has had a turn."""
        context = self._context
        if self._has_compiled_moves or (
            self._is_small and context.leads and self._whole_seconds == _FIRST_WHOLE_SECONDS
        ):
            return
        if not context.kernels.are_ready(context.clock.budget.remaining):
            return
        self._has_compiled_moves = True
        if self._stage.aim.name == "unevenness" or not context.planners.plannable:
            return
        now = min(move.waited for move in self._moves)
        swaps = AnnealingMoves(context, self._walk, self._repair)
        for move in (*swaps.moves(), *RowMoves(context, self._walk, self._repair, swaps.mend).moves()):
            move.waited += now - 0.01
            self._moves.append(move)

    def _neighbourhood(self, shape: NeighbourhoodShape) -> None:
        walk = self._walk
        found = self.near(walk.current, shape, self._failures >= self._context.params.stalled)
        self._failures = 0 if beats(found, walk.current, walk.judged_by) else self._failures + 1
        walk.consider(found)

    def _whole(self) -> None:
        context, aim, current = self._context, self._stage.aim, self._walk.current
        self._whole_seconds *= 2
        if context.clock.remaining < context.params.seconds_a_cell * context.cells:
            self._neighbourhood("block")
            return
        limits, free = self._limits(current), np.ones_like(current.roster)
        given = {name: most for name, most in limits.items() if name != aim.name}
        weights = {aim.name: 1 / (aim.step or 1.0)}
        seconds = self._whole_seconds / 2
        if self._is_near_kept:
            seconds = context.clock.remaining if self._whole_seconds == 2 * _FIRST_WHOLE_SECONDS else 4 * seconds
        if self._is_near_kept and aim.name in ("least", "gaps") and self._whole_seconds == 2 * _FIRST_WHOLE_SECONDS:
            # Full cover with the fewest changes is nearly always there to be had, and one question settles both.
            given = limits = {"gaps": context.objective.aims["gaps"].floor}
            weights = {"changes": 1.0} | (
                {"reserves": float(context.cells)} if context.objective.has("reserves") else {}
            )
        gap = _ALMOST if aim.step else 0.0
        solved = self._solve(current.roster, free, Scalarisation(weights, limits), seconds, hasty=False, gap=gap)
        if solved.roster is not None:
            self._walk.consider(context.incumbent.plan(solved.roster))
        if aim.name not in weights and solved.least == math.inf:
            context.incumbent.submit(Proof({"gaps": 1.0}, limits["gaps"] + 1))
        elif math.isfinite(solved.least):
            context.incumbent.submit(Proof(weights, solved.least, given))

    def _solve(
        self, base: Bools, free: Bools, question: Scalarisation, seconds: float, hasty: bool, gap: float = 0
    ) -> SolvedCells:
        context = self._context
        model = state(context.ward, context.objective.terms, base, free, question)
        portfolio = not hasty and (context.cells > context.params.small_model or self._whole_seconds > 2)
        effort = partial(context.clock.effort, seconds, context.seed(), gap, hasty, portfolio)
        shown = None if hasty or context.clock.budget.repeatable else self._show
        # The fewest changes are nearly those of the linear relaxation, which HiGHS solves far sooner than CP-SAT.
        is_linear = self._is_near_kept and not hasty and context.cells > context.params.small_model
        return solve_cells(model, context.clock, effort, context.params, shown, "highs" if is_linear else "cpsat")

    def _show(self, roster: Bools) -> None:
        self._context.incumbent.submit(self._context.incumbent.plan(roster))

    def _repair(self, roster: Bools) -> None:
        """Takes up a roster that was found by prices, and wins back any earlier aim that it sold for this one."""
        context, walk, name = self._context, self._walk, self._stage.aim.name
        lawful = self._with_company(roster)
        if lawful is None:
            return
        plan, failures = context.incumbent.plan(lawful), 0
        walk.consider(plan)
        while plan.value(name) < walk.current.value(name) - self._stage.aim.tie and (lost := walk.lost(plan)):
            if failures >= context.params.stalled or context.clock.is_over():
                break
            mender = self._in_stage(Stage(self._stage.order, context.objective.aims[lost], 0.0))
            found = mender.near(plan, SHAPES[context.rng.integers(len(SHAPES))], single_minded=False)
            failures = 0 if beats(found, plan, mender._walk.judged_by) else failures + 1
            plan = found
            walk.consider(plan)

    def _with_company(self, roster: Bools) -> Bools | None:
        """Rows that were planned one at a time may break a rule on who works with whom."""
        ward = self._context.ward
        broken = {rule.nurse for rule in ward.pairings if not ward.keeps_pairing(rule, roster)}
        if not broken:
            return roster
        free = rows_of(ward, [nurse for group in ward.linked_groups() if broken & set(group) for nurse in group])
        return self._solve(roster, free, Scalarisation(self._guide, {}), _FIRST_WHOLE_SECONDS, hasty=True).roster

    def _limits(self, plan: ScoredRoster) -> dict[str, float]:
        """An aim that is always at its floor where an earlier one is needs no limit of its own."""
        limits = {aim.name: plan.value(aim.name) for aim in self._stage.so_far}
        if limits.get("gaps") == 0 and self._stage.aim.name not in ("unfilled", "deserted"):
            return {name: most for name, most in limits.items() if name not in ("least", "unfilled", "deserted")}
        return limits

    def _weights(self, single_minded: bool) -> dict[str, float]:
        """The stage's aim, and unless `single_minded` a little of the later ones, so that they are not thrown away."""
        stage, term = self._stage, self._walk.term
        earlier = {aim.name for aim in stage.earlier}
        ahead = {name: weight for name, weight in self._guide.items() if name not in earlier}
        if isinstance(term, Priced):
            if single_minded or len(ahead) == 1:
                return {stage.aim.name: 1 / (stage.aim.step or 1.0)}
            return ahead
        if not isinstance(term, Unfairness):
            return {stage.aim.name: 1.0} | ({TOTAL: 0.05} if TOTAL in ahead and not single_minded else {})
        own = {aim.name: 1.0 for aim in self._walk.judged_by[len(stage.earlier) :]}
        return own if single_minded else own | {TOTAL: _WELFARE_BESIDE_FAIRNESS}
