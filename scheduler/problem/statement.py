"""The keys of a problem, as a user states them. Each part checks itself; `schema.Problem` checks the whole."""

import datetime as dt
from collections.abc import Iterator
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, FailFast, Field, SerializerFunctionWrapHandler, model_serializer, model_validator

from scheduler import limits
from scheduler.errors import InputError, KeyPath
from scheduler.problem.carried import Carried
from scheduler.problem.rules.keys import RULES
from scheduler.problem.rules.keys import Rules as Rules
from scheduler.problem.rules.policies import Policy
from scheduler.problem.shifts import Need, Shift, ShiftRequest, check_skills
from scheduler.problem.spans import Preference as Preference
from scheduler.problem.spans import Span as Span
from scheduler.problem.values import (
    Count,
    Date,
    Days,
    Members,
    Moment,
    Name,
    Names,
    Number,
    Strict,
    Word,
    moment_kind,
    one_or_many,
)
from scheduler.problem.wants import Features, Hashed, PoolSize, Want

FORMAT_VERSION = 1

Fairness = Literal["envy-free", "proportional", "none"]
Objective = Literal["utilitarian", "egalitarian", "leximin", "nash"]


class Goal(Strict):
    """What is asked of a schedule, beyond the hard rules.

    - `fairness` is "envy-free", "proportional" or "none".
    - `objective` is "utilitarian", "egalitarian", "leximin" or "nash".
    - With `contiguous`, each agent holds at most one block of a resource each time that it opens.
    - With `complete`, all open time is handed out, or every place on a shift is filled.
    """

    fairness: Fairness = "envy-free"
    objective: Objective = "utilitarian"
    contiguous: bool = True
    complete: bool = True


class Period(Strict):
    """The days that are planned, both ends included."""

    first_day: Date
    last_day: Date

    @model_validator(mode="after")
    def _forwards(self) -> Self:
        if self.last_day < self.first_day:
            raise ValueError(f"last_day {self.last_day} is before first_day {self.first_day}.")
        limits.refuse_past((self.last_day - self.first_day).days + 1, limits.MAX_PERIOD_DAYS, "days")
        return self


class Absence(Span):
    """A time at which an agent cannot be booked: a span, a shift, or the busy times of an .ics file."""

    resource: Name | None = None
    shift: Name | None = None
    calendar: str | None = None

    @model_validator(mode="after")
    def _calendar_or_span(self) -> Self:
        if self.calendar is not None and not self.is_always:
            raise ValueError("give either a calendar or days and times, in separate entries.")
        return self


class Closure(Span):
    """A time at which nothing takes place: a span, every event of an .ics file, or a country's public holidays."""

    calendar: str | None = None
    holidays: Name | None = None

    @property
    def source(self) -> str | None:
        """Returns "calendar" or "holidays", whichever key its times come from. For a plain span it is None."""
        return "calendar" if self.calendar is not None else "holidays" if self.holidays is not None else None

    @model_validator(mode="before")
    @classmethod
    def _from_span(cls, data: Any) -> Any:
        return dict(data) if type(data) is Span else data

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if (self.calendar is not None) + (self.holidays is not None) + (not self.is_always) > 1:
            raise ValueError("give a calendar, holidays, or days and times, each in an entry of its own.")
        return self


class WardDemand(Span):
    """How many people a ward needs at every moment of some hours. A later entry replaces an earlier one there."""

    need: Need
    skills: dict[Name, Need] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _can_be_staffed(self) -> Self:
        for key, moment in (("start", self.start), ("end", self.end)):
            if moment is not None and moment_kind(moment) != "time":
                raise InputError(f'{moment} is not a time of day such as "07:00". Dates go in `days`.', path=(key,))
        check_skills("demand", self.need, self.skills)
        return self


class CutDemand(WardDemand):
    """The demand of one stretch, as `why` restates it. It exists in memory only.

    `hours` are its start and end on the problem's clock. People from the history have been taken off it already.
    """

    hours: tuple[float, float]


