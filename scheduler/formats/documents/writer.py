"""A problem as YAML or JSON, laid out as a person would: each preference, shift and opening time on a line."""

import json
import re
from collections.abc import Iterator
from typing import Any

# Text that every YAML reader, old or new, takes for the same text without quotes.
_PLAIN = re.compile(r"[^\W\d_][\w./-]*(?: [\w./-]+)*|\d{4}-\d\d-\d\d|(?:[\d.]+[dhms])+")
_RESERVED = {"null", "true", "false", "yes", "no", "on", "off", "y", "n"}
_UNPRINTABLE = re.compile("[\x7f-\xa0\u2028\u2029\ufeff\ufffe\uffff]")
_WIDTH = 100


def yaml_text(data: dict[str, Any]) -> str:
    return "".join(f"{line}\n" for line in _yaml_lines(data))


def json_text(value: Any, indent: str = "") -> str:
    inner = indent + "  "
    if isinstance(value, dict) and _has_entries(value):
        lines = [f"{inner}{_quoted(key)}: {json_text(item, inner)}" for key, item in value.items()]
        return "{\n" + ",\n".join(lines) + f"\n{indent}}}" + "\n" * (not indent)
    if _is_entries(value):
        return "[\n" + ",\n".join(inner + json_text(item, inner) for item in value) + f"\n{indent}]"
    return json.dumps(value, ensure_ascii=False)


def _is_entries(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and isinstance(value[0], dict)


def _has_entries(mapping: dict[str, Any]) -> bool:
    return any(map(_is_entries, mapping.values()))


def _yaml_lines(mapping: dict[str, Any]) -> Iterator[str]:
    for key, value in mapping.items():
        if _is_entries(value):
            yield f"{_flow(key)}:"
            for entry in value:
                first, *rest = _yaml_lines(entry) if _has_entries(entry) else [_flow(entry)]
                yield f"  - {first}"
                yield from (f"    {line}" for line in rest)
        elif isinstance(value, dict) and len(_flow(value)) > _WIDTH:
            yield f"{_flow(key)}:"
            yield from (f"  {line}" for line in _yaml_lines(value))
        else:
            yield f"{_flow(key)}: {_flow(value)}"


def _flow(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_flow(key)}: {_flow(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_flow, value)) + "]"
    if not isinstance(value, str):
        return re.sub(r"^(-?\d+)e", r"\1.0e", json.dumps(value))
    return value if _PLAIN.fullmatch(value) and value.lower() not in _RESERVED else _quoted(value)


def _quoted(text: str) -> str:
    return _UNPRINTABLE.sub(lambda match: f"\\u{ord(match[0]):04x}", json.dumps(text, ensure_ascii=False))
