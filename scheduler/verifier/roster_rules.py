"""Holds rows against the hard rules and the soft policies."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence

from scheduler.findings.verdict import Breach, Due, Violation
from scheduler.messages import AnyOf, Argument, say
from scheduler.problem.resolved import ResolvedPolicy
from scheduler.problem.rules.keys import RULES
from scheduler.problem.schema import Problem
from scheduler.problem.slots import Slot
from scheduler.verifier.dues import breach_of, dues_of, share_breaches
from scheduler.verifier.roster_coupled import Crews, coupled_faults
from scheduler.verifier.roster_policies import SLACK, Fault, duty_words, faults_of, neighbours
from scheduler.verifier.roster_row import DAY, Row, past_before


class RosterRules:
    """Checks rows against a problem's rules and policies.

    A hard rule that was broken wholly before `since` is left out; see `excuses`. Breaches before it still count.
    """

    def __init__(self, problem: Problem, since: float | None = None) -> None:
        self._problem = problem
        self._timetable = problem.timetable
        self._clock = problem.clock
        self._history = past_before(problem.timetable, None)
        self.past = past_before(problem.timetable, since)
        self._fixed: dict[str, set[int]] = {agent.name: set() for agent in problem.agents}
        for settled in problem.timetable.settled:
            if settled.slot is not None:
                self._fixed[settled.agent].add(settled.slot)

    def row(self, name: str, slots: Sequence[int]) -> Row:
        return Row(self._timetable, self._problem.contracts[name], slots)

    def violations(self, crews: Crews) -> list[Violation]:
        """Returns the violations of every hard rule, for a whole roster."""
        own = [fault for row in crews.rows.values() for fault in self.faults(row)]
        return own + [violation for _, violation in self.coupled_violations(crews)]

    def faults(self, row: Row) -> Iterator[Violation]:
        """Yields the violations of the hard rules that concern this row alone."""
        yield from self._places(row)
        yield from self.overlaps(row)
        for policy, fault in self.broken_policies(row):
            yield self._as_violation(row, policy, fault)

    def broken_policies(self, row: Row) -> Iterator[tuple[ResolvedPolicy, Fault]]:
        for policy in self._problem.rulebook.of(row.name):
            if policy.is_hard:
                yield from ((policy, fault) for fault in faults_of(policy, row, self.past, self._clock))

    def breaches(self, row: Row) -> Iterator[Breach]:
        """Yields the breaches of the soft policies that concern this row alone."""
        for policy in self._problem.rulebook.of(row.name):
            for fault in () if policy.is_hard else faults_of(policy, row, self._history, self._clock):
                yield breach_of(
                    policy, row.name, fault.amount, fault.message, first_day=fault.first, last_day=fault.last
                )

    def shares(self, rows: Mapping[str, Row]) -> tuple[list[Due], list[Breach]]:
        """Returns everyone's dues under the `share` policies, and the breaches of them."""
        problem, dues, breaches = self._problem, [], []
        for policy in problem.rulebook.shares:
            days = [day for day in problem.clock.dates if policy.is_on(day)]
            held = {name: rows[name].amount(policy.subject, days) for name in policy.agents}
            shares = problem.shares_of(policy)
            own = dues_of(problem, policy, shares, held)
            dues += own
            breaches += share_breaches(policy, shares, own)
        return dues, breaches

    def coupled_violations(self, crews: Crews, about: str | None = None) -> Iterator[tuple[ResolvedPolicy, Violation]]:
        """Yields each violation of a hard count over several nurses, with its policy.

        With `about`, only the counts that this nurse's shifts bear on are checked.
        """
        for policy in self._coupled(about, is_hard=True):
            if policy.key in RULES and policy.most == 0 and not policy.jointly:
                yield from ((policy, violation) for violation in self._company(policy, crews))
                continue
            for name, fault in coupled_faults(policy, crews, self.past, self._clock):
                violation = self._as_violation(crews.rows[name], policy, fault)
                if policy.jointly:
                    violation = violation.model_copy(update={"agent": None})
                yield policy, violation

    def newly_broken(self, before: Crews, after: Crews, name: str) -> Iterator[ResolvedPolicy]:
        """Yields the hard counts over several nurses that a change to one nurse's row breaks, or breaks further."""
        amounts: dict[ResolvedPolicy, float] = defaultdict(float)
        for sign, crews in ((1, after), (-1, before)):
            for policy, violation in self.coupled_violations(crews, name):
                amounts[policy] += sign * (violation.amount or 0.0)
        yield from (policy for policy, more in amounts.items() if more > SLACK)

    def coupled_breaches(self, crews: Crews, about: str | None = None) -> Iterator[Breach]:
        """Yields the breaches of the soft counts over several nurses."""
        for policy in self._coupled(about, is_hard=False):
            for name, fault in coupled_faults(policy, crews, self._history, self._clock):
                yield breach_of(policy, name, fault.amount, fault.message, first_day=fault.first, last_day=fault.last)

    def crews(self, rows: Mapping[str, Row], staff: Mapping[int, set[str]]) -> Crews:
        return Crews(self._timetable, rows, staff)

    def _coupled(self, about: str | None, is_hard: bool) -> Iterator[ResolvedPolicy]:
        for policy in self._problem.rulebook.coupled:
            is_about = about is None or about in (*policy.agents, *(policy.beside or ()), *(policy.apart_from or ()))
            if policy.is_hard == is_hard and is_about:
                yield policy

    def _company(self, policy: ResolvedPolicy, crews: Crews) -> Iterator[Violation]:
        """Yields the violations of a rule against working with or without some colleagues, shift by shift."""
        for name in policy.agents:
            row = crews.counted(policy, name)
            companions = [other for other in policy.apart_from or () if other != name]
            for duty in row.duties:
                if duty.slot is None or self.past.holds(duty) or not policy.subject.matches(duty.shift, duty.resource):
                    continue
                slot = self._timetable.slots[duty.slot]
                if companions:
                    yield self._in_slot(row, policy.key, "without", slot, companions[0], names=AnyOf(companions))
                for other in sorted(crews.colleagues(duty).intersection(policy.beside or ())):
                    yield self._in_slot(row, policy.key, "with", slot, other)

    def _open(self, slots: Sequence[int]) -> list[tuple[int, Slot]]:
        return [(s, slot) for s in slots if (slot := self._timetable.slots[s]).start >= self.past.moment]

    def _places(self, row: Row) -> Iterator[Violation]:
        barred = row.contract.barred
        for s, slot in self._open(row.worked):
            if s in barred:
                yield self._in_slot(row, barred[s], barred[s], slot)
        for _, slot in self._open(sorted(self._fixed[row.name].difference(row.worked))):
            yield self._in_slot(row, "fixed", "fixed", slot)

    def overlaps(self, row: Row) -> Iterator[Violation]:
        """Yields a violation for shifts that overlap. An on-call shift may overlap others, but not be held twice."""
        on_call = Counter(duty for duty in row.duties if duty.shift in row.on_call)
        twice = [(duty, duty) for duty, count in on_call.items() if count > 1]
        for earlier, later in (*neighbours(row), *twice):
            if later.start < earlier.end - SLACK and not self.past.holds(later):
                end = min(earlier.end, later.end)
                message = say("roster.overlap", agent=row.name, earlier=duty_words(earlier), later=duty_words(later))
                yield self._violation(row, "two-places", message, later.start, end, end - later.start)

    def _as_violation(self, row: Row, policy: ResolvedPolicy, fault: Fault) -> Violation:
        start, end = fault.times or (self._clock.midnight(fault.first), self._clock.midnight(fault.last + DAY))
        amount = fault.amount
        if policy.kind in ("after", "between"):
            amount = policy.rest - (end - start)
        elif policy.key == "not_after":
            amount = end - start
        return self._violation(row, policy.key, fault.message, start, end, amount, resource=fault.resource)

    def _in_slot(
        self, row: Row, kind: str, name: str, slot: Slot, other: str | None = None, **args: Argument
    ) -> Violation:
        """Returns a violation about one shift. `name` is its sentence in messages/en/roster.ftl."""
        message = say(f"roster.{name}", agent=row.name, shift=slot.label, other=other, **args)
        length = slot.end - slot.start
        return self._violation(row, kind, message, slot.start, slot.end, length, resource=slot.resource, other=other)

    def _violation(
        self, row: Row, kind: str, message: str, start: float, end: float, amount: float, **who: str | None
    ) -> Violation:
        moment = self._clock.moment
        fields = {"agent": row.name, "start": moment(start), "end": moment(end), "amount": amount, **who}
        return Violation.model_validate({"kind": kind, "message": message, **fields})
