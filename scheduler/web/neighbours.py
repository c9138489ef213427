"""The periods before and after a plan, and what passes between them. Call these with the plan locked."""

from scheduler.errors import InputError
from scheduler.problem.schema import Problem
from scheduler.report.times import day_name
from scheduler.web import facts, labels, plans, proposals, versions
from scheduler.web.boundary import Boundary, history_for
from scheduler.web.facts import FactChange
from scheduler.web.models import Plan
from scheduler.web.plans import Data


def previous(plan: Plan) -> Plan | None:
    return None if plan.previous_id is None else Plan.objects.filter(pk=plan.previous_id).first()


def following(plan: Plan) -> Plan | None:
    return Plan.objects.filter(previous=plan).first()


def boundary_after(plan: Plan) -> Boundary | None:
    """Returns what the following period asks of this roster's last shifts, or None if none is published."""
    later = following(plan) if plans.is_roster(plan) else None
    if later is None or later.published_id is None:
        return None
    in_force, renames = proposals.in_force(later), labels.renames(later.labels, plan.labels)
    data = labels.renamed_problem(in_force.data, renames)
    return Boundary(
        data=facts.with_history(data, []),
        history=facts.history_in(data),
        pieces=[labels.renamed_piece(piece, renames) for piece in in_force.fitted],
        since=in_force.past.since,
    )


def take_history(plan: Plan, data: Data) -> None:
    """Puts the previous period's last published shifts into a roster's keys, in place."""
    earlier = previous(plan) if plans.is_roster(plan) else None
    if earlier is None or (published := versions.published(earlier)) is None:
        return
    renames = labels.renames(earlier.labels, plan.labels)
    problem = plans.shared_problem(labels.renamed_problem(published.data, renames))
    pieces = [labels.renamed_piece(piece, renames) for piece in published.pieces]
    entries = history_for(problem, pieces, plans.shared_problem(facts.with_history(data, [])))
    if entries is not None:
        data["fixed"] = facts.with_history(data, entries).get("fixed", [])


def pass_history_on(plan: Plan) -> None:
    """Gives the following period this one's last shifts, as they are published now."""
    later = following(plan) if plans.is_roster(plan) else None
    if later is not None:
        with plans.rewriting(later) as data:
            take_history(later, data)


def carried_on(plan: Plan, later: Plan, changes: list[FactChange]) -> list[FactChange]:
    """Returns those changes of absences and closures that reach into the following period, under its names."""
    first, renames = facts.first_day(later.frame), labels.renames(plan.labels, later.labels)
    reaching = [change for change in changes if first and str(change.entry.get("end", ""))[:10] >= first]
    dated = [change for change in reaching if str(change.entry["end"])[4:5] == "-"]
    return [change._replace(name=renames.get(change.kind, {}).get(change.name, change.name)) for change in dated]


def refuse_overlap(plan: Plan, problem: Problem) -> None:
    """Raises `InputError` if the problem's days reach into the period before or after the plan."""
    if problem.period is None:
        return
    for other, key in ((previous(plan), "first_day"), (following(plan), "last_day")):
        if other is None or "period" not in other.frame:
            continue
        dates = plans.problem_of(other).clock.dates
        if problem.period.first_day <= dates[-1] if key == "first_day" else problem.period.last_day >= dates[0]:
            cause = f'"{other.title}" runs from {day_name(dates[0])} to {day_name(dates[-1])}.'
            raise InputError(f"{cause} Two periods cannot share a day.", path=("period", key))
