"""Warns where a problem names a whole country's public holidays, and its regions have more in the period."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import lru_cache

from scheduler.errors import KeyPath
from scheduler.formats.problems.room_mistakes import Doubt
from scheduler.problem.checks import spans_of
from scheduler.problem.clock import Clock
from scheduler.problem.values import HOLIDAYS_IN

_MOST_SHOWN = 3


def regional_holidays(clock: Clock) -> Iterator[Doubt]:
    """Yields a warning for each such country, unless the problem already lists those days beside it."""
    for path, place, listed in _places(clock):
        country = place.strip().upper()
        added = _added_by_regions(country, clock.dates[0], clock.dates[-1])
        missing = [holiday for holiday in added if holiday[0].isoformat() not in listed]
        if missing:
            days = [f"{name} ({day}, in {_some(regions, ', ')})" for day, name, regions in missing]
            cause = f"{country} gives only the holidays of the whole country, and leaves out {_some(days, '; ')}."
            yield path, f"{cause} Name your region, as in {missing[0][2][0]}."


def _places(clock: Clock) -> Iterator[tuple[KeyPath, str, set[str]]]:
    """Yields each place that is named, with the days that are listed beside it."""
    problem = clock.problem
    for name, members in problem.groups.items():
        for match in filter(None, map(HOLIDAYS_IN.fullmatch, members)):
            yield ("groups", name), match[1], set(clock.groups.days([name]))
    closures = [(path, span) for path, span in spans_of(problem) if path[-2] == "closed"]
    for path, span in closures:
        if place := getattr(span, "holidays", None):
            beside = [other for other_path, other in closures if other_path[:-1] in (path[:-1], ("closed",))]
            listed = {day for other in beside for day in clock.groups.days(other.days or ())}
            yield (*path, "holidays"), place, listed


@lru_cache(maxsize=32)
def _added_by_regions(country: str, first: dt.date, last: dt.date) -> list[tuple[dt.date, str, list[str]]]:
    """Returns the day, name and regions of each holiday that not the whole country has. A region's code gives none."""
    import holidays

    regions = holidays.list_supported_countries().get(country, [])
    if not regions:
        return []
    years = range(first.year, last.year + 1)
    national = holidays.country_holidays(country, years=years)
    names: dict[dt.date, str] = {}
    keepers: dict[dt.date, list[str]] = defaultdict(list)
    for region in regions:
        for day, name in holidays.country_holidays(country, subdiv=region, years=years, language="en_US").items():
            if first <= day <= last and day not in national:
                names.setdefault(day, name)
                keepers[day].append(f"{country}-{region}")
    return [(day, names[day], keepers[day]) for day in sorted(names)]


def _some(items: Sequence[str], separator: str) -> str:
    more = f" and {len(items) - _MOST_SHOWN} more" if len(items) > _MOST_SHOWN else ""
    return separator.join(items[:_MOST_SHOWN]) + more
