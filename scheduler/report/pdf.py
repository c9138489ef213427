"""Turns one of our charts into a PDF, as LaTeX takes it: vector shapes, with the font embedded."""

import io
from importlib.util import find_spec
from typing import Any
from xml.etree import ElementTree

from scheduler.errors import InputError

_POINTS_PER_PIXEL = 0.75
_POINTS_PER_INCH = 72
_ALIGNMENTS = {"start": "left", "middle": "center", "end": "right"}
# Publishers refuse Type 3 fonts, which are Matplotlib's default. A user's own style must not change the chart.
_STYLE = {
    "pdf.fonttype": 42,
    "font.family": "sans-serif",
    "font.sans-serif": ["Arial", "Liberation Sans", "DejaVu Sans"],
    "text.parse_math": False,
}


def check_pdf_library(place: str) -> None:
    if find_spec("matplotlib") is None:
        raise InputError("a PDF needs Matplotlib: pip install matplotlib. A .svg needs nothing.", place)


def svg_as_pdf(svg: str) -> bytes:
    """Draws the rectangles, lines, circles and texts of a `Canvas`. The same picture gives the same bytes."""
    from matplotlib import style
    from matplotlib.figure import Figure

    root = ElementTree.fromstring(svg)
    width, height = float(root.attrib["width"]), float(root.attrib["height"])
    inches = _POINTS_PER_PIXEL / _POINTS_PER_INCH
    with style.context(["default", _STYLE]):
        figure = Figure(figsize=(width * inches, height * inches))
        axes = figure.add_axes((0, 0, 1, 1), xlim=(0, width), ylim=(height, 0))
        axes.set_axis_off()
        for order, element in enumerate(root):
            _draw(axes, element, order, root.attrib["fill"])
        file = io.BytesIO()
        metadata = {"Title": root.findtext("{*}title"), "Subject": root.findtext("{*}desc", ""), "CreationDate": None}
        figure.savefig(file, format="pdf", metadata=metadata)
    return file.getvalue()


def _draw(axes: Any, element: ElementTree.Element, order: int, ink: str) -> None:
    from matplotlib.patches import Circle, Rectangle

    def number(name: str, default: float = 0.0) -> float:
        return float(element.get(name, default))

    fill, stroke = element.get("fill", ink), element.get("stroke", "none")
    line = {"linewidth": number("stroke-width", 1) * _POINTS_PER_PIXEL, "zorder": order}
    shape: dict[str, Any] = {"facecolor": fill, "edgecolor": stroke, **line}
    match element.tag.rpartition("}")[2]:
        case "rect":
            axes.add_patch(Rectangle((number("x"), number("y")), number("width"), number("height"), **shape))
        case "circle":
            axes.add_patch(Circle((number("cx"), number("cy")), number("r"), **shape))
        case "line":
            axes.plot([number("x1"), number("x2")], [number("y1"), number("y2")], color=stroke, **line)
        case "text":
            font = {
                "size": number("font-size") * _POINTS_PER_PIXEL,
                "weight": "bold" if element.get("font-weight") else "normal",
                "horizontalalignment": _ALIGNMENTS[element.get("text-anchor", "start")],
            }
            axes.text(number("x"), number("y"), element.text, color=fill, zorder=order, **font)
