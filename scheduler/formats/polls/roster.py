"""States a poll as a roster: a yes is a wish for that shift, and a no bars it."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import Any

from scheduler.formats.polls.people import Answers, Respondent
from scheduler.formats.polls.slots import PollSlot
from scheduler.formats.sources.options import ReadingOptions

_RESOURCE = "Shifts"


def as_roster(answers: Answers, slots: Sequence[PollSlot], options: ReadingOptions) -> dict[str, Any]:
    days_of = defaultdict(list)
    for slot in slots:
        stated = answers.needs[slot.heading]
        need = (options.per_slot or 1) if stated is None else stated
        days_of[slot.start, slot.end, slot.name, need].append(slot.day.isoformat())
    shifts = [
        {"name": name, "start": start, "end": end, "days": days, "need": need}
        for (start, end, name, need), days in sorted(days_of.items())
    ]
    most_a_day = options.max_per_day or max(Counter(slot.day for slot in slots).values())
    return {
        "rules": {"max_shifts_per_day": most_a_day} if most_a_day > 1 else {},
        "resources": [{"name": name, "shifts": shifts} for name in options.resources or (_RESOURCE,)],
        "agents": [_agent(person, slots) for person in answers.people],
    }


def _agent(person: Respondent, slots: Sequence[PollSlot]) -> dict[str, Any]:
    answers = [({"shift": slot.name, "days": [slot.day.isoformat()]}, person.values[slot.heading]) for slot in slots]
    return {
        "name": person.name,
        "weight": person.weight,
        "skills": person.skills,
        "preferences": [{**slot, "value": value} for slot, value in answers if value is not None],
        "unavailable": [slot for slot, value in answers if value is None],
    }
