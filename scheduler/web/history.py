"""Edits that can be taken back: each records a version. Undo, restore and discard all go back to an earlier one."""

import copy
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace

from scheduler.problem.rules import references
from scheduler.web import drafts, facts, gate, labels, neighbours, plans, proposals, versions
from scheduler.web.errors import Refused, Stale
from scheduler.web.facts import FactChange
from scheduler.web.models import Plan, Version
from scheduler.web.plans import Data
from scheduler.web.presenters.edits import describe_edit
from scheduler.web.proposals import Proposal
from scheduler.web.versions import Content, Snapshot
from scheduler.web.wishes import requests


@dataclass
class Rewrite:
    """A change to a plan's problem. The caller changes `data` in place, and finds the other fields filled in after."""

    data: Data
    before: Data
    is_renamed: bool = False
    facts: Sequence[FactChange] = ()


@contextmanager
def editing(plan: Plan) -> Iterator[Data]:
    """Yields the problem's keys to be changed in place. If they are still valid, saves them and records a version.

    An agent stays the same person for as long as its mapping stays the same object.
    A change of plans, such as a rule, makes a draft. A fact or a new name holds at once, and makes none.
    """
    with plans.locked(plan):
        names = plan.labels
        with rewriting(plan) as rewrite:
            yield rewrite.data
        after = plans.data_of(plan)
        if after == rewrite.before and not rewrite.is_renamed:
            return
        what = describe_edit(rewrite.before, after, labels.renames(names, plan.labels), rewrite.facts)
        has_new_plans = facts.plans_in(after) != facts.plans_in(rewrite.before)
        proposal = proposals.latest(plan)
        if proposal is not None and (has_new_plans or plan.draft_id is not None):
            drafts.save(plan, what, proposal, facts=rewrite.facts)
        else:
            content = Content(after) if proposal is None else proposal.content()
            versions.record(plan, what, replace(content, facts=rewrite.facts))


@contextmanager
def rewriting(plan: Plan) -> Iterator[Rewrite]:
    """Changes the problem and brings the neighbouring periods into line. The caller then records a version.

    Call it with the plan locked.
    """
    names, before = plan.labels, plans.data_of(plan)
    record_starting_point(plan, before)
    with plans.rewriting(plan) as data:
        rewrite = Rewrite(data, before)
        yield rewrite
        if data.get("period") != before.get("period"):
            if history := facts.history_in(before) if plan.previous_id else []:
                data["fixed"] = [entry for entry in data.get("fixed", ()) if entry not in history]
            neighbours.refuse_overlap(plan, plans.shared_problem(data))
            neighbours.take_history(plan, data)
    renames = labels.renames(names, plan.labels)
    rewrite.before, rewrite.is_renamed = labels.renamed_problem(before, renames), bool(renames)
    rewrite.facts = facts.changes_between(rewrite.before, plans.data_of(plan))
    if renames and plan.published_id is not None:
        gate.renew_calendars(plan)
    _carry_on(plan, list(rewrite.facts))


def record_starting_point(plan: Plan, data: Data) -> None:
    """Records the problem as it is before an edit, unless the newest version has the same plans already."""
    newest = versions.newest_of_organisers(plan)
    if newest is None or facts.plans_in(versions.read(plan, newest.pk).data) != facts.plans_in(data):
        proposal = proposals.latest(plan)
        content = Content(data) if proposal is None else proposal.content()
        versions.record(plan, "The plan before this edit", content, undoes=None)


def _carry_on(plan: Plan, changes: list[FactChange]) -> None:
    """Passes leave or a closure that reaches past the period's end on to the following period."""
    later = neighbours.following(plan) if changes else None
    if later is not None and (reaching := neighbours.carried_on(plan, later, changes)):
        later.actor = plan.actor
        with editing(later) as data:
            for change in reaching:
                facts.apply(data, change)


def to_undo(plan: Plan) -> Version | None:
    """Returns the version whose change Undo would take back."""
    newest = versions.newest_of_organisers(plan)
    mistake = newest and versions.listed(plan).filter(number=newest.undoes or 0).first()
    if mistake is not None and plan.published_id is not None:
        earlier = versions.newest_of_organisers(plan, before=mistake.number)
        if earlier is None or not earlier.has_schedule:
            return None  # people have a schedule, so there is no way back to having none
    return mistake


def undo(plan: Plan, number: int | None = None) -> Version:
    """Takes back the organisers' last change, and returns its version. `number` is the one that a page offered.

    What people have done since stays: their wishes, swaps and bookings. What is published stays so until the draft is.
    """
    with plans.locked(plan):
        plans.refuse_while_solving(plan)
        mistake = to_undo(plan)
        if number is not None and (mistake is None or number != mistake.number):
            raise Stale("the plan")
        if mistake is None:
            raise Refused("there is nothing to undo.")
        what = f"Undid: {mistake.what}"
        earlier = versions.newest_of_organisers(plan, before=mistake.number)
        if earlier is None:
            _settle(plan, what, None, undoes=None)
            return mistake
        with rewriting(plan) as rewrite:
            for change in versions.read(plan, mistake.pk).facts:
                facts.apply(rewrite.data, change.reversed())
            _take_names(plan, rewrite.data, versions.read(plan, earlier.pk).labels)
        snapshot = versions.read(plan, earlier.pk)
        _take_plans(plan, snapshot, keep_newcomers=False)
        proposal = None
        if earlier.has_schedule:
            proposal = drafts.with_amendments(plan, _gone_back_to(plan, snapshot), after=earlier.number)
        _settle(plan, what, proposal and proposal.with_published_past(), undoes=earlier.undoes)
        return mistake


