"""Reads what people type into a form: "8am", "12 chairs", or lines of people, shifts and rooms."""

import re
from collections.abc import Collection, Iterator
from contextlib import suppress
from typing import Any, NamedTuple

from scheduler.errors import InputError, shown
from scheduler.formats.spelling.dates import DateReader
from scheduler.formats.spelling.numbers import read_number
from scheduler.web import access

_BARE_TIME = re.compile(r"([0-9]{1,2})(?:[.,]?([0-5][0-9]))?")
_TIME = r"(?:[0-9]{1,2}(?:[:.h]?[0-9]{2})?(?: ?[ap]\.?m\.?)?|noon|midnight)"
_SHIFT = re.compile(rf"(.+?)[\s,:]+(?:from )?({_TIME}) ?(?:-|–|—|to) ?({_TIME})(?:[\s,;]+(.*))?", re.IGNORECASE)
_STAFF = re.compile(r"([0-9]+)(?: (?:people|persons?|staff|nurses?))?", re.IGNORECASE)
_NUMBER_FIRST = re.compile(r"(?P<value>[0-9]+(?:\.[0-9]+)?)(?: ?[x×])? (?P<name>\D.*)")
_NUMBER_LAST = re.compile(r"(?P<name>.*\D) (?P<value>[0-9]+(?:\.[0-9]+)?)")
_ADDRESS = re.compile(r"<?([^\s,;<>]+@[^\s,;<>]+)>?")
_POST = re.compile(r"(?<![^\s,;])(?:[0-9]{1,3} ?%|[01][.,][0-9]+)$")
_LONGEST_LINE = 1_000
_SEPARATORS = " \t,;"


class TypedPerson(NamedTuple):
    """`details` are keys of an agent, such as its weight."""

    name: str
    email: str
    details: dict[str, Any]


def split_words(line: str) -> list[str]:
    return [word.strip() for word in re.split(r"[,;\n\t]", line) if word.strip()]


def read_time(text: str) -> str:
    """Returns a time of day as 08:30, from that, 8.30, 0830 or 8:30am. A date with a time is passed on too."""
    bare = _BARE_TIME.fullmatch(text.strip())
    with suppress(ValueError):
        moment = DateReader(None, list).moment(f"{int(bare[1]):02}:{bare[2] or '00'}" if bare else text)
        if isinstance(moment, str):
            return moment
    raise InputError(f"{shown(text)} is not a time such as 08:30 or 8am.")


def read_weight(text: str) -> str:
    """Passes a part of a post on to the problem's reader, unless it is nothing or less."""
    if re.fullmatch(r"-.*|[0.,]+\s*%?", text):
        raise InputError("this must be more than 0.")
    return text


def read_pairs(line: str) -> dict[str, Any]:
    """Reads "chairs: 12", "12 chairs" and "chairs 12" alike. A name alone means that the thing is there."""
    pairs: dict[str, Any] = {}
    for word in split_words(line):
        name, colon, value = word.partition(":")
        if not colon and (match := _NUMBER_FIRST.fullmatch(word) or _NUMBER_LAST.fullmatch(word)):
            name, value = match["name"], match["value"]
        pairs[name.strip()] = value.strip() or True
    return pairs


def read_skill_counts(line: str) -> dict[str, Any]:
    """Reads skills with their numbers, such as "2 senior". A skill alone means one person."""
    return {skill: 1 if count is True else count for skill, count in read_pairs(line).items()}


def read_people(text: str, skills: Collection[str] = ()) -> list[TypedPerson]:
    """Each line is a name, and then in any order an e-mail address, a part of a post, and any of these skills.

    Only what is recognised is taken off the end of a line, so that "Lee, Dana" stays one name.
    """
    known = {skill.casefold(): skill for skill in skills}
    people = []
    for line in _lines(text):
        address = _ADDRESS.search(line)
        email = access.checked_email(address[1]) if address else ""
        rest = line.replace(address[0], "") if address else line
        details: dict[str, Any] = {}
        while rest := rest.strip(_SEPARATORS):
            *earlier, last = split_words(rest)
            if (post := _POST.search(rest)) and post.start():
                details["weight"], rest = read_number(post[0]), rest[: post.start()]
            elif earlier and last.casefold() in known:
                details["skills"], rest = [known[last.casefold()], *details.get("skills", ())], rest.removesuffix(last)
            else:
                break
        people.append(TypedPerson(rest or email.partition("@")[0], email, details))
    return people


def read_shifts(text: str) -> list[dict[str, Any]]:
    """Each line is such as "Early 7am-3pm, 3 people, 1 senior"."""
    shifts = []
    for line in _lines(text):
        if (match := _SHIFT.fullmatch(line)) is None:
            raise InputError(f"{shown(line)} is not a name and hours such as Early 7:00-15:00.")
        shift: dict[str, Any] = {"name": match[1], "start": read_time(match[2]), "end": read_time(match[3])}
        for word in split_words(match[4] or ""):
            if staff := _STAFF.fullmatch(word):
                shift["need"] = int(staff[1])
            else:
                shift["skills"] = shift.get("skills", {}) | read_skill_counts(word)
        shifts.append(shift)
    return shifts


def read_rooms(text: str) -> list[dict[str, Any]]:
    """Each line is such as "Boardroom, 14 chairs, screen"."""
    parts = (split_words(line) for line in _lines(text))
    return [{"name": name, "has": read_pairs(",".join(features))} for name, *features in parts]


def _lines(text: str) -> Iterator[str]:
    for line in text.replace("\N{NO-BREAK SPACE}", " ").splitlines():
        if len(line) > _LONGEST_LINE:
            raise InputError(f"{shown(line)} is too long. Put each on a line of its own.")
        if split_words(line):
            yield line.strip()
