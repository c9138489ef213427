"""Runs of the breakout method: which faults they remove, at what first prices, and for how long."""

import math
from collections.abc import Collection, Iterator

import numpy as np

from scheduler.engines.roster.annealing.annealer import RosterAnnealer, RosterEnergy, UnfairnessPrice
from scheduler.engines.roster.annealing.breakout import Breakout
from scheduler.engines.roster.context import CurrentRoster, OfferRoster, RosterContext
from scheduler.engines.roster.costs import RULES_BEFORE_FAIRNESS, TOTAL
from scheduler.engines.roster.objective import RosterObjective
from scheduler.engines.roster.params import BreakoutPhase, RosterParams
from scheduler.engines.roster.rows.cache import Planners
from scheduler.models.roster.layout import Bools
from scheduler.models.roster.ward import ROUNDING
from scheduler.search.clock import SearchClock


class BreakoutMoves:
    """The breakout runs of one stage. They aim for 0 in the stage's aim, and in each earlier aim that is at 0 now."""

    def __init__(self, context: RosterContext, current: CurrentRoster, offer: OfferRoster) -> None:
        self._context = context
        self._current = current
        self._offer = offer
        self._params = context.params.breakout
        self._changes = self._params.first_changes
        self.has_given_up = False

    @property
    def keeps_earlier_rules(self) -> bool:
        """Whether the current roster breaches no policy and refuses no request that comes before the stage's aim."""
        earlier = {aim.name for aim in self._current.stage.earlier}
        return earlier.intersection(RULES_BEFORE_FAIRNESS) <= self._aims_at_zero()

    @property
    def is_fair_now(self) -> bool:
        """Whether the current roster has no unfairness."""
        return "unfairness" in self._aims_at_zero()

    def run(self) -> None:
        """Makes a run from the current roster. Each run is longer than the last."""
        self._run_from(self._current.roster, self._changes)
        self._changes *= self._params.growth

    def mend(self, roster: Bools) -> None:
        """Removes the last faults from a roster that another method has rounded."""
        params = self._params
        if not self._context.clock.budget.allows("breakout"):
            self._offer(roster)
        elif self.keeps_earlier_rules:
            self._run_from(roster, params.mending_changes)
        else:
            self._run_from(roster, params.brief_mending_changes)

    def restore_coupled(self, roster: Bools) -> Bools:
        """Returns a roster near this one that keeps the hard coupled counts, if a short run finds one."""
        context = self._context
        run = self._new_run(roster)
        for _ in run.batches(self._params.first_changes, context.clock):
            if not context.ward.broken_coupled(run.roster):
                break
        return run.roster

    def _run_from(self, start: Bools, changes: float) -> None:
        """Makes a run, and submits each promising roster on the way.

        A roster is promising if it has fewer faults than any before it, or if it has none and a higher welfare.
        """
        context = self._context
        current = self._current
        run = self._new_run(start)
        fewest = math.inf
        for faults in run.batches(changes, context.clock):
            is_richer = not faults and run.has_wishes and run.welfare > -current.scored.value(TOTAL) + ROUNDING
            if (faults < fewest or is_richer) and not context.ward.broken_coupled(roster := run.roster):
                current.consider(context.incumbent.scored(roster))
            fewest = min(fewest, faults)
        self.has_given_up = run.is_hopeless

    def _new_run(self, start: Bools) -> "BreakoutRun":
        context = self._context
        aims = self._aims_at_zero()
        weights = self._weights(aims)
        unfairness = self._unfairness_price(aims, weights.get(TOTAL, 0.0))
        energy = RosterEnergy(
            context.objective.cost(weights), unfairness, np.zeros(context.ward.nurses), self._params.hard_price
        )
        tables = context.planners.annealing_tables(context.objective.wishes, context.objective.family)
        annealer = RosterAnnealer(tables, energy, start, context.rng)
        return BreakoutRun(annealer, aims, TOTAL in weights, context.rng, context.params)

    def _aims_at_zero(self) -> set[str]:
        """Returns the names of the aims in which a run tolerates no fault."""
        stage = self._current.stage
        reached = self._current.scored.value
        aims = {aim.name for aim in stage.earlier if reached(aim.name) <= aim.floor + aim.tie}
        if stage.aim.name in (*RULES_BEFORE_FAIRNESS, "unfairness"):
            aims.add(stage.aim.name)
        return aims

    def _weights(self, aims_at_zero: Collection[str]) -> dict[str, float]:
        """Returns the first weight of each aim. Faults start cheap, so that the run can pass through them."""
        objective = self._context.objective
        stage = self._current.stage
        params = self._params
        earlier = {aim.name for aim in stage.earlier} - {TOTAL}
        weights = objective.guide(stage)
        if stage.aim.name in RULES_BEFORE_FAIRNESS:
            # Policies and requests are hard enough to keep without wishes pulling the other way.
            weights.pop(TOTAL, None)
        for name in weights:
            is_cover = name in params.cover_prices and ("extra" if name == "extra" else "gaps") in aims_at_zero
            if is_cover:
                weights[name] = params.cover_prices[name] * (params.cover_against_wishes if TOTAL in weights else 1)
            elif name in earlier and name not in aims_at_zero:
                weights[name] *= params.kept_aim
        return weights

    def _unfairness_price(self, aims_at_zero: Collection[str], share_price: float) -> UnfairnessPrice:
        """Returns the first price of unfairness. Where that is not at 0, the price stays, and so is far higher."""
        if all(aim.name != "unfairness" for aim in self._current.stage.so_far):
            return UnfairnessPrice()
        context = self._context
        factor = 1.0 if "unfairness" in aims_at_zero else self._params.kept_aim
        price = self._params.unfairness_price * share_price
        charge = self._params.unfairness_charge * share_price * context.objective.wishes.usual
        return UnfairnessPrice(0.0, factor * price, factor * charge)


