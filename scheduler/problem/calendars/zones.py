"""The time zones of one calendar, which are found by name among its own definitions and nowhere else."""

import datetime as dt
import io
import warnings
from contextlib import suppress
from zoneinfo import ZoneInfo

from dateutil.tz import tzical
from icalendar.timezone import TZP

from scheduler.errors import InputError
from scheduler.problem.calendars.components import Component
from scheduler.problem.calendars.rules import Expander, read_rule

_CHANGES_A_YEAR = 2


class Zones:
    def __init__(self, calendar: Component, expander: Expander) -> None:
        self._expander = expander
        self._defined = {_bare(zone.text("TZID")): zone for zone in calendar.all("VTIMEZONE")}
        self._found: dict[str, dt.tzinfo | None] = {}

    def named(self, name: str) -> dt.tzinfo | None:
        """Returns the zone with this name, or None.

        It tries IANA's names first, then the file's own definitions, then names from Windows or with a vendor's prefix.
        """
        if name not in self._found:
            self._found[name] = self._look_up(name)
        return self._found[name]

    def _look_up(self, name: str) -> dt.tzinfo | None:
        with suppress(KeyError, ValueError, OSError):
            return ZoneInfo(_bare(name))
        if _bare(name) in self._defined:
            return self._built(self._defined[_bare(name)])
        with warnings.catch_warnings(action="ignore"), suppress(KeyError, ValueError, OSError):
            found: dt.tzinfo | None = TZP().timezone(name[:200])
            return found
        return None

    def _built(self, definition: Component) -> dt.tzinfo | None:
        lines = ["BEGIN:VTIMEZONE", "TZID:own"]
        for part in definition.all("STANDARD", "DAYLIGHT"):
            start = dt.datetime.fromisoformat(part.text("DTSTART").removesuffix("Z"))
            lines += [f"BEGIN:{part.kind}", f"DTSTART:{start.year:04}{start:%m%dT%H%M%S}"]
            for name in ("TZOFFSETFROM", "TZOFFSETTO", "RDATE", "RRULE"):
                lines += [f"{name}:{line.value.replace('Z', '')}" for line in part.lines(name)]
            for line in part.lines("RRULE"):
                self._check_rule(line.value, start)
            lines.append(f"END:{part.kind}")
        return tzical(io.StringIO("\n".join([*lines, "END:VTIMEZONE"]))).get()

    def _check_rule(self, text: str, start: dt.datetime) -> None:
        """Raises InputError if a zone changes its clocks too often, since dateutil would follow it without limit."""
        rule, years = read_rule(text), 8
        last = start + dt.timedelta(days=365 * years)
        is_yearly = rule["FREQ"] == "YEARLY"
        if (
            not is_yearly
            or len(self._expander.starts(rule, start, start, last, "a time zone")) > _CHANGES_A_YEAR * years
        ):
            raise InputError("a time zone changes its clocks more often than any real one does.")


def _bare(name: str) -> str:
    return name.replace("\\", "").strip('/" ')
