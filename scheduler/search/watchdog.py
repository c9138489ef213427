"""Keeps the time limit in the phases that do not look at the clock: building a model, and verifying a schedule.

A search stops by itself and keeps its best schedule. These phases have no half result to keep, and their cost can grow
with any combination of a problem's sizes. So a watchdog thread ends them from outside, as Ctrl-C would.
"""

import ctypes
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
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
                if self.closed.is_set() or self.pauses or self._is_importing():
                    continue
                # Time in which other programs had the processor is not this work's fault.
                self._overtime_left -= max(min(wall - max(last_wall, self.deadline), cpu - last_cpu), 0.0)
                if self._overtime_left <= 0:
                    self._interrupt()
                    return

    def close(self) -> None:
        with self.lock:
            self.closed.set()

    def _is_importing(self) -> bool:
        """An import that is broken off can leave a library unusable for the rest of the process."""
        frame = sys._current_frames().get(self._thread)
        while frame is not None and "importlib._bootstrap" not in frame.f_code.co_filename:
            frame = frame.f_back
        return frame is not None

    def _interrupt(self) -> None:
        ctypes.pythonapi.PyThreadState_SetAsyncExc(ctypes.c_ulong(self._thread), ctypes.py_object(OutOfTime))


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
