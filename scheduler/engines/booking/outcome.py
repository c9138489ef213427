"""Says what a search has found and proven: its progress, its bound, what is unavoidable, and notes for the user."""

from collections.abc import Iterator

from scheduler.engines.booking.incumbent import BookingIncumbent
from scheduler.messages import say
from scheduler.models.booking.aims import CHANGES, HIGH, LOW, MOVED, POINTS, SHORTFALL, UNFAIRNESS, UNFILLED
from scheduler.models.booking.plan import BookingPlan
from scheduler.problem.clock import Clock
from scheduler.problem.schema import Goal, Problem
from scheduler.schedule import Outcome, Piece
from scheduler.search.budget import Budget


def outcome_of(
    problem: Problem, goal: Goal, incumbent: BookingIncumbent, pieces: list[Piece], is_trial: bool
) -> Outcome:
    """Returns the pieces with what is proven about them. A trial names its open aims as `Keep` describes."""
    unavoidable = _unavoidable(problem.clock, goal, incumbent)
    if not incumbent.best.is_exact:
        # Who goes short, and what stays free, do not depend on shares. Every other claim does.
        unavoidable = {kind: reason for kind, reason in unavoidable.items() if kind in ("wants", "complete")}
        return Outcome(pieces, None, unavoidable, notes=[say("booking.shares-estimated")], open_aims=["shares"])
    open_aims = [aim.name for aim in incumbent.open_aims()]
    if is_trial:
        open_aims = list(dict.fromkeys("changes" if aim in CHANGES else "cover" for aim in open_aims))
    return Outcome(pieces, _bound(incumbent), unavoidable, notes=list(_notes(incumbent)), open_aims=open_aims)


def _bound(incumbent: BookingIncumbent) -> float | None:
    """Returns the upper bound on the welfare. A re-plan has none, since welfare comes after its changes."""
    return incumbent.welfare_bound() if incumbent.data.kept is None else None


def report_progress(incumbent: BookingIncumbent, budget: Budget) -> None:
    """Tells the budget's listener how good the best plan is."""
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
    """Returns a reason for each lack of the best plan that is proven unavoidable, by the kind of lack."""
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
    """Yields notes on the policies and changes that are not proven least, and on changes made only for the goal."""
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


def what_was_missed(problem: Problem, plan: BookingPlan) -> str:
    """Returns a note that names the fixed bookings and minima which this plan misses."""
    data, names = plan.data, [agent.name for agent in problem.agents]
    code = "booking.missed-minimum" if problem.policies else "booking.missed-total"
    short = [say(code, name=names[a]) for a in plan.breaches[SHORTFALL].nonzero()[0]]
    owners = {
        a for a, d in zip(data.committed.agent.tolist(), data.commitment.tolist(), strict=True) if d in plan.missed
    }
    unmet = short + [say("booking.missed-fixed", name=names[a]) for a in sorted(owners)]
    return say("booking.missed", missed=unmet or say("booking.missed-some-fixed"))
