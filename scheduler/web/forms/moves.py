"""The forms for changing a schedule by hand."""

import datetime as dt
from typing import Any

from django import forms

from scheduler.errors import InputError
from scheduler.problem.schema import Problem
from scheduler.problem.slots import Slot
from scheduler.report.times import Times
from scheduler.schedule import Piece
from scheduler.web.absences import Disruption
from scheduler.web.forms.actions import Submitted
from scheduler.web.forms.base import Form
from scheduler.web.forms.fields import date_input, listed
from scheduler.web.hand_edits import Intent


class EditForm(Form):
    """A change by hand. What is still to come can be pinned, and what has begun can only be corrected."""

    def offer_pin(self, hint: str) -> None:
        self.fields["pin"] = forms.BooleanField(label="Pin it", help_text=hint, required=False)

    def offer_correction(self) -> None:
        hint = "Needed for what has begun already. Tick it only to say what really happened."
        self.fields["correct"] = forms.BooleanField(label="Correct the record", help_text=hint, required=False)

    def intent(self) -> Intent:
        return Intent(self.cleaned_data.get("pin", False), self.cleaned_data.get("correct", False))


class DayForm(EditForm):
    """One person's day in a roster. Shifts that start before `since` have begun."""

    def __init__(
        self,
        submitted: Submitted,
        problem: Problem,
        slots: dict[int, Slot],
        name: str,
        initial: dict[str, Any],
        since: float | None,
    ) -> None:
        super().__init__(submitted, initial=initial)
        times, several = Times(problem.clock), len(problem.resources) > 1
        choices = [
            (s, f"{slot.shift.name}{f', {slot.resource}' * several}, {times.span(slot.start, slot.end)}")
            for s, slot in slots.items()
        ]
        colleagues = [agent.name for agent in problem.agents if agent.name != name]
        self.fields["slots"] = forms.TypedMultipleChoiceField(
            label="Works",
            help_text="None ticked: a day off.",
            choices=choices,
            coerce=int,
            required=False,
            widget=forms.CheckboxSelectMultiple,
        )
        self.fields["to"] = forms.ChoiceField(
            label="Trade this day with", choices=[("", "Nobody"), *listed(colleagues)], required=False
        )
        begun = [since is not None and slot.start < since for slot in slots.values()]
        if not all(begun):
            self.offer_pin("Solving keeps it, also if it is a day off.")
        if any(begun):
            self.offer_correction()


class TimesForm(Form):
    """A room and a time in it, as a day and two times of day, or as two numbers."""

    def __init__(self, submitted: Submitted, problem: Problem, any_room: bool = False) -> None:
        super().__init__(submitted)
        self.clock = problem.clock
        rooms = [("", "Any room")] * any_room + listed(resource.name for resource in problem.resources)
        self.fields["resource"] = forms.ChoiceField(label="Room", choices=rooms, required=not any_room)
        if not self.clock.is_plain:
            self.fields["day"] = forms.DateField(label="Day", widget=date_input(), initial=self.clock.dates[0])
        for name, label in (("start", "From"), ("end", "To")):
            widget = forms.TimeInput({"type": "time"}, format="%H:%M")
            is_plain = self.clock.is_plain
            self.fields[name] = (
                forms.FloatField(label=label) if is_plain else forms.TimeField(label=label, widget=widget)
            )

    def moments(self) -> tuple[float | str, float | str]:
        start, end = self.cleaned_data["start"], self.cleaned_data["end"]
        if not self.clock.is_plain:
            if self.cleaned_data["day"] not in self.clock.dates:
                raise InputError("this day is not in the plan's period.", path=("day",))
            start, end = self.clock.on(self.cleaned_data["day"], f"{start:%H:%M}", f"{end:%H:%M}")
        if end <= start:
            raise InputError("the end is not after the start.", path=("end",))
        return self.clock.moment(start), self.clock.moment(end)


