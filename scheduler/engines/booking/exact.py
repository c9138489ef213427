"""Jobs on the whole problem: a good start from its LP, and proofs for each aim in turn."""

import logging
from collections import Counter
from dataclasses import replace

import numpy as np

from scheduler.engines.booking.cell_layout import lay_out_cells
from scheduler.engines.booking.incumbent import BookingIncumbent
from scheduler.engines.booking.params import PARAMS
from scheduler.engines.booking.polish import polish
from scheduler.engines.booking.replanning import FewMoves
from scheduler.engines.booking.restricted_master import RestrictedMaster
from scheduler.models.booking.aims import (
    MOVED,
    SHORTFALL,
    SUM,
    TOTAL_UNFAIRNESS,
    UNFAIRNESS,
    UNFILLED,
    GuidedScalarisation,
)
from scheduler.models.booking.blocks import Blocks
from scheduler.models.booking.candidates import Scope
from scheduler.models.booking.continuous import continuous_model, cut_into_cells, slot_counts
from scheduler.models.booking.data import is_among
from scheduler.models.booking.plan import BookingPlan, shares
from scheduler.models.program import Bools, Floats
from scheduler.models.solvers.effort import Effort
from scheduler.models.solvers.solve import solve
from scheduler.search.clock import SearchClock

log = logging.getLogger(__name__)

ProofTask = tuple[str, tuple[float, ...]]  # an aim, and the values of those before it


