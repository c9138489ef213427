"""The workbook's timetable for rooms: time runs down, and each seat has a column."""

from bisect import bisect_left
from itertools import pairwise
from typing import Any

from scheduler.formats.export.sheets import HEADING, Sheets, StyledCell
from scheduler.problem.intervals import clip
from scheduler.report.axis import Axis, day_axes
from scheduler.report.labels import text_width
from scheduler.report.palette import FILLS, MUTED, PAPER, RULE, TRACK, tone
from scheduler.report.plan import ScheduleReport
from scheduler.report.timelines import MOST_BLOCKS

_MOST_SEATS = 200
_POINTS_OF_A_DAY = 400
_LEAST_ROW = 15
_TALLEST_ROW = 120


def add_timetable(sheets: Sheets, plan: ScheduleReport) -> None:
    """Adds the sheet Timetable, unless it would be too large to read. A row's height shows its length of time."""
    if len(plan.schedule.pieces) > MOST_BLOCKS or len(plan.of_seat) > _MOST_SEATS:
        return
    sheet = sheets.blank("Timetable")
    places = [plan.place(*seat) for seat in plan.of_seat]
    for column, head in enumerate(["Time", *places]):
        sheets.write(sheet, 0, column, head, HEADING | {"align": "center"})
    sheet.set_row(0, 22)
    sheet.set_column(0, 0, 18)
    sheet.set_column(
        1, len(places), min(max(16, *(1.9 * text_width(name) + 3 for name in [*places, *plan.agents])), 36)
    )
    sheet.freeze_panes(1, 1)
    sheet.repeat_rows(0)
    row, breaks = 1, []
    for axis in day_axes(plan):
        breaks.append(row)
        if axis.title:
            sheets.write(sheet, row, 0, axis.title, {"bold": True, "valign": "bottom"})
            sheet.set_row(row, 24)
            row += 1
        row = _add_day(sheets, sheet, plan, axis, row)
    sheet.set_h_pagebreaks(breaks[1:])


def _add_day(sheets: Sheets, sheet: Any, plan: ScheduleReport, axis: Axis, top: int) -> int:
    """Returns the first row below it."""
    times = plan.times
    windows = {resource.name: plan.clock.windows(resource) for resource in plan.problem.resources}
    spans = [*(booking[:2] for booking in plan.bookings), *(window for some in windows.values() for window in some)]
    cuts: list[float] = []
    for cut in sorted({time for span in clip(spans, axis.start, axis.end) for time in span}):
        if not cuts or cut - cuts[-1] > 1e-7 * (axis.end - axis.start):
            cuts.append(cut)
    middles = [(start + end) / 2 for start, end in pairwise(cuts)]
    line = {"bottom": 1, "bottom_color": RULE}
    for row, (start, end) in enumerate(pairwise(cuts), start=top):
        sheets.write(sheet, row, 0, times.span(start, end), line | {"font_color": MUTED, "shrink": True})
        height = _POINTS_OF_A_DAY * (end - start) / (axis.end - axis.start)
        sheet.set_row(row, min(max(height, _LEAST_ROW), _TALLEST_ROW))
    for column, ((resource, _), bookings) in enumerate(plan.of_seat.items(), start=1):
        opened = clip(windows[resource], axis.start, axis.end)
        for row, middle in enumerate(middles, start=top):
            is_open = any(start < middle < end for start, end in opened)
            sheets.write(sheet, row, column, None, line if is_open else {"bg_color": TRACK})
        for start, end, piece, changed in bookings:
            first, last = top + bisect_left(middles, start), top + bisect_left(middles, end) - 1
            if first <= last:
                style = {"bg_color": FILLS[tone(plan.agents[piece.agent])], "align": "center", "bold": changed}
                style |= {"text_wrap": first < last, "shrink": first == last, "border": 2, "border_color": PAPER}
                if first < last:
                    sheet.merge_range(first, column, last, column, "", sheets.format(style))
                sheets.write(
                    sheet, first, column, StyledCell(": ".join(filter(None, (piece.agent, plan.purpose(piece)))), style)
                )
    return top + len(middles)
