"""Names a smallest set of rules that leaves some nurse without a legal row, in the user's own keys."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any

import numpy as np

from scheduler.engines.roster.params import RosterParams
from scheduler.engines.roster.start import FirstRoster, legal_rows
from scheduler.engines.roster.terms import NurseTerms, WardBuilder
from scheduler.errors import KeyPath
from scheduler.messages import say
from scheduler.problem.rules.parts import told
from scheduler.problem.rules.requirements import Requirement, describe
from scheduler.problem.schema import Problem
from scheduler.schedule import Conflict, Outcome
from scheduler.search.clock import SearchClock
from scheduler.search.explain import Core, find_conflict

_PATIENCE = 3.0  # seconds, in which other nurses are tried for a smaller contradiction


@dataclass(frozen=True)
class RosterRequirement:
    """One hard rule for one nurse. To hold them to it, `items` are added to the list `part` of their terms."""

    nurse: int
    part: str
    items: Sequence[Any]
    path: KeyPath


def explain(builder: WardBuilder, start: FirstRoster, clock: SearchClock, params: RosterParams) -> Outcome:
    """Returns an outcome that names a smallest conflict. Some groups of `start` are proven to have no legal rows."""
    groups = sorted(start.contradictory, key=lambda group: (len(group), group))
    began = clock.now
    staff = builder.all_terms()
    cores: list[Core[RosterRequirement]] = []
    for group in groups:
        if not cores or clock.now < began + _PATIENCE:
            cores.append(_core(builder, [staff[nurse] for nurse in group], clock, params))
    chosen = min(range(len(cores)), key=lambda number: len(cores[number].members))
    is_smallest = start.has_whole_groups and len(cores) == len(groups) and all(core.smallest for core in cores)
    notes = Core(cores[chosen].members, cores[chosen].minimal, is_smallest).notes()
    others = [nurse for number, group in enumerate(groups) if number != chosen for nurse in group]
    if others:
        names = [builder.problem.agents[nurse].name for nurse in others]
        notes.append(say("requirements.also-for", names=names))
    return Outcome(None, conflict=[_worded(builder.problem, member) for member in cores[chosen].members], notes=notes)


def _worded(problem: Problem, requirement: RosterRequirement) -> Conflict:
    name = problem.agents[requirement.nurse].name
    if requirement.part == "kept":
        return Conflict.of("--from", *told("requirements.past-shifts", agent=name))
    agents = requirement.items[0].agents if requirement.part == "coupled" else (name,)
    return Conflict.of(*describe(problem, Requirement(requirement.path, agents)))


def _core(
    builder: WardBuilder, group: Sequence[NurseTerms], clock: SearchClock, params: RosterParams
) -> Core[RosterRequirement]:
    """Returns a smallest set of the group's hard rules that cannot hold together."""

    def contradict(some: list[RosterRequirement], limit: SearchClock) -> bool | None:
        staff = {terms.nurse: NurseTerms(terms.nurse) for terms in group}
        for requirement in some:
            getattr(staff[requirement.nurse], requirement.part).extend(requirement.items)
        ward = builder.ward(list(staff.values()))
        solved = legal_rows(ward, np.zeros_like(ward.allowed), list(range(ward.nurses)), limit, params)
        if solved.roster is not None:
            return False
        return True if solved.least == math.inf else None

    parts = (_settled, _absences, _policies)
    requirements = [requirement for terms in group for part in parts for requirement in part(builder.problem, terms)]
    requirements += _coupled(builder.problem, group)
    return find_conflict(requirements, contradict, clock)


def _settled(problem: Problem, terms: NurseTerms) -> Iterator[RosterRequirement]:
    name = problem.agents[terms.nurse].name
    for duty in problem.timetable.settled:
        if duty.agent == name and duty.slot is not None:
            yield RosterRequirement(terms.nurse, "fixed", [duty.slot], ("fixed", duty.entry))
    # History stands or falls as one: leaving a day out of it would make that a day off.
    if terms.history:
        yield RosterRequirement(terms.nurse, "history", terms.history, ("history", name))
    if terms.kept:
        yield RosterRequirement(terms.nurse, "kept", terms.kept, ("--from",))


def _absences(problem: Problem, terms: NurseTerms) -> Iterator[RosterRequirement]:
    timetable, clock, agent = problem.timetable, problem.clock, problem.agents[terms.nurse]
    barred: dict[KeyPath, list[int]] = {}
    for a, absence in enumerate(agent.unavailable):
        absent = agent.model_copy(update={"unavailable": (absence,), "leave": ()})
        spans = [(span, ward.name) for ward in problem.resources for span in clock.away(absent, ward)]
        slots = timetable.named_by(absence) + [slot for span in spans for slot in timetable.touched(*span)]
        barred["agents", terms.nurse, "unavailable", a] = slots
    for a, span in enumerate(agent.leave):
        slots = [slot for interval in clock.intervals(span) for slot in timetable.touched(interval)]
        barred["agents", terms.nurse, "leave", a] = slots
    if sick := problem.contracts[agent.name].sick:
        barred["agents", terms.nurse, "sick"] = [s for s, slot in enumerate(timetable.slots) if slot.day in sick]
    for r, ward in enumerate(problem.resources):
        if set(ward.requires) - set(agent.skills):
            barred["resources", r, "requires"] = [
                s for s, slot in enumerate(timetable.slots) if slot.resource == ward.name
            ]
    return (RosterRequirement(terms.nurse, "barred", slots, path) for path, slots in barred.items())


def _policies(problem: Problem, terms: NurseTerms) -> Iterator[RosterRequirement]:
    hard = (policy for policy in terms.policies if policy.is_hard)
    for path, policies in groupby(hard, key=lambda policy: policy.path):
        yield RosterRequirement(terms.nurse, "policies", list(policies), path)


def _coupled(problem: Problem, group: Sequence[NurseTerms]) -> Iterator[RosterRequirement]:
    """Yields the hard coupled counts that are about nobody outside the group."""
    names = {problem.agents[terms.nurse].name for terms in group}
    for terms in group:
        for policy in terms.coupled:
            if policy.is_hard and names.issuperset(
                (*policy.agents, *(policy.beside or ()), *(policy.apart_from or ()))
            ):
                yield RosterRequirement(terms.nurse, "coupled", [policy], policy.path)
