"""Every address. Each view carries its own guard."""

from collections.abc import Callable

from django.urls import URLPattern, URLResolver, include, path

from scheduler.web.api import api
from scheduler.web.views import (
    bookings,
    downloads,
    edits,
    entries,
    errors,
    followups,
    history,
    new_plans,
    own,
    people,
    plans,
    requests,
    room_use,
    schedule,
    sessions,
    wishes,
)
from scheduler.web.views.support import View


def _wishes(guard: Callable[[View], View], name: str) -> list[URLPattern]:
    return [
        path("wishes", guard(wishes.wishes), name=name),
        path("wishes/paint", guard(wishes.paint)),
        path("wishes/ask", guard(wishes.ask)),
        path("wishes/request", guard(wishes.longer_request)),
        path("wishes/meeting", guard(wishes.meeting)),
        path("wishes/meeting/<int:number>", guard(wishes.meeting)),
        path("wishes/drop/<key>/<int:number>", guard(wishes.drop)),
    ]


_of_a_plan: list[URLPattern | URLResolver] = [
    path("delete", plans.delete, name="delete"),
    path("people", people.people, name="people"),
    path("people/sheet", people.sheet, name="sheet"),
    path("people/invite", people.invite, name="invite"),
    path("people/send-again", people.send_again, name="send-again"),
    path("people/<int:person_id>/renew", people.renew_link, name="renew"),
    path("people/<int:person_id>/", include(_wishes(wishes.as_organiser, "their-wishes"))),
    path("resources", entries.resources, name="resources"),
    path("leave", entries.leave, name="leave"),
    path("requests", requests.request_list, name="requests"),
    path("requests/grant", requests.grant, name="grant"),
    path("schedule/use", room_use.use_of_rooms),
    path("rules", entries.rules, name="rules"),
    path("edit/<where>", entries.edit, name="edit"),
    path("remove/<where>", entries.remove, name="remove"),
    path("schedule", schedule.schedule, name="schedule"),
    path("schedule/progress", schedule.progress, name="progress"),
    path("schedule/solve", schedule.solve, name="solve"),
    path("schedule/stop", schedule.stop, name="stop"),
    path("schedule/publish", schedule.publish, name="publish"),
    path("schedule/discard", schedule.discard, name="discard"),
    path("schedule/day/<int:agent>/<int:day>", edits.edit_day),
    path("schedule/booking", edits.edit_booking),
    path("schedule/booking/<int:number>", edits.edit_booking),
    path("disruption", edits.disruption, name="disruption"),
    path("download/<name>", downloads.download, name="download"),
    path("schedule/checking", schedule.checking, name="checking"),
    path("schedule/keep-the-past", schedule.keep_the_past, name="keep-the-past"),
    path("schedule/cover/<int:number>", edits.stand_ins, name="stand-ins"),
    path("history", history.plan_history, name="history"),
    path("history/undo", history.undo, name="undo"),
    path("history/<int:number>/restore", history.restore, name="restore"),
    path("deputies", history.plan_deputies, name="deputies"),
    path("deputies/<int:organiser_id>/remove", history.dismiss_deputy, name="dismiss"),
    path("bookings", bookings.settings, name="bookings"),
    path("bookings/<key>", bookings.decide, name="decide-booking"),
    path("swaps", followups.swaps_to_approve, name="swaps"),
    path("swaps/<int:offer_id>", followups.decide, name="decide"),
    path("next", followups.next_period, name="next"),
]

_of_a_person = [
    *_wishes(wishes.as_person, "my-wishes"),
    path("team", own.team, name="team"),
    path("swap/<int:number>", followups.swap, name="swap"),
    path("offers/<int:offer_id>", followups.reply, name="reply"),
    path("free", bookings.free, name="free"),
    path("book", bookings.book, name="book"),
    path("bookings/<key>/cancel", bookings.cancel, name="cancel-booking"),
    path("give-back/<int:number>", bookings.give_back, name="give-back"),
    path("why", followups.ask, name="ask"),
    path("why/<int:job_id>", followups.answer, name="answer"),
    path("why/<int:job_id>/progress", followups.answer_progress, name="waiting"),
]

urlpatterns = [
    path("", plans.plan_list, name="plans"),
    path("sign-in", sessions.sign_in, name="sign-in"),
    path("sign-in/<secret>", sessions.follow_link),
    path("sign-out", sessions.sign_out, name="sign-out"),
    path("plans/start", plans.start, name="start"),
    path("plans/new/ward", new_plans.new_plan, {"kind": "ward"}, name="new-ward"),
    path("plans/new/office", new_plans.new_plan, {"kind": "office"}, name="new-office"),
    path("plans/<uuid:plan_id>", plans.overview, name="overview"),
    path("plans/<uuid:plan_id>/", include(_of_a_plan)),
    path("me/<token>", own.home, name="me"),
    path("me/<token>/", include(_of_a_person)),
    path("feed/<token>.ics", own.feed),
    path("api/", api.urls),
]

handler400 = errors.bad_request
handler404 = errors.not_found
handler500 = errors.server_error
