"""Finds where one nurse's row goes against a policy. A fault that was complete in the past is ignored."""

import datetime as dt
from collections.abc import Iterator
from itertools import groupby, pairwise
from typing import NamedTuple

from scheduler.errors import format_path
from scheduler.messages import Argument, CalendarMonth, Message, say
from scheduler.problem.clock import Clock
from scheduler.problem.contracts import Limit
from scheduler.problem.resolved import ResolvedPolicy, Subject, days_from
from scheduler.problem.rules.sentences import amount_of, one_after_another, scoped
from scheduler.problem.slots import Settled
from scheduler.verifier.roster_row import DAY, RosterPast, Row, saturday_of

SLACK = 1e-9  # hours


class Fault(NamedTuple):
    """One place where a row goes against a policy, from the day `first` to the day `last`.

    `amount` is in breaches. A rest that is too short also has its `times`.
    """

    message: Message
    amount: float
    first: dt.date
    last: dt.date
    times: tuple[float, float] | None = None
    resource: str | None = None


class _Step(NamedTuple):
    """One day or one weekend of a run.

    `holds` is None if the nurse is away or the step is not wholly known. It then belongs to no run.
    """

    first: dt.date
    last: dt.date
    holds: bool | None
    is_past: bool


def faults_of(policy: ResolvedPolicy, row: Row, past: RosterPast, clock: Clock) -> Iterator[Fault]:
    """Yields the faults of one row under one policy. A `share` is about all rows together, and yields none."""
    if policy.subject.unit != "off" and not policy.least and not row.by_day(policy.subject):
        return  # what is never worked can only be too little
    match policy.kind:
        case "count":
            for limit in row.contract.limits(policy):
                yield from _count(policy, row, past, limit)
        case "in_a_row":
            yield from _runs(policy, row, past)
        case "never":
            yield from _sequences(policy, row, past)
        case "after":
            yield from _rests_after_runs(policy, row, past, clock)
        case "between":
            for earlier, later in neighbours(row):
                is_bound = policy.per != "day" or earlier.day != later.day
                if is_bound and later.start >= earlier.end - SLACK and not past.holds(later):
                    yield from _rest(policy, earlier, later, clock)


def neighbours(row: Row) -> Iterator[tuple[Settled, Settled]]:
    """Yields each shift that is not on call as the second of a pair. The first is the earlier one that ends last."""
    latest: Settled | None = None
    for duty in row.ordinary:
        if latest is not None:
            yield latest, duty
        if latest is None or duty.end > latest.end:
            latest = duty


def duty_words(duty: Settled) -> Message:
    """Returns a phrase such as "Night on Mon 2027-03-01"."""
    return say("roster.duty", shift=duty.shift or say("roster.some-shift"), day=duty.day)


def _source(policy: ResolvedPolicy) -> str:
    """Names a hard policy after a sentence about it, unless the sentence says all that the rule does."""
    if policy.is_hard and (policy.path[0] == "policies" or policy.kind == "never"):
        return say("roster.source", key=format_path(policy.path), policy=policy.title)
    return ""


def _count(policy: ResolvedPolicy, row: Row, past: RosterPast, limit: Limit) -> Iterator[Fault]:
    subject = policy.subject
    days = limit.days if policy.days is None else [day for day in limit.days if policy.is_on(day)]
    held = row.amount(subject, days)
    if limit.least is not None and held < limit.least - SLACK and limit.last >= past.first_open:
        yield Fault(_miscount(policy, row, limit, held, limit.least), limit.least - held, limit.first, limit.last)
    if limit.most is not None and held > limit.most + SLACK:
        beyond = held - max(limit.most, row.amount(subject, days, only=past))
        # Of days running, a window whose last day adds nothing only repeats the fault of the one before it.
        is_rolling = policy.per[0].isdigit()
        repeats = policy.is_hard and is_rolling and row.amount(subject, set(days) - {limit.last}) > held - SLACK
        if beyond > SLACK and not repeats:
            yield Fault(_miscount(policy, row, limit, held, limit.most), beyond, limit.first, limit.last)


def _miscount(policy: ResolvedPolicy, row: Row, limit: Limit, held: float, bound: float) -> Message:
    subject, last = policy.subject, limit.last
    if policy.per[0].isdigit():
        when = say("roster.in-days", days=int(policy.per.removesuffix("d")), last=last)
    else:
        when = say(f"roster.in-{policy.per}", last=last, month=CalendarMonth(last.year, last.month, 1))
    told: Argument = amount_of(bound, subject) if subject.unit == "hours" else bound
    if bound != (policy.most if held > bound else policy.least):
        told = say("roster.after-days-away", bound=told)
    code = "roster.too-many" if held > bound else "roster.too-few"
    return say(
        f"{code}-off" if subject.unit == "off" else code,
        agent=row.name,
        amount=scoped(amount_of(held, subject), policy.named),
        when=when,
        bound=told,
        source=_source(policy),
    )


