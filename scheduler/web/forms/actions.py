"""Forms that do something to a plan, as against those that edit an entry of its problem."""

import datetime as dt
from collections.abc import Iterable, Mapping
from typing import Any

from django import forms

from scheduler.web import limits
from scheduler.web.forms.base import Form, read_or_refuse
from scheduler.web.forms.fields import date_input, listed
from scheduler.web.forms.names import Names
from scheduler.web.forms.typed import TypedPerson, read_people

Submitted = Mapping[str, Any] | None

_CROSSES = {"": "Work it out", "yes": "Can work", "no": "Cannot work"}
_DATE_ORDERS = {"": "Work it out", "dmy": "Day first: 03/04 is 3 April", "mdy": "Month first: 03/04 is 4 March"}


class StarterForm(Form):
    kind = forms.ChoiceField(choices=listed(["roster", "rooms"]))
    timezone = forms.CharField(required=False, max_length=100)


class UploadForm(Form):
    file = forms.FileField(
        label="Your file",
        help_text=f"A workbook, YAML, JSON, or a poll's export. At most {limits.MAX_UPLOAD_BYTES // 2**20} MB.",
    )
    per_slot = forms.IntegerField(required=False, label="For a poll: people needed in each slot")
    meeting = forms.CharField(
        required=False, label="For a poll about one group's meeting: its length", help_text="Such as 2h."
    )
    x_means = forms.ChoiceField(required=False, label="For a poll: an X means", choices=listed(_CROSSES))
    first_day = forms.DateField(required=False, label="For a poll without dates: its first day", widget=date_input())
    slot_length = forms.CharField(required=False, label="For a poll without end times: a slot's length")
    slot_times = forms.CharField(
        required=False, label="For a poll with named slots: their hours", help_text="Such as Early=6:00-14:00, …"
    )
    date_order = forms.ChoiceField(required=False, label="Dates", choices=listed(_DATE_ORDERS))
    timezone = forms.CharField(required=False, label="Time zone", help_text="Such as Europe/Berlin.")
    sheet = forms.CharField(required=False, label="Sheet to read")

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.folded = frozenset(self.fields) - {"file"}

    def reading_options(self) -> dict[str, Any]:
        options = {name: self.cleaned_data[name] for name in self.folded if self.cleaned_data[name] not in (None, "")}
        if "slot_times" in options:
            options["slot_times"] = options["slot_times"].split(",")
        return options


class PeopleForm(Form):
    replace = forms.BooleanField(required=False, label="Remove everyone else, such as the examples")

    def __init__(self, submitted: Submitted, names: Names) -> None:
        super().__init__(submitted)
        self._skills = names.skills
        self.fields = {"names": people_field(names.is_roster), **self.fields}

    def clean_names(self) -> list[TypedPerson]:
        return read_or_refuse(lambda: read_people(self.cleaned_data["names"], self._skills))


def people_field(is_roster: bool) -> forms.Field:
    hint = "You can paste from a spreadsheet. An e-mail address may follow each name"
    more = (
        ", and so may a part of a post and a skill that a shift asks for: Ada Lee, 50%, senior." if is_roster else "."
    )
    return forms.CharField(label="Names, one to a line", help_text=hint + more, widget=forms.Textarea({"rows": 6}))


class DaysForm(Form):
    """Someone or something, and some days: for leave, a sick call or a closed room."""

    name = forms.ChoiceField()
    first = forms.DateField(label="First day", widget=date_input())
    last = forms.DateField(label="Last day", help_text="Empty: that one day.", required=False, widget=date_input())

    def __init__(self, submitted: Submitted, label: str, names: Iterable[str], day: dt.date | None = None) -> None:
        super().__init__(submitted, initial={"first": day})
        self.fields["name"] = forms.ChoiceField(label=label, choices=[("", "Choose…"), *listed(names)])

    def chosen(self) -> tuple[str, dt.date, dt.date]:
        data = self.cleaned_data
        return data["name"], data["first"], data["last"] or data["first"]


class PeriodForm(Form):
    title = forms.CharField(label="Name", max_length=200)
    first_day = forms.DateField(label="First day", widget=date_input())
    last_day = forms.DateField(label="Last day", widget=date_input())


def afresh_field() -> forms.Field:
    label = "This is someone else: clear the wishes and absences that came with the example or the file"
    return forms.BooleanField(required=False, label=label)


def scale_field() -> forms.Field:
    label = "If the period gets longer or shorter, change its limits on hours, shifts and weekends in step"
    return forms.BooleanField(required=False, initial=True, label=label)


def plan_fields(is_roster: bool) -> dict[str, forms.Field]:
    """What a plan has besides its problem."""
    stars = forms.IntegerField(
        label="Most starred requests for one person",
        help_text="Starred requests come before all others. Empty: no limit.",
        required=False,
        min_value=0,
        max_value=1_000,
    )
    return {
        "title": forms.CharField(label="Name of the plan", max_length=200),
        "deadline": forms.DateField(
            label="Last day for wishes",
            help_text="After it, only you can change them.",
            required=False,
            widget=date_input(),
        ),
        "most_cannot_days": forms.IntegerField(
            label='Most days of "cannot" for one person',
            help_text="A day counts when more than half of it is marked. Leave does not count. Empty: no limit.",
            required=False,
            min_value=0,
            max_value=1_000,
        ),
        **({"most_starred": stars} if is_roster else {}),
    }


def person_fields() -> dict[str, forms.Field]:
    return {"email": forms.EmailField(label="E-mail", help_text="Optional.", required=False, max_length=254)}
