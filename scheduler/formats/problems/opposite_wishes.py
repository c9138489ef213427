"""Finds a nurse's dated preferences that do the opposite of what they seem to say."""

import json
from collections.abc import Iterator

from scheduler.formats.problems.room_mistakes import Doubt
from scheduler.messages import say
from scheduler.problem.dated_wishes import DatedWish, dated_wishes, is_dated
from scheduler.problem.schema import Preference, Problem
from scheduler.verifier.roster_values import SlotValues


def opposite_wishes(problem: Problem) -> Iterator[Doubt]:
    """Yields each wish against a day that leaves a shift of that day liked, and each wish for one that is disliked.

    A value without a `shift` covers only the hours of its day, so the rest of a night keeps its standing value. A
    standing wish that is written later paints over a dated one.
    """
    timetable = problem.timetable
    for a, agent in enumerate(problem.agents):
        if all(is_dated(preference) for preference in agent.preferences):
            continue
        wishes = dated_wishes(timetable, agent)
        if not wishes:
            continue
        values = SlotValues(timetable).stated(agent)[0]
        requested = {day for request in agent.requests for day in problem.clock.dates_of(request.days)}
        barred = problem.contracts[agent.name].barred
        for wish in (wish for wish in wishes if wish.day not in requested):
            open_slots = [s for s in wish.slots if s not in barred]
            opposed = [s for s in open_slots if (values[s] < 0 if wish.is_for else values[s] > 0)]
            # A wish for a day works as long as one of its shifts is not disliked.
            if opposed and (not wish.is_for or opposed == open_slots):
                shift = timetable.slots[opposed[0]].shift.name
                request = _as_request(agent.preferences[wish.entry], wish, shift)
                code = "wishes.opposite-for" if wish.is_for else "wishes.opposite-against"
                cause = say(code, agent=agent.name, day=wish.day, shift=shift, request=request)
                yield ("agents", a, "preferences", wish.entry), cause


def _as_request(preference: Preference, wish: DatedWish, shift: str) -> str:
    """Returns the entry of `requests` that says what was meant, as YAML."""
    name = preference.shift or (shift if preference.has_time_of_day else None)
    if name is None:
        what = ", shift: work" if wish.is_for else ""
    else:
        key = "shift" if wish.is_for else "not"
        what = f", {key}: {name if name.isalpha() else json.dumps(name, ensure_ascii=False)}"
    return f"{{days: [{wish.day}]{what}}}"
