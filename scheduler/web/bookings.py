"""Teams book free time in a published plan, and give time back. Both go through the gate, as any other change does.

What teams have booked is a part of each version, and counts as `fixed` there. So every later search keeps it.
"""

import datetime as dt
import uuid
from collections.abc import Iterator
from contextlib import contextmanager

from django.db.models import QuerySet
from django.utils import timezone

from scheduler.errors import InputError
from scheduler.followup.published import read_name
from scheduler.messages import MANAGER, Reader, word
from scheduler.schedule import Piece
from scheduler.search.changes import piece_words
from scheduler.web import access, free_time, gate, labels, mail, plans, proposals, versions
from scheduler.web.drafts import Amendment
from scheduler.web.errors import Refused
from scheduler.web.hand_edits import seated
from scheduler.web.models import BookingRequest, FreedTime, Person, Plan
from scheduler.web.moments import read_moment
from scheduler.web.proposals import Proposal

_UID_END = "@fair-scheduler"
_MOST_WAITING = 20  # requests of one team
_FIRST_CHOICE_FOR = dt.timedelta(hours=24)  # or half of the time until it starts, if that is less


def book(person: Person, resource: str, start: float | str, end: float | str) -> tuple[str, bool]:
    """Books a room for a team. Returns the booking's id, and False if it first has to be approved."""
    plan = person.plan
    access.count_attempt("booking", person.pk)
    with plans.locked(plan), _in_words_for(person):
        in_force = open_for_booking(person)
        piece = proposed(person, in_force, resource, start, end)
        if plan.booking == Plan.BookingMode.APPROVAL:
            _ask(person, in_force, piece)
        else:
            _carry_out(plan, person.name, in_force, piece)
    return id_of(piece), plan.booking != Plan.BookingMode.APPROVAL


def open_for_booking(person: Person) -> Proposal:
    """Returns what is in force, or raises `Refused` if this team cannot book in it."""
    plan = person.plan
    if plans.is_roster(plan):
        raise Refused("shifts cannot be booked. Offer a swap instead.")
    if plan.booking == Plan.BookingMode.OFF:
        raise Refused("the organiser has switched booking off.")
    in_force = proposals.in_force(plan)
    if not versions.published_or_refuse(plan).includes(person.name):
        raise Refused("your team is not in the published plan yet.")
    return in_force


def proposed(person: Person, in_force: Proposal, resource: str, start: float | str, end: float | str) -> Piece:
    """Returns the piece for a booking, once it has passed the checks that are not the verifier's."""
    clock = in_force.past.problem.clock
    try:
        room = read_name(resource, labels.names_in(in_force.data)["resources"], "a room of this plan")
    except InputError as error:
        raise InputError(error.cause, path=("resource",)) from None
    span = read_moment(clock, start, "start"), read_moment(clock, end, "end")
    if span[1] <= span[0]:
        raise InputError("the end is not after the start.", path=("end",))
    if not clock.horizon[0] <= span[0] < span[1] <= clock.horizon[1]:
        raise Refused("no room is open then in this plan.")
    times = {"start": clock.moment(span[0]), "end": clock.moment(span[1])}
    piece = Piece.model_validate({"agent": person.name, "resource": room, "uid": uuid.uuid4().hex + _UID_END, **times})
    if in_force.past.has_begun(piece):
        raise Refused("this time has begun already.")
    if span[0] >= free_time.bookable_until(person.plan, clock):
        raise Refused(f"you can book at most {person.plan.booking_days_ahead} days ahead.")
    if (step := free_time.missed_step(in_force.past.problem, piece)) is not None:
        raise Refused(f"bookings of {room} start and end in steps of {clock.length_label(step)}.")
    if any(other.agent == person.name and free_time.overlap(in_force, piece, other) for other in in_force.pieces):
        raise Refused("you have this room then already.")
    if any(free_time.overlap(in_force, piece, kept) for kept in free_time.kept_for_others(person)):
        raise Refused("this time was just given back, and is first offered to teams that went short. Try again later.")
    return _for_a_want(in_force, seated(in_force.past.problem, piece, in_force.pieces))


def obstacle(person: Person, in_force: Proposal, piece: Piece) -> str | None:
    """Returns why the gate would refuse a booking, in words for the team, or None if it would not."""
    faults = gate.objections(person.plan, Amendment((), [piece], is_booking=True).applied_to(in_force), in_force)
    return word(faults[0].message, Reader(page=True, name=person.name)) if faults else None


def own_bookings(person: Person) -> list[Piece]:
    published = versions.published(person.plan)
    return [piece for piece in (published.booked if published else ()) if piece.agent == person.name]


def id_of(piece: Piece) -> str:
    return (piece.uid or "").removesuffix(_UID_END)


def cancel(person: Person, booking_id: str) -> bool:
    """Gives a booking back, or withdraws a request for one. Returns False if the team has none with this id."""
    with plans.locked(person.plan):
        if BookingRequest.objects.filter(person=person, pk=booking_id, outcome="").delete()[0]:
            return True
        piece = next((piece for piece in own_bookings(person) if id_of(piece) == booking_id), None)
        if piece is not None:
            give_back(person, piece)
        return piece is not None


