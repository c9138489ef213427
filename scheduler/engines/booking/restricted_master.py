"""Solves the block model over a list of blocks that is too long for an integer solver.

This is the restricted master heuristic, also called price and branch. The LP is solved over all the blocks, and its
reduced costs rank them. The integer solver then gets only the best ranked, which are called the core.
"""

from dataclasses import replace

import numpy as np

from scheduler.engines.booking.greedy import mended
from scheduler.engines.booking.incumbent import BookingIncumbent
from scheduler.engines.booking.params import PARAMS, WORK
from scheduler.engines.booking.sifting import Sifting
from scheduler.models.booking.aims import GuidedScalarisation
from scheduler.models.booking.block_model import block_model
from scheduler.models.booking.blocks import NOTHING, Blocks, overlap, places_in_groups
from scheduler.models.booking.candidates import Scope, candidates
from scheduler.models.booking.data import is_among, same_holder
from scheduler.models.booking.plan import BookingPlan, shares
from scheduler.models.program import Floats
from scheduler.models.solvers.effort import Effort
from scheduler.models.solvers.solve import solve
from scheduler.search.clock import SearchClock

SOLVER_SLACK = 1e-4  # by which a solver's bound may lie above the cost of a true solution
_CPSAT_ALONE = {"linearization_level": 2, "cp_model_probing_level": 0, "symmetry_level": 0}