class Fixed(Strict):
    """A booking or a shift that is already settled: `start` and `end`, on `days` to repeat it; or `shift` and `day`.

    A booking serves a want of its agent if it fits one, unless it is `extra`.
    """

    agent: Name
    resource: Name
    seat: Annotated[Count, Field(ge=1)] | None = None
    start: Moment | None = None
    end: Moment | None = None
    shift: Name | None = None
    day: Date | None = None
    days: Days | None = None
    extra: bool = False


class Pinned(Fixed):
    """A booking that one search has to hold, for the `want` of that name if there is one. No file can state it.

    It is a choice that is being tried, not an event, so no other agent's series gives up a date for it.
    """

    want: Name | None = None


Spans = Annotated[tuple[Span, ...], FailFast(), BeforeValidator(one_or_many)]
Closures = Annotated[tuple[Closure, ...], FailFast(), BeforeValidator(one_or_many)]


def _as_span(entry: Any) -> Any:
    return {"days": entry} if isinstance(entry, str | dt.date) else entry


# A day alone stands for the span of that day.
DaysAway = Annotated[tuple[Annotated[Span, BeforeValidator(_as_span)], ...], FailFast(), BeforeValidator(one_or_many)]


class Resource(Strict):
    """Something that agents share: a room or equipment with `open` times, or a ward with `shifts`."""

    name: Name
    capacity: Annotated[Count, Field(ge=1, le=limits.MAX_CAPACITY)] = 1
    requires: Names = ()
    has: Features = Field(default_factory=Hashed)
    parts: Names = ()
    rules: Rules = Rules()
    open: Spans = ()
    closed: Closures = ()
    shifts: Annotated[tuple[Shift, ...], FailFast()] = ()
    demand: Annotated[tuple[WardDemand, ...], FailFast(), BeforeValidator(one_or_many)] = ()

    @model_validator(mode="before")
    @classmethod
    def _need_defaults_to_0(cls, data: Any) -> Any:
        """Gives `need: 0` to each shift that states no need, if the ward has a `demand`."""
        if not isinstance(data, dict) or not data.get("demand") or not isinstance(data.get("shifts"), list | tuple):
            return data
        shifts = [one.model_dump(exclude_unset=True) if isinstance(one, Shift) else one for one in data["shifts"]]
        return data | {"shifts": [{"need": 0} | one if isinstance(one, dict) else one for one in shifts]}

    @model_serializer(mode="wrap")
    def _with_every_need(self, serialize: SerializerFunctionWrapHandler) -> Any:
        """Writes each shift's `need` if the ward has a `demand`, even without defaults.

        There a need of 1 is no default.
        """
        data = serialize(self)
        if self.demand:
            for shift, written in zip(self.shifts, data.get("shifts", ()), strict=False):
                written["need"] = shift.need
        return data

    @model_validator(mode="after")
    def _open_or_shifts(self) -> Self:
        if not self.open and not self.shifts:
            raise ValueError(f'"{self.name}" has no opening hours (`open`) and no `shifts`. Give it one of them.')
        if self.open and self.shifts:
            raise ValueError(f'"{self.name}" needs either `open` or `shifts`, and not both.')
        if self.demand and not self.shifts:
            raise InputError(f'`demand` is for a ward, and "{self.name}" has no `shifts`.', path=("demand",))
        for s, span in enumerate(self.open):
            if span.days is None and None in (span.start, span.end):
                raise InputError("an opening window needs a start and an end.", path=("open", s))
        return self


