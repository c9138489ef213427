"""Reads the sheets of an .xlsx, .xls or .ods file.

The library lays a sheet out in full, and ends the whole process if that takes too much memory, as two cells in
opposite corners do. So it runs in a process of its own, with a limit on memory and on time, wherever one
can be started.
"""

import io
import pickle
import re
import subprocess
import sys
import zipfile
from contextlib import suppress
from itertools import islice

from scheduler.errors import InputError
from scheduler.formats.tables import sheet_process
from scheduler.formats.tables.sheet_process import Message
from scheduler.formats.tables.table import MAX_CELLS, Table
from scheduler.processes import python_executable

MAX_UNPACKED_BYTES = 200_000_000
MAX_TEXT = 50_000_000
MAX_MEMORY_BYTES = 700_000_000
MAX_SECONDS = 60

_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^<>]*?\br="([A-Z]{1,3})(\d{1,9})"[^<>/]*>')
_TOO_LARGE = (
    f"too large: the limit for a workbook is {MAX_CELLS:,} cells, counted from A1 to the last that is filled. "
    "If a stray cell lies far from the rest, Ctrl+End finds it."
)
_CAUSES = {
    "large": _TOO_LARGE,
    "locked": "the workbook is protected by a password. Save a copy without one.",
    "damaged": "this is not a workbook (.xlsx, .xls or .ods), or it is damaged.",
}


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _OLE))


def read_sheets(content: bytes, source: str) -> list[Table]:
    if content.startswith(_ZIP):
        _check_archive(content, source)
    messages = _from_another_process(content, source)
    if messages is None and _has_far_cell(content):
        raise InputError(_TOO_LARGE, source)
    tables, place = [], source
    for kind, body in sheet_process.read_messages(content, MAX_CELLS, MAX_TEXT) if messages is None else messages:
        if kind == "begin":
            place = f"{source}, sheet {body}"
        elif kind == "sheet":
            tables.append(Table(source=source, **body))
        elif kind == "end":
            return tables
        else:
            raise InputError(_CAUSES[kind], place)
    raise InputError(f"{_TOO_LARGE} Otherwise the file is damaged.", place)


def _from_another_process(content: bytes, source: str) -> list[Message] | None:
    """Reads a workbook in another process, and returns that process's messages.

    It returns None if no process can be started, as where Python is embedded in a server.
    """
    if (python := python_executable()) is None:
        return None
    request = pickle.dumps((sys.path, content, MAX_CELLS, MAX_TEXT, MAX_MEMORY_BYTES))
    command = [python, "-P", "-S", sheet_process.__file__]
    try:
        finished = subprocess.run(command, input=request, capture_output=True, timeout=MAX_SECONDS, check=False)
    except subprocess.TimeoutExpired:
        raise InputError(f"too large: the workbook could not be read in {MAX_SECONDS} seconds.", source) from None
    except OSError:
        return None
    messages = _messages(finished.stdout)
    has_started = messages[:1] == [("started", None)] and not re.search(b"Import|ModuleNotFound", finished.stderr)
    return messages[1:] if has_started else None


def _has_far_cell(content: bytes) -> bool:
    """Says whether an .xlsx file spans too many cells. The library would end this process on reading such a file."""
    with suppress(Exception), zipfile.ZipFile(io.BytesIO(content)) as archive:  # damage is reported on reading
        for name in (name for name in archive.namelist() if "worksheets/" in name):
            xml = archive.read(name)
            cells = [match.groups() for match in islice(_FILLED_CELL.finditer(xml), MAX_CELLS + 1)] or [(b"A", b"1")]
            width = max(map(sheet_process.column_number, {letters for letters, _ in cells})) + 1
            if len(cells) > MAX_CELLS or width * max(int(row) for _, row in cells) > MAX_CELLS:
                return True
    return False


def _check_archive(content: bytes, source: str) -> None:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            unpacked = sum(member.file_size for member in archive.infolist())
    except (zipfile.BadZipFile, ValueError, NotImplementedError, OverflowError):
        raise InputError(_CAUSES["damaged"], source) from None
    if unpacked > MAX_UNPACKED_BYTES:
        cause = f"too large: it unpacks to {unpacked // 10**6:,} MB, and the limit is {MAX_UNPACKED_BYTES // 10**6} MB."
        raise InputError(cause, source)


def _messages(output: bytes) -> list[Message]:
    stream, messages = io.BytesIO(output), []
    try:
        while True:
            messages.append(pickle.load(stream))
    except (EOFError, pickle.UnpicklingError):
        return messages
