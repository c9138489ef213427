"""Grants a request by hand: it is pinned, and a search mends the rest of the roster with the fewest changes."""

from dataclasses import replace

from scheduler.messages import MANAGER, word
from scheduler.problem.requests import ResolvedRequest
from scheduler.problem.schema import Problem
from scheduler.schedule import Piece
from scheduler.verifier.roster_requests import asked_for
from scheduler.web import drafts, history, limits, pins, plans, proposals, solving
from scheduler.web.errors import Refused, Stale
from scheduler.web.models import Plan
from scheduler.web.past import whole_shift
from scheduler.web.plans import Data
from scheduler.web.wishes.requests import key_of


def keyed_requests(data: Data, problem: Problem) -> list[tuple[str, ResolvedRequest]]:
    """Returns everyone's requests, each with the key that stands for it among its person's."""
    stated = {agent["name"]: agent.get("requests", []) for agent in data["agents"]}
    return [(key_of(stated[request.agent][request.index]), request) for request in problem.requests]


def grant(plan: Plan, stamp: str, name: str, key: str) -> None:
    with plans.locked(plan):
        before = proposals.of_version(plan, drafts.as_shown(plan, stamp)).with_published_past()
        problem, slots = before.problem, before.problem.timetable.slots
        keyed = keyed_requests(before.data, problem)
        request = next((one for its_key, one in keyed if (one.agent, its_key) == (name, key)), None)
        if request is None:
            raise Stale("that request")
        added = [whole_shift(problem, name, slots[s]) for s in _only_choices(problem, request)]
        removed = [piece for piece in before.pieces if _is_in_the_way(problem, request, piece, added)]
        added = [piece for piece in added if not before.past.holds(before.pieces, piece)]
        if any(map(before.past.has_begun, (*removed, *added))):
            raise Refused("that has begun already, so it cannot be granted now.")
        with history.rewriting(plan) as rewrite:
            _pin(rewrite.data, problem, request, removed)
        pieces = [*(piece for piece in before.pieces if piece not in removed), *added]
        proposal = replace(before, data=plans.data_of(plan), pieces=pieces)
        what = f"Granted {name}'s request for {word(asked_for(request), MANAGER)}"
        version = drafts.save(plan, what, proposal)
        solving.submit(plan, what, proposal, limits.DEFAULT_SOLVE_SECONDS, completes=version.number)


def _open_choices(problem: Problem, request: ResolvedRequest) -> list[list[int]]:
    """For each day on which a shift is asked for, the slots that would do."""
    closed = {*problem.contracts[request.agent].barred, *request.avoided}
    choices = [[s for s in slots if s not in closed] for slots in request.wanted]
    if not all(choices):
        raise Refused(f"that shift does not run then, or {request.agent} is away or cannot work it.")
    return choices


def _only_choices(problem: Problem, request: ResolvedRequest) -> list[int]:
    return [slots[0] for slots in _open_choices(problem, request) if len(slots) == 1]


def _is_in_the_way(problem: Problem, request: ResolvedRequest, piece: Piece, added: list[Piece]) -> bool:
    """Whether the request is against this shift, or asks for another one on its day."""
    if piece.agent != request.agent or piece.day not in request.days:
        return False
    slot = problem.timetable.find(piece.resource, piece.shift or "", piece.day)
    rivals = [
        new for new in added if new.day == piece.day and (new.resource, new.shift) != (piece.resource, piece.shift)
    ]
    on_call = problem.timetable.on_call
    return slot in request.avoided or any(on_call.isdisjoint((new.shift, piece.shift)) for new in rivals)


def _pin(data: Data, problem: Problem, request: ResolvedRequest, removed: list[Piece]) -> None:
    """Writes the request as pins, and as hard policies where it leaves a choice of shifts."""
    name, stated, slots = request.agent, request.stated, problem.timetable.slots
    kept = [whole_shift(problem, name, slots[s]) for s in _only_choices(problem, request)]
    pins.lift(data, problem, [*removed, *kept])
    pins.pin(data, kept)
    for day in request.days:
        if stated.not_ is None or stated.shift is not None:
            pins.lift_day_off(data, name, day)
        if stated.is_for_days_off:
            pins.pin_day_off(data, name, day)
    barred = sorted(problem.timetable.on_call) if stated.is_for_days_off else [stated.not_] if stated.not_ else []
    policies: list[Data] = [{"count": shift, "max": 0, "days": list(map(str, request.days))} for shift in barred]
    open_days = [day for day, some in zip(request.days, _open_choices(problem, request), strict=False) if len(some) > 1]
    policies += [{"count": stated.shift, "min": 1, "days": [str(day)]} for day in open_days]
    data["policies"] = [*data.get("policies", ()), *(policy | {"who": [name]} for policy in policies)]
