"""What the verifier finds about wants, in a manager's terms. Times are hours, or the problem's plain numbers."""

import datetime as dt

from pydantic import BaseModel

from scheduler.messages import Text, Worded


class WantFacts(BaseModel, frozen=True):
    """How far one want is met. A want for a `total` has no count of meetings.

    `skipped` are the dates that a recurring want leaves out, because its room is closed or taken, or the agent is away.
    """

    agent: str
    want: str
    recurring: bool
    time: float
    time_wanted: float
    meetings: int | None = None
    meetings_wanted: int | None = None
    skipped: tuple[dt.date, ...] = ()


class TeamFacts(Worded, frozen=True):
    """All of one agent's wants together. `summary` reads "got 3 of 3 meetings, 2 at their best times"."""

    agent: str
    meetings: int
    meetings_wanted: int
    at_best_times: int
    time: float
    time_wanted: float
    summary: Text


class Unmet(Worded, frozen=True):
    """A want that is not met in full: the `time` and `meetings` that are missing, and why.

    `holders` have the times that would fit. `needs` are those that no resource meets. `days` are the first days of
    the days, weeks or months that are short. `message` is a whole sentence that ends with the `reason`.
    `pools` are used up at the times that would fit, and `quotas` are the policies that one more booking would break.
    """

    agent: str
    want: str
    time: float
    meetings: int | None = None
    reason: Text
    message: Text
    holders: tuple[str, ...] = ()
    needs: tuple[str, ...] = ()
    pools: tuple[str, ...] = ()
    quotas: tuple[str, ...] = ()
    days: tuple[dt.date, ...] = ()


class Skipped(Worded, frozen=True):
    """A date left out of a recurring want or, with no `want`, of a weekly fixed booking."""

    agent: str
    want: str | None
    resource: str
    day: dt.date
    start: float | str
    end: float | str
    reason: Text


class MovedDate(Worded, frozen=True):
    """The date `day` of a series, which is held in `resource` from `start` to `end` instead."""

    agent: str
    want: str
    day: dt.date
    resource: str
    start: float | str
    end: float | str
    message: Text


class RoomFacts(Worded, frozen=True):
    """What the verifier found in a schedule for rooms.

    `idle` is time that agents without wants would take, and that stands empty only to keep the schedule fair.

    `unsettled` are the agents whose shares are only estimates, because their wants took too long to place.
    """

    teams: tuple[TeamFacts, ...] = ()
    wants: tuple[WantFacts, ...] = ()
    unmet: tuple[Unmet, ...] = ()
    skipped: tuple[Skipped, ...] = ()
    moved: tuple[MovedDate, ...] = ()
    unsettled: tuple[str, ...] = ()
    idle: float = 0.0
    idle_message: Text = ""
