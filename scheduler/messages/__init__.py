"""Findings as data: a code with arguments, which becomes a sentence only here.

    message = say("roster.on-leave", agent="Ada", shift="Night", day=date(2027, 3, 1))

A message is a string, so files, the terminal and callers can use it as one. A page words it again for its reader:

    word(message, MANAGER)
    word(message, Reader(page=True, name="Ada"))

The sentences are Fluent files (https://projectfluent.org). The code `roster.on-leave` is the entry `on-leave` of
`en/roster.ftl`. A translation is another folder beside `en`.
"""

from scheduler.messages.languages import has_code
from scheduler.messages.message import (
    MANAGER,
    AnyOf,
    Argument,
    CalendarMonth,
    Message,
    Reader,
    Sentences,
    code_of,
    format_day,
    say,
    short_day,
    together,
    word,
)
from scheduler.messages.saving import Text, Worded

__all__ = [
    "MANAGER",
    "AnyOf",
    "Argument",
    "CalendarMonth",
    "Message",
    "Reader",
    "Sentences",
    "Text",
    "Worded",
    "code_of",
    "format_day",
    "has_code",
    "say",
    "short_day",
    "together",
    "word",
]
