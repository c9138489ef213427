"""Keeps limits for the whole period in step with the period's length, and with each person's part of a post."""

import datetime as dt
import math
from collections.abc import Iterator

from scheduler.problem.values import length_of
from scheduler.web.plans import Data

_TOTALS = ("min_total", "max_total")


def days_of(data: Data) -> int | None:
    """The length of the period, or None if the keys give none."""
    try:
        first, last = (dt.date.fromisoformat(data["period"][key]) for key in ("first_day", "last_day"))
    except (KeyError, ValueError):
        return None
    return (last - first).days + 1 if first <= last else None


def has_period_limits(data: Data) -> bool:
    return any(rules.keys() & {*_TOTALS, "max_weekends", "max_shifts"} for rules in _all_rules(data))


def scale_to_period(before: Data, data: Data) -> bool:
    """Scales the limits of `data` by how much longer its period is than it was. Returns whether it did."""
    old, new = days_of(before), days_of(data)
    if not old or not new or old == new:
        return False
    for rules in _all_rules(data):
        rules |= {key: _scaled(rules[key], new / old) for key in _TOTALS if key in rules}
        if "max_weekends" in rules:
            rules["max_weekends"] = math.ceil(rules["max_weekends"] * new / old)
        if "max_shifts" in rules:
            rules["max_shifts"] = {shift: math.ceil(most * new / old) for shift, most in rules["max_shifts"].items()}
    return True


def scale_to_posts(before: Data, data: Data) -> list[str]:
    """Gives part-timers their part of the ward's hours, when their post or those hours change.

    Hours that the organiser has set for someone stay. Both arguments are keys as they are stored. Returns the names
    of those whose hours changed.
    """
    earlier = {agent["name"]: agent for agent in before["agents"]}
    changed = []
    for agent in data["agents"]:
        was = earlier.get(agent["name"], {})
        rules = dict(agent.get("rules", {}))
        for key in _TOTALS:
            old_part, new_part = _part(before, was, key), _part(data, agent, key)
            is_untouched = rules.get(key) == was.get("rules", {}).get(key)
            followed = key not in rules or (old_part is not None and _is_near(rules[key], old_part))
            if old_part != new_part and is_untouched and followed:
                rules.pop(key, None)
                rules |= {} if new_part is None else {key: new_part}
        if rules != agent.get("rules", {}):
            agent["rules"] = rules
            changed.append(agent["name"])
    return changed


def _part(data: Data, agent: Data, key: str) -> float | str | None:
    """A part-timer's part of the ward's limit. None for a full post, or if the ward has no such limit."""
    weight, total = agent.get("weight", 1), data.get("rules", {}).get(key)
    return _scaled(total, weight) if total is not None and weight < 1 else None


def _is_near(length: float | str, other: float | str) -> bool:
    return abs(length_of(length) - length_of(other)) <= 0.5  # each was rounded to the half hour


def _scaled(length: float | str, factor: float) -> str:
    return f"{round(length_of(length) * factor * 2) / 2:g}h"


def _all_rules(data: Data) -> Iterator[Data]:
    return (holder["rules"] for holder in (data, *data["agents"]) if "rules" in holder)
