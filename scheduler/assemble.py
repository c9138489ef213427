"""Turns a method's outcome into a `Schedule`. Every schedule that a user sees passes the verifier here."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from scheduler.findings.verdict import Verdict
from scheduler.messages import say
from scheduler.problem.schema import Goal, Problem
from scheduler.schedule import Conflict, Lack, Outcome, Schedule, Status
from scheduler.verifier.excuses import replan_at
from scheduler.verifier.judge import judge

OPTIMALITY_GAP = 1e-6
_ROUNDING = 1e-9


def assemble(problem: Problem, goal: Goal, method: str, outcome: Outcome, **extra: Any) -> Schedule:
    """Returns the verified schedule. `extra` are further keys for it.

    With `replanned_from` and no `excused`, the re-plan is being made now, and what its past breaks is recorded.
    """
    fields: dict[str, Any] = {"method": method, "notes": outcome.notes, **outcome.details, **extra}
    if outcome.pieces is None:
        status: Status = "infeasible" if outcome.conflict else "unknown"
        bound = None if outcome.conflict else outcome.bound
        schedule = Schedule(status=status, pieces=(), bound=bound, conflict=placed(problem, outcome.conflict), **fields)
    else:
        pieces = tuple(outcome.pieces)
        replan = replan_at(problem, pieces, fields.get("replanned_from"), fields.get("excused"))
        if replan is not None:
            fields["excused"] = replan.excused
        verdict = judge(problem, pieces, goal, replan)
        if verdict.rooms is not None and verdict.rooms.unsettled:
            outcome = _without_proofs_about_shares(outcome)
            if goal.fairness == "none":
                fields["notes"] = [*fields["notes"], say("wants.welfare-unsettled", agents=verdict.rooms.unsettled)]
        lacking = dict.fromkeys(violation.kind for violation in verdict.violations if not violation.hard)
        bound = _checked_bound(verdict, outcome.bound)
        schedule = Schedule(
            status=_status(verdict, bound, outcome),
            welfare=verdict.welfare,
            bound=bound,
            pieces=pieces,
            lacks=tuple(
                Lack(what=kind, unavoidable=kind in outcome.unavoidable, reason=outcome.unavoidable.get(kind, ""))
                for kind in lacking
            ),
            unmet=verdict.rooms.unmet if verdict.rooms else (),
            verdict=verdict,
            **fields,
        )
    schedule._problem = problem
    schedule._judged = schedule.pieces
    return schedule


def _without_proofs_about_shares(outcome: Outcome) -> Outcome:
    """Returns the outcome without its bound and its proofs about fairness.

    Those cannot be checked when the verifier does not know every share exactly.
    """
    unavoidable = {kind: why for kind, why in outcome.unavoidable.items() if kind not in ("envy-free", "proportional")}
    return replace(outcome, bound=None, unavoidable=unavoidable)


def placed(problem: Problem, conflict: Iterable[Conflict]) -> tuple[Conflict, ...]:
    """Returns the rules of a conflict, each with the place in the user's workbook where it is stated, if known."""
    return tuple(rule.model_copy(update={"place": problem.cells.place_of(rule.key)}) for rule in conflict)


def _checked_bound(verdict: Verdict, bound: float | None) -> float | None:
    """Returns the bound, or None if the verified schedule shows that it is false.

    A bound that is below the welfare by no more than the solvers' tolerance is raised to the welfare.
    """
    if bound is None or not verdict.ok or bound >= verdict.welfare:
        return bound
    return verdict.welfare if verdict.welfare - bound <= OPTIMALITY_GAP * abs(verdict.welfare) + _ROUNDING else None


def _status(verdict: Verdict, bound: float | None, outcome: Outcome) -> Status:
    if not verdict.ok:
        return "closest" if verdict.keeps_rules else "invalid"
    proven = bound is not None and bound - verdict.welfare <= OPTIMALITY_GAP * abs(verdict.welfare) + 1e-12
    # Where a roster's cost is minimised, that takes the place of welfare.
    least_cost, cost = outcome.details.get("cost_bound"), verdict.roster.cost if verdict.roster else None
    if least_cost is not None and cost is not None:
        proven = cost - least_cost <= OPTIMALITY_GAP * cost + _ROUNDING
    return "optimal" if proven and not outcome.open_aims else "feasible"
