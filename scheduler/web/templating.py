"""The templates' environment. Everything that they print is escaped."""

from typing import Any

from django.contrib.messages import get_messages
from django.urls import reverse
from jinja2 import Environment, StrictUndefined

from scheduler.messages import MANAGER, Message, word
from scheduler.report import wording
from scheduler.report.labels import printable
from scheduler.report.times import day_name


def environment(**options: Any) -> Environment:
    options |= {"undefined": StrictUndefined, "trim_blocks": True, "lstrip_blocks": True}
    made = Environment(finalize=_printed, **options)
    made.globals.update(url=_url, get_messages=get_messages, count=wording.count)
    made.filters.update(day=day_name)
    return made


def _printed(value: Any) -> Any:
    """A message that the view has not worded for someone in particular is worded for a page."""
    if isinstance(value, Message):
        return printable(word(value, MANAGER))
    return printable(value) if type(value) is str else value


def _url(name: str, *arguments: object) -> str:
    return reverse(name, args=arguments)
