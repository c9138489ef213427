"""The entry point for problems with opening times and hard rules."""

import itertools
import math
import threading
from collections.abc import Iterator
from dataclasses import replace

from scheduler.engines.booking.conflicts import explain_contradiction
from scheduler.engines.booking.finish import joined_pieces, without_padding
from scheduler.engines.booking.incumbent import BookingIncumbent
from scheduler.engines.booking.joining import with_blocks_joined
from scheduler.engines.booking.keeping import KeptSchedule
from scheduler.engines.booking.params import PARAMS
from scheduler.engines.booking.scalarisations import order_of_aims
from scheduler.engines.booking.search import BookingSearch
from scheduler.engines.booking.translate import ListingTimedOut, Translation, listed, with_valuation
from scheduler.engines.booking.whole_model import whole_model
from scheduler.errors import InputError, warn
from scheduler.messages import say
from scheduler.models.booking.aims import CHANGES, HIGH, LOW, MOVED, POINTS, SHORTFALL, UNFAIRNESS, UNFILLED
from scheduler.models.booking.data import BookingData
from scheduler.models.booking.plan import BookingPlan
from scheduler.problem.clock import Clock
from scheduler.problem.schema import Goal, Problem
from scheduler.schedule import Keep, Outcome, Piece
from scheduler.search.budget import Budget
from scheduler.search.clock import SearchClock
from scheduler.search.incumbent import Order


def solve_bookings(problem: Problem, goal: Goal, budget: Budget, keep: Keep | None, method: str) -> Outcome:
    began = budget.elapsed
    last = None if keep is None else keep.last_aim
    translation = Translation(problem)
    searched_goal = goal.model_copy(update={"fairness": "none"}) if last else goal
    try:
        data, settled = _in_numbers(translation, searched_goal, keep, _with_grace(budget))
    except ListingTimedOut:
        return Outcome(None, notes=[say("booking.no-time-to-list")])
    if not budget.repeatable:
        # The verifier reads the preferences again afterwards, and that has to fit in the time limit too.
        budget = replace(budget, seconds=budget.seconds - min(budget.elapsed - began, budget.seconds / 4))
    search = BookingSearch(data, SearchClock(budget), order_of_aims(data, last), grid_only=method == "grid")
    incumbent = search.run(lambda: _report(search.incumbent, budget))
    if budget.on_model is not None and last is None:
        try:
            budget.on_model(whole_model(incumbent, translation, method == "grid"), "welfare")
        except InputError as error:
            warn(f"the model is not written: {error}")
    if incumbent.is_impossible:
        conflict, notes = explain_contradiction(problem, goal, keep, budget)
        return Outcome(None, conflict=conflict, notes=notes)
    if incumbent.best.value(SHORTFALL) > 0:
        return Outcome(None, notes=[_missed(problem, incumbent.best)])
    plan = _tidied(incumbent.best, incumbent.order, budget)
    pieces = [*settled, *translation.pieces(joined_pieces(data, plan.bookings))]
    open_aims = [aim.name for aim in incumbent.open_aims()]
    if last is not None:
        open_aims = list(dict.fromkeys("changes" if aim in CHANGES else "cover" for aim in open_aims))
    unavoidable = _unavoidable(problem.clock, goal, incumbent)
    if not plan.is_exact:
        # Who goes short, and what stays free, do not depend on shares. Every other claim does.
        unavoidable = {kind: reason for kind, reason in unavoidable.items() if kind in ("wants", "complete")}
        return Outcome(pieces, None, unavoidable, notes=[say("booking.shares-estimated")], open_aims=["shares"])
    return Outcome(pieces, _bound(incumbent), unavoidable, notes=list(_notes(incumbent)), open_aims=open_aims)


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
    translation: Translation, goal: Goal, keep: Keep | None, clock: SearchClock
) -> tuple[BookingData, list[Piece]]:
    """Returns the problem as arrays, and the pieces that are past. A trial gets no shares, which are the slow part."""
    fixed = translation.problem.demand.fixed
    commitments = translation.commitments(fixed)
    data = translation.data(goal, commitments, fixed)
    if keep is None:
        return with_valuation(listed(data, clock=clock), goal, clock), []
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


