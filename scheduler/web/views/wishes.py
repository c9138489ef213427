"""The wishes page, as a person sees it and as the organiser does when answering for them."""

import copy
import json
from collections.abc import Callable
from typing import Any, NamedTuple

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseNotAllowed, JsonResponse
from django.shortcuts import get_object_or_404, redirect
from django.template.loader import render_to_string
from django.urls import reverse
from pydantic import BaseModel

from scheduler.errors import InputError
from scheduler.formats.sources.source import validated
from scheduler.web import plans
from scheduler.web.errors import as_sentence, status_of
from scheduler.web.forms import meetings
from scheduler.web.forms.base import EntryForm
from scheduler.web.forms.doubts import question
from scheduler.web.forms.names import Names
from scheduler.web.forms.requests import RequestForm
from scheduler.web.models import Person, Plan
from scheduler.web.plans import WISH_KEYS, Data
from scheduler.web.presenters import entries as listing
from scheduler.web.presenters.asking import Asking
from scheduler.web.presenters.grids import panels
from scheduler.web.views import support
from scheduler.web.views.support import View, carried_out, for_person, for_plan, posted, reported, status_for
from scheduler.web.wishes import store
from scheduler.web.wishes.marks import MARK_WORDS, Brush, Marks
from scheduler.web.wishes.requests import RequestChange, key_of


class Desk(NamedTuple):
    """The person whose wishes are open, and whether the organiser is editing them. `home` is the page's address."""

    person: Person
    by_organiser: bool
    home: str

    def page(self, request: HttpRequest, template: str, status: int = 200, **context: Any) -> HttpResponse:
        if self.by_organiser:
            return support.page(request, template, self.person.plan, status, desk=self, **context)
        return support.own_page(request, template, self.person, status, desk=self, **context)

    def change(self, request: HttpRequest, edit: Callable[[Data], Data]) -> None:
        version = request.POST.get("version", "")
        store.change(self.person, edit, int(version) if version.isdecimal() else -1, self.by_organiser)


class Stroke(BaseModel):
    cells: list[str]
    brush: Brush
    version: int


def own_desk(person: Person) -> Desk:
    return Desk(person, False, reverse("my-wishes", args=[person.token]))


def as_person(view: View) -> View:
    @for_person
    def own(request: HttpRequest, person: Person, **keys: Any) -> HttpResponse:
        return view(request, own_desk(person), **keys)

    return own


def as_organiser(view: View) -> View:
    @for_plan
    def for_someone(request: HttpRequest, plan: Plan, person_id: int, **keys: Any) -> HttpResponse:
        person = get_object_or_404(Person, plan=plan, pk=person_id)
        return view(request, Desk(person, True, reverse("their-wishes", args=[plan.pk, person.pk])), **keys)

    return for_someone


def wishes(request: HttpRequest, desk: Desk) -> HttpResponse:
    person = desk.person
    if request.method == "POST":
        return _done(request, desk)
    marks = store.marks_of(person)
    return desk.page(
        request,
        "wishes.html",
        marks=marks,
        asking=_asking(person, marks),
        words=MARK_WORDS,
        panels=panels(marks.grid),
        period=listing.period_of(person.plan),
        wants=[listing.about_want(want) for want in person.wishes.get("wants", ())],
        needs_a_meeting=store.must_list_a_meeting(person),
        others=listing.wishes_off_the_grid(person),
        is_closed=store.is_closed(person.plan) and not desk.by_organiser,
        is_published=_is_published(person),
    )


def _done(request: HttpRequest, desk: Desk) -> HttpResponse:
    person = desk.person
    if desk.by_organiser:
        store.mark_as_answered(person)
        messages.success(request, f"{person.name} is marked as having answered.")
        return redirect("people", person.plan_id)
    thanks = "Thank you. Your wishes are in."
    if not _is_published(person):
        thanks += " The schedule will appear at this link."
    with reported(request, thanks):
        store.change(person, lambda old: old, None)
    return redirect(desk.home)


def _is_published(person: Person) -> bool:
    return person.plan.published_id is not None


