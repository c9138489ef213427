"""Reads text whose cells are separated by commas, semicolons, tabs or bars."""

import csv
import io
import re
from collections import Counter
from itertools import islice

from scheduler import limits
from scheduler.errors import InputError
from scheduler.formats.export.cells import unguarded
from scheduler.formats.tables.table import MAX_CELLS, Table

_SEPARATORS = "\t;,|"
_SAMPLE_LINES, _SAMPLE_CHARACTERS = 60, 500_000


def read_delimited(text: str, source: str) -> Table:
    text = text.replace("\0", "")
    if declared := re.match(r'\s*"?sep=(.)"?[,;\t]*(?=\n)', text, re.IGNORECASE):
        separator, text = declared[1], "\n" * declared[0].count("\n") + text[declared.end() :]
    else:
        separator = max(_SEPARATORS, key=lambda candidate: _regularity(text[:_SAMPLE_CHARACTERS], candidate))
    limits.refuse_past(text.count(separator) + text.count("\n"), MAX_CELLS, "cells", place=source)
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    rows, line = [], 1
    try:
        for row in reader:
            if reader.line_num > line and any(_swallows_rows(cell, separator) for cell in row):
                raise csv.Error
            rows.append([unguarded(cell) if "'" in cell else cell for cell in row])
            line = reader.line_num + 1
    except csv.Error:
        raise InputError(
            "a quote opens here and is not closed, or a cell is far too long.", f"{source}, line {line}"
        ) from None
    width = max(map(len, rows), default=0)
    limits.refuse_past(width * len(rows), MAX_CELLS, "cells", place=source)
    return Table([row + [""] * (width - len(row)) for row in rows], source)


def _regularity(sample: str, separator: str) -> tuple[int, int]:
    """Returns a score for how many lines this separator cuts, and cuts alike, and then the most cells in a line."""
    rows = csv.reader(io.StringIO(sample), delimiter=separator, skipinitialspace=True)
    try:
        widths = Counter(len(row) for row in islice(rows, _SAMPLE_LINES) if len(row) > 1)
    except csv.Error:
        return 0, 0
    return widths.total() + max(widths.values(), default=0), max(widths, default=0)


def _swallows_rows(cell: str, separator: str) -> bool:
    return cell.count("\n") > 0 and all(line.count(separator) >= 2 for line in cell.strip().split("\n")[:3])
