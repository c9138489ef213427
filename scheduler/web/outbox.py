"""Sends the letters that are due, and tries again later if the mail server was away or busy.

A worker takes a letter by moving its `due` time ahead. If the worker is stopped with the letter in hand, that time
comes and any worker takes the letter again. So a letter may arrive twice after a crash, but is never lost.
"""

import datetime as dt
import logging
import smtplib
import ssl

from django.conf import settings
from django.core.mail import EmailMessage
from django.db.models import Exists, OuterRef
from django.db.models.functions import Now
from django.utils import timezone

from scheduler.report.labels import printable
from scheduler.report.times import day_name
from scheduler.web import access, limits
from scheduler.web.models import Letter, Person

_IN_HAND = dt.timedelta(minutes=3)  # longer than all time-outs of one conversation with a mail server

log = logging.getLogger(__name__)


def send_next() -> bool:
    """Makes one attempt at the next letter that is due. Returns False if there is none."""
    if not settings.SENDS_MAIL or (letter := _next_due()) is None:
        return False
    unchanged = Letter.objects.filter(pk=letter.pk, attempts=letter.attempts)
    letter.attempts += 1
    if unchanged.update(attempts=letter.attempts, due=Now() + _IN_HAND):
        _attempt(letter)
    return True


def forget_sent() -> None:
    """Deletes sent letters once they are no longer needed to recognise a repeated invitation."""
    old = Letter.objects.filter(status=Letter.Status.SENT, due__lt=Now() - limits.INVITATION_PAUSE)
    if old.exists():
        old.delete()


def _next_due() -> Letter | None:
    """Sign-in links go first, since somebody is waiting. One person's letters keep their order."""
    waiting = Letter.objects.filter(status=Letter.Status.WAITING)
    earlier = waiting.filter(person=OuterRef("person"), pk__lt=OuterRef("pk"))
    due = waiting.filter(~Exists(earlier), due__lte=Now()).select_related("person", "organiser", "plan").order_by("pk")
    return due.filter(kind=Letter.Kind.SIGN_IN).first() or due.first()


def _attempt(letter: Letter) -> None:
    try:
        if not _message(letter).send():
            raise ValueError("there is no address")
    except (OSError, ValueError) as error:
        log.warning("An e-mail could not be sent: %s", error)
        if _may_pass(error) and letter.attempts <= len(limits.MAIL_RETRY_DELAYS):
            delay = limits.MAIL_RETRY_DELAYS[letter.attempts - 1]
            _record(letter, Letter.Status.WAITING, "The e-mail is delayed, and will be tried again", delay)
        else:
            _record(letter, Letter.Status.FAILED, "The e-mail could not be sent")
    else:
        _record(letter, Letter.Status.SENT, f"E-mailed {day_name(timezone.now())}")


def _record(letter: Letter, status: Letter.Status, outcome: str, delay: dt.timedelta = dt.timedelta()) -> None:
    Letter.objects.filter(pk=letter.pk).update(status=status, due=Now() + delay)
    if letter.person is not None:
        Person.objects.filter(pk=letter.person.pk).update(mailed=outcome)


def _may_pass(error: Exception) -> bool:
    """Whether waiting may help: after a 4xx reply, a time-out or a lost connection (RFC 5321, section 4.2.1)."""
    if isinstance(error, smtplib.SMTPRecipientsRefused):
        return all(code < 500 for code, _ in error.recipients.values())
    if isinstance(error, smtplib.SMTPResponseException):
        return error.smtp_code < 500
    return not isinstance(error, ValueError | ssl.SSLCertVerificationError | smtplib.SMTPNotSupportedError)


def _message(letter: Letter) -> EmailMessage:
    if (person := letter.person) is not None:
        link = f"{settings.PUBLIC_URL}/me/{person.token}"
        warning = "This link is yours alone. Do not pass it on."
        recipient, parts = person.email, [f"Hello {printable(person.name)},", letter.text, link, warning]
    else:
        assert letter.organiser is not None
        recipient, parts = letter.organiser.email, [letter.text]
        if letter.kind == Letter.Kind.SIGN_IN:
            parts.append(access.sign_in_link(letter.organiser, settings.PUBLIC_URL))
        elif letter.plan is not None:
            parts.append(f"{settings.PUBLIC_URL}/plans/{letter.plan.pk}")
    subject = letter.subject if letter.plan is None else f"{letter.plan.title}: {letter.subject}"
    # A mail reader would decode "=?...?=" in a header, so a title that holds it is broken up.
    return EmailMessage(printable(subject).replace("=?", "= ?"), "\n\n".join(parts), to=[recipient])
