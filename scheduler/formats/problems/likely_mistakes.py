"""Points out what is valid in a problem file, but seldom what its author means."""

import datetime as dt
import math
from collections.abc import Iterator
from itertools import pairwise

from scheduler.errors import KeyPath, did_you_mean
from scheduler.formats.problems.opposite_wishes import opposite_wishes
from scheduler.formats.problems.regional_holidays import regional_holidays
from scheduler.formats.problems.room_mistakes import Doubt, room_mistakes
from scheduler.messages import say
from scheduler.problem.checks import spans_of
from scheduler.problem.clock import Clock
from scheduler.problem.intervals import Interval, clip, union
from scheduler.problem.schema import Fixed, Problem, Span
from scheduler.problem.values import WEEKDAYS, calendar_day, length_of, moment_kind

_ONE_DAY = dt.timedelta(days=1)
_WHAT = {"preferences": "wish", "unavailable": "absence", "leave": "leave", "closed": "closure"}


def likely_mistakes(problem: Problem) -> Iterator[Doubt]:
    """Yields the place and the cause of the first likely mistake of each kind. A slip is often repeated."""
    clock = problem.clock
    if problem.is_roster:
        yield from closed_shifts(problem)
    kinds = [_painted_over, misspelt_skills, shifts_by_case, no_block_fits]
    if not clock.is_plain:
        kinds += [_stale_wishes, _wrong_years, _past_bookings, _endless_leave, _afternoon_ends, regional_holidays]
    in_wards = [opposite_wishes(problem), _counts_of_nothing(problem)] if problem.is_roster else []
    for doubts in [*(kind(clock) for kind in kinds), *in_wards, _beyond_the_period(problem), *room_mistakes(problem)]:
        if found := list(doubts):
            path, cause = found[0]
            yield path, cause + (f" So it is in {len(found) - 1} more place(s)." if found[1:] else "")


def _period(clock: Clock) -> str:
    return f"the period ({clock.dates[0]} to {clock.dates[-1]})"


def closed_shifts(problem: Problem) -> Iterator[Doubt]:
    """Yields a warning if a closure removes shifts, since a holiday entered as one leaves a ward without staff."""
    closed = sorted(problem.timetable.closed, key=lambda slot: slot.start)
    if not closed:
        return
    first = closed[0]
    wards = [("resources", r) for r, ward in enumerate(problem.resources) if ward.name == first.resource]
    closures = ((path, span) for path, span in spans_of(problem) if path[-2] == "closed" and path[:-2] in ((), *wards))
    path = next(path for path, span in closures if clip(problem.clock.intervals(span), first.start, first.end))
    count = f"{len(closed)} shifts, the first being" if closed[1:] else "the shift"
    hint = "If the ward stays open, put those days in a group, and list its shifts again for that group."
    yield path, f"closing removes {count} {first.label}. {hint}"


def _painted_over(clock: Clock) -> Iterator[Doubt]:
    for a, agent in enumerate(clock.problem.agents):
        for p, (earlier, wish) in enumerate(pairwise(agent.preferences), start=1):
            if wish.is_always and wish.shift is None and wish.resource in (None, earlier.resource):
                yield ("agents", a, "preferences", p), "this wish wholly overrides the one before it. Put it first."


def misspelt_skills(clock: Clock) -> Iterator[Doubt]:
    """Yields each skill that is needed and that nobody has, and each that is held and looks like a misspelling."""
    problem = clock.problem
    held = {skill for agent in problem.agents for skill in agent.skills}
    asked: set[str] = set()
    for r, resource in enumerate(problem.resources):
        needed: dict[str, KeyPath] = dict.fromkeys(resource.requires, ("requires",))
        for key in ("shifts", "demand"):
            for index, entry in enumerate(getattr(resource, key)):
                needed = {skill: (key, index, "skills") for skill, count in entry.skills.items() if count} | needed
                asked.update(entry.skills)
        asked.update(resource.requires)
        for skill in sorted(needed.keys() - held):
            yield ("resources", r, *needed[skill]), f'nobody has the skill "{skill}".{did_you_mean(skill, held)}'
    hints = {skill: did_you_mean(skill, asked & held, cutoff=0.8) for skill in sorted(held - asked)[:200]}
    for a, agent in enumerate(problem.agents):
        for skill in filter(hints.get, agent.skills):
            yield ("agents", a, "skills"), f'nothing needs the skill "{skill}".{hints[skill]}'


def _counts_of_nothing(problem: Problem) -> Iterator[Doubt]:
    """Yields each count whose `with` leaves no colleague to share a shift with, so that it is always 0."""
    for policy in problem.rulebook.coupled:
        if policy.path[0] != "policies" or not policy.beside or not policy.agents:
            continue
        colleagues = set(policy.beside) - set(policy.apart_from or ())
        if not colleagues:
            yield (*policy.path, "with"), say("doubts.with-and-without")
        elif all(colleagues == {name} for name in policy.agents):
            yield (*policy.path, "with"), say("doubts.with-oneself", person=policy.agents[0])


def shifts_by_case(clock: Clock) -> Iterator[Doubt]:
    for r, resource in enumerate(clock.problem.resources):
        first: dict[str, str] = {}
        for s, shift in enumerate(resource.shifts):
            if (other := first.setdefault(shift.name.casefold(), shift.name)) != shift.name and shift.days:
                cause = f'"{shift.name}" is a further shift beside "{other}". To replace it, spell both alike.'
                yield ("resources", r, "shifts", s, "name"), cause


