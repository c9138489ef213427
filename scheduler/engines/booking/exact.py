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
from scheduler.models.booking.aims import MOVED, SHORTFALL, SUM, TOTAL_UNFAIRNESS, UNFAIRNESS, UNFILLED, Pursuit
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

Stage = tuple[str, tuple[float, ...]]  # an aim, and the values of those before it


class ExactSearch:
    """With `grid_only`, cuts stay on the grid and nothing but the block model is solved."""

    def __init__(
        self, incumbent: BookingIncumbent, clock: SearchClock, rng: np.random.Generator, grid_only: bool = False
    ) -> None:
        self.incumbent, self.clock, self.rng, self.data = incumbent, clock, rng, incumbent.data
        self.grid_only = grid_only
        self._attempts: Counter[Stage] = Counter()
        self._exhausted: set[Stage] = set()
        self._ranked: dict[Stage, RestrictedMaster] = {}
        self._hints = Blocks.of()
        self._lp_seconds = 0.0
        self._listed = self.data.is_stepped
        self._is_too_large = len(self.data.options) > PARAMS.most_options and not grid_only
        self._few_moves = FewMoves(incumbent, clock, rng)

    def count_hours(self) -> None:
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
                self.prove()
        self._blend(Blocks.of())

    def sketch(self) -> None:
        """A first bound from the LP over parts of cells, and a good plan from blocks that look like its answer."""
        incumbent, data, clock = self.incumbent, self.data, self.clock
        if self.grid_only or data.has_wants.any() or data.kept is not None or incumbent.rules_only or clock.is_over():
            return
        relaxed = self._relax(incumbent.blend, clock.remaining / 4)
        if relaxed is None or not incumbent.open_aims() or data.agents * len(data.layers) < PARAMS.few_pairs:
            return
        cells, held = relaxed
        who = np.zeros((data.agents, len(data.layers)), dtype=bool)
        who[cells.agent, cells.layer] = True
        eased = (UNFILLED, UNFAIRNESS, TOTAL_UNFAIRNESS)
        weights = {aim: weight / 10 if aim in eased else weight for aim, weight in incumbent.blend.weights.items()}
        master = RestrictedMaster.within(incumbent, Scope(who), Pursuit(weights), PARAMS.greedy_blocks, self.rng)
        self._hints = master.narrow_to(cells, held)
        clock.spend(len(master.blocks) / 2000)
        if master.rank(incumbent.best, self._effort(clock.remaining / 3, gap=10.0), self._hints):
            self._submit(master.dive(pace=0.25))

    def _blend(self, stay: Blocks) -> None:
        incumbent, clock = self.incumbent, self.clock
        if clock.is_over() or (self._is_too_large and not len(stay)):
            return
        master = self._choice(incumbent.blend, stay)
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
                incumbent.prove(incumbent.blend, master.lower_bound)
            if not solved or not incumbent.open_aims():
                return
            if self.grid_only or (5 if self.data.has_wants.any() else 20) * self._lp_seconds < clock.remaining:
                self._submit(master.dive())
                clock.spend(3 * self._lp_seconds)
        if not clock.is_over():
            effort = self._effort(min(seconds, clock.remaining / 6), gap)
            self._submit(master.choose(incumbent.best, core, effort)[0])
            clock.spend(0.1 + min(len(master.blocks), core) / 1000)

    def has_work(self) -> bool:
        self._few_moves.claim()
        return bool(self._stages())

    def prove(self) -> None:
        """Works on the aim that has had least attention, longer each time."""
        if not (stages := self._stages()):
            return
        delay = 0.1 if self.data.kept else 1.5
        key = min(stages, key=lambda stage: self._attempts[stage] + delay * stages.index(stage))
        attempt = self._attempts[key]
        self._attempts[key] += 1
        seconds = min(PARAMS.first_seconds * 3.0**attempt, self.clock.remaining / min(len(stages), 2))
        log.info("attempt %d at proving the %s, for %.1f s", attempt + 1, key[0], seconds)
        pursuit = self.incumbent.only(key[0])
        if self._listed and attempt == 1:
            self._count_gaps(pursuit)
        if self._listed or self.grid_only:
            more = self._by_blocks(key, pursuit, attempt, seconds)
        else:
            more = self._in_continuous_time(pursuit, attempt, seconds)
        if not more:
            self._exhausted.add(key)

    def use_the_rest(self) -> None:
        """The least share is as high as it can be: now give everyone else as much as that allows."""
        master = self._choice(self.incumbent.only(SUM), Blocks.of())
        if len(master.blocks) <= PARAMS.first_core or self._rank(master, 2.0):
            self.incumbent.submit_plan(master.choose(self.incumbent.best, PARAMS.first_core, self._effort(1.0))[0])

    def _stages(self) -> list[Stage]:
        if self._is_too_large and self.data.kept is None and not self.incumbent.best.value(SHORTFALL):
            return []
        stages = []
        for aim in self.incumbent.open_aims():
            reached = self.incumbent.reached_before(aim).values()
            stages.append((aim.name, tuple(round(value, 6) for value in reached)))
        return [stage for stage in stages if stage not in self._exhausted]

    def _effort(self, seconds: float, gap: float = 0.0, portfolio: bool = False) -> Effort:
        return self.clock.effort(seconds, int(self.rng.integers(2**31)), gap, portfolio=portfolio)

    def _by_blocks(self, key: Stage, pursuit: Pursuit, attempt: int, seconds: float) -> bool:
        incumbent, clock, aim = self.incumbent, self.clock, key[0]
        core = min(PARAMS.first_core * 4**attempt, PARAMS.most_core)
        master = self._ranked.get(key)
        if master is None or master.lacked_rows or len(master.stay):
            master = self._choice(pursuit, self._staying(pursuit))
            if not master.whole and not self.grid_only and not self.data.has_wants.any():
                self._listed = False
                self._attempts[key] = 0
                return True
            master.whole &= not len(master.stay) or self.incumbent.can_all_stay
            if len(master.blocks) > PARAMS.first_core:
                # The blended LP has bounded the welfare already, so a second one must come cheap.
                cost = 0 if self.grid_only or len(master.stay) else self._lp_seconds
                cost *= 6 if aim in incumbent.blend.weights and aim in incumbent.levels else 1
                if cost > clock.remaining or not self._rank(master, max(seconds, clock.remaining / 2)):
                    incumbent.prove(pursuit, master.lower_bound if master.whole else -np.inf)
                    return False
                master.lp = None
            self._ranked = {k: kept for k, kept in self._ranked.items() if k[0] != aim} | {key: master}
        if master.whole:
            incumbent.prove(pursuit, master.lower_bound)
        if incumbent.is_proven(aim) or clock.is_over():
            return False
        effort = self._effort(seconds, portfolio=attempt > 0 or self.grid_only)
        found, floor = master.choose(incumbent.best, core, effort)
        clock.spend(min(seconds, 0.1 + min(len(master.blocks), core) / 500))
        if master.whole:
            incumbent.prove(pursuit, floor)
        self._submit(found)
        is_solved = incumbent.best.cost(pursuit) <= floor + 1e-5
        return (
            not is_solved
            and attempt < (1 if len(master.stay) else PARAMS.most_attempts)
            and (self.grid_only or self._lp_seconds < 5)
        )

    def _count_gaps(self, pursuit: Pursuit) -> None:
        """A bound from who is on each layer at all. The block model's LP hides gaps by sharing out long blocks."""
        data = self.data
        if not data.gap.any() or data.has_wants.any() or self.grid_only or self.clock.is_over():
            return
        if (cells := self._cells(pursuit, PARAMS.few_cells)) is not None:
            model = continuous_model(data, cells, pursuit, present=True)
            least = solve(model.program, _in_real_numbers(self._effort(PARAMS.first_seconds))).bound
            self.clock.spend(0.1)
            if least <= self.incumbent.best.cost(pursuit) + 1e-4:
                self.incumbent.prove(pursuit, least)

    def _in_continuous_time(self, pursuit: Pursuit, attempt: int, seconds: float) -> bool:
        incumbent, data, clock = self.incumbent, self.data, self.clock
        if attempt == 0:
            self._relax(pursuit, max(seconds, clock.remaining / 3))
            return True
        cells = self._cells(pursuit, PARAMS.most_cells)
        counts = slot_counts(data, rules_only=SHORTFALL in pursuit.weights)
        if cells is None or len(cells) > PARAMS.most_ordered:
            return False
        if counts is not None:
            pairs = (counts[self._concerned(pursuit)].sum(axis=0) ** 2).sum() / 2
            counts = counts if max(counts[cells.agent, cells.layer].sum(), pairs) <= PARAMS.most_ordered else None
        if counts is None and not (data.gap.any() or data.min_block.any() or data.obliged.any() or data.kept):
            return False
        model = continuous_model(data, cells, pursuit, counts, present=True)
        answer = solve(model.program, _in_real_numbers(self._effort(seconds)))
        clock.spend(min(seconds, 0.1 + len(cells) / 100))
        if answer.bound <= incumbent.best.cost(pursuit) + 1e-4:
            incumbent.prove(pursuit, answer.bound)
        if answer.values is None:
            return attempt < PARAMS.most_attempts and answer.bound < np.inf
        blocks = lay_out_cells(data, cells, answer.values[model.hold]) if counts is None else model.read(answer.values)
        self._submit(None if blocks is None else BookingPlan(data, blocks), rounds=12)
        return attempt < PARAMS.most_attempts and float(model.program.cost @ answer.values) > answer.bound + 1e-5

    def _relax(self, pursuit: Pursuit, seconds: float) -> tuple[Blocks, Floats] | None:
        """The LP over parts of cells, with envy rows added as they are broken. Returns the parts that are held."""
        incumbent, data = self.incumbent, self.data
        cells = self._cells(pursuit, min(PARAMS.most_cells, 2000 + 30_000 * seconds))
        effort = _in_real_numbers(self._effort(seconds))
        for _ in range(30):
            if cells is None or self.clock.is_over():
                return None
            envy = incumbent.envy_rows(incumbent.best, cells, PARAMS.envy_entries // 2, len(cells))
            model = continuous_model(data, cells, pursuit, envy=envy)
            answer = solve(model.program, effort)
            self.clock.spend(0.02 + len(cells) / 5000)
            incumbent.prove(pursuit, answer.bound)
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

    def _concerned(self, pursuit: Pursuit) -> Bools:
        """Whether the hard rules can hold depends only on the agents who have to hold something."""
        return self.data.obliged | (list(pursuit.weights) != [SHORTFALL])

    def _cells(self, pursuit: Pursuit, limit: float) -> Blocks | None:
        cells = cut_into_cells(self.data, self.incumbent.best.blocks, int(limit))
        return None if cells is None else cells[self._concerned(pursuit)[cells.agent]]

    def _staying(self, pursuit: Pursuit) -> Blocks:
        """Once moves are counted, the rest is settled around the kept bookings that the best plan has."""
        incumbent, kept = self.incumbent, self.incumbent.data.keepable
        if MOVED in pursuit.limits and (self.incumbent.can_all_stay or len(kept) > PARAMS.few_kept):
            return kept[is_among(self.data, kept, incumbent.best.blocks)]
        return Blocks.of()

    def _choice(self, pursuit: Pursuit, stay: Blocks) -> RestrictedMaster:
        most = min(
            PARAMS.most_blocks if self.data.is_stepped else PARAMS.grid_blocks,
            20_000 + PARAMS.blocks_a_second * self.clock.remaining,
        )
        everyone = np.repeat(self._concerned(pursuit)[:, None], len(self.data.layers), axis=1)
        near = Blocks.of() if self.grid_only else self.incumbent.best.blocks
        return RestrictedMaster.within(self.incumbent, Scope(everyone, stay, near), pursuit, int(most), self.rng)

    def _rank(self, master: RestrictedMaster, seconds: float) -> bool:
        is_large = len(master.blocks) > 100_000
        welfare = sum(master.pursuit.weights.get(level, 0.0) for level in self.incumbent.levels)
        effort = self._effort(seconds, gap=0.3 * welfare * is_large)
        solved = master.rank(self.incumbent.best, effort, self._hints)
        self.clock.spend(len(master.blocks) / 10_000)
        self._hints = master.promising() if solved else self._hints
        return solved

    def _submit(self, plan: BookingPlan | None, rounds: int = 8) -> None:
        if plan is not None:
            self.incumbent.submit_plan(plan)
            if not self.grid_only:
                self.incumbent.submit_plan(polish(plan, self.incumbent, self._effort(self.clock.remaining / 4), rounds))


def _in_real_numbers(effort: Effort) -> Effort:
    """CP-SAT's whole ticks cannot stand for every moment, so HiGHS takes its place in continuous time."""
    return replace(effort, solver=None) if effort.solver == "cpsat" else effort
