"""What follows publishing: swaps, "why not?", and the next period."""

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, redirect
from django.views.decorators.http import require_POST

from scheduler.report.times import days_name
from scheduler.web import editions, offers, periods, questions
from scheduler.web.errors import Stale
from scheduler.web.forms.actions import PeriodForm
from scheduler.web.forms.questions import RoomQuestion, ShiftQuestion
from scheduler.web.models import Job, Offer, Person, Plan
from scheduler.web.presenters.offers import standing_of, ways_for
from scheduler.web.presenters.schedules import Picture
from scheduler.web.views.support import (
    carried_out,
    for_person,
    for_plan,
    own_page,
    page,
    posted,
    reported,
    status_for,
    warnings_shown,
)

_MOST_LISTED = 50


@for_person
def swap(request: HttpRequest, person: Person, number: int) -> HttpResponse:
    opened = editions.published_or_refuse(person.plan)
    if request.GET.get("stamp", str(opened.edition.stamp)) != str(opened.edition.stamp):
        raise Stale("the schedule")
    own = {item.number: item for item in Picture(opened.problem, opened.schedule).items([person.name])}
    if number not in own:
        raise Http404
    ways = offers.ways_to_swap(person, opened, opened.schedule.pieces[number])
    if request.method != "POST":
        return own_page(request, "swap.html", person, item=own[number], ways=ways_for(person, ways))
    with reported(request, "Offered. Nothing changes until they accept and the organiser approves."):
        if (chosen := ways.get(request.POST.get("way", ""))) is None:
            raise Stale("the schedule")
        offers.make(person, chosen)
    return redirect("me", person.token)


@require_POST
@for_person
def reply(request: HttpRequest, person: Person, offer_id: int) -> HttpResponse:
    if (offer := next((one for one in offers.concerning(person) if one.pk == offer_id), None)) is None:
        raise Http404
    with reported(request):
        offers.reply(person, offer, "agree" in request.POST)
    return redirect("me", person.token)


@for_plan
def swaps_to_approve(request: HttpRequest, plan: Plan) -> HttpResponse:
    found = Offer.objects.filter(person__plan=plan).order_by("-pk")
    others = found.exclude(status=Offer.Status.ACCEPTED)[:_MOST_LISTED]
    waiting = found.filter(status=Offer.Status.ACCEPTED)
    return page(request, "swaps.html", plan, waiting=waiting, others=[(one, standing_of(one)) for one in others])


@require_POST
@for_plan
def decide(request: HttpRequest, plan: Plan, offer_id: int) -> HttpResponse:
    offer = get_object_or_404(Offer, person__plan=plan, pk=offer_id)
    agrees = "agree" in request.POST
    with reported(request, "The swap is verified and published." if agrees else "Turned down."):
        (offers.approve if agrees else offers.turn_down)(plan, offer)
    return redirect("swaps", plan.pk)


@for_person
def ask(request: HttpRequest, person: Person) -> HttpResponse:
    problem = editions.published_or_refuse(person.plan).problem
    form = (ShiftQuestion if problem.is_roster else RoomQuestion)(posted(request), problem)
    asked: list[Job] = []
    if carried_out(form, lambda: asked.append(questions.ask(person, *form.question()))):
        return redirect("answer", person.token, asked[0].pk)
    return own_page(request, "ask.html", person, status_for(form), form=form)


@for_person
def answer(request: HttpRequest, person: Person, job_id: int) -> HttpResponse:
    return own_page(request, "answer.html", person, job=get_object_or_404(Job, person=person, pk=job_id))


@for_person
def answer_progress(request: HttpRequest, person: Person, job_id: int) -> HttpResponse:
    job = get_object_or_404(Job.objects.defer("request"), person=person, pk=job_id)
    return JsonResponse({"done": job.status not in Job.ACTIVE, "text": "Working it out."})


@for_plan
def next_period(request: HttpRequest, plan: Plan) -> HttpResponse:
    dates = periods.following_problem(plan).clock.dates
    initial = {"title": plan.title}
    if dates:
        stem = plan.title.partition(" · ")[0][:150]
        initial = {
            "title": f"{stem} · {days_name(dates[0], dates[-1])}",
            "first_day": str(dates[0]),
            "last_day": str(dates[-1]),
        }
    form = PeriodForm(posted(request), initial=initial)
    if not dates:
        del form.fields["first_day"], form.fields["last_day"]
    made: list[Plan] = []

    def open_it() -> None:
        chosen = form.cleaned_data
        with warnings_shown(request):
            made.append(periods.open_next(plan, chosen["title"], chosen.get("first_day"), chosen.get("last_day")))

    if carried_out(form, open_it):
        messages.success(request, "The balances are carried over, and everyone's old link leads to this plan.")
        return redirect("overview", made[0].pk)
    return page(request, "next.html", plan, status_for(form), form=form)
