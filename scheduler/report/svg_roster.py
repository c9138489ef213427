"""Draws a roster's grid into a picture."""

from scheduler.report.labels import shortened, text_width
from scheduler.report.palette import BAD, FILLS, INK, MUTED, PAPER, RULE, TRACK
from scheduler.report.plan import ScheduleReport
from scheduler.report.roster_layout import RosterColumn, RosterLayout
from scheduler.report.roster_view import ABSENCE_CODES, Cover, Duty, RosterDay
from scheduler.report.svg_canvas import Canvas, ChartLegend
from scheduler.report.svg_timeline import draw_hatching
from scheduler.report.times import day_name

_ROW = 24
_HEAD = 50


def sheet_width(layout: RosterLayout) -> float:
    return max(_column_width(layout) * max(map(len, layout.sheets), default=0), 320)


def draw_legend(canvas: Canvas, legend: ChartLegend, layout: RosterLayout, wards: dict[str, str]) -> float:
    """Returns the height of its bottom."""
    for kind in layout.legend:
        width = max(22, text_width(kind.code, 11) + 6)
        x, y = legend.add(kind.legend, width)
        _draw_duty(canvas, Duty(kind._replace(ward_code=""), 0, False), x, y - 10, width, 20, kind.shift)
    for ward, code in wards.items():
        canvas.text(*legend.add(ward, text_width(code, 11)), code, 11, font_weight=600)
    for mark in layout.marks:
        x, y = legend.add(mark)
        if mark == "unavailable":
            draw_hatching(canvas, x, y - 7, 18, 14)
        elif mark in ABSENCE_CODES:
            _draw_absence(canvas, mark, x, y - 7, 18, 14)
        elif mark == "no longer on":
            _draw_freed(canvas, x, y - 7, 18, 14)
        else:
            canvas.rect(x, y - 7, 18, 14, rx=3, fill=RULE, stroke=INK if mark == "changed" else "none", stroke_width=2)
            _draw_wish(canvas, {"wished for": 1, "wished against": -1}.get(mark, 0), x + 14, y - 3)
    return legend.y + 14


def draw_sheet(
    canvas: Canvas,
    plan: ScheduleReport,
    layout: RosterLayout,
    columns: list[RosterColumn],
    margin: float,
    left: float,
    top: float,
) -> list[float]:
    """Returns the height of each person's row, and last that of the sheet's bottom."""
    width = _column_width(layout)
    right, first_row = left + width * len(columns), top + _HEAD
    first_cover = first_row + _ROW * len(layout.rows) + 8
    bottom = first_cover + _ROW * len(layout.lines)
    places = [(left + number * width, column) for number, column in enumerate(columns)]
    for x, column in places:
        if column.weekend:
            canvas.rect(x, top + 18, width, bottom - top - 18, fill=TRACK)
        if column.divides:
            canvas.line(x, top + 18, x, bottom, stroke=MUTED, stroke_opacity=0.45)
        canvas.text(x + 3, top + 10, column.lines[0], 11, font_weight=650, fill=MUTED)
        canvas.text(x + width / 2, top + 27, column.lines[1], 10, fill=MUTED, text_anchor="middle")
        canvas.text(x + width / 2, top + 40, column.lines[2], 11, font_weight=600, text_anchor="middle")
    middles = []
    for a, (name, row) in enumerate(zip(plan.agents, layout.rows, strict=True)):
        y = first_row + a * _ROW
        canvas.line(margin, y, right, y, stroke=RULE)
        canvas.text(margin, y + _ROW / 2, shortened(name, left - margin - 10, 12.5), 12.5)
        for x, column in places:
            _draw_day(canvas, row[column.key], x, y, width, f"{name}, {day_name(column.key[0])}")
        middles.append(y + _ROW / 2)
    canvas.line(margin, first_cover - 6, right, first_cover - 6, stroke=INK)
    for number, (line, covers) in enumerate(layout.cover.items()):
        y = first_cover + (number + 0.5) * _ROW
        canvas.text(margin, y, shortened(line, left - margin - 10, 12), 12, fill=MUTED)
        for x, column in places:
            if column.key in covers:
                _draw_cover(canvas, covers[column.key], x, y, width)
    return [*middles, bottom]


def _column_width(layout: RosterLayout) -> float:
    return max(layout.cell_width + 2, min(64, 480 / max(map(len, layout.sheets), default=1)))


def _draw_cover(canvas: Canvas, cover: Cover, x: float, y: float, width: float) -> None:
    if cover.short:
        canvas.rect(x + 1, y - 10, width - 2, 20, cover.shortage, rx=3, fill=BAD)
        text = cover.tally
        size = min(10.5, (width - 5) / text_width(text))
        canvas.text(x + width / 2, y, text, size, fill=PAPER, font_weight=650, text_anchor="middle")
    else:
        canvas.text(x + width / 2, y, str(len(cover.names)), 11, fill=MUTED, text_anchor="middle")


def _draw_freed(canvas: Canvas, x: float, y: float, width: float, height: float) -> None:
    canvas.rect(x, y, width, height, rx=3, fill="none", stroke=INK, stroke_dasharray="3 2")


def _draw_absence(canvas: Canvas, absence: str, x: float, y: float, width: float, height: float) -> None:
    canvas.rect(x, y, width, height, absence, rx=3, fill=RULE)
    colour = BAD if absence == "sick" else INK
    canvas.text(x + width / 2, y + height / 2, ABSENCE_CODES[absence], 10, fill=colour, text_anchor="middle")


def _draw_day(canvas: Canvas, day: RosterDay, x: float, y: float, width: float, tip: str) -> None:
    if day.absence:
        _draw_absence(canvas, day.absence, x + 1.5, y + 2, width - 3, _ROW - 4)
    elif day.away:
        draw_hatching(canvas, x, y, width, _ROW)
    if day.freed:
        _draw_freed(canvas, x + 2, y + 3, width - 4, _ROW - 6)
    for duty in day.duties:
        _draw_duty(canvas, duty, x + 1.5, y + 2, width - 3, _ROW - 4, f"{tip}: {duty.words}")


def _draw_duty(canvas: Canvas, duty: Duty, x: float, y: float, width: float, height: float, tip: str) -> None:
    kind, edge = duty.kind, INK if duty.changed else "none"
    canvas.rect(x, y, width, height, tip, rx=3, fill=FILLS[kind.tone], stroke=edge, stroke_width=2)
    middle = x + width / 2 - text_width(kind.ward_code, 8.5) / 2
    canvas.text(middle, y + height / 2, kind.code, 11, font_weight=600, text_anchor="middle")
    if kind.ward_code:
        canvas.text(middle + text_width(kind.code, 11) / 2 + 0.5, y + height / 2 + 3, kind.ward_code, 8.5)
    _draw_wish(canvas, duty.wish, x + width - 4, y + 4)


def _draw_wish(canvas: Canvas, wish: int, x: float, y: float) -> None:
    if wish > 0:
        canvas.circle(x, y, 1.8, fill=INK)
    elif wish < 0:
        canvas.path(f"M{x - 4:.1f} {y - 4:.1f}h8v8z", fill=BAD)
