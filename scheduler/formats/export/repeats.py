"""States the dates of a series as an iCalendar recurrence rule (RFC 5545, section 3.3.10)."""

import datetime as dt
from collections.abc import Sequence
from typing import Any

from scheduler.problem.resolved import days_from
from scheduler.problem.rhythms import LAST, cycle_of, is_last_in_month, place_in_month

_WEEKDAYS = ("MO", "TU", "WE", "TH", "FR", "SA", "SU")


def recurrence_rule(dates: Sequence[dt.date], every: int, is_monthly: bool) -> tuple[dict[str, Any], list[dt.date]]:
    """Returns the rule that runs from the first of the sorted `dates` to the last, and the dates to leave out of it."""
    first = dates[0]
    turns = [
        date
        for date in days_from(first, dates[-1])[::7]
        if (cycle_of(date, is_monthly) - cycle_of(first, is_monthly)) % every == 0
    ]
    rule: dict[str, Any] = {"freq": "monthly" if is_monthly else "weekly"}
    if every > 1:
        rule["interval"] = every
    if is_monthly:
        places = {place_in_month(date) for date in dates}
        place = LAST if len(places) > 1 or 5 in places else places.pop()
        turns = [date for date in turns if (is_last_in_month(date) if place == LAST else place_in_month(date) == place)]
        rule["byday"] = f"{place}{_WEEKDAYS[first.weekday()]}"
    held = set(dates)
    return rule | {"count": len(turns)}, [date for date in turns if date not in held]
