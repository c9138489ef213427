"""Polishes a nearly finished roster by block coordinate descent: each nurse in turn takes their cheapest whole row.

This is the step of `method.py` at full length. The first sweeps use the augmented Lagrangian, which lets a nurse take
a full shift that another will then leave. In the last sweeps each nurse sees the true change in cost.
"""

from collections.abc import Sequence

import numpy as np

from scheduler.engines.roster.params import LongPeriodParams
from scheduler.engines.roster.rows.part import RosterPart
from scheduler.models.roster.layout import Bools, Floats, WorkCounter

_NOISE = 1e-4  # of the dearest demand; it breaks ties between rows


def polish(
    part: RosterPart,
    penalties: Sequence[float],
    rng: np.random.Generator,
    count_work: WorkCounter,
    params: LongPeriodParams,
) -> Bools:
    """Makes one sweep at each penalty, and then the exact ones. Returns the whole roster with the best rows seen."""
    cost = part.cost
    rows = part.rows.copy()
    breaches = part.penalties.copy()
    dearest = max(cost.under.max(initial=0), cost.over.max(initial=0)) or 1.0
    exact = 1e3 * dearest  # at this penalty, every demand pays its full price or nothing
    duals = np.zeros(len(cost.target))
    best_rows = part.rows
    best_value = part.value
    for penalty in [*penalties, *[exact] * params.exact_sweeps]:
        is_complete = _sweep(part, rows, breaches, duals, penalty, _NOISE * dearest, rng, count_work)
        value = cost.of(rows) + breaches.sum()
        if value < best_value:
            best_rows = rows.copy()
            best_value = value
        if not is_complete:
            break
        if penalty < exact:
            step = params.polishing_dual_step * min(penalty, 0.2 * dearest) * cost.beyond(rows)
            duals = np.clip(duals - step, -cost.over - penalty / 2, cost.under + penalty / 2)
    return part.whole(best_rows)


def _sweep(
    part: RosterPart,
    rows: Bools,
    breaches: Floats,
    duals: Floats,
    penalty: float,
    noise: float,
    rng: np.random.Generator,
    count_work: WorkCounter,
) -> bool:
    """Gives each nurse their cheapest row, in `rows` and `breaches`. Returns False if the time ran out."""
    cost = part.cost
    beyond = cost.beyond(rows)
    for nurse in rng.permutation(len(rows)).tolist():
        planner = part.planners[nurse]
        if count_work(planner.seconds):
            return False
        beyond -= cost.counted(nurse, rows[nurse])
        pay = np.clip(duals - penalty * (beyond + cost.members[:, nurse] / 2), -cost.over, cost.under)
        prices = cost.offered(nurse, pay) + noise * rng.random(rows.shape[1])
        present = float(prices @ rows[nurse]) + breaches[nurse]
        planned = planner.plan(prices, present)
        if planned.row is not None and prices @ planned.row + planned.penalty < present:
            rows[nurse] = planned.row
            breaches[nurse] = planned.penalty
        beyond += cost.counted(nurse, rows[nurse])
    return True
