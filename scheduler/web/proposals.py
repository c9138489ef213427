"""A schedule under a problem at this moment: what the gate checks, and what a new version is made from."""

import hashlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from scheduler.errors import InputError
from scheduler.findings.verdict import Violation
from scheduler.problem.intervals import subtract
from scheduler.problem.schema import Problem
from scheduler.schedule import Change, Piece
from scheduler.search.changes import list_changes
from scheduler.search.identity import inherit_identities
from scheduler.web import facts, plans, versions
from scheduler.web.hard_rules import broken_rules, newly_broken
from scheduler.web.models import Plan
from scheduler.web.past import Past, now_on
from scheduler.web.plans import Data
from scheduler.web.recent import Recent
from scheduler.web.versions import Content, Snapshot

_ROUNDING = 1e-6

RECENT_CHECKS: Recent[list[Violation]] = Recent()


@dataclass(frozen=True)
class Proposal:
    """`pieces` are as people would see them. `published` is the version that they would replace, if there is one.

    `corrected`, `vacancies` and `booked` are as in `versions.Content`.
    """

    data: Data
    pieces: Sequence[Piece]
    published: Snapshot | None
    corrected: Sequence[Piece] = ()
    vacancies: Sequence[Piece] = ()
    booked: Sequence[Piece] = ()

    @cached_property
    def past(self) -> Past:
        """Nothing is past until something is published, because nobody has worked to a draft."""
        problem = plans.shared_problem(self.data)
        return Past(problem, None if self.published is None else now_on(problem))

    @cached_property
    def held_bookings(self) -> list[Piece]:
        """Those of `booked` that the pieces still give to their teams."""
        own: dict[tuple[str, str], list[Piece]] = {}
        for piece in self.pieces if self.booked else ():
            own.setdefault((piece.agent, piece.resource), []).append(piece)
        booked = {piece.uid: piece for piece in self.booked if self.past.fit(piece) is not None}.values()
        return [piece for piece in booked if self.past.holds(own.get((piece.agent, piece.resource), ()), piece)]

    @cached_property
    def whole_data(self) -> Data:
        """The problem's keys with the teams' own bookings, as the verifier and a search need them."""
        return versions.with_booked(self.data, self.held_bookings)

    @cached_property
    def problem(self) -> Problem:
        return plans.shared_problem(self.whole_data) if self.held_bookings else self.past.problem

    @cached_property
    def fitted(self) -> list[Piece]:
        return self.past.fitted(self.pieces)

    @cached_property
    def key(self) -> str:
        """A fingerprint of all that a verdict on this proposal depends on."""
        return key_of(self.whole_data, self.fitted, self.past)

    @cached_property
    def faults(self) -> list[Violation]:
        """The hard rules that are broken from now on."""
        # A closure can begin or end in the middle of a booking, so for rooms every minute counts.
        key = self.key, None if self.problem.is_roster else self.past.since
        return RECENT_CHECKS.get(key, lambda: broken_rules(self.problem, self.fitted, self.past.since))

    def faults_beyond(self, standing: "Proposal") -> list[Violation]:
        """Returns the hard rules that are broken here, and not already in `standing`."""
        return self.faults and newly_broken(self.faults, standing.faults)

    @cached_property
    def changes(self) -> tuple[Change, ...] | None:
        """How the pieces differ from the published ones, or None if nothing is published."""
        if self.published is None:
            return None
        return list_changes(self.problem, *self._pieces_of_those_concerned)

    @cached_property
    def late_changes(self) -> list[Piece]:
        """The pieces in which the past differs from what is published, although nobody meant to correct it."""
        meant = {self.past.key(piece) for piece in self.corrected}
        return [piece for piece in self.changes_to_the_past if self.past.key(piece) not in meant]

    @property
    def changes_to_the_past(self) -> list[Piece]:
        return [] if self.published is None else self.past.changed(self.published.pieces, self.pieces)

    def with_pieces(self, pieces: Iterable[Piece]) -> "Proposal":
        return replace(self, pieces=list(pieces))

    def updated(self) -> "Proposal":
        """Returns it with the pieces to come fitted to the problem, which may have changed since they were placed."""
        return self.with_pieces(self.past.updated(self.pieces))

    def with_published_past(self) -> "Proposal":
        """Returns it without its late changes."""
        if self.published is None or not self.late_changes:
            return self
        return self.with_pieces(self.past.restored(self.published.pieces, self.pieces, self.corrected))

    def without_closed(self) -> "Proposal":
        """Returns it without the pieces to come that a closure hits, for a question about what will really be held."""
        if self.problem.is_roster:
            return self.updated()
        time_of, windows = self.past.time_of, self.past.problem.demand.windows

        def is_closed(piece: Piece) -> bool:
            shut = subtract((time_of(piece.start), time_of(piece.end)), windows[piece.resource])
            return any(end - start > _ROUNDING for start, end in shut)

        pieces = self.updated().pieces
        return self.with_pieces(p for p in pieces if self.past.is_over(p) or not self.past.fit(p) or not is_closed(p))

    def without_lost_bookings(self) -> "Proposal":
        """Returns it without the teams' own bookings that a closure or a "cannot" now hits."""
        past, pieces = self.past, list(self.pieces)
        for piece in self.held_bookings:
            start, end = past.time_of(piece.start), past.time_of(piece.end)
            start = max(start, past.since or start)
            if start < end and subtract((start, end), past.problem.demand.usable(piece.agent, piece.resource)):
                rest = piece.model_copy(update={"start": past.problem.clock.moment(start)})
                pieces = past.without(pieces, rest) or []
        shorter = self.with_pieces(pieces)
        return shorter.correcting(past.changed(self.pieces, pieces))

    def correcting(self, pieces: Iterable[Piece]) -> "Proposal":
        """Returns it with these pieces of the past marked as changed on purpose."""
        return replace(self, corrected=list(dict.fromkeys([*self.corrected, *pieces])))

    def content(self, findings: Data | None = None) -> Content:
        """Returns what a version of it holds. `findings` is a search's result for these very pieces, if one is."""
        pieces = self._with_identities()
        fitted = self.past.fitted(pieces)
        schedule = {key: value for key, value in (findings or {}).items() if key not in ("changes", "cancelled")}
        schedule["pieces"] = versions.piece_keys(fitted)
        if self.changes is not None:
            schedule["changes"] = [change.model_dump(mode="json") for change in self.changes]
        if findings is None and self.past.moment is not None:
            schedule["replanned_from"] = self.past.moment
        shown = None if fitted == pieces else pieces
        return Content(self.data, schedule, shown, self.corrected, self.vacancies, booked=self.held_bookings)

    @cached_property
    def _pieces_of_those_concerned(self) -> tuple[list[Piece], list[Piece]]:
        """The published pieces and the new ones, of only the agents for whom they differ."""
        before = () if self.published is None else self.published.pieces
        concerned = {piece.agent for piece in set(before).symmetric_difference(self.pieces)}
        return [p for p in before if p.agent in concerned], [p for p in self.pieces if p.agent in concerned]

    def _with_identities(self) -> list[Piece]:
        """Returns the pieces with calendar identities, so that an event stays itself through moves and renames."""
        if self.problem.clock.is_plain:
            return list(self.pieces)
        before, after = self._pieces_of_those_concerned
        if self.published is not None:
            heirs = inherit_identities(self.problem, before, after)
        elif all(piece.uid for piece in after):
            heirs = after
        else:
            heirs = inherit_identities(self.problem, [], after)
        concerned, in_order = {piece.agent for piece in after}, iter(heirs)
        return [next(in_order) if piece.agent in concerned else piece for piece in self.pieces]


