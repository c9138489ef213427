"""Translates a roster problem into the arrays of a ward."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from scheduler.engines.roster.counts import MILLISECONDS
from scheduler.engines.roster.past import NursePast, SlotFinder
from scheduler.engines.roster.policies import PolicyTranslator
from scheduler.engines.roster.requests import translate_requests
from scheduler.engines.roster.seats import kept_seats
from scheduler.models.roster.coupling import CoupledCount
from scheduler.models.roster.layout import Bools, SlotLayout, to_mask
from scheduler.models.roster.rules import Priority, RowRules
from scheduler.models.roster.ward import Ward
from scheduler.problem.requests import ResolvedRequest
from scheduler.problem.resolved import ResolvedPolicy
from scheduler.problem.schema import Problem
from scheduler.problem.slots import Settled
from scheduler.schedule import Keep


@dataclass
class NurseTerms:
    """Everything that binds one nurse. The search for a conflict tries these terms with parts left out."""

    nurse: int
    policies: list[ResolvedPolicy] = field(default_factory=list)
    coupled: list[ResolvedPolicy] = field(default_factory=list)  # a joint count is listed under its first nurse
    barred: list[int] = field(default_factory=list)  # slots
    fixed: list[int] = field(default_factory=list)  # slots
    history: list[Settled] = field(default_factory=list)
    kept: list[range] = field(default_factory=list)  # slots that stay as they are in the kept roster
    requests: list[ResolvedRequest] = field(default_factory=list)


class WardBuilder:
    """`kept` is the roster that a re-plan stays close to, if there is one. Its first `frozen` slots are past."""

    def __init__(self, problem: Problem, keep: Keep | None = None) -> None:
        self.problem = problem
        slots = problem.timetable.slots
        dates = problem.clock.dates
        times = np.array([(slot.start, slot.end) for slot in slots]).T
        start, end = np.rint(times * 60).astype(np.int64)
        day = np.array([(slot.day - dates[0]).days for slot in slots])
        paid = np.array([round(slot.paid * MILLISECONDS) for slot in slots])
        on_call = np.array([bool(slot.shift.on_call) for slot in slots])
        self._layout = SlotLayout(len(dates), dates[0].weekday(), day, start, end, paid, on_call)
        self._finder = SlotFinder(problem, self._layout)
        self._translator = PolicyTranslator(self._finder)
        self.seats = kept_seats(problem, keep.pieces if keep else ())
        self.kept: Bools | None = None
        if keep is not None:
            self.kept = np.zeros((len(problem.agents), len(slots)), dtype=bool)
            for cell in self.seats:
                self.kept[cell] = True
        self.frozen = 0 if keep is None or keep.since is None else int(np.searchsorted(times[0], keep.since))

    def is_open(self) -> Bools:
        """Returns for each nurse the slots for which they are available and qualified."""
        is_open = np.ones((len(self.problem.agents), self._layout.slots), dtype=bool)
        for row, contract in zip(is_open, self.problem.contracts.values(), strict=True):
            row[list(contract.barred)] = False
        return is_open

    def all_terms(self) -> list[NurseTerms]:
        """Returns every nurse's terms, with nothing left out."""
        problem = self.problem
        staff = {
            agent.name: NurseTerms(
                nurse,
                policies=list(problem.rulebook.of(agent.name)),
                barred=list(problem.contracts[agent.name].barred),
                history=list(problem.contracts[agent.name].history),
                kept=[range(self.frozen)] if self.frozen else [],
            )
            for nurse, agent in enumerate(problem.agents)
        }
        for entry in problem.timetable.settled:
            if entry.slot is not None:
                staff[entry.agent].fixed.append(entry.slot)
        for request in problem.requests:
            staff[request.agent].requests.append(request)
        for policy in problem.rulebook.coupled:
            for part in _by_nurse(policy):
                staff[part.agents[0]].coupled.append(part)
        return list(staff.values())

    def ward(self, staff: Sequence[NurseTerms] | None = None) -> Ward:
        """Returns the ward of everyone with all their terms, or else of only this `staff` and without shares."""
        problem = self.problem
        layout = self._layout
        shares = []
        if staff is None:
            staff = self.all_terms()
            shares = [self._translator.counts.share(policy) for policy in problem.rulebook.shares]
        names = [problem.agents[terms.nurse].name for terms in staff]
        pasts = {name: self._past(name, terms) for name, terms in zip(names, staff, strict=True)}
        allowed = np.ones((len(staff), layout.slots), dtype=bool)
        fixed = np.zeros_like(allowed)
        contracts = []
        hopeless: dict[Priority, float] = defaultdict(float)
        for number, (name, terms) in enumerate(zip(names, staff, strict=True)):
            duties = self._kept_duties(name, terms) if terms.kept else []
            rules = self._translator.row_rules(name, terms.policies, pasts[name], duties)
            allowed[number], fixed[number] = self._cells(terms, rules)
            requests = translate_requests(terms.requests, layout, allowed[number], fixed[number])
            contracts.append(replace(rules, sequences=rules.sequences + requests.sequences))
            for priority, weight in requests.hopeless.items():
                hopeless[priority] += weight
        shifts = [slot.shift for slot in problem.timetable.slots]
        return Ward(
            *layout.fields,
            allowed=allowed,
            fixed=fixed,
            contracts=tuple(contracts),
            coupled=tuple(self._coupled(staff, pasts)),
            shares=tuple(share for share in shares if share is not None),
            hopeless=dict(hopeless),
            frozen=self.frozen,
            need=np.array([shift.need for shift in shifts], dtype=np.int64),
            most=None if problem.stretches else np.array([shift.welcome for shift in shifts], dtype=np.int64),
        )

    def _cells(self, terms: NurseTerms, rules: RowRules) -> tuple[Bools, Bools]:
        """Returns the slots that a nurse may work, and those that they must."""
        layout = self._layout
        allowed = np.ones(layout.slots, dtype=bool)
        fixed = np.zeros_like(allowed)
        allowed[terms.barred] = False
        fixed[terms.fixed] = True
        for count in rules.counts:
            if count.priority is Priority.MUST and count.high == 0:
                span = layout.slots_of(count.first, count.last)
                allowed[span] &= count.measure.amounts[span] == 0
        allowed[: self.frozen] = self._worked(terms) if terms.kept else True
        fixed[: self.frozen] = self._worked(terms) if terms.kept else False
        return allowed, fixed

    def _coupled(self, staff: Sequence[NurseTerms], pasts: Mapping[str, NursePast]) -> Iterator[CoupledCount]:
        numbers = {name: number for number, name in enumerate(pasts)}
        for terms in staff:
            for policy in terms.coupled:
                yield from self._translator.counts.coupled(policy, numbers, pasts)

    def _worked(self, terms: NurseTerms) -> Bools:
        """Returns which of the past slots of a re-plan the nurse worked."""
        return np.zeros(0, dtype=bool) if self.kept is None else self.kept[terms.nurse, : self.frozen]

    def _past(self, name: str, terms: NurseTerms) -> NursePast:
        contract = self.problem.contracts[name]
        is_left_out = bool(contract.history) and not terms.history
        known_from = 0 if is_left_out else self._finder.number(contract.known_from)
        away = frozenset(map(self._finder.number, contract.away))
        return NursePast(known_from, terms.history, away, self.frozen, to_mask(self._worked(terms)))

    def _kept_duties(self, name: str, terms: NurseTerms) -> list[Settled]:
        slots = [self.problem.timetable.slots[slot] for slot in np.flatnonzero(self._worked(terms))]
        duties = [Settled(name, one.shift.name, one.day, one.start, one.end, None, one.resource) for one in slots]
        return sorted(duties, key=lambda duty: (duty.start, duty.end))


def _by_nurse(policy: ResolvedPolicy) -> Iterator[ResolvedPolicy]:
    """Splits a coupled count into parts that can each be left out of a conflict alone. A joint count stays whole."""
    if not policy.agents or not (policy.is_hard or policy.cost):
        return
    if policy.jointly:
        yield policy
        return
    for name in policy.agents:
        own = replace(policy, agents=(name,))
        if policy.path[0] == "policies":
            yield own
        elif policy.beside is not None:  # A key of `rules` that keeps colleagues apart is one rule for each of them.
            yield from (replace(own, beside=(other,)) for other in policy.beside if other != name)
        elif set(policy.apart_from or ()) - {name}:
            yield own
