"""The roster's search methods: when each applies, and how much of the time it gets.

docs/methods/rosters-method.md describes them, and `benchmarks/ablation.py roster` shows what each is worth.
"""

import math

from scheduler.engines.roster.costs import REQUESTS, RULES_BEFORE_FAIRNESS
from scheduler.engines.roster.frank_wolfe.bounds import prove_with_relaxed_resources, prove_with_whole_rows
from scheduler.engines.roster.stage_search import StageSearch
from scheduler.search.move_list import Move

_REPLAN_DELAY = 3.0  # planning rows afresh is a last resort when a roster is to be kept


def _whole_model_fits(search: StageSearch) -> bool:
    context = search.context
    fits = search.solver.whole_is_easy or context.cells <= context.params.neighbourhoods.largest_model
    return context.leads and fits


def _whole_model_weight(search: StageSearch) -> float:
    if search.solver.whole_is_easy:
        return 6.0
    return 2.0 if search.context.cells <= search.context.params.neighbourhoods.medium_model else 0.4


def _whole_model_delay(search: StageSearch) -> float:
    if search.solver.whole_is_easy:
        return 0.0
    return 0.3 if search.context.cells <= search.context.params.neighbourhoods.medium_model else 1.0


def _kernels_apply(search: StageSearch) -> bool:
    """Returns whether the compiled methods can run. They let an easy whole model have its turn first."""
    context = search.context
    is_waiting = search.solver.whole_is_easy and context.leads and not search.solver.whole_turns
    if is_waiting and context.clock.budget.allows("whole model"):
        return False
    if search.stage.aim.name == "unevenness" or not context.kernels.are_ready(context.clock.budget.remaining):
        return False
    return bool(context.planners.plannable)


def _is_replan(search: StageSearch) -> bool:
    return search.context.objective.has("changes")


def _annealing_weight(search: StageSearch) -> float:
    """Annealing is the best method for policies and requests. For a cost or a fair welfare, planning rows is better."""
    if search.stage.aim.name in RULES_BEFORE_FAIRNESS:
        return 20.0
    return 2.25 if _is_main_aim(search) and search.pricing.level is None else 7.5


def _breakout_applies(search: StageSearch) -> bool:
    """It looks for rosters without any breach or unfairness, so it is of no use where none exists."""
    aim = search.stage.aim
    if _is_replan(search) or not _kernels_apply(search):
        return False
    if search.breakout.has_given_up or not search.breakout.keeps_earlier_rules:
        return False
    if _is_main_aim(search):
        return search.pricing.is_fair and search.pricing.level is None and search.breakout.is_fair_now
    return aim.name in (*RULES_BEFORE_FAIRNESS, "unfairness") and search.context.incumbent.bound(aim) <= aim.floor


def _rows_weight(search: StageSearch) -> float:
    """The leader spends time on bounds too, so it gives less to planning rows than a helper does."""
    return 3.0 if search.context.leads else 8.0


def _rows_delay(search: StageSearch) -> float:
    return _REPLAN_DELAY if _is_replan(search) else 0.0


def _relaxes_resources(search: StageSearch) -> bool:
    if not _kernels_apply(search) or _is_replan(search):
        return False
    return search.pricing.rows_are_too_long and search.long_periods.has_time_to_relax


def _long_bound_applies(search: StageSearch) -> bool:
    return _relaxes_resources(search) and search.pricing.is_plain_cost and search.pricing.may_prove


def _relaxed_resources_apply(search: StageSearch) -> bool:
    """While the leader proves the bound of a long period, it leaves the planning of that period to its helpers."""
    return _relaxes_resources(search) and not (search.context.has_helpers and _long_bound_applies(search))


def _goes_month_by_month(search: StageSearch) -> bool:
    if not _kernels_apply(search) or not search.pricing.rows_are_too_long:
        return False
    return search.pricing.is_plain_cost or (search.stage.aim.name == "gaps" and not _is_replan(search))


def _plans_rows(search: StageSearch) -> bool:
    return _kernels_apply(search) and not _goes_month_by_month(search)


def _plans_whole_rows(search: StageSearch) -> bool:
    return _plans_rows(search) and search.pricing.has_time_for_whole_rows


def _is_main_aim(search: StageSearch) -> bool:
    return search.stage.aim == search.context.objective.main


def _ignores_fairness(search: StageSearch) -> bool:
    """Returns whether the stage shows what fairness costs. Its bound is the first one on the fair welfare too."""
    is_unfair_order = search.stage.order == search.context.objective.unfair_order
    return _is_main_aim(search) and is_unfair_order and not _is_warm_up(search)


def _is_warm_up(search: StageSearch) -> bool:
    """Returns whether this is the moment of welfare before fairness, which is too short for planning rows."""
    return search.stage.order == search.context.objective.unfair_order and search.stage.longest < math.inf


def _frank_wolfe_weight(search: StageSearch) -> float:
    if search.pricing.breach_costs:
        return 40.0 if _is_main_aim(search) else 6.0
    if _is_main_aim(search):
        return 3 * _rows_weight(search)
    if search.stage.aim.name == "unfairness" and _breakout_applies(search):
        return 20.0  # breakout succeeds more often from a fresh roster than from one on which it has failed
    return _rows_weight(search) / (2 if search.pricing.is_nonlinear else 1)


