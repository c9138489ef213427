"""Starting a ward or an office from one's own names."""

import datetime as dt

from django.contrib import messages
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from scheduler.errors import InputError
from scheduler.web import plans, staffing
from scheduler.web.forms.doubts import question
from scheduler.web.forms.new_plans import NewOfficeForm, NewPlanForm, NewWardForm
from scheduler.web.models import Organiser, Plan
from scheduler.web.views.support import for_organiser, posted, status_for

_FORMS = {"ward": NewWardForm, "office": NewOfficeForm}


@for_organiser
def new_plan(request: HttpRequest, organiser: Organiser, kind: str) -> HttpResponse:
    form = _FORMS[kind](posted(request), dt.date.today())
    if form.is_valid():
        try:
            plan = _create(organiser, form)
        except InputError as error:
            form.refuse(error)
        else:
            messages.success(request, "The plan is set up. Next, hand out the links.")
            return redirect("overview", plan.pk)
    return render(request, "new_plan.html", {"form": form, "kind": kind}, status=status_for(form))


def _create(organiser: Organiser, form: NewPlanForm) -> Plan:
    problem = plans.parsed(form.problem_data())
    question(form, None, problem)
    with transaction.atomic():
        plan = plans.create(organiser, form.cleaned_data["title"], problem)
        staffing.set_emails(plan, form.people())
    return plan
