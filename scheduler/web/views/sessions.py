"""Signing in and out. An organiser has no password, only links that work once."""

from django.conf import settings
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.middleware.csrf import rotate_token
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST

from scheduler.web import access, limits, mail
from scheduler.web.errors import TooMany, as_sentence
from scheduler.web.models import Credential, new_token
from scheduler.web.views.support import SESSION_COOKIE, signed_in


def _sign_in_page(request: HttpRequest, status: int = 200, problem: str = "") -> HttpResponse:
    return render(request, "sign_in.html", {"by_mail": settings.SENDS_MAIL, "problem": problem}, status=status)


def sign_in(request: HttpRequest) -> HttpResponse:
    if request.method != "POST" or not settings.SENDS_MAIL:
        return _sign_in_page(request)
    try:
        access.count_attempt("sign-in", request.META.get("REMOTE_ADDR"))
    except TooMany as error:
        return _sign_in_page(request, error.status, as_sentence(error))
    mail.send_sign_in_link(request.POST.get("email", "").strip().replace("\0", ""))
    messages.success(request, "If that is an organiser's address, a link is on its way to it.")
    return redirect("sign-in")


def follow_link(request: HttpRequest, secret: str) -> HttpResponse:
    """Signs in on the press of a button, so that a mail scanner or a chat's preview does not use the link up."""
    visitor = request.META.get("REMOTE_ADDR")
    try:
        access.check_rate("sign-in", visitor)
        if request.method == "POST":
            organiser = access.use_link(secret, request.COOKIES.get(settings.CSRF_COOKIE_NAME) or new_token())
        else:
            organiser = access.organiser_for(secret, Credential.Kind.LINK)
        if organiser is None and signed_in(request):
            return redirect("plans")
        if organiser is None:
            access.count_attempt("sign-in", visitor)
            return _sign_in_page(request, 404, "This link has been used, or is too old.")
    except TooMany as error:
        return _sign_in_page(request, error.status, as_sentence(error))
    if request.method != "POST":
        return render(request, "welcome.html", {"organiser": organiser})
    rotate_token(request)
    response = redirect("plans")
    session = access.issue(organiser, Credential.Kind.SESSION)
    response.set_cookie(
        SESSION_COOKIE, session, limits.SESSION_LIFE, secure=settings.HTTPS, httponly=True, samesite="Lax"
    )
    return response


@require_POST
def sign_out(request: HttpRequest) -> HttpResponse:
    access.withdraw(request.COOKIES.get(SESSION_COOKIE, ""))
    response = redirect("sign-in")
    response.delete_cookie(SESSION_COOKIE)
    return response
