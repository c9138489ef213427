"""The process that `sheets` starts: a workbook comes in on stdin, and its sheets go out on stdout.

It imports nothing from the package, so that it starts at once.
"""

import contextlib
import io
import itertools
import pickle
import posixpath
import re
import sys
import zipfile
from collections.abc import Iterator
from typing import Any
from xml.etree import ElementTree

_ERROR_CELL = re.compile(rb'<c ([^<>]*\bt="e"[^<>]*)>(?:<f[^<>]*>[^<]*</f>|<f[^<>]*/>)?<v>([^<]{1,20})</v>')
_UNCALCULATED = re.compile(rb'<c ((?:(?!t="str")[^<>])*)>(?:<f[^<>]*>[^<]*</f>|<f[^<>]*/>)(?:<v ?/>|<v></v>)?</c>')
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"

Faults = dict[str, list[tuple[int, int, str]]]
Message = tuple[str, Any]


def _limit_memory(most: int) -> None:
    if sys.platform != "win32":
        import resource

        for limit, value in ((resource.RLIMIT_CORE, 0), (resource.RLIMIT_AS, most)):
            with contextlib.suppress(ValueError, OSError):
                resource.setrlimit(limit, (value, value))


def _faulty_cells(content: bytes) -> Faults:
    """Returns the cells with an error or a formula that was never calculated, which the library reports as empty."""
    if not content.startswith(b"PK"):
        return {}
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        names = set(archive.namelist())
        if "content.xml" in names:
            return _ods_errors(archive.read("content.xml"))
        if not {"xl/workbook.xml", "xl/_rels/workbook.xml.rels"} <= names:
            return {}
        links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        parts = {link.get("Id"): posixpath.join("/xl", link.get("Target", ""))[1:] for link in links}
        faults = {}
        for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
            part = next((parts.get(value) for key, value in sheet.items() if key.endswith("}id")), None)
            if part in names:
                faults[sheet.get("name", "")] = list(_xlsx_errors(archive.read(str(part))))
        return faults


def _xlsx_errors(xml: bytes) -> Iterator[tuple[int, int, str]]:
    found = _ERROR_CELL.findall(xml) if b't="e"' in xml else []
    if b"<f>" in xml or b"<f " in xml:
        found += [(attributes, b"#UNCALCULATED") for attributes in _UNCALCULATED.findall(xml)]
    for attributes, error in found:
        if address := re.search(rb'\br="([A-Z]{1,3})(\d{1,7})"', attributes):
            yield int(address[2]) - 1, column_number(address[1]), error.decode(errors="replace")


def column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters))) - 1


def _ods_errors(xml: bytes) -> Faults:
    faults: Faults = {}
    for table in ElementTree.fromstring(xml).iter(f"{_OFFICE}table") if b'value-type="error"' in xml else ():
        found, r = faults.setdefault(table.get(f"{_OFFICE}name", ""), []), 0
        for row in table.iter(f"{_OFFICE}table-row"):
            c = 0
            for cell in row:
                if any(key.endswith("}value-type") and value == "error" for key, value in cell.items()):
                    found.append((r, c, "".join(cell.itertext()) or "#ERROR"))
                c += int(cell.get(f"{_OFFICE}number-columns-repeated", 1))
            r += int(row.get(f"{_OFFICE}number-rows-repeated", 1))
    return faults


def _read(calamine: Any, content: bytes, cells_left: int, text_left: int) -> Iterator[Message]:
    book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
    faults = _faulty_cells(content)
    for index, about in enumerate(book.sheets_metadata):
        if about.typ != calamine.SheetTypeEnum.WorkSheet:
            continue
        yield "begin", about.name
        sheet = book.get_sheet_by_index(index)
        corners = [fault[:2] for fault in faults.get(about.name, ())] + ([sheet.end] if sheet.end else [])
        height, width = (max((corner[axis] + 1 for corner in corners), default=0) for axis in (0, 1))
        cells_left -= height * width
        if cells_left < 0:
            raise MemoryError
        rows = sheet.to_python(skip_empty_area=False)
        text_left -= sum(len(cell) for row in rows for cell in row if type(cell) is str)
        if text_left < 0:
            raise MemoryError
        rows = [row + [""] * (width - len(row)) for row in rows + [[]] * (height - len(rows))]
        for r, c, error in faults.get(about.name, ()):
            rows[r][c] = error
        hidden = about.visible != calamine.SheetVisibleEnum.Visible
        yield "sheet", {"rows": rows, "name": about.name, "merged": _merged_cells(calamine, sheet), "hidden": hidden}
    yield "end", None


def _merged_cells(calamine: Any, sheet: Any) -> Any:
    """Returns the sheet's merged ranges. The library knows none in some forms, such as .ods."""
    try:
        return sheet.merged_cell_ranges or ()
    except calamine.CalamineError:  # its older versions return None instead
        return ()


def read_messages(content: bytes, most_cells: int, most_text: int) -> Iterator[Message]:
    """Reads a workbook, and yields each sheet's name and then its cells. The last message is "end" or a fault."""
    import python_calamine  # only once the parent's path has been taken over

    try:
        yield from _read(python_calamine, content, most_cells, most_text)
    except (KeyboardInterrupt, GeneratorExit):
        raise
    except MemoryError:
        yield "large", None
    except python_calamine.PasswordError:
        yield "locked", None
    except BaseException as error:  # a panic in the library is not an Exception
        is_large = re.search("memory|alloc|large|exceed|limit", str(error), re.IGNORECASE)
        yield "large" if is_large else "damaged", None


def main() -> None:
    sys.path[:], content, most_cells, most_text, most_memory = pickle.load(sys.stdin.buffer)
    _limit_memory(most_memory)
    for message in itertools.chain([("started", None)], read_messages(content, most_cells, most_text)):
        sys.stdout.buffer.write(pickle.dumps(message))
        sys.stdout.buffer.flush()


if __name__ == "__main__":
    main()
