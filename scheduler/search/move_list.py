"""The list of an engine's search methods, and the choice of which one runs next.

The choice is that of adaptive large neighbourhood search: a move that has paid lately gets more of the time.
"""

import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

from scheduler.search.clock import SearchClock
from scheduler.search.params import PARAMS

log = logging.getLogger(__name__)

State = TypeVar("State")


def always(_: object) -> bool:
    return True


@dataclass(frozen=True)
class Move(Generic[State]):
    """One search method. Each of its functions takes the engine's search state.

    `name` appears in the log, and a benchmark switches the move off by it.
    `run` takes one turn, and gives what it finds to the incumbent.
    `weight` is the move's share of the time, relative to the other moves.
    `applies` says whether the move suits the problem now. It is asked before every turn, so it must be quick.
    `delay` holds the move back until each other move has had this many seconds for each unit of its weight.
    With `once`, the move has a single turn.
    """

    name: str
    run: Callable[[State], object]
    weight: float | Callable[[State], float] = 1.0
    applies: Callable[[State], bool] = always
    delay: float | Callable[[State], float] = 0.0
    once: bool = False


@dataclass
class _Account:
    """`used` is the time that a move has had, divided by its weight and its credit. `credit` grows as the move pays."""

    used: float
    credit: float = 1.0
    turns: int = 0


class MoveSelector(Generic[State]):
    """Shares the time among a list of moves. Of moves that are equally due, the earlier in the list goes first."""

    def __init__(self, moves: Sequence[Move[State]], state: State) -> None:
        self._moves = moves
        self._state = state
        self._accounts: dict[str, _Account] = {}

    def step(self, clock: SearchClock, progress: Callable[[], object]) -> bool:
        """Runs the move that has had least of its share of the time. Returns False if no move applies.

        The move has paid if `progress` gives another value after it than before.
        """
        moves = [move for move in self._moves if self._may_run(move, clock)]
        if not moves:
            return False
        self._open_accounts(moves)
        move = min(moves, key=lambda move: self._accounts[move.name].used)
        weight = self._evaluate(move.weight)

        began = clock.now
        before = progress()
        clock.spend(PARAMS.least_turn_seconds)
        move.run(self._state)
        has_paid = progress() != before
        seconds = max(clock.now - began, PARAMS.least_turn_seconds)

        account = self._accounts[move.name]
        account.turns += 1
        if has_paid:
            account.credit = min(account.credit * PARAMS.credit_gain, PARAMS.most_credit)
            log.debug("%s paid, in %.2f s", move.name, seconds)
        else:
            account.credit = max(account.credit * PARAMS.credit_loss, PARAMS.least_credit)
        account.used += seconds / (weight * account.credit)
        return True

    def run(self, clock: SearchClock, progress: Callable[[], object]) -> None:
        """Runs moves until the clock is over or no move applies."""
        while not clock.is_over() and self.step(clock, progress):
            pass

    def _may_run(self, move: Move[State], clock: SearchClock) -> bool:
        account = self._accounts.get(move.name)
        if move.once and account is not None and account.turns:
            return False
        return clock.budget.allows(move.name) and move.applies(self._state)

    def _open_accounts(self, moves: Sequence[Move[State]]) -> None:
        """A move that begins to apply starts level with the others, so that it does not take every turn to catch up."""
        known = [self._accounts[move.name].used for move in moves if move.name in self._accounts]
        level = min(known, default=0.0)
        for move in moves:
            if move.name not in self._accounts:
                self._accounts[move.name] = _Account(level + self._evaluate(move.delay))

    def _evaluate(self, setting: float | Callable[[State], float]) -> float:
        return setting(self._state) if callable(setting) else setting