class ExactSearch:
    """With `grid_only`, cuts stay on the grid and nothing but the block model is solved."""

    def __init__(
        self, incumbent: BookingIncumbent, clock: SearchClock, rng: np.random.Generator, grid_only: bool = False
    ) -> None:
        self.incumbent, self.clock, self.rng, self.data = incumbent, clock, rng, incumbent.data
        self.grid_only = grid_only
        self._attempts: Counter[ProofTask] = Counter()
        self._exhausted: set[ProofTask] = set()
        self._ranked: dict[ProofTask, RestrictedMaster] = {}
        self._hints = Blocks.of()
        self._lp_seconds = 0.0
        self._listed = self.data.is_stepped
        self._is_too_large = len(self.data.options) > PARAMS.most_options and not grid_only
        self._few_moves = FewMoves(incumbent, clock, rng)

    def check_hours(self) -> None:
        """The quickest proof that the hard rules contradict each other: the time that they ask for is not there."""
        if self.incumbent.best.value(SHORTFALL) > 0 and not self.data.has_wants.any():
            self._relax(self.incumbent.only(SHORTFALL), self.clock.remaining / 4)

    def start(self) -> None:
        """All aims at once. With a schedule to keep, first only around the bookings that can stay."""
        incumbent, data = self.incumbent, self.data
        if data.kept is not None and self.incumbent.can_all_stay:
            self._blend(incumbent.data.keepable)
        if (
            MOVED in incumbent.aims
            and self._listed
            and len(data.keepable) > PARAMS.few_kept
            and not incumbent.moves_are_settled
        ):
            self._few_moves.search(self.clock.remaining / 2)
        if incumbent.moves_are_settled:
            return
        if [aim.name for aim in incumbent.open_aims()] == incumbent.levels[:1]:
            self._count_gaps(incumbent.only(incumbent.levels[0]))
        if incumbent.best.value(SHORTFALL) > 0:
            self._submit(incumbent.best, rounds=2)
        for _ in range(1 if self._listed else 2):
            if incumbent.best.value(SHORTFALL) > 0:
                self.prove(SHORTFALL)
        self._blend(Blocks.of())

    def start_from_cells(self) -> None:
        """A first bound from the LP over parts of cells, and a good plan from blocks that look like its answer."""
        incumbent, data, clock = self.incumbent, self.data, self.clock
        if self.grid_only or data.has_wants.any() or data.kept is not None or incumbent.rules_only or clock.is_over():
            return
        relaxed = self._relax(incumbent.weighted_sum, clock.remaining / 4)
        if relaxed is None or not incumbent.open_aims() or data.agents * len(data.layers) < PARAMS.few_pairs:
            return
        if not clock.budget.allows("cell start"):
            return
        cells, held = relaxed
        who = np.zeros((data.agents, len(data.layers)), dtype=bool)
        who[cells.agent, cells.layer] = True
        eased = (UNFILLED, UNFAIRNESS, TOTAL_UNFAIRNESS)
        weights = {
            aim: weight / 10 if aim in eased else weight for aim, weight in incumbent.weighted_sum.weights.items()
        }
        master = RestrictedMaster.within(
            incumbent, Scope(who), GuidedScalarisation(weights), PARAMS.greedy_blocks, self.rng
        )
        self._hints = master.narrow_to(cells, held)
        if master.rank(incumbent.best, self._effort(clock.remaining / 3, gap=10.0), self._hints):
            self._submit(master.dive(pace=0.25))
        clock.spend(len(master.blocks) / 2000)

    def _blend(self, stay: Blocks) -> None:
        incumbent, clock = self.incumbent, self.clock
        if clock.is_over() or (self._is_too_large and not len(stay)) or not clock.budget.allows("weighted start"):
            return
        master = self._choice(incumbent.weighted_sum, stay)
        # With no step, the grid's best is only a sketch for the cuts to start from.
        core, seconds, gap = (
            (PARAMS.first_core, 1.5, 0.01) if self.data.is_stepped or self.grid_only else (300, 0.3, 1.0)
        )
        if len(master.blocks) > core:
            began = clock.now
            is_worth_it = self.grid_only or self._listed
            solved = self._rank(master, clock.remaining * (0.8 if is_worth_it else 0.15))
            self._lp_seconds = clock.now - began
            if master.whole and not len(stay):
                incumbent.submit_bound(incumbent.weighted_sum, master.lower_bound)
            if not solved or not incumbent.open_aims() or not clock.budget.allows("dive"):
                return
            if self.grid_only or (5 if self.data.has_wants.any() else 20) * self._lp_seconds < clock.remaining:
                self._submit(master.dive())
                clock.spend(3 * self._lp_seconds)
        if not clock.is_over():
            effort = self._effort(min(seconds, clock.remaining / 6), gap)
            self._submit(master.choose(incumbent.best, core, effort)[0])
            clock.spend(0.1 + min(len(master.blocks), core) / 1000)

    def can_prove(self, aim: str) -> bool:
        """Returns whether another attempt at this aim may gain anything."""
        self._few_moves.claim()
        incumbent = self.incumbent
        if self._is_too_large and self.data.kept is None and not incumbent.best.value(SHORTFALL):
            return False
        return incumbent.aims[aim] in incumbent.open_aims() and self._task(aim) not in self._exhausted

    def prove(self, aim: str) -> None:
        """Makes one attempt to solve for this aim exactly. Each attempt has more time and a larger model."""
        if not self.can_prove(aim):
            return
        key = self._task(aim)
        attempt = self._attempts[key]
        self._attempts[key] += 1
        seconds = min(
            PARAMS.first_seconds * 3.0**attempt,
            self.clock.remaining / (2 if len(self.incumbent.open_aims()) > 1 else 1),
        )
        log.info("attempt %d at proving the %s, for %.1f s", attempt + 1, key[0], seconds)
        scalarisation = self.incumbent.only(key[0])
        if self._listed and attempt == 1:
            self._count_gaps(scalarisation)
        if self._listed or self.grid_only:
            more = self._by_blocks(key, scalarisation, attempt, seconds)
        else:
            more = self._in_continuous_time(scalarisation, attempt, seconds)
        if not more:
            self._exhausted.add(key)

    def raise_the_sum(self) -> None:
        """The least share is as high as it can be: now give everyone else as much as that allows."""
        master = self._choice(self.incumbent.only(SUM), Blocks.of())
        if len(master.blocks) <= PARAMS.first_core or self._rank(master, 2.0):
            self.incumbent.submit_plan(master.choose(self.incumbent.best, PARAMS.first_core, self._effort(1.0))[0])

    def _task(self, aim: str) -> ProofTask:
        reached = self.incumbent.reached_before(self.incumbent.aims[aim]).values()
        return aim, tuple(round(value, 6) for value in reached)

    def _effort(self, seconds: float, gap: float = 0.0, portfolio: bool = False) -> Effort:
        return self.clock.effort(seconds, int(self.rng.integers(2**31)), gap, portfolio=portfolio)

    def _by_blocks(self, key: ProofTask, scalarisation: GuidedScalarisation, attempt: int, seconds: float) -> bool:
        incumbent, clock, aim = self.incumbent, self.clock, key[0]
        core = min(PARAMS.first_core * 4**attempt, PARAMS.most_core)
        master = self._ranked.get(key)
        if master is None or master.lacked_rows or len(master.stay):
            master = self._choice(scalarisation, self._staying(scalarisation))
            if not master.whole and not self.grid_only and not self.data.has_wants.any():
                self._listed = False
                self._attempts[key] = 0
                return True
            master.whole &= not len(master.stay) or self.incumbent.can_all_stay
            if len(master.blocks) > PARAMS.first_core:
                # The blended LP has bounded the welfare already, so a second one must come cheap.
                cost = 0 if self.grid_only or len(master.stay) else self._lp_seconds
                cost *= 6 if aim in incumbent.weighted_sum.weights and aim in incumbent.levels else 1
                if cost > clock.remaining or not self._rank(master, max(seconds, clock.remaining / 2)):
                    incumbent.submit_bound(scalarisation, master.lower_bound if master.whole else -np.inf)
                    return False
                master.lp = None
            self._ranked = {k: kept for k, kept in self._ranked.items() if k[0] != aim} | {key: master}
        if master.whole:
            incumbent.submit_bound(scalarisation, master.lower_bound)
        if incumbent.is_proven(aim) or clock.is_over():
            return False
        effort = self._effort(seconds, portfolio=attempt > 0 or self.grid_only)
        found, floor = master.choose(incumbent.best, core, effort)
        clock.spend(min(seconds, 0.1 + min(len(master.blocks), core) / 500))
        if master.whole:
            incumbent.submit_bound(scalarisation, floor)
        self._submit(found)
        is_solved = incumbent.best.cost(scalarisation) <= floor + 1e-5
        return (
            not is_solved
            and attempt < (1 if len(master.stay) else PARAMS.most_attempts)
            and (self.grid_only or self._lp_seconds < 5)
        )

    def _count_gaps(self, scalarisation: GuidedScalarisation) -> None:
        """A bound from who is on each layer at all. The block model's LP hides gaps by sharing out long blocks."""
        data = self.data
        if not data.gap.any() or data.has_wants.any() or self.grid_only or self.clock.is_over():
            return
        if (cells := self._cells(scalarisation, PARAMS.few_cells)) is not None:
            model = continuous_model(data, cells, scalarisation, present=True)
            least = solve(model.program, _in_real_numbers(self._effort(PARAMS.first_seconds))).bound
            self.clock.spend(0.1)
            if least <= self.incumbent.best.cost(scalarisation) + 1e-4:
                self.incumbent.submit_bound(scalarisation, least)

    def _in_continuous_time(self, scalarisation: GuidedScalarisation, attempt: int, seconds: float) -> bool:
        incumbent, data, clock = self.incumbent, self.data, self.clock
        if attempt == 0:
            self._relax(scalarisation, max(seconds, clock.remaining / 3))
            return True
        cells = self._cells(scalarisation, PARAMS.most_cells)
        counts = slot_counts(data, rules_only=SHORTFALL in scalarisation.weights)
        if cells is None or len(cells) > PARAMS.most_ordered:
            return False
        if counts is not None:
            pairs = (counts[self._concerned(scalarisation)].sum(axis=0) ** 2).sum() / 2
            counts = counts if max(counts[cells.agent, cells.layer].sum(), pairs) <= PARAMS.most_ordered else None
        if counts is None and not (data.gap.any() or data.min_block.any() or data.obliged.any() or data.kept):
            return False
        model = continuous_model(data, cells, scalarisation, counts, present=True)
        answer = solve(model.program, _in_real_numbers(self._effort(seconds)))
        clock.spend(min(seconds, 0.1 + len(cells) / 100))
        if answer.bound <= incumbent.best.cost(scalarisation) + 1e-4:
            incumbent.submit_bound(scalarisation, answer.bound)
        if answer.values is None:
            return attempt < PARAMS.most_attempts and answer.bound < np.inf
        blocks = lay_out_cells(data, cells, answer.values[model.hold]) if counts is None else model.read(answer.values)
        self._submit(None if blocks is None else BookingPlan(data, blocks), rounds=12)
        return attempt < PARAMS.most_attempts and float(model.program.cost @ answer.values) > answer.bound + 1e-5

    def _relax(self, scalarisation: GuidedScalarisation, seconds: float) -> tuple[Blocks, Floats] | None:
        """The LP over parts of cells, with envy rows added as they are broken. Returns the parts that are held."""
        incumbent, data = self.incumbent, self.data
        cells = self._cells(scalarisation, min(PARAMS.most_cells, 2000 + 30_000 * seconds))
        effort = _in_real_numbers(self._effort(seconds))
        for _ in range(30):
            if cells is None or self.clock.is_over():
                return None
            envy = incumbent.envy_rows(incumbent.best, cells, PARAMS.envy_entries // 2, len(cells))
            model = continuous_model(data, cells, scalarisation, envy=envy)
            answer = solve(model.program, effort)
            self.clock.spend(0.02 + len(cells) / 5000)
            incumbent.submit_bound(scalarisation, answer.bound)
            if answer.values is None:
                return None
            held = answer.values[model.hold]
            amounts = np.append(np.ones(len(data.past)), held[held > 0])
            if not incumbent.watch(shares(data, Blocks.join([data.past, cells[held > 0]]), amounts), envy):
                break
        blocks = lay_out_cells(data, model.cells, held)
        if (
            blocks is not None
            and not incumbent.submit_plan(BookingPlan(data, blocks))
            and any(layer.degree for layer in data.layers)
        ):
            self._submit(BookingPlan(data, blocks))
        return model.cells[held > 1e-6], held[held > 1e-6]

    def _concerned(self, scalarisation: GuidedScalarisation) -> Bools:
        """Whether the hard rules can hold depends only on the agents who have to hold something."""
        return self.data.obliged | (list(scalarisation.weights) != [SHORTFALL])

    def _cells(self, scalarisation: GuidedScalarisation, limit: float) -> Blocks | None:
        cells = cut_into_cells(self.data, self.incumbent.best.blocks, int(limit))
        return None if cells is None else cells[self._concerned(scalarisation)[cells.agent]]

    def _staying(self, scalarisation: GuidedScalarisation) -> Blocks:
        """Once moves are counted, the rest is settled around the kept bookings that the best plan has."""
        incumbent, kept = self.incumbent, self.incumbent.data.keepable
        if MOVED in scalarisation.limits and (self.incumbent.can_all_stay or len(kept) > PARAMS.few_kept):
            return kept[is_among(self.data, kept, incumbent.best.blocks)]
        return Blocks.of()

    def _choice(self, scalarisation: GuidedScalarisation, stay: Blocks) -> RestrictedMaster:
        most = min(
            PARAMS.most_blocks if self.data.is_stepped else PARAMS.grid_blocks,
            20_000 + PARAMS.blocks_a_second * self.clock.remaining,
        )
        everyone = np.repeat(self._concerned(scalarisation)[:, None], len(self.data.layers), axis=1)
        near = Blocks.of() if self.grid_only else self.incumbent.best.blocks
        return RestrictedMaster.within(self.incumbent, Scope(everyone, stay, near), scalarisation, int(most), self.rng)

    def _rank(self, master: RestrictedMaster, seconds: float) -> bool:
        is_large = len(master.blocks) > 100_000
        welfare = sum(master.scalarisation.weights.get(level, 0.0) for level in self.incumbent.levels)
        effort = self._effort(seconds, gap=0.3 * welfare * is_large)
        solved = master.rank(self.incumbent.best, effort, self._hints)
        self.clock.spend(len(master.blocks) / 10_000)
        self._hints = master.promising() if solved else self._hints
        return solved

    def _submit(self, plan: BookingPlan | None, rounds: int = 8) -> None:
        if plan is not None:
            self.incumbent.submit_plan(plan)
            if not self.grid_only and self.clock.budget.allows("moving cuts"):
                self.incumbent.submit_plan(polish(plan, self.incumbent, self._effort(self.clock.remaining / 4), rounds))


def _in_real_numbers(effort: Effort) -> Effort:
    """CP-SAT's whole ticks cannot stand for every moment, so HiGHS takes its place in continuous time."""
    return replace(effort, solver=None) if effort.solver == "cpsat" else effort
