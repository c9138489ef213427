"""A policy in plain words, for conflicts, breaches and pages."""

from collections.abc import Sequence

from scheduler.problem.policies import Policy
from scheduler.problem.resolved import Subject
from scheduler.problem.values import WEEKDAY_NAMES, WEEKDAYS, length_of

_PER = {"period": "in the period", "day": "a day", "week": "a week", "month": "a month"}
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


def run_of(length: float, subject: Subject) -> str:
    """Such as "3 days of work", to be followed by "in a row"."""
    if subject.unit != "shifts":
        return amount_of(length, subject)
    return f"{length:g} day{'s' * (length != 1)} of {subject.name}"


def listed(names: Sequence[str], joint: str = "and") -> str:
    if len(names) > _LISTED + 1:
        names = [*names[:_LISTED], f"{len(names) - _LISTED} more"]
    return f"{', '.join(names[:-1])} {joint} {names[-1]}" if len(names) > 1 else "".join(names)


def on_days(days: Sequence[str] | None) -> str:
    """With its leading space, or nothing."""
    named = [f"{WEEKDAY_NAMES[WEEKDAYS.index(day)].capitalize()}s" if day in WEEKDAYS else day for day in days or ()]
    return f" on {listed(named)}" if named else ""


def shared_by(policy: Policy, subject: Subject) -> str:
    """What a `share` policy shares, such as "Nights" or "work on Holidays"."""
    return subject.name + scope(policy)


def scope(policy: Policy) -> str:
    beside = f" with {listed(policy.with_, 'or')}" if policy.with_ else ""
    apart = f" without {listed(policy.without, 'or')}" if policy.without else ""
    return on_days(policy.days) + _at(policy) + beside + apart


def sentence(policy: Policy, subjects: Sequence[Subject], hour: str = " h") -> str:
    """In lower case and without a full stop, such as "at most 3 Night shifts in any 7 days, for Seniors"."""
    whom = f", for {listed(policy.who)}" if policy.who else ""
    but = f", except {listed(policy.except_)}" if policy.except_ else ""
    together = ", counted together" if policy.jointly else ""
    return _demand(policy, subjects, hour) + whom + but + together


def _demand(policy: Policy, subjects: Sequence[Subject], hour: str) -> str:
    subject, at = subjects[0], _at(policy)
    if policy.kind == "count":
        per = policy.per or "period"
        window = _PER.get(per) or f"in any {per.removesuffix('d')} days"
        words, number = _bounds(policy)
        return f"{words} {amount_of(number, subject, hour)}{scope(policy)} {window}"
    if policy.kind == "in_a_row":
        words, number = _bounds(policy)
        return f"{words} {run_of(number, subject)}{at} in a row"
    if policy.kind == "never":
        starting = f", starting{on_days(policy.starting)}" if policy.starting else ""
        return f"never {' then '.join(step.name for step in subjects)}{at}{starting}"
    if policy.kind == "after":
        what = "a booking" if subject.unit == "bookings" else f"a run of {subject.name}"
        return f"{length_of(policy.rest or 0):g}{hour} free after {what}{at}"
    if policy.kind == "one_of":
        return f"only one of {listed([step.name for step in subjects])}{at} in a week"
    return f"a fair share of {shared_by(policy, subject)}"


def _bounds(policy: Policy) -> tuple[str, float]:
    """The words before the last number, and that number."""
    if policy.max is None:
        return "at least", length_of(policy.min or 0)
    most = length_of(policy.max)
    if policy.min is None:
        return "at most", most
    least = length_of(policy.min)
    return "exactly" if least == most else f"{least:g} to", most


def _at(policy: Policy) -> str:
    return f" in {listed(policy.at, 'or')}" if policy.at else ""