def _frank_wolfe_delay(search: StageSearch) -> float:
    """It goes first for the welfare, the cost and fairness. Elsewhere annealing often settles the aim sooner."""
    if _is_warm_up(search):
        return 0.1
    if _is_main_aim(search) or search.stage.aim.name == "unfairness":
        return _rows_delay(search) - 0.02
    if search.stage.aim.name in REQUESTS:
        return _rows_delay(search) - 0.012
    return _rows_delay(search) + (0.1 if search.pricing.is_nonlinear else 0.0)


def _lagrangian_bound_applies(search: StageSearch) -> bool:
    """It gives the bound where column generation is too slow. Elsewhere its duals give a dive a good start."""
    if not _plans_whole_rows(search) or not search.pricing.may_prove:
        return False
    if search.columns.suits_whole_ward:
        return search.columns.dive_share < 1
    has_time = search.pricing.sweeps_left > 2 * search.context.params.bound.first_sweeps
    return (has_time or _ignores_fairness(search)) and not search.pricing.is_nonlinear


def _lagrangian_bound_delay(search: StageSearch) -> float:
    if _ignores_fairness(search):
        return -0.03
    return _rows_delay(search) + (0.005 if search.pricing.guide_gives_bound else 0.3)


def _column_bound_applies(search: StageSearch) -> bool:
    """It runs wherever the dive on the whole ward does not prove the bound on its way."""
    if not _plans_whole_rows(search) or not search.pricing.may_prove or not search.columns.master_fits:
        return False
    if search.columns.suits_whole_ward:
        return not search.columns.dive_proves
    return search.pricing.guide_gives_bound and search.pricing.is_nonlinear


def _dive_applies(search: StageSearch) -> bool:
    if not _plans_whole_rows(search) or not search.columns.suits_whole_ward or search.columns.is_too_slow_to_dive:
        return False
    return search.context.leads or (search.pricing.is_nonlinear and search.pricing.dues_are_known)


def _dive_weight(search: StageSearch) -> float:
    if search.columns.seeks_fair_welfare:
        return 4 * _rows_weight(search)
    return 6.0 if search.columns.has_few_slots and search.context.leads else 2.0


def _dive_delay(search: StageSearch) -> float:
    if search.columns.seeks_fair_welfare:
        return _rows_delay(search)
    is_slow = search.pricing.is_nonlinear or search.pricing.breach_costs
    return _rows_delay(search) + (0.6 if is_slow else 0.03)


def _column_bound_delay(search: StageSearch) -> float:
    if not search.columns.suits_whole_ward:
        return 0.2
    # For a fair welfare it goes just before the dive, which then starts from its columns.
    return _dive_delay(search) + (-0.005 if search.columns.seeks_fair_welfare else 0.1)


MOVES: list[Move[StageSearch]] = [
    Move(
        "neighbourhoods",
        run=lambda search: search.solver.search_neighbourhood(),
        weight=3.0,
        delay=0.02,
    ),
    Move(
        "whole model",
        run=lambda search: search.solver.solve_whole(),
        weight=_whole_model_weight,
        applies=_whole_model_fits,
        delay=_whole_model_delay,
    ),
    Move(
        "annealing",
        run=lambda search: search.annealing.anneal(),
        weight=_annealing_weight,
        applies=_kernels_apply,
        delay=-0.01,
    ),
    Move(
        "breakout",
        run=lambda search: search.breakout.run(),
        weight=lambda search: 4.0 if _is_main_aim(search) else 20.0,
        applies=_breakout_applies,
        delay=lambda search: -0.03 if _is_main_aim(search) and search.context.leads else -0.015,
    ),
    Move(
        "relaxed resources",
        run=lambda search: search.long_periods.plan_with_relaxed_resources(),
        applies=_relaxed_resources_apply,
        delay=-0.02,
        once=True,
    ),
    Move(
        "long bound",
        run=lambda search: prove_with_relaxed_resources(search.pricing),
        applies=_long_bound_applies,
        delay=-0.015,
        once=True,
    ),
    Move(
        "month by month",
        run=lambda search: search.long_periods.plan_next_month(),
        weight=40.0,
        applies=_goes_month_by_month,
        delay=_rows_delay,
    ),
    Move(
        "Frank-Wolfe",
        run=lambda search: search.frank_wolfe.plan_whole_ward(),
        weight=_frank_wolfe_weight,
        applies=_plans_whole_rows,
        delay=_frank_wolfe_delay,
    ),
    Move(
        "dive on a part",
        run=lambda search: search.columns.dive_on_a_part(),
        weight=3.0,
        applies=lambda search: _plans_rows(search) and search.pricing.level is None,
        delay=lambda search: _rows_delay(search) + 0.3,
    ),
    Move(
        "Lagrangian bound",
        run=lambda search: prove_with_whole_rows(search.pricing),
        applies=_lagrangian_bound_applies,
        delay=_lagrangian_bound_delay,
        once=True,
    ),
    Move(
        "dive",
        run=lambda search: search.columns.dive(),
        weight=_dive_weight,
        applies=_dive_applies,
        delay=_dive_delay,
    ),
    Move(
        "column bound",
        run=lambda search: search.columns.prove_bound(),
        weight=lambda search: 3.0 if search.columns.suits_whole_ward else 1.0,
        applies=_column_bound_applies,
        delay=_column_bound_delay,
    ),
]
