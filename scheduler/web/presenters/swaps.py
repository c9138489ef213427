"""Swaps as one person in them may see them."""

from collections.abc import Mapping
from typing import NamedTuple

from scheduler.followup import Swap
from scheduler.problem.sentences import listed
from scheduler.web.models import Consent, Offer, Person, Plan
from scheduler.web.presenters.answers import own_effects
from scheduler.web.presenters.changes import changes_for
from scheduler.web.swaps import swap_of


class SwapChoice(NamedTuple):
    key: str
    summary: str
    changes: list[str]
    effects: list[str]


class ShownOffer(NamedTuple):
    offer: Offer
    title: str
    changes: list[str]
    effects: list[str]
    is_asked: bool


def ways_for(person: Person, swaps: Mapping[str, Swap]) -> list[SwapChoice]:
    """Lists the swaps, the best for this person first. An order by everyone's gain would give others' wishes away."""
    name = person.name

    def rank(key: str) -> tuple[int, float, float, tuple[str, ...], str]:
        swap = swaps[key]
        policies = sum(effect.amount for effect in swap.effects if effect.kind == "policy")
        loss = sum(effect.amount for effect in swap.effects if (effect.kind, effect.agent) == ("wishes", name))
        return len(swap.colleagues), max(policies, 0), round(loss, 9), swap.colleagues, key

    def way(key: str) -> SwapChoice:
        swap = swaps[key]
        # Between two, the colleague's side is only the mirror of one's own.
        changes = changes_for(name, swap.changes if len(swap.changes) > 2 else swap.changes[:1], person.plan)
        return SwapChoice(key, swap.summary, changes, own_effects(name, swap.effects))

    return [way(key) for key in sorted(swaps, key=rank)]


def shown_to(person: Person, offer: Offer) -> ShownOffer:
    swap = swap_of(offer, person.plan)
    unanswered = Consent.objects.filter(offer=offer, person=person, given=False)
    is_asked = offer.status == Offer.Status.OFFERED and unanswered.exists()
    title = f"{offer.person.name} offers you a swap" if is_asked else status_of_offer(offer)
    changes = changes_for(person.name, swap.changes, person.plan)
    return ShownOffer(offer, title, changes, own_effects(person.name, swap.effects), is_asked)


def shown_to_organiser(plan: Plan, offer: Offer) -> ShownOffer:
    swap = swap_of(offer, plan)
    is_asked = offer.status == Offer.Status.ACCEPTED
    title = f"{offer.person.name} with {listed(swap.colleagues)}" if is_asked else status_of_offer(offer)
    effects = [effect.message for effect in swap.effects]
    return ShownOffer(offer, title, changes_for("", swap.changes, plan), effects, is_asked)


def status_of_offer(offer: Offer) -> str:
    if offer.status == Offer.Status.OFFERED:
        waiting = Person.objects.filter(consent__offer=offer, consent__given=False)
        return f"This swap waits for {' and '.join(person.name for person in waiting) or 'someone who has left'}"
    if offer.status == Offer.Status.CLOSED:
        return f"This swap is off. {offer.outcome}"
    return "This swap waits for the organiser" if offer.status == Offer.Status.ACCEPTED else "Approved"
