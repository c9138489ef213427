"""CSV that a spreadsheet opens as it was meant: in UTF-8, with no name run as a formula."""

import csv
import io
import re
from collections.abc import Iterable

# Leading apostrophes count too, so that guarding can be undone exactly.
_FORMULA = re.compile(r"'*(?:[\t\r\n]|\s*[=+\-@\uff1d\uff0b\uff0d\uff20])")


def guarded(text: str) -> str:
    """The text, behind an apostrophe if a spreadsheet would take it for a formula."""
    return "'" + text if _FORMULA.match(text) else text


def unguarded(text: str) -> str:
    """The text that `guarded` was given."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def csv_bytes(rows: Iterable[Iterable[object]]) -> bytes:
    """A CSV file. Strings are guarded; numbers keep all their digits and None is an empty cell."""
    buffer = io.StringIO()
    plain, quoting = csv.writer(buffer), csv.writer(buffer, quoting=csv.QUOTE_NONNUMERIC)
    for row in rows:
        cells = [guarded(cell) if isinstance(cell, str) else cell for cell in row]
        # Where lists are separated by semicolons, a formula could start after one.
        splits = any(isinstance(cell, str) and re.search("[;\t]", cell) for cell in cells)
        (quoting if splits else plain).writerow(cells)
    text = buffer.getvalue()
    # Excel needs the byte-order mark for anything but ASCII; scripts are better off without it.
    return text.encode("ascii" if text.isascii() else "utf-8-sig", "replace")
