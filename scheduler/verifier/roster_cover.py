"""A roster's cover: the places that are open, and the staff beyond what is welcome."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from scheduler.findings.roster_facts import Gap
from scheduler.findings.verdict import Violation
from scheduler.messages import say
from scheduler.problem.schema import Problem
from scheduler.problem.slots import Slot
from scheduler.problem.ward_demand import DemandStretch

Staff = Mapping[int, set[str]]  # who works each slot


class Shortfall(NamedTuple):
    """A gap, with the slots that could fill it. It is that of a `stretch` of demand, or else of its one slot."""

    gap: Gap
    slots: tuple[int, ...]
    stretch: DemandStretch | None = None


def shortfalls(problem: Problem, staff: Staff, among: Iterable[int] | None = None) -> list[Shortfall]:
    """Returns the gaps of every shift and every stretch of demand, or only those that the slots `among` bear on."""
    slots = problem.timetable.slots
    chosen = range(len(slots)) if among is None else set(among)
    found = [Shortfall(gap, (s,)) for s in sorted(chosen) for gap in gaps_in(problem, slots[s], staff[s])]
    for stretch in problem.stretches:
        if among is None or any(s in chosen for s in stretch.slots):
            found += [Shortfall(gap, stretch.slots, stretch) for gap in _gaps_in_stretch(problem, stretch, staff)]
    return found


def gaps_in(problem: Problem, slot: Slot, staff: set[str]) -> Iterator[Gap]:
    """Yields what one shift lacks of its own `need` and `skills`."""
    where = {"resource": slot.resource, "shift": slot.shift.name, "day": slot.day}
    if len(staff) < slot.shift.need:
        counts = {"need": slot.shift.need, "least": slot.shift.least, "staffed": len(staff)}
        yield Gap.model_validate({**where, **counts, "skill": None})
    for skill, need in slot.shift.skills.items():
        if (staffed := _with_skill(problem, staff, skill)) < need:
            yield Gap.model_validate({**where, "skill": skill, "need": need, "staffed": staffed})


def _gaps_in_stretch(problem: Problem, stretch: DemandStretch, staff: Staff) -> Iterator[Gap]:
    there = _there(stretch, staff)
    counts: list[tuple[str | None, int, int]] = [(None, stretch.need + stretch.present, len(there) + stretch.present)]
    counts += [(skill, need, _with_skill(problem, there, skill)) for skill, need in stretch.skills.items()]
    clock = problem.clock
    for skill, need, staffed in counts:
        if staffed < need:
            start, end = clock.datetime(stretch.start), clock.datetime(stretch.end)
            yield Gap(
                resource=stretch.resource,
                shift=f"{start:%H:%M}–{end:%H:%M}",
                day=start.date(),
                skill=skill,
                need=need,
                staffed=staffed,
                start=str(clock.moment(stretch.start)),
                end=str(clock.moment(stretch.end)),
            )


def _there(stretch: DemandStretch, staff: Staff) -> set[str]:
    return {name for s in stretch.slots for name in staff[s]}


def _with_skill(problem: Problem, names: Iterable[str], skill: str) -> int:
    return sum(skill in problem.contracts[name].agent.skills for name in names)


def place_of(problem: Problem, shortfall: Shortfall) -> str:
    """Returns the shift or the stretch in words."""
    if shortfall.stretch is None:
        return problem.timetable.slots[shortfall.slots[0]].label
    return stretch_label(problem, shortfall.stretch)


def stretch_label(problem: Problem, stretch: DemandStretch) -> str:
    start, end = problem.clock.datetime(stretch.start), problem.clock.datetime(stretch.end)
    return say("staffing.stretch", ward=stretch.resource, day=start.date(), start=start.time(), end=end.time())


def gap_violation(problem: Problem, shortfall: Shortfall) -> Violation:
    gap, place = shortfall.gap, place_of(problem, shortfall)
    span = shortfall.stretch or problem.timetable.slots[shortfall.slots[0]]
    code = "short-of-skill" if gap.skill else "below-least" if gap.staffed < gap.least else "short"
    counts = {"staffed": gap.staffed, "need": gap.need, "least": gap.least}
    return Violation(
        kind="complete",
        hard=False,
        message=say(f"staffing.{code}", place=place, skill=gap.skill, **counts),
        resource=gap.resource,
        start=problem.clock.moment(span.start),
        end=problem.clock.moment(span.end),
        amount=gap.need - gap.staffed,
    )


def count_places(problem: Problem) -> int:
    """Returns how many places there are to fill: those of the shifts, and those of the stretches of demand."""
    return sum(slot.shift.need for slot in problem.timetable.slots) + sum(one.need for one in problem.stretches)


def extra_staff(problem: Problem, staff: Staff, among: Sequence[int] | None = None) -> float:
    """Returns the people beyond what shifts welcome, plus the hours beyond the demand in wards that have one.

    With `among`, only the shifts and stretches that these slots bear on are counted.
    """
    slots = problem.timetable.slots
    stretches = [one for one in problem.stretches if among is None or not set(among).isdisjoint(one.slots)]
    under_demand = {s for stretch in stretches for s in stretch.slots}
    alone = (s for s in (range(len(slots)) if among is None else among) if s not in under_demand)
    people = sum(max(len(staff[s]) - slots[s].shift.welcome, 0) for s in alone)
    hours = sum(stretch.hours * max(len(_there(stretch, staff)) - stretch.most, 0) for stretch in stretches)
    return people + round(hours, 9) if hours else people
