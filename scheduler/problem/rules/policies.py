"""The keys of a policy, and of the balances that are carried from one period to the next."""

import keyword
import re
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, ConfigDict, Field, model_validator

from scheduler import limits
from scheduler.errors import InputError, did_you_mean
from scheduler.problem.rules.entry import KeyEntry, PolicyKindEntry, entries_of
from scheduler.problem.shifts import Cost
from scheduler.problem.values import Days, Duration, Name, Names, Strict, Word, Words, length_of

Priority = Literal["must", "high", "low"]

MAX_SEQUENCE_DAYS = 31
_AMOUNT_HELP = "A number, or for hours such as 40h. May be left empty."
_SPANS = ("period", "day", "week", "month")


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

    name: Annotated[
        Name | None,
        KeyEntry(
            label="Name",
            help="Optional. It is shown with each breach.",
            form_label="A name for it",
            form_help="Shown when it is not kept.",
        ),
    ] = None
    count: Annotated[
        Word | None,
        PolicyKindEntry(
            label="Count",
            help="What to count: a shift, work, off, weekends, hours, or for rooms bookings.",
            form_help="",
            takes=("min", "max", "per", "days", "with", "without", "jointly"),
            roster_words=("work", "off", "weekends", "hours"),
            room_words=("bookings", "hours"),
        ),
    ] = None
    in_a_row: Annotated[
        Word | None,
        PolicyKindEntry(
            label="In a row",
            help="What runs to limit: of a shift, work, off or weekends.",
            form_help="",
            applies_to="rosters",
            takes=("min", "max"),
            roster_words=("work", "off", "weekends"),
        ),
    ] = None
    never: Annotated[
        Annotated[Words, Field(min_length=1, max_length=MAX_SEQUENCE_DAYS)] | None,
        PolicyKindEntry(
            label="Never",
            help="A sequence of days, such as Night, off, Early.",
            form_help="",
            applies_to="rosters",
            takes=("starting",),
            roster_words=("work", "off"),
        ),
    ] = None
    after: Annotated[
        Word | None,
        PolicyKindEntry(
            label="After",
            help="The shift whose runs are followed by rest. For rooms: bookings.",
            form_help="",
            takes=("rest",),
            roster_words=("work",),
            room_words=("bookings",),
        ),
    ] = None
    share: Annotated[
        Word | None,
        PolicyKindEntry(
            label="Share",
            help="What to share by weight: a shift, work, weekends, hours, or for rooms bookings.",
            form_label="Share evenly",
            form_help="",
            takes=("days", "within"),
            roster_words=("work", "off", "weekends", "hours"),
            room_words=("bookings", "hours"),
        ),
    ] = None
    one_of: Annotated[
        Annotated[Names, Field(min_length=2, max_length=20)] | None,
        PolicyKindEntry(
            label="One of",
            help="Shifts of which each person works only one in a week, such as Early, Late.",
            form_label="In one week, only one of",
            form_help="",
            applies_to="rosters",
            takes=("per",),
        ),
    ] = None
    min: Annotated[
        Duration | None,
        KeyEntry(
            label="Min",
            help="For a count or a run. Hours need a unit: 30h.",
            form_label="At least",
            form_help=_AMOUNT_HELP,
        ),
    ] = None
    max: Annotated[
        Duration | None,
        KeyEntry(
            label="Max",
            help="For a count or a run. Hours need a unit: 48h.",
            form_label="At most",
            form_help=_AMOUNT_HELP,
        ),
    ] = None
    per: Annotated[
        Annotated[str, BeforeValidator(_per)] | None,
        KeyEntry(
            label="Per",
            help="For a count: period, day, week, month, or any days running, such as 7d.",
            form_label="In",
            form_help="",
        ),
    ] = None
    rest: Annotated[
        Duration | None,
        KeyEntry(
            label="Rest",
            help="The free time after the run, such as 48h.",
            form_label="Free time",
            form_help="Such as 48h or 30m.",
        ),
    ] = None
    within: Annotated[
        Duration | None,
        KeyEntry(
            label="Within",
            help="For a share: how far from their due someone may be.",
            form_label="Give or take",
            form_help="How far from their due someone may be.",
        ),
    ] = None
    days: Annotated[
        Days | None,
        KeyEntry(
            label="Days",
            help="Weekdays or dates. None means every day.",
            form_label="Only on",
            form_help="None ticked: every day.",
            names="days",
            is_essential=True,
        ),
    ] = None
    starting: Annotated[
        Days | None,
        KeyEntry(
            label="Starting",
            help="For a sequence: the days on which it begins. None means any.",
            form_label="Starting on",
            form_help="None ticked: any day.",
            applies_to="rosters",
            names="days",
            is_essential=True,
        ),
    ] = None
    who: Annotated[
        Names | None,
        KeyEntry(
            label="Who",
            help="People or groups. None means everyone.",
            form_label="Only for",
            form_help="None ticked: everyone.",
            names="agents",
            is_essential=True,
        ),
    ] = None
    except_: Annotated[
        Names,
        KeyEntry(
            label="Except",
            help="People or groups whom it does not bind.",
            form_label="Not for",
            form_help="",
            names="agents",
        ),
    ] = Field(default=(), alias="except")
    at: Annotated[
        Names | None,
        KeyEntry(
            label="At",
            help="Resources or groups of them. None means all.",
            form_label="Only in",
            form_help="None ticked: everywhere.",
            names="resources",
            is_essential=True,
        ),
    ] = None
    with_: Annotated[
        Names | None,
        KeyEntry(
            label="With",
            help="For a count: only the shifts that they share with one of these people.",
            form_label="Only shifts with one of",
            form_help="",
            applies_to="rosters",
            names="agents",
            is_essential=True,
        ),
    ] = Field(default=None, alias="with")
    without: Annotated[
        Names | None,
        KeyEntry(
            label="Without",
            help="For a count: only the shifts that they share with none of these people.",
            form_label="Only shifts with none of",
            form_help="",
            applies_to="rosters",
            names="agents",
            is_essential=True,
        ),
    ] = None
    jointly: Annotated[
        bool | None,
        KeyEntry(
            label="Jointly",
            help="For a count: whether all whom it binds are counted together.",
            form_label="Count them all together",
            form_help="Otherwise each on their own.",
        ),
    ] = None
    priority: Annotated[
        Priority | None,
        KeyEntry(
            label="Priority",
            help="must: always holds. high: before wishes. low: after them. None means must; for a share, high.",
            form_label="How strict",
            form_help="",
        ),
    ] = None
    cost: Annotated[
        Cost,
        KeyEntry(
            label="Cost",
            help="What one breach weighs against others of its priority.",
            form_label="Weight",
            form_help="Against the other rules that are as strict.",
        ),
    ] = 1.0

    @property
    def kind(self) -> str:
        return next(kind for kind in POLICY_KINDS if getattr(self, kind) is not None)

    def value_of(self, key: str) -> Any:
        """Returns the value under a key as it is written. A key such as `except` cannot name an attribute."""
        return getattr(self, f"{key}_" if keyword.iskeyword(key) else key)

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        kinds = [kind for kind in POLICY_KINDS if getattr(self, kind) is not None]
        if not kinds:
            raise ValueError(f"a policy needs one of {', '.join(POLICY_KINDS)}.")
        if len(kinds) > 1:
            raise InputError(
                f"`{kinds[0]}` and `{kinds[1]}` are two policies. Give each its own entry.", path=(kinds[1],)
            )
        own = POLICY_KINDS[self.kind].takes
        for key in (key for entry in POLICY_KINDS.values() for key in entry.takes):
            value = self.value_of(key)
            if key not in own and value is not None and value is not False:
                raise InputError(f"`{key}` does not go with `{self.kind}`, which takes {', '.join(own)}.", path=(key,))
        for key, entry in POLICY_KEYS.items():
            if entry.is_essential and self.value_of(key) == ():
                if key in ("with", "without"):
                    raise InputError(f"this list is empty. Name some colleagues, or leave `{key}` out.", path=(key,))
                raise InputError(f"this list is empty. Leave `{key}` out to mean all.", path=(key,))
        return self

    @model_validator(mode="after")
    def _has_its_limits(self) -> Self:
        if "min" in POLICY_KINDS[self.kind].takes and self.min is None and self.max is None:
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


POLICY_KEYS = entries_of(Policy, KeyEntry)
POLICY_KINDS = entries_of(Policy, PolicyKindEntry)
