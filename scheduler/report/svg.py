"""A schedule as one picture: who has what when, what each person prefers, and how they value the result."""

import textwrap

from scheduler.findings.verdict import Verdict
from scheduler.problem.schema import Problem
from scheduler.report import wording
from scheduler.report.gap import part_below_bound
from scheduler.report.labels import shortened, text_width
from scheduler.report.palette import ACCENT, BAD, GOOD, INK, MUTED, PAPER, RULE, SHARE
from scheduler.report.plan import ScheduleReport
from scheduler.report.roster_layout import RosterLayout
from scheduler.report.roster_view import RosterView
from scheduler.report.shares import SeenShares
from scheduler.report.svg_canvas import Canvas, ChartLegend
from scheduler.report.svg_roster import draw_legend, draw_sheet, sheet_width
from scheduler.report.svg_timeline import draw_codes, draw_key, draw_panel
from scheduler.report.timelines import Timelines
from scheduler.schedule import Schedule

_MARGIN = 28
_SIDE = 220  # the column of checks and shares
_GUTTER = 36
_TIMELINE = 640
_WIDE_TIMELINE = 900
_LINE = 19
_ROW = 26


def schedule_svg(problem: Problem, schedule: Schedule, pin_up: bool = False) -> str:
    plan, canvas = ScheduleReport(problem, schedule, pin_up), Canvas()
    canvas.text(_MARGIN, 36, plan.title, 20, font_weight=650)
    if not plan.found:
        right, bottom = float(_MARGIN + _WIDE_TIMELINE), _draw_paragraphs(canvas, plan, 64, _WIDE_TIMELINE)
    else:
        draw = _draw_roster if problem.is_roster else _draw_timelines
        right, bottom = draw(canvas, plan, plan.verdict)
    return canvas.document(right + _MARGIN, bottom + 16, f"{plan.title}. {_headline(plan)}".strip())


def _headline(plan: ScheduleReport) -> str:
    return plan.caution if plan.pin_up else wording.headline(plan.problem, plan.schedule)


def _draw_paragraphs(canvas: Canvas, plan: ScheduleReport, top: float, width: float) -> float:
    schedule = plan.schedule
    paragraphs = [_headline(plan)]
    for lack in schedule.lacks:
        paragraphs.append(f"{wording.lack_title(plan.problem, lack.what)}. {wording.lack_proof(schedule, lack)}")
    paragraphs += [f"• {conflict.rule} ({conflict.place or conflict.key})" for conflict in schedule.conflict]
    for paragraph in filter(None, paragraphs):
        for line in textwrap.wrap(paragraph, int(len(paragraph) * width / text_width(paragraph, 13))):
            canvas.text(_MARGIN, top, line, 13, fill=MUTED)
            top += _LINE
    return top


def _name_column(names: list[str]) -> float:
    return min(max(text_width(name, 12.5) for name in names), 170) + 14


def _draw_timelines(canvas: Canvas, plan: ScheduleReport, verdict: Verdict | None) -> tuple[float, float]:
    timelines = Timelines(plan)
    left = _MARGIN + _name_column([*plan.agents, *(plan.place(*seat) for seat in plan.of_seat)])
    if timelines.too_many:
        top = _draw_paragraphs(canvas, plan, 62, _TIMELINE)
        canvas.text(_MARGIN, top, f"Its {len(plan.schedule.pieces):,} pieces are too many to draw.", 13, fill=MUTED)
        if verdict is None:
            return _MARGIN + _TIMELINE, top
        rows = [top + 50 + _ROW * (a + 0.5) for a in range(len(plan.agents))]
        for name, middle in zip(plan.agents, rows, strict=True):
            canvas.text(_MARGIN, middle, shortened(name, left - _MARGIN - 10, 12.5), 12.5)
        return _MARGIN + _TIMELINE, _draw_shares(canvas, plan, verdict, left, top + 30, rows)

    by_resource, by_agent = timelines.by_resource(), [] if verdict is None else timelines.by_agent()
    crowded = any(panel.width_to_read(24) > _TIMELINE for panel in by_resource + by_agent)
    width = _WIDE_TIMELINE if crowded else _TIMELINE
    side = left + width + _GUTTER
    top = _draw_paragraphs(canvas, plan, 62, side + _SIDE - _MARGIN) + 16
    _draw_heading(canvas, _MARGIN, top, f"By {wording.terms(plan.problem).resource}")
    checks_end = top if verdict is None else _draw_checks(canvas, plan, verdict, side, top)
    top += 12
    for panel in by_resource:
        top = draw_panel(canvas, panel, _MARGIN, left, top, width)[-1] + 4
    top = max(draw_codes(canvas, by_resource, left, top, width), checks_end) + 20
    if verdict is None:
        return left + width, top
    _draw_heading(canvas, _MARGIN, top, f"By {wording.terms(plan.problem).agent}")
    heading, top, key_end = top, top + 12, 0.0
    for number, panel in enumerate(by_agent):
        *rows, top = draw_panel(canvas, panel, _MARGIN, left, top, width)
        if number == 0:
            key_end = _draw_shares(canvas, plan, verdict, side, heading, rows)
    top = draw_codes(canvas, by_agent, left, top, width)
    legend = ChartLegend(canvas, left, left + width, top + 14)
    return side + _SIDE, max(key_end, draw_key(canvas, legend, by_agent, plan.problem.timezone))


