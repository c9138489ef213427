"""The verifier's findings."""

import datetime as dt
from typing import Literal

from pydantic import BaseModel, Field

from scheduler.findings.room_facts import RoomFacts
from scheduler.findings.roster_facts import RequestOutcome, RosterFacts
from scheduler.messages import Text, Worded
from scheduler.problem.schema import Goal

FAIRNESS_TOLERANCE = 1e-9
# The kinds of violation that no schedule could be carried out with.
IMPOSSIBLE = frozenset({"closed", "double-booked", "two-places", "parts", "members"})


class Violation(Worded, frozen=True):
    """One fault: who, where, when and by how much.

    `kind` is a rule's key, or one of `closed`, `double-booked`, `two-places`, `contiguous`, `complete`, `envy-free`
    and `proportional`. A hard fault makes the schedule unusable; the others are parts of the goal that it lacks.
    `amount` is a share for fairness, and otherwise a length of time (hours with clock times) or a count.
    """

    kind: str
    message: Text
    hard: bool = True
    agent: str | None = None
    other: str | None = None
    resource: str | None = None
    start: float | str | None = None
    end: float | str | None = None
    amount: float | None = None


class Breach(Worded, frozen=True):
    """A soft policy that does not hold for one agent, in one place. `amount` breaches weigh `cost` together.

    `policy` is its name or its sentence, and `key` its place in the problem.
    """

    agent: str
    policy: Text
    key: str
    priority: Literal["high", "low"]
    amount: float
    cost: float
    message: Text
    first_day: dt.date | None = None
    last_day: dt.date | None = None


class Due(Worded, frozen=True):
    """What one agent holds under a `share` policy, whose name or subject `policy` is.

    `due` allows for what was `carried`, and holding from `least` to `most` is no breach. `balance` is what to carry
    on. `message` says how a carried balance was paid back, and is empty if there was none.
    """

    agent: str
    policy: Text
    unit: str
    held: float
    due: float
    carried: float = 0.0
    least: float
    most: float
    balance: float
    message: Text = ""


class AgentShare(BaseModel, frozen=True):
    """How one agent fares. `best_other_share` is scaled to this agent's weight, so it compares with `share`."""

    name: str
    share: float
    fair_share: float
    best_other: str | None
    best_other_share: float | None
    envy: float
    time: float


class Verdict(BaseModel, frozen=True):
    """`properties` holds feasible, contiguous, complete, envy-free and proportional, asked for or not.

    `violations` lists broken rules and what the goal asked for in vain. `matrix[i][k]` is agent i's share of agent
    k's bundle, in the problem's order of agents. `excused` lists the hard rules that were already broken in the past
    when the schedule was planned again. They are not among the `violations`.
    """

    goal: Goal
    welfare: float
    properties: dict[str, bool]
    violations: tuple[Violation, ...]
    agents: tuple[AgentShare, ...]
    matrix: tuple[tuple[float, ...], ...]
    roster: RosterFacts | None = None
    rooms: RoomFacts | None = None
    breaches: tuple[Breach, ...] = ()
    dues: tuple[Due, ...] = ()
    requests: tuple[RequestOutcome, ...] = Field(default=(), exclude_if=lambda value: not value)
    excused: tuple[Violation, ...] = Field(default=(), exclude_if=lambda value: not value)

    @property
    def ok(self) -> bool:
        return not self.violations

    @property
    def keeps_rules(self) -> bool:
        return not any(violation.hard for violation in self.violations)
