"""The keys of a roster: shifts, and requests for them."""

from typing import Annotated, Literal, Self

from pydantic import ConfigDict, Field, model_validator

from scheduler import limits
from scheduler.errors import InputError
from scheduler.problem.values import (
    Count,
    Days,
    Duration,
    Moment,
    Name,
    Number,
    Strict,
    Word,
    length_of,
    moment_kind,
)

MAX_PAID_HOURS = 100

Need = Annotated[Count, Field(le=limits.MAX_AGENTS)]
Cost = Annotated[Number, Field(ge=0, le=1e9)]


class Shift(Strict):
    """A shift of a ward, which belongs to the day on which it starts.

    A later entry of the same name takes the place of an earlier one on its own `days`.
    """

    name: Name
    start: Moment
    end: Moment
    days: Days | None = None
    need: Need = 1
    skills: dict[Name, Need] = Field(default_factory=dict)
    least: Need = 0
    most: Need | None = None
    on_call: bool = False
    paid: Duration | None = None
    under_cost: Cost | None = None
    over_cost: Cost | None = None

    @property
    def welcome(self) -> int:
        """Returns how many people may work the shift without being extra staff."""
        return self.need if self.most is None else self.most

    @property
    def hours(self) -> float:
        """Returns the paid hours. By default they are the shift's length on a day when the clocks do not change."""
        if self.paid is not None:
            return length_of(self.paid)
        start, end = (int(time[:2]) * 60 + int(time[3:]) for time in (str(self.start), str(self.end)))
        return ((end - start) % 1440 or 1440) / 60

    @model_validator(mode="after")
    def _can_be_staffed(self) -> Self:
        for key, moment in (("start", self.start), ("end", self.end)):
            if moment_kind(moment) != "time" or len(str(moment)) != len("00:00"):
                raise InputError(f'{moment!r} is not a time of day in whole minutes, such as "06:00".', path=(key,))
        if self.start == "24:00":
            raise InputError('a shift belongs to the day on which it starts: write "00:00".', path=("start",))
        if self.days == ():
            raise InputError("the list of days is empty. Leave `days` out to mean every day.", path=("days",))
        if isinstance(self.paid, float) and self.paid:
            raise InputError(f"{self.paid:g} has no unit. Write {self.paid:g}h.", path=("paid",))
        if self.hours > MAX_PAID_HOURS:
            raise InputError(f"a shift counts for at most {MAX_PAID_HOURS} h.", path=("paid",))
        if self.least > self.need:
            raise InputError(f"least, {self.least}, is above need, {self.need}.", path=("least",))
        if self.welcome < self.need:
            raise InputError(f"most, {self.most}, is below need, {self.need}.", path=("most",))
        check_skills("shift", self.need, self.skills)
        return self


def check_skills(owner: str, need: int, skills: dict[str, int]) -> None:
    """Raises InputError if a shift or a demand needs more people with one skill than it needs in all."""
    for skill, count in skills.items():
        if count > need:
            cause = f'the {owner} needs {need} in all, so it cannot need {count} with "{skill}".'
            raise InputError(cause, path=("skills", skill))


class ShiftRequest(Strict):
    """One thing that a person asks for, on all of its `days`: to be off, to work `shift`, or `not` to work one."""

    model_config = ConfigDict(serialize_by_alias=True)

    days: Days
    shift: Word | None = None
    not_: Word | None = Field(default=None, alias="not")
    priority: Literal["high", "low"] = "low"
    rank: Annotated[Count, Field(ge=1, le=limits.MAX_REQUESTS)] | None = None
    name: Name | None = None

    @property
    def is_for_days_off(self) -> bool:
        return self.shift is None and self.not_ is None

    @model_validator(mode="after")
    def _has_days(self) -> Self:
        if not self.days:
            raise InputError("a request needs at least one day.", path=("days",))
        return self
