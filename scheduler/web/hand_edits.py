"""Changes by hand. Each makes a new draft, which may break rules. The past changes only if that is what is meant."""

import datetime as dt
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import NamedTuple

from scheduler.errors import InputError
from scheduler.findings.verdict import Violation
from scheduler.messages import MANAGER, word
from scheduler.problem.schema import Problem
from scheduler.problem.slots import Slot
from scheduler.report.times import day_name
from scheduler.schedule import Piece
from scheduler.search.changes import piece_words
from scheduler.web import cover, drafts, gate, history, pins, plans, proposals
from scheduler.web.errors import Refused, Stale
from scheduler.web.hard_rules import broken_rules
from scheduler.web.models import Plan
from scheduler.web.past import span_of, whole_shift
from scheduler.web.proposals import Proposal


class Intent(NamedTuple):
    """What the organiser means by an edit: that a search must keep it, or that it corrects what was really worked."""

    pin: bool = False
    correct: bool = False


def set_day(plan: Plan, stamp: str, name: str, day: dt.date, slots: Collection[int], to: str, intent: Intent) -> None:
    """Gives `name` these slots on the day. If `to` is a colleague, the two then trade their days."""
    with plans.locked(plan):
        before = proposals.of_version(plan, drafts.as_shown(plan, stamp))
        problem, other = before.problem, to or name
        offered = slots_on(problem, day)
        if not offered.keys() >= set(slots):
            raise InputError("the shifts of this day have changed. Open it again.")
        removed = [piece for piece in before.pieces if piece.agent in (name, other) and day_of(problem, piece) == day]
        real = {before.past.key(piece): piece for piece in removed}
        added = [whole_shift(problem, other, offered[s]) for s in slots]
        added = [real.get(before.past.key(piece), piece) for piece in added]
        added += [_given(piece, name) for piece in removed if piece.agent == other != name]
        if other == name:  # hours that someone worked before going home sick are no shift to tick
            added += [piece for piece in removed if before.past.fit(piece) is None and piece not in added]
        with history.rewriting(plan) as rewrite:
            pins.lift(rewrite.data, problem, removed)
            is_open = any(slot.start >= (before.past.since or slot.start) for slot in offered.values())
            for one in dict.fromkeys((name, other)):
                pins.lift_day_off(rewrite.data, one, day)
                if intent.pin and is_open and not any(piece.agent == one for piece in added):
                    pins.pin_day_off(rewrite.data, one, day)
            pins.pin(rewrite.data, [p for p in added if intent.pin and not before.past.has_begun(p)])
        what = f"the day of {name}" if other == name else f"the days of {name} and {other}"
        _save(plan, before, f"{what} on {day_name(day)}", removed, added, intent)


def set_booking(plan: Plan, stamp: str, old: Piece | None, new: Piece | None, intent: Intent) -> None:
    """Adds, moves or removes one booking. One date of a series that is moved stays a part of the series."""
    with plans.locked(plan):
        before = proposals.of_version(plan, drafts.as_shown(plan, stamp))
        key = before.past.whole_key
        removed = [piece for piece in before.pieces if old is not None and key(piece) == key(old)][:1]
        others = [piece for piece in before.pieces if piece not in removed]
        added = [] if new is None else [seated(before.problem, new, others)]
        with history.rewriting(plan) as rewrite:
            pins.lift(rewrite.data, before.problem, removed)
            pins.pin(rewrite.data, [p for p in added if intent.pin and not before.past.has_begun(p)])
        piece = old or added[0]
        when = word(piece_words(before.problem.clock, piece), MANAGER)
        _save(plan, before, f"a booking of {piece.agent}: {when}", removed, added, intent)


def set_cover(plan: Plan, stamp: str, vacancy: int, name: str) -> None:
    """Gives a shift that a sick call left open to this stand-in. `vacancy` is its position in the draft's list."""
    with plans.locked(plan):
        proposal = proposals.of_version(plan, drafts.as_shown(plan, stamp))
        shift = proposal.vacancies[vacancy]
        if name not in [stand_in.name for stand_in in cover.stand_ins(plan, proposal, shift)]:
            raise Stale("who can come in")
        drafts.save(plan, f"Called in {name} for {shift.agent}", cover.covered_by(proposal, shift, name))


