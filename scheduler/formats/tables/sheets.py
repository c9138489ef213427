"""Reads the sheets of an .xlsx, .xls or .ods file.

The library lays a sheet out in full, and ends the whole process if that takes too much memory, as two cells in
opposite corners do. So it runs in a process of its own, with a limit on memory and on time.
"""

import io
import pickle
import subprocess
import sys
import zipfile
from pathlib import Path
from typing import Any

from scheduler.errors import InputError
from scheduler.formats.tables.table import MAX_CELLS, Table

MAX_UNPACKED_BYTES = 200_000_000
MAX_TEXT = 50_000_000
MAX_MEMORY_BYTES = 700_000_000
MAX_SECONDS = 60

_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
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
    request = pickle.dumps((sys.path, content, MAX_CELLS, MAX_TEXT, MAX_MEMORY_BYTES))
    command = [sys.executable, "-P", "-S", str(Path(__file__).with_name("sheet_process.py"))]
    try:
        finished = subprocess.run(command, input=request, capture_output=True, timeout=MAX_SECONDS, check=False)
    except subprocess.TimeoutExpired:
        raise InputError(f"too large: the workbook could not be read in {MAX_SECONDS} seconds.", source) from None
    tables, place = [], source
    for kind, body in _messages(finished.stdout):
        if kind == "begin":
            place = f"{source}, sheet {body}"
        elif kind == "sheet":
            tables.append(Table(source=source, **body))
        elif kind == "end":
            return tables
        else:
            raise InputError(_CAUSES[kind], place)
    if b"ImportError" in finished.stderr or b"ModuleNotFoundError" in finished.stderr:
        raise ImportError(finished.stderr.decode(errors="replace"))
    raise InputError(f"{_TOO_LARGE} Otherwise the file is damaged.", place)


def _check_archive(content: bytes, source: str) -> None:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            unpacked = sum(member.file_size for member in archive.infolist())
    except (zipfile.BadZipFile, ValueError, NotImplementedError, OverflowError):
        raise InputError(_CAUSES["damaged"], source) from None
    if unpacked > MAX_UNPACKED_BYTES:
        cause = f"too large: it unpacks to {unpacked // 10**6:,} MB, and the limit is {MAX_UNPACKED_BYTES // 10**6} MB."
        raise InputError(cause, source)


def _messages(output: bytes) -> list[tuple[str, Any]]:
    stream, messages = io.BytesIO(output), []
    try:
        while True:
            messages.append(pickle.load(stream))
    except (EOFError, pickle.UnpicklingError):
        return messages
