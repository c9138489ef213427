"""Words that turn a question or an answer round, so that it must not be read as it stands."""

import re

from scheduler.errors import shown
from scheduler.formats.spelling.words import keyword, keywords
from scheduler.formats.tables.table import Table

_NEGATIONS = keywords(
    "not,cannot,can't,cant,won't,aren't,don't,unable,never,except,unavailable,unavailability,busy,away,absent,"
    "nicht,außer,verhindert,abwesend,pas,sauf,indisponible,indisponibles,indisponibilités,excepto,não,niet,behalve,"
    "ikke,inte,nie"
)
_RANKINGS = keywords("rank,ranking,ranked,rangfolge,classez")
# What follows these explains how to answer: "Leave it empty if you are not free".
_END_OF_QUESTION = re.compile(r"[?\[(]|\b(?:if|wenn|falls|si)\b")


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W\d_]+(?:'t)?", text)


def is_negated(text: str) -> bool:
    """Says whether the text has an odd number of negations. Two cancel, as in "not busy"."""
    return sum(word in _NEGATIONS for word in _words(keyword(text))) % 2 == 1


def check_question(table: Table, row: int, column: int) -> None:
    """Raises InputError if the question in this cell asks when people cannot come, or asks for a ranking."""
    text = table.texts[row][column]
    question = _END_OF_QUESTION.split(keyword(text))[0]
    if is_negated(question):
        cause = "asks when people cannot come. A poll's answers say when they can: turn them and the heading round."
    elif _RANKINGS.intersection(_words(question)):
        cause = "asks for a ranking. In a poll the highest number is the best: turn them round, and change the heading."
    else:
        return
    raise table.error(f"{shown(text)} {cause}", row, column)
