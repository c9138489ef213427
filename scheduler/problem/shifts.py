"""The keys of a roster: shifts, and the rules that apply to whole shifts."""

from typing import TYPE_CHECKING

from pydantic import Field

from scheduler.errors import InputError
from scheduler.problem.values import Count, Duration, Moment, Name, Names, Strict, moment_kind

if TYPE_CHECKING:
    from scheduler.problem.schema import Problem


class Shift(Strict):
    """A shift of a ward. It belongs to the day on which it starts."""

    name: Name
    start: Moment
    end: Moment
    need: Count = 1
    skills: dict[Name, Count] = Field(default_factory=dict)


class ShiftRules(Strict):
    """Rules that have a meaning only in a roster."""

    min_rest: Duration | None = None
    max_consecutive_days: Count | None = None
    min_consecutive_days: Count | None = None
    min_days_off: Count | None = None
    max_weekends: Count | None = None
    max_shifts: dict[Name, Count] | None = None
    not_after: dict[Name, Names] | None = None


def check_roster(problem: "Problem") -> None:
    """Checks that span several parts of a roster problem."""
    for r, resource in enumerate(problem.resources):
        for s, shift in enumerate(resource.shifts):
            if {moment_kind(shift.start), moment_kind(shift.end)} != {"time"}:
                raise InputError("a shift starts and ends at times of day.", path=("resources", r, "shifts", s))
