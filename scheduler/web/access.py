"""Who is asking: organisers' links, sessions and tokens, people's links, and limits on how often."""

import hashlib

from django.core.exceptions import ValidationError
from django.core.validators import validate_email
from django.db.models import Q
from django.utils import timezone

from scheduler.errors import InputError
from scheduler.limits import MAX_NAME_LENGTH
from scheduler.web import limits
from scheduler.web.errors import TooMany
from scheduler.web.models import Attempt, Credential, Organiser, Person, new_token

_LIVES = {Credential.Kind.LINK: limits.SIGN_IN_LINK_LIFE, Credential.Kind.SESSION: limits.SESSION_LIFE}
_USED_LINK = "used link"
_LONGEST_EMAIL = 254


def organiser_named(name: str, email: str | None = None) -> Organiser:
    """Returns the organiser of this name, and makes one if there is none."""
    if not name.strip() or not name.isprintable() or len(name) > MAX_NAME_LENGTH:
        raise InputError(f"an organiser's name is one line of at most {MAX_NAME_LENGTH} characters.")
    changes = {} if email is None else {"email": checked_email(email)}
    return Organiser.objects.update_or_create(name=name.strip(), defaults=changes)[0]


def checked_email(address: str) -> str:
    try:
        validate_email(address if len(address) <= _LONGEST_EMAIL else "")
    except ValidationError:
        raise InputError(f'"{address[:80]}" is not an e-mail address.') from None
    return address


def issue(organiser: Organiser, kind: Credential.Kind) -> str:
    now, secret = timezone.now(), new_token()
    Credential.objects.filter(expires__lt=now).delete()
    expires = now + _LIVES[kind] if kind in _LIVES else None
    Credential.objects.create(organiser=organiser, kind=kind, digest=_digest(secret), expires=expires)
    return secret


def sign_in_link(organiser: Organiser, address: str) -> str:
    return f"{address}/sign-in/{issue(organiser, Credential.Kind.LINK)}"


def organiser_for(secret: str, kind: str) -> Organiser | None:
    current = Q(expires=None) | Q(expires__gt=timezone.now())
    found = Credential.objects.filter(current, kind=kind, digest=_digest(secret)).select_related("organiser").first()
    return None if found is None else found.organiser


def use_link(secret: str, browser: str) -> Organiser | None:
    """Uses a sign-in link up, and returns whose it is. For a moment the same browser may use it again.

    A browser drops the answer to the first of two clicks, and the session with it. `browser` is a secret of its own.
    """
    now, second_use = timezone.now(), f"{secret} {browser}"
    unused = Credential.objects.filter(kind=Credential.Kind.LINK, digest=_digest(secret), expires__gt=now)
    unused.update(kind=_USED_LINK, digest=_digest(second_use), expires=now + limits.SECOND_CLICK)
    return organiser_for(second_use, _USED_LINK)


def withdraw(secret: str) -> None:
    Credential.objects.filter(digest=_digest(secret)).delete()


def withdraw_all(organiser: Organiser) -> None:
    Credential.objects.filter(organiser=organiser).delete()


def anyone_signed_in() -> bool:
    return Credential.objects.filter(kind=Credential.Kind.SESSION, expires__gt=timezone.now()).exists()


def person_for(token: str) -> Person | None:
    return Person.objects.filter(token=token).select_related("plan").first() if _is_token(token) else None


def periods_of(feed: str) -> list[Person]:
    """Returns the person behind a calendar feed, as one row for each of their periods, oldest first."""
    return list(Person.objects.filter(feed=feed).select_related("plan")) if _is_token(feed) else []


def renew_links(person: Person) -> None:
    """Gives a person new links in all of their periods, since each period's page leads to the others."""
    feed = new_token()
    for each in periods_of(person.feed):
        Person.objects.filter(pk=each.pk).update(token=new_token(), feed=feed, mailed="")


def check_rate(action: str, who: object) -> None:
    recent = Attempt.objects.filter(key=f"{action} {who}", at__gt=timezone.now() - limits.RATE_WINDOW)
    if recent.count() >= limits.RATES[action]:
        raise TooMany(f"that is too many attempts. Try again in {limits.RATE_WINDOW.seconds // 60} minutes.")


def count_attempt(action: str, who: object) -> None:
    check_rate(action, who)
    Attempt.objects.filter(at__lt=timezone.now() - limits.RATE_WINDOW).delete()
    Attempt.objects.create(key=f"{action} {who}")


def _is_token(text: str) -> bool:
    return text.isascii() and text.isalnum()


def _digest(secret: str) -> str:
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()
