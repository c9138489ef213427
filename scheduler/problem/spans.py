"""The keys of a stretch of time, and of what such a stretch is worth to someone."""

from collections.abc import Callable
from typing import Annotated, Any, Self

from pydantic import Field, model_validator
from pydantic.json_schema import SkipJsonSchema

from scheduler.errors import InputError
from scheduler.problem.values import Days, Moment, Name, Number, Numbers, Strict, moment_kind


class Span(Strict):
    """Two numbers, two dates or date-times, or times of day on `days`. A missing end is open."""

    days: Days | None = None
    start: Moment | None = None
    end: Moment | None = None

    @property
    def is_always(self) -> bool:
        return self.days is None and self.start is None and self.end is None

    @property
    def has_time_of_day(self) -> bool:
        return any(moment is not None and moment_kind(moment) == "time" for moment in (self.start, self.end))

    @model_validator(mode="after")
    def _one_kind_of_time(self) -> Self:
        kinds = {moment_kind(moment) for moment in (self.start, self.end) if moment is not None}
        if len(kinds) > 1 and kinds != {"date", "datetime"}:
            raise ValueError("start and end must be of one kind: two numbers, two times of day or two date-times.")
        if self.days is not None and kinds - {"time"}:
            key = "end" if self.start is None else "start"
            cause = f'{getattr(self, key)} is not a time of day such as "09:30", which is what goes with `days`.'
            raise InputError(cause, path=(key,))
        if self.days == ():
            raise InputError("the list of days is empty. Leave `days` out to mean every day.", path=("days",))
        return self


class Preference(Span):
    """What some time is worth to an agent. Where two preferences overlap, the later one holds.

    `days`, `start`, `end`, `resource` and `shift` say which time it is about. Exactly one further key gives the worth:

    - `value` is the same throughout. Below 0 means "rather not".
    - `steps` has a value for each of several equal parts of the time.
    - `ramp` has points that are joined by straight lines.
    - `density` is a function of the moment. Only a Python program can give one.
    """

    resource: Name | None = None
    shift: Name | None = None
    value: Number | None = None
    steps: Annotated[Numbers, Field(min_length=1)] | None = None
    ramp: Annotated[Numbers, Field(min_length=2)] | None = None
    density: SkipJsonSchema[Callable[[Any], float] | None] = None

    @model_validator(mode="after")
    def _one_shape(self) -> Self:
        if sum(shape is not None for shape in (self.value, self.steps, self.ramp, self.density)) != 1:
            raise ValueError("a preference takes exactly one of value, steps and ramp (or, from Python, density).")
        return self
