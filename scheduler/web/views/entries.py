"""The pages that list a problem's entries, and the one form page that edits any of them."""

import copy
from collections.abc import Callable
from typing import Any, NamedTuple

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.views.decorators.http import require_POST

from scheduler.web import history, plans, proportions
from scheduler.web.errors import Stale
from scheduler.web.forms import actions, entries, policies
from scheduler.web.forms.base import EntryForm
from scheduler.web.forms.fields import Key
from scheduler.web.forms.names import Names
from scheduler.web.models import Person, Plan
from scheduler.web.places import Place
from scheduler.web.plans import Data
from scheduler.web.presenters import entries as listing
from scheduler.web.views.changing import changing
from scheduler.web.views.support import carried_out, for_plan, page, posted, reported, status_for


class Editor(NamedTuple):
    """`keys` is None for entries that are only removed here. `back` is the page that lists them."""

    noun: str
    keys: Callable[[Names, Data], list[Key]] | None
    back: str


_EDITORS = {
    "": Editor("Settings", entries.settings, "overview"),
    "rules": Editor("Limits", entries.rules, "rules"),
    "agents.N": Editor("Details", entries.person, "people"),
    "agents.N.leave.N": Editor("Leave", None, "leave"),
    "agents.N.sick.N": Editor("Sick days", None, "leave"),
    "resources.N": Editor("Details", entries.resource, "resources"),
    "resources.N.shifts.N": Editor("Shift", entries.shift, "resources"),
    "resources.N.demand.N": Editor("Staffing by the hour", entries.demand, "resources"),
    "resources.N.open.N": Editor("Opening hours", entries.opening, "resources"),
    "resources.N.closed.N": Editor("Closed days", entries.whole_days, "resources"),
    "closed.N": Editor("Closed days", entries.whole_days, "resources"),
    "pools.N": Editor("Shared equipment", entries.pool, "resources"),
    "policies.N": Editor("Policy", policies.policy, "rules"),
    "groups.N": Editor("Group", entries.group, "rules"),
    "fixed.N": Editor("Standing booking", entries.standing_booking, "rules"),
}
_PERSONAL = ("preferences", "unavailable", "requests", "leave", "sick", "history", "carried")


@for_plan
def resources(request: HttpRequest, plan: Plan) -> HttpResponse:
    places, closed, pools = listing.resources(plan.frame), listing.closures(plan.frame), listing.pools(plan.frame)
    return page(request, "resources.html", plan, places=places, closed=closed, pools=pools)


@for_plan
def rules(request: HttpRequest, plan: Plan) -> HttpResponse:
    data = plans.data_of(plan)
    return page(
        request,
        "rules.html",
        plan,
        limits=listing.limits(data),
        policies=listing.policies(data),
        sentences=policies.sentences(Names(data)),
        groups=listing.groups(data),
        pins=listing.pins(data),
    )


@for_plan
def leave(request: HttpRequest, plan: Plan) -> HttpResponse:
    data = plans.data_of(plan)
    form = actions.DaysForm(posted(request), "Who", Names(data).people)

    def add() -> None:
        name, first, last = form.chosen()
        with changing(request, plan, form) as edited:
            spans = plans.agent_named(edited, name).setdefault("leave", [])
            if (span := {"start": str(first), "end": str(last)}) not in spans:
                spans.append(span)

    if carried_out(form, add):
        messages.success(request, "The leave is saved.")
        return redirect("leave", plan.pk)
    return page(request, "leave.html", plan, status_for(form), form=form, rows=listing.absences(data))


