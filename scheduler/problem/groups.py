"""Named groups of agents, shifts, resources or days. A group's name stands wherever one of its members could."""

import datetime as dt
import re
from collections.abc import Collection, Iterable
from typing import Literal

from scheduler import limits
from scheduler.errors import InputError, KeyPath, did_you_mean
from scheduler.problem.statement import Statement
from scheduler.problem.values import HOLIDAYS_IN, WEEKDAY_NAMES, WEEKDAYS, calendar_day

Kind = Literal["agent", "shift", "resource"]
# The kinds of name that a problem defines, by the catalogue's word for them.
DEFINED: dict[str | None, Kind] = {"agents": "agent", "shifts": "shift", "resources": "resource"}

MAX_GROUP_DEPTH = 20
_A = {"agent": "an agent", "shift": "a shift", "resource": "a resource", "day": "a weekday or a date"}


class Groups:
    """Expands the names of groups to their members. Any other name stands for itself."""

    def __init__(self, problem: Statement) -> None:
        self._stated = problem.groups
        self._period = problem.period
        self._known: dict[Kind, dict[str, None]] = {
            "agent": dict.fromkeys(agent.name for agent in problem.agents),
            "shift": dict.fromkeys(shift.name for resource in problem.resources for shift in resource.shifts),
            "resource": dict.fromkeys(resource.name for resource in problem.resources),
        }
        self._members: dict[str, tuple[str, ...]] = {}
        self._days: dict[str, tuple[str, ...]] = {}
        for name in self._stated:
            self._check_name(name)
        for name in self._stated:
            self._flatten(name, ())
            self._check_members(name)

    def expand(self, names: Iterable[str]) -> tuple[str, ...]:
        """Returns the agents, shifts or resources that these names stand for, each once."""
        return tuple(dict.fromkeys(member for name in names for member in self._members.get(name, (name,))))

    def covers(self, name: str | None, member: str) -> bool:
        """Says whether `name` is this member or a group that holds it. None covers everything."""
        return name is None or member in self._members.get(name, (name,))

    def colleagues(self, names: Iterable[str] | None, of: str) -> tuple[str, ...]:
        """Expands the names of an agent's colleagues. A group may hold the agent too, who is left out."""
        return tuple(name for name in self.expand(names or ()) if name != of)

    def days(self, days: Iterable[str]) -> tuple[str, ...]:
        """Expands groups of days to weekdays and ISO dates. Public holidays are those of the period."""
        return tuple(dict.fromkeys(member for day in days for member in self._days.get(day, (day,))))

    def holidays_since(self, days: Iterable[str], since: dt.date) -> list[str]:
        """Returns the public holidays that these days stand for, from `since` up to the period's first day."""
        members = [member for day in days for member in self._members.get(day, ())]
        places = [place[1] for member in members if (place := HOLIDAYS_IN.fullmatch(member))]
        if self._period is None or since >= self._period.first_day:
            return []
        return [day.isoformat() for place in places for day in public_holidays(place, since, self._period.first_day)]

    def holds(self, name: str, kind: Kind | Literal["day"]) -> bool:
        """Says whether `name` is a group of that kind. An empty group is of every kind."""
        if kind == "day":
            return name in self._days
        return name in self._members and all(member in self._known[kind] for member in self._members[name])

    def is_known(self, name: str, kind: Kind) -> bool:
        return name in self._known[kind] or self.holds(name, kind)

    def check(self, name: str | None, kind: Kind, path: KeyPath, also: Collection[str] = ()) -> None:
        """Raises InputError if the name is unknown. `also` are further words that the error may suggest."""
        if name is not None and not self.is_known(name, kind):
            self._refuse(name, kind, [*self._known[kind], *also], path)

    def check_days(self, days: Iterable[str] | None, path: KeyPath) -> None:
        for d, day in enumerate(days or ()):
            if day not in self._days and calendar_day(day) is None:
                self._refuse(day, "day", [*WEEKDAYS, *WEEKDAY_NAMES], (*path, d))

    def _refuse(self, name: str, kind: Kind | Literal["day"], known: Collection[str], path: KeyPath) -> None:
        if name in self._members:
            raise InputError(f'"{name}" is a group, but not of {kind}s.', path=path)
        groups = [group for group in self._members if self.holds(group, kind)]
        raise InputError(f'"{name}" is not {_A[kind]}.{did_you_mean(name, [*known, *groups])}', path=path)

    def _check_name(self, name: str) -> None:
        taken = [kind for kind, names in self._known.items() if name in names]
        if taken or calendar_day(name):
            cause = f'"{name}" is already {_A[taken[0] if taken else "day"]}. Give the group another name.'
            raise InputError(cause, path=("groups", name))

    def _flatten(self, name: str, within: tuple[str, ...]) -> tuple[str, ...]:
        if name in within:
            raise InputError(f'the group "{name}" holds itself.', path=("groups", name))
        limits.refuse_past(len(within), MAX_GROUP_DEPTH, "groups within groups", ("groups", name))
        if name not in self._members:
            found: dict[str, None] = {}
            for member in self._stated[name]:
                found |= dict.fromkeys(self._flatten(member, (*within, name)) if member in self._stated else [member])
            self._members[name] = tuple(found)
        return self._members[name]

    def _check_members(self, name: str) -> None:
        members, path = self._members[name], ("groups", name)
        if all(calendar_day(member) or HOLIDAYS_IN.fullmatch(member) for member in members):
            if members and re.search("[,;]", name):
                raise InputError("the name of a group of days cannot hold a comma or a semicolon.", path=path)
            self._days[name] = tuple(day for member in members for day in self._as_days(member, path))
            return
        if any(self.holds(name, kind) for kind in self._known):
            return
        names = [*self._stated, *(known for kind in self._known.values() for known in kind)]
        for member in members:
            if member not in names and not calendar_day(member) and not HOLIDAYS_IN.fullmatch(member):
                hint = did_you_mean(member, [*names, *WEEKDAY_NAMES])
                raise InputError(f'"{member}" is not an agent, a shift, a resource or a day.{hint}', path=path)
        raise InputError("a group holds agents, shifts, resources or days, and this one mixes them.", path=path)

    def _as_days(self, member: str, path: KeyPath) -> list[str]:
        place = HOLIDAYS_IN.fullmatch(member)
        if place is None:
            return [str(calendar_day(member))]
        if self._period is None:
            raise InputError("public holidays need a `period` with first_day and last_day.", path=path)
        dates = public_holidays(place[1], self._period.first_day, self._period.last_day, path)
        return [date.isoformat() for date in dates]


