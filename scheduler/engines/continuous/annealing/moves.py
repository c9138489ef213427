"""The search's annealing moves: from scratch, and on a few agents or one part of the best schedule."""

import math
from collections.abc import Iterator

import numpy as np

from scheduler.cake import Allocation, Floats, Ints, tidy
from scheduler.engines.continuous.annealing.annealer import Annealer, Cooling
from scheduler.engines.continuous.candidate import Candidate, fullest_cover, measured
from scheduler.engines.continuous.discretise import (
    blocks_of,
    boundaries,
    breakpoints,
    grid_of,
    grid_slots,
    holders_of,
    open_counts,
    slot_count,
)
from scheduler.engines.continuous.incumbent import CakeIncumbent, Elite, count_work
from scheduler.engines.continuous.params import PARAMS
from scheduler.engines.continuous.parts import Part, parts_of
from scheduler.engines.continuous.polish import polish
from scheduler.engines.continuous.refine import refine
from scheduler.engines.continuous.shares import ShareTable, as_arrays
from scheduler.search.clock import SearchClock


def cells_for(table: ShareTable, parts: int = 1) -> float:
    """Enough cells to follow the densities, and for everyone to hold several."""
    times = boundaries(table)
    seats = float(np.average(open_counts(table, times), weights=np.diff(times) * (open_counts(table, times) > 0)))
    wanted = max(min(len(breakpoints(table)) - 1, 110 * parts), 16 * parts, min(6 * table.agents / seats, 600))
    return max(min(wanted, PARAMS.most_table_entries / table.agents / seats), 4)


def most_annealers(table: ShareTable) -> int:
    """How many can run at once in a few gigabytes."""
    slots = slot_count(table, grid_of(table, cells_for(table, len(parts_of(table)))))
    return max(int(PARAMS.most_entries_in_all / (table.agents * (slots + 4 * table.agents))), 2)


def related_agents(incumbent: CakeIncumbent, best: Candidate, rng: np.random.Generator, count: int) -> Ints:
    """A random agent and others tied to it: by wanting each other's bundles, or by holding neighbouring blocks."""
    goal = incumbent.goal
    shares = incumbent.table.shares(best.blocks)
    spread = np.ptp(shares, axis=1, keepdims=True) + 1e-300
    ties = ((shares - shares.min(axis=1, keepdims=True)) / spread) ** 4 + 1e-3
    agent, layer, _, _ = as_arrays(best.blocks)
    beside = np.diff(layer) == 0
    ties[agent[:-1][beside], agent[1:][beside]] += rng.random()
    ties += ties.T
    starts_at_the_worst = not best.is_fair and rng.random() < 0.7
    chosen = [int(goal.unfairness(shares).argmax() if starts_at_the_worst else rng.integers(goal.agents))]
    while len(chosen) < min(count, goal.agents):
        pull = ties[chosen].sum(axis=0) ** 2
        pull[chosen] = 0
        chosen.append(int(rng.choice(goal.agents, p=pull / pull.sum())))
    return np.array(chosen)


