"""Bar charts of a comparison and of a study."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from scheduler.comparison.findings import Finding, Findings, percent
from scheduler.comparison.results import Comparison, Result
from scheduler.report.labels import shortened
from scheduler.report.palette import ACCENT, BAD, FILLS, INK, MUTED, PAPER, tone
from scheduler.report.svg_canvas import Canvas

_WIDTH = 840
_MARGIN = 20
_BARS_FROM = 280
_BARS_TO = 630


@dataclass(frozen=True)
class _Axis:
    """Round numbers that take in zero and all of the values."""

    ticks: tuple[float, ...]

    @staticmethod
    def over(values: Sequence[float]) -> "_Axis":
        low, high = min([0.0, *values]), max([0.0, *values])
        extent = high - low if high - low > 1e-6 else 1.0
        decade = 10.0 ** math.floor(math.log10(extent / 6))
        step = next(decade * times for times in (1, 2, 5, 10, 20) if extent / (decade * times) <= 6)
        first = math.floor(low / step + 1e-3)
        return _Axis(tuple(step * k for k in range(first, max(math.ceil(high / step - 1e-3), first + 1) + 1)))

    def x(self, value: float) -> float:
        return _BARS_FROM + (_BARS_TO - _BARS_FROM) * (value - self.ticks[0]) / (self.ticks[-1] - self.ticks[0])

    def draw(self, canvas: Canvas, top: float, bottom: float, label: Callable[[float], str]) -> None:
        for tick in self.ticks:
            canvas.line(self.x(tick), top, self.x(tick), bottom)
            canvas.text(self.x(tick), bottom + 11, label(tick), 11, fill=MUTED, text_anchor="middle")

    def bar(self, canvas: Canvas, value: float, y: float, height: float, **style: str | float) -> None:
        left, right = sorted((self.x(0), self.x(value)))
        canvas.rect(left, y - height / 2, right - left, height, "", **style)


def comparison_svg(comparison: Comparison) -> str:
    """A bar for each method's welfare, with a mark at the optimum under the same guarantees."""
    results = [result for result in comparison.results if result.welfare is not None]
    canvas, title, top, pitch = Canvas(), "Welfare by method", 70, 26
    canvas.text(_MARGIN, 26, title, 16, font_weight="600")
    legend = "A mark shows the optimum under the same guarantees. A hollow bar lacks something asked, or breaks a rule."
    canvas.text(_MARGIN, 48, legend if results else "No method has a schedule.", fill=MUTED)
    axis = _Axis.over([result.welfare or 0.0 for result in results])
    bottom = top + pitch * len(results)
    axis.draw(canvas, top, bottom, "{:g}".format)
    for row, result in enumerate(results):
        y, welfare = top + pitch * (row + 0.5), result.welfare or 0.0
        canvas.text(_MARGIN, y, result.label)
        colour = ACCENT if result.method == "optimize" else FILLS[0]
        if result.meets_goal:
            axis.bar(canvas, welfare, y, 15, fill=colour)
        else:
            axis.bar(canvas, welfare, y, 14, fill=PAPER, stroke=BAD if result.broken else ACCENT)
        if result.ratio and result.method != "optimize":
            best = axis.x(welfare / result.ratio)
            canvas.line(best, y - 10, best, y + 10, stroke=INK, stroke_width=2)
        canvas.text(_BARS_TO + 52, y, f"{welfare:.3f}", text_anchor="end")
        canvas.text(_BARS_TO + 62, y, _remark(result), fill=BAD if result.broken else MUTED)
    return canvas.document(_WIDTH, bottom + 34, title)


def _remark(result: Result) -> str:
    if result.broken:
        return "breaks rules" if "feasible" in result.properties else "books people twice"
    if result.method == "optimize" or result.ratio is None:
        return result.status
    return f"{percent(result.ratio)} of {'optimum' if result.ratio_proven else 'best found'}"


def study_svg(found: Findings) -> str:
    """For each family, a bar at the mean and a line from the least to the most."""
    canvas = Canvas()
    families = list(dict.fromkeys(finding.family for finding in (*found.gains, *found.prices)))
    y = _panel(canvas, 0, "Welfare that the optimiser gains, under the same guarantees, over", found.gains, families)
    y = _panel(canvas, y, "Welfare lost as the price of", found.prices, families)
    legend = f"{found.problems} problems. A bar is the mean; its line runs from the least to the most."
    canvas.text(_MARGIN, y + 16, legend, fill=MUTED)
    return canvas.document(
        _WIDTH, y + 38, "Welfare gained over each protocol, and the price of fairness and contiguity"
    )


def _panel(canvas: Canvas, top: float, title: str, findings: Sequence[Finding], families: Sequence[str]) -> float:
    if not findings:
        return top
    pitch, gap = 15, 9
    canvas.text(_MARGIN, top + 26, title, 16, font_weight="600")
    names = list(dict.fromkeys(finding.name for finding in findings))
    axis = _Axis.over([value for finding in findings for value in finding.values])
    y = top + 46
    bottom = y + pitch * len(findings) + gap * len(names)
    axis.draw(canvas, y, bottom, lambda tick: f"{100 * tick:g}%")
    for name in names:
        y += gap / 2
        canvas.text(_MARGIN, y + pitch / 2, name)
        for finding in (finding for finding in findings if finding.name == name):
            middle = y + pitch / 2
            canvas.text(_BARS_FROM - 8, middle, shortened(finding.family, 90, 11), 11, fill=MUTED, text_anchor="end")
            axis.bar(canvas, finding.mean, middle, 11, fill=FILLS[tone(families.index(finding.family))])
            canvas.line(axis.x(min(finding.values)), middle, axis.x(max(finding.values)), middle, stroke=INK)
            canvas.text(_BARS_TO + 52, middle, percent(finding.mean), 11, text_anchor="end")
            canvas.text(_BARS_TO + 62, middle, f"{finding.proven} of {len(finding.values)} proven", 11, fill=MUTED)
            y += pitch
        y += gap / 2
    return bottom + 24