def _runs(policy: ResolvedPolicy, row: Row, past: RosterPast) -> Iterator[Fault]:
    """Yields the runs that are too long or too short.

    A run that touches a day away, or either end of the known days, may go on beyond it. So it is never too short.
    """
    subject = policy.subject
    steps = list(_weekends(subject, row, past) if subject.unit == "weekends" else _days(subject, row, past))
    groups = [list(group) for _, group in groupby(steps, key=lambda step: step.holds)]
    for g, run in enumerate(groups):
        if not run[0].holds:
            continue
        span = run[0].first, run[-1].last
        if policy.most is not None and (beyond := sum(not step.is_past for step in run[int(policy.most) :])):
            yield Fault(_wrong_run(policy, row, run, policy.most), beyond, *span)
        if policy.least is not None and len(run) < policy.least and 0 < g < len(groups) - 1:
            before, after = groups[g - 1][-1], groups[g + 1][0]
            if before.holds is not None and after.holds is not None and not after.is_past:
                yield Fault(_wrong_run(policy, row, run, policy.least), policy.least - len(run), *span)


def _days(subject: Subject, row: Row, past: RosterPast) -> Iterator[_Step]:
    worked, away = row.by_day(subject), row.contract.away
    for day in row.contract.known_days:
        holds = None if day in away and day not in worked else row.is_day_of(subject, day)
        yield _Step(day, day, holds, row.is_past(subject, day, past))


def _weekends(subject: Subject, row: Row, past: RosterPast) -> Iterator[_Step]:
    worked, contract = row.by_day(subject), row.contract
    for saturday in dict.fromkeys(filter(None, map(saturday_of, contract.known_days))):
        days = saturday, saturday + DAY
        if not worked.keys().isdisjoint(days):
            is_past = any(past.holds(duty) for day in days for duty in worked.get(day, ()))
            yield _Step(*days, True, is_past)
        else:
            is_free = days[1] <= row.last and contract.away.isdisjoint(days)
            yield _Step(*days, False if is_free else None, days[1] < past.first_open)


def _wrong_run(policy: ResolvedPolicy, row: Row, run: list[_Step], bound: float) -> Message:
    subject, length = policy.subject, len(run)
    if subject.unit == "weekends":
        told = amount_of(length, subject)
    elif subject.shifts is None:
        told = say("roster.run-of-days", count=length)
    else:
        told = say("roster.run-of-shifts", count=length, name=subject.name)
    code = "roster.run-too-long" if length > bound else "roster.run-too-short"
    return say(
        f"{code}-off" if subject.unit == "off" else code,
        agent=row.name,
        run=scoped(told, policy.named),
        when=say("roster.run-from", count=length, first=run[0].first),
        bound=bound,
        source=_source(policy),
    )


def _sequences(policy: ResolvedPolicy, row: Row, past: RosterPast) -> Iterator[Fault]:
    opening, closing = policy.subjects[0], policy.subjects[-1]
    length = DAY * (len(policy.subjects) - 1)
    for first in row.by_day(opening) if opening.unit == "shifts" else row.contract.known_days:
        last = first + length
        if last > row.last or not row.is_day_of(closing, last) or not policy.is_on(first):
            continue
        steps = list(zip(policy.subjects, days_from(first, last), strict=True))
        if all(row.is_day_of(*step) for step in steps) and not row.is_past(closing, last, past):
            told = [_day(row, subject, day) for subject, day in steps if subject.unit != "without"]
            duties = row.by_day(closing).get(last)
            times, ward = ((duties[0].start, duties[0].end), duties[0].resource) if duties else (None, None)
            message = say(
                "roster.sequence", agent=row.name, steps=one_after_another(told, "roster.then"), source=_source(policy)
            )
            yield Fault(message, 1, first, last, times, ward)


def _day(row: Row, subject: Subject, day: dt.date) -> Message:
    return say("roster.day-off", day=day) if subject.unit == "off" else duty_words(row.by_day(subject)[day][0])


def _rests_after_runs(policy: ResolvedPolicy, row: Row, past: RosterPast, clock: Clock) -> Iterator[Fault]:
    by_day = row.by_day(policy.subject)
    following = {id(earlier): later for earlier, later in pairwise(row.ordinary)}
    for earlier in (duties[-1] for day, duties in by_day.items() if day + DAY not in by_day):
        later = following.get(id(earlier))
        if earlier.shift in row.on_call:  # Shifts that begin during it may overlap it.
            later = next((duty for duty in row.ordinary if duty.start >= earlier.end - SLACK), None)
        if later is not None and not past.holds(later):
            yield from _rest(policy, earlier, later, clock)


def _rest(policy: ResolvedPolicy, earlier: Settled, later: Settled, clock: Clock) -> Iterator[Fault]:
    rest = max(later.start - earlier.end, 0.0)
    if rest < policy.rest - SLACK:
        message = say(
            "roster.short-rest" if rest > SLACK else "roster.no-rest",
            agent=later.agent,
            rest=clock.how_long(rest),
            earlier=duty_words(earlier),
            later=duty_words(later),
            bound=clock.how_long(policy.rest),
            source=_source(policy),
        )
        yield Fault(message, 1, earlier.day, later.day, (later.start - rest, later.start))
