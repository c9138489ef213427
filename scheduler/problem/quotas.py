"""How much time a want asks for in each day, week or month, and on which dates it may be held."""

import calendar
import datetime as dt
import math
from collections.abc import Iterator, Sequence
from itertools import groupby

from scheduler.problem.premises import Premises
from scheduler.problem.resolved import days_from
from scheduler.problem.rhythms import Rhythm, dates_by_rhythm
from scheduler.problem.statement import Agent, Resource
from scheduler.problem.values import WEEKDAYS, length_of
from scheduler.problem.wanted import Quota
from scheduler.problem.wants import HeldWant, Per, Want

_UNIT_WITHOUT_A_STEP = 0.25  # hours, to which a part of a total is rounded up
_ROUNDING = 1e-9


class WantedDates:
    """Works out the `quotas`, the `allowed` dates, the `rhythms` and `rhythm_of` for one want, as `Wanted` has them.

    `suitable` are the rooms that suit the want. If there are none, the want asks for what it would ask for if every
    room suited it, so that it shows as unmet.
    """

    def __init__(self, premises: Premises, agent: Agent, want: Want, per: Per, suitable: Sequence[Resource]) -> None:
        self._premises, self._clock, self._agent, self._want = premises, premises.clock, agent, want
        self._rooms = [resource.name for resource in suitable or premises.problem.resources]
        self._days = None if want.days is None else set(self._clock.groups.days(want.days))
        self._time = length_of(want.length or want.total or 0) * want.times
        self.allowed = None if want.days is None else frozenset(self._all_dates())
        self.rhythms: tuple[Rhythm, ...] = ()
        self.rhythm_of: dict[dt.date, int] = {}
        if want.recurring:
            self.quotas = self._find_rhythms(per)
        elif per == "period":
            self.quotas = () if self.allowed == frozenset() else (Quota(*self._clock.horizon, self._time),)
        else:
            self.quotas = tuple(self._calendar_quotas(per))
        if isinstance(want, HeldWant):
            # A search that sets absences aside may see more quotas than the amounts were counted for.
            amounts = dict(want.amounts)
            self.quotas = tuple(one._replace(time=amounts.get((one.start, one.weekday), 0.0)) for one in self.quotas)

    def _is_allowed(self, date: dt.date) -> bool:
        return self._days is None or WEEKDAYS[date.weekday()] in self._days or date.isoformat() in self._days

    def _all_dates(self) -> list[dt.date]:
        """Returns the allowed dates of the period, and those outside it on which a room is open."""
        clock = self._clock
        first = min(clock.dates[0], clock.datetime(clock.horizon[0]).date())
        last = max(clock.dates[-1], clock.datetime(clock.horizon[1] - 1e-6).date())
        return [date for date in days_from(first, last) if self._is_allowed(date)]

    def _opened(self) -> set[dt.date]:
        """Returns the allowed dates on which a room opens. If none does, all allowed dates count, and are unmet."""
        opened = set().union(*(self._premises.opening_dates[room] for room in self._rooms))
        return set(filter(self._is_allowed, opened)) or set(self.allowed or ())

    def _usable(self) -> set[dt.date]:
        """Returns the allowed dates with time that the agent could use. If there are none, the open dates count."""
        usable = set().union(*(self._premises.usable_dates(self._agent.name, room) for room in self._rooms))
        return set(filter(self._is_allowed, usable)) or self._opened()

    def _find_rhythms(self, per: Per) -> tuple[Quota, ...]:
        """Sets `rhythms` and `rhythm_of`, and returns the quotas: one in all, or with `per: day` one a weekday."""
        clock, usable = self._clock, self._usable()
        rhythms: list[Rhythm] = []
        quotas: list[Quota] = []
        by_rhythm = dates_by_rhythm(self._want, self._all_dates(), self._opened())
        for dates in sorted(by_rhythm, key=lambda dates: dates[0].weekday()):
            planned = tuple(date for date in dates if clock.dates[0] <= date <= clock.dates[-1])
            if not planned or (per == "day" and 2 * len(usable.intersection(planned)) <= len(planned)):
                continue
            if per == "day" or not quotas:
                quotas.append(Quota(*clock.horizon, self._time, dates[0].weekday() if per == "day" else None))
            self.rhythm_of |= dict.fromkeys(dates, len(rhythms))
            rhythms.append(Rhythm(planned, len(quotas) - 1))
        self.rhythms = tuple(rhythms)
        return tuple(quotas)

    def _calendar_quotas(self, per: Per) -> Iterator[Quota]:
        """Yields a quota for each day, week or month that has a usable date."""
        clock, opened = self._clock, self._opened()
        weekdays = {date.weekday() for date in opened}
        for (first, count), _ in groupby(sorted(self._usable()), key=lambda date: _window(date, per)):
            days = [first + dt.timedelta(days=offset) for offset in range(count)]
            open_days = [day for day in days if day.weekday() in weekdays and self._is_allowed(day)]
            planned = [day for day in open_days if clock.dates[0] <= day <= clock.dates[-1] or day in opened]
            if planned:
                time = self._time if planned == open_days else self._rounded_up(len(planned) / len(open_days))
                yield Quota(clock.midnight(first), clock.midnight(days[-1] + dt.timedelta(days=1)), time)

    def _rounded_up(self, part: float) -> float:
        """Returns that part of the want's time, in whole meetings or in what can be booked."""
        want = self._want
        if want.length is not None:
            return length_of(want.length) * math.ceil(want.times * part - _ROUNDING)
        rules, total = self._premises.problem.rules_for(self._agent), length_of(want.total or 0)
        unit = length_of(rules.step or _UNIT_WITHOUT_A_STEP)
        least = max(total * part, length_of(rules.min_block or 0))
        return min(total, unit * math.ceil(least / unit - _ROUNDING))


def _window(date: dt.date, per: Per) -> tuple[dt.date, int]:
    """Returns the first date of the day, week or month that holds this one, and how many dates it has."""
    if per == "week":
        return date - dt.timedelta(days=date.weekday()), len(WEEKDAYS)
    if per == "month":
        return date.replace(day=1), calendar.monthrange(date.year, date.month)[1]
    return date, 1
