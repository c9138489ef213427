"""The forms that start a ward or an office from one's own names and dates. A plan gets only what its form shows."""

import datetime as dt
from typing import Any
from zoneinfo import available_timezones

from django import forms

from scheduler.errors import KeyPath
from scheduler.formats.problems.starters import next_monday
from scheduler.problem.values import WEEKDAYS
from scheduler.web import proportions
from scheduler.web.forms import typed
from scheduler.web.forms.actions import PeriodForm, Submitted, people_field
from scheduler.web.forms.base import read_or_refuse
from scheduler.web.forms.fields import DAY_NAMES, listed
from scheduler.web.plans import Data

_WARD_RULES: dict[str, tuple[str, Data]] = {
    "rest": ("11 hours of rest between two shifts", {"min_rest": "11h"}),
    "run": ("At most 5 working days in a row", {"max_consecutive_days": 5}),
    "week": ("At most 48 hours in any seven days", {"max_per_week": "48h"}),
}
_SHARES = {"hours": "Hours", "nights": "Nights", "weekends": "Weekends"}
_SHARE_COST = 5  # as in the example, so that a share counts for more than a later rule of the same strictness
_WEEKS = 4
# The field in which each part of a problem was typed.
_FIELDS = {"agents": "names", "shifts": "shifts", "open": "opens", "resources": "rooms", "period": "last_day"}


class NewPlanForm(PeriodForm):
    timezone = forms.CharField(required=False, widget=forms.HiddenInput)

    def __init__(self, submitted: Submitted, today: dt.date) -> None:
        first = next_monday(today)
        super().__init__(submitted, initial={"first_day": first, "last_day": first + dt.timedelta(7 * _WEEKS - 1)})

    def people(self) -> list[typed.TypedPerson]:
        return list(self.cleaned_data["names"])

    def problem_data(self) -> Data:
        data = self.cleaned_data
        zone = {"timezone": data["timezone"]} if data["timezone"] in available_timezones() else {}
        period = {key: data[key].isoformat() for key in ("first_day", "last_day")}
        return zone | {"period": period, "agents": [{"name": one.name, **one.details} for one in self.people()]}

    def field_at(self, path: KeyPath) -> str | None:
        fields = (field for key, field in _FIELDS.items() if key in path and field in self.fields)
        return next(fields, None)


class NewWardForm(NewPlanForm):
    shifts = forms.CharField(
        label="Shifts, one to a line",
        help_text="Such as: Early 7am-3pm, 3 people, 1 senior",
        widget=forms.Textarea({"rows": 4}),
    )
    names = people_field(is_roster=True)
    hours = forms.FloatField(
        label="Most hours a week for a full post",
        help_text="On average over the period, such as 37.5. A part of a post gets its part. Empty: no such limit.",
        required=False,
        min_value=1,
        max_value=100,
    )
    rules = forms.MultipleChoiceField(
        label="Rules that always hold",
        help_text="You can change these and add others under Rules.",
        choices=[(key, label) for key, (label, _) in _WARD_RULES.items()],
        initial=list(_WARD_RULES),
        required=False,
        widget=forms.CheckboxSelectMultiple,
    )
    shares = forms.MultipleChoiceField(
        label="Share evenly, by each person's post",
        choices=listed(_SHARES),
        initial=list(_SHARES),
        required=False,
        widget=forms.CheckboxSelectMultiple,
    )

    def clean_shifts(self) -> list[Data]:
        return read_or_refuse(lambda: typed.read_shifts(self.cleaned_data["shifts"]))

    def clean_names(self) -> list[typed.TypedPerson]:
        skills = {skill for shift in self.cleaned_data.get("shifts", ()) for skill in shift.get("skills", ())}
        return read_or_refuse(lambda: typed.read_people(self.cleaned_data["names"], skills))

    def problem_data(self) -> Data:
        form, data = self.cleaned_data, super().problem_data()
        data["resources"] = [{"name": "Ward", "shifts": form["shifts"]}]
        data["rules"] = {key: value for rule in form["rules"] for key, value in _WARD_RULES[rule][1].items()}
        if form["hours"] and (days := proportions.days_of(data)):
            data["rules"]["max_total"] = f"{round(form['hours'] * days / 7, 1):g}h"
        proportions.scale_to_posts({"agents": []}, data)
        data["policies"] = [
            {"share": subject, "name": name, "cost": _SHARE_COST}
            for share in form["shares"]
            for subject, name in self._subjects(share).items()
        ]
        return data

    def _subjects(self, share: str) -> dict[str, str]:
        """What a tick shares, each with a name for its policy. A night is a shift that runs past 03:00."""
        if share != "nights":
            return {share: _SHARES[share]}
        nights = [shift["name"] for shift in self.cleaned_data["shifts"] if "03:00" <= shift["end"] < shift["start"]]
        return {name: "Nights" if len(nights) == 1 else f"{name} shifts" for name in nights}


class NewOfficeForm(NewPlanForm):
    rooms = forms.CharField(
        label="Rooms, one to a line",
        help_text="Such as: Boardroom, 14 chairs, screen",
        widget=forms.Textarea({"rows": 4}),
    )
    days = forms.MultipleChoiceField(
        label="Open on", choices=listed(DAY_NAMES), initial=list(WEEKDAYS[:5]), widget=forms.CheckboxSelectMultiple
    )
    opens = forms.CharField(label="From", initial="09:00", max_length=20)
    closes = forms.CharField(label="To", initial="17:00", max_length=20)
    step = forms.ChoiceField(
        label="Bookings start",
        choices=listed({"30m": "On the hour or half hour", "15m": "On any quarter of an hour", "1h": "On the hour"}),
    )
    names = people_field(is_roster=False)

    def __init__(self, submitted: Submitted, today: dt.date) -> None:
        super().__init__(submitted, today)
        self.fields["names"].label = "Teams, one to a line"

    def clean_rooms(self) -> list[Data]:
        return read_or_refuse(lambda: typed.read_rooms(self.cleaned_data["rooms"]))

    def clean_names(self) -> list[typed.TypedPerson]:
        return read_or_refuse(lambda: typed.read_people(self.cleaned_data["names"]))

    def clean_opens(self) -> str:
        return read_or_refuse(lambda: typed.read_time(self.cleaned_data["opens"]))

    def clean_closes(self) -> str:
        return read_or_refuse(lambda: typed.read_time(self.cleaned_data["closes"]))

    def problem_data(self) -> Data:
        form = self.cleaned_data
        hours: dict[str, Any] = {"days": form["days"], "start": form["opens"], "end": form["closes"]}
        rooms = [room | {"open": [hours]} for room in form["rooms"]]
        return super().problem_data() | {
            "resources": rooms,
            "goal": {"complete": False},
            "rules": {"step": form["step"]},
        }
