"""The organiser's forms that change a schedule: a day, a booking, a sick call or a closure, and who comes in."""

import datetime as dt

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect

from scheduler.report.times import day_name
from scheduler.web import absences, cover, drafts, hand_edits, labels, proposals
from scheduler.web.errors import Stale
from scheduler.web.forms.moves import BookingForm, DayForm, DisruptionForm
from scheduler.web.models import Plan
from scheduler.web.proposals import Proposal
from scheduler.web.versions import Snapshot
from scheduler.web.views.support import carried_out, for_plan, page, posted, reported, status_for


def _as_shown(request: HttpRequest, plan: Plan) -> tuple[Snapshot, Proposal]:
    """Returns the version that the schedule page showed, and its pieces in the order that the page numbered them."""
    snapshot = drafts.as_shown(plan, request.POST.get("stamp", request.GET.get("stamp")))
    return snapshot, proposals.on_show(plan, snapshot)


@for_plan
def edit_day(request: HttpRequest, plan: Plan, agent: int, day: int) -> HttpResponse:
    snapshot, shown = _as_shown(request, plan)
    if not shown.problem.is_roster or agent >= len(shown.problem.agents) or day >= len(shown.problem.clock.dates):
        raise Http404
    name, date = shown.problem.agents[agent].name, shown.problem.clock.dates[day]
    present = proposals.of_version(plan, snapshot)
    problem, since = present.problem, present.past.since
    if name not in labels.names_in(present.data)["agents"]:
        raise Stale("the list of people")
    own = [piece for piece in present.fitted if (piece.agent, piece.day) == (name, date)]
    initial = {"slots": [problem.timetable.find(piece.resource, piece.shift or "", date) for piece in own], "pin": True}
    form = DayForm(posted(request), problem, hand_edits.slots_on(problem, date), name, initial, since)

    def save() -> None:
        if request.POST.get("name") != name:
            raise Stale("the list of people")
        slots, colleague = form.cleaned_data["slots"], form.cleaned_data["to"]
        hand_edits.set_day(plan, snapshot.stamp, name, date, slots, colleague, form.intent())

    if carried_out(form, save):
        messages.success(request, "Changed in the draft.")
        return redirect("schedule", plan.pk)
    context = {"title": f"{name} on {day_name(date)}", "hidden": {"stamp": snapshot.stamp, "name": name}}
    return page(request, "move.html", plan, status_for(form), form=form, removable=False, **context)


@for_plan
def edit_booking(request: HttpRequest, plan: Plan, number: int | None = None) -> HttpResponse:
    snapshot, shown = _as_shown(request, plan)
    if shown.problem.is_roster or (number is not None and number >= len(shown.pieces)):
        raise Http404
    piece, present = None if number is None else shown.pieces[number], proposals.of_version(plan, snapshot)
    form = BookingForm(posted(request), present.problem, piece, present.past.since)

    def save() -> None:
        new = None if "remove" in request.POST and piece else form.booking()
        hand_edits.set_booking(plan, snapshot.stamp, piece, new, form.intent())

    if carried_out(form, save):
        messages.success(request, "Changed in the draft.")
        return redirect("schedule", plan.pk)
    title = "New booking" if piece is None else f"Booking of {piece.agent}"
    context = {"title": title, "hidden": {"stamp": snapshot.stamp}, "removable": piece is not None}
    return page(request, "move.html", plan, status_for(form), form=form, **context)


@for_plan
def disruption(request: HttpRequest, plan: Plan) -> HttpResponse:
    """A sick call for a ward, and a closed room for an office."""
    present = proposals.of_version(plan, drafts.as_shown(plan, None))
    clock, since = present.problem.clock, present.past.since
    today: dt.date | None = next(iter(clock.dates), None) if since is None else clock.datetime(since).date()
    form = DisruptionForm(posted(request), present.problem, today)
    if carried_out(form, lambda: absences.report(plan, form.disruption())):
        return redirect("schedule", plan.pk)
    return page(request, "disruption.html", plan, status_for(form), form=form)


@for_plan
def stand_ins(request: HttpRequest, plan: Plan, number: int) -> HttpResponse:
    """Lists who could come in for a shift that a sick call left open, and calls one of them in."""
    snapshot, proposal = _as_shown(request, plan)
    if number >= len(proposal.vacancies):
        raise Http404
    if request.method == "POST":
        with reported(request, "Changed in the draft."):
            hand_edits.set_cover(plan, snapshot.stamp, number, request.POST.get("name", ""))
        return redirect("schedule", plan.pk)
    vacancy = proposal.vacancies[number]
    return page(
        request,
        "stand_ins.html",
        plan,
        vacancy=vacancy,
        stamp=snapshot.stamp,
        chosen=[piece.agent for piece in cover.holders(proposal, vacancy)],
        stand_ins=cover.stand_ins(plan, proposal, vacancy),
    )
