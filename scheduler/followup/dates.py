"""Moves a problem's statement on to the following period: standing entries stay, and past dated ones go."""

import datetime as dt
import re
from typing import Any

from scheduler import limits
from scheduler.errors import InputError, warn
from scheduler.problem.resolved import days_from
from scheduler.problem.schema import Period, Problem
from scheduler.problem.values import WEEKDAYS

Entry = dict[str, Any]

DAY = dt.timedelta(days=1)
_DATE = re.compile(r"\d{4}-\d\d-\d\d")
_WEEK = 7 * DAY
_MONDAY_TO_FRIDAY = (0, 4)


def following_period(problem: Problem, first_day: dt.date | None, last_day: dt.date | None) -> Period:
    """Returns the next period: the next calendar month after a month, and otherwise one of the same length.

    `first_day` and `last_day` take the place of either end.
    """
    began, ended = problem.clock.dates[0], problem.clock.dates[-1]
    first = first_day or _next_first_day(problem)
    if first <= ended:
        raise InputError(f"the next period cannot begin on {first}, because this one runs until {ended}.")
    is_month = began.day == first.day == 1 and ended == _end_of_month(began)
    last = last_day or (_end_of_month(first) if is_month else first + (ended - began))
    if last < first:
        raise InputError(f"the next period begins on {first}, so it cannot end on {last}.")
    limits.refuse_past((last - first).days + 1, limits.MAX_PERIOD_DAYS, "days")
    return Period(first_day=first, last_day=last)


def _end_of_month(first: dt.date) -> dt.date:
    return (first + 31 * DAY).replace(day=1) - DAY


