"""Printing that is safe with any name, in a pipe, a narrow terminal and any encoding."""

import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from rich.cells import cell_len
from rich.console import Console
from rich.text import Text

from scheduler.report.labels import printable

Cell = str | Text

_ASCII_FORMS = {
    "\N{EN DASH}": "-",
    "\N{EM DASH}": "-",
    "\N{MINUS SIGN}": "-",
    "\N{HORIZONTAL ELLIPSIS}": "...",
    "\N{RIGHTWARDS ARROW}": "->",
    "\N{MIDDLE DOT}": ".",
    "\N{BULLET}": "*",
    "\N{MULTIPLICATION SIGN}": "x",
    "\N{LEFT DOUBLE QUOTATION MARK}": '"',
    "\N{RIGHT DOUBLE QUOTATION MARK}": '"',
    "\N{RIGHT SINGLE QUOTATION MARK}": "'",
    "\N{NO-BREAK SPACE}": " ",
}
_INDENT = 2
_COLUMN_GAP = 2
_READING_WIDTH = 100


@dataclass(frozen=True)
class TableColumn:
    """A table column; a bare string stands for a left-aligned one."""

    title: str
    right: bool = False


class Screen:
    """A console on which strings are always text, never markup or control codes."""

    def __init__(self, console: Console | None = None) -> None:
        self.console = console or Console()

    def can_show(self, characters: str) -> bool:
        """Says whether the console's encoding has all of these characters."""
        try:
            characters.encode(self.console.encoding)
        except (UnicodeError, LookupError):
            return False
        return True

    def text(self, content: str, style: str = "") -> Text:
        """Returns the content as one line that this console can print."""
        content = printable(content)
        if not self.can_show(content):
            content = "".join(map(self._nearest, content))
        return Text(content, style=style)

    def say(self, content: Cell, style: str = "", indent: int = 0, hang: int = 0) -> None:
        """Print a paragraph, whose first `hang` characters stand out to the left. In a pipe it stays on one line."""
        text = self._cell(content, style)
        label, body = text[:hang] if hang else Text(), text[hang:] if hang else text
        lines: Iterable[Text] = [body]
        if self.console.is_terminal:
            lines = body.wrap(self.console, max(min(self.console.width, _READING_WIDTH) - indent - hang, 8))
        for number, line in enumerate(lines):
            line.rstrip()
            self._print_line(Text(" " * indent) + (Text(" " * hang) if number else label) + line)

    def item(self, content: str, style: str = "") -> None:
        """Print one entry of a list."""
        self.say(f"- {content}", style, indent=_INDENT, hang=2)

    def items(self, contents: Sequence[str], most: int, style: str = "") -> None:
        """Print a list, or its beginning if it is long."""
        for content in contents[:most]:
            self.item(content, style)
        if len(contents) > most:
            self.say(f"and {len(contents) - most:,} more, which a .json file lists.", "dim", indent=2 * _INDENT)

    def heading(self, content: str) -> None:
        """Start a section."""
        self.console.print()
        self.say(content, "bold")

    def table(self, columns: Sequence[TableColumn | str], rows: Iterable[Sequence[Cell]]) -> None:
        """Print rows in columns, or as one record each where the terminal is too narrow."""
        specs = [TableColumn(column) if isinstance(column, str) else column for column in columns]
        titles = [self.text(spec.title, "dim") for spec in specs]
        body = [[self._cell(cell) for cell in row] for row in rows]
        shown = [titles, *body] if any(spec.title for spec in specs) else body
        widths = [max(cell_len(cell.plain) for cell in cells) for cells in zip(*shown, strict=True)]
        needed = _INDENT + sum(widths) + _COLUMN_GAP * (len(widths) - 1)
        if needed > self.console.width and self.console.is_terminal:
            self._print_records(titles, body)
            return
        for row in shown:
            line = Text(" " * _INDENT)
            for spec, width, cell in zip(specs, widths, row, strict=True):
                padding = Text(" " * (width - cell_len(cell.plain)))
                line += padding + cell if spec.right else Text() + cell + padding
                line.append(" " * _COLUMN_GAP)
            line.rstrip()
            self._print_line(line)

    def _print_records(self, titles: Sequence[Text], rows: Sequence[Sequence[Text]]) -> None:
        for first, *rest in rows:
            if first.plain:
                self.say(first, indent=_INDENT)
            facts = [
                Text(" ").join([title, cell]) if title.plain else cell[: len(cell.plain.rstrip())]
                for title, cell in zip(titles[1:], rest, strict=True)
                if cell.plain
            ]
            self.say(Text(", ").join(facts), indent=2 * _INDENT)

    def _print_line(self, line: Text) -> None:
        self.console.print(line, soft_wrap=True)

    def _cell(self, content: Cell, style: str = "") -> Text:
        return content if isinstance(content, Text) else self.text(content, style)

    def _nearest(self, character: str) -> str:
        """Returns the character if the console has it, or else an ASCII form of it, or else an escape sequence."""
        if self.can_show(character):
            return character
        if character in _ASCII_FORMS:
            return _ASCII_FORMS[character]
        bare = unicodedata.normalize("NFKD", character).encode("ascii", "ignore").decode()
        return bare or character.encode("ascii", "backslashreplace").decode()
