"""The `fair-scheduler` command."""

import time

_started: list[float] = []


def main() -> None:
    _started.append(time.monotonic())
    from scheduler.cli.app import run

    run()


def seconds_since_start() -> float:
    """What start-up and reading have used of a time limit."""
    return time.monotonic() - _started[0] if _started else 0.0
