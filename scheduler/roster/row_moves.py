"""Moves that plan whole rows against prices: annealing, and column generation with its bound and its dives."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import cache, cached_property, partial

import numpy as np

from scheduler.models.roster_aims import Grievances, LinearAim, WorstGrievance
from scheduler.models.roster_columns import Master
from scheduler.models.roster_graph import RowGraph, fits_graph
from scheduler.models.roster_linear import LinearCost, blend, with_company
from scheduler.models.roster_prices import Part, Steering, anneal
from scheduler.models.roster_rows import RowPlanner
from scheduler.models.roster_ward import Bools, Floats, Ward
from scheduler.roster.agenda import Stage
from scheduler.roster.board import Board, Meter, Proof
from scheduler.roster.neighbourhoods import Neighbourhoods, Shape

LARGEST_MASTER = 450  # rows of the linear program
_SLOWEST_PLAN = 0.2  # seconds
_FEWEST_SWEEPS = 12

Guide = tuple[tuple[float, LinearAim], ...]


class RowTools:
    """What the stages of one process share: the nurses' graphs and planners, and the costs of each guide."""

    def __init__(
        self, ward: Ward, board: Board, meter: Meter, rng: np.random.Generator, neighbourhoods: Neighbourhoods
    ) -> None:
        self.ward, self.board, self.meter, self.rng, self.neighbourhoods = ward, board, meter, rng, neighbourhoods
        self._graph = cache(partial(RowGraph, ward))
        self._planner = cache(self._plan_for)
        self.cost_of = cache(self._blend)

    @cached_property
    def apply(self) -> bool:
        return all(fits_graph(self.ward, nurse) for nurse in range(self.ward.nurses))

    @cached_property
    def sweep_seconds(self) -> float:
        """About how long it takes to plan every whole row once."""
        sample = [self._planner(nurse, 0, self.ward.days, b"").seconds for nurse in {0, self.ward.nurses // 2}]
        return self.ward.nurses * sum(sample) / len(sample)

    def part(self, cost: LinearCost, roster: Bools, nurses: Sequence[int], first: int, last: int) -> Part | None:
        """None if time runs out, or if a row's table would be too large."""
        planners = []
        for nurse in nurses:
            if self.meter.tick(5e-5 * self.ward.days):
                return None
            if last - first == self.ward.days:
                planners.append(self._planner(nurse, first, last, b""))
            else:
                planners.append(RowPlanner(self._graph(nurse), roster[nurse], first, last))
            if planners[-1].seconds > _SLOWEST_PLAN:
                return None
        return Part(cost, roster, planners, nurses, self.ward.slots_of(first, last), last - first)

    def _plan_for(self, nurse: int, first: int, last: int, _: bytes) -> RowPlanner:
        return RowPlanner(self._graph(nurse), np.zeros(self.ward.slots, dtype=bool), first, last)

    def _blend(self, guide: Guide) -> LinearCost:
        return with_company(blend((weight, aim.cost) for weight, aim in guide), self.ward)


class RowMoves:
    def __init__(
        self,
        tools: RowTools,
        stage: Stage,
        leader: bool,
        current: Callable[[], Bools],
        consider: Callable[[Bools], None],
    ) -> None:
        self._tools, self._stage, self._leader = tools, stage, leader
        self._ward, self._meter, self._rng = tools.ward, tools.meter, tools.rng
        self._current, self._consider = current, consider
        self._cost = tools.cost_of(stage.guide)
        self._steered = [aim for aim in stage.order[: stage.depth] if isinstance(aim, WorstGrievance)]
        self._sweeps = 25 if leader else 50
        self._duals: Floats | None = None
        self._root: tuple[np.ndarray, Bools] | None = None
        self._dive_cells = 600.0

    def moves(self) -> Iterator[tuple[str, Callable[[], None], float, float]]:
        """Each with its weight, and the seconds that it counts as having had already."""
        affordable = self._tools.sweep_seconds * _FEWEST_SWEEPS < self._meter.remaining
        late = 1.0 if any(aim.name == "changes" for aim in self._stage.order) else 0.01
        if affordable:
            yield "anneal", self._anneal_all, 3.0 if self._steered or self._leader else 8.0, late
        if self._ward.days > 28 or not affordable:
            yield "anneal part", self._anneal_part, 3.0 if affordable else 12.0, late
        if self._steered:
            return
        yield "dive part", self._dive_part, 3.0, late + 0.3
        if self._leader and affordable and len(self._cost.slot) + self._ward.nurses <= LARGEST_MASTER:
            yield "dive", self._dive_all, 6.0, late + 0.03
            if len(self._stage.guide) > 1 and self._stage.aim.name != "welfare":
                yield "bound", self._bound_alone, 1e-6 if False else 3.0, late + 0.1

    def _everyone(self, cost: LinearCost) -> Part | None:
        return self._tools.part(cost, self._current(), range(self._ward.nurses), 0, self._ward.days)

    def _anneal_all(self) -> None:
        if (part := self._everyone(self._cost)) is None:
            return
        duals = self._anneal(part, self._sweeps, 0.6 * self._meter.remaining)
        self._sweeps = min(3 * self._sweeps, 400)
        if not self._steered:
            self._duals = duals if self._root is None else self._duals
            self._prove(self._stage.guide, part.bound(duals, self._meter.tick))

    def _anneal_part(self) -> None:
        days = min(int(self._rng.integers(14, 29)), self._ward.days)
        first = int(np.clip(self._rng.integers(-days // 2, self._ward.days - days // 2), 0, self._ward.days - days))
        stretch = self._tools.neighbourhoods.whole_weekends(first, first + days)
        if part := self._tools.part(self._cost, self._current(), range(self._ward.nurses), *stretch):
            self._anneal(part, 60, 0.5 * self._meter.remaining * days / self._ward.days)

    def _anneal(self, part: Part, sweeps: int, seconds: float) -> Floats:
        began = self._meter.now

        def progress(done: int) -> float:
            return max(done / sweeps, (self._meter.now - began) / max(seconds, 1e-3))

        softness = math.exp(self._rng.uniform(math.log(0.004), math.log(0.02)))
        annealed = anneal(part, progress, softness, self._rng, self._meter.tick, self._steering())
        self._consider(annealed.roster)
        return annealed.duals

    def _steering(self) -> Steering | None:
        wish_price = next((weight for weight, aim in self._stage.guide if aim.name == "welfare"), 0.0)
        pulls = [_Pull(aim.grievances, wish_price) for aim in self._steered]
        return (lambda roster: np.sum([pull(roster) for pull in pulls], axis=0)) if pulls else None

    def _dive_all(self) -> None:
        if (part := self._everyone(self._cost)) is None:
            return
        master = Master(part, self._tolerance(), self._meter.tick, self._duals)
        if self._root is not None:
            master.add(*self._root)
        cutoff = self._cutoff()
        bound = master.relax(300, cutoff)
        self._root, self._duals = (master.owners, master.columns), master.duals
        self._prove(self._stage.guide, bound)
        if bound <= cutoff and not self._tools.board.is_settled(self._stage):
            self._consider(master.dive(self._rng, cutoff))

    def _dive_part(self) -> None:
        shape: Shape = "nurses" if self._rng.random() < 0.4 and self._ward.days <= 42 else "block"
        neighbourhoods, roster = self._tools.neighbourhoods, self._current()
        nurses, first, last = neighbourhoods.pick(shape, self._dive_cells, self._stage.aim, roster)
        began = self._meter.now
        if (part := self._tools.part(self._cost, roster, nurses, *neighbourhoods.whole_weekends(first, last))) is None:
            return
        master = Master(part, self._tolerance(), lambda work: self._meter.tick(work) or self._meter.now > began + 4)
        cutoff = self._cutoff()
        if master.relax(100, cutoff) <= cutoff:
            self._consider(master.dive(self._rng, self._cost.of(roster) + 1e-6))
        self._dive_cells = min(
            self._dive_cells * (1.15 if self._meter.now < began + 1.2 else 0.85), 0.7 * self._ward.allowed.sum()
        )

    def _bound_alone(self) -> None:
        """Bounds the stage's aim without the later ones, which in the guide would blur it."""
        guide = tuple(term for term in self._stage.guide if term[1] in self._stage.order[: self._stage.depth])
        cost = self._tools.cost_of(guide)
        if part := self._everyone(cost):
            unit = guide[-1][0]
            duals = None if self._duals is None or len(self._duals) != len(part.cost.slot) else self._duals
            master = Master(
                part,
                0.01 * unit,
                self._meter.tick,
                None if duals is None else duals.clip(-part.cost.over, part.cost.under),
            )
            if self._root is not None:
                master.add(*self._root)
            cutoff = cost.of(self._current()) - 0.999 * unit
            bound = master.relax(300, cutoff)
            self._prove(guide, bound)
            if bound <= cutoff:
                self._consider(master.dive(self._rng, cutoff))

    def _tolerance(self) -> float:
        return 0.3 if self._stage.aim.name == "cost" else 0.05

    def _cutoff(self) -> float:
        """A bound above this shows that the guide's cost cannot fall."""
        aim = self._stage.aim
        step = 0.999 / aim.scale[0] if isinstance(aim, LinearAim) and len(self._stage.guide) == 1 else 1e-9
        return self._cost.of(self._current()) - step

    def _prove(self, guide: Guide, bound: float) -> None:
        """A bound on a weighted sum bounds its last aim, among rosters that are no worse in the others."""
        weight, aim = guide[-1]
        if math.isfinite(bound):
            given = {other.name: other.of(self._current()) for _, other in guide[:-1]}
            least = (bound - 1e-9 * abs(bound) - sum(w * given[other.name] for w, other in guide[:-1])) / weight
            self._tools.board.prove(Proof(aim.name, aim.rounded_up(least), given))


class _Pull:
    """Multipliers on grievances: they make an aggrieved nurse's wishes weigh more, also in the envied rows."""

    def __init__(self, grievances: Grievances, wish_price: float) -> None:
        self._grievances, self._wish_price = grievances, wish_price
        sizes = np.abs(grievances.shares)
        self._units = np.maximum(sizes.sum(axis=1) / np.maximum((sizes > 0).sum(axis=1), 1), 1e-12)[:, None]
        self._multipliers: Floats | float = 0.0

    def __call__(self, roster: Bools) -> Floats:
        grievances = self._grievances
        table = grievances.table(roster)
        excess = (table - table.max()) / self._units + 2 if grievances.kind == "poverty" else table / self._units
        step = np.where(excess > 1e-6, 0.1 + 0.1 * excess.clip(max=3), 0.02 * excess.clip(min=-3))
        self._multipliers = multipliers = np.maximum(self._multipliers + step, 0)
        prices = -multipliers.sum(axis=1)[:, None] * grievances.shares
        if grievances.kind == "envy":
            prices += (multipliers * grievances.ratios).T @ grievances.shares
        steered: Floats = np.clip(self._wish_price * prices, -25, 25)
        return steered
