"""Settings that a benchmark or a study gives to every search that it starts."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass


@dataclass(frozen=True)
class Experiment:
    """`disabled_moves` names the search methods that are switched off.

    With `ignores_wall_clock`, a repeatable search does all of its counted work, however long that takes.
    Its result then does not depend on how busy the machine is.
    """

    disabled_moves: frozenset[str] = frozenset()
    ignores_wall_clock: bool = False


_current: ContextVar[Experiment | None] = ContextVar("experiment", default=None)


def current_experiment() -> Experiment:
    """Returns the settings of the innermost `experiment` block, or the ordinary ones outside any."""
    return _current.get() or Experiment()


@contextmanager
def experiment(disabled_moves: Iterable[str] = (), ignores_wall_clock: bool = False) -> Iterator[None]:
    """Applies these settings to the searches that this thread starts inside the block."""
    token = _current.set(Experiment(frozenset(disabled_moves), ignores_wall_clock))
    try:
        yield
    finally:
        _current.reset(token)
