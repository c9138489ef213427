"""Words compared without regard to how they were typed, and the names of months and weekdays in many languages."""

import pickle
import re
import unicodedata
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

# Among languages that explain a file's words equally well and agree on their meaning, any will do.
LANGUAGES = (
    *("de", "fr", "es", "it", "pt", "nl", "no", "nn", "da", "sv", "fi", "is", "pl", "cs", "sk", "sl", "hr", "hu", "ro"),
    *("bg", "ru", "uk", "el", "tr", "et", "lv", "lt", "ca", "ga", "cy", "id", "he", "ar", "ja", "zh", "ko"),
)
_MONTHS = "january february march april may june july august september october november december"
_WEEKDAYS = "monday tuesday wednesday thursday friday saturday sunday"
_TYPOGRAPHY = str.maketrans(
    dict.fromkeys("\u2010\u2011\u2012\u2013\u2014\u2015\u2212\u301c", "-")
    | dict.fromkeys("\u200b\u200e\u200f\ufeff\ufe0f\xad\0", "")
    | {"\u2019": "'"}
)


def plain(text: str) -> str:
    """Returns the text with ordinary digits, dashes and single spaces."""
    if not text.isascii() or "\0" in text:
        text = unicodedata.normalize("NFKC", text).translate(_TYPOGRAPHY)
    return " ".join(text.split())


def fold(text: str) -> str:
    return plain(text).casefold()


@lru_cache(maxsize=20_000)
def keyword(text: str) -> str:
    """Returns the text folded and without accents or a closing mark, to be compared with a list of known words."""
    letters = unicodedata.normalize("NFD", fold(text[:200]))
    bare = unicodedata.normalize("NFC", re.sub("[\u0300-\u036f]", "", letters))
    return bare.rstrip(".:*! ") or bare


def keywords(listing: str) -> frozenset[str]:
    return frozenset(keyword(word) for word in listing.split(","))


TOTALS = keywords(
    "total,totals,grand total,subtotal,sum,count,counts,average,summe,gesamt,anzahl,nombre,totaux,somme,totale,totaal,"
    "aantal,antall,antal,totalt,summa,yhteensä,suma,razem,celkem,recuento,conteggio,contagem,итого,всего,合計,合计"
)


@dataclass(frozen=True)
class Vocabulary:
    """Months count from 1, and weekdays from Monday as 0. A word can be both, as "mar" is in Spanish."""

    months: dict[str, int] = field(default_factory=dict)
    weekdays: dict[str, int] = field(default_factory=dict)
    customary: frozenset[str] = field(default=frozenset(), compare=False)  # names, as against their mere beginnings

    def __contains__(self, word: str) -> bool:
        return word in self.months or word in self.weekdays

    def within(self, words: Collection[str]) -> "Vocabulary":
        months, weekdays = ({w: known[w] for w in words if w in known} for known in (self.months, self.weekdays))
        return Vocabulary(months, weekdays)


def _with_beginnings(names: list[tuple[str, int]], shortest: int) -> dict[str, int]:
    """Returns the number of each name, and of each abbreviation of at least `shortest` letters that fits only one."""
    meanings: dict[str, set[int]] = {}
    for name, number in names:
        for length in range(shortest, len(name)):
            meanings.setdefault(name[:length], set()).add(number)
    return {word: min(numbers) for word, numbers in meanings.items() if len(numbers) == 1} | dict(names)


ENGLISH = Vocabulary(
    _with_beginnings([(name, number) for number, name in enumerate(_MONTHS.split(), start=1)], 3),
    _with_beginnings([(name + end, number) for number, name in enumerate(_WEEKDAYS.split()) for end in ("", "s")], 2)
    | {"weds": 2},
)


def _names(contexts: Mapping[str, Any]) -> Iterator[tuple[str, int]]:
    for widths in contexts.values():
        for width, names in widths.items():
            if width != "narrow" and isinstance(names, Mapping):
                for number, name in names.items():
                    words = re.findall(r"[^\W\d_]+", keyword(name).removesuffix("-feira"))
                    if words and not re.search(r"\d", name):
                        yield (words[-1] if words[0] in ("de", "d", "dydd", "יום") else words[0]), number


@cache
def _other_languages() -> list[Vocabulary]:
    from babel import localedata

    found = []
    for language in LANGUAGES:
        # The language's own names alone. Asking Babel for that would leave its cache without the inherited data.
        data = pickle.loads(Path(localedata.resolve_locale_filename(language)).read_bytes())
        months, weekdays = (list(_names(data.get(part, {}))) for part in ("months", "days"))
        customary = frozenset(name for name, _ in months + weekdays)
        found.append(Vocabulary(_with_beginnings(months, 3), _with_beginnings(weekdays, 2), customary))
    german = found[LANGUAGES.index("de")]
    german.months.update({"mrz": 3, "maerz": 3, "janner": 1})
    german.weekdays["sonnabend"] = 5
    return found


def is_weekday(word: str) -> bool:
    return word in ENGLISH.weekdays or any(word in language.weekdays for language in _other_languages())


def is_month(word: str) -> bool:
    return word in ENGLISH.months or any(word in language.months for language in _other_languages())


def months_named(word: str) -> set[int]:
    """Returns the months that a word names in English, or else in the languages that have this very word for one."""
    if word in ENGLISH.months:
        return {ENGLISH.months[word]}
    return {known.months[word] for known in _other_languages() if word in known.customary and word in known.months}


def vocabularies(words: Collection[str]) -> list[Vocabulary]:
    """Returns each different reading of the words, by the languages that know most of them. English wins a tie."""
    if all(word in ENGLISH for word in words):
        return [ENGLISH]
    known = [(sum(word in language for word in words), language) for language in _other_languages()]
    most = max(count for count, _ in known)
    if sum(word in ENGLISH for word in words) >= most:
        return [ENGLISH]
    usual = [(len(language.customary.intersection(words)), language) for count, language in known if count == most]
    readings = [language.within(words) for count, language in usual if count == max(count for count, _ in usual)]
    return [reading for index, reading in enumerate(readings) if reading not in readings[:index]]
