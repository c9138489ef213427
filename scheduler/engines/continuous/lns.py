"""Large neighbourhood search (Shaw) on the grid model: frees a part of the best schedule, and solves that part."""

import numpy as np

from scheduler.cake import Allocation, Floats, Ints
from scheduler.engines.continuous.candidate import Candidate, is_sound
from scheduler.engines.continuous.discretise import blocks_of, grid_slots, holders_of, slots_under, with_cuts
from scheduler.engines.continuous.incumbent import CakeIncumbent, count_work
from scheduler.engines.continuous.params import PARAMS
from scheduler.engines.continuous.polish import polish
from scheduler.engines.continuous.refine import refine
from scheduler.engines.continuous.related import related_agents
from scheduler.engines.continuous.search_grid import search_grid
from scheduler.models.continuous.grid import SOLVER_OPTIONS, GridModel
from scheduler.models.continuous.slots import Slots
from scheduler.models.program import Bools
from scheduler.models.solvers.solve import solve
from scheduler.search.clock import SearchClock
from scheduler.search.neighbourhood_size import NeighbourhoodSize

# What is freed. "agents" frees every pair of a slot and one of those agents; the others free only promising pairs.
_KINDS = ("agents", "promising agents", "window", "layers")


class GridNeighbourhoods:
    """Each kind of neighbourhood grows while the solver finishes it quickly, and shrinks when it does not."""

    def __init__(self, incumbent: CakeIncumbent, clock: SearchClock, rng: np.random.Generator) -> None:
        self._incumbent = incumbent
        self._clock = clock
        self._rng = rng
        self._table = incumbent.table
        self._goal = incumbent.goal
        self._times = search_grid(self._table)
        self._slots = grid_slots(self._table, self._times)
        self._sizes = {
            kind: NeighbourhoodSize(*PARAMS.neighbourhood_pairs, *PARAMS.neighbourhood_factors) for kind in _KINDS
        }

    def solve_whole(self, seconds: float) -> None:
        """Solves the whole grid model, if it fits in memory."""
        if self._slots.values.size * self._goal.agents <= PARAMS.most_envy_entries:
            self._solve(self._slots, np.ones(self._slots.values.shape, dtype=bool), self._incumbent.best, seconds)

    def solve_one(self) -> None:
        """Frees some agents, a span of time or some layers of the best schedule, and solves that neighbourhood."""
        best, rng = self._incumbent.best, self._rng
        kind = _KINDS[rng.integers(len(_KINDS))]
        slots = self._slots
        if rng.random() < PARAMS.own_cuts_chance:
            slots = grid_slots(self._table, with_cuts(self._table, self._times, best.blocks))
        holder = holders_of(slots, best.blocks)
        present = _pairs_of(slots, holder)
        choices = ~present if kind == "agents" else self._promising_pairs(slots) & ~present

        distance = self._distances(kind, slots, holder, best)
        distances = np.sort(distance[choices & np.isfinite(distance)])
        if not len(distances):
            return
        size = self._sizes[kind]
        farthest = distances[min(int(size.value), len(distances) - 1)]
        began = self._clock.now
        solved = self._solve(slots, present | (choices & (distance <= farthest)), best, PARAMS.neighbourhood_seconds)
        was_quick = self._clock.now - began < PARAMS.easy_seconds or self._clock.budget.repeatable
        if was_quick or not solved:
            size.adapt(was_easy=solved)

    def _distances(self, kind: str, slots: Slots, holder: Ints, best: Candidate) -> Floats:
        """Returns how far each [slot, agent] is from a random centre. The nearest pairs are freed first."""
        rng, agents = self._rng, self._goal.agents
        if kind == "window":
            by_slot = np.abs(slots.cell - rng.choice(slots.cell))
            return by_slot[:, None] + np.zeros(agents)
        if kind == "layers":
            opens = self._table.opens
            by_layer = np.abs(opens - rng.choice(opens)) / self._table.unit + rng.random(len(opens))
            return by_layer[slots.layer, None] + np.zeros(agents)
        related = related_agents(self._incumbent, best, rng, PARAMS.most_related_agents)
        by_agent = np.full(agents + 1, np.inf)
        by_agent[related] = np.arange(len(related))
        by_agent[-1] = 0  # for a slot that nobody holds
        return np.maximum(by_agent[holder, None], by_agent[:-1])

    def _promising_pairs(self, slots: Slots) -> Bools:
        """Returns whether each [slot, agent] has little regret in the bound, or is used by some good schedule."""
        rng, pool, guidance = self._rng, self._incumbent.pool, self._incumbent.guidance
        promising = np.zeros(slots.values.shape, dtype=bool)
        if guidance and guidance.times is not None and guidance.regrets is not None:
            regrets = guidance.regrets[slots_under(self._table, guidance.times, slots)]
            part = min(rng.uniform(*PARAMS.promising_a_slot) / self._goal.agents, 1.0)
            promising |= regrets <= np.quantile(regrets, part)
        for index in rng.permutation(len(pool))[: rng.integers(*PARAMS.recombined_schedules)]:
            promising |= _pairs_of(slots, holders_of(slots, pool[index].blocks))
        return promising

    def _solve(self, slots: Slots, allowed: Bools, best: Candidate, seconds: float) -> bool:
        """Solves the grid model on the allowed pairs and submits the result. Returns whether the solver finished."""
        clock, goal, rng = self._clock, self._goal, self._rng
        shares = self._table.shares(best.blocks)
        # A low price finds schedules that refining can make fair. A high one finds those that are fair already.
        price = goal.agents * rng.choice(PARAMS.unfairness_prices)
        model = GridModel(slots, goal, allowed, price, self._pairs_near_envy(shares), near=np.diag(shares))
        if best.prices and best.is_fair and goal.level.is_additive and rng.random() < PARAMS.lagrangian_cost_chance:
            model.maximise_worth(goal.worth(*best.prices))

        solver = self._choose_solver()
        effort = clock.effort(seconds, int(rng.integers(2**31)), hasty=solver == "cpsat", portfolio=bool(allowed.all()))
        holder = holders_of(slots, best.blocks)
        answer = solve(model.program, effort, model.hint(holder), prefer=solver, options=SOLVER_OPTIONS)
        count_work(clock, seconds)
        if answer.values is not None and not np.array_equal(model.holders(answer.values), holder):
            self._refine_and_submit(blocks_of(slots, model.holders(answer.values)), best)
        return answer.finished

    def _choose_solver(self) -> str:
        """The two solvers fail on different models, so they take turns by chance."""
        clock = self._clock
        if clock.budget.solver is not None:
            return clock.budget.solver
        if clock.budget.repeatable:  # only CP-SAT can be stopped after a counted amount of work
            return "cpsat"
        can_load_cpsat = clock.now > PARAMS.cpsat_after_seconds and clock.remaining > PARAMS.cpsat_needs_seconds
        return "cpsat" if can_load_cpsat and self._rng.random() < 0.5 else "highs"

    def _refine_and_submit(self, blocks: Allocation, best: Candidate) -> None:
        table, goal, to_beat = self._table, self._goal, best.fair_welfare
        if not is_sound(table, goal, blocks):
            return
        found = refine(table, goal, blocks, self._clock, prices=best.prices)
        if found.welfare > to_beat - PARAMS.neighbour_polished_within * abs(to_beat):
            found = polish(table, goal, found, self._clock, self._rng, to_beat=to_beat)
        self._incumbent.submit(found)

    def _pairs_near_envy(self, shares: Floats) -> Ints:
        """Returns the pairs that get an envy row. Rows for all would be most of the model; refining mends the rest."""
        goal = self._goal
        envy = goal.envy(shares)
        is_near = goal.tightest_pairs(shares, PARAMS.envy_rows_each) | (envy > -1e-9)
        is_near |= goal.agents <= 2 * PARAMS.envy_rows_each
        is_near &= envy > -PARAMS.farthest_from_envy * np.abs(np.diag(shares))[:, None] - 1e-9
        pairs = goal.pairs()
        return pairs[is_near[pairs[:, 0], pairs[:, 1]]]


def _pairs_of(slots: Slots, holder: Ints) -> Bools:
    """Returns whether each agent holds each slot, by slot and agent."""
    return holder[:, None] == np.arange(slots.values.shape[1])
