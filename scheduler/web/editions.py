"""A plan's draft and its published schedule. Each is stored only as the verifier returned it."""

import uuid
from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property, lru_cache

from scheduler.errors import InputError
from scheduler.formats.export.json_file import schedule_data
from scheduler.problem.rules import references
from scheduler.problem.schema import Problem
from scheduler.saved import reverify
from scheduler.schedule import Change, Piece, Schedule
from scheduler.search.changes import list_changes
from scheduler.search.identity import inherit_identities
from scheduler.web import mail, plans
from scheduler.web.errors import Refused, Stale
from scheduler.web.models import Edition, Plan
from scheduler.web.plans import Data

DRAFT, PUBLISHED = Edition.Kind.DRAFT, Edition.Kind.PUBLISHED
_KEPT_OPEN = 16


class Opened:
    """An edition's problem and schedule as objects. Reading them takes a while, so it is put off."""

    def __init__(self, edition: Edition) -> None:
        self.edition = edition

    @cached_property
    def problem(self) -> Problem:
        return plans.parsed(self.edition.problem)

    @cached_property
    def schedule(self) -> Schedule:
        return Schedule.model_validate(self.edition.schedule)

    @cached_property
    def verified(self) -> Schedule:
        """Judged again in this process, as the writers ask."""
        return reverify(self.problem, self.schedule)

    def includes(self, name: str) -> bool:
        return any(agent["name"] == name for agent in self.edition.problem["agents"])

    def judged_by(self, data: Data) -> tuple[Problem, Schedule]:
        """The schedule as the verifier finds it under these keys, which may have changed since it was made."""
        if data == self.edition.problem or self.schedule.verdict is None:
            return self.problem, self.schedule
        problem = plans.parsed(data)
        return problem, with_pieces(problem, self.schedule, self.schedule.pieces)


def find(plan: Plan, kind: Edition.Kind) -> Opened | None:
    while stamp := Edition.objects.filter(plan=plan, kind=kind).values_list("stamp", flat=True).first():
        with suppress(Edition.DoesNotExist):  # it was replaced just now
            return _opened(plan.pk, stamp)
    return None


@lru_cache(maxsize=_KEPT_OPEN)
def _opened(plan_id: uuid.UUID, stamp: uuid.UUID) -> Opened:
    """A whole team reads the same edition, and one with this stamp never changes."""
    return Opened(Edition.objects.get(plan=plan_id, stamp=stamp))


def latest(plan: Plan) -> Opened | None:
    return find(plan, DRAFT) or find(plan, PUBLISHED)


def state_of(plan: Plan) -> str:
    if plans.active_solve(plan) is not None:
        return "solving"
    kinds = set(Edition.objects.filter(plan=plan).values_list("kind", flat=True))
    return "draft" if DRAFT in kinds else "published" if kinds else "collecting"


def with_pieces(problem: Problem, schedule: Schedule, pieces: Sequence[Piece]) -> Schedule:
    """Verified afresh, less the pieces of people, places and shifts that are no longer in the problem."""
    agents = {agent.name for agent in problem.agents}
    resources = {resource.name for resource in problem.resources}
    kept = [piece for piece in pieces if piece.agent in agents and piece.resource in resources]
    if problem.is_roster:
        kept = [piece for slot in kept if (piece := _retimed(problem, slot)) is not None]
    return reverify(problem, Schedule(pieces=tuple(kept), **schedule.model_dump(include={"replanned_from", "excused"})))


def _retimed(problem: Problem, piece: Piece) -> Piece | None:
    """Whoever has a shift keeps it when its hours are changed."""
    found = problem.timetable.find(piece.resource, piece.shift, piece.day) if piece.shift and piece.day else None
    if found is None:
        return None
    slot = problem.timetable.slots[found]
    return piece.model_copy(update={"start": problem.clock.moment(slot.start), "end": problem.clock.moment(slot.end)})


def store(plan: Plan, kind: Edition.Kind, problem: Data, schedule: Data) -> None:
    columns = {"problem": problem, "schedule": schedule, "stamp": uuid.uuid4()}
    Edition.objects.update_or_create(plan=plan, kind=kind, defaults=columns)


def as_shown(plan: Plan, stamp: str | None) -> Opened:
    """The latest edition, for a change to it. Call it with the plan locked."""
    plans.refuse_while_solving(plan)
    opened = latest(plan)
    if opened is None:
        raise Refused("there is no schedule yet. Solve first.")
    if stamp is not None and stamp != str(opened.edition.stamp):
        raise Stale("the schedule")
    return opened


def changes_from_published(plan: Plan, problem: Problem, schedule: Schedule) -> tuple[Change, ...] | None:
    published = find(plan, PUBLISHED)
    return None if published is None else list_changes(problem, published.schedule.pieces, schedule.pieces)


def publish(plan: Plan, stamp: str | None = None) -> None:
    """The draft is verified against the plan as it is now, and refused if it breaks a hard rule."""
    with plans.locked(plan):
        opened = as_shown(plan, stamp)
        data = plans.data_of(plan)
        problem, schedule = opened.judged_by(data)
        if schedule.verdict is None:
            raise Refused("the last search found no schedule, so there is nothing to publish.")
        if broken := next((fault for fault in schedule.verdict.violations if fault.hard), None):
            raise Refused(f"this cannot be published, because it breaks a rule: {broken.message}")
        release(plan, data, problem, schedule)


def release(plan: Plan, data: Data, problem: Problem, schedule: Schedule) -> None:
    """Puts a verified schedule in the place of the published one, and tells those whom it concerns."""
    before = find(plan, PUBLISHED)
    changes = changes_from_published(plan, problem, schedule)
    if before is not None:
        # A feed is read whole each time, so what is dropped from it needs no cancelling.
        pieces = tuple(inherit_identities(problem, before.schedule.pieces, schedule.pieces))
        schedule = schedule.model_copy(update={"pieces": pieces, "changes": changes, "cancelled": ()})
    store(plan, PUBLISHED, data, schedule_data(schedule))
    Edition.objects.filter(plan=plan, kind=DRAFT).delete()
    mail.announce(plan, changes)


def discard_draft(plan: Plan, stamp: str | None) -> None:
    with plans.locked(plan):
        as_shown(plan, stamp)
        Edition.objects.filter(plan=plan, kind=DRAFT).delete()


def published_or_refuse(plan: Plan) -> Opened:
    if (opened := find(plan, PUBLISHED)) is None:
        raise Refused("nothing is published yet.")
    return opened


def follow_rename(plan: Plan, kind: references.Kind, old: str, new: str) -> None:
    """A corrected name shows at once, also in what is published."""
    plans.refuse_while_solving(plan)
    for edition in Edition.objects.filter(plan=plan):
        for entry in references.named(edition.problem, kind, old):
            entry["name"] = new
        references.rename(edition.problem, kind, old, new)
        pieces = {"pieces": edition.schedule["pieces"]}
        references.rename(pieces, kind, old, new)
        opened = Opened(edition)
        try:
            problem = opened.problem
        except InputError:
            raise Refused(f'the schedule still has an earlier "{new}". Solve and publish first.') from None
        if opened.schedule.verdict is not None:
            schedule = with_pieces(problem, opened.schedule, opened.schedule.pieces)
            store(plan, Edition.Kind(edition.kind), edition.problem, schedule_data(schedule))
