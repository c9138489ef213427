"""What the verifier finds about a roster, beyond what it finds about any schedule."""

import datetime as dt

from pydantic import BaseModel

from scheduler.messages import Text, Worded


class Gap(Worded, frozen=True):
    """A shift that has fewer people than it needs: in all, or with `skill` if that is set.

    `cause` says what keeps the others from it. Where gaps are very many, only the first have one.
    """

    resource: str
    shift: str
    day: dt.date
    skill: str | None
    need: int
    staffed: int
    least: int = 0
    cause: Text = ""


class Envy(BaseModel, frozen=True):
    """`one_shift_ends_it`: it would be gone without one shift of the colleague's, or one of the nurse's own."""

    of: str
    amount: float
    one_shift_ends_it: bool


class NurseFacts(BaseModel, frozen=True):
    """Each open shift that a nurse wishes for or against is one wish. `envies` has the largest first.

    `hours` are paid hours, and `least_hours` and `most_hours` their hard limits after leave and sickness.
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


class RosterFacts(Worded, frozen=True):
    """Of all `places` needed, `unfilled` are empty, and `extra` people work beyond a shift's need.

    `missing_skills` counts the skilled people that shifts lack. `cost` is there if shifts have an `under_cost` or
    `over_cost`. `nurses` are in the problem's order. Of the open places, `below_least` lie below a shift's `least`, and
    `deserted` shifts have nobody. `shortages` say what is too scarce for any roster, and `advice` what to share.
    """

    places: int
    unfilled: int
    missing_skills: int
    extra: int
    envious: int
    cost: float | None
    gaps: tuple[Gap, ...]
    nurses: tuple[NurseFacts, ...]
    below_least: int = 0
    deserted: int = 0
    reserve_shifts: int = 0
    shortages: tuple[Text, ...] = ()
    advice: tuple[Text, ...] = ()
