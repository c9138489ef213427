"""Finds what is valid in a plan, but seldom what its organiser means.

A form asks about each doubt that its change would add. Beyond the checks of files, there are some here that would be
noise in a file, which may well list a year's leave.
"""

import datetime as dt
from collections import Counter
from collections.abc import Iterator

from scheduler.formats.problems import likely_mistakes
from scheduler.formats.problems.opposite_wishes import opposite_wishes
from scheduler.formats.problems.room_mistakes import room_mistakes
from scheduler.messages import MANAGER, code_of, format_day, say, word
from scheduler.problem.checks import spans_of
from scheduler.problem.schema import Problem
from scheduler.problem.values import moment_kind
from scheduler.report.wording import capital

_LARGEST_POST = 2
_LONGEST_USUAL_HOURS = 13
_FAR = dt.timedelta(days=240)  # from the period; a wrong year puts a date about 365 days off


def obstacles(problem: Problem) -> list[str]:
    """What will spoil the schedule for as long as it stands, as sentences."""
    return _sentences(_obstacles(problem))


def added(before: Problem | None, after: Problem) -> list[str]:
    """The doubts that a change brings, as sentences. For a new plan, `before` is None."""
    old, new = [] if before is None else _all(before), _all(after)
    # A new name changes the words of a doubt, so only a kind that has grown counts.
    grown = Counter(map(_kind, new)) - Counter(map(_kind, old))
    return _sentences([cause for cause in Counter(new) - Counter(old) if _kind(cause) in grown])


def _obstacles(problem: Problem) -> list[str]:
    kinds = [likely_mistakes.misspelt_skills(problem.clock), likely_mistakes.no_block_fits(problem.clock)]
    kinds += [opposite_wishes(problem)] if problem.is_roster else []
    causes = [cause for doubts in (*kinds, *room_mistakes(problem)) for _, cause in doubts]
    return [*causes, *_teams_without_meetings(problem)]


def _all(problem: Problem) -> list[str]:
    causes = [*_obstacles(problem), *_large_posts(problem), *_repeated_policies(problem)]
    causes += [cause for _, cause in likely_mistakes.shifts_by_case(problem.clock)]
    if not problem.clock.is_plain:
        causes += [*_long_shifts(problem), *_far_absences(problem)]
    if problem.is_roster:
        causes += [cause for _, cause in likely_mistakes.closed_shifts(problem)]
    return causes


def _kind(cause: str) -> str:
    return code_of(cause) or cause


def _sentences(causes: list[str]) -> list[str]:
    return list(dict.fromkeys(capital(word(cause, MANAGER)) for cause in causes))


def _teams_without_meetings(problem: Problem) -> Iterator[str]:
    if any(agent.wants for agent in problem.agents):
        for agent in problem.agents:
            if not agent.wants and any((preference.value or 0) > 0 for preference in agent.preferences):
                yield say("doubts.no-meeting", team=agent.name)


def _large_posts(problem: Problem) -> Iterator[str]:
    for agent in problem.agents if problem.is_roster else ():
        if agent.weight > _LARGEST_POST:
            yield say("doubts.large-post", person=agent.name, weight=agent.weight, part=agent.weight / 100)


def _repeated_policies(problem: Problem) -> Iterator[str]:
    """Policies are the same if they differ only in their name or their strictness."""
    stated = [policy.model_dump_json(exclude={"name", "cost", "priority"}) for policy in problem.policies]
    for _ in range(len(stated) - len(set(stated))):
        yield say("doubts.repeated-policy")


def _long_shifts(problem: Problem) -> Iterator[str]:
    """Yields a doubt for each shift, opening or weekly booking that runs overnight for unusually long."""
    spans: list[tuple[float | str | None, float | str | None]] = []
    spans += [(shift.start, shift.end) for resource in problem.resources for shift in resource.shifts]
    spans += [(hours.start, hours.end) for resource in problem.resources for hours in resource.open]
    spans += [(fixed.start, fixed.end) for fixed in problem.fixed]
    for start, end in spans:
        yield from _overnight(start, end)


def _overnight(start: float | str | None, end: float | str | None) -> Iterator[str]:
    if not (isinstance(start, str) and isinstance(end, str) and moment_kind(start) == moment_kind(end) == "time"):
        return
    begins, ends = (dt.timedelta(hours=int(time[:2]), minutes=int(time[3:5])) for time in (start, end))
    length = ends + dt.timedelta(days=1) - begins
    if not "01:00" <= end < start or length <= dt.timedelta(hours=_LONGEST_USUAL_HOURS):
        return
    afternoon = f"{int(end[:2]) + 12}{end[2:]}"
    if start < afternoon < "24:00":
        yield say("doubts.long-shift", start=start, end=end, length=length, afternoon=afternoon)
    else:
        yield say("doubts.long-night", start=start, end=end, length=length)


def _far_absences(problem: Problem) -> Iterator[str]:
    period = problem.clock.dates
    for path, span in spans_of(problem):
        ends = [end for end in (span.start, span.end) if isinstance(end, str) and moment_kind(end) != "time"]
        if path[-2] not in ("leave", "sick", "closed") or not ends:
            continue
        first, last = (dt.date.fromisoformat(end[:10]) for end in (ends[0], ends[-1]))
        if last < period[0] - _FAR or first > period[-1] + _FAR:
            yield say("doubts.far-absence", first=_with_year(first), period=_with_year(period[0]))
        elif last - first > _FAR:
            days = (last - first).days + 1
            yield say("doubts.long-absence", first=_with_year(first), last=_with_year(last), days=days)


def _with_year(day: dt.date) -> str:
    return format_day(day, "long")
