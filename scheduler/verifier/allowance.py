"""Bounds the time that the verifier spends on placing wants.

The best placement of one agent's wants is a packing problem. It takes milliseconds for most agents, and can take hours
for one with dozens of wants. Once the allowance is spent, the verifier goes on with the best placement that it has,
and its verdict says that those shares are not settled. No hard rule is ever passed over.
"""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

DEFAULT_SECONDS = 20.0
# A packing that is solved within this many seconds is ordinary work, and is not charged to the allowance.
_ORDINARY_SECONDS = 0.1
# A small packing always gets this long, so that one hard agent does not leave all the others unsettled.
_SECONDS_FOR_A_SMALL_ONE = 0.5
_SMALL = 1500  # candidates


class AllowanceSpent(Exception):
    """A strict allowance ran out before the verdict was reached."""


class Allowance:
    """The seconds that are `left` for hard packings. A strict one also ends all of the work at its deadline."""

    def __init__(self, seconds: float, strict: bool = False) -> None:
        self.left = seconds
        self._deadline = time.monotonic() + seconds if strict else math.inf

    def check(self) -> None:
        """Raises `AllowanceSpent` if this allowance is strict and its deadline has passed."""
        if time.monotonic() > self._deadline:
            raise AllowanceSpent

    def seconds_for(self, candidates: int) -> float:
        """Returns how long the solver may take over a packing of this size: half of what is left."""
        seconds = max(self.left / 2, _SECONDS_FOR_A_SMALL_ONE if candidates <= _SMALL else 0.0)
        return max(min(seconds, self._deadline - time.monotonic()), 0.0)

    @contextmanager
    def charging(self) -> Iterator[None]:
        """Charges the processor time of the block, so that a busy machine does not use up the allowance."""
        began = time.thread_time()
        yield
        self.left -= max(time.thread_time() - began - _ORDINARY_SECONDS, 0.0)
        self.check()


_current: ContextVar[Allowance | None] = ContextVar("allowance", default=None)


@contextmanager
def allowance(seconds: float, strict: bool = False) -> Iterator[None]:
    """Gives all the verifying within the block these seconds for hard packings.

    With `strict`, the seconds are for all of the block, and verifying raises `AllowanceSpent` once they have passed.
    """
    token = _current.set(Allowance(seconds, strict))
    try:
        yield
    finally:
        _current.reset(token)


def current_allowance() -> Allowance:
    """Returns the allowance of the enclosing block, or else a new one of the default size."""
    return _current.get() or Allowance(DEFAULT_SECONDS)