def no_block_fits(clock: Clock) -> Iterator[Doubt]:
    for a, agent in enumerate(clock.problem.agents):
        rules = clock.problem.rules_for(agent)
        step, least = length_of(rules.step or 0), length_of(rules.min_block or 0)
        shortest = step * max(math.ceil(least / step - 1e-9), 1) if step else least
        if rules.max_block is not None and shortest > length_of(rules.max_block) * (1 + 1e-9):
            cause = say("doubts.no-block-fits", team=agent.name, shortest=clock.how_long(shortest))
            yield (*(("agents", a) if agent.rules.max_block is not None else ()), "rules", "max_block"), cause


def _stale_wishes(clock: Clock) -> Iterator[Doubt]:
    """Yields each wish whose dates are all outside the period, as when last month's file gets a new period."""
    problem, first, last = clock.problem, str(clock.dates[0]), str(clock.dates[-1] + _ONE_DAY)
    opened = {day for resource in problem.resources for span in resource.open for day in span.days or ()}
    for a, agent in enumerate(problem.agents if problem.period else ()):
        for p, wish in enumerate(agent.preferences):
            dates = [day for day in wish.days or () if day[:1].isdigit() and day not in problem.groups]
            if dates and dates == list(wish.days or ()) and not any(d in opened or first <= d <= last for d in dates):
                yield ("agents", a, "preferences", p, "days"), f"a wish is for days outside {_period(clock)}."


def _dates_in(entry: Span | Fixed) -> list[str]:
    days = (entry.days or ()) if isinstance(entry, Span) else (str(entry.day or ""),)
    texts = (str(text)[:10] for text in (*days, entry.start, entry.end))
    return [text for text in texts if text not in WEEKDAYS and calendar_day(text) == text]


def _wrong_years(clock: Clock) -> Iterator[Doubt]:
    """Yields each entry whose dates would be in the period if they had another year."""
    problem, first, last = clock.problem, str(clock.dates[0]), str(clock.dates[-1])
    keys = ("closed", "demand", "unavailable", "leave", "sick")
    entries: list[tuple[KeyPath, Span | Fixed]] = [(path, span) for path, span in spans_of(problem) if path[-2] in keys]
    entries += [(("fixed", f), fixed) for f, fixed in enumerate(problem.fixed) if problem.is_roster]
    days_of_year = {str(date)[5:] for date in clock.dates}
    for path, entry in entries:
        dates = _dates_in(entry)
        is_open_ended = (entry.start is None) != (entry.end is None)
        is_outside = dates and not is_open_ended and (max(dates) < first or min(dates) > last)
        if is_outside and (date := next((date for date in dates if date[5:] in days_of_year), None)):
            yield path, f"{date} is outside {_period(clock)}. Is the year right?"


def _past_bookings(clock: Clock) -> Iterator[Doubt]:
    for f, fixed in enumerate(() if clock.problem.is_roster else clock.problem.fixed):
        if not fixed.days and fixed.end is not None and clock.end_of(fixed.end) <= clock.days[0].start:
            yield ("fixed", f), f"this booking ends before {_period(clock)}, and is ignored."


def _endless_leave(clock: Clock) -> Iterator[Doubt]:
    for path, span in spans_of(clock.problem):
        if path[-2] != "preferences" and span.start and span.end is None and moment_kind(span.start) == "date":
            yield path, f"with no end, this lasts from {span.start} on. For one day, give that date as the end too."


def _afternoon_ends(clock: Clock) -> Iterator[Doubt]:
    for path, span in spans_of(clock.problem):
        start, end = str(span.start), str(span.end)
        if span.start and span.end and moment_kind(span.start) == "time" and "01:00" <= end < start <= "12:30":
            afternoon = f"{int(end[:2]) + 12}{end[2:]}"
            yield path, f"{start} to {end} runs until the next morning. For the afternoon, write {afternoon}."


def _beyond_the_period(problem: Problem) -> Iterator[Doubt]:
    """Yields the repeating spans that miss a first or last night, because they repeat only on the period's days."""
    clock = problem.clock
    if clock.is_plain:
        return
    opened: list[Interval] = union(
        [(slot.start, slot.end) for slot in problem.timetable.slots]
        if problem.is_roster
        else [window for resource in problem.resources for window in clock.openings(resource)]
    )
    spans = [(path, span) for path, span in spans_of(problem) if path[-2] in _WHAT and not getattr(span, "shift", None)]
    for date in (clock.dates[0] - _ONE_DAY, clock.dates[-1] + _ONE_DAY):
        aware = {path[:-1] for path, span in spans if str(date) in _dates_in(span)}
        for path, span in spans:
            repeats = WEEKDAYS[date.weekday()] in clock.groups.days(span.days) if span.days else span.has_time_of_day
            if not repeats or path[:-1] in aware or (problem.is_roster and path[-2] == "preferences"):
                continue
            if missed := clip(opened, *clock.repetition(span, date)):
                start, end = map(clock.label, missed[0])
                cause = f"this {_WHAT[str(path[-2])]} repeats only on the period's days, so it leaves out"
                yield path, f"{cause} {start} to {end}. Add an entry for {date}."
