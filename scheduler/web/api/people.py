"""The routes under /api/me, which take a person's token."""

from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from ninja import Router
from ninja.security import HttpBearer

from scheduler.formats.sources.source import validated
from scheduler.problem.values import Name, Strict
from scheduler.schedule import Time
from scheduler.web import access, bookings, plans, versions
from scheduler.web.api.support import body_of, caller, described
from scheduler.web.models import Person
from scheduler.web.views.support import feed_link
from scheduler.web.wishes import store

_ENTRIES = {"type": "array", "items": {"type": "object"}, "description": "Entries as in a problem file."}
_WISHES = {"type": "object", "properties": dict.fromkeys(plans.WISH_KEYS, _ENTRIES)}


class PersonToken(HttpBearer):
    def authenticate(self, request: HttpRequest, token: str) -> Person | None:
        return access.person_for(token)


class BookingBody(Strict):
    resource: Name
    start: Time
    end: Time


router = Router(auth=PersonToken(), tags=["people"])


def _wishes(person: Person) -> HttpResponse:
    return JsonResponse(store.wishes_of(person), headers={"ETag": f'"{person.version}"'})


@router.get("/wishes", **described({200: "The wishes, with an ETag."}))
def show_wishes(request: HttpRequest) -> HttpResponse:
    """Gives the caller's own wishes."""
    return _wishes(caller(request))


@router.put("/wishes", **described({200: "The wishes as they are saved.", 409: "Changed or closed."}, _WISHES))
def replace_wishes(request: HttpRequest) -> HttpResponse:
    """Replaces the caller's wishes. With If-Match, it does so only if they are still those of that ETag."""
    tag = request.headers.get("If-Match", "*").removeprefix("W/").strip('"')
    version = None if tag == "*" else int(tag) if tag.isdecimal() and len(tag) < 10 else -1
    store.replace(caller(request), body_of(request), version)
    return _wishes(caller(request))


@router.get("/schedule", **described({200: "`pieces` and `calendar`.", 404: "Nothing is published yet."}))
def show_schedule(request: HttpRequest) -> HttpResponse:
    """Gives the caller's own published pieces, and the address of their calendar feed."""
    person = caller(request)
    if (published := versions.published(person.plan)) is None:
        raise Http404
    pieces = versions.piece_keys(piece for piece in published.pieces if piece.agent == person.name)
    return JsonResponse({"pieces": pieces, "calendar": feed_link(request, person)})


@router.get("/bookings", **described({200: "`bookings`, each with `id`, `resource`, `start` and `end`."}))
def list_bookings(request: HttpRequest) -> HttpResponse:
    """Lists the free time that the caller has booked."""
    own = bookings.own_bookings(caller(request))
    found = [{"id": bookings.id_of(one), "resource": one.resource, "start": one.start, "end": one.end} for one in own]
    return JsonResponse({"bookings": found})


@router.post(
    "/bookings",
    **described({201: "`id`.", 202: "`id`: it waits for the organiser.", 409: "Not free or not allowed."}, BookingBody),
)
def book(request: HttpRequest) -> HttpResponse:
    """Books free time in a published plan, within the caller's rules, needs and quotas."""
    asked = validated(BookingBody, body_of(request))
    booking_id, is_booked = bookings.book(caller(request), asked.resource, asked.start, asked.end)
    return JsonResponse({"id": booking_id}, status=201 if is_booked else 202)


@router.delete("/bookings/{key}", **described({204: "It is given back.", 409: "It has begun."}))
def give_back(request: HttpRequest, key: str) -> HttpResponse:
    """Gives a booking of the caller's back, by its id, or withdraws one that waits for the organiser."""
    if not key.isalnum() or not bookings.cancel(caller(request), key):
        raise Http404
    return HttpResponse(status=204)
