"""From a roster problem to an outcome: translate it, find a first roster, search, and say what is proven."""

from contextlib import closing
from functools import partial

import numpy as np

from scheduler.engines.roster.annealing.breakout_moves import break_out_until_legal
from scheduler.engines.roster.compiling import COMPILATION
from scheduler.engines.roster.conflicts import explain
from scheduler.engines.roster.context import RosterContext
from scheduler.engines.roster.exact import build_model
from scheduler.engines.roster.incumbent import RosterIncumbent, ScoredRoster
from scheduler.engines.roster.nearby import repair_nearby
from scheduler.engines.roster.objective import RosterObjective, make_objective
from scheduler.engines.roster.outcome import OutcomeBuilder
from scheduler.engines.roster.params import PARAMS, RosterParams
from scheduler.engines.roster.rows.cache import Planners
from scheduler.engines.roster.search import RosterSearch, help_out
from scheduler.engines.roster.seats import to_pieces
from scheduler.engines.roster.stages import plan_stages
from scheduler.engines.roster.start import FirstRoster, first_roster
from scheduler.engines.roster.terms import WardBuilder
from scheduler.engines.roster.wishes import read_wishes
from scheduler.models.program import Program
from scheduler.models.roster.layout import BuildStopped
from scheduler.models.scalarisation import Scalarisation
from scheduler.models.solvers import cpsat  # noqa: F401  (loaded now, and not within the first row's short turn)
from scheduler.problem.schema import Goal, Problem
from scheduler.schedule import Keep, Outcome
from scheduler.search.budget import Budget
from scheduler.search.clock import SearchClock
from scheduler.search.compiling import Kernels, after_compiling
from scheduler.search.driver import Stage
from scheduler.search.workers import run_search


def solve_roster(
    problem: Problem, goal: Goal, budget: Budget, keep: Keep | None, params: RosterParams = PARAMS
) -> Outcome:
    """Returns the best roster found within the budget with what is proven about it, or the rules that conflict.

    `keep` is the schedule that a re-plan stays close to.
    """
    began = budget.elapsed
    builder = WardBuilder(problem, keep)
    ward = builder.ward()
    wishes, values = read_wishes(problem, builder.is_open(), goal.fairness)
    objective = make_objective(problem, ward, wishes, values, goal, builder.kept, params)
    if keep is not None and keep.last_aim is not None:
        objective = objective.trial(keep.last_aim)
    wants_kernels = not budget.repeatable or ward.cells > params.neighbourhoods.small_model
    kept_back = _seconds_kept_back(problem, budget, budget.elapsed - began, params)
    if budget.repeatable and wants_kernels:
        budget = after_compiling(COMPILATION, budget)
    with closing(Kernels(COMPILATION, wanted=wants_kernels, compiles=True)) as kernels:
        outcome, best = _search(builder, objective, goal, budget, kept_back, keep, kernels, params)
    if budget.on_model is not None:
        budget.on_model(*_whole_program(problem, objective, best))
    return outcome


def _search(
    builder: WardBuilder,
    objective: RosterObjective,
    goal: Goal,
    budget: Budget,
    kept_back: float,
    keep: Keep | None,
    kernels: Kernels,
    params: RosterParams,
) -> tuple[Outcome, ScoredRoster | None]:
    """Returns the outcome, and the best roster if there is one. The search ends `kept_back` seconds early."""
    problem = builder.problem
    clock = SearchClock(budget)
    overtime = clock.overtime(params.start.least_seconds)
    planners = Planners(objective.ward, params.planner, overtime.is_over)
    stages = plan_stages(objective, budget.seconds, params.stages)
    start = _start(builder, objective, stages[0], planners, kernels, clock, overtime, params)
    if start.contradictory:
        return explain(builder, start, clock, params), None
    if start.roster is None:
        return Outcome(None), None

    clock.deadline -= kept_back
    planners.is_over = clock.is_over
    incumbent = RosterIncumbent(objective, stages, start.roster)
    outcomes = OutcomeBuilder(incumbent, goal, keep)
    helpers = _count_helpers(objective, budget, keep, params)
    rng = np.random.default_rng(budget.seed)
    context = RosterContext(incumbent, clock, planners, kernels, params, rng, leads=True, has_helpers=helpers > 0)
    run_search(
        incumbent,
        clock,
        RosterSearch(context).lead,
        partial(help_out, params) if helpers else None,
        helpers,
        params.helpers_after,
        report=lambda: budget.report(*outcomes.progress()),
    )
    return outcomes.outcome(to_pieces(problem, incumbent.best.roster, builder.seats)), incumbent.best


