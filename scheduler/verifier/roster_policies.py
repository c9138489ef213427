"""Where one nurse's row goes against a policy. A fault that the past completed is passed over."""

import datetime as dt
from collections.abc import Iterator
from itertools import groupby, pairwise
from typing import NamedTuple

from scheduler.problem.clock import Clock
from scheduler.problem.contracts import Limit
from scheduler.problem.resolved import ResolvedPolicy, Subject, days_from
from scheduler.problem.sentences import amount_of, noun
from scheduler.problem.slots import Settled
from scheduler.verifier.roster_row import DAY, Past, Row, saturday_of

SLACK = 1e-9  # hours


class Fault(NamedTuple):
    """`what` follows the nurse's name. `amount` is in breaches, and a rest that is too short also has its `times`."""

    what: str
    amount: float
    first: dt.date
    last: dt.date
    times: tuple[float, float] | None = None
    resource: str | None = None


class _Step(NamedTuple):
    """A day or a weekend. `holds` is None if it is away or not wholly known, and then it belongs to no run."""

    first: dt.date
    last: dt.date
    holds: bool | None
    is_past: bool


def dated(day: dt.date) -> str:
    return f"{day:%a %Y-%m-%d}"


def faults_of(policy: ResolvedPolicy, row: Row, past: Past, clock: Clock) -> Iterator[Fault]:
    """For every kind but `share`, which is about all rows together."""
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
    """Each duty that is not on call, after the one that ends last of those before it."""
    latest: Settled | None = None
    for duty in row.ordinary:
        if latest is not None:
            yield latest, duty
        if latest is None or duty.end > latest.end:
            latest = duty


def both(earlier: Settled, later: Settled) -> str:
    return f"{earlier.shift or 'a shift'} on {dated(earlier.day)} and {later.shift} on {dated(later.day)}"


def _count(policy: ResolvedPolicy, row: Row, past: Past, limit: Limit) -> Iterator[Fault]:
    subject = policy.subject
    days = limit.days if policy.days is None else [day for day in limit.days if policy.is_on(day)]
    held = row.amount(subject, days)
    if limit.least is not None and held < limit.least - SLACK and limit.last >= past.first_open:
        yield _miscount(policy, limit, held, "least", limit.least, limit.least - held)
    if limit.most is not None and held > limit.most + SLACK:
        beyond = held - max(limit.most, row.amount(subject, days, only=past))
        # Of days running, a window whose last day adds nothing only repeats the fault of the one before it.
        is_rolling = policy.per[0].isdigit()
        repeats = policy.is_hard and is_rolling and row.amount(subject, set(days) - {limit.last}) > held - SLACK
        if beyond > SLACK and not repeats:
            yield _miscount(policy, limit, held, "most", limit.most, beyond)


def _miscount(policy: ResolvedPolicy, limit: Limit, held: float, word: str, bound: float, amount: float) -> Fault:
    subject = policy.subject
    windows = {
        "period": "in the period",
        "day": f"on {dated(limit.last)}",
        "week": f"in the week to {dated(limit.last)}",
        "month": f"in {limit.last:%B %Y}",
    }
    when = windows.get(policy.per) or f"in the {policy.per.removesuffix('d')} days to {dated(limit.last)}"
    hours = " h" * (subject.unit == "hours")
    allowance = "" if bound == getattr(policy, word) else ", allowing for days away"
    what = f"{verb(subject)} {amount_of(held, subject)}{policy.scope} {when}; the {word} is {bound:g}{hours}{allowance}"
    return Fault(what, amount, limit.first, limit.last)


def verb(subject: Subject) -> str:
    return "has" if subject.unit == "off" else "works"


def _runs(policy: ResolvedPolicy, row: Row, past: Past) -> Iterator[Fault]:
    """No minimum binds a run that touches a day away or either end of the known days: it may go on beyond them."""
    subject = policy.subject
    steps = list(_weekends(subject, row, past) if subject.unit == "weekends" else _days(subject, row, past))
    groups = [list(group) for _, group in groupby(steps, key=lambda step: step.holds)]
    for g, run in enumerate(groups):
        if not run[0].holds:
            continue
        span = run[0].first, run[-1].last
        if policy.most is not None and (beyond := sum(not step.is_past for step in run[int(policy.most) :])):
            yield Fault(f"{_run(policy, run)}; the most is {policy.most:g}", beyond, *span)
        if policy.least is not None and len(run) < policy.least and 0 < g < len(groups) - 1:
            before, after = groups[g - 1][-1], groups[g + 1][0]
            if before.holds is not None and after.holds is not None and not after.is_past:
                what = f"{_run(policy, run)}; the least in a row is {policy.least:g}"
                yield Fault(what, policy.least - len(run), *span)


def _days(subject: Subject, row: Row, past: Past) -> Iterator[_Step]:
    worked, away = row.by_day(subject), row.contract.away
    for day in row.contract.known_days:
        holds = None if day in away and day not in worked else row.is_day_of(subject, day)
        yield _Step(day, day, holds, row.is_past(subject, day, past))


def _weekends(subject: Subject, row: Row, past: Past) -> Iterator[_Step]:
    worked, contract = row.by_day(subject), row.contract
    for saturday in dict.fromkeys(filter(None, map(saturday_of, contract.known_days))):
        days = saturday, saturday + DAY
        if not worked.keys().isdisjoint(days):
            is_past = any(past.holds(duty) for day in days for duty in worked.get(day, ()))
            yield _Step(*days, True, is_past)
        else:
            is_free = days[1] <= row.last and contract.away.isdisjoint(days)
            yield _Step(*days, False if is_free else None, days[1] < past.first_open)


def _run(policy: ResolvedPolicy, run: list[_Step]) -> str:
    subject, length = policy.subject, len(run)
    when = f"on {dated(run[0].first)}" if length == 1 else f"running from {dated(run[0].first)}"
    days = f"{length} day{'s' * (length != 1)}"
    if subject.unit == "off":
        return f"is off{policy.scope} for {days} {when}"
    if subject.unit == "weekends":
        return f"works {length} {noun(subject, length != 1)}{policy.scope} {when}"
    return f"works {'' if subject.shifts is None else f'{subject.name} for '}{days}{policy.scope} {when}"


def _sequences(policy: ResolvedPolicy, row: Row, past: Past) -> Iterator[Fault]:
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
            yield Fault(", then ".join(told), 1, first, last, times, ward)


def _day(row: Row, subject: Subject, day: dt.date) -> str:
    if subject.unit == "off":
        return f"is off on {dated(day)}"
    return f"works {row.by_day(subject)[day][0].shift or 'a shift'} on {dated(day)}"


def _rests_after_runs(policy: ResolvedPolicy, row: Row, past: Past, clock: Clock) -> Iterator[Fault]:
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
        rests = f"{clock.length_label(rest)} of rest" if rest > SLACK else "no rest"
        what = f"has {rests} between {both(earlier, later)}; the least is {clock.length_label(policy.rest)}"
        yield Fault(what, 1, earlier.day, later.day, (later.start - rest, later.start))
