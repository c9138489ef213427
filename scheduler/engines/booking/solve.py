"""The entry point for problems with opening times and hard rules."""

import itertools
import math
import threading
from dataclasses import replace

from scheduler.engines.booking.conflicts import explain_contradiction
from scheduler.engines.booking.finish import joined_pieces, without_padding
from scheduler.engines.booking.joining import with_blocks_joined
from scheduler.engines.booking.keeping import KeptSchedule
from scheduler.engines.booking.large_lists import first_alike
from scheduler.engines.booking.outcome import outcome_of, report_progress, what_was_missed
from scheduler.engines.booking.params import PARAMS
from scheduler.engines.booking.scalarisations import order_of_aims
from scheduler.engines.booking.search import BookingSearch
from scheduler.engines.booking.translate import ListingTimedOut, Translation, listed, with_valuation
from scheduler.engines.booking.whole_model import whole_model
from scheduler.errors import InputError, warn
from scheduler.messages import say
from scheduler.models.booking.aims import SHORTFALL
from scheduler.models.booking.data import BookingData
from scheduler.models.booking.plan import BookingPlan
from scheduler.problem.schema import Goal, Problem
from scheduler.schedule import Keep, Outcome, Piece
from scheduler.search.budget import Budget
from scheduler.search.clock import SearchClock
from scheduler.search.incumbent import Order


def solve_bookings(problem: Problem, goal: Goal, budget: Budget, keep: Keep | None, method: str) -> Outcome:
    """Returns the best schedule found within the budget and what is proven about it, or why there is none.

    With `keep` it changes that schedule as little as it can. The `method` "grid" solves only the whole block model.
    """
    began = budget.elapsed
    last = None if keep is None else keep.last_aim
    translation = Translation(problem)
    searched_goal = goal.model_copy(update={"fairness": "none"}) if last else goal
    needs_exact_rows = method == "grid" or budget.on_model is not None
    try:
        data, settled = _in_numbers(translation, searched_goal, keep, _with_grace(budget), needs_exact_rows)
    except ListingTimedOut:
        return Outcome(None, notes=[say("booking.no-time-to-list")])
    if not budget.repeatable:
        # The verifier lists the options again afterwards, and that has to fit in the time limit too.
        verifying = PARAMS.verifying_to_listing * (budget.elapsed - began)
        budget = replace(budget, seconds=budget.seconds - min(verifying, budget.seconds / 3))
    search = BookingSearch(data, SearchClock(budget), order_of_aims(data, last), grid_only=method == "grid")
    incumbent = search.run(lambda: report_progress(search.incumbent, budget))
    if budget.on_model is not None and last is None:
        try:
            budget.on_model(whole_model(incumbent, translation, method == "grid"), "welfare")
        except InputError as error:
            warn(f"the model is not written: {error}")
    if incumbent.is_impossible:
        conflict, notes = explain_contradiction(problem, goal, keep, budget)
        return Outcome(None, conflict=conflict, notes=notes)
    if incumbent.best.value(SHORTFALL) > 0:
        return Outcome(None, notes=[what_was_missed(problem, incumbent.best)])
    plan = _tidied(incumbent.best, incumbent.order, budget)
    pieces = [*settled, *translation.pieces(joined_pieces(data, plan.bookings))]
    return outcome_of(problem, goal, incumbent, pieces, is_trial=last is not None)


def _with_grace(budget: Budget) -> SearchClock:
    """Returns a wall clock for the steps that any schedule needs. It ends a little after the time limit or Ctrl-C."""
    stopped_at = math.inf

    def is_past_the_stop() -> bool:
        nonlocal stopped_at
        if budget.stop.is_set():
            stopped_at = min(stopped_at, budget.elapsed)
        return budget.elapsed > stopped_at + PARAMS.grace_seconds

    seconds = budget.seconds + PARAMS.grace_seconds
    longer = replace(budget, seconds=seconds, repeatable=budget.ignores_wall_clock, stop=threading.Event())
    return SearchClock(longer, is_past_the_stop)


def _in_numbers(
    translation: Translation, goal: Goal, keep: Keep | None, clock: SearchClock, needs_exact_rows: bool = False
) -> tuple[BookingData, list[Piece]]:
    """Returns the problem as arrays, and the pieces that are past. A trial gets no shares, which are the slow part."""
    fixed = translation.problem.demand.fixed
    commitments = translation.commitments(fixed)
    data = translation.data(goal, commitments, fixed)
    if keep is None:
        data = listed(data, clock=clock)
        # Merging rooms makes the models' envy rows a little too strict, but a list this long gets no proof about envy.
        if len(data.options) > PARAMS.most_options and not needs_exact_rows:
            data = replace(data, valued_on=first_alike(data))
        return with_valuation(data, goal, clock), []
    kept = KeptSchedule(translation, keep)
    kept.name_wants(data)
    data = listed(data, kept.blocks, clock)
    if not keep.last_aim:
        data = with_valuation(data, goal, clock)
    return kept.applied_to(data, commitments), kept.settled


def _tidied(plan: BookingPlan, order: Order, budget: Budget) -> BookingPlan:
    """Frees worthless time and joins needless pieces. A small plan is tidied alike however busy the machine is."""
    until = budget.elapsed + PARAMS.tidying_seconds
    trials = itertools.count()
    sure_trials = PARAMS.grace_trials if len(plan.blocks) <= PARAMS.small_plan else 0

    def give_up() -> bool:
        if next(trials) < sure_trials:
            return budget.elapsed > max(until, budget.seconds + PARAMS.grace_seconds)
        return budget.elapsed > until

    return with_blocks_joined(without_padding(plan, order, give_up), order, give_up)
