"""Translates requests into soft patterns. A row that refuses a request matches exactly one of its patterns."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from scheduler.models.roster.layout import Bools, SlotLayout, to_mask
from scheduler.models.roster.rules import Match, Priority, Sequences
from scheduler.problem.requests import ResolvedRequest

_PRIORITIES = {"high": Priority.HIGH_REQUEST, "low": Priority.LOW_REQUEST}


class RequestRules(NamedTuple):
    """One nurse's requests. Those that no row can grant have no patterns, and their weight is in `hopeless`."""

    sequences: tuple[Sequences, ...]
    hopeless: dict[Priority, float]


def translate_requests(
    requests: Sequence[ResolvedRequest], layout: SlotLayout, allowed: Bools, fixed: Bools
) -> RequestRules:
    """Returns the rules for one nurse's requests. `allowed` and `fixed` are the slots that they may and must work."""
    may_work = to_mask(allowed)
    must_work = to_mask(fixed)
    matches: dict[Priority, list[Match]] = {}
    hopeless: dict[Priority, float] = {}
    for request in requests:
        priority = _PRIORITIES[request.priority]
        avoided = _mask(request.avoided) & may_work
        wanted = [_mask(slots) & may_work & ~avoided for slots in request.wanted]
        if avoided & must_work or not all(wanted):
            hopeless[priority] = hopeless.get(priority, 0.0) + request.weight
        else:
            matches.setdefault(priority, []).extend(_refusals(avoided, wanted, request.weight))
    sequences = (Sequences.of(layout, some, priority, 1.0) for priority, some in matches.items())
    return RequestRules(tuple(rule for rule in sequences if any(rule.by_day)), hopeless)


def _refusals(avoided: int, wanted: Sequence[int], weight: float) -> Iterator[Match]:
    """Yields the ways to refuse a request: work a slot that it avoids, or else miss a first one of its wanted days."""
    yield Match([avoided], [], weight)
    for number, day in enumerate(wanted):
        yield Match(wanted[:number], [day, avoided], weight)


def _mask(slots: Sequence[int]) -> int:
    return sum(1 << slot for slot in set(slots))
