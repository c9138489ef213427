"""Turns what a search has found into the plan's draft. The plan may have changed while the search ran."""

from collections.abc import Sequence

from scheduler.schedule import Piece
from scheduler.web import drafts, facts, labels, plans, proposals, versions
from scheduler.web.models import Plan
from scheduler.web.plans import Data
from scheduler.web.proposals import Proposal


def take(plan: Plan, request: Data, result: Data) -> None:
    """Records a search's schedule as the draft. Call it with the plan locked."""
    renames = labels.renames(request.get("labels", {}), plan.labels)
    searched, present = labels.renamed_problem(_without_bookings(request), renames), plans.data_of(plan)
    data = searched if facts.plans_in(searched) == facts.plans_in(present) else present
    found = versions.read_pieces(result["pieces"], renames)
    earlier = proposals.latest(plan)
    proposal = Proposal(data, found, None) if earlier is None else _after(earlier, data, found, request)
    proposal = drafts.with_amendments(plan, proposal.updated(), request.get("after", 0))
    if earlier is not None:
        proposal = drafts.without_given_back(plan, proposal, earlier)
    is_as_found = proposal.whole_data == request["problem"] and set(proposal.fitted) == set(found)
    plan.actor = request.get("by", "")
    newest = versions.newest_of_organisers(plan)
    completes = newest is not None and newest.undoes is not None and newest.undoes == request.get("completes")
    what = request.get("what", "Solved")
    drafts.save(plan, what, proposal, result if is_as_found else None, can_be_undone=not completes)


def _without_bookings(request: Data) -> Data:
    """Returns the problem of a search as the plan has it. The teams' own bookings were the last entries of `fixed`."""
    data = dict(request["problem"])
    if request.get("booked") and (fixed := data.pop("fixed")[: -request["booked"]]):
        data["fixed"] = fixed
    return data


def _after(earlier: Proposal, data: Data, found: Sequence[Piece], request: Data) -> Proposal:
    """Returns the search's pieces with the real hours of the past, which the search did not see."""
    earlier = earlier.with_published_past()
    proposal = Proposal(data, found, earlier.published, earlier.corrected, earlier.vacancies, earlier.booked)
    proposal = proposal.with_pieces(proposal.past.with_real_hours(found, earlier.pieces))
    if proposal.problem.is_roster or (moment := request["options"].get("keep_before")) is None:
        return proposal
    # A booking that was under way may have been ended or moved at the very moment from which the search planned.
    time_of = proposal.past.time_of
    since = time_of(moment)
    published = () if proposal.published is None else proposal.published.pieces
    differing = set(map(proposal.past.whole_key, published)) ^ set(map(proposal.past.whole_key, found))
    under_way = [piece for piece in (*published, *found) if time_of(piece.start) <= since <= time_of(piece.end)]
    return proposal.correcting(piece for piece in under_way if proposal.past.whole_key(piece) in differing)