def _next_first_day(problem: Problem) -> dt.date:
    """Returns the next period's first day. A working week is followed by a working week, and not by a Saturday."""
    began, ended = problem.clock.dates[0], problem.clock.dates[-1]
    if began.day == 1 and ended == _end_of_month(began):
        return ended + DAY
    same_weekday = began + _WEEK * ((ended - began) // _WEEK + 1)
    is_office_week = not problem.is_roster and (began.weekday(), ended.weekday()) == _MONDAY_TO_FRIDAY
    return same_weekday if is_office_week or not runs_before(problem, same_weekday) else ended + DAY


def runs_before(problem: Problem, first: dt.date) -> bool:
    """Returns whether any shift or opening falls between the end of the problem's period and `first`."""
    between = days_from(problem.clock.dates[-1] + DAY, first - DAY)
    marks = {mark for day in between for mark in (day.isoformat(), WEEKDAYS[day.weekday()])}
    entries = [entry for resource in problem.resources for entry in (resource.shifts or resource.open)]
    repeating = [entry.days for entry in entries if _date_in(entry.start) is None]
    return bool(marks) and any(days is None or marks & set(problem.clock.groups.days(days)) for days in repeating)


def move_on(data: Entry, problem: Problem, period: Period) -> None:
    """Drops from `data`, the problem's keys, what is over before the new period and what no rule looks back at.

    A resource that only ever had dates gets the same ones, as much later as the period is.
    """
    first, offset = period.first_day, period.first_day - problem.clock.dates[0]
    reach = _reach_of_counts(problem, first)
    for resource in data["resources"]:
        _move_openings(resource, first, offset, min([first, *reach.values()]))
        _move_demand(resource, first, offset)
        _drop_past(resource, "closed", first)
    for agent in data["agents"]:
        for key in ("preferences", "unavailable"):
            _drop_past(agent, key, first)
        agent["requests"] = [one for one in agent.get("requests", ()) if _is_standing(one, problem, period)]
    for key in ("closed", "fixed"):
        _drop_past(data, key, first)
    data["policies"] = [
        policy
        for policy in data.get("policies", ())
        if not _has_lapsed(policy, reach.get(policy.get("per", "period"), first))
    ]


def _reach_of_counts(problem: Problem, first: dt.date) -> dict[str, dt.date]:
    """Returns the first day of the earliest window, for each `per` of a roster's counts. Rooms have no history."""
    counts = [policy for policy in problem.rulebook.policies if policy.kind == "count" and problem.is_roster]
    return {policy.per: policy.looks_back_to(first) for policy in counts}


def _is_standing(request: Entry, problem: Problem, period: Period) -> bool:
    """Returns whether a request names only weekdays, and so is asked again."""
    days = set(problem.clock.groups.days(request["days"]))
    ahead = {WEEKDAYS[day.weekday()] for day in days_from(period.first_day, period.last_day)}
    return days <= set(WEEKDAYS) and not days.isdisjoint(ahead)


def _move_demand(resource: Entry, first: dt.date, offset: dt.timedelta) -> None:
    stated = resource.get("demand", [])
    resource["demand"] = current(stated, first)
    if stated and not resource["demand"]:
        warn(f"{resource['name']}'s demand has only past dates, so they are moved on by {offset.days} days.")
        resource["demand"] = [_later(entry, offset) for entry in stated]


def current(entries: list[Entry], first: dt.date) -> list[Entry]:
    """Returns the entries that reach `first` or a later day, without their earlier dates."""
    found = []
    for entry in entries:
        if "days" in entry:
            earliest = first - DAY * _runs_overnight(entry)
            if days := [day for day in entry["days"] if (_date_in(day) or first) >= earliest]:
                found.append(entry | {"days": days})
        elif not _has_ended(entry, first):
            found.append(entry)
    return found


def _drop_past(owner: Entry, key: str, first: dt.date) -> None:
    owner[key] = current(owner.get(key, []), first)


def _has_ended(entry: Entry, first: dt.date) -> bool:
    if "day" in entry:
        return bool(entry["day"] < first)
    end = _date_in(entry.get("end"))
    return end is not None and (end < first or entry["end"].startswith(f"{first}T00:00"))


def _runs_overnight(entry: Entry) -> bool:
    is_span = "shift" not in entry and "name" not in entry
    return is_span and "00:00" < entry.get("end", "24:00") <= entry.get("start", "00:00")


def _has_lapsed(policy: Entry, first: dt.date) -> bool:
    """Returns whether all of a policy's days lie before `first`, the earliest day on which it counts.

    A share never lapses, since its balances are still owed. A sequence may begin before `first`.
    """
    days = policy.get("days") or policy.get("starting")
    earliest = first - DAY * max(len(policy.get("never", ())) - 1, 0)
    return "share" not in policy and days is not None and all((_date_in(day) or first) < earliest for day in days)


def _move_openings(resource: Entry, first: dt.date, offset: dt.timedelta, counted_from: dt.date) -> None:
    """Drops a resource's past openings or shifts. If it has no others, it moves them on by `offset`.

    Dated shifts stay from `counted_from` on, since they say what the shifts of the history were paid.
    """
    key = "shifts" if "shifts" in resource else "open"
    stated = resource[key]
    remaining = current(stated, first)
    is_ahead = any((_date_in(entry.get("start")) or first) >= first for entry in remaining)
    if not remaining or (key == "open" and not is_ahead and _latest_end(remaining) <= first):
        warn(f"{resource['name']} has only past dates, so they are moved on by {offset.days} days. Check them.")
        resource[key] = [_later(entry, offset) for entry in stated]
        return
    remaining = current(stated, counted_from)
    # Rules and wishes may name a shift that no longer runs, so it has to stay known.
    names = {entry.get("name") for entry in remaining}
    resource[key] = _without_repeats(remaining) + [entry for entry in stated if entry.get("name") not in names]


def _without_repeats(entries: list[Entry]) -> list[Entry]:
    """Returns the entries without each one that a later entry of the same shift and days replaces."""
    keys = [(entry.get("name") or e, frozenset(entry.get("days", ()))) for e, entry in enumerate(entries)]
    last = {key: e for e, key in enumerate(keys)}
    return [entry for e, entry in enumerate(entries) if last[keys[e]] == e]


def _latest_end(entries: list[Entry]) -> dt.date:
    return max(_date_in(entry.get("end")) or dt.date.max for entry in entries)


def _later(entry: Entry, offset: dt.timedelta) -> Entry:
    def moved(moment: str) -> str:
        date = _date_in(moment)
        # An offset from UTC may not hold on the new date, so the time of day is kept instead.
        return moment if date is None else f"{date + offset}{moment[10:16]}"

    later = entry | {key: moved(entry[key]) for key in ("start", "end") if key in entry}
    return later | {"days": [moved(day) for day in entry["days"]]} if "days" in entry else later


def _date_in(moment: object) -> dt.date | None:
    """Returns the date in a moment, or None for a weekday, a group, a time of day or a number."""
    found = _DATE.match(moment) if isinstance(moment, str) else None
    return dt.date.fromisoformat(found[0]) if found else None
