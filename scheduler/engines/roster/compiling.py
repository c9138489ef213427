"""Makes numba compile the roster's kernels."""

import numpy as np

from scheduler.engines.roster.annealing.annealer import RosterAnnealer, RosterEnergy, UnfairnessPrice
from scheduler.engines.roster.params import PlannerParams
from scheduler.engines.roster.rows.cache import Planners
from scheduler.models.fairness import FairnessRule
from scheduler.models.roster.aims import Wishes
from scheduler.models.roster.linear import LinearCost
from scheduler.models.roster.rules import NO_BREACH_PRICES, CountRule, RowRules, SlotMeasure
from scheduler.models.roster.ward import Ward
from scheduler.search.compiling import Compilation


def compile_kernels() -> None:
    """Calls every kernel once, on a roster of one slot."""
    _compile_planner()
    _compile_annealer()


def _compile_planner() -> None:
    planner = _planners_of_one_slot().whole_row(0, NO_BREACH_PRICES)
    planner.plan(np.zeros(1))
    planner.relaxed().nearest(np.zeros(1))


def _compile_annealer() -> None:
    family = np.zeros(1, dtype=np.int64)
    wishes = Wishes(np.zeros((1, 1)), FairnessRule.of("none", np.ones(1), np.zeros(1)), family)
    tables = _planners_of_one_slot().annealing_tables(wishes, family)
    energy = RosterEnergy(LinearCost.of_prices(np.zeros((1, 1))), UnfairnessPrice(), np.zeros(1), hard_price=1.0)
    RosterAnnealer(tables, energy, np.zeros((1, 1), dtype=bool), np.random.default_rng(0)).run(1, 1)


def _planners_of_one_slot() -> Planners:
    zero = np.zeros(1, dtype=np.int64)
    one = np.ones(1, dtype=np.int64)
    roster = np.zeros((1, 1), dtype=bool)
    rules = RowRules(counts=(CountRule(SlotMeasure(one), first=0, last=1, low=0, high=0),))
    ward = Ward(1, 0, zero, zero, one, one, roster[0], allowed=~roster, fixed=roster, contracts=(rules,))
    return Planners(ward, PlannerParams())


COMPILATION = Compilation(compile_kernels, worth_waiting=60.0, parts=(_compile_planner, _compile_annealer))
