"""A time limit counts from the start of the command, so start-up, reading and writing use some of it."""

import time

_MOST_FOR_FINISHING = 0.06  # of the limit
_LEAST_FOR_SEARCHING = 0.25
_started: list[float] = []


def start() -> None:
    _started.append(time.monotonic())


def left_to_search(time_limit: float, files: int) -> float:
    """Returns the seconds of the time limit that the search may use.

    It takes off the time spent so far, and an estimate for verifying and for writing that many files.
    """
    spent = time.monotonic() - _started[0] if _started else 0.0
    finishing = min(1.0 + (1 + files) * spent / 2, _MOST_FOR_FINISHING * time_limit)
    return time_limit if time_limit <= 0 else max(time_limit - spent - finishing, _LEAST_FOR_SEARCHING * time_limit)
