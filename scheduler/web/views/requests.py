"""The organiser's list of everyone's requests, and granting one by hand."""

from collections import Counter
from typing import NamedTuple

from django.core.paginator import Paginator
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.views.decorators.http import require_POST

from scheduler.findings.roster_facts import RequestOutcome
from scheduler.messages import MANAGER, word
from scheduler.problem.requests import ResolvedRequest
from scheduler.report.wording import capital
from scheduler.verifier.roster_requests import asked_for
from scheduler.web import grants, plans, proposals, verdicts, versions
from scheduler.web.models import Plan
from scheduler.web.past import now_on
from scheduler.web.views.support import for_plan, page, reported
from scheduler.web.wishes.requests import keys_in

_STATES = {False: "Refused", True: "Granted", None: "Asked for"}
_ON_A_PAGE = 150


class RequestRow(NamedTuple):
    """`outcome` is None until a schedule answers the request. A late one was made after that was published."""

    key: str
    request: ResolvedRequest
    outcome: RequestOutcome | None
    is_past: bool
    is_late: bool

    @property
    def state(self) -> str:
        return _STATES[None if self.outcome is None else self.outcome.granted]

    @property
    def text(self) -> str:
        return capital(word(asked_for(self.request), MANAGER))


@for_plan
def request_list(request: HttpRequest, plan: Plan) -> HttpResponse:
    """Each request is answered by the draft, or else by the published roster, as wishes stand now."""
    if not plans.is_roster(plan):
        raise Http404
    latest = versions.latest(plan)
    proposal = latest and proposals.of_version(plan, latest)
    data = proposal.data if proposal else plans.data_of(plan)
    problem = plans.shared_problem(data)
    judged = verdicts.of_proposal(plan, proposal, latest) if proposal and problem.requests else None
    outcomes = {(one.agent, one.index): one for one in judged.verdict.requests} if judged and judged.verdict else {}
    now = now_on(problem) if plan.published_id else None
    in_time = keys_in(latest.data if latest and plan.draft_id is None else data)
    rows = [
        RequestRow(
            key,
            asked,
            outcomes.get((asked.agent, asked.index)),
            is_past=now is not None and asked.days[-1] < problem.clock.datetime(now).date(),
            is_late=(asked.agent, key) not in in_time,
        )
        for key, asked in grants.keyed_requests(data, problem)
    ]
    rows.sort(key=lambda row: (row.state != "Refused", row.request.days[0], row.request.priority, -row.request.weight))
    return page(
        request,
        "requests.html",
        plan,
        part=Paginator(rows, _ON_A_PAGE).get_page(request.GET.get("page")),
        totals=Counter(row.state for row in rows),
        stamp=latest and latest.stamp,
    )


@require_POST
@for_plan
def grant(request: HttpRequest, plan: Plan) -> HttpResponse:
    if not plans.is_roster(plan):
        raise Http404
    with reported(request):
        grants.grant(plan, *(request.POST.get(field, "") for field in ("stamp", "name", "key")))
        return redirect("schedule", plan.pk)
    return redirect("requests", plan.pk)
