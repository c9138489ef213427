"""Picks the best blocks within a scope: an LP ranks them all, and an integer solver chooses among the best."""

from dataclasses import dataclass, replace

import numpy as np

from scheduler.engines.booking.greedy import mended
from scheduler.engines.booking.incumbent import BookingIncumbent
from scheduler.engines.booking.params import PARAMS
from scheduler.engines.booking.sifting import Sifting
from scheduler.models.booking.aims import GuidedScalarisation
from scheduler.models.booking.block_model import block_model
from scheduler.models.booking.blocks import Blocks, overlap
from scheduler.models.booking.candidates import Scope, candidates
from scheduler.models.booking.data import is_among, same_holder
from scheduler.models.booking.plan import BookingPlan, shares
from scheduler.models.program import Floats
from scheduler.models.solvers.effort import Effort
from scheduler.models.solvers.solve import solve

_CPSAT_ALONE = {"linearization_level": 2, "cp_model_probing_level": 0, "symmetry_level": 0}


@dataclass
class RestrictedMaster:
    """`floor` limits the cost of any plan of these blocks; of any plan in the scope, if they are the `whole` list."""

    incumbent: BookingIncumbent
    scalarisation: GuidedScalarisation
    stay: Blocks
    blocks: Blocks
    whole: bool
    lower_bound: float = -np.inf
    reduced: Floats | None = None
    lp: Sifting | None = None
    lacked_rows: bool = False

    @staticmethod
    def within(
        incumbent: BookingIncumbent,
        scope: Scope,
        scalarisation: GuidedScalarisation,
        limit: int,
        rng: np.random.Generator,
    ) -> "RestrictedMaster":
        # Each policy adds an entry to the model for each block.
        limit = min(limit, PARAMS.most_policy_entries // max(len(incumbent.data.policies), 1))
        blocks, whole = candidates(incumbent.data, scope, limit, rng)
        return RestrictedMaster(incumbent, scalarisation, scope.stay, blocks, whole)

    def rank(self, plan: BookingPlan, effort: Effort, hints: Blocks | None = None) -> bool:
        """Solves the LP, starting from the plan's blocks and the `hints`. False if there was no time."""
        data = plan.data
        own = self._own(plan)
        self.blocks = blocks = Blocks.join([own[~is_among(data, own, self.blocks)], self.blocks])
        entries = PARAMS.lp_envy_rows * len(blocks) if data.agents > 6 else 10**7
        envy = self.incumbent.envy_rows(plan, blocks, entries, len(blocks))
        model = block_model(data, blocks, self.stay, self.scalarisation, envy, large=True)
        free = model.chosen[: len(blocks)]
        start = free[is_among(data, blocks, Blocks.join([own, hints or Blocks.of()]))]
        self.lp = lp = Sifting(model, start, effort)
        solved = lp.solve(effort.gap)
        self.lower_bound, self.reduced = lp.bound, lp.reduced[free]
        used = lp.values[model.chosen] > 1e-9
        if solved and envy.pairs is not None and not len(self.stay) and not data.has_wants.all():
            source, held = data.spread(model.blocks[used])
            amounts = np.append(np.ones(len(data.past)), lp.values[model.chosen][used][source])
            self.lacked_rows = self.incumbent.watch(shares(data, Blocks.join([data.past, held]), amounts), envy)
        return solved

    def narrow_to(self, cells: Blocks, held: Floats) -> Blocks:
        """Keeps the blocks that lie most within the `held` parts of cells, and returns the very closest."""
        data, blocks = self.incumbent.data, self.blocks
        block, cell = same_holder(data, blocks, cells)
        inside = np.bincount(block, np.maximum(overlap(blocks[block], cells[cell]), 0) * held[cell], len(blocks))
        holding = blocks.layer * data.agents + blocks.agent
        order = np.lexsort((blocks.length - 2 * inside, holding))
        place = np.arange(len(order)) - np.searchsorted(holding[order], holding[order])
        many = 1 if data.contiguous.all() else 4
        self.blocks, self.whole = blocks[np.sort(order[place < 60 * many])], False
        return blocks[order[place < 8 * many]]

    def promising(self) -> Blocks:
        return (
            Blocks.of()
            if self.reduced is None
            else self.blocks[np.argsort(self.reduced)[: 12 * len(self.incumbent.best.blocks) + 100]]
        )

    def dive(self, pace: float = 0.15) -> BookingPlan | None:
        if self.lp is None or not self.lp.dive(pace):
            return None
        data, blocks = self.incumbent.data, self.lp.model.read(self.lp.values)
        effort = self.lp.effort
        # The LP lets runs of meetings be too long.
        plan = mended(data, blocks, lambda: not effort.seconds) if data.has_wants.any() else BookingPlan(data, blocks)
        self.incumbent.learn(plan)
        return plan

    def choose(self, plan: BookingPlan, core: int, effort: Effort) -> tuple[BookingPlan | None, float]:
        """The best plan of this plan's blocks and the `core` best ranked others; and a floor like `floor`."""
        data, own = plan.data, self._own(plan)
        blocks, outside = self.blocks, np.inf
        if self.reduced is not None:
            noise = np.random.default_rng(effort.seed).random(len(blocks)) * 1e-7
            order = np.argsort(self.reduced + noise, kind="stable")
            useful = min(core, int((self.lower_bound + self.reduced <= plan.cost(self.scalarisation) + 1e-6).sum()))
            outside = self.lower_bound + max(float(self.reduced[order[useful:]].min(initial=np.inf)), 0.0)
            blocks = blocks[np.sort(order[:useful])]
        blocks = Blocks.join([own, blocks[~is_among(data, blocks, own)]])
        best, floor = None, self.lower_bound
        for _ in range(PARAMS.envy_rounds if data.valuation else 1):
            found, bound, was_misled = self._solve(plan, blocks, len(own), effort)
            # The plan itself is a solution, so a solver that finds none has been misled by its tolerances.
            if bound <= plan.cost(self.scalarisation) + 1e-4:
                floor = max(floor, min(bound, outside))
            if found is not None and (best is None or found.cost(self.scalarisation) <= best.cost(self.scalarisation)):
                best = found
            if not was_misled or not effort.seconds or plan.cost(self.scalarisation) <= bound + effort.gap:
                break
        return best, floor

    def _solve(
        self, plan: BookingPlan, blocks: Blocks, own: int, effort: Effort
    ) -> tuple[BookingPlan | None, float, bool]:
        """The first `own` blocks are the plan's. Also answers whether the model lacked an envy row that mattered."""
        data, entries = plan.data, PARAMS.envy_entries + 14 * len(blocks)
        envy = self.incumbent.envy_rows(plan, blocks, entries, len(blocks) + len(self.stay))
        is_large = effort.solver != "cpsat" and len(blocks) > 3000 and not data.has_wants.any()
        model = block_model(data, blocks, self.stay, self.scalarisation, envy, is_large)
        start = model.chosen[: len(blocks)], (np.arange(len(blocks)) < own).astype(float)
        effort = replace(effort, gap=max(effort.gap, 1e-7))
        answer = solve(model.program, effort, start, options={"cpsat": _CPSAT_ALONE} if effort.threads == 1 else None)
        if answer.values is None:
            return None, answer.bound, False
        found = BookingPlan(data, model.read(answer.values))
        self.incumbent.learn(found)
        is_new = self.incumbent.watch(found.shares, envy) or not set(found.placements) <= set(envy.placements)
        stated = float(model.program.cost[: len(answer.values)] @ answer.values)
        return found, answer.bound, is_new and found.cost(self.scalarisation) > stated + 1e-6

    def _own(self, plan: BookingPlan) -> Blocks:
        return plan.blocks[~is_among(plan.data, plan.blocks, self.stay)]
