"""The keys of a policy, and of the balances that are carried from one period to the next."""

import re
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, ConfigDict, Field, model_validator

from scheduler import limits
from scheduler.errors import InputError, did_you_mean
from scheduler.problem.shifts import Cost
from scheduler.problem.values import Date, Days, Duration, Name, Names, Number, Strict, Word, Words, length_of

Priority = Literal["must", "high", "low"]

MAX_SEQUENCE_DAYS = 31
_SPANS = ("period", "day", "week", "month")
# The keys that go with each kind, besides those that all kinds take.
_KEYS_OF = {
    "count": ("min", "max", "per", "days", "with_", "without", "jointly"),
    "in_a_row": ("min", "max"),
    "never": ("starting",),
    "after": ("rest",),
    "share": ("days", "within"),
    "one_of": ("per",),
}


def _per(value: Any) -> str:
    text = str(value)[:60].strip().lower()
    if text in _SPANS:
        return text
    run = re.fullmatch(r"([0-9]{1,6}) *(?:d|days?)", text)
    if run is None or int(run[1]) == 0:
        raise ValueError(
            f'"{text}" is not period, day, week, month or a run of days such as 7d.{did_you_mean(text, _SPANS)}'
        )
    limits.refuse_past(int(run[1]), limits.MAX_PERIOD_DAYS, "days")
    return f"{int(run[1])}d"


class Policy(Strict):
    """A rule of one of the kinds `count`, `in_a_row`, `never`, `after`, `share` and `one_of`."""

    model_config = ConfigDict(serialize_by_alias=True)

    name: Name | None = None
    count: Word | None = None
    in_a_row: Word | None = None
    never: Annotated[Words, Field(min_length=1, max_length=MAX_SEQUENCE_DAYS)] | None = None
    after: Word | None = None
    share: Word | None = None
    one_of: Annotated[Names, Field(min_length=2, max_length=20)] | None = None
    min: Duration | None = None
    max: Duration | None = None
    per: Annotated[str, BeforeValidator(_per)] | None = None
    rest: Duration | None = None
    within: Duration | None = None
    days: Days | None = None
    starting: Days | None = None
    who: Names | None = None
    except_: Names = Field(default=(), alias="except")
    at: Names | None = None
    with_: Names | None = Field(default=None, alias="with")
    without: Names | None = None
    jointly: bool | None = None
    priority: Priority | None = None
    cost: Cost = 1.0

    @property
    def kind(self) -> str:
        return next(kind for kind in _KEYS_OF if getattr(self, kind) is not None)

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        kinds = [kind for kind in _KEYS_OF if getattr(self, kind) is not None]
        if not kinds:
            raise ValueError(f"a policy needs one of {', '.join(_KEYS_OF)}.")
        if len(kinds) > 1:
            raise InputError(
                f"`{kinds[0]}` and `{kinds[1]}` are two policies. Give each its own entry.", path=(kinds[1],)
            )
        own = _KEYS_OF[self.kind]
        for key in (key for keys in _KEYS_OF.values() for key in keys):
            if key not in own and getattr(self, key) is not None and getattr(self, key) is not False:
                written, takes = key.rstrip("_"), ", ".join(name.rstrip("_") for name in own)
                raise InputError(f"`{written}` does not go with `{self.kind}`, which takes {takes}.", path=(written,))
        for key, names in (("with", self.with_), ("without", self.without)):
            if names == ():
                raise InputError(f"this list is empty. Name some colleagues, or leave `{key}` out.", path=(key,))
        for key in ("days", "starting", "who", "at"):
            if getattr(self, key) == ():
                raise InputError(f"this list is empty. Leave `{key}` out to mean all.", path=(key,))
        return self

    @model_validator(mode="after")
    def _has_its_limits(self) -> Self:
        if "min" in _KEYS_OF[self.kind] and self.min is None and self.max is None:
            raise ValueError(f"`{self.kind}` needs a `min`, a `max` or both.")
        if self.kind == "after" and self.rest is None:
            raise ValueError("`after` needs a `rest`, such as 48h.")
        if self.kind == "one_of" and self.per not in (None, "week"):
            raise InputError("`one_of` holds for each week from Monday to Sunday, so `per` is week.", path=("per",))
        if self.kind == "share" and self.priority == "must":
            raise InputError("`share` is never a hard rule. Write high or low.", path=("priority",))
        least, most = self.min, self.max
        if least is not None and most is not None and length_of(least) > length_of(most):
            written = [bound if isinstance(bound, str) else f"{bound:g}" for bound in (least, most)]
            raise InputError(f"min, {written[0]}, is above max, {written[1]}.", path=("min",))
        return self


class Carried(Strict):
    """An agent's balances from earlier periods.

    `held` is held less due, by `share` policy. `unmet` is wanted time that went unmet. `envy` is signed, in shares.
    `refused` makes their requests weigh more. `history_from` is the first day from which all their shifts are known.
    """

    held: dict[Name, Annotated[Number, Field(ge=-1e6, le=1e6)]] = Field(default_factory=dict)
    unmet: Duration | None = None
    envy: dict[Name, Annotated[Number, Field(ge=-1e6, le=1e6)]] = Field(default_factory=dict)
    refused: Annotated[Number, Field(ge=0, le=1000)] = 0.0
    history_from: Date | None = None

    def __hash__(self) -> int:
        balances = frozenset(self.held.items()), self.unmet, frozenset(self.envy.items()), self.refused
        return hash((balances, self.history_from))
