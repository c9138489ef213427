"""Runs a search in a process of its own, and kills it when it passes its limit of time or memory."""

import math
import queue
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Literal

import psutil

from scheduler.processes import Worker
from scheduler.web.jobs import search

_BEAT_SECONDS = 0.5

Order = Literal["go on", "stop", "abandon"]


class SearchFailed(Exception):
    """Its text is for the user."""


class SearchDied(Exception):
    """The process ended without an answer, so the job may be tried again."""


@dataclass(frozen=True)
class JobAllowance:
    seconds: float
    megabytes: int


def supervise(
    kind: str, request: dict[str, Any], allowance: JobAllowance, beat: Callable[[dict[str, Any]], Order]
) -> dict[str, Any] | None:
    """The search's result, or None if it was abandoned. `beat` gets the progress twice a second."""
    inbox: queue.Queue[Any] = queue.Queue()
    child = Worker(inbox, search.run, kind, request)
    started = next_beat = time.monotonic()
    progress: dict[str, Any] = {}
    pid = None
    try:
        while True:
            with suppress(queue.Empty):
                match inbox.get(timeout=_BEAT_SECONDS):
                    case ("pid", number):
                        pid, next_beat = number, 0.0
                    case ("progress", figures):
                        progress = {key: value for key, value in figures.items() if _is_storable(value)}
                    case ("result", result):
                        return dict(result)
                    case ("error", sentence):
                        raise SearchFailed(sentence)
                    case _:
                        raise SearchDied
            if (now := time.monotonic()) < next_beat:
                continue
            next_beat = now + _BEAT_SECONDS
            _check(allowance, now - started, pid)
            order = beat(progress | {"seconds": now - started})
            if order == "abandon":
                return None
            if order == "stop":
                child.send("stop")
    finally:
        child.kill()


def _is_storable(value: object) -> bool:
    return not isinstance(value, float) or math.isfinite(value)


def _check(allowance: JobAllowance, seconds: float, pid: int | None) -> None:
    if seconds > allowance.seconds:
        raise SearchFailed("The search ran far past its time limit, and was ended. Try a shorter period.")
    if pid is None:
        return
    used = 0
    with suppress(psutil.Error):
        process = psutil.Process(pid)
        for each in (process, *process.children(recursive=True)):
            used += each.memory_info().rss
    if used > allowance.megabytes * 2**20:
        raise SearchFailed(f"The search needed more than this server's {allowance.megabytes:,} MB of memory.")
