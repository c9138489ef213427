"""An organiser's list of plans, and each plan's overview."""

from zoneinfo import available_timezones

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST

from scheduler.errors import InputError
from scheduler.formats.problems.starters import starter
from scheduler.web import bookings, deputies, doubts, drafts, neighbours, plans, swaps
from scheduler.web.forms.actions import StarterForm, UploadForm
from scheduler.web.forms.names import Names
from scheduler.web.models import Organiser, Person, Plan
from scheduler.web.presenters.entries import period_of
from scheduler.web.views.support import for_organiser, for_plan, page, posted, signed_in, status_for, warnings_shown

_TITLES = {"roster": "Ward roster", "rooms": "Meeting rooms"}


@for_organiser
def plan_list(request: HttpRequest, organiser: Organiser) -> HttpResponse:
    form = UploadForm(posted(request), request.FILES or None)
    if form.is_valid():
        upload = form.cleaned_data["file"]
        try:
            with warnings_shown(request):
                problem = plans.read_upload(upload, **form.reading_options())
            return redirect("overview", plans.create(organiser, plans.title_of(upload), problem).pk)
        except InputError as error:
            form.add_error("file", str(error))
    found = plans.open_to(organiser).order_by("-created")
    rows = [(plan, period_of(plan), drafts.state_of(plan)) for plan in found]
    return render(request, "plans.html", {"organiser": organiser, "rows": rows, "form": form}, status=status_for(form))


@require_POST
@for_organiser
def start(request: HttpRequest, organiser: Organiser) -> HttpResponse:
    form = StarterForm(request.POST)
    if not form.is_valid():
        return redirect("plans")
    kind, zone = form.cleaned_data["kind"], form.cleaned_data["timezone"]
    data = plans.storable(starter(kind)) | ({"timezone": zone} if zone in available_timezones() else {})
    plan = plans.create(organiser, _TITLES[kind], plans.parsed(data))
    messages.success(
        request,
        "This plan is filled with examples, and solves as it is. For your own ward or office, set up a new plan.",
    )
    return redirect("overview", plan.pk)


@for_plan
def overview(request: HttpRequest, plan: Plan) -> HttpResponse:
    people = Person.objects.filter(plan=plan)
    return page(
        request,
        "overview.html",
        plan,
        state=drafts.state_of(plan),
        is_published=plan.published_id is not None,
        is_owner=plan.actor == plan.organiser.name,
        previous=neighbours.previous(plan),
        following=neighbours.following(plan),
        period=period_of(plan),
        names=Names(plan.frame),
        obstacles=doubts.obstacles(plans.problem_of(plan)),
        people=people.count(),
        answered=people.exclude(answered=None).count(),
        asked=bookings.waiting(plan).count(),
        swaps=swaps.waiting_for_approval(plan).count(),
    )


@for_plan
def delete(request: HttpRequest, plan: Plan) -> HttpResponse:
    deputies.refuse_unless_owner(plan, signed_in(request))
    if request.method != "POST":
        return page(request, "delete.html", plan)
    plans.delete(plan)
    messages.success(request, "The plan is deleted, with its people, wishes and schedules.")
    return redirect("plans")
