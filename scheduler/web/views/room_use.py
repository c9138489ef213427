"""The organiser's picture of how much each room is used and asked for."""

from django.http import Http404, HttpRequest, HttpResponse

from scheduler.report.room_use import room_use
from scheduler.web import plans, proposals
from scheduler.web.models import Plan
from scheduler.web.views.support import for_plan, page


@for_plan
def use_of_rooms(request: HttpRequest, plan: Plan) -> HttpResponse:
    problem, latest = plans.problem_of(plan), proposals.latest(plan)
    if problem.is_roster or problem.clock.is_plain:
        raise Http404
    rooms = room_use(problem, () if latest is None else latest.pieces)
    weekdays = sorted({weekday for room in rooms for weekday, _ in room.hours})
    hours = sorted({hour for room in rooms for _, hour in room.hours})
    return page(request, "room_use.html", plan, rooms=rooms, weekdays=weekdays, hours=hours)