class Agent(Strict):
    """A person or a team, with their wishes, their absences and their own rules."""

    name: Name
    weight: Annotated[Number, Field(ge=1e-6, le=1e6)] = 1.0
    skills: Names = ()
    members: Names = ()
    needs: Features = Field(default_factory=Hashed)
    rules: Rules = Rules()
    wants: Annotated[tuple[Want, ...], Field(max_length=limits.MAX_WANTS), BeforeValidator(one_or_many)] = ()
    preferences: Annotated[tuple[Preference, ...], FailFast(), BeforeValidator(one_or_many)] = ()
    requests: Annotated[
        tuple[ShiftRequest, ...], Field(max_length=limits.MAX_REQUESTS, fail_fast=True), BeforeValidator(one_or_many)
    ] = ()
    unavailable: Annotated[tuple[Absence, ...], FailFast(), BeforeValidator(one_or_many)] = ()
    leave: DaysAway = ()
    sick: DaysAway = ()
    reserve: bool = False
    carried: Carried = Carried()


def check_version(data: Any) -> None:
    version = data.get("version") if isinstance(data, dict) else None
    if isinstance(version, int | float) and version > FORMAT_VERSION:
        cause = f"this is format version {version}, and this release reads up to {FORMAT_VERSION}."
        raise InputError(f"{cause} Upgrade fair-scheduler.", path=("version",))


class Statement(Strict):
    """The keys of a whole problem."""

    version: Literal[1] = 1
    timezone: str | None = None
    period: Period | None = None
    goal: Goal = Goal()
    groups: dict[Name, Members] = Field(default_factory=dict, max_length=limits.MAX_GROUPS)
    pools: dict[Name, PoolSize] = Field(default_factory=dict, max_length=limits.MAX_POOLS)
    rules: Rules = Rules()
    policies: tuple[Policy, ...] = Field(default=(), max_length=limits.MAX_POLICIES, fail_fast=True)
    legend: dict[Name, Word] = Field(default_factory=dict)
    closed: Closures = ()
    resources: tuple[Resource, ...] = Field(min_length=1, max_length=limits.MAX_RESOURCES, fail_fast=True)
    agents: tuple[Agent, ...] = Field(min_length=1, max_length=limits.MAX_AGENTS, fail_fast=True)
    fixed: Annotated[tuple[Fixed, ...], FailFast()] = ()

    @property
    def is_roster(self) -> bool:
        return bool(self.resources[0].shifts)

    @property
    def on_call_shifts(self) -> frozenset[str]:
        """Returns the names of the shifts that have `on_call`."""
        return frozenset(shift.name for resource in self.resources for shift in resource.shifts if shift.on_call)

    @property
    def has_hard_rules(self) -> bool:
        """Says whether anything besides opening times restricts who may hold what."""
        return bool(
            self.fixed
            or self.policies
            or self.rules.stated()
            or any(resource.rules.stated() or resource.parts for resource in self.resources)
            or any(agent.wants or agent.members or agent.needs for agent in self.agents)
            or any(agent.rules.stated() or agent.unavailable for agent in self.agents)
            or any(set(resource.requires) - set(agent.skills) for resource in self.resources for agent in self.agents)
        )

    def rules_for(self, agent: Agent) -> Rules:
        """Returns the rules that bind an agent: its own where it states any, and otherwise the problem's."""
        return self.rules.model_copy(update=agent.rules.stated())

    def uses_of_rule(self, key: str) -> Iterator[tuple[KeyPath, Any, tuple[str, ...]]]:
        """Yields a rule's place, value and the agents whom it binds: the rule for everyone, then each agent's own."""
        entry = RULES[key]
        common = getattr(self.rules, key)
        if common is None and entry.suits(self.is_roster):
            common = entry.default
        others = [agent for agent in self.agents if getattr(agent.rules, key) is None]
        bound = tuple(agent.name for agent in others if entry.binds_reserves or not agent.reserve)
        if common is not None and bound:
            yield ("rules", key), common, bound
        for a, agent in enumerate(self.agents):
            if (own := getattr(agent.rules, key)) is not None:
                yield ("agents", a, "rules", key), own, (agent.name,)

    @model_validator(mode="before")
    @classmethod
    def _known_version(cls, data: Any) -> Any:
        check_version(data)
        return data
