"""The form for a request that one tap cannot make: several days together, or not to work a shift."""

import datetime as dt

from django import forms

from scheduler.problem.schema import Problem
from scheduler.report.times import day_name
from scheduler.web.forms.actions import Submitted
from scheduler.web.forms.base import Form
from scheduler.web.forms.fields import listed
from scheduler.web.forms.names import Names
from scheduler.web.plans import Data


class RequestForm(Form):
    what = forms.ChoiceField(label="What do you ask for?")
    first = forms.ChoiceField(label="From")
    last = forms.ChoiceField(
        label="To", help_text="It is granted for all of these days, or not at all.", required=False
    )
    name = forms.CharField(
        label="What is it for?", help_text="Optional. Only the organiser sees it.", required=False, max_length=100
    )

    def __init__(self, submitted: Submitted, names: Names, problem: Problem) -> None:
        super().__init__(submitted)
        shifts = names.with_groups(names.shifts)
        kinds = {"off": "To be off", "shift:work": "To work any shift"}
        kinds |= {f"shift:{shift}": f"To work {shift}" for shift in shifts}
        kinds |= {f"not:{shift}": f"Not to work {shift}" for shift in shifts}
        days = {str(day): day_name(day) for day in problem.clock.dates}
        for name, choices in (("what", kinds), ("first", days), ("last", {"": "Only that day"} | days)):
            self.fields[name].choices = listed(choices)  # type: ignore[attr-defined]

    def clean_last(self) -> str:
        last: str = self.cleaned_data["last"]
        if last and last < self.cleaned_data.get("first", ""):
            raise forms.ValidationError("The last day is before the first.")
        return last

    def request(self) -> Data:
        form = self.cleaned_data
        first, last = (dt.date.fromisoformat(day) for day in (form["first"], form["last"] or form["first"]))
        request: Data = {"days": [str(first + dt.timedelta(days=offset)) for offset in range((last - first).days + 1)]}
        key, _, shift = form["what"].partition(":")
        return request | ({key: shift} if shift else {}) | ({"name": form["name"]} if form["name"] else {})
