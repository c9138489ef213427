"""Expands a rule of repetition (RRULE) in a bounded time.

dateutil looks for the next occurrence until the year 9999, a day or a second at a time. So it is given only rules
that step by weeks or more, or that cannot miss, and in years that are close to its last.
"""

import datetime as dt
import itertools
import math
from collections.abc import Iterator
from typing import Any

from dateutil.rrule import rrulestr

from scheduler.errors import InputError

MAX_REPEATS = 500_000  # of all events together, in the period or on the way to it

_CYCLE, _LATE_YEAR = 400, 9900  # after 400 years the calendar repeats, weekdays and all
_DAY = 86400
_SECONDS = {"SECONDLY": 1, "MINUTELY": 60, "HOURLY": 3600, "DAILY": _DAY}
_SECONDS |= {"WEEKLY": 7 * _DAY, "MONTHLY": 31 * _DAY, "YEARLY": 366 * _DAY}
_TIME_PARTS = {"BYHOUR": 3600, "BYMINUTE": 60, "BYSECOND": 1}
_ENDS = {"BYHOUR": 24, "BYMINUTE": 60, "BYSECOND": 60}
_DAY_PARTS = ("BYMONTH", "BYWEEKNO", "BYYEARDAY", "BYMONTHDAY", "BYDAY")
_KNOWN = ("FREQ", "INTERVAL", "COUNT", "UNTIL", "WKST", "BYSETPOS", *_TIME_PARTS, *_DAY_PARTS)
_MOST_A_DAY = 1440

Rule = dict[str, str]


def read_rule(text: str) -> Rule:
    """Raises ValueError for a rule that cannot be read."""
    rule = dict(part.split("=") for part in text.split(";") if part)
    rule = {key: value for key, value in rule.items() if value and not key.startswith("X-")}
    if rule.pop("RSCALE", "GREGORIAN") != "GREGORIAN" or rule.get("FREQ") not in _SECONDS or set(rule) - set(_KNOWN):
        raise ValueError(text)
    if any(not _numbers(rule[key]) <= set(range(end)) for key, end in _ENDS.items() if key in rule):
        raise ValueError(text)
    return rule