def paint(request: HttpRequest, desk: Desk) -> HttpResponse:
    def save(body: Any) -> Marks:
        stroke = validated(Stroke, body)
        return store.paint(desk.person, stroke.cells, stroke.brush, stroke.version, desk.by_organiser)

    return _saved_by_script(request, desk, save)


def ask(request: HttpRequest, desk: Desk) -> HttpResponse:
    if not plans.is_roster(desk.person.plan):
        raise Http404
    return _saved_by_script(
        request, desk, lambda body: store.ask(desk.person, validated(RequestChange, body), desk.by_organiser)
    )


def _saved_by_script(request: HttpRequest, desk: Desk, save: Callable[[Any], Marks]) -> HttpResponse:
    """Answers with the wishes as they are saved, also when it refuses."""
    if request.method != "POST":
        return HttpResponseNotAllowed(["POST"])
    try:
        marks = save(json.loads(request.body))
    except InputError as error:
        state = _state(desk.person, store.marks_of(desk.person))
        return JsonResponse(state | {"detail": as_sentence(error)}, status=status_of(error))
    except (ValueError, RecursionError):
        return JsonResponse({"detail": "This is not JSON."}, status=422)
    return JsonResponse(_state(desk.person, marks))


def _state(person: Person, marks: Marks) -> dict[str, Any]:
    state = {"version": person.version, "marks": marks.by_key(), "cannotDays": marks.cannot_days}
    if (asking := _asking(person, marks)) is not None:
        state["days"] = {date: day._asdict() for date, day in asking.days.items()}
        state["list"] = render_to_string("asked.html", {"asking": asking, "plan": person.plan, "is_closed": False})
    return state


def _asking(person: Person, marks: Marks) -> Asking | None:
    return Asking(person, marks.grid.problem) if marks.grid.problem.is_roster else None


def longer_request(request: HttpRequest, desk: Desk) -> HttpResponse:
    person, names = desk.person, Names(desk.person.plan.frame)
    if not names.is_roster:
        raise Http404
    form = RequestForm(posted(request), names, store.alone(person, person.wishes))

    def edit(old: Data) -> Data:
        new = form.request()
        others = [other for other in old.get("requests", ()) if key_of(other) != key_of(new)]
        return old | {"requests": [*others, new]}

    if carried_out(form, lambda: store.change(person, edit, None, desk.by_organiser)):
        messages.success(request, "The request is saved.")
        return redirect(desk.home)
    return desk.page(request, "request.html", status_for(form), form=form)


def meeting(request: HttpRequest, desk: Desk, number: int | None = None) -> HttpResponse:
    wants = desk.person.wishes.get("wants", [])
    names = Names(desk.person.plan.frame)
    if names.is_roster or (number is not None and number >= len(wants)):
        raise Http404
    blank = {"total": "3h", "per": "week" if "period" in names.data else "period"} if "total" in request.GET else {}
    entry = blank if number is None else wants[number]
    form = EntryForm(meetings.meeting(names, entry), entry, posted(request))

    def edit(old: Data) -> Data:
        edited = copy.deepcopy(old.get("wants", [])) + [{}] * (number is None)
        want, before = edited[-1 if number is None else number], store.alone(desk.person, old)
        form.write(want, everything=number is None)
        meetings.finish_meeting(want, before.clock)
        new = old | {"wants": edited}
        question(form, before, store.alone(desk.person, new))
        return new

    if carried_out(form, lambda: desk.change(request, edit)):
        messages.success(request, "The meeting is saved.")
        return redirect(desk.home)
    version = request.POST.get("version", desk.person.version)
    return desk.page(request, "meeting.html", status_for(form), form=form, version=version)


def drop(request: HttpRequest, desk: Desk, key: str, number: int) -> HttpResponse:
    if request.method != "POST":
        return HttpResponseNotAllowed(["POST"])
    if key not in WISH_KEYS:
        raise Http404

    def without_it(old: Data) -> Data:
        rest = [entry for position, entry in enumerate(old.get(key, ())) if position != number]
        if key == "wants" and old.get(key) and not rest:
            return old | {"wants": [], "preferences": []}  # or the team would be given all the time that it marked
        return old | {key: rest}

    with reported(request, "Removed."):
        desk.change(request, without_it)
    return redirect(desk.home)
