"""The search's moves on the grid model: whole, on what good schedules have in common, and around a few agents."""

import math

import numpy as np

from scheduler.cake import Allocation, Floats, Ints, tidy
from scheduler.models.backends import solve_mip
from scheduler.models.cuts import SLACK_PRICE
from scheduler.models.grid import GridModel
from scheduler.models.slots import Slots
from scheduler.optimize.annealing import cells_for, related_agents
from scheduler.optimize.board import Board, Elite
from scheduler.optimize.candidate import is_sound, measured
from scheduler.optimize.discretise import blocks_of, breakpoints, grid_of, grid_slots, holders_of, subdivided
from scheduler.optimize.parts import parts_of
from scheduler.optimize.polish import polish
from scheduler.optimize.refine import refine
from scheduler.optimize.shares import ShareTable, as_arrays

_MOST_WHOLE_ENTRIES = 2e7  # in the envy rows; past this the whole model does not fit in memory
_MOST_FREE_PAIRS = 2500  # past this a solver seldom improves on its start within seconds


def plain_grid(table: ShareTable) -> Floats:
    """The problem's own breakpoints, split further only if they are too few to share or the densities curve."""
    times = breakpoints(table)
    if table.degree or len(times) > 400:
        return grid_of(table, cells_for(table, len(parts_of(table))))
    return times if len(times) > table.agents else subdivided(table, times, table.agents * math.ceil(8 / table.agents))


def solve_grid_alone(board: Board) -> None:
    """The whole grid model with the least unfairness first, and no refinement. Posts every solution as an elite."""
    table, aim = board.table, board.aim
    slots = grid_slots(table, plain_grid(table))
    if slots.values.size * aim.agents > _MOST_WHOLE_ENTRIES * 2.5:
        return
    model = GridModel(slots, aim, np.ones(slots.values.shape, dtype=bool), SLACK_PRICE * aim.agents)

    def found(solution: Floats) -> None:
        board.post(Elite(measured(table, aim, blocks_of(slots, model.holders(solution)))))

    # A solver run through PuLP hands over its schedule only at the end, so it must end in time.
    seconds = board.remaining * (1.0 if board.budget.solver in (None, "cpsat") else 0.9)
    solve_mip(model.program, board.budget.solver, board.effort(seconds, board.budget.seed), found)


class GridSearch:
    def __init__(self, board: Board, rng: np.random.Generator) -> None:
        self.board, self.rng, self.table, self.aim = board, rng, board.table, board.aim
        self.times = grid_of(self.table, cells_for(self.table, len(parts_of(self.table))))
        self.slots = grid_slots(self.table, self.times)
        self._free_agents = 4.0

    def whole(self, seconds: float) -> None:
        if self.slots.values.size * self.aim.agents <= _MOST_WHOLE_ENTRIES:
            self._solve(self.slots, np.ones(self.slots.values.shape, dtype=bool), self.board.best.blocks, seconds)

    def recombine(self) -> None:
        """Each slot may go to whoever holds it in some good schedule, or was picked for it by the relaxation."""
        board, guidance = self.board, self.board.guidance
        slots, allowed = self.slots, np.zeros(self.slots.values.shape, dtype=bool)
        if guidance and guidance.times is not None and guidance.promising is not None and self.rng.random() < 0.5:
            slots, allowed = grid_slots(self.table, guidance.times), guidance.promising.copy()
        parents = [board.pool[index] for index in self.rng.permutation(len(board.pool))[: self.rng.integers(3, 12)]]
        for parent in [board.best, *parents]:
            _allow(allowed, holders_of(slots, parent.blocks))
            if allowed.sum() - len(slots) > _MOST_FREE_PAIRS / 2:
                break
        if 0 < allowed.sum() - len(slots) <= _MOST_FREE_PAIRS:
            self._solve(slots, allowed, board.best.blocks, min(0.3 + 0.1 * board.elapsed, 4.0))

    def around_agents(self) -> None:
        """A few agents share out afresh what they hold, on the grid with everyone's present cuts added."""
        best = self.board.best
        movers = related_agents(self.board, self.rng, round(self._free_agents + self.rng.random() - 0.5))
        slots = grid_slots(self.table, np.union1d(self.times, np.concatenate(as_arrays(best.blocks)[2:])))
        holder = holders_of(slots, best.blocks)
        allowed = np.zeros(slots.values.shape, dtype=bool)
        allowed[np.ix_(np.isin(holder, movers) | (holder < 0), movers)] = True
        _allow(allowed, holder)
        if allowed.sum() * self.aim.agents <= _MOST_WHOLE_ENTRIES / 50:
            solved = self._solve(slots, allowed, best.blocks, 0.6)
            self._free_agents = float(np.clip(self._free_agents + (0.2 if solved else -0.4), 2.5, self.aim.agents + 2))

    def _solve(self, slots: Slots, allowed: np.ndarray, start: Allocation, seconds: float) -> bool:
        board, table, aim = self.board, self.table, self.aim
        # Cheap unfairness finds schedules that refining makes fair; dear unfairness finds those that are so already.
        model = GridModel(slots, aim, allowed, aim.agents * self.rng.choice([0.3, 1.0, 10.0]))
        holder = holders_of(slots, start)
        solutions: list[Floats] = []
        effort = board.effort(seconds, int(self.rng.integers(2**31)))
        solved = solve_mip(model.program, board.budget.solver, effort, solutions.append, model.hint(holder))
        for solution in solutions[-1:]:
            blocks = tidy(blocks_of(slots, model.holders(solution)))
            if not np.array_equal(model.holders(solution), holder) and is_sound(table, aim, blocks):
                found = refine(table, aim, blocks, board, prices=board.best.prices)
                board.post(polish(table, aim, found, board, self.rng))
        return solved


def _allow(allowed: np.ndarray, holder: Ints) -> None:
    allowed[holder >= 0, holder[holder >= 0]] = True