def _bound(incumbent: BookingIncumbent) -> float | None:
    """In a re-plan welfare comes last, so it has no bound."""
    return incumbent.welfare_bound() if incumbent.data.kept is None else None


def _report(incumbent: BookingIncumbent, budget: Budget) -> None:
    if budget.on_progress is None:
        return
    best, objective = incumbent.best, incumbent.data.objective
    bound = None if incumbent.data.grain or not best.is_exact else _bound(incumbent)
    if best.value(SHORTFALL) > 0:
        budget.report(None, None, bound, "looking for a schedule that keeps every rule")
    else:
        short = int((best.levels < 1).sum())
        note = f"{short} without all they want" if short else ""
        budget.report(objective.welfare(objective.values(best.own)), best.value(UNFAIRNESS) / POINTS, bound, note)


def _unavoidable(clock: Clock, goal: Goal, incumbent: BookingIncumbent) -> dict[str, str]:
    data, aims = incumbent.data, incumbent.best.aims
    reasons: dict[str, str] = {}
    if incumbent.shortages and incumbent.least(incumbent.shortages[0]) > 0:
        is_settled = not {aim.name for aim in incumbent.open_aims()}.intersection(incumbent.shortages)
        reasons["wants"] = say("booking.wants-proven" if is_settled else "booking.wants-open")
    if aims[UNFILLED] > 0 and (least := incumbent.least(UNFILLED)) > 0:
        reasons["complete"] = say(
            "booking.free-proven" if incumbent.is_proven(UNFILLED) else "booking.free-open",
            free=clock.how_long(aims[UNFILLED] * data.unit),
            least=clock.how_long(least * data.unit),
        )
    if aims[UNFAIRNESS] > 0 and (least := incumbent.least(UNFAIRNESS)) > 0:
        earlier = [say("booking.keeps-rules")]
        if incumbent.shortages:
            earlier.append(say("booking.meets-wants"))
        if data.complete:
            earlier.append(say("booking.as-full" if aims[UNFILLED] else "booking.fills-all"))
        if HIGH in incumbent.aims:
            earlier.append(say("booking.keeps-high"))
        code = f"booking.{goal.fairness}-{'proven' if incumbent.is_proven(UNFAIRNESS) else 'open'}"
        reasons[goal.fairness] = say(code, earlier=earlier, least=float(f"{least / POINTS:.3g}"))
    return reasons


def _notes(incumbent: BookingIncumbent) -> Iterator[str]:
    data, aims = incumbent.data, incumbent.best.aims
    if unproven := {aim.name for aim in incumbent.open_aims()} & {HIGH, LOW}:
        yield say(
            "booking.fewer-breaches", priority="both" if len(unproven) == 2 else "high" if HIGH in unproven else "low"
        )
    if MOVED not in incumbent.aims:
        return
    if not incumbent.is_proven(MOVED):
        yield say("booking.fewer-changes")
    elif extra := round(aims[MOVED] - incumbent.aims[MOVED].floor):
        yield say("booking.changed-for-goal", count=extra)
        if data.fairness.binds:
            yield say("booking.keep-unfairly")


def _missed(problem: Problem, plan: BookingPlan) -> str:
    data, names = plan.data, [agent.name for agent in problem.agents]
    code = "booking.missed-minimum" if problem.policies else "booking.missed-total"
    short = [say(code, name=names[a]) for a in plan.breaches[SHORTFALL].nonzero()[0]]
    owners = {
        a for a, d in zip(data.committed.agent.tolist(), data.commitment.tolist(), strict=True) if d in plan.missed
    }
    unmet = short + [say("booking.missed-fixed", name=names[a]) for a in sorted(owners)]
    return say("booking.missed", missed=unmet or say("booking.missed-some-fixed"))
