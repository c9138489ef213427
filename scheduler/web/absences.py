"""A sick call or a closure: the fact is recorded at once, and a search makes a draft with the fewest changes."""

import datetime as dt
from dataclasses import dataclass, replace
from typing import Literal

from scheduler.errors import InputError
from scheduler.followup.published import read_name
from scheduler.problem.schema import Problem
from scheduler.schedule import Piece
from scheduler.web import cover, drafts, facts, history, labels, limits, neighbours, pins, plans, proposals, solving
from scheduler.web.facts import FactChange
from scheduler.web.models import Plan
from scheduler.web.moments import read_moment
from scheduler.web.past import slot_of
from scheduler.web.presenters.edits import span_words
from scheduler.web.proposals import Proposal


@dataclass(frozen=True)
class Disruption:
    """Who or what is away. `start` and `end` are dates, both included, or moments."""

    kind: Literal["agents", "resources"]
    name: str
    start: float | str
    end: float | str

    @property
    def entry(self) -> plans.Data:
        return {"start": self.start, "end": self.end}

    @property
    def has_hours(self) -> bool:
        return len(str(self.start)) > len("2027-01-31")

    def concerns(self, piece: Piece) -> bool:
        return (piece.agent if self.kind == "agents" else piece.resource) == self.name


def report(plan: Plan, disruption: Disruption) -> None:
    """Records an absence, takes what it hits out of the draft, and queues a search for the fewest changes.

    What is over stays in the record. What reaches past the period's end is dealt with in the following period too.
    """
    with plans.locked(plan):
        before = _standing(plan)
        clock = before.problem.clock
        disruption = _checked(disruption, before)
        span = clock.time_of(disruption.start), clock.end_of(disruption.end)
        hit = _hit(before, disruption, span)
        with history.rewriting(plan) as rewrite:
            for change in _facts(before.problem, disruption, span, hit):
                facts.apply(rewrite.data, change)
            pins.lift_during(rewrite.data, before.problem, disruption.kind, disruption.name, span)
        proposal = replace(before, data=plans.data_of(plan)).updated().without_lost_bookings()
        if before.problem.is_roster and disruption.kind == "agents":
            proposal = _without_the_sick(plan, proposal, hit, span[0], disruption.has_hours)
        verb = (
            "Closed" if disruption.kind == "resources" else "Sick call for" if proposal.problem.is_roster else "Away:"
        )
        what = ", ".join(filter(None, [f"{verb} {disruption.name}", span_words(disruption.entry)]))
        version = drafts.save(plan, what, proposal, facts=rewrite.facts)
        solving.submit(plan, "Looked for the fewest changes", proposal, limits.DEFAULT_SOLVE_SECONDS, version.number)
        _follow_up(plan, disruption)


def _standing(plan: Plan) -> Proposal:
    """Returns the latest schedule. So a second sick call builds on the first, also while that is still a draft."""
    return proposals.of_version(plan, drafts.as_shown(plan, None)).with_published_past()


def _checked(disruption: Disruption, proposal: Proposal) -> Disruption:
    clock, is_agent = proposal.problem.clock, disruption.kind == "agents"
    known = labels.names_in(proposal.data)[disruption.kind]
    try:
        name = read_name(disruption.name, known, "in this plan")
    except InputError as error:
        raise InputError(error.cause, path=("agent" if is_agent else "resource",)) from None
    start, end = (read_moment(clock, getattr(disruption, key), key) for key in ("start", "end"))
    if end <= start:
        raise InputError("the end is not after the start.", path=("end",))
    if end <= clock.horizon[0] or (clock.is_plain and start >= clock.horizon[1]):
        raise InputError("none of this time is in the plan's period.", path=("start",))
    for key, hours in (("start", -start), ("end", end - clock.horizon[1])) if clock.days else ():
        if hours > 24 * limits.MAX_ABSENCE_DAYS:
            cause = f"this is more than {limits.MAX_ABSENCE_DAYS} days from the period. Is the year right?"
            raise InputError(cause, path=(key,))
    return replace(disruption, name=name)


