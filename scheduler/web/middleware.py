"""What happens around every request: the check of the proxy, the headers of a page, a bound, and a full disk."""

import logging
from collections.abc import Callable
from functools import lru_cache

from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.utils.deprecation import MiddlewareMixin

from scheduler.verifier.allowance import allowance
from scheduler.web import limits, storage
from scheduler.web.views import errors

CONTENT_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
    "form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
)
_PROXY_HEADERS = ("X-Forwarded-Proto", "X-Forwarded-For", "Forwarded")

View = Callable[[HttpRequest], HttpResponse]

log = logging.getLogger(__name__)


def proxy_check(view: View) -> View:
    """Explains a proxy that is set up wrongly. Django would redirect each of its requests to https, for ever."""

    def respond(request: HttpRequest) -> HttpResponse:
        scheme = request.headers.get("X-Forwarded-Proto")
        if not settings.HTTPS or request.is_secure() or scheme == "http":
            return view(request)
        if scheme is None:
            advice = "A request came without the header X-Forwarded-Proto. The proxy must send it."
        else:
            peer = request.META.get("REMOTE_ADDR")
            advice = f"A proxy at {peer} is not trusted. If it is yours, set FAIR_SCHEDULER_PROXY={peer}."
        _warn_once(advice)
        if any(header in request.headers for header in _PROXY_HEADERS):
            return errors.wrong_proxy(request, advice)
        return view(request)  # it may be a browser that came by http, and the redirect is right for that

    return respond


@lru_cache(maxsize=100)
def _warn_once(advice: str) -> None:
    log.warning(advice)


def private_pages(view: View) -> View:
    def respond(request: HttpRequest) -> HttpResponse:
        response = view(request)
        response["Content-Security-Policy"] = CONTENT_POLICY
        response.setdefault("Cache-Control", "no-store")
        response["X-Robots-Tag"] = "noindex, nofollow"
        return response

    return respond


def bounded_verifying(view: View) -> View:
    """Keeps any request from spending long on placing wants, whatever it asks of the verifier."""

    def respond(request: HttpRequest) -> HttpResponse:
        with allowance(limits.PLACING_SECONDS):
            return view(request)

    return respond


class FullDisk(MiddlewareMixin):
    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        if not storage.is_disk_full(error):
            return None
        log.error("A change could not be saved, because the disk is full.")
        return errors.disk_full(request)