class BookingForm(TimesForm, EditForm):
    def __init__(self, submitted: Submitted, problem: Problem, piece: Piece | None, since: float | None) -> None:
        super().__init__(submitted, problem)
        self.piece = piece
        self._holders: dict[str, tuple[str, str | None]] = {}
        for agent in problem.agents:
            wants: list[str | None] = [want.name for want in problem.demand.wants.get(agent.name, ())]
            self._holders |= {
                f"{agent.name}: {want}" if want else agent.name: (agent.name, want) for want in wants or [None]
            }
        self.fields["holder"] = forms.ChoiceField(label="For", choices=listed(list(self._holders)))
        own = problem.demand.wants.get(piece.agent, ()) if piece else ()
        if piece and any(want.recurring and want.name == piece.want for want in own):
            self.fields["holder"].help_text = "This is one date of a series. Only this date is changed."
        else:
            self.offer_pin("Solving keeps it.")
        if since is not None and (piece is None or self.clock.time_of(piece.start) < since):
            self.offer_correction()
        self.order_fields(["holder"])
        self.initial = {"pin": True} | ({} if piece is None else self._shown(piece))

    def _shown(self, piece: Piece) -> dict[str, Any]:
        own = {label: want for label, (agent, want) in self._holders.items() if agent == piece.agent}
        holder = next((label for label, want in own.items() if want == piece.want), next(iter(own), None))
        shown: dict[str, Any] = {"holder": holder, "resource": piece.resource, "start": piece.start, "end": piece.end}
        if self.clock.is_plain:
            return shown
        start, end = (Times(self.clock).local(self.clock.time_of(time), 60) for time in (piece.start, piece.end))
        return shown | {"day": start.date(), "start": _wall(start), "end": _wall(end)}

    def booking(self) -> Piece:
        """Returns the booking that the form describes. Times that were not touched keep their seconds."""
        agent, want = self._holders[self.cleaned_data["holder"]]
        is_moved = {"day", "start", "end"} & set(self.changed_data)
        start, end = self.moments() if is_moved or self.piece is None else (self.piece.start, self.piece.end)
        booking = Piece(agent=agent, resource=self.cleaned_data["resource"], start=start, end=end, want=want)
        is_the_same = self.piece is not None and (self.piece.agent, self.piece.want) == (agent, want)
        return booking.model_copy(update={"uid": self.piece.uid}) if self.piece and is_the_same else booking


class DisruptionForm(Form):
    """A sick call or a closure, for whole days or from one time to another."""

    def __init__(self, submitted: Submitted, problem: Problem, today: dt.date | None) -> None:
        super().__init__(submitted, initial={"first": today})
        self._is_roster, self._clock = problem.is_roster, problem.clock
        subjects = problem.agents if problem.is_roster else problem.resources
        choices = [("", "Choose…"), *listed(one.name for one in subjects)]
        label = "Who is sick?" if problem.is_roster else "Which room?"
        self.fields["name"] = forms.ChoiceField(label=label, choices=choices)
        if problem.clock.is_plain:
            self.fields |= {"start": forms.FloatField(label="From"), "end": forms.FloatField(label="To")}
            return
        hint = "Empty: that one day. It may lie after the period's end."
        self.fields["first"] = forms.DateField(label="First day", widget=date_input())
        self.fields["last"] = forms.DateField(label="Last day", help_text=hint, required=False, widget=date_input())
        whole_day = "Empty: the whole day." + " A shift under way ends now." * problem.is_roster
        for name, label, hint in (("start", "From", whole_day), ("end", "Until", "On the last day. Empty: all of it.")):
            widget = forms.TimeInput({"type": "time"}, format="%H:%M")
            self.fields[name] = forms.TimeField(label=label, help_text=hint, required=False, widget=widget)

    def disruption(self) -> Disruption:
        chosen = self.cleaned_data
        start, end = chosen["start"], chosen["end"]
        if not self._clock.is_plain:
            first, last = chosen["first"], chosen["last"] or chosen["first"]
            if last < first:
                raise InputError("the last day is before the first.", path=("last",))
            start = str(first) if start is None else f"{first}T{start:%H:%M}"
            end = str(last) if end is None else f"{last}T{end:%H:%M}"
        return Disruption("agents" if self._is_roster else "resources", chosen["name"], start, end)


class BookingSettingsForm(Form):
    booking = forms.ChoiceField(
        label="Teams can book free time",
        choices=[("open", "Yes, at once"), ("approval", "Yes, once I approve each booking"), ("off", "No")],
    )
    days = forms.IntegerField(
        label="At most so many days ahead", help_text="Empty: no limit.", required=False, min_value=0, max_value=1_000
    )


class DeputyForm(Form):
    name = forms.CharField(
        label="Name", help_text="Another organiser of this server, or anyone else, who then gets a link.", max_length=80
    )


def _wall(moment: dt.datetime) -> dt.time:
    return dt.time(moment.hour, moment.minute)
