"""The search's moves on the grid model: whole, on what good schedules have in common, and around a few agents."""

import math
from collections.abc import Callable

import numpy as np

from scheduler.cake import Allocation, Floats, Ints
from scheduler.engines.continuous.annealing.moves import cells_for, related_agents
from scheduler.engines.continuous.candidate import Candidate, is_sound, measured
from scheduler.engines.continuous.discretise import (
    blocks_of,
    grid_of,
    grid_slots,
    holders_of,
    slots_under,
    subdivided,
    with_cuts,
)
from scheduler.engines.continuous.incumbent import CakeIncumbent, Elite, count_work
from scheduler.engines.continuous.params import PARAMS
from scheduler.engines.continuous.parts import parts_of
from scheduler.engines.continuous.polish import polish
from scheduler.engines.continuous.refine import refine
from scheduler.engines.continuous.shares import ShareTable
from scheduler.models.continuous.cuts import SLACK_PRICE
from scheduler.models.continuous.grid import GridModel
from scheduler.models.continuous.slots import Slots
from scheduler.models.solvers.solve import solve
from scheduler.search.clock import SearchClock
from scheduler.search.moves import NeighbourhoodSize

_KINDS = ("agents", "likely agents", "window", "layers")
_OPTIONS = {"highs": {"mip_rel_gap": 1e-7, "mip_heuristic_run_feasibility_jump": True}}


def plain_grid(table: ShareTable) -> Floats:
    """The problem's own breakpoints, split further only if they are too few to share or the densities curve."""
    times = table.edges
    if table.degree or len(times) > 400:
        return grid_of(table, cells_for(table, len(parts_of(table))))
    return times if len(times) > table.agents else subdivided(table, times, table.agents * math.ceil(8 / table.agents))


def solve_grid_alone(incumbent: CakeIncumbent, clock: SearchClock) -> None:
    """The whole grid model with the least unfairness first, and no refinement. Posts every solution as an elite."""
    table, goal = incumbent.table, incumbent.goal
    slots = grid_slots(table, plain_grid(table))
    if slots.values.size * goal.agents > PARAMS.most_envy_entries * 2.5:
        return
    model = GridModel(slots, goal, np.ones(slots.values.shape, dtype=bool), SLACK_PRICE * goal.agents)

    def found(solution: Floats) -> None:
        incumbent.submit(Elite(measured(table, goal, blocks_of(slots, model.holders(solution)))))

    effort = clock.effort(seed=clock.budget.seed, portfolio=True)
    solve(model.program, effort, on_solution=found, options=_OPTIONS)


