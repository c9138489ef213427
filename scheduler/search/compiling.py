"""Compiles an engine's kernels beside its search, so that the first run after installing does not wait for them."""

import contextlib
import logging
import queue
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from scheduler.models.compiled import CAN_COMPILE, UNCACHED, is_compiled
from scheduler.processes import Channel, Worker
from scheduler.search.budget import Budget
from scheduler.search.clock import SearchClock
from scheduler.search.params import PARAMS
from scheduler.search.watchdog import unwatched

log = logging.getLogger(__name__)

_LOOK_EVERY = 1.0  # seconds


@dataclass(frozen=True)
class Compilation:
    """`exercise` calls each of an engine's kernels once, which makes numba compile them.

    If no other process can do that, the search does it itself, but only with more than `worth_waiting` seconds left.
    `parts` may divide the work of `exercise`, so that each part is compiled in a process of its own.
    """

    exercise: Callable[[], None]
    worth_waiting: float
    parts: tuple[Callable[[], None], ...] = ()


class Kernels:
    """Says whether a search may use its compiled loops yet. With `compiles`, it has other processes compile them."""

    def __init__(self, compilation: Compilation, wanted: bool = True, compiles: bool = False) -> None:
        self._exercise = compilation.exercise
        self._parts = compilation.parts or (compilation.exercise,)
        self._worth_waiting = compilation.worth_waiting
        self._wanted = wanted and CAN_COMPILE
        self._compiles = compiles
        self._ready = False
        self._next_look = 0.0
        self._workers: list[Worker] = []
        self._ended: queue.Queue[Any] = queue.Queue()

    def are_ready(self, seconds_left: float) -> bool:
        """Returns whether the kernels can be called without a wait. It looks at the cache at most once a second."""
        if self._ready or not self._wanted or time.monotonic() < self._next_look:
            return self._ready
        self._ready = is_compiled(self._exercise)
        self._next_look = time.monotonic() + _LOOK_EVERY
        if not self._ready and (self._compiles or UNCACHED):
            self._compile(seconds_left)
        return self._ready

    def wait(self, clock: SearchClock) -> None:
        """Leaves the cores to the compiling processes, until they have ended or the clock is over."""
        if self.are_ready(clock.remaining):
            return
        while self._is_compiling and not clock.is_over():
            time.sleep(PARAMS.idle_seconds)
        self._next_look = 0.0

    def close(self) -> None:
        for worker in self._workers:
            worker.kill()

    @property
    def _is_compiling(self) -> bool:
        # Each process sends one message, when it ends.
        return self._ended.qsize() < len(self._workers)

    def _compile(self, seconds_left: float) -> None:
        if not self._workers and not UNCACHED:
            log.info("compiling the search's inner loops, which is needed once")
            with contextlib.suppress(OSError):
                for part in self._parts:
                    self._workers.append(Worker(self._ended, _compile_in_worker, part))
                return
        # No process could be started, or it would have nowhere to leave its work.
        if not self._is_compiling and seconds_left > self._worth_waiting:
            with unwatched():
                self._exercise()
            self._ready = True


def after_compiling(compilation: Compilation, budget: Budget) -> Budget:
    """Compiles now, and returns the budget with the time for that left out.

    A repeatable search needs this, since its moves must not depend on what happened to be compiled.
    """
    began = time.monotonic()
    if CAN_COMPILE:
        with unwatched(off_the_clock=True):
            compilation.exercise()
    return replace(budget, started=budget.started + time.monotonic() - began)


def _compile_in_worker(_: Channel, exercise: Callable[[], None]) -> None:
    exercise()
