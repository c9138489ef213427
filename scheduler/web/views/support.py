"""What the views share: who may open a page, links, and turning a refusal into a notice."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import wraps
from typing import Any
from urllib.parse import urlsplit
from uuid import UUID

from django.conf import settings
from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse, QueryDict
from django.shortcuts import get_object_or_404, redirect, render

from scheduler.errors import InputError
from scheduler.web import access, plans
from scheduler.web.errors import Refused, as_sentence, status_of
from scheduler.web.forms.base import Form
from scheduler.web.logs import collected_warnings
from scheduler.web.models import Credential, Organiser, Person, Plan

View = Callable[..., HttpResponse]

SESSION_COOKIE = "organiser"
_MOST_WARNINGS = 5
_LONGEST_NOTICE = 400  # notices travel in a cookie


def signed_in(request: HttpRequest) -> Organiser | None:
    return access.organiser_for(request.COOKIES.get(SESSION_COOKIE, ""), Credential.Kind.SESSION)


def for_organiser(view: View) -> View:
    @wraps(view)
    def guarded(request: HttpRequest, **keys: Any) -> HttpResponse:
        organiser = signed_in(request)
        if organiser is None:
            return redirect("sign-in")
        try:
            return view(request, organiser, **keys)
        except Refused as error:
            context = {"title": "Not possible now", "text": as_sentence(error)}
            return render(request, "message.html", context, status=error.status)

    return guarded


def for_plan(view: View) -> View:
    """Opens a view to the plan's organisers. To anyone else, the plan looks as if it did not exist."""

    @for_organiser
    @wraps(view)
    def guarded(request: HttpRequest, organiser: Organiser, plan_id: UUID, **keys: Any) -> HttpResponse:
        plan = get_object_or_404(plans.open_to(organiser), pk=plan_id)
        plan.actor = organiser.name
        try:
            return view(request, plan, **keys)
        except InputError as error:
            return page(request, "refused.html", plan, status_of(error), sentence=as_sentence(error))

    return guarded


def for_person(view: View) -> View:
    @wraps(view)
    def guarded(request: HttpRequest, token: str, **keys: Any) -> HttpResponse:
        if (person := access.person_for(token)) is None:
            raise Http404
        try:
            return view(request, person, **keys)
        except InputError as error:
            return own_page(request, "refused.html", person, status_of(error), sentence=as_sentence(error))

    return guarded


def page(request: HttpRequest, template: str, plan: Plan, status: int = 200, **context: Any) -> HttpResponse:
    context |= {"plan": plan, "is_roster": plans.is_roster(plan), "layout": "organiser.html"}
    return render(request, template, context, status=status)


def own_page(request: HttpRequest, template: str, person: Person, status: int = 200, **context: Any) -> HttpResponse:
    context |= {"person": person, "plan": person.plan, "is_roster": plans.is_roster(person.plan)}
    periods = access.periods_of(person.feed)
    others = [other for other in periods if other.pk != person.pk and other.plan.series == person.plan.series]
    is_published = person.plan.published_id is not None
    context |= {"layout": "person.html", "other_periods": others, "is_published": is_published}
    return render(request, template, context, status=status)


def posted(request: HttpRequest) -> QueryDict | None:
    return request.POST if request.method == "POST" else None


def carried_out(form: Form, action: Callable[[], object]) -> bool:
    """Runs the action if the form is valid. If the action refuses, the form shows why."""
    if not form.is_valid():
        return False
    try:
        action()
    except InputError as error:
        form.refuse(error)
    return not form.errors


def status_for(form: Form) -> int:
    return 422 if form.errors else 200


@contextmanager
def reported(request: HttpRequest, success: str = "") -> Iterator[None]:
    """Has the next page show the success message, or the refusal that the block raised."""
    try:
        yield
    except InputError as error:
        messages.error(request, as_sentence(error)[:_LONGEST_NOTICE])
    else:
        if success:
            messages.success(request, success)


@contextmanager
def warnings_shown(request: HttpRequest) -> Iterator[None]:
    with collected_warnings() as warnings:
        yield
    for warning in warnings[:_MOST_WARNINGS]:
        messages.warning(request, warning[:_LONGEST_NOTICE])


def address_of(request: HttpRequest) -> str:
    return str(settings.PUBLIC_URL or request.build_absolute_uri("/").rstrip("/"))


def is_local(request: HttpRequest) -> bool:
    """Whether links to this server work only on its own machine."""
    return urlsplit(address_of(request)).hostname in ("127.0.0.1", "localhost", "::1")


def person_link(request: HttpRequest, person: Person) -> str:
    return f"{address_of(request)}/me/{person.token}"


def feed_link(request: HttpRequest, person: Person) -> str:
    return f"{address_of(request)}/feed/{person.feed}.ics"
