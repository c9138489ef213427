"""Decides who gets which e-mail, and puts it in the outbox. Without an SMTP server, nothing is put there."""

from collections.abc import Iterable, Sequence

from django.conf import settings
from django.db.models import QuerySet
from django.db.models.functions import Now

from scheduler.report.labels import printable
from scheduler.report.times import day_name
from scheduler.schedule import Change
from scheduler.web import limits
from scheduler.web.models import Letter, Organiser, Person, Plan

_WAITING = "E-mail waiting to go"


def invite(plan: Plan, people: Iterable[Person]) -> int:
    """Asks these people for their wishes, and returns how many have an invitation on its way or just received.

    Nobody gets a second invitation within a few minutes of the first. Call it with the plan locked.
    """
    invitations = Letter.objects.filter(plan=plan, kind=Letter.Kind.INVITATION)
    just_invited = set(_recent(invitations).values_list("person", flat=True))
    reachable = _reachable(people)
    by = f" by {day_name(plan.deadline)}" if plan.deadline else ""
    text = f"Please give your wishes{by}. It takes about two minutes."
    new = [person for person in reachable if person.pk not in just_invited]
    invitations.filter(person__in=new, status=Letter.Status.FAILED).delete()
    tell(new, "your wishes", text, Letter.Kind.INVITATION)
    return len(reachable)


def announce(plan: Plan, changes: Sequence[Change] | None) -> None:
    """Everyone hears of the first schedule, and afterwards only of changes to their own."""
    people = Person.objects.filter(plan=plan)
    if changes is None:
        tell(people, "published", "Your schedule is published.")
        return
    for person in people.filter(name__in={change.agent for change in changes}):
        own = "\n".join(f"- {printable(change.message)}" for change in changes if change.agent == person.name)
        tell([person], "your schedule has changed", f"Your schedule has changed:\n\n{own}")


def tell(people: Iterable[Person], subject: str, text: str, kind: Letter.Kind = Letter.Kind.NOTICE) -> int:
    """Writes to those of these people who have an address, and returns their number."""
    reachable = _reachable(people)
    Letter.objects.bulk_create(
        Letter(person=person, plan_id=person.plan_id, kind=kind, subject=subject, text=text) for person in reachable
    )
    Person.objects.filter(pk__in=[person.pk for person in reachable]).update(mailed=_WAITING)
    return len(reachable)


def tell_organiser(plan: Plan, subject: str, text: str) -> None:
    if settings.SENDS_MAIL and plan.organiser.email:
        Letter.objects.create(organiser=plan.organiser, plan=plan, kind=Letter.Kind.NOTICE, subject=subject, text=text)


def send_sign_in_link(email: str) -> None:
    """Writes to each organiser with this address, unless a link already waits to go to them."""
    if not settings.SENDS_MAIL or not email:
        return
    for organiser in Organiser.objects.filter(email__iexact=email):
        waiting = Letter.objects.filter(organiser=organiser, kind=Letter.Kind.SIGN_IN, status=Letter.Status.WAITING)
        if not waiting.exists():
            subject, text = "Sign in to fair-scheduler", "This link signs you in, once:"
            Letter.objects.create(organiser=organiser, kind=Letter.Kind.SIGN_IN, subject=subject, text=text)


def undelivered(plan: Plan) -> QuerySet[Letter]:
    """The letters to this plan's people that the outbox has given up on."""
    return Letter.objects.filter(person__plan=plan, status=Letter.Status.FAILED)


def send_again(plan: Plan) -> int:
    """Puts the undelivered letters back in the outbox, and returns their number. They go to today's addresses."""
    Person.objects.filter(pk__in=undelivered(plan).values("person")).update(mailed=_WAITING)
    return undelivered(plan).update(status=Letter.Status.WAITING, attempts=0, due=Now())


def _reachable(people: Iterable[Person]) -> list[Person]:
    return [person for person in people if person.email] if settings.SENDS_MAIL else []


def _recent(letters: QuerySet[Letter]) -> QuerySet[Letter]:
    """Returns the letters that wait to go, or went a moment ago."""
    return letters.filter(status=Letter.Status.WAITING) | letters.filter(
        status=Letter.Status.SENT, due__gt=Now() - limits.INVITATION_PAUSE
    )
