"""Find a smallest set of requirements that cannot all hold.

The search knows nothing of rooms or rosters. It asks an oracle whether some requirements
contradict each other, first to shrink the whole list until no member is spare (Junker's
QuickXplain, 2004), then to rule out every smaller set by hitting sets (Ignatiev et al., 2015).
"""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

from scheduler.messages import say
from scheduler.search.clock import SearchClock

T = TypeVar("T")
Subset = frozenset[int]

_SECONDS_A_QUESTION = 2.0  # at least
_SECONDS_FOR_A_SMALLER = 3.0


@dataclass(frozen=True)
class Core(Generic[T]):
    """Requirements proven to contradict each other, in the order they were given."""

    members: tuple[T, ...]
    minimal: bool
    """Proven: without any one member, the others can hold."""
    smallest: bool
    """Proven: no contradiction has fewer members."""

    def notes(self) -> list[str]:
        """Returns what a user must be told if either proof is missing."""
        if not self.minimal:
            return [say("search.conflict-not-minimal")]
        if not self.smallest and len(self.members) > 1:
            return [say("search.conflict-not-smallest")]
        return []


def find_conflict(
    requirements: Sequence[T],
    contradict: Callable[[list[T], SearchClock], bool | None],
    clock: SearchClock,
    extra_questions: int = 200,
) -> Core[T]:
    """Runs `smallest_conflict` on a search's clock. Each question gets only a part of the time that is left."""

    def ask(some: list[T]) -> bool | None:
        return contradict(some, clock.within(max(_SECONDS_A_QUESTION, clock.remaining / 10)))

    extra_seconds = math.inf if clock.budget.repeatable else _SECONDS_FOR_A_SMALLER
    return smallest_conflict(requirements, ask, clock.is_over, extra_questions, extra_seconds)


def smallest_conflict(
    requirements: Sequence[T],
    contradict: Callable[[list[T]], bool | None],
    out_of_time: Callable[[], bool] = lambda: False,
    extra_questions: int = 200,
    extra_seconds: float = math.inf,
) -> Core[T]:
    """Returns a smallest contradiction among `requirements`, which as a whole are known to contradict each other.

    `contradict(some)` is True when it is proven that those requirements alone cannot hold, False
    when they can, and None when it cannot tell. Among equals, earlier requirements are preferred.
    Once a minimal set is found, up to `extra_questions` and `extra_seconds` go into finding a smaller one.
    The result is a proven contradiction however early the time runs out.
    """
    oracle = _Oracle(lambda some: contradict([requirements[k] for k in sorted(some)]), out_of_time)
    everything = list(range(len(requirements)))
    core = frozenset(_shrink(oracle, frozenset(), everything))
    if not oracle.known(core) and oracle.contradictions:
        # Undecided answers can mislead the halving, so fall back on what was proven.
        core = min(oracle.contradictions, key=len)
    elif not oracle.known(core):
        core = frozenset(everything)
    for member in sorted(core, reverse=True):
        if oracle.ask(core - {member}):
            core -= {member}
    last_question, deadline = oracle.questions + extra_questions, time.monotonic() + extra_seconds

    def give_up() -> bool:
        return oracle.questions >= last_question or time.monotonic() > deadline or out_of_time()

    core, smallest = _undercut(oracle, core, everything, give_up)
    minimal = smallest or all(oracle.known(core - {member}) is False for member in core)
    return Core(tuple(requirements[k] for k in sorted(core)), minimal, smallest)


class _Oracle:
    """Asks whether sets contradict each other, and remembers the answers.

    A superset of a contradiction is a contradiction. A subset of a set that can hold can hold too.
    """

    def __init__(self, contradict: Callable[[Subset], bool | None], out_of_time: Callable[[], bool]) -> None:
        self._contradict = contradict
        self.out_of_time = out_of_time
        self.contradictions: list[Subset] = []
        self.possible: list[Subset] = [frozenset()]
        self._undecided: set[Subset] = set()
        self.questions = 0

    def known(self, some: Subset) -> bool | None:
        if any(found <= some for found in self.contradictions):
            return True
        return False if any(some <= found for found in self.possible) else None

    def ask(self, some: Subset) -> bool | None:
        answer = self.known(some)
        if answer is not None or some in self._undecided or self.out_of_time():
            return answer
        self.questions += 1
        answer = self._contradict(some)
        if answer is None:
            self._undecided.add(some)
        else:
            (self.contradictions if answer else self.possible).append(some)
        return answer


def _shrink(oracle: _Oracle, given: Subset, candidates: list[int]) -> list[int]:
    """Returns a few of `candidates` that make a contradiction together with `given`."""
    if oracle.ask(given):
        return []
    if len(candidates) <= 1:
        return candidates
    first, second = candidates[: len(candidates) // 2], candidates[len(candidates) // 2 :]
    from_second = _shrink(oracle, given.union(first), second)
    return _shrink(oracle, given.union(from_second), first) + from_second


def _undercut(oracle: _Oracle, core: Subset, everything: list[int], give_up: Callable[[], bool]) -> tuple[Subset, bool]:
    """Returns the smallest contradiction found, and whether it is proven that none is smaller.

    A contradiction has a member outside every set that can hold, so only such sets are tried.
    """
    whole = frozenset(everything)
    while not give_up():
        outside = sorted({whole - some for some in oracle.possible}, key=len)
        candidate = _hitting_set(outside, len(core) - 1, give_up)
        if candidate is None:
            return core, not give_up()
        answer = oracle.ask(candidate)
        if answer is None:
            break
        if answer:
            core = candidate
        else:
            _grow(oracle, candidate, [k for k in everything if k not in candidate], give_up)
    return core, False


def _grow(oracle: _Oracle, some: Subset, others: list[int], give_up: Callable[[], bool]) -> Subset:
    """Returns `some` with as many of `others` as can hold together with it."""
    if not others or give_up():
        return some
    if oracle.ask(some.union(others)) is False:
        return some.union(others)
    if len(others) == 1:
        return some
    half = len(others) // 2
    return _grow(oracle, _grow(oracle, some, others[:half], give_up), others[half:], give_up)


def _hitting_set(sets: list[Subset], size: int, give_up: Callable[[], bool]) -> Subset | None:
    """Returns at most `size` items that meet each of `sets`, or None. The sets come shortest first."""
    if size < 0 or give_up():
        return None
    if not sets:
        return frozenset()
    for item in sorted(sets[0]):
        rest = _hitting_set([some for some in sets if item not in some], size - 1, give_up)
        if rest is not None:
            return rest | {item}
    return None