def _hit(proposal: Proposal, disruption: Disruption, span: tuple[float, float]) -> list[Piece]:
    """Returns the pieces that the absence takes away. Whole sick days take the shifts that start on them."""
    past, (start, end) = proposal.past, span

    def is_hit(piece: Piece) -> bool:
        begins, ends = past.time_of(piece.start), past.time_of(piece.end)
        is_on_now = past.has_begun(piece) and start <= (past.since or 0)
        return begins < end and ends > start and (disruption.has_hours or begins >= start or is_on_now)

    return [
        piece for piece in proposal.pieces if disruption.concerns(piece) and not past.is_over(piece) and is_hit(piece)
    ]


def _facts(problem: Problem, disruption: Disruption, span: tuple[float, float], hit: list[Piece]) -> list[FactChange]:
    """Returns the entries that say it in the problem. `sick` takes only whole days, so odd hours go under `leave`."""
    kind, name, clock = disruption.kind, disruption.name, problem.clock
    if kind == "resources" or not problem.is_roster:
        return [FactChange(kind, name, "closed" if kind == "resources" else "unavailable", disruption.entry, True)]
    first, last = (clock.datetime(time).date() for time in span)
    touched = [first + dt.timedelta(days=offset) for offset in range((last - first).days + 1)]
    hours = {day: (clock.midnight(day), clock.midnight(day + dt.timedelta(days=1))) for day in touched}
    days = {day for day, (begins, ends) in hours.items() if span[0] <= begins and ends <= span[1]}
    days |= {piece.day for piece in hit if piece.day}
    entries: list[tuple[str, plans.Data]] = []
    if days:
        entries.append(("sick", {"start": str(min(days)), "end": str(max(days))}))
    for day, (begins, ends) in hours.items():
        start, end = max(begins, span[0]), min(ends, span[1])
        if day not in days and start < end:
            entries.append(("leave", {"start": clock.moment(start), "end": clock.moment(end)}))
    return [FactChange(kind, name, key, entry, True) for key, entry in entries]


def _without_the_sick(plan: Plan, proposal: Proposal, hit: list[Piece], start: float, has_hours: bool) -> Proposal:
    """Returns the roster without these shifts. One that is under way ends early, and the best stand-in takes over."""
    past, clock = proposal.past, proposal.problem.clock
    lost = {past.key(piece) for piece in hit}
    pieces, vacancies = [piece for piece in proposal.pieces if past.key(piece) not in lost], []
    for piece in sorted(hit, key=lambda piece: past.time_of(piece.start)):
        if past.since is None or not past.has_begun(piece):
            vacancies.append(piece)
            continue
        leaves = start if has_hours else past.since
        if leaves > past.time_of(piece.start):
            pieces.append(piece.model_copy(update={"end": clock.moment(leaves)}))
        vacancies.append(piece.model_copy(update={"start": clock.moment(max(leaves, past.since))}))
    proposal = replace(proposal, pieces=pieces, vacancies=[*proposal.vacancies, *vacancies])
    proposal = proposal.correcting(piece for piece in hit if past.has_begun(piece))
    for vacancy in vacancies:
        if past.has_begun(vacancy) and slot_of(proposal.problem, vacancy):
            best = next(iter(cover.stand_ins(plan, proposal, vacancy)), None)
            proposal = cover.covered_by(proposal, vacancy, best and best.name)
    return proposal


def _follow_up(plan: Plan, disruption: Disruption) -> None:
    """Looks for cover in the following period too, if the absence takes anything from its schedule."""
    later = neighbours.following(plan)
    if later is None or plans.active_solve(later) is not None or (proposal := proposals.latest(later)) is None:
        return
    renames, clock = labels.renames(plan.labels, later.labels), proposal.problem.clock
    carried = replace(disruption, name=renames.get(disruption.kind, {}).get(disruption.name, disruption.name))
    if not clock.is_plain and _hit(proposal, carried, (clock.time_of(carried.start), clock.end_of(carried.end))):
        later.actor = plan.actor
        report(later, carried)
