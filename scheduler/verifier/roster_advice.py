"""Points out nights or weekends that fall very unevenly where no policy shares them."""

import json
import re
from collections.abc import Iterator, Mapping, Sequence

from scheduler.messages import Message, say
from scheduler.problem.resolved import ResolvedPolicy, Subject
from scheduler.problem.schema import Problem
from scheduler.verifier.dues import dues_of
from scheduler.verifier.roster_row import Row

# Very uneven: one person is this much further above their due than another, and more so than the average due.
_SPREAD = {"shifts": 4.0, "weekends": 2.5}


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
        uneven := _uneven(problem, rows, Subject("weekends", "weekends"), staff)
    ):
        yield say("cover.uneven-weekends", most=uneven[0], least=uneven[1], policy="{share: weekends}")


def _uneven(problem: Problem, rows: Mapping[str, Row], subject: Subject, staff: Sequence[str]) -> list[Message]:
    """Words who is furthest above their due, and who furthest below. The list is empty if the load is even enough."""
    policy = ResolvedPolicy("share", "share", (), "", "", tuple(staff), (subject,), "high")
    held = {name: rows[name].amount(subject, problem.clock.dates) for name in staff}
    dues = dues_of(problem, policy, problem.shares_of(policy), held)
    if not dues:
        return []
    low, high = (pick(dues, key=lambda due: due.held - due.due) for pick in (min, max))
    spread = (high.held - high.due) - (low.held - low.due)
    if spread < max(_SPREAD[subject.unit], sum(held.values()) / len(held)):
        return []
    return [say("cover.against-due", name=due.agent, held=due.held, due=round(due.due, 1)) for due in (high, low)]


def _advice_on_nights(nights: Sequence[str], night_staff: Sequence[str], most: Message, least: Message) -> Message:
    but = f", except: [{_flow(night_staff)}]" if night_staff else ""
    if len(nights) == 1:
        return say("cover.uneven-nights", most=most, least=least, policy=f"{{share: {_flow(nights)}{but}}}")
    group, policy = f"All nights: [{_flow(nights)}]", f"{{share: All nights{but}}}"
    return say("cover.uneven-night-shifts", most=most, least=least, group=group, policy=policy)


def _flow(names: Sequence[str]) -> str:
    """As YAML."""
    return ", ".join(name if re.fullmatch(r"[^\W\d][\w .-]*", name) else json.dumps(name) for name in names)
