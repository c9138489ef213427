"""The verifier's findings."""

import datetime as dt
from typing import Literal

from pydantic import BaseModel, Field

from scheduler.findings.room_facts import RoomFacts
from scheduler.findings.roster_facts import RequestOutcome, RosterFacts
from scheduler.messages import Text, Worded
from scheduler.problem.schema import Goal

FAIRNESS_TOLERANCE = 1e-9
UNSETTLED = "unsettled"  # the kind of a violation which says that fairness could not be checked in time
# The kinds of violation that no schedule could be carried out with.
IMPOSSIBLE = frozenset({"closed", "double-booked", "two-places", "parts", "members", "pools"})


class Violation(Worded, frozen=True):
    """One broken rule, or one part of the goal that is not met.

    - `kind` is the rule's key, or one of "closed", "double-booked", "two-places", "contiguous", "complete", "wants",
      "envy-free" and "proportional".
    - `hard` is true if it makes the schedule unusable.
    - `message` says it in a sentence. `agent`, `other`, `resource`, `start` and `end` say who, where and when.
    - `amount` is its size: a share for fairness, and otherwise a count or a length of time. Clock times give hours.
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
    """A soft policy that does not hold for one `agent`, between `first_day` and `last_day`.

    - `policy` is the policy's name, or else its sentence. `key` is its place in the problem.
    - `amount` is the number of breaches, and `cost` what they weigh together.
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
    """What one `agent` holds under a `share` policy, beside what is due to them.

    - `policy` is the policy's name, or else what it shares. `unit` is what it counts.
    - `held` is what they hold. Anything from `least` to `most` is no breach.
    - `due` allows for the balance that was `carried` from earlier periods. `balance` is the one to carry on.
    - `message` says how a carried balance was paid back. It is empty if there was none.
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
    """How one agent fares.

    - `share` is what their own schedule is worth to them, and `fair_share` what would be proportional.
    - `best_other` is the agent whose schedule they like best. `best_other_share` is its worth to them, scaled by the
      two agents' weights so that it compares with `share`.
    - `envy` is how much they prefer that schedule, or 0. `time` is how much time they hold.
    """

    name: str
    share: float
    fair_share: float
    best_other: str | None
    best_other_share: float | None
    envy: float
    time: float


class Verdict(BaseModel, frozen=True):
    """What the verifier found in a schedule.

    - `violations` lists the rules that are broken, and the parts of the `goal` that are not met.
    - `properties` says whether it is feasible, contiguous, complete, envy-free and proportional, asked for or not.
    - `welfare` is the value of the goal's objective, and `agents` says how each agent fares.
    - `matrix[i][k]` is what agent k's schedule is worth to agent i, as a share. Agents are in the problem's order.
    - `breaches` lists the soft policies that do not hold, and `dues` what each agent holds under a `share` policy.
    - `requests` says of each request whether it is granted.
    - `roster` has further facts about a roster, and `rooms` about wants.
    - `excused` lists the hard rules that were already broken in the past when the schedule was planned again. They are
      not among the `violations`.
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
        """Is true if no rule is broken and the whole goal is met. Breaches and refused requests do not count."""
        return not self.violations

    @property
    def keeps_rules(self) -> bool:
        """Is true if no hard rule is broken, so that the schedule can be used."""
        return not any(violation.hard for violation in self.violations)
