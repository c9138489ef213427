"""Turns a text file's bytes into text, however it was saved."""

import codecs
import re
from collections.abc import Sequence
from itertools import pairwise

from scheduler.errors import InputError, warn

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# A few names are too little for statistics, but the letters of one name belong to one language's alphabet.
_ALPHABETS = {
    "cp1252": ("àâæçéèêëîïôœùûüÿ", "äöüßé", "áéíñóúüªº", "áàâãçéêíóôõúªº", "àèéìòùíóúïüç", "æøåéüäö", "äöåšžõü"),
    "cp1250": ("áčďéěíňóřšťúůýž", "ąćęłńóśźż", "áäčďéíĺľňóôŕšťúýž", "áéíóöőúüű", "čćđšž", "ăâîşţ"),
    "cp1254": ("çğıöşüâîû",),
    "cp1257": ("ąčęėįšųūž", "āčēģīķļņšūž"),
    "gb18030": ("àáèéêìíòóùúü",),
    "mac_roman": ("àâçéèêëîïôùûü", "äöüßé", "áéíñóúü", "æøåäö"),
}
_OTHER_SCRIPTS = ("cp1251", "cp1253", "cp1255", "cp1256", "cp874", "gb18030", "cp932", "cp949", "cp950")
_PUNCTUATION = "–—‘’‚“”„…•·°€§«»×\xa0´"
_FOREIGN_WORD = re.compile(rb"(?<![A-Za-z\x80-\xff])[A-Za-z]{0,40}[\x80-\xff][@-~\x80-\xff]{0,60}")
_MOST_WORDS = 500


def decode(content: bytes, source: str, encoding: str | None = None) -> str:
    """Returns a file's text with Unix line ends.

    A code page is named in a warning. If the text does not show which one it is in, the file is refused.
    """
    text = _decoded(content, source, encoding).lstrip("\ufeff").rstrip("\x1a\0")
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if not text.strip():
        raise InputError("the file is empty.", source)
    return _unfenced(text)


def _decoded(content: bytes, source: str, encoding: str | None) -> str:
    if known := next((name for mark, name in _MARKS if content.startswith(mark)), None) or _bare_utf16(content):
        return _as(content, known, source)
    if content.startswith((b"%PDF", b"\x89PNG", b"\xff\xd8\xff", b"\x1f\x8b")) or _is_binary(content[:4096]):
        raise InputError("this is neither text nor a workbook (.xlsx, .xls or .ods).", source)
    try:
        return content.decode()
    except UnicodeDecodeError as error:
        place = _line_of(content, error.start, source)
    if encoding is not None:
        return _as(content, encoding, source)
    mixed = content.decode(errors="surrogateescape")
    strays = len(mixed) - len(content.decode(errors="ignore"))
    proper = len(mixed) - len(mixed.encode("ascii", "ignore")) - strays
    if strays <= proper or content.startswith(codecs.BOM_UTF8):
        warn(f"{place}: the file is UTF-8 except for {strays} byte(s), which are read as Western European (cp1252).")
        western = bytes(range(256)).decode("cp1252", "replace")
        return mixed.translate({0xDC00 + byte: western[byte] for byte in range(128, 256)})
    words = list(dict.fromkeys(match[0] for match in _FOREIGN_WORD.finditer(content[:2_000_000])))[:_MOST_WORDS]
    words.sort(key=lambda word: len(word) == 1)  # a lone dash makes a poor example
    page = _latin_page(words) or _page_by_statistics(words)
    if page is None:
        readings = ", ".join(f'"{text}" in {name}' for name, text in _readings(words[0]))
        cause = f"the file is not UTF-8, and its code page is not certain: a word here reads {readings}."
        raise InputError(
            f"{cause} Pass --encoding, or save it as UTF-8.", _line_of(content, content.find(words[0]), source)
        )
    text = _as(content, page, source)
    if words and (len(words[0]) > 1 or page != "cp1252"):
        example, place = words[0].decode(page, "replace"), _line_of(content, content.find(words[0]), source)
        warn(f'{place}: the file is not UTF-8. Read as {page} it has "{example}"; if that is wrong, pass --encoding.')
    return text