@for_plan
def edit(request: HttpRequest, plan: Plan, where: str) -> HttpResponse:
    place, data = Place.read(where), plans.data_of(plan)
    editor = _EDITORS.get(place.pattern)
    if editor is None or editor.keys is None:
        raise Http404
    names = Names(data)
    entry = _new_entry(request, place, names) if place.is_new else place.entry(data)
    form = EntryForm(editor.keys(names, entry), entry, posted(request))
    row = _row_behind(plan, place, entry)
    columns = {} if row is None else actions.plan_fields(names.is_roster) if row is plan else actions.person_fields()
    form.fields = columns | form.fields if row is plan else form.fields | columns
    form.initial.update({name: getattr(row, name) for name in columns})
    if isinstance(row, Person) and not row.answered and any(entry.get(key) for key in _PERSONAL):
        form.fields["afresh"] = actions.afresh_field()
        form.order_fields(["name", "afresh"])
    if row is plan and proportions.days_of(data) and proportions.has_period_limits(data):
        form.fields["scale"] = actions.scale_field()
        form.order_fields(["title", "period-first_day", "period-last_day", "scale"])

    def seen(data: Data) -> str:
        return place.seen(data) + plans.fingerprint([getattr(row, name) for name in columns])

    def save() -> None:
        with changing(request, plan, form) as edited:
            if isinstance(row, Person):
                row.refresh_from_db()
            if request.POST.get("seen") != seen(edited):
                raise Stale
            _write(form, plan, place, edited, entry if place.is_new else place.entry(edited))
            for key in _PERSONAL if form.cleaned_data.get("afresh") else ():
                place.entry(edited).pop(key, None)
            if row is not None:
                for name in columns:
                    setattr(row, name, form.cleaned_data[name])
                row.save(update_fields=columns)

    shown = request.POST.get("seen") or seen(data)
    if carried_out(form, save):
        messages.success(request, "Saved.")
        return redirect(editor.back, plan.pk)
    title = entry.get("name") or editor.noun if not place.is_new else _new_title(place, editor, names)
    removable = place.seen(data) if "N" in place.pattern and not place.is_new else None
    context: dict[str, Any] = {
        "title": title,
        "form": form,
        "seen": shown,
        "place": place,
        "removable": removable,
        "back": editor.back,
    }
    return page(request, "entry.html", plan, status_for(form), person=None if row is plan else row, **context)


def _row_behind(plan: Plan, place: Place, entry: Data) -> Plan | Person | None:
    """The row with columns that the form shows beside the entry's keys."""
    if place.pattern == "agents.N" and not place.is_new:
        return Person.objects.get(plan=plan, name=entry["name"])
    return None if place.keys else plan


def _new_entry(request: HttpRequest, place: Place, names: Names) -> Data:
    place.entry(names.data)
    if place.pattern == "policies.N":
        offered = {str(number): sentence for number, sentence in enumerate(policies.sentences(names))}
        if (picked := offered.get(request.GET.get("sentence", ""))) is None:
            raise Http404
        return picked.entry
    if place.pattern == "resources.N":  # it starts with the hours or the shifts of the first
        first = names.data["resources"][0]
        return {key: copy.deepcopy(first[key]) for key in ("open", "shifts") if key in first}
    return {}


def _new_title(place: Place, editor: Editor, names: Names) -> str:
    if place.pattern == "resources.N":
        return "New ward" if names.is_roster else "New room"
    return editor.noun if place.pattern in ("pools.N", "resources.N.demand.N") else f"New {editor.noun.lower()}"


def _write(form: EntryForm, plan: Plan, place: Place, data: Data, entry: dict[str, Any]) -> None:
    old_name = None if place.is_new else entry.get("name")
    form.write(entry, everything=place.is_new)
    if place.pattern == "groups.N":
        entries.finish_group(entry)
    place.put(plan, data, entry, old_name)


@require_POST
@for_plan
def remove(request: HttpRequest, plan: Plan, where: str) -> HttpResponse:
    place = Place.read(where)
    if "N" not in place.pattern or place.is_new or place.pattern not in _EDITORS:
        raise Http404
    with reported(request, "Removed."), history.editing(plan) as data:
        if request.POST.get("seen") != place.seen(data):
            raise Stale
        place.remove(data)
    return redirect(_EDITORS[place.pattern].back, plan.pk)
