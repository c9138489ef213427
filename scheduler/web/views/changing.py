"""What happens around every change that an organiser makes to a plan's problem with a form."""

import copy
from collections.abc import Iterator
from contextlib import contextmanager

from django.contrib import messages
from django.http import HttpRequest

from scheduler.report.wording import count, listed
from scheduler.web import history, plans, proportions
from scheduler.web.forms.base import Form
from scheduler.web.forms.doubts import question
from scheduler.web.models import Plan
from scheduler.web.plans import Data
from scheduler.web.wishes import requests

_MOST_NAMED = 5


@contextmanager
def changing(request: HttpRequest, plan: Plan, form: Form) -> Iterator[Data]:
    """Yields the problem's keys to be changed in place. Limits then follow the change, and the form questions it."""
    notes = []
    with history.editing(plan) as data:
        before = copy.deepcopy(data)
        yield data
        losses = _drop_requests_outside(data)
        _respell(data)
        if form.cleaned_data.get("scale") and proportions.scale_to_period(before, data):
            notes.append("The limits for the period follow its new length. See them under Rules.")
        elif plans.is_roster(plan) and (names := proportions.scale_to_posts(before, data)):
            who = listed(names) if len(names) <= _MOST_NAMED else f"{len(names)} people"
            notes.append(f"The hours of {who} now follow their part of a post.")
        question(form, plans.shared_problem(before), plans.shared_problem(data), losses)
    for note in notes:
        messages.info(request, note)


def _drop_requests_outside(data: Data) -> list[str]:
    """A request must lie in the period. Returns a sentence on those that a change of dates takes days from."""
    lost = requests.fit_to_period(data) if proportions.days_of(data) else 0
    return [f"Days outside the new period are taken out of {count(lost, 'request')} for good."] if lost else []


def _respell(data: Data) -> None:
    """Turns what was typed, such as 50% or 150 hours, into what is stored. Each agent stays the same object."""
    stored = plans.storable(plans.parsed(data))
    for holder, spelt in zip([data, *data["agents"]], [stored, *stored["agents"]], strict=True):
        for key in holder.keys() & {"weight", "rules"}:
            del holder[key]
            holder |= {key: spelt[key]} if key in spelt else {}
