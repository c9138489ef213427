"""What the codes in a ward's sheets mean: its own from the problem's `legend`, then its shifts, then the usual ones."""

import re
from functools import cache
from typing import Literal, NamedTuple

from scheduler.errors import InputError, did_you_mean, shown
from scheduler.formats.spelling.names import NameFinder
from scheduler.formats.spelling.scan import HOUR, clock_text, scan
from scheduler.formats.spelling.words import fold, plain
from scheduler.problem.schema import Problem
from scheduler.report.labels import short_codes

Kind = Literal["shift", "not", "must", "unavailable", "leave", "sick", "nothing"]

ABSENCES = ("unavailable", "leave", "sick")
WORKED = ("shift", "must")

_WORDS: dict[str, Kind] = {"off": "not", "work": "shift", "must off": "unavailable", "unavailable": "unavailable"}
_WORDS |= {"leave": "leave", "study": "leave", "sick": "sick", "nothing": "nothing"}
_USUAL = {
    "nothing": "-,--,.,0,/",
    "off": "off,day off,do,d/o,rdo,rest,free",
    "unavailable": "unavailable,n/a",
    "leave": "leave,al,a/l,annual leave,holiday,vacation,pto",
    "study": "study,study day,study leave,sd,s/d",
    "sick": "sick,sick leave",
}
_CODES = {code: word for word, codes in _USUAL.items() for code in codes.split(",")}
_PREFIXES: dict[str, Kind] = {"not": "not", "no": "not", "must": "must"}
_MOST_PARTS = 20
_LONGEST_CODE = 300
_EARLIEST_PLAIN_HOUR = 7 * HOUR  # "1-5" may be the afternoon, but "9-12" is the morning

_SEPARATOR = re.compile(r"([+/,&]| or )")
_WITH_NOTE = re.compile(r"(?P<code>[^(\[]+?) ?[(\[](?P<note>[^()\[\]]*)[)\]]")
_WITH_HOURS = re.compile(r"(?P<code>\D+?) ?\(?(?P<hours>\d[^()]*)\)?")
_PART_OF_A_DAY = re.compile(
    r"\b(?:[ap]\.?m|half|morning|afternoon|evening|from|until|till|after|before)\b|1[/⁄]2|0[.,]5|\d ?(?:h|[ap]m|[:-])"
)


class Meaning(NamedTuple):
    """What one code says. A day off is "not" for all shifts."""

    kind: Kind
    shifts: tuple[tuple[str, str], ...]  # the wards and shifts that it speaks of
    hours: tuple[str, str] | None = None  # the start and end, if it covers only a part of the day
    note: str = ""  # what stood in brackets after the code


class Reading(NamedTuple):
    """What one cell says. "E + L" has two meanings that both hold, and "E/L" is a choice between two."""

    meanings: tuple[Meaning, ...]
    is_choice: bool = False


