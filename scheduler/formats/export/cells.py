"""CSV that a spreadsheet opens as it was meant: in UTF-8, with no name run as a formula."""

import csv
import io
import re
from collections.abc import Iterable

# A cell can begin wherever some spreadsheet splits the text: one whose lists go by semicolons ignores our quotes.
_CELL_START = r"(?:^|(?<=[;\t\r\n]))"
# Apostrophes count too, so that guarding can be undone exactly.
_FORMULA = r"""(?:[^\S\t\r\n]|['"])*[=+\-@\uff1d\uff0b\uff0d\uff20]"""
_NEEDS_GUARD = re.compile(rf"{_CELL_START}(?={_FORMULA})|^(?='*[\t\r\n])")
_GUARD = re.compile(rf"{_CELL_START}'(?={_FORMULA})|^'(?='*[\t\r\n])")


def guarded(text: str) -> str:
    """Returns the text with an apostrophe before each part that a spreadsheet could take for a formula."""
    return _NEEDS_GUARD.sub("'", text)


def unguarded(text: str) -> str:
    """Returns the text that `guarded` was given."""
    return _GUARD.sub("", text)


def csv_bytes(rows: Iterable[Iterable[object]]) -> bytes:
    """Returns a CSV file. Strings are guarded, numbers keep all their digits, and None is an empty cell."""
    buffer = io.StringIO()
    plain, quoting = csv.writer(buffer), csv.writer(buffer, quoting=csv.QUOTE_NONNUMERIC)
    for row in rows:
        cells = [guarded(cell) if isinstance(cell, str) else cell for cell in row]
        # Unquoted, a semicolon or a tab could be taken for the separator.
        splits = any(isinstance(cell, str) and re.search("[;\t]", cell) for cell in cells)
        (quoting if splits else plain).writerow(cells)
    text = buffer.getvalue()
    # Excel needs the byte-order mark for anything but ASCII; scripts are better off without it.
    return text.encode("ascii" if text.isascii() else "utf-8-sig", "replace")
