"""Takes a calendar's bytes apart into components and their lines.

The library's own reader is not used for whole files: it keeps each file's zones by name for the whole process, and
Outlook gives different zones one name.
"""

import codecs
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

from icalendar.parser import Contentline

from scheduler.errors import InputError

MAX_NESTING = 20

_NAME = re.compile(r"[\w.-]+(?= *[:;])")
_ESSENTIAL = ("DTSTART", "DTEND", "DURATION", "RRULE", "RDATE", "EXDATE", "RECURRENCE-ID", "FREEBUSY")


class ContentLine(NamedTuple):
    value: str
    parameters: Mapping[str, object]

    def parameter(self, name: str) -> str:
        return str(self.parameters.get(name, "")).strip()


@dataclass
class Component:
    """A part of a calendar between BEGIN and END, such as an event.

    `written` has its lines by name, unparsed until they are asked for. Lines without a name are under the empty name.
    """

    kind: str
    written: dict[str, list[str]] = field(default_factory=dict)
    parts: list["Component"] = field(default_factory=list)

    def __contains__(self, name: str) -> bool:
        return name in self.written

    @property
    def title(self) -> str:
        if self.kind == "VEVENT":
            return f'the event "{(self.text("SUMMARY") or self.text("UID"))[:60]}"'
        return "a free/busy listing" if self.kind == "VFREEBUSY" else "a time zone"

    def text(self, name: str) -> str:
        return self.written.get(name, [""])[0].partition(":")[2].strip()

    def word(self, name: str) -> str:
        return self.text(name).upper()

    def lines(self, name: str) -> Iterator[ContentLine]:
        for written in self.written.get(name, ()):
            head, _, value = written.rpartition(":")
            try:
                parameters = _parameters(head)
            except ValueError:
                raise self.unreadable(name) from None
            # Stray spaces at the end of a folded line end up inside its value.
            yield ContentLine("".join(value.split()).upper(), parameters)

    def all(self, *kinds: str) -> Iterator["Component"]:
        for part in self.parts:
            yield from [part] if part.kind in kinds else part.all(*kinds)

    def unreadable(self, name: str) -> InputError:
        return InputError(f"{self.title} has a {name or 'line'} that cannot be read.")


def read_components(content: bytes) -> list[Component]:
    """Returns the calendars in a file, which usually holds one."""
    lines = _unfolded(content)
    if not lines or lines[0].upper() != "BEGIN:VCALENDAR":
        raise InputError("this is not an iCalendar file: it does not begin with BEGIN:VCALENDAR.")
    file = Component("")
    opened = [file]
    for line in lines:
        name = match[0].upper() if (match := _NAME.match(line)) else ""
        if not name and ":" in line and not line.upper().startswith(_ESSENTIAL):
            continue  # the rest of a line that was folded wrongly
        if name not in ("BEGIN", "END"):
            opened[-1].written.setdefault(name, []).append(line)
            continue
        kind = line.partition(":")[2].strip().upper()
        if name == "END":
            ended = opened.pop().kind
            if not opened or (ended != kind and "VEVENT" in (ended, kind)):
                raise InputError(f'this calendar is damaged: "{line[:60]}" ends nothing that has begun.')
        elif len(opened) > MAX_NESTING:
            raise InputError(f"too deeply nested: the limit for a calendar is {MAX_NESTING} levels.")
        else:
            opened[-1].parts.append(Component(kind))
            opened.append(opened[-1].parts[-1])
    if len(opened) > 1:
        raise InputError("this calendar is cut short: a BEGIN has no END. Export it again.")
    if any(part.kind != "VCALENDAR" for part in file.parts):
        raise InputError("this calendar is damaged: it goes on after END:VCALENDAR.")
    return file.parts


def _unfolded(content: bytes) -> list[str]:
    """Decodes a file and joins its folded lines. Only the times matter, so a wrong code page does no harm."""
    if content.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    else:
        encoding = "utf-16-be" if content[:1] == b"\0" else "utf-16-le" if content[1:2] == b"\0" else "utf-8"
    text = content.decode(encoding, errors="replace").replace("\ufeff", "")
    text = re.sub(r"[\r\n]+", "\n", text.strip())
    lines = (line.rstrip(" \t\x1a\0") for line in re.sub(r"\n[ \t]", "", text).split("\n"))
    return [line for line in lines if line]


@lru_cache(maxsize=1000)
def _parameters(head: str) -> Mapping[str, object]:
    """Returns a line's parameters. It adds the quotes that Outlook leaves out around the name of a zone."""
    quoted = re.sub(r'(?i)(?<=;TZID=)([^";]+)(?=;|$)', r'"\1"', head, count=1)
    return dict(Contentline(f"{quoted}:").parts()[1])
