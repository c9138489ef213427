"""What follows publishing: swaps, "why not?", and the next period."""

from django.contrib import messages
from django.db.models import Q
from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, redirect
from django.views.decorators.http import require_POST

from scheduler.web import neighbours, periods, questions, swaps, versions
from scheduler.web.errors import Stale
from scheduler.web.forms.actions import PeriodForm
from scheduler.web.forms.questions import RoomQuestion, ShiftQuestion
from scheduler.web.models import Job, Offer, Person, Plan
from scheduler.web.presenters.schedules import own_items
from scheduler.web.presenters.swaps import shown_to_organiser, ways_for
from scheduler.web.versions import Snapshot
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
    published = _as_shown(request, person)
    own = {item.number: item for item in own_items(published.problem, published.pieces, person.name)}
    if number not in own:
        raise Http404
    job = swaps.find_ways(person, published.pieces[number])
    ways = swaps.ways_in(job)
    if request.method != "POST":
        return own_page(
            request, "swap.html", person, item=own[number], stamp=published.stamp, job=job, ways=ways_for(person, ways)
        )
    with reported(request, "Offered. Nothing changes until they accept and the organiser approves."):
        if (chosen := ways.get(request.POST.get("way", ""))) is None:
            raise Stale("the schedule")
        swaps.make(person, chosen)
    return redirect("me", person.token)


def _as_shown(request: HttpRequest, person: Person) -> Snapshot:
    """Returns what is published. Pieces are numbered anew in each version, so a link from an older one is stale."""
    published = versions.published_or_refuse(person.plan)
    if request.GET.get("stamp", published.stamp) != published.stamp:
        raise Stale("the schedule")
    return published


@require_POST
@for_person
def reply(request: HttpRequest, person: Person, offer_id: int) -> HttpResponse:
    own = Q(person=person) | Q(consent__person=person)
    offer = get_object_or_404(Offer.objects.filter(own).distinct(), pk=offer_id)
    with reported(request):
        swaps.reply(person, offer, "agree" in request.POST)
    return redirect("me", person.token)


@for_plan
def swaps_to_approve(request: HttpRequest, plan: Plan) -> HttpResponse:
    found = Offer.objects.filter(person__plan=plan).order_by("-pk")
    swaps.close_dead(plan, found)
    waiting = [shown_to_organiser(plan, offer) for offer in found.filter(status=Offer.Status.ACCEPTED)]
    others = [shown_to_organiser(plan, offer) for offer in found.exclude(status=Offer.Status.ACCEPTED)[:_MOST_LISTED]]
    return page(request, "swaps.html", plan, waiting=waiting, others=others)


@require_POST
@for_plan
def decide(request: HttpRequest, plan: Plan, offer_id: int) -> HttpResponse:
    offer = get_object_or_404(Offer, person__plan=plan, pk=offer_id)
    agrees = "agree" in request.POST
    with reported(request, "The swap is verified and published." if agrees else "Turned down."):
        (swaps.approve if agrees else swaps.turn_down)(plan, offer)
    return redirect("swaps", plan.pk)


@for_person
def ask(request: HttpRequest, person: Person) -> HttpResponse:
    problem = versions.published_or_refuse(person.plan).problem
    form = (ShiftQuestion if problem.is_roster else RoomQuestion)(posted(request), problem)
    asked: list[Job] = []
    if carried_out(form, lambda: asked.append(questions.ask(person, *form.question()))):
        return redirect("answer", person.token, asked[0].pk)
    return own_page(request, "ask.html", person, status_for(form), form=form)


@for_person
def answer(request: HttpRequest, person: Person, job_id: int) -> HttpResponse:
    return own_page(
        request, "answer.html", person, job=get_object_or_404(Job, person=person, kind=Job.Kind.WHY, pk=job_id)
    )


@for_person
def answer_progress(request: HttpRequest, person: Person, job_id: int) -> HttpResponse:
    job = get_object_or_404(Job.objects.defer("request"), person=person, pk=job_id)
    return JsonResponse({"done": job.status not in Job.ACTIVE, "text": "Working it out."})


@for_plan
def next_period(request: HttpRequest, plan: Plan) -> HttpResponse:
    if (existing := neighbours.following(plan)) is not None:
        return redirect("overview", existing.pk)
    period = periods.usual_period(plan)
    initial = {"title": periods.usual_title(plan, period)} | ({} if period is None else period.model_dump(mode="json"))
    form = PeriodForm(posted(request), initial=initial)
    if period is None:
        del form.fields["first_day"], form.fields["last_day"]
    made: list[Plan] = []

    def open_it() -> None:
        chosen = form.cleaned_data
        with warnings_shown(request):
            made.append(periods.open_next(plan, chosen["title"], chosen.get("first_day"), chosen.get("last_day"))[0])

    if carried_out(form, open_it):
        messages.success(request, "The balances are carried over, and everyone's old link leads to this plan.")
        return redirect("overview", made[0].pk)
    return page(request, "next.html", plan, status_for(form), form=form)
