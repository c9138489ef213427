"""Reads a time that a request has sent."""

from scheduler.errors import InputError
from scheduler.problem.clock import Clock


def read_moment(clock: Clock, moment: float | str, key: str) -> float:
    """Returns the moment on the plan's clock. `key` is its place in the request. A date as the `end` is included."""
    if isinstance(moment, str) == clock.is_plain:
        raise InputError(f"this plan's times are {'numbers' if clock.is_plain else 'dates and times'}.", path=(key,))
    try:
        has_stray_offset = clock.zone is None and Clock.has_offset(moment)
        time = clock.end_of(moment) if key == "end" else clock.time_of(moment)
    except (ValueError, OverflowError):
        cause = f'"{str(moment)[:40]}" is not a date such as 2027-03-22, or a moment such as 2027-03-22T09:00.'
        raise InputError(cause, path=(key,)) from None
    if has_stray_offset:
        raise InputError("this has an offset, and the plan has no time zone.", path=(key,))
    return time
