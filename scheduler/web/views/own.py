"""What a person sees once a schedule is published."""

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.cache import get_conditional_response, set_response_etag

from scheduler.web import access, editions, feeds, offers
from scheduler.web.models import Person
from scheduler.web.presenters.changes import changes_for
from scheduler.web.presenters.entries import period_of
from scheduler.web.presenters.findings import why_it_is_fair
from scheduler.web.presenters.offers import shown_to
from scheduler.web.presenters.schedules import Picture
from scheduler.web.views import wishes
from scheduler.web.views.support import feed_link, for_person, own_page


@for_person
def home(request: HttpRequest, person: Person) -> HttpResponse:
    """Their wishes, until there is a schedule with them in it."""
    opened = editions.find(person.plan, editions.PUBLISHED)
    if opened is None or opened.schedule.verdict is None or not opened.includes(person.name):
        return wishes.wishes(request, wishes.own_desk(person))
    changes = [change for change in opened.schedule.changes or () if change.agent == person.name]
    return own_page(
        request,
        "mine.html",
        person,
        period=period_of(person.plan),
        weeks=Picture(opened.problem, opened.schedule, changes).weeks(person.name),
        changes=changes_for(person.name, changes, person.plan),
        offers=[shown_to(person, offer) for offer in offers.concerning(person)],
        stamp=opened.edition.stamp,
        fairness=why_it_is_fair(opened.problem, opened.schedule.verdict, person.name),
        has_dates=not opened.problem.clock.is_plain,
        feed=feed_link(request, person),
    )


@for_person
def team(request: HttpRequest, person: Person) -> HttpResponse:
    if (opened := editions.find(person.plan, editions.PUBLISHED)) is None:
        return redirect("me", person.token)
    picture = Picture(opened.problem, opened.schedule)
    return own_page(request, "team.html", person, period=period_of(person.plan), picture=picture)


def feed(request: HttpRequest, token: str) -> HttpResponse:
    if (calendar := feeds.calendar_of(access.periods_of(token))) is None:
        raise Http404
    response = HttpResponse(calendar, "text/calendar; charset=utf-8", headers={"Cache-Control": "private, no-cache"})
    set_response_etag(response)
    return get_conditional_response(request, etag=response["ETag"], response=response) or response
