"""Bar charts of a comparison and of a study, made to be printed.

A chart is 17.5 cm wide, the width of a paper's text, and its type is then 8 points or more. It reads in black and
white, and it has no title, since a figure has its caption. The settings and versions are in the file's description.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from scheduler.comparison.findings import FamilyFinding, percent, summarise
from scheduler.comparison.results import Comparison, Result
from scheduler.comparison.rows import StudyRow
from scheduler.comparison.settings import in_one_line
from scheduler.report.labels import shortened
from scheduler.report.palette import ACCENT, BAD, FILLS, INK, PAPER
from scheduler.report.svg_canvas import Canvas, ChartLegend

_WIDTH = 660
_MARGIN = 6
_BARS_FROM = 250
_BARS_TO = 480
_FIGURES_END = 538
_TYPE = 11
_BAR = FILLS[0]
_MOST_DOTS = 40  # on one bar; with more problems a line shows their range
_WHY_LEFT_OUT = {
    "closest": "missed the goal",
    "invalid": "broke a rule",
    "error": "failed",
    "timeout": "did not end",
    "skipped": "skipped",
}


@dataclass(frozen=True)
class _Axis:
    """Round numbers that take in zero and all of the values."""

    ticks: tuple[float, ...]

    @staticmethod
    def over(values: Sequence[float]) -> "_Axis":
        low, high = min([0.0, *values]), max([0.0, *values])
        extent = high - low if high - low > 1e-6 else 1.0
        decade = 10.0 ** math.floor(math.log10(extent / 5))
        step = next(decade * times for times in (1, 2, 5, 10, 20) if extent / (decade * times) <= 5)
        first = math.floor(low / step + 1e-3)
        return _Axis(tuple(step * k for k in range(first, max(math.ceil(high / step - 1e-3), first + 1) + 1)))

    def x(self, value: float) -> float:
        return _BARS_FROM + (_BARS_TO - _BARS_FROM) * (value - self.ticks[0]) / (self.ticks[-1] - self.ticks[0])

    def draw(self, canvas: Canvas, top: float, bottom: float, label: Callable[[float], str], title: str) -> float:
        """Draws the grid, the ticks and the axis's title, and returns the height below them."""
        for tick in self.ticks:
            canvas.line(self.x(tick), top, self.x(tick), bottom)
            canvas.line(self.x(tick), bottom, self.x(tick), bottom + 4, stroke=INK)
            canvas.text(self.x(tick), bottom + 13, label(tick), _TYPE, text_anchor="middle")
        canvas.line(_BARS_FROM, bottom, _BARS_TO, bottom, stroke=INK)
        canvas.text((_BARS_FROM + _BARS_TO) / 2, bottom + 31, title, 12, text_anchor="middle")
        return bottom + 52

    def bar(self, canvas: Canvas, value: float, y: float, height: float, **style: str | float) -> None:
        left, right = sorted((self.x(0), self.x(value)))
        canvas.rect(left, y - height / 2, right - left, height, "", **style)


def comparison_svg(comparison: Comparison) -> str:
    """Draws a bar for each method's welfare, with a mark at the optimum under the same guarantees."""
    results = [result for result in comparison.results if result.welfare is not None]
    canvas, pitch = Canvas(), 21
    axis = _Axis.over([result.welfare or 0.0 for result in results])
    title = f"Welfare ({results[0].goal.objective})" if results else "No method has a schedule."
    below = axis.draw(canvas, _MARGIN, _MARGIN + pitch * len(results), "{:g}".format, title)
    for row, result in enumerate(results):
        y, welfare = _MARGIN + pitch * (row + 0.5), result.welfare or 0.0
        canvas.text(_MARGIN, y, shortened(result.label, _BARS_FROM - 2 * _MARGIN, _TYPE), _TYPE)
        if result.meets_goal:
            axis.bar(canvas, welfare, y, 13, fill=ACCENT if result.method == "optimize" else _BAR)
        else:
            axis.bar(canvas, welfare, y, 12, fill=PAPER, stroke=BAD if result.broken else INK)
        if result.ratio and result.method != "optimize":
            best = axis.x(welfare / result.ratio)
            canvas.line(best, y - 8, best, y + 8, stroke=INK, stroke_width=2)
        canvas.text(_FIGURES_END - 10, y, f"{welfare:.3f}", _TYPE, text_anchor="end")
        canvas.text(_FIGURES_END, y, _remark(result), _TYPE, fill=BAD if result.broken else INK)
    legend = ChartLegend(canvas, _MARGIN, _WIDTH, below)
    for label, style in (("optimiser", {"fill": ACCENT}), ("other method", {"fill": _BAR})):
        x, y = legend.add(label)
        canvas.rect(x, y - 5, 18, 10, "", **style)
    x, y = legend.add("goal not met")
    canvas.rect(x, y - 5, 18, 10, fill=PAPER, stroke=INK)
    x, y = legend.add("optimum under the same guarantees", 4)
    canvas.line(x + 2, y - 7, x + 2, y + 7, stroke=INK, stroke_width=2)
    made_with = f"{in_one_line(comparison.settings)}; {in_one_line(comparison.versions)}"
    return canvas.figure(_WIDTH, legend.y + 14, "Welfare by method", made_with)


