"""Runs of simulated annealing: how hot they start, how long they last, and what unfairness costs in them."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import partial

import numpy as np

from scheduler.engines.roster.annealing.annealer import RosterAnnealer, RosterEnergy, UnfairnessPrice
from scheduler.engines.roster.context import CurrentRoster, RosterContext, TakeUp
from scheduler.engines.roster.objective import TOTAL
from scheduler.models.roster.aims import Unfairness, Welfare
from scheduler.models.roster.layout import Bools
from scheduler.models.roster.linear import LinearCost, with_pairing_penalties
from scheduler.models.roster.rules import SOFT
from scheduler.search.moves import Move

_STRICTER, _MILDER = 1.6, 0.9  # factors on an earlier aim's price, after a run that lost it or kept it
_MOST_EMPHASIS = 30.0
_FIRST_SHARE = 0.02  # of the time limit, for a first run at a cost
_SLOPE_MEMORY = 0.8
_LOOKS = 12  # at the roster in the colder half of a run, at most


class AnnealingMoves:
    def __init__(self, context: RosterContext, walk: CurrentRoster, take_up: TakeUp) -> None:
        self._context, self._walk, self._take_up = context, walk, take_up
        objective, stage = context.objective, walk.stage
        self._guide = objective.guide(stage)
        if objective.aims.get("low") in stage.order:
            self._guide["low"] = objective.prices["low"]
        if stage.aim.name == "high":
            # Policies are hard enough to keep without wishes pulling the other way.
            self._guide = {aim.name: self._guide[aim.name] for aim in stage.so_far}
        self._emphasis: dict[str, float] = defaultdict(lambda: 1.0)
        self._is_fair = any(isinstance(objective.terms[aim.name], Unfairness) for aim in stage.so_far)
        levels = [term for aim in stage.so_far if isinstance(term := objective.terms[aim.name], Welfare)]
        self._level = levels[-1] if levels else None
        # Where a cost is all that counts, planning whole rows does better.
        self._weight = {"high": 8.0, "cost": 1.5}.get(stage.aim.name, 3.0)
        self._first_changes = context.params.first_annealing * context.ward.nurses * context.ward.days
        if stage.aim.name == "cost":
            affordable = _FIRST_SHARE * context.clock.budget.seconds / context.params.seconds_a_change
            self._first_changes = min(self._first_changes, affordable)
        self._runs = 0
        self._changes = dict.fromkeys((True, False), self._first_changes)

    def moves(self) -> Iterator[Move]:
        yield Move("reheat", partial(self._run, afresh=False), self._weight, -0.01)
        # Starting afresh is a last resort when a roster is to be kept.
        if not self._context.objective.has("changes"):
            yield Move(
                "anneal",
                partial(self._run, afresh=True),
                self._weight * (0.5 if self._walk.stage.aim.name == "cost" else 1.5),
            )

    def mend(self, roster: Bools) -> None:
        """Takes up a roster that is nearly fair. Unfairness gets dearer by steps, to find the cheapest cure."""
        context, cold = self._context, self._temperatures(afresh=False)[1]
        for strictness in context.params.strictness:
            energy = self._energy(self._guide, self._unfair(1.0, strictness))
            roster = self._anneal(roster, energy, (1.5 * cold, 0.7 * cold), self._first_changes)
            if self._walk.lost(context.incumbent.plan(roster)) is None:
                break
        self._take_up(roster)

    def _run(self, afresh: bool) -> None:
        context, walk, changes = self._context, self._walk, self._changes[afresh]
        self._changes[afresh] *= 2.0 if afresh else 1.3
        self._runs += 1
        weights = {name: weight * self._emphasis[name] for name, weight in self._guide.items()}
        # A strict run leaves no small envy standing, but may miss the least that cannot be helped.
        strictness = context.params.strictness[-2] if self._runs % 3 == 1 else 1.0
        energy = self._energy(weights, self._unfair(self._emphasis["unfairness"], strictness))
        roster = self._anneal(walk.current.roster, energy, self._temperatures(afresh), changes)
        self._learn(walk.lost(context.incumbent.plan(roster)))
        self._take_up(roster)

    def _energy(self, weights: Mapping[str, float], unfair: UnfairnessPrice) -> RosterEnergy:
        ward = self._context.ward
        return RosterEnergy(
            with_pairing_penalties(self._context.objective.cost(weights), ward), unfair, np.zeros(ward.nurses)
        )

    def _anneal(self, start: Bools, energy: RosterEnergy, temperatures: tuple[float, float], changes: float) -> Bools:
        context, walk, params = self._context, self._walk, self._context.params
        objective, clock = context.objective, context.clock
        tables = context.planners.annealing_tables(objective.wishes, objective.family)
        annealer = RosterAnnealer(tables, energy, start, context.rng)
        (hot, cold), seconds, began = temperatures, 0.8 * clock.remaining, clock.now
        done, progress, lowest, next_look = 0, 0.0, math.inf, 0.5
        while progress < 1 and not clock.spend(params.changes_at_a_time * params.seconds_a_change):
            if self._level is not None:
                slopes = self._guide[TOTAL] * (self._level.slopes(annealer.own) - 1)
                energy.slopes[:] = _SLOPE_MEMORY * energy.slopes + (1 - _SLOPE_MEMORY) * slopes
            annealer.run(params.changes_at_a_time, hot * (cold / hot) ** progress)
            done += params.changes_at_a_time
            progress = max(done / changes, (clock.now - began) / seconds)
            if progress > next_look and (annealer.energy < lowest or self._level) and not context.ward.pairings:
                lowest, next_look = annealer.energy, progress + 0.5 / _LOOKS
                walk.consider(context.incumbent.plan(annealer.roster))
        annealer.run(params.changes_at_a_time, cold / 10)
        return annealer.roster

    def _learn(self, lost: str | None) -> None:
        for name, emphasis in self._emphasis.items():
            self._emphasis[name] = max(emphasis * _MILDER, 1.0) if lost is None else emphasis
        if lost is not None:
            name = "unfairness" if lost == "total unfairness" else lost
            self._emphasis[name] = min(self._emphasis[name] * _STRICTER, _MOST_EMPHASIS)

    def _unfair(self, emphasis: float, strictness: float) -> UnfairnessPrice:
        """Unfairness is priced from 0, or in its own stage sometimes from a little below the worst."""
        if not self._is_fair:
            return UnfairnessPrice()
        context, walk = self._context, self._walk
        wish = self._guide[TOTAL] * emphasis
        allowed = 0.0
        if walk.stage.aim.name == "unfairness" and context.rng.random() < 0.4:
            allowed = walk.current.value("unfairness") * context.rng.uniform(0.5, 0.95)
        usual = self._guide[TOTAL] * context.objective.wishes.usual
        price, charge = context.params.unfairness_price
        return UnfairnessPrice(allowed, price * wish, charge * usual * emphasis * strictness)

    def _temperatures(self, afresh: bool) -> tuple[float, float]:
        """Afresh, the run begins hot enough to undo the dearest of the things that are still wrong."""
        context, walk = self._context, self._walk
        name = walk.stage.aim.name if walk.stage.aim.name in self._guide else TOTAL
        fine, coarse = self._sizes(context.objective.cost({name: self._guide[name]}))
        if afresh:
            unmet = [aim.name for aim in walk.stage.earlier if aim.name == "high"]
            coarse = max([coarse, *(self._sizes(context.objective.cost({one: self._guide[one]}))[0] for one in unmet)])
        cold, hot = context.params.heat
        low = 2.5 * cold * fine
        high = max(hot * coarse, 2 * low)
        reach = context.rng.uniform(0.6, 1.0) if afresh else context.rng.uniform(0.0, 0.5)
        return low * (high / low) ** reach, cold * fine

    def _sizes(self, cost: LinearCost) -> tuple[float, float]:
        """The least and the largest of the usual amounts by which a cost moves."""
        sizes = [float(some[some > 0].mean()) for some in (np.abs(cost.prices), cost.under, cost.over) if some.any()]
        for priority, price in zip(SOFT, cost.breach_prices, strict=True):
            sizes += [price * size for size in (self._context.ward.breach_costs(priority) if price else ())]
        return min(sizes, default=1.0), max(sizes, default=1.0)
