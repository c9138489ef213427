"""A problem's entries as lines of a list."""

import datetime as dt
from typing import Any, NamedTuple

from scheduler.formats.keys import glossary
from scheduler.problem.values import WEEKDAYS, moment_kind
from scheduler.report.times import day_name, days_name
from scheduler.report.wording import capital, count
from scheduler.web import plans
from scheduler.web.forms.fields import shown_pairs
from scheduler.web.models import Person, Plan
from scheduler.web.pins import day_off_in
from scheduler.web.places import Place
from scheduler.web.plans import Data

_STRICTNESS = {"must": "Always", "high": "Important", "low": "Nice to have"}
_PER = {"period": "in the period", "day": "a day", "week": "a week", "month": "a month"}
_MOST_LISTED = 12


class Line(NamedTuple):
    """One entry in a list. It has a Remove button if `seen`, its fingerprint, is given, and otherwise an Edit link."""

    place: Place
    text: str
    note: str = ""
    seen: str = ""


class ResourceLines(NamedTuple):
    line: Line
    times: list[Line]
    closed: list[Line]


def period_of(plan: Plan) -> str:
    return period_in(plan.frame)


def period_in(data: Data) -> str:
    period = data.get("period")
    return (
        "" if period is None else days_name(*(dt.date.fromisoformat(period[key]) for key in ("first_day", "last_day")))
    )


def when(span: Data) -> str:
    """Returns a span's days and times in words, such as "Mon to Fri, 09:00–17:00"."""
    if "holidays" in span:
        return f"Public holidays in {span['holidays']}"
    start, end = (_moment(span.get(key)) for key in ("start", "end"))
    if start and end:
        times = start if start == end else f"{start}–{end}" if len(start) == len("00:00") else f"{start} to {end}"
    else:
        times = f"from {start}" if start else end and f"until {end}"
    return ", ".join(filter(None, (_days(span.get("days", [])), times))) or "Always"


def _moment(moment: Any) -> str:
    if not isinstance(moment, str) or moment_kind(moment) == "time":
        return "" if moment is None else str(moment)
    return f"{day_name(dt.date.fromisoformat(moment[:10]))} {moment[11:16]}".strip()


def _days(days: list[str]) -> str:
    if len(days) > 2 and " ".join(days) in " ".join(WEEKDAYS):
        return f"{days[0].capitalize()} to {days[-1].capitalize()}"
    return _some([day.capitalize() if day in WEEKDAYS else _date_or_name(day) for day in days])


def _date_or_name(text: str) -> str:
    try:
        return day_name(dt.date.fromisoformat(text))
    except ValueError:
        return text


def _some(names: list[str]) -> str:
    more = f" and {len(names) - _MOST_LISTED} more" if len(names) > _MOST_LISTED else ""
    return ", ".join(names[:_MOST_LISTED]) + more


def _removable(data: Data, keys: tuple[str | int, ...], text: str, note: str = "") -> Line:
    return Line(Place(keys), text, note, Place(keys).seen(data))


def _joined(*parts: object) -> str:
    return " · ".join(str(part) for part in parts if part)


def about_person(person: Person) -> str:
    details = person.details
    return _joined(
        ", ".join(details.get("skills", ())),
        "weight" in details and f"{details['weight']:g} of a full share",
        details.get("reserve") and "bank or agency",
        _some(details.get("members", [])),
        person.email,
    )


def resources(frame: Data) -> list[ResourceLines]:
    found = []
    for r, resource in enumerate(frame["resources"]):
        parts = "parts" in resource and f"made up of {_some(resource['parts'])}"
        line = Line(Place(("resources", r)), resource["name"], _joined(shown_pairs(resource.get("has", {})), parts))
        times = [
            Line(Place(("resources", r, "open", s)), when(span)) for s, span in enumerate(resource.get("open", ()))
        ]
        for s, shift in enumerate(resource.get("shifts", ())):
            skills = shown_pairs(shift.get("skills", {}))
            welcome = "most" in shift and f"up to {shift['most']} welcome"
            note = _joined(when(shift), _staff(shift), welcome, skills, shift.get("on_call") and "on call")
            times.append(Line(Place(("resources", r, "shifts", s)), shift["name"], note))
        for s, span in enumerate(resource.get("demand", ())):
            note = _joined(when(span), "on any shifts", shown_pairs(span.get("skills", {})))
            times.append(Line(Place(("resources", r, "demand", s)), f"{_staff(span)} at work", note))
        spans = enumerate(resource.get("closed", ()))
        closed = [_removable(frame, ("resources", r, "closed", s), f"Closed: {when(span)}") for s, span in spans]
        found.append(ResourceLines(line, times, closed))
    return found


