"""What the verifier finds about a roster, beyond what it finds about any schedule."""

import datetime as dt
from typing import Literal

from pydantic import BaseModel, Field

from scheduler.messages import Text, Worded, say


class Gap(Worded, frozen=True):
    """A shift that has fewer people than it needs: in all, or with `skill` if that is set.

    `cause` says what keeps the others from it. Where gaps are very many, only the first have one.
    A gap in a ward's `demand` has a `start` and an `end`, and its `shift` is those two times of day.
    """

    resource: str
    shift: str
    day: dt.date
    skill: str | None
    need: int
    staffed: int
    least: int = 0
    cause: Text = ""
    start: str | None = Field(default=None, exclude_if=lambda value: value is None)
    end: str | None = Field(default=None, exclude_if=lambda value: value is None)


class RequestOutcome(Worded, frozen=True):
    """What became of entry `index` of an agent's `requests`. `asked` is the request in words.

    A refusal has a `reason`, which gives away nobody else's wishes or absence. With `first_next_time`, the agent's
    requests will weigh more in the next period than those of everyone who had their way on those days.
    """

    agent: str
    index: int
    granted: bool
    priority: Literal["high", "low"]
    weight: float
    days: tuple[dt.date, ...]
    asked: Text = ""
    reason: Text = ""
    first_next_time: bool = False

    @property
    def message(self) -> str:
        """Returns the request and its answer, in whole sentences."""
        if self.granted:
            return say("requests.granted", agent=self.agent, asked=self.asked)
        refusal = say("requests.refused", agent=self.agent, asked=self.asked, reason=self.reason)
        return say("requests.refused-and-first", agent=self.agent, refusal=refusal) if self.first_next_time else refusal


class Envy(BaseModel, frozen=True):
    """One nurse's envy of one colleague.

    `one_shift_ends_it` is true if it would be gone without one shift of the colleague's, or one of the nurse's own.
    """

    of: str
    amount: float
    one_shift_ends_it: bool


class WishTally(BaseModel, frozen=True):
    """A nurse's preferences, counted as they gave them.

    Of their `dated` wishes, one for or against each day, `dated_met` are met. By their standing tastes, they work
    `liked` shifts that they like, where the hard rules and their `high` dues allow at most `liked_most`. They work
    `disliked` shifts that they dislike, of which `disliked_least` are their due. With no such taste, those are None.
    """

    dated: int
    dated_met: int
    liked: int | None
    liked_most: int | None
    disliked: int | None
    disliked_least: int | None


class NurseFacts(BaseModel, frozen=True):
    """One nurse's figures in a roster.

    Each open shift that a nurse wishes for or against is one wish. `envies` has the largest first.

    `hours` are paid hours, and `least_hours` and `most_hours` their hard limits after leave and sickness.
    `refused_balance` is their `carried.refused` for the next period. Pages show `preferences`, and not `wishes`.
    """

    name: str
    shifts: int
    hours: float
    nights: int
    weekends: int
    wishes: int
    wishes_met: int
    envies: tuple[Envy, ...]
    least_hours: float | None = None
    most_hours: float | None = None
    leave_days: int = 0
    sick_days: int = 0
    reserve: bool = False
    preferences: WishTally | None = Field(default=None, exclude_if=lambda value: value is None)
    refused_balance: float = Field(default=0.0, exclude_if=lambda value: not value)


class RosterFacts(Worded, frozen=True):
    """What the verifier found in a roster.

    Of all `places` needed, `unfilled` are empty, and `extra` people work beyond what a shift welcomes.

    In a ward with a `demand`, `extra` counts the hours beyond it.
    `missing_skills` counts the skilled people that shifts lack. `cost` is there if shifts have an `under_cost` or
    `over_cost`. `nurses` are in the problem's order. Of the open places, `below_least` lie below a shift's `least`, and
    `deserted` shifts have nobody. `shortages` say what is too scarce for any roster, and `advice` what to share.
    """

    places: int
    unfilled: int
    missing_skills: int
    extra: int | float
    envious: int
    cost: float | None
    gaps: tuple[Gap, ...]
    nurses: tuple[NurseFacts, ...]
    below_least: int = 0
    deserted: int = 0
    reserve_shifts: int = 0
    shortages: tuple[Text, ...] = ()
    advice: tuple[Text, ...] = ()
