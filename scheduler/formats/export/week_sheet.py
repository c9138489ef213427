"""The workbook's week view: resources down and days across, a printed page to a week."""

from typing import Any

from scheduler.formats.export.sheets import HEADING, Sheets
from scheduler.report.labels import text_width
from scheduler.report.palette import FILLS, MUTED, PAPER, RULE, TRACK
from scheduler.report.plan import ScheduleReport
from scheduler.report.timelines import MOST_BLOCKS
from scheduler.report.weeks import Entry, Week, usual_week, weeks_of

_DAY_WIDTH = 30
_LINE_HEIGHT = 15
_WRAPPED = {"text_wrap": True, "valign": "top"}


def add_weeks(sheets: Sheets, plan: ScheduleReport) -> None:
    """Adds the sheet Week, unless there is only one day or there are too many bookings to read."""
    if len(plan.clock.dates) < 2 or len(plan.bookings) > MOST_BLOCKS:
        return
    usual = usual_week(plan)
    weeks = [*([] if usual is None else [usual]), *weeks_of(plan)]
    sheet = sheets.blank("Week")
    sheet.set_column(0, 0, 18)
    sheet.set_column(1, 7, _DAY_WIDTH)
    sheet.freeze_panes(0, 1)
    row, breaks = 0, []
    for week in weeks:
        breaks.append(row)
        row = _add_week(sheets, sheet, plan, week, row) + 1
    sheet.set_h_pagebreaks(breaks[1:])


def _add_week(sheets: Sheets, sheet: Any, plan: ScheduleReport, week: Week, row: int) -> int:
    """Returns the first row below it."""
    sheets.write(sheet, row, 0, week.title, {"bold": True, "font_size": 14})
    sheet.set_row(row, 26)
    for column, head in enumerate(["", *(day.title for day in week.days)]):
        sheets.write(sheet, row + 1, column, head, HEADING)
    sheet.set_row(row + 1, 22)
    row += 2
    for resource in plan.resources:
        columns = [day.at(resource) for day in week.days]
        for turn in range(max(1, *map(len, columns))):
            rule = {"top": 1, "top_color": MUTED} if turn == 0 else {}
            sheets.write(sheet, row, 0, "" if turn else resource, _WRAPPED | rule | {"bold": True})
            lines = 2
            for column, (day, entries) in enumerate(zip(week.days, columns, strict=True), start=1):
                style: dict[str, object] = _WRAPPED | {"border": 1, "border_color": PAPER, "left_color": RULE} | rule
                text = ""
                if entries[turn:] and entries[turn].resource != resource:
                    text = f"{entries[turn].times} with {entries[turn].resource}"
                    style |= {"bg_color": TRACK, "font_color": MUTED}
                elif entries[turn:]:
                    text = _words(entries[turn])
                    style |= {"bg_color": FILLS[entries[turn].tone], "bold": entries[turn].changed}
                elif resource not in day.open:
                    text = "" if turn else "Closed"
                    style |= {"bg_color": TRACK, "font_color": MUTED}
                sheets.write(sheet, row, column, text, style)
                lines = max(lines, 1 + int(2.1 * text_width(text) / _DAY_WIDTH))
            sheet.set_row(row, 3 + _LINE_HEIGHT * lines)
            row += 1
    return row


def _words(entry: Entry) -> str:
    who = ": ".join(filter(None, (entry.name, entry.purpose)))
    seat = "" if entry.place == entry.resource else f"seat {entry.booking.piece.seat}"
    notes = ", ".join(filter(None, (seat, entry.note)))
    return f"{entry.times} {who} ({notes})" if notes else f"{entry.times} {who}"
