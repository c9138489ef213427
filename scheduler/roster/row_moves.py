"""Moves that plan whole rows against prices: annealing, and column generation with its bounds and its dives."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from scheduler.models.roster_aims import Grievances, WorstGrievance
from scheduler.models.roster_columns import Master
from scheduler.models.roster_linear import LinearCost
from scheduler.models.roster_prices import Part, anneal
from scheduler.models.roster_ward import Bools, Floats, Ints
from scheduler.roster.agenda import Guide, Stage
from scheduler.roster.board import Proof
from scheduler.roster.neighbourhoods import Shape
from scheduler.roster.workshop import Move, Workshop

LARGEST_MASTER = 450  # rows of the linear program
_FEWEST_SWEEPS = 12
_MOST_SWEEPS = 500
_MONTH = 31
_PULL_STEP = 0.6  # over all the sweeps of one annealing, per usual wish of grievance


class RowMoves:
    def __init__(
        self, shop: Workshop, stage: Stage, current: Callable[[], Bools], take_up: Callable[[Bools], None]
    ) -> None:
        self._shop, self._stage = shop, stage
        self._ward, self._meter, self._rng = shop.ward, shop.meter, shop.rng
        self._current, self._take_up = current, take_up
        self._cost = shop.cost_of(stage.guide)
        self._steered = [aim for aim in stage.order[: stage.depth] if isinstance(aim, WorstGrievance)]
        self._sweeps = 30 if shop.leads and not self._steered else 70
        self._duals: Floats | None = None
        self._columns: tuple[Ints, Bools] | None = None
        self._dive_cells = 600.0
        self._precision = 1.0
        prices = np.abs(self._cost.prices[self._cost.prices != 0])
        self._penalty = float(self._cost.under.max(initial=0) or self._cost.over.max(initial=0) or 1)
        self._wish = float(prices.mean()) if len(prices) else self._penalty / 100

    def moves(self) -> Iterator[Move]:
        leads = self._shop.leads
        affordable = self._shop.sweep_seconds * _FEWEST_SWEEPS < self._meter.remaining
        # Planning afresh is a last resort when a roster is to be kept.
        wait = 3.0 if self._shop.agenda.find("changes") else 0.0
        if affordable:
            weight = (0.5 if leads else 1.5) if self._steered else (3.0 if leads else 8.0)
            # Once a roster is fair, neighbourhoods improve it more surely than a fresh start.
            polishing = leads and bool(self._steered) and self._stage.aim is not self._steered[-1]
            yield Move("anneal", self._anneal_all, weight, 1.0 + wait if polishing else wait)
        if self._ward.days > _MONTH or not affordable:
            yield Move(
                "anneal part",
                self._anneal_part,
                (4.0 if affordable else 12.0) / (1 + 3 * len(self._steered)),
                wait + 0.01,
            )
        if self._steered:
            return
        yield Move("dive part", self._dive_part, 3.0, wait + 0.3)
        if leads and affordable and len(self._cost.slot) + self._ward.nurses <= LARGEST_MASTER:
            yield Move(
                "dive", lambda: self._dive_all(self._stage.guide), 6.0 if self._ward.slots < 150 else 2.0, wait + 0.03
            )
            # Later aims would blur a bound on this one.
            alone = tuple(term for term in self._stage.guide if term[1] in self._stage.order[: self._stage.depth])
            if alone != self._stage.guide:
                yield Move("dive alone", lambda: self._dive_all(alone), 3.0, wait + 0.1)

    def _everyone(self, cost: LinearCost) -> Part | None:
        return self._shop.part(cost, self._current(), range(self._ward.nurses), 0, self._ward.days)

    def _anneal_all(self) -> None:
        if (part := self._everyone(self._cost)) is None:
            return
        duals = self._anneal(part, self._sweeps, (0.25 if self._steered else 0.6) * self._meter.remaining)
        self._sweeps = min(5 * self._sweeps // 2, _MOST_SWEEPS)
        if not self._steered and self._columns is None:
            self._duals = duals
            self._prove(self._stage.guide, part.bound(duals, self._meter.tick))
            self._prove_gaps(duals)

    def _anneal_part(self) -> None:
        ward = self._ward
        days = min(int(self._rng.integers(14, 29)), ward.days)
        first = int(np.clip(self._rng.integers(-days // 2, ward.days - days // 2), 0, ward.days - days))
        stretch = self._shop.neighbourhoods.whole_weekends(first, first + days)
        if part := self._shop.part(self._cost, self._current(), range(ward.nurses), *stretch):
            self._anneal(part, 80, 0.4 * self._meter.remaining * days / ward.days)

    def _anneal(self, part: Part, sweeps: int, seconds: float) -> Floats:
        began = self._meter.now

        def progress(done: int) -> float:
            return max(done / sweeps, (self._meter.now - began) / max(seconds, 1e-3))

        # A ward that can be covered needs prices only as large as its wishes; a short one, as large as its gaps.
        short = part.cost.penalties(part.cost.beyond(part.rows)).max(initial=0) > 10 * self._wish
        coarse = self._rng.uniform(0.4, 1.0) if short else self._rng.uniform(0.0, 0.3)
        wish = self._wish
        stiffnesses = (0.1 * wish * 10**coarse, (4 * wish) ** (1 - coarse) * (0.4 * self._penalty) ** coarse)
        pulls = [_Pull(aim.grievances, self._stage.guide[-1][0], _PULL_STEP / sweeps) for aim in self._steered]
        steering = (lambda roster: np.sum([pull(roster) for pull in pulls], axis=0)) if pulls else None
        annealed = anneal(part, progress, stiffnesses, self._rng, self._meter.tick, steering)
        self._take_up(annealed.roster)
        return annealed.duals

    def _dive_all(self, guide: Guide) -> None:
        cost = self._shop.cost_of(guide)
        if (part := self._everyone(cost)) is None:
            return
        fits = self._duals is not None and len(self._duals) == len(part.cost.slot)
        duals = np.clip(self._duals, -part.cost.over, part.cost.under) if fits and self._duals is not None else None
        master = Master(part, self._tolerance(guide) * self._precision, self._meter.tick, duals)
        if self._columns is not None:
            master.add(*self._columns)
        cutoff = self._cutoff(guide)
        bound = master.relax(300, cutoff)
        self._prove(guide, bound)
        if guide == self._stage.guide:
            self._columns, self._duals = (master.owners, master.columns), master.duals
            self._precision /= 30
            self._prove_gaps(master.duals)
        if bound <= cutoff and not self._shop.board.is_settled(self._stage):
            self._take_up(master.dive(self._rng, cutoff))

    def _dive_part(self) -> None:
        shop, roster, guide, began = self._shop, self._current(), self._stage.guide, self._meter.now
        shape: Shape = "nurses" if self._rng.random() < 0.4 and self._ward.days < 2 * _MONTH else "block"
        nurses, first, last = shop.neighbourhoods.pick(shape, self._dive_cells, self._stage.aim, roster)
        if (part := shop.part(self._cost, roster, nurses, *shop.neighbourhoods.whole_weekends(first, last))) is None:
            return
        master = Master(part, self._tolerance(guide), lambda work: shop.meter.tick(work) or shop.meter.now > began + 4)
        cutoff = self._cutoff(guide)
        if master.relax(100, cutoff) <= cutoff:
            self._take_up(master.dive(self._rng, self._cost.of(roster) + 1e-6))
        growth = 1.15 if shop.meter.now < began + 1.2 else 0.85
        self._dive_cells = min(self._dive_cells * growth, 0.7 * shop.cells + 1)

    def _tolerance(self, guide: Guide) -> float:
        return 0.1 * self._wish if guide == self._stage.guide else 0.02 * guide[-1][0]

    def _cutoff(self, guide: Guide) -> float:
        """A bound above this shows that the guide's cost cannot fall."""
        step = min(0.999 * weight / aim.scale[0] for weight, aim in guide)
        return self._shop.cost_of(guide).of(self._current()) - step

    def _prove(self, guide: Guide, bound: float) -> None:
        """A bound on a weighted sum bounds its last aim, among rosters that are no worse in the others."""
        weight, aim = guide[-1]
        if math.isfinite(bound):
            roster = self._current()
            given = {other.name: other.of(roster) for _, other in guide[:-1]}
            least = (bound - 1e-9 * abs(bound) - sum(w * given[other.name] for w, other in guide[:-1])) / weight
            self._shop.board.prove(Proof(aim.name, aim.rounded_up(least), given))

    def _prove_gaps(self, duals: Floats) -> None:
        """The shifts that the prices mark as scarce bound the gaps. Both costs list the slots' head counts first."""
        gaps, slots = self._shop.agenda.gaps, self._ward.slots
        if len(duals) < slots or not gaps.of(self._current()) or (part := self._everyone(gaps.cost)) is None:
            return
        scarcity = np.zeros(len(part.cost.slot))
        scarcity[:slots] = np.clip(duals[:slots] / np.maximum(self._cost.under[:slots], 1e-9), 0, 1)
        for rounded in (np.round(scarcity), np.round(scarcity * 6) / 6):
            self._prove(((1.0, gaps),), part.bound(rounded, self._meter.tick))


class _Pull:
    """Multipliers on grievances: they make an aggrieved nurse's wishes weigh more, also in the envied rows."""

    def __init__(self, grievances: Grievances, wish_price: float, step: float) -> None:
        self._grievances, self._wish_price = grievances, wish_price
        self._step = step if grievances.kind == "envy" else 10 * step
        sizes = np.abs(grievances.shares)
        self._units = np.maximum(sizes.sum(axis=1) / np.maximum((sizes > 0).sum(axis=1), 1), 1e-12)[:, None]
        self._multipliers: Floats = np.zeros(1)

    def __call__(self, roster: Bools) -> Floats:
        grievances = self._grievances
        table = grievances.table(roster)
        excess = (table - table.max()) / self._units + 2 if grievances.kind == "poverty" else table / self._units
        self._multipliers = np.maximum(self._multipliers + self._step * excess.clip(-3, 3), 0)
        prices: Floats = -self._multipliers.sum(axis=1)[:, None] * grievances.shares
        if grievances.kind == "envy":
            prices += (self._multipliers * grievances.ratios).T @ grievances.shares
        return self._wish_price * prices
