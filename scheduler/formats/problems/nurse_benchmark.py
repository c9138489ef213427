"""Reads the text files of Curtois and Qu's Shift Scheduling Benchmark as a problem.

The files have no dates or times of day, so day 0 becomes Monday 1 January 2024 and shifts start at 08:00.
"""

import datetime as dt
import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from typing import Any

from scheduler import limits
from scheduler.errors import InputError, did_you_mean, shown, warn
from scheduler.problem.slots import MAX_SLOTS

FIRST_DAY = dt.date(2024, 1, 1)
_DAY_MINUTES = 24 * 60
_START_MINUTE = 8 * 60
_HEADING = re.compile(r"^[ \t\ufeff\"]*SECTION_(HORIZON|SHIFTS|STAFF)[ \t,;\"]*$", re.IGNORECASE | re.MULTILINE)
_REQUEST = ("employee", "day", "shift", "weight")
_FIELDS = {
    "SECTION_HORIZON": ("number of days",),
    "SECTION_SHIFTS": ("shift", "length in minutes"),
    "SECTION_STAFF": (
        "employee",
        "most shifts of each type",
        "most minutes",
        "least minutes",
        "longest run",
        "shortest run",
        "fewest days off running",
        "most weekends",
    ),
    "SECTION_DAYS_OFF": ("employee",),
    "SECTION_SHIFT_ON_REQUESTS": _REQUEST,
    "SECTION_SHIFT_OFF_REQUESTS": _REQUEST,
    "SECTION_COVER": ("day", "shift", "requirement", "weight for under", "weight for over"),
}
_MORE_FIELDS = {"SECTION_SHIFTS": 1, "SECTION_DAYS_OFF": limits.MAX_PERIOD_DAYS}
_REQUIRED = ("SECTION_HORIZON", "SECTION_SHIFTS", "SECTION_STAFF", "SECTION_COVER")


@dataclass(frozen=True)
class _Line:
    place: str
    fields: list[str]

    def number(self, text: str, what: str, least: int = 0, most: int = 10**9) -> int:
        if not re.fullmatch(r"[+-]?[0-9]{1,10}(\.0*)?", text) or not least <= (number := int(float(text))) <= most:
            raise InputError(f"{shown(text)} is not {what}: a whole number from {least} to {most:,}.", self.place)
        return number

    def known(self, name: str, names: Collection[str], what: str) -> str:
        if name not in names:
            raise InputError(f"{shown(name)} is not {what} of this file.{did_you_mean(name, names)}", self.place)
        return name


def looks_like_benchmark(text: str) -> bool:
    return _HEADING.search(text[:100_000].replace("\r", "\n")) is not None


def read_benchmark(text: str, source: str) -> dict[str, Any]:
    """Returns the data of a problem file that has the same legal rosters, each at the same cost."""
    return _Reader(_sections(text, source), source).problem()


def _sections(text: str, source: str) -> dict[str, list[_Line]]:
    sections: dict[str, list[_Line]] = {}
    name = None
    for number, content in enumerate(re.split(r"\r*\n|\r", text.removeprefix("\ufeff")), start=1):
        fields = [field.strip().strip('"').strip() for field in re.split("[,;\t]", content.strip())]
        while fields and not fields[-1]:
            fields.pop()
        if not fields or fields[0].startswith("#"):
            continue
        line = _Line(f"{source}, line {number}", fields)
        if fields[0].upper().startswith("SECTION_"):
            name = line.known(fields[0].upper(), _FIELDS, "a possible section")
            if name in sections:
                raise InputError(f"{name} appears twice.", line.place)
            sections[name] = []
        elif name is not None:
            expected = _FIELDS[name]
            if not len(expected) <= len(fields) <= len(expected) + _MORE_FIELDS.get(name, 0):
                cause = f"a line of {name} holds {', '.join(expected)}, but this one has {len(fields)} field(s)."
                raise InputError(cause, line.place)
            sections[name].append(line)
    for required in _REQUIRED:
        if not sections.get(required):
            raise InputError(f"{required} is missing or empty.", source)
    return defaultdict(list, sections)


def _by_name(lines: Iterable[_Line], what: str) -> dict[str, _Line]:
    named: dict[str, _Line] = {}
    for line in lines:
        if not line.fields[0]:
            raise InputError(f"the {what} has no ID.", line.place)
        if named.setdefault(line.fields[0], line) is not line:
            raise InputError(f'the {what} "{line.fields[0]}" appears twice.', line.place)
    return named


def _listed(text: str) -> list[str]:
    return [part.strip() for part in text.split("|") if part.strip()]


def _dates(days: Iterable[int]) -> list[str]:
    return [(FIRST_DAY + dt.timedelta(days=day)).isoformat() for day in sorted(days)]


def _duration(minutes: int) -> str:
    return f"{minutes}m" if minutes % 60 else f"{minutes // 60}h"