class RestrictedMaster:
    """Lists about `limit` blocks within the scope, and finds the best plan of them. It counts its work on `clock`.

    No plan of the listed `blocks` costs less than `lower_bound`.
    If `is_complete`, the list has every block that matters, so the bound holds for every plan in the scope.
    `lacked_rows` says that the LP's solution broke an envy row which the LP did not have.
    """

    def __init__(
        self,
        incumbent: BookingIncumbent,
        scope: Scope,
        scalarisation: GuidedScalarisation,
        limit: int,
        clock: SearchClock,
        rng: np.random.Generator,
    ) -> None:
        self.incumbent = incumbent
        self.scalarisation = scalarisation
        self.stay = scope.stay
        # Each policy adds an entry to the model for each block.
        limit = min(limit, PARAMS.most_policy_entries // max(len(incumbent.data.policies), 1))
        self.blocks, self.is_complete = candidates(incumbent.data, scope, limit, rng)
        self.lower_bound = -np.inf
        self.lacked_rows = False
        self.lp: Sifting | None = None
        self._reduced_costs: Floats | None = None
        self._clock = clock
        clock.spend(WORK.a_list + len(self.blocks) * WORK.a_listed_block)

    def solve_lp(self, plan: BookingPlan, effort: Effort, hints: Blocks = NOTHING) -> bool:
        """Solves the LP, starting from the plan's blocks and the `hints`. Returns False if there was no time."""
        data = plan.data
        own = self._free_blocks_of(plan)
        self.blocks = blocks = Blocks.join([own[~is_among(data, own, self.blocks)], self.blocks])
        rows_for_each = PARAMS.lp_envy_rows if data.agents > PARAMS.few_agents else data.agents
        envy = self.incumbent.envy_rows(plan, blocks, rows_for_each * len(blocks), len(blocks))
        model = block_model(data, blocks, self.stay, self.scalarisation, envy, large=True)
        free = model.chosen[: len(blocks)]
        self.lp = lp = Sifting(model, free[is_among(data, blocks, Blocks.join([own, hints]))], effort)
        is_solved = lp.solve(effort.gap)
        self._clock.spend(len(blocks) * WORK.a_block_in_an_lp)
        self.lower_bound = lp.bound
        self._reduced_costs = lp.reduced[free]
        if is_solved and envy.pairs is not None and not len(self.stay) and not data.has_wants.all():
            amounts = lp.values[model.chosen]
            used = np.flatnonzero(amounts > 1e-9)
            source, held = data.spread(model.blocks[used])
            amounts = np.append(np.ones(len(data.past)), amounts[used][source])
            self.lacked_rows = self.incumbent.watch(shares(data, Blocks.join([data.past, held]), amounts), envy)
        return is_solved

    def narrow_to(self, cells: Blocks, held: Floats) -> Blocks:
        """Keeps the blocks that lie most within the `held` parts of the cells, and returns the very closest."""
        data, blocks = self.incumbent.data, self.blocks
        block, cell = same_holder(data, blocks, cells)
        inside = np.bincount(block, np.maximum(overlap(blocks[block], cells[cell]), 0) * held[cell], len(blocks))
        holding = blocks.layer * data.agents + blocks.agent
        order = np.lexsort((blocks.length - 2 * inside, holding))
        place = places_in_groups(holding[order])
        factor = 1 if data.contiguous.all() else PARAMS.blocks_a_holding
        self.blocks = blocks[np.sort(order[place < PARAMS.close_blocks * factor])]
        self.is_complete = False
        return blocks[order[place < PARAMS.closest_blocks * factor]]

    def promising(self) -> Blocks:
        """Returns the blocks with the lowest reduced costs, as hints for a later LP."""
        if self._reduced_costs is None:
            return NOTHING
        count = PARAMS.least_hints + PARAMS.hints_a_block * len(self.incumbent.best.blocks)
        return self.blocks[np.argsort(self._reduced_costs)[:count]]

    def dive(self, pace: float = PARAMS.dive_pace) -> BookingPlan | None:
        """Rounds the LP's solution to a plan by diving. Returns None if that fails."""
        if self.lp is None:
            return None
        is_whole = self.lp.dive(pace)
        self._clock.spend(len(self.blocks) * WORK.a_block_in_an_lp)
        if not is_whole:
            return None
        data, effort = self.incumbent.data, self.lp.effort
        blocks = self.lp.model.read(self.lp.values)
        # The LP lets runs of meetings be too long.
        plan = mended(data, blocks, lambda: not effort.seconds) if data.has_wants.any() else BookingPlan(data, blocks)
        self.incumbent.learn(plan)
        return plan

    def solve_core(self, plan: BookingPlan, core: int, effort: Effort) -> tuple[BookingPlan | None, float]:
        """Solves the integer program over this plan's blocks and the `core` best ranked others.

        Returns the best plan found, and a bound that holds as `lower_bound` does.
        If a solution has envy that the model did not see, the model gets that row and is solved again.
        """
        data, own = plan.data, self._free_blocks_of(plan)
        cost = plan.cost(self.scalarisation)
        blocks, bound_outside = self._core(core, cost, effort.seed)
        blocks = Blocks.join([own, blocks[~is_among(data, blocks, own)]])
        best, lower_bound = None, self.lower_bound
        work = WORK.an_integer_program + len(blocks) * WORK.a_block_in_an_integer_program
        for rounds in range(1, 1 + (PARAMS.envy_rounds if data.valuation else 1)):
            found, bound, lacked_a_row = self._solve(plan, blocks, len(own), effort)
            self._clock.spend(work)
            # The plan itself is a solution, so a solver that finds none has been misled by its tolerances.
            if bound <= cost + SOLVER_SLACK:
                lower_bound = max(lower_bound, min(bound, bound_outside))
            if found is not None and (best is None or found.cost(self.scalarisation) <= best.cost(self.scalarisation)):
                best = found
            is_out_of_time = not effort.seconds or (effort.work is not None and rounds * work >= effort.work)
            if not lacked_a_row or is_out_of_time or cost <= bound + effort.gap:
                break
        return best, lower_bound

    def _core(self, size: int, cost: float, seed: int) -> tuple[Blocks, float]:
        """Returns the best ranked blocks that could beat this cost, and a bound on any plan that uses another block."""
        reduced = self._reduced_costs
        if reduced is None:
            return self.blocks, np.inf
        noise = np.random.default_rng(seed).random(len(reduced)) * 1e-7
        order = np.argsort(reduced + noise, kind="stable")
        useful = min(size, int((self.lower_bound + reduced <= cost + 1e-6).sum()))
        bound_outside = self.lower_bound + max(float(reduced[order[useful:]].min(initial=np.inf)), 0.0)
        return self.blocks[np.sort(order[:useful])], bound_outside

    def _solve(
        self, plan: BookingPlan, blocks: Blocks, own: int, effort: Effort
    ) -> tuple[BookingPlan | None, float, bool]:
        """Solves once, from the first `own` blocks. Returns a plan, a bound, and whether an envy row was missed."""
        data = plan.data
        entries = PARAMS.envy_entries + PARAMS.core_envy_rows * len(blocks)
        envy = self.incumbent.envy_rows(plan, blocks, entries, len(blocks) + len(self.stay))
        is_large = effort.solver != "cpsat" and len(blocks) > PARAMS.large_core and not data.has_wants.any()
        model = block_model(data, blocks, self.stay, self.scalarisation, envy, is_large)
        start = model.chosen[: len(blocks)], (np.arange(len(blocks)) < own).astype(float)
        effort = replace(effort, gap=max(effort.gap, 1e-7))
        answer = solve(model.program, effort, start, options={"cpsat": _CPSAT_ALONE} if effort.threads == 1 else None)
        if answer.values is None:
            return None, answer.bound, False
        found = BookingPlan(data, model.read(answer.values))
        self.incumbent.learn(found)
        has_new_row = self.incumbent.watch(found.shares, envy) or not set(found.placements) <= set(envy.placements)
        cost_in_model = float(model.program.cost[: len(answer.values)] @ answer.values)
        return found, answer.bound, has_new_row and found.cost(self.scalarisation) > cost_in_model + 1e-6

    def _free_blocks_of(self, plan: BookingPlan) -> Blocks:
        return plan.blocks[~is_among(plan.data, plan.blocks, self.stay)]
