"""Swaps as one person in them may see them."""

from collections.abc import Mapping
from typing import NamedTuple

from scheduler.followup import Swap
from scheduler.web.models import Consent, Offer, Person
from scheduler.web.presenters.answers import own_effects
from scheduler.web.presenters.changes import changes_for


class Way(NamedTuple):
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


def ways_for(person: Person, swaps: Mapping[str, Swap]) -> list[Way]:
    """Those that suit this person come first. An order by everyone's gain would give colleagues' wishes away."""
    name = person.name

    def rank(key: str) -> tuple[int, float, float, tuple[str, ...], str]:
        swap = swaps[key]
        policies = sum(effect.amount for effect in swap.effects if effect.kind == "policy")
        loss = sum(effect.amount for effect in swap.effects if (effect.kind, effect.agent) == ("wishes", name))
        return len(swap.colleagues), max(policies, 0), round(loss, 9), swap.colleagues, key

    def way(key: str) -> Way:
        swap = swaps[key]
        # Between two, the colleague's side is only the mirror of one's own.
        changes = changes_for(name, swap.changes if len(swap.changes) > 2 else swap.changes[:1], person.plan)
        return Way(key, swap.summary, changes, own_effects(name, swap.effects))

    return [way(key) for key in sorted(swaps, key=rank)]


def shown_to(person: Person, offer: Offer) -> ShownOffer:
    swap = Swap.model_validate(offer.swap)
    unanswered = Consent.objects.filter(offer=offer, person=person, given=False)
    is_asked = offer.status == Offer.Status.OFFERED and unanswered.exists()
    title = f"{offer.person.name} offers you a swap" if is_asked else standing_of(offer)
    changes = changes_for(person.name, swap.changes, person.plan)
    return ShownOffer(offer, title, changes, own_effects(person.name, swap.effects), is_asked)


def standing_of(offer: Offer) -> str:
    if offer.status == Offer.Status.OFFERED:
        waiting = Person.objects.filter(consent__offer=offer, consent__given=False)
        return f"This swap waits for {' and '.join(person.name for person in waiting) or 'someone who has left'}"
    if offer.status == Offer.Status.CLOSED:
        return f"This swap is off. {offer.outcome}"
    return "This swap waits for the organiser" if offer.status == Offer.Status.ACCEPTED else "Approved"
