"""Draws timeline panels into a picture."""

from collections.abc import Sequence

from scheduler.messages import format_day
from scheduler.report.labels import shortened, text_width
from scheduler.report.palette import DISLIKE, FILLS, INK, LIKE, MUTED, PAPER, RULE, TRACK
from scheduler.report.svg_canvas import Canvas, ChartLegend
from scheduler.report.tastes import OUTLINE_HEIGHT, OUTLINE_WIDTH
from scheduler.report.timelines import Lane, TimelineBlock, TimelinePanel
from scheduler.report.times import day_name

_LANE = 34
_BETWEEN_LANES = 4
_SMALLEST_FONT = 8.4


def draw_panel(
    canvas: Canvas, panel: TimelinePanel, margin: float, left: float, top: float, width: float
) -> list[float]:
    """Returns the height of each lane's middle, and last that of the panel's bottom."""
    axis = panel.axis
    if axis.title:
        canvas.text(margin, top + 12, axis.title, 12, font_weight=650, fill=MUTED)
        top += 18 * (bool(axis.days) or text_width(axis.title, 12) > left - margin)
    for part, day in axis.days:
        label = ""
        if part.width * width > 70:
            label = day_name(day)
        elif part.width * width > 26:
            label = format_day(day, "short-weekday")
        canvas.text(left + part.left * width, top + 12, label, 12, font_weight=600)
    top += 16 * bool(axis.days) + 22
    for tick in axis.ticks:
        x = left + tick.at * width
        canvas.line(x, top - 15, x, top, stroke=RULE)
        canvas.text(x + 4, top - 10, tick.label, 10.5, fill=MUTED)
    middles = []
    for lane in panel.lanes:
        canvas.text(margin, top + _LANE / 2, shortened(lane.label, left - margin - 10, 12.5), 12.5)
        _draw_lane(canvas, panel, lane, left, top, width)
        middles.append(top + _LANE / 2)
        top += _LANE + _BETWEEN_LANES
    return [*middles, top]


def draw_key(canvas: Canvas, legend: ChartLegend, panels: Sequence[TimelinePanel], zone: str | None) -> float:
    """Explains what lies behind the blocks. Returns the height of its bottom."""
    lanes = [lane for panel in panels for lane in panel.lanes]
    x, y = legend.add("how much they want that time")
    canvas.path(f"M{x:g} {y + 6:g}v-5h6v-7h7v9h5v3z", fill=LIKE)
    if any(lane.taste.dislikes for lane in lanes):
        x, y = legend.add("hanging: rather not")
        canvas.path(f"M{x:g} {y - 6:g}v4h5v7h8v-7h5v-4z", fill=DISLIKE)
    if any(lane.taste.barred for lane in lanes):
        x, y = legend.add("unavailable")
        draw_hatching(canvas, x, y - 6, 18, 12)
    if any(block.changed for lane in lanes for block in lane.blocks):
        x, y = legend.add("changed")
        canvas.rect(x, y - 5, 17, 10, rx=2, fill="none", stroke=INK, stroke_width=2)
    if zone:
        legend.add(f"{zone} time", 0)
    return legend.y + 8


def draw_codes(canvas: Canvas, panels: Sequence[TimelinePanel], left: float, top: float, width: float) -> float:
    """Spells out the codes that these panels needed. Returns the height of its bottom."""
    blocks = (block for panel in panels for lane in panel.lanes for block in lane.blocks)
    needed = {block.code: block.label for block in blocks if _needs_code(block, block.part.width * width)}
    spelled = [f"{code} = {label}" for code, label in sorted(needed.items()) if code != label]
    legend = ChartLegend(canvas, left, left + width, top + 10)
    for text in spelled:
        legend.add(text, 0)
    return legend.y + 7 if spelled else top


def draw_hatching(canvas: Canvas, x: float, y: float, width: float, height: float) -> None:
    strokes = []
    for offset in range(3, int(width + height), 6):
        first, last = max(0, offset - height), min(width, offset)
        strokes.append(f"M{x + first:.1f} {y + offset - first:.1f}L{x + last:.1f} {y + offset - last:.1f}")
    canvas.path("".join(strokes), stroke=MUTED, stroke_opacity=0.45)


def _draw_lane(canvas: Canvas, panel: TimelinePanel, lane: Lane, left: float, top: float, width: float) -> None:
    for part in lane.open:
        canvas.rect(left + part.left * width, top, part.width * width, _LANE, rx=3, fill=TRACK)
    stretch = f"translate({left:g} {top:g}) scale({width / OUTLINE_WIDTH:g} {_LANE / OUTLINE_HEIGHT:g})"
    for outline, colour in ((lane.taste.likes, LIKE), (lane.taste.dislikes, DISLIKE)):
        if outline:
            canvas.path(outline, transform=stretch, fill=colour)
    for part in lane.taste.barred:
        draw_hatching(canvas, left + part.left * width, top, part.width * width, _LANE)
    if panel.axis.ticks:
        lines = "".join(f"M{left + tick.at * width:.1f} {top:g}v{_LANE}" for tick in panel.axis.ticks)
        canvas.path(lines, stroke=PAPER, stroke_opacity=0.7)
    for block in lane.blocks:
        x, block_width = left + block.part.left * width, block.part.width * width
        inset = min(0.75, block_width / 4)
        box = (x + inset, top + 0.5, block_width - 2 * inset, _LANE - 1)
        opacity = 1.0 if lane.agent is None else 0.22
        for outline, colour in ((block.worth.likes, FILLS[block.tone]), (block.worth.dislikes, DISLIKE)):
            if outline:
                canvas.path(outline, transform=stretch, fill=colour)
        edge, firmness = (2, 1.0) if block.changed else (1, 0.4 if lane.agent is None else 0.65)
        fill = FILLS[block.tone]
        canvas.rect(
            *box,
            block.tip,
            rx=3,
            fill=fill,
            fill_opacity=opacity,
            stroke=INK,
            stroke_width=edge,
            stroke_opacity=firmness,
        )
        _draw_words(canvas, block, x, top + _LANE / 2, block_width, with_times=lane.agent is None)


def _draw_words(canvas: Canvas, block: TimelineBlock, x: float, y: float, width: float, with_times: bool) -> None:
    if _has_room(block, width):
        with_times = with_times and text_width(block.times, 10.5) + 10 <= width
        canvas.text(x + 6, y - 6.5 * with_times, shortened(block.label, width - 10, 12), 12, font_weight=500)
        if with_times:
            canvas.text(x + 6, y + 7.5, block.times, 10.5, fill_opacity=0.8)
    elif not _needs_code(block, width):
        canvas.text(x + width / 2, y, block.label, min(11, _size_to_fit(block, width)), text_anchor="middle")
    elif text_width(block.code, 10) + 1 <= width:
        canvas.text(x + width / 2, y, block.code, 10, font_weight=500, text_anchor="middle")
    elif width >= 9:
        turn = f"rotate(-90 {x + width / 2:.1f} {y:.1f})"
        canvas.text(x + width / 2, y, block.code, 9, text_anchor="middle", transform=turn)


def _has_room(block: TimelineBlock, width: float) -> bool:
    return text_width(block.shortest, 12) + 10 <= width or width > 130


def _size_to_fit(block: TimelineBlock, width: float) -> float:
    return (width - 4) / (text_width(block.label) or 1)


def _needs_code(block: TimelineBlock, width: float) -> bool:
    return not _has_room(block, width) and _size_to_fit(block, width) < _SMALLEST_FONT
