"""Mends a first roster that breaks hard rules which link many nurses."""

import numpy as np

from scheduler.engines.roster.annealing.annealer import RosterAnnealer, RosterEnergy, UnfairnessPrice
from scheduler.engines.roster.coupling import hard_rule_price
from scheduler.engines.roster.objective import RosterObjective
from scheduler.engines.roster.params import RosterParams
from scheduler.engines.roster.rows.cache import Planners
from scheduler.models.roster.layout import Bools
from scheduler.models.roster.linear import LinearCost
from scheduler.search.clock import SearchClock


def anneal_until_legal(
    objective: RosterObjective,
    planners: Planners,
    cost: LinearCost,
    clock: SearchClock,
    params: RosterParams,
    roster: Bools,
) -> Bools:
    """Anneals a roster with legal rows until it keeps every hard coupled count, and returns it.

    Each run is hotter and longer than the last, and prices a broken count higher. After a few, or after half of the
    time that is left, it returns the roster as it is.
    """
    ward = objective.ward
    if not planners.plannable:
        return roster
    tables = planners.annealing_tables(objective.wishes, objective.family)
    annealing = params.annealing
    clock = clock.within(clock.remaining / 2)
    rng = np.random.default_rng(clock.budget.seed)
    hard_price = hard_rule_price(cost)
    batches = max(int(annealing.first_changes * ward.nurses * ward.days / annealing.changes_at_a_time / 4), 2)
    for _ in range(params.start.repairs):
        energy = RosterEnergy(cost, UnfairnessPrice(), np.zeros(ward.nurses), hard_price)
        annealer = RosterAnnealer(tables, energy, roster, rng)
        for temperature in np.geomspace(hard_price / 10, hard_price / 200, batches):
            annealer.run(annealing.changes_at_a_time, temperature)
            if clock.spend(annealing.changes_at_a_time * annealing.seconds_a_change) or annealer.is_legal:
                return annealer.roster
        roster = annealer.roster
        hard_price *= annealing.repair_hard_price
        batches *= 2
    return roster
