"""File names made from people's names, safe on Linux, macOS and Windows."""

import hashlib
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable

_UNSAFE = re.compile(r"[^\w .,'()&+-]|^[ .-]+|[ .]+$")
_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d) *(\.|$)", re.IGNORECASE)
_LONGEST_IN_BYTES = 100


def file_names(names: Iterable[str]) -> dict[str, str]:
    """Returns a file name's stem for each name. No two are equal, even if letter case is ignored."""
    stems = {name: _stem(name) for name in names}
    uses = Counter(stem.casefold() for stem in stems.values())
    return {name: stem if uses[stem.casefold()] == 1 else f"{stem}-{_mark(name)}" for name, stem in stems.items()}


def _stem(name: str) -> str:
    def replacement(match: re.Match[str]) -> str:
        is_vowel_sign = unicodedata.category(match[0][0]).startswith("M")
        return match[0] if is_vowel_sign else "_"

    short = unicodedata.normalize("NFC", name).encode(errors="replace")[:_LONGEST_IN_BYTES].decode(errors="ignore")
    stem = _UNSAFE.sub(replacement, short)
    return f"_{stem}" if _DEVICE.match(stem) else stem


def _mark(name: str) -> str:
    """Depends on the name alone, so that a file keeps its name when the list of people is reordered."""
    return hashlib.sha256(name.encode(errors="replace")).hexdigest()[:8]