def _remark(result: Result) -> str:
    if result.broken:
        return "breaks rules" if "feasible" in result.properties else "books people twice"
    if result.method == "optimize" or result.ratio is None:
        return result.status
    return f"{percent(result.ratio)} of {'optimum' if result.ratio_proven else 'best found'}"


def study_svg(rows: Sequence[StudyRow]) -> str:
    """Draws a bar at the mean for each method and family, with a dot for each problem."""
    found, canvas = summarise(rows), Canvas()
    y = _panel(canvas, _MARGIN, "Welfare that the optimiser gains, under the same guarantees", found.gains)
    y = _panel(canvas, y, "Welfare lost as the price of each demand", found.prices)
    legend = ChartLegend(canvas, _MARGIN, _WIDTH, y + 4)
    x, y = legend.add("mean")
    canvas.rect(x, y - 5, 18, 10, fill=_BAR)
    x, y = legend.add("least to most")
    canvas.line(x, y, x + 18, y, stroke=INK)
    x, y = legend.add(f"one problem, of {found.problems:,} in all", 4)
    canvas.circle(x + 2, y, 1.8)
    for method, counts in found.own.items():
        if left_out := {status: count for status, count in counts.items() if status != "feasible"}:
            y += 18
            listed = ", ".join(
                f"{count} {_WHY_LEFT_OUT.get(status, status)}" for status, count in sorted(left_out.items())
            )
            canvas.text(_MARGIN, y, shortened(f"Left out for {method}: {listed}.", _WIDTH - 2 * _MARGIN, _TYPE), _TYPE)
    made_with = "; ".join(dict.fromkeys(text for row in rows for text in (row.settings, row.versions) if text))
    title = "Welfare gained over each protocol, and the price of fairness and contiguity"
    return canvas.figure(_WIDTH, y + 14, title, made_with)


def _panel(canvas: Canvas, top: float, title: str, findings: Sequence[FamilyFinding]) -> float:
    if not findings:
        return top
    pitch, gap, family_width = 14, 8, 76
    names = list(dict.fromkeys(finding.name for finding in findings))
    axis = _Axis.over([value for finding in findings for value in finding.values])
    below = axis.draw(canvas, top, top + pitch * len(findings) + gap * len(names), lambda t: f"{100 * t:g}%", title)
    y = top + pitch / 2
    for name in names:
        y += gap / 2
        canvas.text(_MARGIN, y, shortened(name, _BARS_FROM - family_width - _MARGIN, _TYPE), _TYPE)
        for finding in (finding for finding in findings if finding.name == name):
            canvas.text(_BARS_FROM - 8, y, shortened(finding.family, family_width, _TYPE), _TYPE, text_anchor="end")
            axis.bar(canvas, finding.mean, y, 10, fill=_BAR)
            canvas.line(axis.x(min(finding.values)), y, axis.x(max(finding.values)), y, stroke=INK, stroke_width=0.6)
            for value in finding.values if len(finding.values) <= _MOST_DOTS else ():
                canvas.circle(axis.x(value), y, 1.8)
            canvas.text(_FIGURES_END - 10, y, percent(finding.mean), _TYPE, text_anchor="end")
            canvas.text(_FIGURES_END, y, f"{finding.proven} of {len(finding.values)} proven", _TYPE)
            y += pitch
        y += gap / 2
    return below