class Expander:
    """Counts the steps that one file's rules take, and refuses the file once they are too many."""

    def __init__(self) -> None:
        self._steps = 0.0

    def starts(
        self, rule: Rule, start: dt.datetime, first: dt.datetime, last: dt.datetime, title: str
    ) -> list[dt.datetime]:
        """Returns a rule's moments from `first` to `last`. The rule began at `start`. The caller applies UNTIL."""
        interval, count = int(rule.get("INTERVAL", 1)), int(rule.get("COUNT", 0))
        if interval < 1:
            raise InputError(f"{title} repeats at an INTERVAL of {interval}.")
        if last < max(start, first):
            return []
        if count <= 0:
            start = _caught_up(start, rule["FREQ"], interval, first)
            self._refuse_past((last - start).total_seconds() / (_SECONDS[rule["FREQ"]] * interval), title)
        years = max(_LATE_YEAR - last.year, 0) // _CYCLE * _CYCLE
        start, last = _later(start, years), _later(last, years)
        pattern = {key: value for key, value in rule.items() if key not in ("COUNT", "UNTIL")}
        expand = self._by_calendar if _SECONDS[rule["FREQ"]] > _DAY else self._by_clock
        moments = itertools.islice(expand(pattern, start, last, title), count if count > 0 else None)
        return [moment for moment in (_later(moment, -years) for moment in moments) if moment >= first]

    def _by_calendar(self, rule: Rule, start: dt.datetime, last: dt.datetime, title: str) -> Iterator[dt.datetime]:
        apart = _SECONDS[rule["FREQ"]] * int(rule.get("INTERVAL", 1))
        before = None
        for moment in self._walk(rule, start, title):
            self.spend((moment - (before or start)).total_seconds() // apart, title)
            if moment > last:
                return
            yield (before := moment)
        if before is None:
            raise InputError(f"{title} repeats by a rule that never occurs, such as on 30 February.")

    def _by_clock(self, rule: Rule, start: dt.datetime, last: dt.datetime, title: str) -> Iterator[dt.datetime]:
        """Yields the moments of a rule whose step is a day or less.

        A BY part whose unit is at least as long as the step only filters the steps, so it is applied here and not in
        dateutil.
        """
        step = _SECONDS[rule["FREQ"]]
        days = self._days(rule, start, last, title)
        sieves = {key: _numbers(rule[key]) for key, unit in _TIME_PARTS.items() if key in rule and unit >= step}
        each_step = _product(rule, [key for key in _TIME_PARTS if key not in sieves])
        if "BYSETPOS" in rule and min(map(abs, _numbers(rule["BYSETPOS"]))) > each_step:
            raise InputError(f"{title} repeats by a rule that never occurs: its BYSETPOS is too high.")
        steps = {key: value for key, value in rule.items() if key not in sieves and key not in _DAY_PARTS}
        for moment in self._walk(steps, start, title):
            if moment > last:
                return
            shown = {"BYHOUR": moment.hour, "BYMINUTE": moment.minute, "BYSECOND": moment.second}
            if (days is None or moment.date() in days) and all(shown[key] in sieves[key] for key in sieves):
                yield moment

    def _days(self, rule: Rule, start: dt.datetime, last: dt.datetime, title: str) -> set[dt.date] | None:
        """Returns the days that the rule allows, or None if it allows all."""
        parts = {key: rule[key] for key in _DAY_PARTS if key in rule}
        if not parts:
            return None
        weekdays = ",".join(day[-2:] for day in rule.get("BYDAY", "MO,TU,WE,TH,FR,SA,SU").split(","))
        yearly = parts | {"FREQ": "YEARLY", "BYDAY": weekdays, "WKST": rule.get("WKST", "MO")}
        return {moment.date() for moment in self._by_calendar(yearly, start.replace(hour=0, minute=0), last, title)}

    def _walk(self, rule: Rule, start: dt.datetime, title: str) -> Iterator[dt.datetime]:
        times = _product(rule, list(_TIME_PARTS))
        if times > _MOST_A_DAY:
            raise InputError(f"too large: {title} names more than {_MOST_A_DAY:,} times of day.")
        positions = rule.get("BYSETPOS", "").count(",")  # each is tried at every step
        self.spend(times + positions**2, title)
        expanded: Any = rrulestr(";".join(f"{key}={value}" for key, value in rule.items()), dtstart=start)
        for moment in expanded:
            self.spend(1 + positions, title)
            yield moment
        self.spend((dt.datetime.max - start).days / 7, title)  # it was sought in vain up to the last year

    def spend(self, steps: float, title: str) -> None:
        self._refuse_past(steps, title)
        self._steps += steps

    def _refuse_past(self, steps: float, title: str) -> None:
        if self._steps + steps > MAX_REPEATS:
            raise InputError(f"too large: with {title}, its events repeat more than {MAX_REPEATS:,} times.")


def _caught_up(start: dt.datetime, frequency: str, interval: int, first: dt.datetime) -> dt.datetime:
    """Returns a start that gives the same moments from `first` on, but is nearer to `first` where that is safe."""
    if frequency not in ("MONTHLY", "YEARLY"):
        step = _SECONDS[frequency] * interval
        return start + dt.timedelta(seconds=step * max(int((first - start).total_seconds()) // step - 1, 0))
    if (start.month, start.day) == (2, 29):
        return start
    return _later(start, interval * max((first.year - start.year - 1) // interval, 0))


def _later(moment: dt.datetime, years: int) -> dt.datetime:
    return moment.replace(year=moment.year + years)


def _numbers(listed: str) -> set[int]:
    return set(map(int, listed.split(",")))


def _product(rule: Rule, keys: list[str]) -> int:
    return math.prod(len(_numbers(rule[key])) for key in keys if key in rule)
