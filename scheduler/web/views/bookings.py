"""Booking what is free: a team's pages, and the organiser's page of settings and requests."""

import datetime as dt
from typing import Any
from urllib.parse import urlencode

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.views.decorators.http import require_POST

from scheduler.errors import InputError
from scheduler.report.times import Times
from scheduler.web import bookings, free_time, plans, versions
from scheduler.web.errors import Refused, Stale, as_sentence
from scheduler.web.forms.moves import BookingSettingsForm
from scheduler.web.models import BookingRequest, Person, Plan
from scheduler.web.moments import read_moment
from scheduler.web.presenters.changes import piece_in_words
from scheduler.web.proposals import Proposal
from scheduler.web.views.support import for_person, for_plan, own_page, page, posted, reported, status_for

_DAYS_OFFERED = 14
_MOST_CLOSED_SHOWN = 3


def _open_to(person: Person) -> Proposal:
    in_force = bookings.open_for_booking(person)
    if in_force.past.problem.clock.is_plain:
        raise Refused("this plan has no dates, so there is nothing to book here.")
    return in_force


@for_person
def free(request: HttpRequest, person: Person) -> HttpResponse:
    """Shows one day's free time by room, and what the team has booked."""
    in_force = _open_to(person)
    past, days = in_force.past, _days_to_book(person.plan, in_force)
    day = next((day for day in days if str(day) == request.GET.get("day")), next(iter(days), None))
    requests = BookingRequest.objects.filter(person=person).order_by("-at")
    asked = [*requests.filter(outcome=""), *requests.exclude(outcome="")[:_MOST_CLOSED_SHOWN]]
    offered = [piece.model_copy(update={"agent": person.name}) for piece in free_time.offered_to(person)]
    return own_page(
        request,
        "free.html",
        person,
        day=day,
        days=days,
        near_days=days[:_DAYS_OFFERED],
        rooms={} if day is None else free_time.by_room(person, in_force, day),
        clock=past.problem.clock,
        times=Times(past.problem.clock),
        words=piece_in_words,
        offered=[piece for piece in offered if free_time.is_free(in_force, piece)],
        booked=[(bookings.id_of(one), one) for one in bookings.own_bookings(person) if not past.has_begun(one)],
        asked=[(one, piece) for one in asked if not past.is_over(piece := bookings.piece_of(one, person.plan))],
    )


def _days_to_book(plan: Plan, in_force: Proposal) -> list[dt.date]:
    problem, since = in_force.past.problem, in_force.past.since
    clock, until = problem.clock, free_time.bookable_until(plan, problem.clock)
    windows = [window for some in problem.demand.windows.values() for window in some]
    ahead = [max(start, since or start) for start, end in windows if (since is None or end > since) and start < until]
    return sorted({clock.datetime(start).date() for start in ahead})


@for_person
def book(request: HttpRequest, person: Person) -> HttpResponse:
    """Offers the lengths that a booking from the chosen moment can have. Choosing one books it."""
    in_force, room = _open_to(person), request.GET.get("room", "")
    problem, start = in_force.past.problem, request.GET.get("start", "")
    clock = problem.clock
    if request.method == "POST":
        with reported(request):
            is_booked = bookings.book(person, room, start, request.POST.get("end", ""))[1]
            messages.success(request, "Booked." if is_booked else "Asked for. The organiser has to approve it.")
        return redirect(f"{reverse('free', args=[person.token])}?{urlencode({'day': start[:10]})}")
    begins = read_moment(clock, start, "start")
    if not clock.horizon[0] <= begins < clock.horizon[1]:
        raise Http404
    stretches = free_time.by_room(person, in_force, clock.datetime(begins).date()).get(room, ())
    if (stretch := next((one for one in stretches if one.start <= begins < one.end), None)) is None:
        raise Refused("this time is no longer free.")
    choices, reasons = [], []
    for length in free_time.lengths_from(problem, person.name, room, begins, stretch.end):
        try:
            piece = bookings.proposed(person, in_force, room, start, clock.moment(begins + length))
            reason = bookings.obstacle(person, in_force, piece)
        except InputError as error:
            reason = as_sentence(error)
        if reason is None:
            choices.append((piece, clock.length_label(length)))
        else:
            reasons.append(reason)
    context: dict[str, Any] = {
        "room": room,
        "day": clock.datetime(begins).date(),
        "start": str(clock.moment(begins))[11:16],
    }
    return own_page(request, "book.html", person, choices=choices, reasons=reasons[:1], **context)


@require_POST
@for_person
def cancel(request: HttpRequest, person: Person, key: str) -> HttpResponse:
    with reported(request, "Given back."):
        bookings.cancel(person, key.replace("\0", ""))
    return redirect("free", person.token)


@require_POST
@for_person
def give_back(request: HttpRequest, person: Person, number: int) -> HttpResponse:
    """Gives back a booking by its number in the published version that the page showed."""
    with reported(request, "Given back."):
        published = versions.published_or_refuse(person.plan)
        if request.POST.get("stamp") != published.stamp or number >= len(published.pieces):
            raise Stale("the schedule")
        bookings.give_back(person, published.pieces[number])
    return redirect("me", person.token)


@for_plan
def settings(request: HttpRequest, plan: Plan) -> HttpResponse:
    if plans.is_roster(plan):
        raise Http404
    form = BookingSettingsForm(posted(request), initial={"booking": plan.booking, "days": plan.booking_days_ahead})
    if form.is_valid():
        chosen = {"booking": form.cleaned_data["booking"], "booking_days_ahead": form.cleaned_data["days"]}
        Plan.objects.filter(pk=plan.pk).update(**chosen)
        messages.success(request, "Saved.")
        return redirect("bookings", plan.pk)
    waiting = [(one, bookings.piece_of(one, plan)) for one in bookings.waiting(plan)]
    return page(request, "bookings.html", plan, status_for(form), form=form, waiting=waiting, words=piece_in_words)


@require_POST
@for_plan
def decide(request: HttpRequest, plan: Plan, key: str) -> HttpResponse:
    agrees = "agree" in request.POST
    with reported(request, "The booking is verified and published." if agrees else "Turned down."):
        for asked in BookingRequest.objects.filter(person__plan=plan, pk=key.replace("\0", "")):
            bookings.decide(plan, asked, agrees)
    return redirect("bookings", plan.pk)
