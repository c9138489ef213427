"""A few SVG shapes, with all text escaped."""

from html import escape

from scheduler.report.labels import printable, shortened, text_width
from scheduler.report.palette import INK, MUTED, PAPER, RULE

_FONTS = "system-ui, -apple-system, 'Segoe UI', Roboto, 'Liberation Sans', Arial, sans-serif"
_PRINT_FONTS = "Arial, Helvetica, 'Liberation Sans', sans-serif"

Attribute = str | float


class Canvas:
    """Collects shapes. Keyword arguments become attributes: `stroke_width` is `stroke-width`.

    There are no style sheets and no ids, so that pictures in one notebook cannot affect each other.
    """

    def __init__(self) -> None:
        self._shapes: list[str] = []

    def rect(self, x: float, y: float, width: float, height: float, tip: str = "", **style: Attribute) -> None:
        """Adds a rectangle, which shows `tip` when it is pointed at."""
        content = f"<title>{_text(tip)}</title>" if tip else ""
        self._add("rect", content, {"x": x, "y": y, "width": width, "height": height, **style})

    def line(self, x1: float, y1: float, x2: float, y2: float, **style: Attribute) -> None:
        """Adds a straight line."""
        self._add("line", "", {"x1": x1, "y1": y1, "x2": x2, "y2": y2, "stroke": RULE, **style})

    def circle(self, x: float, y: float, radius: float, **style: Attribute) -> None:
        """Adds a circle around a point."""
        self._add("circle", "", {"cx": x, "cy": y, "r": radius, **style})

    def path(self, outline: str, **style: Attribute) -> None:
        """Adds a shape that is given as SVG path data."""
        self._add("path", "", {"d": outline, **style})

    def text(self, x: float, y: float, content: str, size: float = 12, **style: Attribute) -> None:
        """Adds one line of text whose middle is at height `y`."""
        place = {"x": x, "y": y + 0.35 * size, "font_size": size}
        if content:
            self._add("text", _text(content), {**place, **style})

    def document(self, width: float, height: float, title: str) -> str:
        """Returns the picture for a screen. It has a white ground, so that it also reads on a dark page."""
        return self._svg(width, height, _FONTS, f"<title>{_text(title)}</title>", 'rx="10" ')

    def figure(self, width: float, height: float, title: str, description: str) -> str:
        """Returns the picture for print, with square corners and in a font that drawing programs know."""
        return self._svg(width, height, _PRINT_FONTS, f"<title>{_text(title)}</title><desc>{_text(description)}</desc>")

    def _svg(self, width: float, height: float, fonts: str, about: str, corners: str = "") -> str:
        size = f'width="{width:.0f}" height="{height:.0f}"'
        head = (
            f'<svg xmlns="http://www.w3.org/2000/svg" {size} viewBox="0 0 {width:.0f} {height:.0f}"'
            f' role="img" font-family="{fonts}" fill="{INK}" style="max-width:100%;height:auto">'
            f'{about}<rect {size} {corners}fill="{PAPER}"/>'
        )
        return "\n".join([head, *self._shapes, "</svg>\n"])

    def _add(self, tag: str, content: str, attributes: dict[str, Attribute]) -> None:
        written = " ".join(f'{name.replace("_", "-")}="{_value(value)}"' for name, value in attributes.items())
        self._shapes.append(f"<{tag} {written}>{content}</{tag}>" if content else f"<{tag} {written}/>")


class ChartLegend:
    """Labels in a row from `left`, which goes on in a new line at `right`. `y` is the middle of the latest line."""

    def __init__(self, canvas: Canvas, left: float, right: float, y: float) -> None:
        self._canvas, self._left, self._right = canvas, left, right
        self._x, self.y = left, y

    def add(self, label: str, sample: float = 18) -> tuple[float, float]:
        """Writes the label, and returns the left and the middle of the place for a sample of this width."""
        label = shortened(label, self._right - self._left - sample - 6, 11.5)
        width = sample + 6 + text_width(label, 11.5)
        if self._x + width > self._right:
            self._x, self.y = self._left, self.y + 22
        x, self._x = self._x, self._x + width + 18
        self._canvas.text(x + sample + 6, self.y, label, 11.5, fill=MUTED)
        return x, self.y


def _text(content: str) -> str:
    return escape(printable(content))


def _value(value: Attribute) -> str:
    return _text(value) if isinstance(value, str) else f"{value:.2f}".rstrip("0").rstrip(".")
