"""Finds a name as it is defined, from the way in which it was typed or a spreadsheet saved it again."""

import re
from collections.abc import Hashable, Iterable
from typing import Any

from scheduler.formats.spelling.scan import scan
from scheduler.formats.spelling.words import fold

_NUMBER = re.compile(r"\+?\d{1,15}(?:[.,]\d{1,15})?(?:e\+?\d\d?)?")
_TIME = re.compile(r"\d\d?:\d\d(?::00)?(?: ?[ap]m)?")


class NameFinder:
    """A name is found from itself, or from a spelling that fits no other."""

    def __init__(self, names: Iterable[Any]) -> None:
        self.exact = dict.fromkeys(name.strip() for name in names if isinstance(name, str))
        self._alike: dict[Hashable, list[str]] = {}
        for name in self.exact:
            for key in _keys(name):
                self._alike.setdefault(key, []).append(name)

    def get(self, text: str) -> str | None:
        if text in self.exact:
            return text
        alike = next((self._alike[key] for key in _keys(text) if key in self._alike), [])
        return alike[0] if len(alike) == 1 else None

    def find(self, text: str) -> str:
        """Returns the name that the text stands for, or else the text as it is."""
        return self.get(text) or text


def _keys(text: str) -> list[Hashable]:
    """Returns the forms by which a name is looked up, the closest first.

    A spreadsheet saves 007 as 7, and 7:00 as 07:00:00, so numbers and times are also compared by value.
    """
    folded = fold(text[:1000])
    if _NUMBER.fullmatch(folded):
        return [folded, float(folded.replace(",", "."))]
    if _TIME.fullmatch(folded) and scan(folded).times:
        return [folded, scan(folded).times]
    return [folded]
