"""What makes numba compile the roster's kernels."""

import numpy as np

from scheduler.engines.roster.annealing.annealer import AnnealingTables, RosterAnnealer, RosterEnergy, UnfairnessPrice
from scheduler.engines.roster.params import PlannerParams
from scheduler.engines.roster.rows.graph import GraphBuilder
from scheduler.engines.roster.rows.planner import RowPlanner
from scheduler.models.fairness import FairnessRule
from scheduler.models.roster.aims import Wishes
from scheduler.models.roster.linear import LinearCost
from scheduler.models.roster.rules import CountRule, RowRules, SlotMeasure
from scheduler.models.roster.ward import Ward
from scheduler.search.compiling import Compilation


def compile_kernels() -> None:
    """Calls every kernel once, on a roster of one slot."""
    one = np.ones(1, dtype=np.int64)
    roster = np.zeros((1, 1), dtype=bool)
    counts = (CountRule(SlotMeasure(one), 0, 1, 0, 0),)
    ward = Ward(1, 0, 0 * one, 0 * one, one, one, ~roster, roster, (RowRules(counts=counts),))
    graph = GraphBuilder(ward, PlannerParams()).graph(())
    assert graph is not None
    planner = RowPlanner(ward, 0, graph, counts, (0.0, 0.0), roster[0], (0, 1), PlannerParams())
    planner.plan(np.zeros(1))
    planner.relaxed().nearest(np.zeros(1))
    wishes = Wishes(np.zeros((1, 1)), FairnessRule.of("none", np.ones(1), np.zeros(1)), 0 * one)
    energy = RosterEnergy(LinearCost.of_prices(np.zeros((1, 1))), UnfairnessPrice(), np.zeros(1))
    RosterAnnealer(
        AnnealingTables(ward, wishes, [graph], [counts], 0 * one), energy, roster, np.random.default_rng(0)
    ).run(1, 1)


COMPILATION = Compilation(compile_kernels, worth_waiting=60.0)
