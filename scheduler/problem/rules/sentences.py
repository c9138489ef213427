"""A policy, an amount and a span of time as messages. Their words are in messages/en/policies.ftl."""

import datetime as dt
from collections.abc import Sequence
from functools import lru_cache

from scheduler.messages import AnyOf, Argument, Message, say
from scheduler.problem.resolved import NamedScope, Subject
from scheduler.problem.rules.policies import Policy
from scheduler.problem.statement import Fixed, Span
from scheduler.problem.values import WEEKDAYS, calendar_day, length_of, moment_kind


@lru_cache(maxsize=1024)
def policy_sentence(policy: Policy, subjects: tuple[Subject, ...], is_plain: bool) -> Message:
    """Returns a phrase in lower case, such as "at most 3 Night shifts in any 7 days, for Seniors"."""
    phrase = _demand(policy, subjects, is_plain)
    if policy.who:
        phrase = say("policies.for", rule=phrase, names=policy.who)
    if policy.except_:
        phrase = say("policies.except", rule=phrase, names=policy.except_)
    if policy.jointly:
        phrase = say("policies.jointly", rule=phrase)
    return phrase


def _demand(policy: Policy, subjects: Sequence[Subject], is_plain: bool) -> Message:
    subject, names = subjects[0], [step.name for step in subjects]
    scope = scope_of(policy)
    bound = length_of((policy.min if policy.max is None else policy.max) or 0)
    match policy.kind:
        case "count":
            limit = scoped(_limit(policy, amount_of(bound, subject, is_plain)), scope)
            return _in_window(limit, policy.per or "period")
        case "in_a_row":
            return say("policies.in-a-row", limit=scoped(_limit(policy, run_of(bound, subject)), scope))
        case "never":
            sequence = scoped(one_after_another(names), scope)
            if policy.starting:
                return say("policies.never-starting", sequence=sequence, days=named_days(policy.starting))
            return say("policies.never", sequence=sequence)
        case "after":
            rest = amount_of(length_of(policy.rest or 0), Subject("hours", "hours"), is_plain)
            what = say("policies.a-booking") if subject.unit == "bookings" else say("policies.a-run", name=names[0])
            return say("policies.after", rest=rest, what=scoped(what, scope))
        case "one_of":
            return say("policies.one-of", shifts=scoped(say("policies.all-of", names=names), scope))
    return say("policies.share", what=scoped(subject.name, scope))


def _limit(policy: Policy, amount: Message) -> Message:
    """Words a policy's limits. `amount` is its `max`, or its `min` if it has no `max`."""
    if policy.max is None:
        return say("policies.at-least", amount=amount)
    if policy.min is None:
        return say("policies.at-most", amount=amount)
    if length_of(policy.min) == length_of(policy.max):
        return say("policies.exactly", amount=amount)
    return say("policies.from-to", least=length_of(policy.min), amount=amount)


def _in_window(limit: str, per: str) -> Message:
    if per[0].isdigit():
        return say("policies.per-days", limit=limit, days=int(per.removesuffix("d")))
    return say(f"policies.per-{per}", limit=limit)


def one_after_another(steps: Sequence[str], code: str = "policies.then") -> str:
    """Joins phrases with the message `code`, which takes a `first` and a `second`."""
    if len(steps) == 1:
        return steps[0]
    half = len(steps) // 2
    return say(code, first=one_after_another(steps[:half], code), second=one_after_another(steps[half:], code))


def amount_of(amount: float, subject: Subject, is_plain: bool = False) -> Message:
    """Returns a phrase such as "3 Night shifts", "1 day off" or "7.5 h"."""
    count = round(amount, 2)
    if subject.unit == "hours":
        return say("policies.plain-time" if is_plain else "policies.hours", count=count)
    if subject.unit in ("off", "without"):
        return say("policies.days-off", count=count)
    if subject.unit != "shifts" or subject.shifts is None:
        return say(f"policies.{subject.unit}", count=count)
    if subject.name in subject.shifts:
        return say("policies.named-shifts", count=count, name=subject.name)
    return say("policies.shifts-of-group", count=count, name=subject.name)


def run_of(length: float, subject: Subject) -> Message:
    """Returns the length of a run, such as "3 days of work" or "2 weekends"."""
    if subject.unit == "shifts":
        return say("policies.days-of", count=length, name=subject.name)
    return amount_of(length, subject)


def scope_of(policy: Policy) -> NamedScope:
    return NamedScope(policy.days, policy.at, policy.with_, policy.without)


def scoped(phrase: str, scope: NamedScope) -> str:
    """Narrows a phrase to a policy's days, places and colleagues, as in "3 shifts on Holidays in ICU"."""
    if scope.days:
        phrase = say("policies.on-days", what=phrase, days=named_days(scope.days))
    if scope.places:
        phrase = say("policies.in-places", what=phrase, places=AnyOf(scope.places))
    if scope.beside:
        phrase = say("policies.with", what=phrase, names=AnyOf(scope.beside))
    if scope.apart_from:
        phrase = say("policies.without", what=phrase, names=AnyOf(scope.apart_from))
    return phrase


def named_days(days: Sequence[str]) -> list[str]:
    """Words each entry of a `days` key: a weekday, a date, or the name of a group."""
    return [_named_day(day) for day in days]


@lru_cache(maxsize=4096)
def _named_day(day: str) -> str:
    if day in WEEKDAYS:
        return say("policies.weekday", weekday=day)
    if calendar_day(day) == day:
        return say("policies.date", written=day, day=dt.date.fromisoformat(day))
    return day


def when_of(span: Span | Fixed) -> Message:
    """Returns a span as its author stated it, such as "on Mondays from 09:00 to 12:00"."""
    if calendar := getattr(span, "calendar", None):
        return say("policies.span-calendar", calendar=calendar)
    if place := getattr(span, "holidays", None):
        return say("policies.span-holidays", place=place)
    times = _times(span)
    if span.days and times:
        return say("policies.span-days-and-times", days=named_days(span.days), times=times)
    if span.days:
        return say("policies.span-days", days=named_days(span.days))
    return times or say("policies.span-always")


def _times(span: Span | Fixed) -> Message | None:
    if span.start is None:
        return None if span.end is None else say("policies.span-until", end=_moment(span.end))
    if span.end is None:
        return say("policies.span-from", start=_moment(span.start))
    if span.start == span.end and moment_kind(span.start) == "date":
        return say("policies.span-days", days=_moment(span.start))
    return say("policies.span-from-to", start=_moment(span.start), end=_moment(span.end))


def _moment(moment: float | str) -> Argument:
    match moment_kind(moment):
        case "date":
            return _named_day(str(moment))
        case "datetime":
            return dt.datetime.fromisoformat(str(moment)).replace(tzinfo=None)
    return moment