def public_holidays(place: str, first: dt.date, last: dt.date, path: KeyPath = ()) -> list[dt.date]:
    """Returns the public holidays from `first` to `last`.

    `place` is an ISO 3166 code: a country such as DE, or a region such as GB-ENG.
    """
    import holidays

    country, _, region = re.sub(r"[\s_/]+", "-", place.strip()).partition("-")
    country = country.upper()
    countries = holidays.list_supported_countries()
    if country not in countries:
        cause = (
            f"no public holidays are known for \"{place}\". Give a country's code such as DE, or a region's: GB-ENG."
        )
        raise InputError(cause, path=path)
    regions = {code.upper(): code for code in countries[country]}
    if region and region.upper() not in regions:
        known = f"Its regions are {', '.join(regions.values())}." if regions else f"Write {country} alone."
        raise InputError(f'"{region}" is not a region of {country}. {known}', path=path)
    years = range(first.year, last.year + 1)
    calendar = holidays.country_holidays(country, subdiv=regions.get(region.upper()), years=years)
    if first.year < calendar.start_year or last.year > calendar.end_year:
        cause = f"the public holidays of {country} are known from {calendar.start_year} to {calendar.end_year}."
        raise InputError(f"{cause} List the dates.", path=path)
    return sorted(date for date in calendar if first <= date <= last)