def restore(plan: Plan, version: Version) -> None:
    """Makes a version's schedule, rules and pins the draft. Facts, wishes, names, newcomers and the past stay."""
    with plans.locked(plan):
        plans.refuse_while_solving(plan)
        snapshot, what = versions.read(plan, version.pk), f"Restored version {version.number}"
        _take_plans(plan, snapshot, keep_newcomers=True)
        if not version.has_schedule:
            _settle(plan, what, proposals.latest(plan))
            return
        proposal = _with_present_bookings(_gone_back_to(plan, snapshot), snapshot).with_published_past()
        is_as_found = proposal.data == snapshot.data and tuple(proposal.pieces) == snapshot.pieces
        drafts.save(plan, what, proposal, snapshot.schedule_keys if is_as_found else None)


def discard_draft(plan: Plan, stamp: str | None) -> None:
    """Goes back to what is published, with its rules and pins. Before the first publication, drops the schedule."""
    with plans.locked(plan):
        if plan.draft_id is None:
            return  # a second click
        drafts.as_shown(plan, stamp)
        content = Content(plans.data_of(plan))
        if (published := versions.published(plan)) is not None:
            _take_plans(plan, published, keep_newcomers=True)
            content = proposals.of_version(plan, published).content()
        versions.record(plan, "Discarded the draft", content)
        drafts.point_to(plan, None)


def _gone_back_to(plan: Plan, snapshot: Snapshot) -> Proposal:
    """Returns an earlier version's schedule. Its corrections of the past count only while they are unpublished."""
    proposal = proposals.of_version(plan, snapshot)
    published_since = versions.listed(plan).filter(number__gte=snapshot.version.number, published=True)
    return (
        replace(proposal, corrected=(), vacancies=()) if published_since.filter(amendment=None).exists() else proposal
    )


def _with_present_bookings(proposal: Proposal, snapshot: Snapshot) -> Proposal:
    """Returns it with the free time that teams have booked as of now, in place of what they had booked then."""
    booked = proposal.published.booked if proposal.published else ()
    for piece in snapshot.booked:
        if piece not in booked:
            proposal = drafts.Amendment([piece], ()).applied_to(proposal)
    return drafts.Amendment((), booked, is_booking=True).applied_to(replace(proposal, booked=()))


def _settle(plan: Plan, what: str, proposal: Proposal | None, **columns: int | None) -> None:
    """Records where going back has led. There is a draft only if that differs from what is published."""
    published = versions.published(plan)
    if proposal is None and published is not None:
        proposal = proposals.of_version(plan, published)
    content = Content(plans.data_of(plan)) if proposal is None else proposal.content()
    version = versions.record(plan, what, content, True, **columns)
    is_draft = proposal is not None and (
        published is None or bool(proposal.changes) or facts.plans_in(proposal.data) != facts.plans_in(published.data)
    )
    drafts.point_to(plan, version if is_draft else None)


def _take_names(plan: Plan, data: Data, names: labels.Labels) -> None:
    renames = labels.renames(plan.labels, names)
    labels.rename_problem(data, renames)
    plans.set_labels(plan, {kind: some | names.get(kind, {}) for kind, some in plan.labels.items()})


def _take_plans(plan: Plan, snapshot: Snapshot, keep_newcomers: bool) -> None:
    """Puts a version's people, shifts, rooms, rules and pins in the place of the present ones."""
    record_starting_point(plan, plans.data_of(plan))
    wanted = labels.names_in(snapshot.data)
    plans.bring_back(plan, set(wanted["agents"]))
    with plans.rewriting(plan) as data:
        merged = copy.deepcopy(facts.with_facts(snapshot.data, data, (*facts.ABSENCES, *plans.WISH_KEYS)))
        earlier = {agent["name"]: agent for agent in merged["agents"]}
        agents = [agent for agent in data["agents"] if agent["name"] in earlier or keep_newcomers]
        for agent in agents:
            if (keys := earlier.pop(agent["name"], None)) is not None:
                agent.clear()
                agent.update(keys)
        gone = {kind: set(names) - set(wanted[kind]) for kind, names in labels.names_in(data).items()}
        pools = set(data.get("pools", ()))
        data.clear()
        data.update(merged, agents=[*agents, *earlier.values()])
        for kind in labels.KINDS[1:]:
            for name in gone[kind]:
                references.rename(data, kind, name, None)  # newcomers may still mention it
        for pool in pools - data.get("pools", {}).keys():
            references.rename(data, "pools", pool, None)
        requests.fit_to_period(data)
        neighbours.refuse_overlap(plan, plans.shared_problem(data))
        neighbours.take_history(plan, data)
        _lift_pins_that_facts_forbid(data)


def _lift_pins_that_facts_forbid(data: Data) -> None:
    """Removes the pins of shifts that their holders can no longer work, such as after a sick call."""
    problem = plans.shared_problem(data)
    if problem.is_roster:
        pins = [one for one in problem.timetable.settled if not problem.fixed[one.entry].days]
        barred = {one.entry for one in pins if one.slot in problem.contracts[one.agent].barred}
        data["fixed"] = [entry for f, entry in enumerate(data.get("fixed", ())) if f not in barred]
