"""Builds data from a YAML parser's events, so that size, depth and repeated keys are checked as they come.

A plain scalar becomes a number only if nothing of its spelling is lost. The rest stay text until the schema says what
they are, so 22:00 is never 1320, NO is never false, and an agent can be called 007.
"""

import re
from dataclasses import dataclass
from typing import Any

import yaml

from scheduler.errors import InputError, KeyPath, shown
from scheduler.formats.sources.source import MAX_DEPTH, MAX_ENTRIES, TOO_DEEP, Source
from scheduler.formats.spelling.words import fold

MAX_YAML_VALUES = 2_000_000

_Parser = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_NUMBER = re.compile(r"(0|-?[1-9][0-9]{0,15})|-?[0-9]{1,17}(?:\.[0-9]{1,20})?(?:e[-+][0-9]{2,3})?")
_NOTHING = ("", "~", "null", "Null", "NULL")
_CORE_TAGS = {None, "!", *(f"tag:yaml.org,2002:{tag}" for tag in ("str", "int", "float", "bool", "null", "seq", "map"))}
_MERGE = "<<"
_HINTS = {
    "mapping values are not allowed": "Check the indentation, and put text that holds a colon in quotes.",
    "expected key": "Check the indentation.",
    "expected '-'": "Check the indentation.",
    "expected ','": "A comma or a closing bracket is missing.",
    "expected ':'": "A key needs a colon and a space after it.",
    "end of stream": "A closing quote or bracket is missing.",
}


@dataclass
class _Open:
    """A list or mapping that is being read, with the counts of values and entries from before it began."""

    data: list[Any] | dict[str, Any]
    anchor: str | None
    values: int
    entries: int
    key: str | None = None
    height: int = 1


def read_yaml(text: str, source: str) -> Source:
    text = text.replace("\xa0", " ")
    builder = _Builder(source)
    try:
        for event in yaml.parse(text, _Parser):
            builder.take(event)
    except yaml.MarkedYAMLError as error:
        raise _syntax_error(error, text, source) from None
    except (yaml.YAMLError, UnicodeError):
        found = re.search("[\0-\x08\x0b\x0c\x0e-\x1f\x7f-\x84\x86-\x9f\ud800-\udfff\ufffe\uffff]", text)
        line = text.count("\n", 0, found.start()) + 1 if found else 1
        raise InputError("not valid YAML: there is a control character here.", f"{source}, line {line}") from None
    if builder.result is None:
        raise InputError("the file is empty, apart from comments.", source)
    return Source(builder.result, lambda path: f"{source}, line {builder.line_of(path)}" if path else source)


def _syntax_error(error: yaml.MarkedYAMLError, text: str, source: str) -> InputError:
    mark, problem = error.problem_mark, error.problem or "it cannot be parsed"
    line = mark.line if mark else 0
    if re.match(r" *\t", "".join(text.split("\n", line + 1)[line : line + 1])):
        return InputError("this line is indented with a tab, and YAML takes only spaces.", f"{source}, line {line + 1}")
    if "nesting depth" in problem:
        return InputError(TOO_DEEP, f"{source}, line {line + 1}")
    hint = next((f" {hint}" for words, hint in _HINTS.items() if words in problem), "")
    if error.context_mark and error.context_mark.line != line and "block" not in (error.context or ""):
        hint += f" It begins on line {error.context_mark.line + 1}."
    return InputError(f"not valid YAML: {problem}.{hint}", f"{source}, line {line + 1}")


def _scalar(event: Any) -> Any:
    text: str = event.value
    if event.style or event.tag == "tag:yaml.org,2002:str":
        return text
    if match := _NUMBER.fullmatch(text):
        return int(text) if match[1] else float(text) if repr(float(text)) == text else text
    return None if text in _NOTHING else text