def _draw_roster(canvas: Canvas, plan: ScheduleReport, verdict: Verdict | None) -> tuple[float, float]:
    view = RosterView(plan)
    layout = RosterLayout(view)
    left = _MARGIN + _name_column([*plan.agents, *layout.lines])
    side = left + sheet_width(layout) + _GUTTER
    right = side - _GUTTER if verdict is None else side + _SIDE
    top = _draw_paragraphs(canvas, plan, 62, right - _MARGIN) + 8
    top, side_end = draw_legend(canvas, ChartLegend(canvas, _MARGIN, right, top), layout, view.wards), 0.0
    for number, columns in enumerate(layout.sheets):
        *rows, bottom = draw_sheet(canvas, plan, layout, columns, _MARGIN, left, top)
        if number == 0 and verdict is not None:
            key_end = _draw_shares(canvas, plan, verdict, side, top + 26, rows)
            side_end = _draw_checks(canvas, plan, verdict, side, key_end + 18)
        top = bottom + 12
    return right, max(top, side_end)


def _draw_heading(canvas: Canvas, x: float, y: float, text: str) -> None:
    canvas.text(x, y, text, 13, font_weight=650)


def _draw_checks(canvas: Canvas, plan: ScheduleReport, verdict: Verdict, x: float, y: float) -> float:
    _draw_heading(canvas, x, y, "Verified")
    y += 5
    for check in wording.checks(plan.problem, verdict):
        if check.asked or check.holds:
            y += _LINE
            mark = f"M{x + 1:g} {y:g}l3.5 3.5l6.5-7.5" if check.holds else f"M{x + 2:g} {y - 4:g}l8 8m0-8l-8 8"
            canvas.path(mark, fill="none", stroke=GOOD if check.holds else BAD, stroke_width=2, stroke_linecap="round")
            canvas.text(x + 19, y, check.name if check.holds else f"not {check.name}", 12.5)
    welfare = f"Welfare {wording.figure(verdict.welfare)}"
    if plan.schedule.status == "optimal":
        welfare += ", proven best"
    elif (shortfall := part_below_bound(plan.problem, plan.schedule)) is not None:
        welfare += f", within {wording.rounded_up(shortfall)} of best"
    canvas.text(x, y + _LINE + 3, welfare, 12, fill=MUTED)
    return y + _LINE + 8


def _draw_shares(
    canvas: Canvas, plan: ScheduleReport, verdict: Verdict, x: float, heading: float, rows: list[float]
) -> float:
    shares = SeenShares(plan.problem, verdict)
    _draw_heading(canvas, x, heading, "Share, by their own values")

    def at(share: float) -> float:
        return x + 3 + (_SIDE - 62) * shares.place(share)

    for i, (agent, y) in enumerate(zip(shares.agents, rows, strict=True)):
        canvas.line(x, y, x + _SIDE - 56, y, stroke=RULE)
        low, high = sorted((at(0), at(agent.share)))
        canvas.rect(low, y - 6, high - low, 12, " ".join(shares.story(i)), fill=SHARE)
        canvas.line(at(agent.share), y - 8, at(agent.share), y + 8, stroke=ACCENT, stroke_width=2.5)
        for envied in (False, True):
            places = {round(at(other.share)) for other in shares.others(i) if other.envied == envied}
            _draw_dots(canvas, sorted(places), y, envied)
        _draw_fair_share(canvas, at(agent.fair_share), y + 6)
        text = shares.percent(agent.share)
        style = {"fill": BAD, "font_weight": "650"} if agent.envy else {"fill": INK}
        canvas.text(x + _SIDE, y, f"! {text}" if agent.envy else text, 12, text_anchor="end", **style)
    return _draw_share_key(canvas, verdict, x, rows[-1] + 32)


def _draw_dots(canvas: Canvas, places: list[int], y: float, envied: bool) -> None:
    if places:
        dots = "".join(f"M{place} {y:g}h.01" for place in places)
        colour, opacity = (BAD, 1.0) if envied else (INK, 0.55)
        canvas.path(dots, stroke=colour, stroke_opacity=opacity, stroke_width=5, stroke_linecap="round")


def _draw_fair_share(canvas: Canvas, x: float, y: float) -> None:
    canvas.path(f"M{x:.1f} {y:g}l4 6h-8z", fill=INK, stroke=PAPER, stroke_width=0.5)


def _draw_share_key(canvas: Canvas, verdict: Verdict, x: float, y: float) -> float:
    canvas.rect(x, y - 5, 12, 10, fill=SHARE)
    canvas.line(x + 12, y - 6, x + 12, y + 6, stroke=ACCENT, stroke_width=2.5)
    _draw_dots(canvas, [round(x + 60)], y, envied=False)
    _draw_fair_share(canvas, x + 126, y - 3)
    for offset, label in ((18, "own"), (68, "others'"), (135, "fair share")):
        canvas.text(x + offset, y, label, 11.5, fill=MUTED)
    if not verdict.properties["envy-free"]:
        y += _LINE
        canvas.text(x, y, "! would rather have another's", 11.5, fill=BAD)
    return y + 8
