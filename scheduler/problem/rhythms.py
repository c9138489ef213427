"""The sets of dates on which a series can come round: every Tuesday, every second Tuesday, each first Tuesday."""

import calendar
import datetime as dt
from collections.abc import Collection, Iterable
from typing import NamedTuple

from scheduler.problem.wants import Want

LAST = -1  # stands for the last such weekday of a month, where 1 to 4 count from its start
_FOURTH = 4


class Rhythm(NamedTuple):
    """The dates of the period on which one series would be held, and the number of the quota that it counts in."""

    dates: tuple[dt.date, ...]
    quota: int


def cycle_of(date: dt.date, is_monthly: bool) -> int:
    """Returns the number of the date's month, or of its week from Monday to Sunday. Numbers run on across years."""
    if is_monthly:
        return 12 * date.year + date.month
    return (date.toordinal() - 1) // 7


def place_in_month(date: dt.date) -> int:
    """Returns 1 for the first Monday (or other weekday) of a month, 2 for the second, and so on up to 5."""
    return (date.day - 1) // 7 + 1


def is_last_in_month(date: dt.date) -> bool:
    """Returns whether the month has no later date of this weekday."""
    return date.day + 7 > calendar.monthrange(date.year, date.month)[1]


def dates_by_rhythm(want: Want, dates: Iterable[dt.date], opened: Collection[dt.date]) -> list[list[dt.date]]:
    """Sorts `dates` into the rhythms of a recurring want. No date is in two rhythms.

    The fourth and the last Friday of a month are often one date, so a monthly want has only one of the two rhythms.
    It has the last if more of those dates are among the `opened` ones, and otherwise the fourth.
    Closures and absences have no say in that, so that adding one never changes the rhythm of a published series.
    """
    is_monthly = want.per == "month"
    phases = {cycle_of(dt.date.fromisoformat(day), is_monthly) % want.every for day in want.in_step_with}
    takes_last = _weekdays_that_take_the_last(opened)
    found: dict[tuple[int, int, int], list[dt.date]] = {}
    for date in dates:
        phase = cycle_of(date, is_monthly) % want.every
        place = _place(date, date.weekday() in takes_last) if is_monthly else 0
        if place is not None and (not phases or phase in phases):
            found.setdefault((date.weekday(), place, phase), []).append(date)
    return list(found.values())


def _weekdays_that_take_the_last(opened: Collection[dt.date]) -> set[int]:
    lead = [0] * 7
    for date in opened:
        lead[date.weekday()] += is_last_in_month(date) - (place_in_month(date) == _FOURTH)
    return {weekday for weekday in range(7) if lead[weekday] > 0}


def _place(date: dt.date, takes_last: bool) -> int | None:
    """Returns the date's place among the monthly rhythms of its weekday, or None if it is in none of them."""
    place = place_in_month(date)
    if place < _FOURTH:
        return place
    if takes_last:
        return LAST if is_last_in_month(date) else None
    return place if place == _FOURTH else None
