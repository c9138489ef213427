"""Days, moments and lengths of time as people write them."""

import datetime as dt
import math
from functools import lru_cache

from scheduler.messages import format_day, short_day
from scheduler.problem.clock import Clock

_MINUTE = 1 / 60


@lru_cache(maxsize=1024)
def day_name(day: dt.date) -> str:
    """Returns a day such as "Mon 10 May"."""
    return str(short_day(day))


def days_name(first: dt.date, last: dt.date) -> str:
    """Returns a range of days, such as "15–19 March 2027"."""
    if first == last:
        return format_day(last, "full")
    end = format_day(last, "long")
    if first.year != last.year:
        return f"{format_day(first, 'long')} – {end}"
    if first.month != last.month:
        return f"{format_day(first, 'day-and-month')} – {end}"
    return f"{first.day}–{end}"


class Times:
    """Writes a problem's times: clock times to the minute, plain numbers to five digits of the longest window."""

    def __init__(self, clock: Clock) -> None:
        self.clock = clock
        resources = clock.problem.resources if clock.is_plain else ()
        longest = max((end - start for resource in resources for start, end in clock.openings(resource)), default=1)
        self._decimals = max(0, 4 - math.floor(math.log10(longest)))

    def local(self, time: float, unit: int = 1) -> dt.datetime:
        """Returns the wall-clock time, rounded to `unit` seconds."""
        return self.clock.datetime(round(time * 3600 / unit) * unit / 3600)

    def date(self, time: float) -> dt.date:
        return self.local(time, 60).date()

    def day(self, time: float) -> str:
        return "" if self.clock.is_plain else day_name(self.date(time))

    def number(self, value: float) -> str:
        text = f"{round(value, self._decimals) + 0.0:.{self._decimals}f}"
        return text.rstrip("0").rstrip(".") if "." in text else text

    def span(self, start: float, end: float) -> str:
        """Returns a span without the day on which it starts, such as "09:00–11:30" or "22:00–Sun 06:00"."""
        if self.clock.is_plain:
            return f"{self.number(start)} to {self.number(end)}"
        unit = 60 if end - start >= _MINUTE - 1e-9 else 1
        first, last = self.local(start, unit), self.local(end, unit)
        days = (last.date() - first.date()).days
        until = _time_of_day(last)
        if days == 1 and until == "00:00":
            until = "24:00"
        elif days:
            until = f"{format_day(last.date(), 'short-weekday')} {until}" if days < 7 else f"{day_name(last)} {until}"
        return f"{_time_of_day(first)}–{until}"

    def length(self, length: float) -> str:
        if self.clock.is_plain:
            return self.number(length) if float(self.number(length)) or not length else f"{length:.2g}"
        if 0 < length < _MINUTE - 1e-9:
            return f"{length * 3600:.2g} s"
        hours, minutes = divmod(round(length * 60), 60)
        if hours and minutes:
            return f"{hours} h {minutes} min"
        return f"{minutes} min" if minutes else f"{hours} h"

    def is_rounded(self, time: float) -> bool:
        """Says whether this time is rounded when it is written."""
        if self.clock.is_plain:
            return abs(float(self.number(time)) - time) > 10.0 ** -(self._decimals + 5)
        return abs(time * 60 - round(time * 60)) > 1e-6


def _time_of_day(moment: dt.datetime) -> str:
    """Returns the time of day. In the hour that happens twice, it adds the zone's abbreviation."""
    text = f"{moment:%H:%M:%S}".removesuffix(":00")
    twice = moment.replace(fold=0).utcoffset() != moment.replace(fold=1).utcoffset()
    return f"{text} {moment.tzname()}" if twice else text
