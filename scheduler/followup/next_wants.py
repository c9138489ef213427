"""Carries a team's wants into the next period: their dated wishes and days, and the rhythm of their series."""

import datetime as dt

from scheduler.errors import warn
from scheduler.followup.dates import Entry, current
from scheduler.followup.published import Published
from scheduler.messages import say
from scheduler.problem.demand import Wanted
from scheduler.problem.values import WEEKDAYS
from scheduler.verifier.rooms import RoomRules
from scheduler.verifier.wants.serving import Serving


def carry_wants(data: Entry, worked: Published, first: dt.date) -> None:
    """Changes the wants in `data`, the keys of the problem whose period begins on `first`."""
    servings = {one.agent: one for one in RoomRules(worked.problem, worked.since).check(worked.pieces).servings}
    for agent in (agent for agent in data["agents"] if agent["name"] in servings):
        serving = servings[agent["name"]]
        for stated, want in zip(agent["wants"], serving.wants, strict=True):
            stated["preferences"] = current(stated.get("preferences", []), first)
            if "days" in stated:
                _move_days(stated, want, worked, first)
            if want.every > 1 and (dates := _last_dates(serving, want)):
                stated["in_step_with"] = dates


def _move_days(stated: Entry, want: Wanted, worked: Published, first: dt.date) -> None:
    """Drops the dates that are over. A want that has no others keeps them, and so asks for nothing."""
    days = worked.clock.groups.days(stated["days"])
    if any(day in WEEKDAYS or day >= first.isoformat() for day in days):
        stated["days"] = current([{"days": stated["days"]}], first)[0]["days"]
    else:
        warn(say("wants.days-are-over", agent=want.agent, want=want.name))


def _last_dates(serving: Serving, want: Wanted) -> list[str]:
    """Returns the last regular date of each of the want's series.

    If the want went short, there are none, so that the next search is free to give it other weeks.
    """
    if any(shortage.series is None for shortage in serving.shortages(want)):
        return []
    series = [one for one in serving.series(want) if one.is_running or one.is_whole]
    rhythms = [want.rhythms[one.place.rhythm] for one in series if one.place.rhythm is not None]
    return sorted({rhythm.dates[-1].isoformat() for rhythm in rhythms})