class GridSearch:
    """Each kind of neighbourhood grows while the solver finishes it quickly, and shrinks when it does not."""

    def __init__(
        self, incumbent: CakeIncumbent, clock: SearchClock, rng: np.random.Generator, fresh: Callable[[], Candidate]
    ) -> None:
        """`fresh` gives a good schedule that owes nothing to the best one."""
        self._fresh, self.clock = fresh, clock
        self.incumbent, self.rng, self.table, self.goal = incumbent, rng, incumbent.table, incumbent.goal
        self.times = grid_of(self.table, cells_for(self.table, len(parts_of(self.table))))
        self.slots = grid_slots(self.table, self.times)
        self._sizes = {kind: NeighbourhoodSize(*PARAMS.neighbourhood_pairs, 1.2, 0.7) for kind in _KINDS}
        self._rival: Candidate | None = None
        self._stalls = 0
        self._breadth, self._patience = 2.5, 2.5

    def whole(self, seconds: float) -> None:
        if self.slots.values.size * self.goal.agents <= PARAMS.most_envy_entries:
            self._solve(self.slots, np.ones(self.slots.values.shape, dtype=bool), self.incumbent.best, seconds)

    def whole_of_the_likely(self) -> None:
        """The whole model, cut down to the pairs that the relaxation or some good schedule uses."""
        best = self.incumbent.best
        allowed = self._likely(self.slots, self._breadth)
        _allow(allowed, holders_of(self.slots, best.blocks))
        if not 0 < allowed.sum() - len(self.slots) <= 8 * max(size.value for size in self._sizes.values()):
            return
        if self._solve(self.slots, allowed, best, self._patience)[1]:
            self._breadth = self._breadth * 1.3 if self._breadth < self.goal.agents else 3.0
        else:
            self._patience *= 1.6

    def improve_the_best(self) -> None:
        self._neighbourhood(self.incumbent.best)

    def improve_a_rival(self) -> None:
        """Works on another good schedule until it stalls. That leads to other optima, and enriches the pool."""
        incumbent = self.incumbent
        if self._rival is None or self._stalls >= PARAMS.rival_patience:
            if self._rival is not None:
                incumbent.submit(Elite(self._rival))
            self._rival, self._stalls = self._fresh(), 0
        found = self._neighbourhood(self._rival)
        self._stalls = 0 if found.beats(self._rival) else self._stalls + 1
        self._rival = found

    def _neighbourhood(self, best: Candidate) -> Candidate:
        """Frees some agents, a span of time or some layers, on the grid with the present cuts added."""
        rng = self.rng
        kind = _KINDS[rng.integers(len(_KINDS))]
        slots = (
            grid_slots(self.table, with_cuts(self.table, self.times, best.blocks)) if rng.random() < 0.5 else self.slots
        )
        holder = holders_of(slots, best.blocks)
        choices = (
            np.ones(slots.values.shape, dtype=bool) if kind == "agents" else self._likely(slots, rng.uniform(2, 6))
        )
        # The lower a pair's rank, the sooner it is freed.
        if kind == "window":
            rank = np.abs(slots.cell - rng.choice(slots.cell))[:, None] + np.zeros(self.goal.agents)
        elif kind == "layers":
            apart = np.abs(self.table.opens - rng.choice(self.table.opens)) / self.table.unit
            rank = (apart + rng.random(len(apart)))[slots.layer, None] + np.zeros(self.goal.agents)
        else:
            order = np.full(self.goal.agents + 1, np.inf)
            order[-1] = 0
            related = related_agents(self.incumbent, best, rng, 30)
            order[related] = np.arange(len(related))
            rank = np.maximum(order[holder, None], order[:-1])
        choices[holder >= 0, holder[holder >= 0]] = False
        ranks = np.sort(rank[choices & np.isfinite(rank)])
        if not len(ranks):
            return best
        allowed = choices & (rank <= ranks[min(int(self._sizes[kind].value), len(ranks) - 1)])
        _allow(allowed, holder)
        began = self.clock.now
        found, solved = self._solve(slots, allowed, best, PARAMS.neighbourhood_seconds)
        if not solved or self.clock.now - began < PARAMS.easy_seconds or self.clock.budget.repeatable:
            self._sizes[kind].adapt(solved)
        return found

    def _likely(self, slots: Slots, per_slot: float) -> np.ndarray:
        """The pairs in some good schedules, and about `per_slot` times as many as there are slots of least regret."""
        incumbent, guidance = self.incumbent, self.incumbent.guidance
        likely = np.zeros(slots.values.shape, dtype=bool)
        if guidance and guidance.times is not None and guidance.regrets is not None and per_slot:
            regrets = guidance.regrets[slots_under(self.table, guidance.times, slots)]
            likely |= regrets <= np.quantile(regrets, min(per_slot / self.goal.agents, 1.0))
        for index in self.rng.permutation(len(incumbent.pool))[: self.rng.integers(3, 12)]:
            _allow(likely, holders_of(slots, incumbent.pool[index].blocks))
        return likely

    def _solve(self, slots: Slots, allowed: np.ndarray, best: Candidate, seconds: float) -> tuple[Candidate, bool]:
        clock, table, goal, rng = self.clock, self.table, self.goal, self.rng
        shares = table.shares(best.blocks)
        # Cheap unfairness finds schedules that refining makes fair; dear unfairness finds those that are so already.
        price = goal.agents * rng.choice(PARAMS.unfairness_prices)
        model = GridModel(slots, goal, allowed, price, self._tense_pairs(shares), near=np.diag(shares))
        if best.prices and best.is_fair and goal.level.is_additive and rng.random() < 0.4:
            model.maximise_worth(goal.worth(*best.prices))
        # The two solvers fail on different models. CP-SAT takes a second to load, which a short run cannot spare.
        # Only CP-SAT can be stopped after a counted amount of work.
        has_time = clock.now > 3 and clock.remaining > 2
        solver = clock.budget.solver or (
            "cpsat" if clock.budget.repeatable or (has_time and rng.random() < 0.5) else "highs"
        )
        effort = clock.effort(seconds, int(rng.integers(2**31)), hasty=solver == "cpsat", portfolio=bool(allowed.all()))
        holder = holders_of(slots, best.blocks)
        answer = solve(model.program, effort, model.hint(holder), prefer=solver, options=_OPTIONS)
        count_work(clock, seconds)
        if answer.values is not None and not np.array_equal(model.holders(answer.values), holder):
            best = self._follow_up(blocks_of(slots, model.holders(answer.values)), best)
        return best, answer.finished

    def _follow_up(self, blocks: Allocation, best: Candidate) -> Candidate:
        table, goal = self.table, self.goal
        if not is_sound(table, goal, blocks):
            return best
        to_beat = best.welfare if best.is_fair else -math.inf
        found = refine(table, goal, blocks, self.clock, prices=best.prices)
        if not best.is_fair or found.welfare > to_beat - 1e-3 * abs(to_beat):
            found = polish(table, goal, found, self.clock, self.rng, to_beat=to_beat)
        self.incumbent.submit(found)
        return best if best.beats(found) else found

    def _tense_pairs(self, shares: Floats) -> Ints:
        """The pairs nearest to envy. Rows for all would be most of the model, and refining mends the rest."""
        goal = self.goal
        envy, (viewer, holder) = goal.envy(shares), goal.pairs().T
        tense = goal.tightest_pairs(shares, PARAMS.envy_rows_each) | (envy > -1e-9)
        tense |= goal.agents <= 2 * PARAMS.envy_rows_each
        tense &= envy > -0.25 * np.abs(np.diag(shares))[:, None] - 1e-9
        return goal.pairs()[tense[viewer, holder]]


def _allow(allowed: np.ndarray, holder: Ints) -> None:
    allowed[holder >= 0, holder[holder >= 0]] = True