def key_of(data: Data, pieces: Sequence[Piece], past: Past) -> str:
    """Returns a short text that stands for a problem, some pieces, and how much of them is past."""
    places = "".join(f"{p.agent}\0{p.resource}\0{p.seat}\0{p.start}\0{p.end}\0{p.shift}\0{p.want}\n" for p in pieces)
    digest = hashlib.sha256(places.encode(errors="replace")).hexdigest()
    return plans.fingerprint([data, digest, past.how_much(pieces)])


def of_version(plan: Plan, snapshot: Snapshot) -> Proposal:
    """Returns a version's schedule under the plan's problem as it stands now."""
    data, published = plans.data_of(plan), versions.published(plan)
    pieces = _following_wants(snapshot.pieces, snapshot.data, data)
    booked = [*snapshot.booked, *(published.booked if published else ())]
    if snapshot.version.pk == plan.published_id:
        return Proposal(data, pieces, published, booked=booked).updated()
    return Proposal(data, pieces, published, snapshot.corrected, snapshot.vacancies, booked).updated()


def latest(plan: Plan) -> Proposal | None:
    """Returns the draft, or else the published schedule, under the plan's problem as it stands now."""
    snapshot = versions.latest(plan)
    return None if snapshot is None else of_version(plan, snapshot)


def whole_problem(plan: Plan) -> Data:
    """Returns the keys of the plan's problem as it stands now, with the teams' own bookings."""
    snapshot = versions.latest(plan)
    return of_version(plan, snapshot).whole_data if snapshot and snapshot.booked else plans.data_of(plan)


def in_force(plan: Plan) -> Proposal:
    """Returns the published schedule under the published rules and the present facts."""
    published, present = versions.published_or_refuse(plan), plans.data_of(plan)
    data = facts.with_facts(published.data, present)
    if plans.is_roster(plan) and "fixed" in data:
        # A sick call or a closure lifts the pins in its way, and that cannot wait for the draft.
        data["fixed"] = [entry for entry in data["fixed"] if entry in present.get("fixed", ())]
    return Proposal(data, published.pieces, published, booked=published.booked)


def on_show(plan: Plan, snapshot: Snapshot) -> Proposal:
    """Returns the latest version as the organiser sees it: a draft by the present rules, or what is in force."""
    if snapshot.version.pk != plan.published_id:
        return of_version(plan, snapshot)
    try:
        proposal = in_force(plan)
        _ = proposal.problem
    except InputError:  # the facts leave nothing of the published problem, such as a closure of every room
        return Proposal(snapshot.data, snapshot.pieces, snapshot, booked=snapshot.booked)
    return proposal


def _following_wants(pieces: Sequence[Piece], earlier: Data, present: Data) -> list[Piece]:
    """Returns the pieces under their wants' present names. A want with a new name in an old place is the same want."""
    wants = {agent["name"]: [want.get("name") for want in agent.get("wants", ())] for agent in present["agents"]}
    renamed: dict[tuple[str, str | None], str | None] = {}
    for agent in earlier["agents"]:
        was, now = [want.get("name") for want in agent.get("wants", ())], wants.get(agent["name"], [])
        pairs = zip(was, now, strict=False)
        renamed |= {(agent["name"], old): new for old, new in pairs if old and old not in now and new not in was}
    return [
        piece.model_copy(update={"want": renamed[piece.agent, piece.want]})
        if (piece.agent, piece.want) in renamed
        else piece
        for piece in pieces
    ]
