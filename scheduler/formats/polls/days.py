"""Gives each slot of a poll its date, where its heading has only a weekday, or no year or month."""

import datetime as dt
from collections.abc import Sequence
from itertools import groupby

from scheduler.errors import did_you_mean, shown
from scheduler.formats.polls.headings import Stated
from scheduler.formats.polls.terms import WEEKS
from scheduler.formats.spelling.dates import DayParts
from scheduler.formats.spelling.scan import scan

STAND_IN_MONDAY = dt.date(2024, 1, 1)
_LONGEST_DAYS = 62


def days_of(stated: Sequence[Stated], first_day: dt.date | None) -> list[dt.date]:
    dated = [slot.day.day is not None for slot in stated]
    named = [is_dated or slot.day.weekday is not None for slot, is_dated in zip(stated, dated, strict=True)]
    for having, what in ((named, "day"), (dated, "date")):
        if any(having) and not all(having):
            slot = stated[having.index(False)]
            hint = did_you_mean(slot.label, [f"{STAND_IN_MONDAY + dt.timedelta(days=d):%A}" for d in range(7)])
            raise slot.error(f"{shown(slot.cell.text)} has no {what}, and the other slots have one.{hint}")
    if all(dated):
        return _dates(stated, first_day)
    start = first_day or STAND_IN_MONDAY
    days = _weekdays(stated, start, first_day is not None) if all(named) else [start] * len(stated)
    if first_day is None:
        stated[0].warn(
            f"the slots have no dates, so they are planned from {min(days)}. Pass --first-day for real ones.",
        )
    return days


def _weekdays(stated: Sequence[Stated], start: dt.date, starts_there: bool) -> list[dt.date]:
    def next_on(weekday: int | None, day: dt.date) -> dt.date:
        return day + dt.timedelta(days=((weekday or 0) - day.weekday()) % 7)

    runs = [(weekday, len(list(run))) for weekday, run in groupby(slot.day.weekday for slot in stated)]
    in_turn, day = [], start
    for weekday, count in runs:
        day = next_on(weekday, day)
        in_turn += [day] * count
    places = any(slot.group and not WEEKS & set(scan(slot.group).words) for slot in stated)
    repeats = len({(slot.day.weekday, *slot.identity) for slot in stated}) < len(stated) and not places
    if repeats or (not starts_there and (in_turn[-1] - in_turn[0]).days < 7 and len(runs) > 2):
        return in_turn  # several weeks, or one that begins on a Friday
    return [next_on(slot.day.weekday, start) for slot in stated]


def _dates(stated: Sequence[Stated], first_day: dt.date | None) -> list[dt.date]:
    whole = [slot.day.date() for slot in stated]
    if all(whole):
        return [date for date in whole if date]
    lacking = stated[whole.index(None)]
    if first_day is None and any(slot.day.month is None for slot in stated):
        slot = next(slot for slot in stated if slot.day.month is None)
        raise slot.error("this slot's day has no month. Add it, or pass --first-day.")
    today = dt.date.today()
    known = [date - dt.timedelta(days=183) for date in whole if date]
    nearby = [
        today - dt.timedelta(days=90) + dt.timedelta(days=round(365.25 * years))
        for years in (0, -1, 1, *range(-2, -12, -1))
    ]
    for start in [first_day] if first_day else known[:1] or nearby:
        dates = _from(start, stated)
        if first_day is None and not known and dates[0] and all(dates):
            dates = _from(dates[0] - dt.timedelta(days=183), stated)  # keeps the slots together at a year's turn
        if all(dates) and all(
            slot.day.weekday in (None, date and date.weekday()) for slot, date in zip(stated, dates, strict=True)
        ):
            if first_day is None and not known:
                lacking.warn(
                    f"the dates have no year, so the first is taken as {dates[0]}. Pass --first-day if it is not.",
                )
            return [date for date in dates if date]
    raise lacking.error("these dates and weekdays fit no year near the first day. Write them with their year.")


def _from(start: dt.date, stated: Sequence[Stated]) -> list[dt.date | None]:
    """Returns for each slot the first date from `start` on that has its day and month, or None.

    A slot without a month is taken to come no earlier than the slot before it.
    """
    year = [start + dt.timedelta(days=offset) for offset in range(366)]
    found: list[dt.date | None] = []
    for slot in stated:
        since = found[-1] if found and found[-1] and slot.day.month is None else start
        fitting = (
            day for day in year if day >= since and day.day == slot.day.day and slot.day.month in (None, day.month)
        )
        found.append(slot.day.date() or next(fitting, None))
    return found


def last_day_of(slot: Stated, day: dt.date) -> dt.date:
    """Returns the day on which a slot ends, given the `day` on which it starts."""
    end = slot.last_day or DayParts(day.year, day.month, day.day)
    later = (day + dt.timedelta(days=offset) for offset in range(366))
    fitting = (
        date
        for date in later
        if end.day in (None, date.day) and end.month in (None, date.month) and end.weekday in (None, date.weekday())
    )
    last = end.date() or next(fitting, None)
    if last is None or not 0 <= (last - day).days <= _LONGEST_DAYS:
        raise slot.error(f"this slot must end after it starts, on {day}, and within {_LONGEST_DAYS} days.")
    return last
