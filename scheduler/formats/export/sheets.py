"""Sheets in one style, set up for reading and for printing."""

import datetime as dt
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from scheduler.report.labels import printable, text_width
from scheduler.report.palette import INK, PAPER, RULE

Style = Mapping[str, object]

PERCENT: dict[str, object] = {"num_format": "0.00%"}
HEADING: dict[str, object] = {"bold": True, "bg_color": INK, "font_color": PAPER}
_MOST_PLAIN_HEADS = 10
_WIDEST_COLUMN = 70
_LABEL_WIDTH = 26
_NOTE_WIDTH = 100


class StyledCell(NamedTuple):
    value: object
    style: Style


class Sheets:
    """Adds sheets to an XlsxWriter workbook. A value is a StyledCell, or a bare string, number, date or None."""

    def __init__(self, book: Any, title: str) -> None:
        self._title = title
        self._book = book
        self._formats: dict[tuple[tuple[str, object], ...], Any] = {}

    def format(self, style: Style) -> Any:
        key = tuple(sorted(style.items()))
        if key not in self._formats:
            self._formats[key] = self._book.add_format({"valign": "vcenter", **style})
        return self._formats[key]

    def blank(self, name: str) -> Any:
        sheet = self._book.add_worksheet(name)
        sheet.hide_gridlines(2)
        sheet.set_landscape()
        sheet.set_margins(left=0.4, right=0.4, top=0.5)
        sheet.fit_to_pages(1, 0)
        sheet.set_footer(f"&L&A&C{self._title}&R&P / &N")
        return sheet

    def write(self, sheet: Any, row: int, column: int, content: object, base: Style | None = None) -> None:
        value, style = content if isinstance(content, StyledCell) else (content, {})
        style = {**(base or {}), **style}
        if value is None or value == "":
            sheet.write_blank(row, column, None, self.format(style))
        elif isinstance(value, str):
            # The text format keeps a name such as =A1 from turning into a formula when its cell is edited.
            text, as_text = printable(value), self.format({**style, "num_format": "@"} if len(value) < 256 else style)
            if text.startswith("<r>") and text.endswith("</r>"):  # XlsxWriter would copy this into the file as XML.
                sheet.write_rich_string(row, column, text[:1], text[1:2], text[2:], as_text)
            else:
                sheet.write_string(row, column, text, as_text)
        elif isinstance(value, dt.date | dt.time):
            sheet.write_datetime(row, column, value, self.format(style))
        else:
            sheet.write_number(row, column, value, self.format(style))

    def table(self, name: str, heads: Sequence[object], rows: Iterable[Sequence[object]], grid: bool = False) -> None:
        """Adds a sheet with a list to sort and filter. In a `grid`, all columns but the first have one width."""
        sheet = self.blank(name)
        folds = not grid and len(heads) > _MOST_PLAIN_HEADS  # a word to a line, so that it still prints large enough
        widths = [max(map(_width, str(head).split() if folds else [head])) + (0 if grid else 5) for head in heads]
        lines = {"border": 1, "border_color": RULE} if grid else {"bottom": 1, "bottom_color": RULE}
        last, numeric = 0, set[int]()

        def aligned(column: int) -> dict[str, object]:
            if grid and column:
                return {"align": "center"}
            return {"align": "right", "indent": 2} if column in numeric else {"align": "left", "indent": 1}

        for last, row in enumerate(rows, start=1):
            for column, content in enumerate(row):
                if isinstance(content.value if isinstance(content, StyledCell) else content, int | float):
                    numeric.add(column)
                self.write(sheet, last, column, content, lines | aligned(column))
                widths[column] = max(widths[column], _width(content) + 2 * (not grid or not column))
        for column, head in enumerate(heads):
            self.write(sheet, 0, column, head, HEADING | aligned(column) | {"text_wrap": folds})
            width = max(widths[1:]) if grid and column else widths[column]
            sheet.set_column(column, column, min(width, _WIDEST_COLUMN))
        sheet.set_default_row(22 if grid else 18)
        sheet.set_row(0, 48 if folds else 24)
        sheet.freeze_panes(1, int(grid))
        sheet.repeat_rows(0)
        if grid:
            sheet.repeat_columns(0)
            sheet.fit_to_pages(-(-len(heads) // 32), 0)
        else:
            sheet.autofilter(0, 0, last, len(heads) - 1)

    def notes(self, name: str, lines: Iterable[tuple[str, object]]) -> None:
        """Adds a sheet of labelled paragraphs under the title."""
        sheet = self.blank(name)
        sheet.set_column(0, 0, _LABEL_WIDTH)
        sheet.set_column(1, 1, _NOTE_WIDTH)
        sheet.set_row(0, 30)
        self.write(sheet, 0, 0, self._title, {"bold": True, "font_size": 16})
        for row, (label, content) in enumerate(lines, start=2):
            self.write(sheet, row, 0, label, {"bold": True, "valign": "top", "text_wrap": True})
            self.write(sheet, row, 1, content, {"text_wrap": True, "valign": "top"})
            sheet.set_row(row, 4 + 15 * (1 + int(max(_width(label) / _LABEL_WIDTH, _width(content) / _NOTE_WIDTH))))


def _width(content: object) -> float:
    """Returns the width of a cell's content in the spreadsheet's unit, which is the width of a digit."""
    value, style = content if isinstance(content, StyledCell) else (content, {})
    if isinstance(value, str):
        return 1.9 * text_width(value) + 1
    return len(str(style.get("num_format"))) + 1 if isinstance(value, dt.date) else 0 if value is None else 8