class _Builder:
    def __init__(self, source: str) -> None:
        self.result: Any = None
        self._source = source
        self._open: list[_Open] = []
        self._anchors: dict[str, tuple[Any, int, int, int]] = {}  # the value, and its values, entries and height
        self._lines: dict[int, Any] = {}  # by a holder's id: the line of each of its members
        self._values = self._entries = self._line = 0

    def take(self, event: Any) -> None:
        self._line = event.start_mark.line + 1
        if getattr(event, "tag", None) not in _CORE_TAGS:
            raise self._error(f"the tag {shown(event.tag)} has no meaning here. Put text that starts with ! in quotes.")
        if isinstance(event, yaml.ScalarEvent):
            if event.anchor:
                self._anchors[event.anchor] = (_scalar(event), 1, 0, 0)
            self._count(1 + len(event.value) // 100, 0, 0)
            self._add(event.value if self._wants_key() else _scalar(event))
        elif isinstance(event, yaml.CollectionStartEvent):
            data: list[Any] | dict[str, Any] = {} if isinstance(event, yaml.MappingStartEvent) else []
            opened = _Open(data, event.anchor, self._values, self._entries)
            self._lines[id(data)] = type(data)()
            self._count(1, 1, 1)
            self._add(data)
            self._open.append(opened)
        elif isinstance(event, yaml.CollectionEndEvent):
            self._close(self._open.pop())
        elif isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                raise self._error(f"*{event.anchor} refers to nothing that is complete above it.")
            value, values, entries, height = self._anchors[str(event.anchor)]
            self._count(values, entries, height)
            self._add(value)

    def line_of(self, path: KeyPath) -> int:
        value, line = self.result, 1
        for wanted in path:
            if isinstance(value, dict) and isinstance(wanted, str):
                key = wanted if wanted in value else next((key for key in value if fold(key) == wanted), None)
                if key is None:
                    break
                value, line = value[key], self._lines[id(value)].get(key, line)
            elif isinstance(value, list) and isinstance(wanted, int) and wanted < len(value):
                value, line = value[wanted], self._lines[id(value)][wanted]
        return line

    def _wants_key(self) -> bool:
        return bool(self._open) and isinstance(self._open[-1].data, dict) and self._open[-1].key is None

    def _count(self, values: int, entries: int, height: int) -> None:
        """Adds to the counts of values and entries, and refuses a document that is too large or too deep."""
        self._values += values
        self._entries += entries
        if self._values > MAX_YAML_VALUES or self._entries > MAX_ENTRIES:
            limit = f"{MAX_YAML_VALUES:,} values and {MAX_ENTRIES:,} lists and entries"
            raise self._error(f"too large: the limit is {limit}, with every alias written out.")
        if height and self._open:
            self._open[-1].height = max(self._open[-1].height, height + 1)
            if len(self._open) + height > MAX_DEPTH:
                raise self._error(TOO_DEEP)

    def _add(self, value: Any) -> None:
        if not self._open:
            if value is not None and self.result is not None:
                raise self._error("a second document begins here, and a file holds one. Remove the --- above.")
            self.result = self.result if value is None else value
            return
        holder = self._open[-1]
        lines = self._lines[id(holder.data)]
        if isinstance(holder.data, list):
            holder.data.append(value)
            lines.append(self._line)
        elif holder.key is not None:
            holder.data[holder.key], holder.key = value, None
        elif isinstance(value, dict | list):
            raise self._error("a key must be a word, not a list or a set of keys.")
        elif str(value) in holder.data:
            raise self._error(f"the key {shown(str(value))} is given twice, first on line {lines[str(value)]}.")
        else:
            holder.key, lines[str(value)] = str(value), self._line

    def _close(self, closed: _Open) -> None:
        if isinstance(closed.data, dict) and _MERGE in closed.data:
            merged = closed.data.pop(_MERGE)
            for other in merged if isinstance(merged, list) else [merged]:
                if not isinstance(other, dict):
                    self._line = self._lines[id(closed.data)][_MERGE]
                    raise self._error("<< takes a set of keys, or a list of them.")
                for key, value in other.items():
                    closed.data.setdefault(key, value)
                    self._lines[id(closed.data)].setdefault(key, self._lines[id(other)][key])
        self._count(0, 0, closed.height)
        if closed.anchor:
            sizes = (self._values - closed.values, self._entries - closed.entries, closed.height)
            self._anchors[closed.anchor] = (closed.data, *sizes)

    def _error(self, cause: str) -> InputError:
        return InputError(cause, f"{self._source}, line {self._line}")
