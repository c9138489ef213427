"""Solves the whole problem as one model: first all aims in a weighted sum, and then each aim alone for its proof."""

import logging
from collections import Counter

import numpy as np

from scheduler.engines.booking.cell_search import CellSearch, concerned_agents
from scheduler.engines.booking.incumbent import BookingIncumbent
from scheduler.engines.booking.params import PARAMS
from scheduler.engines.booking.polish import submit_polished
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
from scheduler.models.booking.blocks import NOTHING, Blocks
from scheduler.models.booking.candidates import Scope
from scheduler.models.booking.data import is_among
from scheduler.models.booking.plan import BookingPlan
from scheduler.models.solvers.effort import Effort
from scheduler.search.clock import SearchClock

log = logging.getLogger(__name__)

ProofTask = tuple[str, tuple[float, ...]]  # an aim, and the values that the aims before it must keep


class ExactSearch:
    """Submits its plans and bounds to the incumbent.

    With `grid_only`, cuts stay on the grid and nothing but the block model is solved.
    """

    def __init__(
        self, incumbent: BookingIncumbent, clock: SearchClock, rng: np.random.Generator, grid_only: bool = False
    ) -> None:
        self.incumbent = incumbent
        self.data = incumbent.data
        self.clock = clock
        self.rng = rng
        self.grid_only = grid_only
        self._cells = CellSearch(incumbent, clock, rng)
        self._few_moves = FewMoves(incumbent, clock, rng)
        self._attempts: Counter[ProofTask] = Counter()
        self._exhausted: set[ProofTask] = set()
        self._masters: dict[ProofTask, RestrictedMaster] = {}
        self._hints = NOTHING
        self._lp_seconds = 0.0
        self._can_list_all = self.data.is_stepped
        self._is_too_large = len(self.data.options) > PARAMS.most_options and not grid_only

    def check_hours(self) -> None:
        """Tries the quickest proof that the hard rules contradict each other: the time they ask for is not there."""
        if self.incumbent.best.value(SHORTFALL) > 0 and not self.data.has_wants.any():
            self._cells.solve_lp(self.incumbent.only(SHORTFALL), PARAMS.cell_lp_share * self.clock.remaining)

    def start_from_cells(self) -> None:
        """Gets a first bound from the LP over parts of cells, and a plan from blocks that look like its solution."""
        incumbent, data, clock = self.incumbent, self.data, self.clock
        if self.grid_only or data.has_wants.any() or data.kept is not None or incumbent.rules_only or clock.is_over():
            return
        relaxed = self._cells.solve_lp(incumbent.weighted_sum, PARAMS.cell_lp_share * clock.remaining)
        is_tiny = data.agents * len(data.layers) < PARAMS.tiny_holdings
        if relaxed is None or is_tiny or not incumbent.open_aims() or not clock.budget.allows("cell start"):
            return
        cells, held = relaxed
        who = np.zeros((data.agents, len(data.layers)), dtype=bool)
        who[cells.agent, cells.layer] = True
        # So few blocks can seldom be fair and fill all the time. Insisting on that would cost much welfare.
        weights = dict(incumbent.weighted_sum.weights)
        for aim in weights.keys() & {UNFILLED, UNFAIRNESS, TOTAL_UNFAIRNESS}:
            weights[aim] *= PARAMS.cell_start_easing
        eased = GuidedScalarisation(weights)
        master = RestrictedMaster(incumbent, Scope(who), eased, PARAMS.greedy_blocks, clock, self.rng)
        self._hints = master.narrow_to(cells, held)
        effort = self._effort(PARAMS.cell_start_share * clock.remaining, PARAMS.cell_start_gap)
        if master.solve_lp(incumbent.best, effort, self._hints):
            self._submit(master.dive(PARAMS.cell_start_pace))

    def start(self) -> None:
        """Solves for all aims at once. A re-plan first tries to keep every booking that can stay, or all but a few."""
        incumbent, data = self.incumbent, self.data
        if incumbent.can_all_stay:
            self._solve_weighted_sum(stay=data.keepable)
        keeps_many = MOVED in incumbent.aims and len(data.keepable) > PARAMS.few_kept
        if keeps_many and self._can_list_all and not incumbent.moves_are_settled:
            self._few_moves.search(PARAMS.few_moves_share * self.clock.remaining)
        if incumbent.moves_are_settled:
            return
        if [aim.name for aim in incumbent.open_aims()] == incumbent.levels[:1] and not self.grid_only:
            self._cells.bound_with_gaps(incumbent.only(incumbent.levels[0]))
        if incumbent.best.value(SHORTFALL) > 0:
            self._submit(incumbent.best)
        # In continuous time the first attempt is only the LP.
        for _ in range(1 if self._can_list_all else 2):
            self.prove(SHORTFALL)
        self._solve_weighted_sum(stay=NOTHING)

    def can_prove(self, aim: str) -> bool:
        """Returns whether another attempt at this aim may gain anything."""
        self._few_moves.submit_bound()
        incumbent = self.incumbent
        if self._is_too_large and self.data.kept is None and not incumbent.best.value(SHORTFALL):
            return False
        return incumbent.aims[aim] in incumbent.open_aims() and self._task(aim) not in self._exhausted

    def prove(self, aim: str) -> None:
        """Makes one attempt to solve for this aim exactly. Each attempt has more time and a larger model."""
        if not self.can_prove(aim):
            return
        incumbent, task = self.incumbent, self._task(aim)
        attempt = self._attempts[task]
        self._attempts[task] += 1
        most_seconds = self.clock.remaining / (2 if len(incumbent.open_aims()) > 1 else 1)
        seconds = min(PARAMS.first_seconds * PARAMS.seconds_growth**attempt, most_seconds)
        log.info("attempt %d at proving the %s, for %.1f s", attempt + 1, aim, seconds)
        scalarisation = incumbent.only(aim)
        if self._can_list_all and attempt == 1 and not self.grid_only:
            self._cells.bound_with_gaps(scalarisation)
        if self._can_list_all or self.grid_only:
            may_gain = self._prove_with_blocks(task, scalarisation, attempt, seconds)
        elif attempt == 0:
            self._cells.solve_lp(scalarisation, max(seconds, PARAMS.cell_start_share * self.clock.remaining))
            may_gain = True
        else:
            may_gain = self._cells.solve_exactly(scalarisation, seconds)
        if not may_gain or attempt >= PARAMS.most_attempts:
            self._exhausted.add(task)

    def raise_the_sum(self) -> None:
        """Gives everyone as much as the objective leaves over, for example once the least share is at its highest."""
        master = self._master(self.incumbent.only(SUM), NOTHING)
        if len(master.blocks) <= PARAMS.first_core or self._solve_lp(master, PARAMS.first_seconds):
            found, _ = master.solve_core(self.incumbent.best, PARAMS.first_core, self._effort(PARAMS.first_seconds))
            self.incumbent.submit_plan(found)

    def _solve_weighted_sum(self, stay: Blocks) -> None:
        """Solves the LP and then the core, with the blocks in `stay` fixed."""
        incumbent, clock = self.incumbent, self.clock
        if clock.is_over() or (self._is_too_large and not len(stay)) or not clock.budget.allows("weighted start"):
            return
        master = self._master(incumbent.weighted_sum, stay)
        core, seconds, gap = PARAMS.start_on_a_step if self.data.is_stepped or self.grid_only else PARAMS.start_off_step
        if len(master.blocks) > core:
            began = clock.now
            share = PARAMS.root_lp_share if self.grid_only or self._can_list_all else PARAMS.partial_lp_share
            is_solved = self._solve_lp(master, share * clock.remaining)
            self._lp_seconds = clock.now - began
            if master.is_complete and not len(stay):
                incumbent.submit_bound(incumbent.weighted_sum, master.lower_bound)
            if not is_solved or not incumbent.open_aims():
                return
        if not clock.is_over():
            effort = self._effort(min(seconds, PARAMS.start_core_share * clock.remaining), gap)
            self._submit(master.solve_core(incumbent.best, core, effort)[0])

    def _prove_with_blocks(
        self, task: ProofTask, scalarisation: GuidedScalarisation, attempt: int, seconds: float
    ) -> bool:
        """Makes one attempt with the block model. Returns whether another may gain anything."""
        incumbent, aim = self.incumbent, task[0]
        master = self._masters.get(task)
        if master is None or master.lacked_rows or len(master.stay):
            master = self._master(scalarisation, self._staying(scalarisation))
            if not master.is_complete and not self.grid_only and not self.data.has_wants.any():
                self._can_list_all = False
                self._attempts[task] = 0
                return True
            if len(master.stay) and (self.data.has_moved_dates or not incumbent.can_all_stay):
                master.is_complete = False
            if len(master.blocks) > PARAMS.first_core and not self._rank_for_proof(master, aim, seconds):
                self._submit_bound(master, master.lower_bound)
                return False
            self._masters = {other: kept for other, kept in self._masters.items() if other[0] != aim} | {task: master}
        self._submit_bound(master, master.lower_bound)
        if incumbent.is_proven(aim) or self.clock.is_over():
            return False

        core = min(PARAMS.first_core * PARAMS.core_growth**attempt, PARAMS.most_core)
        effort = self._effort(seconds, portfolio=attempt > 0 or self.grid_only)
        found, lower_bound = master.solve_core(incumbent.best, core, effort)
        self._submit_bound(master, lower_bound)
        self._submit(found)
        is_solved = incumbent.best.cost(scalarisation) <= lower_bound + 1e-5
        is_too_slow = self._lp_seconds > PARAMS.slow_lp_seconds and not self.grid_only
        return not (is_solved or is_too_slow or (len(master.stay) and attempt > 0))

    def _rank_for_proof(self, master: RestrictedMaster, aim: str, seconds: float) -> bool:
        """Solves the master's LP if there is time for it, and returns whether it did."""
        incumbent, clock = self.incumbent, self.clock
        needed = 0.0 if self.grid_only or len(master.stay) else self._lp_seconds
        if aim in incumbent.weighted_sum.weights and aim in incumbent.levels:
            needed *= PARAMS.second_lp_caution  # the first LP has bounded the welfare already
        is_solved = needed <= clock.remaining and self._solve_lp(master, max(seconds, clock.remaining / 2))
        master.lp = None  # frees its memory
        return is_solved

    def _staying(self, scalarisation: GuidedScalarisation) -> Blocks:
        """Returns the blocks to fix. Once moves are counted, later aims are solved around the kept bookings."""
        incumbent, keepable = self.incumbent, self.data.keepable
        if MOVED in scalarisation.limits and (incumbent.can_all_stay or len(keepable) > PARAMS.few_kept):
            return keepable[is_among(self.data, keepable, incumbent.best.blocks)]
        return NOTHING

    def _master(self, scalarisation: GuidedScalarisation, stay: Blocks) -> RestrictedMaster:
        data = self.data
        limit = PARAMS.most_blocks if data.is_stepped else PARAMS.grid_blocks
        limit = min(limit, int(PARAMS.least_blocks + PARAMS.blocks_a_second * self.clock.remaining))
        who = np.repeat(concerned_agents(data, scalarisation)[:, None], len(data.layers), axis=1)
        near = NOTHING if self.grid_only else self.incumbent.best.blocks
        return RestrictedMaster(self.incumbent, Scope(who, stay, near), scalarisation, limit, self.clock, self.rng)

    def _solve_lp(self, master: RestrictedMaster, seconds: float) -> bool:
        """Solves the master's LP from the last one's best columns. A large LP may stop a little short of its end."""
        gap = 0.0
        if len(master.blocks) > PARAMS.large_lp:
            weights = master.scalarisation.weights
            gap = PARAMS.large_lp_gap * sum(weights.get(level, 0.0) for level in self.incumbent.levels)
        is_solved = master.solve_lp(self.incumbent.best, self._effort(seconds, gap), self._hints)
        if is_solved:
            self._hints = master.promising()
        return is_solved

    def _task(self, aim: str) -> ProofTask:
        reached = self.incumbent.reached_before(self.incumbent.aims[aim]).values()
        return aim, tuple(round(value, 6) for value in reached)

    def _effort(self, seconds: float, gap: float = 0.0, portfolio: bool = False) -> Effort:
        return self.clock.effort(seconds, int(self.rng.integers(2**31)), gap, portfolio=portfolio)

    def _submit_bound(self, master: RestrictedMaster, bound: float) -> None:
        if master.is_complete:
            self.incumbent.submit_bound(master.scalarisation, bound)

    def _submit(self, plan: BookingPlan | None) -> None:
        if self.grid_only:
            self.incumbent.submit_plan(plan)
        elif plan is not None:
            submit_polished(plan, self.incumbent, self.clock)