def _start(
    builder: WardBuilder,
    objective: RosterObjective,
    first_stage: Stage,
    planners: Planners,
    kernels: Kernels,
    clock: SearchClock,
    overtime: SearchClock,
    params: RosterParams,
) -> FirstRoster:
    """Returns a first legal roster, or the nurses who have none. This may go on until `overtime` is over."""
    sizes = params.neighbourhoods
    cells = objective.ward.cells
    kept = builder.kept
    if kept is not None and objective.is_trial and cells > sizes.small_model:
        kept = repair_nearby(objective, kept, clock, params)
    # For a few rows, the general solver is quicker than loading the planner.
    has_many_rows = cells > (sizes.medium_model if kept is None else sizes.largest_model)
    cost = objective.cost(objective.guide(first_stage))

    def may_plan() -> bool:
        return has_many_rows and kernels.are_ready(0)

    restore = partial(break_out_until_legal, objective, planners, overtime, params)
    try:
        return first_roster(planners, cost, kept, overtime, params, may_plan, restore)
    except BuildStopped:
        return FirstRoster(None, [])


def _seconds_kept_back(problem: Problem, budget: Budget, translating: float, params: RosterParams) -> float:
    """Returns how long before the time limit the search must end, so that the answer can be verified and written."""
    places = sum(slot.shift.need for slot in problem.timetable.slots)
    usual = min(params.part_kept_back * budget.seconds + params.seconds_a_piece * places, budget.seconds / 4)
    # Verifying takes about as long as translating the problem did. A repeatable search must not depend on that time.
    return usual if budget.repeatable else max(usual, min(translating, budget.seconds / 2))


def _count_helpers(objective: RosterObjective, budget: Budget, keep: Keep | None, params: RosterParams) -> int:
    """Returns how many processes search beside the leader."""
    ward = objective.ward
    # In a re-plan the general solver does nearly all the work, and has the cores to itself.
    if budget.repeatable or (keep is not None and ward.cells <= params.neighbourhoods.largest_model):
        return 0
    room_in_memory = max(int(params.most_cells_in_helpers / max(ward.allowed.size, 1)), 1)
    return min(budget.workers - 1, params.most_helpers, room_in_memory)


def _whole_program(problem: Problem, objective: RosterObjective, best: ScoredRoster | None) -> tuple[Program, str]:
    """Returns the program for `--write-model`, and whether it optimises the "cost" or the "welfare".

    The program is in the user's units. It holds the earlier aims at the values that the answer has.
    """
    ward = objective.ward
    main = objective.main
    earlier = objective.order[: objective.order.index(main)]
    limits = {} if best is None else {aim.name: best.value(aim.name) for aim in earlier}
    weight = 1.0 if main.name == "cost" else 1 / objective.welfare.scale
    base = np.zeros_like(ward.allowed) if best is None else best.roster
    scalarisation = Scalarisation({main.name: weight}, limits)
    program = build_model(ward, objective.terms, base, np.ones_like(base), scalarisation).program
    names = [agent.name for agent in problem.agents]
    shifts = [f"{slot.shift.name} {slot.resource} {slot.day}" for slot in problem.timetable.slots]
    program.labels |= {"agent": names, "other agent": names, "shift": shifts}
    return program, "cost" if main.name == "cost" else "welfare"
