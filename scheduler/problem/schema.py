"""The problem. One schema serves YAML, JSON, workbooks and Python."""

from collections.abc import Callable, Hashable
from typing import Any, Self, TypeVar, cast

from pydantic import model_validator

from scheduler.problem.cells import Cells
from scheduler.problem.checks import check_problem
from scheduler.problem.clock import Clock
from scheduler.problem.contracts import Contract, Shares, shares_of
from scheduler.problem.demand import Demand
from scheduler.problem.requests import ResolvedRequest, resolve_requests
from scheduler.problem.resolved import ResolvedPolicy
from scheduler.problem.room_checks import check_rooms, refuse_room_keys
from scheduler.problem.room_policies import room_shares
from scheduler.problem.roster_checks import check_roster
from scheduler.problem.rulebook import Rulebook
from scheduler.problem.rules.keys import Rules
from scheduler.problem.slots import Timetable
from scheduler.problem.statement import (
    FORMAT_VERSION,
    Absence,
    Agent,
    Fairness,
    Fixed,
    Goal,
    Objective,
    Period,
    Preference,
    Resource,
    Span,
    Statement,
)
from scheduler.problem.ward_demand import DemandStretch, demand_stretches

__all__ = [
    "FORMAT_VERSION",
    "Absence",
    "Agent",
    "Fairness",
    "Fixed",
    "Goal",
    "Objective",
    "Period",
    "Preference",
    "Problem",
    "Resource",
    "Rules",
    "Span",
]

_Part = TypeVar("_Part")


class Problem(Statement):
    """A whole problem: the resources, the agents who share them, the rules and the goal.

    It takes the keys of a problem file, and any part may be given as a dict. It is checked when it is made, and a fault
    raises pydantic's `ValidationError`. It cannot be changed afterwards.
    """

    # What is resolved lies in a slot, which pydantic leaves out of copies, pickles and comparisons.
    __slots__ = ("_resolved",)

    @property
    def clock(self) -> Clock:
        """Returns the clock, which turns the problem's days, spans and calendars into numbers."""
        return self._once("clock", lambda: Clock(self))

    @property
    def cells(self) -> Cells:
        """Returns the finder of each key's cell, for a problem that was read from a workbook."""
        return self._once("cells", Cells)

    @property
    def demand(self) -> Demand:
        """Returns the resolved wants and fixed bookings of a problem with rooms."""
        return self._once("demand", lambda: Demand(self.clock))

    @property
    def timetable(self) -> Timetable:
        """Returns a roster's shifts, laid out on its days."""
        return self._once("timetable", lambda: Timetable(self.clock))

    @property
    def rulebook(self) -> Rulebook:
        """Returns the policies as plain data, including those that `rules` are short for."""
        history_begins = self.timetable.history_begins if self.is_roster else None
        return self._once("rulebook", lambda: Rulebook(self.clock, history_begins))

    @property
    def contracts(self) -> dict[str, Contract]:
        """Returns each nurse's history, days away and limits, by name."""
        return self._once("contracts", lambda: {agent.name: Contract(self.timetable, agent) for agent in self.agents})

    @property
    def requests(self) -> tuple[ResolvedRequest, ...]:
        """Returns every nurse's requests as slots and weights, by agent and in the order written."""
        return self._once("requests", lambda: resolve_requests(self.timetable) if self.is_roster else ())

    @property
    def stretches(self) -> tuple[DemandStretch, ...]:
        """Returns the `demand` of the wards, cut at each change of shift."""
        return self._once("stretches", lambda: demand_stretches(self.timetable) if self.is_roster else ())

    def shares_of(self, policy: ResolvedPolicy) -> Shares:
        """Returns the part that each agent is due under a `share` policy."""
        if not self.is_roster:
            return self._once(policy, lambda: room_shares(self.demand, policy))
        return self._once(policy, lambda: shares_of(policy, self.timetable, self.rulebook, self.contracts))

    def __hash__(self) -> int:
        return hash((self.period, *(agent.name for agent in self.agents)))

    def _once(self, name: Hashable, resolve: Callable[[], _Part]) -> _Part:
        """Returns the part with this name. It calls `resolve` the first time, and keeps the result."""
        if not hasattr(self, "_resolved"):
            object.__setattr__(self, "_resolved", {})
        parts: dict[Hashable, Any] = object.__getattribute__(self, "_resolved")
        if name not in parts:
            parts[name] = resolve()
        return cast(_Part, parts[name])

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        check_problem(self.clock)
        if self.is_roster:
            refuse_room_keys(self)
            check_roster(self.timetable)
            _ = self.requests, self.stretches  # which check themselves
        else:
            check_rooms(self.clock)
        _ = self.rulebook  # which checks the policies
        return self
