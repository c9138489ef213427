"""Bookings week by week and day by day, as a diary has them."""

import datetime as dt
from collections.abc import Collection
from dataclasses import dataclass, field
from itertools import groupby
from typing import NamedTuple

from scheduler.messages import format_day, say
from scheduler.problem.demand import Wanted
from scheduler.problem.rhythms import place_in_month
from scheduler.report.palette import tone
from scheduler.report.plan import Booking, ScheduleReport
from scheduler.report.times import day_name, days_name
from scheduler.report.wording import listed


class Entry(NamedTuple):
    """One booking in words. `purpose` is the want that it serves, or its shift. `note` is on a series' dates.

    `parts` are the resources that it fills: its own, and any within that.
    """

    times: str
    name: str
    purpose: str
    resource: str
    place: str
    parts: set[str]
    agent: int
    tone: int
    changed: bool
    booking: Booking
    note: str = ""


@dataclass
class AgendaDay:
    """`open` has the resources that can be booked at some time of the day."""

    date: dt.date
    title: str
    open: set[str] = field(default_factory=set)
    entries: list[Entry] = field(default_factory=list)
    if_empty: str = "No bookings"

    def at(self, resource: str) -> list[Entry]:
        """Returns the entries that fill a resource: its own, and those of a whole that it is part of."""
        return [entry for entry in self.entries if resource in entry.parts]


class Week(NamedTuple):
    """The days of one week. It `is_usual` if all of its bookings belong to series."""

    title: str
    days: list[AgendaDay]
    is_usual: bool = False


def weeks_of(plan: ScheduleReport, resources: Collection[str] | None = None) -> list[Week]:
    """Returns the weeks of the schedule, for some resources or for all.

    Days on which nothing opens are left out. A day that only a closure shuts stays in, so that it shows as closed.
    """
    days: dict[dt.date, AgendaDay] = {}
    for resource in plan.problem.resources:
        if resources is None or resource.name in resources:
            for date in _dates(plan, plan.clock.openings(resource)):
                days.setdefault(date, AgendaDay(date, day_name(date)))
            for date in _dates(plan, plan.clock.windows(resource)):
                days.setdefault(date, AgendaDay(date, day_name(date))).open.add(resource.name)
    weekly = {booking for series in plan.series for booking in series}
    unusual = set()
    for booking in plan.bookings:
        if resources is None or booking.piece.resource in resources:
            date = plan.day_of(booking)
            days.setdefault(date, AgendaDay(date, day_name(date))).entries.append(entry_of(plan, booking))
            if booking not in weekly:
                unusual.add(date)
    weeks = (list(week) for _, week in groupby(sorted(days), lambda date: date.isocalendar()[:2]))
    return [Week(days_name(week[0], week[-1]), [days[d] for d in week], unusual.isdisjoint(week)) for week in weeks]


def usual_week(plan: ScheduleReport, resources: Collection[str] | None = None) -> Week | None:
    """Returns one week that has each series once, with a note on its dates. It is None if there is no series."""
    chosen = [series for series in plan.series if resources is None or series[0].piece.resource in resources]
    if not chosen:
        return None
    days: dict[int, AgendaDay] = {}
    for day in (day for week in weeks_of(plan, resources) for day in week.days):
        days.setdefault(
            day.date.weekday(), AgendaDay(day.date, each_week(day.date), if_empty="Nothing weekly")
        ).open |= day.open
    for series in sorted(chosen, key=lambda series: plan.times.local(series[0].start).time()):
        entry = entry_of(plan, series[0])._replace(note=dates_note(plan, series), changed=False)
        if len({booking.piece.seat for booking in series}) > 1:
            entry = entry._replace(place=entry.resource)
        days[plan.day_of(series[0]).weekday()].entries.append(entry)
    dates = plan.clock.dates
    return Week(f"Every week, {days_name(dates[0], dates[-1])}", [days[weekday] for weekday in sorted(days)])


def agenda(plan: ScheduleReport, name: str) -> list[tuple[str, Booking, str]]:
    """Returns one agent's bookings as (time in words, booking, note). A series is listed once."""
    series_of = {booking: series for series in plan.series if series[0].piece.agent == name for booking in series}
    lines = []
    for booking in plan.of_agent[name]:
        if booking not in series_of:
            lines.append((plan.when(booking), booking, "changed" * booking.changed))
        elif booking == series_of[booking][0]:
            when = f"{each_week(plan.day_of(booking))} {plan.times.span(booking.start, booking.end)}"
            lines.append((when, booking, dates_note(plan, series_of[booking])))
    return lines


def each_week(day: dt.date) -> str:
    """Returns the day's weekday as a series names it, such as "Mondays"."""
    return say("report.each-week", weekday=format_day(day, "weekday"))


def dates_note(plan: ScheduleReport, series: list[Booking]) -> str:
    """Returns how a series differs from every week, such as "from 12 Apr, not on 17 May, changed"."""
    held = [plan.day_of(booking) for booking in series]
    possible = [date for date in plan.clock.dates if date.weekday() == held[0].weekday()]
    piece, is_spaced = series[0].piece, False
    parts: list[str] = []
    for want in plan.problem.demand.wants.get(piece.agent, ()):
        if want.name == piece.want and held[0] in want.rhythm_of and (want.every > 1 or want.per == "month"):
            possible = list(want.rhythms[want.rhythm_of[held[0]]].dates)
            parts.append(_rhythm_note(want, possible))
            is_spaced = want.every > 1
    if possible[0] < held[0] or is_spaced:
        parts.append(say("report.series-from", day=format_day(held[0], "day-and-short-month")))
    if held[-1] < possible[-1]:
        parts.append(say("report.series-until", day=format_day(held[-1], "day-and-short-month")))
    if skipped := [date for date in possible if held[0] < date < held[-1] and date not in held]:
        days = listed([format_day(date, "day-and-short-month") for date in skipped], "or")
        parts.append(say("report.series-not-on", days=days))
    if any(booking.changed for booking in series):
        parts.append(say("report.series-changed"))
    return ", ".join(parts)


def _rhythm_note(want: Wanted, dates: list[dt.date]) -> str:
    """Returns how often a series comes round, if that is not every week."""
    if want.per != "month":
        return say("wants.every-weeks", every=want.every)
    places = {place_in_month(date) for date in dates}
    return say("wants.every-months", every=want.every, place=min(places) if len(places) == 1 else "last")


def entry_of(plan: ScheduleReport, booking: Booking) -> Entry:
    piece, agent = booking.piece, plan.agents[booking.piece.agent]
    return Entry(
        times=plan.times.span(booking.start, booking.end),
        name=piece.agent,
        purpose=plan.purpose(piece),
        resource=piece.resource,
        place=plan.place(piece.resource, piece.seat),
        parts={piece.resource} if plan.problem.is_roster else plan.problem.demand.within(piece.resource),
        agent=agent,
        tone=tone(agent),
        changed=booking.changed,
        booking=booking,
    )


def _dates(plan: ScheduleReport, windows: list[tuple[float, float]]) -> set[dt.date]:
    """Returns the days on which a window opens. A window of more than 24 hours gives every day that it touches."""
    found = {plan.times.date(start) for start, _ in windows}
    for start, end in windows:
        if end - start > 24:
            found |= {day.date for day in plan.clock.days if start < day.end and day.start < end}
    return found