class Annealing:
    def __init__(self, incumbent: CakeIncumbent, clock: SearchClock, rng: np.random.Generator) -> None:
        self.clock = clock
        self.incumbent, self.rng, self.table, self.goal = incumbent, rng, incumbent.table, incumbent.goal
        self.parts = parts_of(self.table)
        self.cells = cells_for(self.table, len(self.parts))
        self.batch = int(np.clip(PARAMS.swaps_each * self.goal.agents * len(self.parts) ** 0.5, *PARAMS.batch))
        self.heat = self._first_heat()
        self._length = self._shortest = 0.003 * self.goal.agents * len(self.parts) ** 0.5 + 0.03
        self.latest = incumbent.best
        self._unfair_runs = 0
        self._race: dict[float, Candidate] = {}

    def _first_heat(self) -> float:
        """In proportion to what the keenest agent gains over an average one, on a stretch the size of a block."""
        values = grid_slots(self.table, grid_of(self.table, self.cells)).values
        advantage = float((values.max(axis=1) - values.mean(axis=1)).sum())
        blocks_each = 1 + 3 * len(self.table.opens) / self.goal.agents + len(self.parts)
        # In a crowd, someone else is nearly as keen.
        crowd = max(self.goal.agents / 50, 1.0) ** 0.7
        return max(0.1 * advantage / blocks_each / crowd, 1e-4)

    def quick_start(self) -> None:
        """Cools faster if it would leave no time to refine."""
        batches = min(40 + 2 * self.goal.agents, PARAMS.quick_swaps / self.batch)
        self.incumbent.submit(self._from_scratch(self.heat / 2, self._for(0.6 * self.clock.remaining, batches)))
        if not (best := self.incumbent.best).is_fair:
            clock = self.clock.within(done=lambda: self.incumbent.best.is_fair)
            polish(self.table, self.goal, best, clock, self.rng, on_gain=self.incumbent.submit)

    def restart(self) -> None:
        """Three runs of one length race at different heats. The winner's heat is kept, and the length doubles."""
        incumbent = self.incumbent
        is_many = self.goal.agents > PARAMS.few_agents
        is_last = self._length > PARAMS.longest_race_parts[is_many] * self.clock.remaining
        factor = 1.0 if is_last else PARAMS.heat_factors[len(self._race)]
        part = PARAMS.last_run_parts[is_many]
        seconds = max(part * self.clock.remaining, self._shortest) if is_last else self._length
        # Past a length that depends on the size, several runs to recombine are worth more than one.
        seconds = min(
            seconds,
            0.004 * self.goal.agents**2 * len(self.parts) + 0.1,
            math.inf if incumbent.best.is_fair else self._length,
        )
        found = self._from_scratch(self.heat * factor, self._for(seconds))
        incumbent.submit(found)
        self.latest = self._polished(found)
        incumbent.submit(Elite(self.latest))
        if not is_last:
            self._race[factor] = found
        if len(self._race) == len(PARAMS.heat_factors):
            winner = next(f for f, one in self._race.items() if not any(o.beats(one) for o in self._race.values()))
            self.heat *= winner**0.7
            self._length *= 2
            self._race = {}

    def rework(self) -> None:
        """Warms up a few agents' blocks in one part of the best schedule, and leaves the rest exactly as it is."""
        incumbent, rng, n = self.incumbent, self.rng, self.goal.agents
        best, part = incumbent.best, self.parts[rng.integers(len(self.parts))]
        movers = related_agents(incumbent, best, rng, round(math.exp(rng.uniform(*np.log(PARAMS.reworked_agents)))))
        inside, outside = part.split(best.blocks)
        moving = [block for block in inside if block.agent in movers]
        times = grid_of(part.table, cells_for(part.table) * rng.choice([1, 1, 2]), rng.random())
        if len(movers) < n or rng.random() < 0.5:
            times = np.union1d(times, np.concatenate(as_arrays(moving)[2:]))
        heat = self.heat * math.exp(rng.uniform(math.log(0.15), 0))
        cooling = self._cooling((heat, min(heat / 4, self.heat / 16)), 2.0, PARAMS.batch[0])
        batches = int(len(movers) * rng.uniform(5, 15))
        progress = (step / batches for step in self._steps(batches, cooling.batch))
        found = self._anneal_part(part, times, inside, outside, movers, cooling, progress)
        if found is not None:
            self._follow_up(found, times)

    def _anneal_part(
        self,
        part: Part,
        times: Floats,
        inside: Allocation,
        outside: Allocation,
        movers: Ints,
        cooling: Cooling,
        progress: Iterator[float],
    ) -> Candidate | None:
        if len(movers) < self.goal.agents:
            # Others' blocks stay as they are, so the ends of any empty time beside them must be on the grid.
            times = np.union1d(times, _hole_ends(part.table, inside))
        slots = grid_slots(part.table, times)
        holder = holders_of(slots, inside)
        in_play = np.isin(holder, movers) | (holder < 0)
        if not in_play.any():
            return None
        staying = outside + part.restore([block for block in inside if block.agent not in movers])
        annealer = Annealer(
            slots, self.goal, holder, movers, self.incumbent.best.prices, self.rng, self.table.shares(staying)
        )
        annealer.run(cooling, progress)
        if np.array_equal(annealer.holder, holder):
            return None
        moved = blocks_of(slots, np.where(in_play, annealer.holder, -1))
        return measured(self.table, self.goal, tidy(staying + part.restore(moved)), annealer.prices)

    def _follow_up(self, found: Candidate, times: Floats) -> None:
        incumbent = self.incumbent
        to_beat = incumbent.best.welfare if incumbent.best.is_fair else -math.inf
        found = refine(
            self.table, self.goal, found.blocks, self.clock, _stride(times), 16, prices=found.prices, to_beat=to_beat
        )
        self._count_refining(found)
        if not incumbent.best.is_fair or (found.is_fair and found.welfare > to_beat - 3e-4 * abs(to_beat)):
            found = polish(self.table, self.goal, found, self.clock, self.rng, to_beat=to_beat)
        incumbent.submit(found)

    def _from_scratch(self, heat: float, progress: Iterator[float]) -> Candidate:
        incumbent, rng = self.incumbent, self.rng
        fineness = rng.choice([1, 1, 2, 3]) if self.cells < 50 or (self._unfair_runs > 2 and self.cells < 150) else 1
        times = grid_of(self.table, self.cells * fineness, rng.random())
        slots = grid_slots(self.table, times)
        holder = holders_of(slots, fullest_cover(self.table))
        prices = incumbent.guidance.prices if incumbent.guidance and not incumbent.is_impossible else None
        annealer = Annealer(slots, self.goal, holder, np.arange(self.goal.agents), prices, rng)
        annealer.run(self._cooling((heat, heat / PARAMS.cooling), 1.0, self.batch), progress)
        blocks = blocks_of(slots, annealer.holder)
        # On a large problem the time may end within this, so until a schedule is fair every step is passed on.
        on_gain = None if incumbent.best.is_fair else incumbent.submit
        found = refine(
            self.table, self.goal, blocks, self.clock, _stride(times), prices=annealer.prices, on_gain=on_gain
        )
        self._count_refining(found)
        self._unfair_runs += not found.is_fair
        return found

    def _polished(self, found: Candidate) -> Candidate:
        best = self.incumbent.best
        if best.is_fair and found.welfare < best.welfare - 4e-3 * abs(best.welfare):
            return found
        return polish(
            self.table, self.goal, found, self.clock, self.rng, to_beat=best.welfare if best.is_fair else -math.inf
        )

    def _cooling(self, heat: tuple[float, float], stiffness: float, batch: int) -> Cooling:
        """A soft penalty lets the search roam, and refining mends what is left. While that fails, fairness leads."""
        rng, prices = self.rng, (PARAMS.price_learning, PARAMS.highest_price)
        if self._unfair_runs >= 2 and not self.incumbent.best.is_fair and rng.random() < 0.8:
            hottest, weight = math.exp(rng.uniform(math.log(0.03), math.log(1))), rng.choice([0.0, 0.1, 0.3])
            return Cooling((hottest, hottest / 100), (1.0, 3.0), batch, *prices, weight)
        stiffness *= math.exp(rng.uniform(-0.5, 0.7 if self.goal.agents > 16 else 2.0))
        return Cooling(heat, (PARAMS.stiffness[0] * stiffness, PARAMS.stiffness[1] * stiffness), batch, *prices)

    def _count_refining(self, found: Candidate) -> None:
        count_work(self.clock, (0.02 + 2e-5 * len(found.blocks) ** 2) * (1 + 3 * bool(self.table.degree)))

    def _steps(self, batches: float, swaps: int) -> Iterator[int]:
        step, n = 0, self.goal.agents
        while step < batches and not self.clock.is_over():
            count_work(self.clock, 1e-4 + 3e-8 * n**2 + swaps * (1.5e-7 + 1e-9 * n))
            yield step
            step += 1

    def _for(self, seconds: float, batches: float = math.inf) -> Iterator[float]:
        began = self.clock.now
        for step in self._steps(batches, self.batch):
            if (done := (self.clock.now - began) / max(seconds, 1e-9)) >= 1:
                return
            yield max(done, step / batches)


def _stride(times: Floats) -> float:
    return float(np.median(np.diff(times)))


def _hole_ends(table: ShareTable, blocks: Allocation) -> Floats:
    starts = {(block.layer, block.start) for block in blocks} | set(enumerate(table.closes.tolist()))
    ends = {(block.layer, block.end) for block in blocks} | set(enumerate(table.opens.tolist()))
    return np.array([time for _, time in starts ^ ends])
