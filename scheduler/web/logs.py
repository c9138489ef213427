"""Keeps private links out of the log, and takes warnings about input to the page of the person who gave it."""

import logging
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from scheduler.errors import SchedulerWarning

_TOKEN = re.compile(r"(?<=/me/)[\w-]{16,}|(?<=/feed/)[\w-]+|(?<=/sign-in/)[\w-]+|\b[0-9a-f]{32,}\b")
_collected: ContextVar[list[str] | None] = ContextVar("collected", default=None)


class Discreet(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        return _TOKEN.sub("[private]", super().format(record))


def start_logging() -> None:
    """Starts a log of faults. There is no log of requests, whose addresses are private."""
    handler = logging.StreamHandler()
    handler.setFormatter(Discreet("%(asctime)s %(levelname)s %(message)s"))
    logging.basicConfig(handlers=[handler], level=logging.WARNING, force=True)
    for name in ("django", "waitress.queue"):
        logging.getLogger(name).setLevel(logging.ERROR)
    route_warnings()


def route_warnings() -> None:
    """Sends each warning about input to the request that caused it. `catch_warnings` is not safe among threads."""
    warnings.simplefilter("always", SchedulerWarning)
    warnings.showwarning = _show


def _show(message: Warning | str, category: type[Warning], *_: Any, **__: Any) -> None:
    collected = _collected.get()
    if not issubclass(category, SchedulerWarning):
        logging.getLogger("py.warnings").warning("%s: %s", category.__name__, message)
    elif collected is not None and str(message) not in collected:
        collected.append(str(message))


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    found: list[str] = []
    token = _collected.set(found)
    try:
        yield found
    finally:
        _collected.reset(token)
