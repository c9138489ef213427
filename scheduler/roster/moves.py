"""The ways to improve a roster in one stage, and the choice among them."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial

import numpy as np

from scheduler.models.roster_aims import Aim, LinearAim, WorstGrievance
from scheduler.models.roster_ward import Bools, Ward
from scheduler.roster.agenda import Stage
from scheduler.roster.board import Board, Meter, Proof, Scored
from scheduler.roster.exact import rows_of, solve_cells
from scheduler.roster.neighbourhoods import Neighbourhoods, Shape
from scheduler.roster.row_moves import RowMoves, RowTools

SMALL_MODEL = 300  # open cells, up to which CP-SAT gets the whole roster first
LARGEST_MODEL = 6_000
_NEIGHBOURHOOD_SECONDS = 0.5


@dataclass
class Move:
    """The move with the least `spent / weight` goes next. Success makes part of its past time forgotten."""

    name: str
    make: Callable[[], None]
    weight: float
    spent: float = 0.0


class Improver:
    """One process's search. The `leader` takes the bounds and the whole model; the others only look for rosters."""

    def __init__(self, ward: Ward, board: Board, meter: Meter, seed: int, leader: bool) -> None:
        self.ward, self.board, self.meter = ward, board, meter
        self.rng = np.random.default_rng(seed)
        self.leader = leader
        self.neighbourhoods = Neighbourhoods(ward, self.rng)
        self.tools = RowTools(ward, board, meter, self.rng, self.neighbourhoods)
        self.cells = int((ward.allowed & ~ward.fixed).sum())
        self.in_stage = cache(partial(StageSearch, self))


class StageSearch:
    def __init__(self, improver: Improver, stage: Stage) -> None:
        self._improver, self._stage = improver, stage
        self._ward, self._board, self._meter = improver.ward, improver.board, improver.meter
        self._sizes: dict[Shape, float] = {"nurses": 250.0, "days": 250.0, "block": 250.0}
        self._whole_seconds = 1.0
        # The worst grievance is a plateau, on which the total shows the way.
        self._judged_by = stage.order[: stage.depth + isinstance(stage.aim, WorstGrievance)]
        self._current = self._board.best(stage.order)
        self._moves = [Move(shape, partial(self._neighbourhood, shape), 1.0, 0.02) for shape in self._sizes]
        if improver.leader and improver.cells <= LARGEST_MODEL:
            small = improver.cells <= SMALL_MODEL or stage.aim.name == "changes"
            weight = 6.0 if small else 2.0 if improver.cells <= 1500 else 0.5
            self._moves.append(Move("whole", self._whole, weight, 0.0 if small else 0.3))
        if stage.guide and improver.tools.apply:
            rows = RowMoves(improver.tools, stage, improver.leader, lambda: self._current.roster, self._consider)
            self._moves += [Move(name, make, weight, spent) for name, make, weight, spent in rows.moves()]

    def step(self) -> bool:
        """Makes one move, and says whether the stage's best roster has improved."""
        before = self._board.best(self._stage.order)
        if before.beats(self._current, self._judged_by):
            self._current = before
        start, began = self._current, self._meter.now
        move = min(self._moves, key=lambda move: move.spent / move.weight)
        move.make()
        self._meter.tick(1e-3)
        move.spent += (self._meter.now - began) * (0.4 if self._current.beats(start, self._judged_by) else 1.0)
        return self._board.best(self._stage.order).beats(before, self._judged_by)

    def _consider(self, roster: Bools | None) -> None:
        if roster is not None:
            roster = self._with_company(roster)
        if roster is not None:
            scored = Scored(roster)
            self._board.offer(scored)
            if not self._current.beats(scored, self._judged_by):
                self._current = scored

    def _with_company(self, roster: Bools) -> Bools | None:
        """Rows that were planned one at a time may break a rule on who works with whom."""
        broken = {n for rule in self._ward.company if not rule.holds(roster) for n in (rule.nurse, *rule.others)}
        if not broken:
            return roster
        free = rows_of(self._ward, [n for group in self._ward.linked_groups() if broken & set(group) for n in group])
        return solve_cells(self._ward, roster, free, self._stage.guide, {}, self._meter, 1.0).roster

    def _limits(self, scored: Scored) -> dict[Aim, float]:
        return {aim: scored[aim] for aim in self._stage.order[: self._stage.depth]}

    def _objective(self) -> list[tuple[float, Aim]]:
        stage = self._stage
        if stage.aim.name == "unfairness":
            return [(2.0, stage.aim), (1.0, self._judged_by[-1])]
        if stage.aim.name == "least share":
            return [(float(self._ward.nurses), stage.aim), (0.05, self._judged_by[-1])]
        ahead = [(weight, aim) for weight, aim in stage.guide if aim not in stage.earlier and aim.name != "welfare"]
        if isinstance(stage.aim, LinearAim) and any(aim is stage.aim for _, aim in ahead):
            return list(ahead)
        return [(1.0, stage.aim)]

    def _neighbourhood(self, shape: Shape) -> None:
        ward, start = self._ward, self._current
        nurses, first, last = self._improver.neighbourhoods.pick(
            shape, self._sizes[shape], self._stage.aim, start.roster
        )
        free = np.zeros_like(ward.allowed)
        free[nurses, ward.slots_of(first, last)] = True
        objective, seed = self._objective(), int(self._improver.rng.integers(2**31))
        answer = solve_cells(
            ward,
            start.roster,
            free,
            objective,
            self._limits(start),
            self._meter,
            _NEIGHBOURHOOD_SECONDS,
            seed,
            cp_model_probing_level=0,
            symmetry_level=0,
            max_presolve_iterations=1,
        )
        self._consider(answer.roster)
        self._sizes[shape] = min(max(self._sizes[shape] * (1.08 if answer.finished else 0.8), 20), self._improver.cells)

    def _whole(self) -> None:
        stage, start = self._stage, self._current
        seed = int(self._improver.rng.integers(2**31))
        limits, free = self._limits(start), np.ones_like(self._ward.allowed)
        workers = max(8, self._meter.budget.workers)
        answer = solve_cells(
            self._ward,
            start.roster,
            free,
            [(1.0, stage.aim)],
            limits,
            self._meter,
            self._whole_seconds,
            seed,
            workers=workers,
            linearization_level=1,
        )
        self._whole_seconds *= 2
        self._consider(answer.roster)
        if math.isfinite(answer.least):
            given = {aim.name: limits[aim] for aim in stage.earlier}
            self._board.prove(Proof(stage.aim.name, answer.least, given, answer.error))
