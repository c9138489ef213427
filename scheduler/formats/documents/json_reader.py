"""Reads JSON at the speed of the standard parser. Lines are looked for only once there is an error to place."""

import json
import re
from collections.abc import Iterator
from typing import Any

from scheduler import limits
from scheduler.errors import InputError, KeyPath, shown
from scheduler.formats.sources.source import MAX_DEPTH, MAX_ENTRIES, MAX_VALUES, TOO_DEEP, Source
from scheduler.formats.spelling.words import fold

_STRING = r'"(?:[^"\\\n]++|\\.)*+"?'
_COMMENT = re.compile(rf"({_STRING})|//[^\n]*|/\*(?s:.*?)(?:\*/|\Z)|\xa0")
_LAST_COMMA = re.compile(rf"({_STRING})|,(?=\s*+[\]}}])")
_STRUCTURE = re.compile(rf"({_STRING})(\s*+:)?|[][{{}}]")
_GAP = re.compile(r"[\s,:]*")
_LONGEST_EDITED = 4_000_000  # nobody writes comments into more, and removing them takes much memory
_CAUSES = {
    "Expecting value": "a value is missing or misspelt. Text goes in double quotes",
    "Expecting ',' delimiter": "a comma or a closing bracket is missing",
    "Expecting ':' delimiter": "a colon is missing after the key",
    "Expecting property name enclosed in double quotes": "a key in double quotes must come here",
    "Extra data": "there is more after the last closing bracket",
    "Invalid control character at": "a closing quote is missing, or the text holds a tab or a line break",
    "Unterminated string starting at": "a closing quote is missing",
}


class _RepeatedKey(Exception):
    pass


def read_json(text: str, source: str) -> Source:
    """Parses JSON. It allows comments and a comma after the last item, as many editors do."""
    limits.refuse_past(text.count("{") + text.count("["), MAX_ENTRIES, "lists and entries", place=source)
    limits.refuse_past(text.count(","), MAX_VALUES, "values", place=source)
    try:
        try:
            data = json.loads(text, object_pairs_hook=_distinct)
        except json.JSONDecodeError:
            if len(text) > _LONGEST_EDITED:
                raise
            for pattern in (_COMMENT, _LAST_COMMA):
                text = pattern.sub(lambda match: match[1] or re.sub(r"[^\n]", " ", match[0]), text)
            data = json.loads(text, object_pairs_hook=_distinct)
    except json.JSONDecodeError as error:
        cause = "the file ends too early" if error.pos >= len(text.rstrip()) else _CAUSES.get(error.msg, error.msg)
        raise InputError(f"not valid JSON: {cause}.", f"{source}, line {error.lineno}, column {error.colno}") from None
    except (_RepeatedKey, RecursionError):
        raise _structural_fault(text, source) from None
    except ValueError:
        long = re.search(r"\d{600}", text)
        raise InputError("this number has too many digits.", _line(text, long.start() if long else 0, source)) from None
    if _is_too_deep(data):
        raise _structural_fault(text, source)
    return Source(data, lambda path: _line(text, _offset(text, path), source) if path else source)


def _distinct(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    mapping = dict(pairs)
    if len(mapping) < len(pairs):
        raise _RepeatedKey
    return mapping


def _is_too_deep(data: Any) -> bool:
    level = [data] if isinstance(data, dict | list) else []
    for _ in range(MAX_DEPTH):
        below = (holder.values() if isinstance(holder, dict) else holder for holder in level)
        level = [item for items in below for item in items if type(item) in (dict, list)]
    return bool(level)


def _structural_fault(text: str, source: str) -> InputError:
    """Returns the error for the first key that is repeated, or the first bracket that is too deep."""
    holders: list[dict[str, int]] = []
    for match in _STRUCTURE.finditer(text):
        if match[2]:
            key = json.loads(match[1])
            if (first := holders[-1].setdefault(key, match.start())) != match.start():
                cause = f"the key {shown(key)} is given twice, first on line {text.count(chr(10), 0, first) + 1}."
                return InputError(cause, _line(text, match.start(), source))
        elif match[0] in "[{":
            holders.append({})
            if len(holders) > MAX_DEPTH:
                return InputError(TOO_DEEP, _line(text, match.start(), source))
        elif match[0] in "]}":
            holders.pop()
    return InputError(TOO_DEEP, source)


def _line(text: str, offset: int, source: str) -> str:
    return f"{source}, line {text.count(chr(10), 0, offset) + 1}"


def _offset(text: str, path: KeyPath) -> int:
    """Returns where the value at `path` starts in the text, or else the nearest value that would hold it."""
    at = _skip(text, 0)
    for wanted in path:
        for key, start in _members(text, at):
            if key == wanted or (isinstance(key, str) and fold(key) == wanted):
                at = start
                break
        else:
            if wanted != 0:  # a list given as its only item has no step for that item
                break
    return at


def _members(text: str, at: int) -> Iterator[tuple[str | int, int]]:
    if text[at] not in "[{":
        return
    decode, keyed, index = json.JSONDecoder().raw_decode, text[at] == "{", 0
    at = _skip(text, at + 1)
    while text[at] not in "]}":
        key, at = decode(text, at) if keyed else (index, at)
        at = _skip(text, at)
        yield key, at
        at, index = _skip(text, decode(text, at)[1]), index + 1


def _skip(text: str, at: int) -> int:
    gap = _GAP.match(text, at)
    return gap.end() if gap else at
