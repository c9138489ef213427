"""Runs of simulated annealing: how hot they start, how long they last, and what unfairness costs in them."""

import math
from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from scheduler.engines.roster.annealing.annealer import RosterAnnealer, RosterEnergy, UnfairnessPrice
from scheduler.engines.roster.context import CurrentRoster, OfferRoster, RosterContext
from scheduler.engines.roster.costs import RULES_BEFORE_FAIRNESS, TOTAL
from scheduler.engines.roster.coupling import hard_rule_price
from scheduler.models.roster.aims import Unfairness, Welfare
from scheduler.models.roster.layout import Bools
from scheduler.models.roster.rules import SOFT


class AnnealingMoves:
    """The annealing runs of one stage. An earlier aim that a run worsens weighs more in the next runs."""

    def __init__(self, context: RosterContext, current: CurrentRoster, offer: OfferRoster) -> None:
        self._context = context
        self._current = current
        self._offer = offer
        self._params = params = context.params.annealing
        objective = context.objective
        stage = current.stage

        self._guide = objective.guide(stage)
        if objective.aims.get("low") in stage.order:
            self._guide["low"] = objective.prices["low"]
        if stage.aim.name in RULES_BEFORE_FAIRNESS:
            # Policies and requests are hard enough to keep without wishes pulling the other way.
            self._guide = {name: weight for name, weight in self._guide.items() if name not in (TOTAL, "low")}
        self._emphasis: dict[str, float] = defaultdict(lambda: 1.0)
        terms = [objective.terms[aim.name] for aim in stage.so_far]
        self._is_fair = any(isinstance(term, Unfairness) for term in terms)
        self._level = next((term for term in reversed(terms) if isinstance(term, Welfare)), None)

        self._first_changes = params.first_changes * context.ward.nurses * context.ward.days
        if stage.aim.name == "cost" or context.ward.days > context.params.stages.long_period:
            affordable = params.first_cost_share * context.clock.budget.seconds / params.seconds_a_change
            self._first_changes = min(self._first_changes, affordable)
        self._next_changes = {True: self._first_changes, False: self._first_changes}  # by whether a run is a restart
        self._changes_tried = {True: 0.0, False: 0.0}
        self._runs = 0

    def anneal(self) -> None:
        """Anneals the current roster, and offers the result.

        A restart begins hot enough to forget the roster. Other runs only reheat it a little, as do all runs in a
        re-plan. The two kinds share the time.
        """
        params = self._params
        restart_part = params.cost_restarts if self._current.stage.aim.name == "cost" else params.restarts
        is_due = self._changes_tried[True] < restart_part * sum(self._changes_tried.values())
        restart = is_due and not self._context.objective.has("changes")
        changes = self._next_changes[restart]
        self._changes_tried[restart] += changes
        self._next_changes[restart] *= params.restart_growth if restart else params.reheat_growth
        self._runs += 1
        weights = {name: weight * self._emphasis[name] for name, weight in self._guide.items()}
        # A strict run leaves no small envy standing, but may miss the least envy where some cannot be helped.
        strictness = params.strict_run if self._runs % 3 == 1 else 1.0
        energy = self._energy(weights, self._unfairness_price(self._emphasis["unfairness"], strictness))
        roster = self._cool(self._current.roster, energy, self._temperatures(restart), changes)
        self._adapt_emphasis(self._worsened_aim(roster))
        self._offer(roster)

    def _worsened_aim(self, roster: Bools) -> str | None:
        return self._current.first_worsened_aim(self._context.incumbent.scored(roster))

    def _energy(self, weights: Mapping[str, float], unfairness: UnfairnessPrice) -> RosterEnergy:
        cost = self._context.objective.cost(weights)
        return RosterEnergy(cost, unfairness, np.zeros(self._context.ward.nurses), hard_rule_price(cost))

    def _cool(self, start: Bools, energy: RosterEnergy, temperatures: tuple[float, float], changes: float) -> Bools:
        """Tries that many changes while the temperature falls geometrically, and returns the last roster."""
        context = self._context
        params = self._params
        clock = context.clock
        tables = context.planners.annealing_tables(context.objective.wishes, context.objective.family)
        annealer = RosterAnnealer(tables, energy, start, context.rng)
        hot, cold = temperatures
        began = clock.now
        seconds = max(params.share * clock.remaining, 1e-3)
        done = 0
        progress = 0.0
        lowest_energy = math.inf
        next_snapshot = 0.5
        while progress < 1 and not clock.spend(params.changes_at_a_time * params.seconds_a_change):
            if self._level is not None:
                slopes = self._guide[TOTAL] * (self._level.slopes(annealer.own) - 1)
                energy.slopes[:] = params.slope_memory * energy.slopes + (1 - params.slope_memory) * slopes
            annealer.run(params.changes_at_a_time, hot * (cold / hot) ** progress)
            done += params.changes_at_a_time
            progress = max(done / changes, (clock.now - began) / seconds)
            # With a level of welfare the slopes move, so energies cannot be compared.
            is_promising = annealer.energy < lowest_energy or self._level is not None
            if progress > next_snapshot and is_promising:
                lowest_energy = annealer.energy
                next_snapshot = progress + 0.5 / params.snapshots
                if not context.ward.broken_coupled(snapshot := annealer.roster):
                    self._current.consider(context.incumbent.scored(snapshot))
        annealer.run(params.changes_at_a_time, cold / 10)
        return annealer.roster

    def _adapt_emphasis(self, worsened: str | None) -> None:
        if worsened is None:
            for name, emphasis in self._emphasis.items():
                self._emphasis[name] = max(emphasis * self._params.milder, 1.0)
            return
        name = "unfairness" if worsened == "total unfairness" else worsened
        self._emphasis[name] = min(self._emphasis[name] * self._params.stricter, self._params.most_emphasis)

    def _unfairness_price(self, emphasis: float, strictness: float) -> UnfairnessPrice:
        """Returns what unfairness costs in one run. While the worst envy is lowered, some runs price only that."""
        if not self._is_fair:
            return UnfairnessPrice()
        params = self._params
        rng = self._context.rng
        allowed = 0.0
        if self._current.stage.aim.name == "unfairness" and rng.random() < params.worst_only_chance:
            allowed = self._current.scored.value("unfairness") * rng.uniform(*params.worst_only_from)
        share_price = self._guide[TOTAL] * emphasis
        wish_price = share_price * self._context.objective.wishes.usual
        charge = params.unfairness_charge * wish_price * strictness
        return UnfairnessPrice(allowed, params.unfairness_price * share_price, charge)

    def _temperatures(self, restart: bool) -> tuple[float, float]:
        """Returns the first and the last temperature of a run. The first is drawn at random."""
        params = self._params
        stage = self._current.stage
        smallest, largest = self._step_sizes(stage.aim.name if stage.aim.name in self._guide else TOTAL)
        if restart and any(aim.name == "high" for aim in stage.earlier):
            largest = max(largest, self._step_sizes("high")[0])
        cold = params.cold * smallest
        warm = params.warm * cold
        hot = max(params.hot * largest, 2 * warm)
        heat = self._context.rng.uniform(*(params.restart_heat if restart else params.reheat_heat))
        return warm * (hot / warm) ** heat, cold

    def _step_sizes(self, name: str) -> tuple[float, float]:
        """Returns the smallest and the largest of the usual amounts by which this aim moves the energy."""
        cost = self._context.objective.cost({name: self._guide[name]})
        sizes = [float(some[some > 0].mean()) for some in (np.abs(cost.prices), cost.under, cost.over) if some.any()]
        for priority, price in zip(SOFT, cost.breach_prices, strict=True):
            if price:
                sizes += [price * size for size in self._context.ward.breach_costs(priority)]
        return min(sizes, default=1.0), max(sizes, default=1.0)
