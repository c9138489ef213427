"""The annealing move: a run from scratch, whose result is refined in continuous time."""

import math
from collections.abc import Iterator

import numpy as np

from scheduler.engines.continuous.annealing.annealer import CakeAnnealer, CoolingSchedule
from scheduler.engines.continuous.annealing.params import ANNEALING
from scheduler.engines.continuous.candidate import Candidate, fullest_cover
from scheduler.engines.continuous.discretise import blocks_of, grid_of, grid_slots, holders_of
from scheduler.engines.continuous.incumbent import CakeIncumbent, Elite, count_work
from scheduler.engines.continuous.params import PARAMS
from scheduler.engines.continuous.parts import parts_of
from scheduler.engines.continuous.polish import polish
from scheduler.engines.continuous.refine import refine
from scheduler.engines.continuous.search_grid import cells_for
from scheduler.search.clock import SearchClock


class CakeAnnealing:
    """Runs the annealer, refines its result in continuous time, and gives that to the incumbent.

    It learns a good starting temperature from one run to the next.
    """

    def __init__(self, incumbent: CakeIncumbent, clock: SearchClock, rng: np.random.Generator) -> None:
        self._incumbent = incumbent
        self._clock = clock
        self._rng = rng
        self._table = incumbent.table
        self._goal = incumbent.goal
        self._parts = len(parts_of(self._table))
        self._cells = cells_for(self._table, self._parts)
        self._temperature = self._first_temperature()

        size = self._goal.agents * self._parts**0.5
        self._batch = int(np.clip(ANNEALING.swaps_each * size, *ANNEALING.batch))
        self._shortest_seconds = ANNEALING.shortest_run[0] + ANNEALING.shortest_run[1] * size
        self._race_seconds = self._shortest_seconds
        self._race: dict[float, Candidate] = {}  # the results so far, by the factor of their temperature
        self._unfair_runs = 0

    def quick_start(self) -> None:
        """Makes one short run for a first schedule, and polishes that until it is fair."""
        incumbent = self._incumbent
        base, each = ANNEALING.quick_batches
        batches = min(base + each * self._goal.agents, ANNEALING.quick_swaps / self._batch)
        progress = self._progress(ANNEALING.quick_part * self._clock.remaining, batches)
        incumbent.submit(self._from_scratch(self._temperature / 2, progress))
        if not incumbent.best.is_fair:
            until_fair = self._clock.within(done=lambda: incumbent.best.is_fair)
            polish(self._table, self._goal, incumbent.best, until_fair, self._rng, on_gain=incumbent.submit)

    def restart(self) -> None:
        """Makes one run from scratch.

        Early runs are races: runs of one length at three temperatures. The next race is twice as long, and its
        temperatures are nearer to the winner's. Later runs are long, and use the temperature that was learnt.
        """
        remaining = self._clock.remaining
        has_many_agents = self._goal.agents > PARAMS.few_agents
        is_race = self._race_seconds <= ANNEALING.longest_race_parts[has_many_agents] * remaining
        if is_race:
            factor = ANNEALING.temperature_factors[len(self._race)]
            seconds = self._race_seconds
        else:
            factor = 1.0
            seconds = max(ANNEALING.last_run_parts[has_many_agents] * remaining, self._shortest_seconds)
        # Past a length that depends on the size, several runs are worth more than one long one.
        base, each = ANNEALING.longest_run
        seconds = min(seconds, base + each * self._goal.agents**2 * self._parts)
        if not self._incumbent.best.is_fair:
            seconds = min(seconds, self._race_seconds)

        found = self._from_scratch(self._temperature * factor, self._progress(seconds))
        self._incumbent.submit(found)
        self._incumbent.submit(Elite(self._polished_if_promising(found)))
        if is_race:
            self._record_race(factor, found)

    def _first_temperature(self) -> float:
        """Returns a temperature in proportion to what the keenest agent gains over an average one on a block."""
        agents = self._goal.agents
        values = grid_slots(self._table, grid_of(self._table, self._cells)).values
        advantage = float((values.max(axis=1) - values.mean(axis=1)).sum())
        blocks_each = 1 + 3 * len(self._table.opens) / agents + self._parts
        crowding = max(agents / ANNEALING.crowd_size, 1.0) ** ANNEALING.crowd_exponent
        temperature = ANNEALING.first_temperature_part * advantage / blocks_each / crowding
        return max(temperature, ANNEALING.least_temperature)

    def _record_race(self, factor: float, found: Candidate) -> None:
        self._race[factor] = found
        if len(self._race) < len(ANNEALING.temperature_factors):
            return
        results = self._race.values()
        winner = next(f for f, result in self._race.items() if not any(other.beats(result) for other in results))
        self._temperature *= winner**ANNEALING.winner_exponent
        self._race_seconds *= 2
        self._race = {}

    def _from_scratch(self, temperature: float, progress: Iterator[float]) -> Candidate:
        """Anneals all agents on a new grid, and returns the result with its cuts refined."""
        incumbent, rng = self._incumbent, self._rng
        is_coarse = self._cells < ANNEALING.coarse_cells[self._unfair_runs > ANNEALING.unfair_runs]
        fineness = rng.choice(ANNEALING.finer_grids) if is_coarse else 1
        times = grid_of(self._table, self._cells * fineness, rng.random())
        slots = grid_slots(self._table, times)
        holder = holders_of(slots, fullest_cover(self._table))
        prices = incumbent.guidance.prices if incumbent.guidance and not incumbent.is_impossible else None

        annealer = CakeAnnealer(slots, self._goal, holder, prices, rng)
        annealer.run(self._cooling(temperature), progress)
        blocks = blocks_of(slots, annealer.holder)

        # On a large problem the time may end while refining, so every step is submitted until a schedule is fair.
        on_gain = None if incumbent.best.is_fair else incumbent.submit
        stride = float(np.median(np.diff(times)))
        found = refine(self._table, self._goal, blocks, self._clock, stride, prices=annealer.prices, on_gain=on_gain)
        self._count_refining(found)
        self._unfair_runs += not found.is_fair
        return found

    def _polished_if_promising(self, found: Candidate) -> Candidate:
        to_beat = self._incumbent.best.fair_welfare
        if found.welfare < to_beat - ANNEALING.polished_within * abs(to_beat):
            return found
        return polish(self._table, self._goal, found, self._clock, self._rng, to_beat=to_beat)

    def _cooling(self, temperature: float) -> CoolingSchedule:
        """Returns the settings of a run that starts at this temperature.

        A light penalty lets the search roam, and refining removes the unfairness that is left.
        If that keeps failing, the run puts fairness first instead.
        """
        rng = self._rng
        keeps_failing = self._unfair_runs >= ANNEALING.unfair_runs and not self._incumbent.best.is_fair
        if keeps_failing and rng.random() < ANNEALING.fairness_first_chance:
            first = _log_uniform(rng, *ANNEALING.fairness_first_temperatures)
            weight = rng.choice(ANNEALING.fairness_first_welfare_weights)
            temperatures = (first, first / ANNEALING.fairness_first_cooling)
            return CoolingSchedule(temperatures, ANNEALING.fairness_first_penalty, self._batch, welfare_weight=weight)
        lowest, highest = ANNEALING.penalty_spread
        if self._goal.agents <= ANNEALING.few_for_penalty:
            highest = ANNEALING.most_spread_with_few
        factor = math.exp(rng.uniform(lowest, highest))
        first_penalty, last_penalty = ANNEALING.penalty
        temperatures = (temperature, temperature / ANNEALING.cooling)
        return CoolingSchedule(temperatures, (first_penalty * factor, last_penalty * factor), self._batch)

    def _count_refining(self, found: Candidate) -> None:
        seconds = 0.02 + 2e-5 * len(found.blocks) ** 2
        count_work(self._clock, 4 * seconds if self._table.degree else seconds)

    def _progress(self, seconds: float, batches: float = math.inf) -> Iterator[float]:
        """Yields, before each batch, the part of the run that is done. The run ends with its seconds or its batches."""
        began = self._clock.now
        agents = self._goal.agents
        number = 0
        while number < batches and not self._clock.is_over():
            count_work(self._clock, 1e-4 + 3e-8 * agents**2 + self._batch * (1.5e-7 + 1e-9 * agents))
            done = (self._clock.now - began) / max(seconds, 1e-9)
            if done >= 1:
                return
            yield max(done, number / batches)
            number += 1


def _log_uniform(rng: np.random.Generator, low: float, high: float) -> float:
    return math.exp(rng.uniform(math.log(low), math.log(high)))