class _Reader:
    def __init__(self, sections: dict[str, list[_Line]], source: str) -> None:
        self._sections, self._source = sections, source
        horizon, *more = sections["SECTION_HORIZON"]
        if more:
            raise InputError("SECTION_HORIZON holds one number.", more[0].place)
        self._days = horizon.number(horizon.fields[0], "a number of days", 1, limits.MAX_PERIOD_DAYS)
        self._shifts = _by_name(sections["SECTION_SHIFTS"], "shift")
        self._staff = _by_name(sections["SECTION_STAFF"], "employee")
        limits.refuse_past(len(self._shifts) * self._days, MAX_SLOTS, "shifts in the period", place=source)

    def problem(self) -> dict[str, Any]:
        agents = {name: self._agent(name, line) for name, line in self._staff.items()}
        for line in self._sections["SECTION_DAYS_OFF"]:
            agent = agents[line.known(line.fields[0], agents, "an employee")]
            if days := {self._day(line, field) for field in line.fields[1:]}:
                agent["unavailable"].append({"days": _dates(days)})
        for (name, shift, value), requested in self._requests().items():
            agents[name]["preferences"].append({"shift": shift, "days": _dates(requested), "value": value})
        successions = {
            name: [line.known(later, self._shifts, "a shift") for later in _listed(line.fields[2])]
            for name, line in self._shifts.items()
            if len(line.fields) > 2
        }
        first, last = _dates([0, self._days - 1])
        return {
            "version": 1,
            "period": {"first_day": first, "last_day": last},
            "rules": {"not_after": successions} if successions else {},
            "resources": [{"name": "Ward", "shifts": self._cover()}],
            "agents": [{key: value for key, value in agent.items() if value} for agent in agents.values()],
        }

    def _day(self, line: _Line, text: str) -> int:
        return line.number(text, "a day of the horizon", 0, self._days - 1)

    def _agent(self, name: str, line: _Line) -> dict[str, Any]:
        caps = {}
        for cap in _listed(line.fields[1]):
            shift, _, count = (part.strip() for part in cap.partition("="))
            caps[line.known(shift, self._shifts, "a shift")] = line.number(count, f"the most {shift} shifts")
        names = _FIELDS["SECTION_STAFF"][2:]
        most, least, *counts = (
            line.number(text, f"the {what}") for text, what in zip(line.fields[2:], names, strict=True)
        )
        keys = ("max_consecutive_days", "min_consecutive_days", "min_days_off", "max_weekends")
        rules: dict[str, Any] = {"min_total": _duration(least), "max_total": _duration(most)}
        rules |= dict(zip(keys, counts, strict=True))
        if binding := {shift: cap for shift, cap in caps.items() if 0 < cap < self._days}:
            rules["max_shifts"] = binding
        # A barred type is an absence and not a cap, so that it counts for nothing in the nurse's shares.
        barred = [{"shift": shift} for shift, cap in caps.items() if cap == 0]
        return {"name": name, "rules": rules, "unavailable": barred, "preferences": []}

    def _requests(self) -> dict[tuple[str, str, int], list[int]]:
        """Returns the requested days by employee, shift and value."""
        weights: dict[int, Counter[tuple[str, str, int]]] = {1: Counter(), -1: Counter()}
        for sign, section in ((1, "SECTION_SHIFT_ON_REQUESTS"), (-1, "SECTION_SHIFT_OFF_REQUESTS")):
            for line in self._sections[section]:
                name, day, shift, weight = line.fields
                name, shift = line.known(name, self._staff, "an employee"), line.known(shift, self._shifts, "a shift")
                weights[sign][name, shift, self._day(line, day)] += line.number(weight, "a weight")
        if both := weights[1] & weights[-1]:
            warn(
                f"{self._source}: {len(both)} shift(s) are requested both on and off. They count by the difference, "
                f"so every cost is {both.total()} lower than the benchmark's."
            )
        grouped = defaultdict(list)
        weights[1].subtract(weights[-1])
        for (name, shift, number), value in weights[1].items():
            if value:
                grouped[name, shift, value].append(number)
        return grouped

    def _cover(self) -> list[dict[str, Any]]:
        stated: dict[tuple[str, int], tuple[int, int, int]] = {}
        for line in self._sections["SECTION_COVER"]:
            day, shift, need, under, over = line.fields
            slot = (line.known(shift, self._shifts, "a shift"), self._day(line, day))
            if slot in stated:
                raise InputError(f"the cover of {shift} on day {day} appears twice.", line.place)
            need_count = line.number(need, "a requirement", 0, limits.MAX_AGENTS)
            stated[slot] = (need_count, line.number(under, "a weight"), line.number(over, "a weight"))
        if missing := len(self._shifts) * self._days - len(stated):
            warn(f"{self._source}: SECTION_COVER leaves out {missing} shift(s), which are taken to need nobody.")
        entries = []
        for name, line in self._shifts.items():
            length = line.number(line.fields[1], "a length in minutes", 1, _DAY_MINUTES)
            start = min(_START_MINUTE, _DAY_MINUTES - length)
            times = {key: f"{at // 60:02}:{at % 60:02}" for key, at in (("start", start), ("end", start + length))}
            days_of = defaultdict(list)
            for number in range(self._days):
                days_of[stated.get((name, number), (0, 0, 0))].append(number)
            for cover, days in days_of.items():
                terms = dict(zip(("need", "under_cost", "over_cost"), cover, strict=True))
                entries.append({"name": name, **times, "days": _dates(days), **terms})
        return entries