def _as(content: bytes, encoding: str, source: str) -> str:
    try:
        return content.decode(encoding)
    except UnicodeError as error:
        place = _line_of(content, getattr(error, "start", 0), source)
        raise InputError(
            f"this is not valid {encoding}. Pass the right --encoding, or save it as UTF-8.", place
        ) from None


def _bare_utf16(content: bytes) -> str | None:
    even, odd = (content[first:2000:2].count(0) / max(len(content[first:2000:2]), 1) for first in (0, 1))
    return "utf-16-le" if odd > 0.4 and even < 0.05 else "utf-16-be" if even > 0.4 and odd < 0.05 else None


def _is_binary(start: bytes) -> bool:
    return len(re.findall(rb"[\x00-\x08\x0e-\x19]", start)) > max(4, len(start) // 25)


def _latin_page(words: Sequence[bytes]) -> str | None:
    """Returns the code page in which most of the words are spelled in one of its languages, or None if none fits."""

    def merit(page: str) -> tuple[int, bool, int]:
        in_one = max(sum(_is_spelled_in(word, page, [alphabet]) for word in words) for alphabet in _ALPHABETS[page])
        return sum(_is_spelled_in(word, page) for word in words), page == "cp1252", in_one

    best = max(_ALPHABETS, key=merit)
    if merit(best)[0] >= 0.8 * len(words):
        return best
    # Western letters in a mix that no language has are still likelier than anything else.
    western = all(_is_spelled_in(word, "cp1252", ["".join(_ALPHABETS["cp1252"]) + "ðþý"]) for word in words)
    return "cp1252" if western else None


def _is_spelled_in(word: bytes, page: str, alphabets: Sequence[str] = ()) -> bool:
    text = word.decode(page, "replace").replace("İ", "I")
    letters = [letter for letter in text if not letter.isascii() and letter not in _PUNCTUATION]
    if (len(letters) > 1 and not re.search("[A-Za-z]", text)) or re.search("[a-z][‘„‚]", text):
        return False
    if not text.isupper() and any(a.isalpha() and b.isupper() and not b.isascii() for a, b in pairwise(text)):
        return False
    return any(set("".join(letters).lower()) <= set(alphabet) for alphabet in alphabets or _ALPHABETS[page])


def _page_by_statistics(words: Sequence[bytes]) -> str | None:
    import chardet

    found = chardet.detect_all(b" ".join(words), ignore_threshold=True, include_encodings=_OTHER_SCRIPTS)
    if not found or found[0]["encoding"] is None:
        return None
    page, confidence = codecs.lookup(found[0]["encoding"]).name, found[0]["confidence"]
    runner_up = found[1]["confidence"] if len(found) > 1 else 0.0
    least = 0.3 if page == "cp949" else 0.08  # a few Chinese names pass for Korean
    return page if confidence >= max(least, 1.3 * runner_up) else None


def _readings(word: bytes) -> list[tuple[str, str]]:
    readings = {
        word.decode(page, "replace"): page for page in reversed(("cp1252", "cp1250", "cp1251", *_OTHER_SCRIPTS[5:]))
    }
    return [(page, text[:20]) for text, page in reversed(readings.items()) if "\ufffd" not in text or page == "cp1252"]


def _line_of(content: bytes, offset: int, source: str) -> str:
    breaks = max(content.count(b"\n", 0, offset), content.count(b"\r", 0, offset))
    return f"{source}, line {breaks + 1}"


def _unfenced(text: str) -> str:
    """Returns the text without the Markdown fence that comes with text copied from a page. Lines keep their numbers."""
    body = text.rstrip()
    if not (body.endswith("\n```") and (opening := re.match(r"(\s*)```\w*[ \t]*(?=\n)", body))):
        return text
    return opening[1] + body[opening.end() : -3]
