"""Makes a form that is sent twice act once, and answer the same both times.

Each rendering of a form has a CSRF token of its own. So two requests with the same fields are one form, sent twice.
"""

import datetime as dt
import hashlib
import time
from contextlib import suppress
from typing import Any

from django.conf import settings
from django.db import DatabaseError, IntegrityError, transaction
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect
from django.utils import timezone
from django.utils.deprecation import MiddlewareMixin

from scheduler.web.models import Submission

_REMEMBERED_FOR = dt.timedelta(seconds=30)
_LOOK_EVERY = 0.05  # seconds, while the first request is still being answered
_MOST_LOOKS = 400
_NOTICES = "messages"  # the cookie that says how it went
_KEY = "fair_scheduler.submission"


class OnlyOnce(MiddlewareMixin):
    """It comes after the CSRF check, and before the middleware that writes notices."""

    def process_view(self, request: HttpRequest, *view: Any) -> HttpResponse | None:
        is_form = request.method == "POST" and not request.path.startswith(("/api/", "/sign-"))
        if not is_form or not request.POST.get("csrfmiddlewaretoken"):
            return None
        files = [(upload.name, upload.size) for _, uploads in request.FILES.lists() for upload in uploads]
        sent = [request.get_full_path(), sorted(request.POST.lists()), files]
        key = hashlib.sha256(ascii(sent).encode()).hexdigest()
        for _ in range(_MOST_LOOKS):
            if _claim(key):
                request.META[_KEY] = key
                return None
            if (first := Submission.objects.filter(key=key).exclude(location="").first()) is not None:
                return _repeated(first)
            time.sleep(_LOOK_EVERY)
        return None

    def process_response(self, request: HttpRequest, response: HttpResponse) -> HttpResponse:
        if _KEY not in request.META:
            return response
        with suppress(DatabaseError):
            own = Submission.objects.filter(key=request.META[_KEY])
            if response.status_code == HttpResponseRedirect.status_code:
                notices = response.cookies.get(_NOTICES)
                own.update(location=response["Location"], notices=notices.value if notices else "")
            else:
                own.delete()  # the form was shown again, so it may be sent again
        return response


def _claim(key: str) -> bool:
    """Returns False if the same form was sent just before."""
    try:
        with transaction.atomic():
            Submission.objects.filter(at__lt=timezone.now() - _REMEMBERED_FOR).delete()
            Submission.objects.create(key=key)
    except IntegrityError:
        return False
    except DatabaseError:
        pass  # the view will meet the same fault, and say what it is
    return True


def _repeated(first: Submission) -> HttpResponse:
    """A browser drops the first answer when it sends the second request, so the notices are sent again."""
    response = HttpResponseRedirect(first.location)
    if first.notices:
        response.set_cookie(_NOTICES, first.notices, httponly=True, samesite="Lax", secure=settings.HTTPS)
    return response