class BreakoutRun:
    """An annealer whose prices follow its faults in the `aims`."""

    def __init__(
        self,
        annealer: RosterAnnealer,
        aims: Collection[str],
        has_wishes: bool,
        rng: np.random.Generator,
        params: RosterParams,
    ) -> None:
        self.has_wishes = has_wishes
        self.is_hopeless = False
        self._annealer = annealer
        self._params = params.breakout
        self._breakout = Breakout(annealer, aims, rng, params.breakout)
        changing = params.breakout.changes_at_a_time * params.annealing.seconds_a_change
        self._seconds_a_batch = changing + params.breakout.seconds_an_update

    @property
    def roster(self) -> Bools:
        """The roster that the run has reached. Its rows are legal."""
        return self._annealer.roster

    @property
    def welfare(self) -> float:
        """The sum of the shares in that roster."""
        return float(self._annealer.own.sum())

    def batches(self, changes: float, clock: SearchClock) -> Iterator[int]:
        """Yields the number of faults before each batch of changes.

        The run first tries up to `changes` for each day of each nurse, ever more boldly, until it has no fault.
        If it gets there and has wishes, it then cools, which wins back much of the welfare that it lost on the way.
        A run without wishes gives up if it is stuck with many faults, since then some cannot be helped.
        """
        params = self._params
        mending = params.mending if self.has_wishes else params.mending_without_wishes
        fewest = math.inf
        batches_without_gain = 0
        for faults in self._phase(mending, changes, clock):
            yield faults
            batches_without_gain = 0 if faults < fewest else batches_without_gain + 1
            fewest = min(fewest, faults)
            is_stuck = fewest > params.few_faults and batches_without_gain > self._batches_of(params.patience)
            if is_stuck and not self.has_wishes:
                self.is_hopeless = True
                return
            if not faults:
                if self.has_wishes:
                    yield from self._phase(params.cooling, params.cooling_length * changes, clock)
                return

    def _batches_of(self, changes: float) -> int:
        ward = self._annealer.tables.ward
        return math.ceil(changes * ward.nurses * ward.days / self._params.changes_at_a_time)

    def _phase(self, phase: BreakoutPhase, changes: float, clock: SearchClock) -> Iterator[int]:
        """Goes through a phase, and hurries if the clock would end before the changes do."""
        params = self._params
        count = self._batches_of(changes)
        began = clock.now
        seconds = max(clock.remaining, 1e-3)
        faults = 0
        for done in range(count):
            progress = max(done / count, (clock.now - began) / seconds)
            temperature, step = (first * (last / first) ** progress for first, last in (phase.temperature, phase.step))
            if faults > phase.full_steps:
                step *= phase.full_steps / faults
            faults = self._breakout.update(step, phase.focus)
            yield faults
            if clock.spend(self._seconds_a_batch):
                return
            self._annealer.run(params.changes_at_a_time, temperature)


def break_out_until_legal(
    objective: RosterObjective, planners: Planners, clock: SearchClock, params: RosterParams, roster: Bools
) -> Bools:
    """Takes a first roster with legal rows, and returns one that breaks no hard coupled count, if it finds one.

    It uses at most half of the time that is left.
    """
    if not planners.plannable:
        return roster
    cost = objective.cost({"gaps": params.breakout.cover_prices["gaps"]})
    energy = RosterEnergy(cost, UnfairnessPrice(), np.zeros(objective.ward.nurses), params.breakout.hard_price)
    rng = np.random.default_rng(clock.budget.seed)
    annealer = RosterAnnealer(planners.annealing_tables(objective.wishes, objective.family), energy, roster, rng)
    run = BreakoutRun(annealer, aims=(), has_wishes=False, rng=rng, params=params)
    fewest = math.inf
    for faults in run.batches(params.breakout.first_changes, clock.within(clock.remaining / 2)):
        if faults < fewest:
            fewest = faults
            roster = run.roster
    return roster
