"""From a roster problem to an outcome: translate, start, search, and say what is proven."""

from contextlib import closing
from functools import partial

import numpy as np

from scheduler.engines.roster.compiling import COMPILATION
from scheduler.engines.roster.conflicts import explain
from scheduler.engines.roster.context import RosterContext
from scheduler.engines.roster.exact import state
from scheduler.engines.roster.incumbent import RosterIncumbent, ScoredRoster
from scheduler.engines.roster.nearby import repair_nearby
from scheduler.engines.roster.objective import RosterObjective, make_objective
from scheduler.engines.roster.outcome import OutcomeBuilder
from scheduler.engines.roster.params import PARAMS, RosterParams
from scheduler.engines.roster.rows.cache import Planners
from scheduler.engines.roster.search import Search, help_out
from scheduler.engines.roster.seats import to_pieces
from scheduler.engines.roster.start import first_roster
from scheduler.engines.roster.terms import WardBuilder
from scheduler.engines.roster.wishes import read_wishes
from scheduler.models.program import Program
from scheduler.models.scalarisation import Scalarisation
from scheduler.models.solvers import cpsat  # noqa: F401  (loaded now, and not within the first row's short turn)
from scheduler.problem.schema import Goal, Problem
from scheduler.schedule import Keep, Outcome
from scheduler.search.budget import Budget
from scheduler.search.clock import SearchClock
from scheduler.search.compiling import Kernels, after_compiling
from scheduler.search.workers import run_search

_PART_KEPT_BACK = 0.02  # of the time limit, with the next, to verify and write the answer
_SECONDS_A_PIECE = 1e-4
_LEAST_TIME_TO_START = 3.0  # any legal roster is worth more than a punctual end


def solve_roster(
    problem: Problem, goal: Goal, budget: Budget, keep: Keep | None, params: RosterParams = PARAMS
) -> Outcome:
    builder = WardBuilder(problem, keep)
    ward = builder.ward()
    wishes, values = read_wishes(problem, builder.is_open(), goal.fairness)
    objective = make_objective(problem, ward, wishes, values, goal, builder.kept, params)
    if keep is not None and keep.last_aim is not None:
        objective = objective.trial(keep.last_aim)
    is_small = ward.cells <= params.small_model
    if budget.repeatable and not is_small:
        budget = after_compiling(COMPILATION, budget)
    with closing(Kernels(COMPILATION, wanted=not (budget.repeatable and is_small), compiles=True)) as kernels:
        outcome, best = _search(builder, objective, goal, budget, keep, kernels, params)
    if budget.on_model is not None:
        budget.on_model(*_whole_program(problem, objective, best))
    return outcome


def _search(
    builder: WardBuilder,
    objective: RosterObjective,
    goal: Goal,
    budget: Budget,
    keep: Keep | None,
    kernels: Kernels,
    params: RosterParams,
) -> tuple[Outcome, ScoredRoster | None]:
    problem, ward, clock = builder.problem, objective.ward, SearchClock(budget)
    planners = Planners(ward, params)
    # A few rows are quicker for the general solver than loading the planner is.
    has_many_rows = ward.cells > (params.medium_model if keep is None else params.largest_model)
    guide = objective.cost(objective.guide(objective.stages[0]))
    kept = builder.kept
    if kept is not None and keep is not None and keep.last_aim is not None and ward.cells > params.small_model:
        kept = repair_nearby(objective, problem.timetable, kept, clock, params)
    starting = clock.overtime(_LEAST_TIME_TO_START)
    start = first_roster(planners, guide, kept, starting, params, lambda: has_many_rows and kernels.are_ready(0))
    if start.contradictory:
        return explain(builder, start.contradictory, clock, params), None
    if start.roster is None:
        return Outcome(None), None

    pieces = sum(slot.shift.need for slot in problem.timetable.slots)
    clock.deadline -= min(_PART_KEPT_BACK * budget.seconds + _SECONDS_A_PIECE * pieces, budget.seconds / 4)
    incumbent = RosterIncumbent(objective, start.roster)
    claims = OutcomeBuilder(incumbent, goal, keep)
    context = RosterContext(incumbent, clock, planners, kernels, params, np.random.default_rng(budget.seed), leads=True)
    # In a re-plan the general solver does nearly all the work, and has the cores to itself.
    is_alone = budget.repeatable or (keep is not None and ward.cells <= params.largest_model)
    room = max(int(params.most_cells_in_helpers / max(ward.allowed.size, 1)), 1)
    helpers = 0 if is_alone else min(budget.workers - 1, params.most_helpers, room)
    run_search(
        incumbent,
        clock,
        Search(context).lead,
        partial(help_out, params) if helpers else None,
        helpers,
        params.helpers_after,
        report=lambda: budget.report(*claims.progress()),
    )
    return claims.outcome(to_pieces(problem, incumbent.best.roster, builder.seats)), incumbent.best


def _whole_program(problem: Problem, objective: RosterObjective, best: ScoredRoster | None) -> tuple[Program, str]:
    """The welfare or the cost in the user's units, with the aims before it held where the answer has them."""
    ward, main = objective.ward, objective.main
    earlier = objective.order[: objective.order.index(main)]
    limits = {} if best is None else {aim.name: best.value(aim.name) for aim in earlier}
    weight = 1.0 if main.name == "cost" else 1 / objective.welfare.scale
    base = np.zeros_like(ward.allowed) if best is None else best.roster
    program = state(ward, objective.terms, base, np.ones_like(base), Scalarisation({main.name: weight}, limits)).program
    names = [agent.name for agent in problem.agents]
    shifts = [f"{slot.shift.name} {slot.resource} {slot.day}" for slot in problem.timetable.slots]
    program.labels |= {"agent": names, "other agent": names, "shift": shifts}
    return program, "cost" if main.name == "cost" else "welfare"
