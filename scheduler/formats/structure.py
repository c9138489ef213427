"""Takes a file apart as what it is: a document of keys and values, or tables of cells."""

import re
from collections.abc import Callable
from pathlib import Path

from scheduler.errors import InputError
from scheduler.formats.documents.json_reader import read_json
from scheduler.formats.documents.yaml_reader import read_yaml
from scheduler.formats.sources.source import Source
from scheduler.formats.sources.text import decode
from scheduler.formats.tables.delimited import read_delimited
from scheduler.formats.tables.sheets import is_workbook, read_sheets
from scheduler.formats.tables.table import Table

_YAML_KEY = re.compile(r"^(?:version|resources|agents|pieces) *:(?: |$)", re.MULTILINE)


def read_structure(
    content: bytes, path: Path, encoding: str | None, special: Callable[[str], Source | None] = lambda _: None
) -> Source | list[Table]:
    """Parses a file. Returns a `Source` for YAML or JSON, and tables for a workbook or CSV.

    `special` is offered the text first, unless the extension says YAML or JSON. It may return a `Source` of its own.
    """
    source, suffix = str(path), path.suffix.lower()
    if is_workbook(content):
        if tables := read_sheets(content, source):
            return tables
        raise InputError("the workbook has no sheet of cells.", source)
    if suffix in (".xlsx", ".xlsm", ".ods"):
        raise InputError(f"this is not the workbook that {suffix} promises. Save it again, or rename it.", source)
    text = decode(content, source, encoding)
    start = text[:2000].lstrip()
    if start.startswith(("<!", "<?xml", "<html", "<table", "BEGIN:VCALENDAR")):
        kind = "a calendar, which an agent can name under `unavailable`" if start[0] == "B" else "a web page or XML"
        raise InputError(f"this is {kind}. The forms that are read are YAML, JSON, CSV, .xlsx, .xls and .ods.", source)
    if suffix not in (".json", ".yaml", ".yml") and (claimed := special(text)):
        return claimed
    if suffix == ".json" or (suffix not in (".yaml", ".yml", ".csv", ".tsv") and start.startswith("{")):
        return read_json(text, source)
    if suffix in (".yaml", ".yml") or _YAML_KEY.search(text[:100_000]):
        return read_yaml(text, source)
    return [read_delimited(text, source)]
