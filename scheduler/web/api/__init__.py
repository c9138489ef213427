"""The JSON routes. Each takes a bearer token: an organiser's under /plans, and a person's under /me."""

from django.http import HttpRequest, HttpResponse, JsonResponse
from ninja import NinjaAPI
from ninja.errors import AuthenticationError

from scheduler.errors import InputError, format_path
from scheduler.web.api import organisers, people
from scheduler.web.errors import status_of

_ABOUT = (
    "Send `Authorization: Bearer TOKEN`. No token or a bad one gives 401, and someone else's plan 404. Bad input gives "
    "422, a change that the plan's state or a hard rule forbids 409, and a limit 429, each with `detail`, `place` and "
    "`cause`."
)

api = NinjaAPI(title="fair-scheduler", description=_ABOUT, docs_url=None, openapi_url="/openapi.json")
api.add_router("/plans", organisers.router)
api.add_router("/me", people.router)


@api.exception_handler(InputError)
def _refuse(request: HttpRequest, error: InputError) -> HttpResponse:
    place = ", ".join(part for part in (error.place, format_path(error.path)) if part)
    return JsonResponse({"detail": str(error), "place": place, "cause": error.cause}, status=status_of(error))


@api.exception_handler(AuthenticationError)
def _ask_for_a_token(request: HttpRequest, error: AuthenticationError) -> HttpResponse:
    detail = "Send a valid token as `Authorization: Bearer TOKEN`."
    return JsonResponse({"detail": detail}, status=401, headers={"WWW-Authenticate": "Bearer"})
