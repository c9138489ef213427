"""A schedule as CSV: a row per booking, or for a roster a row per person and a column per day."""

import datetime as dt
from collections import Counter
from collections.abc import Iterator

from scheduler.formats.export.cells import csv_bytes
from scheduler.report.plan import Booking, ScheduleReport


def schedule_csv(plan: ScheduleReport) -> bytes:
    return csv_bytes(_grid_rows(plan) if plan.problem.is_roster else _booking_rows(plan))


def grid_texts(plan: ScheduleReport) -> dict[str, dict[dt.date, str]]:
    """Returns the text of each person's cell on each day that they work, in the form that `verify` reads."""
    wards_with = Counter(name for ward in plan.problem.resources for name in {shift.name for shift in ward.shifts})

    def text(booking: Booking) -> str:
        shift = booking.piece.shift or ""
        return f"{shift} @ {booking.piece.resource}" if wards_with[shift] > 1 else shift

    rows: dict[str, dict[dt.date, str]] = {}
    for name, bookings in plan.of_agent.items():
        row = rows[name] = {}
        for booking in bookings:
            day = plan.day_of(booking)
            row[day] = f"{row[day]} + {text(booking)}" if day in row else text(booking)
    return rows


def _grid_rows(plan: ScheduleReport) -> Iterator[list[object]]:
    yield ["Name", *(day.isoformat() for day in plan.clock.dates)]
    for name, row in grid_texts(plan).items():
        yield [name, *(row.get(day, "") for day in plan.clock.dates)]


def _booking_rows(plan: ScheduleReport) -> Iterator[list[object]]:
    with_wants = any(agent.wants for agent in plan.problem.agents)
    length = "length" if plan.clock.is_plain else "hours"
    yield ["agent", "resource", "seat", "start", "end", length, *["want"] * with_wants]
    for start, end, piece, _ in plan.bookings:
        times = plan.clock.moment(start), plan.clock.moment(end), float(f"{end - start:.10g}")
        yield [piece.agent, piece.resource, piece.seat, *times, *[piece.want] * with_wants]
