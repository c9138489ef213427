"""What a person sees once a schedule is published."""

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.cache import get_conditional_response, set_response_etag

from scheduler.web import access, feeds, notices, plans, swaps, verdicts, versions
from scheduler.web.models import Person
from scheduler.web.presenters.changes import changes_for
from scheduler.web.presenters.entries import period_in
from scheduler.web.presenters.own_findings import answers_to, why_it_is_fair
from scheduler.web.presenters.schedules import by_week, own_items, picture_of
from scheduler.web.presenters.swaps import shown_to
from scheduler.web.views import wishes
from scheduler.web.views.support import feed_link, for_person, own_page
from scheduler.web.wishes.requests import keys_in


@for_person
def home(request: HttpRequest, person: Person) -> HttpResponse:
    """Shows a person their schedule, or their wishes until one with them in it is published."""
    published = versions.published(person.plan)
    if published is None or not published.includes(person.name):
        return wishes.wishes(request, wishes.own_desk(person))
    problem, changes = published.problem, notices.recent_changes(person)
    judged = verdicts.of_version(person.plan, published)
    return own_page(
        request,
        "mine.html",
        person,
        period=period_in(published.data),
        weeks=by_week(own_items(problem, published.pieces, person.name)),
        changes=changes_for(person.name, changes, person.plan),
        offers=[shown_to(person, offer) for offer in swaps.concerning(person)],
        stamp=published.stamp,
        fairness=why_it_is_fair(problem, judged.verdict, person.name) if judged and judged.verdict else [],
        answers=answers_to(person.name, judged.verdict) if judged and judged.verdict else [],
        has_late_requests=bool(keys_in({"agents": [plans.agent_data(person)]}) - keys_in(published.data)),
        has_dates=not problem.clock.is_plain,
        feed=feed_link(request, person),
    )


@for_person
def team(request: HttpRequest, person: Person) -> HttpResponse:
    if (published := versions.published(person.plan)) is None:
        return redirect("me", person.token)
    picture = picture_of(published.problem, published.pieces)
    return own_page(request, "team.html", person, period=period_in(published.data), picture=picture)


def feed(request: HttpRequest, token: str) -> HttpResponse:
    if (calendar := feeds.calendar_of(access.periods_of(token))) is None:
        raise Http404
    response = HttpResponse(calendar, "text/calendar; charset=utf-8", headers={"Cache-Control": "private, no-cache"})
    set_response_etag(response)
    return get_conditional_response(request, etag=response["ETag"], response=response) or response
