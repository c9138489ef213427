"""The search methods of this engine, as a list of moves, and one thread's way through the aims with them."""

from functools import cached_property

import numpy as np

from scheduler.engines.booking.compiled_methods import ANNEALING, EJECTION, CompiledMethod, CompiledSearch
from scheduler.engines.booking.exact import ExactSearch
from scheduler.engines.booking.incumbent import BookingIncumbent
from scheduler.engines.booking.lns import BookingLns
from scheduler.engines.booking.params import PARAMS
from scheduler.search.clock import SearchClock
from scheduler.search.driver import Stage, StepResult, lead_stages
from scheduler.search.incumbent import beats
from scheduler.search.move_list import Move, MoveSelector


class BookingWorker:
    """One thread of a search. `aim` is the aim of the stage that it is in.

    Only the worker that has `exact` works on proofs. Without `lns` a worker uses no heuristic.
    """

    def __init__(
        self,
        incumbent: BookingIncumbent,
        lns: BookingLns | None,
        compiled: CompiledMethod | None,
        clock: SearchClock,
        rng: np.random.Generator,
    ) -> None:
        self.incumbent = incumbent
        self.lns = lns
        self.compiled = compiled
        self.clock = clock
        self.rng = rng
        self.exact: ExactSearch | None = None
        self.has_helpers = False
        self.aim = incumbent.order[0].name
        self._selector = MoveSelector(MOVES, self)

    def run(self, clock: SearchClock) -> None:
        """Takes the aims in order, in rounds, until this clock is over or no move is left."""
        lead_stages(_stages(self.incumbent, self.clock.budget.seconds), self, self.incumbent, clock)

    def is_done(self, stage: Stage) -> bool:
        return stage.aim not in self.incumbent.open_aims()

    def step(self, stage: Stage, clock: SearchClock) -> StepResult:
        """Runs one move. It has the worker's own clock, since a proof that the stage's end cuts off is wasted."""
        self.aim = stage.aim.name
        before = self.incumbent.best
        if not self._selector.step(self.clock, lambda: self.incumbent.revision):
            return StepResult.EXHAUSTED
        return StepResult.IMPROVED if beats(self.incumbent.best, before, stage.so_far) else StepResult.UNCHANGED

    @cached_property
    def compiled_search(self) -> CompiledSearch:
        assert self.compiled is not None
        return self.compiled.new_search(self.clock, self.rng)


def _stages(incumbent: BookingIncumbent, seconds: float) -> list[Stage]:
    """Returns a stage for each aim. One that stops gaining soon yields to the later ones, and returns next round."""
    stages = []
    for aim in incumbent.order:
        patience = PARAMS.welfare_patience if aim.name in incumbent.levels else PARAMS.stage_patience
        patience = min(patience * seconds, PARAMS.most_stage_patience)
        stages.append(Stage(incumbent.order, aim, PARAMS.stage_share, PARAMS.shortest_stage, patience=patience))
    return stages


def _can_prove(worker: BookingWorker) -> bool:
    return worker.exact is not None and worker.exact.can_prove(worker.aim)


def _prove(worker: BookingWorker) -> None:
    assert worker.exact is not None
    worker.exact.prove(worker.aim)


def _proof_weight(worker: BookingWorker) -> float:
    return PARAMS.proof_weight_with_helpers if worker.has_helpers else PARAMS.proof_weight


def _heuristics_may_gain(worker: BookingWorker) -> bool:
    """Returns False once the neighbourhoods have long stopped gaining, and no proof is left to try either."""
    if worker.lns is None:
        return False
    if worker.incumbent.moves_are_settled:
        return not _can_prove(worker) and worker.lns.failures_in_a_row(worker.aim) <= PARAMS.patience_when_keeping
    return worker.exact is None or _can_prove(worker) or not worker.lns.has_stalled(worker.aim)


def _can_eject(worker: BookingWorker) -> bool:
    return worker.compiled is not None and worker.compiled.name == EJECTION and _heuristics_may_gain(worker)


def _can_anneal(worker: BookingWorker) -> bool:
    if worker.compiled is None or worker.compiled.name != ANNEALING:
        return False
    return _heuristics_may_gain(worker) and worker.compiled.is_ready(worker.clock)


def _advance_compiled(worker: BookingWorker) -> None:
    worker.compiled_search.advance(worker.clock)


def _solve_neighbourhood(worker: BookingWorker) -> None:
    assert worker.lns is not None
    worker.lns.step(worker.aim, worker.clock, worker.rng)


MOVES = [
    Move(EJECTION, _advance_compiled, PARAMS.ejection_weight, _can_eject),
    Move("proof", _prove, _proof_weight, _can_prove),
    Move(ANNEALING, _advance_compiled, PARAMS.annealing_weight, _can_anneal),
    Move(
        "neighbourhood",
        _solve_neighbourhood,
        PARAMS.neighbourhood_weight,
        _heuristics_may_gain,
        PARAMS.neighbourhood_delay,
    ),
]
