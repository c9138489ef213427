"""The keys for what an agent wants of rooms, and for what a room has."""

import re
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, FailFast, Field, model_validator

from scheduler import limits
from scheduler.errors import InputError
from scheduler.problem.spans import Preference
from scheduler.problem.values import (
    WEEKDAYS,
    Count,
    Days,
    Duration,
    Name,
    Names,
    Strict,
    calendar_day,
    length_of,
    one_or_many,
    refuse_surrogates,
)

Per = Literal["period", "day", "week", "month"]

_FLAGS = {"yes": True, "true": True, "no": False, "false": False}
_NUMBER = re.compile(r"-?[0-9]+(?:\.[0-9]+)?(?:e[-+]?[0-9]+)?")


def feature(value: Any) -> bool | float | str:
    """Returns the value of a feature as a flag, a number or a word. Text such as "yes" or "12" is converted."""
    if isinstance(value, str):
        text = value.strip()
        limits.refuse_past(len(text), limits.MAX_NAME_LENGTH, "characters")
        refuse_surrogates(text)
        value = float(text) if _NUMBER.fullmatch(text) else _FLAGS.get(text.casefold(), text)
    if isinstance(value, bool) or (isinstance(value, str) and value):
        return value
    if isinstance(value, int | float) and abs(value) <= limits.MAX_MAGNITUDE:
        return float(value)
    raise ValueError("this must be a number, true, false or a word, as in {chairs: 12, projector: true}.")


def named_features(value: Any) -> Any:
    """Turns a name, or a list of names, into a mapping of each to True. Any other value is returned as it is."""
    names = [value] if isinstance(value, str) else value
    if isinstance(names, list | tuple) and all(isinstance(name, str) for name in names):
        return dict.fromkeys(names, True)
    return value


class Hashed(dict[str, Any]):
    """Keeps the frozen part of a problem that holds it hashable."""

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))


Feature = Annotated[bool | float | str, BeforeValidator(feature)]
Features = Annotated[dict[Name, Feature], BeforeValidator(named_features), AfterValidator(Hashed)]


def _one_if_named(value: Any) -> Any:
    return 1 if value is True else value


PoolSize = Annotated[Count, Field(le=limits.MAX_POOL_SIZE)]
# A pool that is named with no number means one of it.
Uses = Annotated[
    dict[Name, Annotated[PoolSize, BeforeValidator(_one_if_named)]],
    BeforeValidator(named_features),
    AfterValidator(Hashed),
]


class Want(Strict):
    """Meetings of one `length`, or a `total` in bookings of any lengths."""

    name: Name | None = None
    length: Duration | None = None
    times: Annotated[Count, Field(ge=1, le=limits.MAX_TIMES)] = 1
    total: Duration | None = None
    per: Per = "period"
    apart: Duration | None = None
    recurring: bool = False
    every: Annotated[Count, Field(ge=1, le=limits.MAX_EVERY)] = 1
    in_step_with: Days = ()
    days: Days | None = None
    needs: Features = Field(default_factory=Hashed)
    uses: Uses = Field(default_factory=Hashed)
    members: Names | None = None
    preferences: Annotated[tuple[Preference, ...], FailFast(), BeforeValidator(one_or_many)] = ()

    @model_validator(mode="after")
    def _one_amount(self) -> Self:
        if (self.length is None) == (self.total is None):
            raise ValueError("a want takes either a `length` for each meeting, or a `total`.")
        if self.total is not None and self.times != 1:
            raise InputError("`times` goes with `length`. A `total` is the time in all.", path=("times",))
        if length_of(self.length or self.total or 0) == 0:
            raise InputError("this must be longer than 0.", path=("length" if self.total is None else "total",))
        if self.days == ():
            raise InputError("the list of days is empty. Leave `days` out to mean every day.", path=("days",))
        return self

    @model_validator(mode="after")
    def _has_a_rhythm(self) -> Self:
        if self.every > 1 and not self.recurring:
            raise InputError("`every` is the rhythm of a series, so it needs `recurring: true`.", path=("every",))
        if self.every > 1 and self.per == "day":
            raise InputError("`every` counts weeks or months, so `per` is week or month.", path=("per",))
        if self.in_step_with and self.every == 1:
            cause = "`in_step_with` says which weeks or months a series has, so it needs an `every` of 2 or more."
            raise InputError(cause, path=("in_step_with",))
        for d, day in enumerate(self.in_step_with):
            if calendar_day(day) in (None, *WEEKDAYS):
                raise InputError(f'"{day}" is not a date such as 2027-03-22.', path=("in_step_with", d))
        return self


class HeldWant(Want):
    """A want that one search has to meet only in part. No file can state it.

    `amounts` has the time for each quota, by its start and weekday, in place of the time that the keys ask for.
    """

    amounts: tuple[tuple[tuple[float, int | None], float], ...] = ()


def default_name(index: int, count: int) -> str:
    """Returns what a want with no name is called: Booking, with its number if the agent has others."""
    return "Booking" if count == 1 else f"Booking {index + 1}"


def lacking(has: Mapping[str, Feature], needs: Mapping[str, Feature]) -> list[str]:
    """Returns the names of the needs that a resource does not meet.

    A number asks for at least that many, and false asks for nothing.
    """
    return [name for name, need in needs.items() if not _meets(has.get(name, False), need)]


def _meets(had: Feature, need: Feature) -> bool:
    if isinstance(need, bool):
        return bool(had) or not need
    if isinstance(need, str):
        return isinstance(had, str) and had.casefold() == need.casefold()
    return not isinstance(had, str) and had >= need


def feature_label(name: str, value: Feature) -> str:
    if isinstance(value, bool):
        return name
    return f"{name}: {value}" if isinstance(value, str) else f"{name}: {value:g}"