def give_back(person: Person, piece: Piece) -> None:
    """Frees a published booking of this team, whether it was booked or planned. Teams that went short hear first."""
    plan = person.plan
    with plans.locked(plan), _in_words_for(person):
        if plans.is_roster(plan) or (plan.booking == Plan.BookingMode.OFF and piece not in own_bookings(person)):
            raise Refused("only the organiser can take this out of the plan.")
        in_force = proposals.in_force(plan)
        if piece.agent != person.name or not in_force.past.holds(in_force.pieces, piece):
            raise Refused("this is no longer yours.")
        if in_force.past.has_begun(piece):
            raise Refused("this has begun already.")
        plan.actor = person.name
        gate.amend(plan, f"{person.name} gave back {_words(in_force, piece)}", Amendment([piece], ()))
        _offer_first(plan, in_force, piece)


def waiting(plan: Plan) -> QuerySet[BookingRequest]:
    """Returns the requests that the organiser has yet to decide. One whose time has begun is closed first."""
    undecided = BookingRequest.objects.filter(person__plan=plan, person__removed=False, outcome="").order_by("at")
    if plan.published_id is not None and undecided.exists():
        in_force = proposals.in_force(plan)
        for request in undecided.select_related("person"):
            piece = piece_of(request, plan)
            if in_force.past.has_begun(piece) or not free_time.is_free(in_force, piece):
                _close(request, in_force, "The time has passed, or is no longer free.")
    return undecided.all()


def decide(plan: Plan, request: BookingRequest, agrees: bool) -> None:
    """Approves a request, through the gate, or turns it down. Deciding it a second time does nothing."""
    with plans.locked(plan):
        if not BookingRequest.objects.filter(pk=request.pk, outcome="").exists():
            return
        in_force, piece = proposals.in_force(plan), piece_of(request, plan)
        if not agrees:
            _close(request, in_force, "The organiser turned it down.")
            return
        if in_force.past.fit(piece) is None:
            raise Refused("this room or day is no longer in the plan.")
        _carry_out(plan, plan.actor, in_force, seated(in_force.past.problem, piece, in_force.pieces))
        request.delete()


def piece_of(stored: BookingRequest | FreedTime, plan: Plan) -> Piece:
    return versions.read_pieces([stored.piece], labels.renames(stored.labels, plan.labels))[0]


def _carry_out(plan: Plan, actor: str, in_force: Proposal, piece: Piece) -> None:
    plan.actor = actor
    gate.amend(
        plan, f"{piece.agent} booked {_words(in_force, piece)}", Amendment((), [piece], is_booking=True), in_force
    )


def _ask(person: Person, in_force: Proposal, piece: Piece) -> None:
    plan = person.plan
    if (sentence := obstacle(person, in_force, piece)) is not None:
        raise Refused(sentence)
    own = [piece_of(request, plan) for request in BookingRequest.objects.filter(person=person, outcome="")]
    if in_force.past.holds(own, piece):
        raise Refused("you have asked for this time already.")
    if len(own) >= _MOST_WAITING:
        raise Refused(f"you have {_MOST_WAITING} requests waiting, which is the limit.")
    stored = {"piece": piece.model_dump(mode="json"), "labels": labels.used_by(plan.labels, [piece])}
    BookingRequest.objects.create(pk=id_of(piece), person=person, **stored)
    mail.tell_organiser(plan, "a booking to approve", f"{person.name} asks for {_words(in_force, piece)}.")


def _close(request: BookingRequest, in_force: Proposal, outcome: str) -> None:
    if BookingRequest.objects.filter(pk=request.pk, outcome="").update(outcome=outcome):
        asked = _words(in_force, piece_of(request, request.person.plan))
        mail.tell([request.person], "a booking is off", f"You asked for {asked}. {outcome}")


def _for_a_want(in_force: Proposal, piece: Piece) -> Piece:
    """Returns the booking as one of the team's own meetings, if it fits one that the plan left unmet."""
    for want in free_time.unmet_wants(in_force, piece, piece.agent):
        if not want.recurring:
            serving = piece.model_copy(update={"want": want.name})
            if not Amendment((), [serving], is_booking=True).applied_to(in_force).faults_beyond(in_force):
                return serving
    return piece


def _offer_first(plan: Plan, before: Proposal, piece: Piece) -> None:
    short = {want.agent for want in free_time.unmet_wants(before, piece)} - {piece.agent}
    teams = list(Person.objects.filter(plan=plan, name__in=short))
    clock, now = before.past.problem.clock, timezone.now()
    if not teams or plan.booking == Plan.BookingMode.OFF:
        return
    notice = _FIRST_CHOICE_FOR
    if not clock.is_plain:
        notice = min(notice, dt.timedelta(hours=clock.time_of(piece.start) - clock.hours(now, quiet=True)) / 2)
    FreedTime.objects.filter(plan=plan, until__lt=now).delete()
    stored = {"piece": piece.model_copy(update={"want": None}).model_dump(mode="json")}
    freed = FreedTime.objects.create(
        plan=plan, until=now + notice, labels=labels.used_by(plan.labels, [piece]), **stored
    )
    freed.teams.set(teams)
    words = _words(before, piece_of(freed, plan))
    mail.tell(teams, "a room is free", f"This is free now: {words}. You went short, so you can book it before others.")


@contextmanager
def _in_words_for(person: Person) -> Iterator[None]:
    """Rewords the gate's refusal, which is for the organiser, for the team that asked."""
    try:
        yield
    except gate.Objection as objection:
        raise Refused(
            f"this is not possible. {word(objection.fault.message, Reader(page=True, name=person.name))}"
        ) from None


def _words(in_force: Proposal, piece: Piece) -> str:
    return word(piece_words(in_force.past.problem.clock, piece), MANAGER)
