"""The pages for a wrong address, a stale form and faults of the server's."""

from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import redirect, render


def _answer(request: HttpRequest, status: int, title: str, text: str) -> HttpResponse:
    if request.path.startswith("/api/") or request.content_type == "application/json":
        return JsonResponse({"detail": text}, status=status)
    return render(request, "message.html", {"title": title, "text": text}, status=status)


def not_found(request: HttpRequest, exception: Exception) -> HttpResponse:
    text = "There is nothing at this address. If it was a private link, it may have been replaced: ask the organiser."
    return _answer(request, 404, "Not found", text)


def bad_request(request: HttpRequest, exception: Exception) -> HttpResponse:
    text = "The request is too large, or it names an address under which this server is not set up to run."
    return _answer(request, 400, "That did not work", text)


def stale_form(request: HttpRequest, reason: str = "") -> HttpResponse:
    if request.path.startswith("/sign-in/") and "csrfmiddlewaretoken" in request.POST:
        return redirect(request.path)  # signing in renews the form's token, so a second click may carry the old one
    text = "Nothing was saved, because the form could not be trusted. Allow cookies, reload the page and try again."
    return _answer(request, 403, "Reload and try again", text)


def server_error(request: HttpRequest) -> HttpResponse:
    return _answer(request, 500, "Something went wrong", "The fault is the server's, and is in its log. Try again.")


def disk_full(request: HttpRequest) -> HttpResponse:
    text = "That was not saved, because the server's disk is full. Nothing earlier is lost. Tell whoever runs it."
    return _answer(request, 507, "The disk is full", text)


def wrong_proxy(request: HttpRequest, advice: str) -> HttpResponse:
    return _answer(request, 502, "This server is not set up yet", f"Tell whoever runs it: {advice}")
