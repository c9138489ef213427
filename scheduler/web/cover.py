"""Who could come in for a shift that a sick call has left open, with the least harm first."""

from typing import NamedTuple

from scheduler.findings.verdict import Verdict
from scheduler.followup.effects import Effect, effects_of
from scheduler.followup.published import new_faults
from scheduler.schedule import Piece
from scheduler.verifier.roster import RosterJudge
from scheduler.web import neighbours
from scheduler.web.hard_rules import newly_broken
from scheduler.web.models import Plan
from scheduler.web.past import slot_of, whole_shift
from scheduler.web.proposals import Proposal

_MOST_ROWS_JUDGED = 1_500  # candidates x people: each candidate is judged with the whole roster
_FEWEST_JUDGED = 3


class StandIn(NamedTuple):
    """Someone who could come in, and what that would do to wishes, policies and fairness."""

    name: str
    effects: tuple[Effect, ...]


def holders(proposal: Proposal, vacancy: Piece) -> list[Piece]:
    """Returns the pieces by which the proposal covers a vacancy: those of its shift that are not published."""
    key, shift = proposal.past.key, (vacancy.resource, vacancy.shift, vacancy.day)
    published = {key(piece) for piece in proposal.published.pieces} if proposal.published else set()
    same_shift = [piece for piece in proposal.pieces if (piece.resource, piece.shift, piece.day) == shift]
    return [piece for piece in same_shift if key(piece) not in published and piece.agent != vacancy.agent][-1:]


def covered_by(proposal: Proposal, vacancy: Piece, name: str | None) -> Proposal:
    """Returns the proposal with this person in the vacancy, in place of whoever covers it now."""
    replaced = holders(proposal, vacancy)
    added = [] if name is None else [vacancy.model_copy(update={"agent": name, "uid": None, "revision": 0})]
    covered = proposal.with_pieces([*(piece for piece in proposal.pieces if piece not in replaced), *added])
    return covered.correcting(piece for piece in added if proposal.past.has_begun(piece))


def stand_ins(plan: Plan, proposal: Proposal, vacancy: Piece) -> list[StandIn]:
    """Returns those who can work the vacancy within every hard rule. In a large ward, it is only the likeliest."""
    problem, uncovered = proposal.problem, covered_by(proposal, vacancy, None)
    if (slot := slot_of(problem, vacancy)) is None or proposal.past.is_over(vacancy):
        return []
    place, since = problem.timetable.slots.index(slot), proposal.past.since
    judge = RosterJudge(problem, since and min(since, slot.start))
    rows = judge.rows(uncovered.fitted)
    names = _free_for(judge, rows, place, [agent.name for agent in problem.agents if agent.name != vacancy.agent])
    if (boundary := neighbours.boundary_after(plan)) is not None:
        own = {name: [piece for piece in uncovered.pieces if piece.agent == name] for name in names}
        changes = [{name: [*own[name], whole_shift(problem, name, slot)]} for name in names]
        allowed = boundary.allowed(problem, uncovered.pieces, changes)
        names = [name for name, is_allowed in zip(names, allowed, strict=True) if is_allowed]

    agents = {agent.name: (a, agent) for a, agent in enumerate(problem.agents)}

    def likely_harm(name: str) -> tuple[float, ...]:
        a, agent = agents[name]
        skills = len(set(agent.skills) & set(slot.shift.skills))
        return -skills, agent.reserve, -judge.shares[a, place], len(rows[name])

    before = judge.verdict(rows, problem.goal, explain=False)
    found = []
    for name in sorted(names, key=likely_harm)[: max(_MOST_ROWS_JUDGED // len(rows), _FEWEST_JUDGED)]:
        after = judge.verdict(rows | {name: [*rows[name], place]}, problem.goal, explain=False)
        if not new_faults(before, after):
            effects = tuple(
                effect for effect in effects_of(before, after) if effect.kind != "cover" or effect.amount > 0
            )
            found.append(((*_harm(after), len(rows[name])), StandIn(name, effects)))
    return [stand_in for _, stand_in in sorted(found, key=lambda pair: pair[0])]


def _free_for(judge: RosterJudge, rows: dict[str, list[int]], place: int, names: list[str]) -> list[str]:
    """Returns those whose own rules allow one more shift, the slot of this number."""

    def is_free(name: str) -> bool:
        faults = list(judge.row_faults(name, sorted([*rows[name], place])))
        return not faults or not newly_broken(faults, list(judge.row_faults(name, rows[name])))

    return [name for name in names if place not in rows[name] and is_free(name)]


def _harm(verdict: Verdict) -> tuple[float, ...]:
    """Returns what is wrong with a roster, in the order of the search's own aims."""
    high, low = (sum(one.cost for one in verdict.breaches if one.priority == level) for level in ("high", "low"))
    roster, envy = verdict.roster, max(agent.envy for agent in verdict.agents)
    staffing = (roster.missing_skills, roster.reserve_shifts) if roster else (0, 0)
    return *staffing, *(round(figure, 9) for figure in (high, envy, -verdict.welfare, low))
