"""Points out hours, nights or weekends that fall very unevenly where no policy shares them."""

import json
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from statistics import median

from scheduler.findings.verdict import Due
from scheduler.messages import Message, say
from scheduler.problem.resolved import ResolvedPolicy, Subject
from scheduler.problem.schema import Problem
from scheduler.verifier.dues import dues_of
from scheduler.verifier.roster_row import Row
from scheduler.verifier.roster_shortages import contract_hours

# Very uneven: one person is this much further above their due than another, and more so than the average due.
_SPREAD = {"shifts": 4.0, "weekends": 2.5}
# For hours it is this many of the longest shift, and this part of the average.
_SPREAD_IN_SHIFTS, _SPREAD_OF_HOURS = 4.0, 0.25


def advice(problem: Problem, rows: Mapping[str, Row]) -> Iterator[str]:
    timetable, shared = problem.timetable, [policy.subject for policy in problem.rulebook.shares]
    if timetable.has_costs:
        return
    staff = [agent.name for agent in problem.agents if not agent.reserve]
    nights = list(dict.fromkeys(slot.shift.name for slot in timetable.slots if timetable.is_night(slot)))
    if nights and not any(subject.shifts and subject.shifts.intersection(nights) for subject in shared):
        by_day = {s for s, slot in enumerate(timetable.slots) if slot.shift.name not in nights}
        night_staff = [name for name in staff if by_day and by_day <= problem.contracts[name].barred.keys()]
        night_staff = [name for name in night_staff if rows[name].worked]
        subject = Subject("nights", "shifts", frozenset(nights))
        if uneven := _uneven(problem, rows, subject, [name for name in staff if name not in night_staff]):
            yield _advice_on_nights(nights, night_staff, *uneven)
    if not any(subject.unit == "weekends" for subject in shared) and (
        uneven := _uneven(problem, rows, Subject("weekends", "weekends", passes_over=timetable.on_call), staff)
    ):
        yield say("cover.uneven-weekends", most=uneven[0], least=uneven[1], policy="{share: weekends}")
    on_all_days = {policy.subject.name for policy in problem.rulebook.shares if policy.days is None}
    if on_all_days.isdisjoint(("hours", "work", "off")):
        apart = _with_few_shifts_open(problem, staff)
        if uneven := _uneven_hours(problem, rows, [name for name in staff if name not in apart]):
            but = f", except: [{_flow(apart)}]" if apart else ""
            yield say("cover.uneven-hours", most=uneven[0], least=uneven[1], policy=f"{{share: hours{but}}}")


def _with_few_shifts_open(problem: Problem, staff: Sequence[str]) -> list[str]:
    """Returns those, such as students, who may work under half of what most may. Their due would be far too low."""
    parts = problem.shares_of(_sharing(Subject("hours", "hours"), staff)).parts
    contracts = problem.contracts
    days = problem.clock.dates
    # Days away close shifts too, and those should lower a due.
    openness = {
        name: part / contracts[name].agent.weight / max(sum(day not in contracts[name].away for day in days), 1)
        for name, part in parts.items()
    }
    usual = median(openness.values()) if openness else 0.0
    return [name for name, part in openness.items() if part < usual / 2]


def _sharing(subject: Subject, staff: Sequence[str]) -> ResolvedPolicy:
    return ResolvedPolicy("share", "share", (), "", "", tuple(staff), (subject,), "high")


def _uneven_hours(problem: Problem, rows: Mapping[str, Row], staff: Sequence[str]) -> list[Message]:
    """Words the same for hours. Nobody is due more or fewer than their contract allows."""
    subject, parts = Subject("hours", "hours"), []
    for due in _dues(problem, rows, subject, staff):
        least, most = contract_hours(problem, due.agent)
        fair = min(max(due.due, least or 0.0), math.inf if most is None else most)
        parts.append(due.model_copy(update={"due": fair}))
    average = sum(due.held for due in parts) / max(len(parts), 1)
    return _extremes(parts, max(_SPREAD_IN_SHIFTS * problem.timetable.longest_shift, _SPREAD_OF_HOURS * average))


def _uneven(problem: Problem, rows: Mapping[str, Row], subject: Subject, staff: Sequence[str]) -> list[Message]:
    """Words who is furthest above their due, and who furthest below. The list is empty if the load is even enough."""
    dues = _dues(problem, rows, subject, staff)
    average = sum(due.held for due in dues) / max(len(dues), 1)
    return _extremes(dues, max(_SPREAD[subject.unit], average))


def _dues(problem: Problem, rows: Mapping[str, Row], subject: Subject, staff: Sequence[str]) -> list[Due]:
    """Returns the dues that a policy sharing this subject would give."""
    policy = _sharing(subject, staff)
    held = {name: rows[name].amount(subject, problem.clock.dates) for name in staff}
    return dues_of(problem, policy, problem.shares_of(policy), held)


def _extremes(dues: Sequence[Due], least_spread: float) -> list[Message]:
    if not dues:
        return []
    low, high = (pick(dues, key=lambda due: due.held - due.due) for pick in (min, max))
    if (high.held - high.due) - (low.held - low.due) < least_spread:
        return []
    return [say("cover.against-due", name=due.agent, held=due.held, due=round(due.due, 1)) for due in (high, low)]


def _advice_on_nights(nights: Sequence[str], night_staff: Sequence[str], most: Message, least: Message) -> Message:
    but = f", except: [{_flow(night_staff)}]" if night_staff else ""
    if len(nights) == 1:
        return say("cover.uneven-nights", most=most, least=least, policy=f"{{share: {_flow(nights)}{but}}}")
    group, policy = f"All nights: [{_flow(nights)}]", f"{{share: All nights{but}}}"
    return say("cover.uneven-night-shifts", most=most, least=least, group=group, policy=policy)


def _flow(names: Sequence[str]) -> str:
    """Returns the names as the items of a YAML list."""
    return ", ".join(name if re.fullmatch(r"[^\W\d][\w .-]*", name) else json.dumps(name) for name in names)
