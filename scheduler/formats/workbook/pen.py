"""How a sheet looks, and the writing of its cells. Text is always written as text, never as a formula."""

import datetime as dt
from collections.abc import Sequence
from typing import Any

Style = dict[str, Any]

_INK = "#1F3A5F"
INPUT: Style = {"border": 1, "border_color": "#D5DAE1", "align": "left", "valign": "vcenter"}
TEXT: Style = INPUT | {"num_format": "@"}
LABEL: Style = {"valign": "vcenter", "indent": 1}
HINT: Style = {"font_color": "#55606E", "font_size": 9, "text_wrap": True, "valign": "bottom"}
DIVIDED: Style = {"left": 1, "left_color": "#D5DAE1"}
SECTION: Style = {"bold": True, "font_color": _INK, "bg_color": "#E8EDF4"}
HEADING: Style = INPUT | {"bold": True, "font_color": "#FFFFFF", "bg_color": _INK, "text_wrap": True}

_NUMBER_FORMATS = {dt.datetime: "yyyy-mm-dd hh:mm", dt.date: "yyyy-mm-dd", dt.time: "hh:mm"}
# Blue for and orange against, which those who cannot tell red from green can tell apart.
_SHADES = (
    ('{0}="no"', "#C9CDD3"),
    ("AND(ISNUMBER({0}),{0}>=3)", "#8DBBEA"),
    ("AND(ISNUMBER({0}),{0}>=2)", "#B9D6F3"),
    ("AND(ISNUMBER({0}),{0}>0)", "#E0EDFA"),
    ("AND(ISNUMBER({0}),{0}<=-2)", "#F6BE88"),
    ("AND(ISNUMBER({0}),{0}<0)", "#FCE3CB"),
)


class Pen:
    """A new sheet with its title and a line of introduction. `formats` is shared by a workbook's sheets."""

    def __init__(self, book: Any, formats: dict[Any, Any], name: str, title: str, introduction: str) -> None:
        self._book, self._formats = book, formats
        self.sheet = book.add_worksheet(name)
        self.sheet.hide_gridlines(2)
        self.sheet.set_landscape()
        self.sheet.fit_to_pages(1, 0)
        self.sheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
        self.sheet.set_row(0, 26)
        self.write(0, 0, title, {"bold": True, "font_size": 16, "font_color": _INK})
        self.write(1, 0, introduction)

    def format(self, style: Style) -> Any:
        key = tuple(style.items())
        if key not in self._formats:
            self._formats[key] = self._book.add_format(style)
        return self._formats[key]

    def write(self, row: int, column: int, cell: Any, style: Style | None = None, date_format: str = "") -> None:
        style = style or {}
        if cell is None or cell == "":
            self.sheet.write_blank(row, column, None, self.format(style))
        elif isinstance(cell, str) and cell.startswith("<r>") and cell.endswith("</r>"):
            self.sheet.write_string(row, column, f"{cell} ", self.format(style))  # or it would pass for rich text
        elif isinstance(cell, str):
            self.sheet.write_string(row, column, cell, self.format(style))
        elif isinstance(cell, int | float):
            self.sheet.write_number(row, column, cell, self.format(style))
        else:
            number_format = date_format or _NUMBER_FORMATS[type(cell)]
            self.sheet.write_datetime(row, column, cell, self.format(style | {"num_format": number_format}))

    def note(self, row: int, column: int, text: str) -> None:
        self.sheet.write_comment(row, column, text.strip(), {"x_scale": 2, "font_size": 10})

    def column(self, column: int, heading: str, cells: Sequence[Any], style: Style) -> None:
        """Makes a column wide enough for its cells, and gives it their format for the rows that are added later."""
        longest = max((len(str(cell)) for cell in cells if cell is not None), default=0)
        width = max(18 if heading in ("From", "To", "Days") or not column else 14, min(longest + 2, 45))
        self.sheet.set_column(
            column, column, width, self.format({"align": "left", "num_format": style.get("num_format", 0)})
        )

    def shade_wishes(self, top: int, bottom: int, columns: int) -> None:
        for condition, colour in _SHADES:
            rule = {"type": "formula", "criteria": "=" + condition.format(f"B{top + 1}"), "stop_if_true": True}
            self.sheet.conditional_format(top, 1, bottom, columns, rule | {"format": self.format({"bg_color": colour})})