def set_pieces(plan: Plan, pieces: Sequence[Piece], correct: bool = False) -> list[Violation]:
    """Makes these pieces the draft, and returns the reasons against publishing it."""
    with plans.locked(plan):
        plans.refuse_while_solving(plan)
        before = proposals.latest(plan) or Proposal(plans.data_of(plan), (), None)
        problem = before.problem
        broken_rules(problem, pieces, None)  # refuses unknown names and times that cannot be read, with their place
        if problem.is_roster:
            history_pieces = {(one.agent, one.start) for one in problem.timetable.settled if one.slot is None}
            own = [piece for piece in pieces if (piece.agent, span_of(problem, piece)[0]) not in history_pieces]
            pieces = [_as_shift(problem, piece) for piece in own]
        else:
            for p, piece in enumerate(pieces):
                if before.past.fit(piece) is None:
                    raise InputError("this is not in the plan's period.", path=("pieces", p, "start"))
        proposal = before.with_pieces(before.past.with_real_hours(pieces, before.with_published_past().pieces))
        if correct:
            proposal = proposal.correcting(proposal.late_changes)
        drafts.save(plan, "Corrected the record" if correct else "Sent a whole schedule", proposal)
        return gate.objections(plan, proposal)


def drop_late_changes(plan: Plan, stamp: str) -> None:
    """Takes out of the draft whatever the clock has overtaken since it was made."""
    with plans.locked(plan):
        proposal = proposals.of_version(plan, drafts.as_shown(plan, stamp))
        drafts.save(plan, "Left the past as it is published", proposal.with_published_past())


def slots_on(problem: Problem, day: dt.date) -> dict[int, Slot]:
    return {s: slot for s, slot in enumerate(problem.timetable.slots) if slot.day == day}


def day_of(problem: Problem, piece: Piece) -> dt.date:
    return piece.day or problem.clock.datetime(problem.clock.time_of(piece.start)).date()


def seated(problem: Problem, piece: Piece, others: Sequence[Piece]) -> Piece:
    """Returns the booking on a seat that is free, if there is one."""
    start, end = span_of(problem, piece)
    seats = next(resource.capacity for resource in problem.resources if resource.name == piece.resource)
    here = [
        (other.seat, *span_of(problem, other)) for other in others if seats > 1 and other.resource == piece.resource
    ]
    taken = {seat for seat, begins, ends in here if begins < end and ends > start}
    return piece.model_copy(update={"seat": min(set(range(1, seats + 1)) - taken, default=1)})


def _save(
    plan: Plan, before: Proposal, what: str, removed: Sequence[Piece], added: Sequence[Piece], intent: Intent
) -> None:
    gone = {id(piece) for piece in removed}
    pieces = [*(piece for piece in before.pieces if id(piece) not in gone), *added]
    proposal = replace(before, data=plans.data_of(plan), pieces=pieces)
    late = [piece for piece in proposal.late_changes if piece in before.past.changed(removed, added)]
    if late and not intent.correct:
        raise Refused('this has begun already. To say what really happened, tick "Correct the record".')
    verb = "Corrected the record of" if late else "Changed"
    drafts.save(plan, f"{verb} {what}", proposal.correcting(late))


def _as_shift(problem: Problem, piece: Piece) -> Piece:
    """Returns the piece with its shift and day. Hours that are no shift get no day, and the verifier reports them."""
    timetable = problem.timetable
    found = timetable.at_times(piece.resource, piece.shift, *span_of(problem, piece))
    if found is None or piece.day not in (None, timetable.slots[found].day):
        return piece.model_copy(update={"day": None})
    whole = whole_shift(problem, piece.agent, timetable.slots[found])
    return whole.model_copy(update={"seat": piece.seat, "uid": piece.uid, "revision": piece.revision})


def _given(piece: Piece, name: str) -> Piece:
    return piece.model_copy(update={"agent": name, "uid": None})
