"""Prepares users' names for display: it removes control codes, shortens them, or makes distinct codes of them."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable

_LINE_BREAKS = re.compile("[\t\n\v\f\r\x85\u2028\u2029]+")
# Control codes, overrides of the writing direction, and what XML or UTF-8 cannot hold.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
_WORD = re.compile(r"[^\W\d_]+|\d+")
_CLOCK_TIME = re.compile(r"(\d{1,2})[:.](\d\d)")
_LONGEST_CODE = 3
_BEGINNING = 5


def printable(text: str) -> str:
    """Returns the text on one line, with a replacement mark for each character that cannot be displayed."""
    return _UNPRINTABLE.sub("\N{REPLACEMENT CHARACTER}", _LINE_BREAKS.sub(" ", text))


def text_width(text: str, size: float = 1.0) -> float:
    """Returns a slightly generous estimate of the width of sans-serif text at this font size."""
    return size * sum(map(_character_width, text))


def shortened(text: str, width: float, size: float) -> str:
    """Returns the text, cut with an ellipsis if it is wider than `width` at this font size."""
    if text_width(text, size) <= width:
        return text
    used = size
    for position, character in enumerate(text):
        used += size * _character_width(character)
        if used > width:
            return text[:position].rstrip() + "\N{HORIZONTAL ELLIPSIS}"
    return text


def beginnings(names: Iterable[str]) -> dict[str, str]:
    """Returns a short form of each name: its first few characters, or all of it if those are not distinct."""
    cut = {name: name[:_BEGINNING] + "\N{HORIZONTAL ELLIPSIS}" for name in names}
    uses = Counter(cut.values())
    return {name: text if uses[text] == 1 and len(name) > _BEGINNING + 2 else name for name, text in cut.items()}


def short_codes(names: Iterable[str], least: int = 1) -> dict[str, str]:
    """Returns a distinct code of a few characters for each name. Early, Late and Night give E, L and N."""
    waiting = list(dict.fromkeys(names))
    order = list(waiting)
    codes = {name: name for name in waiting if len(name) <= _LONGEST_CODE}
    attempts: list[Callable[[str], str]] = [
        lambda name: _initials(name, least),
        lambda name: _letters(name)[:2],
        lambda name: _letters(name)[:3],
        lambda name: _letters(name)[:1] + _letters(name)[-2:],
    ]
    for attempt in attempts:
        tried = {name: attempt(name) for name in waiting if name not in codes}
        uses = Counter([*tried.values(), *codes.values()])
        codes |= {name: code for name, code in tried.items() if code and uses[code] == 1}
    taken = set(codes.values())
    for name in waiting:
        if name not in codes:
            stem = next((letter for letter in name if letter.isalpha()), "#")
            codes[name] = next(code for number in range(1, len(order) + 2) if (code := f"{stem}{number}") not in taken)
            taken.add(codes[name])
    return {name: codes[name] for name in order}


def _initials(name: str, least: int) -> str:
    if time := _CLOCK_TIME.match(name):
        return f"{time[1]}:{time[2]}"
    words: list[str] = _WORD.findall(name)
    if len(words) < 2:
        return _letters(name)[:least]
    last = words[-1][-_LONGEST_CODE:] if words[-1].isdigit() else words[-1][0].upper()
    return words[0][0].upper() + last


def _letters(name: str) -> str:
    letters = "".join(_WORD.findall(name))
    return letters[:1].upper() + letters[1:]


def _character_width(character: str) -> float:
    if unicodedata.combining(character):
        return 0.0
    if unicodedata.east_asian_width(character) in "WF" or character in "mwMW@%":
        return 1.0
    if character in " iljtfrI.,:;'|!()-":
        return 0.34
    return 0.72 if character.isupper() else 0.58
