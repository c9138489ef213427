"""From a problem to the arrays of a ward."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from scheduler.engines.roster.policies import MILLISECONDS, NursePast, PolicyTranslator
from scheduler.engines.roster.seats import kept_seats
from scheduler.models.roster.layout import Bools, SlotLayout, to_mask
from scheduler.models.roster.rules import Priority
from scheduler.models.roster.ward import PairingConstraint, Ward
from scheduler.problem.resolved import ResolvedPolicy
from scheduler.problem.schema import Problem
from scheduler.problem.slots import Settled
from scheduler.schedule import Keep


@dataclass
class NurseTerms:
    """Everything that binds one nurse. The search for a conflict tries them with parts left out."""

    nurse: int
    policies: list[ResolvedPolicy] = field(default_factory=list)
    barred: list[int] = field(default_factory=list)  # slots, as are those that are fixed
    fixed: list[int] = field(default_factory=list)
    history: list[Settled] = field(default_factory=list)
    kept: list[range] = field(default_factory=list)  # slots that stay as they are in the kept roster
    only_with: list[str] = field(default_factory=list)
    never_with: list[str] = field(default_factory=list)


class WardBuilder:
    """`kept` is the roster to stay close to, if there is one, and its first `frozen` slots are past."""

    def __init__(self, problem: Problem, keep: Keep | None = None) -> None:
        self.problem = problem
        slots, dates = problem.timetable.slots, problem.clock.dates
        times = np.array([(slot.start, slot.end) for slot in slots]).T
        start, end = np.rint(times * 60).astype(np.int64)
        day = np.array([(slot.day - dates[0]).days for slot in slots])
        paid = np.array([round(slot.paid * MILLISECONDS) for slot in slots])
        self._layout = SlotLayout(len(dates), dates[0].weekday(), day, start, end, paid)
        self._translator = PolicyTranslator(problem, self._layout)
        self.seats = kept_seats(problem, keep.pieces if keep else ())
        self.kept: Bools | None = None
        if keep is not None:
            self.kept = np.zeros((len(problem.agents), len(slots)), dtype=bool)
            for cell in self.seats:
                self.kept[cell] = True
        self.frozen = 0 if keep is None or keep.since is None else int(np.searchsorted(times[0], keep.since))

    def is_open(self) -> Bools:
        """The slots for which each nurse is available and qualified."""
        is_open = np.ones((len(self.problem.agents), self._layout.slots), dtype=bool)
        for row, contract in zip(is_open, self.problem.contracts.values(), strict=True):
            row[list(contract.barred)] = False
        return is_open

    def all_terms(self) -> list[NurseTerms]:
        problem, colleagues = self.problem, self.problem.clock.groups.colleagues
        staff = {
            agent.name: NurseTerms(
                nurse,
                policies=list(problem.rulebook.of(agent.name)),
                barred=list(problem.contracts[agent.name].barred),
                history=list(problem.contracts[agent.name].history),
                kept=[range(self.frozen)] if self.frozen else [],
                only_with=list(colleagues(agent.rules.only_with, agent.name)),
                never_with=list(colleagues(agent.rules.never_with, agent.name)),
            )
            for nurse, agent in enumerate(problem.agents)
        }
        for entry in problem.timetable.settled:
            if entry.slot is not None:
                staff[entry.agent].fixed.append(entry.slot)
        return list(staff.values())

    def ward(self, staff: Sequence[NurseTerms] | None = None) -> Ward:
        """Of everyone with all their terms, or of some nurses with some of their hard rules."""
        problem, layout = self.problem, self._layout
        shares = [self._translator.share(policy) for policy in problem.rulebook.shares] if staff is None else []
        staff = self.all_terms() if staff is None else staff
        names = [problem.agents[terms.nurse].name for terms in staff]
        allowed = np.ones((len(staff), layout.slots), dtype=bool)
        fixed = np.zeros_like(allowed)
        contracts, company = [], []
        for n, (name, terms) in enumerate(zip(names, staff, strict=True)):
            worked = np.zeros(0, dtype=bool) if self.kept is None else self.kept[terms.nurse, : self.frozen]
            duties = self._duties(name, worked) if terms.kept else []
            contracts.append(self._translator.contract(name, terms.policies, self._past(name, terms, worked), duties))
            allowed[n, terms.barred], fixed[n, terms.fixed] = False, True
            for count in contracts[-1].counts:
                if count.priority is Priority.MUST and count.high == 0:
                    span = layout.slots_of(count.first, count.last)
                    allowed[n, span] &= count.measure.amounts[span] == 0
            allowed[n, : self.frozen] = worked if terms.kept else True
            fixed[n, : self.frozen] = worked if terms.kept else False
            for others, together in ((terms.only_with, True), (terms.never_with, False)):
                if others:
                    company.append(PairingConstraint(n, tuple(names.index(other) for other in others), together))
        arrays = (layout.days, layout.first_weekday, layout.day, layout.start, layout.end, layout.paid)
        shared = tuple(share for share in shares if share is not None)
        need = np.array([slot.shift.need for slot in self.problem.timetable.slots], dtype=np.int64)
        return Ward(*arrays, allowed, fixed, tuple(contracts), tuple(company), shared, self.frozen, need)

    def _past(self, name: str, terms: NurseTerms, worked: Bools) -> NursePast:
        contract, number = self.problem.contracts[name], self._translator.number
        is_left_out = bool(contract.history) and not terms.history
        known_from = 0 if is_left_out else number(contract.known_from)
        return NursePast(known_from, terms.history, frozenset(map(number, contract.away)), self.frozen, to_mask(worked))

    def _duties(self, name: str, worked: Bools) -> list[Settled]:
        slots = [self.problem.timetable.slots[slot] for slot in np.flatnonzero(worked)]
        duties = [Settled(name, one.shift.name, one.day, one.start, one.end, None, one.resource) for one in slots]
        return sorted(duties, key=lambda duty: (duty.start, duty.end))
