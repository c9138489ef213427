"""A plan's history, with Undo and Restore, and its deputies."""

from django.contrib import messages
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.views.decorators.http import require_POST

from scheduler.problem.clock import zone_named
from scheduler.web import access, deputies, history, versions
from scheduler.web.forms.moves import DeputyForm
from scheduler.web.models import Organiser, Plan
from scheduler.web.views.support import (
    address_of,
    carried_out,
    for_plan,
    page,
    posted,
    reported,
    signed_in,
    status_for,
)

_VERSIONS_ON_A_PAGE = 50


@for_plan
def plan_history(request: HttpRequest, plan: Plan) -> HttpResponse:
    newest_first = versions.listed(plan).defer("amendment").reverse()
    part = Paginator(newest_first, _VERSIONS_ON_A_PAGE).get_page(request.GET.get("page"))
    zone = zone_named(plan.frame.get("timezone"))
    return page(request, "history.html", plan, part=part, mistake=history.to_undo(plan), zone=zone)


@require_POST
@for_plan
def undo(request: HttpRequest, plan: Plan) -> HttpResponse:
    number = request.POST.get("number", "")
    with reported(request):
        mistake = history.undo(plan, int(number) if number.isdecimal() and len(number) < 10 else 0)
        messages.success(request, f"Undone: {mistake.what[:300]}.")
    return redirect("history" if "to-history" in request.POST else "schedule", plan.pk)


@require_POST
@for_plan
def restore(request: HttpRequest, plan: Plan, number: int) -> HttpResponse:
    version = get_object_or_404(versions.listed(plan), number=number)
    with reported(request, f"Version {number} is restored. Nobody else sees it until you publish."):
        history.restore(plan, version)
    return redirect("schedule", plan.pk)


@for_plan
def plan_deputies(request: HttpRequest, plan: Plan) -> HttpResponse:
    deputies.refuse_unless_owner(plan, signed_in(request))
    form = DeputyForm(posted(request))
    appointed: list[Organiser] = []
    if carried_out(form, lambda: appointed.append(deputies.appoint(plan, form.cleaned_data["name"]))):
        form = DeputyForm(None)
    # Only a guest gets a link from here. One for another organiser would open their own plans too.
    links = [(one, access.sign_in_link(one, address_of(request))) for one in appointed if one.host_id is not None]
    context = {"form": form, "deputies": plan.deputies.order_by("name"), "links": links}
    return page(request, "deputies.html", plan, status_for(form), **context)


@require_POST
@for_plan
def dismiss_deputy(request: HttpRequest, plan: Plan, organiser_id: int) -> HttpResponse:
    deputies.refuse_unless_owner(plan, signed_in(request))
    deputy = get_object_or_404(plan.deputies, pk=organiser_id)
    deputies.dismiss(plan, deputy)
    messages.success(request, f"{deputy.name} no longer has this plan.")
    return redirect("deputies", plan.pk)