class Legend:
    """The meanings of a ward's codes.

    `read` gives the reading of a cell, or None if the cell has a code that is not known.
    """

    def __init__(self, problem: Problem) -> None:
        self._all = tuple(dict.fromkeys((ward.name, s.name) for ward in problem.resources for s in ward.shifts))
        self._work = tuple(pair for pair in self._all if pair[1] not in problem.on_call_shifts)
        self._named = self._shifts_by_name(problem)
        self._shifts = NameFinder(self._named)
        self.day_off = Meaning("not", self._all)
        self._own = {code: self._stated(code, text) for code, text in problem.legend.items()}
        self._codes = NameFinder(self._own)
        self.read = cache(self._read)

    def knows(self, cell: str) -> bool:
        """Returns whether the cell says something, in known codes."""
        reading = self.read(cell)
        return reading is not None and any(meaning.kind != "nothing" for meaning in reading.meanings)

    def is_worked(self, cell: str) -> bool:
        """Returns whether the cell names a shift."""
        reading = self.read(cell)
        return reading is not None and any(meaning.kind in WORKED for meaning in reading.meanings)

    def unknown(self, cell: str, what: str) -> str:
        """Returns the message for a cell that cannot be read. `what` is what the cell should have been."""
        cell = plain(cell)
        if _PART_OF_A_DAY.search(cell.lower()):
            example = "leave 08:00-13:00, or a shift's name"
        else:
            example = "a shift's name, or off, leave, study, sick or nothing"
        hint = did_you_mean(cell, [*self._own, *self._named], cutoff=0.7)
        advice = f"Say what it means in the problem, as legend: {{{shown(cell)}: MEANING}}, where MEANING is {example}."
        return f"{shown(cell)} is not {what}.{hint} {advice}"

    def _read(self, cell: str) -> Reading | None:
        if whole := self._code(cell):
            return Reading((whole,))
        cell = plain(cell)
        pieces = _SEPARATOR.split(cell, maxsplit=_MOST_PARTS)
        meanings: list[Meaning] = []
        separators: set[str] = set()
        while pieces:
            count, meaning = self._longest_code(pieces)
            if meaning is None:
                return None
            if meanings and meanings[0].kind == "not" and meaning.kind == "shift" and " " in cell:
                return None  # "no E/L" could bar the late shift, or ask for it
            meanings.append(meaning)
            separators.update(pieces[count : count + 1])
            pieces = pieces[count + 1 :]
        return Reading(tuple(meanings), is_choice=bool(separators - {"+", "&"}))

    def _longest_code(self, pieces: list[str]) -> tuple[int, Meaning | None]:
        """Returns how many of the first pieces make the longest known code, and that code's meaning.

        A shift's own name may hold a plus sign or a slash, so a code may span several pieces.
        """
        for count in range(len(pieces), 0, -2):
            text = "".join(pieces[:count]).strip()
            if meaning := self._code(text) or self._code_with_hours(text) or self._code_with_note(text):
                return count, meaning
        return 0, None

    def _code(self, text: str) -> Meaning | None:
        own = self._codes.get(text)
        if own and (own == text or text not in self._named):
            return self._own[own]
        return self._usual(text)

    def _usual(self, text: str) -> Meaning | None:
        """Reads a shift's name, a usual code such as AL, or a phrase such as "not Night"."""
        if shift := self._shifts.get(text):
            return Meaning("shift", self._named[shift])
        folded = fold(text[:_LONGEST_CODE])
        if kind := _WORDS.get(_CODES.get(folded, folded)):
            return Meaning(kind, self._work if kind == "shift" else self._all)
        first, _, rest = plain(text[:_LONGEST_CODE]).partition(" ")
        shift = self._shifts.get(rest) or self._shifts.get(rest.removesuffix("s"))
        if shift and fold(first) in _PREFIXES:
            return Meaning(_PREFIXES[fold(first)], self._named[shift])
        return None

    def _code_with_hours(self, text: str) -> Meaning | None:
        """Reads a cell such as "AL 08:00-13:00"."""
        code, hours = _split_hours(text)
        return self._within(self._code(code), hours) if hours else None

    def _code_with_note(self, text: str) -> Meaning | None:
        """Reads a cell such as "Early (swap)". A note that could change the meaning is not passed over."""
        match = _WITH_NOTE.fullmatch(text[:_LONGEST_CODE])
        meaning = self._code(match["code"]) if match else None
        if match is None or meaning is None:
            return None
        note = match["note"].strip()
        in_note = self._code(note)
        if in_note is not None and in_note.kind != "nothing" and in_note != meaning:
            return None  # "Early (sick)"
        if meaning.kind not in WORKED and _PART_OF_A_DAY.search(note.lower()):
            return None  # "AL (am)"
        return meaning._replace(note=note)

    def _within(self, meaning: Meaning | None, hours: tuple[str, str]) -> Meaning | None:
        """Limits time away to some hours. Other meanings take none, and give None."""
        if meaning is not None and (meaning.kind in ("unavailable", "leave") or meaning == self.day_off):
            return meaning._replace(hours=hours)
        return None

    def _stated(self, code: str, text: str) -> Meaning:
        if meaning := self._usual(text):
            return meaning
        words, hours = _split_hours(text)
        if hours and (meaning := self._within(self._usual(words), hours)):
            return meaning
        choices = 'a shift, "not" or "must" and a shift, work, off, unavailable, leave, study, sick or nothing'
        hint = did_you_mean(text, [*self._named, *_WORDS])
        if re.search(r"\d", text):
            hint = ' Only off, unavailable, leave and study take hours, as in "leave 08:00-13:00".'
        raise InputError(f"{shown(text)} is not {choices}.{hint}", path=("legend", code))

    def _shifts_by_name(self, problem: Problem) -> dict[str, tuple[tuple[str, str], ...]]:
        named: dict[str, tuple[tuple[str, str], ...]] = {}
        for ward, shift in self._all:
            named[shift] = (*named.get(shift, ()), (ward, shift))
            named[f"{shift} @ {ward}"] = ((ward, shift),)
        groups = problem.clock.groups
        for group in (group for group in problem.groups if groups.holds(group, "shift")):
            named[group] = tuple(pair for pair in self._all if groups.covers(group, pair[1]))
        taken = {*map(fold, named), *_CODES}
        codes = short_codes(shift for _, shift in self._all)
        return named | {code: named[shift] for shift, code in codes.items() if fold(code) not in taken}


def _split_hours(text: str) -> tuple[str, tuple[str, str] | None]:
    """Splits "leave 8:00-13:00" into its words and its hours. The hours are None unless they are certain."""
    match = _WITH_HOURS.fullmatch(plain(text[:_LONGEST_CODE]))
    if match is None:
        return text, None
    found = scan(match["hours"])
    if len(found.times) != 2 or found.dates or found.tokens:
        return text, None
    start, end = found.times
    if start == end or (found.loose and not _EARLIEST_PLAIN_HOUR <= start < end):
        return text, None
    return match["code"], (clock_text(start), clock_text(end))
