"""The calendar on which a person asks for days, and the list of what they have asked."""

import datetime as dt
from collections import Counter
from itertools import groupby
from typing import NamedTuple

from scheduler.messages import MANAGER, format_day, word
from scheduler.problem.requests import ResolvedRequest
from scheduler.problem.schema import Problem
from scheduler.report.labels import short_codes
from scheduler.report.times import day_name
from scheduler.report.wording import capital
from scheduler.verifier.roster_requests import asked_for
from scheduler.web.models import Person
from scheduler.web.wishes import requests

_FEWEST_FOR_MANY = 2  # so that no mark tells of one colleague's request


class AskedLine(NamedTuple):
    """One request in the list. `above` and `below` are the keys of its neighbours with the same priority."""

    key: str
    text: str
    is_starred: bool
    above: str
    below: str


class AskedDay(NamedTuple):
    """`asked` is the shift, "" for a day off, or None. `sign` is for the calendar and `name` for a screen reader."""

    asked: str | None
    sign: str
    name: str
    is_starred: bool


class Month(NamedTuple):
    """`days` begin on a Monday, with None before the first day that is in the period."""

    title: str
    days: list[dt.date | None]


class Asking:
    """One person's calendar and list of requests. `problem` has this person as its only agent."""

    def __init__(self, person: Person, problem: Problem) -> None:
        self._person = person
        self._problem = problem
        self._stated = person.wishes.get("requests", [])
        self.hours = {slot.shift.name: f"{slot.shift.start}–{slot.shift.end}" for slot in problem.timetable.slots}
        self.codes = short_codes(self.hours)
        contract = problem.contracts[person.name]
        self.away = {*contract.leave, *contract.sick}

    @property
    def months(self) -> list[Month]:
        months = [list(days) for _, days in groupby(self._problem.clock.dates, lambda day: day.month)]
        return [Month(format_day(days[0], "month"), [*[None] * days[0].weekday(), *days]) for days in months]

    @property
    def days(self) -> dict[str, AskedDay]:
        """What is asked on each date. Of several requests for one day, the calendar shows the most important."""
        found = {str(day): AskedDay(None, "", day_name(day), False) for day in self._problem.clock.dates}
        for position in reversed(requests.order_of(self._stated)):
            request = self._problem.requests[position]
            asked, sign = self._sign(request)
            for day in request.days:
                name = f"{day_name(day)}: asked for {word(asked_for(request), MANAGER)}"
                found[str(day)] = AskedDay(asked, sign, name, request.priority == "high")
        return found

    @property
    def lines(self) -> list[AskedLine]:
        lines = []
        by_star = groupby(requests.order_of(self._stated), lambda position: requests.is_starred(self._stated[position]))
        for is_starred, group in by_star:
            positions = list(group)
            keys = ["", *(requests.key_of(self._stated[position]) for position in positions), ""]
            for place, position in enumerate(positions, start=1):
                text = capital(word(asked_for(self._problem.requests[position]), MANAGER))
                lines.append(AskedLine(keys[place], text, is_starred, keys[place - 1], keys[place + 1]))
        return lines

    @property
    def much_asked(self) -> set[dt.date]:
        """The days that colleagues have asked off in numbers: at least half as many as the ward can spare."""
        colleagues = Person.objects.filter(plan=self._person.plan_id).exclude(pk=self._person.pk)
        lists = list(colleagues.values_list("wishes__requests", flat=True))
        askers: Counter[dt.date] = Counter()
        for stated in filter(None, lists):
            off = [day for request in stated if not request.keys() & {"shift", "not"} for day in request["days"]]
            askers.update(self._problem.clock.dates_of(tuple(off)) if off else ())
        needed: Counter[dt.date] = Counter()
        for slot in self._problem.timetable.slots:
            needed[slot.day] += slot.shift.need
        staff = len(lists) + 1
        return {day for day, many in askers.items() if many >= max(_FEWEST_FOR_MANY, (staff - needed[day]) / 2)}

    def _sign(self, request: ResolvedRequest) -> tuple[str, str]:
        stated = request.stated
        if stated.shift is not None:
            return stated.shift, self.codes.get(stated.shift, "Work")
        if stated.not_ is not None:
            return f"not {stated.not_}", f"No {self.codes.get(stated.not_, '…')}"
        return "", "Off"
