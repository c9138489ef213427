"""The draft: the version that only organisers see. Every change to it makes a new version and moves the pointer."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from scheduler.schedule import Piece
from scheduler.web import labels, plans, versions
from scheduler.web.errors import Refused, Stale
from scheduler.web.facts import FactChange
from scheduler.web.models import Plan, Version
from scheduler.web.plans import Data
from scheduler.web.proposals import Proposal
from scheduler.web.versions import Snapshot


class Amendment(NamedTuple):
    """What a swap or a booking did to the published schedule."""

    removed: Sequence[Piece]
    added: Sequence[Piece]
    is_booking: bool = False  # whether what is added is free time that a team has booked

    def keys(self, plan: Plan) -> Data:
        used = labels.used_by(plan.labels, [*self.removed, *self.added])
        pieces = {"removed": versions.piece_keys(self.removed), "added": versions.piece_keys(self.added)}
        return pieces | {"is_booking": self.is_booking, "labels": used}

    def applied_to(self, proposal: Proposal) -> Proposal:
        """Returns the proposal with the same change, or the very same one if it no longer has what is to be removed."""
        past, pieces = proposal.past, list(proposal.pieces)
        for piece in self.removed:
            if (rest := past.without(pieces, piece)) is None:
                return proposal
            pieces = rest
        added = past.updated(self.added)
        pieces += [piece for piece in added if not past.holds(pieces, piece)]
        return replace(proposal, pieces=pieces, booked=[*proposal.booked, *(added if self.is_booking else ())])


def with_amendments(plan: Plan, proposal: Proposal, after: int) -> Proposal:
    """Returns the proposal with the swaps and bookings that were published after the version of this number."""
    for amendment in _amendments(plan, after):
        proposal = amendment.applied_to(proposal)
    return proposal


def without_given_back(plan: Plan, proposal: Proposal, earlier: Proposal) -> Proposal:
    """Returns a search's proposal without the meetings that their teams gave back, which a search takes for unmet.

    A meeting that `earlier` has at that time again was put back on purpose, and stays.
    """

    def meeting(piece: Piece) -> tuple[str, str | None, float]:
        return piece.agent, piece.want, proposal.past.time_of(piece.start)

    given_back = [piece for one in _amendments(plan) if not one.added for piece in one.removed if piece.want]
    unwanted = set(map(meeting, given_back)) - set(map(meeting, earlier.pieces))
    return proposal.with_pieces(piece for piece in proposal.pieces if meeting(piece) not in unwanted)


def _amendments(plan: Plan, after: int = 0) -> Iterator[Amendment]:
    """Yields the swaps and bookings since the version of this number, under the present names."""
    later = versions.listed(plan).filter(number__gt=after, amendment__isnull=False)
    for stored in filter(None, later.values_list("amendment", flat=True)):
        renames = labels.renames(stored["labels"], plan.labels)
        removed, added = (versions.read_pieces(stored[key], renames) for key in ("removed", "added"))
        yield Amendment(removed, added, stored.get("is_booking", False))


def save(
    plan: Plan,
    what: str,
    proposal: Proposal,
    findings: Data | None = None,
    facts: Sequence[FactChange] = (),
    **options: Any,
) -> Version:
    """Records the proposal as a version, and makes that the draft. `options` go to `versions.record`."""
    version = versions.record(plan, what, replace(proposal.content(findings), facts=facts), **options)
    point_to(plan, version)
    return version


def point_to(plan: Plan, version: Version | None) -> None:
    plan.draft = version
    plan.save(update_fields=["draft"])


def as_shown(plan: Plan, stamp: str | None) -> Snapshot:
    """Returns the latest version, for a change to it. Raises `Stale` if a page showed another than that."""
    plans.refuse_while_solving(plan)
    snapshot = versions.latest(plan)
    if snapshot is None:
        raise Refused("there is no schedule yet. Solve first.")
    if stamp is not None and stamp != snapshot.stamp:
        raise Stale("the schedule")
    return snapshot


def state_of(plan: Plan) -> str:
    """Returns solving, draft, published or collecting."""
    if plans.active_solve(plan) is not None:
        return "solving"
    return "draft" if plan.draft_id else "published" if plan.published_id else "collecting"
