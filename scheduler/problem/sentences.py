"""A policy in plain words, for conflicts, breaches and pages."""

from collections.abc import Sequence

from scheduler.problem.resolved import Subject
from scheduler.problem.rules.policies import Policy
from scheduler.problem.values import WEEKDAY_NAMES, WEEKDAYS

_LISTED = 5


def amount_of(amount: float, subject: Subject, hour: str = " h") -> str:
    """Such as "3 Night shifts", "1 day off" or "7.5 h". `hour` is empty where times are plain numbers."""
    number = f"{round(amount, 2) + 0:g}"
    return number + hour if subject.unit == "hours" else f"{number} {noun(subject, number != '1')}"


def noun(subject: Subject, plural: bool = True) -> str:
    s = "s" * plural
    if subject.unit in ("off", "without"):
        return f"day{s} off"
    if subject.unit != "shifts":
        return subject.unit.removesuffix("s") + s
    if subject.shifts is None:
        return f"shift{s}"
    return f"{subject.name} shift{s}" if subject.name in subject.shifts else f"shift{s} of {subject.name}"


def listed(names: Sequence[str], joint: str = "and") -> str:
    if len(names) > _LISTED + 1:
        names = [*names[:_LISTED], f"{len(names) - _LISTED} more"]
    return f"{', '.join(names[:-1])} {joint} {names[-1]}" if len(names) > 1 else "".join(names)


def on_days(days: Sequence[str] | None) -> str:
    """With its leading space, or nothing."""
    named = [f"{WEEKDAY_NAMES[WEEKDAYS.index(day)].capitalize()}s" if day in WEEKDAYS else day for day in days or ()]
    return f" on {listed(named)}" if named else ""


def scope(policy: Policy) -> str:
    beside = f" with {listed(policy.with_, 'or')}" if policy.with_ else ""
    apart = f" without {listed(policy.without, 'or')}" if policy.without else ""
    return on_days(policy.days) + _at(policy) + beside + apart


def _at(policy: Policy) -> str:
    return f" in {listed(policy.at, 'or')}" if policy.at else ""
