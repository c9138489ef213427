"""A plan's people, and handing out their links."""

import segno
from django.conf import settings
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.views.decorators.http import require_POST
from markupsafe import Markup

from scheduler.report.wording import count
from scheduler.web import access, doubts, mail, plans, staffing
from scheduler.web.forms.actions import PeopleForm
from scheduler.web.forms.names import Names
from scheduler.web.models import Person, Plan
from scheduler.web.presenters.entries import about_person
from scheduler.web.views.changing import changing
from scheduler.web.views.support import (
    address_of,
    carried_out,
    for_plan,
    is_local,
    page,
    person_link,
    posted,
    status_for,
)

_QR_MASK = 2  # any mask scans; trying all eight for the best would take most of the time


@for_plan
def people(request: HttpRequest, plan: Plan) -> HttpResponse:
    data = plans.data_of(plan)
    form = PeopleForm(posted(request), Names(data))

    def add() -> None:
        with plans.locked(plan):
            with changing(request, plan, form) as edited:
                staffing.add(plan, edited, form.cleaned_data["names"], form.cleaned_data["replace"])
            staffing.set_emails(plan, form.cleaned_data["names"])

    if carried_out(form, add):
        messages.success(request, "Added. Each has a private link below.")
        return redirect("people", plan.pk)
    everyone = list(Person.objects.filter(plan=plan).defer("wishes"))
    return page(
        request,
        "people.html",
        plan,
        status_for(form),
        form=form,
        people=everyone,
        about=about_person,
        obstacles=doubts.obstacles(plans.shared_problem(data)),
        address=address_of(request),
        answered=sum(person.answered is not None for person in everyone),
        is_local=is_local(request),
        sends_mail=settings.SENDS_MAIL,
        undelivered=mail.undelivered(plan).count(),
    )


@for_plan
def sheet(request: HttpRequest, plan: Plan) -> HttpResponse:
    links = [(person, person_link(request, person)) for person in Person.objects.filter(plan=plan).defer("wishes")]
    cards = [(person, link, _qr_code(link)) for person, link in links]
    return page(request, "sheet.html", plan, cards=cards, is_local=is_local(request))


def _qr_code(link: str) -> Markup:
    code = segno.make_qr(link, error="m", mask=_QR_MASK)
    return Markup(code.svg_inline(omitsize=True, light="#fff", svgclass=None, lineclass=None))


@require_POST
@for_plan
def invite(request: HttpRequest, plan: Plan) -> HttpResponse:
    with plans.locked(plan):
        reached = mail.invite(plan, Person.objects.filter(plan=plan, answered=None))
    if reached:
        messages.success(request, f"Sending {count(reached, 'e-mail')}.")
    else:
        messages.warning(request, "Nobody who has yet to answer has an e-mail address.")
    return redirect("people", plan.pk)


@require_POST
@for_plan
def send_again(request: HttpRequest, plan: Plan) -> HttpResponse:
    mail.send_again(plan)
    messages.success(request, "The e-mails that could not be sent are on their way again.")
    return redirect("people", plan.pk)


@require_POST
@for_plan
def renew_link(request: HttpRequest, plan: Plan, person_id: int) -> HttpResponse:
    person = get_object_or_404(Person, plan=plan, pk=person_id)
    with plans.locked(plan):
        access.renew_links(person)
    messages.success(request, f"{person.name} has a new link and calendar address. The old ones no longer work.")
    return redirect("people", plan.pk)
