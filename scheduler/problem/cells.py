"""Where a problem's keys stood in its workbook, since keys mean nothing to someone who filled in cells."""

import re
from collections.abc import Callable

from scheduler.errors import KeyPath

_KEY = re.compile(r"\[([0-9]+)\]|([^.\[]+)")


class SheetPlace(str):
    """The text that names a sheet or a cell in an error. It keeps the `sheet` and the cell's `address` as data too."""

    sheet: str
    address: str

    @classmethod
    def of(cls, source: str, sheet: str, address: str = "") -> "SheetPlace":
        """Returns the place in the file `source`. A CSV file has no sheet's name, and a whole sheet has no address."""
        text = f"{source}, sheet {sheet}" if sheet else source
        place = cls(f"{text}, cell {address}" if address else text)
        place.sheet, place.address = sheet, address
        return place


class Cells:
    """Finds the cell in which a key was stated. The reader of a workbook sets `locate`."""

    def __init__(self) -> None:
        self.locate: Callable[[KeyPath], str] | None = None

    def place_of(self, key: str) -> str:
        """Takes a key such as fixed[0]. Returns a place such as "sheet Fixed, row 5", or "" if it has none."""
        if self.locate is None or key.startswith("-"):
            return ""
        path = tuple(int(index) if index else name for index, name in _KEY.findall(key))
        place = self.locate(path)
        if not isinstance(place, SheetPlace) or not place.sheet:
            return ""
        if not place.address:
            return f"sheet {place.sheet}"
        is_entry = bool(path) and isinstance(path[-1], int)
        if is_entry and (in_first_column := re.fullmatch("A([0-9]+)", place.address)):
            return f"sheet {place.sheet}, row {in_first_column[1]}"
        return f"sheet {place.sheet}, cell {place.address}"
