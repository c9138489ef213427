"""Draws timeline panels into a picture."""

from collections.abc import Sequence

from scheduler.report.labels import shortened, text_width
from scheduler.report.palette import DISLIKE, FILLS, INK, LIKE, MUTED, PAPER, RULE, TRACK
from scheduler.report.svg_canvas import Canvas
from scheduler.report.tastes import OUTLINE_HEIGHT, OUTLINE_WIDTH
from scheduler.report.timelines import Block, Lane, Panel
from scheduler.report.times import day_name

_LANE = 34
_BETWEEN_LANES = 4
_BLOCK_OVER_TASTE = 17


def draw_panel(canvas: Canvas, panel: Panel, margin: float, left: float, top: float, width: float) -> list[float]:
    """Returns the height of each lane's middle, and last that of the panel's bottom."""
    axis = panel.axis
    if axis.title:
        canvas.text(margin, top + 12, axis.title, 12, font_weight=650, fill=MUTED)
        top += 18 * (bool(axis.days) or text_width(axis.title, 12) > left - margin)
    for part, day in axis.days:
        label = day_name(day) if part.width * width > 70 else f"{day:%a}" if part.width * width > 26 else ""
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


def draw_key(canvas: Canvas, panels: Sequence[Panel], x: float, y: float, zone: str | None) -> float:
    """Explains what lies behind the blocks. Returns the height of its bottom."""
    tastes = [lane.taste for panel in panels for lane in panel.lanes]
    canvas.path(f"M{x:g} {y + 6:g}v-5h6v-7h7v9h5v3z", fill=LIKE)
    x = _draw_label(canvas, x, y, "higher is more wanted")
    if any(taste.dislikes for taste in tastes):
        canvas.path(f"M{x:g} {y - 6:g}v4h5v7h8v-7h5v-4z", fill=DISLIKE)
        x = _draw_label(canvas, x, y, "hanging: rather not")
    if any(taste.barred for taste in tastes):
        draw_hatching(canvas, x, y - 6, 18, 12)
        x = _draw_label(canvas, x, y, "unavailable")
    if any(block.changed for panel in panels for lane in panel.lanes for block in lane.blocks):
        canvas.rect(x, y - 5, 17, 10, rx=2, fill="none", stroke=INK, stroke_width=2)
        x = _draw_label(canvas, x, y, "changed")
    if zone:
        canvas.text(x, y, f"{zone} time", 11.5, fill=MUTED)
    return y + 8


def draw_hatching(canvas: Canvas, x: float, y: float, width: float, height: float) -> None:
    strokes = []
    for offset in range(3, int(width + height), 6):
        first, last = max(0, offset - height), min(width, offset)
        strokes.append(f"M{x + first:.1f} {y + offset - first:.1f}L{x + last:.1f} {y + offset - last:.1f}")
    canvas.path("".join(strokes), stroke=MUTED, stroke_opacity=0.45)


def _draw_label(canvas: Canvas, x: float, y: float, label: str) -> float:
    canvas.text(x + 24, y, label, 11.5, fill=MUTED)
    return x + 36 + text_width(label, 11.5)


def _draw_lane(canvas: Canvas, panel: Panel, lane: Lane, left: float, top: float, width: float) -> None:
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
    height = _LANE if lane.agent is None else _BLOCK_OVER_TASTE
    for block in lane.blocks:
        _draw_block(
            canvas, block, left + block.part.left * width, top + _LANE - height, block.part.width * width, height
        )


def _draw_block(canvas: Canvas, block: Block, x: float, y: float, width: float, height: float) -> None:
    inset = min(0.75, width / 4)
    edge = {"stroke_width": 2.0} if block.changed else {"stroke_width": 0.75, "stroke_opacity": 0.45}
    fill = FILLS[block.tone]
    canvas.rect(x + inset, y + 0.5, width - 2 * inset, height - 1, block.tip, rx=3, fill=fill, stroke=INK, **edge)
    size = 12 if height == _LANE else 11
    if text_width(block.label, size) + 9 <= width or width > 110:
        with_times = height == _LANE and text_width(block.times, 10.5) + 10 <= width
        middle = y + height / 2
        canvas.text(x + 6, middle - 6.5 * with_times, shortened(block.label, width - 9, size), size, font_weight=600)
        if with_times:
            canvas.text(x + 6, middle + 7.5, block.times, 10.5, fill_opacity=0.8)
    elif text_width(block.code, 10) + 1 <= width:
        canvas.text(x + width / 2, y + height / 2, block.code, 10, font_weight=600, text_anchor="middle")
