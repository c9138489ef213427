"""The keys for what an agent wants of rooms, and for what a room has."""

import re
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from scheduler import limits
from scheduler.errors import InputError
from scheduler.problem.values import Count, Duration, Name, Names, Strict, length_of, refuse_surrogates

Per = Literal["period", "day", "week", "month"]

_FLAGS = {"yes": True, "true": True, "no": False, "false": False}
_NUMBER = re.compile(r"-?[0-9]+(?:\.[0-9]+)?(?:e[-+]?[0-9]+)?")


def feature(value: Any) -> bool | float | str:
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
    """A name alone, or a list of names, means that each is there."""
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


class Want(Strict):
    """Meetings of one `length`, or a `total` in bookings of any lengths."""

    name: Name | None = None
    length: Duration | None = None
    times: Annotated[Count, Field(ge=1, le=limits.MAX_TIMES)] = 1
    total: Duration | None = None
    per: Per = "period"
    apart: Duration | None = None
    recurring: bool = False
    needs: Features = Field(default_factory=Hashed)
    members: Names | None = None

    @model_validator(mode="after")
    def _one_amount(self) -> Self:
        if (self.length is None) == (self.total is None):
            raise ValueError("a want takes either a `length` for each meeting, or a `total`.")
        if self.total is not None and self.times != 1:
            raise InputError("`times` goes with `length`. A `total` is the time in all.", path=("times",))
        if length_of(self.length or self.total or 0) == 0:
            raise InputError("this must be longer than 0.", path=("length" if self.total is None else "total",))
        if self.recurring and self.per == "month":
            raise InputError("a recurring want is the same every week, so it is per week or per day.", path=("per",))
        return self


def lacking(has: Mapping[str, Feature], needs: Mapping[str, Feature]) -> list[str]:
    """The needs that a resource does not meet. A number means at least, and false means not needed."""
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
