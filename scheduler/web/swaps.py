"""Swaps: one person offers, the colleagues accept, and the organiser approves. Only then does anything change."""

from collections.abc import Iterable

from django.db.models import QuerySet

from scheduler.followup import Swap
from scheduler.followup.effects import effects_of
from scheduler.problem.sentences import listed
from scheduler.report.labels import printable
from scheduler.schedule import Piece
from scheduler.web import access, drafts, gate, labels, mail, neighbours, plans, proposals, questions, verdicts
from scheduler.web.errors import Refused, Stale
from scheduler.web.jobs import queue, search
from scheduler.web.models import Consent, Job, Offer, Person, Plan
from scheduler.web.presenters.changes import changes_for
from scheduler.web.proposals import Proposal

_MOST_OPEN = 5  # offers of one person
_MOST_SHOWN = 3  # of those that are over
# Up to this size, the ways to swap are listed within the request.
_FEW_PEOPLE = 30
_FEW_BOOKINGS = 12


def find_ways(person: Person, piece: Piece) -> Job:
    """Returns the job that lists the legal swaps of one published piece. In a small plan, it is done already."""
    plan, in_force = person.plan, proposals.in_force(person.plan)
    basis = plans.fingerprint([_basis(plan, in_force), piece.model_dump()])
    earlier = Job.objects.filter(person=person, kind=Job.Kind.SWAPS)
    if (same := earlier.filter(request__basis=basis).exclude(status=Job.Status.FAILED).first()) is not None:
        return same
    access.count_attempt("swap", person.pk)
    request = questions.about_the_published(plan, person.name)
    request |= {"piece": piece.model_dump(mode="json"), "basis": basis}
    result = search.swaps_of(request) if _is_small(in_force) else None
    with plans.locked(plan):
        earlier.delete()
        if result is None:
            return queue.submit(plan, Job.Kind.SWAPS, request, person)
        done = {"status": Job.Status.DONE, "request": {"basis": basis}, "result": result}
        return Job.objects.create(plan=plan, person=person, kind=Job.Kind.SWAPS, **done)


def ways_in(job: Job) -> dict[str, Swap]:
    """Returns the swaps that a job has found, by a key that a form can send back."""
    return {plans.fingerprint(_places(swap)): swap for swap in map(Swap.model_validate, job.result.get("swaps", ()))}


def make(person: Person, swap: Swap) -> None:
    """Puts a swap to the colleagues in it. Offering it a second time does nothing."""
    plan = person.plan
    with plans.locked(plan):
        waiting = [swap_of(offer, plan) for offer in Offer.objects.filter(person=person, status__in=Offer.OPEN)]
        if any(_places(other) == _places(swap) for other in waiting):
            return
        if len(waiting) >= _MOST_OPEN:
            raise Refused(f"you have {_MOST_OPEN} offers open, which is the limit. Withdraw one first.")
        if _obstacle(plan, proposals.in_force(plan), swap) is not None:
            raise Stale("the schedule")
        colleagues = list(Person.objects.filter(plan=plan, name__in=swap.colleagues))
        used = labels.used_by(plan.labels, _pieces(swap))
        offer = Offer.objects.create(person=person, swap=swap.model_dump(mode="json"), labels=used)
        Consent.objects.bulk_create(Consent(offer=offer, person=colleague) for colleague in colleagues)
        _write(colleagues, offer, "a swap is offered", "A colleague offers you a swap:")


def swap_of(offer: Offer, plan: Plan) -> Swap:
    """Returns an offer's swap with the present names in its colleagues and pieces."""
    swap, renames = Swap.model_validate(offer.swap), labels.renames(offer.labels, plan.labels)
    changes = tuple(labels.renamed_change(change, renames) for change in swap.changes)
    colleagues = tuple(renames.get("agents", {}).get(name, name) for name in swap.colleagues)
    return swap.model_copy(update={"changes": changes, "colleagues": colleagues}) if renames else swap


def concerning(person: Person) -> list[Offer]:
    """Returns the open offers that they made or were made, and the last few that came to nothing."""
    asked = Consent.objects.filter(person=person).values("offer")
    offers = (Offer.objects.filter(person=person) | Offer.objects.filter(pk__in=asked)).order_by("-pk")
    close_dead(person.plan, offers)
    return [*offers.filter(status__in=Offer.OPEN), *offers.filter(status=Offer.Status.CLOSED)[:_MOST_SHOWN]]


def waiting_for_approval(plan: Plan) -> QuerySet[Offer]:
    accepted = Offer.objects.filter(person__plan=plan, status=Offer.Status.ACCEPTED)
    close_dead(plan, accepted)
    return accepted.order_by("-pk")


def close_dead(plan: Plan, offers: QuerySet[Offer]) -> None:
    """Closes those of these offers that can no longer be carried out, and brings the others up to date."""
    open_offers = offers.filter(status__in=Offer.OPEN)
    if plan.published_id is None or not open_offers.exists():
        return
    if not open_offers.exclude(checked=_basis(plan, proposals.in_force(plan))).exists():
        return
    with plans.locked(plan):
        in_force = proposals.in_force(plan)
        for offer in open_offers.exclude(checked=(basis := _basis(plan, in_force))):
            swap = swap_of(offer, plan)
            if _obstacle(plan, in_force, swap) is not None:
                has_begun = any(map(in_force.past.has_begun, _pieces(swap)))
                _close(offer, "A part of it has begun." if has_begun else "It no longer fits the schedule.")
                continue
            if offer.checked or labels.renames(offer.labels, plan.labels):
                offer.swap = _with_present_effects(in_force, swap).model_dump(mode="json")
            offer.labels, offer.checked = labels.used_by(plan.labels, _pieces(swap)), basis
            offer.save(update_fields=["swap", "labels", "checked"])


