"""One process's search in one stage: the current roster, and each method's memory of what has worked."""

from collections.abc import Callable
from functools import cached_property

from scheduler.engines.roster.annealing.breakout_moves import BreakoutMoves
from scheduler.engines.roster.annealing.moves import AnnealingMoves
from scheduler.engines.roster.column_generation.moves import ColumnGenerationMoves
from scheduler.engines.roster.context import CurrentRoster, RosterContext
from scheduler.engines.roster.frank_wolfe.long_periods import LongPeriodMoves
from scheduler.engines.roster.frank_wolfe.moves import FrankWolfeMoves
from scheduler.engines.roster.neighbourhoods import SHAPES
from scheduler.engines.roster.pricing import Pricing
from scheduler.engines.roster.solver_moves import SolverMoves
from scheduler.models.roster.layout import Bools
from scheduler.search.driver import Stage
from scheduler.search.incumbent import beats


class StageSearch:
    """The state that each move of `moves.py` is given. `search_of` returns that of another stage.

    A method is set up when a move first asks for it.
    """

    def __init__(self, context: RosterContext, stage: Stage, search_of: Callable[[Stage], "StageSearch"]) -> None:
        self.context = context
        self.stage = stage
        self.current = CurrentRoster(context, stage)
        self.solver = SolverMoves(context, self.current)
        self._search_of = search_of

    @cached_property
    def annealing(self) -> AnnealingMoves:
        return AnnealingMoves(self.context, self.current, self.offer)

    @cached_property
    def breakout(self) -> BreakoutMoves:
        return BreakoutMoves(self.context, self.current, self.offer)

    @cached_property
    def pricing(self) -> Pricing:
        return Pricing(self.context, self.current, self.offer)

    @cached_property
    def frank_wolfe(self) -> FrankWolfeMoves:
        return FrankWolfeMoves(self.pricing, self.breakout.mend)

    @cached_property
    def long_periods(self) -> LongPeriodMoves:
        return LongPeriodMoves(self.pricing, self.frank_wolfe)

    @cached_property
    def columns(self) -> ColumnGenerationMoves:
        return ColumnGenerationMoves(self.pricing, self.breakout.mend)

    def offer(self, roster: Bools) -> None:
        """Considers a roster with legal rows that a heuristic found.

        A weighted sum may have traded an earlier aim for this stage's. Neighbourhoods then try to win that aim back,
        for as long as the roster is still ahead in this stage's aim.
        """
        context = self.context
        current = self.current
        aim = self.stage.aim
        if context.ward.broken_coupled(roster):
            roster = self.breakout.restore_coupled(roster)
        legal = self.solver.restore_coupled(roster)
        if legal is None:
            return
        found = context.incumbent.scored(legal)
        current.consider(found)
        failures = 0
        while failures < context.params.neighbourhoods.repair_failures and not context.clock.is_over():
            is_ahead = found.value(aim.name) < current.scored.value(aim.name) - aim.tie
            worsened = current.first_worsened_aim(found)
            if not is_ahead or worsened is None:
                return
            repair = self._search_of(Stage(self.stage.order, context.objective.aims[worsened]))
            shape = SHAPES[context.rng.integers(len(SHAPES))]
            repaired = repair.solver.best_neighbour(found, shape, aim_alone=False)
            failures = 0 if beats(repaired, found, repair.current.judged_by) else failures + 1
            found = repaired
            current.consider(found)
