"""The one way by which a schedule becomes the published one. It verifies the whole, and tells those concerned."""

import datetime as dt
from collections.abc import Sequence

from django.utils import timezone

from scheduler.findings.verdict import Violation
from scheduler.messages import MANAGER, say, word
from scheduler.schedule import Change, Piece
from scheduler.search.changes import piece_words
from scheduler.web import drafts, labels, mail, neighbours, plans, proposals, versions
from scheduler.web.errors import Refused
from scheduler.web.hard_rules import broken_rules, newly_broken
from scheduler.web.models import Notice, Person, Plan, Version
from scheduler.web.proposals import Proposal

_CLASHES = ("double-booked", "two-places")


class Objection(Refused):
    """The gate's refusal. `fault` may give away someone's absence, so only organisers should read it."""

    def __init__(self, fault: Violation) -> None:
        self.fault, self.sentence = fault, word(fault.message, MANAGER)
        super().__init__(f"this cannot be published, because it breaks a rule: {self.sentence}")


def objections(plan: Plan, proposal: Proposal, standing: Proposal | None = None) -> list[Violation]:
    """Returns every reason not to publish a proposal. A fault that `standing` has already is no reason.

    The reasons are changes to the past that nobody meant, broken hard rules, and clashes with the following period.
    """
    faults = proposal.faults if standing is None else proposal.faults_beyond(standing)
    late = [_too_late(proposal, piece) for piece in proposal.late_changes]
    boundary = neighbours.boundary_after(plan)
    ahead = [] if boundary is None else boundary.faults(proposal.problem, proposal.pieces)
    return [*late, *faults, *_faults_of_corrections(proposal), *ahead]


def publish(plan: Plan, stamp: str | None = None) -> None:
    """Publishes the draft under the plan's problem as it stands now. `stamp` names the draft that a page showed."""
    with plans.locked(plan):
        if plan.draft_id is None and stamp == str(plan.published_id):
            return  # a second click
        shown = drafts.as_shown(plan, stamp)
        proposal = proposals.of_version(plan, shown)
        is_as_stored = proposal.data == shown.data and tuple(proposal.pieces) == shown.pieces
        _release(plan, proposal, None, "Published the draft", shown.version if is_as_stored else None)
        drafts.point_to(plan, None)


def amend(plan: Plan, what: str, amendment: drafts.Amendment, in_force: Proposal | None = None) -> None:
    """Changes some pieces of the published schedule, and publishes nothing else. Call it with the plan locked.

    The draft gets the same change, so that publishing it later does not take this one back.
    A caller that has what is in force at hand passes it, and saves the work of finding it again.
    """
    standing = in_force or proposals.in_force(plan)
    _release(plan, amendment.applied_to(standing), standing, what, amendment=amendment.keys(plan))
    if (draft := versions.draft(plan)) is not None:
        proposal = amendment.applied_to(proposals.of_version(plan, draft))
        drafts.save(plan, f"Took this into the draft too: {what}", proposal, can_be_undone=False)


def _release(
    plan: Plan,
    proposal: Proposal,
    standing: Proposal | None,
    what: str,
    version: Version | None = None,
    **columns: object,
) -> None:
    """Moves the published pointer to `version`, or to a new version of the proposal."""
    if faults := objections(plan, proposal, standing):
        raise Objection(faults[0])
    version = version or versions.record(plan, what, proposal.content(), False, **columns)
    if version.pk == plan.published_id:
        return
    Version.objects.filter(pk=version.pk).update(published=True, published_at=timezone.now(), published_by=plan.actor)
    plan.published_id = version.pk
    plan.save(update_fields=["published"])
    renew_calendars(plan)
    neighbours.pass_history_on(plan)
    _tell(plan, proposal.changes)


def renew_calendars(plan: Plan) -> None:
    """Dates the plan's feeds anew. A calendar program takes a change only if it is at least a second newer."""
    after_the_last = [plan.published_at + dt.timedelta(seconds=1)] if plan.published_at else []
    plan.published_at = max([timezone.now(), *after_the_last])
    plan.save(update_fields=["published_at"])


def _tell(plan: Plan, changes: Sequence[Change] | None) -> None:
    own: dict[str, list[Change]] = {}
    for change in changes or ():
        own.setdefault(change.agent, []).append(change)
    notices = []
    for person in Person.objects.filter(plan=plan).only("name") if own else ():
        if person.name in own:
            pieces = [piece for change in own[person.name] for piece in (change.before, change.after) if piece]
            stated = [change.model_dump(mode="json") for change in own[person.name]]
            notices.append(Notice(person=person, changes=stated, labels=labels.used_by(plan.labels, pieces)))
    Notice.objects.bulk_create(notices)
    mail.announce(plan, changes)


def _too_late(proposal: Proposal, piece: Piece) -> Violation:
    message = say("life.too-late", agent=piece.agent, piece=piece_words(proposal.problem.clock, piece))
    return Violation(kind="past", message=message, **piece.model_dump(include={"agent", "resource", "start", "end"}))


def _faults_of_corrections(proposal: Proposal) -> list[Violation]:
    """Returns what a correction of the past may not do, although the verifier excuses the past.

    The record may show a rule that was really broken, but nobody in two places. Whoever is called in for the rest of a
    shift has yet to work it, so every rule binds them.
    """
    if proposal.published is None or not proposal.corrected:
        return []
    problem, past = proposal.problem, proposal.past
    before = past.fitted(past.updated(proposal.published.pieces))

    def new_since(since: float | None) -> list[Violation]:
        faults = newly_broken(broken_rules(problem, proposal.fitted, since), proposal.faults)
        return faults and newly_broken(faults, broken_rules(problem, before, since))

    found = [fault for fault in new_since(None) if fault.kind in _CLASHES]
    known = {past.key(piece) for piece in before}
    added = [piece for piece in proposal.fitted if past.has_begun(piece) and past.key(piece) not in known]
    if called_in := [piece for piece in added if not past.is_over(piece)]:
        names = {piece.agent for piece in called_in}
        faults = new_since(min(past.time_of(piece.start) for piece in called_in))
        found += [fault for fault in faults if {fault.agent, fault.other} & names and fault not in found]
    return found
