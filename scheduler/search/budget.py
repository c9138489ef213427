"""How long a search may run, how it is stopped, and where its progress goes."""

import os
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from types import FrameType

from scheduler.errors import warn
from scheduler.models.program import Program
from scheduler.search.experiment import Experiment, current_experiment

# SIGTERM often arrives twice, sent to the process and to its group, or passed on by a launcher.
_ECHO_SECONDS = 2.0
_MOST_CORES_UNASKED = 8  # each has a search of its own in memory, and further ones add little


class UnchosenLimit(float):
    """A time limit in seconds that the user did not choose. Under it, a search that stalls near its bound ends."""


USUAL_TIME_LIMIT = UnchosenLimit(30)


@dataclass(frozen=True)
class Progress:
    """The state of a search after so many `seconds`. A figure that is not known yet is None.

    - `welfare` is that of the best schedule so far, and `bound` the proven upper limit on it.
    - `envy` is that schedule's unfairness, as a share. It is 0 once the schedule is fair.
    - `note` has a few words on anything else that the schedule lacks.
    """

    seconds: float
    welfare: float | None
    envy: float | None
    bound: float | None
    note: str = ""

    @property
    def gap(self) -> float | None:
        """Is how far the welfare is below the bound, as a fraction. It is None until the schedule is fair."""
        if self.welfare is None or self.bound is None or self.envy:
            return None
        return max(self.bound - self.welfare, 0.0) / (max(abs(self.bound), abs(self.welfare)) or 1.0)


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def usual_cores() -> int:
    return min(available_cores(), _MOST_CORES_UNASKED)


@dataclass(frozen=True)
class Budget:
    """The time, the cores and the settings that a search is given.

    With `repeatable`, the search counts its work instead of reading the clock, so that a seed gives one schedule.
    `on_failure` is called with the reason if a worker or a solver crashes.
    With `on_stall`, a search that has stalled near its bound calls it and ends.
    `on_model` is called at the end with the whole problem as one program, and with the word "cost" or "welfare".
    The program minimises that cost, or minus that welfare.
    """

    seconds: float = 30.0
    seed: int = 0
    solver: str | None = None
    workers: int = field(default_factory=usual_cores)
    repeatable: bool = False
    on_progress: Callable[[Progress], bool | None] | None = None
    started: float = field(default_factory=time.monotonic)
    stop: threading.Event = field(default_factory=threading.Event)
    gap: float = 0.0  # a welfare or a cost that is within this part of its bound is good enough
    on_failure: Callable[[str], None] = warn
    on_stall: Callable[[], None] | None = None
    on_model: Callable[[Program, str], None] | None = None
    experiment: Experiment = field(default_factory=current_experiment)

    def allows(self, move: str) -> bool:
        """Returns False if a benchmark has switched off the search method of this name."""
        return move not in self.experiment.disabled_moves

    @property
    def has_every_core(self) -> bool:
        return self.workers >= usual_cores()

    @property
    def elapsed(self) -> float:
        """The seconds since the start. They stay at 0 where only counted work may end the search."""
        if self.ignores_wall_clock:
            return 0.0
        return time.monotonic() - self.started

    @property
    def ignores_wall_clock(self) -> bool:
        return self.repeatable and self.experiment.ignores_wall_clock

    @property
    def remaining(self) -> float:
        return 0.0 if self.stop.is_set() else max(0.0, self.seconds - self.elapsed)

    @property
    def is_spent(self) -> bool:
        return self.remaining <= 0

    def within(self, seconds: float) -> "Budget":
        """Returns the same budget, ending `seconds` from now at the latest."""
        return replace(self, seconds=min(self.seconds, self.elapsed + seconds))

    def report(self, welfare: float | None, envy: float | None, bound: float | None, note: str = "") -> None:
        """Passes the progress to `on_progress`, and stops the search if that returns True."""
        if (
            self.on_progress is not None
            and self.on_progress(Progress(self.elapsed, welfare, envy, bound, note)) is True
        ):
            self.stop.set()


@contextmanager
def stop_on_interrupt(stop: threading.Event) -> Iterator[None]:
    """Inside the block, Ctrl-C or SIGTERM sets `stop`, so that the best schedule is kept. A second one interrupts."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    # None is a handler that was not set from Python, and could not be put back.
    earlier = {number: signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)}
    earlier = {number: handler for number, handler in earlier.items() if handler is not None}
    received: list[float] = []

    def interrupted(number: int, frame: FrameType | None) -> None:
        received.append(time.monotonic())
        is_echo = number == signal.SIGTERM and received[-1] - received[0] < _ECHO_SECONDS
        if len(received) > 1 and not is_echo:
            raise KeyboardInterrupt
        stop.set()
        # A server that hosts the search must still learn that it is to shut down.
        host = earlier[signal.Signals(number)]
        if number == signal.SIGTERM and callable(host) and host is not signal.default_int_handler:
            host(number, frame)

    for number in earlier:
        signal.signal(number, interrupted)
    try:
        yield
    finally:
        for number, handler in earlier.items():
            signal.signal(number, handler)