def reply(person: Person, offer: Offer, agrees: bool) -> None:
    """Accepts an offer or ends it. Anyone in a swap can end it, until it is approved."""
    with plans.locked(person.plan):
        close_dead(person.plan, Offer.objects.filter(pk=offer.pk))
        offer.refresh_from_db()
        if offer.status in Offer.OPEN:
            _note_reply(person, offer, agrees)
            return
    if agrees != (offer.status == Offer.Status.APPROVED):  # outside the transaction, so that a dead offer stays closed
        raise Refused("this swap is no longer waiting for that.")


def _note_reply(person: Person, offer: Offer, agrees: bool) -> None:
    if not agrees:
        _close(offer, f"{person.name} {'withdrew' if person.pk == offer.person_id else 'declined'} it.")
        return
    consents = Consent.objects.filter(offer=offer)
    consents.filter(person=person).update(given=True)
    if offer.status == Offer.Status.OFFERED and not consents.filter(given=False).exists():
        Offer.objects.filter(pk=offer.pk).update(status=Offer.Status.ACCEPTED)
        text = f"Everyone in this swap has agreed to it:\n\n{_lines(offer, person.plan, '')}"
        mail.tell_organiser(person.plan, "a swap to approve", text)


def approve(plan: Plan, offer: Offer) -> None:
    """Publishes this swap and nothing else. If it no longer fits, it is closed, and only the organiser learns why."""
    with plans.locked(plan):
        offer.refresh_from_db()
        if offer.status == Offer.Status.APPROVED:
            return
        if offer.status != Offer.Status.ACCEPTED:
            raise Refused("this swap is no longer waiting for that.")
        swap = swap_of(offer, plan)
        if (obstacle := _obstacle(plan, proposals.in_force(plan), swap)) is None:
            names = listed([change.agent for change in swap.changes])
            gate.amend(plan, f"Approved a swap of {names}", _amendment(swap))
            Offer.objects.filter(pk=offer.pk).update(status=Offer.Status.APPROVED)
            return
        _close(offer, "It no longer fits the schedule.")
    raise Refused(f"this swap is no longer legal. {obstacle}")  # outside the transaction, so that it stays closed


def turn_down(plan: Plan, offer: Offer) -> None:
    with plans.locked(plan):
        offer.refresh_from_db()
        if offer.status == Offer.Status.APPROVED:
            raise Refused("this swap is no longer waiting for that.")
        if offer.status in Offer.OPEN:
            _close(offer, "The organiser turned it down.")


def _obstacle(plan: Plan, in_force: Proposal, swap: Swap) -> str | None:
    """Returns why a swap cannot be carried out now, in a sentence for the organiser, or None if it can."""
    names = [change.agent for change in swap.changes]
    if Person.objects.filter(plan=plan, name__in=names).count() < len(names):
        return "Someone in it has left the plan."
    if any(map(in_force.past.has_begun, _pieces(swap))):
        return "A part of it has begun already."
    swapped, holds = _amendment(swap).applied_to(in_force), in_force.past.holds
    is_retimed = any(in_force.past.fit(piece) != piece for piece in _pieces(swap))
    has_it = any(c.after and holds(in_force.pieces, c.after) and c.after.day for c in swap.changes)
    if swapped is in_force or is_retimed or has_it:
        return "What it gives away has changed since it was offered."
    if faults := gate.objections(plan, swapped, in_force):
        return gate.Objection(faults[0]).sentence
    return None


def _with_present_effects(in_force: Proposal, swap: Swap) -> Swap:
    before, after = (verdicts.if_quick(one) for one in (in_force, _amendment(swap).applied_to(in_force)))
    effects = effects_of(before.verdict, after.verdict) if before and after and before.verdict and after.verdict else ()
    return swap.model_copy(update={"effects": effects})


def _is_small(in_force: Proposal) -> bool:
    problem = in_force.problem
    if len(problem.agents) > _FEW_PEOPLE:
        return False
    return problem.is_roster or (len(in_force.pieces) <= _FEW_BOOKINGS and verdicts.if_quick(in_force) is not None)


def _basis(plan: Plan, in_force: Proposal) -> str:
    """Returns a value that changes with anything that decides whether a swap is legal."""
    later, people = neighbours.following(plan), Person.objects.filter(plan=plan).count()
    begun = sum(map(in_force.past.has_begun, in_force.pieces))
    return plans.fingerprint([plan.published_id, in_force.data, begun, people, later and later.published_id])


def _amendment(swap: Swap) -> drafts.Amendment:
    removed = [change.before for change in swap.changes if change.before]
    return drafts.Amendment(removed, [change.after for change in swap.changes if change.after])


def _pieces(swap: Swap) -> list[Piece]:
    return [piece for change in swap.changes for piece in (change.before, change.after) if piece]


def _places(swap: Swap) -> list[tuple[object, ...]]:
    return [(piece.agent, piece.resource, piece.start, piece.end, piece.want) for piece in _pieces(swap)]


def _close(offer: Offer, outcome: str) -> None:
    Offer.objects.filter(pk=offer.pk).update(status=Offer.Status.CLOSED, outcome=outcome)
    everyone = [*Person.objects.filter(pk=offer.person_id), *Person.objects.filter(consent__offer=offer)]
    _write(everyone, offer, "a swap is off", f"This swap is off. {printable(outcome)}")


def _write(people: Iterable[Person], offer: Offer, subject: str, opening: str) -> None:
    for person in people:
        mail.tell([person], subject, f"{opening}\n\n{_lines(offer, person.plan, person.name)}")


def _lines(offer: Offer, plan: Plan, reader: str) -> str:
    return "\n".join(f"- {printable(line)}" for line in changes_for(reader, swap_of(offer, plan).changes, plan))