def _staff(entry: Data) -> str:
    return count(entry.get("need", 1), "person", "people")


def pools(frame: Data) -> list[Line]:
    named = enumerate(sorted(frame.get("pools", {}).items()))
    return [Line(Place(("pools", p)), name, f"{size} in all") for p, (name, size) in named]


def closures(frame: Data) -> list[Line]:
    return [_removable(frame, ("closed", s), when(span)) for s, span in enumerate(frame.get("closed", ()))]


def absences(data: Data) -> list[Line]:
    return [
        _removable(data, ("agents", a, key, s), agent["name"], _joined(key.capitalize(), when(span)))
        for a, agent in enumerate(data["agents"])
        for key in ("leave", "sick")
        for s, span in enumerate(agent.get(key, ()))
    ]


def limits(data: Data) -> list[tuple[str, str]]:
    return [(glossary.label([key]), _value(value)) for key, value in data.get("rules", {}).items()]


def _value(value: Any) -> str:
    if isinstance(value, dict):
        return "; ".join(f"{key}: {_value(item)}" for key, item in value.items())
    return ", ".join(value) if isinstance(value, list) else str(value)


def policies(data: Data) -> list[Line]:
    # A policy of one entry may resolve to several, which share their path and sentence.
    stated = {one.path: one for one in plans.parsed(data).rulebook.policies if one.path[0] == "policies"}
    return [
        Line(Place(path), capital(one.sentence), _joined(_STRICTNESS[one.priority], policy.get("name")))
        for path, one in stated.items()
        if day_off_in(policy := data["policies"][path[1]]) is None
    ]


def groups(data: Data) -> list[Line]:
    named = enumerate(sorted(data.get("groups", {}).items()))
    return [Line(Place(("groups", g)), name, _days(members)) for g, (name, members) in named]


def pins(data: Data) -> list[Line]:
    """Returns the pinned shifts, bookings and days off. Shifts before the period are history, and are left out."""
    first = data.get("period", {}).get("first_day", "")
    lines = []
    for f, fixed in enumerate(data.get("fixed", ())):
        day = str(fixed.get("day") or fixed.get("start"))
        if "days" in fixed or day[:10] >= first:
            times = _date_or_name(day) if "day" in fixed else when(fixed)
            lines.append(
                _removable(data, ("fixed", f), fixed["agent"], _joined(fixed.get("shift"), fixed["resource"], times))
            )
    for p, policy in enumerate(data.get("policies", ())):
        if (day_off := day_off_in(policy)) is not None:
            lines.append(_removable(data, ("policies", p), day_off[0], _joined("Day off", day_name(day_off[1]))))
    return lines


def about_want(want: Data) -> tuple[str, str]:
    amount = f"{want['total']} in all" if "total" in want else f"{want.get('times', 1)} × {want['length']}"
    per, every = want.get("per", "period"), want.get("every", 1)
    often = (
        f"{amount} {_PER[per]}" if every == 1 else f"{amount} every {every} {'month' if per == 'month' else 'week'}s"
    )
    days = "days" in want and f"only on {_days(want['days'])}"
    best = [f"best {when(one)}" for one in want.get("preferences", ()) if one.get("value", 0) > 1]
    things = shown_pairs(want.get("needs", {}) | want.get("uses", {}))
    return want.get("name", "Meeting"), _joined(often, want.get("recurring") and "at one time", days, *best, things)


def wishes_off_the_grid(person: Person) -> list[tuple[str, int, str]]:
    """Each wish for one of several rooms or wards: its key, its position and its words."""
    if len(person.plan.frame["resources"]) == 1:
        return []
    return [
        (key, number, _joined(_verb(key, entry), entry["resource"], entry.get("shift"), when(entry)))
        for key in ("preferences", "unavailable")
        for number, entry in enumerate(person.wishes.get(key, ()))
        if "resource" in entry
    ]


def _verb(key: str, entry: Data) -> str:
    return "Cannot" if key == "unavailable" else "Rather not" if entry.get("value", 1) < 1 else "Want"
