"""Keeps the time limit in the phases that do not look at the clock: building a model, and verifying a schedule.

A search stops by itself and keeps its best schedule. These phases have no half result to keep, and their cost can grow
with any combination of a problem's sizes. So a watchdog thread ends them from outside, as Ctrl-C would.
"""

import ctypes
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar

from scheduler.search.params import PARAMS


class OutOfTime(BaseException):
    """The work has run past its time limit and its overtime. No `except Exception` on the way may swallow this."""


class _Watchdog:
    """Counts the overtime of the thread that made it, and raises `OutOfTime` there once too much is used."""

    def __init__(self, seconds: float) -> None:
        self.deadline = time.monotonic() + seconds
        self.pauses = 0
        self.lock = threading.Lock()
        self.closed = threading.Event()
        self._overtime_left = max(PARAMS.overtime_seconds, PARAMS.overtime_part * seconds)
        self._thread = threading.get_ident()

    def watch(self) -> None:
        wall, cpu = time.monotonic(), time.process_time()
        while not self.closed.wait(PARAMS.watch_seconds):
            last_wall, last_cpu = wall, cpu
            wall, cpu = time.monotonic(), time.process_time()
            with self.lock:
                if self.closed.is_set() or self.pauses or _is_importing(self._thread):
                    continue
                # Time in which other programs had the processor is not this work's fault.
                self._overtime_left -= max(min(wall - max(last_wall, self.deadline), cpu - last_cpu), 0.0)
                if self._overtime_left <= 0:
                    _interrupt(self._thread)
                    return

    def close(self) -> None:
        with self.lock:
            self.closed.set()


class InterruptibleJobs:
    """Jobs in other threads, which can be ended from outside. A job that is ended returns as if it were done."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._threads: set[int] = set()

    def run(self, job: Callable[[], None]) -> None:
        """Runs a job in the calling thread."""
        with suppress(OutOfTime):
            try:
                with self._lock:
                    self._threads.add(threading.get_ident())
                job()
            finally:
                with self._lock:
                    self._threads.discard(threading.get_ident())

    def interrupt(self) -> None:
        """Ends the jobs that are running, but for any that is importing a module just now."""
        with self._lock:
            for thread in [thread for thread in self._threads if not _is_importing(thread)]:
                self._threads.remove(thread)
                _interrupt(thread)


def _is_importing(thread: int) -> bool:
    """An import that is broken off can leave a library unusable for the rest of the process."""
    frame = sys._current_frames().get(thread)
    while frame is not None and "importlib._bootstrap" not in frame.f_code.co_filename:
        frame = frame.f_back
    return frame is not None


def _interrupt(thread: int) -> None:
    ctypes.pythonapi.PyThreadState_SetAsyncExc(ctypes.c_ulong(thread), ctypes.py_object(OutOfTime))


_current: ContextVar[_Watchdog | None] = ContextVar("watchdog", default=None)


@contextmanager
def watchdog(seconds: float) -> Iterator[None]:
    """Raises `OutOfTime` inside the block if this thread is still at work a few seconds after `seconds` have passed."""
    dog = _Watchdog(seconds)
    token = _current.set(dog)
    threading.Thread(target=dog.watch, daemon=True).start()
    try:
        yield
    finally:
        _current.reset(token)
        dog.close()


@contextmanager
def unwatched(off_the_clock: bool = False) -> Iterator[None]:
    """Lets the block run to its end. With `off_the_clock`, its time is also added to the limit."""
    dog = _current.get()
    if dog is None:
        yield
        return
    began = time.monotonic()
    with dog.lock:
        dog.pauses += 1
    try:
        yield
    finally:
        with dog.lock:
            dog.pauses -= 1
            if off_the_clock:
                dog.deadline += time.monotonic() - began
